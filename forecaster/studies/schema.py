"""What a study file may say. docs/risk.md describes each key."""

import math
from collections import Counter
from collections.abc import Iterable
from keyword import iskeyword
from typing import Annotated, Literal, Self, TypeVar

from pydantic import AfterValidator, BeforeValidator, Field, PlainValidator, model_validator

from forecaster.river.fields import Id, Name, NonNegative, Number, Positive, Table, Whole
from forecaster.studies.formula import CONSTANTS, FUNCTIONS, Formula, parse_formula
from models.reliability.distributions import Distribution, Family, with_moments
from models.reliability.methods import Method

T = TypeVar("T")


def _once(items: Iterable[object]) -> None:
    if repeated := [item for item, count in Counter(items).items() if count > 1]:
        raise ValueError(f"{repeated[0]} is given twice")


def _distinct(items: tuple[T, ...]) -> tuple[T, ...]:
    _once(items)
    return items


def _formula(text: object) -> Formula:
    if not isinstance(text, str):
        raise ValueError("must be text in quotes")
    return parse_formula(text)


def _variable_name(name: str) -> str:
    if not name.isidentifier() or iskeyword(name) or name in FUNCTIONS | CONSTANTS:
        raise ValueError("use letters, digits and '_', and no name of a function or keyword")
    return name


def _constant(given: object) -> object:
    return {"mean": given, "sd": 0} if isinstance(given, int | float) else given


def _share(cov: float) -> float:
    if cov > 1:
        raise ValueError(
            f"it is a share, not a percentage: write {cov / 100:g} for {cov:g}%, or give sd "
            "for a spread that is larger than the mean"
        )
    return cov


def _period_or_annual(given: object) -> float | Literal["annual"]:
    if given == "annual":
        return "annual"
    if isinstance(given, int | float) and 1 < given <= 1e6:
        return float(given)
    raise ValueError('must be above 1 and at most a million, or "annual"')


Distinct = AfterValidator(_distinct)
Arithmetic = Annotated[Formula, PlainValidator(_formula)]
Period = Annotated[Number, Field(gt=1, le=1e6)]
StormPeriod = Annotated[float | Literal["annual"], PlainValidator(_period_or_annual)]
Years = Annotated[Whole, Field(ge=1, le=10_000)]
Fitted = Literal["log-pearson3", "pearson3", "gumbel", "lognormal", "normal"]


class VariableTable(Table):
    distribution: Family = Family.NORMAL
    mean: Number | None = None
    sd: NonNegative | None = None
    variance: NonNegative | None = None
    cov: Annotated[NonNegative, AfterValidator(_share)] | None = None
    skew: Annotated[Number, Field(ge=-9, le=9)] | None = None
    log10_mean: Number | None = None
    log10_sd: NonNegative | None = None
    low: Number | None = None
    high: Number | None = None
    largest_of: Years = 1

    @model_validator(mode="after")
    def _possible(self) -> Self:
        self.build()
        return self

    def build(self) -> Distribution:
        family, skew = self.distribution, self.skew or 0.0
        if family.takes_skew and self.skew is None:
            raise ValueError(f"a {family} variable needs skew")
        keys = self.given("mean", "sd", "variance", "cov", "log10_mean", "log10_sd", "low", "high")
        given = {key: float(getattr(self, key)) for key in keys}
        match keys:
            case ["mean", "sd" | "variance" | "cov" as key]:
                mean, spread = given.values()
                sd = {"sd": spread, "variance": spread**0.5, "cov": spread * abs(mean)}[key]
                single = with_moments(family, mean, sd, skew)
            case ["log10_mean", "log10_sd"] if family.logarithmic:
                mean, sd = (math.log(10) * value for value in given.values())
                single = Distribution(family, mean, sd, skew)
            case ["low", "high"] if family is Family.UNIFORM:
                low, high = given.values()
                if high < low:
                    raise ValueError("high is below low")
                single = Distribution(family, (low + high) / 2, (high - low) / 12**0.5, skew)
            case _:
                others = ", or log10_mean and log10_sd" * family.logarithmic
                others += ", or low and high" * (family is Family.UNIFORM)
                raise ValueError(f"give mean and one of sd, variance and cov{others}")
        return Distribution(family, single.location, single.scale, skew, self.largest_of)


Variable = Annotated[VariableTable, BeforeValidator(_constant)]
Variables = dict[Annotated[str, AfterValidator(_variable_name)], Variable]


class Correlation(Table):
    between: tuple[Name, Name]
    value: Annotated[Number, Field(gt=-1, lt=1)]


def _by_pair(given: tuple[Correlation, ...]) -> tuple[Correlation, ...]:
    _once(" with ".join(sorted(one.between)) for one in given)
    return given


Correlations = Annotated[tuple[Correlation, ...], AfterValidator(_by_pair)]


class Study(Table):
    version: Literal[1]
    kind: str
    name: Name | None = None
    cautions: tuple[Name, ...] = ()
    seed: Annotated[Whole, Field(ge=0)] = 0
    published: Name | None = None


class MethodStudy(Study):
    methods: Annotated[tuple[Method, ...], Field(min_length=1), Distinct] = tuple(Method)
    draws: Annotated[Whole, Field(ge=100, le=10**9)] = 100_000


class FormulaCase(Table):
    id: Id
    margin: Arithmetic | None = None
    variables: Variables = Field(default_factory=dict)


class FormulaStudy(MethodStudy):
    margin: Arithmetic | None = None
    variables: Variables
    correlations: Correlations = ()
    cases: Annotated[tuple[FormulaCase, ...], Field(min_length=1)]


class Floods(Table):
    quantiles: Name | None = None
    annual_maxima: Name | None = None
    distribution: Fitted = "log-pearson3"
    return_periods_yr: Annotated[tuple[Period, ...], Field(min_length=1), Distinct] | None = None

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        self.require_one("quantiles", "annual_maxima")
        if self.quantiles and self.return_periods_yr:
            raise ValueError("return_periods_yr goes with annual_maxima; quantiles has its own")
        return self


class StageRating(Table):
    table: Name | None = None
    formula: Arithmetic | None = None
    sd_m: NonNegative = 0.0

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        self.require_one("table", "formula")
        if self.formula and self.formula.names != {"discharge_m3s"}:
            raise ValueError("the formula must be of discharge_m3s, and of no other variable")
        return self


class Crest(Table):
    id: Id
    level_m: Number
    sd_m: NonNegative = 0.0


class SafetyFactors(Table):
    return_periods_yr: Annotated[tuple[Period, ...], Field(min_length=1), Distinct]
    factors: Annotated[tuple[Positive, ...], Field(min_length=1), Distinct]
    crest_sd_m: NonNegative = 0.0


class LeveeStudy(MethodStudy):
    service_lives_yr: Annotated[tuple[Years, ...], Distinct] = (10, 25, 50, 100)
    floods: Floods
    rating: StageRating
    crests: Annotated[tuple[Crest, ...], Field(min_length=1)]
    safety_factors: SafetyFactors | None = None


class Comparison(Table):
    id: Id
    crest_change_m: Number = 0.0


class RegressionComparison(Comparison):
    factors: Name | None = None


class RegressionStudy(MethodStudy):
    levees: Name
    regressions: Name
    factors: Name
    crest_sd_m: NonNegative = 0.0
    correlations: Correlations = ()
    comparisons: tuple[RegressionComparison, ...] = ()


class Rain(Table):
    annual_maxima: Name
    distribution: Fitted = "log-pearson3"
    return_period_yr: StormPeriod
    patterns: Name
    peak_hour: Annotated[Whole, Field(ge=1)] | None = None


class StormFactors(Table):
    tide_m: Variable | None = None
    curve_number_change: Variable | None = None
    lag_factor: Variable | None = None
    roughness_factor: Variable | None = None
    pier_coefficient: Variable | None = None
    weir_factor: Variable | None = None


class StormComparison(Comparison):
    return_period_yr: StormPeriod | None = None
    without: Annotated[tuple[Name, ...], Distinct] = ()
    bed_change_m: Number = 0.0
    steady: Annotated[bool, Field(strict=True)] = False
    lags_h: dict[Name, Positive] = Field(default_factory=dict)


class StormStudy(Study):
    river: Name
    levees: Name
    storms: Annotated[Whole, Field(ge=64, le=10**8)] = 1000
    run_h: Annotated[Whole, Field(ge=1, le=1000)] | None = None
    crest_sd_m: NonNegative = 0.0
    tide_range_m: NonNegative = 0.0
    rain: Rain
    factors: StormFactors = StormFactors()
    comparisons: tuple[StormComparison, ...] = ()
