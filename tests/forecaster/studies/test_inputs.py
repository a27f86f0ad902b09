import pytest

from forecaster.river.crests import read_crests
from forecaster.studies.inputs import non_negative, read_rows
from streams.errors import InputError


def test_columns_of_the_users_own_naming_have_the_tables_decimal_mark(tmp_path):
    path = tmp_path / "patterns.csv"
    path.write_text("hour;Storm 1.1;Storm 11;note\n1;1.234;987,5;wet\n2;2;0,5;2\n")

    def parse(row):
        return non_negative(row, "storm 1.1"), non_negative(row, "storm 11"), row["note"]

    rows = read_rows(path, ["hour"], parse, unique=["hour"])
    assert [row for _, row in rows] == [(1234, 987.5, "wet"), (2, 0.5, "2")]


def test_names_in_figures_stay_as_they_are_written(tmp_path):
    path = tmp_path / "levees.csv"
    path.write_text("reach;section;zone;left_crest_m;right_crest_m\n1;01;2;9,5;\n")
    (levee,) = read_crests(path)
    assert (levee.name, levee.zone, levee.crests_m) == ("1-01", "2", {"left": 9.5})


def test_a_crest_of_zero_is_believed_only_among_low_ones(tmp_path):
    path, header = tmp_path / "levees.csv", "section,left_crest_m,right_crest_m\n"
    path.write_text(header + "1,0,0.4\n2,3,3\n")
    assert read_crests(path)[0].crests_m == {"left": 0, "right": 0.4}
    path.write_text(header + "1,0,2.8\n2,3,3\n")
    with pytest.raises(InputError, match=":2: left_crest_m is 0, far below"):
        read_crests(path)
