"""The sentence of each alert: what, where, when and how likely, in the river's time zone."""

from datetime import datetime
from zoneinfo import ZoneInfo

from forecaster.cycle.forecast import Forecast, Quality
from forecaster.river.schema import RiverFile, Station
from streams.records import Observation

MONTHS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")


def place(river: RiverFile, station: Station | None = None) -> str:
    name = river.name or river.id
    return f"{name} at {station.name or station.id}" if station else name


def when(river: RiverFile, time: datetime) -> str:
    local = time.astimezone(ZoneInfo(river.timezone))
    offset = f"{local:%z}"
    zone = f"UTC{offset[:3]}:{offset[3:5]}" if local.utcoffset() else "UTC"
    return f"{local:%H:%M} on {local.day} {MONTHS[local.month - 1]} ({zone})"


def percent(probability: float) -> str:
    """A forecast is never worded as certain."""
    if probability > 0.99:
        return "over 99%"
    return "under 1%" if probability < 0.01 else f"{probability:.0%}"


def forecast_text(
    river: RiverFile, station: Station, warning: str, forecast: Forecast, onset: datetime | None
) -> str:
    last = forecast.leads[-1]
    text = (
        f"{place(river, station)}: {percent(last.p_above_by_then[warning])} chance of passing "
        f"{_stage(station, warning)} by {when(river, last.valid)}"
    )
    if onset and onset < last.valid:
        text += f", and more likely than not by {when(river, onset)}"
    caveat = " Some inputs are missing or suspect." if forecast.quality is Quality.DEGRADED else ""
    return f"{text}.{caveat}"


def reading_text(river: RiverFile, station: Station, warning: str, reading: Observation) -> str:
    side = "above" if reading.value > station.warning_stages_m[warning] else "not above"
    return (
        f"{place(river, station)} measured {reading.value:.2f} m at {when(river, reading.time)}, "
        f"{side} {_stage(station, warning)}."
    )


def unconfirmed_text(measured: str, doubt: str) -> str:
    return f"Unconfirmed: {measured} The reading is doubted ({doubt}); the next will settle it."


def withdrawal_text(river: RiverFile, time: datetime) -> str:
    return f"The reading first given for {when(river, time)} was withdrawn."


def unusable_text(river: RiverFile, station: Station, doubt: str) -> str:
    return f"{place(river, station)} has no believed reading in its place ({doubt})."


def silence_text(river: RiverFile, forecast: Forecast) -> str:
    return (
        f"{place(river)} has no forecast as of {when(river, forecast.issued)}: "
        f"{'; '.join(forecast.reasons)}. This is not an all clear, and open alerts stay open."
    )


def resumed_text(river: RiverFile, issued: datetime) -> str:
    return f"{place(river)} has forecasts again as of {when(river, issued)}."


def dropped_text(finding_place: str, warning: str) -> str:
    return (
        f'{finding_place} is no longer watched for the "{warning}" stage, which was removed from '
        "the river file. This is not an all clear."
    )


def trial_text(river: RiverFile, time: datetime) -> str:
    return (
        f"Test of the alerts for {place(river)}, sent at {when(river, time)}. No action is needed."
    )


def _stage(station: Station, warning: str) -> str:
    return f"the {warning} stage of {station.warning_stages_m[warning]:.2f} m"
