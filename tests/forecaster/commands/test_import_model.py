import pytest

from tests.commands import in_process
from tests.hecras_files import project
from tests.mascaret_files import case


@pytest.fixture
def run(tmp_path):
    def command(line):
        done = in_process(tmp_path, "import", *line.split())
        return done.returncode, done.stdout + done.stderr

    return command


def test_a_geometry_alone_needs_its_units_and_warns_of_placeholders(run, tmp_path):
    project(tmp_path).unlink()
    code, text = run("elm.g01 --out a/b")
    assert code == 2
    assert "give --units si or --units us" in text

    code, text = run("elm.g01 --out a/b --units si")
    assert code == 0
    assert "sections 4" in text
    assert "PLACEHOLDERS" in text
    assert "foot of Elm / Main (slope 0.001)" in text
    assert sorted(path.name for path in (tmp_path / "a/b").iterdir()) == [
        "river.toml",
        "sections.csv",
    ]


@pytest.mark.parametrize("name", ["river.toml", "sections.csv", "observations.csv"])
def test_a_file_that_is_there_is_left_alone(run, tmp_path, name):
    project(tmp_path)
    (tmp_path / "out").mkdir()
    (tmp_path / "out" / name).write_text("mine")
    code, text = run("elm.g01 --out out")
    assert code == 2
    assert f"{name}: already exists" in text
    assert [path.read_text() for path in (tmp_path / "out").iterdir()] == ["mine"]


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("none.prj --out out", "none.prj: no such file"),
        ("elm.u01 --out out", "expected a HEC-RAS .prj"),
        ("map.prj --out out", "not a HEC-RAS project"),
        ("elm.prj --out out --units us", "its project is in SI units"),
        ("aa.xcas --out out --units us", "always SI"),
        ("elm.prj --out elm.g01", "elm.g01: cannot write"),
    ],
)
def test_misuse(run, tmp_path, line, cause):
    project(tmp_path)
    case(tmp_path)
    (tmp_path / "map.prj").write_text('GEOGCS["WGS 84"]')
    code, text = run(line)
    assert code == 2
    assert cause in text
