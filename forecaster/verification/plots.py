"""The report's figures. None grows with the length of the record."""

from collections.abc import Iterator
from datetime import datetime, tzinfo
from itertools import pairwise

import numpy as np
import pandas as pd

from forecaster.reports.figures import Bars, Fan, Figure, Guide, Line, chart, hydrograph
from forecaster.verification.evidence import Record
from forecaster.verification.skill import DRAWN_LEAD_H, SHOWN_LEADS_H
from forecaster.verification.truth import DAY_S, Stages
from models import scores
from models.probability import LEVELS

MOST_READINGS = 2000
LONGEST_FAN_S = 14 * DAY_S
PROBABILITY_EDGES = np.array([0, 0.05, 0.2, 0.4, 0.6, 0.8, 0.95, 1])
SHARES = {"range": [-0.03, 1.03], "tickformat": ".0%"}


def stage_plot(
    title: str,
    record: Record,
    start_s: float,
    end_s: float,
    zone: tzinfo,
    marks_s: dict[str, float] | None = None,
) -> Figure:
    """A span too long to tell one hour from the next has no forecasts drawn."""
    stages, valid_s = record.stages.between(start_s, end_s), record.forecasts.valid_s
    forecasts = record.forecasts.where((start_s <= valid_s) & (valid_s <= end_s))
    fan, lines, words = None, [], []
    if end_s - start_s <= LONGEST_FAN_S and (leads_h := forecasts.leads_h):
        lead_h = min(leads_h, key=lambda lead_h: abs(lead_h - DRAWN_LEAD_H))
        drawn = forecasts.at_lead(lead_h)
        fan = Fan(f"Median, {lead_h} h ahead", drawn.valid_s, drawn.quantiles_m)
        words.append(f"The bands are those of the forecast issued {lead_h} h before each hour.")
        if leads_h[-1] > lead_h:
            far = forecasts.at_lead(leads_h[-1])
            gaps = np.flatnonzero(np.diff(far.valid_s) > 3600) + 1
            time_s = np.insert(far.valid_s, gaps, far.valid_s[gaps] - 1)
            median_m = np.insert(far.quantiles_m[:, scores.MEDIAN], gaps, np.nan)
            lines.append(Line(f"Median, {leads_h[-1]} h ahead", time_s, median_m))
    joined_h = max(record.station.every_min / 60, 1.0) * 1.5
    if len(stages.time_s) > MOST_READINGS:
        step_s = 2 * (end_s - start_s) / MOST_READINGS
        stages, joined_h = extremes(stages, step_s), joined_h + 2 * step_s / 3600
        words.append(f"Of the readings, the highest and lowest in each {step_s / 3600:.2g} h.")
    return hydrograph(
        title,
        stages.time_s,
        stages.stage_m,
        fan=fan,
        lines=lines,
        warning_stages_m=record.station.warning_stages_m,
        marks_s={k: at_s for k, at_s in (marks_s or {}).items() if start_s <= at_s <= end_s},
        zone=zone,
        joined_h=joined_h,
        caption=" ".join(words),
    )


def extremes(stages: Stages, step_s: float) -> Stages:
    """The highest and lowest reading of each step, so that no peak is lost."""
    steps = pd.Series(stages.stage_m).groupby((stages.time_s - stages.time_s[0]) // step_s)
    kept = np.union1d(steps.idxmin(), steps.idxmax())
    return Stages(stages.time_s[kept], stages.stage_m[kept])


def record_plots(record: Record, zone: tzinfo) -> Iterator[Figure]:
    start_s, end_s = record.forecasts.issued_s[0], record.forecasts.valid_s.max()
    yield stage_plot("The whole record", record, start_s, end_s, zone)
    if end_s - start_s > LONGEST_FAN_S:
        peak_s = record.pairs.forecasts.valid_s[record.pairs.truth_m.argmax()]
        title = f"The highest scored stage, on {datetime.fromtimestamp(peak_s, zone):%Y-%m-%d}"
        yield stage_plot(title, record, peak_s - 2 * DAY_S, peak_s + 2 * DAY_S, zone)


def skill_plot(rows: pd.DataFrame) -> Figure:
    lines = [
        Line(name, rows.lead_h, rows[key], True, (rows[f"{key}_low"], rows[f"{key}_high"]))
        for name, key in (("RMSE skill", "rmse_skill"), ("CRPS skill", "crps_skill"))
    ]
    return chart(
        "Skill over persistence",
        [*lines, Guide("Persistence", [rows.lead_h.min() - 0.3, rows.lead_h.max() + 0.3], [0, 0])],
        x_title="Lead (h)",
        y_title="Skill",
        x_axis={"dtick": 1},
        caption="1 is perfect. Below 0, holding the last reading would have been better.",
    )


def rank_plot(record: Record) -> Figure:
    bins = [f"{100 * low:.0f}–{100 * high:.0f}" for low, high in pairwise([0, *LEVELS, 1])]
    bars = []
    for lead_h in _shown_leads_h(record):
        pairs = record.pairs.at_lead(lead_h)
        shares = scores.rank_shares(pairs.forecasts.quantiles_m, pairs.truth_m)
        bars.append(Bars(f"{lead_h} h", bins, shares / scores.RANK_SHARES))
    return chart(
        "Rank histogram",
        [*bars, Guide("Ideal", bins, np.ones(len(bins)))],
        x_title="Where the reading fell in the forecast (percentile)",
        y_title="Readings ÷ number expected",
        caption="High ends mean bands too narrow; a hump, too wide; a slope, a bias.",
    )


def reliability_plots(record: Record, warning: str) -> Iterator[Figure]:
    """None for a stage that was never passed, nor thought likely to be."""
    stage_m, edges = record.station.warning_stages_m[warning], PROBABILITY_EDGES
    if (
        record.pairs.truth_m.max() <= stage_m
        and record.pairs.forecasts.p_above[warning].max() < edges[1]
    ):
        return
    bins = [f"{100 * low:.0f}–{100 * high:.0f}" for low, high in pairwise(edges)]
    lines, bars = [], []
    for lead_h in _shown_leads_h(record):
        pairs = record.pairs.at_lead(lead_h)
        found = scores.reliability(pairs.forecasts.p_above[warning], pairs.truth_m > stage_m, edges)
        used = found.forecasts > 0
        lines.append(Line(f"{lead_h} h", found.probability[used], found.frequency[used], True))
        bars.append(Bars(f"{lead_h} h", bins, np.where(used, found.forecasts, np.nan)))
    yield chart(
        f"Reliability diagram: {warning}, {stage_m:g} m",
        [*lines, Guide("Ideal", [0, 1], [0, 1])],
        x_title="Forecast chance of being above",
        y_title="Share that were above",
        x_axis=SHARES,
        y_axis=SHARES,
        caption="Below the diagonal, the chance was overstated.",
    )
    yield chart(
        f"Forecasts behind each point: {warning}",
        bars,
        x_title="Forecast chance of being above (%)",
        y_title="Forecasts (logarithmic)",
        y_axis={"type": "log", "dtick": 1, "range": [-0.3, float(np.log10(len(record.pairs)))]},
        caption="A point that rests on a few hours, or on one flood, says little.",
    )


def _shown_leads_h(record: Record) -> list[int]:
    leads_h = record.pairs.forecasts.leads_h
    return [lead_h for lead_h in leads_h if lead_h in SHOWN_LEADS_H] or leads_h
