"""The random processes that forecast a river's boundaries, from its file."""

import numpy as np

from forecaster.river import schema
from forecaster.river.hydraulics import Channels
from models.boundaries.ensemble import Boundaries, InflowSeries, StageSeries
from models.boundaries.process import Process
from models.boundaries.rain import Basin, Weather
from models.boundaries.runoff import CATCHMENT
from models.boundaries.tide import CONSTITUENT_SPEEDS_DEG_H, Harmonic
from streams.records import Variable

_FLOOR_SHARE, _LEAST_FLOOR_M3S = 0.1, 0.05


def rain_gauges(file: schema.RiverFile) -> list[schema.Station]:
    return [station for station in file.stations if Variable.RAIN in station.measures]


def rain_interval_h(station: schema.Station) -> float:
    return (station.rain_interval_min or station.every_min) / 60


def boundaries(file: schema.RiverFile, channels: Channels) -> Boundaries:
    stations = {station.id: station for station in file.stations}
    inflows = [_inflow(file, inflow) for inflow in channels.inflows]
    stages = [_stage(outlet, stations[outlet.station or ""]) for outlet in channels.gauged_outlets]
    return Boundaries((*inflows, *stages), _basin(file))


def _inflow(file: schema.RiverFile, inflow: schema.Inflow) -> InflowSeries:
    error, names = inflow.error, [catchment.id for catchment in file.catchments]
    usual_floor_m3s = max(_FLOOR_SHARE * inflow.base_m3s, _LEAST_FLOOR_M3S)
    return InflowSeries(
        Process(error.memory_h, error.trend_h),
        inflow.base_m3s,
        tuple(map(names.index, inflow.catchments)),
        error.relative,
        usual_floor_m3s if error.floor_m3s is None else error.floor_m3s,
        may_withdraw=inflow.lateral and inflow.station is not None,
    )


def _stage(outlet: schema.Outlet, station: schema.Station) -> StageSeries:
    harmonics = tuple(
        Harmonic(CONSTITUENT_SPEEDS_DEG_H[name], given.amplitude_m, given.phase_deg)
        for name, given in sorted(outlet.tide.items())
    )
    return StageSeries(
        Process(
            outlet.surge.memory_h, outlet.surge.trend_h, harmonics, outlet.surge.autoregression
        ),
        None if outlet.mean_stage_m is None else outlet.mean_stage_m + station.datum_m,
        outlet.surge.sd_m,
        station.stage_sd_m,
    )


def _basin(file: schema.RiverFile) -> Basin:
    gauges = rain_gauges(file)
    rows = [tuple(getattr(c, name) for name in CATCHMENT.names or ()) for c in file.catchments]
    weights = np.array([[c.rain_weights.get(g.id, 0.0) for g in gauges] for c in file.catchments])
    weights = weights.reshape(len(rows), len(gauges))
    window_h = int(np.ceil(max(map(rain_interval_h, gauges), default=1)))
    weights /= weights.sum(axis=1, keepdims=True)
    weather = Weather(**file.forecast.rain.model_dump())
    return Basin(np.array(rows, CATCHMENT), weights, window_h, weather)
