"""Widen the bands until they hold their share of the hours that were left out."""

import numpy as np

from models.arrays import Bools, Ints, Reals
from models.errors.model import BAND, HIGH, LOW, MIDDLE, Clues, Frame, Widths, band_of, flood_share

_HELD = BAND[HIGH] - BAND[LOW]
_LIMITS = np.log([1.0, 3.0])  # never narrower: the next years will differ from these
_MOST_FOR_OUTAGE = np.log(30.0)
_CASES_FOR_HALF = 300  # with so many, a group's own width counts as much as that of all


def fitted_widths(frame: Frame, shape: Reals, clues: Clues, truth_m: Reals, outage: Ints) -> Widths:
    _, leads, stations = truth_m.shape
    widths = Widths(np.zeros((2, leads, stations)), np.zeros((clues.lost.shape[1], stations)))

    def needed() -> Reals:
        """The logarithm of the factor at which each band would just hold its reading."""
        low_m, middle_m, high_m = np.moveaxis(band_of(frame.in_metres(shape, clues, widths)), -1, 0)
        side_m = np.where(truth_m > middle_m, high_m, low_m) - middle_m
        return np.log(np.abs((truth_m - middle_m) / side_m) + 1e-6)

    def enough(logs: Reals, rows: Bools, otherwise: float) -> float:
        found = logs[rows & np.isfinite(logs)]
        share = len(found) / (len(found) + _CASES_FOR_HALF)
        return (
            otherwise + share * (float(np.quantile(found, _HELD)) - otherwise)
            if share
            else otherwise
        )

    logs, whole = needed(), (outage < 0)[:, None]
    in_flood = flood_share(frame.height(clues.band_m[..., MIDDLE])) > 0.5
    for station in range(stations):
        own = logs[..., station]
        overall = enough(own, whole, 0.0)
        for regime, rows in enumerate((~in_flood[..., station], in_flood[..., station])):
            pooled = enough(own, whole & rows, overall)  # floods are too few to part by lead
            for lead in range(leads):
                found = pooled if regime else enough(own[:, lead], (whole & rows)[:, lead], pooled)
                widths.level[regime, lead, station] = np.clip(found, *_LIMITS)

    for number in np.unique(outage[outage >= 0]):
        rows, logs = outage == number, needed()
        lost = clues.lost[rows].min(axis=0) == 1
        for station in range(stations):
            own, flooded = logs[..., station], in_flood[..., station]
            more = max(enough(own, rows[:, None] & kind, 0.0) for kind in (flooded, ~flooded))
            if more > 0 and lost.any():
                worst = np.flatnonzero(lost)[widths.lost[lost, station].argmax()]
                widths.lost[worst, station] = min(
                    widths.lost[worst, station] + more, _MOST_FOR_OUTAGE
                )
    return widths
