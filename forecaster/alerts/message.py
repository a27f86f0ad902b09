"""An alert, as it is published."""

from collections.abc import Sequence
from datetime import datetime
from enum import StrEnum
from typing import Literal

from pydantic import BaseModel, ConfigDict

from forecaster.languages import Language
from forecaster.languages.texts import Texts, worded


class AlertType(StrEnum):
    RAISED = "alert.raised"
    UPDATED = "alert.updated"
    CLEARED = "alert.cleared"
    UNCONFIRMED = "alert.unconfirmed"
    TEST = "alert.test"


class Kind(StrEnum):
    STATION = "station"
    RIVER = "river"
    LEVEE = "levee"
    SLOPE = "slope"
    ASSET = "asset"


# A station's warnings are its stages. Each other kind has one.
HAZARD_WARNINGS = {Kind.LEVEE: "overtopping", Kind.SLOPE: "failure", Kind.ASSET: "closure"}
SILENT = "silent"  # the warning that something has no forecast


class Severity(StrEnum):
    """The severities of CAP 1.2."""

    UNKNOWN = "unknown"
    MINOR = "minor"
    MODERATE = "moderate"
    SEVERE = "severe"
    EXTREME = "extreme"


class Basis(StrEnum):
    FORECAST = "forecast"
    MEASURED = "measured"
    UNCONFIRMED = "unconfirmed"
    SERVICE = "service"


class Frozen(BaseModel):
    model_config = ConfigDict(frozen=True, allow_inf_nan=False)


class Subject(Frozen):
    kind: Kind
    id: str


class AlertData(Frozen):
    """`text` and `place` are those of `texts` and `places` in `language`, the river's."""

    event_id: str
    river: str
    subject: Subject
    warning: str
    issued: datetime
    probability: float | None
    text: str
    basis: Basis
    place: str
    severity: Severity = Severity.UNKNOWN
    onset: datetime | None = None
    superseded_by: str | None = None
    language: Language
    texts: Texts
    places: Texts


class Alert(Frozen):
    version: Literal[1] = 1
    id: str
    type: AlertType
    timestamp: datetime
    data: AlertData


def is_silence(subject: Subject, warning: str) -> bool:
    """Whether the event is the lack of a forecast. A station's stage may have any name."""
    return warning == SILENT and subject.kind is not Kind.STATION


def as_of_now(alert: Alert, event: Sequence[Alert]) -> Alert:
    """The alert, marked if a later one of its event has overtaken it.

    A raise holds until its event is cleared, so that whoever acts on raises alone misses none.
    """
    last = event[-1]
    over = last.type is AlertType.CLEARED
    if last.id == alert.id or (alert.type is AlertType.RAISED and not over):
        return alert
    texts = worded(
        "No longer current ({since}): {text}",
        "本則已非最新（{since}）：{text}",
        since=worded("this alert has since been cleared", "此警報其後已解除")
        if over
        else worded("a newer message follows", "另有較新的訊息"),
        text=alert.data.texts,
    )
    changes = {"superseded_by": last.id, "texts": texts, "text": texts[alert.data.language]}
    return alert.model_copy(update={"data": alert.data.model_copy(update=changes)})
