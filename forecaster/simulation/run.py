"""Route a river through its series, hour by hour, and lay the result out as a table."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from datetime import datetime

import numpy as np

from forecaster.cycle.inputs import hour_time
from forecaster.river.model import River
from forecaster.river.runs import (
    RoutingFailed,
    beyond_tables,
    out_of_balance,
    steady_water,
    survivors,
)
from forecaster.simulation.series import Drive
from models.arrays import Floats
from models.hydraulics.given import given_profile
from models.hydraulics.routing import Forcing, route, volume_error
from models.noise import standard
from streams.values import format_time

_HOURS_AT_ONCE = 12  # memory does not grow with the length of the run


@dataclass
class Report:
    """Filled in as the run goes."""

    notes: list[str] = field(default_factory=list)
    volume_error: float = 0.0


@dataclass(frozen=True, eq=False)
class Profile:
    """The surveyed sections at one time, in the survey's order, by section and member."""

    time: datetime
    stage_m: Floats
    flow_m3s: Floats


def simulate(river: River, given: Drive, members: int, report: Report) -> Iterator[Profile]:
    """The profile at each hour, from the start. Members differ in inflow and roughness."""
    rng = np.random.default_rng(river.file.seed)
    spread = np.zeros((len(given.series), 1))
    spread[: len(river.file.inflows), 0] = [inflow.error.relative for inflow in river.file.inflows]
    scale = _factors(spread, members, rng)
    zones = river.roughness_zones
    roughness_sd = np.full((zones[-1] + 1, 1), river.file.forecast.roughness_sd)
    roughness = _factors(roughness_sd, members, rng)[zones]

    def forcing(hour: int, time_s: Floats) -> Floats:
        time_h = given.start_h + hour + time_s / 3600
        values = np.array([np.interp(time_h, *series) for series in given.series]).T
        return river.channels.complete(values[..., None] * scale, 3600 * time_h)

    def moment(hour: float) -> datetime:
        return hour_time(given.start_h + hour)

    nodes = [node for *_, node in river.surveyed]
    start = forcing(0, np.zeros(1))[0]
    for channel, inflow in enumerate(river.file.inflows):
        if inflow.initial_m3s is not None:
            start[channel] = inflow.initial_m3s * scale[channel]
    water, notes = steady_water(river, start, roughness)
    if river.initial_profile is not None and given.hours:
        water = given_profile(river.network, water, np.array(nodes), *river.initial_profile)
        notes = []
    yield Profile(moment(0), water.stage_m[nodes], water.flow_m3s[nodes])
    low_m = water.stage_m.mean(axis=1)
    high_m, balance_m3 = low_m.copy(), None
    report.notes += given.notes + notes
    for name in dict.fromkeys(inflow.storage for inflow in river.file.inflows if inflow.storage):
        report.notes.append(
            f"storage {name}: its inflow starts with the run, after the first profile"
        )
    stride = 3600 // river.file.routing.step_s
    for hour in range(0, given.hours, _HOURS_AT_ONCE):
        hours = min(_HOURS_AT_ONCE, given.hours - hour)
        time_s = np.linspace(0, 3600 * hours, hours * stride + 1)
        series = Forcing(time_s, forcing(hour, time_s))
        run = route(
            river.network,
            water,
            series,
            river.scheme,
            roughness=roughness,
            watch=nodes,
            stride=stride,
        )
        try:
            kept, notes = survivors(run)
        except RoutingFailed as failure:
            when = format_time(moment(hour + run.failed_s.max() / 3600))
            raise RoutingFailed(f"{failure} at {when}") from None
        report.notes += notes
        water, scale, roughness = run.water.take(kept), scale[:, kept], roughness[:, kept]
        balance_m3 = _joined(balance_m3, run.balance_m3)[:, kept]
        stage_m, flow_m3s = run.stage_m[..., kept], run.flow_m3s[..., kept]
        low_m[nodes] = np.minimum(low_m[nodes], stage_m.mean(axis=2).min(axis=0))
        high_m[nodes] = np.maximum(high_m[nodes], stage_m.mean(axis=2).max(axis=0))
        for record in range(1, len(stage_m)):
            yield Profile(moment(hour + record), stage_m[record], flow_m3s[record])
    report.notes += beyond_tables(river, low_m, high_m, set(nodes))
    if balance_m3 is not None:
        report.volume_error = float(np.abs(volume_error(balance_m3)).max())
        report.notes += out_of_balance(volume_error(balance_m3))


def _factors(sd: Floats, members: int, rng: np.random.Generator) -> Floats:
    """Lognormal with a mean of 1, by row and member. A lone member is the river as given."""
    if members == 1:
        return np.ones_like(sd)
    return np.asarray(np.exp(sd * standard(rng, len(sd), members) - sd**2 / 2))


def _joined(before_m3: Floats | None, after_m3: Floats) -> Floats:
    """The water balance of two runs, one after the other."""
    if before_m3 is None:
        return after_m3
    return np.vstack([before_m3[0], after_m3[1], before_m3[2:] + after_m3[2:]])


def simulation_table(
    river: River, profiles: Iterator[Profile], with_sd: bool
) -> tuple[list[str], Iterator[Sequence[object]]]:
    columns = ["time", "reach", "section", "chainage_m", "stage_m", "discharge_m3s"]
    places = [place[:3] for place in river.surveyed]

    def rows() -> Iterator[Sequence[object]]:
        for profile in profiles:
            time, stage_m = format_time(profile.time), profile.stage_m
            values = [stage_m.mean(axis=1), profile.flow_m3s.mean(axis=1)]
            if with_sd:
                values.append(stage_m.std(axis=1, ddof=min(1, stage_m.shape[1] - 1)))
            for place, row in zip(places, np.round(values, 4).T.tolist(), strict=True):
                yield time, *place, *row

    return columns + ["stage_sd_m"] * with_sd, rows()
