"""One series: what its river file says of it, and what is remembered of its readings."""

from dataclasses import dataclass, fields
from math import nan
from operator import attrgetter
from weakref import WeakKeyDictionary

from forecaster.cycle.quality.verdict import Check, Verdict
from forecaster.cycle.route import is_boundary
from forecaster.river.boundaries import rain_interval_h
from forecaster.river.model import River, Series
from forecaster.river.schema import Station
from streams.records import Variable

BELOW_BED_M, ABOVE_SURVEY_M = 3.0, 20.0  # wide, since a section may be approximate
MOST_DISCHARGE_M3S = 4e5  # more than the Amazon in flood
RECORD_RAIN_MM, RAIN_EXPONENT = 422.0, 0.475  # Jennings's envelope of the greatest rainfalls


@dataclass(frozen=True, slots=True)
class Gauge:
    station: Station
    variable: Variable
    every_h: float
    low: float
    high: float
    column: int | None  # among the forecast stations, if the model has its own view of this stage
    is_stage: bool = False
    is_rain: bool = False
    tide: int | None = None  # its channel, if it is the stage of a tidal outlet

    def out_of_range(self, value: float) -> Verdict | None:
        if self.low <= value <= self.high:
            return None
        if self.variable is Variable.RAIN:
            words = f"{value:g} mm is {'negative' if value < 0 else 'beyond any record'}"
        elif self.variable is Variable.STAGE:
            possible = f"{self.low:.1f} to {self.high:.1f} m"
            words = f"{value:g} m is outside the possible {possible}; check its unit and datum_m"
        elif abs(value) > MOST_DISCHARGE_M3S:
            words = f"{value:g} m3/s is beyond any river"
        else:
            words = f"an inflow of {value:g} m3/s is negative"
        return Verdict(Check.RANGE, words)


@dataclass(slots=True)
class Memory:
    """Times are in seconds since 1970. A level is a stage, or the root of a discharge."""

    time_s: float = nan  # of the last believed reading
    value: float = nan
    seen_s: float = nan  # of the last possible one, believed or not
    seen: float = nan
    same_s: float = nan  # since when the value has not changed
    stuck: float = 0.0  # 1 once that is held against it
    known_h: float = 0.0  # how much of its record has been learned from
    # Of water:
    trend: float = 0.0  # the last change of level, for each hour
    dry_rise: float = 0.0  # the largest lately in dry weather, scaled to an hour
    largest: float = 0.0  # the same of any change, in any weather
    busy: float = 0.0  # the mean size of its change for each hour, up to `same_s`
    lively: float = 0.0  # the share of its readings that changed, up to `same_s`
    base: float = nan  # its low water
    peak: float = 0.0  # its highest level of about the last day
    risen_m: float = 0.0  # of a stage: its largest recent rise that was believed
    surge: float = 0.0  # its recent rise, as a share of what it could rise with no support
    shift: float = 0.0  # the doubted jump of level that it has not yet come back from
    shift_s: float = nan
    leap_from: float = nan  # the values about its last jump that was believed, and may be undone
    leap_to: float = nan
    leap_s: float = nan
    # Of rain:
    wet_mm: float = 0.0  # recent believed rain, fading from `time_s`
    newest_mm: float = 0.0  # known before any rain of its time is judged
    missed_mm: float = 0.0  # the least that the other gauges have caught since `same_s`
    # Of a rain counter:
    count_s: float = nan
    count_mm: float = nan
    former_s: float = nan  # the count before a leap or a fall, to which it may return
    former_mm: float = nan
    caught_mm: float = 0.0  # in its last interval


FIELDS = tuple(field.name for field in fields(Memory))
as_row = attrgetter(*FIELDS)
_gauges: WeakKeyDictionary[River, dict[Series, Gauge]] = WeakKeyDictionary()


def gauges(river: River) -> dict[Series, Gauge]:
    """In the order of `river.series`."""
    if river not in _gauges:
        _gauges[river] = {series: _gauge(river, *series) for series in river.series}
    return _gauges[river]


def _gauge(river: River, name: str, variable: Variable) -> Gauge:
    station, column = river.stations[name], None
    if variable is Variable.RAIN:
        hours = rain_interval_h(station)
        return Gauge(
            station, variable, hours, 0, RECORD_RAIN_MM * hours**RAIN_EXPONENT, None, is_rain=True
        )
    if variable is Variable.DISCHARGE:
        feeds = any(i.station == name and not i.lateral for i in river.file.inflows)
        low, high = 0 if feeds else -MOST_DISCHARGE_M3S, MOST_DISCHARGE_M3S
    else:
        low, high = _stage_range_m(river, station)
        if name in river.station_nodes and not is_boundary(river, name):
            column = list(river.station_nodes).index(name)
    outlets = enumerate(river.channels.gauged_outlets, len(river.channels.inflows))
    is_stage = variable is Variable.STAGE
    tide = next((c for c, o in outlets if o.station == name and o.tide and is_stage), None)
    return Gauge(station, variable, station.every_min / 60, low, high, column, is_stage, tide=tide)


def _stage_range_m(river: River, station: Station) -> tuple[float, float]:
    """On the gauge."""
    if rating := river.rating_of(station):
        low_m, high_m = rating.extended[0][0], rating.stage_m[-1]
        return float(low_m - BELOW_BED_M), float(high_m + ABOVE_SURVEY_M)
    feet = [river.foot_node(o.reach) for o in river.file.outlets if o.station == station.id]
    node = river.station_nodes.get(station.id, feet[0] if feet else None)
    if node is None:
        return -500.0, 9000.0
    table = river.network.tables[node]
    # The sea can fall well below the bed of a river that spills into it.
    low_m = table.bed_m - (ABOVE_SURVEY_M if feet else BELOW_BED_M)
    return float(low_m - station.datum_m), float(table.top_m + ABOVE_SURVEY_M - station.datum_m)
