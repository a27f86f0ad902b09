"""`forecaster init`."""

import shutil
from pathlib import Path
from typing import Annotated

import typer

from forecaster.examples import keelung_folder
from streams.errors import InputError


def init(folder: Annotated[Path, typer.Argument(metavar="DIR", help="Where to write.")]) -> None:
    """Write the Keelung example: a river file, its sections and Typhoon Herb's readings."""
    sources = sorted(path for path in keelung_folder().iterdir() if path.is_file())
    if taken := [folder / source.name for source in sources if (folder / source.name).exists()]:
        raise InputError(f"{path}: already exists; choose another folder" for path in taken)
    try:
        folder.mkdir(parents=True, exist_ok=True)
        for source in sources:
            shutil.copyfile(source, folder / source.name)
    except OSError as error:
        raise InputError(f"{folder}: cannot write: {error.strerror}") from None
    river, readings = folder / "river.toml", folder / "observations.csv"
    print(f"Wrote {', '.join(source.name for source in sources)} in {folder}. Try:")
    print(f"  forecaster check {river}")
    print(f"  forecaster hindcast {river} {readings} --out hindcast.csv")
