"""One page from a web server, bounded in size and in time."""

import asyncio
import ssl
import zlib
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from http import HTTPStatus

import httpx

from streams.links.addresses import is_loopback
from streams.links.courier import network_reason
from streams.links.webhooks import retry_after_s

MOST_BYTES = 32 * 2**20  # also once it is decompressed
TIMEOUT_S = 30.0  # for the whole page, however it trickles
MOST_REDIRECTS = 3


class FeedError(Exception):
    """Not fetched, for now. The text is safe to show: it holds no URL and no secret."""

    def __init__(self, reason: str, wait_s: float | None = None) -> None:
        super().__init__(reason)
        self.wait_s = wait_s  # a number if the server asks to be left alone


@dataclass(frozen=True)
class Page:
    url: str  # after redirects
    body: bytes
    next_link: str | None  # from a Link header


def download(url: str, headers: Mapping[str, str]) -> Page:
    try:
        return asyncio.run(_download(url, headers))
    except TimeoutError:
        raise FeedError(f"no whole answer within {TIMEOUT_S:g} s") from None
    except (httpx.RemoteProtocolError, zlib.error):
        raise FeedError("the answer is damaged or cut off") from None
    except (httpx.HTTPError, httpx.InvalidURL, OSError) as error:
        raise FeedError(f"cannot fetch it: {network_reason(error)}") from None


def on_same_server(url: str, link: str, what: str) -> str:
    """Where `link` leads from `url`. The key goes with it, so it may not leave that server."""
    try:
        here = httpx.URL(url)
        there = here.join(link)
        if (there.scheme, there.host, there.port) == (here.scheme, here.host, here.port):
            return str(there)
    except (httpx.InvalidURL, ValueError):
        raise FeedError(f"{what} is not a valid URL") from None
    raise FeedError(f"{what} leads to another host, port or scheme, and is not followed: check url")


@cache
def _tls() -> ssl.SSLContext:
    return httpx.create_ssl_context()


async def _download(url: str, headers: Mapping[str, str]) -> Page:
    client = httpx.AsyncClient(
        headers={"user-agent": "river-forecaster", "accept-encoding": "gzip", **headers},
        timeout=None,
        verify=_tls(),
        trust_env=not is_loopback(httpx.URL(url).host),  # a proxy cannot reach our loopback
    )
    async with asyncio.timeout(TIMEOUT_S), client:
        for _ in range(MOST_REDIRECTS + 1):
            async with client.stream("GET", url) as response:
                if not response.has_redirect_location:
                    _check(response)
                    return Page(
                        url, await _body(response), response.links.get("next", {}).get("url")
                    )
                url = on_same_server(url, response.headers["location"], "its redirect")
    raise FeedError(f"more than {MOST_REDIRECTS} redirects")


def _check(response: httpx.Response) -> None:
    status = response.status_code
    if status not in (HTTPStatus.OK, HTTPStatus.NO_CONTENT):
        asks = status == HTTPStatus.TOO_MANY_REQUESTS or "retry-after" in response.headers
        raise FeedError(f"HTTP {status}", retry_after_s(response) if asks else None)


async def _body(response: httpx.Response) -> bytes:
    body = bytearray()
    # Raw, since the client's own decompression has no bound.
    async for chunk in response.aiter_raw():
        body += chunk
        _check_size(body)
    if not body.startswith(b"\x1f\x8b"):
        return bytes(body)
    packed, plain = bytes(body), bytearray()
    for _ in range(1000):  # a file that is appended to has many members
        member = zlib.decompressobj(zlib.MAX_WBITS | 16)
        plain += member.decompress(packed, MOST_BYTES + 1 - len(plain))
        _check_size(plain)
        if not member.eof:
            break
        if not (packed := member.unused_data):
            return bytes(plain)
    raise zlib.error


def _check_size(body: bytearray) -> None:
    if len(body) > MOST_BYTES:
        raise FeedError(f"the answer is over {MOST_BYTES // 2**20} MiB")
