"""The boundaries of the published Keelung method."""

from collections.abc import Collection

import numpy as np

from forecaster.cycle.past import CLASSIC_MEMBERS
from forecaster.cycle.state import Ensemble
from forecaster.river.model import River, Series
from models.arrays import Floats
from models.noise import standard
from streams.records import Variable

CLASSIC_SD_M = 0.20


def classic_boundaries(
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
