"""Levees, slopes and assets through the whole service, in the synthetic typhoon."""

import json
from contextlib import ExitStack
from dataclasses import replace
from datetime import timedelta
from types import SimpleNamespace

import pytest

from forecaster import load_river, read_observations, step
from forecaster.demo.design_storm import write_example
from forecaster.service.hooks import Hook
from streams.links.influx import Bucket
from tests.servers import Listener, Mosquitto, Receiver, VictoriaMetrics, eventually
from tests.serving import serving

TOPICS = ("levees", "slopes", "assets")
INTO_THE_PAST = timedelta(days=3653)  # VictoriaMetrics drops what is days ahead of its clock
RISING = slice(20, 31)  # the hours of the storm that are sent


@pytest.fixture(scope="module")
def storm(tmp_path_factory):
    folder = tmp_path_factory.mktemp("storm")
    example = write_example(folder / "river")
    river, record = (
        load_river(example / "river.toml"),
        read_observations(example / "observations.csv"),
    )
    record = [replace(row, time=row.time - INTO_THE_PAST) for row in record]
    hours = sorted({row.time for row in record})[RISING]
    rows = [row for row in record if row.time in hours]
    state, expected = None, {topic: [] for topic in TOPICS}
    for hour in hours[:-1]:  # the data clock waits for a later reading
        cycle = step(river, state, rows, issued=hour)
        state = cycle.state
        for message in cycle.hazards:
            expected[message.topic].append(json.loads(message.model_dump_json()))
    with ExitStack() as stack:
        mosquitto = stack.enter_context(Mosquitto(folder))
        database = stack.enter_context(VictoriaMetrics(folder))
        receiver = stack.enter_context(Receiver())
        listener = stack.enter_context(Listener(mosquitto.broker))
        service = stack.enter_context(
            serving(
                folder / "data",
                rivers=[river],
                broker=mosquitto.broker,
                influx=Bucket(database.url, "org", "bucket"),
                hooks=[Hook("webhook:desk", receiver.url, None)],
            )
        )
        service.send(rows)
        yield SimpleNamespace(
            expected=expected,
            hours=hours,
            service=service,
            broker=mosquitto.broker,
            listener=listener,
            database=database,
            receiver=receiver,
        )


@pytest.mark.parametrize("topic", TOPICS)
def test_http_and_mqtt_give_what_step_gives(storm, topic):
    expected, http, path = storm.expected[topic], storm.service.http, f"rivers/keelung/{topic}"
    assert http.get(f"/v1/{path}").json() == expected[-1]
    assert http.get(f"/v1/{path}", params={"issued": expected[3]["issued"]}).json() == expected[3]
    assert http.get(f"/v1/{path}", params={"issued": "1990-01-01T00:00:00Z"}).status_code == 404
    eventually(lambda: expected[-1] in storm.listener.bodies(path))
    assert all(body in expected for body in storm.listener.bodies(path))
    with Listener(storm.broker, path, f"late-{topic}") as late:
        assert eventually(lambda: late.bodies(path)) == expected[-1:]


@pytest.mark.parametrize(
    ("topic", "measurement", "own_id", "field"),
    [
        ("levees", "levee", "guandu-right", "p_overtopped_by_then"),
        ("slopes", "slope", "road-cut", "p_failure_by_then"),
        ("assets", "asset", "hospital", "p_out_of_service_by_then"),
    ],
)
def test_the_database_has_each_hours_probability(storm, topic, measurement, own_id, field):
    expected = {
        1000 * (int(hour.timestamp()) + 6 * 3600): subject[field][5]
        for hour, message in zip(storm.hours, storm.expected[topic], strict=False)
        for subject in message[topic]
        if subject["id"] == own_id
    }
    selector = f'{measurement}_{field}{{id="{own_id}",lead_h="6"}}'
    eventually(lambda: len(storm.database.series(selector)) == len(expected))
    assert storm.database.series(selector) == pytest.approx(expected)
    assert max(expected.values()) > min(expected.values())


def test_whatever_becomes_likelier_than_not_raises_one_alert_by_webhook_and_mqtt(storm):
    fields = ("p_overtopped_by_then", "p_failure_by_then", "p_out_of_service_by_then")
    first = {}
    for topic, field in zip(TOPICS, fields, strict=True):
        for message in storm.expected[topic]:
            for subject in (each for each in message[topic] if each[field][-1] >= 0.5):
                first.setdefault(
                    (topic[:-1], subject["id"]), (message["issued"], subject[field][-1])
                )
    assert {kind for kind, _ in first} == {"levee", "slope", "asset"}
    raised = [a["data"] for a in storm.receiver.taken() if a["type"] == "alert.raised"]
    found = [
        ((data["subject"]["kind"], data["subject"]["id"]), (data["issued"], data["probability"]))
        for data in raised
        if data["subject"]["kind"] != "station"
    ]
    assert sorted(found) == sorted(first.items())
    for kind, own_id in first:
        eventually(lambda: storm.listener.bodies(f"rivers/keelung/alerts/{kind}/{own_id}"))  # noqa: B023
