"""The probability that uncertain water passes uncertain crests."""

import math
from typing import NamedTuple

import numpy as np

from models.arrays import Floats, Ints, kernel

_OUT_OF_REACH_SD = 7.0


class Overtopping(NamedTuple):
    """Each is last by lead."""

    crests: Floats
    levees: Floats  # at any of its crests
    anywhere: Floats


def overtopping(peak_m: Floats, crest_m: Floats, crest_sd_m: Floats, levee: Ints) -> Overtopping:
    """`peak_m` is by lead, crest and trajectory. Each crest is passed with Φ((peak − crest) / sd).

    The crests' errors are independent, but within a trajectory they all meet one flood.
    """
    leads, crests, drawn = peak_m.shape
    passed, held = np.zeros((crests, leads)), np.ones((levee.max() + 1, leads, drawn))
    _weigh(np.ascontiguousarray(peak_m), crest_m.copy(), crest_sd_m.copy(), levee, passed, held)
    return Overtopping(passed, 1 - held.mean(axis=2), 1 - held.prod(axis=0).mean(axis=1))


@kernel
def _weigh(
    peak_m: Floats, crest_m: Floats, sd_m: Floats, levee: Ints, passed: Floats, held: Floats
) -> None:
    leads, crests, drawn = peak_m.shape
    for lead in range(leads):
        for crest in range(crests):
            for k in range(drawn):
                over_m = peak_m[lead, crest, k] - crest_m[crest]
                if over_m > -_OUT_OF_REACH_SD * sd_m[crest]:
                    chance = math.erfc(-over_m / (sd_m[crest] * math.sqrt(2))) / 2
                    passed[crest, lead] += chance / drawn
                    held[levee[crest], lead, k] *= 1 - chance
