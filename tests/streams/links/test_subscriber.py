import subprocess
import threading
from contextlib import closing, contextmanager
from dataclasses import replace

import pytest

from forecaster.demo.surroundings import embedded_broker
from streams.errors import InputError
from streams.links.mqtt import MqttSender, Subscriber, parse_broker
from streams.store.database import StoreError
from streams.store.outbox import Message
from tests.servers import Listener, Mosquitto, eventually
from tests.support import program


@contextmanager
def subscribed(broker, handle, topics=("in",)):
    subscriber, stop = Subscriber(broker, "one", topics, handle), threading.Event()
    thread = threading.Thread(target=subscriber.run, args=(stop,))
    thread.start()
    try:
        yield subscriber
    finally:
        stop.set()
        thread.join()


def publish(broker, bodies, topic="in"):
    with closing(MqttSender(broker)) as sender:
        sender.send([Message(str(body), topic) for body in bodies])


def test_drained_means_that_the_whole_backlog_was_handled(tmp_path):
    got = []
    with Mosquitto(tmp_path) as mosquitto:
        with subscribed(mosquitto.broker, lambda *_: None) as subscriber:
            eventually(lambda: subscriber.drained)
        publish(mosquitto.broker, range(300))
        with subscribed(mosquitto.broker, lambda _, body: got.append(int(body))) as subscriber:
            eventually(lambda: subscriber.drained)
            assert got == list(range(300))


def test_a_message_that_could_not_be_stored_comes_again(tmp_path):
    tries = []

    def handle(_topic, body):
        tries.append(int(body))
        if len(tries) == 2:
            raise StoreError("the disk is full")

    with Mosquitto(tmp_path) as mosquitto, subscribed(mosquitto.broker, handle) as subscriber:
        eventually(lambda: subscriber.drained)
        publish(mosquitto.broker, range(3))
        eventually(lambda: 2 in tries)
    assert tries.count(1) == 2


def test_it_subscribes_again_to_a_broker_that_has_forgotten_it(tmp_path):
    got = []
    with (
        Mosquitto(tmp_path) as mosquitto,
        subscribed(mosquitto.broker, lambda _, body: got.append(body)) as subscriber,
    ):
        eventually(lambda: subscriber.drained)
        mosquitto.stop()
        eventually(lambda: subscriber.error and not subscriber.connected)
        (mosquitto.folder / "mosquitto.db").unlink()
        mosquitto.start()
        eventually(lambda: subscriber.drained)
        publish(mosquitto.broker, ["again"])
        assert eventually(lambda: got) == [b"again"]


def test_a_clean_stop_says_offline_and_a_topic_that_was_given_up_is_left(tmp_path):
    got = []
    with Mosquitto(tmp_path) as mosquitto, Listener(mosquitto.broker, "services/#") as listener:
        with subscribed(mosquitto.broker, lambda *_: None, ("in", "old")) as subscriber:
            eventually(lambda: subscriber.drained)
            assert eventually(lambda: listener.bodies("services/one"))[0]["status"] == "online"
        eventually(lambda: listener.bodies("services/one")[-1]["status"] == "offline")
        publish(mosquitto.broker, range(30), "old")
        publish(mosquitto.broker, ["new"])
        with subscribed(mosquitto.broker, lambda _, body: got.append(body)):
            assert eventually(lambda: got) == [b"new"]


def test_a_broker_that_knows_only_mqtt_3_will_do():
    got = []
    with (
        embedded_broker() as broker,
        subscribed(
            replace(broker, try_mqtt_5=True), lambda _, body: got.append(body)
        ) as subscriber,
    ):
        eventually(lambda: subscriber.drained)
        publish(broker, ["old"])
        assert eventually(lambda: got) == [b"old"]


def test_credentials_and_tls(tmp_path):
    key, certificate, passwords = tmp_path / "key", tmp_path / "certificate", tmp_path / "passwords"
    make = "req -x509 -newkey rsa:2048 -nodes -subj /CN=test -addext subjectAltName=IP:127.0.0.1"
    command = [program("openssl"), *make.split(), "-keyout", key, "-out", certificate]
    subprocess.run(command, check=True, capture_output=True)
    subprocess.run([program("mosquitto_passwd"), "-c", "-b", passwords, "ann", "p@ss"], check=True)
    settings = f"certfile {certificate}\nkeyfile {key}\npassword_file {passwords}"
    with Mosquitto(tmp_path, settings) as mosquitto:
        url = f"mqtts://ann@127.0.0.1:{mosquitto.port}"
        for broker, reason in (
            (parse_broker(url, "wrong", certificate), "Not authorized"),
            (parse_broker(url, "p@ss"), "certificate verify failed"),
        ):
            with subscribed(broker, lambda *_: None) as subscriber:
                assert reason in eventually(lambda: subscriber.error)
        got, broker = [], parse_broker(url, "p@ss", certificate)
        with subscribed(broker, lambda _, body: got.append(body)) as subscriber:
            eventually(lambda: subscriber.drained)
            publish(broker, ["private"])
            assert eventually(lambda: got) == [b"private"]


@pytest.mark.parametrize(
    "url", ["ann:hunter2@host", "http://ann:hunter2@host", "mqtt://ann:hunter2", "mqtt://[hunter2"]
)
def test_a_bad_url_is_refused_without_being_shown(url):
    with pytest.raises(InputError, match="expected a URL") as refusal:
        parse_broker(url)
    assert "hunter2" not in str(refusal.value)
