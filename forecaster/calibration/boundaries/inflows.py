"""The forecast of each gauged inflow: its runoff, how long a departure lasts, and its error."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.optimize import minimize

from forecaster.calibration.channel.parameters import Parameters, moved_catchment
from forecaster.calibration.record import Record, Track
from forecaster.calibration.series import fallen_mm, gauged_track, rain_is_measured, runoff_m3s
from forecaster.calibration.settings import Keys, merged, with_keys
from forecaster.river.model import River
from models.arrays import Floats, Ints
from models.boundaries.clock import HOURS_AHEAD
from models.search import Problem, begin, improve

_STEP_H, _LEAST_PAIRS, _ROUNDS = 1 / 6, 50, 8
_TREND_GAIN = 0.85  # about what the filter makes of the last hour's change


def fitted_inflows(river: River, record: Record, area_sd: float) -> Keys:
    keys: Keys = {}
    for channel in range(len(river.channels.inflows)):
        track = gauged_track(river, record, channel)
        if track and track.value.min() >= 0 < track.value.max():
            fit = _Fit(river, record, channel, track.hourly, area_sd)
            keys = merged(keys, fit.keys()) if len(fit.pairs[0]) >= _LEAST_PAIRS else keys
    return keys


@dataclass(frozen=True, eq=False)
class _Fit:
    river: River
    record: Record
    channel: int
    flow: Track
    area_sd: float

    @cached_property
    def pairs(self) -> tuple[Ints, Ints]:
        """Each reading with those within the leads after it, or else with the next."""
        time_h, now, later = self.flow.time_h, [], []
        for count in (1, 2, 4, 6):
            first = np.arange(1, len(time_h) - count)
            near = time_h[first + count] - time_h[first] <= (24 if count == 1 else HOURS_AHEAD)
            now.append(first[near])
            later.append(first[near] + count)
        return np.concatenate(now), np.concatenate(later)

    @cached_property
    def _rain(self) -> tuple[Floats, Floats]:
        """The seasons end to end: the times, and the rain of each step by gauge."""
        seasons = [
            np.arange(first - 1, last + _STEP_H, _STEP_H) for first, last in self.record.seasons
        ]
        steps_mm = [np.diff(fallen_mm(self.river, self.record, t), axis=0) for t in seasons]
        return np.concatenate([seasons[0][:1], *(t[1:] for t in seasons)]), np.vstack(steps_mm)

    def _keys(self, p: Parameters) -> Keys:
        inflow = self.river.channels.inflows[self.channel]
        catchments = (c for c in self.river.file.catchments if c.id in inflow.catchments)
        low_m3s = max(self.flow.level(0.3), 1e-3 * self.flow.value.max())
        error = {"memory_h": 48 * p.factor("memory", 1.0), "trend_h": p.factor("trend", 1.0)}
        return {
            "catchments": {c.id: moved_catchment(c, p, self.area_sd) for c in catchments},
            "inflows": {inflow.id: {"base_m3s": low_m3s * p.factor("base", 0.5), "error": error}},
        }

    def _misses(self, p: Parameters) -> tuple[Floats, Floats]:
        """Of √Q, with the rain that then fell; and their size under an hourly error of 1."""
        river, time_h = with_keys(self.river, self._keys(p)), self.flow.time_h
        inflow, (now, later) = river.channels.inflows[self.channel], self.pairs
        expected_m3s = np.full(len(time_h), inflow.base_m3s)
        if inflow.catchments:
            steps_h, rain_mm = self._rain
            which = tuple(
                i for i, c in enumerate(river.file.catchments) if c.id in inflow.catchments
            )
            flow_m3s = runoff_m3s(river, rain_mm[..., None], _STEP_H, which)[:, 0]
            expected_m3s += np.interp(time_h, steps_h, flow_m3s)
        departure = np.sqrt(self.flow.value) - np.sqrt(expected_m3s)
        kept, carried = np.exp(-1 / inflow.error.memory_h), np.exp(-1 / inflow.error.trend_h)
        gap_h = np.maximum(time_h[now] - time_h[now - 1], 1)
        trend = _TREND_GAIN * (departure[now] - kept**gap_h * departure[now - 1]) / gap_h
        trend /= 1 + (gap_h - 1) / (2 * inflow.error.trend_h)
        hours = np.arange(25)
        response = np.convolve(kept**hours, carried**hours)[: len(hours)]
        lead_h = time_h[later] - time_h[now]
        forecast = kept**lead_h * departure[now] + trend * np.interp(
            lead_h, hours, response - kept**hours
        )
        size = np.sqrt(np.interp(np.maximum(lead_h, 1), hours + 1, np.cumsum(response**2)))
        return departure[later] - forecast, size

    def keys(self) -> Keys:
        self._keys(declared := Parameters())
        (now, later), names = self.pairs, list(declared.names)
        lead_h = np.maximum(self.flow.time_h[later] - self.flow.time_h[now], 1)
        root = np.sqrt(self.flow.value)
        unit = np.sqrt(lead_h) * (np.mean(np.abs(root[later] - root[now]) / np.sqrt(lead_h)) + 1e-6)

        def at(point: Floats) -> Parameters:
            return Parameters(dict(zip(names, point.tolist(), strict=True)))

        def residuals(point: Floats) -> Floats:
            return self._misses(at(point))[0] / unit

        def jacobian(point: Floats) -> Floats:
            nudged = np.array([residuals(near) for near in point + 0.01 * np.eye(len(point))])
            return (nudged - residuals(point)) / 0.01

        weight = 1 + 4 * root[now] / root.max()
        if self.river.channels.inflows[self.channel].catchments:
            weight *= 0.1 + rain_is_measured(self.river, self.record, self.flow.time_h[now])
        independent = min(len(self.flow) / 4, 1000)
        problem = Problem(lambda ps: list(map(residuals, ps)), jacobian, weight, independent, 0.5)
        found = begin(problem, np.zeros(len(names)))
        for _ in range(_ROUNDS):
            found = found if found.settled else improve(problem, found)
        miss, size = self._misses(at(found.point))
        error = _noise(self.flow.value[now], np.abs(miss) / size)
        name = self.river.channels.inflows[self.channel].id
        return dict(merged(self._keys(at(found.point)), {"inflows": {name: {"error": error}}}))


def _noise(flow_m3s: Floats, size: Floats) -> Keys:
    """By Laplace's likelihood. The filter adds its own volatility for the rare large changes."""
    least_m3s = 1e-4 * flow_m3s.mean()

    def surprise(logs: Floats) -> float:
        relative, floor_m3s = np.exp(logs)
        sd = np.sqrt(flow_m3s * (1 + relative) + floor_m3s + least_m3s) - np.sqrt(flow_m3s)
        return float(np.mean(size / sd + np.log(sd)))

    start = np.log([0.05, 0.02 * flow_m3s.mean()])
    relative, floor_m3s = np.exp(minimize(surprise, start, method="Nelder-Mead").x).tolist()
    return {"relative": max(relative, 0.01), "floor_m3s": floor_m3s + float(least_m3s)}
