"""What goes to which destination, and in what form. docs/messages.md describes each message."""

from collections.abc import Iterator, Sequence
from sqlite3 import Connection

from forecaster.alerts.message import Alert, as_of_now
from forecaster.cycle.forecast import Forecast
from forecaster.service.hooks import Hook
from streams.links.courier import Courier, Sender
from streams.links.influx import Bucket, InfluxSender, line
from streams.links.mqtt import Broker, MqttSender
from streams.links.webhooks import WebhookSender
from streams.records import Observation
from streams.store import alerts
from streams.store.database import Store
from streams.store.outbox import Message
from streams.values import format_time

MQTT = "mqtt"
INFLUX = "influx"
LINES_A_MESSAGE = 200

Addressed = Iterator[tuple[str, Message]]


class Outgoing:
    def __init__(self, broker: Broker | None, influx: Bucket | None, hooks: Sequence[Hook]) -> None:
        self._hooks = {hook.name: hook for hook in hooks}
        self.senders: dict[str, Sender] = {h.name: WebhookSender(h.url, h.key) for h in hooks}
        if broker:
            self.senders[MQTT] = MqttSender(broker)
        if influx:
            self.senders[INFLUX] = InfluxSender(influx)

    def readings(self, river: str, rows: Sequence[Observation]) -> Addressed:
        for start in range(0, len(rows), LINES_A_MESSAGE) if INFLUX in self.senders else ():
            lines = (_reading_line(river, row) for row in rows[start : start + LINES_A_MESSAGE])
            yield INFLUX, Message("\n".join(lines))

    def forecast(self, forecast: Forecast, body: str) -> Addressed:
        yield from self.retained_forecast(forecast.river, forecast.station, body)
        if INFLUX in self.senders:
            yield INFLUX, Message("\n".join(_forecast_lines(forecast)))

    def retained_forecast(self, river: str, station: str, body: str) -> Addressed:
        if MQTT in self.senders:
            yield MQTT, Message(body, f"rivers/{river}/forecasts/{station}", retain=True)

    def status(self, river: str, body: str) -> Addressed:
        if MQTT in self.senders:
            yield MQTT, Message(body, f"rivers/{river}/status", retain=True)

    def alert(self, alert: Alert) -> Addressed:
        wanted = [name for name, hook in self._hooks.items() if hook.wants(alert)]
        for destination in wanted + [MQTT] * (MQTT in self.senders):
            yield destination, self.alert_message(destination, alert)

    def alert_message(self, destination: str, alert: Alert) -> Message:
        if destination != MQTT:
            return Message(self._hooks[destination].body(alert), alert_id=alert.id)
        subject = alert.data.subject
        topic = f"rivers/{alert.data.river}/alerts/{subject.kind}/{subject.id}"
        return Message(alert.model_dump_json(), topic, alert_id=alert.id)

    def courier(self, destination: str, store: Store) -> Courier:
        def revise(message: Message) -> Message:
            if message.alert_id is None:
                return message
            with store.read() as db:
                event = stored_event(db, message.alert_id)
            alert = as_of_now(next(a for a in event if a.id == message.alert_id), event)
            return self.alert_message(destination, alert)

        return Courier(destination, self.senders[destination], store, revise)


def stored_event(db: Connection, alert_id: str) -> list[Alert]:
    return [Alert.model_validate_json(body) for body in alerts.of_same_event(db, alert_id)]


def _reading_line(river: str, row: Observation) -> str:
    tags = {"river": river, "station": row.station, "variable": row.variable.value}
    # The flag is always written, so that a correction can take it away.
    fields: dict[str, float | str] = {"value": row.value, "flag": row.flag or ""}
    if row.issued:
        return line(
            "outside_forecast", tags, fields | {"issued": format_time(row.issued)}, row.time
        )
    return line("observation", tags, fields, row.time)


def _forecast_lines(forecast: Forecast) -> Iterator[str]:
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
