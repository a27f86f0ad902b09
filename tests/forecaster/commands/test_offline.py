"""init, check, hindcast and simulate, run as a user runs them."""

from functools import partial

import pytest

import forecaster
from tests.commands import in_process, read_rows
from tests.rivers import BROOK, write

RIVER, HERB = "river/river.toml", "river/observations.csv"


@pytest.fixture
def run(tmp_path):
    command = partial(in_process, tmp_path)
    assert command("init", "river").returncode == 0
    return command


def test_init_writes_a_river_that_checks_and_never_overwrites_it(run):
    assert (
        "station dazhi at section 23: stage every 60 min; warning 3.1 m"
        in run("check", RIVER).stdout
    )
    again = run("init", "river")
    assert (again.returncode, "already exists" in again.stderr) == (2, True)


def test_hindcast_has_every_hour_station_and_lead(run, tmp_path):
    done = run("hindcast", RIVER, HERB, "--out", "f.csv")
    assert "48 hours (48 degraded)" in done.stdout
    table = read_rows(tmp_path / "f.csv")
    assert ",".join(table[0]) == (
        "issued,station,lead_h,valid,quality,mean,q05,q10,q25,q50,q75,q90,q95,"
        "p_above_warning,p_above_by_then_warning"
    )
    assert len(table) == 48 * 3 * 6
    assert (table[0]["issued"], table[-1]["valid"]) == (
        "1996-07-30T16:00:00Z",
        "1996-08-01T21:00:00Z",
    )
    assert {row["station"] for row in table if row["p_above_warning"]} == {"dazhi"}


def test_simulate_gives_each_section_hourly_and_a_spread_with_members(run, tmp_path):
    done = run(
        "simulate", RIVER, HERB, "river/wudu_inferred.csv", "--out", "f.csv", "--members", "8"
    )
    assert "wudu: rating extended above its table" in done.stdout
    table = read_rows(tmp_path / "f.csv")
    assert ",".join(table[0]) == "time,reach,section,chainage_m,stage_m,discharge_m3s,stage_sd_m"
    assert len(table) == 48 * 79
    mouth, dazhi = ([row for row in table if row["section"] == name] for name in ("1", "23"))
    assert (mouth[26]["stage_m"], mouth[26]["stage_sd_m"]) == ("3.69", "0.0")
    assert float(dazhi[26]["stage_m"]) == pytest.approx(4.64, abs=0.3)
    assert float(dazhi[26]["stage_sd_m"]) > 0.05


@pytest.mark.parametrize("command", ["hindcast", "simulate"])
def test_bad_input_exits_2_with_every_fault_and_writes_nothing(run, tmp_path, command):
    (tmp_path / "bad.csv").write_text(
        "time,station,variable,value\n1996-07-31T00:00Z,dazi,stage,1\n1996-07-31T00:00Z,dazhi,rain,1\n"
    )
    done = run(command, RIVER, "bad.csv", "gone.csv", "--out", "f.csv")
    assert done.returncode == 2
    assert [line.split(": ")[0] for line in done.stderr.splitlines()] == [
        "bad.csv:2",
        "bad.csv:3",
        "gone.csv",
    ]
    assert not (tmp_path / "f.csv").exists()
    assert run(command, RIVER, HERB, "--out", HERB).returncode == 2


def test_each_public_name_is_there():
    assert all(getattr(forecaster, name).__name__ == name for name in forecaster.__all__)


@pytest.mark.parametrize("command", ["hindcast", "simulate"])
@pytest.mark.parametrize("table", ["sections.csv", "crests.csv"])
def test_no_table_of_the_river_is_overwritten(tmp_path, command, table):
    crests = "section,left_crest_m,right_crest_m\nS12,9,9\n"
    write(tmp_path, 'levees = "crests.csv"\n' + BROOK, crests=crests)
    done = in_process(tmp_path, command, "river.toml", "r.csv", "--out", table)
    assert (done.returncode, "--out is also an input" in done.stderr) == (2, True)


@pytest.mark.parametrize(
    "line", ["init {}", "import {}.prj --out new", "read {}", f"simulate {RIVER} --out {{}}"]
)
def test_a_path_that_the_system_refuses_is_named(run, line):
    done = run(*line.format("x" * 300).split())
    assert done.returncode == 2
    assert "x" * 300 in done.stderr and "File name too long" in done.stderr
