"""What a request must get past: the rate limit, the token and the limits on its body."""

import asyncio
import hmac
import time
from collections import OrderedDict
from collections.abc import Awaitable, Callable
from datetime import datetime
from http import HTTPStatus
from typing import Annotated

from fastapi import Depends, HTTPException, Request
from fastapi.responses import JSONResponse
from fastapi.security import HTTPAuthorizationCredentials, HTTPBearer
from starlette.requests import ClientDisconnect
from starlette.types import ASGIApp, Receive, Scope, Send

from forecaster.river.model import River
from forecaster.service.engine import Engine
from streams.payloads import check_size
from streams.values import parse_time, quoted

REQUESTS_A_SECOND = 200.0
BURST = 2000.0
MOST_CLIENTS = 10_000
BODY_TIMEOUT_S = 60.0


class RateLimit:
    """A bucket of requests for each client address, which refills steadily."""

    def __init__(self, app: ASGIApp) -> None:
        self._app = app
        self._buckets: OrderedDict[str, tuple[float, float]] = OrderedDict()

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["path"] == "/healthz" or self._admit((scope.get("client") or [""])[0]):
            await self._app(scope, receive, send)
        else:
            detail = {"detail": f"over {REQUESTS_A_SECOND:g} requests a second: send lists"}
            refusal = JSONResponse(detail, HTTPStatus.TOO_MANY_REQUESTS, {"Retry-After": "1"})
            await refusal(scope, receive, send)

    def _admit(self, client: str) -> bool:
        now_s = time.monotonic()
        left, then_s = self._buckets.pop(client, (BURST, now_s))
        left = min(left + (now_s - then_s) * REQUESTS_A_SECOND, BURST)
        self._buckets[client] = (left - 1 if left >= 1 else left, now_s)
        if len(self._buckets) > MOST_CLIENTS:
            self._buckets.popitem(last=False)
        return left >= 1


def token_check(token: str | None) -> Callable[..., Awaitable[None]]:
    async def check(
        given: Annotated[
            HTTPAuthorizationCredentials | None, Depends(HTTPBearer(auto_error=False))
        ],
    ) -> None:
        if token and not hmac.compare_digest(
            given.credentials.encode("latin-1") if given else b"", token.encode()
        ):
            raise HTTPException(
                HTTPStatus.UNAUTHORIZED,
                "send the service's token as Authorization: Bearer <token>",
                {"WWW-Authenticate": "Bearer"},
            )

    return check


async def known_query(request: Request) -> None:
    """A filter that is misspelt or repeated, if ignored, would give an answer that looks right."""
    known = [field.alias for field in request.scope["route"].dependant.query_params]
    for name in request.query_params:
        if name not in known:
            takes = ", ".join(known) or "none"
            raise HTTPException(422, f"no query parameter {quoted(name)}: this route takes {takes}")
        if len(request.query_params.getlist(name)) > 1:
            raise HTTPException(422, f"the query parameter {quoted(name)} is given more than once")


def served_river(engine: Engine, river: str) -> River:
    if river in engine.stranded:
        raise HTTPException(HTTPStatus.SERVICE_UNAVAILABLE, "this river's file does not load")
    if river not in engine.runners:
        raise HTTPException(HTTPStatus.NOT_FOUND, f"no river {quoted(river)} is served here")
    return engine.runners[river].river


def query_time(text: str | None, name: str) -> datetime | None:
    try:
        return None if text is None else parse_time(text, name)
    except ValueError as error:
        raise HTTPException(422, f"{error} (in a URL, write + as %2B)") from None


async def same_site(request: Request) -> None:
    """Without this, any web page that the operator opens could post to loopback."""
    if request.headers.get("sec-fetch-site") == "cross-site":
        raise HTTPException(HTTPStatus.FORBIDDEN, "a page of another site may not post here")


async def limited_body(request: Request) -> bytes:
    await same_site(request)
    check_size(int(request.headers.get("content-length", 0)))
    body = bytearray()
    try:
        async with asyncio.timeout(BODY_TIMEOUT_S):
            async for chunk in request.stream():
                body += chunk
                check_size(len(body))
    except (TimeoutError, ClientDisconnect):
        raise HTTPException(HTTPStatus.REQUEST_TIMEOUT, "the body did not arrive whole") from None
    return bytes(body)
