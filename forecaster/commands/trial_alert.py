"""`forecaster test-alert`."""

import uuid
from contextlib import closing
from datetime import UTC, datetime
from pathlib import Path
from typing import Annotated

import typer

from forecaster.commands.destinations import Mqtt, MqttCa, Webhook, Webhooks
from streams.errors import InputError


def trial_alert(
    rivers: Annotated[list[Path], typer.Argument(metavar="RIVER.toml")],
    mqtt: Mqtt = None,
    mqtt_ca: MqttCa = None,
    webhook: Webhook = None,
    webhooks: Webhooks = None,
) -> None:
    """Send a test alert to every destination, and say which took it."""
    from forecaster.alerts import wording
    from forecaster.alerts.message import Alert, AlertType, Kind, Subject
    from forecaster.alerts.notices import notice
    from forecaster.service.hooks import load_hooks
    from forecaster.service.outgoing import Outgoing
    from forecaster.service.river_files import load_river_files
    from forecaster.service.settings import load_broker
    from streams.links.courier import DeliveryError

    files = load_river_files(rivers)
    if files.faulty:
        raise files.refusal()
    models = list(files.loaded.values())
    outgoing = Outgoing(
        load_broker(mqtt, mqtt_ca), None, load_hooks(webhook or [], webhooks, models)
    )
    if not outgoing.senders:
        raise InputError("nowhere to send it: give --webhook, --webhooks or --mqtt")
    river, now, name = models[0].file, datetime.now(UTC).replace(microsecond=0), uuid.uuid4().hex
    subject, places = Subject(kind=Kind.RIVER, id=river.id), wording.river_place(river)
    finding = notice(river, subject, "test", now, places, wording.trial_text(river, now))
    data = finding.published(river.id, f"evt_{name}")
    alert = Alert(id=f"msg_{name}", type=AlertType.TEST, timestamp=now, data=data)
    failed = False
    for destination, sender in outgoing.senders.items():
        with closing(sender):
            try:
                sender.send([outgoing.alert_message(destination, alert)])
                print(f"{destination}: delivered")
            except DeliveryError as error:
                print(f"{destination}: not delivered: {error}")
                failed = True
    if failed:
        raise typer.Exit(1)
