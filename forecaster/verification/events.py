"""The times a station passed a warning stage, against the alerts that its forecasts would raise."""

from dataclasses import dataclass
from enum import StrEnum
from math import inf, nan
from typing import NamedTuple

import numpy as np

from forecaster.alerts.rules import AlertRule
from forecaster.cycle.forecast import LEADS_H
from forecaster.verification.bootstrap import Ratio
from forecaster.verification.truth import DAY_S, Stages
from models.arrays import Floats

HORIZON_S = 3600.0 * LEADS_H[-1]


class Outcome(StrEnum):
    HIT = "hit"
    MISS = "miss"
    FALSE_ALARM = "false_alarm"
    UNSCORED = "unscored"


class Span(NamedTuple):
    start_s: float
    end_s: float


@dataclass(frozen=True)
class Event:
    """From its first reading above the stage to its last; or an alert with none, raise to clear."""

    outcome: Outcome
    start_s: float
    end_s: float
    peak_m: float
    probability: float  # the greatest in the six hours before a passing, or during an alert
    raised_s: float = nan
    warning_h: float = nan
    least_warning_h: float = nan
    note: str = ""


def alert_spans(issued_s: Floats, probability: Floats, rule: AlertRule) -> list[Span]:
    """From each raise to its clear. Where the forecasts stop, it lasts as far as they look."""
    spans, raised_s, quiet = [], None, 0
    times_s = issued_s.tolist()
    for time_s, next_s, chance in zip(
        times_s, [*times_s[1:], inf], probability.tolist(), strict=False
    ):
        if raised_s is None:
            if chance < rule.raise_at:
                continue
            raised_s = time_s
        quiet = quiet + 1 if chance < rule.clear_below else 0
        cleared = quiet >= rule.clear_after_h
        if cleared or next_s - time_s > HORIZON_S:
            spans.append(Span(raised_s, time_s if cleared else time_s + HORIZON_S))
            raised_s = None
    return spans


def passings(stages: Stages, stage_m: float) -> list[Span]:
    """A dip is part of one passing if the river is above again within the forecasts' reach."""
    above = np.flatnonzero(stages.stage_m > stage_m)
    time_s = stages.time_s[above]
    apart = np.diff(time_s) > np.where(np.diff(above) > 1, HORIZON_S, DAY_S)
    runs = np.split(time_s, np.flatnonzero(apart) + 1)
    return [Span(float(run[0]), float(run[-1])) for run in runs if len(run)]


def find_events(
    stages: Stages,
    stage_m: float,
    issued_s: Floats,
    probability: Floats,
    alerts: list[Span],
    every_s: float,
) -> list[Event]:
    """In order of time. `probability` is of passing within the forecasts' reach."""
    events, previous_end_s = [], -inf
    alert_ends_s = np.array([alert.end_s for alert in alerts])
    for span in passings(stages, stage_m):
        if span.end_s >= issued_s[0] and span.start_s <= issued_s[-1] + HORIZON_S:
            following = int(np.searchsorted(alert_ends_s, span.start_s))
            raised_s = alerts[following].start_s if following < len(alerts) else inf
            before = slice(*np.searchsorted(issued_s, [span.start_s - HORIZON_S, span.start_s]))
            events.append(_passing(stages, span, probability[before], raised_s, previous_end_s))
        previous_end_s = span.end_s

    starts_s, ends_s = np.reshape([(event.start_s, event.end_s) for event in events], (-1, 2)).T
    for alert in alerts:
        if np.searchsorted(ends_s, alert.start_s) == np.searchsorted(
            starts_s, alert.end_s, "right"
        ):
            during = slice(*np.searchsorted(issued_s, alert))
            events.append(_lone_alert(stages, alert, probability[during], every_s))
    return sorted(events, key=lambda event: event.start_s)


def _passing(
    stages: Stages, span: Span, chances: Floats, raised_s: float, previous_end_s: float
) -> Event:
    """`raised_s` is that of the first alert that had not cleared when the river passed."""
    first = int(np.searchsorted(stages.time_s, span.start_s))
    below_s = float(stages.time_s[first - 1]) if first else -inf
    facts = (*span, _greatest(stages.between(*span).stage_m), _greatest(chances))
    if span.start_s - below_s > DAY_S:
        return Event(Outcome.UNSCORED, *facts, note="no reading in the day before")
    if not len(chances):
        return Event(Outcome.UNSCORED, *facts, note="no forecast in the 6 h before")
    if raised_s > span.end_s:
        return Event(Outcome.MISS, *facts)
    if raised_s >= span.start_s:
        return Event(Outcome.MISS, *facts, raised_s, note="raised only once it had passed")
    since_s = max(raised_s, previous_end_s)
    note = "still raised from the passing before" if raised_s < previous_end_s else ""
    hours = (span.start_s - since_s) / 3600, (below_s - since_s) / 3600
    return Event(Outcome.HIT, *facts, raised_s, *hours, note)


def _lone_alert(stages: Stages, alert: Span, chances: Floats, every_s: float) -> Event:
    """It was false only if the gauge was read often enough to have seen the river pass."""
    time_s = np.concatenate([[-inf], stages.time_s, [inf]])
    first = np.searchsorted(time_s, alert.start_s, "right") - 1
    gap_s = np.diff(time_s[first : np.searchsorted(time_s, alert.end_s) + 1]).max()
    during_m = stages.between(*alert).stage_m
    facts = (*alert, _greatest(during_m), _greatest(chances), alert.start_s)
    if gap_s > max(HORIZON_S, every_s) or not len(during_m):
        return Event(Outcome.UNSCORED, *facts, note="an alert with too few readings to judge it")
    return Event(Outcome.FALSE_ALARM, *facts)


def _greatest(values: Floats) -> float:
    return float(values.max()) if len(values) else nan


def event_scores(events: list[Event]) -> dict[str, Ratio]:
    hit, miss, false = (
        np.array([event.outcome is outcome for event in events], bool)
        for outcome in (Outcome.HIT, Outcome.MISS, Outcome.FALSE_ALARM)
    )
    return {
        "hit_rate": Ratio(hit, hit | miss),
        "false_alarm_ratio": Ratio(false, hit | false),
        "mean_warning_h": Ratio(np.where(hit, [event.warning_h for event in events], 0.0), hit),
    }
