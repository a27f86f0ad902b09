"""The paper's 18 three-hour forecasts of Dazhi in Typhoon Herb, by each method. All in-sample.

FORECASTER_DATA=... python -m benchmarks.herb
"""

import csv
from dataclasses import dataclass
from datetime import datetime, timedelta
from pathlib import Path

import numpy as np

from benchmarks.cases import data_folder, rmse
from forecaster import hindcast, load_river, read_observations
from forecaster.examples import keelung_folder
from models.arrays import Floats

LEAD_H, WARNING_M = 3, 3.10


@dataclass(frozen=True)
class Forecasts:
    stage_m: Floats
    probability: Floats


def compare(published: Path) -> tuple[list[datetime], Floats, dict[str, Forecasts]]:
    """The issue hours, what was then measured, and each method's forecasts."""
    folder = keelung_folder()
    river, record = (
        load_river(folder / "river.toml"),
        read_observations(folder / "observations.csv"),
    )
    with published.open(encoding="utf-8") as file:
        _, *rows = csv.reader(file)
    hours = [datetime.fromisoformat(row[0]) for row in rows]
    measured = {r.time: r.value for r in record if r.station == "dazhi"}
    now_m = np.array([measured[hour] for hour in hours])

    def run(method: str, perfect: bool, *more: Path) -> Forecasts:
        readings = [*record, *read_observations(*more)]
        forecasts = hindcast(river, readings, method=method, perfect_boundaries=perfect)
        leads = [
            f.leads[LEAD_H - 1] for f in forecasts if f.station == "dazhi" and f.issued in hours
        ]
        return Forecasts(*np.array([(x.stage_m.q50, x.p_above["warning"]) for x in leads]).T)

    later_m = np.array([measured[hour + timedelta(hours=LEAD_H)] for hour in hours])
    return (
        hours,
        later_m,
        {
            "persistence": Forecasts(now_m, 1.0 * (now_m > WARNING_M)),
            "ensemble, real time": run("ensemble", False),
            "ensemble, perfect boundaries": run("ensemble", True),
            "classic, real time": run("classic", False),
            "classic, inferred Wudu": run("classic", True, folder / "wudu_inferred.csv"),
            "paper": Forecasts(*np.array([row[1:] for row in rows], dtype=float).T),
        },
    )


def main() -> None:
    hours, later_m, methods = compare(data_folder() / "keelung/herb_1996_published_forecast.csv")
    print("| Forecast | RMSE (m) | Brier |\n|---|---|---|")
    for name, made in methods.items():
        brier = rmse(made.probability - (later_m > WARNING_M)) ** 2
        print(f"| {name} | {rmse(made.stage_m - later_m):.3f} | {brier:.3f} |")
    paper, ours = methods["paper"], methods["classic, inferred Wudu"]
    print(
        f"\nclassic against the paper's stages: RMSE {rmse(ours.stage_m - paper.stage_m):.3f} m\n"
    )
    print("| Issued | Measured 3 h on | Paper | `classic` | Paper's P | `classic`'s P |")
    print("|---" * 6 + "|")
    for i, hour in enumerate(hours):
        stages = (f"{values[i]:.2f}" for values in (later_m, paper.stage_m, ours.stage_m))
        chances = (f"{made.probability[i]:.0%}" for made in (paper, ours))
        print(f"| {hour:%d %b %H:%M} | {' | '.join((*stages, *chances))} |")


if __name__ == "__main__":
    main()
