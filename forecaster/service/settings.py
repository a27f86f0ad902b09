"""All that a service is told when it starts."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import timedelta
from pathlib import Path

from forecaster.river.model import River
from forecaster.service.hooks import Hook
from forecaster.service.hourly.clock import WallClock
from forecaster.service.river_files import RiverFiles
from streams.errors import InputError
from streams.links.addresses import is_loopback, secret_from_environment, split_url
from streams.links.influx import Bucket
from streams.links.mqtt import Broker, parse_broker


@dataclass(frozen=True, kw_only=True)
class Settings:
    rivers: Sequence[River]
    files: RiverFiles = field(default_factory=RiverFiles)  # where they came from
    data: Path
    wall_clock: WallClock | None  # None for the data clock
    demo: bool = False  # its wall clock is wound through a replay, and the page says so
    id: str | None = None  # by default the one that the store made for itself
    host: str = "127.0.0.1"
    port: int = 0  # 0 for any free one
    token: str | None = field(default=None, repr=False)
    private: bool = False
    broker: Broker | None = None
    influx: Bucket | None = None
    hooks: Sequence[Hook] = ()
    retention: timedelta = timedelta(days=400)


def load_token(host: str, *, private: bool, allow_anonymous: bool) -> str | None:
    token = secret_from_environment("FORECASTER_TOKEN")
    if private and not token:
        raise InputError("--private needs a token: set FORECASTER_TOKEN")
    if not (token or is_loopback(host) or allow_anonymous):
        raise InputError(
            f"--host {host} is beyond loopback, where anyone could send readings: "
            "set FORECASTER_TOKEN, or accept that with --allow-anonymous"
        )
    return token


def load_broker(url: str | None, ca_file: Path | None) -> Broker | None:
    if not url:
        return None
    return parse_broker(url, secret_from_environment("FORECASTER_MQTT_PASSWORD"), ca_file)


def load_bucket(url: str | None, org: str, name: str) -> Bucket | None:
    if not url:
        return None
    parts = split_url(url, ("http", "https"), "--influx")
    if parts.username or parts.query:
        raise InputError(
            "--influx: give only the server's address; "
            "the rest goes in --influx-org, --influx-bucket and FORECASTER_INFLUX_TOKEN"
        )
    token = secret_from_environment("FORECASTER_INFLUX_TOKEN")
    if token and not token.isascii():
        raise InputError("FORECASTER_INFLUX_TOKEN: a token holds only ASCII characters")
    return Bucket(url.rstrip("/"), org, name, token)
