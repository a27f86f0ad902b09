"""`forecaster read`, run as a user runs it."""

import os
from functools import partial

import pytest

from forecaster.observations import gauges_of
from tests.commands import forecaster
from tests.rivers import BROOK, river

LOGGER = "Datum;Uhrzeit;Level (ft)\n31.07.1996;20:00;10,0\n31.07.1996;21:00;-999\n"
CLEAN = "time,station,variable,value,issued\n1996-07-31T13:00Z,b,rain,1,1996-07-31T09:00Z\n"


@pytest.fixture
def run(tmp_path):
    (tmp_path / "logger.csv").write_text(LOGGER)
    (tmp_path / "clean.csv").write_text(CLEAN)
    return partial(forecaster, tmp_path, "read", env=os.environ | {"PYTHONIOENCODING": "ascii"})


def test_the_table_is_printed_and_what_was_left_out_is_counted_apart(run):
    done = run("logger.csv", "--timezone", "Asia/Taipei", "--station", "大直, 橋")
    assert (
        done.stdout == 'time,station,variable,value\n1996-07-31T12:00:00Z,"大直, 橋",stage,3.048\n'
    )
    assert (done.returncode, done.stderr) == (0, "Note: logger.csv: left out 1 missing value.\n")


def test_its_own_table_is_read_back_unchanged_from_a_pipe(run):
    done = run("logger.csv", "clean.csv", "--timezone", "UTC", "--station", "a")
    assert done.stdout.splitlines() == [
        "time,station,variable,value,issued",
        "1996-07-31T20:00:00Z,a,stage,3.048,",
        "1996-07-31T13:00:00Z,b,rain,1.0,1996-07-31T09:00:00Z",
    ]
    again = run("/dev/stdin", input=done.stdout)
    assert (again.stdout, again.stderr) == (done.stdout, "")


def test_bad_input_prints_no_table_and_the_faults_of_every_file(run):
    done = run("clean.csv", "logger.csv", "gone.csv", "--station", "a")
    assert (done.returncode, done.stdout) == (2, "")
    first, second, third = done.stderr.splitlines()
    assert first.startswith("logger.csv:2: ") and "--timezone" in first
    assert second.startswith("logger.csv:3: ") and third.startswith("gone.csv: ")


def test_a_rivers_default_zone_is_no_statement(tmp_path):
    assert gauges_of(river(tmp_path)).timezone is None
    assert gauges_of(river(tmp_path, 'timezone = "UTC"\n' + BROOK)).timezone == "UTC"
