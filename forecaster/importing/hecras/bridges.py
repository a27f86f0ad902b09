"""HEC-RAS bridges, culverts and multiple openings."""

from collections.abc import Sequence
from itertools import groupby

import numpy as np
from numpy.typing import NDArray

from forecaster.importing.draft import Draft, Section
from forecaster.importing.hecras.reaches import Layout
from forecaster.importing.hecras.weirs import add_inline_weir
from forecaster.importing.polylines import level_at
from forecaster.importing.sections import left_to_right
from streams.hecras.structures import Crossing, DeckFace, Pier, Weir
from streams.model_files import Point

Deck = list[tuple[float, float, float]]  # offset, soffit, top
SAMPLES = 2000
LEAST_OPENING_M = 0.05
# Two faces are alike within this share of the larger opening, and this height of the road.
ALIKE_OPENING = 0.25
ALIKE_ROAD_M = 0.5


def add_crossing(draft: Draft, layout: Layout, index: int, crossing: Crossing) -> None:
    section = layout.sections[index]
    place = f"{section.reach} {crossing.station}"
    deck = _deck(draft, section, crossing, place)
    _compare_faces(draft, section, layout.sections[index + 1], crossing, place)
    if deck and (crossing.is_culvert or _is_solid(section, deck)):
        if not _is_solid(section, deck):
            draft.left_out.add("low chord of a culvert's road", place)
        road = tuple((offset_m, top_m) for offset_m, _, top_m in deck)
        coefficient = crossing.weir_coefficient or None
        weir = Weir(crossing.line, crossing.station, road, coefficient, (), crossing.culverts)
        add_inline_weir(draft, layout, index, weir, {})
        return
    for culvert in crossing.culverts:
        what = "culvert beside a bridge opening" if deck else "culvert with no road over it"
        draft.left_out.add(what, f"{place} {culvert.name} ({culvert.shape})")
    if not deck:
        draft.changed.add("a bridge with no deck has only its piers and abutments", place)
        top_m = section.out_of_reach_m
        deck = [(section.points_m[end][0], top_m, top_m) for end in (0, -1)]
    for abutment in crossing.abutments_m:
        if len(abutment) > 1:
            deck = _with_abutment(section, deck, sorted(abutment, key=lambda point: point[0]))
            draft.changed.add("sloping abutments became walls that block the same area", place)
    draft.add(
        "bridges",
        id=place,
        reach=section.reach,
        section=section.name,
        pier_width_m=sum(_pier_width_m(section, deck, pier) for pier in crossing.piers) or None,
        pier_coefficient=crossing.yarnell_k or None,
        pressure_coefficient=crossing.pressure_coefficient or None,
        weir_coefficient=crossing.weir_coefficient or None,
        deck=[row for row, _ in groupby(deck)],
    )
    draft.changed.add("bridges lose head by Yarnell, pressure and weir flow", "all bridges")


def _deck(draft: Draft, section: Section, crossing: Crossing, place: str) -> Deck:
    """With no soffit the deck is solid to the ground; with no top either, it is not there."""
    if len(crossing.deck_m) < 2:
        return []
    written = [(offset_m, 0.0) for offset_m, _, _ in crossing.deck_m]
    offsets_m = [offset_m for offset_m, _ in left_to_right(draft, written, crossing.line, place)]
    deck = []
    for offset_m, (_, soffit_m, top_m) in zip(offsets_m, crossing.deck_m, strict=True):
        top_m = level_at(section.points_m, offset_m) if top_m is None else top_m
        if soffit_m is not None and soffit_m > top_m:
            draft.changed.add("a soffit above the top of its deck was lowered to it", place)
        deck.append(
            (offset_m, min(_buried_m(section) if soffit_m is None else soffit_m, top_m), top_m)
        )
    return deck


def _compare_faces(
    draft: Draft, above: Section, below: Section, crossing: Crossing, place: str
) -> None:
    if min(len(crossing.deck_m), len(crossing.downstream_deck_m)) < 2:
        return
    up_m2, up_m = _opening_and_road(above, crossing.deck_m)
    down_m2, down_m = _opening_and_road(below, crossing.downstream_deck_m)
    differences = []
    if not crossing.is_culvert and abs(up_m2 - down_m2) > ALIKE_OPENING * max(up_m2, down_m2):
        differences.append(f"opening {down_m2:.1f} m2 against {up_m2:.1f}")
    if abs(up_m - down_m) > ALIKE_ROAD_M:
        differences.append(f"road at {down_m:.2f} m against {up_m:.2f}")
    if differences:
        what = "downstream face of a bridge, unlike the upstream one"
        draft.left_out.add(what, f"{place} ({', '.join(differences)})")


def _opening_and_road(section: Section, face: DeckFace) -> tuple[float, float]:
    """The area under a face's soffit, and the level at which water starts to pass over it."""
    rows = sorted(face, key=lambda row: row[0])
    ends_m = np.clip((rows[0][0], rows[-1][0]), section.points_m[0][0], section.points_m[-1][0])
    step_m = (ends_m[1] - ends_m[0]) / SAMPLES
    at_m = ends_m[0] + step_m * (np.arange(SAMPLES) + 0.5)
    ground_m, buried_m = _levels(section.points_m, at_m), _buried_m(section)
    soffits = [(x, buried_m if soffit_m is None else soffit_m) for x, soffit_m, _ in rows]
    tops = [(x, level_at(section.points_m, x) if z is None else z) for x, _, z in rows]
    area_m2 = step_m * np.maximum(_levels(soffits, at_m) - ground_m, 0).sum()
    return float(area_m2), float(np.maximum(_levels(tops, at_m), ground_m).min())


def _buried_m(section: Section) -> float:
    return float(np.floor(section.bed_m)) - 1


def _levels(line: Sequence[Sequence[float]], at_m: NDArray[np.float64]) -> NDArray[np.float64]:
    return np.interp(at_m, [point[0] for point in line], [point[1] for point in line])


def _is_solid(section: Section, deck: Deck) -> bool:
    left_m, right_m = section.points_m[0][0], section.points_m[-1][0]
    at_m = np.linspace(max(deck[0][0], left_m), min(deck[-1][0], right_m), SAMPLES)[1:-1]
    clear_m = _levels(deck, at_m) - _levels(section.points_m, at_m)
    return bool(at_m[0] >= at_m[-1] or clear_m.max() < LEAST_OPENING_M)


def _with_abutment(section: Section, deck: Deck, abutment: Sequence[Point]) -> Deck:
    """The deck, made solid from the abutment's high end until it blocks the abutment's area."""
    at_m = np.linspace(abutment[0][0], abutment[-1][0], SAMPLES)
    if abutment[-1][1] > abutment[0][1]:
        at_m = at_m[::-1]
    ground_m = _levels(section.points_m, at_m)
    clear_m = np.maximum(_levels(deck, at_m) - ground_m, 0)
    blocked = np.clip(_levels(abutment, at_m) - ground_m, 0, clear_m).sum()
    wall_m = at_m[min(int(np.searchsorted(clear_m.cumsum(), blocked)), SAMPLES - 1)]
    from_m, to_m = sorted((float(at_m[0]), float(wall_m)))
    from_m, to_m = max(from_m, deck[0][0]), min(to_m, deck[-1][0])
    if from_m >= to_m:
        return deck
    soffits, tops = ([(row[0], row[column]) for row in deck] for column in (1, 2))

    def edge(offset_m: float, *, from_left: bool) -> tuple[float, float, float]:
        soffit_m, top_m = (
            level_at(line, offset_m, from_left=from_left) for line in (soffits, tops)
        )
        return offset_m, soffit_m, top_m

    inside = [row for row in deck if from_m < row[0] < to_m]
    solid = [edge(from_m, from_left=False), *inside, edge(to_m, from_left=True)]
    return [
        *(row for row in deck if row[0] < from_m),
        edge(from_m, from_left=True),
        *((offset_m, min(_buried_m(section), top_m), top_m) for offset_m, _, top_m in solid),
        edge(to_m, from_left=False),
        *(row for row in deck if row[0] > to_m),
    ]


def _pier_width_m(section: Section, deck: Deck, pier: Pier) -> float:
    """The pier's mean width between the ground and the soffit."""
    if not pier.widths_m:
        return 0.0
    widths_m = sorted(pier.widths_m, key=lambda point: point[0])
    ground_m = level_at(section.points_m, pier.offset_m)
    soffit_m = level_at([row[:2] for row in deck], pier.offset_m)
    top_m = min(soffit_m, widths_m[-1][0])
    if top_m <= ground_m:
        return 0.0
    return float(_levels(widths_m, np.linspace(ground_m, top_m, SAMPLES)).mean())
