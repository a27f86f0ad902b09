"""A HEC-RAS project file (.prj) and its plans (.p01)."""

from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

from streams.errors import InputError
from streams.hecras.records import Block, Record, Units, read_blocks
from streams.model_files import Faults, Unread, beside

MEAN_CONVEYANCE, MEAN_SLOPE = 1, 2
PLAN_FEATURES = {
    "Breach Loc": "breach",
    "Encroach Node": "encroachment",
    "Flow Roughness": "roughness factors by flow or season",
    "Seasonal Roughness": "roughness factors by flow or season",
    "Ungaged": "ungauged lateral inflow",
}


@dataclass(frozen=True, slots=True)
class Plan:
    geometry: Path
    flow: Path
    window: tuple[datetime, datetime] | None  # None for steady flow
    time_weight: float | None
    friction_method: int  # HEC-RAS's number for it
    warms_up: bool  # on the first values of its series, so that its initial flows do not last
    unread: tuple[Unread, ...]


def project_units(path: Path) -> Units | None:
    """The units of the project that this file belongs to, if it is there and states them."""
    if project := beside(path, f"{path.stem}.prj"):
        (block,) = read_blocks(project)
        if block.find("SI Units"):
            return Units.SI
        if block.find("English Units"):
            return Units.US
    return None


def current_plan(path: Path) -> Path:
    (block,) = read_blocks(path)
    if not block.find("Proj Title"):
        raise InputError(f"{path}:1: no Proj Title: this is not a HEC-RAS project")
    plans = [r for r in block.every("Current Plan") if r.text(0)] or block.every("Plan File")
    if len(plans) != 1:
        raise InputError(
            f"{path}: the project has no current plan: give one of its .p## or .g## files instead"
        )
    return _named_file(plans[0])


def read_plan(path: Path) -> Plan:
    (block,) = read_blocks(path)
    faults = Faults()
    with faults.gathered():
        geometry = _named_file(block.need("Geom File"))
    with faults.gathered():
        flow = _named_file(block.need("Flow File"))
        if flow.suffix[1].lower() not in "uf":
            raise block.need("Flow File").line.fault(
                f"only steady and unsteady flow can be imported: give {path.stem}'s .g## file"
            )
        window = _window(block) if flow.suffix[1].lower() == "u" else None
    faults.raise_any()
    unread = tuple(
        Unread(what, f"{' '.join(filter(None, r.fields[:3]))} ({path.name}:{r.line.number})")
        for r in block.records
        for key, what in PLAN_FEATURES.items()
        if key in r.key and any(field not in ("", "0", "False") for field in r.fields)
    )
    theta = block.optional("UNET Theta") if window else None
    method = block.optional("Unsteady Friction Slope Method" if window else "Friction Slope Method")
    method = method or (MEAN_SLOPE if window else MEAN_CONVEYANCE)
    warms_up = bool(block.optional("UNET MaxInSteps"))
    return Plan(geometry, flow, window, theta, int(method), warms_up, unread)


def _named_file(record: Record) -> Path:
    path = record.line.path
    name = f"{path.stem}.{record.text(0)}"
    if record.text(0) and (found := beside(path, name)):
        return found
    raise record.line.fault(f"{record.key} is {name}, which is not in this folder")


def _window(block: Block) -> tuple[datetime, datetime]:
    record = block.need("Simulation Date")
    start, end = record.time(0), record.time(2)
    if not start or not end or end <= start:
        raise record.line.fault("the run needs a start, and an end after it")
    return start, end
