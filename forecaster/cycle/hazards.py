"""From the hour's trajectories and rain to the forecasts for levees, slopes and assets."""

import numpy as np

from forecaster.cycle.ahead import Ahead, Present
from forecaster.cycle.soil import passed_over, soaked
from forecaster.cycle.state import Soil
from forecaster.hazards.assets import forecast_assets
from forecaster.hazards.levees import forecast_levees
from forecaster.hazards.messages import HazardForecast, Heading
from forecaster.river.model import River
from models.probability import Trajectories, peaks_m

NOTED_MISFIT_M = 1.0


def forecast_hazards(
    river: River, present: Present | None, ahead: Ahead | None, heading: Heading, soil: Soil | None
) -> tuple[tuple[HazardForecast, ...], Soil | None]:
    """A message for each kind that the river has, and the slopes' water an hour on."""
    made = list[HazardForecast]()
    if present and ahead and river.hazards.places:
        made += _by_the_river(present, ahead, heading)
    if present and river.hazards.slopes:
        slopes, soil = soaked(present, river.hazards.slopes, heading, soil)
        made.append(slopes)
    elif soil and river.hazards.slopes:
        soil = passed_over(river.hazards.slopes, soil)
    by_kind = {message.kind: message for message in (*river.hazards.unknown(heading), *made)}
    return tuple(by_kind.values()), soil


def _by_the_river(present: Present, ahead: Ahead, heading: Heading) -> list[HazardForecast]:
    hazards, messages = present.river.hazards, list[HazardForecast]()
    # Draws of their own, so that a levee added to a river leaves its stations' forecasts alone.
    rng = np.random.default_rng([present.seed, 1])
    index = {place: number for number, place in enumerate(hazards.places)}
    water, notes = _water(present, ahead, rng)
    peak_m = np.empty_like(water.hourly_m[1:])
    for number in index.values():
        peak_m[:, number] = peaks_m(water, number)
    wet = heading.with_reasons(notes)
    if hazards.levees:
        at = [index[place] for place in hazards.levees.places]
        messages.append(forecast_levees(hazards.levees, water.hourly_m[:, at], peak_m[:, at], wet))
    if hazards.assets:
        at = [index[place] for place in hazards.assets.places]
        messages.append(forecast_assets(hazards.assets, peak_m[:, at], rng, wet))
    return messages


def _water(
    present: Present, ahead: Ahead, rng: np.random.Generator
) -> tuple[Trajectories, list[str]]:
    """At the hazards' places, on the datum of the sections; and notes."""
    river = present.river
    datums_m = np.array([[river.stations[name].datum_m] for name in river.station_nodes])
    stations = Trajectories(*(stage_m + datums_m for stage_m in ahead.stations))
    misfits_m = stations.hourly_m[0].mean(axis=1) - ahead.routed_m[0, : len(datums_m)].mean(1)
    notes = [
        f"{name}: its stage is {misfit_m:+.2f} m from the routed one, and levels near it follow"
        for name, misfit_m in zip(river.station_nodes, misfits_m, strict=True)
        if abs(misfit_m) > NOTED_MISFIT_M
    ]
    return river.along.trajectories(ahead.routed_m, stations, rng), notes
