"""A study of 10,000 three-day storms against the bare routing of those same storms.

    python -m benchmarks.storms [STORMS]

Both are timed by processor time, on one core. The study's time is all that `forecaster risk` does,
from reading its files to writing its report. Without its bridges the river is far cheaper to route,
which is the harder test. The exit code is 1 if an aim is missed.
"""

import shutil
import sys
import tempfile
import time
import tomllib
import tracemalloc
from pathlib import Path

import tomli_w

from forecaster.commands.common import progress
from forecaster.studies.run import load_study, write_findings
from forecaster.studies.storms.chain import Chain, draw_storms
from forecaster.studies.storms.plan import StormPlan
from forecaster.workers import workers
from models.hydraulics.kernel.layout import LANES
from models.hydraulics.routing import route

EXAMPLE = Path(__file__).parents[1] / "examples" / "keelung-levees"
MOST_TIME, MOST_MEMORY = 1.5, 1.1


def write_study(folder: Path, storms: int, *, bridges: bool) -> Path:
    shutil.copytree(EXAMPLE, folder, dirs_exist_ok=True)
    study, river = (
        tomllib.loads((folder / name).read_text("utf-8")) for name in ("storms.toml", "river.toml")
    )
    study |= {"storms": storms, "comparisons": []}
    if not bridges:
        del study["factors"]["pier_coefficient"], river["bridges"]
    (folder / "river.toml").write_text(tomli_w.dumps(river), "utf-8")
    (folder / "storms.toml").write_text(tomli_w.dumps(study), "utf-8")
    return folder / "storms.toml"


def whole_study(path: Path) -> tuple[float, Chain, list[str]]:
    start_s = time.process_time()
    study = load_study(path)
    with workers(None) as pool:
        findings = study.plan.run(pool, progress)
    write_findings(study, findings, path.with_name("risk.csv"), path.with_name("risk.html"))
    assert isinstance(study.plan, StormPlan)
    words = [findings.summary[0], *findings.cautions]
    return time.process_time() - start_s, study.plan.chains[0][1], words


def bare_routing_s(chain: Chain, count: int) -> float:
    """Nothing is recorded, and the drawing of the storms is not timed."""
    total_s, blocks = 0.0, range(-(-count // LANES))
    for block in progress(blocks, len(blocks), "Bare routing"):
        storms = draw_storms(chain, block)
        start_s = time.process_time()
        route(
            storms.network, storms.water, storms.forcing, chain.scheme, roughness=storms.roughness
        )
        total_s += time.process_time() - start_s
    return total_s


def peak_memory_mb(path: Path) -> float:
    """What is allocated while the storms run, apart from the libraries and the river."""
    study = load_study(path)
    tracemalloc.start()
    with workers(None) as pool:
        study.plan.run(pool, progress)
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    return peak / 1e6


def main(count: int = 10_000) -> int:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        whole_study(write_study(folder, 64, bridges=False))  # compiles the kernels
        few_mb, many_mb = (
            peak_memory_mb(write_study(folder, n, bridges=False)) for n in (count // 10, count)
        )
        print(
            f"Peak memory, {count} storms over {count // 10}: {many_mb:.1f} MB / {few_mb:.1f} MB = "
            f"{many_mb / few_mb:.2f} (aim: {MOST_MEMORY} at most)"
        )
        missed = many_mb > MOST_MEMORY * few_mb
        for bridges in (False, True):
            study_s, chain, words = whole_study(write_study(folder, count, bridges=bridges))
            bare_s = bare_routing_s(chain, count)
            print(
                f"{'With' if bridges else 'Without'} bridges, the study over bare routing: "
                f"{study_s:.1f} s / {bare_s:.1f} s = {study_s / bare_s:.2f} "
                f"(aim: {MOST_TIME} at most)",
                *words,
                sep="\n  ",
                flush=True,
            )
            missed |= study_s > MOST_TIME * bare_s
    return int(missed)


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
