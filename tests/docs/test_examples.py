"""The two example programs, given what a replay never sends. `test_guides` has the service."""

import base64
import json
from datetime import UTC, datetime, timedelta

from paho.mqtt import publish
from standardwebhooks import Webhook

from forecaster.demo.surroundings import LOOPBACK
from tests.docs.pages import FENCED, text_of
from tests.docs.user import MQTT
from tests.servers import web

SECRET = f"whsec_{base64.b64encode(bytes(range(32))).decode()}"


def documented(key):
    """The reference's own example of a message."""
    blocks = FENCED.findall(text_of("docs/messages.md"))
    return json.loads(next(body for kind, body in blocks if kind == "json" and f'"{key}"' in body))


def alert(name, **data):
    message = documented("event_id")
    return json.dumps(message | {"id": name, "data": message["data"] | {"text": name} | data})


def test_the_subscriber_takes_nothing_stale_for_all_clear_and_drops_repeats(user):
    user.paste("mosquitto -p 1883")
    user.paste("python subscriber.py --port 1883")
    subscriber = user.terminals["python subscriber.py"]

    def send(topic, body):
        publish.single(f"rivers/a/{topic}", body, qos=1, hostname=LOOPBACK, port=user.ports[MQTT])

    def forecast(station, lasts_s=3600, **changes):
        expires = (datetime.now(UTC) + timedelta(seconds=lasts_s)).isoformat()
        message = documented("warning_stages_m") | {"expires": expires} | changes
        send(f"forecasts/{station}", json.dumps(message))

    forecast("current")
    forecast("old", -1)
    forecast("silent", quality="unknown", leads=[], reasons=["no gauge for 24 h"])
    forecast("newer", version=2)
    send("forecasts/removed", "")
    for name in ("first", "first", "second"):
        send("alerts/station/x", alert(name))
    lines = subscriber.shows("alert.raised: second").splitlines()[1:]
    assert [line.partition(" at 2")[0] for line in lines] == [
        "a/current: 10% chance of warning by 1996-07-31T13:00:00Z (degraded)",
        "a/old: NOT KNOWN: the last forecast expired",
        "a/silent: NOT KNOWN: no gauge for 24 h",
        "a/newer: NOT KNOWN: this program is too old for the message",
        "alert.raised: first",
        "alert.raised: second",
    ]

    forecast("brief", 2)
    subscriber.shows("a/brief: ")
    user.terminals.pop("mosquitto").stop()
    subscriber.shows("NO BROKER")
    subscriber.shows("a/brief: NOT KNOWN: the last forecast expired")


def test_the_receiver_acts_once_and_only_on_what_is_signed_and_current(user):
    (user.folder / "webhook.key").write_text(f"{SECRET}\n")
    user.paste("python webhook_receiver.py webhook.key --port 9000")
    receiver = user.terminals["python webhook_receiver.py"]

    def signed(body, secret=SECRET, age_min=0):
        name, at = json.loads(body)["id"], datetime.now(UTC) - timedelta(minutes=age_min)
        return {
            "webhook-id": name,
            "webhook-timestamp": str(int(at.timestamp())),
            "webhook-signature": Webhook(secret).sign(name, at, body),
        }

    bad = alert("bad")
    with web(receiver.url) as http:
        for headers in (
            {},
            signed(bad, secret=SECRET.replace("A", "B")),
            signed(bad, age_min=10),
            signed(alert("bad", probability=0)),
            signed(bad) | {"webhook-signature": "garbled"},
        ):
            assert http.post("/", content=bad, headers=headers).status_code == 401
        for body in (alert("a"), alert("a"), alert("late", superseded_by="b"), alert("b")):
            assert http.post("/", content=body, headers=signed(body)).status_code == 204
    text = receiver.text()
    assert [line for line in text.splitlines() if line.startswith("alert.")] == [
        "alert.raised: a",
        "alert.raised: b",
    ]
    assert text.startswith("Listening at http://127.0.0.1:")
