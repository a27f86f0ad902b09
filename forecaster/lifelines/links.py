"""The `depends_on` column: `substation; north-bridge | south-bridge`."""

from collections.abc import Sequence
from graphlib import CycleError, TopologicalSorter
from typing import NamedTuple

from models.hazards.supply import Links, Needs
from streams.values import quoted, unknown

MOST_CIRCLES = 20
MOST_HINTS = 20  # each looks through every id


class Entry(NamedTuple):
    where: str  # the file and line
    id: str
    depends_on: str


def read_links(entries: Sequence[Entry]) -> tuple[Links, list[str]]:
    """The links, which are of no use unless the list of faults is empty."""
    index: dict[str, int] = {}
    faults: list[str] = []
    for at, entry in enumerate(entries):
        if index.setdefault(entry.id, at) != at and entry.id:
            faults.append(f"{entry.where}: the id {quoted(entry.id)} is used twice")
    needs: list[Needs] = []
    for entry in entries:
        groups = [
            [name.strip() for name in group.split("|")]
            for group in (entry.depends_on.split(";") if entry.depends_on else ())
        ]
        for name in (name for group in groups for name in group if not name or name not in index):
            cause = unknown("asset", name, index if len(faults) < MOST_HINTS else ())
            if not name or " " in name or "," in name:
                cause += " (put ; between needs, and | between ids of which any will do)"
            faults.append(f"{entry.where}: depends_on: {cause}")
        needs.append(tuple(tuple(index[name] for name in g if name in index) for g in groups))
    graph = {at: {supplier for group in own for supplier in group} for at, own in enumerate(needs)}
    for _ in range(MOST_CIRCLES):
        try:
            return Links(tuple(needs), tuple(TopologicalSorter(graph).static_order())), faults
        except CycleError as error:
            circle = error.args[1][::-1]
            graph[circle[0]].remove(circle[1])
            path = " needs ".join(entries[at].id for at in circle)
            faults.append(f"{entries[circle[0]].where}: depends_on is circular: {path}")
    return Links((), ()), faults
