"""A list of stations, where a command takes one in place of a river file."""

from pathlib import Path

from forecaster.calibration.source import read_source
from forecaster.calibration.stations import StationsFile
from forecaster.river.load import is_short
from forecaster.river.toml_file import read_toml
from streams.errors import InputError


def station_list(path: Path) -> StationsFile | None:
    """None for a river file, even one that is only half written."""
    if not is_short(read_toml(path).keys):
        return None
    try:
        file = read_source(path).file
    except InputError:
        if (path.parent / "sections.csv").exists():
            return None
        raise
    assert isinstance(file, StationsFile)
    return file
