"""A levee at a gauge, and its cases. The margin is the crest less the stage."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import ndtr

from forecaster.studies.cases import Case
from forecaster.studies.levee.floods import Floods
from forecaster.studies.schema import Crest, LeveeStudy
from models.arrays import Floats
from models.reliability.distributions import Distribution, Family
from models.reliability.joint import joint

TRICKLE_M3S = 1e-6  # stands for the low tail of a fit that passes below zero


def flood_case(crest: str, period_yr: float) -> str:
    return f"{crest}-{period_yr:.10g}yr"


def annual_case(crest: str) -> str:
    return f"{crest}-annual"


def life_case(crest: str, life_yr: int) -> str:
    return f"{crest}-life-{life_yr}yr"


def factor_case(factor: float, period_yr: float) -> str:
    return flood_case(f"factor-{factor:.10g}", period_yr)


@dataclass(frozen=True, eq=False)
class Levee:
    study: LeveeStudy
    floods: Floods
    rating: Callable[[Floats], Floats]

    def stage_m(self, discharge_m3s: Floats | float) -> Floats:
        return self.rating(np.maximum(discharge_m3s, TRICKLE_M3S))

    def design_stage_m(self, period_yr: float) -> float:
        return float(self.stage_m(self.floods.by_period[period_yr].moments.mean))

    def cases(self) -> Iterator[Case]:
        floods = self.floods
        for crest in self.study.crests:
            level = Distribution(Family.NORMAL, crest.level_m, crest.sd_m)
            for period_yr, flood in floods.by_period.items():
                yield self._case(flood_case(crest.id, period_yr), level, flood)
            yield self._case(annual_case(crest.id), level, floods.annual)
            yield from self._lives(crest.id, level)
        if safety := self.study.safety_factors:
            for period_yr in safety.return_periods_yr:
                for factor in safety.factors:
                    level_m = factor * self.design_stage_m(period_yr)
                    level = Distribution(Family.NORMAL, level_m, safety.crest_sd_m)
                    name = factor_case(factor, period_yr)
                    yield self._case(name, level, floods.by_period[period_yr])
                    yield from self._lives(name, level)

    def annual_range(self, crest: Crest) -> Floats | None:
        """The 5% and 95% points of the yearly probability, over the refits of the record."""
        if self.floods.refits is None:
            return None
        # A fine grid: where the errors dwarf the floods' spread, the integrand is nearly a step.
        z, errors = np.linspace(-5, 8, 131), np.linspace(-8, 8, 1601)
        weights = np.exp(-(errors**2) / 2)
        weights /= weights.sum()
        levels_m = crest.level_m + np.hypot(crest.sd_m, self.study.rating.sd_m) * errors
        stages_m = self.stage_m(self.floods.refits.at(z[:, None])).T
        probabilities = [
            weights @ ndtr(-np.interp(levels_m, one, z, right=np.inf)) for one in stages_m
        ]
        return np.quantile(probabilities, [0.05, 0.95])

    def _lives(self, name: str, crest: Distribution) -> Iterator[Case]:
        # A low crest is low in every year, so the years are not independent trials.
        for life_yr in self.study.service_lives_yr:
            largest = replace(self.floods.annual, largest_of=life_yr)
            yield self._case(life_case(name, life_yr), crest, largest)

    def _case(self, name: str, crest: Distribution, flood: Distribution) -> Case:
        error = Distribution(Family.NORMAL, 0.0, self.study.rating.sd_m)
        variables = {"crest_m": crest, "discharge_m3s": flood, "rating_error_m": error}
        return Case(name, self._margin, joint(variables))

    def _margin(self, values: Floats) -> Floats:
        crest_m, discharge_m3s, error_m = values
        return crest_m - self.stage_m(discharge_m3s) - error_m
