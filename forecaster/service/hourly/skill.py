"""How good each station's stored forecasts have been in the week up to the last cycle."""

import json
from datetime import datetime, timedelta
from typing import Any

import numpy as np

from forecaster.alerts.message import Kind
from forecaster.cycle.forecast import LEADS_H
from forecaster.river.model import River
from forecaster.verification.forecasts import QUANTILES, Forecasts, from_rows
from forecaster.verification.skill import Pairs, pair, stage_scores
from forecaster.verification.truth import DAY_S, measured_stages
from streams.store import cycles, readings
from streams.store.database import Store

WINDOW = timedelta(days=7)
SHOWN = ("rmse_m", "rmse_skill", "cover90")

Skill = dict[str, list[dict[str, Any]] | None]  # by station, and then by lead


def recent_skill(store: Store, river: River, issued: datetime | None, batch: int) -> Skill:
    """Of the forecasts valid in the WINDOW up to `issued`, by the readings up to `batch`."""
    skill: Skill = dict.fromkeys(river.station_nodes)
    if issued is None:
        return skill
    since = issued - WINDOW - timedelta(hours=LEADS_H[-1])
    with store.read() as db:
        rows = readings.known_between(
            db, river.id, since - timedelta(seconds=DAY_S), issued, batch=batch
        )
    stages, _ = measured_stages(river, rows, skill)
    for station in skill:
        if not len(stages[station].time_s):
            continue
        with store.read() as db:
            stored = cycles.forecasts_between(db, river.id, Kind.STATION, station, since, issued)
        forecasts = _parsed(stored)
        recent = forecasts.where(forecasts.valid_s > (issued - WINDOW).timestamp())
        pairs = pair(recent, stages[station])
        by_lead = [_scores(lead_h, pairs.at_lead(lead_h)) for lead_h in pairs.forecasts.leads_h]
        skill[station] = by_lead or None
    return skill


def _parsed(stored: list[tuple[datetime, str]]) -> Forecasts:
    rows = [
        (issued.timestamp(), lead["lead_h"], *(lead["stage_m"][name] for name in QUANTILES))
        for issued, body in stored
        for lead in json.loads(body)["leads"]
    ]
    return from_rows(np.reshape(rows, (-1, 2 + len(QUANTILES))))


def _scores(lead_h: int, pairs: Pairs) -> dict[str, Any]:
    scores = stage_scores(pairs)
    values = {name: scores[name].value for name in SHOWN}
    shown = {name: None if np.isnan(value) else round(value, 4) for name, value in values.items()}
    return {"lead_h": lead_h, "n": len(pairs)} | shown
