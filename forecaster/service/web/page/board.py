"""Every river and its places, worst first."""

from dataclasses import dataclass
from functools import cached_property

from forecaster.alerts.message import Kind
from forecaster.service.web.page.hazards import Group, hazard_groups
from forecaster.service.web.page.places import Place, State
from forecaster.service.web.page.snapshot import Snapshot
from forecaster.service.web.page.stations import main_variable, station_place
from forecaster.service.web.page.trust import gauge_trouble, lapse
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

    @cached_property
    def rows(self) -> list[Place]:
        return sorted([*self.stations, *(g.summary for g in self.groups)], key=_watched_first)

    @cached_property
    def watched(self) -> list[Place]:
        """Worst first. With no forecast, the river itself is one."""
        places = [place for place in self.stations if place.watched]
        places += [place for group in self.groups for place in group.places]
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
    def badge(self) -> tuple[State, str]:
        """Its worst place's. When all are calm it speaks for the river, and owns to any gaps."""
        if self.state is not State.UNLIKELY:
            return self.state, (
                self.watched[0].label if self.watched else self.state.label(self.words)
            )
        if self.gaps or any(place.state is State.UNKNOWN for place in self.stations):
            return State.UNSURE, self.words.say("Unlikely, with gaps")
        return self.state, self.words.say("Flooding unlikely")

    @cached_property
    def gaps(self) -> list[Place]:
        """The gauges in trouble that no watched place speaks for, labelled with their trouble."""
        if not self.shot or self.lapse:
            return []
        places = {}
        for (one, variable), gauge in self.shot.gauges.items():
            station, name = self.shot.river.stations[one], self.shot.station_name(one)
            spoken_for = station.warning_stages_m and variable is main_variable(station)
            if not spoken_for and (trouble := gauge_trouble(gauge, self.words)):
                places[one, trouble] = Place(Kind.STATION, one, name, State.UNKNOWN, trouble)
        return list(places.values())

    @property
    def age(self) -> str:
        shot = self.shot
        if not (shot and shot.issued and shot.now and shot.current) or self.lapse:
            return ""
        return self.words.say("Forecast {age} old", age=self.words.span(shot.now - shot.issued))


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
        worst = one.watched[0].rank if not one.state.quiet else (one.state,)
        return worst, one.name

    return sorted(listings, key=rank)


def _watched_first(place: Place) -> tuple[object, ...]:
    """A silent gauge that has nothing to pass comes after all that is at risk or not known."""
    return (place.state, not place.watched, *place.rank[1:])
