"""The probability that uncertain water passes uncertain crests."""

import numpy as np
from scipy.special import ndtr

from models.arrays import Floats


def overtopped(peak_m: Floats, crest_m: Floats, crest_sd_m: Floats) -> Floats:
    """Φ((peak − crest) / sd), by lead, crest and trajectory as `peak_m` is."""
    return np.asarray(ndtr((peak_m - crest_m[:, None]) / np.maximum(crest_sd_m, 1e-12)[:, None]))


def any_overtopped(chances: Floats) -> Floats:
    """By lead. The crests' errors are independent, but within a trajectory they meet one flood."""
    return np.asarray(1 - (1 - chances).prod(axis=1).mean(axis=1))
