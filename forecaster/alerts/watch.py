"""Watches a river's readings and forecasts, and turns them into findings for its events."""

from collections.abc import Callable, Iterable, Sequence
from datetime import datetime, timedelta

from pydantic import BaseModel, Field

from forecaster.alerts import wording
from forecaster.alerts.events import Events, Finding, Phase
from forecaster.alerts.gauge import Doubt, Gauge, Stage
from forecaster.alerts.message import Basis, Kind, Subject
from forecaster.alerts.rules import rule_for
from forecaster.cycle.forecast import Forecast, Quality
from forecaster.river.schema import RiverFile, Station
from streams.records import Observation, Variable

SILENT = "silent"


class Watch(BaseModel):
    events: Events
    gauges: dict[str, Gauge] = Field(default_factory=dict)

    def see_readings(
        self,
        river: RiverFile,
        readings: Iterable[Observation],
        screen: Callable[[Observation], Doubt | None],
    ) -> None:
        """A repeat is harmless, and so is a reading older than one that is believed."""
        stations = {station.id: station for station in river.stations if station.warning_stages_m}
        stages = {
            (row.time, row.station): row
            for row in readings
            if row.variable is Variable.STAGE and not row.issued and row.station in stations
        }
        for _, row in sorted(stages.items()):
            self._see_stage(river, stations[row.station], row, screen(row))

    def forget_after(self, now: datetime) -> None:
        """A reading with a wrong time, far ahead, must not hide all those that follow it."""
        for gauge in self.gauges.values():
            gauge.drop_after(now)

    def corrects(self, row: Observation) -> bool:
        """Whether it is for the time of a reading that an alert may rest on."""
        return row.station in self.gauges and self.gauges[row.station].remembers(row.time)

    def believed(self, row: Observation) -> bool:
        """Whether a reading for its time is among the last that were believed."""
        gauge = self.gauges.get(row.station)
        return bool(gauge and any(stage.time == row.time for stage in gauge.believed))

    def see_forecasts(
        self, river: RiverFile, forecasts: Sequence[Forecast], *, gauges_report: bool
    ) -> None:
        """Nothing clears unless `gauges_report`: a model left alone drifts to calm."""
        stations = {station.id: station for station in river.stations}
        self._see_silence(river, forecasts)
        self._drop_unwatched(stations, forecasts[0].issued)
        for forecast in forecasts:
            station = stations[forecast.station]
            for warning in station.warning_stages_m if forecast.leads else ():
                if not self._stands_above(river, station, warning, forecast.issued):
                    self.events.weigh(
                        _forecast_finding(river, station, warning, forecast),
                        rule_for(river.alerts, station.id, warning),
                        may_clear=gauges_report,
                    )

    def _see_stage(
        self, river: RiverFile, station: Station, row: Observation, doubt: Doubt | None
    ) -> None:
        gauge = self.gauges.setdefault(station.id, Gauge())
        stage = Stage(time=row.time, stage_m=row.value, credible=doubt is None or doubt.curable)
        if gauge.is_repeat(stage, believed=doubt is None):
            return
        gauge.drop_corrected(stage)
        withdrawn = self._withdraw(river, station, row, doubt)
        if not gauge.is_newest(stage, believed=doubt is None):
            return
        believed, last = doubt is None, gauge.newest_credible
        for warning, level_m in station.warning_stages_m.items():
            finding = _reading_finding(river, station, warning, row)
            standing = self.events.standing(finding.subject, warning)
            if row.value > level_m:
                if doubt is None or (stage.credible and last and last.stage_m > level_m):
                    believed = True
                    self.events.set(Phase.OPEN, finding)
            elif standing and standing.phase is Phase.UNCONFIRMED:
                if stage.credible and row.time >= standing.finding.issued:
                    self.events.set(Phase.OVER, finding)
            elif doubt is None and not station.section:
                self._clear_by_readings(river, station, finding)
        if doubt and (stage.credible or not withdrawn):
            self._give_notice(river, station, row, doubt)
        gauge.add(stage, believed=believed)

    def _withdraw(
        self, river: RiverFile, station: Station, row: Observation, doubt: Doubt | None
    ) -> bool:
        """Whether the row takes back an exceedance that people were told of."""
        withdrawn = False
        for warning in station.warning_stages_m:
            if event := self.events.event(_subject(station), warning):
                finding = _reading_finding(river, station, warning, row)
                if doubt and not doubt.curable:
                    finding = _doubted(finding, wording.unusable_text(river, station, doubt.reason))
                self.events.withdraw(finding, wording.withdrawal_text(river, row.time))
                withdrawn |= bool(event.withdrawal)
        return withdrawn

    def _give_notice(
        self, river: RiverFile, station: Station, row: Observation, doubt: Doubt
    ) -> None:
        """One notice, for the highest stage passed, unless a higher one has a notice already."""
        levels = station.warning_stages_m
        for warning in sorted(levels, key=levels.__getitem__, reverse=True):
            phase = self.events.phase(_subject(station), warning)
            passed = row.value > levels[warning]
            if passed and phase is not Phase.OPEN:
                finding = _reading_finding(river, station, warning, row)
                text = wording.unconfirmed_text(finding.text, doubt.reason)
                self.events.set(Phase.UNCONFIRMED, _doubted(finding, text))
            if passed or phase is Phase.UNCONFIRMED:
                return

    def _clear_by_readings(self, river: RiverFile, station: Station, finding: Finding) -> None:
        """A station with no forecast has only its readings to clear it."""
        hold_h = rule_for(river.alerts, station.id, finding.warning).clear_after_h
        standing = self.events.standing(finding.subject, finding.warning)
        if standing and finding.issued - standing.finding.issued >= timedelta(hours=hold_h):
            self.events.set(Phase.OVER, finding)

    def _stands_above(self, river: RiverFile, station: Station, warning: str, at: datetime) -> bool:
        gauge = self.gauges.get(station.id)
        if not (gauge and gauge.believed):
            return False
        last = gauge.believed[-1]
        recent = at - last.time < timedelta(hours=river.forecast.unknown_after_h)
        is_open = self.events.phase(_subject(station), warning) is Phase.OPEN
        return is_open and recent and last.stage_m > station.warning_stages_m[warning]

    def _see_silence(self, river: RiverFile, forecasts: Sequence[Forecast]) -> None:
        unknown = next((f for f in forecasts if f.quality is Quality.UNKNOWN), None)
        issued = forecasts[0].issued
        if unknown:
            self.events.interrupt_quiet()
        text = (
            wording.silence_text(river, unknown) if unknown else wording.resumed_text(river, issued)
        )
        finding = Finding(
            subject=Subject(kind=Kind.RIVER, id=river.id),
            warning=SILENT,
            issued=issued,
            basis=Basis.SERVICE,
            place=wording.place(river),
            text=text,
        )
        self.events.set(Phase.OPEN if unknown else Phase.OVER, finding)

    def _drop_unwatched(self, stations: dict[str, Station], issued: datetime) -> None:
        for event in self.events.current.values():
            old = event.now.finding
            station = stations.get(old.subject.id)
            watched = station and old.warning in station.warning_stages_m
            if old.subject.kind is Kind.STATION and not watched:
                text = wording.dropped_text(old.place, old.warning)
                changes = {"basis": Basis.SERVICE, "issued": issued, "text": text}
                blank = {"probability": None, "onset": None}
                self.events.set(Phase.OVER, old.model_copy(update=changes | blank))


def _doubted(finding: Finding, text: str) -> Finding:
    changes = {"basis": Basis.UNCONFIRMED, "probability": None, "exceedance_m": None, "text": text}
    return finding.model_copy(update=changes)


def _subject(station: Station) -> Subject:
    return Subject(kind=Kind.STATION, id=station.id)


def _forecast_finding(
    river: RiverFile, station: Station, warning: str, forecast: Forecast
) -> Finding:
    likely = (lead.valid for lead in forecast.leads if lead.p_above_by_then[warning] > 0.5)
    onset = next(likely, None)
    return Finding(
        subject=_subject(station),
        warning=warning,
        issued=forecast.issued,
        basis=Basis.FORECAST,
        place=wording.place(river, station),
        text=wording.forecast_text(river, station, warning, forecast, onset),
        probability=forecast.leads[-1].p_above_by_then[warning],
        onset=onset,
        severity=rule_for(river.alerts, station.id, warning).severity,
    )


def _reading_finding(river: RiverFile, station: Station, warning: str, row: Observation) -> Finding:
    above = row.value > station.warning_stages_m[warning]
    return Finding(
        subject=_subject(station),
        warning=warning,
        issued=row.time,
        basis=Basis.MEASURED,
        place=wording.place(river, station),
        text=wording.reading_text(river, station, warning, row),
        probability=1.0 if above else None,
        exceedance_m=row.value if above else None,
        severity=rule_for(river.alerts, station.id, warning).severity,
    )
