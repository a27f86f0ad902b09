"""Real files, against the values that their SOURCE.txt states."""

import gzip
from datetime import datetime, timedelta
from itertools import pairwise
from zoneinfo import ZoneInfo

import numpy as np
import pytest

from streams.agencies import read_agency, read_rating_rows
from streams.errors import InputError
from tests.support import reference

FT, CFS = 0.3048, 0.028316846592
WS = "usgs-waterservices-json"


def read(name, **options):
    return read_agency(reference(f"formats/{name}").read_text(), name, **options)


@pytest.mark.parametrize(
    ("name", "count", "station", "variable", "time", "value"),
    [
        ("fews-pi/water_levels.xml", 15, "union_8020 AE2", "stage", "2021-06-22T06:00Z", -1.106),
        (
            "fews-pi/water_levels_tz1.json",
            780,
            "NL34.HL.KGM156.HWZ1",
            "stage",
            "2022-05-01T00:00+01:00",
            -0.95,
        ),
        ("fews-pi/ensemble.xml", 18, "FAKE1:1961", "discharge", "1985-04-30T13:00Z", 10),
        ("usgs-ogc/continuous.json", 2, "USGS-06904500", "stage", "2025-01-01T00:00Z", 1.76 * FT),
        (
            "usgs-ogc/latest-continuous.json",
            2,
            "USGS-06904500",
            "discharge",
            "2026-08-07T18:45Z",
            535 * CFS,
        ),
        (
            f"{WS}/two_sites_stage_and_flow.json",
            372,
            "01541000",
            "stage",
            "2019-02-17T19:00Z",
            6.55 * FT,
        ),
        (
            f"{WS}/two_sites_stage_and_flow.json",
            372,
            "01541200",
            "stage",
            "2019-02-17T19:00Z",
            4.61 * FT,
        ),
        (f"{WS}/ice_sentinel.json", 399, "01542500", "discharge", "2019-01-24T05:00Z", 2230 * CFS),
        (
            "ea-flood-monitoring/station_1491TH.json",
            2,
            "1491TH",
            "stage",
            "2020-02-17T20:00Z",
            2.098,
        ),
        (
            "ea-flood-monitoring/station_1491TH.json",
            2,
            "1491TH:downstage",
            "stage",
            "2020-02-17T20:00Z",
            1.877,
        ),
    ],
)
def test_the_first_reading_of_a_series(name, count, station, variable, time, value):
    rows = read(name).observations
    first = next(row for row in rows if (row.station, row.variable) == (station, variable))
    assert (len(rows), first.time, first.flag) == (count, datetime.fromisoformat(time), None)
    assert first.value == pytest.approx(value)


def test_an_ensemble_is_a_forecast_with_a_name_for_each_member():
    assert {(row.station, row.issued) for row in read("fews-pi/ensemble.xml").observations} == {
        (f"FAKE1:{member}", datetime.fromisoformat("1985-04-30T12:00Z"))
        for member in (1961, 1962, 1963)
    }


def test_ice_is_counted_and_estimates_are_flagged():
    found = read(f"{WS}/ice_sentinel.json")
    assert found.left_out == {"a missing value (ice)": 39}
    assert [row.flag for row in found.observations if row.flag] == ["estimated"] * 7


@pytest.mark.parametrize(("name", "count"), [("dst_start", 284), ("dst_end", 292)])
def test_daylight_saving_leaves_no_gap_and_no_repeat(name, count):
    times = [row.time for row in read(f"{WS}/{name}.json").observations]
    assert len(times) == count
    assert {b - a for a, b in pairwise(times)} == {timedelta(minutes=15)}


@pytest.mark.parametrize(
    ("name", "left_out"),
    [
        ("fews-pi/no_events.xml", 0),
        ("fews-pi/sample.xml", 1320),
        (f"{WS}/empty.json", 0),
        (f"{WS}/two_methods.json", 34 + 139),
        ("ea-flood-monitoring/stations_with_list_fields.json", 1),
    ],
)
def test_files_with_nothing_for_a_river(name, left_out):
    found = read(name, variable="stage")
    assert (found.observations, found.left_out.total()) == ([], left_out)


def test_daily_means_need_a_zone_and_never_pass_for_readings():
    with pytest.raises(InputError, match="--timezone"):
        read("usgs-rdb/daily_02177000.rdb")
    rows = read("usgs-rdb/daily_02177000.rdb", timezone=ZoneInfo("America/New_York")).observations
    assert len(rows) == 31 and {row.flag for row in rows} == {"daily mean"}
    assert rows[0].time == datetime.fromisoformat("2012-09-01T00:00-04:00")
    assert [rows[0].value, rows[-1].value] == pytest.approx([191 * CFS, 365 * CFS])


@pytest.mark.parametrize("name", ["sites.rdb", "rating_01594440.rdb"])
def test_usgs_tables_of_other_things_say_so(name):
    with pytest.raises(InputError, match="holds no readings"):
        read(f"usgs-rdb/{name}")


def test_a_history_from_taiwan():
    path = reference("formats/taiwan-wra/history_1140H099.json.gz")
    text = gzip.decompress(path.read_bytes()).decode()
    text = text[: text.index("},", 5000)] + "}]"
    first = read_agency(text, path.name).observations[0]
    assert (first.station, first.value) == ("1140H099", 262.51)
    assert first.time == datetime.fromisoformat("2006-01-01T01:00+08:00")
    assert read_agency(text, path.name, station="town").observations[0].station == "town"
    with pytest.raises(InputError, match="--station"):
        read_agency(text, "history.json")


def test_a_rating_follows_its_logarithmic_curve():
    text = reference("formats/usgs-rdb/rating_01594440.rdb").read_text()
    rows = read_rating_rows(text, "rating")
    stage_ft, flow_cfs = (np.array([point for _, point in rows]) / (FT, CFS)).T
    assert len({line for line, _ in rows}) == 11
    assert [*stage_ft[[0, -1]], *flow_cfs[[0, -1]]] == pytest.approx([2.99, 27.9, 30, 31100])
    # Between the file's (9, 1175) and (13, 4350), with its offset of 2 ft.
    exponent = np.log(4350 / 1175) / np.log(11 / 7)
    assert np.interp(11, stage_ft, flow_cfs) == pytest.approx(1175 * (9 / 7) ** exponent, rel=1e-3)
