"""Events: what is now so about each subject and warning, and what people have been told.

Findings change the first, and `announce` brings the second up to it. Hours that are caught up
without announcing thus end in one message on the present state.
"""

import hashlib
import logging
from datetime import datetime, timedelta
from enum import StrEnum

from pydantic import BaseModel, Field

from forecaster.alerts.message import Alert, AlertData, AlertType, Basis, Frozen, Subject
from forecaster.alerts.rules import AlertRule, Severity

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
    place: str
    text: str
    probability: float | None = None
    onset: datetime | None = None
    severity: Severity = Severity.UNKNOWN


class Standing(Frozen):
    phase: Phase
    finding: Finding


class Event(BaseModel):
    id: str
    now: Standing
    told: Standing | None = None
    messages: int = 0
    quiet_h: int = 0


class Events(BaseModel):
    """One river's events. Their ids follow from the findings alone, so a rerun repeats them."""

    river: str
    opened: int = 0
    current: dict[str, Event] = Field(default_factory=dict)

    def standing(self, subject: Subject, warning: str) -> Standing | None:
        event = self.current.get(_key(subject, warning))
        return event.now if event else None

    def phase(self, subject: Subject, warning: str) -> Phase:
        standing = self.standing(subject, warning)
        return standing.phase if standing else Phase.OVER

    def set(self, phase: Phase, finding: Finding) -> None:
        key = _key(finding.subject, finding.warning)
        standing = Standing(phase=phase, finding=finding)
        if event := self.current.get(key):
            event.now, event.quiet_h = standing, 0
        elif phase is not Phase.OVER:
            self.opened += 1
            event_id = _digest(self.river, key, finding.issued.isoformat(), self.opened)
            self.current[key] = Event(id=f"evt_{event_id}", now=standing)

    def weigh(self, finding: Finding, rule: AlertRule, *, may_clear: bool) -> None:
        """Apply a rule to one hour's probability."""
        assert finding.probability is not None
        phase = self.phase(finding.subject, finding.warning)
        if finding.probability >= rule.raise_at:
            self.set(Phase.OPEN, finding)
        elif phase is Phase.OVER:
            self.set(phase, finding)  # a clear that is yet to be announced speaks of the present
        elif phase is Phase.OPEN:
            event = self.current[_key(finding.subject, finding.warning)]
            quiet = may_clear and finding.probability < rule.clear_below
            event.quiet_h = event.quiet_h + 1 if quiet else 0
            if may_clear:
                over = event.quiet_h >= rule.clear_after_h
                event.now = Standing(phase=Phase.OVER if over else Phase.OPEN, finding=finding)

    def interrupt_quiet(self) -> None:
        """An hour without a forecast is not a quiet one."""
        for event in self.current.values():
            event.quiet_h = 0

    def announce(self, timestamp: datetime) -> list[Alert]:
        alerts = []
        context = {"river": self.river}
        for key, event in list(self.current.items()):
            subsiding_untold = event.told is None and event.quiet_h > 0
            if not subsiding_untold and (kind := _news(event.told, event.now)):
                event.told = event.now
                event.messages += 1
                alerts.append(self._alert(event, kind, timestamp))
            if event.now.phase is Phase.OVER:
                if event.told is None:
                    log.warning("%s was over before it could be announced", key, extra=context)
                del self.current[key]
        return alerts

    def _alert(self, event: Event, kind: AlertType, timestamp: datetime) -> Alert:
        fields = dict(event.now.finding)
        if kind is AlertType.CLEARED:
            fields["text"] = f"Cleared: {fields['text']}"
        return Alert(
            id=f"msg_{_digest(event.id, event.messages)}",
            type=kind,
            timestamp=timestamp,
            data=AlertData(event_id=event.id, river=self.river, **fields),
        )


def _news(told: Standing | None, now: Standing) -> AlertType | None:
    if now.phase is Phase.OVER:
        return AlertType.CLEARED if told else None
    if now.phase is Phase.UNCONFIRMED:
        return None if told and told.phase is Phase.UNCONFIRMED else AlertType.UNCONFIRMED
    if told is None or told.phase is Phase.UNCONFIRMED:
        return AlertType.RAISED
    return AlertType.UPDATED if _really_changed(told.finding, now.finding) else None


def _really_changed(old: Finding, new: Finding) -> bool:
    if new.basis is Basis.MEASURED:
        return old.basis is not Basis.MEASURED
    if old.probability is None or new.probability is None:
        return False
    sooner = bool(old.onset and new.onset and old.onset - new.onset >= REAL_ADVANCE)
    return sooner or abs(new.probability - old.probability) >= REAL_CHANGE


def _key(subject: Subject, warning: str) -> str:
    return f"{subject.kind}/{subject.id}/{warning}"


def _digest(*parts: object) -> str:
    return hashlib.sha256("\n".join(map(str, parts)).encode()).hexdigest()[:24]
