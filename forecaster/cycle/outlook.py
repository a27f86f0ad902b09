"""Other people's forecasts: kept from their issue until their times have passed."""

from collections.abc import Iterable
from itertools import groupby

import numpy as np

from forecaster.cycle.inputs import Inputs, boundary_values
from forecaster.cycle.screen import SEASON_GAP_H, doubt
from forecaster.river.boundaries import rain_gauges, rain_interval_h
from forecaster.river.model import River
from models.arrays import Floats
from models.boundaries.clock import HOURS_AHEAD
from models.boundaries.ensemble import Plan, Readings, Told
from models.boundaries.rain import Nowcast, RainReading
from streams.records import Observation, Variable

# An outlook is a table with these columns, in order of time. Times are hours since 1970.
SERIES, ISSUED_H, FROM_H, TIME_H, VALUE = range(5)
NO_OUTLOOK = np.zeros((0, 5))
_STATED_AT_H = 3.0  # the lead at which a station's `issued_error` holds


def growth(lead_h: Floats) -> Floats:
    return np.sqrt(lead_h / _STATED_AT_H)


def updated(
    river: River, outlook: Floats, rows: Iterable[Observation], hour: int
) -> tuple[Floats, list[str]]:
    """With the rows issued in the past hour, and notes. An issue replaces the times it spans."""
    latest = {(r.issued, river.series[r.station, r.variable], r.time): r for r in rows if r.issued}
    notes = []
    for (issued, series), keys in groupby(sorted(latest), key=lambda key: key[:2]):
        believed = []
        for row in (latest[key] for key in keys):
            if cause := doubt(river, row):
                if issued.timestamp() > 3600 * (hour - 1):
                    notes.append(f"{row.station}: a forecast of {row.variable} not used: {cause}")
            else:
                believed.append(row)
        if not believed:
            continue
        time_h, value = np.array([(r.time.timestamp() / 3600, r.value) for r in believed]).T
        from_h = time_h
        if believed[0].variable is Variable.RAIN:
            spans_h = np.diff(time_h)
            alone_h = rain_interval_h(river.stations[believed[0].station])
            from_h = time_h - (spans_h.min() if len(spans_h) else alone_h)
        issue = np.column_stack(
            np.broadcast_arrays(series, issued.timestamp() / 3600, from_h, time_h, value)
        )
        after = outlook[:, TIME_H] > min(from_h[0], time_h[0] - 1e-6)
        before = outlook[:, FROM_H] < time_h[-1] + 1e-6 * (from_h[-1] == time_h[-1])
        outlook = np.vstack([outlook[~((outlook[:, SERIES] == series) & after & before)], issue])
    if len(outlook):
        outlook = outlook[
            (outlook[:, TIME_H] > hour) & (outlook[:, ISSUED_H] > hour - SEASON_GAP_H)
        ]
        outlook = outlook[np.argsort(outlook[:, TIME_H], kind="stable")]
    return outlook, notes


def drives(river: River, series: tuple[str, Variable]) -> bool:
    """Whether a forecast of this series has anywhere to go."""
    name, variable = series
    if variable is Variable.RAIN:
        return any(name in catchment.rain_weights for catchment in river.file.catchments)
    one = {series: Readings(np.zeros(1), np.zeros(1))}
    gauged = river.channel_stations.items()
    return any(boundary_values(river, c, s, one)[0] for c, s in gauged if s.id == name)


def as_told(river: River, outlook: Floats, hour: int) -> Told | None:
    """What the outlook says of the hours ahead, each value with the error of its age."""
    if not len(outlook):
        return None
    rows = {series: outlook[outlook[:, SERIES] == i] for series, i in river.series.items()}
    # The first row beyond the last lead still gives the way there.
    rows = {
        series: own[: np.searchsorted(own[:, TIME_H], hour + HOURS_AHEAD) + 1]
        for series, own in rows.items()
        if len(own)
    }
    plans, rain, rain_sd = {}, [], []
    for channel, station in river.channel_stations.items():
        inflow = channel < len(river.channels.inflows)
        for variable in (Variable.STAGE, Variable.DISCHARGE):
            if (own := rows.get((station.id, variable))) is None:
                continue
            ahead_h, grown = own[:, TIME_H] - hour, growth(own[:, TIME_H] - own[:, ISSUED_H])
            error, stated = station.issued_error, own[:, VALUE]
            raised = stated + error.stage_sd_m * grown
            value, higher = (
                boundary_values(river, channel, station, {(station.id, variable): given})[0]
                for given in (Readings(ahead_h, stated), Readings(ahead_h, raised))
            )
            if value and higher:
                sd = higher.value - value.value
                if variable is Variable.DISCHARGE:
                    sd = error.discharge_relative * grown
                elif inflow:
                    sd = np.minimum(sd / np.maximum(value.value, 1e-6), 1.0)
                plans[channel] = Plan(ahead_h, value.value, sd)
    for gauge, station in enumerate(rain_gauges(river.file)):
        for _, issued_h, from_h, time_h, rain_mm in rows.get((station.id, Variable.RAIN), ()):
            rain.append(RainReading(gauge, from_h - hour, time_h - hour, rain_mm))
            rain_sd.append(station.issued_error.rain_relative * growth(time_h - issued_h))
    nowcast = Nowcast(rain, np.array(rain_sd)) if rain else None
    return Told(plans, nowcast) if plans or nowcast else None


def foreseen(inputs: Inputs) -> Told:
    """The measured future, as a forecast without error. Its shares are the hours ahead."""
    plans = {c: Plan(r.share, r.value, 0 * r.share) for c, r in inputs.boundaries.items()}
    rain = [r._replace(from_h=r.from_h + 1, to_h=r.to_h + 1) for r in inputs.rain]
    return Told(plans, Nowcast(rain, np.zeros(len(rain))) if rain else None)
