"""Make the readings of the demo's synthetic typhoon.

    python examples/keelung/design_storm.py

No such storm took place. Its stages come from our own solver, on a river that is a little rougher
and wetter than the example's, so that the forecasts have errors to correct. It shows no skill.
"""

from datetime import UTC, datetime, timedelta

import numpy as np

from forecaster import Observation, load_river
from forecaster.examples import design_storm_folder, keelung_folder
from forecaster.river.load import assemble
from forecaster.river.schema import Roughness
from forecaster.simulation.run import Report, simulate
from forecaster.simulation.series import drive
from streams.records import Variable
from streams.tables import write_table
from streams.values import format_time

START, HOURS = datetime(2030, 8, 14, 16, tzinfo=UTC), 54
PEAK_H = 27


def bump(hour: np.ndarray, at_h: float, width_h: float) -> np.ndarray:
    return np.exp(-(((hour - at_h) / width_h) ** 2) / 2)


def main() -> None:
    example, rng = load_river(keelung_folder() / "river.toml"), np.random.default_rng(2030)
    file = example.file
    wetter = [c.model_copy(update={"curve_number": c.curve_number + 5}) for c in file.catchments]
    changes = {"catchments": tuple(wetter), "roughness": (Roughness(section="79", factor=1.05),)}
    river = assemble(file.model_copy(update=changes), example.survey, example.ratings)

    hour = np.arange(HOURS)
    times = [START + timedelta(hours=int(h)) for h in hour]
    rain_mm = 14 * bump(hour, PEAK_H - 3, 8) + 36 * bump(hour, PEAK_H, 2.5)
    rain_mm = (2 * rain_mm * rng.lognormal(0, 0.12, HOURS)).round() / 2
    tide_m = 0.5 + np.cos(2 * np.pi * (hour - PEAK_H - 4) / 12.42)
    tide_m += 0.2 * np.cos(2 * np.pi * hour / 23.93) + 2.3 * bump(hour, PEAK_H + 4, 6)
    given = {("wudu", Variable.RAIN): rain_mm, ("shizitou", Variable.STAGE): tide_m}
    series = drive(
        river,
        [
            Observation(time, *key, float(value))
            for key, values in given.items()
            for time, value in zip(times, values, strict=True)
        ],
    )
    profiles = list(simulate(river, series, 1, Report()))
    sections = [section for _, section, *_ in river.surveyed]
    wudu_m3s = np.array([p.flow_m3s[sections.index("79"), 0] for p in profiles])
    given["wudu", Variable.STAGE] = river.ratings["wudu_rating.csv"].stage(wudu_m3s)
    given["dazhi", Variable.STAGE] = np.array(
        [p.stage_m[sections.index("23"), 0] for p in profiles]
    )
    rows = [
        (format_time(time), station, variable.value, f"{values[index]:.2f}")
        for index, time in enumerate(times)
        for (station, variable), values in given.items()
    ]
    columns = ("time", "station", "variable", "value")
    write_table(design_storm_folder() / "observations.csv", columns, rows)
    print(
        f"{rain_mm.sum():g} mm of rain;", {name: f"{v.max():.2f}" for (name, _), v in given.items()}
    )


if __name__ == "__main__":
    main()
