"""All that a verification rests on, and what the reader must know about it."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import UTC, datetime

import numpy as np

from forecaster.cycle.forecast import LEADS_H
from forecaster.river.model import River
from forecaster.river.schema import Station
from forecaster.verification.bootstrap import Bootstrap, bootstrap_for
from forecaster.verification.forecasts import OTHER_RIVER, Forecasts
from forecaster.verification.skill import Pairs, pair
from forecaster.verification.truth import Stages, measured_stages
from models.arrays import Floats
from models.probability import LEVELS
from streams.errors import InputError
from streams.records import Observation
from streams.values import format_time

SLACK_M, SLACK_P = 0.001, 0.1  # for rounding, and for the steps of a small ensemble


@dataclass(frozen=True, eq=False)
class Record:
    """Of one station that has something to score."""

    station: Station
    forecasts: Forecasts
    stages: Stages
    pairs: Pairs
    bootstrap: Bootstrap


@dataclass(frozen=True, eq=False)
class Evidence:
    river: River
    records: list[Record]
    notes: list[str]


def gather(
    river: River, forecasts: dict[str, Forecasts], observations: Iterable[Observation]
) -> Evidence:
    """Raises InputError if no forecast has a reading at its valid time."""
    stages, notes = measured_stages(river, observations, forecasts)
    records, stations_of = [], defaultdict(list)  # so that a note is said once for all
    for name, made in forecasts.items():
        if pairs := pair(made, stages[name]):
            bootstrap = bootstrap_for(pairs.forecasts.issued_s, river.file.seed)
            records.append(Record(river.stations[name], made, stages[name], pairs, bootstrap))
            for note in _cautions(records[-1]):
                stations_of[note].append(name)
        else:
            stations_of[f"not scored: {_why_unscored(made, stages[name])}"].append(name)
    for name in river.station_nodes:
        if name not in forecasts:
            stations_of["not scored: no forecasts"].append(name)
    notes += (f"{', '.join(names)}: {note}" for note, names in stations_of.items())
    if not records:
        raise InputError(["no forecast has a reading at its valid time to be scored by", *notes])
    return Evidence(river, records, notes)


def _why_unscored(forecasts: Forecasts, stages: Stages) -> str:
    valid_s = forecasts.valid_s
    if not len(stages.time_s):
        return "no stage readings"
    if len(stages.between(valid_s.min(), valid_s.max()).time_s):
        return "no stage reading stands at a valid time, and none is interpolated"
    return f"its forecasts are for {_span(valid_s)}, and its readings from {_span(stages.time_s)}"


def _span(time_s: Floats) -> str:
    ends = (datetime.fromtimestamp(end_s, UTC) for end_s in (time_s.min(), time_s.max()))
    return " to ".join(map(format_time, ends))


def _cautions(record: Record) -> Iterable[str]:
    forecasts, pairs = record.forecasts, record.pairs
    total, last_s = len(forecasts.issued_s), record.stages.time_s[-1]
    # Every hindcast ends with forecasts that look beyond the last reading: that is no news.
    ending = np.sum((forecasts.issued_s <= last_s) & (forecasts.valid_s > last_s))
    if len(pairs) + ending < total:
        yield (
            f"{total - len(pairs):,} of {total:,} forecasts have no reading at their valid time, "
            "and are not scored"
        )
    if alone := int(np.sum(~pairs.compared)):
        yield f"{alone:,} scored forecasts had no reading in the day before, so skill omits them"
    if record.bootstrap.block_h < 24:
        yield (
            f"the record is so short that the bootstrap's blocks are {record.bootstrap.block_h} h: "
            "take any interval as too narrow"
        )
    if record.station.warning_stages_m and forecasts.leads_h[-1] != LEADS_H[-1]:
        yield f"alerts are judged on the {forecasts.leads_h[-1]} h lead, the longest in the table"
    for warning, stage_m in record.station.warning_stages_m.items():
        if count := _at_odds(forecasts.quantiles_m, forecasts.p_above[warning], stage_m):
            yield (
                f"in {count:,} forecasts p_above_{warning} disagrees with the quantiles "
                f"at {stage_m:g} m: {OTHER_RIVER}"
            )


def _at_odds(quantiles_m: Floats, p_above: Floats, stage_m: float) -> int:
    """The table does not record its warning stages, but its quantiles bound each probability."""
    least = np.where(quantiles_m > stage_m + SLACK_M, 1 - LEVELS, 0).max(axis=1)
    most = np.where(quantiles_m < stage_m - SLACK_M, 1 - LEVELS, 1).min(axis=1)
    return int(np.sum((p_above < least - SLACK_P) | (p_above > most + SLACK_P)))
