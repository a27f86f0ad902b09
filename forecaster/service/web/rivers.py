"""The routes under /v1/rivers/{river}."""

import asyncio
import re
from dataclasses import asdict, dataclass, field
from http import HTTPStatus
from typing import Annotated, Any

from fastapi import APIRouter, Depends, HTTPException, Query, Request, Response
from fastapi.concurrency import run_in_threadpool
from fastapi.responses import JSONResponse

from forecaster.alerts import cap, wording
from forecaster.alerts.message import Alert, Kind
from forecaster.cycle.forecast import Forecast
from forecaster.cycle.quality.verdict import flagged
from forecaster.hazards.messages import MESSAGES, HazardForecast
from forecaster.observations import gauges_of
from forecaster.river.model import River
from forecaster.service.engine import Engine
from forecaster.service.intake import Receipt, Rejection
from forecaster.service.outgoing import stored_event
from forecaster.service.web.guards import (
    known_query,
    limited_body,
    query_time,
    served_river,
    token_check,
)
from streams.errors import InputError
from streams.payloads import TooLargeError, batch_rows
from streams.readers.options import ReadOptions
from streams.readers.read import read_bytes
from streams.records import Variable
from streams.store import alerts, cycles, doubts, readings
from streams.values import quoted

PAGE = 10_000
FEED_ENTRIES = 100
BODIES_AT_ONCE = 2

_OPTION = re.compile(
    r"--(timezone|station|variable|unit|column|missing|date-order|decimal|encoding|sheet)\b"
    r"( (?=['+-]|[a-z]+\b(?:$| or|,))(?!is ))?"
)

Limit = Annotated[int, Query(ge=1, le=PAGE)]
Offset = Annotated[int, Query(ge=0, le=2**40)]
Time = Annotated[str | None, Query(description="ISO 8601, with a zone")]
_READINGS_BODY = {
    "requestBody": {
        "required": True,
        "description": "Readings in any format that `forecaster read` takes, plain or gzipped",
        "content": {
            "application/json": {"schema": {"type": ["object", "array"]}},
            "text/csv": {"schema": {"type": "string"}},
            "application/octet-stream": {"schema": {"type": "string", "format": "binary"}},
        },
    }
}


@dataclass(frozen=True)
class Upload(Receipt):
    """`missing` counts the values left out as such, and `notes` says all that was left out or
    assumed. Each is sent only if there is something to say."""

    missing: int = 0
    notes: list[str] = field(default_factory=list)

    def to_json(self) -> dict[str, object]:
        always = ("accepted", "rejected")
        return {name: value for name, value in asdict(self).items() if value or name in always}


def _as_query(words: str) -> str:
    """The reader names the command line's options, which here are the query's."""
    return _OPTION.sub(lambda found: f"?{found[1].replace('-', '_')}{'=' * bool(found[2])}", words)


def river_routes(engine: Engine) -> APIRouter:
    router = APIRouter(prefix="/v1/rivers/{river}", dependencies=[Depends(known_query)])
    store = engine.store
    parsing = asyncio.Semaphore(BODIES_AT_ONCE)

    async def served(river: str) -> River:
        return served_river(engine, river)

    def take(model: River, body: bytes, options: dict[str, Any]) -> Upload:
        try:
            batch = read_bytes(body, "body", ReadOptions(**options), gauges_of(model))
        except InputError as error:
            engine.intake.take_rows(model.id, [(0, _as_query(str(error)))])  # for /status
            raise
        batch.rejected = [(row, _as_query(reason)) for row, reason in batch.rejected]
        receipt = engine.intake.take_rows(model.id, batch_rows(batch))
        notes = [_as_query(note.removeprefix("body: ")) for note in batch.notes]
        return Upload(receipt.accepted, receipt.rejected, batch.missing, notes)

    @router.post(
        "/observations",
        dependencies=[Depends(token_check(engine.settings.token))],
        response_model=Upload,
        openapi_extra=_READINGS_BODY,
    )
    async def post_observations(
        model: Annotated[River, Depends(served)],
        request: Request,
        timezone: str | None = None,
        station: str | None = None,
        variable: str | None = None,
        unit: str | None = None,
        column: Annotated[
            str | None, Query(description="NAME=WHAT, with | between several")
        ] = None,
        missing: Annotated[str | None, Query(description="Codes, with | between several")] = None,
        date_order: str | None = None,
        decimal: str | None = None,
        encoding: str | None = None,
        sheet: str | None = None,
    ) -> Response:
        """Store readings. The answer comes once they are on disk.

        The query takes the options of `forecaster read`.
        """
        options: dict[str, Any] = dict(request.query_params)
        options |= {
            name: options[name].split("|") for name in ("column", "missing") if name in options
        }
        try:
            body = await limited_body(request)
            async with parsing:
                upload = await run_in_threadpool(take, model, body, options)
        except InputError as error:
            refusal = Upload(0, [Rejection(None, _as_query(str(error)))])
            return JSONResponse(refusal.to_json(), 413 if isinstance(error, TooLargeError) else 400)
        return JSONResponse(
            upload.to_json(), 422 if upload.rejected and not upload.accepted else 200
        )

    @router.get("/observations")
    def get_observations(
        model: Annotated[River, Depends(served)],
        request: Request,
        station: str | None = None,
        variable: Variable | None = None,
        since: Time = None,
        until: Time = None,
        limit: Limit = PAGE,
        offset: Offset = 0,
    ) -> Response:
        """The stored readings, oldest first. A Link header names the next page.

        One that screening doubts has its `flag` and `reason`.
        """
        with store.read() as db:
            # One that has left the river file may still have readings.
            unlisted = station is not None and station not in model.stations
            if unlisted and not readings.page(db, model.id, station=station, limit=1):
                known = ", ".join(model.stations)
                raise HTTPException(422, f"no station {quoted(station)}: this river has {known}")
            rows = readings.page(
                db,
                model.id,
                station=station,
                variable=variable,
                since=query_time(since, "since"),
                until=query_time(until, "until"),
                limit=limit + 1,
                offset=offset,
            )
            span = doubts.between(db, model.id, rows[0].known_at, rows[-1].known_at) if rows else []
        doubted = {doubts.key(one): {"flag": one.flag, "reason": one.reason} for one in span}
        shown = [
            row.to_json() | ({} if row.issued or flagged(row) else doubted.get(doubts.key(row), {}))
            for row in rows[:limit]
        ]
        following = request.url.include_query_params(offset=offset + limit).query
        headers = {"Link": f'<?{following}>; rel="next"'} if len(rows) > limit else None
        return JSONResponse(shown, headers=headers)

    @router.get("/forecasts/{station}", response_model=Forecast)
    def get_forecast(
        model: Annotated[River, Depends(served)], station: str, issued: Time = None
    ) -> Response:
        """The latest forecast, or that of the hour `issued`."""
        hour, body = query_time(issued, "issued"), None
        if station in model.stations and model.stations[station].section:
            with store.read() as db:
                body = cycles.forecast(db, model.id, Kind.STATION, station, hour)
        if body is None:
            raise HTTPException(HTTPStatus.NOT_FOUND, f"no such forecast for {quoted(station)}")
        return Response(body, media_type="application/json")

    def add_hazard_route(message: type[HazardForecast]) -> None:
        @router.get(f"/{message.topic}", response_model=message, name=f"get_{message.topic}")
        def get_hazard(model: Annotated[River, Depends(served)], issued: Time = None) -> Response:
            """The latest forecast for all of them, or that of the hour `issued`."""
            hour = query_time(issued, "issued")
            if message.kind not in model.hazards.ids:
                raise HTTPException(HTTPStatus.NOT_FOUND, f"the river file has no {message.topic}")
            with store.read() as db:
                body = cycles.forecast(db, model.id, message.kind, "", hour)
            if body is None:
                raise HTTPException(HTTPStatus.NOT_FOUND, f"no such forecast for {message.topic}")
            return Response(body, media_type="application/json")

    for message in MESSAGES:
        add_hazard_route(message)

    @router.get("/alerts", response_model=list[Alert])
    def get_alerts(
        model: Annotated[River, Depends(served)], limit: Limit = 1000, offset: Offset = 0
    ) -> Response:
        """The last `limit` alerts before the last `offset`, oldest first."""
        with store.read() as db:
            bodies = alerts.latest(db, model.id, limit=limit, offset=offset)
        return Response(f"[{','.join(bodies)}]", media_type="application/json")

    @router.get("/cap", response_class=Response)
    def get_cap_feed(model: Annotated[River, Depends(served)], request: Request) -> Response:
        """An Atom feed of the latest alerts, which links to their CAP 1.2 messages."""
        with store.read() as db:
            bodies = alerts.latest(db, model.id, limit=FEED_ENTRIES)
        feed = cap.cap_feed(
            [Alert.model_validate_json(body) for body in bodies],
            title=f"Flood alerts: {wording.place(model.file)}",
            url=str(request.url.replace(query="")),
            sender=engine.id,
        )
        return Response(feed, media_type="application/atom+xml")

    @router.get("/cap/{alert_id}", response_class=Response)
    def get_cap_message(model: Annotated[River, Depends(served)], alert_id: str) -> Response:
        """One alert as a CAP 1.2 message."""
        with store.read() as db:
            event = stored_event(db, alert_id)
        for number, alert in enumerate(event):
            if alert.id == alert_id and alert.data.river == model.id:
                message = cap.cap_message(alert, event[:number], engine.id)
                return Response(message, media_type=cap.MEDIA_TYPE)
        raise HTTPException(HTTPStatus.NOT_FOUND, f"no alert {quoted(alert_id)}")

    return router
