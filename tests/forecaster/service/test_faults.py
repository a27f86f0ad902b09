"""Each party is stopped and started at random while a storm is sent, once, reading by reading.

The service gets SIGKILL. Mosquitto and VictoriaMetrics get SIGTERM, since they acknowledge what
they hold only in memory, and would lose it themselves. `make faults` runs 200 faults.
"""

import os
import random
import signal
import time
from collections import defaultdict
from contextlib import ExitStack, closing

from streams.links.mqtt import MqttSender
from tests.servers import Listener, Mosquitto, Receiver, VictoriaMetrics, eventually, web
from tests.serving import ServiceProcess, Watched, herb, published, serving, without_timestamps

FAULTS = int(os.environ.get("FAULTS", "12"))
SEED = int(os.environ.get("FAULT_SEED", "1996"))
HOURS = max(48, 2 * FAULTS)


def test_nothing_is_lost_changed_or_told_twice(tmp_path):
    rows = herb(0, HOURS)
    with serving(tmp_path / "unbroken") as unbroken:
        unbroken.send(rows)
        forecasts, alerts = unbroken.forecasts(HOURS - 1), without_timestamps(unbroken.alerts())
    assert all(forecasts) and alerts

    with ExitStack() as stack:
        mosquitto = stack.enter_context(Mosquitto(tmp_path))
        database = stack.enter_context(VictoriaMetrics(tmp_path))
        receiver = stack.enter_context(Receiver())
        listener = stack.enter_context(Listener(mosquitto.broker))
        options = ["--mqtt", mosquitto.url, "--influx", database.url, "--webhook", receiver.url]
        process = stack.enter_context(ServiceProcess(tmp_path, *options))
        service = Watched(stack.enter_context(web(process.url)))
        eventually(lambda: listener.bodies("services/"), "the service's session")

        storm(rows, process, mosquitto, [database, receiver])

        def finished():
            status = service.status()
            issued = status["rivers"]["keelung"]["issued"] == forecasts[-1]["issued"]
            return issued and all(link["backlog"] == 0 for link in status["connections"].values())

        eventually(lambda: len(service.readings()) >= len(rows), "every reading")
        eventually(finished, "the last forecast, and empty backlogs")
        assert service.readings() == [row.to_json() for row in rows]
        assert service.forecasts(HOURS - 1) == forecasts
        assert without_timestamps(service.alerts()) == alerts

        dazhi = "rivers/keelung/forecasts/dazhi"
        eventually(lambda: forecasts[-1] in listener.bodies(dazhi), "the last publish")
        assert first_of_each(listener.bodies(dazhi)) == forecasts
        for heard in (listener.bodies("rivers/keelung/alerts/"), receiver.taken()):
            assert first_of_each(map(identity, heard)) == list(map(identity, alerts))
        for selector, count in (
            ('observation_value{station="dazhi"}', HOURS),
            ('forecast_mean{station="dazhi",lead_h="6"}', HOURS - 1),
        ):
            eventually(lambda s=selector, n=count: len(database.series(s)) == n, selector)


def storm(rows, process, mosquitto, others):
    chance = random.Random(SEED)
    victims = [process, process, process, mosquitto, *others] * FAULTS
    victims = chance.sample(victims[:FAULTS], FAULTS)
    faults = dict(zip(chance.sample(range(len(rows)), FAULTS), victims, strict=True))
    returns, unsent = defaultdict(list), []

    def flush():
        if mosquitto.process and unsent:
            with closing(MqttSender(mosquitto.broker)) as gauges:
                gauges.send([published([row]) for row in unsent])
            unsent.clear()

    for number, row in enumerate(rows):
        for party in returns.pop(number, ()):
            party.start()
        unsent.append(row)
        flush()
        if party := faults.get(number):
            party.start()  # so that every fault strikes a running party
            time.sleep(chance.choice([0.01, 0.05, 0.5]) * chance.random())
            party.stop(signal.SIGKILL) if party is process else party.stop()
            returns[number + chance.randint(1, 6)].append(party)
        time.sleep(0.02)
    for party in (mosquitto, process, *others):
        party.start()
    flush()


def identity(alert):
    data = alert["data"]
    return alert["id"], alert["type"], data["event_id"], data["issued"], data["probability"]


def first_of_each(messages):
    """Delivery is at least once, so exact repeats are allowed."""
    distinct = []
    for message in messages:
        if message not in distinct:
            distinct.append(message)
    return distinct
