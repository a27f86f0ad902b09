"""One hour, as a pure function: the service, the hindcast and calibration all run this."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta

import numpy as np

from forecaster.cycle.ahead import Leads, Present, by_classic, by_ensemble
from forecaster.cycle.forecast import LEADS_H, VALID_FOR_H, Forecast, Quality
from forecaster.cycle.hazards import forecast_hazards
from forecaster.cycle.inputs import hour_number, sort_inputs
from forecaster.cycle.outlook import NO_OUTLOOK, as_told, foreseen, updated
from forecaster.cycle.past import catch_up
from forecaster.cycle.quality.verdict import Verdict
from forecaster.cycle.screen import ages_h, forgets, new_log, overdue, rain_gaps, screen, silent
from forecaster.cycle.state import State
from forecaster.hazards.messages import HazardForecast, Heading
from forecaster.river.model import River
from forecaster.river.runs import RoutingFailed
from forecaster.river.schema import Method
from streams.errors import InputError
from streams.records import Observation

HOUR = timedelta(hours=1)
_HOURS_BEFORE_1970 = 2**31  # a seed cannot be negative


@dataclass(frozen=True)
class Cycle:
    """The state to pass to the next hour, and a forecast for each station that has a section."""

    state: State
    forecasts: tuple[Forecast, ...]
    doubted: dict[Observation, Verdict]  # the hour's readings that were not used, and why
    hazards: tuple[HazardForecast, ...]  # for its levees, slopes and assets, where it has them


def step(
    river: River,
    state: State | None,
    readings: Iterable[Observation],
    *,
    issued: datetime,
    method: Method | str | None = None,
    perfect_boundaries: bool = False,
) -> Cycle:
    """Issue the forecasts of the whole hour `issued`, from the state of the hour before or None.

    Only the readings of the hour that ends at `issued` are used, so a whole record may be passed.
    Others' forecasts count from their issue; the state keeps them, and None takes earlier ones too.
    Of two readings of one thing at one time, the later in the sequence counts.
    With `perfect_boundaries`, the next six hours' readings of boundaries and rain are used too.
    """
    method = Method(method or (state.method if state else river.file.forecast.method))
    issued = _checked(river, state, issued, method)
    hour = hour_number(issued)
    measured, foreign, future = _sorted(river, readings, issued, state is None, perfect_boundaries)
    if state is None or (measured and forgets(state.log, issued)):
        outlook = state.outlook if state else NO_OUTLOOK
        state = State(issued - HOUR, river.fingerprint, method, new_log(river, issued), outlook)
    screened = screen(river, state.log, measured, state)
    log, believed, doubted = screened
    if measured:
        log = log._replace(heard_s=np.array([issued.timestamp()]))
    outlook, refusals = updated(river, state.outlook, foreign, hour)
    missing = overdue(river, log, issued)
    reasons = [*missing.values(), *screened.reasons, *refusals]
    ensemble, present, ahead = None, None, None
    if not silent(river, log, issued):
        rng = np.random.default_rng([river.file.seed, hour + _HOURS_BEFORE_1970])
        inputs, told = sort_inputs(river, hour, believed), as_told(river, outlook, hour)
        if perfect_boundaries:
            told = foreseen(sort_inputs(river, hour + 1, screen(river, log, future).believed))
        reasons += [*rain_gaps(river, believed, missing, issued), *inputs.notes]
        try:
            ensemble, notes = catch_up(river, state.ensemble, inputs, method, rng)
            reasons += notes
            seed = int(rng.integers(2**63))
            present = Present(river, ensemble, inputs, told, missing, ages_h(log, hour), seed)
            classic = method is Method.CLASSIC
            ahead = by_classic(present) if classic else by_ensemble(present, state.history)
            reasons += ahead.notes
        except RoutingFailed as failure:
            reasons.append(str(failure))

    quality = Quality.UNKNOWN if not ahead else Quality.DEGRADED if reasons else Quality.OK
    heading = heading_of(river, issued, quality, reasons)
    hazards, soil = forecast_hazards(river, present, ahead, heading, state.soil)
    history = ahead.history if ahead else None
    state = State(issued, river.fingerprint, method, log, outlook, ensemble, history, soil)
    forecasts = station_forecasts(river, heading, ahead.leads if ahead else {})
    return Cycle(state, forecasts, doubted, hazards)


def heading_of(river: River, issued: datetime, quality: Quality, reasons: Iterable[str]) -> Heading:
    return Heading(
        river=river.id,
        issued=issued,
        expires=issued + VALID_FOR_H * HOUR,
        quality=quality,
        reasons=tuple(dict.fromkeys(reasons)),
    )


def station_forecasts(river: River, heading: Heading, leads: Leads) -> tuple[Forecast, ...]:
    return tuple(
        Forecast(
            **dict(heading),
            station=name,
            warning_stages_m=river.stations[name].warning_stages_m,
            leads=leads.get(name, ()),
        )
        for name in river.station_nodes
    )


def _checked(river: River, state: State | None, issued: datetime, method: Method) -> datetime:
    if river.forecast_faults:
        raise InputError(river.forecast_faults)
    if issued.utcoffset() is None or issued.timestamp() % 3600:
        raise ValueError(f"issued must have a zone and be a whole hour of UTC, not {issued}")
    issued = issued.astimezone(UTC)
    if state and state.issued + HOUR != issued:
        raise ValueError(f"the hour after the state of {state.issued} is not {issued}")
    if state and (state.fingerprint, state.method) != (river.fingerprint, method):
        raise ValueError(
            "the state was made by another river file or method: start again from None"
        )
    return issued


def _sorted(
    river: River, readings: Iterable[Observation], issued: datetime, cold: bool, with_future: bool
) -> tuple[list[Observation], list[Observation], list[Observation]]:
    """Those measured in the past hour, those newly issued, and those of the hours ahead."""
    measured, foreign, future = list[Observation](), list[Observation](), list[Observation]()
    start, end = issued - HOUR, issued + with_future * LEADS_H[-1] * HOUR
    for reading in readings:
        if reading.issued:
            kind, wanted = foreign, (cold or start < reading.issued) and reading.issued <= issued
        else:
            kind, wanted = (
                future if reading.time > issued else measured,
                start < reading.time <= end,
            )
        if wanted:
            river.check_observation(reading)
            kind.append(reading)
    return measured, foreign, future
