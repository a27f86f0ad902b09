"""An edited river file rebuilds the state from recent readings, but slopes remember longer."""

from datetime import timedelta

import pytest

from forecaster import load_river
from forecaster.service.hourly import replay
from tests.rivers import rainy_brook, readings, write
from tests.serving import serving
from tests.slopes import write_soils

TEXT = rainy_brook().replace('id = "brook"', 'id = "brook"\nslopes = "slopes.csv"')
TEXT += "[forecast]\nmembers = 16\n"
CUT = {"cell": "cut", "ksat_m_s": 1e-4, "drainage_h": 500}
RAIN_MM = [60] * 4 + [0] * 12
ROWS = readings("mill", "discharge", [60] * 16) + readings("mill", "rain", RAIN_MM)
ROWS.sort(key=lambda row: row.time)


def served(folder, rows, *slopes, more=""):
    path = write(folder, TEXT + more)
    write_soils(folder / "slopes.csv", *slopes)
    with serving(folder / "data", rivers=[load_river(path)]) as service:
        service.send(rows, "brook")
        return {s["id"]: s for s in service.http.get("/v1/rivers/brook/slopes").json()["slopes"]}


def test_a_slope_keeps_a_storm_older_than_the_rebuild(tmp_path, monkeypatch):
    monkeypatch.setattr(replay, "WARM_UP", timedelta(hours=6))
    unedited = served(tmp_path / "a", ROWS, CUT)["cut"]
    served(tmp_path / "b", ROWS[:28], CUT)
    new = CUT | {"cell": "new", "drainage_h": 499}
    edited = served(tmp_path / "b", ROWS[28:], new, CUT, more="roughness_sd = 0.2\n")
    assert edited["cut"]["fs_now"] == pytest.approx(unedited["fs_now"], abs=1e-4)
    assert edited["new"]["fs_now"] > unedited["fs_now"] + 0.05
    assert edited["new"]["may_be_wetter"]
