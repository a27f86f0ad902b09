"""One hour, as a pure function: the service, the hindcast and calibration all run this."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta

import numpy as np

from forecaster.cycle.ahead import look_ahead
from forecaster.cycle.forecast import LEADS_H, VALID_FOR_H, Forecast, Lead, Quality
from forecaster.cycle.inputs import Inputs, hour_number, sort_inputs
from forecaster.cycle.past import catch_up
from forecaster.cycle.screen import new_log, overdue, rain_gaps, screen, silent
from forecaster.cycle.state import GaugeLog, State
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
    Of two readings of one thing at one time, the later in the sequence counts.
    With `perfect_boundaries`, the next six hours' readings of boundaries and rain are used too.
    """
    method = Method(method or (state.method if state else river.file.forecast.method))
    issued = _checked(river, state, issued, method)
    hour = hour_number(issued)
    last_h = LEADS_H[-1] if perfect_boundaries else 0
    by_lead: list[list[Observation]] = [[] for _ in range(LEADS_H[-1] + 1)]
    for reading in readings:
        if reading.issued is None and 0 <= (lead_h := -((issued - reading.time) // HOUR)) <= last_h:
            river.check_observation(reading)
            by_lead[lead_h].append(reading)

    log, believed, doubts = screen(
        river, state.log if state else new_log(river, issued), by_lead[0]
    )
    missing = overdue(river, log, issued)
    reasons = [*missing.values(), *doubts]
    earlier, ensemble = state.ensemble if state else None, None
    leads: dict[str, tuple[Lead, ...]] = {}
    if not silent(river, log, issued):
        rng = np.random.default_rng([river.file.seed, hour + _HOURS_BEFORE_1970])
        inputs, hours = sort_inputs(river, hour, believed), _hours_ahead(river, log, hour, by_lead)
        reasons += [*rain_gaps(river, believed, missing), *inputs.notes]
        try:
            ensemble, notes = catch_up(river, earlier, inputs, method, rng)
            reasons += notes
            leads, notes = look_ahead(river, ensemble, hours, missing, issued, method, rng)
            reasons += notes
        except RoutingFailed as failure:
            reasons.append(str(failure))

    quality = Quality.UNKNOWN if not leads else Quality.DEGRADED if reasons else Quality.OK
    forecasts = tuple(
        Forecast(
            river=river.id,
            station=name,
            issued=issued,
            expires=issued + VALID_FOR_H * HOUR,
            quality=quality,
            reasons=tuple(dict.fromkeys(reasons)),
            warning_stages_m=river.stations[name].warning_stages_m,
            leads=leads.get(name, ()),
        )
        for name in river.station_nodes
    )
    return Cycle(State(issued, river.fingerprint, method, log, ensemble), forecasts)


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


def _hours_ahead(
    river: River, log: GaugeLog, hour: int, by_lead: list[list[Observation]]
) -> list[Inputs]:
    hours = []
    for lead_h in LEADS_H:
        log, believed, _ = screen(river, log, by_lead[lead_h])
        hours.append(sort_inputs(river, hour + lead_h, believed))
    return hours
