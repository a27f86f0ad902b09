"""A station, levee, slope or asset as the page lists it: its state, and how states rank."""

from dataclasses import dataclass
from datetime import datetime
from enum import IntEnum, auto
from math import inf

from forecaster.alerts.chance import Chance
from forecaster.alerts.message import AlertData, Basis, Kind
from forecaster.service.web.page.words import Words

LIKELY_AT, POSSIBLE_AT = 0.5, 0.1


class State(IntEnum):
    """Worst first. docs/page.md says what each means."""

    ABOVE = auto()
    LIKELY = auto()
    ALERT = auto()
    UNCONFIRMED = auto()
    POSSIBLE = auto()
    UNKNOWN = auto()
    UNSURE = auto()
    UNLIKELY = auto()
    UNRATED = auto()

    @property
    def css(self) -> str:
        return self.name.lower()

    @property
    def at_risk(self) -> bool:
        return self <= State.POSSIBLE

    @property
    def quiet(self) -> bool:
        return self >= State.UNLIKELY

    def label(self, words: Words) -> str:
        return {
            State.ABOVE: words.say("Above warning"),
            State.LIKELY: words.say("Likely"),
            State.ALERT: words.say("Alert open"),
            State.UNCONFIRMED: words.say("Unconfirmed"),
            State.POSSIBLE: words.say("Possible"),
            State.UNKNOWN: words.say("Not known"),
            State.UNSURE: words.say("Unsure"),
            State.UNLIKELY: words.say("Unlikely"),
            State.UNRATED: words.say("No warning stage"),
        }[self]


@dataclass(frozen=True)
class Place:
    """Only one that is `watched` has something to pass, and so counts in the headline."""

    kind: Kind
    id: str
    name: str
    state: State
    label: str
    sentence: str = ""
    chance: Chance | None = None
    watched: bool = True
    value: str = ""  # its last reading
    age: str = ""  # of that reading
    trouble: str = ""  # with its gauge, in a word
    stages_left: int = 0  # above the one that its state speaks of
    above_m: float = 0.0  # the stage that it has passed, or else its forecast

    @property
    def rank(self) -> tuple[float, ...]:
        """Within a state: the higher stage, the deeper, the sooner, and then the likelier."""
        onset = self.chance and self.chance.onset
        onset_s = onset.timestamp() if onset else inf
        probability = self.chance.probability if self.chance else 0.0
        stages_left = self.stages_left if self.state <= State.LIKELY else 0
        # A low car park is always the deepest, and must not hide the river's own warning.
        last = self.state is State.ABOVE and self.kind is Kind.ASSET
        return self.state, last, stages_left, -self.above_m, onset_s, -probability

    def brief(self, words: Words) -> str:
        if self.state not in (State.LIKELY, State.POSSIBLE) or not self.chance:
            return self.value
        told = {
            "chance": words.figure(self.chance.probability),
            "time": words.when(self.chance.until),
        }
        return words.say("{chance} by {time}", **told)


def state_of(probability: float) -> State:
    shown = round(probability, 2)  # or one "10%" would be unlikely, and the next possible
    if shown >= LIKELY_AT:
        return State.LIKELY
    return State.POSSIBLE if shown >= POSSIBLE_AT else State.UNLIKELY


def alert_state(alert: AlertData) -> State:
    return State.UNCONFIRMED if alert.basis is Basis.UNCONFIRMED else State.ALERT


def onset_sentence(chance: Chance, now: datetime | None, words: Words) -> str | None:
    if chance.onset and now and chance.onset <= now:
        return words.say("More likely than not by now.")
    if chance.onset and chance.onset < chance.until:
        return words.say("More likely than not by {time}.", time=words.when(chance.onset))
    return None
