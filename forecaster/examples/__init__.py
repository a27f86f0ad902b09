"""The example river that ships with the package."""

from pathlib import Path


def keelung_folder() -> Path:
    return Path(__file__).parent / "keelung"
