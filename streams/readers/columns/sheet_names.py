"""What a sheet's name says of its values, in a workbook with a sheet for each variable."""

from dataclasses import replace

from streams.readers.cells.quantities import TO_SI
from streams.readers.columns.found import Layout
from streams.readers.columns.header import Header
from streams.readers.columns.titles import read_titles
from streams.readers.columns.words import Label, label_of
from streams.readers.findings import Findings
from streams.readers.options import Role
from streams.values import quoted


def sheet_label(header: Header) -> Label | None:
    """Of `Rainfall` or `Levels (cm)`, but not of `Mill level` or `Daily rain`.

    None too if the text above the header speaks only of something else.
    """
    label, spoken_of = label_of(header.grid.sheet or ""), read_titles(header.titles).variables
    if not label.variable or label.rest or label.aside or label.derived or label.other:
        return None
    return label if not spoken_of or label.variable in spoken_of else None


def apply_label(label: Label, header: Header, layout: Layout, findings: Findings) -> None:
    """Give the variable and unit to each column that states none, and that they suit."""
    assert label.variable
    if Role.VARIABLE in layout.roles:
        return
    titles = read_titles(header.titles)
    for place, column in enumerate(layout.values):
        suits = not column.unit or column.unit in TO_SI[label.variable]
        if column.variable not in (None, label.variable) or not suits:
            continue
        told = column.unit_at is not None or Role.UNIT in titles.stated
        unit = column.unit or (None if told else label.unit)
        if (changed := replace(column, variable=label.variable, unit=unit)) != column:
            layout.values[place] = changed
            findings.note(f"the sheet {quoted(header.grid.sheet)} is read as its name says")
