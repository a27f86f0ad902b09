"""Print each station's outlook and each alert, from the service's MQTT messages.

    python subscriber.py --port 1883

It needs only paho-mqtt. docs/messages.md describes the messages.
"""

import argparse
import json
import queue
from datetime import UTC, datetime
from typing import Any

from paho.mqtt.client import Client, MQTTMessage
from paho.mqtt.enums import CallbackAPIVersion

TOPICS = [("rivers/+/forecasts/+", 1), ("rivers/+/alerts/#", 1)]


def outlook(forecast: dict[str, Any]) -> str:
    """Only a current forecast may give a low chance. Anything else is not an all clear."""
    if forecast["version"] != 1:
        return "NOT KNOWN: this program is too old for the message"
    if datetime.fromisoformat(forecast["expires"]) <= datetime.now(UTC):
        return f"NOT KNOWN: the last forecast expired at {forecast['expires']}"
    if forecast["quality"] not in ("ok", "degraded"):
        return f"NOT KNOWN: {'; '.join(forecast['reasons'])}"
    last = forecast["leads"][-1]
    chances = [f"{p:.0%} chance of {name}" for name, p in last["p_above_by_then"].items()]
    words = f"{', '.join(chances) or 'no warning stage'} by {last['valid']}"
    return f"{words} (degraded)" if forecast["quality"] == "degraded" else words


def listen(host: str, port: int) -> queue.Queue[MQTTMessage]:
    inbox: queue.Queue[MQTTMessage] = queue.Queue()
    # With a lasting session, the broker keeps alerts while we are away. Each copy needs its own id.
    client = Client(CallbackAPIVersion.VERSION2, "example-subscriber", clean_session=False)

    def subscribe(*_: object) -> None:
        client.subscribe(TOPICS)

    def lost(*_: object) -> None:
        print("NO BROKER: trying again")

    client.on_connect, client.on_disconnect, client.on_connect_fail = subscribe, lost, lost
    client.on_subscribe = lambda *_: print("Listening. Until a forecast comes, nothing is known.")
    client.on_message = lambda _client, _data, message: inbox.put(message)
    client.connect_async(host, port)
    client.loop_start()
    return inbox


def main() -> None:
    parser = argparse.ArgumentParser(description="Print forecasts and alerts from MQTT.")
    parser.add_argument("--host", default="127.0.0.1")
    parser.add_argument("--port", type=int, default=1883)
    inbox = listen(**vars(parser.parse_args()))
    forecasts: dict[str, dict[str, Any]] = {}
    shown: dict[str, str] = {}
    seen: set[str] = set()  # keep these in your database, so that they outlast a restart
    while True:
        try:
            message = inbox.get(timeout=1)
        except queue.Empty:
            pass  # no message says that a forecast has expired, so look at the clock as well
        else:
            _, river, kind, subject = message.topic.split("/", 3)
            body = json.loads(message.payload or "null")  # empty once it is taken off the broker
            if body and kind == "forecasts":
                forecasts[f"{river}/{subject}"] = body
            elif body and body["id"] not in seen:  # an alert can come twice
                seen.add(body["id"])
                print(f"{body['type']}: {body['data']['text']}")
        for station, forecast in forecasts.items():
            if (words := outlook(forecast)) != shown.get(station):
                shown[station] = words
                print(f"{station}: {words}")


if __name__ == "__main__":
    main()
