"""A study's files, read so that every fault is reported at once."""

from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TypeVar

import numpy as np

from forecaster.river.lines import Key
from forecaster.river.toml_file import TomlFile
from models.arrays import Floats
from streams.errors import InputError
from streams.readers.cells.numbers import readings_of
from streams.tables import Row, read_table, table_rows
from streams.values import parse_number

T = TypeVar("T")
LEAST_YEARS = 10


@dataclass
class Inputs:
    source: TomlFile
    paths: list[Path] = field(default_factory=list)
    faults: list[str] = field(default_factory=list)

    def read(self, name: str, reader: Callable[[Path], T]) -> T | None:
        self.paths.append(self.source.path.parent / name)
        try:
            return reader(self.paths[-1])
        except InputError as error:
            self.faults += error.faults
            return None

    def refuse(self, key: Key, cause: str) -> None:
        self.faults += self.source.faults([(key, cause)])

    def error(self) -> InputError:
        return InputError(dict.fromkeys(self.faults))


def read_rows(
    path: Path,
    columns: Sequence[str],
    parse: Callable[[Row], T],
    *,
    unique: Sequence[str] = (),
    least: int = 1,
) -> list[tuple[int, T]]:
    """At `least` so many rows, no two alike in the `unique` columns. Other columns are numbers."""
    seen: set[Hashable] = set()

    def checked(row: Row) -> T:
        key = tuple(f"{name} {row[name]}" for name in unique if row.get(name))
        if key and key in seen:
            raise ValueError(f"{', '.join(key)} is given twice")
        seen.add(key)
        return parse(row)

    found = dict.fromkeys([*columns, *_numeric_columns(path, columns)])
    numbers = [name for name in found if name not in (*unique, "zone")]  # a zone may be named 1
    rows = read_table(path, columns, checked, numbers)
    if len(rows) < least:
        raise InputError(f"{path}: it has {len(rows)} rows, and needs {least} or more")
    return rows


def _numeric_columns(path: Path, required: Sequence[str]) -> list[str]:
    """Storms and factors have names of the user's own, so only their cells can tell."""
    numeric: dict[str, bool] = {}
    for _, row in table_rows(path, required):
        for name, cell in row.items() if isinstance(row, dict) else ():
            if name and cell:
                numeric[name] = numeric.get(name, True) and bool(readings_of(cell))
    return [name for name, is_numeric in numeric.items() if is_numeric]


def positive(row: Row, column: str) -> float:
    if (value := parse_number(row[column], column)) <= 0:
        raise ValueError(f"{column} {value:g} must be above 0")
    return value


def non_negative(row: Row, column: str) -> float:
    if (value := parse_number(row[column], column)) < 0:
        raise ValueError(f"{column} {value:g} is negative")
    return value


def read_maxima(path: Path, columns: Sequence[str]) -> Floats:
    """By column and year."""
    rows = read_rows(
        path,
        ("year", *columns),
        lambda row: [positive(row, column) for column in columns],
        unique=["year"],
        least=LEAST_YEARS,
    )
    maxima = np.array([values for _, values in rows]).T
    if flat := [name for name, values in zip(columns, maxima, strict=True) if not np.ptp(values)]:
        raise InputError(f"{path}: {name} is the same in every year" for name in flat)
    return maxima


def read_published(path: Path, cases: Iterable[str]) -> dict[str, float]:
    known = set(cases)

    def parse(row: Row) -> tuple[str, float]:
        if row["case"] not in known:
            raise ValueError(f"the study has no case {row['case']}")
        if (probability := non_negative(row, "probability")) > 1:
            raise ValueError(f"probability {probability:g} is above 1")
        return row["case"], probability

    return dict(
        pair for _, pair in read_rows(path, ("case", "probability"), parse, unique=["case"])
    )
