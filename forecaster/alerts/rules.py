"""The `[[alerts]]` tables of a river file. docs/alerts.md describes each key."""

from collections.abc import Collection, Mapping, Sequence
from enum import StrEnum
from typing import Annotated, Self

from pydantic import BaseModel, ConfigDict, Field, model_validator

Probability = Annotated[float, Field(strict=True, gt=0, le=1)]


class Severity(StrEnum):
    """The severities of CAP 1.2."""

    UNKNOWN = "unknown"
    MINOR = "minor"
    MODERATE = "moderate"
    SEVERE = "severe"
    EXTREME = "extreme"


class AlertRule(BaseModel):
    """Without `station` it holds at every station, and without `warning` for every stage."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)

    station: str | None = None
    warning: str | None = None
    raise_at: Probability = 0.5
    clear_below: Probability = 0.2
    clear_after_h: Annotated[int, Field(strict=True, ge=1)] = 3
    severity: Severity = Severity.UNKNOWN

    @model_validator(mode="after")
    def _clears_lower(self) -> Self:
        if self.clear_below >= self.raise_at:
            raise ValueError(f"clear_below ({self.clear_below:g}) must be lower than raise_at")
        return self


def rule_for(rules: Sequence[AlertRule], station: str, warning: str) -> AlertRule:
    """The most particular rule that fits; naming the station counts for more than the stage."""
    fitting = [r for r in rules if r.station in (None, station) and r.warning in (None, warning)]
    return max(fitting, key=lambda r: (bool(r.station), bool(r.warning)), default=AlertRule())


def check_rules(rules: Sequence[AlertRule], warnings: Mapping[str, Collection[str]]) -> None:
    """Raise ValueError for rules that would never apply. `warnings` has each station's stages."""
    faults = []
    for number, rule in enumerate(rules, start=1):
        stations = [station for station in warnings if rule.station in (None, station)]
        if rule.station is not None and not stations:
            faults.append(f"rule {number}: there is no station {rule.station!r}")
        elif not any(rule.warning in (None, name) for s in stations for name in warnings[s]):
            stage = "" if rule.warning is None else f" {rule.warning!r}"
            faults.append(
                f"rule {number}: {rule.station or 'the river'} has no warning stage{stage}"
            )
        elif any(
            (r.station, r.warning) == (rule.station, rule.warning) for r in rules[: number - 1]
        ):
            faults.append(f"rule {number}: an earlier rule has the same station and warning")
    if faults:
        raise ValueError("; ".join(faults))
