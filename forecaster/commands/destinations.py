"""The options that say where messages go, which `serve` and `test-alert` share."""

from pathlib import Path
from typing import Annotated

import typer

PANEL = "Destinations"

Mqtt = Annotated[
    str | None,
    typer.Option(
        envvar="FORECASTER_MQTT",
        metavar="URL",
        help="The broker, as mqtt://user@host:port or mqtts://. The user is optional.",
        rich_help_panel=PANEL,
    ),
]
MqttCa = Annotated[
    Path | None,
    typer.Option(
        envvar="FORECASTER_MQTT_CA",
        metavar="FILE",
        help="Certificates to trust for mqtts://, instead of the system's.",
        rich_help_panel=PANEL,
    ),
]
Webhook = Annotated[
    list[str] | None,
    typer.Option(
        envvar="FORECASTER_WEBHOOK",
        metavar="URL",
        help="Post every alert here. May be repeated.",
        rich_help_panel=PANEL,
    ),
]
Webhooks = Annotated[
    Path | None,
    typer.Option(
        envvar="FORECASTER_WEBHOOKS",
        metavar="FILE",
        help="A TOML file of webhooks, each with its own secret, filter and form.",
        rich_help_panel=PANEL,
    ),
]
