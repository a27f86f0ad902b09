"""One river's work: each hour and each alert, stored with its outgoing messages at one stroke.

Between two transactions nothing is decided that the stored readings would not decide again. So
after a crash, or any failure, a new ledger carries on as the old one would have.
"""

import json
import logging
from collections.abc import Sequence
from datetime import UTC, datetime
from sqlite3 import Connection

from forecaster.alerts.gauge import Doubt
from forecaster.alerts.message import Alert, Kind
from forecaster.cycle.forecast import Forecast, Quality
from forecaster.cycle.quality.verdict import SUSPENDED
from forecaster.cycle.step import heading_of, station_forecasts
from forecaster.hazards.messages import MESSAGES, HazardForecast
from forecaster.river.model import River
from forecaster.service.hourly.arrivals import judge_arrivals, to_store
from forecaster.service.hourly.clock import HOUR, SKEW
from forecaster.service.hourly.inputs import gauges_report
from forecaster.service.hourly.progress import load_progress
from forecaster.service.hourly.replay import ModelledHour, load_state, run_hour, usable_readings
from forecaster.service.hourly.retention import Kept, forget, kept_record
from forecaster.service.hourly.status import river_status
from forecaster.service.outgoing import Outgoing
from forecaster.service.settings import Settings
from streams.records import Observation
from streams.store import alerts, cycles, doubts, outbox
from streams.store.database import Store, StoreError
from streams.values import format_time

log = logging.getLogger(__name__)


class Ledger:
    def __init__(self, river: River, store: Store, outgoing: Outgoing, settings: Settings) -> None:
        self._river, self._store, self._outgoing = river, store, outgoing
        self._clock, self._retention = settings.wall_clock, settings.retention
        self._context = {"river": river.id}
        with store.read() as db:
            self.progress = load_progress(db, river.id)
        issued = self.progress.issued
        self._state = load_state(store, river, issued) if issued else None

    def watch(self, rows: Sequence[Observation], batch: int) -> None:
        """Announce what these readings show, among all up to `batch`, before their hour."""
        self._see(rows, batch, modelled=self.progress.watched_batch <= self.progress.modelled_batch)
        if news := self._announce():
            self._commit(news)

    def issue(self, hour: datetime, batch: int, *, present: datetime | None) -> None:
        """Issue an hour from the readings up to `batch`.

        Alerts take in the readings up to `present`. Without it the hour is only being caught up,
        and announces nothing.
        """
        river, progress = self._river, self.progress
        follows_on = progress.issued == hour - HOUR and progress.announced
        self._see(usable_readings(self._store, river, hour - HOUR, hour, batch), batch)
        news = self._announce() if present and follows_on else []

        modelled = self._run_model(hour, batch)
        self._state = modelled.state
        reporting = bool(modelled.state and gauges_report(river, modelled.state))
        progress.watch.see_forecasts(
            river.file, modelled.forecasts, hazards=modelled.hazards, gauges_report=reporting
        )
        if present and present > hour:
            self._see(usable_readings(self._store, river, hour, present, batch), batch)
        news += self._announce() if present else []

        progress.issued, progress.modelled_batch = hour, batch
        progress.announced = present is not None
        progress.quality = max((f.quality for f in modelled.forecasts), key=list(Quality).index)
        with self._store.read() as db:
            kept = kept_record(db, river, self._retention, hour, batch) if hour.hour == 0 else None
        self._commit(news, modelled, kept)
        log.info("issued %s: %s", format_time(hour), progress.quality, extra=self._context)

    def withdraw_after(self, hour: datetime) -> None:
        self.progress.issued, self.progress.model_failed, self._state = hour, None, None
        with self._store.write() as db:
            cycles.withdraw_after(db, self._river.id, hour)
            cycles.put_progress(db, self._river.id, self.progress.model_dump_json())

    def publish_status(self) -> None:
        with self._store.write() as db:
            self._queue_status(db)

    def publish_retained(self) -> None:
        """Queue the latest forecasts, and the status, for the broker once more."""
        river = self._river
        topics = {f"forecasts/{name}": (Kind.STATION.value, name) for name in river.station_nodes}
        topics |= {m.topic: (m.kind, "") for m in MESSAGES if m.kind in river.hazards.ids}
        with self._store.write() as db:
            for topic, subject in topics.items():
                if body := cycles.forecast(db, river.id, *subject):
                    outbox.put(db, self._outgoing.retained(river.id, topic, body))
            self._queue_status(db)

    def _run_model(self, hour: datetime, batch: int) -> ModelledHour:
        try:
            return run_hour(self._store, self._river, self.progress, self._state, hour, batch)
        except StoreError:
            raise
        except Exception:
            # The same input would fail for ever. Say so, and start cold from the next hour.
            log.exception("the model failed at %s", format_time(hour), extra=self._context)
            self.progress.model_failed = hour
            with self._store.read() as db:
                stored = cycles.checkpoint_hours(db, self._river.id)
            return _failed_hour(self._river, hour, stored)

    def _see(self, rows: Sequence[Observation], batch: int, *, modelled: bool = False) -> None:
        river, watch = self._river, self.progress.watch
        if now := self._river_time():
            watch.forget_after(now + SKEW)
        rows = list({(r.time, r.station, r.variable): r for r in rows if not r.issued}.values())
        verdicts = judge_arrivals(self._store, river, self._state, rows, batch, modelled=modelled)
        found = {row: Doubt(reason=v.reason, curable=v.curable) for row, v in verdicts.items()}
        # A suspended gauge gives no notices, but an alert that rests on it is withdrawn.
        heard = [r for r in rows if r.flag != SUSPENDED or watch.believed(r)]
        watch.see_readings(river.file, heard, found.get)

    def _river_time(self) -> datetime | None:
        return self._clock.now() if self._clock else self.progress.data_time

    def _announce(self) -> list[Alert]:
        now = self._clock.now() if self._clock else datetime.now(UTC)
        return self.progress.watch.events.announce(now.replace(microsecond=0))

    def _commit(
        self,
        news: list[Alert],
        modelled: ModelledHour | None = None,
        kept: Kept | None = None,
    ) -> None:
        river, outgoing = self._river.id, self._outgoing
        issued: tuple[Forecast | HazardForecast, ...] = (
            (*modelled.forecasts, *modelled.hazards) if modelled else ()
        )
        forecasts = [(forecast, forecast.model_dump_json()) for forecast in issued]
        messages = [m for forecast, body in forecasts for m in outgoing.forecast(forecast, body)]
        messages += [message for alert in news for message in outgoing.alert(alert)]
        with self._store.write() as db:
            for forecast, body in forecasts:
                subject = (
                    (Kind.STATION, forecast.station)
                    if isinstance(forecast, Forecast)
                    else (forecast.kind, "")
                )
                cycles.add_forecast(db, river, *subject, forecast.issued, body)
            if modelled and modelled.state:
                after, until = modelled.screened_after, modelled.state.issued
                doubts.replace_between(db, river, after, until, to_store(modelled.doubted))
            if modelled:
                cycles.drop_checkpoints(db, river, modelled.obsolete_checkpoints)
                for hour, state in modelled.checkpoints.items():
                    cycles.put_checkpoint(db, river, hour, state)
            for alert in news:
                data = alert.data
                alerts.add(db, river, alert.id, data.event_id, data.issued, alert.model_dump_json())
            if kept:
                current = self.progress.watch.events.current.values()
                forget(db, river, kept, {event.id for event in current})
            cycles.put_progress(db, river, self.progress.model_dump_json())
            outbox.put(db, messages)
            self._queue_status(db)
        for alert in news:
            log.warning("%s: %s", alert.type, alert.data.text, extra=self._context)

    def _queue_status(self, db: Connection) -> None:
        status = river_status(db, self._river, self.progress, self._river_time())
        body = json.dumps({"version": 1, "river": self._river.id, **status})
        outbox.put(db, self._outgoing.retained(self._river.id, "status", body))


def _failed_hour(river: River, hour: datetime, checkpoints: list[datetime]) -> ModelledHour:
    reasons = ["the model failed, and starts afresh in the next hour"]
    heading = heading_of(river, hour, Quality.UNKNOWN, reasons)
    forecasts, hazards = station_forecasts(river, heading, {}), river.hazards.unknown(heading)
    return ModelledHour(None, forecasts, hazards, {}, checkpoints, hour, {})
