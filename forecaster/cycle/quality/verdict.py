"""What is held against a reading."""

from enum import StrEnum
from typing import NamedTuple

from streams.records import Observation

TRUSTED, REJECTED, SUSPENDED = "trusted", "rejected", "suspended"  # an operator's flags
GOOD_FLAGS = ("", "ok", "good", TRUSTED)


class Check(StrEnum):
    FLAG = "flag"  # its source's, or an operator's
    RANGE = "range"
    RATE = "rate"
    SPIKE = "spike"
    MODEL = "model"
    DATUM = "datum"
    UNIT = "unit"
    STUCK = "stuck"
    NEIGHBOURS = "neighbours"
    COUNTER = "counter"


class Verdict(NamedTuple):
    check: Check
    reason: str

    @property
    def curable(self) -> bool:
        """Whether the reading may yet prove to be the start of a flood."""
        return self.check in (Check.RATE, Check.SPIKE, Check.MODEL, Check.DATUM)


def flagged(reading: Observation) -> bool:
    """Whether its source, or an operator, marked it as anything but good."""
    return reading.flag is not None and reading.flag.lower() not in GOOD_FLAGS


def trusted(reading: Observation) -> bool:
    return reading.flag is not None and reading.flag.lower() == TRUSTED
