"""Real servers for the service to talk to, on loopback. Each can be stopped and started again."""

import json
import signal
import socket
import subprocess
import threading
import time
from collections import deque
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from typing import NamedTuple

import httpx
from paho.mqtt.client import Client
from paho.mqtt.enums import CallbackAPIVersion

from forecaster.demo.surroundings import LOOPBACK, free_port
from streams.links.mqtt import Broker
from tests.support import program

PATIENCE_S = 120


def eventually(look, what="a condition"):
    """The first true value of `look`. The limit is only there to end a test that hangs."""
    deadline = time.monotonic() + PATIENCE_S
    while not (seen := look()):
        assert time.monotonic() < deadline, f"gave up waiting for {what}"
        time.sleep(0.02)
    return seen


def web(url, **options):
    return httpx.Client(base_url=url, trust_env=False, timeout=PATIENCE_S, **options)


class Process:
    def __init__(self, folder, name):
        self.folder = Path(folder) / name
        self.folder.mkdir(parents=True, exist_ok=True)
        self.port = free_port()
        self.log = self.folder / "log"
        self.process = None
        self.environment = None

    def __enter__(self):
        self.start()
        return self

    def __exit__(self, *_):
        self.stop(signal.SIGKILL)

    @property
    def url(self):
        return f"http://{LOOPBACK}:{self.port}"

    def launch(self):
        with self.log.open("ab") as log:
            self.process = subprocess.Popen(
                self.command(), stdout=log, stderr=log, env=self.environment
            )

    def start(self):
        if not self.process:
            self.launch()
        try:
            eventually(self._listening, "a server to listen")
        except BaseException:
            self.stop(signal.SIGKILL)
            raise

    def stop(self, how=signal.SIGTERM):
        process, self.process = self.process, None
        if process:
            process.send_signal(how)
            return process.wait(PATIENCE_S)
        return None

    def _listening(self):
        assert self.process.poll() is None, self.log.read_text()
        with socket.socket() as probe:
            return probe.connect_ex((LOOPBACK, self.port)) == 0


class Mosquitto(Process):
    def __init__(self, folder, settings="allow_anonymous true"):
        super().__init__(folder, "mosquitto")
        self.broker = Broker(LOOPBACK, self.port)
        (self.folder / "conf").write_text(
            f"listener {self.port} {LOOPBACK}\n{settings}\nuser root\nmax_queued_messages 0\n"
            f"set_tcp_nodelay true\npersistence true\npersistence_location {self.folder}/\n"
        )

    @property
    def url(self):
        return f"mqtt://{LOOPBACK}:{self.port}"

    def command(self):
        return [program("mosquitto"), "-c", self.folder / "conf"]


class VictoriaMetrics(Process):
    """It takes the InfluxDB 2 write API."""

    def __init__(self, folder):
        super().__init__(folder, "victoria")

    def command(self):
        return [
            program("victoria-metrics"),
            f"-httpListenAddr={LOOPBACK}:{self.port}",
            f"-storageDataPath={self.folder}/data",
            "-retentionPeriod=100y",
            "-memory.allowedBytes=128MB",
        ]

    def series(self, selector):
        """Values by time in ms."""
        with web(self.url) as client:
            client.get("/internal/force_flush")
            lines = client.get("/api/v1/export", params={"match[]": selector, "start": 1}).text
        rows = [json.loads(line) for line in lines.splitlines()]
        return {t: v for row in rows for t, v in zip(row["timestamps"], row["values"], strict=True)}


class InfluxDB1(Process):
    """It lacks the v2 API, but has InfluxDB's own parser and query language."""

    def __init__(self, folder):
        super().__init__(folder, "influxdb")
        (self.folder / "conf").write_text(
            f"reporting-enabled = false\nreporting-disabled = true\n"
            f'bind-address = "{LOOPBACK}:{free_port()}"\n'
            f'[meta]\ndir = "{self.folder}/meta"\n[monitor]\nstore-enabled = false\n'
            f'[data]\ndir = "{self.folder}/data"\nwal-dir = "{self.folder}/wal"\n'
            f'[http]\nbind-address = "{LOOPBACK}:{self.port}"\n'
        )

    def command(self):
        return [program("influxd"), "-config", self.folder / "conf"]

    def write(self, lines):
        self.query("CREATE DATABASE test")
        with web(self.url) as client:
            response = client.post("/write?db=test", content=lines)
        assert response.status_code == 204, response.text

    def query(self, text):
        with web(self.url) as client:
            answer = client.post("/query", params={"db": "test", "q": text}).json()
        assert "error" not in answer and "error" not in answer["results"][0], answer
        return [
            series.get("tags", {}) | dict(zip(series["columns"], values, strict=True))
            for series in answer["results"][0].get("series", [])
            for values in series["values"]
        ]


class Listener:
    """An MQTT client with a lasting session, which keeps all that it hears."""

    def __init__(self, broker, topic="#", name="listener"):
        self.heard = []
        self._subscribed = threading.Event()
        self._client = client = Client(CallbackAPIVersion.VERSION2, name, clean_session=False)
        client.on_connect = lambda *_: client.subscribe(topic, qos=1)
        client.on_subscribe = lambda *_: self._subscribed.set()
        client.on_message = lambda _client, _data, message: self.heard.append(message)
        client.reconnect_delay_set(0.1, 0.5)
        client.connect(broker.host, broker.port)

    def __enter__(self):
        self._client.loop_start()
        eventually(self._subscribed.is_set, "the subscription")
        return self

    def __exit__(self, *_):
        self._client.disconnect()
        self._client.loop_stop()

    def bodies(self, prefix):
        return [json.loads(m.payload) for m in list(self.heard) if m.topic.startswith(prefix)]


class Post(NamedTuple):
    path: str
    headers: dict
    body: bytes
    status: int
    at_s: float


class Receiver:
    """An HTTP server. It answers with `script`, and then with `status`, while `open` is set."""

    def __init__(self, *script):
        self.script, self.status = deque(script), 204
        self.posts = []
        self.open = threading.Event()
        self.open.set()
        self.port = free_port()
        self.url = f"http://{LOOPBACK}:{self.port}/hook"
        self._server = None

    def __enter__(self):
        self.start()
        return self

    def __exit__(self, *_):
        self.open.set()
        self.stop()

    def start(self):
        receiver = self

        class Handler(BaseHTTPRequestHandler):
            def do_POST(self):
                size = int(self.headers["content-length"])
                if len(body := self.rfile.read(size)) < size:
                    return
                receiver.open.wait(PATIENCE_S)
                status, headers = receiver.answer(body)
                post = Post(self.path, dict(self.headers), body, status, time.monotonic())
                receiver.posts.append(post)
                self.send_response(status)
                for name, value in headers.items():
                    self.send_header(name, value)
                self.end_headers()

            def log_message(self, *_):
                pass

        if not self._server:
            self._server = ThreadingHTTPServer((LOOPBACK, self.port), Handler)
            threading.Thread(target=self._server.serve_forever, args=(0.02,), daemon=True).start()

    def stop(self):
        if self._server:
            self._server.shutdown()
            self._server.server_close()
            self._server = None

    def answer(self, _body):
        return self.script.popleft() if self.script else (self.status, {})

    def taken(self):
        return [json.loads(post.body) for post in list(self.posts) if post.status < 300]
