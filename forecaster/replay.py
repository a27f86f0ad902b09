"""Replay a record through the hourly cycle."""

import re
from bisect import bisect_right
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from datetime import UTC, datetime

from forecaster.cycle.forecast import LEADS_H, Forecast, StageDistribution
from forecaster.cycle.step import HOUR, step
from forecaster.river.model import River
from forecaster.river.schema import Method
from streams.errors import InputError
from streams.records import Observation
from streams.values import format_time


def issue_hours(observations: Iterable[Observation]) -> list[datetime]:
    """Each whole hour from the first measurement to the last, inclusive."""
    times_s = [row.time.timestamp() for row in observations if row.issued is None]
    first, last = -(-min(times_s, default=1) // 3600), max(times_s, default=0) // 3600
    if first > last:
        raise InputError("the readings do not reach a whole hour, so there is no hour to forecast")
    return [datetime.fromtimestamp(3600 * hour, UTC) for hour in range(int(first), int(last) + 1)]


def hindcast(
    river: River,
    observations: Iterable[Observation],
    *,
    method: Method | str | None = None,
    perfect_boundaries: bool = False,
) -> Iterator[Forecast]:
    """The forecasts that the service would have issued, hour by hour and station by station.

    With `perfect_boundaries`, each one knows the measured future of boundary gauges and rain.
    """
    record = sorted(observations, key=lambda row: row.known_at)
    known_at = [row.known_at for row in record]
    foresight = HOUR * (LEADS_H[-1] if perfect_boundaries else 0)
    state = None
    for issued in issue_hours(record):
        rows = record[
            bisect_right(known_at, issued - HOUR) : bisect_right(known_at, issued + foresight)
        ]
        cycle = step(
            river, state, rows, issued=issued, method=method, perfect_boundaries=perfect_boundaries
        )
        state = cycle.state
        yield from cycle.forecasts


def hindcast_table(
    river: River, forecasts: Iterable[Forecast]
) -> tuple[list[str], Iterator[Sequence[object]]]:
    """Columns and rows. A station leaves blank the warning stages that only others have."""
    warnings = list(dict.fromkeys(w for s in river.file.stations for w in s.warning_stages_m))
    columns = ["issued", "station", "lead_h", "valid", "quality", *StageDistribution.model_fields]
    columns += [f"{kind}_{name}" for name in warnings for kind in ("p_above", "p_above_by_then")]
    rows = (
        (
            format_time(forecast.issued),
            forecast.station,
            lead.lead_h,
            format_time(lead.valid),
            forecast.quality.value,
            *lead.stage_m.model_dump().values(),
            *(p.get(name, "") for name in warnings for p in (lead.p_above, lead.p_above_by_then)),
        )
        for forecast in forecasts
        for lead in forecast.leads
    )
    return columns, rows


class Tally:
    """Counts a hindcast's hours by quality, and by cause, as they pass."""

    def __init__(self) -> None:
        self._qualities: Counter[str] = Counter()
        self._causes: dict[str, tuple[str, int]] = {}  # the last wording, and the hours

    def count(self, forecasts: Iterable[Forecast]) -> Iterator[Forecast]:
        issued = None
        for forecast in forecasts:
            if forecast.issued != issued:
                issued = forecast.issued
                self._qualities[forecast.quality] += 1
                for reason in forecast.reasons:
                    subject, _, words = reason.partition(": ")
                    kind = subject + re.sub(r" (for .*|yet)$|[-+\d.]+", "", words)
                    self._causes[kind] = reason, self._causes.get(kind, ("", 0))[1] + 1
            yield forecast

    def __str__(self) -> str:
        qualities = ", ".join(f"{count} {quality}" for quality, count in self._qualities.items())
        lines = [f"{self._qualities.total()} hours ({qualities})"]
        lines += [
            f"  in {count} of them, as last: {reason}" for reason, count in self._causes.values()
        ]
        return "\n".join(lines)
