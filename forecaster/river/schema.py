"""What a river file may say. docs/river-file.md describes each key."""

from enum import StrEnum
from itertools import pairwise
from typing import Annotated, Literal, Self
from zoneinfo import ZoneInfo

import numpy as np
from pydantic import (
    AfterValidator,
    AwareDatetime,
    Field,
    ValidationInfo,
    field_validator,
    model_validator,
)

from forecaster.alerts.rules import AlertRule, check_rules
from forecaster.languages import Language
from forecaster.river.fields import Id, Name, NonNegative, Number, Positive, Table, Whole
from forecaster.river.sources import Source
from models.boundaries.tide import CONSTITUENT_SPEEDS_DEG_H
from models.hydraulics.options import Floodplain, Friction
from streams.records import Variable


def _left_to_right(points: tuple[tuple[float, ...], ...]) -> tuple[tuple[float, ...], ...]:
    if any(b[0] < a[0] for a, b in pairwise(points)) or points[-1][0] <= points[0][0]:
        raise ValueError("the offsets must run from left to right")
    return points


Point = tuple[Number, Number]
Span = tuple[Number, Number, Number]
Crest = Annotated[tuple[Point, ...], Field(min_length=2), AfterValidator(_left_to_right)]
Deck = Annotated[tuple[Span, ...], Field(min_length=2), AfterValidator(_left_to_right)]
Schedule = Annotated[tuple[tuple[AwareDatetime, NonNegative], ...], Field(min_length=1)]

HAZARD_TABLES = ("levees", "slopes", "assets", "flood_curves")  # keys that name a file
STRUCTURE_TABLES = ("weirs", "bridges", "side_weirs")  # in the order of a layout
BROAD_CRESTED = 1.705  # (2/3)^1.5 √g, in m^0.5/s


class Method(StrEnum):
    ENSEMBLE = "ensemble"
    CLASSIC = "classic"


class Routing(Table):
    step_s: Annotated[Whole, Field(gt=0)] = 300
    time_weight: Annotated[Number, Field(ge=0.5, le=1)] = 0.6
    max_spacing_m: Positive | None = None
    partial_inertia: bool = True
    friction: Friction = Friction.CONVEYANCE
    floodplain: Floodplain = Floodplain.SEPARATE

    @field_validator("step_s")
    @classmethod
    def _divides_an_hour(cls, step_s: int) -> int:
        if 3600 % step_s:
            raise ValueError("must divide 3600")
        return step_s


class ModelError(Table):
    stage_sd_m: NonNegative = 0.05
    memory_h: Positive = 12.0


class RainForecast(Table):
    persistence: Annotated[Number, Field(ge=0, lt=1)] = 0.8
    spell_weight: Annotated[Number, Field(ge=0, le=1)] = 0.0
    drying: NonNegative = 0.0
    dry_sd: NonNegative = 0.4
    relative_sd: Annotated[Number, Field(ge=0, le=2)] = 0.35


class BetweenGauges(Table):
    """The error of a stage far from any station, and the distance over which it is shared."""

    sd_m: Annotated[Number, Field(ge=0, le=5)] = 0.3
    length_m: Positive = 5000.0


class Forecasting(Table):
    method: Method = Method.ENSEMBLE
    members: Annotated[Whole, Field(ge=8, le=4096)] = 64
    unknown_after_h: Annotated[Whole, Field(ge=1, le=168)] = 24
    roughness_sd: Annotated[Number, Field(ge=0, le=1)] = 0.1
    model_error: ModelError = ModelError()
    rain: RainForecast = RainForecast()
    between_gauges: BetweenGauges = BetweenGauges()
    error_model: Name | None = None


class IssuedError(Table):
    """The error of someone else's forecast, three hours after its issue."""

    stage_sd_m: NonNegative = 0.1
    discharge_relative: Annotated[Number, Field(ge=0, le=2)] = 0.1
    rain_relative: Annotated[Number, Field(ge=0, le=2)] = 0.7


class Gauge(Table):
    id: Id
    name: str | None = None
    measures: Annotated[tuple[Variable, ...], Field(min_length=1)] = (Variable.STAGE,)
    every_min: Annotated[Whole, Field(ge=1, le=1440)] = 60
    rain_interval_min: Annotated[Whole, Field(ge=1, le=1440)] | None = None
    rain_counter: Annotated[bool, Field(strict=True)] = False
    rain_counter_max_mm: Positive | None = None
    datum_m: Number = 0.0
    stage_sd_m: Positive = 0.03
    rating: Name | None = None
    warning_stages_m: dict[Id, Number] = Field(default_factory=dict)
    issued_error: IssuedError = IssuedError()

    @model_validator(mode="after")
    def _counts_rain(self) -> Self:
        if self.rain_counter and Variable.RAIN not in self.measures:
            raise ValueError("rain_counter needs a station that measures rain")
        if self.rain_counter_max_mm and not self.rain_counter:
            raise ValueError("rain_counter_max_mm needs rain_counter = true")
        return self


class Station(Gauge):
    reach: Name | None = None
    section: Name | None = None


class Catchment(Table):
    id: Name
    area_km2: Annotated[Number, Field(gt=0, le=1e7)]
    rain_weights: Annotated[dict[str, Positive], Field(min_length=1)]
    lag_h: Positive
    curve_number: Annotated[Number, Field(ge=20, le=100)] = 75.0
    recovery_h: Positive = 72.0


class InflowError(Table):
    relative: NonNegative = 0.08
    floor_m3s: NonNegative | None = None
    memory_h: Positive = 48.0
    trend_h: Positive = 2.0


class Inflow(Table):
    id: Name
    reach: Name | None = None
    section: Name | None = None
    to_section: Name | None = None
    storage: Name | None = None
    station: str | None = None
    scale: Positive = 1.0
    base_m3s: NonNegative = 0.0
    initial_m3s: NonNegative | None = None
    catchments: tuple[Name, ...] = ()
    error: InflowError = InflowError()

    @property
    def lateral(self) -> bool:
        return bool(self.section or self.storage)

    @model_validator(mode="after")
    def _one_place(self) -> Self:
        if self.storage and self.given("reach", "section", "to_section"):
            raise ValueError("give a storage or a place on a reach, not both")
        if self.to_section and not self.section:
            raise ValueError("to_section needs section")
        return self


class Constituent(Table):
    amplitude_m: Positive
    phase_deg: Number | None = None


class Surge(Table):
    sd_m: Positive = 0.08
    memory_h: Positive = 24.0
    trend_h: Positive = 2.0
    autoregression: Annotated[tuple[Number, ...], Field(max_length=100)] = ()

    @model_validator(mode="after")
    def _dies_away(self) -> Self:
        if self.autoregression and self.model_fields_set & {"memory_h", "trend_h"}:
            raise ValueError("give autoregression, or memory_h and trend_h")
        if (np.abs(np.roots([1, *(-weight for weight in self.autoregression)])) >= 1).any():
            raise ValueError("with this autoregression a surge would never die away")
        return self


class Outlet(Table):
    reach: Name | None = None
    station: str | None = None
    stage_m: Number | None = None
    rating: Name | None = None
    normal_slope: Annotated[Number, Field(gt=0, lt=1)] | None = None
    mean_stage_m: Number | None = None
    tide: dict[str, Constituent] = Field(default_factory=dict)
    surge: Surge = Surge()

    @model_validator(mode="after")
    def _one_condition(self) -> Self:
        self.require_one("station", "stage_m", "rating", "normal_slope")
        if not self.station and self.model_fields_set & {"tide", "surge", "mean_stage_m"}:
            raise ValueError("tide, surge and mean_stage_m need a station")
        if unknown := sorted(self.tide.keys() - CONSTITUENT_SPEEDS_DEG_H.keys()):
            known = ", ".join(CONSTITUENT_SPEEDS_DEG_H)
            raise ValueError(f"tide: {', '.join(unknown)} is not one of {known}")
        return self


class Junction(Table):
    id: Name
    upstream: Annotated[tuple[Name, ...], Field(min_length=1)]
    downstream: Annotated[tuple[Name, ...], Field(min_length=1)]
    lengths_m: dict[Name, NonNegative] = Field(default_factory=dict)


class Storage(Table):
    id: Name
    volumes: Annotated[tuple[Point, ...], Field(min_length=2)]
    initial_stage_m: Number | None = None

    @field_validator("volumes")
    @classmethod
    def _rises(cls, volumes: tuple[Point, ...]) -> tuple[Point, ...]:
        if any(b[0] <= a[0] or b[1] <= a[1] for a, b in pairwise(volumes)):
            raise ValueError("stage and volume must both rise from each pair to the next")
        return volumes


class Gate(Table):
    id: Name
    sill_m: Number
    width_m: Positive
    opening_m: NonNegative | None = None
    schedule: Schedule | None = None
    coefficient: Positive = 0.6
    weir_coefficient: Positive = BROAD_CRESTED

    @model_validator(mode="after")
    def _one_opening(self) -> Self:
        self.require_one("opening_m", "schedule")
        if self.schedule and any(b[0] <= a[0] for a, b in pairwise(self.schedule)):
            raise ValueError("the times of the schedule must rise")
        return self


class Structure(Table):
    """It stands at `section`; one across the river holds back the water there."""

    id: Name
    reach: Name | None = None
    section: Name


class Weir(Structure):
    crest: Crest | None = None
    crest_m: Number | None = None
    width_m: Positive | None = None
    coefficient: Positive = BROAD_CRESTED
    exponent: Annotated[Number, Field(ge=1, le=3)] = 1.5
    gates: tuple[Gate, ...] = ()

    @model_validator(mode="after")
    def _one_crest(self) -> Self:
        self.require_one("crest", "crest_m")
        if self.crest and self.width_m:
            raise ValueError("width_m goes with crest_m; a crest has its own width")
        return self


class SideWeir(Weir):
    """It spills to a storage area, to another section, or with neither out of the river."""

    to_storage: Name | None = None
    to_reach: Name | None = None
    to_section: Name | None = None

    @model_validator(mode="after")
    def _one_destination(self) -> Self:
        if self.crest_m is not None and not self.width_m:
            raise ValueError("crest_m needs width_m")
        if self.to_storage and self.given("to_reach", "to_section"):
            raise ValueError("give to_storage or to_section, not both")
        if self.to_reach and not self.to_section:
            raise ValueError("to_reach needs to_section")
        return self


class Bridge(Structure):
    deck: Deck | None = None
    soffit_m: Number | None = None
    deck_m: Number | None = None
    pier_width_m: NonNegative = 0.0
    pier_coefficient: Positive = 0.9
    pressure_coefficient: Annotated[Number, Field(gt=0, le=1)] = 0.8
    weir_coefficient: Positive = 1.44

    @model_validator(mode="after")
    def _one_deck(self) -> Self:
        self.require_one("deck", "soffit_m")
        if len(self.given("soffit_m", "deck_m")) == 1:
            raise ValueError("soffit_m and deck_m go together")
        spans = self.deck or ((0.0, self.soffit_m or 0.0, self.deck_m or 0.0),)
        if any(top_m < soffit_m for _, soffit_m, top_m in spans):
            raise ValueError("the top of the deck is below its soffit")
        return self


class InterpolatedSection(Table):
    reach: Name | None = None
    section: Name
    chainage_m: Number
    manning_n: tuple[Positive, Positive] | None = None  # channel, floodplain


class SectionDetail(Table):
    """What a section has beyond its points."""

    reach: Name | None = None
    section: Name
    left_levee: Point | None = None
    right_levee: Point | None = None
    ineffective: tuple[Span, ...] = ()
    permanently_ineffective: tuple[Span, ...] = ()
    blocked: tuple[Span, ...] = ()
    left_length_ratio: Positive = 1.0
    right_length_ratio: Positive = 1.0
    contraction: Annotated[Number, Field(ge=0, le=1)] = 0.0
    expansion: Annotated[Number, Field(ge=0, le=1)] = 0.0


class Roughness(Table):
    """It holds from `section` down to the next such entry, or the end of the reach."""

    reach: Name | None = None
    section: Name
    factor: Annotated[Number, Field(gt=0, le=100)]


class Identity(Table):
    """What a river file shares with the short one that `calibrate` takes."""

    version: Literal[1]
    id: Id
    name: str | None = None
    timezone: str = "UTC"
    language: Language = Language.EN
    seed: Annotated[Whole, Field(ge=0)] = 0
    stations: tuple[Gauge, ...] = ()
    alerts: tuple[AlertRule, ...] = ()
    sources: tuple[Source, ...] = ()

    @field_validator("alerts")
    @classmethod
    def _rules_apply(
        cls, alerts: tuple[AlertRule, ...], info: ValidationInfo
    ) -> tuple[AlertRule, ...]:
        if "stations" in info.data:
            check_rules(alerts, {s.id: s.warning_stages_m for s in info.data["stations"]})
        return alerts

    @field_validator("timezone")
    @classmethod
    def _known_zone(cls, timezone: str) -> str:
        try:
            ZoneInfo(timezone)
        except (KeyError, ValueError, OSError):
            raise ValueError(f"{timezone!r} is not a time zone such as Asia/Taipei") from None
        return timezone


class RiverFile(Identity):
    sections: Name = "sections.csv"
    initial_profile: Name | None = None
    levees: Name | None = None
    slopes: Name | None = None
    assets: Name | None = None
    flood_curves: Name | None = None
    routing: Routing = Routing()
    forecast: Forecasting = Forecasting()
    stations: tuple[Station, ...] = ()
    catchments: tuple[Catchment, ...] = ()
    inflows: tuple[Inflow, ...] = ()
    outlets: tuple[Outlet, ...] = ()
    junctions: tuple[Junction, ...] = ()
    storages: tuple[Storage, ...] = ()
    weirs: tuple[Weir, ...] = ()
    side_weirs: tuple[SideWeir, ...] = ()
    bridges: tuple[Bridge, ...] = ()
    interpolated_sections: tuple[InterpolatedSection, ...] = ()
    section_details: tuple[SectionDetail, ...] = ()
    roughness: tuple[Roughness, ...] = ()

    @field_validator("flood_curves")
    @classmethod
    def _for_assets(cls, name: str | None, info: ValidationInfo) -> str | None:
        if name and info.data.get("assets", name) is None:
            raise ValueError("they are for assets, and there is no `assets` key")
        return name
