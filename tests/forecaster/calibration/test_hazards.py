"""What a river says of its levees, slopes and assets outlasts its fit."""

import shutil

import numpy as np
from pytest import approx

from benchmarks.cases import routed
from forecaster import load_river, step
from tests.commands import in_process, write_readings
from tests.fits import shorten_search
from tests.rivers import hour, rainy_brook, readings, write
from tests.slopes import by_hand, write_soils

KEYS = """\
language = "zh-TW"
levees = "levees/table.csv"
slopes = "slopes/table.csv"
assets = "assets.csv"
flood_curves = "curves.csv"
"""
RULES = '[[alerts]]\nslope = "cut"\nraise_at = 0.3\n[forecast]\nmembers = 16\n'
# At S12 the bed is at 4 m, and 60 m3/s stands at about 5.4 m.
CRESTS = "section,left_crest_m,right_crest_m\nS12,4.5,12\n"
ASSETS = "id,section,level_m,class\nlow,S12,4.1,pump\nhigh,S12,12,pump\n"
CURVES = (
    "class,system,intensity,state,median,beta,closed,restore_days\n"
    "pump,water,depth_m,complete,0.1,0.1,1,30\n"
)


def test_the_fitted_folder_alone_forecasts_levees_slopes_and_assets(tmp_path, monkeypatch):
    shorten_search(monkeypatch)
    given = tmp_path / "given"
    path = write(given, KEYS + rainy_brook() + RULES, assets=ASSETS, curves=CURVES)
    for name in ("levees", "slopes"):
        (given / name).mkdir()
    (given / "levees/table.csv").write_text(CRESTS)
    write_soils(given / "slopes/table.csv", {"cell": "cut", "catchment": "hill"})
    assert in_process(given, "check", "river.toml").stdout.splitlines()[6:9] == [
        "  2 levees, with 2 crests at 1 section: main-left, main-right",
        "  1 slope: cut",
        "  2 assets, 2 on the river: low, high",
    ]

    rows = readings("mill", "discharge", 60 + 90 * np.exp(-(((np.arange(40) - 30) / 4) ** 2)))
    rows += readings("mill", "rain", np.zeros(40))
    rows += readings("town", "stage", routed(load_river(path), rows).stage_m[:, 12])
    write_readings(tmp_path / "r.csv", rows)
    done = in_process(tmp_path, "calibrate", "given/river.toml", "r.csv", "--out", "fitted")
    assert done.returncode == 0, done.stderr
    shutil.rmtree(given)

    fitted = load_river(tmp_path / "fitted/river.toml")
    assert (fitted.file.language, fitted.file.alerts[0].slope) == ("zh-TW", "cut")
    made = {one.kind: one for one in step(fitted, None, rows, issued=hour(3)).hazards}
    assert [levee.p_overtopped_by_then[0] for levee in made["levee"].levees] == [1, 0]
    assert [asset.p_closed_by_then[0] for asset in made["asset"].assets] == [1, 0]
    dry_head_m = (3 - 2) * np.cos(np.radians(38)) ** 2
    assert made["slope"].slopes[0].fs_now == approx(by_hand(dry_head_m), abs=0.005)

    write(given, rainy_brook())
    edited = tmp_path / "fitted/river.toml"
    edited.write_text('name = "Brook"\n' + edited.read_text("utf-8"), "utf-8")
    done = in_process(tmp_path, "calibrate", "given/river.toml", "r.csv", "--out", "fitted")
    assert (done.returncode, "it names levees, slopes, assets" in done.stderr) == (2, True)


def test_a_list_of_stations_is_told_that_it_can_have_none_before_any_work(tmp_path):
    listed = 'version = 1\nid = "brook"\n{}\n[[stations]]\nid = "town"\n'
    for line, words in (
        ('levees = "crests.csv"', "levees: a list of stations has no sections"),
        ('alerts = [{ asset = "pump" }]', "there is no asset 'pump'"),
    ):
        (tmp_path / "stations.toml").write_text(listed.format(line))
        done = in_process(tmp_path, "check", "stations.toml")
        assert (done.returncode, words in done.stderr) == (2, True), done.stderr
