"""The hours ahead: route the members, and turn their trajectories into each station's leads."""

from collections.abc import Collection
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import NamedTuple

import numpy as np

from forecaster.cycle.classic import classic_boundaries
from forecaster.cycle.forecast import LEADS_H, Lead, StageDistribution
from forecaster.cycle.history import History, remember
from forecaster.cycle.inputs import Inputs, hour_time
from forecaster.cycle.mend import mend
from forecaster.cycle.past import CLASSIC_MEMBERS, roughness
from forecaster.cycle.route import gauge_stage_m, is_boundary, route_members
from forecaster.cycle.state import Ensemble
from forecaster.river.model import River, Series
from forecaster.river.runs import beyond_tables
from forecaster.river.schema import Station
from models import probability
from models.arrays import Floats
from models.boundaries.clock import AHEAD_H, STEPS_PER_HOUR
from models.boundaries.ensemble import Told
from models.errors.model import BAND
from models.hydraulics.routing import Water
from models.probability import Summary, Trajectories

Leads = dict[str, tuple[Lead, ...]]


@dataclass(frozen=True, eq=False)
class Present:
    """All that is known at the issue hour."""

    river: River
    ensemble: Ensemble
    inputs: Inputs
    told: Told | None
    missing: Collection[Series]
    age_h: Floats  # by series: of its last believed reading
    seed: int

    def rng(self) -> np.random.Generator:
        """The same draws each time, so that two runs differ only in what they are told."""
        return np.random.default_rng(self.seed)


class Ahead(NamedTuple):
    leads: Leads
    history: History | None
    notes: list[str]
    stations: Trajectories  # each on its own gauge
    routed_m: Floats  # uncorrected, by time, station and then hazard's node, and member


class _Run(NamedTuple):
    gauged_m: Floats  # what each gauge would read, by time, station and member
    routed_m: Floats
    notes: list[str]


def by_ensemble(present: Present, before: History | None) -> Ahead:
    river = present.river
    # The error model learned from forecasts that were told nothing, so it must judge one.
    own, boundary, run = _trajectories(present, None if river.error_model else present.told)
    band_m = probability.quantiles(own.hourly_m, BAND)
    history = remember(river, before, present.inputs, band_m, boundary)
    final, cautions = own, list[str]()
    if river.error_model:
        told = None
        if present.told:
            told, _, run = _trajectories(present, present.told)
        final, history, cautions = mend(
            river, history, present.age_h, present.inputs.hour, own, told
        )
    summaries = [probability.counted(final, *each) for each in enumerate(_warnings_m(river))]
    leads, notes = _all_leads(present, summaries)
    return Ahead(leads, history, run.notes + cautions + notes, final, run.routed_m)


def by_classic(present: Present) -> Ahead:
    river, ensemble, rng = present.river, present.ensemble, present.rng()
    values = river.boundaries.project(ensemble.boundaries, present.inputs.hour, present.told, rng)
    values = classic_boundaries(river, ensemble, values, present.missing, rng)
    run = _routed(present, ensemble.water.take(np.zeros(CLASSIC_MEMBERS, np.int64)), values)
    summaries = [
        probability.normal(run.gauged_m[:, index], STEPS_PER_HOUR, warnings_m)
        for index, warnings_m in enumerate(_warnings_m(river))
    ]
    leads, notes = _all_leads(present, summaries)
    none_m = np.zeros(len(summaries))
    members = probability.with_model_error(run.gauged_m, STEPS_PER_HOUR, none_m, 1.0, rng)
    return Ahead(leads, None, run.notes + notes, members, run.routed_m)


def _trajectories(present: Present, told: Told | None) -> tuple[Trajectories, Floats, _Run]:
    """Also the boundaries' mean at each whole hour."""
    river, ensemble, rng = present.river, present.ensemble, present.rng()
    values = river.boundaries.project(ensemble.boundaries, present.inputs.hour, told, rng)
    run, error = _routed(present, ensemble.water, values), river.file.forecast.model_error
    sd_m = np.array([error.stage_sd_m * (not is_boundary(river, n)) for n in river.station_nodes])
    drawn = probability.with_model_error(run.gauged_m, STEPS_PER_HOUR, sd_m, error.memory_h, rng)
    return drawn, values[::STEPS_PER_HOUR].mean(axis=2), run


def _routed(present: Present, water: Water, values: Floats) -> _Run:
    river, ensemble = present.river, present.ensemble
    factor = roughness(river, ensemble.log_roughness)
    routed = route_members(river, water, values, factor, present.inputs.hour, river.hazard_nodes)
    fading = np.exp(-AHEAD_H / river.file.forecast.model_error.memory_h)
    residual_m = fading[:, None, None] * ensemble.residual_m[:, routed.members]
    # Many a sound model has low section ends somewhere: only those at a warning bear on quality.
    warned = [n for name, n in river.station_nodes.items() if river.stations[name].warning_stages_m]
    ends_m = np.array([water.stage_m.mean(axis=1), routed.water.stage_m.mean(axis=1)])
    beyond = beyond_tables(river, ends_m.min(axis=0), ends_m.max(axis=0), warned)
    return _Run(
        gauge_stage_m(river, routed) + residual_m,
        np.concatenate([routed.stage_m, routed.further_m], axis=1),
        routed.notes + beyond,
    )


def _warnings_m(river: River) -> list[Floats]:
    return [np.array([*river.stations[n].warning_stages_m.values()]) for n in river.station_nodes]


def _all_leads(present: Present, summaries: list[Summary]) -> tuple[Leads, list[str]]:
    river, leads, notes = present.river, {}, []
    for name, summary in zip(river.station_nodes, summaries, strict=True):
        station = river.stations[name]
        leads[name] = _leads(station, hour_time(present.inputs.hour), summary)
        if (rating := river.rating_of(station)) and (words := rating.beyond(summary.mean_m)):
            notes.append(f"{name}: {words}")
    return leads, notes


def _leads(station: Station, issued: datetime, summary: Summary) -> tuple[Lead, ...]:
    names = list(StageDistribution.model_fields)
    stages_m = np.column_stack([summary.mean_m, summary.quantiles_m]).round(4).tolist()
    at, by_then = summary.p_above.round(4).tolist(), summary.p_above_by_then.round(4).tolist()
    return tuple(
        Lead(
            lead_h=lead_h,
            valid=issued + timedelta(hours=lead_h),
            stage_m=StageDistribution(**dict(zip(names, stages_m[row], strict=True))),
            p_above=dict(zip(station.warning_stages_m, at[row], strict=True)),
            p_above_by_then=dict(zip(station.warning_stages_m, by_then[row], strict=True)),
        )
        for row, lead_h in enumerate(LEADS_H)
    )
