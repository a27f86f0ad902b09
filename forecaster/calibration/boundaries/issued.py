"""The errors of other people's forecasts, where the record holds enough of them."""

from collections import defaultdict

import numpy as np

from forecaster.calibration.record import Record
from forecaster.calibration.settings import Keys, merged
from forecaster.cycle.outlook import growth
from forecaster.river.boundaries import rain_interval_h
from forecaster.river.model import River, Series
from streams.records import Variable

_LEAST_PAIRS, _LONGEST_LEAD_H = 50, 24
_KEYS = {
    Variable.STAGE: "stage_sd_m",
    Variable.DISCHARGE: "discharge_relative",
    Variable.RAIN: "rain_relative",
}


def fitted_issued_errors(river: River, record: Record) -> Keys:
    rows: dict[Series, list[tuple[float, float, float]]] = defaultdict(list)
    for row in record.told:
        times_h = row.known_at.timestamp() / 3600, row.time.timestamp() / 3600
        rows[row.station, row.variable].append((*times_h, row.value))
    keys: Keys = {}
    for (name, variable), told in rows.items():
        if not (track := record.tracks.get((name, variable))):
            continue
        issued_h, time_h, value = np.array(sorted(told)).T
        usable = (
            track.near(time_h, 1.0) & (issued_h < time_h) & (time_h <= issued_h + _LONGEST_LEAD_H)
        )
        read = np.interp(time_h, track.time_h, track.value)
        if variable is Variable.RAIN:
            spans_h = np.diff(time_h)[(np.diff(issued_h) == 0) & (np.diff(time_h) > 0)]
            span_h = spans_h.min() if len(spans_h) else rain_interval_h(river.stations[name])
            total_mm = np.cumsum(track.value)
            ends_mm = [
                np.interp(at_h, track.time_h, total_mm) for at_h in (time_h, time_h - span_h)
            ]
            read, value = np.maximum([ends_mm[0] - ends_mm[1], value], 0) / span_h
            error = 2 * (np.sqrt(read) - np.sqrt(value)) / np.sqrt(1 + value)
            usable &= read + value > 0
        elif variable is Variable.DISCHARGE:
            usable &= (read > 0) & (value > 0)
            error = np.log(np.where(usable, read, 1) / np.where(usable, value, 1))
        else:
            error = read - value
        if usable.sum() >= _LEAST_PAIRS:
            sd = float(np.sqrt(np.mean((error[usable] / growth((time_h - issued_h)[usable])) ** 2)))
            fitted = {_KEYS[variable]: sd if variable is Variable.STAGE else min(sd, 2.0)}
            keys = merged(keys, {"stations": {name: {"issued_error": fitted}}})
    return keys
