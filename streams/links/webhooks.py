"""Posting to a webhook, signed as standardwebhooks.com lays down."""

import base64
from collections.abc import Sequence
from datetime import UTC, datetime
from email.utils import parsedate_to_datetime
from http import HTTPStatus

import httpx
from standardwebhooks import Webhook

from streams.errors import InputError
from streams.links.addresses import is_loopback, split_url
from streams.links.courier import DeliveryError, GoneError, network_reason
from streams.store.outbox import Message

TIMEOUT_S = 15.0
LONGEST_RETRY_AFTER_S = 3600.0
LEAST_KEY_BYTES = 24  # as the standard asks
MAKE_A_SECRET = 'make one with echo "whsec_$(openssl rand -base64 32)"'


def webhook_host(url: str, source: str) -> str:
    """InputError if nothing can be posted to the URL."""
    split_url(url, ("https", "http"), source)
    try:
        return httpx.URL(url).host
    except (httpx.InvalidURL, ValueError):
        raise InputError(f"{source}: the URL is not valid") from None


def signing_key(secret: str, source: str) -> bytes:
    encoded = secret.removeprefix("whsec_").rstrip("=")
    try:
        if key := base64.b64decode(encoded + "=" * (-len(encoded) % 4), validate=True):
            return key
    except ValueError:
        pass
    raise InputError(f"{source}: a webhook secret is whsec_ and then base64: {MAKE_A_SECRET}")


class WebhookSender:
    batch_size = 1

    def __init__(self, url: str, key: bytes | None) -> None:
        self._url = url
        self._signer = Webhook(key) if key else None
        self._client = httpx.Client(
            timeout=TIMEOUT_S,
            follow_redirects=False,
            trust_env=not is_loopback(httpx.URL(url).host),  # a proxy cannot reach our loopback
        )

    def send(self, messages: Sequence[Message]) -> None:
        for message in messages:
            try:
                # Streamed, so that the answer's body, of whatever size, is never read.
                with self._client.stream(
                    "POST", self._url, content=message.body, headers=self._headers(message)
                ) as response:
                    _check(response)
            except httpx.HTTPError as error:
                raise DeliveryError(network_reason(error)) from None

    def close(self) -> None:
        self._client.close()

    def _headers(self, message: Message) -> dict[str, str]:
        now = datetime.now(UTC).replace(microsecond=0)
        headers = {
            "content-type": "application/json",
            "webhook-id": message.alert_id or "",
            "webhook-timestamp": str(int(now.timestamp())),
        }
        if self._signer:
            headers["webhook-signature"] = self._signer.sign(message.alert_id, now, message.body)
        return headers


def _check(response: httpx.Response) -> None:
    if response.status_code == HTTPStatus.GONE:
        raise GoneError("HTTP 410: disabled until the service restarts")
    if not response.is_success:
        raise DeliveryError(f"HTTP {response.status_code}", retry_after_s(response))


def retry_after_s(response: httpx.Response) -> float:
    return min(_wait_s(response.headers.get("retry-after", "")), LONGEST_RETRY_AFTER_S)


def _wait_s(header: str) -> float:
    if header.isdecimal():
        return float(header)
    try:
        return (parsedate_to_datetime(header) - datetime.now(UTC)).total_seconds()
    except (ValueError, TypeError, OverflowError):
        return 0.0
