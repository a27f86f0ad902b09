"""`calibrate` on a synthetic brook, whose true roughness, gauge zero and runoff are known."""

import shutil

import numpy as np
import pytest
from pytest import approx

from benchmarks.cases import routed
from forecaster import InputError, hindcast, load_river
from forecaster.calibration import source
from tests.clusters import two_workers
from tests.commands import forecaster, in_process, write_readings
from tests.rivers import BROOK, readings, river, sections, stepped, write

ZERO_M = 3.5
QUICK = (
    'language = "zh-TW"\nlevees = "survey/crests.csv"\n'
    + BROOK.replace("watch = 7.0, warning = 8.0", "watch = 3.0")
    + "[routing]\nstep_s = 900\n[forecast]\nmembers = 16\nbetween_gauges.sd_m = 0.2\n"
)
CRESTS = "section,left_crest_m,right_crest_m\nS12,9,9.5\n"
SHORT = """\
version = 1
id = "brook"
stations = [
  { id = "mill", measures = ["discharge"] },
  { id = "town", warning_stages_m = { watch = 3.0 } },
]
"""


def record(folder, hours, seed, scale=1.0):
    """Floods in a channel a fifth rougher than its survey, read to a centimetre above ZERO_M."""
    rng, time_h = np.random.default_rng(seed), np.arange(hours)
    peaks_h = np.arange(35, hours, 45) + rng.uniform(-8, 8)
    floods = (rng.uniform(80, 260) * np.exp(-(((time_h - at_h) / 7) ** 2)) for at_h in peaks_h)
    mill = readings("mill", "discharge", 50 + scale * sum(floods))
    town_m = routed(river(folder / "true", BROOK, sections(n=0.036)), mill).stage_m[:, 12]
    town_m = (town_m - ZERO_M + rng.normal(0, 0.005, hours)).round(2)
    return mill + readings("town", "stage", town_m), town_m


def errors_m(fitted, rows, town_m):
    """Of the three-hour forecasts, after a day: persistence's, the median's, and the share held."""
    stages = [forecast.leads[2].stage_m for forecast in hindcast(fitted, rows)][24:-3]
    low_m, middle_m, high_m = np.array([(s.q05, s.q50, s.q95) for s in stages]).T
    later_m = town_m[27:]
    held = np.mean((low_m <= later_m) & (later_m <= high_m))
    return np.abs(later_m - town_m[24:-3]).mean(), np.abs(later_m - middle_m).mean(), held


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("fit")
    write(folder, QUICK)
    (folder / "survey").mkdir()
    (folder / "survey/crests.csv").write_text(CRESTS)
    write_readings(folder / "r.csv", record(folder, 220, 0)[0])
    done = forecaster(folder, "calibrate", "river.toml", "r.csv", "--out", "fitted")
    assert done.returncode == 0, done.stderr
    assert "Warning: the record is short: 9 days" in done.stderr
    return folder


@pytest.fixture(scope="module")
def fitted(folder):
    return load_river(folder / "fitted/river.toml")


def test_a_survey_keeps_its_sections_and_gets_its_roughness_and_datum(folder, fitted):
    assert (folder / "fitted/sections.csv").read_bytes() == (folder / "sections.csv").read_bytes()
    assert fitted.file.roughness[-1].factor == approx(1.2, abs=0.06)
    assert fitted.stations["town"].datum_m == approx(ZERO_M, abs=0.15)
    assert "Skill on hours left out" in (folder / "fitted/report.html").read_text(encoding="utf-8")


def test_a_fit_keeps_the_levees_and_the_keys_that_it_does_not_fit(folder, fitted):
    file = fitted.file
    assert (file.levees, (folder / "fitted/crests.csv").read_text()) == ("crests.csv", CRESTS)
    assert (file.language, file.forecast.between_gauges.sd_m) == ("zh-TW", 0.2)


def test_new_floods_are_forecast_sharply_and_within_the_band(folder, fitted):
    persistence_m, ours_m, held = errors_m(fitted, *record(folder, 150, 1))
    assert ours_m < 0.15 * persistence_m
    assert 0.8 < held < 0.99


def test_a_flood_far_above_the_record_is_followed_and_named(folder, fitted):
    rows, town_m = record(folder, 60, 2, scale=5.0)
    assert town_m.max() > 1.5 * fitted.error_model.frame.range_m[1, 0]
    persistence_m, ours_m, held = errors_m(fitted, rows, town_m)
    assert (ours_m < 0.25 * persistence_m, held > 0.7) == (True, True)
    at_peak = list(hindcast(fitted, rows))[town_m.argmax()]
    assert "town: above the record that the river was fitted on" in " ".join(at_peak.reasons)


def test_with_an_error_model_a_restart_changes_nothing_and_all_figures_agree(folder, fitted):
    rows = record(folder, 50, 3)[0]
    forecasts = [f for cycle in stepped(fitted, rows, 50, restarts=True) for f in cycle.forecasts]
    assert forecasts == list(hindcast(fitted, rows))
    assert any(0.1 < lead.p_above["watch"] < 0.9 for f in forecasts for lead in f.leads)
    for forecast in forecasts:
        by_then = [lead.p_above_by_then["watch"] for lead in forecast.leads]
        assert by_then == sorted(by_then)
        for lead in forecast.leads:
            quantiles_m = list(lead.stage_m.model_dump().values())[1:]
            assert quantiles_m == sorted(quantiles_m)
            assert lead.p_above["watch"] <= lead.p_above_by_then["watch"]
            for level, stage_m in zip((5, 10, 25, 50, 75, 90, 95), quantiles_m, strict=True):
                assert (lead.p_above["watch"] - 1 + level / 100) * np.sign(stage_m - 3.0) >= -0.005


def test_the_error_model_does_not_undo_a_measured_future(folder, fitted):
    rows, town_m = record(folder, 60, 4)
    misses_m = [
        np.array(
            [f.leads[5].stage_m.q50 for f in hindcast(fitted, rows, perfect_boundaries=known)]
        )[24:-6]
        - town_m[30:]
        for known in (False, True)
    ]
    assert np.abs(misses_m[1]).mean() < 0.6 * np.abs(misses_m[0]).mean()


def test_two_workers_give_the_same_files(folder):
    with two_workers() as (address, tasks_run):
        arguments = "calibrate", "river.toml", "r.csv", "--out", "spread", "--scheduler", address
        assert (in_process(folder, *arguments).returncode, min(tasks_run()) > 0) == (0, True)
    for name in ("river.toml", "error_model.npz"):
        assert (folder / "spread" / name).read_bytes() == (folder / "fitted" / name).read_bytes()


def test_an_error_model_is_refused_if_damaged_or_of_other_stations(folder, tmp_path):
    copy = shutil.copytree(folder / "fitted", tmp_path / "copy")
    text = (copy / "river.toml").read_text(encoding="utf-8")
    (copy / "more.toml").write_text(text + '[[stations]]\nid = "new"\n', encoding="utf-8")
    with pytest.raises(InputError, match=r"fitted to other stations \(new stage\)"):
        load_river(copy / "more.toml")
    (copy / "error_model.npz").write_bytes((copy / "error_model.npz").read_bytes()[:999])
    with pytest.raises(InputError, match="the error model cannot be read"):
        load_river(copy / "river.toml")


def test_a_list_of_stations_becomes_a_river_that_forecasts(tmp_path, monkeypatch):
    monkeypatch.setattr(source, "SHAPES", source.SHAPES[:3])  # enough for a race, with a weir
    (tmp_path / "stations.toml").write_text(SHORT)
    write_readings(tmp_path / "r.csv", record(tmp_path, 100, 0)[0])
    assert (
        "`forecaster calibrate` makes a river"
        in in_process(tmp_path, "check", "stations.toml").stdout
    )
    done = in_process(tmp_path, "calibrate", "stations.toml", "r.csv", "--out", ".")
    assert "too short for an error model" in done.stdout, done.stderr
    persistence_m, ours_m, _ = errors_m(
        load_river(tmp_path / "river.toml"), *record(tmp_path, 100, 1)
    )
    assert ours_m < 0.3 * persistence_m


@pytest.mark.parametrize(
    ("old", "new", "hours", "words"),
    [
        ("", "", 30, "the record has 30 hours"),
        (
            "stations = [",
            'stations = [{ id = "hill", measures = ["rain"] },',
            60,
            "hill has 0 usable readings",
        ),
        (
            '"town",',
            '"town", measures = ["rain"],',
            60,
            "warning stages need a station that measures",
        ),
        ('"mill",', '"mill", distance = 4,', 60, "distance: unknown key"),
    ],
)
def test_bad_input_is_refused_before_any_work(tmp_path, old, new, hours, words):
    (tmp_path / "stations.toml").write_text(SHORT.replace(old, new))
    rising = 1 + np.arange(hours) / hours
    rows = readings("mill", "discharge", rising) + readings("town", "stage", rising)
    write_readings(tmp_path / "r.csv", rows)
    done = in_process(tmp_path, "calibrate", "stations.toml", "r.csv", "--out", "fitted")
    assert (done.returncode, words in done.stderr) == (2, True), done.stderr
    assert not (tmp_path / "fitted").exists()


def test_a_river_that_someone_wrote_is_never_overwritten(folder):
    for out in (".", "true"):
        done = in_process(folder, "calibrate", "river.toml", "r.csv", "--out", out)
        assert (done.returncode, "give another --out" in done.stderr) == (2, True)


@pytest.mark.parametrize(
    ("rating", "own", "words"),
    [
        (', rating = "tables/r.csv"', "r.csv", "r.csv: it is also an input"),
        (', rating = "tables/mill.csv"', "mill.csv", "mill.csv: it is not from an earlier fit"),
        ("", "mill_rating.csv", "mill_rating.csv: it is not from an earlier fit"),
        ("", "report.html", "report.html: it is not from an earlier fit"),
    ],
)
def test_no_other_file_is_overwritten_either(tmp_path, rating, own, words):
    (tmp_path / "stations.toml").write_text(SHORT.replace(', measures = ["discharge"]', rating))
    (tmp_path / "tables").mkdir()
    (tmp_path / "tables" / own).write_text("stage_m,discharge_m3s\n0,0\n3,90\n")
    (tmp_path / own).write_text("mine")
    rising = 1 + np.arange(60) / 60
    rows = readings("mill", "stage", rising) + readings("town", "stage", rising)
    write_readings(tmp_path / "r.csv", rows)
    done = in_process(tmp_path, "calibrate", "stations.toml", "r.csv", "--out", ".")
    assert (done.returncode, words in done.stderr) == (2, True), done.stderr
