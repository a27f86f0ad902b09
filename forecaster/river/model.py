"""A river, ready to route and forecast."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from forecaster.hazards.model import Hazards
from forecaster.river.hydraulics import Channels
from forecaster.river.references import place, reach_name
from forecaster.river.schema import RiverFile, Station
from forecaster.river.survey import Survey
from models.arrays import Floats, Ints
from models.boundaries.ensemble import Boundaries
from models.errors.model import ErrorModel
from models.hazards.along import Along, along
from models.hydraulics.elements import Place
from models.hydraulics.network import Network
from models.hydraulics.rating import Rating
from models.hydraulics.routing import Scheme
from streams.records import Observation, Variable
from streams.values import quoted

Series = tuple[str, Variable]  # a station, and one thing that it measures


@dataclass(frozen=True, eq=False)
class River:
    """Made by `load_river`. Only `id` is public."""

    file: RiverFile
    survey: Survey
    ratings: dict[str, Rating]  # by file name
    network: Network
    channels: Channels
    boundaries: Boundaries
    fingerprint: str  # of all that a saved state depends on
    initial_profile: Floats | None  # for `simulate`: stages, then discharges, by surveyed section
    error_model: ErrorModel | None = None
    hazards: Hazards = field(default_factory=Hazards)

    def __repr__(self) -> str:
        return f"River({self.id!r})"

    @property
    def id(self) -> str:
        return self.file.id

    @cached_property
    def stations(self) -> dict[str, Station]:
        return {station.id: station for station in self.file.stations}

    @cached_property
    def series(self) -> dict[Series, int]:
        measured = [(s.id, v) for s in self.file.stations for v in Variable if v in s.measures]
        return {series: index for index, series in enumerate(measured)}

    @cached_property
    def station_nodes(self) -> dict[str, int]:
        """The stations that stand on the river, and so are forecast."""
        return {
            s.id: self.network.node_of[place(self.survey, s.reach, s.section)]
            for s in self.file.stations
            if s.section
        }

    @cached_property
    def hazard_nodes(self) -> list[int]:
        return [self.network.node_of[at] for at in self.hazards.places]

    @cached_property
    def along(self) -> Along:
        """How the hazards' places lie among the stations."""
        error = self.file.forecast.between_gauges
        stations, places = (
            np.array(nodes, np.int64)
            for nodes in ([*self.station_nodes.values()], self.hazard_nodes)
        )
        return along(self.network, stations, places, error.sd_m, error.length_m)

    @cached_property
    def surveyed(self) -> list[tuple[str, str, float, int]]:
        """The reach, name, chainage and node of each section of the table."""
        return [
            (name, section, float(reach.chainage_m[i]), self.network.node_of[Place(number, i)])
            for number, (name, reach) in enumerate(self.survey.items())
            for i, section in enumerate(reach.names)
            if section not in reach.interpolated
        ]

    @cached_property
    def channel_stations(self) -> dict[int, Station]:
        """The gauge of each forcing channel that has one."""
        driven = [inflow.station for inflow in self.channels.inflows]
        driven += [outlet.station for outlet in self.channels.gauged_outlets]
        return {index: self.stations[name] for index, name in enumerate(driven) if name}

    @cached_property
    def roughness_zones(self) -> Ints:
        """By node. A zone ends at each gauge, which can then tell the roughness below it."""
        starts = np.diff(self.network.reach_of, prepend=-1) != 0
        starts[list(self.station_nodes.values())] = True
        return np.cumsum(starts) - 1

    @cached_property
    def scheme(self) -> Scheme:
        routing = self.file.routing
        return Scheme(
            routing.step_s, routing.time_weight, routing.partial_inertia, routing.friction
        )

    @property
    def forecast_faults(self) -> tuple[str, ...]:
        """Why this river can be simulated but not forecast."""
        faults = []
        if not self.station_nodes:
            faults.append("no station has a section, so there is nothing to forecast")
        if all(variable is Variable.RAIN for _, variable in self.series):
            faults.append("no station measures stage or discharge, so no forecast could be trusted")
        return tuple(f"river {self.id}: {fault}" for fault in faults)

    def rating_of(self, station: Station) -> Rating | None:
        return self.ratings[station.rating] if station.rating else None

    def head_node(self, reach: str | None) -> int:
        first = self.survey[reach_name(self.survey, reach)].names[0]
        return self.network.node_of[place(self.survey, reach, first)]

    def foot_node(self, reach: str | None) -> int:
        last = self.survey[reach_name(self.survey, reach)].names[-1]
        return self.network.node_of[place(self.survey, reach, last)]

    def section_name(self, at: Place) -> str:
        reach = list(self.survey)[at.reach]
        return f"section {self.survey[reach].names[at.section]} of {reach}"

    def section_near(self, node: int) -> str:
        node_of, reach = self.network.node_of, self.network.reach_of[node]
        places = (at for at in node_of if at.reach == reach)
        return self.section_name(min(places, key=lambda at: abs(node_of[at] - node)))

    def check_observation(self, observation: Observation) -> None:
        """Raises ValueError unless this river has a gauge that measures it."""
        station = self.stations.get(observation.station)
        if station is None:
            raise ValueError(
                f"river {self.id} has no station {quoted(observation.station)}; "
                f"it has {', '.join(self.stations) or 'none'}"
            )
        if observation.variable not in station.measures:
            raise ValueError(
                f"station {station.id} does not measure {observation.variable}; "
                f"the river file says that it measures {', '.join(station.measures)}"
            )
