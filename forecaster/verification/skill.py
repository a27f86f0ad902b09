"""Forecasts paired with what followed, and their scores beside those of persistence."""

from dataclasses import dataclass

import numpy as np

from forecaster.verification.bootstrap import Ratio
from forecaster.verification.forecasts import Forecasts
from forecaster.verification.truth import Stages
from models import scores
from models.arrays import Bools, Floats

SHOWN_LEADS_H = (1, 3, 6)  # in a report
DRAWN_LEAD_H = 3  # where it has room for only one


@dataclass(frozen=True, eq=False)
class Pairs:
    """The forecasts that have a reading at their valid time."""

    forecasts: Forecasts
    truth_m: Floats
    persistence_m: Floats  # NaN where the gauge had been silent

    def __len__(self) -> int:
        return len(self.truth_m)

    def where(self, keep: Bools) -> "Pairs":
        return Pairs(self.forecasts.where(keep), self.truth_m[keep], self.persistence_m[keep])

    def at_lead(self, lead_h: int) -> "Pairs":
        return self.where(self.forecasts.lead_h == lead_h)

    @property
    def compared(self) -> Bools:
        return ~np.isnan(self.persistence_m)


def pair(forecasts: Forecasts, stages: Stages) -> Pairs:
    truth_m = stages.at(forecasts.valid_s)
    return Pairs(forecasts, truth_m, stages.persistence(forecasts.issued_s)).where(
        ~np.isnan(truth_m)
    )


def stage_scores(pairs: Pairs) -> dict[str, Ratio]:
    quantiles_m, truth_m = pairs.forecasts.quantiles_m, pairs.truth_m
    error_m, held_error_m = quantiles_m[:, scores.MEDIAN] - truth_m, pairs.persistence_m - truth_m
    crps_m = scores.crps(quantiles_m, truth_m)
    return {
        "rmse_m": Ratio(error_m**2, then=np.sqrt),
        "bias_m": Ratio(error_m),
        "crps_m": Ratio(crps_m),
        "qs_m": Ratio(scores.quantile_score(quantiles_m, truth_m)),
        "rmse_skill": _skill(pairs, error_m**2, held_error_m**2, power=0.5),
        "crps_skill": _skill(pairs, crps_m, np.abs(held_error_m)),
    } | {f"cover{band}": Ratio(scores.covered(quantiles_m, truth_m, band)) for band in scores.BANDS}


def brier_scores(pairs: Pairs, warning: str, stage_m: float) -> dict[str, Ratio]:
    above = pairs.truth_m > stage_m
    brier = scores.brier(pairs.forecasts.p_above[warning], above)
    held = scores.brier((pairs.persistence_m > stage_m).astype(float), above)
    return {"brier": Ratio(brier), "brier_skill": _skill(pairs, brier, held)}


def hour_counts(pairs: Pairs, warning: str, stage_m: float, raise_at: float) -> dict[str, int]:
    above, said = pairs.truth_m > stage_m, pairs.forecasts.p_above[warning] >= raise_at
    return {
        "hit_hours": int(np.sum(said & above)),
        "missed_hours": int(np.sum(~said & above)),
        "false_alarm_hours": int(np.sum(said & ~above)),
    }


def _skill(pairs: Pairs, loss: Floats, held_loss: Floats, power: float = 1.0) -> Ratio:
    """1 − score / the score of persistence, both on the hours that have persistence."""
    over, under = (np.where(pairs.compared, one, 0.0) for one in (loss, held_loss))
    return Ratio(over, under, lambda share: 1 - share**power)
