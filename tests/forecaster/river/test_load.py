import re

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from forecaster import InputError, load_river
from forecaster.river.summary import summary
from tests.rivers import BROOK, river, sections, write


def faults(folder, *args, **files):
    with pytest.raises(InputError) as caught:
        river(folder, *args, **files)
    return [fault.removeprefix(f"{folder}/") for fault in caught.value.faults]


def test_every_fault_of_the_file_and_its_sections_comes_at_once_with_its_line(tmp_path):
    text = BROOK.replace("base_m3s = 60", "base_m3s = -1\nbase = 3").replace('"town"', '"a/b"')
    found = faults(tmp_path, text, sections().replace("S3,50,8.5", "S3,50,deep"))
    assert [fault.split(": ")[:2] for fault in found] == [
        ["river.toml:9", "stations[2].id"],
        ["river.toml:16", "inflows[1].base_m3s"],
        ["river.toml:17", "inflows[1].base"],
        ["sections.csv:16", "elevation_m 'deep' is not a number"],
    ]


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        (
            '"S12"',
            '"S122"',
            "river.toml:10: stations[2].section: there is no section 'S122'; is it 'S12'?",
        ),
        (
            'station = "mill"',
            'station = "town"',
            "must measure discharge, or stage and have a rating",
        ),
        ("normal_slope = 0.0005", "", "give exactly one of station, stage_m, rating, normal_slope"),
        ("normal_slope = 0.0005", 'rating = "gone.csv"', "gone.csv: No such file"),
        ("normal_slope = 0.0005", "normal_slope = nan", "finite number"),
        ("[[outlets]]\nnormal_slope = 0.0005", "", "the foot of reach main needs one outlet"),
        ("base_m3s = 60", 'section = "S4"', "the top of reach main needs an inflow"),
        ("base_m3s = 60", 'catchments = ["hill"]', "there is no catchment 'hill'"),
        ('section = "S12"', "", "it needs a section, to be forecast"),
        ('id = "town"', 'id = "mill"', "'mill' is used twice"),
        ("version = 1", "version = 2", "reads files that say version = 1"),
        ("version = 1", 'version = 1\ntimezone = "Taipei"', "not a time zone"),
        ("version = 1", "version = 1\nrouting.step_s = 7", "must divide 3600"),
        ("watch = 7.0", 'watch = "7"', "must be a valid number"),
        ("watch = 7.0", "watch = 7,0", "not valid TOML"),
        ("watch = 7.0", "by_then_warning = 7.0", "would share a hindcast column"),
    ],
)
def test_a_fault_in_the_river_file_is_named(tmp_path, old, new, words):
    assert words in "\n".join(faults(tmp_path, BROOK.replace(old, new)))


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("S3,50,8.5", "S3,-5,8.5", "sections.csv:16: section S3 of main: offset_m steps back"),
        (",3000,", ",1500,", "S3 at 1500 m follows 2000 m"),
        ("S3,", "S1,", "its name is used twice"),
        (",0.03", ",33", "a Strickler's K becomes 1/K"),
        ("S3,50,8.5,3000", "S3,50,8.5,3001", "differ in chainage_m"),
    ],
)
def test_a_fault_in_the_sections_is_named(tmp_path, old, new, words):
    assert words in "\n".join(faults(tmp_path, BROOK, sections().replace(old, new)))


def test_a_rating_that_falls_is_refused(tmp_path):
    text = BROOK.replace("normal_slope = 0.0005", 'rating = "rating.csv"')
    found = faults(tmp_path, text, rating="stage_m,discharge_m3s\n0,0\n1,30\n2,20\n")
    assert found[0].startswith("rating.csv:4: stage must rise")


def test_reaches_that_flow_in_a_circle_are_refused(tmp_path):
    text = """version = 1
id = "ring"
junctions = [
  {id = "j", upstream = ["a"], downstream = ["b"]},
  {id = "k", upstream = ["b"], downstream = ["a"]},
]"""
    assert "flow in a circle" in faults(tmp_path, text, sections("a") + sections("b"))[0]


def test_a_bridge_below_ground_is_refused_at_its_line(tmp_path):
    text = BROOK + '[[bridges]]\nid = "old"\nsection = "S2"\nsoffit_m = 1\ndeck_m = 2\n'
    assert faults(tmp_path, text) == [
        "river.toml:20: bridges[1]: its soffit is nowhere above the ground"
    ]


def test_chainage_may_fall_downstream(tmp_path):
    rows = re.sub(r",(\d+),0.03", lambda match: f",{20_000 - int(match[1])},0.03", sections())
    assert river(tmp_path, BROOK, rows).network.distance_m.tolist() == list(range(0, 20_001, 1000))


def test_a_warning_stage_on_another_datum_is_pointed_out(tmp_path):
    lines = list(summary(river(tmp_path, BROOK.replace("watch = 7.0", "watch = 3.0"))))
    assert "stage watch at town is outside its section" in lines[-1]


def test_only_what_bears_on_the_state_changes_the_fingerprint(tmp_path):
    first = river(tmp_path).fingerprint
    renamed = BROOK.replace("watch = 7.0", "watch = 7.5").replace(
        'id = "town"', 'id = "town"\nname = "Town"'
    )
    assert river(tmp_path, renamed).fingerprint == first
    assert river(tmp_path, BROOK.replace("60", "61")).fingerprint != first
    assert river(tmp_path, BROOK, sections(n=0.031)).fingerprint != first


@settings(suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(st.integers(0, len(BROOK)), st.integers(0, 12), st.text('[]{}="0.-,\n#aé', max_size=5))
def test_any_edit_gives_a_river_or_a_clear_error(tmp_path, at, length, typed):
    path = write(tmp_path, BROOK[:at] + typed + BROOK[at + length :])
    try:
        assert load_river(path).network.tables
    except InputError as error:
        assert all(fault.startswith(str(tmp_path)) for fault in error.faults)


def test_a_fault_of_a_whole_list_is_at_its_first_table(tmp_path):
    found = faults(tmp_path, BROOK + '[[alerts]]\nstation = "city"\n')
    assert found == ["river.toml:20: alerts: rule 1: there is no station 'city'"]


def test_a_reach_whose_name_starts_like_a_comment_is_kept(tmp_path):
    assert list(river(tmp_path, BROOK, "# surveyed in May\n" + sections("#1")).survey) == ["#1"]


@pytest.mark.parametrize(
    ("text", "rows", "words"),
    [
        (BROOK, sections().replace("000,0.03", ",0.03"), "chainage_m is in metres"),
        (BROOK, sections().replace("S3,50,8.5", "S3,50,-85"), "S3 of main has its bed far below"),
        (BROOK.replace("normal_slope = 0.0005", "stage_m = -40"), None, "is below its bed"),
    ],
    ids=["kilometres", "hole", "outlet"],
)
def test_a_likely_slip_is_pointed_out(tmp_path, text, rows, words):
    assert words in "\n".join(summary(river(tmp_path, text, rows)))
