"""What the user, or the river, says about a file that the file does not say itself."""

import codecs
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from datetime import tzinfo
from enum import StrEnum
from functools import cached_property

from streams.errors import InputError
from streams.readers.cells.dates import DateOrder
from streams.readers.cells.names import squash, tidy
from streams.readers.cells.numbers import DecimalMark
from streams.readers.cells.quantities import Variable, unit_of, variable_of
from streams.readers.cells.zones import named_zone
from streams.values import quoted

__all__ = [
    "DateOrder",
    "DecimalMark",
    "Gauge",
    "Gauges",
    "Meaning",
    "ReadOptions",
    "Role",
    "name_key",
    "plain_name",
]


class Role(StrEnum):
    TIME = "time"
    STATION = "station"
    VARIABLE = "variable"
    VALUE = "value"
    UNIT = "unit"
    FLAG = "flag"
    ISSUED = "issued"
    ZONE = "zone"
    IGNORE = "ignore"


@dataclass(frozen=True)
class Meaning:
    """What `--column` says that a name stands for."""

    role: Role = Role.VALUE
    station: str | None = None
    variable: Variable | None = None
    unit: str | None = None


@dataclass(frozen=True)
class ReadOptions:
    """Each is the command-line option of the same name. Raises InputError for a bad one."""

    timezone: str | None = None
    station: str | None = None
    variable: str | None = None
    unit: str | None = None
    column: Mapping[str, str] | Sequence[str] = ()
    missing: Sequence[str | float] = ()
    date_order: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    sheet: str | None = None

    def __post_init__(self) -> None:
        checks: dict[str, Callable[[], object]] = {
            "timezone": lambda: self.zone,
            "station": lambda: self.station is None or plain_name(self.station, "station"),
            "variable": lambda: self.quantity,
            "unit": lambda: self.known_unit,
            "column": lambda: self.meanings,
            "date-order": lambda: self.order,
            "decimal": lambda: self.mark,
            "encoding": lambda: _check_encoding(self.encoding or "utf-8"),
        }
        faults = []
        for name, check in checks.items():
            try:
                check()
            except ValueError as error:
                faults.append(f"--{name}: {error}")
        if faults:
            raise InputError(faults)

    @cached_property
    def zone(self) -> tzinfo | None:
        return None if self.timezone is None else named_zone(str(self.timezone))

    @cached_property
    def quantity(self) -> Variable | None:
        if self.variable is None:
            return None
        return variable_of(self.variable) or Variable(_one_of(self.variable, Variable))

    @cached_property
    def known_unit(self) -> str | None:
        if self.unit is not None and not unit_of(self.unit):
            raise ValueError(f"{quoted(self.unit)} is not a unit such as m, cm, ft, cfs or in")
        return unit_of(self.unit or "")

    @cached_property
    def order(self) -> DateOrder | None:
        return DateOrder(_one_of(self.date_order, DateOrder)) if self.date_order else None

    @cached_property
    def mark(self) -> DecimalMark | None:
        return DecimalMark(_one_of(self.decimal, DecimalMark)) if self.decimal else None

    @cached_property
    def codes(self) -> frozenset[str]:
        codes = {str(code).strip().casefold() for code in _listed(self.missing)}
        numbers = {code for code in codes if code.lstrip("-").replace(".", "", 1).isdecimal()}
        return frozenset(codes | {f"{float(code):.12g}" for code in numbers})

    @cached_property
    def meanings(self) -> dict[str, Meaning]:
        """By `name_key` of the name."""
        if isinstance(self.column, Mapping):
            pairs = list(self.column.items())
        else:
            pairs = [str(text).rpartition("=")[::2] for text in _listed(self.column)]
        for name, what in pairs:
            if not (name.strip() and what.strip()):
                raise ValueError(f"{quoted(name or what)} is not NAME=WHAT, as in 'Lvl=stage:ft'")
        return {name_key(name): _meaning(what) for name, what in pairs}


def name_key(name: str) -> str:
    return tidy(name).casefold()


def plain_name(text: str, name: str) -> str:
    if not (text := " ".join(text.split())):
        raise ValueError(f"no {name}")
    if not text.isprintable() or len(text) > 200 or text in ("[...]", "{...}"):  # nested JSON
        raise ValueError(f"{name} {quoted(text)} is not plain text")
    return text


def _listed(given: Sequence[str | float]) -> Sequence[str | float]:
    return [given] if isinstance(given, str | int | float) else given


def _one_of(text: str, kind: type[StrEnum]) -> str:
    if text.lower() not in list(kind):
        raise ValueError(f"{quoted(text)} is not one of {', '.join(kind)}")
    return text.lower()


def _check_encoding(name: str) -> None:
    try:
        "time".encode(name)
        if codecs.lookup(name).name in ("idna", "punycode", "unicode-escape", "raw-unicode-escape"):
            raise LookupError
    except (LookupError, ValueError):
        raise ValueError(f"{quoted(name)} is not an encoding such as cp1252 or big5") from None


def _meaning(what: str) -> Meaning:
    if what.strip().lower() in list(Role):
        return Meaning(Role(what.strip().lower()))
    parts = [part.strip() for part in what.split(":")]
    unit = unit_of(parts[-1])
    parts = parts[:-1] if unit else parts
    variable = (
        Variable(parts.pop().lower()) if parts and parts[-1].lower() in list(Variable) else None
    )
    if len(parts) > 1:
        raise ValueError(f"{quoted(what)} is not station:variable:unit, or some of those")
    return Meaning(Role.VALUE, plain_name(parts[0], "station") if parts else None, variable, unit)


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

    def find(self, text: str) -> Gauge | None:
        """By id, or else by name; exactly, or else in any letter case. Never one of two."""
        spellings: tuple[Callable[[str], str], ...] = (str, name_key, _loosely)
        for spell in spellings:
            for key in ("id", "name"):
                wanted = spell(text)
                found = [s for s in self.stations if spell(getattr(s, key) or "") == wanted]
                if found and wanted:
                    return found[0] if len(found) == 1 else None
        return None


def _loosely(name: str) -> str:
    """A spreadsheet drops the zero that starts a number. 1-11 and 11-1 stay two stations."""
    return name.lstrip("0") if any(map(str.isdigit, name)) else squash(name)
