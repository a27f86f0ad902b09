"""Crests and assets given as heights on a gauge."""

import pytest

from forecaster import InputError
from tests.rivers import BROOK, readings, river, sections, stepped

ZERO_M, HEIGHT_M = 2.5, 4.55  # the bed at the town is at 4 m
TEXT = 'levees = "levees.csv"\nassets = "assets.csv"\n' + BROOK.replace(
    "warning_stages_m = { watch = 7.0, warning = 8.0 }",
    f"datum_m = {ZERO_M}\nwarning_stages_m = {{ crest = {HEIGHT_M} }}",
)


def tables(columns="station", cells="town", level_m=HEIGHT_M):
    return {
        "levees": f"{columns},left_crest_m,right_crest_m,crest_sd_m\n{cells},{level_m},,0\n",
        "assets": f"id,{columns},level_m,closes_at_m\nbridge,{cells},{level_m},{level_m}\n",
    }


@pytest.mark.parametrize("reach", ["main", "effective"])
def test_a_height_on_a_gauge_has_the_probability_of_that_warning_stage(tmp_path, reach):
    rows = readings("mill", "discharge", [200] * 3) + readings("town", "stage", [4.5] * 3)
    cycle = stepped(river(tmp_path, TEXT, sections(reach), **tables()), rows, 3)[-1]
    leads, (levees, assets) = cycle.forecasts[0].leads, cycle.hazards
    (levee,), (section,), (bridge,) = levees.levees, levees.sections, assets.assets
    by_then = [lead.p_above_by_then["crest"] for lead in leads]
    assert 0.05 < by_then[0] < by_then[-1] < 0.95
    assert levee.p_overtopped_by_then == pytest.approx(by_then, abs=1e-4)
    assert bridge.p_closed_by_then == pytest.approx(by_then, abs=1e-4)
    assert levee.id == "town-left"
    assert levee.worst_station == section.station == bridge.station == "town"
    assert (section.left.crest_m, bridge.level_m, section.bed_m) == (HEIGHT_M, HEIGHT_M, 1.5)
    assert section.stage_m.q95 == pytest.approx([lead.stage_m.q95 for lead in leads], abs=1e-3)


@pytest.mark.parametrize(
    ("reach", "given", "words"),
    [
        ("effective", tables("section", "S12"), "fitted from gauges, so its levels are no real"),
        ("main", tables("section,station", "S12,town"), "but not both"),
        ("main", tables(cells="twon"), "there is no station 'twon'"),
        ("main", tables(cells="mill"), "station mill has no section"),
        ("main", tables(level_m=1.4), " 1.5 "),
    ],
)
def test_a_row_that_cannot_be_placed_is_refused_in_both_tables(tmp_path, reach, given, words):
    with pytest.raises(InputError) as caught:
        river(tmp_path, TEXT, sections(reach), **given)
    assert [words in fault for fault in caught.value.faults] == [True, True], caught.value.faults


def test_a_crest_given_by_its_station_and_by_its_section_is_given_twice(tmp_path):
    crests = "section,station,left_crest_m,right_crest_m\nS12,,9,\n,town,6,\n"
    with pytest.raises(InputError, match=":3: section S12 is given twice"):
        river(tmp_path, TEXT, **tables() | {"levees": crests})


def test_a_key_put_at_the_end_of_the_file_is_sent_to_the_top(tmp_path):
    with pytest.raises(InputError, match=r"outlets\[1\].levees: .* above the first \[table\]"):
        river(tmp_path, BROOK + 'levees = "levees.csv"\n', **tables())
