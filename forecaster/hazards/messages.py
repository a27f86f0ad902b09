"""The forecasts for a river's levees, slopes and assets, as they are published.

Each is one message for the whole river. With quality `unknown` its lists are empty, which never
means all clear.
"""

from collections.abc import Sequence
from datetime import datetime, timedelta
from enum import StrEnum
from typing import ClassVar, Literal

from forecaster.cycle.forecast import LEADS_H, Published, Quality

ByLead = tuple[float, ...]  # one value for each of the message's `leads`


class Heading(Published):
    version: Literal[1] = 1
    river: str
    issued: datetime
    expires: datetime
    quality: Quality
    reasons: tuple[str, ...]

    def with_reasons(self, more: Sequence[str]) -> "Heading":
        if not more:
            return self
        quality = Quality.DEGRADED if self.quality is Quality.OK else self.quality
        changes = {"quality": quality, "reasons": (*self.reasons, *more)}
        return self.model_copy(update=changes)

    def lead_times(self) -> list[tuple[int, datetime]]:
        return [(lead_h, self.issued + timedelta(hours=lead_h)) for lead_h in LEADS_H]


class HazardLead(Published):
    lead_h: int
    valid: datetime


class Side(StrEnum):
    """Looking downstream."""

    LEFT = "left"
    RIGHT = "right"


class LeveeLead(HazardLead):
    p_any_overtopped_by_then: float


class Levee(Published):
    """One bank of a stretch of sections. It is overtopped if any of them is."""

    id: str
    stretch: str
    bank: Side
    worst_reach: str
    worst_section: str
    worst_station: str | None
    p_overtopped_by_then: ByLead


class Bank(Published):
    """`freeboard_m` is the crest less the median of the highest stage up to each lead."""

    levee: str
    crest_m: float
    crest_sd_m: float
    freeboard_m: ByLead
    p_overtopped_by_then: ByLead


class StageBand(Published):
    q05: ByLead
    q50: ByLead
    q95: ByLead


class LeveeSection(Published):
    """Levels are on the gauge of `station`, or else on the datum of the sections.

    A bank with no crest is null.
    """

    reach: str
    section: str
    station: str | None
    chainage_m: float
    bed_m: float
    stage_now_m: float
    stage_m: StageBand
    left: Bank | None
    right: Bank | None


class LeveeForecast(Heading):
    kind: ClassVar[str] = "levee"
    topic: ClassVar[str] = "levees"

    leads: tuple[LeveeLead, ...] = ()
    levees: tuple[Levee, ...] = ()
    sections: tuple[LeveeSection, ...] = ()


class Slope(Published):
    """One whose rain is not known has quality `unknown`, and no figures."""

    id: str
    name: str | None
    quality: Quality
    may_be_wetter: bool  # than its figures say, since some of its rain was not measured
    fs_now: float | None = None
    fs_mean: ByLead = ()
    fs_sd: ByLead = ()
    p_failure: ByLead = ()
    p_failure_by_then: ByLead = ()


class SlopeForecast(Heading):
    kind: ClassVar[str] = "slope"
    topic: ClassVar[str] = "slopes"

    leads: tuple[HazardLead, ...] = ()
    slopes: tuple[Slope, ...] = ()


class AssetLead(HazardLead):
    people_affected_by_then: float | None  # null if no asset says how many it serves


class Asset(Published):
    """Out of service is closed, or cut off from what it depends on.

    One that does not stand on the river has no place, and is never reached.
    """

    id: str
    name: str | None
    reach: str | None
    section: str | None
    station: str | None
    level_m: float | None  # on the gauge of `station`, or else on the datum of the sections
    p_reached_by_then: ByLead
    p_closed_by_then: ByLead
    p_out_of_service_by_then: ByLead
    people_affected_by_then: ByLead | None


class AssetForecast(Heading):
    kind: ClassVar[str] = "asset"
    topic: ClassVar[str] = "assets"

    leads: tuple[AssetLead, ...] = ()
    assets: tuple[Asset, ...] = ()


HazardForecast = LeveeForecast | SlopeForecast | AssetForecast
MESSAGES: tuple[type[HazardForecast], ...] = (LeveeForecast, SlopeForecast, AssetForecast)
