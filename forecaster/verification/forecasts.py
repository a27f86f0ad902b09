"""Each station's forecasts as arrays, from a hindcast table or from `Forecast` messages."""

from array import array
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np

from forecaster.cycle.forecast import LEADS_H, Forecast
from forecaster.hindcasting.table import PROBABILITIES
from forecaster.river.model import River
from models.arrays import Bools, Floats, Ints
from models.probability import LEVELS
from streams.errors import InputError
from streams.tables import table_rows
from streams.values import parse_number, parse_time, quoted

QUANTILES = tuple(f"q{round(100 * level):02d}" for level in LEVELS)
COLUMNS = ("issued", "station", "lead_h", "valid", *QUANTILES)
OTHER_RIVER = "was the hindcast made with another river file?"


@dataclass(frozen=True, eq=False)
class Forecasts:
    """One station's, in order of issue and then lead. Times are seconds since 1970."""

    issued_s: Floats
    lead_h: Ints
    quantiles_m: Floats
    p_above: dict[str, Floats]  # by warning stage
    p_above_by_then: dict[str, Floats]

    @property
    def valid_s(self) -> Floats:
        return self.issued_s + 3600 * self.lead_h

    @property
    def leads_h(self) -> list[int]:
        return np.unique(self.lead_h).tolist()

    def where(self, keep: Bools) -> "Forecasts":
        return Forecasts(
            self.issued_s[keep],
            self.lead_h[keep],
            self.quantiles_m[keep],
            {name: p[keep] for name, p in self.p_above.items()},
            {name: p[keep] for name, p in self.p_above_by_then.items()},
        )

    def at_lead(self, lead_h: int) -> "Forecasts":
        return self.where(self.lead_h == lead_h)


def from_rows(rows: Floats, warnings: Sequence[str] = ()) -> Forecasts:
    """A row is `issued_s`, `lead_h`, the quantiles, and each warning's PROBABILITIES in turn."""
    rows = rows[np.lexsort((rows[:, 1], rows[:, 0]))]
    quantiles_m, p = np.split(rows[:, 2:], [len(QUANTILES)], axis=1)
    at, by_then = (dict(zip(warnings, p[:, kind::2].T, strict=True)) for kind in (0, 1))
    return Forecasts(rows[:, 0], rows[:, 1].astype(np.int64), quantiles_m, at, by_then)


def from_messages(river: River, forecasts: Iterable[Forecast]) -> dict[str, Forecasts]:
    values: dict[str, array[float]] = defaultdict(lambda: array("d"))
    seen = set()
    for one in forecasts:
        station, issued_s = river.stations.get(one.station), one.issued.timestamp()
        about = f"the forecast for {one.station} on river {one.river} at {one.issued}"
        if one.river != river.id or not station or one.warning_stages_m != station.warning_stages_m:
            raise InputError(f"{about} was made with another river file than that of {river.id}")
        if (one.station, issued_s) in seen:
            raise InputError(f"{about} is given twice")
        seen.add((one.station, issued_s))
        for lead in one.leads:
            row = [issued_s, lead.lead_h, *(getattr(lead.stage_m, name) for name in QUANTILES)]
            for name in station.warning_stages_m:
                row += lead.p_above[name], lead.p_above_by_then[name]
            values[one.station].extend(row)
    if not values:
        raise InputError("there are no forecasts to score")
    return _by_station(river, values)


def read_hindcast(river: River, path: Path) -> dict[str, Forecasts]:
    """Raises InputError with the line of each bad row. Only what is scored is required."""
    numbers = {name: _number_columns(s.warning_stages_m) for name, s in river.stations.items()}
    values: dict[str, array[float]] = defaultdict(lambda: array("d"))
    lines: dict[tuple[str, float, float], int] = {}
    faults, refused = [], set()
    seconds = cache(lambda text, name: parse_time(text, name).timestamp())
    for line, row in table_rows(path, COLUMNS):
        try:
            if isinstance(row, str):
                raise ValueError(row)
            station = row["station"]
            if station in refused:
                continue
            if station not in values and (cause := _foreign(river, row, numbers.get(station))):
                refused.add(station)  # said once, and not for each of its rows
                raise ValueError(f"{cause}: {OTHER_RIVER}")
            issued_s = seconds(row["issued"], "issued")
            parsed = _checked_numbers(row, numbers[station])
            if seconds(row["valid"], "valid") != issued_s + 3600 * parsed[0]:
                raise ValueError(f"valid is not {row['lead_h']} h after issued")
            if (first := lines.setdefault((station, issued_s, parsed[0]), line)) != line:
                raise ValueError(f"line {first} has the same station, issued and lead_h")
            values[station].extend((issued_s, *parsed))
        except ValueError as error:
            faults.append(f"{path}:{line}: {error}")
    if faults or not values:
        raise InputError(faults or f"{path}: there are no forecasts to score")
    return _by_station(river, values)


def _number_columns(warnings: Iterable[str]) -> list[str]:
    return [
        "lead_h",
        *QUANTILES,
        *(f"{k}_{name}".lower() for name in warnings for k in PROBABILITIES),
    ]


def _foreign(river: River, row: dict[str, str], columns: list[str] | None) -> str | None:
    station = row["station"]
    if columns is None:
        known = ", ".join(river.stations)
        return f"river {river.id} has no station {quoted(station)}; it has {known}"
    if missing := [
        name for name in columns if name.startswith(PROBABILITIES) and not row.get(name)
    ]:
        return f"no {', '.join(missing)} for the warning stages of {station}"
    return None


def _checked_numbers(row: dict[str, str], columns: list[str]) -> list[float]:
    numbers = [parse_number(row[name], name) for name in columns]
    quantiles, probabilities = numbers[1 : 1 + len(QUANTILES)], numbers[1 + len(QUANTILES) :]
    if numbers[0] not in LEADS_H:
        raise ValueError(f"lead_h {row['lead_h']} is not one of {LEADS_H[0]} to {LEADS_H[-1]}")
    if quantiles != sorted(quantiles):
        raise ValueError("the quantiles cross: none may be below the one before it")
    for name, probability in zip(columns[1 + len(QUANTILES) :], probabilities, strict=True):
        if not 0 <= probability <= 1:
            raise ValueError(f"{name} {probability:g} is not between 0 and 1")
    return numbers


def _by_station(river: River, values: "dict[str, array[float]]") -> dict[str, Forecasts]:
    found = {}
    for name, station in river.stations.items():
        if name in values:
            warnings = list(station.warning_stages_m)
            rows = np.reshape(values[name], (-1, 1 + len(_number_columns(warnings))))
            found[name] = from_rows(rows, warnings)
    return found
