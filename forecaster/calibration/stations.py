"""The short river file that `calibrate` takes where there is no survey."""

from enum import StrEnum
from itertools import pairwise
from typing import Annotated, Self

from pydantic import Field, model_validator

from forecaster.river.fields import Number
from forecaster.river.schema import Gauge, Identity
from streams.records import Variable


class Role(StrEnum):
    INFLOW = "inflow"
    TRIBUTARY = "tributary"
    RIVER = "river"
    OUTLET = "outlet"
    PREDICTOR = "predictor"  # off the routed river: only the error model reads it


_ASIDE = (Role.TRIBUTARY, Role.PREDICTOR)


class ListedStation(Gauge):
    distance_km: Number | None = None
    role: Role | None = None

    @property
    def on_water(self) -> bool:
        return self.measures != (Variable.RAIN,)

    @property
    def has_flow(self) -> bool:
        return Variable.DISCHARGE in self.measures or self.rating is not None

    @model_validator(mode="after")
    def _role_fits(self) -> Self:
        if Variable.STAGE not in self.measures:
            if self.warning_stages_m:
                raise ValueError("warning stages need a station that measures stage")
            if self.role in (Role.RIVER, Role.OUTLET):
                raise ValueError(f"the role {self.role} needs a station that measures stage")
        if self.role and not self.on_water:
            raise ValueError("a rain gauge has no role")
        if self.warning_stages_m and self.role in _ASIDE:
            raise ValueError(f"a station with the role {self.role} is not forecast")
        return self


class StationsFile(Identity):
    stations: Annotated[tuple[ListedStation, ...], Field(min_length=1)]

    @model_validator(mode="after")
    def _one_river(self) -> Self:
        ids = [s.id for s in self.stations]
        if twice := sorted({name for name in ids if ids.count(name) > 1}):
            raise ValueError(f"more than one station has the id {twice[0]!r}")
        main = self.main_stem
        if not any(Variable.STAGE in s.measures for s in main):
            raise ValueError("no station on the river measures stage, so there is none to forecast")
        if not any(Variable.STAGE in s.measures and s.role in (None, Role.RIVER) for s in main):
            raise ValueError(
                "a fit needs a stage gauge on the river, besides its inflow and outlet"
            )
        order = [list(Role).index(s.role) for s in main if s.role]
        ends = [s.role for s in main if s.role in (Role.INFLOW, Role.OUTLET)]
        if order != sorted(order) or len(ends) > len(set(ends)):
            raise ValueError("the roles must run: one inflow, river, one outlet")
        if any(s.role is Role.OUTLET for s in main[:-1]):
            raise ValueError("the outlet must be the last station on the river")
        known = [(s.id, s.distance_km) for s in main if s.distance_km is not None]
        steps = [b[1] - a[1] for a, b in pairwise(known)]
        if not (all(step > 0 for step in steps) or all(step < 0 for step in steps)):
            raise ValueError("distance_km must keep rising, or keep falling, down the river")
        return self

    @property
    def main_stem(self) -> list[ListedStation]:
        return [s for s in self.stations if s.on_water and s.role not in _ASIDE]


def roles(file: StationsFile, last_is_tidal: bool) -> dict[str, Role]:
    """Each gauge's role: as the file says, or else as its place and its readings suggest."""
    main, last = file.main_stem, file.main_stem[-1]
    given = {s.id: s.role for s in file.stations if s.role}
    head = next((i for i, s in enumerate(main) if s.role is Role.INFLOW), None)
    if head is None:
        # The lowest discharge gauge above the first place to forecast knows the most.
        wanted = [i for i, s in enumerate(main) if s.warning_stages_m or s.role is Role.RIVER]
        wanted = wanted or [i for i, s in enumerate(main) if Variable.STAGE in s.measures][-1:]
        free = [i for i in range(max(wanted[0], 1)) if not main[i].role]
        sea = last.role is Role.OUTLET or (last_is_tidal and not last.warning_stages_m)
        inner = main[:-1] if sea and wanted[0] < len(main) - 1 else main
        free = [i for i in free if any(Variable.STAGE in s.measures for s in inner[i + 1 :])]
        head = max((i for i in free if main[i].has_flow), default=min(free, default=-1))
    found = {}
    for index, station in enumerate(main):
        on_river = index > head and Variable.STAGE in station.measures
        found[station.id] = (
            Role.INFLOW if index == head else Role.RIVER if on_river else Role.PREDICTOR
        )
    found |= given
    others = sum(role is Role.RIVER for name, role in found.items() if name != last.id)
    if last_is_tidal and others and not last.role and found[last.id] is Role.RIVER:
        found[last.id] = Role.OUTLET
    return found
