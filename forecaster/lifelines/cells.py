"""The cells and columns of the tables of assets and curves."""

import math
import re
from collections.abc import Collection, Iterator
from difflib import get_close_matches

from streams.readers.cells.quantities import is_missing_code
from streams.tables import Row
from streams.values import parse_number, quoted

_UNIT = re.compile(r"\s*[(\[].*|([_ /](g|gal|[cmk]?m|s2?|mps|cms|in|inch|inches|ft|deg|rad|pct))+$")


def number(row: Row, name: str, least: float = 0.0, most: float = math.inf) -> float | None:
    """None for a blank cell, or a column that is not there."""
    if not row.get(name):
        return None
    value = parse_number(row[name], name)
    if is_missing_code(value, thousands=False) and name != "people":
        raise ValueError(f"{name} {value:g} is a code for a missing value")
    if value < least:
        raise ValueError(f"{name} {value:g} is " + (f"below {least:g}" if least else "negative"))
    if value > most:
        raise ValueError(f"{name} {value:g} is above {most:g}: is it in another unit?")
    return value


def positive(row: Row, name: str, most: float = math.inf) -> float | None:
    if (value := number(row, name, most=most)) == 0:
        raise ValueError(f"{name} must be above 0")
    return value


def choice(row: Row, name: str, options: Collection[str]) -> str | None:
    if (text := row.get(name, "").lower()) and text not in options:
        raise ValueError(f"{name} {quoted(row[name])} is not one of {', '.join(options)}")
    return text or None


def together(row: Row, *names: str) -> bool:
    """Whether they are given; some without the others is a fault."""
    missing = [name for name in names if not row.get(name)]
    if 0 < len(missing) < len(names):
        raise ValueError(f"{', '.join(names)} go together, but there is no {', '.join(missing)}")
    return not missing


def misnamed(columns: Collection[str], known: Collection[str]) -> Iterator[str]:
    """Columns that look like a known one that is absent, which would quietly have no effect."""
    absent = [name for name in known if name not in columns]
    for column in columns:
        if column not in known:
            alike = [name for name in absent if _stem(name) == _stem(column)]
            if alike := alike or get_close_matches(column, absent, n=1, cutoff=0.85):
                unit = ", in that unit" * (_stem(alike[0]) != alike[0])
                yield f"the column {quoted(column)} is not read: name it {alike[0]}{unit}"


def _stem(name: str) -> str:
    """Less its unit: pgd_in, `PGD (m)` and a bare pgd are all meant as pgd_cm."""
    return _UNIT.sub("", name.lower()).strip()
