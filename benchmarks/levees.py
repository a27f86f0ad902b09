"""How well the stage is known where there is no gauge, and what levees add to a cycle.

FORECASTER_DATA=... python -m benchmarks.levees

Each inner gauge of the Han in turn is taken out of the river file, and a levee put at its section.
"""

import time
import tomllib
from collections import defaultdict
from dataclasses import replace
from datetime import datetime, timedelta
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import tomli_w

from benchmarks.cases import data_folder
from benchmarks.skill import EXAMPLES, RIVERS, check_record
from forecaster import Observation, River, load_river, read_observations, step
from forecaster.examples import keelung_folder
from forecaster.hazards.model import Hazards
from forecaster.river.survey import EFFECTIVE_REACH

HOUR, WARM_UP_H, LEAD_H = timedelta(hours=1), 72, 3
INNER = ("cheongdam", "jamsu", "hangang", "haengju")


def without(gauge: str, sd_m: float, folder: Path) -> River:
    """The error model reads every gauge, so it is left out too."""
    keys = tomllib.loads((EXAMPLES / "han" / "river.toml").read_text(encoding="utf-8"))
    section = next(s["section"] for s in keys["stations"] if s["id"] == gauge)
    keys["stations"] = [s for s in keys["stations"] if s["id"] != gauge]
    keys["forecast"] |= {"between_gauges": {"sd_m": sd_m}}
    del keys["forecast"]["error_model"]
    # A crest needs a station on a fitted reach, and this one is gone: so pass it off as surveyed.
    sections = (EXAMPLES / "han" / "sections.csv").read_text(encoding="utf-8")
    (folder / "sections.csv").write_text(sections.replace(EFFECTIVE_REACH, "han"), encoding="utf-8")
    (folder / "levees.csv").write_text(f"section,left_crest_m,right_crest_m\n{section},12,\n")
    (folder / "river.toml").write_text(tomli_w.dumps(keys | {"levees": "levees.csv"}))
    return load_river(folder / "river.toml")


def flood_errors(river: River, gauge: str, record: list[Observation]) -> tuple[int, float, float]:
    """The count of flood hours, the median's RMSE, and the share within the 90% band."""
    han, by_hour = RIVERS["han"], defaultdict[datetime, list[Observation]](list)
    for row in record:
        by_hour[row.time].append(row)
    truth_m = {row.time: row.value for row in record if row.station == gauge}
    floods = {r.time for r in record if r.station == han.station and r.value >= han.flood_m}
    state, found = None, []
    for hour in sorted({t - (LEAD_H + back) * HOUR for t in floods for back in range(WARM_UP_H)}):
        rows = [row for row in by_hour[hour] if row.station != gauge]
        follows = state and state.issued + HOUR == hour
        cycle = step(river, state if follows else None, rows, issued=hour)
        state, valid = cycle.state, hour + LEAD_H * HOUR
        if valid in floods and valid in truth_m and (sections := cycle.hazards[0].sections):
            found.append([q[LEAD_H - 1] - truth_m[valid] for _, q in sections[0].stage_m])
    low_m, middle_m, high_m = np.transpose(found)
    return len(found), np.sqrt(np.mean(middle_m**2)), np.mean((low_m <= 0) & (high_m >= 0))


def herb_s(river: River) -> float:
    record = read_observations(keelung_folder() / "observations.csv")
    state, started_s = None, time.perf_counter()
    for hour in sorted({row.time for row in record}):
        state = step(river, state, record, issued=hour).state
    return time.perf_counter() - started_s


def main() -> None:
    record = check_record(data_folder(), "han")
    print("Gauge taken out, sd_m, flood hours, RMSE at 3 h (m), share within the 90% band")
    for gauge in INNER:
        for sd_m in (0.0, 0.3):
            with TemporaryDirectory() as folder:
                scores = flood_errors(without(gauge, sd_m, Path(folder)), gauge, record)
            print("{}, {}, {}, {:.2f}, {:.2f}".format(gauge, sd_m, *scores), flush=True)
    whole = load_river(keelung_folder() / "river.toml")
    rivers = (
        replace(whole, hazards=Hazards(whole.hazards.levees)),
        replace(whole, hazards=Hazards()),
    )
    with_s, bare_s = np.min([[herb_s(river) for river in rivers] for _ in range(3)], axis=0)
    print(f"A cycle of the Keelung with its 158 crests takes {with_s / bare_s:.2f} times as long")


if __name__ == "__main__":
    main()
