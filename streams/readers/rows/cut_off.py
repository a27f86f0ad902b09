"""Whether a last line that has no end was cut off, or only typed so.

A cut can leave a row that looks whole, as 2.1 is of 2.19. What shows it is a last cell that is
shorter than that of every row before it.
"""

import re

from streams.readers.cells.numbers import readings_of
from streams.readers.columns.found import Layout
from streams.readers.options import Role

RECENT_ROWS = 400
_FEWEST_ROWS = 3
_ALWAYS_LONGER = 20  # rows, none of which happens to end in a zero that was dropped


def is_cut_off(last: list[str], before: list[list[str]], layout: Layout) -> bool:
    at = len(last) - 1
    if at in layout.ignored:
        return False
    keys = [i for role in (Role.STATION, Role.VARIABLE) if (i := layout.roles.get(role, at)) != at]
    earlier = [cells[at].strip() for cells in before if all(cells[i] == last[i] for i in keys)]
    if (cell := last[at].strip()) in earlier:
        return False
    if any(column.index == at for column in layout.values):
        return _is_short_number(cell, earlier)
    return len(earlier) >= _FEWEST_ROWS and (
        any(one.startswith(cell) for one in earlier) and len(cell) < min(map(len, earlier))
    )


def _is_short_number(cell: str, earlier: list[str]) -> bool:
    if re.fullmatch(r"-?\d+[.,]", cell):
        return not any(one.endswith(cell[-1]) for one in earlier)
    numbers = [one for one in earlier if readings_of(one) and not one.startswith("-99")]
    if len(numbers) < _FEWEST_ROWS or cell.startswith("-999"):
        return False
    if not readings_of(cell):
        return cell in ("", "-") and numbers == earlier
    if all(one.isdecimal() for one in (cell, *numbers)):
        return len(cell) < min(map(len, numbers)) and float(cell) * 5 < float(numbers[-1])
    fixed = len(numbers) >= _ALWAYS_LONGER or any(one.endswith("0") for one in numbers)
    return fixed and _decimals(cell) < min(map(_decimals, numbers))


def _decimals(number: str) -> int:
    found = re.search(r"[.,](\d*)$", number)
    return len(found[1]) if found else 0
