"""What is imported passes `check` and runs in `simulate`."""

import math
from datetime import datetime, timedelta

import pytest
from pytest import approx

from tests import hecras_files as ras
from tests.commands import in_process
from tests.support import reference

CFS = 0.028316846592


def simulate(result, hours=3):
    """The rows of the first hours."""
    river, series = result.out / "river.toml", []
    if (result.out / "observations.csv").exists():
        head, *rows = (result.out / "observations.csv").read_text().splitlines()
        times = [datetime.fromisoformat(row.split(",")[0]) for row in rows]
        end = min(time for time in times if time >= times[0] + timedelta(hours=hours))
        series = [result.out / "start.csv"]
        series[0].write_text("\n".join([head, *rows[: sum(time <= end for time in times)]]))
    for words in (["check", river], ["simulate", river, *series, "--out", result.out / "run.csv"]):
        done = in_process(result.out, *words)
        assert done.returncode == 0, done.stderr
    return result.rows("run.csv")


# The counts are those of each folder's SOURCE.txt, or of the sections in its geometry file.
@pytest.mark.parametrize(
    ("name", "units", "sections", "placeholders"),
    [
        ("ras_bald_eagle/BaldEagle.prj", None, 178, False),
        ("ras_baxter/Baxter.p01", "us", 173, False),
        ("ras_baxter/Baxter.g02", "us", 173, True),
        ("ras_junctions/JunctionHydraulics.prj", None, 12, False),
        ("ras_junctions/JunctionHydraulics.p02", None, 20, False),
        ("ras_mississippi_1998/ROCK_TEST.prj", None, 180, True),
        ("ras_mixed_flow/MixedFlow.prj", None, 153, False),
        ("mascaret_adour/ParametresMascaret.xcas", None, 548, False),
        ("mascaret_adour/Geometrie.geo", None, 548, True),
        ("mascaret_garonne/ParametresMascaret.xcas", None, 83, True),
        ("bench_garonne100/c.xcas", None, 100, False),
    ],
)
def test_real_models(imported, name, units, sections, placeholders):
    result = imported(reference(f"hydraulics/{name}"), units=units)
    rows = simulate(result)
    assert len({(row["reach"], row["section"]) for row in rows}) == sections
    assert all(math.isfinite(float(row["stage_m"])) for row in rows)
    assert bool(result.placeholders) == placeholders


def test_baxter_carries_the_flows_of_its_first_profile(imported):
    result = imported(reference("hydraulics/ras_baxter/Baxter.p01"), units="us")
    tops = {}
    for row in simulate(result):
        tops.setdefault(row["reach"], float(row["discharge_m3s"]) / CFS)
    assert sorted(tops.values()) == approx([500, 31500, 32000], rel=1e-3)


def test_a_drowned_culvert_loses_the_head_of_full_pipe_flow(tmp_path, imported):
    # Loss = (entry + exit + 2 g n² L / R^(4/3)) v² / 2g, in two pipes of 1.5 m that carry 10 m3/s.
    velocity = 10 / (2 * math.pi * 0.75**2)
    loss_m = (0.5 + 1 + 2 * 9.81 * 0.024**2 * 40 / 0.375 ** (4 / 3)) * velocity**2 / (2 * 9.81)
    culvert = ras.node(2, "2.5") + ras.deck((0, 240), (19, 19), (None, None))
    culvert += "Multiple Barrel Culv=1,1.5,,40,0.024,0.5,1,2,1,9.6,9.5, 2,Twin, 0 ,5\n"
    culvert += ras.table(115, 115, 125, 125)
    flows = ras.boundary("4", ras.hydrograph(*[10] * 5))
    flows += ras.boundary("1", ras.hydrograph(*[16] * 5, key="Stage Hydrograph"))
    rows = simulate(imported(ras.project(tmp_path, ras.reach(between=culvert), flows)))
    stage_m = {row["section"]: float(row["stage_m"]) for row in rows}
    assert stage_m["3"] - stage_m["2"] == approx(loss_m, abs=0.01)
