"""The solver's speed and memory, each as a ratio within this one run.

    FORECASTER_DATA=... python -m benchmarks.routing

Each time is the best of several. The peers and our one-core runs are timed by processor time.
"""

import os
import sys
import tempfile
import time
import tracemalloc
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import stream1d
from swmm.toolkit import shared_enum, solver

from benchmarks.cases import data_folder, imported
from forecaster import Observation, River
from forecaster.river.hydraulics import describe
from forecaster.simulation.series import drive
from models.arrays import Floats
from models.hydraulics.network import Network, build_network
from models.hydraulics.options import Floodplain
from models.hydraulics.routing import Forcing, Run, Scheme, Water, route
from models.hydraulics.steady import steady_profile

MEMBERS, HOURS, MIDDLE, ROUNDS = 64, 24, 46, 15
SCHEME = Scheme()


@dataclass(frozen=True)
class Case:
    network: Network
    water: Water
    forcing: Forcing
    roughness: Floats

    def run(self, threads: int = 1) -> Run:
        return route(
            self.network,
            self.water,
            self.forcing,
            SCHEME,
            roughness=self.roughness,
            threads=threads,
        )

    def peak_bytes(self) -> int:
        tracemalloc.start()
        self.run()
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return peak


def case(river: River, series: list[Observation], members: int, **changes: object) -> Case:
    """The first member is the river as given; the others differ by 10% in inflow and roughness."""
    network = build_network(
        replace(describe(river.file, river.survey, river.ratings)[0], **changes)
    )
    given, hours = drive(river, series), np.arange(HOURS + 1.0)
    values = np.array([np.interp(given.start_h + hours, *channel) for channel in given.series]).T
    values = values[..., None].repeat(members, axis=2)
    inflow, roughness = np.c_[
        np.ones(2), np.random.default_rng(0).lognormal(0, 0.1, (2, members - 1))
    ]
    values[:, : len(river.file.inflows)] *= inflow
    water = steady_profile(network, values[0], SCHEME, roughness).water
    return Case(network, water, Forcing(3600 * hours, values), roughness)


def best_s(
    work: dict[str, Callable[[], object]], clock: Callable[[], float] = time.thread_time
) -> dict[str, float]:
    """They take turns, so that a busy spell of the machine falls on all alike."""
    best = dict.fromkeys(work, np.inf)
    for _ in range(ROUNDS):
        for name, run in work.items():
            start = clock()
            run()
            best[name] = min(best[name], clock() - start)
    return best


@contextmanager
def quiet() -> Iterator[None]:
    """Both peers print from compiled code."""
    sys.stdout.flush()
    kept = os.dup(1)
    with Path(os.devnull).open("w") as sink:
        os.dup2(sink.fileno(), 1)
        try:
            yield
        finally:
            os.dup2(kept, 1)
            os.close(kept)


def swmm_stage_m(*files: str) -> float:
    """Its last stage at the middle section."""
    solver.swmm_open(*files)
    solver.swmm_start(0)
    while solver.swmm_step():
        pass
    stage_m = solver.node_get_result(MIDDLE, shared_enum.NodeResult.HEAD)
    solver.swmm_end()
    solver.swmm_close()
    return stage_m


def stream1d_inputs(river: River, ours: Case) -> stream1d.UnsteadyInputs:
    """The same run, at our time step and from our steady start."""
    (reach,) = river.survey.values()
    sections = []
    for section, chainage_m in zip(reach.sections, reach.chainage_m, strict=True):
        starts = np.flatnonzero(np.diff(section.manning_n, prepend=0))
        points = section.offset_m.tolist(), section.elevation_m.tolist()
        roughness = section.offset_m[starts].tolist(), section.manning_n[starts].tolist()
        station_m, overbank = float(reach.chainage_m[-1] - chainage_m), (section.zone != 1).tolist()
        sections.append(stream1d.CrossSection(station_m, *points, *roughness, is_overbank=overbank))
    time_s = np.arange(SCHEME.step_s, 3600 * HOURS + 1, SCHEME.step_s)
    inflow, outlet = (
        np.interp(time_s, ours.forcing.time_s, v) for v in ours.forcing.values[..., 0].T
    )
    start = ours.water.stage_m[:, 0].tolist(), ours.water.flow_m3s[:, 0].tolist()
    series = len(time_s), inflow.tolist(), outlet.tolist()
    # Left to itself it would interpolate sections, and so do more work than we do.
    return stream1d.UnsteadyInputs(sections, *start, SCHEME.step_s, *series, max_spacing=1e6)


def main() -> None:
    folder = data_folder() / "hydraulics"
    river, series = imported(folder / "bench_garonne100/c.xcas")
    # The peers route these 100 sections, and none mixes channel and floodplain as MASCARET does.
    plain = {"max_spacing_m": None, "floodplain": Floodplain.SEPARATE}
    base, alone, many = (case(river, series, n, **plain) for n in (MEMBERS, 1, 10 * MEMBERS))
    dense = case(river, series, MEMBERS, **{**plain, "max_spacing_m": 50.0})
    adour = case(
        *imported(folder / "mascaret_adour/ParametresMascaret.xcas"), MEMBERS, max_spacing_m=None
    )

    cases = {"base": base, "alone": alone, "sections": dense, "members": many, "adour": adour}
    inputs = stream1d_inputs(river, base)
    with tempfile.TemporaryDirectory() as scratch, quiet():
        files = str(folder / "bench_garonne100/swmm_dt60.inp"), f"{scratch}/a", f"{scratch}/b"
        peers = {
            "SWMM": lambda: solver.swmm_run(*files),
            "stream1d": lambda: stream1d.solve_unsteady(inputs),
        }
        seconds = best_s({name: each.run for name, each in cases.items()} | peers)
        swmm_m, stream_m = swmm_stage_m(*files), peers["stream1d"]()["wsel"][-1][MIDDLE]
    wall_s = best_s({"one": many.run, "two": lambda: many.run(threads=2)}, time.perf_counter)

    def size(name: str) -> float:
        return cases[name].water.stage_m.size / base.water.stage_m.size

    member_s, stage_m = seconds["base"] / MEMBERS, base.run().water.stage_m[MIDDLE, 0]
    step_ns = 1e9 * member_s / len(base.network.tables) / (3600 * HOURS / SCHEME.step_s)
    print(f"{MEMBERS} members: {1e3 * member_s:.2f} ms each, {step_ns:.1f} ns a section and step")
    print(f"mid-reach stage: ours {stage_m:.3f} m, SWMM {swmm_m:.3f} m, stream1d {stream_m:.3f} m")
    for name, aim in (("SWMM", 300), ("stream1d", 50), ("alone", 2.5)):
        print(f"{name} over one of {MEMBERS} members: {seconds[name] / member_s:.1f} (aim {aim})")
    network = seconds["adour"] / size("adour") / seconds["base"]
    print(f"the Adour over the single reach, per section: {network:.2f} (aim 2 or less)")
    print(f"one thread over two: {wall_s['one'] / wall_s['two']:.2f} (aim 1.7)")
    for name in ("sections", "members"):
        print(
            f"{size(name):.1f} times the {name}: {seconds[name] / seconds['base']:.1f} times the "
            f"time, {cases[name].peak_bytes() / base.peak_bytes():.1f} times the memory"
        )


if __name__ == "__main__":
    main()
