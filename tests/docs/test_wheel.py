"""What someone gets who installs the wheel, and has no checkout."""

import zipfile
from contextlib import chdir
from importlib.util import find_spec

from tests.docs.pages import ROOT
from tests.support import unavailable


def test_the_wheel_has_every_module_and_all_package_data(tmp_path):
    if not find_spec("hatchling"):
        unavailable("hatchling is not installed")
    from hatchling.build import build_wheel

    with chdir(ROOT), zipfile.ZipFile(tmp_path / build_wheel(str(tmp_path))) as wheel:
        packed = {name for name in wheel.namelist() if ".dist-info/" not in name}
    files = {
        path.relative_to(ROOT).as_posix()
        for package in ("forecaster", "streams", "models")
        for path in (ROOT / package).rglob("[!.]*")
        if path.is_file() and "__pycache__" not in path.parts
    }
    assert packed == files
    assert {"forecaster/py.typed", "forecaster/examples/keelung/river.toml"} <= packed
    assert {name.rpartition(".")[2] for name in packed} >= {"csv", "html", "css", "js"}
