"""The filter's noise, by a pattern search on short hindcasts."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import product
from typing import NamedTuple

import numpy as np

from forecaster.calibration.record import Record
from forecaster.calibration.series import fitted_series
from forecaster.calibration.settings import Keys, with_keys
from forecaster.calibration.trials.blocks import Block, blocks, sample
from forecaster.calibration.trials.trial import Trial, station_weights, truth_m
from forecaster.river.model import River
from forecaster.workers import Workers
from models.errors.model import BAND
from models.scores import pinball_loss
from streams.records import Variable

_BLOCK_H, _WARM_UP_H, _TRIAL_H = 96, 48, 600
_FACTORS = (3.0, 1.8)
_LEAST_GAIN = 0.003
_KNOBS = {  # each one's limits, as factors on its start
    "inflow relative": (0.1, 10),
    "model error": (0.03, 30),
    "inflow floor": (0.03, 30),
    "roughness": (0.1, 3),
    "reading error": (0.1, 10),
    "inflow memory": (0.1, 10),
    "inflow trend": (0.1, 6),
    "model memory": (0.1, 10),
}
STEPS = len(_FACTORS) * len(_KNOBS)


class _Tried(NamedTuple):
    factors: dict[str, float]  # by knob
    loss: float


@dataclass(frozen=True, eq=False)
class NoiseSearch:
    river: River
    record: Record

    @cached_property
    def _changes_m(self) -> dict[str, float]:
        """Each stage gauge's usual change in an hour."""
        found = {}
        for name, variable in fitted_series(self.river):
            if variable is Variable.STAGE and (name, variable) in self.record.tracks:
                track = self.record.tracks[name, variable].hourly
                change_m = np.abs(np.diff(track.value)) / np.maximum(np.diff(track.time_h), 1)
                found[name] = max(float(change_m.mean()), 2e-3)
        return found

    def keys(self, factors: dict[str, float]) -> Keys:
        river, changes_m = self.river, self._changes_m
        inflows = {
            inflow.id: {
                "error": {
                    "relative": 0.1 * factors["inflow relative"],
                    "floor_m3s": max(0.2 * inflow.base_m3s, 1e-3) * factors["inflow floor"],
                    "memory_h": 8 * factors["inflow memory"],
                    "trend_h": 0.7 * factors["inflow trend"],
                }
            }
            for inflow in river.file.inflows
            if not inflow.station
        }
        usual_m = float(np.mean([*changes_m.values()] or 0.1))
        error = {
            "stage_sd_m": 0.2 * usual_m * factors["model error"],
            "memory_h": 12 * factors["model memory"],
        }
        return {
            "forecast": {"roughness_sd": 0.1 * factors["roughness"], "model_error": error},
            "stations": {n: {"stage_sd_m": 0.007 * factors["reading error"]} for n in changes_m},
            "inflows": inflows,
        }

    def run(self, workers: Workers) -> Iterator[Keys]:
        """The best so far, after each of STEPS."""
        factors = dict.fromkeys(_KNOBS, 1.0)
        best, idle = _Tried(factors, self._score(factors, workers)), set[str]()
        for step, knob in product(_FACTORS, _KNOBS):
            if knob not in idle:
                best, felt = self._turned(best, knob, step, workers)
                if felt < 2 * _LEAST_GAIN:
                    idle.add(knob)
            yield self.keys(best.factors)

    def _turned(
        self, start: _Tried, knob: str, step: float, workers: Workers
    ) -> tuple[_Tried, float]:
        """One knob, turned up or else down while that gains; and the most that the loss moved."""
        (low, high), best, felt = _KNOBS[knob], start, 0.0
        for factor in (step, 1 / step):
            while low <= best.factors[knob] * factor <= high:
                factors = best.factors | {knob: best.factors[knob] * factor}
                if self.keys(factors) == self.keys(best.factors):
                    break
                loss = self._score(factors, workers)
                felt = max(felt, abs(loss / start.loss - 1))
                if loss > best.loss * (1 - _LEAST_GAIN):
                    break
                best = _Tried(factors, loss)
            if best.loss < start.loss:
                break
        return best, felt

    @cached_property
    def _blocks(self) -> list[Block]:
        return sample(blocks(self.river, self.record, _BLOCK_H), _TRIAL_H)

    def _score(self, factors: dict[str, float], workers: Workers) -> float:
        river = with_keys(self.river, self.keys(factors))
        trials = [Trial(river, self.record, block, _WARM_UP_H) for block in self._blocks]
        loss, count = np.sum(list(workers.map(_loss, trials)), axis=0)
        return float(loss / count) if count else np.inf


def _loss(trial: Trial) -> tuple[float, float]:
    """The pinball loss of the ensemble's band, summed, and the sum of its weights."""
    seen = [(hour, history.routed_m[0]) for hour, history, _ in trial.hours()]
    if not seen:
        return 0.0, 0.0
    hours, band_m = map(np.array, zip(*seen, strict=True))
    miss_m = truth_m(trial.river, trial.record, hours)[..., None] - band_m
    weight = station_weights(trial.river) / np.sqrt(np.arange(1, band_m.shape[1] + 1))[:, None]
    loss = weight * pinball_loss(miss_m, BAND).sum(axis=-1)
    return float(np.nansum(loss)), float((weight * np.isfinite(loss)).sum())
