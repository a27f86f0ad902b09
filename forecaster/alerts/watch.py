"""Watches a river's readings and forecasts, and turns them into findings for its events."""

from collections.abc import Callable, Iterable, Sequence
from datetime import datetime, timedelta

from pydantic import BaseModel, Field

from forecaster.alerts import wording
from forecaster.alerts.events import Events, Finding, Phase
from forecaster.alerts.message import Basis, Frozen, Kind, Subject
from forecaster.alerts.rules import rule_for
from forecaster.cycle.forecast import Forecast, Quality
from forecaster.river.schema import RiverFile, Station
from streams.records import Observation, Variable

SILENT = "silent"


class Doubt(Frozen):
    """`curable` if the reading is possible in itself, so that a second one can bear it out."""

    reason: str
    curable: bool


class Gauge(Frozen):
    """A station's newest stage, and the newest that was believed."""

    time: datetime
    stage_m: float
    flag: str | None
    doubt: Doubt | None
    believed: tuple[datetime, float] | None


class Watch(BaseModel):
    events: Events
    gauges: dict[str, Gauge] = Field(default_factory=dict)

    def see_readings(
        self,
        river: RiverFile,
        readings: Iterable[Observation],
        screen: Callable[[Observation], Doubt | None],
    ) -> None:
        """Only a station's newest stage, or its correction, counts; so a repeat is harmless."""
        stations = {station.id: station for station in river.stations if station.warning_stages_m}
        stages = {
            (row.time, row.station): row
            for row in readings
            if row.variable is Variable.STAGE and not row.issued and row.station in stations
        }
        for _, row in sorted(stages.items()):
            last = self.gauges.get(row.station)
            if last and (
                row.time < last.time
                or (row.time, row.value, row.flag) == (last.time, last.stage_m, last.flag)
            ):
                continue
            self._see_stage(river, stations[row.station], row, screen(row), last)

    def forget_after(self, now: datetime) -> None:
        """A reading with a wrong time, far ahead, must not hide all those that follow it."""
        self.gauges = {name: gauge for name, gauge in self.gauges.items() if gauge.time <= now}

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
        self,
        river: RiverFile,
        station: Station,
        row: Observation,
        doubt: Doubt | None,
        last: Gauge | None,
    ) -> None:
        credible = doubt is None or doubt.curable
        believed = doubt is None
        for warning, level_m in station.warning_stages_m.items():
            finding = _reading_finding(river, station, warning, row)
            phase = self.events.phase(finding.subject, warning)
            borne_out = credible and bool(last and last.time < row.time and _above(last, level_m))
            if row.value <= level_m:
                if credible and phase is Phase.UNCONFIRMED:
                    self.events.set(Phase.OVER, finding)
                elif believed and not station.section:
                    self._clear_by_readings(river, station, finding)
            elif doubt is None or borne_out:
                believed = True
                self.events.set(Phase.OPEN, finding)
            elif phase is not Phase.OPEN:
                text = wording.unconfirmed_text(finding.text, doubt.reason)
                changes = {"basis": Basis.UNCONFIRMED, "probability": None, "text": text}
                self.events.set(Phase.UNCONFIRMED, finding.model_copy(update=changes))
        earlier = last.believed if last else None
        self.gauges[station.id] = Gauge(
            time=row.time,
            stage_m=row.value,
            flag=row.flag,
            doubt=doubt,
            believed=(row.time, row.value) if believed else earlier,
        )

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
        time, stage_m = gauge.believed
        recent = at - time < timedelta(hours=river.forecast.unknown_after_h)
        is_open = self.events.phase(_subject(station), warning) is Phase.OPEN
        return is_open and recent and stage_m > station.warning_stages_m[warning]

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


def _above(gauge: Gauge, level_m: float) -> bool:
    return gauge.stage_m > level_m and (gauge.doubt is None or gauge.doubt.curable)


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
    return Finding(
        subject=_subject(station),
        warning=warning,
        issued=row.time,
        basis=Basis.MEASURED,
        place=wording.place(river, station),
        text=wording.reading_text(river, station, warning, row),
        probability=1.0 if row.value > station.warning_stages_m[warning] else None,
        severity=rule_for(river.alerts, station.id, warning).severity,
    )
