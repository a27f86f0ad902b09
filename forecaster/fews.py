"""Forecasts as Delft-FEWS PI XML. docs/sources.md lists the series."""

from collections.abc import Iterable, Iterator
from datetime import timedelta
from pathlib import Path

from forecaster.cycle.forecast import LEADS_H, Forecast, Quality, StageDistribution
from forecaster.river.model import River
from streams.agencies.pi_output import PiSeries, pi_xml
from streams.output import writing


def forecasts_as_pi_xml(river: River, forecasts: Iterable[Forecast]) -> Iterator[str]:
    return pi_xml(series for forecast in forecasts for series in _series(river, forecast))


def write_pi_xml(path: Path, river: River, forecasts: Iterable[Forecast]) -> None:
    """Written as they come, gzipped if the name ends in .gz. A failed run leaves no file."""
    with writing(path) as file:
        file.writelines(forecasts_as_pi_xml(river, forecasts))


def _series(river: River, forecast: Forecast) -> Iterator[PiSeries]:
    def series(parameter: str, qualifier: str, units: str, values: list[float]) -> PiSeries:
        given = dict(zip((lead.valid for lead in forecast.leads), values, strict=True))
        # An unknown forecast is written as missing, or FEWS would go on showing the last one.
        hours = given or [forecast.issued + timedelta(hours=lead_h) for lead_h in LEADS_H]
        return PiSeries(
            location=forecast.station,
            name=river.stations[forecast.station].name,
            parameter=parameter,
            qualifier=qualifier,
            units=units,
            issued=forecast.issued,
            events=[(hour, given.get(hour)) for hour in hours],
            doubtful=forecast.quality is not Quality.OK,
            comment="; ".join((f"quality {forecast.quality}", *forecast.reasons)),
        )

    leads = forecast.leads
    for name in StageDistribution.model_fields:
        yield series("H.forecast", name, "m", [getattr(lead.stage_m, name) for lead in leads])
    for name in forecast.warning_stages_m:
        yield series("Probability.above", name, "-", [lead.p_above[name] for lead in leads])
        by_then = [lead.p_above_by_then[name] for lead in leads]
        yield series("Probability.above_by_then", name, "-", by_then)
