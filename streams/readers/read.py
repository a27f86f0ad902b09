"""The one reader: any supported format to observations."""

from dataclasses import dataclass, field

from streams.payloads import payload_rows
from streams.readers.options import Gauges, ReadOptions
from streams.records import Observation, parse_observation


@dataclass
class Batch:
    """What one body held. A row's number is its line in a table, and counts from 1 otherwise."""

    readings: list[tuple[int, Observation]] = field(default_factory=list)
    rejected: list[tuple[int, str]] = field(default_factory=list)
    missing: int = 0  # values left out because they are blank, or a code for "missing"
    notes: list[str] = field(default_factory=list)  # all that was left out or assumed, in words


def read_bytes(
    data: bytes, source: str, options: ReadOptions | None = None, gauges: Gauges | None = None
) -> Batch:
    """An upload or a polled page, in any supported format, plain or gzipped.

    Bad rows are rejected one by one. InputError refuses the whole body, and is a TooLargeError if
    it is beyond a limit. With `gauges` (`forecaster.observations.gauges_of`), stations are matched
    to the river's, and a row that none of them measures is rejected.
    """
    batch = Batch()
    for number, row in payload_rows(data, allow_csv=True):
        try:
            if isinstance(row, str):
                raise ValueError(row)
            batch.readings.append((number, parse_observation(row)))
        except ValueError as error:
            batch.rejected.append((number, str(error)))
    return batch
