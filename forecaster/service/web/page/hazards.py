"""The state of each of a river's levees, slopes and assets."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import datetime

from forecaster.alerts.chance import Chance
from forecaster.alerts.message import Kind, is_silence
from forecaster.cycle.forecast import Quality
from forecaster.hazards.messages import (
    AssetForecast,
    ByLead,
    HazardForecast,
    LeveeForecast,
    Side,
    SlopeForecast,
)
from forecaster.hazards.model import Hazards
from forecaster.service.web.page.passed import passed_levels
from forecaster.service.web.page.places import Place, State, alert_state, onset_sentence, state_of
from forecaster.service.web.page.snapshot import Snapshot
from forecaster.service.web.page.trust import footing, overtaken
from forecaster.service.web.page.words import Words


@dataclass(frozen=True)
class Item:
    id: str
    name: str
    by_then: ByLead
    note: str = ""
    quality: Quality = Quality.OK  # of its own inputs, beyond the river's


@dataclass(frozen=True)
class Group:
    """All of one kind, worst first. `summary` stands for them on the board."""

    summary: Place
    caption: str
    places: list[Place]
    notes: dict[str, str]
    caution: str | None  # against leaning on its figures

    @property
    def times(self) -> list[datetime]:
        """Empty if no place has a forecast."""
        return next((list(one.chance.by_then) for one in self.places if one.chance), [])

    @property
    def shown(self) -> int:
        """How many are listed outside the fold."""
        return min(max(sum(not place.state.quiet for place in self.places), 3), 8)


def hazard_groups(shot: Snapshot, words: Words) -> list[Group]:
    return [_group(shot, kind, message, words) for kind, message in shot.hazards.items()]


def _kind_name(kind: Kind, words: Words) -> str:
    return {
        Kind.LEVEE: words.say("Levees"),
        Kind.SLOPE: words.say("Slopes"),
        Kind.ASSET: words.say("Assets"),
    }[kind]


def bank_name(side: Side, words: Words) -> str:
    return words.say("Left bank") if side is Side.LEFT else words.say("Right bank")


def _group(shot: Snapshot, kind: Kind, message: HazardForecast | None, words: Words) -> Group:
    items = list(_items(shot, message, words)) if message and shot.current else []
    times = [lead.valid for lead in message.leads] if message else []
    alerted = {
        one.subject.id: one
        for one in shot.open_alerts
        if one.subject.kind is kind and not is_silence(one.subject, one.warning)
    }
    # Each is listed when its forecast is lost, and so is one that has only its alert left.
    names = {one: alert.places[words.language] for one, alert in alerted.items()}
    names |= _names(shot.river.hazards, kind, words)
    forecast = {item.id for item in items}
    items += [Item(one, name, ()) for one, name in names.items() if one not in forecast]
    outrun, unsure = overtaken(shot, words, kind), footing(shot, words, kind)
    unknown = words.say("No current forecast. This is not an all clear.")
    passed = passed_levels(shot, kind, words)

    places = []
    for item in items:
        by_then = dict(zip(times, item.by_then, strict=True)) if item.by_then else None
        chance = Chance(by_then, item.quality) if by_then else None
        state = state_of(chance.probability) if chance else State.UNKNOWN
        whole = item.quality is Quality.OK
        doubt = unsure or (None if whole else words.say("Its rain is incomplete."))
        foreseen: str | None = _foreseen(shot, kind, chance, words) if chance else unknown
        if state is State.UNLIKELY and outrun:
            state, foreseen = State.UNSURE, None
        elif state is State.UNLIKELY and doubt:
            state = State.UNSURE
        if above := passed.get(item.id):
            state, foreseen = State.ABOVE, above.sentence
        if item.id in alerted:
            state = min(state, alert_state(alerted[item.id]))
        sentence = words.join(
            foreseen,
            outrun,
            words.say("Its alert has not cleared.") if state is State.ALERT else None,
            doubt if state is State.UNSURE else None,
        )
        label = _labels(kind, words).get(state) or state.label(words)
        place = Place(kind, item.id, item.name, state, label, sentence, chance)
        places.append(replace(place, above_m=above.by_m) if above else place)
    places.sort(key=lambda place: place.rank)

    worst, at_risk = places[0], sum(place.state.at_risk for place in places)
    count = words.say("{count} of {total} at risk", count=at_risk, total=len(places))
    told = words.say("{name}: {what}", name=worst.name, what=worst.sentence)
    summary = replace(
        worst, id="", name=_kind_name(kind, words), sentence=told, value=count if at_risk else ""
    )
    notes = {item.id: item.note for item in items}
    notes |= {one: above.sentence for one, above in passed.items()}
    return Group(summary, _caption(message, words), places, notes, outrun or unsure)


def _names(hazards: Hazards, kind: Kind, words: Words) -> dict[str, str]:
    if kind is Kind.LEVEE and hazards.levees:
        return {
            one.levee: _levee_name(one.stretch, one.side, words) for one in hazards.levees.crests
        }
    listed = hazards.slopes if kind is Kind.SLOPE else hazards.assets
    pairs = zip(listed.ids, listed.names, strict=True) if listed else ()
    return {one: name or one for one, name in pairs}


def _levee_name(stretch: str, side: Side, words: Words) -> str:
    return words.say("{stretch} ({bank})", stretch=stretch, bank=bank_name(side, words).lower())


def _items(shot: Snapshot, message: HazardForecast, words: Words) -> Iterator[Item]:
    if isinstance(message, LeveeForecast):
        for levee in message.levees:
            name = _levee_name(levee.stretch, levee.bank, words)
            note = words.say("Worst at section {section}", section=levee.worst_section)
            if levee.worst_station:
                note = words.say("Worst at {name}", name=shot.station_name(levee.worst_station))
            yield Item(levee.id, name, levee.p_overtopped_by_then, note)
    elif isinstance(message, SlopeForecast):
        for slope in message.slopes:
            note = ""
            if slope.fs_now is not None:
                note = words.say("Factor of safety {value}", value=f"{slope.fs_now:.2f}")
            name = slope.name or slope.id
            yield Item(slope.id, name, slope.p_failure_by_then, note, slope.quality)
    else:
        for asset in message.assets:
            note = ""
            if asset.level_m is not None and asset.p_reached_by_then:
                level, chance = words.value(asset.level_m), asset.p_reached_by_then[-1]
                note = words.say(
                    "Water reaching {level}: {chance}", level=level, chance=words.figure(chance)
                )
            yield Item(asset.id, asset.name or asset.id, asset.p_out_of_service_by_then, note)


def _labels(kind: Kind, words: Words) -> dict[State, str]:
    event = {
        Kind.LEVEE: words.say("Overtopping"),
        Kind.SLOPE: words.say("Slope failure"),
        Kind.ASSET: words.say("Loss of service"),
    }[kind]
    above = (
        words.say("Above the crest") if kind is Kind.LEVEE else words.say("Closing level passed")
    )
    return {
        State.ABOVE: above,
        State.LIKELY: words.say("{event} likely", event=event),
        State.ALERT: words.say("{event} alert open", event=event),
        State.UNCONFIRMED: words.say("{event} unconfirmed", event=event),
        State.POSSIBLE: words.say("{event} possible", event=event),
        State.UNLIKELY: words.say("{event} unlikely", event=event),
    }


def _foreseen(shot: Snapshot, kind: Kind, chance: Chance, words: Words) -> str:
    told = {"chance": words.percent(chance.probability), "time": words.when(chance.until)}
    sentence = {
        Kind.LEVEE: words.say("{chance} chance of overtopping by {time}.", **told),
        Kind.SLOPE: words.say("{chance} chance of failing by {time}.", **told),
        Kind.ASSET: words.say("{chance} chance of being out of service by {time}.", **told),
    }[kind]
    return words.join(sentence, onset_sentence(chance, shot.now, words))


def _caption(message: HazardForecast | None, words: Words) -> str:
    if isinstance(message, LeveeForecast):
        return words.say("Chance of overtopping by each hour. Banks are named looking downstream.")
    if isinstance(message, SlopeForecast):
        return words.say("Chance of failing by each hour.")
    caption = words.say("Chance of being closed or cut off by each hour.")
    if isinstance(message, AssetForecast) and message.leads:
        people = message.leads[-1].people_affected_by_then
        if people is not None:
            told = words.say("People affected, on average: {count}.", count=f"{people:,.0f}")
            return words.join(caption, told)
    return caption
