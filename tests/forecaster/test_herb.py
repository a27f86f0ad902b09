"""The Keelung example against the measured stages of Typhoon Herb. All in-sample."""

import csv
from dataclasses import replace
from datetime import datetime

import pytest
from pytest import approx

from benchmarks.cases import rmse
from benchmarks.herb import compare
from forecaster import hindcast, load_river, read_observations
from forecaster.examples import keelung_folder
from tests.support import reference


@pytest.fixture(scope="module")
def rmse_m():
    _, later_m, methods = compare(reference("keelung/herb_1996_published_forecast.csv"))
    return {name: rmse(made.stage_m - later_m) for name, made in methods.items()}


def test_the_comparison_reproduces_the_known_baselines(rmse_m):
    assert (rmse_m["persistence"], rmse_m["paper"]) == approx((1.044, 0.162), abs=0.001)


def test_the_ensemble_beats_persistence_and_gains_from_perfect_boundaries(rmse_m):
    assert rmse_m["ensemble, real time"] < 0.69  # of extending the last hour's trend
    assert rmse_m["ensemble, perfect boundaries"] <= 0.35
    # Any sharper than the paper, which knew Wudu, and the future has leaked in.
    assert rmse_m["ensemble, real time"] > rmse_m["ensemble, perfect boundaries"] > 0.162


def test_classic_with_the_inferred_hydrograph_comes_near_the_paper(rmse_m):
    assert rmse_m["classic, inferred Wudu"] < 0.25


def test_the_example_holds_the_two_measured_series_and_nothing_else():
    with reference("keelung/herb_1996_stages.csv").open() as file:
        published = {
            (datetime.fromisoformat(row["time"]), name, "stage", float(row[f"{name}_stage_m"]))
            for row in csv.DictReader(file)
            for name in ("dazhi", "shizitou")
        }
    shipped = read_observations(keelung_folder() / "observations.csv")
    assert sorted((r.time, r.station, r.variable, r.value) for r in shipped) == sorted(published)


def test_a_gauge_that_drops_to_zero_as_the_flood_comes_is_not_believed():
    dies = datetime.fromisoformat("1996-07-31T22:00+08:00")
    record = [
        replace(r, value=0.0) if r.station == "dazhi" and r.time >= dies else r
        for r in read_observations(keelung_folder() / "observations.csv")
    ]
    forecasts = hindcast(load_river(keelung_folder() / "river.toml"), record)
    later = [f for f in forecasts if f.station == "dazhi" and f.issued >= dies]
    assert all("dazhi: stage not used" in " ".join(f.reasons) for f in later)
    assert min(f.leads[0].p_above["warning"] for f in later[:5]) > 0.5


def test_wudu_is_never_forecast_under_its_bed():
    record = read_observations(keelung_folder() / "observations.csv")[:6]
    forecasts = hindcast(load_river(keelung_folder() / "river.toml"), record)
    bed_m = 4.0  # of section 79
    assert min(x.stage_m.q05 for f in forecasts if f.station == "wudu" for x in f.leads) > bed_m
