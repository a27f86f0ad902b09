"""Which columns hold values, and what their names say of them."""

import re
from dataclasses import replace

from streams.readers.cells.names import squash
from streams.readers.cells.quantities import TO_SI, Variable
from streams.readers.cells.times import kind_of
from streams.readers.columns.found import Columns, ValueColumn
from streams.readers.columns.titles import read_titles
from streams.readers.columns.words import Label, label_of, role_of
from streams.readers.options import Role
from streams.values import quoted

_CANONICAL = ("time", "station", "variable", "value")
_SUMMARY = re.compile(r"(?i)(average|avg|mean|total|sum|平均) ?(\(.*\))?")
_HOUR = re.compile(r"(?i)h?(\d\d?)(:00|h|時)?")


def find_values(columns: Columns) -> None:
    names, layout, options = columns.names, columns.layout, columns.options
    for index in columns.given(Role.VALUE):
        meaning, label = columns.meant[index], label_of(names[index])
        station = meaning.station
        if not (station or options.station or Role.STATION in layout.roles):
            station = columns.gauge(names[index]) or columns.gauge(label.rest)
            titled = Role.STATION in read_titles(columns.header.titles).stated
            if not (station or titled or (meaning.variable and label.variable)):
                station = label.rest or None
        variable, unit = meaning.variable or label.variable, meaning.unit or label.unit
        layout.values.append(ValueColumn(index, names[index], station, variable, unit))
    exact = [i for i in columns.free if names[i].lower() == "value"]
    if exact and {name.lower() for name in names} >= set(_CANONICAL) and not layout.values:
        candidates = exact
    else:
        candidates = [i for i in columns.free if names[i].strip("#") and not role_of(names[i])]
        candidates += [i for i in columns.free if squash(names[i]) in ("gauge", "gage")]
        for index in columns.free:
            if not names[index] and index > min(layout.time, default=0) and columns.cells(index):
                columns.refuse(index, "has cells but no name", "stage")
    labels = {index: _label(columns, index) for index in candidates}
    gauges = {columns.gauge(label.rest) for label in labels.values()} - {None}
    if len(gauges) > 1 and not options.station and Role.STATION not in layout.roles:
        labels = {i: label for i, label in labels.items() if not _is_summary(names[i], label)}
    plain = {
        index: label
        for index, label in labels.items()
        if not (label.rest or label.derived or label.other)
        and (label.variable or index in exact or columns.is_numeric(index))
        and not (columns.gauge(label.aside) and Role.STATION not in layout.roles)
    }
    one_station = bool(plain) or any(column.station is None for column in layout.values)
    taken = {column.variable for column in layout.values if column.station is None}
    for index, label in plain.items():
        if (label.variable in taken or (taken and not label.variable)) and index not in exact:
            continue  # the user has named another column for it
        if label.aside and not label.unit:
            _refuse_unit(columns, index, label)
        _add(columns, index, None, label)
    taken |= {label.variable for label in plain.values()}
    others = {i: label for i, label in labels.items() if i not in plain}
    if Role.STATION in layout.roles or one_station:
        _beside_one_station(columns, others, taken)
    else:
        _by_station(columns, others)
    layout.values.sort(key=lambda column: column.index)


def _is_summary(name: str, label: Label) -> bool:
    """Of the stations beside it. It has a `rest` if a gauge is so named."""
    return bool(_SUMMARY.fullmatch(name.strip())) and not label.rest


def _label(columns: Columns, index: int) -> Label:
    """A gauge's name is never taken apart: Rain Creek and Battery Park are places."""
    name = columns.names[index]
    label = label_of(name)
    bare = re.sub(r"\s*[(\[].*", "", name)
    if (label.rest or not label.variable) and (gauge := columns.gauge(name)):
        return Label(rest=gauge)
    if (label.rest or not label.variable) and (gauge := columns.gauge(bare)):
        own = label_of(name.replace(bare, "x", 1))
        return replace(
            own, rest=gauge, other=own.other, aside="" if columns.gauge(own.aside) else own.aside
        )
    if columns.gauge(label.rest) and not label.aside:
        return replace(label, other=False, derived=False)
    return label


def _as(label: Label) -> str:
    variable = label.variable or Variable.STAGE
    return f"{variable}:{label.unit or next(iter(TO_SI[variable]))}"


def _refuse_unit(columns: Columns, index: int, label: Label) -> None:
    """The option converts nothing, so it must not be offered as if it did."""
    unit = _as(label).partition(":")[2]
    cause = f"has {quoted(label.aside)}, which is no known unit"
    columns.refuse(index, f"{cause}, and must be converted first unless it is {unit}", _as(label))


def _add(columns: Columns, index: int, station: str | None, label: Label) -> None:
    column = ValueColumn(index, columns.names[index], station, label.variable, label.unit)
    columns.layout.values.append(column)
    columns.take(index)


def _beside_one_station(
    columns: Columns, labels: dict[int, Label], taken: set[Variable | None]
) -> None:
    """Each row is of one station, so the rest of a column's name is not another's."""
    long = Role.STATION in columns.layout.roles
    numeric = [i for i, label in labels.items() if not label.other and columns.is_numeric(i)]
    for index in numeric:
        label = labels[index]
        if not long and (gauge := columns.gauge(label.rest or label.aside)):
            _add_station(columns, index, gauge, label)
        elif not columns.layout.values and len(numeric) == 1:
            _add_only(columns, index, label)
        elif (label.variable and not taken & {None, label.variable} and not label.derived) or (
            not columns.layout.values
        ):
            columns.refuse(index, "may or may not be the station's reading", _as(label))


def _add_only(columns: Columns, index: int, label: Label) -> None:
    """The table's one column of numbers, whose name has words that are not known."""
    options = columns.options
    has_variable = label.variable or options.variable or Role.VARIABLE in columns.layout.roles
    # "Level 1" is a level, but "Depth to water level" is not.
    rest = squash(label.rest)
    qualified = label.variable and len(rest) > 1 and rest != squash(options.station or "")
    if label.derived or qualified or not has_variable:
        columns.refuse(index, "may or may not be a reading", _as(label))
    elif not (label.unit or options.unit) and (label.aside or label.variable):
        columns.refuse(index, "has words that may be a unit", _as(label))
    _add(columns, index, None, label)


def _by_station(columns: Columns, labels: dict[int, Label]) -> None:
    """A wide table, whose columns are named after stations."""
    options = columns.options
    numeric = {
        index: label
        for index, label in labels.items()
        if not label.other and (columns.gauge(label.rest) or columns.is_numeric(index))
    }
    readings = {index: label for index, label in numeric.items() if not label.derived} or numeric
    if options.station and not any(columns.gauge(label.rest) for label in readings.values()):
        if len(readings) == 1 and not columns.layout.values:
            _add_only(columns, *readings.popitem())
        elif options.station not in {label.rest for label in readings.values()}:
            for index, label in readings.items():
                columns.refuse(index, "may or may not be the station's reading", _as(label))
            return
    hours = {int(found[1]) for i in readings if (found := _HOUR.fullmatch(columns.names[i]))}
    daily = all(kind_of(cell) == "date" for i in columns.layout.time for cell in columns.cells(i))
    if daily and hours >= set(range(1, 13)) and not any(columns.gauge(str(h)) for h in hours):
        columns.faults.append("the columns are hours or months: save it with a row for each time")
        return
    for index, label in readings.items():
        if label.derived:
            columns.refuse(index, "may or may not be a reading", f"STATION:{_as(label)}")
        else:
            _add_station(columns, index, label.rest or label.aside, label)


def _add_station(columns: Columns, index: int, station: str, label: Label) -> None:
    gauge, wanted = columns.gauge(station), columns.options.quantity
    if columns.gauges and not gauge:
        known = ", ".join(one.id for one in columns.gauges.stations)
        cause = f"is no station of river {columns.gauges.river}, which has {known}"
        columns.refuse(index, cause, "STATION")
    elif (
        label.aside and not label.unit and station != label.aside and not columns.gauge(label.aside)
    ):
        _refuse_unit(columns, index, label)
    elif not gauge and wanted and label.variable not in (None, wanted) and not label.unit:
        cause = f"may be {label.variable}, or {wanted} at a station of that name"
        columns.refuse(index, cause, f"{station}:{label.variable}")
    _add(columns, index, gauge or station, label)
