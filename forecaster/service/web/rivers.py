"""The routes under /v1/rivers/{river}."""

import asyncio
from dataclasses import asdict
from datetime import datetime
from http import HTTPStatus
from typing import Annotated

from fastapi import APIRouter, Depends, HTTPException, Query, Request, Response
from fastapi.concurrency import run_in_threadpool
from fastapi.responses import JSONResponse

from forecaster.alerts import cap, wording
from forecaster.alerts.message import Alert, Kind
from forecaster.cycle.forecast import Forecast
from forecaster.river.model import River
from forecaster.service.engine import Engine
from forecaster.service.intake import Receipt
from forecaster.service.outgoing import stored_event
from forecaster.service.web.guards import known_query, limited_body, token_check
from streams.errors import InputError
from streams.payloads import TooLargeError
from streams.records import Variable
from streams.store import alerts, cycles, readings
from streams.values import parse_time, quoted

PAGE = 10_000
FEED_ENTRIES = 100
BODIES_AT_ONCE = 2

Limit = Annotated[int, Query(ge=1, le=PAGE)]
Offset = Annotated[int, Query(ge=0, le=2**40)]
Time = Annotated[str | None, Query(description="ISO 8601, with a zone")]
_READINGS_BODY = {
    "requestBody": {
        "required": True,
        "description": "time, station, variable, value, and optionally unit, flag and issued",
        "content": {
            "application/json": {"schema": {"type": ["object", "array"]}},
            "text/csv": {"schema": {"type": "string"}},
        },
    }
}


def river_routes(engine: Engine) -> APIRouter:
    router = APIRouter(prefix="/v1/rivers/{river}", dependencies=[Depends(known_query)])
    store = engine.store
    parsing = asyncio.Semaphore(BODIES_AT_ONCE)

    async def served(river: str) -> River:
        if river in engine.stranded:
            raise HTTPException(HTTPStatus.SERVICE_UNAVAILABLE, "this river's file does not load")
        if river not in engine.runners:
            raise HTTPException(HTTPStatus.NOT_FOUND, f"no river {quoted(river)} is served here")
        return engine.runners[river].river

    @router.post(
        "/observations",
        dependencies=[Depends(token_check(engine.settings.token))],
        response_model=Receipt,
        openapi_extra=_READINGS_BODY,
    )
    async def post_observations(
        model: Annotated[River, Depends(served)], request: Request
    ) -> Response:
        """Store readings. The answer comes once they are on disk."""
        allow_csv = "json" not in request.headers.get("content-type", "")
        try:
            body = await limited_body(request)
            async with parsing:
                receipt = await run_in_threadpool(
                    engine.intake.take, model.id, body, allow_csv=allow_csv
                )
        except InputError as error:
            status = 413 if isinstance(error, TooLargeError) else 400
            return JSONResponse(asdict(Receipt.of_refusal(error)), status)
        return JSONResponse(
            asdict(receipt), 422 if receipt.rejected and not receipt.accepted else 200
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
        """The stored readings, oldest first. A Link header names the next page."""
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
                since=_time(since, "since"),
                until=_time(until, "until"),
                limit=limit + 1,
                offset=offset,
            )
        following = request.url.include_query_params(offset=offset + limit).query
        headers = {"Link": f'<?{following}>; rel="next"'} if len(rows) > limit else None
        return JSONResponse([row.to_json() for row in rows[:limit]], headers=headers)

    @router.get("/forecasts/{station}", response_model=Forecast)
    def get_forecast(
        model: Annotated[River, Depends(served)], station: str, issued: Time = None
    ) -> Response:
        """The latest forecast, or that of the hour `issued`."""
        hour, body = _time(issued, "issued"), None
        if station in model.stations and model.stations[station].section:
            with store.read() as db:
                body = cycles.forecast(db, model.id, Kind.STATION, station, hour)
        if body is None:
            raise HTTPException(HTTPStatus.NOT_FOUND, f"no such forecast for {quoted(station)}")
        return Response(body, media_type="application/json")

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


def _time(text: str | None, name: str) -> datetime | None:
    try:
        return None if text is None else parse_time(text, name)
    except ValueError as error:
        raise HTTPException(422, f"{error} (in a URL, write + as %2B)") from None
