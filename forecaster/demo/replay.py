"""Replays a storm, hour by hour.

The service runs as it does live, on a wall clock that the demo winds forward. So each hour is
issued before the next one's readings are sent, and the last hour needs no reading after it.
"""

import json
import logging
import secrets
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, contextmanager
from dataclasses import dataclass
from datetime import datetime, timedelta
from itertools import groupby
from pathlib import Path
from queue import SimpleQueue

from paho.mqtt.client import Client
from paho.mqtt.enums import CallbackAPIVersion

from forecaster.alerts.message import Alert
from forecaster.cycle.forecast import Forecast
from forecaster.demo.design_storm import write_example
from forecaster.demo.display import Display
from forecaster.demo.scenarios import INTRODUCTIONS, Scenario
from forecaster.demo.surroundings import embedded_broker, webhook_receiver
from forecaster.examples import keelung_folder
from forecaster.observations import read_observations
from forecaster.river.load import load_river
from forecaster.service.engine import Engine
from forecaster.service.hooks import Hook
from forecaster.service.hourly.clock import WallClock
from forecaster.service.intake import observations_topic
from forecaster.service.running import running
from forecaster.service.settings import Settings
from streams.links.mqtt import Broker, MqttSender
from streams.records import Observation
from streams.store.outbox import Message

STATION, WARNING = "dazhi", "warning"
DELAY = timedelta(minutes=5)
PATIENCE_S = 600.0  # the first hour may have to compile the solver


class DemoError(Exception):
    """The service did not do what the demo waited for."""


@dataclass
class _StormTime:
    now: datetime


@contextmanager
def replayed(scenario: Scenario, folder: Path, hour_s: float) -> Iterator[str]:
    """Print the replay, and then give the address of the service, which is still running."""
    logging.basicConfig(level=logging.ERROR)
    example = keelung_folder() if scenario is Scenario.HERB else write_example(folder / "river")
    river = load_river(example / "river.toml")
    record = read_observations(example / "observations.csv")
    display = Display(river, STATION, WARNING, max(r.value for r in record if r.station == STATION))

    storm, key = _StormTime(record[0].time), secrets.token_bytes(32)
    alerts: SimpleQueue[Alert] = SimpleQueue()
    forecasts: SimpleQueue[Forecast] = SimpleQueue()
    with ExitStack() as stack:
        broker = stack.enter_context(embedded_broker())
        settings = Settings(
            rivers=[river],
            data=folder / "data",
            wall_clock=WallClock(DELAY, lambda: storm.now, lambda: storm.now.timestamp()),
            demo=True,
            broker=broker,
            hooks=[Hook("webhook:demo", stack.enter_context(webhook_receiver(key, alerts)), key)],
        )
        service = stack.enter_context(running(settings))
        engine = service.engine
        display.introduce(INTRODUCTIONS[scenario], service.url)
        stack.enter_context(
            _subscribed(broker, f"rivers/{river.id}/forecasts/{STATION}", forecasts)
        )
        gauges = stack.enter_context(closing(MqttSender(broker)))
        _wait(lambda: bool(engine.subscriber and engine.subscriber.drained), "connect")

        for hour, group in groupby(record, key=lambda row: row.time):
            rows, due_s = list(group), time.monotonic() + hour_s
            storm.now = hour
            _publish(gauges, engine, river.id, rows)
            storm.now = hour + DELAY
            with display.working():
                _wait(lambda: engine.settled() and not forecasts.empty(), "issue a forecast")
            display.hour(next(row.value for row in rows if row.station == STATION), forecasts.get())
            while not alerts.empty():
                display.alert(alerts.get())
            time.sleep(max(due_s - time.monotonic(), 0))
        display.conclude()
        yield service.url


def _publish(gauges: MqttSender, engine: Engine, river: str, rows: list[Observation]) -> None:
    expected = engine.intake.accepted[river] + len(rows)
    gauges.send([Message(json.dumps([row.to_json() for row in rows]), observations_topic(river))])
    _wait(lambda: engine.intake.accepted[river] >= expected, "store the readings")


@contextmanager
def _subscribed(broker: Broker, topic: str, forecasts: SimpleQueue[Forecast]) -> Iterator[None]:
    granted: list[object] = []
    client = Client(CallbackAPIVersion.VERSION2, "demo-display")
    client.on_subscribe = lambda *answer: granted.append(answer)
    # By topic, since amqtt also hands a new client the retained messages of other clients' topics.
    client.message_callback_add(
        topic, lambda _client, _data, got: forecasts.put(Forecast.model_validate_json(got.payload))
    )
    client.connect(broker.host, broker.port)
    client.loop_start()
    try:
        _wait(client.is_connected, "take a connection")
        client.subscribe(topic, qos=1)
        _wait(lambda: bool(granted), "take a subscription")
        yield
    finally:
        client.disconnect()
        client.loop_stop()


def _wait(done: Callable[[], bool], what: str) -> None:
    deadline_s = time.monotonic() + PATIENCE_S
    while not done():
        if time.monotonic() > deadline_s:
            raise DemoError(f"the service did not {what} within {PATIENCE_S:.0f} s")
        time.sleep(0.01)
