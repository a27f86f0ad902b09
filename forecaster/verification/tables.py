"""A verification's tables, as the terminal and the report show them and as CSV."""

from collections.abc import Iterator, Sequence
from datetime import datetime, tzinfo
from pathlib import Path
from typing import Any

import pandas as pd

from forecaster.reports.page import MISSING, Table
from forecaster.verification.run import Verification
from streams.tables import write_table
from streams.values import format_time

FILES = ("scores", "brier", "alerts", "events")
# Each column's heading and format.
SCORES = {
    "lead_h": ("Lead (h)", "d"),
    "n": ("n", ",d"),
    "rmse_m": ("RMSE (m)", ".3f"),
    "bias_m": ("Bias (m)", "+z.3f"),
    "crps_m": ("CRPS (m)", ".3f"),
    "qs_m": ("qs (m)", ".3f"),
    "rmse_skill": ("RMSE skill", "z.2f"),
    "crps_skill": ("CRPS skill", "z.2f"),
    "cover50": ("In 50% band", ".0%"),
    "cover80": ("In 80% band", ".0%"),
    "cover90": ("In 90% band", ".0%"),
}
BRIER = {
    "warning": ("Warning", "s"),
    "lead_h": ("Lead (h)", "d"),
    "brier": ("Brier", ".4f"),
    "brier_skill": ("Brier skill", "z.2f"),
    "hit_hours": ("Hit hours", ",d"),
    "missed_hours": ("Missed hours", ",d"),
    "false_alarm_hours": ("False alarm hours", ",d"),
}
ALERTS = {
    "station": ("Station", "s"),
    "warning": ("Warning", "s"),
    "stage_m": ("Stage (m)", "g"),
    "raise_at": ("Raised at", ".0%"),
    "hits": ("Hits", ",d"),
    "misses": ("Misses", ",d"),
    "false_alarms": ("False alarms", ",d"),
    "unscored": ("Unscored", ",d"),
    "hit_rate": ("Hit rate", ".0%"),
    "false_alarm_ratio": ("False alarm ratio", ".0%"),
    "mean_warning_h": ("Mean warning (h)", ".1f"),
    "alert_h": ("Under alert (h)", ",.0f"),
}
EVENTS = {
    "station": ("Station", "s"),
    "warning": ("Warning", "s"),
    "start": ("Start", "%Y-%m-%d %H:%M"),
    "end": ("End", "%Y-%m-%d %H:%M"),
    "outcome": ("Outcome", "s"),
    "peak_m": ("Peak (m)", ".2f"),
    "probability": ("Highest chance", ".0%"),
    "warning_h": ("Warning (h)", ".1f"),
    "least_warning_h": ("At least (h)", "z.1f"),
}


def shown(
    frame: pd.DataFrame, columns: dict[str, tuple[str, str]], caption: str = "", labels: int = 1
) -> Table:
    """A score's interval, or an outcome's note, is the second line of its cell."""
    rows = [
        [_cell(row, name, form) for name, (_, form) in columns.items()]
        for row in frame.to_dict("records")
    ]
    return Table([heading for heading, _ in columns.values()], rows, caption, labels)


def _cell(row: dict[Any, Any], name: str, form: str) -> str:
    if pd.isna(row[name]):
        return MISSING
    if name == "outcome":
        return f"{row[name].replace('_', ' ')}\n{row['note']}".strip()
    low, high = row.get(f"{name}_low"), row.get(f"{name}_high")
    return format(row[name], form) + ("" if pd.isna(low) else f"\n{low:{form}} to {high:{form}}")


def by_hours(scores: pd.DataFrame) -> Iterator[tuple[str, pd.DataFrame]]:
    """A station's scores in all hours, and in flood hours if those are only some of them."""
    every, flood = (scores[scores.hours == hours] for hours in ("all", "flood"))
    yield "all", every
    if 0 < flood.n.sum() < every.n.sum():
        yield "flood", flood


def in_zone(events: pd.DataFrame, zone: tzinfo) -> pd.DataFrame:
    return events.assign(**{name: events[name].dt.tz_convert(zone) for name in ("start", "end")})


def write_tables(folder: Path, result: Verification) -> None:
    for name in FILES:
        frame = getattr(result, name)
        write_table(folder / f"{name}.csv", list(frame.columns), _csv_rows(frame))


def _csv_rows(frame: pd.DataFrame) -> Iterator[Sequence[object]]:
    def cell(value: Any) -> object:
        if pd.isna(value):
            return ""
        if isinstance(value, datetime):
            return format_time(value)
        return f"{value:z.6g}" if isinstance(value, float) else value

    return ([cell(value) for value in row] for row in frame.itertuples(index=False))
