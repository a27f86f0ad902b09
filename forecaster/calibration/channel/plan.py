"""What the short file and the record say of a river's layout and size, before any fitting."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from forecaster.calibration.boundaries.tide import fitted_tide, is_tidal
from forecaster.calibration.channel.runoff import MOST_LATERALS, Runoff
from forecaster.calibration.record import Record, Track
from forecaster.calibration.settings import Keys
from forecaster.calibration.stations import ListedStation, Role, StationsFile, roles
from models.arrays import Floats
from models.hydraulics.rating import Rating
from streams.records import Variable

_CELLS, _LEAST_CELLS = 26, 2
_WIDTHS_BETWEEN_GAUGES = 150


@dataclass(frozen=True, eq=False)
class Plan:
    """The knots are the two ends of the river and each gauge between them."""

    file: StationsFile
    record: Record
    ratings: dict[str, Rating]

    @cached_property
    def roles(self) -> dict[str, Role]:
        last = self.record.tracks.get((self.file.main_stem[-1].id, Variable.STAGE))
        return roles(self.file, last is not None and is_tidal(last))

    def _with(self, role: Role) -> list[ListedStation]:
        return [s for s in self.file.stations if self.roles.get(s.id) is role]

    @cached_property
    def head(self) -> ListedStation | None:
        return next(iter(self._with(Role.INFLOW)), None)

    @cached_property
    def outlet(self) -> ListedStation | None:
        return next(iter(self._with(Role.OUTLET)), None)

    @cached_property
    def _knots(self) -> list[ListedStation | None]:
        return [self.head, *self._with(Role.RIVER), self.outlet]

    @cached_property
    def gauges(self) -> dict[int, ListedStation]:
        """By knot, the stage gauges that stand on the routed river."""
        found = {knot: s for knot, s in enumerate(self._knots) if s}
        if self.head and not self.head.warning_stages_m:
            del found[0]
        return found

    def is_rated(self, station: ListedStation) -> bool:
        return station is self.head and (station.rating is not None or not station.has_flow)

    def _stage(self, station: ListedStation) -> Track:
        return self.record.tracks[station.id, Variable.STAGE]

    @cached_property
    def low_m(self) -> dict[str, float]:
        """Low water on each gauge; at the outlet, its middle level."""
        gauges = self.gauges.values()
        return {s.id: self._stage(s).level(0.5 if s is self.outlet else 0.1) for s in gauges}

    def swing_m(self, station: ListedStation) -> float:
        return max(float(np.ptp(self._stage(station).value)), 0.2)

    @cached_property
    def intervals(self) -> dict[str, dict[str, int]]:
        """A gauge that is read at uneven intervals is overdue only after a long one."""
        found = {}
        for station in self.file.stations:
            minutes = {}
            for variable in station.measures:
                level = 0.5 if variable is Variable.RAIN else 0.9
                spacing_h = self.record.tracks[station.id, variable].spacing_h(level)
                minutes[variable] = int(np.clip(round(60 * spacing_h), 1, 1440))
            found[station.id] = keys = {"every_min": max(minutes.values())}
            if minutes.get(Variable.RAIN, keys["every_min"]) != keys["every_min"]:
                keys["rain_interval_min"] = minutes[Variable.RAIN]
        return found

    @cached_property
    def rise_m(self) -> Floats:
        """By knot: the range of the record."""
        return np.interp(
            range(len(self._knots)),
            list(self.gauges),
            list(map(self.swing_m, self.gauges.values())),
        )

    @cached_property
    def _gauged_m3s(self) -> Track | None:
        for station in (self.head, *self._with(Role.RIVER)):
            if station and Variable.DISCHARGE in station.measures:
                return self.record.tracks[station.id, Variable.DISCHARGE]
            if station and station.rating:
                stage = self._stage(station)
                return Track(stage.time_h, self.ratings[station.rating].discharge(stage.value))
        return None

    @cached_property
    def flood_m3s(self) -> float:
        """Without a discharge, from the regime depth 0.4 Q^0.4. It only sets the scale."""
        if self._gauged_m3s:
            return max(float(self._gauged_m3s.value.max()), 0.1)
        return float(
            (max(self.rise_m.max(), self.swing_m(self.head) if self.head else 0) / 0.4) ** 2.5
        )

    @cached_property
    def low_m3s(self) -> float:
        gauged_m3s = self._gauged_m3s.level(0.2) if self._gauged_m3s else 0.01 * self.flood_m3s
        return max(gauged_m3s, 0.002 * self.flood_m3s)

    @cached_property
    def width_m(self) -> float:
        """The regime width of a bankfull flow of half the flood."""
        return float(5 * np.sqrt(self.flood_m3s / 2))

    def depth_m(self, slope: float) -> Floats:
        """By knot, below low water: Manning's on a slope, and the rise of a flood in a pool."""
        normal_m = (0.03 * self.low_m3s / self.width_m / np.sqrt(slope)) ** 0.6
        depth_m = np.maximum(normal_m, self.rise_m * (0.5 if slope < 1e-4 else 0.05))
        if self.outlet:
            depth_m[-1] = max(depth_m[-1], 0.8 * self.swing_m(self.outlet))
        return depth_m

    @cached_property
    def runoff(self) -> Runoff:
        return Runoff(self.record, self.flood_m3s, self.low_m3s)

    @cached_property
    def step_s(self) -> int:
        return 300 if self.runoff.lag_h < 2 else 600

    @cached_property
    def knots_m(self) -> Floats:
        known = {
            knot: 1000 * s.distance_km
            for knot, s in enumerate(self._knots)
            if s and s.distance_km is not None
        }
        knots, known_m = np.array(list(known)), np.array(list(known.values()))
        lengths_m = np.full(len(self._knots) - 1, _WIDTHS_BETWEEN_GAUGES * self.width_m)
        for first, last, length_m in zip(knots, knots[1:], np.diff(known_m), strict=False):
            lengths_m[first:last] = abs(length_m) / (last - first)
        return np.r_[0.0, np.cumsum(lengths_m)].round()

    @cached_property
    def knot_sections(self) -> list[int]:
        cells = np.round(_CELLS * np.diff(self.knots_m) / self.knots_m[-1])
        cells = np.maximum(cells, _LEAST_CELLS)
        cells[-1] = max(cells[-1], 2 * _LEAST_CELLS)
        return np.r_[0, np.cumsum(cells)].astype(int).tolist()

    @cached_property
    def chainage_m(self) -> Floats:
        return np.interp(
            range(self.knot_sections[-1] + 1), self.knot_sections, self.knots_m
        ).round()

    @cached_property
    def tributaries(self) -> list[tuple[ListedStation, int]]:
        """Each joins midway between the gauges that the file lists before and after it."""
        found, knot = [], 0
        for station in self.file.stations:
            if self.roles.get(station.id) is Role.RIVER:
                knot += 1
            elif station.role is Role.TRIBUTARY:
                found.append((station, sum(self.knot_sections[knot : knot + 2]) // 2))
        return found

    @cached_property
    def lateral_spans(self) -> list[tuple[int, int]]:
        """The first and last sections of each ungauged inflow."""
        ends = self.knot_sections
        picks = np.linspace(0, len(ends) - 2, min(len(ends) - 1, MOST_LATERALS)).round()
        edges = [ends[int(pick)] for pick in picks]
        spans = list(zip(edges, [*edges[1:], ends[-1]], strict=True))
        # Next to the gauge, so that the channel need not also serve as the runoff's delay.
        first, last = spans[0]
        return [((first + last) // 2, last), *spans[1:]]

    @cached_property
    def outlet_keys(self) -> Keys:
        assert self.outlet
        return {"station": self.outlet.id} | fitted_tide(self._stage(self.outlet))
