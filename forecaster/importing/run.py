"""`forecaster import`: from another package's model to a folder that holds a river."""

import re
import shutil
import tempfile
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from forecaster.importing.draft import Draft
from forecaster.importing.hecras import model as hecras
from forecaster.importing.mascaret import model as mascaret
from forecaster.importing.write import write_river
from forecaster.river.load import load_river
from streams.errors import InputError
from streams.hecras.records import Units

READERS: dict[str, Callable[[Path, Units | None], Draft]] = {
    r"\.prj": hecras.from_project,
    r"\.p\d\d": hecras.from_plan,
    r"\.g\d\d": hecras.from_geometry,
    r"\.xcas": mascaret.from_case,
    r"\.geo(ref)?": mascaret.from_geometry,
}
OWN_FILES = ("river.toml", "sections.csv", "observations.csv")


@dataclass(frozen=True, slots=True)
class Summary:
    source: str
    files: tuple[Path, ...]
    counts: dict[str, int]
    placeholders: tuple[str, ...]
    not_carried_over: tuple[str, ...]
    changed: tuple[str, ...]


def import_model(path: Path, out: Path, *, units: Units | str | None = None) -> Summary:
    """Write the model at `path` into `out`. Raises InputError with every fault."""
    if not path.is_file():
        raise InputError(f"{path}: {'a folder, not a file' if path.is_dir() else 'no such file'}")
    readers = [read for end, read in READERS.items() if re.fullmatch(end, path.suffix.lower())]
    if not readers:
        raise InputError(
            f"{path}: expected a HEC-RAS .prj, .p## or .g## file, or a MASCARET .xcas or .geo file"
        )
    draft = readers[0](path, Units(units) if units else None)
    draft.drop_cut_off_storages()
    with tempfile.TemporaryDirectory() as scratch:
        write_river(draft, Path(scratch))
        files = _deliver(Path(scratch), out)
    try:
        load_river(out / "river.toml")
    except InputError as error:
        # The files stay: one odd structure is quicker mended there than in the model.
        heading = f"{path}: imported into {out}, but the river needs mending before it can run:"
        raise InputError([heading, *error.faults]) from None
    counts = {"reaches": len(draft.reaches), "sections": sum(map(len, draft.reaches.values()))}
    for kind in ("junctions", "inflows", "outlets", "weirs", "side_weirs", "bridges", "storages"):
        counts[kind] = len(draft.tables[kind])
    return Summary(
        source=draft.source,
        files=files,
        counts=counts,
        placeholders=draft.placeholders.lines(),
        not_carried_over=draft.left_out.lines(),
        changed=draft.changed.lines(),
    )


def _deliver(scratch: Path, out: Path) -> tuple[Path, ...]:
    # Another model's observations.csv, left beside this river, would pass for its own.
    names = list(dict.fromkeys([*OWN_FILES, *sorted(file.name for file in scratch.iterdir())]))
    try:
        if existing := [out / name for name in names if (out / name).exists()]:
            raise InputError(
                f"{file}: already exists: remove it, or choose another --out" for file in existing
            )
        out.mkdir(parents=True, exist_ok=True)
        written = (name for name in names if (scratch / name).exists())
        return tuple(shutil.copyfile(scratch / name, out / name) for name in written)
    except OSError as error:
        raise InputError(f"{out}: cannot write: {error.strerror}") from None
