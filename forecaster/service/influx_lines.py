"""Readings and forecasts as InfluxDB points. docs/messages.md lists the measurements."""

from collections.abc import Iterator, Mapping, Sequence

from forecaster.cycle.forecast import Forecast
from forecaster.hazards.messages import (
    AssetForecast,
    HazardForecast,
    LeveeForecast,
    Side,
    SlopeForecast,
)
from streams.links.influx import line
from streams.records import Observation
from streams.values import format_time

# A measurement, its tags, and its fields by lead. A field that is None is left out.
_Series = tuple[str, Mapping[str, str], Mapping[str, Sequence[float | None] | None]]


def reading_line(river: str, row: Observation) -> str:
    tags = {"river": river, "station": row.station, "variable": row.variable.value}
    # The flag is always written, so that a correction can take it away.
    fields: dict[str, float | str] = {"value": row.value, "flag": row.flag or ""}
    if row.issued:
        return line(
            "outside_forecast", tags, fields | {"issued": format_time(row.issued)}, row.time
        )
    return line("observation", tags, fields, row.time)


def forecast_lines(forecast: Forecast) -> Iterator[str]:
    place = {"river": forecast.river, "station": forecast.station}
    yield line("cycle", place, {"quality": forecast.quality.value}, forecast.issued)
    for lead in forecast.leads:
        tags = place | {"lead_h": str(lead.lead_h)}
        yield line("forecast", tags, dict(lead.stage_m), lead.valid)
        for warning, stage_m in forecast.warning_stages_m.items():
            fields = {
                "warning_stage_m": stage_m,
                "p_above": lead.p_above[warning],
                "p_above_by_then": lead.p_above_by_then[warning],
            }
            yield line("exceedance", tags | {"warning": warning}, fields, lead.valid)


def hazard_lines(forecast: HazardForecast) -> Iterator[str]:
    river, quality = {"river": forecast.river}, {"quality": forecast.quality.value}
    yield line("hazard_cycle", river | {"kind": forecast.kind}, quality, forecast.issued)
    for measurement, tags, series in _series(forecast):
        for index, lead in enumerate(forecast.leads):
            found = {name: values[index] for name, values in series.items() if values}
            if fields := {name: value for name, value in found.items() if value is not None}:
                at = {**river, **tags, "lead_h": str(lead.lead_h)}
                yield line(measurement, at, fields, lead.valid)


def _series(forecast: HazardForecast) -> Iterator[_Series]:
    match forecast:
        case LeveeForecast():
            any_p = [lead.p_any_overtopped_by_then for lead in forecast.leads]
            yield "levees", {}, {"p_any_overtopped_by_then": any_p}
            for levee in forecast.levees:
                yield "levee", {"id": levee.id}, levee.model_dump(include={"p_overtopped_by_then"})
            for section in forecast.sections:
                for side, bank in zip(Side, (section.left, section.right), strict=True):
                    if bank:
                        tags = {"reach": section.reach, "section": section.section, "bank": side}
                        fields = bank.model_dump(include={"freeboard_m", "p_overtopped_by_then"})
                        yield "bank", tags, fields
        case SlopeForecast():
            for slope in forecast.slopes:
                names = {"fs_mean", "fs_sd", "p_failure", "p_failure_by_then"}
                yield "slope", {"id": slope.id}, slope.model_dump(include=names)
        case AssetForecast():
            people = [lead.people_affected_by_then for lead in forecast.leads]
            yield "assets", {}, {"people_affected_by_then": people}
            for asset in forecast.assets:
                fields = {name: values for name, values in asset if name.endswith("_by_then")}
                yield "asset", {"id": asset.id}, fields
