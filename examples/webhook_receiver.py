"""Take the service's webhooks: check each signature, drop repeats, and act on the alert.

    python webhook_receiver.py webhook.key --port 9000

It needs only standardwebhooks. It speaks plain HTTP, so beyond this machine put it behind a proxy
that adds TLS. docs/messages.md describes the alert.
"""

import argparse
from http import HTTPStatus
from http.server import BaseHTTPRequestHandler, HTTPServer
from pathlib import Path
from typing import Any

from standardwebhooks import Webhook, WebhookVerificationError

MOST_BYTES = 2**20


def act_on(alert: dict[str, Any]) -> None:
    """Put your own work here, and be done within 15 s. If it raises, the alert is sent again.

    Silence is not an all clear: the service may be down, so watch its /healthz too.
    """
    data = alert["data"]
    if data["superseded_by"] is None:  # or else it was held up, and a newer one follows
        print(f"{alert['type']}: {data['text']}")


class Receiver(BaseHTTPRequestHandler):
    timeout = 10
    webhook: Webhook
    seen: set[str]  # keep these in your database, so that they outlast a restart

    def do_POST(self) -> None:
        self.send_response(self.take())
        self.end_headers()

    def take(self) -> HTTPStatus:
        size = self.headers.get("content-length", "")
        if not size.isdecimal() or int(size) > MOST_BYTES:
            return HTTPStatus.BAD_REQUEST
        try:
            # The signature is of the bytes as they came, and is good for five minutes.
            alert = self.webhook.verify(self.rfile.read(int(size)), dict(self.headers))
        except (WebhookVerificationError, ValueError):
            return HTTPStatus.UNAUTHORIZED
        if alert["id"] not in self.seen:
            act_on(alert)
            self.seen.add(alert["id"])  # only now, so that a failure is tried again
        return HTTPStatus.NO_CONTENT  # for a repeat too, or it would keep coming


def main() -> None:
    parser = argparse.ArgumentParser(description="Print the alerts that come as webhooks.")
    parser.add_argument("secret_file", type=Path, help="holds whsec_ and then base64")
    parser.add_argument("--host", default="127.0.0.1")
    parser.add_argument("--port", type=int, default=9000)
    options = parser.parse_args()
    Receiver.webhook, Receiver.seen = Webhook(options.secret_file.read_text().strip()), set()
    with HTTPServer((options.host, options.port), Receiver) as server:
        print(f"Listening at http://{options.host}:{options.port}")
        server.serve_forever()


if __name__ == "__main__":
    main()
