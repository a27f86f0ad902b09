"""Read the tables of sections, storage areas and ratings at a stage."""

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros

from models.arrays import Record, Records, routine, term


@term
def walk(table: Records, index: int, stage_m: float) -> int:
    """The row that holds a stage, from a row nearby: the water seldom leaves its last one."""
    while stage_m > table[np.uint64(index)].top_m:
        index += 1
    while stage_m <= table[np.uint64(index)].bottom_m and stage_m > -np.inf:
        index -= 1
    return index


@term
def bisect(table: Records, first: int, last: int, stage_m: float) -> int:
    """The row from `first` to `last` that holds a stage."""
    while first < last:
        middle = (first + last) // 2
        if stage_m > table[middle].top_m:
            first = middle + 1
        else:
            last = middle
    return first


@term
def storage_at(row: Record, stage_m: float) -> float:
    return float(row.storage + row.storage_slope * (stage_m - row.stage_m))


@term
def area_at(row: Record, stage_m: float) -> float:
    return float(row.area + row.area_slope * (stage_m - row.stage_m))


@term
def conveyance_at(row: Record, stage_m: float) -> float:
    return float(row.conveyance + row.conveyance_slope * (stage_m - row.stage_m))


@term
def critical_at(row: Record, stage_m: float) -> float:
    return row.critical + row.critical_slope * (stage_m - row.stage_m)


@term
def _read_row(table: Records, node: Record, m: int) -> None:
    z, smoothness = node.stage[m], node.smoothness[m]
    index = walk(table, node.row[m], z)
    row = table[index]
    node.row[m], node.row_bottom[m], node.row_top[m] = index, row.bottom_m, row.top_m
    node.storage[m], node.width[m] = storage_at(row, z), row.storage_slope
    node.area[m], node.area_slope[m] = area_at(row, z), row.area_slope
    node.conveyance[m] = smoothness * conveyance_at(row, z)
    node.conveyance_slope[m] = smoothness * row.conveyance_slope
    node.beta[m], node.beta_slope[m] = row.beta + row.beta_slope * (z - row.stage_m), row.beta_slope
    node.per_area[m] = 1 / node.area[m]


@routine
def look_up(table: Records, nodes: Records, lanes: int) -> None:
    """Bring the section properties to the present stages.

    Most members only slide along their row of the table, which vectorises. The rest search.
    """
    for node in nodes:
        strays = np.uint64(0)  # a bit for each lane
        for m in range(lanes):
            z = node.stage[m]
            rise_m, node.looked_up[m] = z - node.looked_up[m], z
            node.storage[m] += node.width[m] * rise_m
            node.area[m] += node.area_slope[m] * rise_m
            node.conveyance[m] += node.conveyance_slope[m] * rise_m
            node.beta[m] += node.beta_slope[m] * rise_m
            node.per_area[m] = 1 / node.area[m]
            strays |= np.uint64((z > node.row_top[m]) | (z <= node.row_bottom[m])) << np.uint64(m)
        while strays:
            _read_row(table, node, int(np.int64(trailing_zeros(strays))))
            strays &= strays - np.uint64(1)
