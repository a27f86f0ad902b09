"""What the service talks to in the demo, on loopback: an MQTT broker and a webhook receiver."""

import asyncio
import socket
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from http import HTTPStatus
from http.server import BaseHTTPRequestHandler, HTTPServer
from queue import SimpleQueue

from amqtt.broker import Broker as EmbeddedBroker
from standardwebhooks import Webhook, WebhookVerificationError

from forecaster.alerts.message import Alert
from streams.links.mqtt import Broker

LOOPBACK = "127.0.0.1"


def free_port() -> int:
    with socket.create_server((LOOPBACK, 0)) as probe:
        return int(probe.getsockname()[1])


@contextmanager
def embedded_broker() -> Iterator[Broker]:
    port = free_port()
    config = {
        "listeners": {"default": {"type": "tcp", "bind": f"{LOOPBACK}:{port}"}},
        "plugins": {"amqtt.plugins.authentication.AnonymousAuthPlugin": {"allow_anonymous": True}},
    }

    async def start() -> EmbeddedBroker:
        broker = EmbeddedBroker(config)
        await broker.start()
        return broker

    with asyncio.Runner(loop_factory=asyncio.new_event_loop) as runner:
        loop = runner.get_loop()
        broker = loop.run_until_complete(start())
        thread = threading.Thread(target=loop.run_forever, daemon=True)
        thread.start()
        try:
            yield Broker(LOOPBACK, port, try_mqtt_5=False)
        finally:
            loop.call_soon_threadsafe(loop.stop)
            thread.join()
            loop.run_until_complete(broker.shutdown())


@contextmanager
def webhook_receiver(key: bytes, received: SimpleQueue[Alert]) -> Iterator[str]:
    """Its URL. It takes only alerts that are signed with `key`."""

    class Handler(BaseHTTPRequestHandler):
        def do_POST(self) -> None:
            body = self.rfile.read(int(self.headers["content-length"]))
            try:
                received.put(Alert.model_validate(Webhook(key).verify(body, dict(self.headers))))
                self.send_response(HTTPStatus.NO_CONTENT)
            except WebhookVerificationError:
                self.send_response(HTTPStatus.UNAUTHORIZED)
            self.end_headers()

        def log_message(self, *_: object) -> None:
            pass

    with HTTPServer((LOOPBACK, 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=(0.05,), daemon=True).start()
        try:
            yield f"http://{LOOPBACK}:{server.server_port}/alerts"
        finally:
            server.shutdown()
