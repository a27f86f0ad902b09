"""A hindcast as a table, and in a few lines."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence

from forecaster.cycle.forecast import Forecast, StageDistribution
from forecaster.river.model import River
from streams.values import format_time

PROBABILITIES = ("p_above", "p_above_by_then")  # each is a column for every warning stage


def hindcast_table(
    river: River, forecasts: Iterable[Forecast]
) -> tuple[list[str], Iterator[Sequence[object]]]:
    """Columns and rows. A station leaves blank the warning stages that only others have."""
    warnings = list(dict.fromkeys(w for s in river.file.stations for w in s.warning_stages_m))
    columns = ["issued", "station", "lead_h", "valid", "quality", *StageDistribution.model_fields]
    columns += [f"{kind}_{name}" for name in warnings for kind in PROBABILITIES]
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
