"""Notices about the service itself: what has no forecast, and what is no longer watched."""

from collections.abc import Container
from datetime import datetime

from forecaster.alerts import wording
from forecaster.alerts.events import Events, Finding, Phase
from forecaster.alerts.message import SILENT, Basis, Kind, Subject
from forecaster.cycle.forecast import Forecast
from forecaster.languages.texts import Texts
from forecaster.river.schema import RiverFile


def notice(
    river: RiverFile, subject: Subject, warning: str, issued: datetime, places: Texts, texts: Texts
) -> Finding:
    return Finding(
        subject=subject,
        warning=warning,
        issued=issued,
        basis=Basis.SERVICE,
        language=river.language,
        places=places,
        texts=texts,
    )


def see_river_silence(
    events: Events, river: RiverFile, issued: datetime, unknown: Forecast | None
) -> None:
    subject, places = Subject(kind=Kind.RIVER, id=river.id), wording.river_place(river)
    if unknown:
        events.interrupt_quiet(lambda _: True)
        begin_silence(events, river, subject, issued, places, unknown.reasons)
    else:
        end_silence(events, river, subject, issued, places)


def begin_silence(
    events: Events,
    river: RiverFile,
    subject: Subject,
    issued: datetime,
    places: Texts,
    reasons: tuple[str, ...],
) -> None:
    texts = wording.silence_text(river, places, issued, reasons)
    events.set(Phase.OPEN, notice(river, subject, SILENT, issued, places, texts))


def end_silence(
    events: Events, river: RiverFile, subject: Subject, issued: datetime, places: Texts
) -> None:
    if events.event(subject, SILENT):
        texts = wording.resumed_text(river, places, issued)
        events.set(Phase.OVER, notice(river, subject, SILENT, issued, places, texts))


def drop_unwatched(
    events: Events,
    river: RiverFile,
    issued: datetime,
    kind: Kind,
    watched: Container[tuple[str, str]],
) -> None:
    """End each event of this kind whose subject's id and warning are not `watched`."""
    for event in events.current.values():
        old = event.now.finding
        if old.subject.kind is kind and (old.subject.id, old.warning) not in watched:
            texts = wording.dropped_text(old.places, old.warning if kind is Kind.STATION else None)
            finding = notice(river, old.subject, old.warning, issued, old.places, texts)
            events.set(Phase.OVER, finding.model_copy(update={"severity": old.severity}))
