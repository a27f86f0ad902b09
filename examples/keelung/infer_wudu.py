"""Infer the one smooth hydrograph at Wudu that best explains Herb's stages at Dazhi.

    python examples/keelung/infer_wudu.py

The paper had Wudu's record and does not print it. This stands in for it, and is no measurement:
it also takes up the tributaries' flood and every error of the approximate sections.
"""

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.optimize import least_squares

from forecaster import load_river, read_observations
from forecaster.examples import keelung_folder
from models.arrays import Floats
from models.hydraulics.routing import Forcing, route
from models.hydraulics.steady import steady_profile
from streams.tables import write_table
from streams.values import format_time

KNOTS_H = np.linspace(0, 47, 9)
SMOOTHING_M = 0.1  # the misfit that one unit of curvature in log Q is worth


def main() -> None:
    folder = keelung_folder()
    river, record = (
        load_river(folder / "river.toml"),
        read_observations(folder / "observations.csv"),
    )
    dazhi, mouth = ([r for r in record if r.station == name] for name in ("dazhi", "shizitou"))
    hours = np.arange(len(dazhi), dtype=np.float64)

    def inflow_m3s(log_knots: Floats) -> Floats:
        return np.exp(CubicSpline(KNOTS_H, log_knots, bc_type="natural")(hours))

    def misfit_m(log_knots: Floats) -> Floats:
        laterals = [np.full(len(hours), inflow.base_m3s) for inflow in river.file.inflows[1:]]
        values = np.column_stack([inflow_m3s(log_knots), *laterals, [r.value for r in mouth]])
        water = steady_profile(river.network, values[0, :, None], river.scheme).water
        forcing, watch = Forcing(3600 * hours, values[..., None]), [river.station_nodes["dazhi"]]
        stride = round(3600 / river.scheme.step_s)
        run = route(river.network, water, forcing, river.scheme, watch=watch, stride=stride)
        errors_m = run.stage_m[:, 0, 0] - [r.value for r in dazhi]
        return np.r_[errors_m, SMOOTHING_M * np.diff(log_knots, 2)]

    fit = least_squares(misfit_m, np.full(len(KNOTS_H), np.log(300)), diff_step=1e-3)
    flow_m3s = inflow_m3s(fit.x)
    stage_m = river.ratings["wudu_rating.csv"].stage(flow_m3s)
    rows = [
        ("# INFERRED from the stages at Dazhi and Shizitou. Not measured.",),
        *(
            (format_time(r.time), "wudu", "stage", f"{z:.2f}")
            for r, z in zip(dazhi, stage_m, strict=True)
        ),
    ]
    write_table(folder / "wudu_inferred.csv", ("time", "station", "variable", "value"), rows)
    rmse_m = np.sqrt(np.mean(fit.fun[: len(hours)] ** 2))
    print(
        f"Peak {flow_m3s.max():.0f} m3/s at {stage_m.max():.2f} m; misfit at Dazhi {rmse_m:.3f} m"
    )


if __name__ == "__main__":
    main()
