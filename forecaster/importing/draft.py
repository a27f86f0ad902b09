"""A river in the making, and the record of how it differs from the model it came from."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Container, Iterable, Sequence
from dataclasses import dataclass, field
from itertools import count, pairwise

from streams.model_files import Line, Point, Unread
from streams.records import Observation

Table = dict[str, object]
LEVEES_FILE = "levees.csv"


@dataclass(frozen=True, slots=True)
class Section:
    reach: str
    name: str
    chainage_m: float
    points_m: tuple[Point, ...]
    manning_n: tuple[float, ...]  # from each point to the next, as are the zones
    zones: tuple[str, ...]

    @property
    def place(self) -> str:
        return f"{self.reach} {self.name}"

    @property
    def bed_m(self) -> float:
        return min(level for _, level in self.points_m)

    @property
    def out_of_reach_m(self) -> float:
        """The top of something that has none: a level that no flood gets to."""
        return max(level for _, level in self.points_m) + 100


class Notes:
    """Remarks, each with all the places where it holds."""

    def __init__(self) -> None:
        self._places: dict[str, dict[str, None]] = defaultdict(dict)

    def add(self, what: str, place: str) -> None:
        self._places[what][place] = None

    def extend(self, items: Iterable[Unread]) -> None:
        for item in items:
            self.add(item.what, item.place)

    def lines(self) -> tuple[str, ...]:
        return tuple(f"{what}: {'; '.join(places)}" for what, places in self._places.items())


@dataclass(slots=True)
class Draft:
    name: str
    source: str
    reaches: dict[str, list[Section]] = field(default_factory=dict)
    routing: dict[str, float | str] = field(default_factory=dict)
    tables: dict[str, list[Table]] = field(default_factory=lambda: defaultdict(list))
    ratings: dict[str, Sequence[Point]] = field(default_factory=dict)
    initial_profile: list[tuple[Section, float, float]] = field(default_factory=list)  # m, m3/s
    crests: list[tuple[Section, float | None, float | None]] = field(default_factory=list)
    observations: list[Observation] = field(default_factory=list)
    placeholders: Notes = field(default_factory=Notes)
    left_out: Notes = field(default_factory=Notes)
    changed: Notes = field(default_factory=Notes)

    def add(self, kind: str, /, **keys: object) -> Table:
        """Add a [[kind]] table, without the keys that are None, and with an id that is its own."""
        table = given(**keys)
        if "id" in table:
            table["id"] = unique(str(table["id"]), {other["id"] for other in self.tables[kind]})
        self.tables[kind].append(table)
        return table

    def start_reach(self, name: str, line: Line, sections: int) -> None:
        if name in self.reaches:
            raise line.fault(f"there is already a reach named {name}")
        if sections < 2:
            raise line.fault(f"reach {name} needs two sections or more")
        self.reaches[name] = []

    def add_storage(
        self,
        name: str,
        line: Line,
        volumes: Sequence[Point],
        initial_stage_m: float | None,
        *,
        is_joined: bool = True,
    ) -> None:
        if any(b[0] < a[0] or b[1] < a[1] for a, b in pairwise(volumes)):
            raise line.fault(f"the stages and volumes of {name} must not fall")
        # Of the levels that hold the same volume, the water starts to gather at the last.
        by_volume = {volume: stage for stage, volume in volumes}
        rising = list({stage: volume for volume, stage in by_volume.items()}.items())
        if len(rising) < 2:
            if is_joined:
                raise line.fault(f"storage area {name} has no volume")
            self.left_out.add("storage area with no volume, that no weir joins to the river", name)
            return
        if initial_stage_m is not None and initial_stage_m <= rising[0][0]:
            initial_stage_m = None
        self.add("storages", id=name, initial_stage_m=initial_stage_m, volumes=rising)

    def drop_cut_off_storages(self) -> None:
        """Leave out each storage area that no side weir leads to, with what flows into it."""
        reached = {weir.get("to_storage") for weir in self.tables["side_weirs"]}
        for name in [s["id"] for s in self.tables["storages"] if s["id"] not in reached]:
            self.left_out.add("storage area that no weir joins to the river", str(name))
            fed = [inflow for inflow in self.tables["inflows"] if inflow.get("storage") == name]
            for inflow in fed:
                self.left_out.add("inflow to an area that is not carried over", str(name))
                self._remove("inflows", inflow["id"])
                self._remove("stations", inflow["station"])
                self.observations = [r for r in self.observations if r.station != inflow["station"]]
            self._remove("storages", name)

    def _remove(self, kind: str, name: object) -> None:
        self.tables[kind] = [table for table in self.tables[kind] if table["id"] != name]


def given(**keys: object) -> Table:
    return {key: value for key, value in keys.items() if value is not None}


def unique(name: str, taken: Container[object]) -> str:
    names = (name if number == 1 else f"{name}-{number}" for number in count(1))
    return next(candidate for candidate in names if candidate not in taken)


def plain_id(text: str, fallback: str) -> str:
    """A name as an id that is safe in topics, URLs and file names."""
    plain = unicodedata.normalize("NFKD", text).encode("ascii", "ignore").decode().lower()
    return "-".join(re.findall(r"[a-z0-9]+(?:\.[0-9]+)?", plain))[:48].rstrip("-.") or fallback
