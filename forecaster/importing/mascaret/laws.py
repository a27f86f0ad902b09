"""The laws of a MASCARET case, as inflows and outlets."""

from collections.abc import Sequence
from datetime import UTC, datetime
from pathlib import Path

from forecaster.importing.boundaries import (
    Window,
    add_inflow,
    add_rating_outlet,
    add_stage_outlet,
    cut,
)
from forecaster.importing.draft import Draft
from streams.errors import InputError
from streams.mascaret.case import Case, Law
from streams.model_files import Point
from streams.values import YEARS, format_time

START = datetime(2000, 1, 1, tzinfo=UTC)
LONGEST_RUN_S = (YEARS[-1] - START.year) * 365 * 86400


def add_laws(draft: Draft, case: Case, laterals: Sequence[dict[str, str]], path: Path) -> None:
    """`laterals` holds the keys that place each of the case's lateral inflows."""
    window = _window(case, path)

    def feed(name: str, law: Law, place: str, where: dict[str, str], scale: float) -> None:
        if not (series := _in_run(draft, case, window, law, law.discharge, place)):
            return
        if not case.steady:
            add_inflow(draft, name, series, window, where, scale)
        elif (flow_m3s := series[0][1] * scale) >= 0:
            draft.add("inflows", id=name, **where, base_m3s=flow_m3s)
        else:
            draft.left_out.add("negative steady flow", f"{name}, {place} ({flow_m3s:.4g} m3/s)")

    for end, law in case.boundaries:
        reach = case.reaches[end.reach][0].reach
        if law.stage and law.discharge:
            what = "a law of stage and flow gives only its flow at a top, and its stage at a foot"
            draft.changed.add(what, f"{law.name}, {reach}")
        if end.is_top:
            feed(law.name or reach, law, f"top of {reach}", {"reach": reach}, 1.0)
        elif law.rating and law.line:
            add_rating_outlet(draft, reach, law.rating, law.line)
        elif series := _in_run(draft, case, window, law, law.stage, f"foot of {reach}"):
            if case.steady:
                draft.add("outlets", reach=reach, stage_m=series[0][1])
            else:
                add_stage_outlet(draft, law.name, series, window, reach)
    for (name, at, law), where in zip(case.lateral_inflows, laterals, strict=True):
        # Along a length, the law is per metre.
        feed(name, law, case.place(at.reach, at.from_m), where, at.to_m - at.from_m or 1.0)
    start = f"t = {case.start_s:.10g} s"
    if case.steady:
        draft.changed.add("the first steady flow became constant boundaries", start)
    if draft.observations:
        what = "MASCARET times have no date, so the run was given one in UTC"
        draft.changed.add(what, f"{start} is {format_time(START)}")


def _window(case: Case, path: Path) -> Window:
    laws = [law for _, law in case.boundaries] + [law for _, _, law in case.lateral_inflows]
    last_s = [rows[-1][0] for law in laws for rows in (law.discharge, law.stage) if len(rows) > 1]
    end_s = min(last_s, default=case.start_s) if case.end_s is None else case.end_s
    window = Window(START, max(0.0, end_s - case.start_s))
    if window.length_s > LONGEST_RUN_S:
        raise InputError(f"{path}: a run of {window.length_s:g} s is too long to be given dates")
    return window


def _in_run(
    draft: Draft, case: Case, window: Window, law: Law, series: Sequence[Point], place: str
) -> list[Point]:
    """Seconds since the start, and values; none, with the reason listed, if it cannot be used."""
    place = f"{law.name}, {place}"
    timed = [(time_s - case.start_s, value) for time_s, value in series]
    if len(timed) == 1:
        draft.changed.add("a law of one row holds for the whole run", place)
        timed = [(time_s, timed[0][1]) for time_s in sorted({0.0, window.length_s})]
    kept = cut(draft, timed, Window(START, 0.0) if case.steady else window, place)
    if not kept:
        when = "at the start" if case.steady else "in the run"
        reason = f"it has no values {when}" if series else "its kind has no use there"
        draft.left_out.add("law", f"{place} ({law.problem or reason})")
    elif case.steady:
        later = [value for time_s, value in timed if time_s > 0]
        if any(value != kept[0][1] for value in later):
            what = "values of a steady case's law after its first"
            draft.left_out.add(what, f"{place} ({min(later):g} to {max(later):g})")
    return kept
