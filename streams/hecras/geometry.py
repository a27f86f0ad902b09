"""A HEC-RAS geometry file (.g01)."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import takewhile
from pathlib import Path

from streams.errors import InputError
from streams.hecras.records import Block, Units, reach_name, read_blocks
from streams.hecras.sections import CrossSection, parse_section
from streams.hecras.structures import (
    Crossing,
    LateralWeir,
    Weir,
    parse_crossing,
    parse_inline_weir,
    parse_lateral_weir,
)
from streams.model_files import Faults, Line, Point, Unread

Node = CrossSection | Crossing | Weir | LateralWeir

NODE = "Type RM Length L Ch R"
VERSION_1_JUNCTIONS = "Junct Up Dn"
NODE_PARSERS: dict[str, Callable[[Block, Units], Node]] = {
    "1": parse_section,
    "2": parse_crossing,
    "3": parse_crossing,
    "4": parse_crossing,
    "5": parse_inline_weir,
    "6": parse_lateral_weir,
}
# Things with no counterpart in a river file, by the key that opens them.
FOREIGN = {
    "Connection": "connection between storage or 2-D areas",
    "Pump Station": "pump station",
    "BC Line Name": "boundary line of a 2-D area",
}
# These open the parts that only draw the model, or that belong to a 2-D area.
DRAWING = (
    "LCMann Time",
    "Chan Stop Cuts",
    "BreakLine Name",
    "Reference Line Name",
    "IC Point Name",
)
HEADS = (NODE, "River Reach", "Reach", "Junct Name", "Storage Area", *FOREIGN, *DRAWING)

# Records that do not bear on the flow, or that only tune HEC-RAS's own solver.
HARMLESS = re.compile(
    r"Node |XS GIS|XS HTab|GIS |Reach XY|Rch |Reverse River|Skew Angle|WSPro"
    r"|BC (Design|HTab|User HTab|Culvert Barrel)|.*Bottom n$|[IL]W Gate Opening|Vertical n"
    r"|Lateral Weir (WD|WSCriteria|SS|Type|TW|HW|Connection|Centerline)|LW OverFlow"
    r"|.*Centerline|Geom Raster|Use User Specified|User Specified|Composite Channel|CM "
)
MEANINGS = {
    "XS Lid": "lid",
    "XS Rating Curve": "rating curve at a section",
    "Sediment Elevation": "fixed sediment level",
    "Ice ": "ice cover",
    "BR U": "section inside a bridge",
    "BR D": "section inside a bridge",
    "Bottom Depth": "separate roughness of a culvert's floor",
    "Depth Blocked": "blocked depth of a culvert",
    "IW Pilot Flow": "pilot flow",
    "IW Outlet Rating Curve": "outlet rating curve",
    "LW Div RC": "diversion rating curve",
    "Inline Weir Flap Gates": "flap gates (water passes both ways)",
    "Lateral Weir Flap Gates": "flap gates (water passes both ways)",
    "Lateral Weir Hagers EQN": "Hager's weir equation",
    "Reach Upstream Storage Area": "storage area at the top of a reach",
    "Reach Downstream Storage Area": "storage area at the foot of a reach",
}


@dataclass(frozen=True, slots=True)
class Reach:
    line: Line
    name: str
    nodes: list[Node]  # from upstream down


@dataclass(frozen=True, slots=True)
class Junction:
    line: Line
    name: str
    upstream: tuple[str, ...]
    downstream: tuple[str, ...]
    lengths_m: tuple[float, ...]  # one for each reach on the side that has more
    balances_energy: bool  # in an unsteady run; a steady one always does


@dataclass(frozen=True, slots=True)
class StorageArea:
    line: Line
    name: str
    volumes: tuple[Point, ...]  # stage_m, volume_m3


@dataclass(frozen=True, slots=True)
class Geometry:
    title: str
    reaches: list[Reach]
    junctions: list[Junction]
    storages: list[StorageArea]
    unread: list[Unread]


def read_geometry(path: Path, units: Units) -> Geometry:
    preamble, *blocks = read_blocks(path, HEADS)
    geometry = Geometry(preamble.text("Geom Title"), [], [], [], [])
    faults = Faults()
    for block in blocks:
        with faults.gathered():
            _add(geometry, block, units)
    faults.raise_any()
    _join_version_1(geometry, blocks)
    if not geometry.reaches:
        areas = ", ".join(item.place for item in geometry.unread if item.what == "2-D area")
        cause = f"only 2-D areas ({areas})" if areas else "is it a HEC-RAS geometry file?"
        raise InputError(f"{path}:1: no river reach to import: {cause}")
    return geometry


def _add(geometry: Geometry, block: Block, units: Units) -> None:
    head = block.head
    name = head.text(0)
    if head.key in ("River Reach", "Reach"):
        geometry.reaches.append(Reach(head.line, reach_name(head), []))
        block.every(VERSION_1_JUNCTIONS)
        geometry.unread.extend(_unread(block, reach_name(head)))
    elif head.key == NODE:
        if not geometry.reaches:
            raise head.line.fault("a section or structure comes before any River Reach")
        if name not in NODE_PARSERS or not head.text(1):
            raise head.line.fault("expected a type from 1 to 6, then a river station")
        reach = geometry.reaches[-1]
        reach.nodes.append(NODE_PARSERS[name](block, units))
        geometry.unread.extend(_unread(block, f"{reach.name} {head.text(1)}"))
    elif head.key == "Junct Name":
        geometry.junctions.append(_junction(block, units))
    elif head.key == "Storage Area":
        if block.is_set("Storage Area Is2D"):
            geometry.unread.append(Unread("2-D area", name))
        else:
            geometry.storages.append(StorageArea(head.line, name, _volumes(block, units)))
    elif head.key in FOREIGN:
        ends = " to ".join(filter(None, (block.text(f"Connection {e} SA") for e in ("Up", "Dn"))))
        place = f"{name} ({ends or f'line {head.line.number}'})"
        geometry.unread.append(Unread(FOREIGN[head.key], place))


def _unread(block: Block, place: str) -> Iterator[Unread]:
    for record in block.unasked():
        if record.key in ("#Sta/Elev", "#Mann", "Bank Sta"):
            raise record.line.fault(f"{record.key} belongs to no cross section")
    yield from (Unread(what, place) for _, what in block.unread(HARMLESS, MEANINGS))
    # A second ground line means that the line which opens a section was lost.
    for extra in block.every("#Sta/Elev")[1:]:
        raise extra.line.fault(
            f"a second #Sta/Elev for the section of line {block.head.line.number}"
        )


def _junction(block: Block, units: Units) -> Junction:
    # The description may hold commas. Old versions write three flags after it, and not the fourth.
    fields = block.text("Junct Desc").split(",")[1:]
    flags = list(takewhile(lambda field: field.strip() in ("0", "-1", "1"), reversed(fields)))
    return Junction(
        line=block.head.line,
        name=block.head.text(0),
        upstream=tuple(map(reach_name, block.every("Up River,Reach"))),
        downstream=tuple(map(reach_name, block.every("Dn River,Reach"))),
        lengths_m=tuple(r.optional(0, units.length_m) or 0.0 for r in block.every("Junc L&A")),
        balances_energy=len(flags) >= 4 and flags[0].strip() != "0",
    )


def _join_version_1(geometry: Geometry, blocks: list[Block]) -> None:
    """In version 1 it is each reach that names the junctions at its top and its foot."""
    ends = [(reach_name(b.head), end) for b in blocks for end in b.every(VERSION_1_JUNCTIONS)]
    for name, line in {
        name: end.line for _, end in ends for name in end.fields[:2] if name
    }.items():
        up, down = (tuple(reach for reach, end in ends if end.text(i) == name) for i in (1, 0))
        others = [junction for junction in geometry.junctions if junction.name != name]
        geometry.junctions[:] = [*others, Junction(line, name, up, down, (), False)]
        geometry.unread.append(Unread("lengths across a junction", name))


def _volumes(block: Block, units: Units) -> tuple[Point, ...]:
    metres = units.length_m
    if block.is_set("Storage Area Type"):
        return block.need("Storage Area Vol Elev").pairs(metres, units.area_m2 * metres)
    bottom_m = block.need("Storage Area Min Elev").optional(0, metres)
    area_m2 = block.need("Storage Area Area").optional(0, units.area_m2)
    if bottom_m is None or area_m2 is None:  # drawn, but never filled in
        return ()
    return (bottom_m, 0.0), (bottom_m + 1, area_m2)
