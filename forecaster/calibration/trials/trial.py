"""Hindcast a block of the record with the real hourly cycle, and keep what a fit needs."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from forecaster.calibration.record import Record
from forecaster.calibration.trials.blocks import Block
from forecaster.cycle.forecast import LEADS_H
from forecaster.cycle.history import ON_THE_HOUR, History
from forecaster.cycle.inputs import hour_time
from forecaster.cycle.screen import ages_h
from forecaster.cycle.step import step
from forecaster.river.model import River, Series
from forecaster.river.schema import Method
from models.arrays import Floats, Ints
from streams.records import Variable


@dataclass(frozen=True, eq=False)
class Trial:
    river: River
    record: Record
    block: Block
    warm_up_h: int
    withheld: frozenset[Series] = frozenset()

    def hours(self) -> Iterator[tuple[int, History, Floats]]:
        """Each hour of the block that got a forecast, with its history and its inputs' ages."""
        first, state = max(self.block.first - self.warm_up_h, self.block.season_first), None
        for hour, rows in enumerate(self.record.readings(first, self.block.last), first):
            rows = [row for row in rows if (row.station, row.variable) not in self.withheld]
            state = step(
                self.river, state, rows, issued=hour_time(hour), method=Method.ENSEMBLE
            ).state
            if state.history and hour >= self.block.first:
                yield hour, state.history, ages_h(state.log, hour)


def truth_m(river: River, record: Record, hours: Ints) -> Floats:
    """By issue hour, lead and forecast station: what the gauge then read, or NaN.

    A gauge that is read off the hour is interpolated, between readings an hour apart at most.
    """
    valid_h = (hours[:, None] + LEADS_H).astype(np.float64)
    truth = np.full((*valid_h.shape, len(river.station_nodes)), np.nan)
    for index, name in enumerate(river.station_nodes):
        if track := record.tracks.get((name, Variable.STAGE)):
            known = track.near(valid_h, 2 - ON_THE_HOUR)
            truth[..., index] = np.where(
                known, np.interp(valid_h, track.time_h, track.value), np.nan
            )
    return truth


def station_weights(river: River) -> Floats:
    """Those with warning stages matter most."""
    return np.array(
        [3.0 if river.stations[n].warning_stages_m else 1.0 for n in river.station_nodes]
    )
