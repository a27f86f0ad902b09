"""`GET /`, and the internal routes under /page/ that only it uses."""

import gzip
import hashlib
import json
from dataclasses import asdict
from http import HTTPStatus

from fastapi import APIRouter, HTTPException, Request, Response
from fastapi.responses import HTMLResponse

from forecaster.languages import Language
from forecaster.service.engine import Engine
from forecaster.service.web.page.assets import asset, build, sources
from forecaster.service.web.page.view import Choice, templates, view
from forecaster.service.web.page.words import Words, preferred

# Plotly writes style elements, whose hashes differ with its version.
POLICY = (
    "default-src 'none'; script-src 'self'; style-src 'self' 'unsafe-inline'; img-src 'self'; "
    "connect-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'self'"
)
GUARDED = {"Content-Security-Policy": POLICY, "X-Content-Type-Options": "nosniff"}


def shell_routes() -> APIRouter:
    router = APIRouter()

    @router.get("/", response_class=HTMLResponse)
    def page(request: Request, lang: str | None = None) -> Response:
        """The duty officer's page. `lang` is `en` or `zh-TW`; by default, the browser's."""
        language = preferred(f"{lang or ''},{request.headers.get('accept-language', '')}")
        shell = templates().get_template("shell.html")
        html = shell.render(language=language, say=Words(language).say, build=build())
        return HTMLResponse(html, headers=GUARDED | {"Cache-Control": "no-store"})

    @router.get("/page/assets/{name}", include_in_schema=False)
    def get_asset(request: Request, name: str) -> Response:
        if name not in sources():
            raise HTTPException(HTTPStatus.NOT_FOUND)
        tag = f'W/"{build()}"'
        headers = {"ETag": tag, "Cache-Control": "no-cache"}
        if request.headers.get("if-none-match") == tag:
            return Response(status_code=HTTPStatus.NOT_MODIFIED, headers=headers)
        file = asset(name)
        return _response(request, file.body, file.packed, file.media_type, headers)

    return router


def view_routes(engine: Engine) -> APIRouter:
    router = APIRouter(include_in_schema=False)

    @router.get("/page/view")
    def get_view(
        request: Request,
        lang: Language = Language.EN,
        river: str | None = None,
        station: str | None = None,
        hour: str | None = None,
        follow: str | None = None,
        shown: str | None = None,
    ) -> Response:
        """The HTML is left out if it is that with the digest `shown`."""
        choice = Choice(lang, river or None, station or None, hour or None, bool(follow))
        answer = asdict(view(engine, choice))
        digest = hashlib.sha256(answer["html"].encode()).hexdigest()[:16]
        answer |= {"build": build(), "digest": digest} | ({"html": None} if shown == digest else {})
        body = json.dumps(answer).encode()
        headers = {"Cache-Control": "no-store"}
        return _response(request, body, gzip.compress(body, 6), "application/json", headers)

    return router


def _response(
    request: Request, body: bytes, packed: bytes, media_type: str, headers: dict[str, str]
) -> Response:
    headers = GUARDED | headers | {"Vary": "Accept-Encoding"}
    if "gzip" in request.headers.get("accept-encoding", ""):
        body, headers = packed, headers | {"Content-Encoding": "gzip"}
    return Response(body, media_type=media_type, headers=headers)
