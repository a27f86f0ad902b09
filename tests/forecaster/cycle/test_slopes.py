"""A river's slopes, from hour to hour."""

import numpy as np
import pytest

from forecaster import InputError, load_river, step
from tests.rivers import hour, rainy_brook, readings, stepped, write
from tests.slopes import by_hand, write_soils

WITH_SLOPES = rainy_brook().replace('id = "brook"', 'id = "brook"\nslopes = "slopes.csv"')
COS2 = np.cos(np.radians(38)) ** 2
# The head at the base, 3 m down: under the stated water table 2 m down, and saturated.
DRY_FS, SATURATED_FS = by_hand(COS2), by_hand(3 * COS2)


def hilly(folder, more="", **soil):
    path = write(folder, WITH_SLOPES + more)
    write_soils(folder / "slopes.csv", {"cell": "cut", "ksat_m_s": 1e-4} | soil)
    return load_river(path)


def gauged(rain_mm, hours=None):
    flow = readings("mill", "discharge", [60] * (hours or len(rain_mm)))
    return flow + readings("mill", "rain", rain_mm)


def slopes_by_hour(river, rows, hours, **options):
    return [one for cycle in stepped(river, rows, hours, **options) for one in cycle.hazards]


@pytest.mark.parametrize("method", ["ensemble", "classic"])
def test_rain_takes_a_slope_from_its_water_table_to_saturation(tmp_path, method):
    river = hilly(tmp_path, drainage_h=1e6)
    messages = slopes_by_hour(river, gauged([0, 0, *[60] * 18]), 20, method=method)
    (dry,), (wet,) = messages[1].slopes, messages[-1].slopes
    assert (dry.fs_now, wet.fs_now) == pytest.approx((DRY_FS, SATURATED_FS), abs=2e-3)
    assert wet.p_failure_by_then[0] == 1 > dry.p_failure_by_then[-1]


def test_a_restart_equals_an_unbroken_run(tmp_path):
    river, rows = hilly(tmp_path, cov_friction=0.1), gauged([5, 9, 14], hours=6)
    unbroken = slopes_by_hour(river, rows, 6)
    assert slopes_by_hour(river, rows, 6, restarts=True) == unbroken
    assert len({message.slopes[0].fs_now for message in unbroken}) == 6


def footings(messages):
    """A letter an hour: sure, degraded, degraded and perhaps wetter, or unknown."""
    letters = {("ok", False): ".", ("degraded", False): "d", ("degraded", True): "w"}
    slopes = (message.slopes and message.slopes[0] for message in messages)
    return "".join(letters.get((s.quality, s.may_be_wetter), "?") if s else "?" for s in slopes)


def test_a_start_is_doubted_for_one_drainage_time_and_a_silent_gauge_at_once(tmp_path):
    river = hilly(tmp_path, "[forecast]\nunknown_after_h = 3\nmembers = 16\n", drainage_h=4.5)
    messages = slopes_by_hour(river, gauged([0] * 8, hours=11), 11)
    assert footings(messages) == "wwwww...ww?"
    assert "1 of the slopes may be wetter than shown" in messages[0].reasons[-1]
    assert messages[6].reasons == ("town: no stage for 6 h",)
    assert messages[-1].slopes[0].p_failure_by_then == ()


@pytest.mark.parametrize("lost", [{"rain"}, {"rain", "discharge"}])
def test_a_storm_that_was_missed_is_owned_up_to_until_it_has_drained(tmp_path, lost):
    # Twelve hours missed, draining in 8 h, still count as 8.5 (1 − e^−1.5) = 6.6 at their end.
    # With what is left of the start's, they fall under 3 h after 8 ln(7.1 / 3) = 7 h.
    river = hilly(tmp_path, "[forecast]\nunknown_after_h = 4\nmembers = 16\n", drainage_h=8)
    gap = [hour(count) for count in range(12, 24)]
    rows = [row for row in gauged([0] * 34) if not (row.time in gap and row.variable in lost)]
    found = footings(slopes_by_hour(river, rows, 34))
    assert found[10:24] == "..www" + "?" * 9
    assert found[24:] == "w" * 7 + "..."


def test_a_neighbouring_gauge_stands_in_for_a_silent_one(tmp_path):
    more = '[[stations]]\nid = "top"\nmeasures = ["rain"]\n[forecast]\nmembers = 16\n'
    path = write(tmp_path, (WITH_SLOPES + more).replace("mill = 1", "mill = 1, top = 1"))
    write_soils(tmp_path / "slopes.csv", {"cell": "cut", "drainage_h": 2.5})
    assert footings(slopes_by_hour(load_river(path), gauged([0] * 6), 6)) == "wwwddd"


def test_a_state_outlives_a_change_of_strength_but_not_of_soil_depth(tmp_path):
    rows = gauged([5, 5])
    state = step(hilly(tmp_path), None, rows, issued=hour(0)).state
    assert step(hilly(tmp_path, cohesion_pa=9000), state, rows, issued=hour(1)).hazards[0].slopes
    with pytest.raises(ValueError, match="another river file"):
        step(hilly(tmp_path, depth_m=4), state, rows, issued=hour(1))


def test_a_faulty_table_of_slopes_is_refused_with_the_river(tmp_path):
    with pytest.raises(InputError, match=r"slopes\.csv:2: there is no catchment 'dale'"):
        hilly(tmp_path, catchment="dale")
