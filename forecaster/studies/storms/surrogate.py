"""A power law for each levee's peak depth, fitted to the storms, as a limit state."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from forecaster.studies.cases import Case
from forecaster.studies.storms.chain import Tally
from models.arrays import Floats
from models.reliability.distributions import Distribution, Family
from models.reliability.joint import joint
from models.storms.stepwise import Regression, stepwise

_CONSTANT_SD = 1e-9  # of a logarithm: below this is only rounding


@dataclass(frozen=True, eq=False)
class Surrogate:
    """ln depth = ln α + Σ slope × ln factor. The logarithms of the factors are taken as normal."""

    tally: Tally
    regression: Regression
    log_alpha: float
    bed_m: float

    def case(self, name: str, crest_m: float, crest_sd_m: float) -> Case | None:
        """None if nothing in it varies."""
        logs, names, kept = self.tally.logs, self.tally.factor_names, self.regression.ranking
        if not (kept or crest_sd_m):
            return None
        covariance = logs.products[np.ix_(kept, kept)] / (logs.count - 1)
        sd = np.sqrt(np.diag(covariance))
        variables = {"crest_m": Distribution(Family.NORMAL, crest_m, crest_sd_m)} | {
            names[i]: Distribution(Family.NORMAL, logs.mean[i], s)
            for i, s in zip(kept, sd, strict=True)
        }
        correlations = {
            (names[kept[i]], names[kept[j]]): covariance[i, j] / sd[i] / sd[j]
            for i in range(len(kept))
            for j in range(i)
        }
        margin = partial(_margin, self.bed_m, self.log_alpha, self.regression.slopes[kept])
        return Case(name, margin, joint(variables, correlations))


def _margin(bed_m: float, log_alpha: float, slopes: Floats, values: Floats) -> Floats:
    return values[0] - bed_m - np.exp(log_alpha + slopes @ values[1:])


def fit_surrogates(tally: Tally, beds_m: Floats) -> list[Surrogate]:
    logs, factors = tally.logs, len(tally.factor_names)
    varies = logs.sd > _CONSTANT_SD
    covariance, surrogates = logs.covariance * np.outer(varies, varies), []
    for row, bed_m in enumerate(beds_m.tolist(), start=factors):
        rows = [*range(factors), row]
        regression = stepwise(covariance[np.ix_(rows, rows)], logs.count)
        log_alpha = float(logs.mean[row] - regression.slopes @ logs.mean[:factors])
        surrogates.append(Surrogate(tally, regression, log_alpha, bed_m))
    return surrogates
