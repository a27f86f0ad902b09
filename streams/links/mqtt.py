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
from collections.abc import Callable, Collection, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from enum import Enum, auto
from pathlib import Path
from secrets import token_hex
from typing import Any
from urllib.parse import unquote

from paho.mqtt.client import Client, MQTTMessage, error_string
from paho.mqtt.enums import CallbackAPIVersion, MQTTErrorCode, MQTTProtocolVersion
from paho.mqtt.packettypes import PacketTypes
from paho.mqtt.properties import Properties
from paho.mqtt.reasoncodes import ReasonCode

from streams.errors import InputError
from streams.links.addresses import split_url
from streams.links.courier import DeliveryError, RefusedError, network_reason, pause_s
from streams.store.database import StoreError
from streams.store.outbox import Message

KEEPALIVE_S = 30
TIMEOUT_S = 15.0
MQTT_5_TIMEOUT_S = 2.0  # some older brokers never answer it
LONGEST_RECONNECT_S = 5.0
TICK_S = 0.2
ECHO_AGAIN_S = 2.0
IN_FLIGHT = 10  # some brokers allow no more
FOR_EVER = 0xFFFFFFFF
ABOUT_THE_MESSAGE = ("Not authorized", "Topic name invalid", "Payload format invalid")
log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Broker:
    host: str
    port: int
    username: str | None = None
    password: str | None = field(default=None, repr=False)
    tls: ssl.SSLContext | None = None
    try_mqtt_5: bool = True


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


class _OlderBroker(DeliveryError):
    """It may only be that the broker does not speak this version of MQTT."""


def _connect(broker: Broker, name: str, lasting: Callable[[Client], None] | None = None) -> Client:
    """By MQTT 5 if it can: under 3.1.1 a broker acknowledges a publish that it refuses.

    With `lasting`, which prepares the client, the session outlives the connection.
    """
    if broker.try_mqtt_5:
        with suppress(_OlderBroker):
            return _connect_by(MQTTProtocolVersion.MQTTv5, broker, name, lasting)
    return _connect_by(MQTTProtocolVersion.MQTTv311, broker, name, lasting)


def _connect_by(
    version: MQTTProtocolVersion,
    broker: Broker,
    name: str,
    lasting: Callable[[Client], None] | None,
) -> Client:
    modern = version is MQTTProtocolVersion.MQTTv5
    client = Client(
        CallbackAPIVersion.VERSION2,
        name,
        clean_session=None if modern else not lasting,
        protocol=version,
        reconnect_on_failure=False,
        manual_ack=True,
    )
    client.max_inflight_messages = IN_FLIGHT
    if broker.username:
        client.username_pw_set(broker.username, broker.password)
    if broker.tls:
        client.tls_set_context(broker.tls)
    if lasting:
        lasting(client)
    answers: list[ReasonCode] = []
    client.on_connect = lambda _client, _data, _flags, reason, _properties: answers.append(reason)
    try:
        client.connect(broker.host, broker.port, KEEPALIVE_S, **_session(modern and bool(lasting)))
        if isinstance(connection := client.socket(), socket.socket):
            connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        with suppress(DeliveryError):
            _loop_until(client, lambda: bool(answers), MQTT_5_TIMEOUT_S if modern else TIMEOUT_S)
    except OSError as error:
        raise DeliveryError(network_reason(error)) from None
    if answers and not answers[0].is_failure:
        return client
    _drop(client)
    if not answers:
        raise _OlderBroker("the broker does not answer in MQTT")
    kind = _OlderBroker if answers[0] == "Unsupported protocol version" else DeliveryError
    raise kind(f"the broker refused the connection: {answers[0]}")


def _session(lasting_under_mqtt_5: bool) -> dict[str, Any]:
    if not lasting_under_mqtt_5:
        return {}
    properties = Properties(PacketTypes.CONNECT)  # type: ignore[no-untyped-call]
    properties.SessionExpiryInterval = FOR_EVER
    # No MaximumPacketSize: after 20 larger messages, Mosquitto 2.0.11 sends nothing more.
    return {"clean_start": False, "properties": properties}


def _loop(client: Client) -> None:
    if (code := client.loop(TICK_S)) != MQTTErrorCode.MQTT_ERR_SUCCESS:
        raise DeliveryError(error_string(code))


def _loop_until(client: Client, done: Callable[[], bool], timeout_s: float = TIMEOUT_S) -> None:
    deadline = time.monotonic() + timeout_s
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
            self._client = self._client or _connect(self._broker, f"forecaster-{token_hex(6)}")
            answers: list[ReasonCode] = []
            self._client.on_publish = lambda _client, _data, _mid, reason, _: answers.append(reason)
            for message in messages:
                self._client.publish(message.topic, message.body, qos=1, retain=message.retain)
            _loop_until(self._client, lambda: len(answers) == len(messages))
        except DeliveryError:
            self.close()
            raise
        self._used_s = time.monotonic()
        for message, answer in zip(messages, answers, strict=True):
            if answer.is_failure:
                self.close()  # as the broker may be about to
                kind = RefusedError if str(answer) in ABOUT_THE_MESSAGE else DeliveryError
                raise kind(f"the broker refused {message.topic}: {answer}")

    def close(self) -> None:
        if self._client:
            self._client.disconnect()
            _drop(self._client)
            self._client = None


class Arrival(Enum):
    """What can be told of a message's age."""

    LIVE = auto()
    HELD = auto()  # by the broker while we were away, or sent a second time
    RETAINED = auto()


class Subscriber:
    """A lasting session, whose messages are acknowledged only after `handle` has returned.

    `handle` may give a message to publish in reply. If it raises StoreError the connection is
    dropped, so that the broker keeps the message and sends it again. `on_connect` is called at each
    new connection, which may be to a broker that has forgotten everything. `loggers` are more
    topics, each with a handler of its own that is told how the message arrived.
    """

    def __init__(
        self,
        broker: Broker,
        service_id: str,
        topics: Collection[str],
        handle: Callable[[str, bytes], Message | None],
        on_connect: Callable[[], None] = lambda: None,
        loggers: Mapping[str, Callable[[bytes, Arrival], None]] | None = None,
    ) -> None:
        self.connected = False
        self.drained = False  # all that the broker held when we connected has been handled
        self.error: str | None = None
        self._broker, self._id, self._topics, self._handle = broker, service_id, topics, handle
        self._on_connect, self._loggers = on_connect, loggers or {}
        self._paused = False  # the broker has fallen quiet since we connected
        self._status_topic = f"services/{service_id}/status"
        self._online = ""
        self._heard_s = 0.0
        self._failures = 0

    def run(self, stop: threading.Event) -> None:
        while not stop.is_set():
            client = None
            try:
                self._online = self._status(online=True, connection=token_hex(8))
                client = _connect(self._broker, self._id, self._prepare)
                self._listen(client, stop)
            except (DeliveryError, StoreError) as error:
                if str(error) != self.error:
                    log.warning("cannot take readings: %s", error, extra={"connection": "mqtt"})
                self.error = str(error)
                self._failures += 1
            finally:
                self.connected = self.drained = self._paused = False
                if client:
                    _drop(client)
            stop.wait(min(pause_s(self._failures), LONGEST_RECONNECT_S))

    def _prepare(self, client: Client) -> None:
        client.will_set(self._status_topic, self._status(online=False), qos=1, retain=True)
        client.on_message = self._on_message

    def _listen(self, client: Client, stop: threading.Event) -> None:
        self.error = self._subscribe(client)
        self._on_connect()
        self.connected = True
        self._heard_s = -ECHO_AGAIN_S
        asked = False
        while not stop.is_set():
            # Our own status queues behind the backlog, so its echo marks the backlog's end.
            # A full queue drops it, hence the repeat.
            if not self.drained and time.monotonic() - self._heard_s > ECHO_AGAIN_S:
                client.publish(self._status_topic, self._online, qos=1, retain=True)
                self._heard_s, self._paused, asked = time.monotonic(), asked, True
            _loop(client)
        # The will is not sent on a clean disconnect.
        farewell = client.publish(
            self._status_topic, self._status(online=False), qos=1, retain=True
        )
        _loop_until(client, lambda: bool(farewell.rc) or farewell.is_published())
        client.disconnect()

    def _subscribe(self, client: Client) -> str | None:
        """What the broker refused, which does not stop the other topics."""
        topics = [*self._topics, *self._loggers, self._status_topic]
        answers: list[ReasonCode] = []
        client.on_subscribe = lambda _client, _data, _mid, reasons, _: answers.extend(reasons)
        client.subscribe([(topic, 1) for topic in topics])
        _loop_until(client, lambda: bool(answers))
        refused = [topic for topic, got in zip(topics, answers, strict=False) if got.is_failure]
        if not refused:
            return None
        error = f"the broker refused the subscription to {', '.join(refused)}"
        log.error(error, extra={"connection": "mqtt"})
        return error

    def _on_message(self, client: Client, _data: object, message: MQTTMessage) -> None:
        if message.topic == self._status_topic:
            if message.payload == self._online.encode() and not self.drained:
                self.drained, self._failures = True, 0
                log.info(
                    "connected, and the broker's backlog is read", extra={"connection": "mqtt"}
                )
        elif take := self._loggers.get(message.topic):
            take(bytes(message.payload), self._arrival(message))
        elif message.topic not in self._topics:
            log.warning("leaving %s, which is not served here any more", message.topic)
            client.unsubscribe(message.topic)
        elif reply := self._handle(message.topic, bytes(message.payload)):
            client.publish(reply.topic, reply.body, qos=1)
        client.ack(message.mid, message.qos)
        self._heard_s = time.monotonic()

    def _arrival(self, message: MQTTMessage) -> Arrival:
        if message.retain:
            return Arrival.RETAINED
        # A broker that forbids our status topic never echoes it, so a pause ends the backlog too.
        return Arrival.LIVE if (self.drained or self._paused) and not message.dup else Arrival.HELD

    def _status(self, *, online: bool, **more: str) -> str:
        state = "online" if online else "offline"
        return json.dumps({"version": 1, "id": self._id, "status": state, **more})
