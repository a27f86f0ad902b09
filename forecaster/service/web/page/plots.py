"""The figures of a station and of a river, from the store."""

from datetime import datetime, timedelta, timezone
from itertools import groupby
from math import nan
from sqlite3 import Connection

import numpy as np

from forecaster.alerts.message import Kind
from forecaster.cycle.forecast import LEADS_H, Forecast, Lead
from forecaster.cycle.quality.counter import by_interval
from forecaster.hazards.messages import Bank, LeveeForecast, LeveeSection, Side
from forecaster.reports.figures import (
    Crest,
    Doubted,
    Fan,
    Figure,
    Rain,
    hydrograph,
    hyetograph,
    long_profile,
)
from forecaster.river.boundaries import rain_gauges, rain_interval_h
from forecaster.river.references import reach_name
from forecaster.river.schema import Station
from forecaster.river.survey import EFFECTIVE_REACH
from forecaster.service.hourly.clock import HOUR, SKEW
from forecaster.service.web.page.hazards import bank_name
from forecaster.service.web.page.places import state_of
from forecaster.service.web.page.snapshot import Snapshot, judged
from forecaster.service.web.page.stations import main_variable, usable_forecast
from forecaster.service.web.page.words import Words
from forecaster.verification.forecasts import QUANTILES
from streams.records import Variable
from streams.store import cycles

BEFORE, AHEAD = timedelta(hours=18), timedelta(hours=LEADS_H[-1] + 0.5)
REVIEWED, REVIEWED_LEAD_H = timedelta(hours=36), 3


def station_figure(
    db: Connection, shot: Snapshot, station: Station, latest: datetime, words: Words
) -> Figure:
    """At a past hour it also has what was then measured, up to the time `latest`."""
    now = shot.now or latest
    since = now.replace(minute=0, second=0, microsecond=0) - BEFORE
    span_s = since.timestamp(), (since + BEFORE + AHEAD).timestamp()
    rain = _rain(db, shot, station, since, now, words)
    if rain and main_variable(station) is Variable.RAIN and not station.section:
        return hyetograph(words.say("Rain"), rain, zone=_zone(shot, now), say=words.say)

    forecast = usable_forecast(shot, station)
    flow = main_variable(station) is Variable.DISCHARGE and not station.section
    series = station.id, Variable.DISCHARGE if flow else Variable.STAGE
    rows = judged(db, shot.river, series, since, min(now + AHEAD, latest + SKEW))
    believed = [one.row for one in rows if not one.doubt]
    then = now if now < latest else now + SKEW
    fan = _fan(words.say("Median forecast"), list(forecast.leads)) if forecast else None
    mark = words.say("Issued") if now < latest else words.say("Now")
    return hydrograph(
        words.say("Measured and forecast") if forecast else words.say("Measured"),
        [row.time.timestamp() for row in believed],
        [row.value for row in believed],
        fan=fan,
        known_s=then.timestamp(),
        warning_stages_m={} if flow else _stages(forecast or station, words),
        marks_s={mark: now.replace(second=0, microsecond=0).timestamp()},
        doubted=[
            Doubted(one.row.time.timestamp(), one.row.value, words.cause(one.doubt))
            for one in rows
            if one.doubt
        ],
        rain=rain,
        span_s=span_s,
        zone=_zone(shot, now),
        joined_h=_joined_h(station),
        y_title=words.say("Discharge (m³/s)") if flow else None,
        say=words.say,
    )


def review_figure(db: Connection, shot: Snapshot, station: Station, words: Words) -> Figure | None:
    """Earlier forecasts against what was then measured."""
    if not (shot.issued and shot.now and station.section and Variable.STAGE in station.measures):
        return None
    since, until = shot.issued - REVIEWED, shot.issued - REVIEWED_LEAD_H * HOUR
    after = since - (REVIEWED_LEAD_H + 1) * HOUR
    stored = cycles.forecasts_between(db, shot.river.id, Kind.STATION, station.id, after, until)
    forecasts = [Forecast.model_validate_json(body) for _, body in stored]
    leads = [lead for one in forecasts for lead in one.leads if lead.lead_h == REVIEWED_LEAD_H]
    if not leads:
        return None
    rows = judged(db, shot.river, (station.id, Variable.STAGE), since, shot.issued)
    believed = [one.row for one in rows if not one.doubt]
    return hydrograph(
        words.say("Earlier forecasts, and what happened"),
        [row.time.timestamp() for row in believed],
        [row.value for row in believed],
        fan=_fan(words.say("Forecast {hours} h before", hours=REVIEWED_LEAD_H), leads),
        warning_stages_m=_stages(station, words),
        span_s=(since.timestamp(), (shot.issued + HOUR / 2).timestamp()),
        zone=_zone(shot, shot.now),
        joined_h=_joined_h(station),
        say=words.say,
    )


def profile_figures(shot: Snapshot, words: Words) -> list[Figure]:
    """One for each reach that has a levee."""
    message = shot.hazards.get(Kind.LEVEE)
    if not (isinstance(message, LeveeForecast) and shot.current):
        return []
    reaches = {name: list(of) for name, of in groupby(message.sections, lambda one: one.reach)}
    return [
        _profile(shot, reach, sections, words)
        for reach, sections in reaches.items()
        if any(one.left or one.right for one in sections)
    ]


def _profile(shot: Snapshot, reach: str, sections: list[LeveeSection], words: Words) -> Figure:
    # A fitted reach has no real datum, so each of its stations keeps its gauge's own.
    surveyed = reach != EFFECTIVE_REACH
    datums_m = {name: one.datum_m for name, one in shot.river.stations.items() if surveyed}
    zero_m = np.array([datums_m.get(one.station or "", 0.0) for one in sections])

    def risk(bank: str, at: LeveeSection, probability: float) -> str:
        told = {"bank": bank, "chance": words.figure(probability)}
        if at.station:
            return words.say("{bank}, {name}: {chance}", name=shot.station_name(at.station), **told)
        return words.say("{bank}, section {section}: {chance}", section=at.section, **told)

    def crest(side: Side, banks: list[Bank | None]) -> Crest:
        name = bank_name(side, words)
        risks = [
            risk(name, one, bank.p_overtopped_by_then[-1])
            if bank and state_of(bank.p_overtopped_by_then[-1]).at_risk
            else None
            for one, bank in zip(sections, banks, strict=True)
        ]
        return Crest(name, zero_m + [bank.crest_m if bank else nan for bank in banks], risks)

    survey, chainages_m = shot.river.survey, {one.section: one.chainage_m for one in sections}
    title = words.say("Water against the levee crests")
    bands = [one.stage_m for one in sections]
    return long_profile(
        words.say("{name}: {what}", name=title, what=reach) if len(survey) > 1 else title,
        [one.chainage_m for one in sections],
        bed_m=zero_m + [one.bed_m for one in sections] if surveyed else None,
        stage_m=zero_m + [one.stage_now_m for one in sections],
        highest_m=(
            zero_m + [max(band.q05) for band in bands],
            zero_m + [max(band.q50) for band in bands],
            zero_m + [max(band.q95) for band in bands],
        ),
        crests=(
            crest(Side.LEFT, [one.left for one in sections]),
            crest(Side.RIGHT, [one.right for one in sections]),
        ),
        marks_m={
            one.name or one.id: chainages_m[one.section]
            for one in shot.river.stations.values()
            if one.section in chainages_m and reach_name(survey, one.reach) == reach
        },
        say=words.say,
    )


def _rain(
    db: Connection, shot: Snapshot, station: Station, since: datetime, until: datetime, words: Words
) -> Rain | None:
    """The station's own, or else that of the river's wettest gauge."""

    def fallen(gauge: Station) -> tuple[float, Rain]:
        interval = rain_interval_h(gauge) * HOUR
        rows = judged(db, shot.river, (gauge.id, Variable.RAIN), since - interval, until)
        believed = [one.row for one in rows if not one.doubt]
        believed = by_interval(gauge, believed)[0] if gauge.rain_counter else believed
        believed = [row for row in believed if row.time > since]
        name = words.say(
            "Rain at {gauge}, per {span}", gauge=gauge.name or gauge.id, span=words.span(interval)
        )
        times_s, depths_mm = [r.time.timestamp() for r in believed], [r.value for r in believed]
        span_s = since.timestamp(), until.replace(second=0, microsecond=0).timestamp()
        rain = Rain(name, times_s, depths_mm, interval.total_seconds(), span_s)
        return sum(depths_mm) if believed else -1.0, rain

    gauges = [station] if Variable.RAIN in station.measures else rain_gauges(shot.river.file)
    return max(map(fallen, gauges), key=lambda pair: pair[0])[1] if gauges else None


def _stages(of: Forecast | Station, words: Words) -> dict[str, float]:
    return {words.stage(name): level_m for name, level_m in of.warning_stages_m.items()}


def _fan(name: str, leads: list[Lead]) -> Fan:
    quantiles_m = [[getattr(lead.stage_m, quantile) for quantile in QUANTILES] for lead in leads]
    return Fan(name, [lead.valid.timestamp() for lead in leads], quantiles_m)


def _zone(shot: Snapshot, now: datetime) -> timezone:
    """When the clocks change, the axis agrees with the present."""
    return timezone(now.astimezone(shot.zone).utcoffset() or timedelta(0))


def _joined_h(station: Station) -> float:
    return 1.5 * station.every_min / 60
