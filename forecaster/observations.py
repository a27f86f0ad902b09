"""Files of readings, as the public API and the commands read them."""

import logging
from collections.abc import Callable, Iterable, Iterator
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

from streams.readers.options import Gauge, Gauges, ReadOptions
from streams.readers.read import read_files
from streams.records import Observation

if TYPE_CHECKING:  # reading without a river does not wait for numba
    from forecaster.river.model import River
    from forecaster.river.schema import Identity

log = logging.getLogger(__name__)


def stream_observations(
    paths: Iterable[Path], file: "Identity | None", on_note: Callable[[str], object], **options: Any
) -> Iterator[Observation]:
    """As `read_observations`, but in the files' order, and in memory that does not grow with the
    length of a CSV or JSON Lines file. InputError may come after good rows, at the end."""
    return read_files(paths, ReadOptions(**options), _gauges(file) if file else None, on_note)


def read_observations(
    *paths: str | PathLike[str],
    river: "River | None" = None,
    on_note: Callable[[str], object] = log.warning,
    **options: Any,
) -> list[Observation]:
    """The readings of the files, in SI and UTC and in order of time.

    `options` are those of `forecaster read`, such as `timezone="Asia/Taipei"`. `on_note` is told
    what was left out. Raises InputError with the line of each bad row. Given a river, a row that
    none of its gauges measures is a bad row.
    """
    rows = stream_observations(map(Path, paths), river.file if river else None, on_note, **options)
    return sorted(rows, key=lambda observation: observation.known_at)


def gauges_of(river: "River") -> Gauges:
    return _gauges(river.file)


def _gauges(file: "Identity") -> Gauges:
    return Gauges(
        file.id,
        tuple(Gauge(station.id, station.name, station.measures) for station in file.stations),
        file.timezone if "timezone" in file.model_fields_set else None,
    )
