import json
import tracemalloc

import pytest
from hypothesis import given
from hypothesis import strategies as st

from streams.errors import InputError
from streams.payloads import MOST_BYTES, MOST_ROWS, TooLargeError, payload_rows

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
