"""A river's forecasts as Delft-FEWS PI XML."""

from http import HTTPStatus

from fastapi import APIRouter, Depends, HTTPException, Response

from forecaster.alerts.message import Kind
from forecaster.cycle.forecast import Forecast
from forecaster.fews import forecasts_as_pi_xml
from forecaster.service.engine import Engine
from forecaster.service.web.guards import known_query, query_time, served_river
from forecaster.service.web.rivers import Time
from streams.agencies.pi_output import MEDIA_TYPE
from streams.store import cycles


def fews_routes(engine: Engine) -> APIRouter:
    router = APIRouter(prefix="/v1/rivers/{river}", dependencies=[Depends(known_query)])

    @router.get("/forecasts.xml", response_class=Response)
    def get_pi_xml(river: str, issued: Time = None) -> Response:
        """Every station's latest forecast, or that of the hour `issued`, as Delft-FEWS PI XML."""
        model, hour, forecasts = served_river(engine, river), query_time(issued, "issued"), []
        with engine.store.read() as db:
            for station in model.station_nodes:
                if body := cycles.forecast(db, river, Kind.STATION, station, hour):
                    forecasts.append(Forecast.model_validate_json(body))
                    hour = forecasts[0].issued  # a cycle may end between two of these reads
        if not forecasts:
            raise HTTPException(HTTPStatus.NOT_FOUND, "no such forecast")
        return Response("".join(forecasts_as_pi_xml(model, forecasts)), media_type=MEDIA_TYPE)

    return router
