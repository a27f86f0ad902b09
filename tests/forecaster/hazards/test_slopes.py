from datetime import UTC, datetime
from pathlib import Path

import numpy as np
import pytest

import forecaster
from forecaster.cycle.forecast import Quality
from forecaster.hazards.messages import Heading, SlopeForecast
from forecaster.hazards.slopes import Footing, forecast_slopes, read_slopes
from models.boundaries.rain import Rain
from streams.errors import InputError
from tests.slopes import by_hand, write_soils

NOW = datetime(2024, 7, 24, tzinfo=UTC)
HEADING = Heading(river="r", issued=NOW, expires=NOW, quality=Quality.OK, reasons=())
SURE = Footing(Quality.OK, False)
DRY_FS = by_hand(np.cos(np.radians(38)) ** 2)


def steady(*by_catchment_mm):
    hours = np.broadcast_to(np.array(by_catchment_mm, float)[:, None], (8, len(by_catchment_mm), 4))
    return Rain(hours[0], hours[1:2], hours[2:])


@pytest.fixture
def pair(tmp_path):
    rows = [
        {"cell": "a", "name": "五堵", "catchment": "south", "ksat_m_s": 1e-4},
        {"cell": "b", "name": "", "catchment": "north", "ksat_m_s": 1e-4},
    ]
    return read_slopes(write_soils(tmp_path / "slopes.csv", *rows), ["north", "south"])


def test_each_slope_gets_its_own_catchments_rain(pair):
    forecast, _ = forecast_slopes(pair, None, steady(0, 80), [SURE] * 2, HEADING)
    wet, dry = forecast.slopes
    assert (wet.id, wet.name, dry.name) == ("a", "五堵", None)
    assert wet.fs_now > wet.fs_mean[0] > wet.fs_mean[5]
    assert wet.p_failure[5] == 1
    assert [dry.fs_now, *dry.fs_mean] == pytest.approx([DRY_FS] * 7, abs=1e-4)
    assert [lead.lead_h for lead in forecast.leads] == [1, 2, 3, 4, 5, 6]
    assert SlopeForecast.model_validate_json(forecast.model_dump_json()) == forecast


def test_what_is_unknown_has_no_figures_but_is_advanced(pair):
    rain, both = steady(30, 30), [SURE] * 2
    _, expected = forecast_slopes(pair, None, rain, both, HEADING)
    one, saved = forecast_slopes(pair, None, rain, [Footing(Quality.UNKNOWN, True), SURE], HEADING)
    assert (one.slopes[0].fs_now, one.slopes[0].p_failure_by_then) == (None, ())
    assert len(one.slopes[1].p_failure) == 6
    unknown = HEADING.model_copy(update={"quality": Quality.UNKNOWN})
    none, also_saved = forecast_slopes(pair, None, rain, both, unknown)
    assert (none.slopes, none.leads) == ((), ())
    assert (saved == expected).all() and (also_saved == expected).all()


def test_only_the_settled_hour_is_saved(pair):
    revised = steady(0, 0)._replace(settled_mm=steady(30, 30).settled_mm)
    first, second = (
        forecast_slopes(pair, None, rain, [SURE] * 2, HEADING)[1]
        for rain in (steady(30, 30), revised)
    )
    assert (first == second).all()


def test_the_examples_slopes_fail_in_a_typhoon_and_drain_after_it():
    path = Path(forecaster.__file__).parent / "examples" / "design-storm" / "slopes.csv"
    slopes = read_slopes(path, ["above-wudu", "wudu-to-dazhi", "below-dazhi"])
    typhoon_mm = 50 * np.exp(-(((np.arange(36) - 20) / 5.6) ** 2))
    pressure, chances = None, []
    for rain_mm in [0, *typhoon_mm, *[0] * 500]:
        rain = steady(*[rain_mm] * 3)
        forecast, pressure = forecast_slopes(slopes, pressure, rain, [SURE] * 4, HEADING)
        chances.append([slope.p_failure_by_then[-1] for slope in forecast.slopes])
    assert max(chances[0]) < 0.01
    assert (np.max(chances, axis=0) > 0.5).tolist() == [True, True, False, False]
    assert chances[-1] == pytest.approx(chances[0], abs=2e-4)


def test_the_fingerprint_follows_the_water_and_not_the_strength(tmp_path):
    def fingerprint(**changes):
        row = {"cell": "a", "catchment": "x", "drainage_h": ""} | changes
        return read_slopes(write_soils(tmp_path / "s.csv", row), ["x", "y"]).keys[0]

    assert fingerprint() == fingerprint(cell="b", cohesion_pa=0, cov_friction=0.1, drainage_h=72)
    names = ["slope_deg", "depth_m", "water_table_m", "sd_ln_ksat", "drainage_h"]
    changes = [{}, {"catchment": "y"}, {"ksat_m_s": 1e-3}, {"c0_per_m": 0.5}]
    changes += [{name: 2.5} for name in names]
    assert len({fingerprint(**change) for change in changes}) == len(changes)


def test_a_river_with_one_catchment_need_not_name_it(tmp_path):
    path = write_soils(tmp_path / "s.csv", {"cell": "a"})
    assert read_slopes(path, ["only"]).catchment.tolist() == [0]
    with pytest.raises(InputError, match="no catchment: the river has x, y"):
        read_slopes(path, ["x", "y"])
    with pytest.raises(InputError, match="the river has no catchment"):
        read_slopes(path, [])


def test_every_fault_is_named(tmp_path):
    rows = [{"cell": "a/b", "catchment": "x"}, {"cell": "c", "catchment": "z", "slope_deg": 0}]
    with pytest.raises(InputError) as error:
        read_slopes(write_soils(tmp_path / "s.csv", *rows), ["x"])
    first, second = error.value.faults
    assert "s.csv:2: cell 'a/b': use letters" in first
    assert "s.csv:3: there is no catchment 'z'" in second and "flat ground" in second


def test_a_likely_wrong_unit_is_refused(tmp_path):
    path = write_soils(tmp_path / "s.csv", {"cell": "a", "friction_deg": 0.52, "cohesion_pa": 15})
    with pytest.raises(InputError, match=r"not radians; .* not kPa"):
        read_slopes(path, ["x"])
