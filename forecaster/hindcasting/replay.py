"""Run seasons through the hourly cycle: one after another, or side by side on a cluster."""

import tempfile
from collections import deque
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import IO

from forecaster.cycle.forecast import LEADS_H, Forecast
from forecaster.cycle.inputs import hour_time
from forecaster.cycle.screen import SEASON_GAP_H
from forecaster.cycle.state import State
from forecaster.cycle.step import step
from forecaster.hazards.model import Hazards
from forecaster.hindcasting.spool import Spool
from forecaster.river.model import River
from forecaster.river.schema import Method
from forecaster.workers import Workers
from streams.errors import InputError
from streams.records import Observation

_HOURS_ALONE, _HOURS_SENT = 24, 168  # in one piece


@dataclass(frozen=True, eq=False)
class Job:
    river: River
    spool: Spool
    method: Method | str | None = None
    perfect_boundaries: bool = False

    @cached_property
    def routed(self) -> River:
        """A hindcast gives only the stations, whose forecasts owe nothing to the hazards."""
        return replace(self.river, hazards=Hazards())


def hindcast(
    river: River,
    observations: Iterable[Observation],
    *,
    method: Method | str | None = None,
    perfect_boundaries: bool = False,
) -> Iterator[Forecast]:
    """The forecasts that the service would have issued, hour by hour and station by station.

    Hours more than a week after any reading are passed over. With `perfect_boundaries`, each
    forecast knows the measured future of boundary gauges and rain.
    """
    job = Job(river, Spool(observations), method, perfect_boundaries)
    for _, forecast in replay([job], Workers()):
        yield forecast


@dataclass(frozen=True, eq=False)
class _Piece:
    """Some hours of one season, with all that a worker needs for them."""

    river: River
    method: Method | str | None
    perfect_boundaries: bool
    state: State | None
    hours: range
    rows: dict[int, list[Observation]]

    def run(self) -> tuple[State | None, list[Forecast]]:
        state, forecasts = self.state, list[Forecast]()
        for hour in self.hours:
            first = hour if state else hour - SEASON_GAP_H
            last = hour + self.perfect_boundaries * LEADS_H[-1]
            cycle = step(
                self.river,
                state,
                (row for each in range(first, last + 1) for row in self.rows.get(each, ())),
                issued=hour_time(hour),
                method=self.method,
                perfect_boundaries=self.perfect_boundaries,
            )
            state = cycle.state
            forecasts += cycle.forecasts
        return state, forecasts


@dataclass
class _Season:
    job: Job
    hours: range  # those still to run
    state: State | None = None
    waiting: IO[str] | None = None  # forecasts made before their turn

    def piece(self, count: int) -> _Piece:
        job, hours = self.job, self.hours[:count]
        self.hours = self.hours[count:]
        rows = job.spool.rows(hours[0] - (not self.state) * SEASON_GAP_H, hours[-1] + LEADS_H[-1])
        return _Piece(job.routed, job.method, job.perfect_boundaries, self.state, hours, rows)

    def keep(self, forecasts: list[Forecast]) -> None:
        self.waiting = self.waiting or tempfile.TemporaryFile("w+", encoding="utf-8")  # noqa: SIM115
        self.waiting.writelines(f"{forecast.model_dump_json()}\n" for forecast in forecasts)

    def kept(self) -> Iterator[Forecast]:
        waiting, self.waiting = self.waiting, None
        if waiting:
            with waiting:
                waiting.seek(0)
                yield from map(Forecast.model_validate_json, waiting)


def replay(jobs: Sequence[Job], workers: Workers) -> Iterator[tuple[Job, Forecast]]:
    """In the order of the jobs and of time, whichever season was run first."""
    if faults := [fault for job in jobs for fault in job.river.forecast_faults]:
        raise InputError(faults)
    queue = deque(_Season(job, hours) for job in jobs for hours in job.spool.seasons)
    while queue:
        running = [season for season in queue if season.hours][: workers.count]
        pieces = [s.piece(_HOURS_SENT if workers.submit else _HOURS_ALONE) for s in running]
        for season, (state, forecasts) in zip(
            running, workers.map(_Piece.run, pieces), strict=True
        ):
            season.state = state
            if season is queue[0]:
                yield from ((season.job, forecast) for forecast in forecasts)
            else:
                season.keep(forecasts)
        while queue and not queue[0].hours:
            queue.popleft()
            if queue:
                yield from ((queue[0].job, forecast) for forecast in queue[0].kept())
