"""From a layout of reaches and structures to the mesh that the kernel routes."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np

from models.arrays import Floats, Ints, Records
from models.hydraulics import elements as el
from models.hydraulics.elimination import elimination_plan
from models.hydraulics.kernel import layout as lay
from models.hydraulics.kernel.layout import FILM_M, LinkKind, Mesh, VertexKind
from models.hydraulics.structures import crest_pieces, opening
from models.hydraulics.tables import Table, blend, rows, tabulate

_FAR_BELOW_M = -1e4


@dataclass(frozen=True, eq=False)
class Network:
    """A mesh, and the way back from its nodes to the river."""

    mesh: Mesh
    tables: tuple[Table, ...]  # by node
    node_of: dict[el.Place, int]
    reach_of: Ints  # by node
    distance_m: Floats  # by node, along its reach
    storages: dict[int, el.Storage]  # by vertex

    @property
    def bed_m(self) -> Floats:
        return self.mesh.nodes["bed_m"]


class UnfitStructure(ValueError):
    """A structure, by its index in the layout, that its section cannot carry."""

    def __init__(self, index: int, cause: str) -> None:
        super().__init__(index, cause)
        self.index, self.cause = index, cause


def build_network(layout: el.Layout) -> Network:
    return _Builder(layout).build()


Fields = dict[str, float]
_End = tuple[int, float, Table]  # a reach's vertex, the distance to it, and the section there


def _records(dtype: np.dtype[np.void], items: list[Fields]) -> Records:
    result = np.zeros(len(items), dtype)
    for name in dtype.names or ():
        result[name] = [item.get(name, 0) for item in items]
    return result


@dataclass
class _Builder:
    layout: el.Layout
    tables: list[Table] = field(default_factory=list)
    reach_of: list[int] = field(default_factory=list)
    distance_m: list[float] = field(default_factory=list)
    node_of: dict[el.Place, int] = field(default_factory=dict)
    branches: list[Fields] = field(default_factory=list)
    vertices: list[Fields] = field(default_factory=list)
    links: list[Fields] = field(default_factory=list)
    crests: list[Records] = field(default_factory=list)
    rows: list[Records] = field(default_factory=list)
    row_range: dict[Table, Fields] = field(default_factory=dict)
    row_count: int = 0
    vertex_at: dict[el.Place | el.Pool, int] = field(default_factory=dict)
    vertex_below: dict[el.Place, int] = field(default_factory=dict)  # a weir or bridge

    def build(self) -> Network:
        layout = self.layout
        surveyed = [
            [tabulate(section, layout.floodplain) for section in reach.sections]
            for reach in layout.reaches
        ]
        for index, storage in enumerate(layout.storages):
            values = np.zeros((4, len(storage.stage_m)))
            values[0] = storage.volume_m3
            self.vertex_at[el.Pool(index)] = self._vertex(
                kind=VertexKind.STORAGE, **self._rows(Table(storage.stage_m, values))
            )
        heads, feet = self._reach_ends(surveyed)
        for index in range(len(layout.reaches)):
            self._add_reach(index, surveyed[index], heads[index], feet[index])
        for outlet in layout.outlets:
            self._set_outlet(outlet, feet[outlet.reach][0], len(surveyed[outlet.reach]) - 1)
        self._set_floors()
        for index, structure in enumerate(layout.structures):
            try:
                self._add_structure(structure)
            except ValueError as error:
                raise UnfitStructure(index, str(error)) from None

        nodes, (cell_feeds, vertex_feeds) = self._nodes(), self._feeds(heads)
        edges = [(int(b["head"]), int(b["foot"])) for b in self.branches]
        edges += [(int(link["upper"]), int(link["lower"])) for link in self.links]
        mesh = Mesh(
            _records(lay.NODE, nodes),
            _records(lay.BRANCH, self.branches),
            _records(lay.VERTEX, self.vertices),
            _records(lay.LINK, self.links),
            np.concatenate(self.rows),
            np.concatenate([np.zeros(0, lay.CREST), *self.crests]),
            _records(lay.FEED, cell_feeds),
            _records(lay.FEED, vertex_feeds),
            *elimination_plan(len(self.vertices), edges),
        )
        storages = {self.vertex_at[el.Pool(i)]: s for i, s in enumerate(layout.storages)}
        reach_of, distance_m = np.array(self.reach_of), np.array(self.distance_m)
        return Network(mesh, tuple(self.tables), self.node_of, reach_of, distance_m, storages)

    def _nodes(self) -> list[Fields]:
        layout = self.layout
        nodes = [
            {"bed_m": table.bed_m, "length_m": length_m, **self._rows(table)}
            for table, length_m in zip(self.tables, self._cell_lengths_m(), strict=True)
        ]
        # A section's losses hold down to the next one.
        starts = [*self.node_of.values(), len(nodes)]
        for at, (first, end) in zip(self.node_of, pairwise(starts), strict=True):
            section = layout.reaches[at.reach].sections[at.section]
            for node in nodes[first:end]:
                node.update(contraction=section.contraction, expansion=section.expansion)
        for junction in layout.junctions:
            for reach in junction.upstream:
                last = self.node_of[el.Place(reach, len(layout.reaches[reach].sections) - 1)]
                nodes[last - 1]["above_junction"] = nodes[last]["above_junction"] = True
        return nodes

    def _feeds(self, heads: dict[int, _End]) -> tuple[list[Fields], list[Fields]]:
        cell_feeds, vertex_feeds = [], []
        for inflow in self.layout.inflows:
            if isinstance(inflow, el.HeadInflow):
                target = heads[inflow.reach][0]
            elif isinstance(inflow.at, el.Pool):
                target = self.vertex_at[inflow.at]
            else:
                cell_feeds += list(self._spread(inflow.channel, inflow.at, inflow.to_section))
                continue
            vertex_feeds.append({"channel": inflow.channel, "target": target, "share": 1.0})
        return cell_feeds, vertex_feeds

    def _vertex(self, **fields: float) -> int:
        self.vertices.append({"kind": VertexKind.JOINT, "source": -1, **fields})
        return len(self.vertices) - 1

    def _rows(self, table: Table) -> Fields:
        if table not in self.row_range:
            self.rows.append(rows(table))
            first, self.row_count = self.row_count, self.row_count + len(self.rows[-1])
            self.row_range[table] = {"first": first, "last": self.row_count - 1}
        return self.row_range[table]

    def _reach_ends(self, surveyed: list[list[Table]]) -> tuple[dict[int, _End], dict[int, _End]]:
        heads: dict[int, _End] = {}
        feet: dict[int, _End] = {}
        for junction in self.layout.junctions:
            vertex = self._vertex()
            above = {reach: surveyed[reach][-1] for reach in junction.upstream}
            below = {reach: surveyed[reach][0] for reach in junction.downstream}
            for reach, length_m in junction.upstream.items():
                feet[reach] = vertex, length_m, _at_junction(reach, above, below)
            for reach, length_m in junction.downstream.items():
                heads[reach] = vertex, length_m, _at_junction(reach, below, above)
        for reach in range(len(surveyed)):
            for ends, end in ((heads, 0), (feet, -1)):
                if reach not in ends:
                    ends[reach] = self._vertex(), 0.0, surveyed[reach][end]
        return heads, feet

    def _add_reach(self, reach: int, tables: list[Table], head: _End, foot: _End) -> None:
        """Lay a reach out as branches, which end wherever a structure needs a vertex."""
        distance_m = self.layout.reaches[reach].distance_m
        across = {s.at: s for s in self.layout.structures if not isinstance(s, el.SideWeir)}
        beside = {
            p for s in self.layout.structures if isinstance(s, el.SideWeir) for p in (s.at, s.to)
        }
        vertex, first = head[0], len(self.tables)
        if head[1]:
            self._node(reach, head[2], distance_m[0] - head[1])
        for index, table in enumerate(tables):
            place, last = el.Place(reach, index), index == len(tables) - 1
            self.node_of[place] = self._node(reach, table, distance_m[index])
            if place in across or place in beside:
                if last and not foot[1]:
                    self.vertex_at[place] = foot[0]
                    break
                if place in across and len(self.tables) - first == 1:
                    # The section above a structure needs a branch to stand in, however short.
                    self.distance_m[-1] -= 1.0
                    self.node_of[place] = self._node(reach, table, distance_m[index])
                if len(self.tables) - first > 1:
                    self._branch(first, vertex, vertex := self._vertex())
                    first = len(self.tables)
                self.vertex_at[place] = vertex
                if place in across:
                    self.vertex_below[place] = vertex = self._vertex()
                    # Below a weir the bed is that of the next section.
                    table = tables[index + 1] if isinstance(across[place], el.Weir) else table
                if first == len(self.tables):
                    self._node(reach, table, distance_m[index])
            if not last:
                self._interpolate(reach, table, tables[index + 1], *distance_m[index : index + 2])
        if foot[1]:
            self._node(reach, foot[2], distance_m[-1] + foot[1])
        self._branch(first, vertex, foot[0])

    def _node(self, reach: int, table: Table, distance_m: float) -> int:
        self.tables.append(table)
        self.reach_of.append(reach)
        self.distance_m.append(float(distance_m))
        return len(self.tables) - 1

    def _interpolate(
        self, reach: int, upper: Table, lower: Table, from_m: float, to_m: float
    ) -> None:
        cells = int(np.ceil((to_m - from_m) / (self.layout.max_spacing_m or np.inf) - 1e-9))
        for share in np.arange(1, cells) / max(cells, 1):
            table = upper if upper is lower else blend(upper, lower, share)
            self._node(reach, table, from_m + share * (to_m - from_m))

    def _branch(self, first: int, head: int, foot: int) -> None:
        self.branches.append(
            {"first": first, "last": len(self.tables) - 1, "head": head, "foot": foot}
        )

    def _cell_lengths_m(self) -> Floats:
        length_m = np.r_[np.diff(self.distance_m), 0.0]
        length_m[[int(branch["last"]) for branch in self.branches]] = 0.0
        return length_m

    def _set_outlet(self, outlet: el.Outlet, vertex: int, last_section: int) -> None:
        fields = self.vertices[vertex]
        if isinstance(outlet, el.StageOutlet):
            fields.update(kind=VertexKind.STAGE, source=outlet.channel)
        elif isinstance(outlet, el.NormalOutlet):
            node = self.node_of[el.Place(outlet.reach, last_section)]
            fields.update(kind=VertexKind.RATING, source=node, factor=np.sqrt(outlet.slope))
            fields.update(self._rows(self.tables[node]))
        else:
            stage_m, discharge_m3s = outlet.rating.extended
            values = np.zeros((4, len(stage_m) + 1))
            values[2, 1:] = discharge_m3s
            table = Table(np.r_[stage_m[0] - 1, stage_m], values)
            fields.update(kind=VertexKind.RATING, factor=1.0, **self._rows(table))

    def _set_floors(self) -> None:
        """A vertex drains down to its lowest way out. Branch ends above that spill into it."""
        for vertex, storage in enumerate(self.layout.storages):
            self.vertices[vertex]["floor_m"] = storage.stage_m[0]
        for end, node in (("foot", "last"), ("head", "first")):
            beds_m: dict[int, list[float]] = {}
            for branch in self.branches:
                beds_m.setdefault(int(branch[end]), []).append(self.tables[int(branch[node])].bed_m)
            for vertex, levels_m in beds_m.items():
                self.vertices[vertex]["floor_m"] = min(levels_m)
        for branch in self.branches:
            for end, node in (("foot", "last"), ("head", "first")):
                fields = self.vertices[int(branch[end])]
                perched = self.tables[int(branch[node])].bed_m > fields["floor_m"]
                branch[f"{end}_spills"] = perched or fields["kind"] == VertexKind.STAGE

    def _add_structure(self, structure: el.Weir | el.Bridge) -> None:
        upper = self.vertex_at[structure.at]
        if not isinstance(structure, el.SideWeir):
            lower = self.vertex_below[structure.at]
        elif structure.to is None:
            lower = self._vertex(kind=VertexKind.STAGE, floor_m=_FAR_BELOW_M)
        else:
            lower = self.vertex_at[structure.to]
        ends = {"upper": upper, "lower": lower}
        floor_m = max(self.vertices[vertex]["floor_m"] for vertex in (upper, lower)) + FILM_M
        if isinstance(structure, el.Bridge):
            section = self.layout.reaches[structure.at.reach].sections[structure.at.section]
            way = opening(structure, section, self.tables[self.node_of[structure.at]])
            self.links.append(
                {
                    "kind": LinkKind.BRIDGE,
                    "coefficient": structure.pressure_coefficient,
                    "pier_coefficient": structure.pier_coefficient,
                    "pier_share": way.pier_share,
                    "sill_m": floor_m,
                    "soffit_m": way.soffit_m,
                    **ends,
                    **self._rows(way.table),
                }
            )
            self._add_crest(crest_pieces(way.roadway, floor_m), structure.weir_coefficient, ends)
            return
        self._add_crest(
            crest_pieces(structure.crest, floor_m), structure.coefficient, ends, structure.exponent
        )
        for gate in structure.gates:
            fields = {**vars(gate), "sill_m": max(gate.sill_m, floor_m)}
            self.links.append({"kind": LinkKind.GATE, **ends, **fields})

    def _add_crest(
        self, pieces: Records, coefficient: float, ends: dict[str, int], exponent: float = 1.5
    ) -> None:
        first = sum(map(len, self.crests))
        self.crests.append(pieces)
        span = {"first": first, "last": first + len(pieces) - 1}
        self.links.append(
            {
                "kind": LinkKind.WEIR,
                "coefficient": coefficient,
                "exponent": exponent,
                **ends,
                **span,
            }
        )

    def _spread(self, channel: int, at: el.Place, to_section: int | None) -> Iterator[Fields]:
        """Share an inflow among cells by their length."""
        length_m, first = self._cell_lengths_m(), self.node_of[at]
        cells = [n for n in np.flatnonzero(length_m).tolist() if self.reach_of[n] == at.reach]
        if to_section is None:
            cells = [next((node for node in cells if node >= first), cells[-1])]
        else:
            cells = [n for n in cells if first <= n < self.node_of[el.Place(at.reach, to_section)]]
        for node in cells:
            yield {
                "channel": channel,
                "target": node,
                "share": length_m[node] / length_m[cells].sum(),
            }


def _at_junction(reach: int, beside: dict[int, Table], across: dict[int, Table]) -> Table:
    """A reach's section at a junction: its share, by conveyance, of the one across it."""
    if len(across) > 1:
        return beside[reach]
    (trunk,) = across.values()
    full_m = np.array([min(table.top_m for table in (trunk, *beside.values()))])
    conveyances = {
        index: table.at(np.maximum(full_m, table.bed_m + 1))[2, 0]
        for index, table in beside.items()
    }
    share = conveyances[reach] / sum(conveyances.values())
    return Table(trunk.stage_m, trunk.values * np.array([[share], [share], [share], [1.0]]))
