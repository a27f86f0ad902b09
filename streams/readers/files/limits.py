"""How much the readers take. docs/readings.md states these."""

from dataclasses import dataclass

MIB = 2**20
LONGEST_LINE = MIB
MOST_COLUMNS = 4096
MOST_PACKING = 250  # tables of readings pack about 5 to 40 times, and bombs 1,000
MOST_NESTING = 32


@dataclass(frozen=True)
class Limits:
    """Sizes are after unpacking. A document is what must be held whole: JSON, XML or RDB."""

    stream_bytes: int
    document_bytes: int
    workbook_bytes: int
    cells: int  # of a workbook or a JSON document
    lines: int  # of a table or of JSON Lines, blank ones too


FILE = Limits(4096 * MIB, 128 * MIB, 256 * MIB, 10_000_000, 2**31)
UPLOAD = Limits(32 * MIB, 32 * MIB, 32 * MIB, 1_000_000, 200_000)
