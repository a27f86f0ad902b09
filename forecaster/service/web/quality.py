"""The routes by which an operator overrules screening, or takes a gauge out of use."""

from datetime import datetime
from http import HTTPStatus
from typing import Annotated

from fastapi import APIRouter, Depends, HTTPException, Query

from forecaster.river.model import River
from forecaster.service import overrules
from forecaster.service.engine import Engine
from forecaster.service.hourly.status import Json, suspended
from forecaster.service.web.guards import (
    known_query,
    query_time,
    same_site,
    served_river,
    token_check,
)
from forecaster.service.web.rivers import Time
from streams.records import Variable
from streams.store import suspensions
from streams.store.schema import EPOCH, MICROSECOND
from streams.store.suspensions import Suspension
from streams.values import quoted


def quality_routes(engine: Engine) -> APIRouter:
    guards = [token_check(engine.settings.token), same_site, known_query]
    router = APIRouter(
        prefix="/v1/rivers/{river}/stations/{station}", dependencies=list(map(Depends, guards))
    )

    def now(river: str) -> datetime:
        clock = engine.settings.wall_clock
        return clock.now() if clock else engine.runners[river].data_time or EPOCH

    def overrule(
        river: str, station: str, variable: Variable | None, time: str, *, believe: bool
    ) -> Json:
        model, at = served_river(engine, river), query_time(time, "time")
        first, *others = _variables(model, station, variable)
        if others or at is None:
            raise HTTPException(422, f"say which variable: {', '.join([first, *others])}")
        try:
            (row,) = engine.intake.amend(
                river, lambda db: overrules.overrule(db, model, station, first, at, believe=believe)
            )
        except LookupError as error:
            raise HTTPException(HTTPStatus.NOT_FOUND, str(error)) from None
        except ValueError as error:
            raise HTTPException(422, str(error)) from None
        return row.to_json()

    @router.post("/trust")
    def trust(river: str, station: str, time: str, variable: Variable | None = None) -> Json:
        """Believe the reading of that time, whatever screening or its flag says."""
        return overrule(river, station, variable, time, believe=True)

    @router.post("/reject")
    def reject(river: str, station: str, time: str, variable: Variable | None = None) -> Json:
        """Do not use the reading of that time."""
        return overrule(river, station, variable, time, believe=False)

    @router.post("/suspend")
    def suspend(
        river: str,
        station: str,
        variable: Variable | None = None,
        since: Time = None,
        reason: Annotated[str, Query(max_length=200)] = "",
    ) -> Json:
        """Use none of the station's readings from now on, or from the time `since`."""
        variables = _variables(served_river(engine, river), station, variable)
        first = query_time(since, "since")
        after = first - MICROSECOND if first else now(river)
        periods = [Suspension(station, each, after, None, reason) for each in variables]
        engine.intake.amend(
            river, lambda db: [row for one in periods for row in overrules.suspend(db, river, one)]
        )
        with engine.store.read() as db:
            return {"suspended": suspended(db, river)}

    @router.post("/resume")
    def resume(river: str, station: str, variable: Variable | None = None) -> Json:
        """Use the station's readings again, from now on."""
        variables = _variables(served_river(engine, river), station, variable)
        with engine.store.write() as db:
            for each in variables:
                suspensions.end(db, river, station, each, now(river))
            return {"suspended": suspended(db, river)}

    return router


def _variables(river: River, station: str, variable: Variable | None) -> tuple[Variable, ...]:
    if station not in river.stations:
        known = ", ".join(river.stations)
        raise HTTPException(HTTPStatus.NOT_FOUND, f"no station {quoted(station)}: there is {known}")
    measures = river.stations[station].measures
    if variable and variable not in measures:
        raise HTTPException(422, f"station {station} measures only {', '.join(measures)}")
    return (variable,) if variable else measures
