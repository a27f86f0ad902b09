"""The bridges, culverts, weirs and gates of a HEC-RAS geometry file."""

from dataclasses import dataclass
from statistics import fmean

from streams.hecras.records import Block, Record, Units, reach_name
from streams.model_files import Line, Point

CULVERT_SHAPES = {
    1: "circular",
    2: "box",
    3: "pipe arch",
    4: "ellipse",
    5: "arch",
    6: "semicircle",
    7: "low arch",
    8: "high arch",
    9: "Con/Span",
}
OVERFLOW_GATE_TYPES = (2, 3)

DeckFace = tuple[tuple[float, float | None, float | None], ...]  # offset, soffit, top


@dataclass(frozen=True, slots=True)
class Culvert:
    name: str
    shape: str
    barrels: int
    rise_m: float
    span_m: float
    length_m: float
    manning_n: float
    entry_and_exit_loss: float
    invert_m: float  # the higher end
    offset_m: float | None


@dataclass(frozen=True, slots=True)
class GateGroup:
    name: str
    openings: int
    width_m: float  # of all of them together
    height_m: float
    sill_m: float
    coefficient: float | None
    weir_coefficient: float | None
    overflow: bool
    has_own_exponents: bool
    offset_m: float | None


@dataclass(frozen=True, slots=True)
class Pier:
    offset_m: float
    widths_m: tuple[Point, ...]  # level, width


@dataclass(frozen=True, slots=True)
class Crossing:
    """A bridge, a culvert or both, as seen from upstream."""

    line: Line
    station: str
    is_culvert: bool  # whatever its low chord, the deck is then an embankment
    deck_m: DeckFace
    downstream_deck_m: DeckFace
    piers: tuple[Pier, ...]
    abutments_m: tuple[tuple[Point, ...], ...]
    culverts: tuple[Culvert, ...]
    weir_coefficient: float | None
    yarnell_k: float | None
    pressure_coefficient: float | None


@dataclass(frozen=True, slots=True)
class Weir:
    line: Line
    station: str
    crest_m: tuple[Point, ...]
    coefficient: float | None
    gates: tuple[GateGroup, ...]
    culverts: tuple[Culvert, ...]


@dataclass(frozen=True, slots=True)
class LateralWeir:
    weir: Weir
    path: int  # which of a section's three lengths it lies along
    distance_m: float  # from the section above it
    to_reach: str | None
    to_station: str
    to_storage: str | None

    @property
    def station(self) -> str:
        return self.weir.station


def parse_crossing(block: Block, units: Units) -> Crossing:
    metres = units.length_m
    heading = block.find("Deck Dist")
    deck = heading.under_heading() if heading else None
    culverts = [_culvert(record, metres) for record in block.every("Culvert")]
    upstream_m, downstream_m = _deck_faces(deck, metres) if deck else ((), ())
    return Crossing(
        line=block.head.line,
        station=block.head.text(1),
        is_culvert=block.head.text(0) == "2",
        deck_m=upstream_m,
        downstream_deck_m=downstream_m,
        piers=tuple(
            _pier(record, metres) for record in block.every("Pier Skew, UpSta & Num, DnSta & Num")
        ),
        abutments_m=tuple(
            _upstream_face(record, record.count(1), record.count(2), metres)
            for record in block.every("Abutment Skew #Up #Dn")
        ),
        culverts=(*culverts, *_culvert_groups(block, "Multiple Barrel Culv", metres)),
        weir_coefficient=deck.optional(2, units.weir_coefficient) if deck else None,
        yarnell_k=block.optional("BR Coef", 3),
        pressure_coefficient=block.optional("BR Coef", 7),
    )


def parse_inline_weir(block: Block, units: Units) -> Weir:
    coefficient = block.need("IW Dist").under_heading().optional(2, units.weir_coefficient)
    return _weir(block, "IW", "#Inline Weir SE", coefficient, units)


def parse_lateral_weir(block: Block, units: Units) -> LateralWeir:
    coefficient = block.optional("Lateral Weir Coef", 0, units.weir_coefficient)
    end = block.find("Lateral Weir End")
    return LateralWeir(
        weir=_weir(block, "LW", "Lateral Weir SE", coefficient, units),
        path={0.0: 0, 3.0: 2}.get(block.optional("Lateral Weir Pos") or 0.0, 1),
        distance_m=block.optional("Lateral Weir Distance", 0, units.length_m) or 0.0,
        to_reach=reach_name(end) if end and end.text(0) else None,
        to_station=end.text(2) if end else "",
        to_storage=(end.text(3) or None) if end else None,
    )


def _weir(block: Block, prefix: str, crest: str, coefficient: float | None, units: Units) -> Weir:
    metres = units.length_m
    record = block.find(crest)
    return Weir(
        line=block.head.line,
        station=block.head.text(1),
        crest_m=record.pairs(metres, metres) if record else (),
        coefficient=coefficient,
        gates=tuple(
            _gates(heading.under_heading(), units) for heading in block.every(f"{prefix} Gate Name")
        ),
        culverts=_culvert_groups(block, f"{prefix} Culv", metres),
    )


def _gates(record: Record, units: Units) -> GateGroup:
    metres = units.length_m
    openings = record.count(13)
    kind = record.optional(8)
    exponents = [record.optional(index) for index in (5, 6, 7)]
    offsets = [offset for offset in record.arrays(openings)[0] if offset is not None]
    return GateGroup(
        name=record.text(0),
        openings=openings,
        width_m=record.number(1, metres) * openings,
        height_m=record.number(2, metres),
        sill_m=record.number(3, metres),
        coefficient=record.optional(4),
        weir_coefficient=record.optional(9, units.weir_coefficient),
        overflow=kind in OVERFLOW_GATE_TYPES,
        has_own_exponents=kind == 1 and exponents != [0, 1, 0.5],
        offset_m=fmean(offsets) * metres if offsets else None,
    )


def _deck_faces(record: Record, metres: float) -> list[DeckFace]:
    up, down = record.count(4), record.count(5)
    arrays = record.arrays(up, up, up, down, down, down)
    return [
        tuple(
            (at_m, soffit and soffit * metres, top and top * metres)
            for at_m, soffit, top in zip(record.full(offsets, metres), soffits, tops, strict=True)
        )
        for offsets, tops, soffits in (arrays[:3], arrays[3:])
    ]


def _upstream_face(record: Record, up: int, down: int, metres: float) -> tuple[Point, ...]:
    first, second, *_ = record.arrays(up, up, down, down)
    return tuple(zip(record.full(first, metres), record.full(second, metres), strict=True))


def _pier(record: Record, metres: float) -> Pier:
    face = _upstream_face(record, record.count(2), record.count(4), metres)
    return Pier(record.number(1, metres), tuple((level, width) for width, level in face))


def _culvert(record: Record, metres: float) -> Culvert:
    inverts = (record.number(9, metres), record.number(11, metres))
    return _barrels(record, record.text(13), 1, max(inverts), record.optional(10, metres), metres)


def _culvert_groups(block: Block, key: str, metres: float) -> tuple[Culvert, ...]:
    groups = []
    for record in block.every(key):
        barrels = record.count(11)
        invert_m = max(record.number(9, metres), record.number(10, metres))
        first = record.rows[0].text[:8].strip() if record.rows else ""
        offset_m = record.rows[0].parse(first, f"{key}:") * metres if first else None
        groups.append(_barrels(record, record.text(12), barrels, invert_m, offset_m, metres))
    return tuple(groups)


def _barrels(
    record: Record, name: str, barrels: int, invert_m: float, offset_m: float | None, metres: float
) -> Culvert:
    shape = CULVERT_SHAPES.get(record.count(0), f"shape {record.text(0)}")
    rise_m = record.number(1, metres)
    span_m = record.optional(2, metres)
    if shape == "circular" or not span_m:
        span_m = 2 * rise_m if shape == "semicircle" else rise_m
    length_m, manning_n = record.number(3, metres), record.number(4)
    loss = record.number(5) + record.number(6)
    if min(rise_m, span_m, length_m, manning_n) <= 0 or loss < 0:
        raise record.line.fault("a culvert's rise, span, length and n must be above zero")
    return Culvert(
        name, shape, barrels, rise_m, span_m, length_m, manning_n, loss, invert_m, offset_m
    )
