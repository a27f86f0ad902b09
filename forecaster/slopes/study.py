"""Any number of cells under one storm, a batch to a thread, in memory that does not grow."""

import math
from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path
from typing import TypeVar

import numba
import numpy as np

from forecaster.slopes.table import SoilTable
from forecaster.workers import Progress
from models.arrays import Floats
from models.hazards.slopes.cells import Cells
from models.hazards.slopes.methods import DRAWS, Method
from models.hazards.slopes.safety import Safety, assess
from models.hazards.slopes.sensitivity import PARAMETERS, Sensitivity, sensitivity
from streams.tables import write_table

T = TypeVar("T")

_VALUES_A_BATCH = 250_000  # so that its arrays stay in the processor's cache
_FIRST_ORDER_POINTS = 9


@dataclass(frozen=True, eq=False)
class Study:
    rain_mm: Floats
    method: Method = Method.U_FOSM
    draws: int = DRAWS
    progress: Progress = lambda batches, count, label: batches
    threads: int | None = None  # NUMBA_NUM_THREADS

    def safety(
        self, count: int, cells_at: Callable[[slice], Cells]
    ) -> Iterator[tuple[slice, Safety]]:
        def work(batch: slice) -> Safety:
            return assess(cells_at(batch), self.rain_mm, self.method, draws=self.draws)

        points = self.draws if self.method is Method.LHS else _FIRST_ORDER_POINTS
        return self._in_batches(work, count, points, "Slopes")

    def sensitivities(self, cells: Cells) -> Iterator[tuple[slice, Sensitivity]]:
        def work(batch: slice) -> Sensitivity:
            return sensitivity(cells[batch], self.rain_mm, draws=self.draws)

        return self._in_batches(work, len(cells), self.draws, "Sensitivity")

    def _in_batches(
        self, work: Callable[[slice], T], count: int, points: int, label: str
    ) -> Iterator[tuple[slice, T]]:
        size = max(_VALUES_A_BATCH // (points * max(len(self.rain_mm), 24)), 1)
        batches = [slice(first, first + size) for first in range(0, count, size)]
        threads = self.threads or numba.config.NUMBA_NUM_THREADS
        # `map` would run ahead of a slow writer, and hold every result.
        begun: deque[tuple[slice, Future[T]]] = deque()
        with ThreadPoolExecutor(threads) as pool:
            for batch in self.progress(batches, len(batches), label):
                begun.append((batch, pool.submit(work, batch)))
                if len(begun) > 2 * threads:
                    oldest, future = begun.popleft()
                    yield oldest, future.result()
            yield from ((batch, future.result()) for batch, future in begun)


def write_safety(study: Study, table: SoilTable, out: Path) -> Floats:
    """Returns each cell's highest probability of failure."""
    highest = np.empty(len(table.ids))

    def rows() -> Iterator[tuple[object, ...]]:
        for batch, safety in study.safety(len(table.ids), table.cells.__getitem__):
            highest[batch] = safety.p_failure.max(axis=0)
            for cell, hours in zip(table.ids[batch], np.array(safety).T.tolist(), strict=True):
                for hour, values in enumerate(hours):
                    yield cell, hour, *map(_text, values)

    write_table(out, ("cell", "hour", *Safety._fields), rows())
    return highest


def write_sensitivity(study: Study, table: SoilTable, out: Path) -> None:
    rows = (
        (cell, hour, parameter, *map(_text, values))
        for batch, found in study.sensitivities(table.cells)
        for cell, hours in zip(table.ids[batch], np.transpose(found, (3, 1, 2, 0)), strict=True)
        for hour, parameters in enumerate(hours.tolist())
        for parameter, values in zip(PARAMETERS, parameters, strict=True)
    )
    write_table(out, ("cell", "hour", "parameter", *Sensitivity._fields), rows)


def _text(value: float) -> str:
    return "" if math.isnan(value) else f"{value + 0.0:.7g}"
