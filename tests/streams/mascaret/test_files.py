import pytest

from streams.errors import InputError
from streams.mascaret.case import read_case
from streams.mascaret.tables import read_law, read_profiles
from streams.mascaret.water_line import read_water_lines
from tests.mascaret_files import case


@pytest.mark.parametrize(("unit", "seconds"), [("S", 2), ("m", 120), ("H", 7200), ("J", 172800)])
def test_a_law_is_read_in_seconds(tmp_path, unit, seconds):
    path = tmp_path / "a.loi"
    path.write_text(f"# débit\n   {unit}\n0 1.5D+02\n\n2\t3 remark\n", encoding="latin-1")
    assert read_law(path, 2, timed=True) == [(0, 150), (seconds, 3)]


def test_every_damaged_point_is_named(tmp_path):
    path = tmp_path / "a.geo"
    path.write_text("PROFIL A P1 0\n0 1 B\n1 x B\n2 1\nPROFIL A P2\n0 1 B\n1 1 B\n")
    with pytest.raises(InputError) as caught:
        read_profiles(path)
    assert [fault.split(":")[1] for fault in caught.value.faults] == ["3", "4", "5"]


@pytest.mark.parametrize(
    ("name", "old", "new", "cause"),
    [
        ("aa.xcas", "</tempsMax>", "</temps>", "not valid XML"),
        ("aa.xcas", "40 20", "40 2o", "'2o' is not a number"),
        ("aa.xcas", "40 20", "40", "has 1 values, not 2"),
        ("aa.xcas", "<numLoi>1 2", "<numLoi>1 7", "7 is not from 1 to 3"),
        ("aa.xcas", "<numExtrem>1 2", "<numExtrem>1 1", "end 1 is used twice"),
        ("aa.xcas", "aa.geo", "bb.geo", "bb.geo is not in this folder"),
        ("aa.xcas", 'SYSTEM "m.dtd"', '[<!ENTITY a "b">]', "entities are not allowed"),
        ("aa.geo", "P2 2000", "P2 900", "must be above that of P1"),
        ("aa.geo", "110 10 B", "110 10 T", "between two B points"),
        ("flow.loi", "4 10", "1 10", "must rise"),
        ("flow.loi", " H", " 0", "expected the unit of time"),
    ],
)
def test_damage_is_refused_at_its_line(tmp_path, name, old, new, cause):
    path = case(tmp_path)
    text = (tmp_path / name).read_text()
    (tmp_path / name).write_text(text.replace(old, new, 1))
    line = text[: text.index(old)].count("\n") + 1
    with pytest.raises(InputError, match=f"{name}:{line}: .*{cause}"):
        read_case(path)


def test_commas_may_part_the_numbers_of_a_law(tmp_path):
    path = tmp_path / "a.loi"
    path.write_text("S\n0,100\n60 , 1.5,\n")
    assert read_law(path, 2, timed=True) == [(0, 100), (60, 1.5)]


@pytest.mark.parametrize("row", ["0 100,5", "0,5 100", "0,5 100,5", "0,5,100,5", "0,,5"])
def test_a_decimal_comma_is_not_taken_for_two_numbers(tmp_path, row):
    path = tmp_path / "a.loi"
    path.write_text(f"S\n{row}\n")
    with pytest.raises(InputError, match=r"a\.loi:2: "):
        read_law(path, 2, timed=True)


def test_a_water_line_from_a_failed_run_is_refused(tmp_path):
    path = tmp_path / "a.lig"
    path.write_text("I1,I2 = 1 2\nX\n0 100\nZ\n5 NaN\nQ\n9 9\n")
    with pytest.raises(InputError, match=r"a\.lig:5: expected numbers"):
        read_water_lines(path)
