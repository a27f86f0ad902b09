"""What the user, or the river, says about a file that the file does not say itself."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import StrEnum

from streams.records import Variable


class DateOrder(StrEnum):
    DMY = "dmy"
    MDY = "mdy"
    YMD = "ymd"


class DecimalMark(StrEnum):
    POINT = "point"
    COMMA = "comma"


@dataclass(frozen=True)
class ReadOptions:
    """Each is the command-line option of the same name."""

    timezone: str | None = None
    station: str | None = None
    variable: str | None = None
    unit: str | None = None
    column: Mapping[str, str] = field(default_factory=dict)
    missing: tuple[str, ...] = ()
    date_order: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    sheet: str | None = None


@dataclass(frozen=True)
class Gauge:
    id: str
    name: str | None
    measures: tuple[Variable, ...]


@dataclass(frozen=True)
class Gauges:
    """A river's stations. `timezone` is None unless its file states one."""

    river: str
    stations: tuple[Gauge, ...]
    timezone: str | None = None
