import pytest

from forecaster.hazards.slopes import read_slopes
from forecaster.slopes.cautions import cautions
from forecaster.slopes.table import read_soils
from models.hazards.slopes.methods import Method
from streams.errors import InputError
from tests.slopes import write_soils


def notes(path):
    return list(cautions(read_soils(path, "cell"), Method.U_FOSM, sampled=False))


def test_a_percentage_of_water_is_noted_in_a_study_and_refused_live(tmp_path):
    path = write_soils(tmp_path / "cells.csv", {"cell": "a", "c0_per_m": 10}, {"cell": "b"})
    assert notes(path) == ["a: c0_per_m is above 1: it is read as a share, not a percentage"]
    with pytest.raises(InputError, match=r":2: c0_per_m is 10, .* not a percentage"):
        read_slopes(path, ["hill"])


def test_slopes_are_taken_for_radians_only_if_all_are_slight(tmp_path):
    slight = {"cell": "a", "slope_deg": 0.61}, {"cell": "b", "slope_deg": 1.2}
    (note,) = notes(write_soils(tmp_path / "cells.csv", *slight))
    assert note.startswith("a, b: ") and "not radians" in note
    assert not notes(write_soils(tmp_path / "cells.csv", *slight, {"cell": "c"}))


def test_a_depth_in_centimetres_is_noted_in_a_study_and_refused_live(tmp_path):
    path = write_soils(tmp_path / "cells.csv", {"cell": "a", "depth_m": 200})
    assert notes(path) == ["a: depth_m is above 20: it is read as metres, not centimetres"]
    with pytest.raises(InputError, match=r":2: depth_m is 200, .* not centimetres"):
        read_slopes(path, ["hill"])
