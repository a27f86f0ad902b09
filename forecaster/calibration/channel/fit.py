"""Search for the parameters with which the routing best follows the gauges."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Protocol

import numpy as np

from forecaster.calibration.channel.parameters import Parameters
from forecaster.calibration.channel.windows import Start, Windows, residuals, row_weights, simulate
from forecaster.river.model import River
from forecaster.workers import Workers
from models.arrays import Floats
from models.hydraulics.steady import NoSteadyProfile
from models.search import Problem

_NUDGE = 0.03  # of a standard deviation: well above the solver's own tolerance
_MOST_CHANGE = 0.02  # in the mean residual; beyond it a slope is no longer straight
_BATCHES = 2
_HOURS_PER_ERROR, _MOST_INDEPENDENT = 2, 1500
_SOFT = 0.3


class Builder(Protocol):
    @property
    def name(self) -> str: ...

    def build(self, p: Parameters) -> River: ...


@dataclass(frozen=True, eq=False)
class Candidate:
    builder: Builder
    windows: Windows
    rough: bool = False

    @cached_property
    def names(self) -> list[str]:
        self.builder.build(parameters := Parameters())
        return [name for name in parameters.names if not (self.rough and ":" in name)]

    def river(self, point: Floats) -> River:
        return self.builder.build(Parameters(dict(zip(self.names, point.tolist(), strict=True))))

    def run(self, point: Floats, start: Start | None = None) -> tuple[Floats, Start | None]:
        try:
            modelled, start = simulate(self.river(point), self.windows, start)
        except (NoSteadyProfile, ValueError):
            modelled = [np.full(len(target.lane), np.nan) for target in self.windows.targets]
        return residuals(self.windows, modelled), start

    def residuals(self, point: Floats) -> Floats:
        return self.run(point)[0]

    def slopes(self, point: Floats, which: Sequence[int]) -> Floats:
        here, start = self.run(point)
        rows = []
        for unit in np.eye(len(point))[list(which)]:
            nudge, change = _NUDGE, self.run(point + _NUDGE * unit, start)[0] - here
            if (size := np.nan_to_num(np.abs(change), nan=1.0).mean()) > _MOST_CHANGE:
                nudge *= -_MOST_CHANGE / 2 / size
                change = self.run(point + nudge * unit, start)[0] - here
            rows.append(change / nudge)
        return np.array(rows, np.float32)

    def problem(self, workers: Workers, without_h: Sequence[tuple[int, int]] = ()) -> Problem:
        """The fit to all the windows, but for the hours of the spans `without_h`."""
        weight, time_h = row_weights(self.windows)
        for first, last in without_h:
            weight[(first - 1 < time_h) & (time_h <= last)] = 0
        hours = len(np.unique(np.ceil(time_h[weight > 0])))

        def jacobian(point: Floats) -> Floats:
            batches = np.array_split(np.arange(len(point)), min(_BATCHES, len(point)))
            return np.vstack(list(workers.map(partial(self.slopes, point), batches)))

        return Problem(
            lambda points: list(workers.map(self.residuals, points)),
            jacobian,
            weight,
            min(hours / _HOURS_PER_ERROR, _MOST_INDEPENDENT),
            _SOFT,
        )
