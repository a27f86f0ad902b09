"""The sections of a MASCARET reach: its profiles, and more where something lies far from them."""

import math
from bisect import bisect_left, bisect_right, insort
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

from forecaster.importing.draft import Section, unique
from streams.mascaret.case import Case

SAME_PLACE_M = 1.0
LEAST_NEAR_M = 50.0


@dataclass(frozen=True, slots=True)
class Places:
    """The surveyed and interpolated sections of a reach, from its top down."""

    reach: str
    names: Sequence[str]
    chainages_m: Sequence[float]
    weirs_m: Sequence[float]

    def keys(self, index: int) -> dict[str, str]:
        return {"reach": self.reach, "section": self.names[index]}

    def at_or_above(self, at_m: float) -> int:
        """Never the last, as what stands at a section acts on the river below it."""
        return min(max(bisect_right(self.chainages_m, at_m) - 1, 0), len(self.names) - 2)

    def at_or_below(self, at_m: float) -> int:
        return min(bisect_left(self.chainages_m, at_m), len(self.names) - 1)

    def nearest(self, at_m: float) -> int:
        """On the same side of every weir, since the stage jumps there."""

        def remoteness(index: int) -> tuple[bool, float]:
            own_m = self.chainages_m[index]
            across = bisect_left(self.weirs_m, own_m) != bisect_left(self.weirs_m, at_m)
            return across, abs(own_m - at_m)

        return min(range(len(self.names)), key=remoteness)


def plan_chainages_m(case: Case, reach: int, spacing_m: float) -> list[float]:
    """Where a reach needs sections, for all that is on it to lie within a mesh spacing of one."""
    near_m = max(spacing_m, LEAST_NEAR_M)
    chainages_m = [profile.abscissa_m for profile in case.reaches[reach]]

    def need(at_m: float, from_m: float, to_m: float) -> None:
        """Add a section at `at_m`, unless there is one from `from_m` to `to_m`."""
        from_m, to_m = min(from_m, at_m - 0.01), max(to_m, at_m + 0.01)
        lacking = bisect_left(chainages_m, from_m) == bisect_right(chainages_m, to_m)
        if lacking and chainages_m[0] < at_m < chainages_m[-1]:
            insort(chainages_m, at_m)

    above_m = -math.inf
    for at_m in _weirs_m(case, reach):
        # Each weir needs a section of its own; the bed below it is that of the next one.
        need(at_m, max(at_m - near_m, above_m + SAME_PLACE_M), at_m)
        above_m = at_m
    for at_m in _weirs_m(case, reach):
        need(at_m + near_m, at_m + SAME_PLACE_M, at_m + 2 * near_m)
    for at in (at for _, at, _ in case.lateral_inflows if at.reach == reach):
        need(at.from_m, at.from_m - near_m, at.from_m)
        if at.to_m > at.from_m:
            need(at.to_m, at.to_m, at.to_m + near_m)
    for at in (weir.at for weir in (*case.side_weirs, *(link.weir for link in case.links))):
        if at.reach == reach:
            length_m = min(at.to_m, chainages_m[-1]) - at.from_m
            parts = max(1, math.ceil(length_m / near_m))
            for at_m in (at.from_m + length_m * (part + 0.5) / parts for part in range(parts)):
                need(at_m, at_m - near_m, at_m + near_m)
    for at_m in _borders_m(case, reach):
        need(at_m - near_m / 2, at_m - near_m, at_m - SAME_PLACE_M)
        need(at_m + near_m / 2, at_m + SAME_PLACE_M, at_m + near_m)
    return chainages_m


def named(case: Case, reach: int, sections: Sequence[Section], all_m: Sequence[float]) -> Places:
    names = {section.chainage_m: section.name for section in sections}
    for at_m in all_m:
        if at_m not in names:
            names[at_m] = unique(f"at-{at_m:.0f}m", names.values())
    return Places(sections[0].reach, [names[at_m] for at_m in all_m], all_m, _weirs_m(case, reach))


def _weirs_m(case: Case, reach: int) -> list[float]:
    return sorted(weir.at.from_m for weir in case.weirs if weir.at.reach == reach)


def _borders_m(case: Case, reach: int) -> list[float]:
    """Where the roughness changes."""
    zones = sorted((at.from_m, at.to_m, k) for at, *k in case.strickler if at.reach == reach)
    return [
        at_m
        for (_, end_m, above), (start_m, _, below) in pairwise(zones)
        if above != below
        for at_m in (end_m, start_m)
    ]
