"""The river files of one run.

A file that was served before and no longer loads must not keep the other rivers down after a
power cut. A new file that does not load stops the start, since whoever added it is at hand.
"""

import logging
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

from forecaster.river.load import load_river
from forecaster.river.model import River
from streams.errors import InputError
from streams.store import river_files
from streams.store.database import Store

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class RiverFiles:
    loaded: dict[Path, River] = field(default_factory=dict)
    faulty: dict[Path, tuple[str, ...]] = field(default_factory=dict)

    def refusal(self) -> InputError:
        return InputError(fault for faults in self.faulty.values() for fault in faults)


def load_river_files(paths: Sequence[Path]) -> RiverFiles:
    """InputError if none can be forecast, or if two have the same id."""
    files = RiverFiles()
    path_of: dict[str, Path] = {}
    for path in paths:
        try:
            river = load_river(path)
            if river.forecast_faults:
                raise InputError(f"{path}: {fault}" for fault in river.forecast_faults)
        except InputError as error:
            files.faulty[path] = error.faults
            continue
        if river.id in path_of:
            raise InputError(f"{path}: the id {river.id!r} is also that of {path_of[river.id]}")
        files.loaded[path], path_of[river.id] = river, path
    if not files.loaded:
        raise files.refusal()
    return files


def stranded_rivers(store: Store, files: RiverFiles) -> dict[str, str]:
    """The rivers whose files have stopped loading, each with the cause."""
    served = {path: river.id for path, river in files.loaded.items()}
    stranded = {}
    with store.write() as db:
        for path, faults in files.faulty.items():
            river = river_files.recall(db, path)
            if river is None or river in served.values():
                raise files.refusal()
            stranded[river] = f"not forecast until its file is mended: {'; '.join(faults)}"
        river_files.remember(db, served)
    for river, cause in stranded.items():
        log.error(cause, extra={"river": river})
    return stranded
