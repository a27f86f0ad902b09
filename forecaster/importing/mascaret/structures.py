"""The weirs, links and lateral inflows of a MASCARET case, each at a section."""

import math
from collections.abc import Sequence

from scipy.constants import g

from forecaster.importing.draft import Draft
from forecaster.importing.mascaret.places import SAME_PLACE_M, Places
from forecaster.importing.sections import nearest_shares
from streams.mascaret.case import Case, Stretch, Weir


def add_weirs(draft: Draft, case: Case, reaches: Sequence[Places]) -> None:
    taken = set()
    for weir in case.weirs:
        places, place = reaches[weir.at.reach], _place(case, weir.name, weir.at)
        index = places.at_or_above(weir.at.from_m)
        if (places.reach, index) in taken:
            draft.left_out.add("second weir at one place", place)
            continue
        taken.add((places.reach, index))
        _list_move(draft, "a weir", place, places, index, weir.at.from_m)
        draft.add("weirs", id=weir.name, **places.keys(index), **_crest(weir))


def add_side_weirs(draft: Draft, case: Case, reaches: Sequence[Places]) -> None:
    for weir in case.side_weirs:
        at = weir.at
        places, place = reaches[at.reach], _place(case, weir.name, at)
        if at.to_m > places.chainages_m[-1]:
            _list_move(draft, "the end of a side weir", place, places, -1, at.to_m)
        for _, from_m, to_m in nearest_shares(places.chainages_m, at.from_m, at.to_m):
            index = places.nearest((from_m + to_m) / 2)
            closest_m = min(max(places.chainages_m[index], from_m), to_m)
            _list_move(draft, "a side weir, or part of one,", place, places, index, closest_m)
            keys = places.keys(index) | _crest(weir)
            draft.add("side_weirs", id=weir.name, **keys, width_m=to_m - from_m)
    for link in case.links:
        weir = link.weir
        places, place = reaches[weir.at.reach], _place(case, weir.name, weir.at)
        index = places.nearest(weir.at.from_m)
        _list_move(draft, "a link to a storage area", place, places, index, weir.at.from_m)
        draft.add(
            "side_weirs",
            id=weir.name,
            **places.keys(index),
            **_crest(weir),
            width_m=link.width_m,
            to_storage=draft.tables["storages"][link.basin]["id"],
        )


def place_laterals(draft: Draft, case: Case, reaches: Sequence[Places]) -> list[dict[str, str]]:
    """The keys that place each lateral inflow."""
    placed = []
    for name, at, _ in case.lateral_inflows:
        places, place = reaches[at.reach], _place(case, name, at)
        first, last = places.at_or_above(at.from_m), places.at_or_below(at.to_m)
        _list_move(draft, "a lateral inflow", place, places, first, at.from_m)
        placed.append(places.keys(first))
        if at.to_m > at.from_m:
            _list_move(draft, "the end of a lateral inflow", place, places, last, at.to_m)
            placed[-1]["to_section"] = places.names[last]
    return placed


def _place(case: Case, name: str, at: Stretch) -> str:
    return f"{name}, {case.place(at.reach, at.from_m)}"


def _crest(weir: Weir) -> dict[str, object]:
    return {
        "coefficient": weir.coefficient * math.sqrt(2 * g),
        "crest" if isinstance(weir.crest_m, tuple) else "crest_m": weir.crest_m,
    }


def _list_move(
    draft: Draft, what: str, place: str, places: Places, index: int, at_m: float
) -> None:
    moved_m = places.chainages_m[index] - at_m
    if abs(moved_m) > SAME_PLACE_M:
        move = f"{abs(moved_m):.0f} m {'down' if moved_m > 0 else 'up'}, to {places.names[index]}"
        draft.changed.add(f"{what} moved to a section", f"{place} ({move})")
