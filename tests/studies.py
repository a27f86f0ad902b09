"""Run a study as the command does, and read what it wrote."""

from pathlib import Path

import pytest

from forecaster.commands.risk import risk
from streams.errors import InputError
from tests.commands import read_rows

EXAMPLES = Path(__file__).parents[1] / "examples"


def write_study(folder, text, **tables):
    folder.mkdir(exist_ok=True)
    for name, content in tables.items():
        (folder / f"{name}.csv").write_text(content, encoding="utf-8")
    (folder / "study.toml").write_text(text, encoding="utf-8")
    return folder / "study.toml"


def results(study, scheduler=None):
    """Rows by case and method."""
    out = study.parent / "risk.csv"
    risk(study, out, scheduler)
    rows = read_rows(out)
    for row in rows:
        row |= {key: float(row[key] or "nan") for key in ("beta", "probability", "standard_error")}
    return {(row["case"], row["method"]): row for row in rows}


def faults(study):
    with pytest.raises(InputError) as caught:
        results(study)
    assert not list(study.parent.glob("risk.*"))
    return "\n".join(caught.value.faults).replace(f"{study.parent}/", "")


def near(row, probability):
    """Whether a sampled probability is within its error of the truth."""
    return abs(row["probability"] - probability) < 3.5 * row["standard_error"]
