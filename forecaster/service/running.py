"""Starts the whole service, and stops it cleanly."""

import logging
import os
import socket
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass

import uvicorn

from forecaster.service.engine import Engine
from forecaster.service.settings import Settings
from forecaster.service.web.app import web_app
from streams.errors import InputError

MOST_CONNECTIONS = 256
FINISH_REQUESTS_S = 2
log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Service:
    engine: Engine
    url: str


@contextmanager
def running(settings: Settings) -> Iterator[Service]:
    with ExitStack() as stack:
        engine = Engine(settings)
        stack.callback(engine.stop)
        listener = stack.enter_context(_listen(settings.host, settings.port))
        engine.start()
        stack.enter_context(_web_server(engine, listener))
        host = f"[{settings.host}]" if ":" in settings.host else settings.host
        url = f"http://{host}:{listener.getsockname()[1]}"
        log.info("%s serves %d river(s) at %s", engine.id, len(engine.runners), url)
        yield Service(engine, url)
    log.info("stopped")


def _listen(host: str, port: int) -> socket.socket:
    try:
        family, *_, address = socket.getaddrinfo(host, port, type=socket.SOCK_STREAM)[0]
        listener = socket.create_server(address, family=family, backlog=1024)
    except (OSError, UnicodeError) as error:
        number = getattr(error, "errno", None) or 0
        reason = os.strerror(number) if number > 0 else "no such host"
        raise InputError(
            f"cannot listen on {host} port {port}: {reason}: choose another --host or --port"
        ) from None
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener


@contextmanager
def _web_server(engine: Engine, listener: socket.socket) -> Iterator[None]:
    config = uvicorn.Config(
        web_app(engine),
        log_config=None,
        access_log=False,
        lifespan="off",
        ws="none",
        limit_concurrency=MOST_CONNECTIONS,
        timeout_graceful_shutdown=FINISH_REQUESTS_S,
    )
    server = uvicorn.Server(config)
    thread = threading.Thread(target=server.run, args=([listener],), name="http", daemon=True)
    thread.start()
    try:
        yield
    finally:
        server.should_exit = True
        thread.join(FINISH_REQUESTS_S + 1)
