"""Observation tables, as the public API reads them."""

from os import PathLike
from pathlib import Path

from forecaster.river.model import River
from streams.records import Observation
from streams.tables import read_observation_tables


def read_observations(*paths: str | PathLike[str], river: River | None = None) -> list[Observation]:
    """The rows of the files, in SI and UTC and in order of time.

    Raises InputError with the line of each bad row. Given a river, a row that none of its gauges
    measures is a bad row.
    """
    return read_observation_tables(map(Path, paths), river.check_observation if river else None)
