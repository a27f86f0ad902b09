"""How the fit did on the hours that it had not seen."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from forecaster.calibration.run import Calibration
from forecaster.verification.skill import SHOWN_LEADS_H
from models.arrays import Bools, Ints, Reals
from models.errors.model import MIDDLE, flood_share
from models.errors.shape import shape_quantiles
from models.probability import LEVELS
from models.scores import MEDIAN, covered, quantile_score


class Skill(NamedTuple):
    """The mean absolute errors are of the medians."""

    station: str
    lead_h: int
    hours: int
    persistence_m: float
    ensemble_m: float
    whole_m: float
    qs_m: float
    cover90: float


def quantiles_m(fit: Calibration, chosen: Bools | Ints) -> Reals:
    """By case, lead, station and level."""
    assert fit.held_out is not None
    return shape_quantiles(fit.held_out[chosen], ndtri(LEVELS))


def skills(fit: Calibration, chosen: Bools, *, floods: bool = False) -> Iterator[Skill]:
    cases, model = fit.cases, fit.river.error_model
    assert cases and model
    truth_m, middle_m = cases.truth_m[chosen], cases.clues.band_m[chosen][..., MIDDLE]
    forecast_m = quantiles_m(fit, chosen)
    known = np.isfinite(truth_m) & (flood_share(model.frame.height(middle_m)) >= floods)
    for index, name in enumerate(fit.river.station_nodes):
        for lead_h in SHOWN_LEADS_H:
            rows = known[:, lead_h - 1, index]
            if rows.any():
                at = rows, lead_h - 1, index
                read_m, made_m = truth_m[at].astype(float), forecast_m[at].astype(float)
                yield Skill(
                    name,
                    lead_h,
                    int(rows.sum()),
                    float(np.abs(read_m - cases.now_m[chosen][rows, index]).mean()),
                    float(np.abs(read_m - middle_m[at]).mean()),
                    float(np.abs(read_m - made_m[:, MEDIAN]).mean()),
                    float(quantile_score(made_m, read_m).mean()),
                    float(covered(made_m, read_m, 90).mean()),
                )


def summary(fit: Calibration) -> Iterator[str]:
    if not fit.cases or not fit.river.error_model:
        return
    found = list(skills(fit, fit.cases.outage < 0))
    width = max(len("station"), *(len(skill.station) for skill in found))
    yield "Mean absolute error in metres, on hours left out of the fit:"
    yield f"  {'station':{width}}  lead  persistence  ensemble  whole  in 90% band"
    for s in found:
        errors = f"{s.persistence_m:11.3f}  {s.ensemble_m:8.3f}  {s.whole_m:5.3f}"
        yield f"  {s.station:{width}}  {s.lead_h:2} h  {errors}  {s.cover90:11.0%}"
