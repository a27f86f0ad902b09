"""What is known of a table's columns while they are given their parts."""

import re
from dataclasses import dataclass, field

from streams.readers.cells.quantities import Variable, is_no_value
from streams.readers.cells.times import is_written_date
from streams.readers.columns.header import Header, meaning_of
from streams.readers.findings import Findings
from streams.readers.options import Gauges, Meaning, ReadOptions, Role
from streams.values import quoted


@dataclass(frozen=True)
class ValueColumn:
    """The station, variable and unit are those of its name. Those `_at` are other columns."""

    index: int
    name: str
    station: str | None = None
    variable: Variable | None = None
    unit: str | None = None
    unit_at: int | None = None
    flag_at: int | None = None


@dataclass
class Layout:
    """`time` is one column, a date and a time of day, or the parts of a date."""

    time: list[int] = field(default_factory=list)
    roles: dict[Role, int] = field(default_factory=dict)
    values: list[ValueColumn] = field(default_factory=list)
    ignored: list[int] = field(default_factory=list)
    unknown: list[str] = field(default_factory=list)  # ignored, though they might tell rows apart


class Columns:
    def __init__(
        self, header: Header, options: ReadOptions, gauges: Gauges | None, findings: Findings
    ) -> None:
        self.header, self.options, self.gauges, self.findings = header, options, gauges, findings
        self.names = header.names
        self.layout = Layout()
        self.faults: list[str] = []
        self.free = list(range(len(self.names)))
        self.meant: dict[int, Meaning] = {}
        for index in self.free:
            if found := meaning_of(options.meanings, index, self.names[index], header.own[index]):
                findings.used.add(found[0])
                self.meant[index] = found[1]
        self.free = [index for index in self.free if index not in self.meant]

    def cells(self, index: int) -> list[str]:
        """The column's first cells that are not blank, nor its name again."""
        own = self.header.own[index]
        return [row[index] for row in self.header.sample if row[index] and row[index] != own]

    def given(self, role: Role) -> list[int]:
        return [index for index, meaning in self.meant.items() if meaning.role is role]

    def take(self, *indices: int) -> None:
        self.free = [index for index in self.free if index not in indices]

    def key(self, index: int) -> str:
        """How --column names it."""
        name = self.header.own[index]
        return name if name and self.header.own.count(name) == 1 else f"#{index + 1}"

    def refuse(self, index: int, cause: str, what: str) -> None:
        key = " ".join(self.key(index).split())[:100]
        self.faults.append(
            f"column {quoted(self.names[index] or key)} {cause}: "
            f"give --column '{key}={what}', or --column '{key}=ignore'"
        )

    def is_numeric(self, index: int) -> bool:
        """Or may be: a gauge can be silent for the first rows."""
        cells = [cell for cell in self.cells(index) if not is_no_value(cell)][:50]
        return not cells or any(
            re.match(r"[-+−'.,]*\d", c) and not is_written_date(c) for c in cells
        )

    def gauge(self, name: str) -> str | None:
        found = self.gauges.find(name) if self.gauges and name else None
        return found.id if found else None
