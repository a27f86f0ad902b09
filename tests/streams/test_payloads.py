import json
import tracemalloc

import pytest
from hypothesis import given
from hypothesis import strategies as st

from streams.errors import InputError
from streams.payloads import MOST_BYTES, MOST_ROWS, TooLargeError, payload_rows, read_upload
from streams.readers.options import ReadOptions
from tests.readings import RIVER, workbook

ROW = {"time": "1996-07-31T12:00:00Z", "station": "a", "variable": "stage", "value": "1.5"}


def rows(text):
    return payload_rows(text.encode())


def test_one_object_or_a_list():
    assert rows(json.dumps(ROW)) == [(1, ROW)]
    assert rows(json.dumps([ROW, ROW])) == [(1, ROW), (2, ROW)]


def test_a_bad_row_does_not_spoil_the_others():
    first, second, third = rows(f'[7, {{"value": 1, "value": 2}}, {json.dumps(ROW)}]')
    assert "not an object" in first[1]
    assert "twice" in second[1]
    assert third == (3, ROW)


def test_brackets_in_text_are_not_nesting():
    row = ROW | {"flag": '\\"' + "[{" * 20}
    assert rows(json.dumps(row)) == [(1, row)]


def test_the_row_limit_is_exact():
    assert len(rows(json.dumps([{}] * MOST_ROWS))) == MOST_ROWS
    with pytest.raises(TooLargeError, match="rows"):
        rows(json.dumps([{}] * (MOST_ROWS + 1)))


@pytest.mark.parametrize(
    ("make", "reason"),
    [
        (lambda: " " * (MOST_BYTES + 1), "bytes"),
        (lambda: "[" * MOST_BYTES, "nested"),
        (lambda: "[" + "{}," * (MOST_BYTES // 3 - 2) + "{}]", "rows"),
        (lambda: "[" + "1," * (MOST_BYTES // 2 - 2) + "1]", "rows"),
        (lambda: '["' + '\\"' * (MOST_BYTES // 2 - 2), "not valid JSON"),
    ],
)
def test_an_outsize_body_is_refused_in_bounded_memory(make, reason):
    body = make().encode()
    tracemalloc.start()
    with pytest.raises(InputError, match=reason):
        payload_rows(body)
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert peak < 8 * MOST_BYTES


@given(st.binary() | st.text('[]{}",:\\ 1e-Nnul\n\x00').map(str.encode))
def test_any_body_gives_rows_or_a_clear_error(body):
    try:
        result = payload_rows(body)
    except InputError as error:
        assert str(error)
    else:
        assert all(isinstance(row, dict | str) for _, row in result)


TABLE = b"time,station,variable,value\n1996-07-31T12:00:00Z,dazhi,stage,1.5\n"
LINES = 2 * (json.dumps(ROW | {"station": "dazhi"}).encode() + b"\n")


@pytest.mark.parametrize(
    "body",
    [
        TABLE.replace(b"\n", b""),
        (TABLE + 9 * TABLE[28:]).replace(b"\n", b""),
        b"time,dazhi\n1996-07-31 12:00,1.5\n".replace(b"\n", b""),
        LINES.replace(b"\n", b""),
        workbook(a=[["time", "dazhi"]]).translate(None, b"\r\n\0"),
        b"readings.csv",
        b"time=1996-07-31T12:00:00Z&station=dazhi&variable=stage&value=1.5",
        b'--x\r\nContent-Disposition: form-data; name="file"\r\n\r\n' + TABLE + b"\r\n--x--\r\n",
    ],
)
def test_a_slip_with_curl_is_told_how_to_send_a_file(body):
    with pytest.raises(InputError, match="curl --data-binary @FILE") as caught:
        read_upload(body, ReadOptions(), RIVER)
    assert len(caught.value.faults) == 1


@pytest.mark.parametrize(
    ("body", "options", "count"),
    [
        (TABLE, {}, 1),
        (LINES, {}, 2),
        (LINES.splitlines()[0], {}, 1),
        (TABLE[:28], {}, 0),
        (b"1996-07-31 12:00,1.5", {"column": ["#1=time", "#2=dazhi:stage"]}, 1),
    ],
)
def test_a_sound_upload_is_read_even_if_it_is_one_line(body, options, count):
    assert len(read_upload(body, ReadOptions(**options), RIVER).readings) == count


def test_broken_json_keeps_its_own_fault():
    with pytest.raises(InputError, match="not valid JSON"):
        read_upload(b'{"time": ', ReadOptions(), RIVER)
