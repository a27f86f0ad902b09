"""The Keelung example with synthetic slopes and assets, and the readings of a synthetic typhoon."""

import shutil
import tomllib
from pathlib import Path

import tomli_w

from forecaster.examples import design_storm_folder, keelung_folder


def write_example(folder: Path) -> Path:
    """Its files replace the example's of the same name. Returns the folder."""
    for source in (keelung_folder(), design_storm_folder()):
        shutil.copytree(source, folder, copy_function=shutil.copyfile, dirs_exist_ok=True)
    path = folder / "river.toml"
    keys = tomllib.loads(path.read_text(encoding="utf-8"))
    keys |= {"name": "Keelung River (synthetic typhoon)", "slopes": "slopes.csv"}
    del keys["alerts"]  # every gauge reports in this storm, so the default rule will do
    path.write_text(tomli_w.dumps(keys), encoding="utf-8")
    return folder
