"""The forecast for one station, as it is published."""

from datetime import datetime
from enum import StrEnum
from typing import Literal

from pydantic import BaseModel, ConfigDict

from models.boundaries.clock import HOURS_AHEAD

LEADS_H = tuple(range(1, HOURS_AHEAD + 1))
VALID_FOR_H = 2


class Quality(StrEnum):
    OK = "ok"
    DEGRADED = "degraded"
    UNKNOWN = "unknown"


class Published(BaseModel):
    model_config = ConfigDict(frozen=True, allow_inf_nan=False)


class StageDistribution(Published):
    mean: float
    q05: float
    q10: float
    q25: float
    q50: float
    q75: float
    q90: float
    q95: float


class Lead(Published):
    """`p_above` is at the hour `valid`; `p_above_by_then` is at any time up to it."""

    lead_h: int
    valid: datetime
    stage_m: StageDistribution
    p_above: dict[str, float]
    p_above_by_then: dict[str, float]


class Forecast(Published):
    """With quality `unknown` there are no leads, which never means all clear."""

    version: Literal[1] = 1
    river: str
    station: str
    issued: datetime
    expires: datetime
    quality: Quality
    reasons: tuple[str, ...]
    warning_stages_m: dict[str, float]
    leads: tuple[Lead, ...]
