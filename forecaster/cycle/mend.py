"""Apply the error model to the trajectories, and keep its band honest as the readings come in."""

import numpy as np

from forecaster.cycle.clues import clues
from forecaster.cycle.history import History
from forecaster.river.model import River
from models.arrays import Floats
from models.boundaries.clock import HOURS_AHEAD
from models.errors.model import (
    BAND,
    HIGH,
    LOW,
    MIDDLE,
    as_told,
    band_of,
    flood_share,
    reshaped,
    widened,
)
from models.probability import Trajectories

_LEADS = np.arange(HOURS_AHEAD)
_OUTSIDE = 1 - (BAND[HIGH] - BAND[LOW])
_RATE, _MEMORY_H = 0.03, 30 * 24
_LEAST_WIDTH, _MOST_WIDTH = np.log(0.85), np.log(2.5)


def mend(
    river: River,
    history: History,
    age_h: Floats,
    hour: int,
    own: Trajectories,
    told: Trajectories | None,
) -> tuple[Trajectories, History, list[str]]:
    """`own` was told nothing, as in the hindcasts that the model learned from."""
    model = river.error_model
    assert model
    log_width = _followed(history)
    # A calm month does not narrow the band of a flood.
    calm = 1 - flood_share(model.frame.height(history.routed_m[0, ..., MIDDLE]))
    shape = model.shape(clues(river, history, age_h, hour))
    shape = widened(shape, np.maximum(log_width, calm * log_width))
    if told:
        shape = as_told(shape, own.hourly_m[1:], told.hourly_m[1:])
    members_m, hourly_m = told or own
    now_m = np.where(history.read[:, None], history.now_m[:, None], hourly_m[0])
    # A tail knows no bed. The trajectories may be below it, where the filter has found a lower one.
    beds_m = [
        river.network.bed_m[n] - river.stations[s].datum_m for s, n in river.station_nodes.items()
    ]
    floor_m = np.minimum(beds_m, np.minimum(hourly_m.min(axis=(0, 2)), history.now_m))[:, None]
    hourly_m = np.concatenate([now_m[None], np.maximum(reshaped(hourly_m[1:], shape), floor_m)])
    issued_m = history.issued_m.copy()
    issued_m[0] = band_of(shape)
    notes = [
        f"{name}: above the record that the river was fitted on, which reached {top_m:.2f} m"
        for name, top_m, highest_m in zip(
            river.station_nodes,
            model.frame.range_m[1],
            issued_m[0, ..., MIDDLE].max(axis=0),
            strict=True,
        )
        if highest_m > top_m and river.stations[name].warning_stages_m
    ]
    history = history._replace(issued_m=issued_m, log_width=log_width)
    return Trajectories(members_m, hourly_m), history, notes


def _followed(history: History) -> Floats:
    """A reading outside the band that was issued for it widens the next; one inside narrows it."""
    band_m = history.issued_m[_LEADS + 1, _LEADS]
    outside = (history.now_m < band_m[..., LOW]) | (history.now_m > band_m[..., HIGH])
    change = _RATE * history.read * np.isfinite(band_m[..., LOW]) * (outside - _OUTSIDE)
    return np.clip(history.log_width * (1 - 1 / _MEMORY_H) + change, _LEAST_WIDTH, _MOST_WIDTH)
