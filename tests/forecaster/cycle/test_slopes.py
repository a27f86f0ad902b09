"""A river's slopes, from hour to hour."""

import numpy as np
import pytest

from forecaster import InputError, State, load_river, step
from tests.rivers import hour, rainy_brook, readings, write
from tests.slopes import by_hand, write_soils

COS2 = np.cos(np.radians(38)) ** 2
# The head at the base, 3 m down: under the stated water table 2 m down, and saturated.
DRY_FS, SATURATED_FS = by_hand(COS2), by_hand(3 * COS2)


def hilly(folder, more="", **soil):
    text = rainy_brook().replace('id = "brook"', 'id = "brook"\nslopes = "slopes.csv"') + more
    path = write(folder, text)
    write_soils(folder / "slopes.csv", {"cell": "cut", "ksat_m_s": 1e-4} | soil)
    return load_river(path)


def gauged(rain_mm, hours=None):
    flow = readings("mill", "discharge", [60] * (hours or len(rain_mm)))
    return flow + readings("mill", "rain", rain_mm)


def slopes_by_hour(river, rows, hours, *, restarts=False, **options):
    state, messages = None, []
    for count in range(hours):
        cycle = step(river, state, rows, issued=hour(count), **options)
        state = State.from_bytes(cycle.state.to_bytes()) if restarts else cycle.state
        messages += cycle.hazards
    return messages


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


def test_a_slope_is_only_as_sure_as_its_rain(tmp_path):
    river = hilly(tmp_path, "[forecast]\nunknown_after_h = 3\nmembers = 16\n")
    messages = slopes_by_hour(river, gauged([0] * 25, hours=28), 28)
    qualities = [message.slopes[0].quality for message in messages]
    assert qualities == ["degraded"] * 23 + ["ok"] * 2 + ["degraded"] * 2 + ["unknown"]
    assert "only 23 h of unbroken rain record" in messages[22].reasons[-1]
    assert messages[-1].slopes[0].p_failure_by_then == ()


def test_rain_missed_while_the_river_was_silent_is_owned_up_to(tmp_path):
    river = hilly(tmp_path, "[forecast]\nunknown_after_h = 2\nmembers = 16\n")
    rows = [*gauged([1] * 6, hours=2), *readings("mill", "discharge", [60], first_h=5)]
    *_, silent, back = slopes_by_hour(river, rows, 6)
    assert (silent.quality, silent.slopes) == ("unknown", ())
    assert "only 1 h of unbroken rain record" in back.reasons[-1]


def test_a_state_outlives_a_change_of_strength_but_not_of_soil_depth(tmp_path):
    rows = gauged([5, 5])
    state = step(hilly(tmp_path), None, rows, issued=hour(0)).state
    assert step(hilly(tmp_path, cohesion_pa=9000), state, rows, issued=hour(1)).hazards[0].slopes
    with pytest.raises(ValueError, match="another river file"):
        step(hilly(tmp_path, depth_m=4), state, rows, issued=hour(1))


def test_a_faulty_table_of_slopes_is_refused_with_the_river(tmp_path):
    with pytest.raises(InputError, match=r"slopes\.csv:2: there is no catchment 'dale'"):
        hilly(tmp_path, catchment="dale")
