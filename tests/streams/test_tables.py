import gzip
from datetime import UTC, datetime

import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from forecaster.observations import read_observations
from forecaster.river.survey import read_rating, read_survey
from streams.errors import InputError
from streams.records import (
    OPTIONAL_FIELDS,
    REQUIRED_FIELDS,
    Observation,
    Variable,
    parse_observation,
)
from streams.tables import read_table, read_text, write_table
from tests.readings import RIVER, workbook
from tests.support import reference

TABLE = "time,station,variable,value,unit\n1996-07-31T20:00+08:00,大直,stage,10,ft\n"


@pytest.mark.parametrize(
    "data",
    [
        TABLE.encode(),
        TABLE.encode("utf-8-sig"),
        TABLE.encode("utf-16"),
        gzip.compress(TABLE.encode()),
        ('# a note, with a "quote\n\n' + TABLE.replace("time", "Time"))
        .replace("\n", "\r\n")
        .encode(),
    ],
)
def test_a_table_is_read_to_si_and_utc(tmp_path, data):
    (tmp_path / "a.csv").write_bytes(data)
    (row,) = read_observations(tmp_path / "a.csv")
    assert (row.time, row.station) == (datetime(1996, 7, 31, 12, tzinfo=UTC), "大直")
    assert row.value == approx(3.048)


def test_every_bad_row_is_named_with_its_line(tmp_path):
    causes = {
        "1996-07-31T21:00,a,stage,1,m": "has no zone",
        "31/31/1996,a,stage,1,m": "not a date and time",
        "1996-07-31T21:00Z,a,stage,inf,m": "not a finite number",
        "1996-07-31T21:00Z,a,stage,1,cfs": "unit 'cfs' of stage",
        "1996-07-31T21:00Z,a,rain,-1,mm": "negative",
        "1996-07-31T21:00Z,a,wind,1,": "variable 'wind'",
        "1996-07-31T21:00Z,a,stage,1,5,m": "6 fields",
        "1996-07-31T21:00Z,,stage,1,m": "no station",
    }
    (tmp_path / "a.csv").write_text(TABLE + "\n".join(causes), encoding="utf-8")
    with pytest.raises(InputError) as caught:
        read_observations(tmp_path / "a.csv")
    for line, (fault, cause) in enumerate(
        zip(caught.value.faults, causes.values(), strict=True), 3
    ):
        assert fault.startswith(f"{tmp_path}/a.csv:{line}: ")
        assert cause in fault


@pytest.mark.parametrize(
    ("data", "words"),
    [
        (gzip.compress(TABLE.encode())[:-9], "cut off"),
        (TABLE.replace(",", ":").encode(), "no header"),
        (b"", "empty"),
    ],
)
def test_a_file_that_cannot_be_read_says_why(tmp_path, data, words):
    (tmp_path / "a.csv").write_bytes(data)
    with pytest.raises(InputError, match=words):
        read_observations(tmp_path / "a.csv")


SECTIONS = [
    ["reach", "section", "offset_m", "elevation_m", "chainage_m", "manning_n"],
    *(
        ["基隆河", name, x, z, at, 0.035]
        for name, at in (("1.100", 0), ("1,2", 1250.5))
        for x, z in ((0, 5.125), (40.5, 1))
    ),
]


def saved(rows, delimiter=",", mark="."):
    def cell(value):
        return f'"{value}"' if isinstance(value, str) else str(value).replace(".", mark)

    return "".join(delimiter.join(map(cell, row)) + "\r\n" for row in rows)


@pytest.mark.parametrize(
    "data",
    [
        saved(SECTIONS).encode("big5"),
        saved(SECTIONS, "\t").encode("utf-16"),
        saved([["Survey of 2024"], [], *SECTIONS[:3], *SECTIONS[:1], *SECTIONS[3:]], ";", ",")
        .replace("1250,5", "1.250,5")
        .replace("offset_m", "Offset (m)")
        .encode("utf-8-sig"),
        workbook(Notes=[["By boat"]], Sections=SECTIONS),
    ],
    ids=["Big5", "UTF-16", "German", "xlsx"],
)
def test_sections_are_read_as_readings_are_and_their_names_are_not_numbers(tmp_path, data):
    (tmp_path / "a").write_bytes(data)
    reach = read_survey(tmp_path / "a")["基隆河"]
    assert (reach.names, reach.chainage_m.tolist()) == (("1.100", "1,2"), [0, 1250.5])
    assert reach.sections[1].elevation_m.tolist() == [5.125, 1]


@pytest.mark.parametrize(
    "header", ["Stage (ft),Flow (cfs)", "level,Q\nfeet,cfs", "stage_ft,discharge_cfs"]
)
def test_a_rating_may_be_in_other_units(tmp_path, header):
    (tmp_path / "a").write_text(f'{header}\n1,0\n10,"1,000.0"\n')
    rating = read_rating(tmp_path / "a")
    assert rating.stage_m.tolist() == [0.3048, 3.048]
    assert rating.discharge_m3s[1] == approx(28.316847)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (
            "stage_m;discharge_m3s\n1;0\n2;1.234\n",
            "a:3: discharge_m3s '1.234' may be 1.234 or 1234",
        ),
        ("stage_m,discharge_m3s\n-9999,0\n2,1\n3,2\n", "a:2: stage_m -9999 is a code"),
        ("Rating\nstage,discharge_m3s\n1,0\n2,1\n", "a:2: no column stage_m"),
        ("stage_m,Level (ft),discharge_m3s\n1,1,0\n", "more than one column"),
    ],
)
def test_a_rating_that_could_be_misread_is_refused(tmp_path, text, words):
    (tmp_path / "a").write_text(text)
    with pytest.raises(InputError, match=words):
        read_rating(tmp_path / "a")


def test_a_usgs_rating_is_a_rating():
    rating = read_rating(reference("formats/usgs-rdb/rating_01594440.rdb"))
    assert rating.stage_m[[0, -1]] == approx([2.99 * 0.3048, 27.9 * 0.3048])
    assert rating.discharge_m3s[[0, -1]] == approx([30 * 0.3048**3, 31_100 * 0.3048**3])


def test_other_columns_of_a_table_come_as_they_are(tmp_path):
    (tmp_path / "a").write_text("ID;Cost;Note\n007;1,5;1,5\n8;;x\n")
    assert read_table(tmp_path / "a", ["id"], dict, ["cost"]) == [
        (2, {"id": "007", "cost": "1.5", "note": "1,5"}),
        (3, {"id": "8", "cost": "", "note": "x"}),
    ]


def test_a_file_of_settings_is_never_guessed_at(tmp_path):
    (tmp_path / "a").write_bytes('\nname = "Köln"'.encode("cp1252"))
    with pytest.raises(InputError, match="a:2: the text is not UTF-8: save it as UTF-8"):
        read_text(tmp_path / "a")


def test_a_message_is_read_as_a_tables_row_is():
    row = {
        "time": 838818000,
        "station": "五堵",
        "variable": "Level",
        "value": "219,0",
        "unit": "CM",
    }
    expected = Observation(datetime(1996, 7, 31, 13, tzinfo=UTC), "wudu", Variable.STAGE, 2.19)
    assert parse_observation(row, RIVER) == expected
    local = row | {"time": "1996/07/31 21:00"}
    assert parse_observation(local, RIVER) == expected
    with pytest.raises(ValueError, match="has no zone: send time as"):
        parse_observation(local)
    for code in (-999, "---", float("nan")):
        with pytest.raises(ValueError, match="stands for a missing reading"):
            parse_observation(row | {"value": code})


def test_a_failed_write_leaves_the_old_table(tmp_path):
    def rows():
        yield (2,)
        raise InputError("stop")

    write_table(tmp_path / "out.csv", ["a"], [(1,)])
    with pytest.raises(InputError):
        write_table(tmp_path / "out.csv", ["a"], rows())
    assert [path.read_text() for path in tmp_path.iterdir()] == ["a\n1\n"]


@given(
    st.sampled_from(REQUIRED_FIELDS + OPTIONAL_FIELDS),
    st.one_of(
        st.none(), st.booleans(), st.floats(), st.integers(), st.text(), st.lists(st.integers())
    ),
)
def test_any_field_gives_a_reading_that_round_trips_or_a_cause(name, value):
    row = {
        "time": "2024-01-01T00:00Z",
        "station": "a",
        "variable": "stage",
        "value": 1,
        name: value,
    }
    try:
        reading = parse_observation(row)
    except ValueError as error:
        assert name in str(error)
    else:
        assert parse_observation(reading.to_json()) == reading


def test_an_observation_made_by_a_program_is_held_to_the_same_rules():
    time = datetime(2024, 1, 1, tzinfo=UTC)
    assert Observation(time, "a", "rain", 1.0).variable is Variable.RAIN
    with pytest.raises(ValueError, match="need a zone"):
        Observation(time.replace(tzinfo=None), "a", "rain", 1.0)
    with pytest.raises(ValueError, match="not a finite number"):
        Observation(time, "a", "stage", float("nan"))


def test_a_table_is_written_through_a_link(tmp_path):
    (tmp_path / "shared.csv").write_text("old")
    (tmp_path / "latest.csv").symlink_to("shared.csv")
    write_table(tmp_path / "latest.csv", ["a"], [(1,)])
    assert (tmp_path / "latest.csv").is_symlink()
    assert (tmp_path / "shared.csv").read_text() == "a\n1\n"


@pytest.mark.parametrize("name", ["out.xlsx", "OUT.XLS", "out.ods", "out.xlsx.gz"])
def test_csv_is_not_written_under_a_workbooks_name(tmp_path, name):
    with pytest.raises(InputError, match="not as a workbook"):
        write_table(tmp_path / name, ["a"], [(1,)])
    assert not list(tmp_path.iterdir())
