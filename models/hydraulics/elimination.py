"""The order in which to solve for a network's vertices, so that the system stays sparse."""

from collections.abc import Iterable

import numpy as np

from models.arrays import Ints


def elimination_plan(count: int, edges: Iterable[tuple[int, int]]) -> tuple[Ints, Ints, Ints, Ints]:
    """A mesh's `pivots`, `later_start`, `later` and `slots`, by the rule of minimum degree."""
    neighbours: dict[int, set[int]] = {vertex: set() for vertex in range(count)}
    for a, b in edges:
        neighbours[a].add(b)
        neighbours[b].add(a)
    pivots, later, later_start = [], [], [0]
    filled = np.eye(count, dtype=bool)
    while neighbours:
        pivot = min(neighbours, key=lambda vertex: len(neighbours[vertex]))
        remaining = neighbours.pop(pivot) - {pivot}
        for vertex in remaining:
            neighbours[vertex] = (neighbours[vertex] | remaining) - {vertex, pivot}
            filled[pivot, vertex] = filled[vertex, pivot] = True
        pivots.append(pivot)
        later += sorted(remaining)
        later_start.append(len(later))
    slots = np.where(filled, np.cumsum(filled).reshape(count, count) - 1, -1)
    return np.array(pivots), np.array(later_start), np.array(later, dtype=np.int64), slots
