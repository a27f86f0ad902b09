"""What `calibrate` is given: a short list of stations, or a whole river with its survey."""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from forecaster.alerts.rules import hazard_rule_faults
from forecaster.calibration.channel.effective import SHAPES, Effective
from forecaster.calibration.channel.fit import Builder
from forecaster.calibration.channel.plan import Plan
from forecaster.calibration.channel.surveyed import surveyed
from forecaster.calibration.record import Record
from forecaster.calibration.series import fitted_series
from forecaster.calibration.stations import Role, StationsFile
from forecaster.river.files import table_names
from forecaster.river.load import is_short, load_hydraulics
from forecaster.river.model import River
from forecaster.river.schema import HAZARD_TABLES, Identity
from forecaster.river.survey import read_rating
from forecaster.river.toml_file import TomlFile, read_toml
from models.hydraulics.rating import Rating
from streams.errors import InputError
from streams.model_files import read_bytes
from streams.records import Variable

LEAST_HOURS, _LEAST_READINGS = 36, 12


@dataclass(frozen=True, eq=False)
class Source:
    path: Path
    file: Identity
    ratings: dict[str, Rating]
    tables: dict[str, bytes]  # the files that it names
    river: River | None

    def builders(self, record: Record) -> list[Builder]:
        """The candidates. Raises InputError if the record cannot fit any."""
        if faults := self._faults(record):
            raise InputError(f"{self.path}: {fault}" for fault in faults)
        if self.river:
            return [surveyed(self.river, record)]
        assert isinstance(self.file, StationsFile)
        plan = Plan(self.file, record, self.ratings)
        if Role.RIVER not in plan.roles.values():
            raise InputError(f"{self.path}: no stage gauge lies between the inflow and the outlet")
        return [
            Effective(plan, shape) for shape in SHAPES if plan.outlet or not shape.lagoon_widths
        ]

    def _faults(self, record: Record) -> list[str]:
        wanted = [(s.id, variable) for s in self.file.stations for variable in s.measures]
        if self.river:
            # A surveyed river can do without a gauge, as it does in any outage.
            explained = fitted_series(self.river)
            if not any(series in record.tracks for series in explained):
                return [
                    "the record has no gauge that stands at a section and drives no boundary, "
                    "so there is nothing to fit the routing to"
                ]
            outlets = {(o.station, Variable.STAGE) for o in self.river.channels.gauged_outlets}
            wanted = [series for series in wanted if series in outlets or series in record.tracks]
        faults = []
        for name, variable in wanted:
            track = record.tracks.get((name, variable))
            if not track or len(track) < _LEAST_READINGS:
                faults.append(
                    f"station {name} has {len(track or ())} usable readings of {variable}, and a "
                    f"fit needs {_LEAST_READINGS}; add them, or take it out of the file"
                )
            elif not self.river and variable is not Variable.RAIN and not np.ptp(track.value):
                faults.append(f"the {variable} of station {name} never changes, so nothing fits it")
        if not faults and record.hours < LEAST_HOURS:
            faults.append(f"the record has {record.hours} hours, and a fit needs {LEAST_HOURS}")
        return faults


def read_source(path: Path) -> Source:
    toml = read_toml(path)
    if is_short(toml.keys):
        file = _listed(toml)
        names = sorted({station.rating for station in file.stations if station.rating})
        ratings = {name: read_rating(path.parent / name) for name in names}
        return Source(path, file, ratings, _contents(path, names), None)
    river = load_hydraulics(path)
    if river.forecast_faults:
        raise InputError(river.forecast_faults)
    return Source(path, river.file, river.ratings, _contents(path, table_names(river.file)), river)


def _listed(toml: TomlFile) -> StationsFile:
    """It has no hazards, and with a rule for one the fitted river would not load."""
    cause = "a list of stations has no sections or catchments; add this atop the fitted river.toml"
    faults = toml.faults(((key,), cause) for key in HAZARD_TABLES if key in toml.keys)
    rest = {key: value for key, value in toml.keys.items() if key not in HAZARD_TABLES}
    try:
        file = replace(toml, keys=rest).parse(StationsFile)
    except InputError as error:
        raise InputError([*faults, *error.faults]) from None
    stages = {name for station in file.stations for name in station.warning_stages_m}
    idle = hazard_rule_faults(file.alerts, {}, stages=stages)
    if faults := faults + toml.faults((("alerts", index), why) for index, why in idle):
        raise InputError(faults)
    return file


def _contents(path: Path, names: list[str]) -> dict[str, bytes]:
    return {name: read_bytes(path.parent / name) for name in names}
