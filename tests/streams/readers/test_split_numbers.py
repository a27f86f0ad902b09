import pytest

from forecaster import InputError, read_observations


def flows(tmp_path, *cells, end=""):
    rows = (f"2024-07-01T0{hour}:00Z,{cell},{end}\n" for hour, cell in enumerate(cells))
    (tmp_path / "f.csv").write_text("time,flow (m3/s),comment\n" + "".join(rows))
    return [row.value for row in read_observations(tmp_path / "f.csv", station="mill")]


@pytest.mark.parametrize("end", ["", ","])
def test_an_unquoted_comma_is_refused_though_the_last_column_is_blank(tmp_path, end):
    assert flows(tmp_path, "980", "990", "1030", end=end) == [980, 990, 1030]
    with pytest.raises(InputError, match=r"f.csv:4: \d fields, but the header has 3"):
        flows(tmp_path, "980", "990", "1,030", end=end)
