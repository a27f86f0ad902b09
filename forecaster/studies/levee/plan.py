"""Check a levee study's input, and run it."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np

from forecaster.river.crests import MOST_SD_M
from forecaster.river.survey import read_rating
from forecaster.studies.cases import CasePlan, Findings, solve
from forecaster.studies.formula import Formula
from forecaster.studies.inputs import Inputs
from forecaster.studies.levee.floods import read_floods
from forecaster.studies.levee.model import Levee
from forecaster.studies.levee.report import sections, summary
from forecaster.studies.schema import LeveeStudy
from forecaster.workers import Progress, Workers
from models.arrays import Floats
from models.hydraulics.rating import Rating
from models.reliability.frequency import outliers

_LIKELY_Z = np.linspace(-2, 4.3, 200)  # of a year's largest flood: up to once in 100,000 years


@dataclass(frozen=True)
class LeveePlan(CasePlan):
    levee: Levee
    cautions: list[str]

    def run(self, workers: Workers, progress: Progress) -> Findings:
        results = solve(self.levee.study, self.cases, workers, progress)
        parts = sections(self.levee, self.cases, results)
        return Findings(results, summary(self.levee, results), self.cautions, parts)


def plan_levee(study: LeveeStudy, inputs: Inputs) -> LeveePlan:
    floods = read_floods(study.floods, study.seed, inputs)
    table = inputs.read(study.rating.table, read_rating) if study.rating.table else None
    rating: Callable[[Floats], Floats] | None = table.stage if table else None
    if study.rating.formula:
        rating = partial(_by_formula, study.rating.formula)
    if not (floods and rating):
        raise inputs.error()
    levee = Levee(study, floods, rating)

    discharge_m3s = floods.annual.at(_LIKELY_Z)
    with np.errstate(all="ignore"):
        stage_m = levee.stage_m(discharge_m3s)
        if (wrong := ~(np.diff(stage_m) >= 0)).any():
            cause = f"it is undefined, or falls, at {discharge_m3s[wrong.argmax()]:.4g} m3/s"
            inputs.refuse(("rating",), cause)
    for period_yr in study.safety_factors.return_periods_yr if study.safety_factors else ():
        key = "safety_factors", "return_periods_yr"
        if period_yr not in floods.by_period:
            inputs.refuse(key, f"{period_yr:g} is not a return period of the floods")
        elif levee.design_stage_m(period_yr) <= 0:
            inputs.refuse(key, f"the {period_yr:g}-year stage is not above the datum")
    exact = [period for period, flood in floods.by_period.items() if not flood.scale]
    safety_sd_m = [study.safety_factors.crest_sd_m] if study.safety_factors else []
    crests_sd_m = [crest.sd_m for crest in study.crests] + safety_sd_m
    if exact and not (study.rating.sd_m or all(crests_sd_m)):
        cause = (
            f"nothing is uncertain in the {exact[0]:g}-year flood: give it, or the rating, an sd"
        )
        inputs.refuse(("floods",), cause)
    if inputs.faults:
        raise inputs.error()
    return LeveePlan(list(levee.cases()), levee, list(_cautions(levee, table)))


def _by_formula(formula: Formula, discharge_m3s: Floats) -> Floats:
    return formula.value({"discharge_m3s": discharge_m3s})


def _cautions(levee: Levee, table: Rating | None) -> Iterator[str]:
    usual_m, rare_m = levee.stage_m(levee.floods.annual.at([0.0, _LIKELY_Z[-1]]))
    for crest in levee.study.crests:
        if table and (words := table.beyond(crest.level_m)):
            yield f"Crest {crest.id}: {words}."
        if not usual_m < crest.level_m < rare_m:
            yield (
                f"Crest {crest.id} is not between the stages of the 2-year and the 100,000-year "
                f"flood, {usual_m:.2f} and {rare_m:.2f} m. Is it on the rating's datum?"
            )
    study = levee.study
    sds_m = {"the rating": study.rating.sd_m} | {f"crest {c.id}": c.sd_m for c in study.crests}
    if study.safety_factors:
        sds_m["the safety factors' crest"] = study.safety_factors.crest_sd_m
    for what, sd_m in sds_m.items():
        if sd_m > MOST_SD_M:
            yield f"The standard deviation of {what} is {sd_m:g} m. Is it in centimetres?"
    record, longest_yr = levee.floods.record, max(levee.floods.by_period)
    if record is not None and len(far_m3s := outliers(record)):
        listed = ", ".join(f"{value:g}" for value in far_m3s)
        yield f"The fit keeps {listed} m3/s, though far from the other years: check the record."
    if record is not None and longest_yr > 2 * len(record):
        yield (
            f"The record has {len(record)} years. Floods rarer than once in {2 * len(record)} rest "
            "on the choice of distribution, which the bootstrap does not test."
        )
