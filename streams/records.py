"""The observation: one reading, in SI and UTC, however it arrived."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import datetime
from enum import StrEnum

from streams.values import format_time, parse_number, parse_time, quoted

REQUIRED_FIELDS = ("time", "station", "variable", "value")
OPTIONAL_FIELDS = ("unit", "flag", "issued")
FOOT_M = 0.3048


class Variable(StrEnum):
    STAGE = "stage"
    DISCHARGE = "discharge"
    RAIN = "rain"


TO_SI = {
    Variable.STAGE: {"m": 1.0, "cm": 0.01, "mm": 0.001, "ft": FOOT_M},
    Variable.DISCHARGE: {"m3/s": 1.0, "cms": 1.0, "l/s": 0.001, "cfs": FOOT_M**3},
    Variable.RAIN: {"mm": 1.0, "cm": 10.0, "in": 25.4},
}
MISSING_VALUE_CODES = (-999.0, -9999.0, -99999.0, -999999.0)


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
        object.__setattr__(self, "variable", Variable(self.variable))
        if any(time and time.utcoffset() is None for time in (self.time, self.issued)):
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


def parse_observation(row: Mapping[str, object]) -> Observation:
    """One table row or JSON object as an observation; raises ValueError with the cause."""
    if unknown := [name for name in row if name not in REQUIRED_FIELDS + OPTIONAL_FIELDS]:
        raise ValueError(f"unknown field {quoted(unknown[0])}")
    given = {name: raw for name, raw in row.items() if raw is not None and raw != ""}
    if missing := [name for name in REQUIRED_FIELDS if name not in given]:
        raise ValueError(f"no {', '.join(missing)}")
    try:
        variable = Variable(_text(given, "variable").lower())
    except ValueError:
        raise ValueError(
            f"variable {quoted(given['variable'])} is not one of {', '.join(Variable)}"
        ) from None
    value = parse_number(given["value"], "value")
    if value in MISSING_VALUE_CODES:
        raise ValueError(f"value {value:g} is a code for a missing reading: leave the row out")
    if "unit" in given:
        units = TO_SI[variable]
        unit = _text(given, "unit").lower()
        if unit not in units:
            raise ValueError(f"unit {quoted(unit)} of {variable} is not one of {', '.join(units)}")
        value = parse_number(value * units[unit], "value, in SI,")  # it can overflow
    if variable is Variable.RAIN and value < 0:
        raise ValueError(f"rain of {value:g} mm is negative")
    return Observation(
        time=parse_time(given["time"]),
        station=_text(given, "station"),
        variable=variable,
        value=value,
        flag=_text(given, "flag") if "flag" in given else None,
        issued=parse_time(given["issued"], "issued") if "issued" in given else None,
    )


def _text(row: Mapping[str, object], name: str) -> str:
    raw = row[name]
    if not isinstance(raw, str) or not raw.isprintable():
        raise ValueError(f"{name} {quoted(raw)} is not plain text")
    return raw.strip()
