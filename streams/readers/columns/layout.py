"""What each column of a table holds."""

import re
from dataclasses import replace
from difflib import get_close_matches

from streams.errors import InputError
from streams.readers.cells.names import squash
from streams.readers.cells.numbers import readings_of
from streams.readers.cells.quantities import Variable, is_no_value, unit_of
from streams.readers.cells.times import is_written_date
from streams.readers.cells.zones import ABBREVIATIONS, zone_of
from streams.readers.columns.found import Columns, Layout, ValueColumn
from streams.readers.columns.header import Header
from streams.readers.columns.times import find_time
from streams.readers.columns.titles import read_titles
from streams.readers.columns.values import find_values
from streams.readers.columns.words import label_of, role_of, trailing_role
from streams.readers.findings import Findings
from streams.readers.options import Gauges, ReadOptions, Role
from streams.values import quoted

_MAY_NAME_A_STATION = ("id", "name", "code", "nom", "nombre", "pegel", "sensor", "device", "名稱")


def lay_out(
    header: Header, options: ReadOptions, gauges: Gauges | None, findings: Findings
) -> Layout:
    """Raises InputError for every column that could be taken in more than one way."""
    columns = Columns(header, options, gauges, findings)
    layout = columns.layout
    find_time(columns)
    attached = _find_roles(columns)
    find_values(columns)
    _attach(columns, attached)
    if not columns.faults:
        _check_values(columns)
        _check_unread(columns)
    if columns.faults:
        place = f"{header.grid.name}:{header.line}" if header.line else header.grid.name
        raise InputError(f"{place}: {fault}" for fault in columns.faults)
    layout.ignored = sorted(columns.free + columns.given(Role.IGNORE))
    if left := [header.own[index] or header.names[index] for index in columns.free]:
        if named := [quoted(name) for name in left if name]:
            findings.note(f"columns not read: {', '.join(named[:20])}{', ...' * (len(named) > 20)}")
        layout.unknown = [
            header.names[index]
            for index in columns.free
            if header.names[index].strip("#")
            and (not label_of(header.names[index]).other or squash(header.names[index]) == "id")
        ]
    return layout


def _find_roles(columns: Columns) -> dict[Role, list[int]]:
    """Returns the columns of units and of flags, of which each value may have its own."""
    names, roles = columns.names, columns.layout.roles
    ranked: dict[Role, list[tuple[int, int]]] = {}
    for index in columns.free:
        if found := role_of(names[index]):
            ranked.setdefault(found[0], []).append((found[1], index))
        elif trailing := trailing_role(names[index]):
            ranked.setdefault(trailing[0], []).append((0, index))
        elif role := _role_by_cells(columns.cells(index)[:50]):
            ranked.setdefault(role, []).append((99, index))
    for role in (Role.STATION, Role.VARIABLE, Role.ISSUED, Role.ZONE):
        order = sorted(ranked.get(role, []))
        if len(order) > 1 and order[0][0] == order[1][0] and not columns.given(role):
            columns.refuse(order[1][1], "is there twice", role)
        found_at = columns.given(role) or [index for _, index in order]
        if role is Role.STATION:
            found_at = [i for i in found_at if _may_be_station(columns, i)] or _weak_station(
                columns
            )
            known = [i for i in found_at if any(map(columns.gauge, columns.cells(i)[:5]))]
            found_at = known or found_at
        if found_at:
            roles[role] = found_at[0]
            columns.take(found_at[0])
    attached = {
        role: columns.given(role) or [index for _, index in ranked.get(role, [])]
        for role in (Role.UNIT, Role.FLAG)
    }
    columns.take(*attached[Role.UNIT], *attached[Role.FLAG])
    return attached


def _role_by_cells(cells: list[str]) -> Role | None:
    """Units or zones matter too much to be passed over for their column's odd name."""
    if all(map(is_no_value, cells)):  # M is for missing
        return None
    if all(map(unit_of, cells)):
        return Role.UNIT
    zones = (c.lower() in ABBREVIATIONS or (len(c) > 4 and zone_of(c)) for c in cells)
    return Role.ZONE if all(zones) and len(cells[0]) > 1 else None


def _may_be_station(columns: Columns, index: int) -> bool:
    """A column named Gauge may hold the gauge's readings."""
    cells = columns.cells(index)
    measured = squash(columns.names[index]) in ("gauge", "gage") and index not in columns.meant
    return not (measured and cells and all(re.fullmatch(r"-?\d+[.,]\d+", c) for c in cells[:5]))


def _weak_station(columns: Columns) -> list[int]:
    """An id is a station's unless it numbers the rows; Pegel is one unless it holds stages."""
    found = []
    for index in columns.free:
        word, cells = squash(columns.names[index]), columns.cells(index)
        if word in _MAY_NAME_A_STATION and len(set(cells)) > bool(columns.options.station):
            figures = all(readings_of(cell) or is_no_value(cell) for cell in cells)
            repeats = len(set(cells)) < len(cells) and word != "pegel"
            if not figures or (repeats and all(map(str.isdigit, cells))):
                found.append(index)
    return found


def _attach(columns: Columns, attached: dict[Role, list[int]]) -> None:
    """A unit or a flag is of the column that it names or follows; a sole one is of them all."""
    values = columns.layout.values
    for role, indices in attached.items():
        owners: dict[int, int] = {}
        for index in indices:
            before = [column.index for column in values if column.index < index]
            if trailing := trailing_role(columns.names[index]):
                about = replace(label_of(trailing[1]), unit=None)
                mine = [c.index for c in values if replace(label_of(c.name), unit=None) == about]
                alone = len(values) == 1 and not about.other and not about.variable
                mine = mine or [c.index for c in values if alone]
            elif len(indices) == 1 and len(before) in (0, len(values)):
                mine = [column.index for column in values]
            else:
                between = [i for i in columns.free if before and before[-1] < i < index]
                mine = [] if between and len(indices) > 1 else before[-1:]
            if mine and not any(one in owners for one in mine):
                owners |= dict.fromkeys(mine, index)
            elif role is Role.UNIT and (mine or not before):
                columns.refuse(index, "holds units, but it is not clear of what", "unit")
            else:
                columns.free.append(index)
        for place, column in enumerate(values):
            if role is Role.UNIT:
                values[place] = replace(column, unit_at=owners.get(column.index))
            else:
                values[place] = replace(column, flag_at=owners.get(column.index))


def _check_unread(columns: Columns) -> None:
    """Other times may be those of some of the values, or make them someone's forecast."""
    layout = columns.layout
    for index in columns.free:
        name, cells = squash(columns.names[index]), columns.cells(index)[:5]
        dated = cells and all(map(is_written_date, cells))
        if dated and layout.values and layout.values[0].index < index < layout.values[-1].index:
            columns.refuse(index, "may hold the times of the columns after it", "time")
        elif Role.ISSUED in layout.roles:
            continue
        elif dated and (get_close_matches(name, ["issued"]) or re.search("issue|forecast", name)):
            columns.refuse(index, "may make the rows forecasts", "issued")
        elif re.fullmatch(r"lead(time)?(h|hours)?|forecasthour", name):
            columns.faults.append(
                f"column {quoted(columns.names[index])} makes the rows forecasts, "
                "which need a column named issued"
            )
    outside = read_titles(columns.header.titles).stated
    if columns.header.grid.keyed and Role.ISSUED in outside and Role.ISSUED not in layout.roles:
        columns.faults.append("issued is given once for all the rows: give it in each")


def _check_values(columns: Columns) -> None:
    layout = columns.layout
    if not layout.values:
        columns.faults.append(
            "no column of values: name it value, stage, discharge or rain, "
            "or give --column 'NAME=stage'"
        )
    seen: dict[tuple[str | None, Variable | None], ValueColumn] = {}
    for column in layout.values:
        variable = None if Role.VARIABLE in layout.roles else column.variable
        variable = variable or columns.options.quantity
        first = seen.setdefault((column.station, variable), column)
        if first is not column and (variable or first.unit == column.unit):
            cause = f"holds the same as {quoted(first.name)}"
            columns.refuse(column.index, cause, f"STATION:{variable or 'stage'}")
        if column.unit_at is not None and not columns.header.grid.keyed:
            units = [row[column.unit_at] for row in columns.header.sample]
            merged = len(units) > 3 and not any(units[1:]) and not columns.options.unit
            if merged and unit_of(units[0]) not in (None, "m", "m3/s"):
                cause = f"only the first row has a unit, {quoted(units[0])}"
                columns.faults.append(f"{cause}: give --unit for the others")
