"""Couriers and their senders, against real servers."""

import threading
from contextlib import contextmanager
from datetime import UTC, datetime

import pytest
from standardwebhooks import Webhook, WebhookVerificationError

from streams.errors import InputError
from streams.links.courier import Courier, pause_s
from streams.links.influx import Bucket, InfluxSender, line
from streams.links.mqtt import MqttSender
from streams.links.webhooks import WebhookSender, signing_key
from streams.store import outbox
from streams.store.outbox import Message
from tests.servers import InfluxDB1, Listener, Mosquitto, Receiver, VictoriaMetrics, eventually

SECRET = "whsec_c2V2ZW4gcml2ZXJzIHJ1biB0byB0aGUgc2Vh"
NOON = datetime(1996, 7, 31, 12, tzinfo=UTC)


@contextmanager
def carrying(store, sender, messages):
    with store.write() as db:
        outbox.put(db, [("there", message) for message in messages])
    courier, stop = Courier("there", sender, store, lambda message: message), threading.Event()
    thread = threading.Thread(target=courier.run, args=(stop,))
    thread.start()
    try:
        yield courier
    finally:
        stop.set()
        courier.wake.set()
        thread.join()


def backlogs(store):
    with store.read() as db:
        return {name: backlog.messages for name, backlog in outbox.backlogs(db).items()}


def numbered(count):
    return [Message(str(n), "topic", alert_id=f"msg_{n}") for n in range(count)]


def test_pauses_double_up_to_half_a_minute():
    assert [pause_s(n) for n in (1, 2, 3, 8, 10**6)] == [0.25, 0.5, 1, 30, 30]


def test_a_webhook_is_retried_in_order_with_the_same_id_and_a_valid_signature(store):
    script = (500, {}), (307, {"Location": "/elsewhere"}), (429, {"Retry-After": "2"})
    with Receiver(*script) as receiver:
        sender = WebhookSender(receiver.url, signing_key(SECRET, "test"))
        with carrying(store, sender, numbered(3)):
            eventually(lambda: not backlogs(store))
    posts = receiver.posts
    assert [post.headers["webhook-id"] for post in posts] == ["msg_0"] * 4 + ["msg_1", "msg_2"]
    assert {post.path for post in posts} == {"/hook"}
    assert posts[3].at_s - posts[2].at_s >= 2
    assert int(posts[3].headers["webhook-timestamp"]) > int(posts[0].headers["webhook-timestamp"])
    assert [Webhook(SECRET).verify(post.body, post.headers) for post in posts[3:]] == [0, 1, 2]
    with pytest.raises(WebhookVerificationError):
        Webhook("whsec_b3RoZXI=").verify(posts[0].body, posts[0].headers)


def test_410_disables_a_webhook_and_keeps_its_messages(store):
    with (
        Receiver((410, {})) as receiver,
        carrying(store, WebhookSender(receiver.url, None), numbered(2)) as courier,
    ):
        assert "410" in eventually(lambda: courier.error)
        threading.Event().wait(4 * pause_s(1))
    assert len(receiver.posts) == 1
    assert backlogs(store) == {"there": 2}


def test_a_secret_that_is_not_base64_is_refused_without_being_shown():
    with pytest.raises(InputError, match="base64") as refusal:
        signing_key("whsec_hunter2!", "here")
    assert "hunter2" not in str(refusal.value)


def test_messages_wait_out_a_broker_outage_and_arrive_once_in_order(store, tmp_path):
    with Mosquitto(tmp_path) as mosquitto, Listener(mosquitto.broker) as listener:
        mosquitto.stop()
        with carrying(store, MqttSender(mosquitto.broker), numbered(250)) as courier:
            assert eventually(lambda: courier.error) == "Connection refused"
            assert backlogs(store) == {"there": 250}
            mosquitto.start()
            eventually(lambda: not backlogs(store) and len(listener.heard) >= 250)
        assert listener.bodies("topic") == list(range(250))


def test_a_publish_that_the_broker_forbids_is_not_taken_for_delivered(store, tmp_path):
    (tmp_path / "acl").write_text("topic readwrite topic\n")
    settings = f"allow_anonymous true\nacl_file {tmp_path / 'acl'}"
    with Mosquitto(tmp_path, settings) as mosquitto, Listener(mosquitto.broker) as listener:
        with carrying(store, MqttSender(mosquitto.broker), [Message("", "other"), *numbered(1)]):
            eventually(lambda: "there" not in backlogs(store))
        assert backlogs(store) == {"there:refused": 1}
        assert set(eventually(lambda: listener.bodies("topic"))) == {0}


def test_points_wait_out_an_outage_of_the_database(store, tmp_path):
    server = VictoriaMetrics(tmp_path)
    point = Message(line("observation", {"station": "dazhi"}, {"value": 2.18, "flag": ""}, NOON))
    with carrying(store, InfluxSender(Bucket(server.url, "org", "bucket")), [point]) as courier:
        assert eventually(lambda: courier.error) == "Connection refused"
        with server:
            eventually(lambda: not backlogs(store))
            series = eventually(lambda: server.series('observation_value{station="dazhi"}'))
    assert series == {838814400000: 2.18}


def test_a_point_that_is_refused_is_set_aside_and_blocks_no_other(store):
    class Choosy(Receiver):
        def answer(self, body):
            return super().answer(body) if b"1" not in body else (400, {})

    with Choosy((401, {})) as server:
        sender = InfluxSender(Bucket(server.url, "org", "bucket", "token"))
        with carrying(store, sender, numbered(3)):
            eventually(lambda: "there" not in backlogs(store))
    assert server.taken() == [0, 2]
    assert backlogs(store) == {"there:refused": 1}
    assert server.posts[-1].headers["Authorization"] == "Token token"


def test_influxdb_reads_text_as_text_and_whole_numbers_as_floats(tmp_path):
    flag = 'a "b", c=d \\" value=9 \\'
    with InfluxDB1(tmp_path) as server:
        server.write(line("m", {"station": "大直 a,b=c"}, {"value": 2, "flag": flag}, NOON))
        server.write(line("m", {"station": "x"}, {"value": 2.5}, NOON))
        rows = server.query("SELECT * FROM m WHERE value = 2")
    time = "1996-07-31T12:00:00Z"
    assert rows == [{"time": time, "station": "大直 a,b=c", "value": 2, "flag": flag}]
