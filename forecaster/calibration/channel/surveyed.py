"""A surveyed river: its sections stay, and its roughness, datums and ungauged inflow are fitted."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from forecaster.calibration.boundaries.tide import fitted_tide
from forecaster.calibration.channel.parameters import Parameters, moved_catchment
from forecaster.calibration.channel.runoff import LATERAL_SHARE, MOST_LATERALS, Runoff
from forecaster.calibration.channel.windows import choose_windows, simulate
from forecaster.calibration.record import Record
from forecaster.calibration.series import fitted_series, gauged_track
from forecaster.calibration.settings import Keys, merged, with_keys
from forecaster.river.load import assemble
from forecaster.river.model import River
from forecaster.river.references import reach_name
from forecaster.river.schema import RiverFile
from models.hydraulics.network import Network
from streams.records import Variable

AREA_SD = 0.5
_LEAST_TIDE_H = 15 * 24  # to part M2 from S2
_OTHER_DATUM_M = 1.0  # a gauge that is further off than this has a zero of its own
_SAME_DATUM_SD_M, _OTHER_DATUM_SD_M = 0.05, 1.0


@dataclass(frozen=True, eq=False)
class Surveyed:
    given: River
    record: Record
    datums_m: dict[str, tuple[float, float]]  # prior and its sd
    name: str = "surveyed"
    # The last one, by its roughness: most steps of a search keep that, and a large one is slow.
    _networks: dict[tuple[float, ...], Network] = field(default_factory=dict, init=False)

    def build(self, p: Parameters) -> River:
        given = self.given
        file = given.file.model_dump(exclude_unset=True) | {"roughness": self._roughness(p)}
        ungauged = [inflow for inflow in given.file.inflows if not inflow.station]
        carried = {name for inflow in ungauged for name in inflow.catchments}
        moved = {
            "stations": {
                name: {"datum_m": prior_m + p.shift(f"datum {name}", sd_m)}
                for name, (prior_m, sd_m) in self.datums_m.items()
            },
            "inflows": {
                inflow.id: {"base_m3s": inflow.base_m3s * p.factor(f"base {inflow.id}", 0.5)}
                for inflow in ungauged
            },
            "catchments": {
                c.id: moved_catchment(c, p, AREA_SD)
                for c in given.file.catchments
                if c.id in carried
            },
        }
        file = merged(file | {"catchments": file.get("catchments", ())}, moved)
        file["outlets"] = self._outlets
        self._add_runoff(file, p, laterals=not ungauged)
        factors = tuple(zone["factor"] for zone in file["roughness"])
        river = assemble(
            RiverFile.model_validate(file),
            given.survey,
            given.ratings,
            initial_profile=given.initial_profile,
            network=self._networks.get(factors),
        )
        self._networks.clear()
        self._networks[factors] = river.network
        return river

    def _places(self) -> list[tuple[str, int]]:
        """The reach and section of each gauge that the routing must explain."""
        survey, names = self.given.survey, {name for name, _ in fitted_series(self.given)}
        stations = (station for station in self.given.file.stations if station.id in names)
        reaches = ((reach_name(survey, s.reach), s.section or "") for s in stations)
        return sorted({(reach, survey[reach].names.index(name)) for reach, name in reaches})

    def _roughness(self, p: Parameters) -> list[Keys]:
        """A zone starts at each gauge, which feels the roughness below it."""
        survey = self.given.survey
        had = {
            (reach, survey[reach].names.index(zone.section)): zone.factor
            for zone in self.given.file.roughness
            for reach in [reach_name(survey, zone.reach)]
        }
        zones, factor = [], 1.0
        for reach, index in sorted({*((name, 0) for name in survey), *self._places(), *had}):
            factor = had.get((reach, index), factor if index else 1.0)
            section = survey[reach].names[index]
            moved = p.factor("roughness", 0.3) * p.factor(f"roughness {reach} {section}", 0.2)
            zones.append({"reach": reach, "section": section, "factor": factor * moved})
        return zones

    @cached_property
    def _outlets(self) -> list[Keys]:
        outlets = []
        for outlet in self.given.file.outlets:
            keys = outlet.model_dump(exclude_unset=True)
            track = self.record.tracks.get((outlet.station or "", Variable.STAGE))
            if track and len(track.hourly) >= (_LEAST_TIDE_H if outlet.tide else 24):
                keys |= fitted_tide(track)
            outlets.append(keys)
        return outlets

    @cached_property
    def _runoff(self) -> Runoff:
        inflows = self.given.channels.inflows
        tracks = [gauged_track(self.given, self.record, c) for c in range(len(inflows))]
        base_m3s = sum(inflow.base_m3s for inflow in inflows)
        flood_m3s = max(
            sum(float(t.value.max()) for t in tracks if t), 20 * base_m3s * (not any(tracks)), 1.0
        )
        low_m3s = max(sum(t.level(0.2) for t in tracks if t), base_m3s, 0.002 * flood_m3s)
        return Runoff(self.record, flood_m3s, low_m3s)

    def _add_runoff(self, file: Keys, p: Parameters, *, laterals: bool) -> None:
        """Where the file has none: catchments for its inflows, and an inflow above each gauge."""
        for inflow in file["inflows"] if not self.given.file.catchments else ():
            if inflow.get("station"):
                keys, catchments = self._runoff.gauged(inflow["id"])
            else:
                keys, catchments = self._runoff.ungauged(inflow["id"], 1 / len(file["inflows"]), p)
            inflow["catchments"] = keys["catchments"]
            file["catchments"] += catchments
        places = [place for place in self._places() if place[1]][:MOST_LATERALS] * laterals
        for number, (reach, last) in enumerate(places, 1):
            first = max([0, *(i for name, i in places if name == reach and i < last)])
            names = self.given.survey[reach].names
            keys, catchments = self._runoff.ungauged(
                f"ungauged-{number}", LATERAL_SHARE / len(places), p
            )
            place = {
                "reach": reach,
                "section": names[(first + last) // 2],
                "to_section": names[last],
            }
            file["inflows"].append(keys | place)
            file["catchments"] += catchments


def surveyed(river: River, record: Record) -> Surveyed:
    """With a prior for the datum of each stage gauge whose file states none."""
    datums_m = {}

    def unknown(name: str) -> bool:
        stated = "datum_m" in river.stations[name].model_fields_set
        return not stated and (name, Variable.STAGE) in record.tracks

    for outlet in river.channels.gauged_outlets:
        if outlet.station and unknown(outlet.station):
            table = river.network.tables[river.foot_node(outlet.reach)]
            middle_m = record.tracks[outlet.station, Variable.STAGE].level(0.5)
            if not table.bed_m - _OTHER_DATUM_M < middle_m < table.top_m:
                depth_m = 0.3 * (table.top_m - table.bed_m)
                datums_m[outlet.station] = table.bed_m + depth_m - middle_m, depth_m
    river = with_keys(river, {"stations": {n: {"datum_m": m} for n, (m, _) in datums_m.items()}})
    windows = choose_windows(river, record)
    for target, modelled in zip(windows.targets, simulate(river, windows)[0], strict=True):
        name, variable = target.series
        if variable is Variable.STAGE and unknown(name) and np.isfinite(modelled).any():
            off_m = float(np.nanmedian(modelled - target.value))
            own = abs(off_m) > _OTHER_DATUM_M
            datums_m[name] = (off_m, _OTHER_DATUM_SD_M) if own else (0.0, _SAME_DATUM_SD_M)
    return Surveyed(river, record, datums_m)
