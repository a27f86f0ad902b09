"""The hours ahead: route the members, and turn their trajectories into each station's leads."""

from collections.abc import Collection, Sequence
from datetime import datetime, timedelta

import numpy as np

from forecaster.cycle.forecast import LEADS_H, Lead, StageDistribution
from forecaster.cycle.inputs import Inputs
from forecaster.cycle.past import CLASSIC_MEMBERS, roughness
from forecaster.cycle.route import gauge_stage_m, is_boundary, route_members
from forecaster.cycle.state import Ensemble
from forecaster.river.model import River, Series
from forecaster.river.runs import beyond_tables
from forecaster.river.schema import Method, Station
from models import probability
from models.arrays import Floats
from models.boundaries.rain import STEPS_PER_HOUR
from models.noise import standard
from streams.records import Variable

CLASSIC_SD_M = 0.20


def look_ahead(
    river: River,
    ensemble: Ensemble,
    hours: Sequence[Inputs],
    missing: Collection[Series],
    issued: datetime,
    method: Method,
    rng: np.random.Generator,
) -> tuple[dict[str, tuple[Lead, ...]], list[str]]:
    """Each forecast station's leads, and notes. `hours` have readings only in an experiment."""
    state = ensemble.boundaries
    paths: list[Floats] = []
    for inputs in hours:
        state, values = river.boundaries.advance(
            state, inputs.hour, inputs.boundaries, inputs.rain, rng, ahead=True
        )
        paths.append(values[1:] if paths else values)
    values, water, classic = np.concatenate(paths), ensemble.water, method is Method.CLASSIC
    if classic:
        values = _classic_boundaries(river, ensemble, values, missing, rng)
        water = water.take(np.zeros(CLASSIC_MEMBERS, np.int64))
    factor = roughness(river, ensemble.log_roughness)
    routed = route_members(river, water, values, factor, hours[0].hour - 1)

    error = river.file.forecast.model_error
    fading = np.exp(-np.arange(len(values)) / STEPS_PER_HOUR / error.memory_h)
    residual_m = fading[:, None, None] * ensemble.residual_m[:, routed.members]
    stage_m = gauge_stage_m(river, routed) + residual_m
    leads, notes = {}, list(routed.notes)
    for index, name in enumerate(river.station_nodes):
        station, paths_m = river.stations[name], stage_m[:, index]
        if not classic and not is_boundary(river, name):
            paths_m = probability.with_model_error(
                paths_m, STEPS_PER_HOUR, error.stage_sd_m, error.memory_h, rng
            )
        summarise = probability.normal if classic else probability.counted
        warnings_m = np.array(list(station.warning_stages_m.values()))
        summary = summarise(paths_m, STEPS_PER_HOUR * np.array(LEADS_H), warnings_m)
        leads[name] = _leads(station, issued, summary)
        if (rating := river.rating_of(station)) and (words := rating.beyond(summary.mean_m)):
            notes.append(f"{name}: {words}")
    # Many a sound model has low section ends somewhere: only those at a warning bear on quality.
    warned = [n for name, n in river.station_nodes.items() if river.stations[name].warning_stages_m]
    ends_m = np.array([water.stage_m.mean(axis=1), routed.water.stage_m.mean(axis=1)])
    return leads, notes + beyond_tables(river, ends_m.min(axis=0), ends_m.max(axis=0), warned)


def _classic_boundaries(
    river: River,
    ensemble: Ensemble,
    values: Floats,
    missing: Collection[Series],
    rng: np.random.Generator,
) -> Floats:
    """The median forecast, with one normal error for each member on each gauged boundary's stage.

    A boundary that lacks an input also keeps the spread of its own forecast.
    """
    middle = np.median(values, axis=2, keepdims=True)
    lacking = np.array([[_lacks_input(river, c, missing)] for c in range(values.shape[1])])
    values = np.where(lacking, values, middle)
    for channel in river.channel_stations:
        error_m = CLASSIC_SD_M * standard(rng, CLASSIC_MEMBERS)
        if channel < len(river.channels.inflows):
            values[1:, channel] = _shifted_m3s(
                river, ensemble, channel, values[1:, channel], error_m
            )
        else:
            values[1:, channel] += error_m
    return np.asarray(values)


def _lacks_input(river: River, channel: int, missing: Collection[Series]) -> bool:
    station = river.channel_stations.get(channel)
    if station and all((station.id, v) in missing for v in station.measures if v != Variable.RAIN):
        return True
    names = river.channels.inflows[channel].catchments if channel < len(river.file.inflows) else ()
    catchments = (catchment for catchment in river.file.catchments if catchment.id in names)
    return any((gauge, Variable.RAIN) in missing for c in catchments for gauge in c.rain_weights)


def _shifted_m3s(
    river: River, ensemble: Ensemble, channel: int, flow_m3s: Floats, error_m: Floats
) -> Floats:
    """An inflow under an error of stage: by its gauge's rating, or its section's conveyance."""
    inflow = river.channels.inflows[channel]
    if rating := river.rating_of(river.channel_stations[channel]):
        return inflow.scale * rating.discharge(rating.stage(flow_m3s / inflow.scale) + error_m)
    if inflow.lateral:
        return flow_m3s  # a lateral inflow has no section of its own
    node = river.head_node(inflow.reach)
    table, stage_m = river.network.tables[node], ensemble.water.stage_m[node]
    return np.asarray(flow_m3s * table.at(stage_m + error_m)[2] / table.at(stage_m)[2])


def _leads(station: Station, issued: datetime, summary: probability.Summary) -> tuple[Lead, ...]:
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
