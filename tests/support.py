"""What tests need from outside the project: reference data and servers."""

import os
import shutil
from pathlib import Path

import pytest

BESIDE_THE_CHECKOUT = Path(__file__).resolve().parents[2] / "shared" / "data"


def unavailable(reason):
    """Skip on a user's machine; fail under CI, where everything must be there."""
    if os.environ.get("CI"):
        pytest.fail(reason)
    pytest.skip(reason)


def reference(relative):
    path = Path(os.environ.get("FORECASTER_DATA", BESIDE_THE_CHECKOUT)) / relative
    if not path.exists():
        unavailable(f"no reference data {relative}: set FORECASTER_DATA to its folder")
    return path


def program(name):
    found = shutil.which(name) or shutil.which(name, path="/usr/sbin:/usr/local/sbin")
    return found or unavailable(f"{name} is not installed")
