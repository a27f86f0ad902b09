"""A fitted river as a folder that stands alone."""

import textwrap
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

from forecaster.river.error_model import error_model_bytes
from forecaster.river.files import TABLE_KEYS
from forecaster.river.model import River
from forecaster.river.schema import HAZARD_TABLES
from forecaster.river.toml_file import read_toml
from forecaster.river.writing import SECTION_COLUMNS, WIDTH, rounded, toml_lines
from models.hydraulics.sections import Zone
from streams.errors import InputError
from streams.tables import write_table

RIVER_FILE, ERROR_MODEL_FILE, REPORT_FILE = "river.toml", "error_model.npz", "report.html"
_MARK = "# Fitted by `forecaster calibrate`"


def prepare(
    river: River, tables: Mapping[str, bytes], folder: Path, inputs: Sequence[Path]
) -> None:
    """Before the work begins: only an earlier fit may be replaced, and never an input.

    `river` is any candidate, since all of them have tables of the same names.
    """
    copies = {local: tables[name] for name, local in _local_names(tables).items()}
    made = {river.file.sections, *river.ratings} - tables.keys()
    read, faults = {path.resolve() for path in inputs}, []
    try:
        folder.mkdir(parents=True, exist_ok=True)
        earlier = folder / RIVER_FILE
        lines = earlier.read_bytes().splitlines() if earlier.exists() else []
        fitted = any(line.startswith(_MARK.encode()) for line in lines)  # keys may be put above it
        had = read_toml(earlier).keys if fitted else {}
        if lost := [key for key in HAZARD_TABLES if key in had and not getattr(river.file, key)]:
            faults.append(
                f"{earlier}: it names {', '.join(lost)}, which this fit would drop; "
                "give another --out"
            )
        for name in sorted({RIVER_FILE, ERROR_MODEL_FILE, REPORT_FILE, *copies, *made}):
            path = folder / name
            if path.resolve() in read:
                faults.append(f"{path}: it is also an input; give another --out")
            elif path.exists() and not fitted and path.read_bytes() != copies.get(name):
                faults.append(
                    f"{path}: it is not from an earlier fit; move it, or give another --out"
                )
    except OSError as error:
        raise InputError(f"{folder}: cannot write: {error.strerror}") from None
    if faults:
        raise InputError(faults)


def _local_names(tables: Iterable[str]) -> dict[str, str]:
    """What each of the user's tables is called in the folder, which has no folders of its own."""
    local: dict[str, str] = {}
    for name in tables:
        own = Path(name).name
        while own in local.values():
            own = f"_{own}"
        local[name] = own
    return local


def write_river(
    river: River, tables: Mapping[str, bytes], folder: Path, comments: Sequence[str]
) -> None:
    """`tables` are the user's own, by the names in their file. They are copied as they are."""
    keys = river.file.model_dump(exclude_unset=True, exclude_none=True)
    keys = {key: value for key, value in keys.items() if value != ()}
    keys.setdefault("forecast", {}).pop("error_model", None)
    local = _local_names(tables)
    files = {local[name]: content for name, content in tables.items()}
    for holder in (keys, *keys["stations"], *keys["outlets"]):
        for key in holder.keys() & {*TABLE_KEYS, "rating"}:
            holder[key] = local.get(holder[key], holder[key])
    if river.error_model:
        files[ERROR_MODEL_FILE] = error_model_bytes(river.error_model, river)
        keys["forecast"]["error_model"] = ERROR_MODEL_FILE
    head = textwrap.wrap(" ".join((_MARK[2:], *comments)), WIDTH - 2, break_on_hyphens=False)
    lines = [*(f"# {line}" for line in head), *toml_lines(keys)]
    files[RIVER_FILE] = "".join(f"{line}\n" for line in lines).encode()

    if river.file.sections not in tables:
        _write_sections(river, folder / river.file.sections)
    for name in river.ratings.keys() - tables.keys():
        rating = river.ratings[name]
        rows = zip(map(rounded, rating.stage_m), map(rounded, rating.discharge_m3s), strict=True)
        write_table(folder / name, ("stage_m", "discharge_m3s"), rows)
    try:
        for name, content in files.items():
            (folder / name).write_bytes(content)
    except OSError as error:
        raise InputError(f"{folder}: cannot write: {error.strerror}") from None


def _write_sections(river: River, path: Path) -> None:
    rows = (
        (
            reach_name,
            name,
            *map(rounded, (offset_m, level_m, chainage_m, n)),
            Zone(zone).name.lower(),
        )
        for reach_name, reach in river.survey.items()
        for name, chainage_m, s in zip(reach.names, reach.chainage_m, reach.sections, strict=True)
        for offset_m, level_m, n, zone in zip(
            s.offset_m, s.elevation_m, s.manning_n, s.zone, strict=True
        )
    )
    write_table(path, SECTION_COLUMNS, rows)
