"""`verify`, and the tables that it gives. docs/verify.md defines each column."""

from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import asdict, dataclass, fields
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from forecaster.alerts.rules import rule_for
from forecaster.cycle.forecast import Forecast
from forecaster.river.model import River
from forecaster.verification.bootstrap import ENDS
from forecaster.verification.events import Event, Outcome, alert_spans, event_scores, find_events
from forecaster.verification.evidence import Evidence, Record, gather
from forecaster.verification.forecasts import from_messages, read_hindcast
from forecaster.verification.skill import Pairs, brier_scores, hour_counts, stage_scores
from streams.records import Observation

Row = dict[str, Any]

# These three tables may have no rows to tell their columns.
BRIER_COLUMNS = [
    *("station", "warning", "hours", "lead_h", "n"),
    *(name + end for name in ("brier", "brier_skill") for end in ENDS),
    *("hit_hours", "missed_hours", "false_alarm_hours"),
]
ALERT_COLUMNS = [
    *("station", "warning", "stage_m", "raise_at"),
    *("hits", "misses", "false_alarms", "unscored", "alert_h"),
    *(name + end for name in event_scores([]) for end in ENDS),
]
EVENT_COLUMNS = ["station", "warning", *(field.name for field in fields(Event))]


@dataclass(frozen=True, eq=False)
class Verification:
    """The tables that `forecaster verify` writes. NaN stands where there is nothing to score."""

    scores: pd.DataFrame  # by station, hours (all or flood) and lead
    brier: pd.DataFrame  # by station, warning stage, hours and lead
    alerts: pd.DataFrame  # by station and warning stage
    events: pd.DataFrame  # each passing of a warning stage, and each alert without one
    notes: tuple[str, ...]  # what was left out, and what to doubt


def verify(
    river: River,
    forecasts: Iterable[Forecast] | str | PathLike[str],
    observations: Iterable[Observation],
) -> Verification:
    """Score forecasts, or the hindcast table at a path, against the readings at their valid times.

    Raises InputError if they are another river's, or if none can be scored.
    """
    if isinstance(forecasts, str | PathLike):
        return score(gather(river, read_hindcast(river, Path(forecasts)), observations))
    return score(gather(river, from_messages(river, forecasts), observations))


def score(evidence: Evidence) -> Verification:
    scores: list[Row] = []
    brier: list[Row] = []
    alerts: list[Row] = []
    events: list[Row] = []
    for record in evidence.records:
        station, estimate = record.station, record.bootstrap.estimate
        subsets = list(_subsets(record))
        for key, pairs in subsets:
            sizes = {"n_skill": int(pairs.compared.sum()), "block_h": record.bootstrap.block_h}
            scores.append(key | sizes | estimate(pairs.forecasts.issued_s, stage_scores(pairs)))
        for warning, stage_m in station.warning_stages_m.items():
            rule = rule_for(evidence.river.file.alerts, station.id, warning)
            named = {"station": station.id, "warning": warning}
            brier += (
                named
                | key
                | estimate(pairs.forecasts.issued_s, brier_scores(pairs, warning, stage_m))
                | hour_counts(pairs, warning, stage_m, rule.raise_at)
                for key, pairs in subsets
            )
            totals, found = _judge_alerts(evidence.river, record, warning)
            alerts.append(named | totals)
            events += (named | asdict(event) | {"outcome": event.outcome.value} for event in found)
    return Verification(
        pd.DataFrame(scores),
        pd.DataFrame(brier, columns=BRIER_COLUMNS),
        pd.DataFrame(alerts, columns=ALERT_COLUMNS),
        _with_times(pd.DataFrame(events, columns=EVENT_COLUMNS)),
        tuple(evidence.notes),
    )


def _subsets(record: Record) -> Iterator[tuple[Row, Pairs]]:
    lowest_m = min(record.station.warning_stages_m.values(), default=np.inf)
    flood = record.stages.near_above(record.pairs.forecasts.issued_s, lowest_m)
    for hours, chosen in (("all", record.pairs), ("flood", record.pairs.where(flood))):
        for lead_h in chosen.forecasts.leads_h:
            pairs = chosen.at_lead(lead_h)
            key = {"station": record.station.id, "hours": hours, "lead_h": lead_h, "n": len(pairs)}
            yield key, pairs


def _judge_alerts(river: River, record: Record, warning: str) -> tuple[Row, list[Event]]:
    station, longest = record.station, record.forecasts.at_lead(record.forecasts.leads_h[-1])
    stage_m = station.warning_stages_m[warning]
    rule = rule_for(river.file.alerts, station.id, warning)
    issued_s, probability = longest.issued_s, longest.p_above_by_then[warning]
    spans = alert_spans(issued_s, probability, rule)
    events = find_events(
        record.stages, stage_m, issued_s, probability, spans, 60 * station.every_min
    )
    counts = Counter(event.outcome for event in events)
    totals = {
        "stage_m": stage_m,
        "raise_at": rule.raise_at,
        "hits": counts[Outcome.HIT],
        "misses": counts[Outcome.MISS],
        "false_alarms": counts[Outcome.FALSE_ALARM],
        "unscored": counts[Outcome.UNSCORED],
        "alert_h": sum(span.end_s - span.start_s for span in spans) / 3600,
    }
    starts_s = np.array([event.start_s for event in events])
    return totals | record.bootstrap.estimate(starts_s, event_scores(events)), events


def _with_times(events: pd.DataFrame) -> pd.DataFrame:
    times = {name: name.removesuffix("_s") for name in EVENT_COLUMNS if name.endswith("_s")}
    for column in times:
        events[column] = pd.to_datetime(events[column].astype(float), unit="s", utc=True)
    return events.rename(columns=times)
