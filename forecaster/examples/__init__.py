"""The examples that ship with the package."""

from pathlib import Path


def keelung_folder() -> Path:
    return Path(__file__).parent / "keelung"


def design_storm_folder() -> Path:
    return Path(__file__).parent / "design-storm"
