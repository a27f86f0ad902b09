"""The `regression` study: each section's peak stage is a power law, α ∏ factor^exponent."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

from forecaster.reports.figures import Bars, chart
from forecaster.reports.page import Block, Section
from forecaster.river.crests import Crests, read_crests
from forecaster.studies.banks import (
    BASE,
    bank_blocks,
    bank_case,
    bank_cases,
    bank_summary,
    crest_sd_m,
)
from forecaster.studies.cases import Case, CasePlan, Findings, Results, solve
from forecaster.studies.inputs import Inputs, non_negative, positive, read_rows
from forecaster.studies.report import BEST, TITLES
from forecaster.studies.schema import RegressionStudy
from forecaster.workers import Progress, Workers
from models.arrays import Bools, Floats
from models.reliability.distributions import Distribution, Family, with_moments
from models.reliability.first_order import DesignPoint
from models.reliability.joint import joint
from models.reliability.methods import Method
from models.reliability.sampling import SampledEstimate
from streams.tables import Row
from streams.values import parse_number, quoted, suggestion

CREST = "crest_m"
Factors = dict[tuple[str, str], Distribution]  # by name and zone


class Law(NamedTuple):
    alpha: float
    exponents: dict[str, float]  # none is 0


@dataclass(frozen=True)
class RegressionPlan(CasePlan):
    study: RegressionStudy
    levees: list[Crests]

    def run(self, workers: Workers, progress: Progress) -> Findings:
        study, results = self.study, solve(self.study, self.cases, workers, progress)
        method = Method.AFOSM if Method.AFOSM in study.methods else None
        by = f"By {TITLES[method]}." if method else BEST
        blocks = bank_blocks([c.id for c in study.comparisons], self.levees, results, method)
        sections = [Section("Along the river", [by, *blocks])]
        if shares := list(self._shares(results)):
            sections.append(Section("Factors", shares))
        kept = [r.estimate.draws for r in results.all if isinstance(r.estimate, SampledEstimate)]
        cautions = []
        if (lost := 1 - min(kept, default=study.draws) / study.draws) > 0:
            cautions.append(
                f"Up to {lost:.1%} of a case's draws had a factor below 0, where a power law has "
                "no value, and sampling left them out. A lognormal factor has no such draws."
            )
        return Findings(results, bank_summary(self.levees, results, method), cautions, sections)

    def _shares(self, results: Results) -> Iterator[Block]:
        base, shares = set(bank_cases(BASE, self.levees)), list[dict[str, float]]()
        for case in self.cases:
            point = results.by_case[case.name].get(Method.AFOSM)
            if case.name in base and isinstance(point, DesignPoint):
                shares.append(dict(zip(case.variables.names, point.sensitivities**2, strict=True)))
        names = dict.fromkeys(name for one in shares for name in one)
        if means := {name: np.mean([one.get(name, 0) for one in shares]) for name in names}:
            ranked = sorted(filter(means.__getitem__, means), key=lambda name: -means[name])
            yield chart(
                "Each factor's share of the risk",
                [Bars("Share", ranked, [means[name] for name in ranked])],
                x_title="",
                y_title="Squared sensitivity",
                caption="At the design point, as a mean over all banks.",
                wide=True,
            )


def plan_regressions(study: RegressionStudy, inputs: Inputs) -> RegressionPlan:
    laws = inputs.read(study.regressions, _read_laws)

    def check(levee: Crests) -> Iterator[str]:
        if laws and (levee.reach, levee.section) not in laws:
            sections = (section for reach, section in laws if reach == levee.reach)
            yield f"{study.regressions} has no such section{suggestion(levee.section, sections)}"

    levees = inputs.read(study.levees, partial(read_crests, check=check))
    variants = [(BASE, 0.0, study.factors)]
    variants += [(c.id, c.crest_change_m, c.factors or study.factors) for c in study.comparisons]
    tables = {
        name: inputs.read(name, _read_factors) for name in dict.fromkeys(v[2] for v in variants)
    }
    if not (levees and laws) or inputs.faults:
        raise inputs.error()
    correlations = {one.between: one.value for one in study.correlations}
    used = {name for law in laws.values() for name in law.exponents}
    for name in sorted({name for pair in correlations for name in pair} - used):
        inputs.refuse(("correlations",), f"no regression has a factor {name}")

    cases = []
    for comparison, change_m, table in variants:
        factors = tables[table] or {}
        for levee in levees:
            law = laws[levee.reach, levee.section]
            found = {n: factors.get((n, levee.zone)) or factors.get((n, "")) for n in law.exponents}
            variables = {name: factor for name, factor in found.items() if factor}
            for name in sorted(found.keys() - variables.keys()):
                zoned = any(name == factor for factor, _ in factors)
                where = f" for zone {quoted(levee.zone)}" * zoned
                inputs.faults.append(
                    f"{inputs.source.path.parent / table}: no factor {name}{where}"
                )
            among = {pair: v for pair, v in correlations.items() if set(pair) <= variables.keys()}
            margin = partial(_margin, law.alpha, np.array(list(law.exponents.values())))
            sd_m = crest_sd_m(levee, study.crest_sd_m)
            for bank, crest_m in levee.crests_m.items():
                crest = Distribution(Family.NORMAL, crest_m + change_m, sd_m)
                try:
                    together = joint({CREST: crest} | variables, among)
                except ValueError as error:
                    inputs.refuse(("correlations" if among else "factors",), str(error))
                else:
                    cases.append(
                        Case(bank_case(comparison, levee, bank), margin, together, _positive)
                    )
    if inputs.faults:
        raise inputs.error()
    return RegressionPlan(cases, study, levees)


def _margin(alpha: float, exponents: Floats, values: Floats) -> Floats:
    return values[0] - alpha * np.exp(exponents @ np.log(values[1:]))


def _positive(values: Floats) -> Bools:
    return np.asarray((values[1:] > 0).all(axis=0))


def _read_laws(path: Path) -> dict[tuple[str | None, str], Law]:
    def parse(row: Row) -> tuple[tuple[str | None, str], Law]:
        names = [name for name in row if name not in ("reach", "section", "alpha", "r2")]
        if CREST in names:
            raise ValueError(f"no factor may be named {CREST}")
        exponents = {name: value for name in names if (value := parse_number(row[name], name))}
        return (row.get("reach") or None, row["section"]), Law(positive(row, "alpha"), exponents)

    rows = read_rows(path, ("section", "alpha"), parse, unique=["reach", "section"])
    return dict(pair for _, pair in rows)


def _read_factors(path: Path) -> Factors:
    def parse(row: Row) -> tuple[tuple[str, str], Distribution]:
        try:
            if (family := row.get("distribution") or "normal") not in tuple(Family):
                raise ValueError(f"distribution {quoted(family)} is not one of {', '.join(Family)}")
            skew = 0.0
            if row.get("skew") or Family(family).takes_skew:
                skew = parse_number(row.get("skew", ""), "skew")
            mean, sd = positive(row, "mean"), non_negative(row, "variance") ** 0.5
            key = row["factor"].lower(), row.get("zone", "")  # as a column's name is read
            return key, with_moments(Family(family), mean, sd, skew)
        except ValueError as error:
            raise ValueError(f"{row['factor']}: {error}") from None

    rows = read_rows(path, ("factor", "mean", "variance"), parse, unique=["factor", "zone"])
    return dict(pair for _, pair in rows)
