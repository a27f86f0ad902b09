"""A cross section of a HEC-RAS geometry file."""

from dataclasses import dataclass
from statistics import fmean

from streams.hecras.records import Block, Record, Units
from streams.model_files import Line, Point

Levee = tuple[float, float | None]  # offset; crest, or None for the ground there
UNDEFINED = -9999


@dataclass(frozen=True, slots=True)
class Area:
    from_m: float
    to_m: float
    top_m: float | None  # None: it has no top
    permanent: bool = False


@dataclass(frozen=True, slots=True)
class CrossSection:
    line: Line
    station: str
    lengths_m: tuple[float | None, ...]  # to the next section: left, channel, right
    points_m: tuple[Point, ...]  # HEC-RAS stores them with any skew already applied
    roughness: tuple[Point, ...]  # offset_m, and Manning's n from there on; 0 if not given
    roughness_made_from: str  # if it is not given as n
    banks_m: Point
    left_levee: Levee | None
    right_levee: Levee | None
    ineffective: tuple[Area, ...]
    blocked: tuple[Area, ...]
    steady_losses: Point  # contraction, expansion
    unsteady_losses: Point


def parse_section(block: Block, units: Units) -> CrossSection:
    metres = units.length_m
    ground = block.need("#Sta/Elev")
    points = ground.pairs(metres, metres)
    if len(points) < 2:
        raise ground.line.fault("a section needs two points or more")
    edges = (min(points)[0], max(points)[0])
    banks = block.need("Bank Sta")
    left, right = banks.optional(0, metres), banks.optional(1, metres)
    banks_m = (edges[0] if left is None else left, edges[1] if right is None else right)
    if banks_m[0] >= banks_m[1]:
        raise banks.line.fault("the left bank station is not left of the right one")
    by_level = _roughness_by_level(block, metres)
    made_from = "n that varies with level or flow, as its mean" if by_level else ""
    if not by_level and block.optional("#Mann", 2):
        made_from = "a roughness height k, as k^(1/6) / 26"
    levee = block.find("Levee")
    return CrossSection(
        line=block.head.line,
        station=block.head.text(1),
        lengths_m=tuple(block.head.optional(index, metres) for index in (2, 3, 4)),
        points_m=points,
        roughness=by_level or _roughness(block.need("#Mann"), (edges[0], *banks_m), metres),
        roughness_made_from=made_from,
        banks_m=banks_m,
        left_levee=_levee(levee, 0, metres),
        right_levee=_levee(levee, 3, metres),
        ineffective=_areas(block.find("#XS Ineff"), block.find("Permanent Ineff"), edges, metres),
        blocked=_areas(block.find("#Block Obstruct"), None, edges, metres),
        steady_losses=_losses(block.find("Exp/Cntr")),
        unsteady_losses=_losses(block.find("Exp/Cntr(USF)")),
    )


def _losses(record: Record | None) -> Point:
    return (record.optional(1) or 0.0, record.optional(0) or 0.0) if record else (0.0, 0.0)


def _roughness(
    record: Record, zone_starts_m: tuple[float, ...], metres: float
) -> tuple[Point, ...]:
    rows = record.triples()
    starts_m = [None if offset is None else offset * metres for offset, _, _ in rows]
    if len(rows) == 3 and not record.optional(1) and not record.optional(2):
        # Left, channel and right: these follow the banks, whatever stations are written.
        starts_m = list(zone_starts_m)
    breaks: list[Point] = []
    for start_m, (_, written, height) in zip(starts_m, rows, strict=True):
        manning_n = None if written == UNDEFINED else written
        if manning_n is not None and manning_n < 0:
            raise record.line.fault(f"Manning's n of {manning_n:g} is negative")
        if record.optional(2):
            manning_n = (abs(height or manning_n or 0) * metres) ** (1 / 6) / 26  # Strickler
        if start_m is not None:
            # Old files keep stale rows ahead of the live ones.
            breaks = [*(old for old in breaks if old[0] < start_m), (start_m, manning_n or 0.0)]
    return tuple(breaks)


def _roughness_by_level(block: Block, metres: float) -> tuple[Point, ...]:
    """Where n varies with level or flow, its mean from each station on."""
    levels = block.find("Vertical n Elevations")
    if not levels or not levels.is_set:
        return ()
    block.every("#Mann")
    breaks = []
    for record in block.every("Vertical n for Station"):
        if values := [n for n in record.arrays(levels.count())[0] if n and n > 0]:
            breaks.append((record.number(0, metres), fmean(values)))
    return tuple(sorted(breaks))


def _levee(record: Record | None, index: int, metres: float) -> Levee | None:
    if not record or not record.optional(index):
        return None
    offset_m = record.optional(index + 1, metres)
    return None if offset_m is None else (offset_m, record.optional(index + 2, metres))


def _areas(
    record: Record | None, permanence: Record | None, edges_m: Point, metres: float
) -> tuple[Area, ...]:
    if not record:
        return ()
    flags = [flag for row in permanence.rows for flag in row.text.split()] if permanence else []
    if permanence and set(flags) - {"T", "F"}:
        raise permanence.line.fault("Permanent Ineff: each value must be T or F")
    rows = record.triples()
    left_and_right = len(rows) == 2 and not record.optional(1)
    areas = []
    for index, row in enumerate(rows):
        from_m, to_m, top_m = (None if cell is None else cell * metres for cell in row)
        if not any(row):
            continue
        if left_and_right:
            from_m, to_m = (edges_m[0], to_m) if index == 0 else (from_m, edges_m[1])
            if from_m is None or to_m is None:
                continue
        elif from_m is None or to_m is None or to_m < from_m:
            raise record.line.fault(f"{record.key}: area {index + 1} must run from left to right")
        areas.append(Area(from_m, to_m, top_m, flags[index : index + 1] == ["T"]))
    return tuple(areas)
