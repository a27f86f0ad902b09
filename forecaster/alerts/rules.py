"""The `[[alerts]]` tables of a river file. docs/alerts.md describes each key."""

from collections.abc import Collection, Mapping, Sequence
from typing import Annotated, Self

from pydantic import Field, model_validator

from forecaster.alerts.message import HAZARD_WARNINGS, Kind, Severity
from forecaster.river.fields import Number, Table, Whole
from streams.values import unknown

Probability = Annotated[Number, Field(gt=0, le=1)]
SUBJECT_KEYS = (Kind.STATION, *HAZARD_WARNINGS)


class AlertRule(Table):
    """Without a subject it holds for every one, and without `warning` for every warning."""

    station: str | None = None
    levee: str | None = None
    slope: str | None = None
    asset: str | None = None
    warning: str | None = None
    raise_at: Probability = 0.5
    clear_below: Probability = 0.2
    clear_after_h: Annotated[Whole, Field(ge=1)] = 3
    severity: Severity = Severity.UNKNOWN

    @property
    def subject(self) -> tuple[Kind, str] | None:
        return next(iter(self._subjects().items()), None)

    def _subjects(self) -> dict[Kind, str]:
        return {kind: name for kind in SUBJECT_KEYS if (name := getattr(self, kind)) is not None}

    @model_validator(mode="after")
    def _can_work(self) -> Self:
        subjects, faults = self._subjects(), []
        if len(subjects) > 1:
            faults.append(f"give only one of {', '.join(subjects)}")
        for kind, warning in HAZARD_WARNINGS.items():
            if kind in subjects and self.warning not in (None, warning):
                faults.append(f"the only warning for {kind}s is {warning!r}")
        if self.clear_below >= self.raise_at:
            faults.append(f"clear_below ({self.clear_below:g}) must be lower than raise_at")
        if faults:
            raise ValueError("; ".join(faults))
        return self


def rule_for(
    rules: Sequence[AlertRule], name: str, warning: str, *, kind: Kind = Kind.STATION
) -> AlertRule:
    """The most particular rule that fits; naming the subject counts for more than the warning."""
    fitting = [
        r for r in rules if r.subject in (None, (kind, name)) and r.warning in (None, warning)
    ]
    return max(fitting, key=lambda r: (bool(r.subject), bool(r.warning)), default=AlertRule())


def check_rules(rules: Sequence[AlertRule], warnings: Mapping[str, Collection[str]]) -> None:
    """Raise ValueError for rules that would never apply. `warnings` has each station's stages.

    Whether one that may be for a hazard applies is left to `hazard_rule_faults`.
    """
    faults = []
    scopes = [_scope(rule) for rule in rules]
    for index, rule in enumerate(rules):
        fault = None if _hazards_of(rule) else _station_fault(rule, warnings)
        if not fault and scopes[index] in scopes[:index]:
            fault = "an earlier rule has the same subject and warning"
        if fault:
            faults.append(f"rule {index + 1}: {fault}")
    if faults:
        raise ValueError("; ".join(faults))


def hazard_rule_faults(
    rules: Sequence[AlertRule], ids: Mapping[Kind, Collection[str]], *, stages: Collection[str]
) -> list[tuple[int, str]]:
    """The index and cause of each rule for hazards that would never apply.

    `stages` has the names of the stations' warning stages, for which a rule may be meant instead.
    """
    faults = []
    for index, rule in enumerate(rules):
        kinds = _hazards_of(rule)
        if kinds and rule.subject:
            kind, name = rule.subject
            if name not in ids.get(kind, ()):
                faults.append((index, unknown(kind, name, ids.get(kind, ()))))
        elif kinds and not any(ids.get(kind) for kind in kinds):
            if rule.warning and rule.warning not in stages:
                faults.append((index, f"the river has no {kinds[0]}s, so no {rule.warning!r}"))
            elif not stages:
                faults.append((index, "the river has no warning stage, levee, slope or asset"))
    return faults


def _hazards_of(rule: AlertRule) -> list[Kind]:
    """The kinds of hazard that it could hold for."""
    if rule.subject:
        return [kind for kind in HAZARD_WARNINGS if kind is rule.subject[0]]
    return [kind for kind, warning in HAZARD_WARNINGS.items() if rule.warning in (None, warning)]


def _scope(rule: AlertRule) -> tuple[tuple[Kind, str] | None, str | None]:
    """A hazard has one warning, so to name it beside the subject adds nothing."""
    return rule.subject, None if rule.subject and _hazards_of(rule) else rule.warning


def _station_fault(rule: AlertRule, warnings: Mapping[str, Collection[str]]) -> str | None:
    stations = [station for station in warnings if rule.station in (None, station)]
    if rule.station is not None and not stations:
        return unknown("station", rule.station, warnings)
    if any(rule.warning in (None, name) for s in stations for name in warnings[s]):
        return None
    stage = "" if rule.warning is None else f" {rule.warning!r}"
    return f"{rule.station or 'the river'} has no warning stage{stage}"
