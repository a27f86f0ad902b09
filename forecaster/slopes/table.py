"""Tables of soil: a study's cells, a map's zones and a river's slopes."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from math import inf
from pathlib import Path

import numpy as np

from models.hazards.slopes.cells import WATER_N_M3, Cells
from streams.errors import InputError
from streams.tables import Row, read_table
from streams.values import parse_number, quoted

# What a number must be, and that in words. The far limits catch a wrong unit.
Limit = tuple[Callable[[float], bool], str]

MOST_C0_PER_M = 1  # a metre of head cannot change the water content by more than all of it

_SHARE: Limit = (lambda x: 0 <= x <= 1, "from 0 to 1: a share, not a percentage")
LIMITS: dict[str, Limit] = {
    "slope_deg": (lambda x: x == 0 or 1e-6 <= x < 90, "0, or from 0.000001 to under 90"),
    "depth_m": (lambda x: 0.001 <= x <= 1000, "from 0.001 to 1000"),
    "water_table_m": (lambda x: 0 <= x <= 1000, "from 0 to 1000: a depth below the surface"),
    "friction_deg": (lambda x: 0 <= x < 90, "from 0 to under 90"),
    "cohesion_pa": (lambda x: 0 <= x <= 1e9, "from 0 to 1e9"),
    "unit_weight_n_m3": (
        lambda x: WATER_N_M3 < x <= 1e5,
        f"above water's {WATER_N_M3:g} and at most 100000: it is in N/m3, not kN/m3 or kg/m3",
    ),
    "ksat_m_s": (lambda x: 0 <= x <= 1, "from 0 to 1"),
    "c0_per_m": (
        lambda x: 1e-9 <= x <= MOST_C0_PER_M,
        f"from 1e-9 to {MOST_C0_PER_M}: a share, not a percentage",
    ),
    "cov_friction": _SHARE,
    "cov_cohesion": (lambda x: 0 <= x <= 3, "from 0 to 3: a share, not a percentage"),
    "cov_unit_weight": _SHARE,
    "sd_ln_ksat": (lambda x: 0 <= x <= 4, "from 0 to 4"),
    "drainage_h": (lambda x: x >= 1, "1 or more"),
}
# A coarse soil's tangent can be steeper, so a study takes it, with a note.
STUDY_LIMITS = LIMITS | {"c0_per_m": (lambda x: 1e-9 <= x <= 100, "from 1e-9 to 100")}


@dataclass(frozen=True, eq=False)
class SoilTable:
    ids: tuple[str, ...]
    cells: Cells
    labels: list[tuple[str, ...]]  # by row, its text in the columns that were asked for


def read_soils(
    path: Path,
    key: str,
    *,
    limits: Mapping[str, Limit] = STUDY_LIMITS,
    drainage_h: float = inf,
    labels: Mapping[str, Callable[[str], str]] | None = None,
) -> SoilTable:
    """`key` is the column of ids. A column that is not among `limits` is not read, and is NaN.

    `drainage_h` stands in for a blank. `labels` checks columns of text, which may include the key:
    each function is given the cell, or "" if there is none, and may raise ValueError.
    """
    seen: set[str] = set()
    checks = labels or {}

    def parse(row: Row) -> tuple[str, list[float], tuple[str, ...]]:
        faults, texts, numbers = [], {}, {"drainage_h": drainage_h}
        for name, check in checks.items():
            try:
                texts[name] = check(row.get(name, ""))
            except ValueError as error:
                faults.append(str(error))
        own_id = texts.get(key, row[key])
        if not own_id or own_id in seen:
            faults.append(f"{key} {quoted(own_id)} is given twice" if own_id else f"no {key}")
        seen.add(own_id)
        for name, (holds, words) in limits.items():
            if row.get(name):
                numbers[name] = parse_number(row[name], name)
                if not holds(numbers[name]):
                    faults.append(f"{name} is {numbers[name]:g}, and must be {words}")
            elif name not in numbers:
                faults.append(f"no {name}")
        if "drainage_h" not in row and (near := [n for n in row if n.startswith("drain")]):
            faults.append(f"the column {near[0]} is not read: name it drainage_h")
        if faults:
            raise ValueError("; ".join(faults))
        return own_id, [numbers.get(name, np.nan) for name in LIMITS], tuple(texts.values())

    required = [key, *(name for name in limits if name != "drainage_h")]
    rows = [row for _, row in read_table(path, required, parse, tuple(limits))]
    if not rows:
        raise InputError(f"{path}: no rows below the header")
    ids, values, texts = zip(*rows, strict=True)
    columns = np.array(values).T.copy()
    return SoilTable(ids, Cells(**dict(zip(LIMITS, columns, strict=True))), list(texts))
