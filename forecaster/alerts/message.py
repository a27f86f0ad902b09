"""An alert, as it is published."""

from collections.abc import Sequence
from datetime import datetime
from enum import StrEnum
from typing import Literal

from pydantic import BaseModel, ConfigDict

from forecaster.alerts.rules import Severity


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


class Alert(Frozen):
    version: Literal[1] = 1
    id: str
    type: AlertType
    timestamp: datetime
    data: AlertData


def as_of_now(alert: Alert, event: Sequence[Alert]) -> Alert:
    """The alert, marked if a later one of its event has overtaken it.

    A raise holds until its event is cleared, so that whoever acts on raises alone misses none.
    """
    last = event[-1]
    over = last.type is AlertType.CLEARED
    if last.id == alert.id or (alert.type is AlertType.RAISED and not over):
        return alert
    since = "this alert has since been cleared" if over else "a newer message follows"
    changes = {"superseded_by": last.id, "text": f"No longer current ({since}): {alert.data.text}"}
    return alert.model_copy(update={"data": alert.data.model_copy(update=changes)})
