"""Every river and its places, worst first, and the headline over them all."""

from collections import Counter
from dataclasses import dataclass

from forecaster.alerts.message import Kind
from forecaster.cycle.forecast import LEADS_H
from forecaster.service.web.page.hazards import Group, hazard_groups, kind_name
from forecaster.service.web.page.places import Place, State
from forecaster.service.web.page.snapshot import Snapshot
from forecaster.service.web.page.stations import station_place
from forecaster.service.web.page.trust import lapse
from forecaster.service.web.page.words import Words


@dataclass(frozen=True)
class Listing:
    """One river. It has no `shot` if its file does not load."""

    id: str
    name: str
    words: Words
    shot: Snapshot | None
    stations: list[Place]
    groups: list[Group]
    lapse: str | None

    @property
    def rows(self) -> list[Place]:
        return sorted([*self.stations, *(g.summary for g in self.groups)], key=_watched_first)

    @property
    def watched(self) -> list[Place]:
        """Worst first. With no forecast, the river itself is one."""
        places = [place for place in self.stations if place.watched]
        places += [place for group in self.groups for place in group.places or [group.summary]]
        if self.lapse:
            label, warning = (
                State.UNKNOWN.label(self.words),
                self.words.say("This is not an all clear."),
            )
            sentence = self.words.join(self.lapse, warning)
            places = [place for place in places if place.state is not State.UNKNOWN]
            places.append(Place(Kind.RIVER, self.id, self.name, State.UNKNOWN, label, sentence))
        return sorted(places, key=lambda place: place.rank)

    @property
    def state(self) -> State:
        return min((place.state for place in self.watched), default=State.UNRATED)

    @property
    def age(self) -> str:
        shot = self.shot
        if not (shot and shot.issued and shot.now and shot.current) or self.lapse:
            return ""
        return self.words.say("Forecast {age} old", age=self.words.span(shot.now - shot.issued))


@dataclass(frozen=True)
class Headline:
    """`tally` counts all that is not quiet, by state and kind."""

    state: State
    title: str
    sentence: str
    tally: list[tuple[State, str]]


def listing(shot: Snapshot, words: Words) -> Listing:
    stations = [station_place(shot, station, words) for station in shot.river.stations.values()]
    stations.sort(key=_watched_first)
    groups = hazard_groups(shot, words)
    return Listing(shot.river.id, shot.name, words, shot, stations, groups, lapse(shot, words))


def stranded_listing(river: str, words: Words) -> Listing:
    return Listing(river, river, words, None, [], [], words.say("Its river file does not load."))


def worst_first(listings: list[Listing]) -> list[Listing]:
    def rank(one: Listing) -> tuple[object, ...]:
        # Quiet rivers keep their order, so that the eye can find them.
        worst = one.watched[0].rank if not one.state.quiet else (one.state, 0.0, 0.0)
        return *worst, one.name

    return sorted(listings, key=rank)


def headline(listings: list[Listing], words: Words) -> Headline:
    watched = [(place, one) for one in listings for place in one.watched]
    if not watched:
        title = words.say("No warning stages are set")
        sentence = words.say("Without them, the page cannot say whether anything will flood.")
        return Headline(State.UNRATED, title, sentence, [])
    worst, river = min(watched, key=lambda pair: pair[0].rank)
    where = worst.name
    if len(listings) > 1 and worst.kind is not Kind.RIVER:
        where = words.say("{place}, {river}", place=worst.name, river=river.name)
    counts = Counter((place.state, place.kind) for place, _ in watched)
    counts += Counter((State.UNRATED, Kind.RIVER) for one in listings if not one.watched)
    tally: list[tuple[State, str]] = [
        (state, _counted(state, kind, count, words))
        for (state, kind), count in sorted(counts.items(), key=lambda item: item[0][0])
        if state is not State.UNLIKELY
    ]
    if worst.state is State.UNLIKELY:
        title = words.say("Flooding unlikely in the next {hours} hours", hours=LEADS_H[-1])
        told = words.say("Nearest to it is {place}: {what}", place=where, what=worst.sentence)
        return Headline(worst.state, title, told, tally)
    title = words.say("{name}: {what}", name=worst.label, what=where)
    sentence = worst.sentence[:1].upper() + worst.sentence[1:]
    alone = len(tally) == 1 == counts[worst.state, worst.kind]
    return Headline(worst.state, title, sentence, [] if alone else tally)


def _counted(state: State, kind: Kind, count: int, words: Words) -> str:
    told = {"kind": kind_name(kind, words), "count": count, "state": state.label(words).lower()}
    return words.say("{kind}: {count} {state}", **told)


def _watched_first(place: Place) -> tuple[object, ...]:
    """A silent gauge that has nothing to pass comes after all that is at risk or not known."""
    return (place.state, not place.watched, *place.rank[1:])
