"""Where a row of a table of crests or assets stands, and the zero from which its levels count."""

from collections.abc import Sequence
from dataclasses import dataclass

from forecaster.river.references import place, place_faults, reach_name
from forecaster.river.schema import Station
from forecaster.river.survey import EFFECTIVE_REACH, Survey
from models.hydraulics.elements import Place
from streams.values import unknown


@dataclass(frozen=True)
class Site:
    """At a station, levels are heights on its gauge. Elsewhere they are on the sections' datum."""

    place: Place
    reach: str
    section: str
    station: str | None
    chainage_m: float
    zero_m: float  # on the sections' datum
    bed_m: float
    top_m: float


def site_at_section(survey: Survey, reach: str | None, section: str) -> Site:
    """Raises ValueError with the cause."""
    site = _site(survey, reach, section, None)
    if site.reach == EFFECTIVE_REACH:
        raise ValueError(
            f"reach {site.reach} was fitted from gauges, so its levels are no real heights: "
            "only a row with a station, and heights on that gauge, can stand on it"
        )
    return site


def find_site(
    survey: Survey,
    stations: Sequence[Station],
    reach: str | None,
    section: str | None,
    station: str | None,
) -> Site:
    """Raises ValueError with the cause."""
    if not station:
        return site_at_section(survey, reach, section or "")
    if reach or section:
        raise ValueError(
            "give a station, with heights on its gauge, or a reach and section, but not both"
        )
    gauges = {gauge.id: gauge for gauge in stations}
    if not (gauge := gauges.get(station)):
        raise ValueError(unknown("station", station, gauges))
    if not gauge.section:
        raise ValueError(f"station {station} has no section, so its stage is not forecast")
    return _site(survey, gauge.reach, gauge.section, gauge)


def _site(survey: Survey, reach: str | None, section: str, gauge: Station | None) -> Site:
    for _, cause in place_faults(survey, (), reach, section):
        raise ValueError(cause)
    name, at = reach_name(survey, reach), place(survey, reach, section)
    station, zero_m = (gauge.id, gauge.datum_m) if gauge else (None, 0.0)
    chainage_m = float(survey[name].chainage_m[at.section])
    ground_m = survey[name].sections[at.section].elevation_m - zero_m
    bed_m, top_m = (round(float(level_m), 6) for level_m in (ground_m.min(), ground_m.max()))
    return Site(at, name, section, station, chainage_m, zero_m, bed_m, top_m)
