from dataclasses import replace

import numpy as np
import pytest
from scipy.stats import norm

from forecaster import InputError, State, step
from forecaster.hazards.model import Hazards
from tests.channels import normal_depth_m
from tests.rivers import BROOK, hour, readings, river, stepped

HEADER = "section,left_crest_m,right_crest_m,crest_sd_m\n"
LEVEED = BROOK.replace('id = "brook"', 'id = "brook"\nlevees = "levees.csv"')
FLOW_M3S = 200.0
DEPTH_M = normal_depth_m(FLOW_M3S)  # section S<i> has its bed at 10 − i/2
SURE = LEVEED.replace("base_m3s = 60", "base_m3s = 200\nerror = { relative = 0, floor_m3s = 0.01 }")
SURE += "[forecast]\nroughness_sd = 0\nmodel_error = { stage_sd_m = 0 }\n"


def steady(brook, hours=3, stage_m=4 + DEPTH_M, **options):
    rows = readings("mill", "discharge", [FLOW_M3S] * hours)
    rows += readings("town", "stage", [stage_m] * hours)
    return stepped(brook, rows, hours, **options)[-1]


def test_uniform_flow_gives_the_closed_form_at_each_distance_from_the_gauge(tmp_path):
    # x km from the gauge, the stage has the variance 0.3² (1 − exp(−2x / 5)).
    rows = "".join(f"S{i},{10 - i / 2 + DEPTH_M + 0.2},,0.15\n" for i in (12, 11, 8, 2))
    (levees,) = steady(river(tmp_path, SURE, levees=HEADER + rows)).hazards
    assert [s.section for s in levees.sections] == ["S2", "S8", "S11", "S12"]
    for section, km in zip(levees.sections, (10, 4, 1, 0), strict=True):
        sd_m = 0.3 * np.sqrt(1 - np.exp(-2 * km / 5))
        assert section.right is None
        assert section.stage_now_m == pytest.approx(section.bed_m + DEPTH_M, abs=0.02)
        assert section.left.freeboard_m[0] == pytest.approx(0.2, abs=0.02)
        band_m = section.stage_m.q95[0] - section.stage_m.q05[0]
        assert band_m == pytest.approx(2 * 1.645 * sd_m, rel=0.12, abs=0.04)
        expected = norm.cdf(-0.2 / np.hypot(sd_m, 0.15))
        assert section.left.p_overtopped_by_then[0] == pytest.approx(expected, abs=0.03)


@pytest.mark.parametrize("datum_m", [0.0, 2.5])
def test_an_exact_crest_at_a_gauge_has_the_probability_of_that_warning_stage(tmp_path, datum_m):
    stages = f"datum_m = {datum_m}\nwarning_stages_m = {{ crest = {7.05 - datum_m} }}"
    text = LEVEED.replace("warning_stages_m = { watch = 7.0, warning = 8.0 }", stages)
    cycle = steady(river(tmp_path, text, levees=HEADER + "S12,7.05,,0\n"), stage_m=7 - datum_m)
    (section,), leads = cycle.hazards[0].sections, cycle.forecasts[0].leads
    by_then = [lead.p_above_by_then["crest"] for lead in leads]
    assert 0.05 < by_then[0] < by_then[-1] < 0.95
    assert section.left.p_overtopped_by_then == pytest.approx(by_then, abs=1e-4)
    assert section.stage_m.q95 == pytest.approx([x.stage_m.q95 + datum_m for x in leads], abs=1e-3)


@pytest.mark.parametrize("method", ["ensemble", "classic"])
def test_the_probabilities_agree_and_leave_the_stations_alone(tmp_path, method):
    rows = "".join(
        f"S{i},{13.6 - i / 2},{14 - i / 2},{'Town' if i > 9 else ''}\n" for i in range(21)
    )
    brook = river(tmp_path, LEVEED, levees="section,left_crest_m,right_crest_m,stretch\n" + rows)
    cycle = steady(brook, method=method)
    (levees,) = cycle.hazards
    assert [x.id for x in levees.levees] == ["main-left", "main-right", "town-left", "town-right"]
    anywhere = np.array([lead.p_any_overtopped_by_then for lead in levees.leads])
    assert 0.05 < anywhere[0] < anywhere[-1] < 1
    for levee in levees.levees:
        banks = {s.section: getattr(s, levee.bank) for s in levees.sections}
        own = {
            name: bank.p_overtopped_by_then
            for name, bank in banks.items()
            if bank.levee == levee.id
        }
        each, whole = np.array([*own.values()]), np.array(levee.p_overtopped_by_then)
        assert (np.diff(each) >= 0).all()
        assert (each.max(axis=0) <= whole).all()
        assert (whole <= np.minimum(each.sum(axis=0) + 1e-3, anywhere)).all()
        assert own[levee.worst_section][-1] == each[:, -1].max()
    assert cycle.forecasts == steady(replace(brook, hazards=Hazards()), method=method).forecasts


def test_no_place_is_better_known_than_the_gauge(tmp_path):
    text = SURE.replace("stage_sd_m = 0 }", "stage_sd_m = 0.2 }\nbetween_gauges = { sd_m = 0 }")
    cycle = steady(river(tmp_path, text, levees=HEADER + "S1,15,,\nS12,9,,\n"), hours=1)
    far, near = (s.stage_m.q95[-1] - s.stage_m.q05[-1] for s in cycle.hazards[0].sections)
    assert far > 0.8 * near > 0.8


def test_silence_is_unknown_and_new_crests_keep_the_state(tmp_path):
    brook = river(tmp_path, LEVEED, levees=HEADER + "S3,12,12,\n")
    (levees,) = step(brook, None, [], issued=hour(0)).hazards
    assert (levees.quality, levees.leads, levees.sections) == ("unknown", (), ())
    state = State.from_bytes(steady(river(tmp_path / "bare")).state.to_bytes())
    assert step(brook, state, [], issued=hour(3)).hazards[0].sections


def test_a_gauge_far_from_the_routed_stage_is_named(tmp_path):
    text = SURE.replace("roughness_sd = 0", "roughness_sd = 0\nunknown_after_h = 48")
    brook = river(tmp_path, text, levees=HEADER + "S12,12,,\n")
    state = steady(brook).state
    ensemble = state.ensemble._replace(residual_m=state.ensemble.residual_m + 2)
    (levees,) = step(brook, replace(state, ensemble=ensemble), [], issued=hour(3)).hazards
    assert levees.quality == "degraded"
    assert "town: its stage is +1.8" in levees.reasons[-1]


@pytest.mark.parametrize(
    ("table", "words"),
    [
        (HEADER + "S21,9,9,\n", r"levees.csv:2: there is no section 'S21'"),
        (HEADER + "S2,3,12,\n", r":2: the left crest, 3 m, does not fit section S2, which spans 9"),
        (HEADER + "S2,12,40,\n", r":2: the right crest, 40 m, does not fit"),
        (HEADER + "S2,12,-999,\n", r":2: right_crest_m -999 is a code"),
        (HEADER + "S2,12,,-0.1\n", r":2: crest_sd_m -0.1 must be from 0"),
        (HEADER + "S2,,,\n", r":2: give a crest on one bank"),
        (HEADER + ",12,,\n", r":2: give a section or a station"),
        (HEADER + "S2,12,,\nS2,,12,\n", r":3: section S2 is given twice"),
        (HEADER, "there are no crests"),
        ("section,left_crest_m,right_crest_m,crest_std\nS2,12,,1\n", "is it crest_sd_m"),
        ("section,left_crest_m,right_crest_m,stretch\nS2,12,,A b\nS3,12,,a-b\n", "too alike"),
    ],
)
def test_a_bad_table_is_refused_by_line(tmp_path, table, words):
    with pytest.raises(InputError, match=words):
        river(tmp_path, LEVEED, levees=table)


def test_a_rule_for_a_levee_that_is_not_there_is_refused(tmp_path):
    with pytest.raises(
        InputError, match=r"river.toml:\d+: alerts\[1\]: there is no levee 'main-right'"
    ):
        river(tmp_path, LEVEED + '[[alerts]]\nlevee = "main-right"\n', levees=HEADER + "S2,12,,\n")


def test_a_rule_for_a_stretch_is_offered_its_banks(tmp_path):
    table = "section,left_crest_m,right_crest_m,stretch\nS2,12,12,大直\n"
    with pytest.raises(InputError, match="is it '大直-left' or '大直-right'"):
        river(tmp_path, LEVEED + '[[alerts]]\nlevee = "大直"\n', levees=table)


def test_all_faults_of_the_table_come_at_once(tmp_path):
    rows = "S1,x,12,\nS21,-999,9,\nS2,1200,12,9\nS3,12,0,\nS3,12,,\n"
    with pytest.raises(InputError) as caught:
        river(tmp_path, LEVEED, levees=HEADER + rows)
    expected = (
        ":2: left_crest_m 'x'",
        *(":3: left_crest_m -999", ":3: there is no section 'S21'"),
        *(":4: crest_sd_m 9", ":4: the left crest, 1200 m"),
        ":5: right_crest_m is 0, far below",
        ":6: section S3 is given twice",
    )
    for fault, words in zip(caught.value.faults, expected, strict=True):
        assert words in fault
