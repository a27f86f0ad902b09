"""The `formula` study: any margin that the user writes, of any variables."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from forecaster.reports.figures import Bars, chart
from forecaster.reports.page import Block, Section
from forecaster.river.lines import Key
from forecaster.studies.cases import Case, CasePlan, Findings, Results, solve
from forecaster.studies.formula import Formula
from forecaster.studies.inputs import Inputs
from forecaster.studies.report import TITLES, design_point_table, log_axis, stated
from forecaster.studies.schema import FormulaStudy
from forecaster.workers import Progress, Workers
from models.arrays import Floats
from models.reliability.estimate import NoEstimate, defined_margins
from models.reliability.first_order import DesignPoint
from models.reliability.joint import joint
from models.reliability.methods import Method


@dataclass(frozen=True)
class FormulaPlan(CasePlan):
    study: FormulaStudy

    def run(self, workers: Workers, progress: Progress) -> Findings:
        results = solve(self.study, self.cases, workers, progress)
        summary = [
            f"{name}: probability {stated(results, name)}, by {TITLES[best]}"
            for name in self.case_names
            if (best := results.best(name))
        ]
        return Findings(results, summary, [], [Section("Methods", self._blocks(results))])

    def _blocks(self, results: Results) -> list[Block]:
        names = self.case_names
        found = {m: [results.probability(name, m) for name in names] for m in results.methods}
        blocks: list[Block] = [
            chart(
                "The probability of failure, by method",
                [Bars(TITLES[method], names, values) for method, values in found.items()],
                x_title="Case",
                y_title="Probability",
                y_axis=log_axis(np.ravel(list(found.values()))),
                wide=True,
            )
        ]
        shares = [
            Bars(case.name, case.variables.names, point.sensitivities)
            for case in self.cases
            if isinstance(point := results.by_case[case.name].get(Method.AFOSM), DesignPoint)
        ]
        if shares:
            title = "What matters most"
            blocks.append(chart(title, shares, x_title="", y_title="Sensitivity", wide=True))
        return blocks + design_point_table(self.cases, results)


def plan_formulas(study: FormulaStudy, inputs: Inputs) -> FormulaPlan:
    correlations = {one.between: one.value for one in study.correlations}
    cases = []
    for index, case in enumerate(study.cases):
        key: Key = ("cases", index)
        if not (formula := case.margin or study.margin):
            inputs.refuse(key, "give a margin, here or at the top of the file")
            continue
        variables = {name: v.build() for name, v in (study.variables | case.variables).items()}
        for name in case.variables.keys() - formula.names:
            inputs.refuse((*key, "variables", name), "the margin does not use this variable")
        margin_key = (*key, "margin") if case.margin else ("margin",)
        if unknown := sorted(formula.names - variables.keys()):
            inputs.refuse(margin_key, f"there is no variable {', '.join(unknown)}")
        try:
            if correlations:
                joint(variables, correlations)
        except ValueError as error:
            inputs.refuse(("correlations",), str(error))
            continue
        if unknown:
            continue
        try:
            used = joint(
                {name: v for name, v in variables.items() if name in formula.names},
                {pair: v for pair, v in correlations.items() if formula.names >= set(pair)},
            )
            margin = partial(_margin, formula, used.names)
            defined_margins(margin, used.at(np.zeros((used.size, 1))), used.names)
        except (ValueError, NoEstimate) as error:
            inputs.refuse(key, str(error))
            continue
        cases.append(Case(case.id, margin, used))
    if inputs.faults:
        raise inputs.error()
    return FormulaPlan(cases, study)


def _margin(formula: Formula, names: tuple[str, ...], values: Floats) -> Floats:
    return formula.value(dict(zip(names, values, strict=True)))
