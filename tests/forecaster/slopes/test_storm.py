from datetime import UTC, datetime, timedelta
from pathlib import Path

import pytest

from forecaster.slopes.gaps import Gaps
from forecaster.slopes.storm import storm_of
from streams.errors import InputError
from streams.records import Observation

NOON = datetime(2024, 7, 24, 12, tzinfo=UTC)


def rain(by_minute, station="a", variable="rain", **more):
    return [
        Observation(NOON + timedelta(minutes=minute), station, variable, value, **more)
        for minute, value in by_minute.items()
    ]


def storm(rows, notes=None, **options):
    return storm_of(Path("rain.csv"), rows, ([] if notes is None else notes).append, **options)


@pytest.mark.parametrize(
    ("by_minute", "options", "start_min", "by_hour"),
    [
        ({60: 5, 120: 7}, {}, 0, [5, 7]),
        ({60: 5, 120: 7}, {"hours": 4}, 0, [5, 7, 0, 0]),
        ({60: 5, 120: 7, 600: 1}, {"hours": 1}, 0, [5]),
        ({60: 5, 120: 7}, {"hours": 0}, 0, []),
        ({180: 6, 360: 3}, {}, 0, [2, 2, 2, 1, 1, 1]),
        (dict.fromkeys(range(15, 90, 5), 1), {}, 10, [12, 3]),
        ({0: 9}, {}, -60, [9]),
        ({0: 9}, {"interval_min": 180}, -180, [3, 3, 3]),
        ({60: 5, 120: 7, 300: 6}, {"gaps": Gaps.DRY}, 0, [5, 7, 0, 0, 6]),
        ({60: 5, 120: 7, 300: 6}, {"gaps": Gaps.SPREAD}, 0, [5, 7, 2, 2, 2]),
        ({60: 6, 121: 6.1, 180: 5.9}, {"interval_min": 60}, 0, [6, 6, 6]),
    ],
)
def test_rain_falls_in_its_interval(by_minute, options, start_min, by_hour):
    found = storm(rain(by_minute), **options)
    assert found.start == NOON + timedelta(minutes=start_min)
    assert found.rain_mm.sum(axis=1) == pytest.approx(by_hour)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"gaps": Gaps.DRY}, ["2 h have no reading, and are taken as dry"]),
        ({"gaps": Gaps.SPREAD, "hours": 6}, ["sharing", "ends at 2024-07-24T17:00:00Z"]),
        ({"hours": 1}, ["left out the 13.0 mm that fell after hour 1"]),
    ],
)
def test_rain_that_is_assumed_or_left_out_is_noted(options, words):
    notes = []
    storm(rain({60: 5, 120: 7, 300: 6}), notes, **options)
    assert all(part in note for part, note in zip(words, notes, strict=True))


def test_a_burst_keeps_its_place_within_the_hour():
    found = storm(rain({10: 0, 20: 10, 30: 0}))
    assert found.rain_mm[0] == pytest.approx([0] * 5 + [2] * 5 + [0] * 20)


def test_only_the_gauges_believed_measurements_count():
    others = rain({60: 50}, "b") + rain({60: 2}, variable="stage") + rain({240: 9}, issued=NOON)
    rows, notes = rain({120: 7, 60: 5}) * 2 + rain({180: 99}, flag="bad") + others, []
    assert storm(rows, notes, gauge="a").rain_mm.sum(axis=1) == pytest.approx([5, 7])
    assert ["forecasts" in notes[0], "flagged" in notes[1]] == [True, True]


@pytest.mark.parametrize(
    ("rows", "options", "words"),
    [
        (rain({0: 1, 60: 1, 240: 1}), {}, "no reading between 2024-07-24T13:00:00Z and 2024"),
        (rain({0: 1}) + rain({0: 1}, "b"), {}, "rain at a, b: choose one with --gauge"),
        (rain({0: 1}), {"gauge": "b"}, "no rain at 'b', only at a"),
        (rain({0: 1}) + rain({0: 2}), {}, "both 1 and 2 mm"),
        (rain({0: 1}, variable="stage"), {}, "no measured rain"),
        (rain({0: 1}, flag="bad"), {}, "all its rain is flagged"),
        (rain({0: -1}), {}, "negative"),
        (rain({0: 900}), {}, "world's records"),
        (rain({0: 1, 10: 1}), {"interval_min": 60}, "too soon"),
        (rain({0: 1, 60: 1, 10**9: 1}), {"gaps": Gaps.DRY}, "to 3925-.* are too many"),
    ],
)
def test_rain_that_is_unclear_is_refused(rows, options, words):
    with pytest.raises(InputError, match=f"rain.csv: .*{words}"):
        storm(rows, **options)


def test_a_stray_reading_is_named_once():
    rows = rain(dict.fromkeys([*range(0, 48 * 60, 60), 150], 1))
    pair = "The readings at 2024-07-24T14:00:00Z and 2024-07-24T14:30:00Z set the interval"
    with pytest.raises(InputError) as caught:
        storm(rows)
    (fault,) = caught.value.faults
    assert pair in fault and "13:00:00Z (and 45 more like it)" in fault
    storm(rows, notes := [], gaps=Gaps.DRY)
    assert pair in notes[0]
    with pytest.raises(InputError) as caught:
        storm(rows, interval_min=120)
    (fault,) = caught.value.faults
    assert "(and 47 more like it) comes too soon" in fault
