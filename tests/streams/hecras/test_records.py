from datetime import UTC, datetime

import pytest

from streams.errors import InputError
from streams.hecras.flows import read_unsteady
from streams.hecras.records import Units, read_blocks
from tests.hecras_files import boundary, hydrograph


def record(tmp_path, text):
    path = tmp_path / "a.g01"
    path.write_bytes(text.encode("latin-1"))
    return read_blocks(path)[0].records[0]


@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r", "\r\r\n"])
def test_numbers_that_touch_are_told_apart_by_their_columns(tmp_path, newline):
    text = f"T= 2 {newline}12345.67-1234.5699999.99    .035{newline}\x1a"
    assert record(tmp_path, text).pairs(1, 1) == ((12345.67, -1234.56), (99999.99, 0.035))


@pytest.mark.parametrize(
    ("text", "fault"),
    [
        ("T= 2\n       1       2       x       4\n", r"g01:2: T: 'x' is not a number"),
        ("T= 2\n       1       2     nan       4\n", r"g01:2: T: 'nan' is not a finite"),
        ("T= 2\n       1       2       3\n", r"g01:1: T: the table has 3 values; 4 were"),
        ("T= 6\n" + "       1" * 10, r"g01:1: T: the table ends early"),
        ("T= 1\n       1       2       3\n", r"g01:2: T: more values than line 1"),
        ("T= 1\n       1       2\n       3\n", r"g01:3: T: more values than line 1"),
        ("T= 1\n1234567123456.7\n", r"g01:2: T: the numbers are not in columns"),
        ("T= 1\n       1    9e99\n", r"g01:2: T: 9e\+99 is too large"),
        ("T= 1\n       1 3.4E+38\n", r"g01:1: T: the table has 1 values"),
        ("T= -1\n", r"g01:1: T: '-1' is not a count"),
        ("T= 0\nBEGIN DESCRIPTION:\nU=1\n", r"g01:2: this description has no END"),
    ],
)
def test_a_damaged_table_is_refused_with_its_line(tmp_path, text, fault):
    with pytest.raises(InputError, match=fault):
        record(tmp_path, text).pairs(1, 1)


def test_a_description_is_not_read_as_records(tmp_path):
    text = "BEGIN GEOM DESCRIPTION:\nT=1 \x81\x85\nEND GEOM DESCRIPTION:\nU=\0\0,2\n"
    found = record(tmp_path, text)
    assert (found.key, found.fields, found.line.number) == ("U", ["", "2"], 4)


@pytest.mark.parametrize(
    ("written", "expected"),
    [
        ("31DEC1999,2400", (2000, 1, 1)),
        ("1feb2020,06:30", (2020, 2, 1, 6, 30)),
        ("02/01/2020,130", (2020, 2, 1, 1, 30)),
        ("01Feb2020,01:02:03", (2020, 2, 1, 1, 2, 3)),
        ("01FEB2020,", (2020, 2, 1)),
    ],
)
def test_times(tmp_path, written, expected):
    assert record(tmp_path, f"T={written}").time() == datetime(*expected, tzinfo=UTC)


@pytest.mark.parametrize("written", ["30FEB2020,0000", "01FEB2020,2401", "01FEB2020,0960", "x,1"])
def test_impossible_times(tmp_path, written):
    with pytest.raises(InputError, match=r"g01:1: .* is not a time"):
        record(tmp_path, f"T={written}").time()


@pytest.mark.parametrize(
    ("interval", "third"),
    [
        ("30SEC", (2020, 1, 31, 0, 1)),
        ("15MIN", (2020, 1, 31, 0, 30)),
        ("6HOUR", (2020, 1, 31, 12)),
        ("1DAY", (2020, 2, 2)),
        ("1WEEK", (2020, 2, 14)),
        ("1MON", (2020, 3, 31)),
        ("1YEAR", (2022, 1, 31)),
        ("2 Hours", (2020, 1, 31, 4)),
    ],
)
def test_intervals(tmp_path, interval, third):
    path = tmp_path / "a.u01"
    path.write_text(boundary("4", hydrograph(1, 2, 3, interval=interval)))
    (found,) = read_unsteady(path, Units.SI, datetime(2020, 1, 31, tzinfo=UTC)).boundaries
    assert found.discharge.readings[2] == (datetime(*third, tzinfo=UTC), 3)
