"""Skill on the `check_*` years of three real rivers, beside the peers of the reference data.

FORECASTER_DATA=... python -m benchmarks.skill [--withheld] [RIVER ...]

The hours and scores are those of the reference data's score.py, which gives the same figures.
"""

import argparse
import os
from collections.abc import Iterable
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.cases import data_folder
from forecaster import Observation, hindcast, load_river, read_observations
from forecaster.workers import workers
from models.scores import MEDIAN, brier, covered, quantile_score

EXAMPLES = Path(__file__).parents[1] / "examples"
LEADS_H, SETTLING_H, STALE_H = (1, 3, 6), 72, 13
MODELS = ("classic", "ensemble alone", "whole")


@dataclass(frozen=True)
class Scored:
    station: str
    flood_m: float
    warning: str


RIVERS = {
    "han": Scored("jamsu", 5.0, "closed"),
    "kien-giang": Scored("le-thuy", 1.2, "alarm2"),
    "walnut-creek": Scored("state-street", 1.5, "high"),
}


def check_record(data: Path, name: str) -> list[Observation]:
    return read_observations(*(data / "rivers" / name).glob("check_*"))


def scores(
    name: str, record: list[Observation], model: str = "whole", withheld: Iterable[str] = ()
) -> pd.DataFrame:
    """By hours (all or flood) and lead. `withheld` names stations that the forecasts do not get."""
    river, scored = load_river(EXAMPLES / name / "river.toml"), RIVERS[name]
    forecasts = hindcast(
        river if model == "whole" else replace(river, error_model=None),
        (row for row in record if row.station not in withheld),
        method="classic" if model == "classic" else None,
    )
    made = {f.issued: f for f in forecasts if f.station == scored.station and f.leads}
    own = (r for r in record if (r.station, r.variable) == (scored.station, "stage"))
    read = pd.Series({row.time: row.value for row in own}).sort_index()
    hours = pd.date_range(pd.Timestamp(record[0].time).ceil("h"), record[-1].time, freq="h")
    truth = read.reindex(hours)
    now = read.reindex(hours, method="ffill", tolerance=pd.Timedelta(hours=STALE_H))
    settled = now.notna() & (now.notna().rolling(SETTLING_H).sum() > SETTLING_H - STALE_H)
    flood = (truth > scored.flood_m).rolling(49, center=True, min_periods=1).max() > 0
    warning_m, rows = river.stations[scored.station].warning_stages_m[scored.warning], {}
    for lead_h in LEADS_H:
        later = truth.shift(-lead_h)
        for kind, chosen in (("all", settled), ("flood", settled & flood)):
            truth_m = later[chosen].dropna()
            issued = [made[hour] for hour in truth_m.index]
            leads = [forecast.leads[lead_h - 1] for forecast in issued]
            quantiles_m = np.array([list(x.stage_m.model_dump().values())[1:] for x in leads])
            read_m = truth_m.to_numpy()
            error_m = np.abs(read_m - quantiles_m[:, MEDIAN]).mean()
            chance = np.array([lead.p_above[scored.warning] for lead in leads])
            rows[kind, lead_h] = {
                "n": len(leads),
                "qs": quantile_score(quantiles_m, read_m).mean(),
                "over_persistence": error_m / (truth_m - now).abs().mean(),
                "brier": brier(chance, read_m > warning_m).mean(),
                "cover90": covered(quantiles_m, read_m, 90).mean(),
                "degraded": np.mean([forecast.quality == "degraded" for forecast in issued]),
            }
    return pd.DataFrame.from_dict(rows, orient="index").sort_index()


def peers(data: Path, name: str) -> dict[str, pd.DataFrame]:
    table = pd.read_csv(data / "rivers/peer_scores.csv").set_index(["hours", "lead_h"])
    return {str(model): own for model, own in table[table.river == name].groupby("model")}


def _run(task: tuple[str, str, tuple[str, ...]]) -> pd.DataFrame:
    name, model, withheld = task
    return scores(name, check_record(data_folder(), name), model, withheld)


def _cells(table: pd.DataFrame) -> str:
    def listed(kind: str, column: str, form: str) -> str:
        return " / ".join(format(value, form) for value in table.loc[kind, column])

    cells = [listed(kind, "qs", ".4f") for kind in ("all", "flood")]
    cells += [listed("flood", "brier", ".4f")]
    return " | ".join(cells + [listed(kind, "cover90", ".2f") for kind in ("all", "flood")])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("rivers", nargs="*", default=list(RIVERS))
    parser.add_argument("--withheld", action="store_true", help="leave out each station in turn")
    asked = parser.parse_args()
    print("| River | Forecast | qs | qs, flood | Brier, flood | cover90 | cover90, flood |")
    with workers(None, os.cpu_count() or 1) as pool:
        for name in asked.rivers:
            if asked.withheld:
                stations = load_river(EXAMPLES / name / "river.toml").stations
                tasks = [(name, "whole", (station,)) for station in stations]
            else:
                tasks = [(name, model, ()) for model in MODELS]
                for model, table in peers(data_folder(), name).items():
                    print(f"| {name} | {model} | {_cells(table)} |")
            for (_, model, withheld), table in zip(tasks, pool.map(_run, tasks), strict=True):
                marked = f", {table.degraded.min():.0%} degraded"
                label = f"without {withheld[0]}{marked}" if withheld else model
                print(f"| {name} | {label} | {_cells(table)} |", flush=True)


if __name__ == "__main__":
    main()
