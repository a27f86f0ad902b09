"""Lines of [offset, level] that run from left to right, and may have vertical steps."""

from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from itertools import combinations, pairwise

from streams.model_files import Point

Polyline = Sequence[Point]


def level_at(line: Polyline, offset: float, *, from_left: bool = False) -> float:
    """The level just right of `offset`, or just left of it. Beyond an end, that of the end."""
    find = bisect_left if from_left else bisect_right
    after = find(line, offset, key=lambda point: point[0])
    if after in (0, len(line)):
        return line[-1 if after else 0][1]
    (x0, z0), (x1, z1) = line[after - 1], line[after]
    return z0 + (z1 - z0) * (offset - x0) / (x1 - x0)


def clipped(line: Polyline, start: float, end: float) -> list[Point]:
    inside = [point for point in line if start < point[0] < end]
    return [(start, level_at(line, start)), *inside, (end, level_at(line, end, from_left=True))]


def upper_envelope(base: Polyline, others: Sequence[Polyline]) -> list[Point]:
    """The highest of the lines at each offset of `base`. The others count only where they lie."""
    lines = [base, *others]
    offsets = sorted({x for line in lines for x, _ in line if base[0][0] <= x <= base[-1][0]})
    points: list[Point] = []
    for left, right in pairwise(offsets):
        ends = [
            (level_at(line, left), level_at(line, right, from_left=True))
            for line in lines
            if line[0][0] <= left and right <= line[-1][0]
        ]
        crossings = {
            (a0 - b0) / (a0 - b0 - a1 + b1)
            for (a0, a1), (b0, b1) in combinations(ends, 2)
            if (a0 - b0) * (a1 - b1) < 0
        }
        for share in sorted({0.0, 1.0} | crossings):
            offset = right if share == 1 else min(right, left + share * (right - left))
            _extend(points, (offset, max(z0 + share * (z1 - z0) for z0, z1 in ends)))
    return points


def _extend(points: list[Point], point: Point) -> None:
    """Add a point, and drop the one before it if that lies on the way."""
    if len(points) > 1:
        (x0, z0), (x1, z1) = points[-2:]
        if abs((x1 - x0) * (point[1] - z0) - (z1 - z0) * (point[0] - x0)) < 1e-9:
            points.pop()
    points.append(point)
