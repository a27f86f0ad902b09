"""The station, variable and unit of a value, from all that may say them."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache

from streams.readers.cells.names import squash
from streams.readers.cells.quantities import (
    TO_SI,
    Variable,
    checked_unit,
    si_unit,
    unit_of,
    variable_of,
)
from streams.readers.columns.found import ValueColumn
from streams.readers.columns.titles import Titles
from streams.readers.columns.words import is_other_unit, label_of
from streams.readers.faults import UnsettledError
from streams.readers.findings import Findings
from streams.readers.options import Gauge, Gauges, Meaning, ReadOptions, Role, name_key, plain_name
from streams.values import quoted

IGNORED = "ignored by --column"
_GOOD = frozenset(
    ("valid", "approved", "checked", "normal", "gut", "gepruft", "bon", "bonne", "正常")
)


class IgnoredError(Exception):
    """The user has said to leave out this station or variable."""


@dataclass(frozen=True)
class Series:
    station: str
    variable: Variable
    unit: str | None


class SeriesFinder:
    """What a row says outranks its column's name, then the options, the titles and the river."""

    def __init__(
        self,
        titles: Titles,
        options: ReadOptions,
        gauges: Gauges | None,
        findings: Findings,
        sheet_station: str | None = None,
    ) -> None:
        self._titles, self._options, self._gauges = titles, options, gauges
        self._findings, self._sheet_station = findings, sheet_station
        self._gauge: Callable[[str], Gauge | None] = (
            lru_cache(maxsize=4096)(gauges.find) if gauges else lambda _: None
        )
        self._defaulted: dict[str, Variable] = {}
        self._units: dict[Variable, set[str | None]] = {}

    def find(
        self, column: ValueColumn, station: str | None, variable: str | None, unit: str
    ) -> Series:
        """The arguments are the row's cells, or None where there is no such column."""
        meant = [self._meaning(text) for text in (station, variable)]
        name = (
            meant[0].station or meant[1].station or column.station or self._station(column, station)
        )
        gauge = self._gauge(name)
        if self._gauges and not gauge:
            raise unknown_station(self._gauges, name)
        stated = meant[1].variable or meant[0].variable
        units = [column.unit, unit.strip()]
        if variable is not None and not stated:
            stated, own_unit = _variable_in(variable)
            units.append(own_unit)
        if meant_unit := meant[1].unit or meant[0].unit:
            units = [meant_unit, unit.strip()]
        found = stated or column.variable or self._variable(column, gauge, units)
        if gauge:
            check_measured(gauge, found)
        known = {checked_unit(one, found) for one in units if one}
        if len(known) > 1:
            raise ValueError(f"two units are given: {' and '.join(sorted(known))}")
        own, named = known.pop() if known else None, (variable or column.name).strip()[:100]
        if column.unit_at is not None:
            self._note_blank_units(found, own)
        return Series(gauge.id if gauge else name, found, own or self._unit(named, found))

    def _meaning(self, text: str | None) -> Meaning:
        meanings = self._options.meanings
        if not (meanings and text and (key := name_key(text)) in meanings):
            return Meaning()
        self._findings.used.add(key)
        if meanings[key].role is Role.IGNORE:
            raise IgnoredError
        return meanings[key]

    def _station(self, column: ValueColumn, cell: str | None) -> str:
        if cell is not None and (cell.strip() or type(cell) is str or not self._options.station):
            return plain_name(cell, "station")
        if self._sheet_station:
            return self._sheet_station
        if self._options.station:
            self._findings.used.add("--station")
            self._note_overruled(
                Role.STATION, lambda t: squash(t) == squash(self._options.station or "")
            )
            return plain_name(self._options.station, "station")
        stated = self._titles.stated.get(Role.STATION, [])
        known = {gauge.id for name in stated if (gauge := self._gauge(name))}
        if name := known.pop() if len(known) == 1 else self._titles.only(Role.STATION):
            if self._gauges and not self._gauge(name):
                raise UnsettledError(f"the river has no station {quoted(name)}", "give --station")
            self._findings.note(f"the station {quoted(name)} is taken from above the header")
            return plain_name(name, "station")
        name = column.name[:100]
        remedy = f"give --station, or --column '{name}=STATION', or --column '{name}=ignore'"
        raise UnsettledError(f"no station is named for column {quoted(name)}", remedy)

    def _variable(
        self, column: ValueColumn, gauge: Gauge | None, units: list[str | None]
    ) -> Variable:
        if self._options.quantity:
            self._findings.used.add("--variable")
            return self._options.quantity
        if stated := label_of(self._titles.only(Role.VARIABLE) or "").variable:
            return stated
        unit = next((unit_of(one) for one in units if one), None)
        possible = [one for one in Variable if not gauge or one in gauge.measures]
        fitting = [one for one in possible if not unit or unit in TO_SI[one]] or possible
        key, spoken_of = column.name[:100], self._titles.variables
        if len(fitting) == 1 and spoken_of and fitting[0] not in spoken_of:
            cause = f"column {quoted(key)} may not hold {fitting[0]}, by the text above the header"
            raise UnsettledError(cause, "give --variable")
        if len(fitting) == 1:
            return fitting[0]
        raise UnsettledError(
            f"column {quoted(key)} may hold {' or '.join(fitting)}",
            f"give --variable, or --column '{key}={fitting[0]}'",
        )

    def _unit(self, name: str, variable: Variable) -> str | None:
        """Of a value that states none. `name` is that of its column, or of its variable in one."""
        titles, given = self._titles, self._options.known_unit
        if given in TO_SI[variable]:
            self._findings.used.add("--unit")
            self._note_overruled(Role.UNIT, lambda text: unit_of(text) == given)
            return self._for_one_variable(given or "", variable, name)
        for text in titles.stated.get(Role.UNIT, []):
            known = unit_of(text) or is_other_unit(text) or squash(text) in ("si", "metric")
            if not (known or given):
                remedy = "give --unit, such as m or ft"
                raise UnsettledError(
                    f"the unit {quoted(text)} above the header is not known", remedy
                )
        stated = {unit_of(text) for text in titles.stated.get(Role.UNIT, [])}
        stated.add(label_of(titles.only(Role.VARIABLE) or "").unit)
        if len(fitting := stated & TO_SI[variable].keys()) == 1:
            unit = fitting.pop() or ""
            self._findings.note(f"the unit {unit} of {variable} is taken from above the header")
            return self._for_one_variable(unit, variable, name)
        si = si_unit(variable)
        mentioned = ((titles.units | stated) & TO_SI[variable].keys()) - {si}
        if mentioned:
            unit = min(map(str, mentioned))
            raise UnsettledError(
                f"{variable} has no unit, but the text above the header speaks of {unit}",
                f"give --unit {unit} or --unit {si}, or for this alone --column '{name}={si}'",
            )
        if name.lower() not in ("value", variable):
            self._findings.note(f"{variable} has no unit, and is read as {si}")
        return None

    def _note_overruled(self, role: Role, agrees: Callable[[str], bool]) -> None:
        if (stated := self._titles.only(role)) and not agrees(stated):
            self._findings.note(f"--{role} is used, and not {quoted(stated)} above the header")

    def _for_one_variable(self, unit: str, variable: Variable, name: str) -> str:
        """Centimetres suit both stage and rain, but are seldom meant of both."""
        if (first := self._defaulted.setdefault(unit, variable)) is not variable:
            raise UnsettledError(
                f"{unit} may be the unit of {first}, of {variable} or of both",
                f"give each its own, as in --column '{name}={si_unit(variable)}'",
            )
        return unit

    def _note_blank_units(self, variable: Variable, unit: str | None) -> None:
        seen = self._units.setdefault(variable, set())
        seen.add(unit)
        if None in seen and seen - {None, si_unit(variable)} and not self._options.unit:
            self._findings.note(f"rows of {variable} with no unit are read as {si_unit(variable)}")


def _variable_in(cell: str) -> tuple[Variable, str | None]:
    if not cell.strip():
        raise ValueError("no variable")
    if variable := variable_of(cell):
        return variable, None
    label = label_of(cell)
    if label.variable and not (label.rest or label.aside):
        return label.variable, label.unit
    raise UnsettledError(
        f"variable {quoted(cell)} is not one of {', '.join(Variable)}",
        _settle(cell, "stage"),
    )


def _settle(name: str, what: str) -> str:
    name = name.strip()[:60] if name.isprintable() else "NAME"
    return f"give --column '{name}={what}', or --column '{name}=ignore'"


def unknown_station(gauges: Gauges, name: str) -> UnsettledError:
    known = ", ".join(gauge.id for gauge in gauges.stations) or "none"
    cause = f"river {gauges.river} has no station {quoted(name)}; it has {known}"
    return UnsettledError(cause, _settle(name, "STATION"))


def check_measured(gauge: Gauge, variable: Variable) -> None:
    if variable not in gauge.measures:
        raise UnsettledError(
            f"station {gauge.id} does not measure {variable}",
            f"the river file says that {gauge.id} measures {', '.join(gauge.measures)}",
        )


def flag_of(cell: str, *, exact: bool) -> str | None:
    """Other programs' words for a sound reading become ours."""
    if not cell.strip():
        return None
    return "ok" if not exact and squash(cell) in _GOOD else plain_name(cell, "flag")
