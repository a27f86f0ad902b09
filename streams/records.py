"""The observation: one reading, in SI and UTC, however it arrived."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import datetime

from streams.readers.cells.numbers import Numbers, typed
from streams.readers.cells.quantities import (
    FOOT_M,
    MISSING_VALUE_CODES,
    TO_SI,
    Variable,
    checked_unit,
    value_in_si,
    variable_of,
)
from streams.readers.cells.times import Times
from streams.readers.cells.zones import RepeatedHourError, named_zone
from streams.readers.faults import UnsettledError
from streams.readers.options import Gauges, plain_name
from streams.values import format_time, quoted

__all__ = [
    "FOOT_M",
    "MISSING_VALUE_CODES",
    "OPTIONAL_FIELDS",
    "REQUIRED_FIELDS",
    "TO_SI",
    "Observation",
    "Variable",
    "parse_observation",
]

REQUIRED_FIELDS = ("time", "station", "variable", "value")
OPTIONAL_FIELDS = ("unit", "flag", "issued")


@dataclass(frozen=True, slots=True)
class Observation:
    """Stage in m, discharge in m3/s, or rain in mm over the interval that ends at `time`.

    With `issued`, the row is someone else's forecast and not a measurement.
    """

    time: datetime
    station: str
    variable: Variable
    value: float
    flag: str | None = None
    issued: datetime | None = None

    def __post_init__(self) -> None:
        # A program may make its own, with a plain string for the variable.
        if type(self.variable) is not Variable:
            object.__setattr__(self, "variable", Variable(self.variable))
        if self.time.utcoffset() is None or (self.issued and self.issued.utcoffset() is None):
            raise ValueError("an observation's times need a zone")
        if not math.isfinite(self.value):
            raise ValueError(f"value {self.value} is not a finite number")

    @property
    def known_at(self) -> datetime:
        """The earliest time at which a forecast may use this row."""
        return self.issued or self.time

    def to_json(self) -> dict[str, str | float]:
        row: dict[str, str | float] = {
            "time": format_time(self.time),
            "station": self.station,
            "variable": self.variable.value,
            "value": self.value,
        }
        if self.flag:
            row["flag"] = self.flag
        if self.issued:
            row["issued"] = format_time(self.issued)
        return row


def parse_observation(row: Mapping[str, object], gauges: Gauges | None = None) -> Observation:
    """One message's object, whose fields are read as a table's cells are.

    Raises ValueError with the cause. `gauges` give the zone and the stations' other names.
    """
    known = (*REQUIRED_FIELDS, *OPTIONAL_FIELDS, "reason")  # as the service gives a doubted row
    if unknown := [name for name in row if name not in known]:
        raise ValueError(f"unknown field {quoted(unknown[0])}")
    given = {name: _cell(name, raw) for name, raw in row.items() if raw is not None and raw != ""}
    if missing := [name for name in REQUIRED_FIELDS if name not in given]:
        raise ValueError(f"no {', '.join(missing)}")
    if (variable := variable_of(given["variable"])) is None:
        raise ValueError(
            f"variable {quoted(given['variable'])} is not one of {', '.join(Variable)}"
        )
    unit = checked_unit(given["unit"], variable) if "unit" in given else None
    numbers = Numbers(remedy="send it as a number")
    station = plain_name(given["station"], "station")
    gauge = gauges.find(station) if gauges else None
    return Observation(
        value=value_in_si(given["value"], variable, unit, numbers),
        time=_time(given["time"], "time", gauges),
        station=gauge.id if gauge else station,
        variable=variable,
        flag=plain_name(given["flag"], "flag") if "flag" in given else None,
        issued=_time(given["issued"], "issued", gauges) if "issued" in given else None,
    )


def _cell(name: str, raw: object) -> str:
    if isinstance(raw, str):
        return raw
    if isinstance(raw, datetime):
        return raw.isoformat()
    if isinstance(raw, bool) or not isinstance(raw, int | float):
        raise ValueError(f"{name} {quoted(raw)} is neither text nor a number")
    return typed(repr(raw))


def _time(text: str, name: str, gauges: Gauges | None) -> datetime:
    zone = named_zone(gauges.timezone) if gauges and gauges.timezone else None
    try:
        return Times(lambda: [text], name=name, zone=zone).parse(text.strip())
    except (UnsettledError, RepeatedHourError) as error:
        cause = str(error).partition(": ")[0]  # a message has no options to settle it with
        raise ValueError(f"{cause}: send {name} as in 1996-07-31T20:00:00+08:00") from None
