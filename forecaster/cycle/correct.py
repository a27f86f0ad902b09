"""Feedback: bring the routed hour into line with the gauges, by either method."""

import numpy as np

from forecaster.cycle.inputs import Inputs
from forecaster.cycle.route import Routed, at_steps, gauge_stage_m, is_boundary
from forecaster.cycle.state import Ensemble
from forecaster.river.model import River
from models.arrays import Floats
from models.boundaries.clock import STEPS_PER_HOUR
from models.boundaries.ensemble import Readings
from models.boundaries.process import surprised
from models.feedback import kalman_update, kept_wet, spread_residuals
from models.hydraulics.routing import Water
from streams.records import Variable

DISCHARGE_SD_SHARE, LEAST_DISCHARGE_SD_M3S = 0.08, 0.05
MOST_SURPRISE_SD, MOST_COLD_SURPRISE_SD = 8.0, 4.0  # a flood's onset is a real surprise
NOTED_MISS_M = 0.25
MOST_LOG_ROUGHNESS = 1.0  # the filter may scale Manning's n by e at most


def _when_read(values: Floats, readings: Readings) -> Floats:
    """The members' values at the time of the hour's last reading."""
    return np.asarray(at_steps(values, readings.share[-1:] * STEPS_PER_HOUR)[0])


def by_filter(
    river: River, ensemble: Ensemble, routed: Routed, inputs: Inputs, *, cold: bool
) -> tuple[Ensemble, list[str]]:
    """The ensemble Kalman filter on stage, flow, roughness and the boundaries not just measured.

    The part of a miss that the spread cannot explain would wreck those. At a `cold` start it goes
    to the water, which was only a steady guess; later it goes to the residual, and is noted.
    """
    stage_m, residual_m = gauge_stage_m(river, routed), ensemble.residual_m.copy()
    feeding = {inflow.station for inflow in river.channels.inflows}
    most_sd = MOST_COLD_SURPRISE_SD if cold else MOST_SURPRISE_SD
    evidence, anchored, unexplained_m = [], {}, np.zeros(len(residual_m))
    for index, name in enumerate(river.station_nodes):
        if stage := inputs.series.get((name, Variable.STAGE)):
            modelled_m = _when_read(stage_m[:, index], stage)
            if is_boundary(river, name):
                anchored[index] = stage.value[-1] - modelled_m.mean()
            else:
                sd_m = river.stations[name].stage_sd_m
                predicted_m = modelled_m + residual_m[index]
                miss_m = stage.value[-1] - predicted_m.mean()
                most_m = most_sd * np.hypot(predicted_m.std(), sd_m)
                unexplained_m[index] = miss_m - np.clip(miss_m, -most_m, most_m)
                evidence.append((predicted_m, stage.value[-1] - unexplained_m[index], sd_m))
        if name not in feeding and (flow := inputs.series.get((name, Variable.DISCHARGE))):
            sd_m3s = DISCHARGE_SD_SHARE * abs(flow.value[-1]) + LEAST_DISCHARGE_SD_M3S
            evidence.append((_when_read(routed.flow_m3s[:, index], flow), flow.value[-1], sd_m3s))
    if evidence:
        predicted, readings, reading_sd = map(np.array, zip(*evidence, strict=True))
        ensemble = _updated(river, ensemble, inputs, predicted, readings, reading_sd)
        residual_m = ensemble.residual_m
    for index, value_m in anchored.items():
        residual_m[index] = value_m
    water, notes = ensemble.water, []
    if cold and unexplained_m.any():
        water = _raised(
            river, water, dict(zip(river.station_nodes.values(), unexplained_m, strict=True))
        )
    else:
        residual_m += unexplained_m[:, None]
    for name, miss_m in zip(river.station_nodes, unexplained_m, strict=True):
        if abs(miss_m) > NOTED_MISS_M:
            notes.append(f"{name}: the model cannot explain {miss_m:+.2f} m of its stage")
    return ensemble._replace(water=water, residual_m=residual_m), notes


def _updated(
    river: River,
    ensemble: Ensemble,
    inputs: Inputs,
    predicted: Floats,
    readings: Floats,
    reading_sd: Floats,
) -> Ensemble:
    boundaries = ensemble.boundaries
    free = [c for c in range(len(boundaries.latest)) if c not in inputs.boundaries]
    parts = [
        *ensemble.water[:4],
        ensemble.log_roughness,
        ensemble.residual_m,
        boundaries.latest[free],
    ]
    parts += [boundaries.beliefs[channel].members for channel in free]
    stacked, surprise = kalman_update(np.vstack(parts), predicted, readings, reading_sd)
    parts = np.split(stacked, np.cumsum([len(part) for part in parts[:-1]]))
    water, (log_roughness, residual_m, estimated), members = parts[:4], parts[4:7], parts[7:]

    latest, beliefs = boundaries.latest.copy(), list(boundaries.beliefs)
    latest[free] = estimated
    for channel, values in zip(free, members, strict=True):
        beliefs[channel] = surprised(beliefs[channel]._replace(members=values), surprise.mean())
    return Ensemble(
        kept_wet(river.network, ensemble.water, Water._make([*water, *ensemble.water[4:]])),
        boundaries._replace(latest=latest, beliefs=tuple(beliefs)),
        np.clip(log_roughness, -MOST_LOG_ROUGHNESS, MOST_LOG_ROUGHNESS),
        residual_m,
    )


def by_interpolation(river: River, ensemble: Ensemble, routed: Routed, inputs: Inputs) -> Ensemble:
    """Add each gauge's residual to the stages, linearly from gauge to gauge."""
    stage_m, residual_m = gauge_stage_m(river, routed), ensemble.residual_m.copy()
    misses_m = {}
    for index, (name, node) in enumerate(river.station_nodes.items()):
        if stage := inputs.series.get((name, Variable.STAGE)):
            level_m = stage.value[-1] + river.stations[name].datum_m
            misses_m[node] = level_m - _when_read(routed.stage_m[:, index], stage)[0]
            left_m = stage.value[-1] - _when_read(stage_m[:, index], stage)[0]
            residual_m[index] = left_m if is_boundary(river, name) else 0.0
    water = _raised(river, ensemble.water, misses_m) if misses_m else ensemble.water
    return ensemble._replace(water=water, residual_m=residual_m)


def _raised(river: River, water: Water, misses_m: dict[int, float]) -> Water:
    nodes, values_m = np.array(list(misses_m)), np.array(list(misses_m.values()))
    at_nodes_m, at_vertices_m = spread_residuals(river.network, nodes, values_m)
    raised = water._replace(
        stage_m=water.stage_m + at_nodes_m[:, None],
        vertex_stage_m=water.vertex_stage_m + at_vertices_m[:, None],
    )
    return kept_wet(river.network, water, raised)
