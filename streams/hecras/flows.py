"""HEC-RAS flow files: unsteady (.u01) and steady (.f01)."""

import re
from calendar import monthrange
from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from pathlib import Path

from streams.errors import InputError
from streams.hecras.records import Block, Record, Units, reach_name, read_blocks
from streams.model_files import Faults, Line, Point, Unread
from streams.values import YEARS, quoted

INTERVAL_S = {"SEC": 1, "MIN": 60, "HOUR": 3600, "DAY": 86400, "WEEK": 604800}
INTERVAL_MONTHS = {"MON": 1, "MONTH": 1, "YEAR": 12}
LATERAL_KEYS = ("Lateral Inflow Hydrograph", "Uniform Lateral Inflow Hydrograph")
HARMLESS = re.compile(
    r"(Gate )?(DSS |Use |Fixed Start|Time Interval)|Interval|Is Critical|Critical Boundary|CWMS"
    r"|Flow Hydrograph (Slope|Q)|Stage Hydrograph (TW|Use)|Met |Non-Newtonian|User |Lava "
    r"|Air Density|(Program )?Version|Flow Title|Restart Filename"
    r"|Number of Profiles|Profile Names|Up |Dn |Observed WS|Observed Time"
)
MEANINGS = {
    "Navigation Dam": "navigation dam's operating rules",
    "Rule ": "operating rules",
    "Elev Controlled": "gates controlled by stage",
    "Observed Stage and Flow": "internal stage and flow boundary",
    "Ground Water": "groundwater interflow",
    "Precipitation": "precipitation",
    "Initial RRR Elev": "initial stage",
    "Set Internal Change": "set change in stage or energy",
}


@dataclass(frozen=True, slots=True)
class Series:
    readings: tuple[tuple[datetime, float | None], ...] = ()  # None: the cell is blank
    dss_path: str | None = None  # the readings are there, and not in this file


@dataclass(frozen=True, slots=True)
class Boundary:
    line: Line
    reach: str | None
    station: str
    to_station: str = ""
    area: str = ""  # a storage area, or whatever else is not on a reach
    lateral: bool = False
    discharge: Series | None = None
    multiplier: float = 1.0
    minimum_m3s: float | None = None
    stage: Series | None = None
    rating: tuple[Point, ...] = ()  # stage_m, discharge_m3s
    normal_slope: float | None = None
    gate_openings: dict[str, Series] = field(default_factory=dict)

    @property
    def place(self) -> str:
        return f"{self.reach} {self.station}" if self.reach else self.area


@dataclass(frozen=True, slots=True)
class Flow:
    line: Line
    reach: str
    station: str
    discharge_m3s: float


@dataclass(frozen=True, slots=True)
class SteadyOutlet:
    line: Line
    reach: str
    stage_m: float | None = None
    normal_slope: float | None = None
    ratings: tuple[tuple[Point, ...], ...] = ()  # its table, with stage as either column


@dataclass(frozen=True, slots=True)
class UnsteadyFlows:
    boundaries: list[Boundary]
    initial_flows: list[Flow]
    storage_stages_m: dict[str, float]
    unread: list[Unread]


@dataclass(frozen=True, slots=True)
class SteadyFlows:
    """The first profile of a steady flow file."""

    profile: str
    flows: list[Flow]
    outlets: list[SteadyOutlet]
    gates: dict[tuple[str, str], Point]  # by place and group: opening_m, and how many are open
    storage_stages_m: dict[str, float]
    unread: list[Unread]


def read_unsteady(path: Path, units: Units, start: datetime) -> UnsteadyFlows:
    """A series with no start time of its own begins at `start`."""
    preamble, *blocks = read_blocks(path, ["Boundary Location"])
    flows = UnsteadyFlows([], [], {}, [])
    faults = Faults()
    for record in preamble.every("Initial Flow Loc"):
        with faults.gathered():
            if (flow_m3s := record.optional(3, units.discharge_m3s)) is not None:
                flows.initial_flows.append(
                    Flow(record.line, reach_name(record), record.text(2), flow_m3s)
                )
    for record in preamble.every("Initial Storage Elev"):
        with faults.gathered():
            if (stage_m := record.optional(1, units.length_m)) is not None:
                flows.storage_stages_m[record.text(0)] = stage_m
    if preamble.is_set("Use Restart"):
        flows.unread.append(Unread("restart file", preamble.text("Restart Filename") or path.name))
    flows.unread.extend(_unread(preamble))
    for block in blocks:
        with faults.gathered():
            flows.boundaries.append(_boundary(block, units, start))
            flows.unread.extend(_unread(block, flows.boundaries[-1].place))
    faults.raise_any()
    if not blocks:
        raise InputError(f"{path}:1: no Boundary Location: is it a HEC-RAS unsteady flow file?")
    return flows


def read_steady(path: Path, units: Units) -> SteadyFlows:
    preamble, *blocks = read_blocks(path, ["Boundary for River Rch & Prof#"])
    profiles = preamble.need("Number of Profiles").count()
    if not profiles:
        raise preamble.need("Number of Profiles").line.fault("there is no profile")
    first, *others = preamble.text("Profile Names").split(",")[:profiles]
    flows = SteadyFlows(first.strip(), [], [], {}, {}, [])
    flows.unread.extend(Unread("further steady profile", name.strip()) for name in others)
    faults = Faults()
    for record in preamble.every("River Rch & RM"):
        with faults.gathered():
            (flow_m3s,) = record.full(record.arrays(profiles)[0][:1], units.discharge_m3s)
            flows.flows.append(Flow(record.line, reach_name(record), record.text(2), flow_m3s))
    for block in (preamble, *blocks):
        with faults.gathered():
            for record in block.every("Storage Area Elev"):
                if (stage := record.arrays(profiles)[0][0]) is not None:
                    flows.storage_stages_m[record.text(0)] = stage * units.length_m
            for record in block.every("Gate Openings"):
                opening, number, *_ = record.arrays(2 * profiles)[0]
                group = (f"{reach_name(record)} {record.text(2)}", record.text(3))
                flows.gates[group] = ((opening or 0) * units.length_m, number or 0)
            if block.head.text(2) == "1":
                _steady_outlet(flows, block, units)
            flows.unread.extend(_unread(block))
    faults.raise_any()
    return flows


def _steady_outlet(flows: SteadyFlows, block: Block, units: Units) -> None:
    reach, kind = reach_name(block.head), block.optional("Dn Type")
    if kind == 1:
        stage_m = block.need("Dn Known WS").number(0, units.length_m)
        flows.outlets.append(SteadyOutlet(block.head.line, reach, stage_m=stage_m))
    elif kind == 3:
        slope = _slope(block.need("Dn Slope"))
        flows.outlets.append(SteadyOutlet(block.head.line, reach, normal_slope=slope))
    elif kind == 4:
        table = block.need("Dn Rating Curve # Pts")
        stage_first = table.pairs(units.length_m, units.discharge_m3s)
        flow_first = tuple((z, q) for q, z in table.pairs(units.discharge_m3s, units.length_m))
        flows.outlets.append(SteadyOutlet(table.line, reach, ratings=(stage_first, flow_first)))
    elif kind:
        flows.unread.append(Unread("critical depth at an outlet", reach))
    if block.is_set("Up Type"):
        flows.unread.append(Unread("upstream stage of supercritical flow", reach))


def _slope(record: Record) -> float:
    if (slope := record.number()) <= 0:
        raise record.line.fault("the friction slope must be above zero")
    return slope


def _unread(block: Block, place: str = "") -> Iterator[Unread]:
    for record, what in block.unread(HARMLESS, MEANINGS):
        yield Unread(what, place or " ".join(filter(None, record.fields[:3])))


def _boundary(block: Block, units: Units, start: datetime) -> Boundary:
    head = block.head
    lateral = next(filter(None, map(block.find, LATERAL_KEYS)), None)
    discharge = stage = None
    if record := lateral or block.find("Flow Hydrograph"):
        (discharge,) = _series(block, record, start, units.discharge_m3s)
    if record := block.find("Stage Hydrograph"):
        (stage,) = _series(block, record, start, units.length_m)
    if record := block.find("Stage and Flow Hydrograph"):
        stage, discharge = _series(block, record, start, units.length_m, units.discharge_m3s)
    rating, slope = block.find("Rating Curve"), block.find("Friction Slope")
    if rating and block.is_set("Use DSS"):
        rating, stage = None, Series(dss_path=block.text("DSS Path"))
    multiplier = block.optional("Flow Hydrograph QMult")
    return Boundary(
        line=head.line,
        reach=reach_name(head) if head.text(0) else None,
        station=head.text(2),
        to_station=head.text(3),
        area=" ".join(filter(None, head.fields[4:])),
        lateral=lateral is not None,
        discharge=discharge,
        multiplier=1.0 if multiplier is None else multiplier,
        minimum_m3s=block.optional("Flow Hydrograph QMin", 0, units.discharge_m3s),
        stage=stage,
        rating=rating.pairs(units.length_m, units.discharge_m3s) if rating else (),
        normal_slope=_slope(slope) if slope else None,
        gate_openings=_gate_openings(block, units, start),
    )


def _gate_openings(block: Block, units: Units, start: datetime) -> dict[str, Series]:
    gates = {record: Block(record) for record in block.every("Gate Name")}
    gate = None
    for record in block.records:
        gate = gates.get(record, gate)
        if gate:
            gate.records.append(record)
    block.every("Gate Openings")
    return {
        gate.head.text(0): _series(gate, openings, start, units.length_m, prefix="Gate ")[0]
        for gate in gates.values()
        if (openings := gate.find("Gate Openings"))
    }


def _series(
    block: Block, record: Record, start: datetime, *scales: float, prefix: str = ""
) -> list[Series]:
    """One series for each of the record's interleaved columns."""
    if block.is_set(f"{prefix}Use DSS"):
        return [Series(dss_path=block.text(f"{prefix}DSS Path"))] * len(scales)
    if block.is_set(f"{prefix}Use Fixed Start Time"):
        fixed = block.need(f"{prefix}Fixed Start Date/Time")
        if not (own_start := fixed.time()):
            raise fixed.line.fault("the fixed start time is missing")
        start = own_start
    (cells,) = record.arrays(record.count() * len(scales))
    if cells and cells[-1] is None and record is block.records[-1]:
        raise record.line.fault(f"{record.key}: the table ends early")
    interval = block.need("Gate Time Interval" if prefix else "Interval")
    times = _times(interval, start, record.count())
    return [
        Series(
            tuple(
                (time, cell and cell * scale)
                for time, cell in zip(times, cells[column :: len(scales)], strict=True)
            )
        )
        for column, scale in enumerate(scales)
    ]


def _times(interval: Record, start: datetime, count: int) -> list[datetime]:
    match = re.fullmatch(r"(\d*\.?\d+) *([A-Z]+?)(?:OND|UTE)?S?", interval.text(0).upper())
    size, unit = (float(match[1]), match[2]) if match else (0.0, "")
    if not size or unit not in INTERVAL_S | INTERVAL_MONTHS:
        raise interval.line.fault(f"{quoted(interval.text(0))} is not an interval such as 1HOUR")
    try:
        if unit in INTERVAL_S:
            return [start + timedelta(seconds=n * size * INTERVAL_S[unit]) for n in range(count)]
        return [_months_on(start, round(n * size * INTERVAL_MONTHS[unit])) for n in range(count)]
    except (OverflowError, ValueError):
        raise interval.line.fault(f"the series runs past the year {YEARS[-1]}") from None


def _months_on(start: datetime, months: int) -> datetime:
    year, month = divmod(start.year * 12 + start.month - 1 + months, 12)
    return start.replace(year, month + 1, min(start.day, monthrange(year, month + 1)[1]))
