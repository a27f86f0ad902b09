"""What goes to which destination, and in what form. docs/messages.md describes each message."""

from collections.abc import Iterator, Sequence
from itertools import islice
from sqlite3 import Connection

from forecaster.alerts.message import Alert, as_of_now
from forecaster.cycle.forecast import Forecast
from forecaster.hazards.messages import HazardForecast
from forecaster.service.hooks import Hook
from forecaster.service.influx_lines import forecast_lines, hazard_lines, reading_line
from streams.links.courier import Courier, Sender
from streams.links.influx import Bucket, InfluxSender
from streams.links.mqtt import Broker, MqttSender
from streams.links.webhooks import WebhookSender
from streams.records import Observation
from streams.store import alerts
from streams.store.database import Store
from streams.store.outbox import Message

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
        return self._points(reading_line(river, row) for row in rows)

    def forecast(self, forecast: Forecast | HazardForecast, body: str) -> Addressed:
        if isinstance(forecast, Forecast):
            yield from self.retained(forecast.river, f"forecasts/{forecast.station}", body)
            yield from self._points(forecast_lines(forecast))
        else:
            yield from self.retained(forecast.river, forecast.topic, body)
            yield from self._points(hazard_lines(forecast))

    def retained(self, river: str, topic: str, body: str) -> Addressed:
        if MQTT in self.senders:
            yield MQTT, Message(body, f"rivers/{river}/{topic}", retain=True)

    def _points(self, lines: Iterator[str]) -> Addressed:
        while INFLUX in self.senders and (some := list(islice(lines, LINES_A_MESSAGE))):
            yield INFLUX, Message("\n".join(some))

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
