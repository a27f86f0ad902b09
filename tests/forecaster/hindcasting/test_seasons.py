from dataclasses import replace

import numpy as np

from forecaster import hindcast
from tests.clusters import two_workers
from tests.commands import in_process, write_readings
from tests.rivers import BROOK, hour, readings, river, stepped, write

FLOOD_M3S = 60 + 100 * np.sin(np.arange(20) / 7) ** 2


def season(first_h):
    return readings("mill", "discharge", FLOOD_M3S, 1, first_h) + readings(
        "town", "stage", 5.4 + (FLOOD_M3S - 60) / 100, 1, first_h
    )


def test_a_new_season_is_forecast_as_an_unbroken_run_would(tmp_path):
    plan = replace(season(0)[0], time=hour(203), issued=hour(150), value=300.0)
    brook, rows = river(tmp_path), [*season(0), plan, *season(200)]
    live = [forecast for cycle in stepped(brook, rows, 220) for forecast in cycle.forecasts]
    assert {forecast.quality for forecast in live[188:200]} == {"unknown"}
    assert list(hindcast(brook, rows[::-1])) == live[:188] + live[200:]


def test_a_century_without_readings_is_passed_over_and_named(tmp_path):
    write(tmp_path)
    write_readings(tmp_path / "r.csv", season(0) + season(876_000)[:1])
    done = in_process(tmp_path, "hindcast", "river.toml", "r.csv", "--out", "f.csv")
    assert "189 hours" in done.stdout
    assert "no readings from 2024-07-08 to 2124-06-07" in done.stdout


def test_rivers_and_seasons_on_two_workers_equal_one_process(tmp_path):
    write(tmp_path / "a")
    write(tmp_path / "b", BROOK.replace('id = "brook"', 'id = "beck"\nseed = 5'))
    write_readings(tmp_path / "a.csv", season(0) + season(5000) + season(9000))
    write_readings(tmp_path / "b.csv", season(100))
    both = "hindcast", "a/river.toml", "a.csv", "b/river.toml", "b.csv", "--out"
    assert "needs {river}" in in_process(tmp_path, *both, "f.csv").stderr
    assert in_process(tmp_path, *both, "alone-{river}.csv").returncode == 0
    with two_workers() as (address, tasks_run):
        done = in_process(tmp_path, *both, "spread-{river}.csv", "--scheduler", address)
        assert (done.returncode, min(tasks_run()) > 0) == (0, True)
    for name, hours in (("brook", 2 * 43 + 20), ("beck", 20)):
        alone, spread = (
            (tmp_path / f"{how}-{name}.csv").read_text() for how in ("alone", "spread")
        )
        assert (alone.count("\n"), alone) == (1 + 6 * hours, spread)
