"""The worst place of all, and a word on whatever else is not calm."""

from dataclasses import dataclass

from forecaster.alerts.message import Kind
from forecaster.service.web.page.board import Listing
from forecaster.service.web.page.places import Place, State
from forecaster.service.web.page.words import Words

GAUGES_NAMED = 3


@dataclass(frozen=True)
class Mention:
    """The worst of several places."""

    place: Place
    river: str
    text: str


@dataclass(frozen=True)
class Headline:
    state: State
    title: str
    sentence: str
    mentions: list[Mention]
    river: str | None = None  # that it speaks of


def headline(listings: list[Listing], words: Words) -> Headline:
    watched = [(place, river) for river in listings for place in river.watched]
    if not watched:
        title = words.say("No warning stages are set")
        sentence = words.say("Without them, the page cannot say whether anything will flood.")
        return Headline(State.UNRATED, title, sentence, [])
    label = State.UNRATED.label(words)
    watched += [
        (Place(Kind.RIVER, river.id, river.name, State.UNRATED, label), river)
        for river in listings
        if not river.watched
    ]
    (worst, river), *rest = sorted(watched, key=lambda pair: pair[0].rank)
    where = _with_river(worst, river, words) if len(listings) > 1 else worst.name
    mentions = _mentions(rest, river, words) + _gaps(listings, river, words)
    if worst.state is State.UNLIKELY:
        told = words.say("Most at risk is {place}. {what}", place=where, what=worst.sentence)
        if any(one.badge[0] is State.UNSURE for one in listings):
            title = words.say("Flooding unlikely, but gauges are in trouble")
            return Headline(State.UNSURE, title, told, mentions, river.id)
        title = words.say("Flooding unlikely in the coming hours")
        return Headline(worst.state, title, told, mentions, river.id)
    title = words.say("{name}: {what}", name=worst.label, what=where)
    return Headline(worst.state, title, worst.sentence, mentions, river.id)


def _with_river(place: Place, river: Listing, words: Words) -> str:
    if place.kind is Kind.RIVER:
        return place.name
    return words.say("{place}, {river}", place=place.name, river=river.name)


def _mentions(places: list[tuple[Place, Listing]], named: Listing, words: Words) -> list[Mention]:
    """One for each kind that is at risk, and one for each other state but the calm one."""
    groups: dict[Kind | State, list[tuple[Place, Listing]]] = {}
    for place, river in places:
        if place.state is not State.UNLIKELY:
            key = place.kind if place.state.at_risk else place.state
            groups.setdefault(key, []).append((place, river))
    mentions = []
    for (place, river), *others in groups.values():
        where = place.name if river is named else _with_river(place, river, words)
        text = words.say("{name}: {what}", name=place.label, what=where)
        if others and place.state.at_risk:
            text = words.say("{text}, and {count} more at risk", text=text, count=len(others))
        else:
            rivers = all(other.kind is Kind.RIVER for other, _ in others)
            text = words.more(text, len(others), rivers=rivers)
        mentions.append(Mention(place, river.id, text))
    return mentions


def _gaps(listings: list[Listing], named: Listing, words: Words) -> list[Mention]:
    """One for each kind of trouble with gauges."""
    groups: dict[str, list[tuple[Place, Listing]]] = {}
    for river in listings:
        for place in river.gaps:
            groups.setdefault(place.label, []).append((place, river))
    mentions = []
    for trouble, group in groups.items():
        names = [p.name if r is named else _with_river(p, r, words) for p, r in group]
        text = words.say("{name}: {what}", name=trouble, what=words.some(names, GAUGES_NAMED))
        place, river = group[0]
        mentions.append(Mention(place, river.id, text))
    return mentions
