"""Slopes: the speed of a study and of a live hour, and how far first order is from sampling.

    python -m benchmarks.slopes [MOST_CELLS]

Speeds are by processor time on one thread, but for the gain from threads. The peer does the same
work: SciPy's banded solver on the same nodes and steps, a cell at a time, with the paper's second
solve when the surface ponds. The exit code is 1 if an aim is missed.
"""

import sys
import time
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

import numba
import numpy as np
from scipy.linalg import solve_banded

from forecaster.observations import read_observations
from forecaster.slopes.storm import storm_of
from forecaster.slopes.study import Study
from forecaster.slopes.table import read_soils
from models.arrays import Floats
from models.hazards.slopes.cells import Cells
from models.hazards.slopes.ensemble import look_ahead
from models.hazards.slopes.methods import Method
from models.hazards.slopes.pressure import DEPTHS, NODES, STEPS_PER_HOUR, THICKNESSES
from models.hazards.slopes.safety import assess, first_order, ksat_stencil

EXAMPLE = Path(__file__).parents[1] / "examples" / "hillside"
LEAST_GAIN, MOST_GROWTH, MOST_DIFFERENCE = 50, 1.2, 1e-6


def varied(count: int) -> Cells:
    """The example's soils, with no two cells alike."""
    soils, rng = read_soils(EXAMPLE / "cells.csv", "cell").cells, np.random.default_rng(0)
    return replace(
        soils[rng.integers(len(soils), size=count)],
        slope_deg=rng.uniform(10, 50, count),
        ksat_m_s=10 ** rng.uniform(-6, -4, count),
    )


def banded_rise_m(cell: Cells, ksat_m_s: float, rain_mm: Floats) -> list[float]:
    step_s, cos_squared = 3600 / STEPS_PER_HOUR, cell.cos_squared
    storage = cell.c0_per_m * cell.depth_m * THICKNESSES
    links = ksat_m_s * cos_squared * step_s / (cell.depth_m * np.diff(DEPTHS))
    free = np.array([[0, *-links], storage + np.r_[0, links] + np.r_[links, 0], [*-links, 0]])
    ponded, most_m = free.copy(), cell.saturating_rise_m
    ponded[0, 1], ponded[1, 0] = 0, 1
    rise_m, base_m = np.zeros(NODES), [0.0]
    for hour_mm in rain_mm:
        for step_mm in hour_mm:
            known = storage * rise_m
            known[0] += cos_squared * step_mm / 1000
            rise_m = solve_banded((1, 1), free, known, check_finite=False)
            if rise_m[0] > most_m:
                known[0] = most_m
                rise_m = solve_banded((1, 1), ponded, known, check_finite=False)
        base_m.append(rise_m[-1])
    return base_m


def banded_p_failure(cells: Cells, rain_mm: Floats) -> Floats:
    rise_m = [
        [banded_rise_m(cells[at], ksat_m_s, rain_mm) for at, ksat_m_s in enumerate(point)]
        for point in ksat_stencil(cells)
    ]
    return first_order(cells, np.array(rise_m).mT).p_failure


def timed_s(work: Callable[[], object], clock: Callable[[], float] = time.process_time) -> float:
    start_s = clock()
    work()
    return clock() - start_s


def study_s(count: int, rain_mm: Floats, threads: int = 1, **clock: Callable[[], float]) -> float:
    cells, study = varied(count), Study(rain_mm, threads=threads)
    return timed_s(lambda: sum(1 for _ in study.safety(count, cells.__getitem__)), **clock)


def live_hour() -> None:
    cells, rng = replace(varied(20), drainage_h=np.full(20, 72.0)), np.random.default_rng(0)
    for window_h in (1, 12):
        rain_mm = rng.uniform(0, 40, (window_h + 7, 64, 20))
        hours = rain_mm[0], rain_mm[1:-6], rain_mm[-6:]
        _, saved = look_ahead(cells, None, *hours)
        least_s = min(timed_s(lambda s=saved, h=hours: look_ahead(cells, s, *h)) for _ in range(9))
        print(
            f"A live hour of 20 slopes and 64 members, with {window_h} h open to revision: "
            f"{1000 * least_s:.0f} ms, and {saved.nbytes / 1000:.0f} kB to save"
        )


def first_order_against_sampling(rain_mm: Floats) -> None:
    example = read_soils(EXAMPLE / "cells.csv", "cell").cells
    for sd in (0.4, 1.0, 2.0):
        cells = replace(example, sd_ln_ksat=np.full(len(example), sd))
        drawn = assess(cells, rain_mm, Method.LHS, draws=20_000).p_failure
        difference = assess(cells, rain_mm).p_failure - drawn
        print(
            f"With sd_ln_ksat {sd}, first order's probability less sampling's: "
            f"{difference.min():+.3f} to {difference.max():+.3f}"
        )


def main(most_cells: int = 1_000_000) -> bool:
    path = EXAMPLE / "aere_rain.csv"
    rain_mm = storm_of(path, read_observations(path), print).rain_mm
    few, tenth = varied(20), most_cells // 10
    difference = np.abs(assess(few, rain_mm).p_failure - banded_p_failure(few, rain_mm)).max()
    peer_s = timed_s(lambda: banded_p_failure(few, rain_mm)) / len(few)
    small_s, large_s = (study_s(count, rain_mm) / count for count in (tenth, most_cells))
    print(f"SciPy: {1000 * peer_s:.0f} ms a cell; probabilities differ by at most {difference:.0e}")
    print(f"{tenth} cells: {1e6 * small_s:.0f} µs a cell, {peer_s / small_s:.0f} times as fast")
    print(f"{most_cells} cells: {1e6 * large_s:.0f} µs a cell, {large_s / small_s:.2f} times that")
    threads = numba.config.NUMBA_NUM_THREADS
    one_s, all_s = (study_s(tenth, rain_mm, n, clock=time.perf_counter) for n in (1, threads))
    print(f"{threads} threads: {one_s / all_s:.2f} times as fast as one, by the wall clock")
    live_hour()
    first_order_against_sampling(rain_mm)
    return bool(
        difference < MOST_DIFFERENCE
        and peer_s / small_s >= LEAST_GAIN
        and large_s / small_s <= MOST_GROWTH
    )


if __name__ == "__main__":
    sys.exit(not main(*map(int, sys.argv[1:])))
