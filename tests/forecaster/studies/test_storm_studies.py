"""Even rain on a sealed catchment gives a steady Q = rain × area, and so Manning's normal depth."""

import numpy as np
import pytest
from scipy import stats

from forecaster.studies.run import load_study
from forecaster.studies.storms.chain import draw_storms, route_storms, tally_storms
from forecaster.studies.storms.surrogate import fit_surrogates
from models.hydraulics.routing import route
from tests import rivers
from tests.channels import manning_m3s, normal_depth_m
from tests.studies import EXAMPLES, faults, near, results, write_study

RIVER = """\
version = 1
id = "brook"
stations = [{ id = "hill", measures = ["rain"] }]
catchments = [
    { id = "all", area_km2 = 108, rain_weights = { hill = 1 }, lag_h = 1, curve_number = 100 },
]
inflows = [{ id = "top", base_m3s = 20, catchments = ["all"] }]
outlets = [{ normal_slope = 0.0005 }]
routing = { step_s = 900 }
"""
STUDY = """\
version = 1
kind = "storms"
river = "river.toml"
levees = "levees.csv"
storms = 1000
run_h = 30

[rain]
annual_maxima = "maxima.csv"
distribution = "lognormal"
return_period_yr = 2
patterns = "patterns.csv"

[factors]
roughness_factor = { distribution = "lognormal", log10_mean = 0, log10_sd = 0.05 }
"""
FLOW_M3S, BED_M = 20 + 240 / 24 * 108 / 3.6, 5.0
TABLES = {
    "levees": "section,left_crest_m,right_crest_m\nS10,9.0,9.2\n",
    "maxima": "year,hill_mm\n" + "".join(f"{y},{240 + (-1) ** y / 1000}\n" for y in range(20)),
    "patterns": "hour,a,b,c,d,e\n" + "".join(f"{hour},1,2,3,4,5\n" for hour in range(24)),
}
FIXED = STUDY.split("[factors]")[0].replace("1000", "64") + "[factors]\n"


def study(folder, text=STUDY, river=RIVER, **tables):
    rivers.write(folder, river)
    return write_study(folder, text, **TABLES | tables)


def overtopping(depth_m):
    return stats.norm.sf(np.log10(manning_m3s(depth_m) / FLOW_M3S) / 0.05)


def first_block(path, number=0):
    chain = load_study(path).plan.chains[number][1]
    storms = draw_storms(chain, 0)
    return storms, route_storms(chain, storms)


def test_the_direct_probability_and_the_surrogates_are_mannings(tmp_path):
    comparisons = """
        [[comparisons]]
        id = "low"
        crest_change_m = -0.3
        [[comparisons]]
        id = "steady"
        steady = true
        [[comparisons]]
        id = "silted"
        bed_change_m = 0.3
    """
    rows = results(study(tmp_path, STUDY + comparisons))
    depths_m = {"S10-left": 4.0, "S10-right": 4.2, "steady-S10-left": 4.0}
    for case, depth_m in (depths_m | {"low-S10-right": 3.9, "silted-S10-right": 3.9}).items():
        assert 0.02 < overtopping(depth_m) < 0.98
        assert near(rows[case, "monte-carlo"], overtopping(depth_m))
        assert rows[case, "afosm"]["probability"] == pytest.approx(overtopping(depth_m), abs=0.04)
    assert (
        rows["any", "monte-carlo"]["probability"] == rows["S10-left", "monte-carlo"]["probability"]
    )


def test_a_sections_own_crest_error_outranks_the_studys(tmp_path):
    depth_m = normal_depth_m(FLOW_M3S)
    levees = "section,left_crest_m,right_crest_m,crest_sd_m\n"
    levees += f"S10,{5.2 + depth_m},,1\nS12,{4.2 + depth_m},,\n"
    text = "crest_sd_m = 0.1\n" + FIXED.replace("64", "128")
    rows = results(study(tmp_path, text, levees=levees))
    assert near(rows["S10-left", "monte-carlo"], stats.norm.sf(0.2))
    assert rows["S12-left", "monte-carlo"]["probability"] < 0.1
    betas = [rows[case, "afosm"]["beta"] for case in ("S10-left", "S12-left")]
    assert betas == pytest.approx([0.2, 2], rel=0.02)


def test_the_surrogate_finds_the_exponent_of_roughness(tmp_path):
    ((_, chain),) = load_study(study(tmp_path)).plan.chains
    tally = tally_storms(chain, range(70))
    (surrogate,) = fit_surrogates(tally, np.array([BED_M]))
    first = surrogate.regression.ranking[0]
    assert (tally.values.count, tally.factor_names[first]) == (70, "roughness_factor")
    depth_m = normal_depth_m(FLOW_M3S)
    exponent = 1 / (5 / 3 - 4 / 3 * depth_m / (50 + 2 * depth_m))
    assert surrogate.regression.slopes[first] == pytest.approx(exponent, abs=0.005)


def test_losses_are_the_curve_numbers_and_the_lag_is_the_hydrographs(tmp_path):
    factors = """
        curve_number_change = { distribution = "uniform", low = -20, high = 20 }
        lag_factor = { distribution = "uniform", low = 0.5, high = 2 }
    """
    river = RIVER.replace("curve_number = 100", "curve_number = 70, recovery_h = 1e9")
    text = FIXED.replace("run_h = 30", "run_h = 48") + factors
    storms, _ = first_block(study(tmp_path, text, river))
    time_s, flow_m3s = storms.forcing.time_s, storms.forcing.values[:, 0] - 20
    s_mm = 25400 / storms.factors["curve_number"] - 254
    rain_mm = np.minimum(time_s[:, None] / 360, 240)
    excess_mm = np.maximum(rain_mm - 0.2 * s_mm, 0) ** 2 / (rain_mm + 0.8 * s_mm)
    assert np.trapezoid(flow_m3s, time_s, axis=0) == pytest.approx(108e3 * excess_mm[-1], rel=1e-3)
    centre_s = (time_s[1:] - 450) @ np.diff(excess_mm, axis=0) / excess_mm[-1]
    lag_h = (time_s @ flow_m3s / flow_m3s.sum(axis=0) - centre_s) / 3600
    assert lag_h == pytest.approx(storms.factors["lag_factor"], abs=0.01)
    assert np.ptp(lag_h) > 1 and np.ptp(storms.factors["curve_number"]) > 25


def test_the_peak_at_the_mouth_is_high_water(tmp_path):
    river = RIVER.replace("normal_slope = 0.0005", "stage_m = 3")
    text = "tide_range_m = 1\n" + FIXED + "tide_m = { mean = 6, sd = 0.4 }"
    levees = "section,left_crest_m,right_crest_m\nS20,7,7\n"
    storms, peaks = first_block(study(tmp_path, text, river, levees=levees))
    assert peaks.stage_m[0] == pytest.approx(storms.factors["tide_depth_m"], abs=0.005)
    assert np.ptp(storms.forcing.values[:, 1], axis=0) == pytest.approx(1, abs=0.01)


def test_a_diversion_takes_what_its_law_and_its_factor_say(tmp_path):
    structures = """
        bridges = [{ id = "road", section = "S2", soffit_m = 19, deck_m = 20, pier_width_m = 9 }]
        side_weirs = [{ id = "spill", section = "S10", crest_m = 8, width_m = 40 }]
    """
    text = (
        FIXED
        + "weir_factor = 1.5\npier_coefficient = 2\n"
        + '[[comparisons]]\nid = "shut"\nwithout = ["spill"]'
    )
    levees = TABLES["levees"] + "S15,9,9\nS2,19,19\n"
    path = study(tmp_path, text, RIVER + structures, levees=levees)
    (_, opened), (_, shut) = first_block(path), first_block(path, 1)
    spilt_m3s = 1.5 * 1.705 * 40 * (opened.stage_m[0] - 8) ** 1.5
    assert opened.flow_m3s[1] == pytest.approx(FLOW_M3S - spilt_m3s, rel=0.005)
    assert shut.flow_m3s[1] == pytest.approx(FLOW_M3S, rel=0.005)
    # Yarnell: the piers raise the water by 2K (K + 10ω − 0.6)(α + 15α⁴) V²/2g.
    depth_m = normal_depth_m(FLOW_M3S)
    head_m = (FLOW_M3S / 50 / depth_m) ** 2 / 2 / 9.81
    rise_m = 4 * (1.4 + 10 * head_m / depth_m) * (0.18 + 15 * 0.18**4) * head_m
    assert shut.stage_m[2] == pytest.approx(9 + depth_m + rise_m, abs=0.01)


def test_a_run_that_ends_before_the_peak_says_so(tmp_path, capsys):
    results(study(tmp_path, FIXED, RIVER.replace("lag_h = 1", "lag_h = 40")))
    assert "In 64 storms (as given) the water was still rising" in capsys.readouterr().err


def test_a_storm_that_fails_is_tried_again_and_never_dropped_in_silence(tmp_path, monkeypatch):
    def fail(rough, above_s):
        def failing(network, water, forcing, scheme, *, roughness, **options):
            run = route(network, water, forcing, scheme, roughness=roughness, **options)
            broken = (roughness > rough) & (scheme.step_s > above_s)
            run.failed_s[broken], run.stage_m[..., broken] = 0.0, np.nan
            return run

        monkeypatch.setattr("forecaster.studies.storms.chain.route", failing)

    path = study(tmp_path / "some", STUDY.replace("1000", "200"))
    whole = results(path)["any", "monte-carlo"]
    fail(1.0, 600)
    assert results(path)["any", "monte-carlo"] == whole
    fail(1.27, 0)
    assert "storms could not be routed" in results(path)["any", "monte-carlo"]["note"]
    assert "storms could not be routed" in path.with_name("risk.html").read_text("utf-8")
    fail(0.0, 0)
    assert "64 of 64 storms could not be routed" in faults(study(tmp_path / "all", FIXED))


def test_dask_gives_the_same_table(tmp_path):
    path = study(tmp_path, STUDY.replace("1000", "300"))
    results(path)
    alone = path.with_name("risk.csv").read_text()
    results(path, scheduler="local")
    assert path.with_name("risk.csv").read_text() == alone


def test_the_keelung_diversion_lets_its_design_flow_pass(tmp_path):
    text = (EXAMPLES / "keelung-levees/storms.toml").read_text("utf-8").split("[[comparisons]]")[0]
    for name in ("river.toml", "levees.csv", "annual_rain.csv", "patterns.csv"):
        text = text.replace(f'"{name}"', f"'{EXAMPLES / 'keelung-levees' / name}'")
    ((_, chain),) = load_study(write_study(tmp_path, text)).plan.chains
    peaks = route_storms(chain, draw_storms(chain, 0))
    assert not peaks.failed.any()
    # Of a 200-year flood of 1620 m3/s at Yuanshanzi, 310 are meant to stay in the river.
    assert np.median(peaks.flow_m3s[125]) == pytest.approx(1620, rel=0.25)
    assert np.median(peaks.flow_m3s[122]) == pytest.approx(310, rel=0.1)


@pytest.mark.parametrize(
    ("more", "expected"),
    [
        ("lag_factor = { mean = 1, sd = 0.5 }", "factors.lag_factor: it can reach from -1.5"),
        ("roughness_factor = 0.035", "its median, 0.035, must be from 0.2 to 5"),
        ("lag_factor = 110", "lag_factor: its median, 110, must be from 0.2 to 5"),
        ("curve_number_change = 5", "must keep curve numbers from 0 to 100"),
        ("tide_m = 3", "factors.tide_m: the river has no outlet"),
        ("weir_factor = 1", "the river has no side weirs"),
        (
            '[[comparisons]]\nid = "a"\nwithout = ["dam"]',
            "without: the river has no weir or bridge dam",
        ),
        ('[[comparisons]]\nid = "a"\nbed_change_m = 13', "would fill the channel at section S0"),
        ('[[comparisons]]\nid = "a"\nlags_h = { dale = 1 }', "give a lag for each of hill"),
    ],
)
def test_a_bad_study_is_refused_by_name(tmp_path, more, expected):
    assert expected in faults(study(tmp_path, FIXED + more))


def test_tables_that_do_not_fit_the_river_are_all_refused(tmp_path):
    levees = TABLES["levees"] + "S99,9,9\nS0,9,20\n"
    found = faults(
        study(tmp_path, levees=levees, maxima="year,dale_mm\n", patterns="hour,a\n1,1\n2,2\n")
    )
    for fault in (
        "levees.csv:3: ",
        "levees.csv:4: the left crest, 9 m, does not fit",
        "no column hill_mm",
        "5 storms",
    ):
        assert fault in found


def test_a_factor_far_from_one_gets_a_caution(tmp_path, capsys):
    results(study(tmp_path, FIXED + "lag_factor = 3\nroughness_factor = 1.1"))
    said = capsys.readouterr().err
    assert "lag_factor is about 3, far from 1" in said and "roughness_factor" not in said


def test_a_tide_in_centimetres_is_refused(tmp_path):
    tidal = RIVER.replace("normal_slope = 0.0005", "stage_m = 2")
    found = faults(study(tmp_path, FIXED + "tide_m = 180", river=tidal))
    assert "tide_m: its median, 180, is far above the mouth's banks" in found
