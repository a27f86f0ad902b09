"""The hour that has just ended: route it, and correct it from the gauges."""

import numpy as np

from forecaster.cycle.correct import by_filter, by_interpolation
from forecaster.cycle.inputs import Inputs
from forecaster.cycle.route import is_boundary, route_members, settle
from forecaster.cycle.state import Ensemble
from forecaster.river.model import River
from forecaster.river.runs import RoutingFailed
from forecaster.river.schema import Method
from models.arrays import Floats
from models.boundaries.ensemble import BoundaryState, StageSeries
from models.noise import persist, settled_sd, standard

CLASSIC_MEMBERS = 50
ROUGHNESS_MEMORY_H = 72.0


def roughness(river: River, log_roughness: Floats) -> Floats:
    """The factor on Manning's n, by node and member."""
    return np.exp(log_roughness)[river.roughness_zones]


def catch_up(
    river: River,
    ensemble: Ensemble | None,
    inputs: Inputs,
    method: Method,
    rng: np.random.Generator,
) -> tuple[Ensemble, list[str]]:
    """The ensemble at the end of the inputs' hour, and notes on its routing."""
    settings, classic = river.file.forecast, method is Method.CLASSIC
    members = CLASSIC_MEMBERS if classic else settings.members
    before = ensemble.boundaries if ensemble else _first_boundaries(river, inputs, members, rng)
    boundaries, values = river.boundaries.advance(
        before, inputs.hour, inputs.boundaries, inputs.rain, rng
    )

    error = settings.model_error
    interior = np.array([[not is_boundary(river, name)] for name in river.station_nodes])
    residual_m = error.stage_sd_m * interior * standard(rng, len(interior), members)
    zones = river.roughness_zones[-1] + 1
    log_roughness = settings.roughness_sd * standard(rng, zones, members)
    if classic:
        values, log_roughness = np.median(values, axis=2, keepdims=True), np.zeros((zones, 1))
    if ensemble:
        residual_m = persist(ensemble.residual_m, error.memory_h, residual_m)
        renewed = log_roughness / settled_sd(1.0, ROUGHNESS_MEMORY_H)
        log_roughness = persist(ensemble.log_roughness, ROUGHNESS_MEMORY_H, renewed)
    else:
        residual_m *= settled_sd(1.0, error.memory_h)

    factor, notes, routed = roughness(river, log_roughness), [], None
    if ensemble:
        try:
            routed = route_members(river, ensemble.water, values, factor, inputs.hour - 1)
        except RoutingFailed as failure:
            notes.append(f"{failure} in the past hour; restarted from a steady profile")
    cold = routed is None
    routed = routed or settle(river, values, factor, inputs.hour)
    ensemble = Ensemble(routed.water, boundaries, log_roughness, residual_m)
    if classic:
        return by_interpolation(river, ensemble, routed, inputs), notes + routed.notes
    ensemble, misses = by_filter(river, ensemble.take(routed.members), routed, inputs, cold=cold)
    return ensemble, notes + routed.notes + misses


def _first_boundaries(
    river: River, inputs: Inputs, members: int, rng: np.random.Generator
) -> BoundaryState:
    for channel, series in enumerate(river.boundaries.series):
        unknown = isinstance(series, StageSeries) and series.mean_m is None
        if unknown and channel not in inputs.boundaries:
            name = river.channel_stations[channel].id
            raise RoutingFailed(f"{name}: cannot start without its stage, or a mean_stage_m")
    return river.boundaries.start(inputs.boundaries, members, rng)
