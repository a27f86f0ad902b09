"""The HTML report: what was scored, the events, each station, and the method."""

from collections.abc import Iterator
from datetime import datetime, tzinfo
from pathlib import Path
from zoneinfo import ZoneInfo

import pandas as pd

from forecaster.reports.figures import Figure
from forecaster.reports.page import Block, Caution, Section, write_page
from forecaster.river.schema import Station
from forecaster.verification import plots
from forecaster.verification.bootstrap import LEAST_BLOCKS, RESAMPLES
from forecaster.verification.events import Outcome
from forecaster.verification.evidence import Evidence, Record
from forecaster.verification.run import Verification
from forecaster.verification.skill import SHOWN_LEADS_H
from forecaster.verification.tables import ALERTS, BRIER, EVENTS, SCORES, by_hours, in_zone, shown
from forecaster.verification.truth import DAY_S

MOST_EVENTS, MOST_HYDROGRAPHS = 200, 8
HOURS = {
    "all": "All hours.",
    "flood": "Flood hours: those issued within a day of a reading above the lowest warning stage.",
}
METHOD = (
    "A forecast is scored only against a reading that stands at its valid time. Nothing is "
    "interpolated, and flagged readings are left out. The table of forecasts does not say whether "
    "the river was fitted on this same record, or given the future of its boundaries: if so, "
    "these scores flatter it.",
    "RMSE and bias are those of the median; a positive bias is a forecast too high. qs is twice "
    "the mean pinball loss of the seven quantiles. CRPS is an estimate, since the table holds "
    "only those quantiles: they are joined by straight lines on normal probability paper, and the "
    "outer two lines run on into the tails. That is exact for a normal forecast. Brier is the "
    "mean squared error of the chance of being above a warning stage at the valid hour.",
    "Skill is 1 − score ÷ the score of persistence, on the same hours. Persistence is the last "
    "reading, if no more than a day old, held with certainty. So an honest spread alone earns "
    "some CRPS and Brier skill (0.29 in CRPS if errors are normal), and RMSE skill is the harder "
    "test.",
    "An event starts at the first reading above a warning stage. It is a hit if the river's alert "
    "rule, applied to these forecasts alone, had an alert standing before then. The hours of "
    "warning run from the raise to that reading, and “at least” to the last reading below. An "
    "alert that clears with no passing is a false alarm. Where readings or forecasts are too few "
    "to tell, the event is unscored.",
    f"Under a score stands its 90% interval, from {RESAMPLES:,} resamples of whole blocks of "
    f"time. There is none where fewer than {LEAST_BLOCKS} blocks bear on it, or where all "
    "resamples agree. It cannot speak for floods unlike those in the record.",
)


def write_report(path: Path, evidence: Evidence, result: Verification, source: str) -> None:
    river, zone = evidence.river, ZoneInfo(evidence.river.file.timezone)
    issued_s = [record.forecasts.issued_s[end] for record in evidence.records for end in (0, -1)]
    first, last = (
        f"{datetime.fromtimestamp(end(issued_s), zone):%Y-%m-%d %H:%M}" for end in (min, max)
    )
    sections = [
        Section("Overview", list(_overview(result))),
        Section("Events", list(_events(evidence, result, zone))),
        *(Section(_name(r.station), list(_station(r, result, zone))) for r in evidence.records),
        Section("Method", METHOD),
    ]
    subtitle = f"{source}: forecasts issued from {first} to {last}, {zone} time"
    write_page(path, f"Verification: {river.file.name or river.id}", sections, subtitle=subtitle)


def _name(station: Station) -> str:
    return f"{station.name} ({station.id})" if station.name else station.id


def _overview(result: Verification) -> Iterator[Block]:
    scores = result.scores[result.scores.hours == "all"]
    chosen = scores.lead_h.isin(SHOWN_LEADS_H)
    scores = scores[chosen | ~chosen.groupby(scores.station).transform("any")]
    brief = ("lead_h", "n", "rmse_m", "crps_m", "rmse_skill", "crps_skill", "cover90")
    yield shown(
        scores,
        {"station": ALERTS["station"]} | {name: SCORES[name] for name in brief},
        "Skill is over persistence: 1 is perfect, and 0 no better than holding the last reading. "
        "The small figures are 90% intervals.",
    )
    yield from map(Caution, result.notes)


def _events(evidence: Evidence, result: Verification, zone: tzinfo) -> Iterator[Block]:
    if result.alerts.empty:
        yield "No station that was scored has a warning stage."
        return
    yield shown(result.alerts, ALERTS, labels=2)
    if result.events.empty:
        yield "No reading passed a warning stage, and no alert was raised."
        return
    events = in_zone(result.events, zone)
    # Each station's highest of each outcome first, and three floods for each false alarm.
    order = [Outcome.MISS, Outcome.HIT, Outcome.FALSE_ALARM, Outcome.UNSCORED]
    rank = events.groupby(["outcome", "station"]).peak_m.rank("first", ascending=False)
    rank *= events.outcome.map(dict(zip(order, (1, 1, 3, 3), strict=True)))
    keys = pd.DataFrame({"rank": rank, "outcome": events.outcome.map(order.index)})
    ranked = events.loc[keys.sort_values(["rank", "outcome"]).index]
    caption = f"Each event, in {zone} time."
    if len(events) > MOST_EVENTS:
        caption = f"{MOST_EVENTS} of {len(events):,} events, the highest of each outcome, "
        caption += f"in {zone} time. events.csv has them all."
    yield shown(ranked.head(MOST_EVENTS).sort_index(), EVENTS, caption, labels=5)
    yield from _event_plots(evidence, ranked, zone)


def _event_plots(evidence: Evidence, events: pd.DataFrame, zone: tzinfo) -> Iterator[Figure]:
    records = {record.station.id: record for record in evidence.records}
    drawn: list[tuple[str, float, float]] = []
    for event in events.to_dict("records"):
        station, start_s = event["station"], event["start"].timestamp()
        if any(name == station and low <= start_s <= high for name, low, high in drawn):
            continue
        from_s = start_s - DAY_S
        to_s = min(event["end"].timestamp() + DAY_S, from_s + plots.LONGEST_FAN_S)
        outcome = event["outcome"].replace("_", " ")
        if event["outcome"] == Outcome.HIT:
            outcome += f", with {event['warning_h']:.1f} h of warning"
        marks_s = {} if pd.isna(event["raised"]) else {"alert raised": event["raised"].timestamp()}
        place = f"{_name(records[station].station)}, {event['warning']}"
        title = f"{place}, {event['start']:%Y-%m-%d}: {outcome}"
        yield plots.stage_plot(title, records[station], from_s, to_s, zone, marks_s)
        drawn.append((station, from_s, to_s))
        if len(drawn) == MOST_HYDROGRAPHS:
            return


def _station(record: Record, result: Verification, zone: tzinfo) -> Iterator[Block]:
    station = record.station
    scores = result.scores[result.scores.station == station.id]
    yield from plots.record_plots(record, zone)
    for hours, rows in by_hours(scores):
        blocks = f" Intervals from blocks of {record.bootstrap.block_h} h."
        yield shown(rows, SCORES, HOURS[hours] + blocks)
    yield plots.skill_plot(scores[scores.hours == "all"])
    yield plots.rank_plot(record)
    if not station.warning_stages_m:
        yield "This station has no warning stage, so no Brier score or reliability diagram."
        return
    yield shown(
        result.brier[(result.brier.station == station.id) & (result.brier.hours == "all")],
        BRIER,
        "The chance of being above a warning stage, in all hours. An hour is hit if the river was "
        "above, and the chance for that hour had reached the one that raises an alert.",
    )
    for warning in station.warning_stages_m:
        figures = list(plots.reliability_plots(record, warning))
        yield from figures
        if not figures:
            yield f"No reliability diagram for {warning}: it was never passed, nor given 5%."
