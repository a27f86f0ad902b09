"""A verification in plain text, for the terminal."""

from collections.abc import Iterator
from zoneinfo import ZoneInfo

from forecaster.reports.page import Table
from forecaster.river.model import River
from forecaster.verification.run import Verification
from forecaster.verification.tables import BRIER, EVENTS, SCORES, by_hours, in_zone, shown

MOST_EVENTS = 10


def summary(river: River, result: Verification) -> Iterator[str]:
    for station, scores in result.scores.groupby("station", sort=False):
        for hours, rows in by_hours(scores):
            yield f"{station}, {hours} hours"
            yield from _lines(shown(rows, SCORES, labels=0))
        brier = result.brier[(result.brier.station == station) & (result.brier.hours == "all")]
        if len(brier):
            yield f"{station}, above a warning stage, all hours"
            yield from _lines(shown(brier, BRIER))
    for row in result.alerts.to_dict("records"):
        words = "{station}, {warning} ({stage_m:g} m): hits {hits}, misses {misses}, "
        words += "false alarms {false_alarms}" + (", unscored {unscored}" * bool(row["unscored"]))
        words += "; mean warning {mean_warning_h:.1f} h" * bool(row["hits"])
        yield words.format_map(row)
    if count := len(result.events):
        events = result.events.nlargest(MOST_EVENTS, "peak_m").sort_index()
        which = f"The {len(events)} highest of {count} events" if count > len(events) else "Events"
        yield f"\n{which}, in {river.file.timezone} time"
        columns = {name: form for name, form in EVENTS.items() if name != "end"}
        yield from _lines(shown(in_zone(events, ZoneInfo(river.file.timezone)), columns, labels=4))
    elif len(result.alerts):
        yield "No reading passed a warning stage, and no alert was raised.\n"
    yield "Skill is over persistence: 1 is perfect, and 0 no better than holding the last reading."
    yield "CRPS is estimated from the seven quantiles. The files give each score's interval."
    yield from (f"Note: {note}{'' if note.endswith('?') else '.'}" for note in result.notes)


def _lines(table: Table) -> Iterator[str]:
    """A heading breaks before its last word, to keep the table narrow."""
    headings = [heading.rpartition(" ")[::2] for heading in table.columns]
    rows = [*zip(*headings, strict=True)]
    rows += (tuple(str(cell).partition("\n")[0] for cell in row) for row in table.rows)
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        cells = (
            cell.ljust(width) if index < table.labels else cell.rjust(width)
            for index, (cell, width) in enumerate(zip(row, widths, strict=True))
        )
        yield f"  {'  '.join(cells)}".rstrip()
    yield ""
