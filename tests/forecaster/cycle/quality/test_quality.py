"""Screening, of made-up records with known faults and of three real rivers' floods."""

from dataclasses import replace
from itertools import accumulate

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from benchmarks.cases import routed
from benchmarks.quality import RIVERS, Record
from forecaster import hindcast, load_river, read_observations
from forecaster.calibration.record import gather
from forecaster.cycle.screen import new_log, screen
from forecaster.simulation.series import drive
from streams.errors import InputError
from tests.rivers import BROOK, SIDE_INFLOW, catchment, hour, readings, river, stepped
from tests.support import reference, unavailable

CALM_H = 60
FLAGS = ["trusted", "rejected", "suspended"]
RAIN_GAUGES = "".join(f'[[stations]]\nid = "{name}"\nmeasures = ["rain"]\n' for name in "abc")
HILL = catchment("a") + SIDE_INFLOW + '[[stations]]\nid = "a"\nmeasures = ["rain"]\n'
COUNTER = "rain_counter = true\nrain_counter_max_mm = 1000\n"


@pytest.fixture(scope="module")
def brook(tmp_path_factory):
    return river(tmp_path_factory.mktemp("brook"), BROOK + RAIN_GAUGES)


@pytest.fixture(scope="module")
def counting(tmp_path_factory):
    return river(tmp_path_factory.mktemp("counting"), BROOK + HILL + COUNTER)


def checks(brook, station, **later):
    """What is held against each of a station's values that follow a calm, dry spell."""
    count, rows = len(later[station]), []
    usual = {"town": ("stage", 5.4), "mill": ("discharge", 60)} | dict.fromkeys("abc", ("rain", 0))
    for name, (variable, value) in usual.items():
        ripple = value + 0.01 * (np.arange(CALM_H + count) % 2) * (variable != "rain")
        rows += readings(name, variable, [*ripple[:CALM_H], *later.get(name, ripple[CALM_H:])])
    doubted = screen(brook, new_log(brook, hour(0)), rows).doubted
    found = {row.time: verdict.check for row, verdict in doubted.items() if row.station == station}
    assert all(time >= hour(CALM_H) for time in found)
    return [found.get(hour(CALM_H + index), "") for index in range(count)]


@pytest.mark.parametrize(
    ("town", "expected"),
    [
        ([7.2, 5.4], ["spike", ""]),
        ([4.2, 5.4], ["spike", ""]),
        ([12.0, 5.4], ["rate", ""]),
        ([540.0, 5.4], ["range", ""]),
        ([5.8, 5.4], ["", ""]),
        ([7.2, 7.9, 7.5], ["spike", "", ""]),
        ([7.2, 6.6, 6.1], ["spike", "", ""]),
        ([7.2, 7.21, 7.2, 5.41], ["spike", "datum", "datum", ""]),
        ([7.2, 7.21, 7.5], ["spike", "datum", ""]),
        ([4.2, 4.21, 4.2, 5.41], ["spike", "datum", "datum", ""]),
        ([17.72, 17.75, 17.72, 5.41], ["rate", "unit", "unit", ""]),
        ([5.4] * 40, [""] * 40),
    ],
)
def test_a_stage_in_dry_weather(brook, town, expected):
    assert checks(brook, "town", town=town) == expected


@pytest.mark.parametrize("sign", [{"a": [40, 20]}, {"mill": [900, 1100]}])
def test_the_same_rise_is_believed_at_once_with_rain_or_a_wave_upstream(brook, sign):
    assert checks(brook, "town", town=[7.0, 7.2]) == ["spike", ""]
    assert checks(brook, "town", town=[7.0, 7.2], **sign) == ["", ""]


def test_a_shift_is_believed_after_a_day_and_its_repair_at_once(brook):
    found = checks(brook, "town", town=[7.2, 7.21] * 15 + [5.4, 5.41])
    assert found == ["spike"] + ["datum"] * 24 + [""] * 7


def test_a_shift_that_passed_for_a_flood_does_not_outlaw_the_recovery(brook):
    shifted = [7.2, 8.0, 8.01]
    assert checks(brook, "town", town=[*shifted, 5.4, 5.41]) == ["spike", "", "", "", ""]
    assert checks(brook, "town", town=[*shifted, 4.4, 4.41]) == ["spike", "", "", "rate", ""]


def test_a_dam_may_step_and_stay_but_not_by_the_ratio_of_a_unit(brook):
    assert checks(brook, "mill", mill=[1200] * 12) == ["spike"] + [""] * 11
    assert checks(brook, "mill", mill=[2119, 2120, 60]) == ["spike", "unit", ""]


def test_a_gauge_that_freezes_on_a_rise_is_stuck_until_it_moves(brook):
    rising = list(5.4 + 0.3 * np.arange(1, 7))
    found = checks(brook, "town", town=rising + [7.2] * 5 + [7.9])
    assert found == [""] * 8 + ["stuck"] * 3 + [""]


def test_rain_is_weighed_against_the_other_gauges(brook):
    assert checks(brook, "a", a=[90, 80, 0]) == ["spike", "", ""]
    assert checks(brook, "a", a=[90], b=[25]) == [""]
    assert checks(brook, "a", a=[5] * 8 + [0]) == [""] * 6 + ["stuck"] * 2 + [""]
    blocked = checks(brook, "a", a=[0] * 6 + [1, 0], b=[20] * 8, c=[25] * 8)
    assert blocked == [""] * 5 + ["neighbours", "", ""]


def test_a_trusted_reading_is_believed_unless_it_is_impossible(brook):
    rows = readings("town", "stage", [5.4, 9.5, 540])
    for flag, doubted in ((None, [9.5, 540]), ("trusted", [540])):
        marked = [replace(row, flag=flag) for row in rows]
        assert [r.value for r in screen(brook, new_log(brook, hour(0)), marked).doubted] == doubted


def test_the_model_doubts_a_spike_and_a_frozen_gauge_and_a_restart_changes_nothing(tmp_path):
    plain = river(tmp_path, BROOK + "[forecast]\nmembers = 16")
    mill = readings("mill", "discharge", [60] * 18 + [120, 200, 300, 400, 450])
    stages_m = [routed(plain, mill).stage_m[0, 12]] * len(mill)
    stages_m[14] += 2.0  # over the lower warning stage
    rows = mill + readings("town", "stage", stages_m)
    cycles = stepped(plain, rows, len(mill), restarts=True)
    found = [[verdict.check for verdict in cycle.doubted.values()] for cycle in cycles]
    assert found[:18] == [[]] * 14 + [["model"]] + [[]] * 3
    assert found[-2:] == [["stuck"]] * 2
    assert cycles[14].forecasts[0].leads[-1].p_above_by_then["watch"] < 0.05
    assert cycles[-1].forecasts[0].leads[0].p_above["watch"] > 0.9
    assert [cycle.forecasts[0] for cycle in cycles] == list(hindcast(plain, rows))


@settings(max_examples=40)
@given(
    st.lists(
        st.tuples(
            st.integers(1, 300),
            st.sampled_from([("town", "stage"), ("mill", "discharge"), ("a", "rain")]),
            st.sampled_from([0, -1, 0.2, 5.4, 7.2, 17.72, 60, 2119]),
        ),
        max_size=60,
    ),
    st.integers(0, 300),
)
def test_a_verdict_does_not_depend_on_later_readings_or_on_where_the_hours_break(
    counting, drawn, cut
):
    rows = [readings(*series, [value], first_h=at / 2)[0] for at, series, value in drawn]
    start = new_log(counting, hour(0))
    whole = screen(counting, start, rows)
    first = screen(counting, start, [row for row in rows if row.time <= hour(cut / 2)])
    second = screen(counting, first.log, [row for row in rows if row.time > hour(cut / 2)])
    assert first.doubted | second.doubted == whole.doubted
    assert first.believed + second.believed == whole.believed


@pytest.mark.parametrize("path", RIVERS, ids=lambda path: path.parent.name)
def test_no_rise_of_a_real_flood_is_doubted(path):
    if not path.exists():
        unavailable(f"no fitted river {path}")
    real = load_river(path)
    (table,) = reference(f"rivers/{real.id}").glob("check_*")
    record = Record(real, read_observations(table, river=real))
    assert len(record.flood_rises) > 50
    assert not record.flood_rises & record.screened[1].keys()
    for cycle in record.hindcast(record.floods(1)[0]).values():
        assert not record.flood_rises & cycle.doubted.keys()


@pytest.mark.parametrize(
    ("counts", "rain_mm"),
    [
        ([100, 100, 103, 110], {1: 0, 2: 3, 3: 7}),
        ([100, 104, 2, 5], {1: 4, 2: 2, 3: 3}),  # a reset
        ([0.2, 0.4, 0, 0.2], {1: 0.2, 2: 0, 3: 0.2}),
        ([995, 998, 3, 4], {1: 3, 2: 5, 3: 1}),  # it rolls over at 1000
        ([100, 99.9, 100.1, 99.8, 100.1], {1: 0, 2: 0.1, 3: 0, 4: 0}),  # jitter
        ([100, None, None, 109, 110], {1: 3, 2: 3, 3: 3, 4: 1}),
        ([80, 0, 82, 83], {1: 1, 2: 1, 3: 1}),  # a stray zero
        ([100, 900, 102, 103], {1: 1, 2: 1, 3: 1}),
        ([500, 400, 401], {2: 1}),  # neither a reset nor jitter
        ([100, *[None] * 30, 180, 181], {32: 1}),
    ],
)
def test_a_counter_gives_the_rain_of_each_interval(counting, counts, rain_mm):
    rows = [
        readings("a", "rain", [mm], first_h=at)[0] for at, mm in enumerate(counts) if mm is not None
    ]
    expected = approx({hour(at): mm for at, mm in rain_mm.items()})
    believed = screen(counting, new_log(counting, hour(0)), rows).believed
    assert {row.time: row.value for row in believed} == expected
    track = gather(rows, counting.file.stations).tracks["a", "rain"]
    times = [hour(at - hour(0).timestamp() / 3600) for at in track.time_h]
    assert dict(zip(times, track.value, strict=True)) == expected


def test_a_counter_and_its_intervals_forecast_simulate_and_calibrate_alike(tmp_path, counting):
    rain_mm, plain = [0, 5, 20, 8, 0, 3], river(tmp_path, BROOK + HILL)
    counts = [mm % 1000 for mm in accumulate(rain_mm, initial=980)]
    mill = readings("mill", "discharge", [60] * 7)
    totals = mill + readings("a", "rain", rain_mm, first_h=1)
    counted = mill + readings("a", "rain", counts)
    forecasts = list(hindcast(plain, totals))
    assert list(hindcast(counting, counted)) == forecasts
    assert forecasts[-1].leads[0].stage_m.q50 > forecasts[0].leads[0].stage_m.q50 + 0.3
    assert drive(counting, counted).series[1].value == approx(drive(plain, totals).series[1].value)
    record = gather(counted, counting.file.stations)
    assert {row for rows in record.readings(*record.seasons[0]) for row in rows} == set(counted)


@pytest.mark.parametrize(
    ("keys", "words"),
    [("rain_counter = true", "measures rain"), ("rain_counter_max_mm = 9", "needs rain_counter")],
)
def test_a_counter_that_cannot_be_is_refused(tmp_path, keys, words):
    with pytest.raises(InputError, match=words):
        river(tmp_path, BROOK.replace('id = "town"', f'id = "town"\n{keys}'))


def test_rain_that_a_counter_reports_after_a_gap_is_named(counting):
    rows = readings("mill", "discharge", [60] * 4) + readings("a", "rain", [100, 109], every_h=3)
    assert "a: 6 mm of rain was counted after its hour" in list(hindcast(counting, rows))[3].reasons


def test_an_outlets_gauge_heights_and_datum_are_its_levels(tmp_path):
    text = BROOK.replace("normal_slope = 0.0005", 'station = "sea"\n[[stations]]\nid = "sea"')
    found = []
    for datum_m in (0, 3.5):
        tidal = river(tmp_path, f"{text}datum_m = {datum_m}")
        rows = readings("mill", "discharge", [60] * 3)
        rows += readings("sea", "stage", np.array([6.0, 6.3, 6.5]) - datum_m)
        last = list(hindcast(tidal, rows))[-1]
        found.append([last.leads[0].stage_m.q50, *routed(tidal, rows).stage_m[:, -1]])
    assert found[1] == approx(found[0], abs=1e-3)
    assert found[1][1:] == approx([6.0, 6.3, 6.5])


def test_a_table_can_carry_the_operators_flags(tmp_path):
    path = tmp_path / "marked.csv"
    lines = (f"{hour(at).isoformat()},town,stage,5,{flag}" for at, flag in enumerate(FLAGS))
    path.write_text("\n".join(["time,station,variable,value,flag", *lines, ""]))
    notes = []
    assert [row.flag for row in read_observations(path, on_note=notes.append)] == FLAGS
    assert len(notes) == 1 and ": 2 " in notes[0]
