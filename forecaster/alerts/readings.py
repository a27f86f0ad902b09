"""What one reading of a station's stage does to its events."""

from forecaster.alerts import wording
from forecaster.alerts.events import Events, Finding, Phase
from forecaster.alerts.gauge import Doubt, Gauge, Stage
from forecaster.alerts.message import Basis
from forecaster.alerts.rules import rule_for
from forecaster.alerts.stations import station_subject
from forecaster.languages.texts import Texts
from forecaster.river.schema import RiverFile, Station
from streams.records import Observation


def see_stage(
    events: Events,
    gauge: Gauge,
    river: RiverFile,
    station: Station,
    row: Observation,
    doubt: Doubt | None,
) -> None:
    stage = Stage(time=row.time, stage_m=row.value, credible=doubt is None or doubt.curable)
    if gauge.is_repeat(stage, believed=doubt is None):
        return
    gauge.drop_corrected(stage)
    withdrawn = _withdraw(events, river, station, row, doubt)
    if not gauge.is_newest(stage, believed=doubt is None):
        return
    believed, last = doubt is None, gauge.newest_credible
    for warning, level_m in station.warning_stages_m.items():
        finding = _reading_finding(river, station, warning, row)
        standing = events.standing(finding.subject, warning)
        unconfirmed = standing if standing and standing.phase is Phase.UNCONFIRMED else None
        if row.value > level_m:
            if doubt is None or (stage.credible and last and last.stage_m > level_m):
                believed = True
                events.set(Phase.OPEN, finding)
        elif unconfirmed and stage.credible and row.time >= unconfirmed.finding.issued:
            events.set(Phase.OVER, finding)
    if doubt and (stage.credible or not withdrawn):
        _give_notice(events, river, station, row, doubt)
    gauge.add(stage, believed=believed)


def _withdraw(
    events: Events, river: RiverFile, station: Station, row: Observation, doubt: Doubt | None
) -> bool:
    """Whether the row takes back an exceedance that people were told of."""
    withdrawn = False
    for warning in station.warning_stages_m:
        if event := events.event(station_subject(station), warning):
            finding = _reading_finding(river, station, warning, row)
            if doubt and not doubt.curable:
                finding = _doubted(finding, wording.unusable_text(river, station, doubt.reason))
            events.withdraw(finding, wording.withdrawal_text(river, row.time))
            withdrawn |= bool(event.withdrawal)
    return withdrawn


def _give_notice(
    events: Events, river: RiverFile, station: Station, row: Observation, doubt: Doubt
) -> None:
    """One notice, for the highest stage passed, unless a higher one has a notice already."""
    levels = station.warning_stages_m
    for warning in sorted(levels, key=levels.__getitem__, reverse=True):
        phase = events.phase(station_subject(station), warning)
        passed = row.value > levels[warning]
        if passed and phase is not Phase.OPEN:
            finding = _reading_finding(river, station, warning, row)
            texts = wording.unconfirmed_text(finding.texts, doubt.reason)
            events.set(Phase.UNCONFIRMED, _doubted(finding, texts))
        if passed or phase is Phase.UNCONFIRMED:
            return


def _doubted(finding: Finding, texts: Texts) -> Finding:
    changes = {
        "basis": Basis.UNCONFIRMED,
        "probability": None,
        "exceedance_m": None,
        "texts": texts,
    }
    return finding.model_copy(update=changes)


def _reading_finding(river: RiverFile, station: Station, warning: str, row: Observation) -> Finding:
    above = row.value > station.warning_stages_m[warning]
    return Finding(
        subject=station_subject(station),
        warning=warning,
        issued=row.time,
        basis=Basis.MEASURED,
        language=river.language,
        places=wording.station_place(river, station),
        texts=wording.reading_text(river, station, warning, row),
        probability=1.0 if above else None,
        exceedance_m=row.value if above else None,
        severity=rule_for(river.alerts, station.id, warning).severity,
    )
