import json
from contextlib import closing, contextmanager, suppress
from datetime import UTC, datetime, timedelta

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from forecaster.service.river_files import load_river_files
from streams.links.loggers import Logger, read_payload
from streams.links.mqtt import MqttSender
from streams.store import readings
from streams.store.database import StoreError
from streams.store.outbox import Message
from streams.values import format_time
from tests import rivers
from tests.servers import Mosquitto, eventually
from tests.serving import Time, at, serving

SOURCES = """
[[sources]]
id = "bare"
kind = "mqtt"
topic = "site/7/level"
station = "town"
unit = "cm"

[[sources]]
id = "timed"
kind = "mqtt"
topic = "site/8/up"
station = "mill"
field = "data.flow"
time_field = "ts"
"""
NOON = datetime(2024, 7, 1, 12, tzinfo=UTC)


def timed(hour, flow):
    return json.dumps({"ts": format_time(at(hour)), "data": {"flow": flow}})


class Site:
    def __init__(self, folder, broker, sender):
        self.folder, self.broker, self.sender, self.time = folder, broker, sender, Time(10)

    @contextmanager
    def serve(self, sources=SOURCES):
        path = rivers.write(self.folder / "brook", rivers.BROOK + sources)
        other = rivers.write(self.folder / "other", rivers.BROOK.replace("brook", "other"))
        files = load_river_files([path, other])
        given = {"rivers": list(files.loaded.values()), "files": files, "broker": self.broker}
        with serving(self.folder / "data", wall_clock=self.time.clock, **given) as self.service:
            eventually(lambda: self.service.engine.subscriber.drained)
            yield

    def publish(self, topic, body, retain=False):
        self.sender.send([Message(body, topic, retain)])

    def stored(self, count):
        def look():
            with self.service.engine.store.read() as db:
                rows = readings.page(db, "brook", limit=100)
            return len(rows) >= count and [(r.time, r.value, r.flag) for r in rows]

        return eventually(look)

    def link(self, name):
        return self.service.status()["connections"][f"source:brook/{name}"]


@pytest.fixture
def site(tmp_path):
    with Mosquitto(tmp_path) as mosquitto, closing(MqttSender(mosquitto.broker)) as sender:
        yield Site(tmp_path, mosquitto.broker, sender)


def test_a_bare_number_is_trusted_only_when_it_comes_live(site):
    now = at(10) + timedelta(minutes=5)
    site.publish("site/7/level", "100", retain=True)
    site.publish("site/8/up", timed(8, 60), retain=True)
    with site.serve():
        site.publish("site/7/level", "500")
        assert site.stored(2) == [(at(8), 60, None), (now, 5.0, None)]
        assert site.link("bare")["left_out"] == {"a retained value with no time": 1}
    site.publish("site/7/level", "600")
    site.publish("site/8/up", timed(9, 70))
    site.time.pass_to(11)
    with site.serve():
        assert site.stored(4) == [
            (at(8), 60, None),
            (at(9), 70, None),
            (now, 5.0, None),
            (now + timedelta(hours=1), 6.0, "time unknown"),
        ]


def test_what_is_sent_on_the_hour_counts_for_that_hour_and_faults_are_shown(site):
    site.time.pass_to(11, minute=0.1)
    with site.serve():
        for body in ("500", "510", "-9999", "ERR"):
            site.publish("site/7/level", body)
        assert "'ERR' is not a number" in eventually(lambda: site.link("bare")["error"])
        assert [time for time, *_ in site.stored(2)] == [at(11), at(11) + timedelta(seconds=6)]
        assert site.link("bare")["left_out"] == {"a missing value": 1}
        site.publish("site/7/level", "520")
        eventually(lambda: site.link("bare")["up"])


def test_a_reading_that_could_not_be_stored_comes_again(site, monkeypatch):
    add = readings.add

    def full_once(*_):
        monkeypatch.setattr(readings, "add", add)
        raise StoreError("the disk is full")

    with site.serve():
        monkeypatch.setattr(readings, "add", full_once)
        site.publish("site/7/level", "500")
        site.publish("site/8/up", timed(9, 70))
        assert [row[1:] for row in site.stored(2)] == [(70, None), (5.0, "time unknown")]


def test_a_river_whose_file_stops_loading_still_keeps_its_loggers_readings(site):
    with site.serve():
        pass
    site.publish("site/8/up", timed(9, 70))
    with site.serve(SOURCES + "oops = 1"):
        assert "brook" in site.service.engine.stranded
        assert site.stored(1) == [(at(9), 70, None)]


def test_a_logger_with_no_broker_says_so(tmp_path):
    river = rivers.river(tmp_path / "brook", rivers.BROOK + SOURCES)
    with serving(tmp_path / "data", rivers=[river]) as service:
        assert "give --mqtt" in service.status()["connections"]["source:brook/bare"]["error"]


def logger(**keys):
    return Logger(source="a", topic="a", station="town", variable="stage", every_min=60, **keys)


@pytest.mark.parametrize(
    "time", [1719835200, 1719835200000, "1719835200", "2024-07-01T12:00Z", "2024-07-01 20:00:00"]
)
def test_times_and_paths(time):
    own = logger(field="ch.1.v", time_field="at", unit="ft", timezone="Asia/Taipei")
    body = json.dumps({"at": time, "ch": [{"v": 0}, {"v": "10"}]}).encode()
    assert read_payload(own, body) == (pytest.approx(3.048), NOON)


@pytest.mark.parametrize(
    ("body", "words"),
    [
        ('{"v": 1, "at": 86400}', "since 1970"),
        ('{"v": 1, "at": "20240701120000"}', "since 1970"),
        ('{"v": 1, "at": "2024-07-01 12:00"}', "no zone"),
        ('{"v": 1, "at": "2024-07-01"}', "no time of day"),
        ('{"v": 1}', "no field at"),
        ('{"v": true, "at": 1719835200}', "not a number"),
        ('{"v": 1, "v": 2}', "twice"),
    ],
)
def test_what_would_be_a_guess_is_refused(body, words):
    with pytest.raises(ValueError, match=words):
        read_payload(logger(field="v", time_field="at"), body.encode())


scalars = st.none() | st.floats() | st.integers() | st.text("0123456789.-:TZ ", max_size=20)
objects = st.dictionaries(st.sampled_from(["v", "at"]), scalars | st.lists(scalars, max_size=2))


@settings(max_examples=200)
@given(st.binary(max_size=20) | objects.map(lambda fields: json.dumps(fields).encode()))
def test_any_payload_gives_a_value_or_a_cause(body):
    for own in (logger(), logger(field="v", time_field="at", timezone="Europe/London")):
        with suppress(ValueError):
            value, time = read_payload(own, body)
            assert value is None or abs(value) < float("inf")
            assert time is None or time.utcoffset() == timedelta(0)
