"""What one hour's forecast for a station does to its events."""

from datetime import datetime, timedelta

from forecaster.alerts import wording
from forecaster.alerts.chance import Chance
from forecaster.alerts.events import Events, Finding, Phase
from forecaster.alerts.gauge import Gauge
from forecaster.alerts.message import Basis, Kind, Subject
from forecaster.alerts.rules import rule_for
from forecaster.cycle.forecast import Forecast
from forecaster.river.schema import RiverFile, Station


def station_subject(station: Station) -> Subject:
    return Subject(kind=Kind.STATION, id=station.id)


def see_station(
    events: Events,
    gauge: Gauge | None,
    river: RiverFile,
    station: Station,
    forecast: Forecast,
    *,
    may_clear: bool,
) -> None:
    subject, measured_m = station_subject(station), _last_stage_m(river, gauge, forecast.issued)
    for warning, level_m in station.warning_stages_m.items() if forecast.leads else ():
        stands_above = measured_m is not None and measured_m > level_m
        if stands_above and events.phase(subject, warning) is Phase.OPEN:
            continue
        by_then = {lead.valid: lead.p_above_by_then[warning] for lead in forecast.leads}
        chance = Chance(by_then, forecast.quality)
        rule = rule_for(river.alerts, station.id, warning)
        finding = Finding(
            subject=subject,
            warning=warning,
            issued=forecast.issued,
            basis=Basis.FORECAST,
            language=river.language,
            places=wording.station_place(river, station),
            texts=wording.forecast_text(river, station, warning, chance),
            probability=chance.probability,
            onset=chance.onset,
            severity=rule.severity,
        )
        events.weigh(finding, rule, may_clear=may_clear)


def _last_stage_m(river: RiverFile, gauge: Gauge | None, at: datetime) -> float | None:
    """The last believed reading, unless it is too old to speak for the present."""
    if not (gauge and gauge.believed):
        return None
    last = gauge.believed[-1]
    recent = at - last.time < timedelta(hours=river.forecast.unknown_after_h)
    return last.stage_m if recent else None
