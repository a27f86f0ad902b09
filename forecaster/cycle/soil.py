"""The water in a river's slopes from hour to hour, and how much of it went unmeasured."""

from dataclasses import replace

import numpy as np

from forecaster.cycle.ahead import Present
from forecaster.cycle.forecast import Quality
from forecaster.cycle.state import Soil, State
from forecaster.hazards.messages import Heading, SlopeForecast
from forecaster.hazards.slopes import Footing, Slopes, forecast_slopes
from forecaster.river.boundaries import rain_gauges
from models.arrays import Floats
from streams.records import Variable

MOST_UNMEASURED_H = 3.0
_AT_START_H = np.e * MOST_UNMEASURED_H  # so the rain before a start is doubted for one drainage_h


def soaked(
    present: Present, slopes: Slopes, heading: Heading, soil: Soil | None
) -> tuple[SlopeForecast, Soil]:
    """The slopes' forecast, and their water an hour on."""
    nowcast = present.told.nowcast if present.told else None
    wetness = present.ensemble.boundaries.wetness
    rain = present.river.boundaries.basin.rain(wetness, nowcast, present.rng())
    unmeasured_h = np.full(len(slopes.ids), _AT_START_H)
    if soil:
        unmeasured_h = _drained(slopes, soil) + wetness.settled_unmeasured[slopes.catchment]
    footings = [
        _footing(present, catchment, hours > MOST_UNMEASURED_H)
        for catchment, hours in zip(slopes.catchment, unmeasured_h, strict=True)
    ]
    if count := sum(footing.may_be_wetter for footing in footings):
        reason = f"{count} of the slopes may be wetter than shown: some rain was not measured"
        heading = heading.with_reasons([reason])
    before = soil.pressure if soil else None
    message, pressure = forecast_slopes(slopes, before, rain, footings, heading)
    return message, Soil(slopes.keys, pressure, unmeasured_h)


def passed_over(slopes: Slopes, soil: Soil) -> Soil:
    """After an hour without a forecast, whose rain never reaches it."""
    return soil._replace(unmeasured_h=_drained(slopes, soil) + 1)


def with_soil_of(state: State, other: State) -> State:
    """The state, with the water that `other`, of the same hour, has in the slopes that they share.

    A slope remembers rain for longer than a state is rebuilt from, when its river file changes.
    """
    if not (state.soil and other.soil and _layout(state) and _layout(state) == _layout(other)):
        return state
    keys = state.soil.keys
    pressure, unmeasured_h = state.soil.pressure.copy(), state.soil.unmeasured_h.copy()
    for own, theirs in np.argwhere(keys[:, None] == other.soil.keys):
        pressure[own] = other.soil.pressure[theirs]
        unmeasured_h[own] = other.soil.unmeasured_h[theirs]
    return replace(state, soil=Soil(keys, pressure, unmeasured_h))


def _layout(state: State) -> tuple[int, ...] | None:
    """The hours by which the saved pressure lags, and the number of members."""
    return state.ensemble.boundaries.wetness.drawn_mm_h.shape[::2] if state.ensemble else None


def _drained(slopes: Slopes, soil: Soil) -> Floats:
    """Rain that was missed drains away as any other does."""
    return soil.unmeasured_h * np.exp(-1 / slopes.cells.drainage_h)


def _footing(present: Present, catchment: int, missed_rain: bool) -> Footing:
    """From the gauges that the catchment takes its rain from."""
    river = present.river
    weights = zip(rain_gauges(river.file), river.boundaries.basin.weights[catchment], strict=True)
    gauges = [(station.id, Variable.RAIN) for station, weight in weights if weight]
    overdue = [gauge in present.missing for gauge in gauges]
    newest_h = min(present.age_h[river.series[gauge]] for gauge in gauges)
    if newest_h >= river.file.forecast.unknown_after_h:
        return Footing(Quality.UNKNOWN, True)
    quality = Quality.DEGRADED if missed_rain or any(overdue) else Quality.OK
    return Footing(quality, bool(missed_rain or all(overdue)))
