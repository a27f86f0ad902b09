"""`forecaster serve`."""

import logging
import re
import signal
import time
from datetime import timedelta
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from forecaster.commands.destinations import PANEL, Mqtt, MqttCa, Webhook, Webhooks
from streams.errors import InputError

HTTP = "HTTP"
log = logging.getLogger(__name__)


class Clock(StrEnum):
    WALL = "wall"
    DATA = "data"


def serve(
    rivers: Annotated[list[Path], typer.Argument(metavar="RIVER.toml")],
    data: Annotated[
        Path, typer.Option(envvar="FORECASTER_DATA", metavar="DIR", help="The store's folder.")
    ],
    clock: Annotated[
        Clock,
        typer.Option(
            envvar="FORECASTER_CLOCK",
            help="wall: issue each hour a delay after it. data: once a later reading has come.",
        ),
    ] = Clock.WALL,
    delay_min: Annotated[
        int, typer.Option(envvar="FORECASTER_DELAY_MIN", min=0, max=59, help="That delay.")
    ] = 5,
    retention_days: Annotated[
        int,
        typer.Option(
            envvar="FORECASTER_RETENTION_DAYS",
            min=7,
            max=36_500,
            help="How long readings, forecasts and alerts are kept.",
        ),
    ] = 400,
    service_id: Annotated[
        str | None,
        typer.Option(
            "--id",
            envvar="FORECASTER_ID",
            help="This process's name on the broker and in CAP. By default the store makes one.",
        ),
    ] = None,
    host: Annotated[
        str,
        typer.Option(
            envvar="FORECASTER_HOST",
            help="Beyond loopback it needs FORECASTER_TOKEN.",
            rich_help_panel=HTTP,
        ),
    ] = "127.0.0.1",
    port: Annotated[
        int,
        typer.Option(
            envvar="FORECASTER_PORT", min=0, max=65535, help="0 picks one.", rich_help_panel=HTTP
        ),
    ] = 8080,
    private: Annotated[
        bool,
        typer.Option(
            "--private",
            envvar="FORECASTER_PRIVATE",
            help="Reading needs the token too.",
            rich_help_panel=HTTP,
        ),
    ] = False,
    allow_anonymous: Annotated[
        bool,
        typer.Option(
            "--allow-anonymous",
            envvar="FORECASTER_ALLOW_ANONYMOUS",
            help="Listen beyond loopback with no token: anyone may send readings.",
            rich_help_panel=HTTP,
        ),
    ] = False,
    mqtt: Mqtt = None,
    mqtt_ca: MqttCa = None,
    webhook: Webhook = None,
    webhooks: Webhooks = None,
    influx: Annotated[
        str | None,
        typer.Option(
            envvar="FORECASTER_INFLUX",
            metavar="URL",
            help="Write readings and forecasts to this InfluxDB 2.",
            rich_help_panel=PANEL,
        ),
    ] = None,
    influx_org: Annotated[
        str, typer.Option(envvar="FORECASTER_INFLUX_ORG", rich_help_panel=PANEL)
    ] = "forecaster",
    influx_bucket: Annotated[
        str, typer.Option(envvar="FORECASTER_INFLUX_BUCKET", rich_help_panel=PANEL)
    ] = "forecaster",
) -> None:
    """Take readings, forecast every hour, and send alerts.

    Secrets come from FORECASTER_TOKEN, FORECASTER_WEBHOOK_SECRET, FORECASTER_MQTT_PASSWORD, FORECASTER_INFLUX_TOKEN and each source's FORECASTER_KEY_*, or from the file named by the same variable with _FILE added.
    """  # noqa: E501 (the help keeps line breaks)
    stop = StopSignal()

    from forecaster.service.hooks import load_hooks
    from forecaster.service.hourly.clock import WallClock
    from forecaster.service.logs import log_as_json
    from forecaster.service.river_files import load_river_files
    from forecaster.service.running import running
    from forecaster.service.settings import (
        Settings,
        load_broker,
        load_bucket,
        load_token,
    )

    if service_id is not None and not re.fullmatch(r"[A-Za-z0-9][\w.@-]{0,63}", service_id, re.A):
        raise InputError("--id: use up to 64 letters, digits, '-', '_', '.' and '@'")
    token = load_token(host, private=private, allow_anonymous=allow_anonymous)
    files = load_river_files(rivers)
    models = list(files.loaded.values())
    settings = Settings(
        rivers=models,
        files=files,
        data=data,
        wall_clock=WallClock(timedelta(minutes=delay_min)) if clock is Clock.WALL else None,
        id=service_id,
        host=host,
        port=port,
        token=token,
        private=private,
        broker=load_broker(mqtt, mqtt_ca),
        influx=load_bucket(influx, influx_org, influx_bucket),
        hooks=load_hooks(webhook or [], webhooks, [] if files.faulty else models),
        retention=timedelta(days=retention_days),
    )
    log_as_json()
    for hook in settings.hooks:
        if not hook.key and hook.wishes.format == "standard":
            log.warning(
                "it has no secret, so its alerts go unsigned", extra={"connection": hook.name}
            )
    with running(settings):
        stop.wait()


class StopSignal:
    """SIGTERM or SIGINT, from the moment this is made."""

    def __init__(self) -> None:
        self._received = False
        for number in (signal.SIGTERM, signal.SIGINT):
            signal.signal(number, self._receive)

    def _receive(self, *_: object) -> None:
        self._received = True  # a handler must take no lock, which rules out an Event

    def wait(self) -> None:
        while not self._received:
            time.sleep(0.1)
