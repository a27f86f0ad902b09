"""What one hour's forecasts for levees, slopes and assets do to their events."""

from collections.abc import Iterator, Sequence
from datetime import datetime
from typing import NamedTuple

from forecaster.alerts import hazard_wording
from forecaster.alerts.chance import Chance
from forecaster.alerts.events import Events, Finding
from forecaster.alerts.message import HAZARD_WARNINGS, SILENT, Basis, Kind, Subject
from forecaster.alerts.notices import begin_silence, drop_unwatched, end_silence
from forecaster.alerts.rules import rule_for
from forecaster.cycle.forecast import Quality
from forecaster.hazards.messages import (
    ByLead,
    HazardForecast,
    LeveeForecast,
    SlopeForecast,
)
from forecaster.languages.texts import Texts
from forecaster.river.schema import RiverFile


class _Threat(NamedTuple):
    """What a message says of one subject."""

    id: str
    places: Texts
    chance: Chance | None = None  # if it is known
    texts: Texts | None = None
    understated: bool = False  # perhaps, so that a low chance is no all clear


def see_hazards(
    events: Events,
    river: RiverFile,
    issued: datetime,
    hazards: Sequence[HazardForecast],
    *,
    may_clear: bool,
    river_silent: bool,
) -> None:
    """While the river is silent, its own notice speaks for everything on it."""
    messages = {Kind(message.kind): message for message in hazards}
    for kind in HAZARD_WARNINGS:
        if kind in messages:
            _see_kind(events, river, kind, messages[kind], may_clear, river_silent)
        else:
            drop_unwatched(events, river, issued, kind, ())


def _see_kind(
    events: Events,
    river: RiverFile,
    kind: Kind,
    message: HazardForecast,
    may_clear: bool,
    river_silent: bool,
) -> None:
    issued, warning = message.issued, HAZARD_WARNINGS[kind]
    whole, places = Subject(kind=kind, id=river.id), hazard_wording.kind_place(river, kind)
    if message.quality is Quality.UNKNOWN:  # it lists nothing, so nothing is known to be removed
        events.interrupt_quiet(lambda subject: subject.kind is kind)
        if not river_silent:
            begin_silence(events, river, whole, issued, places, message.reasons)
        return
    end_silence(events, river, whole, issued, places)

    threats = list(_threats(river, message))
    watched = {(threat.id, name) for threat in threats for name in (warning, SILENT)}
    drop_unwatched(events, river, issued, kind, watched | {(whole.id, SILENT)})
    for threat in threats:
        subject = Subject(kind=kind, id=threat.id)
        if not (threat.chance and threat.texts):
            events.interrupt_quiet(subject.__eq__)
            if not river_silent:
                begin_silence(events, river, subject, issued, threat.places, message.reasons)
            continue
        end_silence(events, river, subject, issued, threat.places)
        rule = rule_for(river.alerts, threat.id, warning, kind=kind)
        finding = Finding(
            subject=subject,
            warning=warning,
            issued=issued,
            basis=Basis.FORECAST,
            language=river.language,
            places=threat.places,
            texts=threat.texts,
            probability=threat.chance.probability,
            onset=threat.chance.onset,
            severity=rule.severity,
        )
        events.weigh(finding, rule, may_clear=may_clear and not threat.understated)


def _threats(river: RiverFile, message: HazardForecast) -> Iterator[_Threat]:
    def chance_of(by_then: ByLead, quality: Quality) -> Chance:
        times = (lead.valid for lead in message.leads)
        return Chance(dict(zip(times, by_then, strict=True)), quality)

    if isinstance(message, LeveeForecast):
        for levee in message.levees:
            places = hazard_wording.levee_place(river, levee)
            chance = chance_of(levee.p_overtopped_by_then, message.quality)
            yield _Threat(levee.id, places, chance, hazard_wording.levee_text(river, levee, chance))
    elif isinstance(message, SlopeForecast):
        for slope in message.slopes:
            places = hazard_wording.slope_place(river, slope)
            if slope.quality is Quality.UNKNOWN:
                yield _Threat(slope.id, places)
                continue
            chance = chance_of(slope.p_failure_by_then, slope.quality)
            texts = hazard_wording.slope_text(river, slope, chance)
            yield _Threat(slope.id, places, chance, texts, slope.may_be_wetter)
    else:
        for asset in message.assets:
            places = hazard_wording.asset_place(river, asset)
            chance = chance_of(asset.p_out_of_service_by_then, message.quality)
            yield _Threat(asset.id, places, chance, hazard_wording.asset_text(river, asset, chance))
