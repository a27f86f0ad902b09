"""The web application: the routes about the service itself, and those of its rivers."""

from http import HTTPStatus
from importlib.metadata import version

from fastapi import APIRouter, Depends, FastAPI, Request, Response
from fastapi.responses import JSONResponse
from prometheus_client import CONTENT_TYPE_LATEST, generate_latest

from forecaster.service.engine import Engine
from forecaster.service.web.fews import fews_routes
from forecaster.service.web.guards import RateLimit, token_check
from forecaster.service.web.metrics import registry
from forecaster.service.web.page.routes import shell_routes, view_routes
from forecaster.service.web.quality import quality_routes
from forecaster.service.web.report import fatal_problems, service_status
from forecaster.service.web.rivers import river_routes
from streams.store.database import StoreError


def web_app(engine: Engine) -> FastAPI:
    # FastAPI's own documentation pages load their scripts from the internet.
    app = FastAPI(
        title="river-forecaster", version=version("river-forecaster"), docs_url=None, redoc_url=None
    )
    app.add_middleware(RateLimit)
    settings = engine.settings
    readers = [Depends(token_check(settings.token))] if settings.private else []
    app.include_router(shell_routes())  # it holds no data, and is what asks for the token
    app.include_router(view_routes(engine), dependencies=readers)
    app.include_router(_service_routes(engine), dependencies=readers)
    app.include_router(river_routes(engine), dependencies=readers)
    app.include_router(fews_routes(engine), dependencies=readers)
    app.include_router(quality_routes(engine))

    @app.get("/healthz")
    async def healthz() -> Response:
        """503 when the cycle has stopped. It needs no token, so /status has the reasons."""
        healthy = not fatal_problems(engine)
        return JSONResponse({"healthy": healthy}, 200 if healthy else 503)

    @app.exception_handler(StoreError)
    async def store_failed(_request: Request, _error: StoreError) -> Response:
        detail = "the store has failed: its disk is full or it is damaged. Nothing was stored"
        return JSONResponse(
            {"detail": detail}, HTTPStatus.SERVICE_UNAVAILABLE, {"Retry-After": "30"}
        )

    return app


def _service_routes(engine: Engine) -> APIRouter:
    router = APIRouter()
    metrics = registry(engine)

    @router.get("/status")
    def status() -> Response:
        """Each river's last cycle, inputs and open alerts, and each connection and its backlog."""
        report = service_status(engine)
        for name, source in engine.sources.items():
            report["connections"][name] |= source.details()
        return JSONResponse(report)

    @router.get("/metrics", response_class=Response)
    def get_metrics() -> Response:
        """Prometheus metrics."""
        return Response(generate_latest(metrics), media_type=CONTENT_TYPE_LATEST)

    return router
