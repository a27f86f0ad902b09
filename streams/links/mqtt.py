"""The broker: one connection that takes readings in, and one that publishes.

Each connection is a new paho client, looped by the thread that owns it. So paho never keeps a
queue of its own beside the outbox, and has no thread that could die unseen.
"""

import json
import logging
import socket
import ssl
import threading
import time
import uuid
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from urllib.parse import unquote

from paho.mqtt.client import Client, MQTTMessage, error_string
from paho.mqtt.enums import CallbackAPIVersion, MQTTErrorCode
from paho.mqtt.reasoncodes import ReasonCode

from streams.errors import InputError
from streams.links.addresses import split_url
from streams.links.courier import DeliveryError, network_reason, pause_s
from streams.store.database import StoreError
from streams.store.outbox import Message

KEEPALIVE_S = 30
TIMEOUT_S = 15.0
LONGEST_RECONNECT_S = 5.0
TICK_S = 0.2
ECHO_AGAIN_S = 2.0
log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Broker:
    host: str
    port: int
    username: str | None = None
    password: str | None = field(default=None, repr=False)
    tls: ssl.SSLContext | None = None


def parse_broker(url: str, password: str | None = None, ca_file: Path | None = None) -> Broker:
    parts = split_url(url, ("mqtt", "mqtts"), "--mqtt")
    secure = parts.scheme == "mqtts"
    if ca_file and not secure:
        raise InputError("--mqtt-ca needs an mqtts:// URL")
    if password and not parts.username:
        raise InputError("--mqtt: a password needs a user, as in mqtt://user@host")
    try:
        tls = ssl.create_default_context(cafile=ca_file) if secure else None
    except OSError as error:
        raise InputError(f"{ca_file}: cannot read certificates: {error.strerror}") from None
    return Broker(
        host=parts.hostname or "",
        port=parts.port or (8883 if secure else 1883),
        username=parts.username and unquote(parts.username),
        password=password or (parts.password and unquote(parts.password)),
        tls=tls,
    )


def _connect(client: Client, broker: Broker) -> None:
    if broker.username:
        client.username_pw_set(broker.username, broker.password)
    if broker.tls:
        client.tls_set_context(broker.tls)
    answers: list[ReasonCode] = []
    client.on_connect = lambda _client, _data, _flags, reason, _properties: answers.append(reason)
    try:
        client.connect(broker.host, broker.port, KEEPALIVE_S)
        if isinstance(connection := client.socket(), socket.socket):
            connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        _loop_until(client, lambda: bool(answers))
    except OSError as error:
        raise DeliveryError(network_reason(error)) from None
    except DeliveryError:
        if not answers:
            raise
    if answers[0].is_failure:
        raise DeliveryError(f"the broker refused the connection: {answers[0]}")


def _loop(client: Client) -> None:
    if (code := client.loop(TICK_S)) != MQTTErrorCode.MQTT_ERR_SUCCESS:
        raise DeliveryError(error_string(code))


def _loop_until(client: Client, done: Callable[[], bool]) -> None:
    deadline = time.monotonic() + TIMEOUT_S
    while not done():
        if time.monotonic() > deadline:
            raise DeliveryError("the broker does not answer")
        _loop(client)


def _drop(client: Client) -> None:
    if connection := client.socket():
        connection.close()


class MqttSender:
    """Publishes at QoS 1, and returns once the broker has acknowledged every message."""

    batch_size = 100

    def __init__(self, broker: Broker) -> None:
        self._broker = broker
        self._client: Client | None = None
        self._used_s = 0.0

    def send(self, messages: Sequence[Message]) -> None:
        if time.monotonic() - self._used_s > KEEPALIVE_S / 2:
            self.close()  # nothing keeps an idle connection alive
        try:
            if self._client is None:
                name = f"forecaster-{uuid.uuid4().hex[:12]}"
                self._client = Client(CallbackAPIVersion.VERSION2, name)
                _connect(self._client, self._broker)
            taken: set[int] = set()
            self._client.on_publish = lambda _client, _data, mid, *_: taken.add(mid)
            for message in messages:
                self._client.publish(message.topic, message.body, qos=1, retain=message.retain)
            _loop_until(self._client, lambda: len(taken) == len(messages))
        except DeliveryError:
            self.close()
            raise
        self._used_s = time.monotonic()

    def close(self) -> None:
        if self._client:
            self._client.disconnect()
            _drop(self._client)
            self._client = None


class Subscriber:
    """A lasting session, whose messages are acknowledged only after `handle` has returned.

    `handle` may give a message to publish in reply. If it raises StoreError the connection is
    dropped, so that the broker keeps the message and sends it again.
    """

    def __init__(
        self,
        broker: Broker,
        service_id: str,
        topics: Collection[str],
        handle: Callable[[str, bytes], Message | None],
    ) -> None:
        self.connected = False
        self.drained = False  # all that the broker held when we connected has been handled
        self.error: str | None = None
        self._broker, self._id, self._topics, self._handle = broker, service_id, topics, handle
        self._status_topic = f"services/{service_id}/status"
        self._online = ""
        self._heard_s = 0.0
        self._failures = 0

    def run(self, stop: threading.Event) -> None:
        while not stop.is_set():
            client = Client(
                CallbackAPIVersion.VERSION2, self._id, clean_session=False, manual_ack=True
            )
            try:
                self._listen(client, stop)
            except (DeliveryError, StoreError) as error:
                if str(error) != self.error:
                    log.warning("cannot take readings: %s", error, extra={"link": "mqtt"})
                self.error = str(error)
                self._failures += 1
            finally:
                self.connected = self.drained = False
                _drop(client)
            stop.wait(min(pause_s(self._failures), LONGEST_RECONNECT_S))

    def _listen(self, client: Client, stop: threading.Event) -> None:
        offline = self._status(online=False)
        self._online = self._status(online=True, connection=uuid.uuid4().hex)
        client.will_set(self._status_topic, offline, qos=1, retain=True)
        client.on_message = self._on_message
        _connect(client, self._broker)
        self.error = self._subscribe(client)
        self.connected = True
        self._heard_s = -ECHO_AGAIN_S
        while not stop.is_set():
            # Our own status queues behind the backlog, so its echo marks the backlog's end.
            # A full queue drops it, hence the repeat.
            if not self.drained and time.monotonic() - self._heard_s > ECHO_AGAIN_S:
                client.publish(self._status_topic, self._online, qos=1, retain=True)
                self._heard_s = time.monotonic()
            _loop(client)
        # The will is not sent on a clean disconnect.
        farewell = client.publish(self._status_topic, offline, qos=1, retain=True)
        _loop_until(client, lambda: bool(farewell.rc) or farewell.is_published())
        client.disconnect()

    def _subscribe(self, client: Client) -> str | None:
        """What the broker refused, which does not stop the other topics."""
        topics = [*self._topics, self._status_topic]
        answers: list[ReasonCode] = []
        client.on_subscribe = lambda _client, _data, _mid, reasons, _: answers.extend(reasons)
        client.subscribe([(topic, 1) for topic in topics])
        _loop_until(client, lambda: bool(answers))
        refused = [topic for topic, got in zip(topics, answers, strict=False) if got.is_failure]
        if not refused:
            return None
        error = f"the broker refused the subscription to {', '.join(refused)}"
        log.error(error, extra={"link": "mqtt"})
        return error

    def _on_message(self, client: Client, _data: object, message: MQTTMessage) -> None:
        if message.topic == self._status_topic:
            if message.payload == self._online.encode() and not self.drained:
                self.drained, self._failures = True, 0
                log.info("connected, and the broker's backlog is read", extra={"link": "mqtt"})
        elif message.topic not in self._topics:
            log.warning("leaving %s, which is not served here any more", message.topic)
            client.unsubscribe(message.topic)
        elif reply := self._handle(message.topic, bytes(message.payload)):
            client.publish(reply.topic, reply.body, qos=1)
        client.ack(message.mid, message.qos)
        self._heard_s = time.monotonic()

    def _status(self, *, online: bool, **more: str) -> str:
        state = "online" if online else "offline"
        return json.dumps({"version": 1, "id": self._id, "status": state, **more})
