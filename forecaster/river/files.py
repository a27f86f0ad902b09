"""The files that a river file names."""

from pathlib import Path

from forecaster.river.schema import HAZARD_TABLES, RiverFile

TABLE_KEYS = ("sections", "initial_profile", *HAZARD_TABLES)  # at the top of the file


def table_names(file: RiverFile) -> list[str]:
    names = [getattr(file, key) for key in TABLE_KEYS]
    names += [station.rating for station in file.stations] + [o.rating for o in file.outlets]
    return list(dict.fromkeys(filter(None, names)))


def river_paths(path: Path, file: RiverFile) -> list[Path]:
    """The river file and all that it names, which no command may write over."""
    names = [*table_names(file), file.forecast.error_model]
    return [path, *(path.parent / name for name in names if name)]
