"""The hindcasts that the error model learns from: the whole record, and parts with a gauge out."""

from collections.abc import Sequence

import numpy as np

from forecaster.calibration.record import Record
from forecaster.calibration.trials.blocks import Block, sample
from forecaster.calibration.trials.trial import Trial, truth_m
from forecaster.cycle.clues import clues
from forecaster.river.model import River, Series
from models.errors.fitting import Cases
from models.errors.model import Clues
from streams.records import Variable

_WARM_UP_H = 96
_OUTAGE_H, _MINOR_OUTAGE_H = 1500, 500
Outage = frozenset[Series]


def outages(river: River, record: Record) -> dict[Outage, int]:
    """Each series, each station of several, and all the rain; and the hours to try it for."""
    series = [one for one in river.series if one in record.tracks]
    rain = frozenset(one for one in series if one[1] is Variable.RAIN)
    whole = [frozenset(one for one in series if one[0] == name) for name in river.stations]
    driving = {station.id for station in river.channel_stations.values()} | set(river.station_nodes)
    found = {}
    for outage in (*(frozenset([one]) for one in series), *whole, rain):
        left = [one for one in series if one not in outage and one not in rain]
        if outage and left:
            major = outage == rain or any(one[0] in driving for one in outage - rain)
            found[outage] = _OUTAGE_H if major else _MINOR_OUTAGE_H
    return found


def trials(
    rivers: Sequence[River], record: Record, blocks: list[Block], tried: dict[Outage, int]
) -> list[tuple[int, Trial]]:
    """Each block on the river that was fitted without it. The number is its outage's, or -1."""
    plan = [(-1, Outage(), block) for block in blocks]
    for number, (outage, hours) in enumerate(tried.items()):
        plan += [(number, outage, block) for block in sample(blocks, hours)]
    return [
        (number, Trial(rivers[block.fold], record, block, _WARM_UP_H, outage))
        for number, outage, block in plan
    ]


def cases_of(numbered: tuple[int, Trial]) -> Cases | None:
    number, trial = numbered
    river, block = trial.river, trial.block
    later_m = truth_m(river, trial.record, np.arange(block.first, block.last + 1))
    rows = [
        (hour, history.now_m, *clues(river, history, age_h, hour))
        for hour, history, age_h in trial.hours()
        if np.isfinite(later_m[hour - block.first]).any()
    ]
    if not rows:
        return None
    hours, now_m, *found = map(np.array, zip(*rows, strict=True))
    fold, outage = (np.full(len(hours), label) for label in (block.fold, number))
    return Cases(hours, fold, outage, now_m, later_m[hours - block.first], Clues(*found))
