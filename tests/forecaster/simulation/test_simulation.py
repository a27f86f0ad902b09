import numpy as np
import pytest
from pytest import approx

from benchmarks.cases import routed
from forecaster import InputError
from tests.channels import G, manning_m3s, steady
from tests.rivers import BROOK, catchment, hour, readings, river, sections


def test_the_run_covers_the_series_and_follows_it(tmp_path):
    flow_m3s = [manning_m3s(1.0)] + [manning_m3s(2.0)] * 30
    result = routed(river(tmp_path), readings("mill", "discharge", flow_m3s))
    assert result.times == [hour(count) for count in range(31)]
    assert result.stage_m[[0, -1], 12] == approx([5.0, 6.0], abs=0.001)
    assert result.report.notes == []
    assert result.report.volume_error < 1e-5


def test_a_run_may_start_from_another_flow_than_its_series(tmp_path):
    text = BROOK.replace("base_m3s = 60", f"initial_m3s = {manning_m3s(3.0)}")
    result = routed(river(tmp_path, text), readings("mill", "discharge", [manning_m3s(1.0)] * 30))
    assert result.stage_m[[0, -1], 12] == approx([7.0, 5.0], abs=0.002)


def test_whatever_is_assumed_is_noted(tmp_path):
    brook, rows = river(tmp_path), readings("mill", "discharge", [50, 50, 50, 50, 3000, 3000, 3000])
    assert "mill: no readings" in routed(brook, []).report.notes[0]
    notes = routed(brook, rows[:1] + rows[3:]).report.notes
    assert "gaps of up to 3 h" in notes[0]
    assert "above the end of the survey" in notes[1]
    with pytest.raises(InputError, match="none of the readings is of a boundary"):
        routed(brook, readings("town", "stage", [5, 5]))


def test_rain_alone_drives_a_run(tmp_path):
    text = BROOK.replace('["discharge"]', '["rain"]').replace(
        'station = "mill"', 'catchments = ["hill"]'
    )
    text += catchment("mill", area_km2=36, lag_h=1, curve_number=100)
    result = routed(river(tmp_path, text), readings("mill", "rain", [10] * 24, first_h=1))
    assert result.flow_m3s[[0, -1], 0] == approx([60, 160])  # 10 mm/h on 36 km² is 100 m³/s


def test_a_gate_keeps_its_schedule_and_a_levee_fills_its_storage(tmp_path):
    structures = """
[[weirs]]
id = "dam"
section = "S10"
crest_m = 14

[[weirs.gates]]
id = "sluice"
sill_m = 5.1
width_m = 10
schedule = [[2024-07-01T10:00:00Z, 1.5], [2024-07-01T11:00:00Z, 1.0]]

[[storages]]
id = "polder"
volumes = [[6, 0], [16, 1e6]]

[[side_weirs]]
id = "levee"
section = "S9"
crest_m = 9
width_m = 50
to_storage = "polder"
"""
    result = routed(river(tmp_path, BROOK + structures), readings("mill", "discharge", [60] * 300))
    assert result.stage_m[[10, -1], 10] == approx(
        5.1 + (60 / 6 / np.array([1.5, 1.0])) ** 2 / (2 * G), abs=0.005
    )
    assert result.report.volume_error < 1e-4


def test_a_run_may_start_from_a_given_profile(tmp_path):
    rows = [f"main,S{i},{13 - i / 2},{manning_m3s(3.0)}\n" for i in range(21)]
    text, header = (
        'initial_profile = "start.csv"\n' + BROOK,
        "reach,section,stage_m,discharge_m3s\n",
    )
    brook = river(tmp_path, text, start=header + "".join(rows))
    result = routed(brook, readings("mill", "discharge", [manning_m3s(1.0)] * 30))
    assert result.stage_m[[0, -1], 12] == approx([7.0, 5.0], abs=0.002)
    with pytest.raises(InputError, match="no row for section S20 of main"):
        river(tmp_path, text, start=header + "".join(rows[:-1]))


def test_an_inflow_enters_at_an_interpolated_section(tmp_path):
    ends = "".join(row for row in sections().splitlines(True) if ",S0," in row or ",S20," in row)
    side = '[[inflows]]\nid = "side"\nsection = "S12"\nbase_m3s = 100\n'
    side += "[routing]\nmax_spacing_m = 1000\n"
    asked = '[[interpolated_sections]]\nsection = "S12"\nchainage_m = 12000\n'
    sparse, full = river(tmp_path, BROOK + side + asked, ends), river(tmp_path, BROOK + side)
    assert routed(sparse, []).sections == [("main", "S0"), ("main", "S20")]
    ours, theirs = (steady(r.network, 60, 100).stage_m for r in (sparse, full))
    assert ours == approx(theirs, abs=1e-3)
    with pytest.raises(InputError, match="must lie between two sections"):
        river(tmp_path, BROOK + asked.replace("12000", "20000"), ends)
