"""The reference rivers, imported and routed as a user's would be."""

import csv
import os
import tempfile
import tomllib
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import numpy as np
import tomli_w

from forecaster import Observation, River, load_river, read_observations
from forecaster.importing.run import import_model
from forecaster.simulation.run import Report, simulate
from forecaster.simulation.series import drive
from models.arrays import Floats
from streams.hecras.records import Units

Tables = dict[str, Any]
Edit = Callable[[Tables, Path], None]


def data_folder() -> Path:
    if "FORECASTER_DATA" not in os.environ:
        raise SystemExit("Set FORECASTER_DATA to the folder of reference data.")
    return Path(os.environ["FORECASTER_DATA"])


def rmse(errors: Floats) -> float:
    return float(np.sqrt(np.mean(np.square(errors))))


def imported(
    model: Path, units: Units | None = None, edit: Edit | None = None
) -> tuple[River, list[Observation]]:
    """`edit` may change the river file's tables, and the files in its folder."""
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        import_model(model, folder, units=units)
        path = folder / "river.toml"
        if edit:
            tables = tomllib.loads(path.read_text(encoding="utf-8"))
            edit(tables, folder)
            path.write_text(tomli_w.dumps(tables), encoding="utf-8")
        return load_river(path), read_observations(*folder.glob("observations.csv"))


@dataclass(frozen=True)
class Result:
    """Hourly, by time and surveyed section."""

    times: list[datetime]
    sections: list[tuple[str, str]]
    stage_m: Floats
    flow_m3s: Floats
    report: Report


def routed(river: River, observations: Sequence[Observation]) -> Result:
    report = Report()
    profiles = list(simulate(river, drive(river, observations), 1, report))
    return Result(
        [profile.time for profile in profiles],
        [place[:2] for place in river.surveyed],
        np.array([profile.stage_m[:, 0] for profile in profiles]),
        np.array([profile.flow_m3s[:, 0] for profile in profiles]),
        report,
    )


def dss_export(path: Path) -> tuple[list[datetime], dict[tuple[str, ...], Floats]]:
    """A table whose columns are river|station|quantity|unit. Blanks are NaN."""
    with path.open(encoding="utf-8") as file:
        header, *rows = csv.reader(file)
    times = [datetime.fromisoformat(row[0]).replace(tzinfo=UTC) for row in rows]
    values = np.array([[float(cell or "nan") for cell in row[1:]] for row in rows])
    keys = [tuple(name.split("|")[:3]) for name in header[1:]]
    return times, dict(zip(keys, values.T, strict=True))
