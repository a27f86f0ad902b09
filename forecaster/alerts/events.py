"""Events: what is now so about each subject and warning, and what people have been told.

Findings change the first, and `announce` brings the second up to it. Hours that are caught up
without announcing thus end in one message on the present state.
"""

import hashlib
import logging
from collections.abc import Callable
from datetime import datetime, timedelta
from enum import StrEnum

from pydantic import BaseModel, Field

from forecaster.alerts import wording
from forecaster.alerts.message import Alert, AlertData, AlertType, Basis, Frozen, Severity, Subject
from forecaster.alerts.rules import AlertRule
from forecaster.languages import Language
from forecaster.languages.texts import Texts, joined

REAL_CHANGE = 0.25
REAL_ADVANCE = timedelta(hours=2)
log = logging.getLogger(__name__)


class Phase(StrEnum):
    UNCONFIRMED = "unconfirmed"
    OPEN = "open"
    OVER = "over"


class Finding(Frozen):
    """What one forecast or reading says about one subject and warning."""

    subject: Subject
    warning: str
    issued: datetime
    basis: Basis
    language: Language
    places: Texts
    texts: Texts
    probability: float | None = None
    onset: datetime | None = None
    severity: Severity = Severity.UNKNOWN
    exceedance_m: float | None = None  # the reading, if it is believed and above the stage

    def cites(self, time: datetime) -> bool:
        """Whether it rests on an exceedance measured then."""
        return self.exceedance_m is not None and self.issued == time

    def published(self, river: str, event_id: str) -> AlertData:
        return AlertData(
            event_id=event_id,
            river=river,
            text=self.texts[self.language],
            place=self.places[self.language],
            **self.model_dump(exclude={"exceedance_m"}),
        )


class Standing(Frozen):
    phase: Phase
    finding: Finding


class Event(BaseModel):
    id: str
    now: Standing
    told: Standing | None = None
    messages: int = 0
    quiet_h: int = 0
    sole_reading: datetime | None = None  # the time of the reading that alone holds it open
    withdrawal: Texts | None = None  # a sentence that the next message must begin with


class Events(BaseModel):
    """One river's events. Their ids follow from the findings alone, so a rerun repeats them."""

    river: str
    opened: int = 0
    current: dict[str, Event] = Field(default_factory=dict)

    def event(self, subject: Subject, warning: str) -> Event | None:
        return self.current.get(_key(subject, warning))

    def standing(self, subject: Subject, warning: str) -> Standing | None:
        event = self.event(subject, warning)
        return event.now if event else None

    def phase(self, subject: Subject, warning: str) -> Phase:
        standing = self.standing(subject, warning)
        return standing.phase if standing else Phase.OVER

    def set(self, phase: Phase, finding: Finding) -> None:
        key = _key(finding.subject, finding.warning)
        standing = Standing(phase=phase, finding=finding)
        reading = finding.issued if finding.cites(finding.issued) else None
        if event := self.current.get(key):
            alone = event.now.phase is not Phase.OPEN or event.sole_reading == reading
            event.sole_reading = reading if alone else None
            event.now, event.quiet_h = standing, 0
        elif phase is not Phase.OVER:
            self.opened += 1
            event_id = _digest(self.river, key, finding.issued.isoformat(), self.opened)
            self.current[key] = Event(id=f"evt_{event_id}", now=standing, sole_reading=reading)

    def weigh(self, finding: Finding, rule: AlertRule, *, may_clear: bool) -> None:
        """Apply a rule to one hour's probability."""
        assert finding.probability is not None
        event = self.event(finding.subject, finding.warning)
        if event and event.now.phase is Phase.OPEN:
            likely = finding.probability >= rule.raise_at
            quiet = may_clear and finding.probability < rule.clear_below
            event.quiet_h = event.quiet_h + 1 if quiet else 0
            if likely:
                event.sole_reading = None
            if event.quiet_h >= rule.clear_after_h:
                event.now = Standing(phase=Phase.OVER, finding=finding)
            elif (likely or may_clear) and not _lately_measured(event, finding.issued, rule):
                event.now = Standing(phase=Phase.OPEN, finding=finding)
        elif finding.probability >= rule.raise_at:
            self.set(Phase.OPEN, finding)
        elif event and event.now.phase is Phase.OVER:
            self.set(Phase.OVER, finding)  # a clear yet to be announced speaks of the present

    def withdraw(self, correction: Finding, sentence: Texts) -> None:
        """Take back an exceedance of the same time that is now known to be another value."""
        event, time = self.event(correction.subject, correction.warning), correction.issued
        if not event or event.now.phase is not Phase.OPEN:
            return

        def is_wrong(finding: Finding) -> bool:
            return finding.cites(time) and finding.exceedance_m != correction.exceedance_m

        told = event.told
        if event.sole_reading == time and correction.exceedance_m is None:
            event.now = Standing(phase=Phase.OVER, finding=correction)
        elif is_wrong(event.now.finding):
            if told and told.phase is Phase.OPEN and not is_wrong(told.finding):
                event.now = told  # nobody heard of it, and what they did hear still holds
            else:
                event.now = Standing(phase=Phase.OPEN, finding=correction)
        if event.now.phase is Phase.OVER or (told and is_wrong(told.finding)):
            event.withdrawal = sentence

    def interrupt_quiet(self, lacks_forecast: Callable[[Subject], bool]) -> None:
        """An hour without a forecast is not a quiet one."""
        for event in self.current.values():
            if lacks_forecast(event.now.finding.subject):
                event.quiet_h = 0

    def announce(self, timestamp: datetime) -> list[Alert]:
        alerts = []
        context = {"river": self.river}
        for key, event in list(self.current.items()):
            subsiding_untold = event.told is None and event.quiet_h > 0
            kind = _news(event.told, event.now, corrected=bool(event.withdrawal))
            if kind and not subsiding_untold:
                event.told = _worded(event, kind)
                event.messages += 1
                alert_id = f"msg_{_digest(event.id, event.messages)}"
                data = event.told.finding.published(self.river, event.id)
                alerts.append(Alert(id=alert_id, type=kind, timestamp=timestamp, data=data))
            event.withdrawal = None
            if event.now.phase is Phase.OVER:
                if event.told is None:
                    log.warning("%s was over before it could be announced", key, extra=context)
                del self.current[key]
        return alerts

    def open_alerts(self) -> list[AlertData]:
        """The data of each event's last alert."""
        events = self.current.values()
        return [one.told.finding.published(self.river, one.id) for one in events if one.told]


def _worded(event: Event, kind: AlertType) -> Standing:
    phase, finding = event.now.phase, event.now.finding
    texts = joined(
        wording.CLEARED if kind is AlertType.CLEARED else None,
        event.withdrawal,
        finding.texts,
        wording.STAYS_OPEN if event.withdrawal and phase is Phase.OPEN else None,
    )
    return Standing(phase=phase, finding=finding.model_copy(update={"texts": texts}))


def _lately_measured(event: Event, at: datetime, rule: AlertRule) -> bool:
    """A river that hovers at a stage is not news each time that it dips and comes back."""
    last = event.now.finding
    told = event.told and event.told.finding.exceedance_m is not None
    recent = at - last.issued < timedelta(hours=rule.clear_after_h)
    return bool(told) and last.exceedance_m is not None and recent


def _news(told: Standing | None, now: Standing, *, corrected: bool) -> AlertType | None:
    if now.phase is Phase.OVER:
        return AlertType.CLEARED if told else None
    if now.phase is Phase.UNCONFIRMED:
        return None if told and told.phase is Phase.UNCONFIRMED else AlertType.UNCONFIRMED
    if told is None or told.phase is Phase.UNCONFIRMED:
        return AlertType.RAISED
    return AlertType.UPDATED if corrected or _really_changed(told.finding, now.finding) else None


def _really_changed(old: Finding, new: Finding) -> bool:
    if new.exceedance_m is not None:
        return old.exceedance_m is None
    if old.probability is None or new.probability is None:
        return new.probability is not None
    sooner = bool(old.onset and new.onset and old.onset - new.onset >= REAL_ADVANCE)
    return sooner or abs(new.probability - old.probability) >= REAL_CHANGE


def _key(subject: Subject, warning: str) -> str:
    return f"{subject.kind}/{subject.id}/{warning}"


def _digest(*parts: object) -> str:
    return hashlib.sha256("\n".join(map(str, parts)).encode()).hexdigest()[:24]
