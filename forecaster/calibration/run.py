"""The whole fit, stage by stage."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from typing import TypeVar

import numpy as np

from forecaster.calibration.boundaries.inflows import fitted_inflows
from forecaster.calibration.boundaries.issued import fitted_issued_errors
from forecaster.calibration.boundaries.rain import fitted_rain
from forecaster.calibration.channel.fit import Builder
from forecaster.calibration.channel.parameters import Parameters
from forecaster.calibration.channel.race import Fitted, fold_rivers, race, race_steps
from forecaster.calibration.channel.surveyed import AREA_SD, Surveyed
from forecaster.calibration.channel.windows import choose_windows
from forecaster.calibration.record import Record
from forecaster.calibration.settings import merged, with_keys
from forecaster.calibration.trials import noise
from forecaster.calibration.trials.blocks import FOLDS, blocks
from forecaster.calibration.trials.cases import Outage, cases_of, outages, trials
from forecaster.calibration.trials.trial import station_weights
from forecaster.cycle.inputs import hour_time
from forecaster.river.model import River
from forecaster.workers import Workers
from models.arrays import Floats, Reals
from models.errors import fitting
from models.errors.fitting import Cases
from streams.errors import InputError
from streams.records import Variable

T = TypeVar("T")
# Begins a stage of so many steps, and gives its tick.
Stage = Callable[[str, int], Callable[[], object]]

LEAST_CASES = 200
_GUESSED_AREA_SD = 1.2


@dataclass(frozen=True, eq=False)
class Calibration:
    river: River
    record: Record
    channel: Fitted
    misfits: dict[str, float]  # of each candidate
    outages: list[Outage]
    cases: Cases | None
    held_out: Reals | None  # the error model's shape for each case, fitted without its fold


def calibrate(
    builders: list[Builder], record: Record, workers: Workers, stage: Stage
) -> Calibration:
    def ticked(label: str, total: int, items: Iterable[T]) -> Iterator[T]:
        tick = stage(label, total)
        for item in items:
            tick()
            yield item

    windows = choose_windows(builders[0].build(Parameters()), record)
    if not windows.targets:
        spans = (
            f"  {name} {variable}: {hour_time(t.time_h[0]):%F} to {hour_time(t.time_h[-1]):%F}"
            for (name, variable), t in record.tracks.items()
        )
        cause = "the gauges on the river and at its ends never report together for over a day:"
        raise InputError([cause, *spans])
    best, misfits = race(builders, windows, workers, stage("Channel", race_steps(builders)))
    if np.isnan(best.found.residuals).mean() > 0.5:
        raise InputError(
            "the solver fails on most of the record; try it with `forecaster simulate`"
        )

    river, builder, tick = best.river, best.candidate.builder, stage("Boundaries", 1)
    known_areas = isinstance(builder, Surveyed) and bool(builder.given.file.catchments)
    keys = fitted_inflows(river, record, AREA_SD if known_areas else _GUESSED_AREA_SD)
    for more in (fitted_rain(river, record), fitted_issued_errors(river, record)):
        keys = merged(keys, more)
    tick()
    search = noise.NoiseSearch(with_keys(river, keys), record)
    *_, tuned = ticked("Filter", noise.STEPS, search.run(workers))
    keys = merged(keys, tuned)
    river = with_keys(river, keys)
    if record.hours < LEAST_CASES:
        return Calibration(river, record, best, misfits, [], None, None)

    length_h = int(np.clip(record.hours / 24, min(120, record.hours / FOLDS), 720))
    parts, tried = blocks(river, record, length_h), outages(river, record)
    refitted = ticked("Channel, without each fold", FOLDS, fold_rivers(best, parts, workers))
    plan = trials([with_keys(one, keys) for one in refitted], record, parts, tried)
    made = [c for c in ticked("Hindcasts", len(plan), workers.map(cases_of, plan)) if c]
    cases, held_out = fitting.joined(made) if made else None, None
    if cases and cases.learnable(LEAST_CASES):
        tick = stage("Error model", fitting.STEPS)
        model, held_out = fitting.fit(
            cases, _range_m(river, record), station_weights(river), workers.map, tick
        )
        river = replace(river, error_model=model)
    return Calibration(river, record, best, misfits, list(tried), cases, held_out)


def _range_m(river: River, record: Record) -> Floats:
    """Low water and the highest stage, by forecast station. One with no gauge has no limit."""
    ends_m = []
    for name in river.station_nodes:
        track = record.tracks.get((name, Variable.STAGE))
        low_m = track.level(0.1) if track else -1e4
        ends_m.append((low_m, max(track.value.max(), low_m + 0.01) if track else 1e6))
    return np.array(ends_m).T
