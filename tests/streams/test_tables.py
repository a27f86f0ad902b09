import gzip
from datetime import UTC, datetime

import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from streams.errors import InputError
from streams.records import (
    OPTIONAL_FIELDS,
    REQUIRED_FIELDS,
    Observation,
    Variable,
    parse_observation,
)
from streams.tables import read_observation_tables, write_table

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
    (row,) = read_observation_tables([tmp_path / "a.csv"])
    assert (row.time, row.station) == (datetime(1996, 7, 31, 12, tzinfo=UTC), "大直")
    assert row.value == approx(3.048)


def test_every_bad_row_is_named_with_its_line(tmp_path):
    causes = {
        "1996-07-31T21:00,a,stage,1,m": "has no zone",
        "31/07/1996,a,stage,1,m": "not an ISO 8601 time",
        "1996-07-31T21:00Z,a,stage,nan,m": "not a finite number",
        "1996-07-31T21:00Z,a,stage,-999,ft": "code for a missing reading",
        "1996-07-31T21:00Z,a,stage,1,cfs": "unit 'cfs' of stage",
        "1996-07-31T21:00Z,a,rain,-1,mm": "negative",
        "1996-07-31T21:00Z,a,wind,1,": "variable 'wind'",
        "1996-07-31T21:00Z,a,stage,1,5,m": "6 fields",
        "1996-07-31T21:00Z,a,stage,,m": "no value",
    }
    (tmp_path / "a.csv").write_text(TABLE + "\n".join(causes), encoding="utf-8")
    with pytest.raises(InputError) as caught:
        read_observation_tables([tmp_path / "a.csv"])
    for line, (fault, cause) in enumerate(
        zip(caught.value.faults, causes.values(), strict=True), 3
    ):
        assert fault.startswith(f"{tmp_path}/a.csv:{line}: ")
        assert cause in fault


@pytest.mark.parametrize(
    ("data", "words"),
    [
        (TABLE.encode("big5"), "a.csv:2: the text is not UTF-8"),
        (gzip.compress(TABLE.encode())[:-9], "cut off"),
        (TABLE.replace(",", ";").encode(), "separated by commas"),
        (b"", "empty"),
    ],
)
def test_a_file_that_cannot_be_read_says_why(tmp_path, data, words):
    (tmp_path / "a.csv").write_bytes(data)
    with pytest.raises(InputError, match=words):
        read_observation_tables([tmp_path / "a.csv"])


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
