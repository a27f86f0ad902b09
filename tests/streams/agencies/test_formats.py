"""What the real files do not show, on synthetic ones."""

import json
import math
from zoneinfo import ZoneInfo

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from streams.agencies import formats, read_agency, read_rating_rows
from streams.errors import InputError
from streams.records import Variable
from tests import agency_files as files
from tests.agency_files import ea_items, ea_reading, feature, features, pi_series, pi_xml

CFS = 0.028316846592


def rows(text, *fields, **options):
    found = read_agency(text, "f", **options).observations
    picked = [tuple(row.to_json().get(name) for name in fields) for row in found]
    return [row[0] for row in picked] if len(fields) == 1 else picked


def left_out(text):
    return read_agency(text, "f").left_out.total()


@pytest.mark.parametrize(
    "text",
    [
        "",
        "time,station,variable,value\n",
        "<html></html>",
        '[{"stationid": "a", "datetime": "2024-07-01T08:00", "waterlevel": 1}]',
        '{"items": [{"time": "2024-07-01T08:00Z", "value": 1}]}',
    ],
)
def test_other_peoples_tables_are_left_to_the_table_reader(text):
    assert read_agency(text, "f") is None and read_rating_rows(text, "f") is None


def test_pi_flags_and_missing_values():
    events = [(f"0{flag}:00:00", "1", flag) for flag in range(10)]
    text = pi_xml(pi_series(events=[*events, ("10:00:00", "-77.0", 0), ("11:00:00", "NaN", 0)]))
    assert rows(text, "flag") == [None] * 6 + ["unreliable"] * 3
    assert left_out(text) == 3


def test_pi_zones():
    assert rows(files.pi_json(), "time", "issued") == [
        ("2024-07-01T06:15:00Z", "2024-07-01T03:15:00Z")
    ]
    with pytest.raises(InputError, match="--timezone"):
        rows(pi_xml(pi_series(), zone=""), "time")
    zone = "<daylightSavingObservingTimeZone>Europe/Amsterdam</daylightSavingObservingTimeZone>"
    text = pi_xml(pi_series(events=[("02:30:00", 1, 0), ("02:30:00", 2, 0)]), zone=zone)
    assert rows(text, "time") == ["2024-10-27T00:30:00Z", "2024-10-27T01:30:00Z"]


@pytest.mark.parametrize(
    ("parameter", "units", "hint", "expected"),
    [
        ("H.G.0", "cm", None, [("stage", 0.015)]),
        ("observed_water_level", "m", None, [("stage", 1.5)]),
        ("MAP", "IN", None, [("rain", pytest.approx(38.1))]),
        ("anything", "m³/h", None, [("discharge", pytest.approx(1.5 / 3600))]),
        ("Hk.0", "mNAP", None, []),  # a weir's crest
        ("peil", "mNAP", Variable.STAGE, [("stage", 1.5)]),
        ("P.obs", "mm", Variable.STAGE, [("rain", 1.5)]),
        ("P.obs", "hPa", None, []),
    ],
)
def test_pi_parameters(parameter, units, hint, expected):
    assert rows(pi_xml(pi_series(parameter, units)), "variable", "value", variable=hint) == expected


def test_xml_entities_and_size_are_refused(monkeypatch):
    with pytest.raises(InputError, match="DOCTYPE"):
        read_agency('<!DOCTYPE x [<!ENTITY a "1.5">]>' + pi_xml(pi_series(units="&a;")), "f")
    monkeypatch.setattr(formats, "MOST_XML_CHARACTERS", 100)
    with pytest.raises(InputError, match="in parts"):
        read_agency(pi_xml(pi_series()), "f")


def test_every_bad_entry_is_told_with_its_place():
    with pytest.raises(InputError) as refusal:
        read_agency(features(feature(value="high"), feature(), feature(time="noon")), "f")
    assert [fault.split(": ")[1] for fault in refusal.value.faults] == ["feature 1", "feature 3"]


def test_two_sensors_or_two_datums_are_never_mixed():
    assert rows(files.water_services(["1"], ["2"]), "station") == ["01000001:7", "01000001:8"]
    assert rows(files.water_services([], ["2"]), "station") == ["01000001"]
    text = features(feature(), feature(code="63160"))
    assert rows(text, "station") == ["USGS-01000001", "USGS-01000001:63160"]
    text = ea_items(ea_reading(), ea_reading("X1-level-stage-i-15_min-mAOD"))
    assert rows(text, "station") == ["X1:mASD", "X1:mAOD"]


def test_usgs_qualifiers_and_daily_values():
    text = features(
        feature(qualifier=["ICE"]),
        feature(qualifier=["REVISED"]),
        feature(value=None, qualifier=["EQUIP"]),
        feature(statistic_id="00001"),
    )
    assert (rows(text, "flag"), left_out(text)) == (["ice", None], 2)
    daily = files.water_services(["1"], time="2024-07-01T00:00:00.000", statistic="00003")
    assert rows(daily, "time", "flag") == [("2024-07-01T05:00:00Z", "daily mean")]
    total = features(feature("2024-07-01", "1", "00045", statistic_id="00006"))
    assert rows(total, "time", "value", timezone=ZoneInfo("UTC")) == [
        ("2024-07-02T00:00:00Z", 25.4)
    ]


@pytest.mark.parametrize("end", ["\n", "\r\n"])
def test_rdb(end):
    text = files.RDB.replace("\n", end)
    assert rows(text, "time", "value", "flag") == [
        ("2024-11-03T05:30:00Z", pytest.approx(1000 * CFS), None),
        ("2024-11-03T06:30:00Z", pytest.approx(-999 * CFS), "estimated"),
        ("2024-11-03T09:30:00Z", pytest.approx(2.54), None),
    ]
    assert left_out(text) == 4
    with pytest.raises(InputError, match=r"f:10: .*cut off"):
        read_agency(text[: text.index("0.10") + 3], "f")


def test_a_rating_with_two_offsets():
    stage_m, flow_m3s = np.array([point for _, point in read_rating_rows(files.RATING, "f")]).T
    feet = np.linspace(2, 13, 500)
    exact = np.where(feet < 5, 10 * (feet - 1) ** 2, 40 * (feet - 3) ** 2)
    assert np.interp(feet * 0.3048, stage_m, flow_m3s) == pytest.approx(exact * CFS, rel=1.1e-3)
    with pytest.raises(InputError, match="not of stage and discharge"):
        read_rating_rows(files.RATING.replace("STGQ", "STAR"), "f")


def test_the_environment_agencys_oddities():
    absent = {key: value for key, value in ea_reading().items() if key != "value"}
    text = ea_items(
        ea_reading(value=[2.0, 2.0]),
        ea_reading("X1-flow--i-15_min-Ml_d", value=86.4),
        ea_reading("X1-rainfall-tipping_bucket_raingauge-t-15_min-mm", value=0.2),
        ea_reading("a-b-level-i-900-m-qualified", quality="Suspect"),
        ea_reading(value=[1.0, 2.0]),
        ea_reading("X1-level-stage-i-15_min----"),
        ea_reading("X1-level-groundwater-i-1_h-mAOD"),
        ea_reading("X1-temperature-dry_bulb-i-1_h-deg_C"),
        absent,
    )
    assert rows(text, "station", "variable", "value", "flag") == [
        ("X1", "stage", 2.0, None),
        ("X1", "discharge", pytest.approx(1.0), None),
        ("X1", "rain", 0.2, None),
        ("a-b", "stage", 1.5, "suspect"),
    ]
    assert left_out(text) == 5


EA_CSV = f"dateTime,measure,value\n2024-07-01T00:00:00Z,{files.EA}X1-flow--i-15_min-m3_s,12.5\n"
WRA_CSV = "stationid,checkresult,datetime,waterlevel\n1140H066,false,2024-07-01T08:10:00,3.25\n"


def test_the_agencies_own_csv():
    assert rows(EA_CSV, "variable", "value") == [("discharge", 12.5)]
    assert rows(WRA_CSV, "time", "flag") == [("2024-07-01T00:10:00Z", "failed check")]
    with pytest.raises(InputError, match="cut off"):
        read_agency(WRA_CSV[:-2], "f")


def test_taiwans_real_time_stages():
    text = files.wra(
        {"waterlevel": "3.25"},
        {"waterlevel": "99", "checkresult": "false"},
        {"waterlevel": "-999.00"},
        {"waterlevel": ""},
    )
    assert rows(text, "value", "flag") == [(3.25, None), (99, "failed check")]
    assert left_out(text) == 2
    row = {"StationIdentifier": "1140H066", "RecordTime": "2024-07-01T08:10:00", "WaterLevel": "1"}
    older = json.dumps({"RealtimeWaterLevel_OPENDATA": [row]})
    assert rows(older, "station", "time") == [("1140H066", "2024-07-01T00:10:00Z")]


JSON_SAMPLES = [
    files.pi_json(),
    features(feature(), following="?cursor=1"),
    files.water_services(["1"], ["2"]),
    ea_items(ea_reading(), {"measures": [{"latestReading": ea_reading()}]}, limit=2),
    files.wra({"waterlevel": "1"}),
    '[{"YYMMDD": "/Date(1719792000000)/", "HAVG": 1.5}]',
]
WHOLES = [
    *JSON_SAMPLES,
    pi_xml(pi_series(more='<forecastDate date="2024-10-27" time="09:00:00"/>')),
]
SAMPLES = [*WHOLES, files.RDB, files.RATING, EA_CSV, WRA_CSV]
NASTY = ["1e308", "-1", "0", "9999-12-31", "0001-01-01T00:00", "\x00", "\ud800", "9" * 5000, "\r"]
junk = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.sampled_from(NASTY),
    lambda inner: st.lists(inner, max_size=2) | st.dictionaries(st.just("value"), inner),
    max_leaves=3,
)
seeded = settings(max_examples=500)


def gives_readings_or_a_clear_error(text):
    try:
        if (points := read_rating_rows(text, "f")) is not None:
            assert all(math.isfinite(number) for _, point in points for number in point)
        elif found := read_agency(text, "f", station="a", timezone=ZoneInfo("Europe/London")):
            for row in found.observations:
                assert row.station.isprintable() and 1799 <= row.time.year <= 2200
    except InputError as error:
        assert error.faults and all(fault.startswith("f:") for fault in error.faults)


@seeded
@given(st.sampled_from(SAMPLES), st.data())
def test_damaged_text(text, data):
    start = data.draw(st.integers(0, len(text)))
    patch = data.draw(st.text('<>"{}[],:.-09e\t\n#', max_size=3) | st.sampled_from(NASTY))
    gives_readings_or_a_clear_error(
        text[:start] + patch + text[start + data.draw(st.integers(0, 9)) :]
    )


def places(node):
    keys = node if isinstance(node, dict) else range(len(node)) if isinstance(node, list) else ()
    for key in keys:
        yield node, key
        yield from places(node[key])


@seeded
@given(st.sampled_from(JSON_SAMPLES), junk, st.data())
def test_any_field_of_any_shape(text, value, data):
    document = json.loads(text)
    listed = list(places(document))
    parent, key = listed[data.draw(st.integers(0, len(listed) - 1))]
    parent[key] = value
    gives_readings_or_a_clear_error(json.dumps(document))


@pytest.mark.parametrize("text", WHOLES, ids=range(len(WHOLES)))
def test_a_download_cut_anywhere_gives_no_readings(text):
    assert read_agency(text, "f", station="a").observations
    for end in range(len(text)):
        try:
            assert read_agency(text[:end], "f", station="a") is None
        except InputError as error:
            assert "cut off" in str(error)
