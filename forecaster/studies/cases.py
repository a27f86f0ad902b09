"""A case is a limit state and its variables; a result is one method's answer for it."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple, Protocol

import numpy as np
from scipy.special import bdtr, bdtrc

from forecaster.reports.page import Section
from forecaster.studies.schema import MethodStudy
from forecaster.workers import Progress, Workers
from models.reliability.estimate import Estimate, LimitState, NoEstimate
from models.reliability.joint import Joint
from models.reliability.methods import Method, estimate
from models.reliability.sampling import Domain, SampledEstimate

COLUMNS = ("case", "method", "beta", "probability", "standard_error", "note")
ENOUGH_EVENTS = 100  # for a standard error of a tenth
_HARDLY = 1e-4


@dataclass(frozen=True, eq=False)
class Case:
    name: str
    margin: LimitState
    variables: Joint
    domain: Domain | None = None


class Result(NamedTuple):
    """With no estimate, the note says why."""

    case: str
    method: Method
    estimate: Estimate | None
    note: str = ""

    def row(self) -> tuple[str, ...]:
        found = self.estimate
        numbers = (f"{found.beta:z.6g}", f"{found.probability:.6g}") if found else ("nan", "nan")
        error = f"{found.standard_error:.3g}" if isinstance(found, SampledEstimate) else ""
        return self.case, self.method, *numbers, error, self.note


class Results:
    def __init__(self, results: Iterable[Result]) -> None:
        self.all = list(results)
        self.by_case: dict[str, dict[Method, Estimate]] = {}
        for result in self.all:
            found = self.by_case.setdefault(result.case, {})
            if result.estimate:
                found[result.method] = result.estimate
        self.methods = list(dict.fromkeys(result.method for result in self.all))

    def probability(self, case: str, method: Method | None = None) -> float:
        """By that method, or else by the best; NaN if there is none."""
        found = self.by_case.get(case, {})
        chosen = found.get(method or self.best(case) or Method.AFOSM)
        return chosen.probability if chosen else np.nan

    def sampler(self, case: str) -> tuple[Method, SampledEstimate] | None:
        for method in (Method.LHS, Method.MONTE_CARLO):
            if isinstance(found := self.by_case.get(case, {}).get(method), SampledEstimate):
                return method, found
        return None

    def best(self, case: str) -> Method | None:
        """Sampling, unless it saw too few of one outcome and does not rule the design point out."""
        found = self.by_case.get(case, {})
        if sampler := self.sampler(case):
            method, draws = sampler
            rarer = min(draws.probability, 1 - draws.probability) * draws.draws
            point = found.get(Method.AFOSM)
            if rarer >= ENOUGH_EVENTS or not point or rules_out(draws, point.probability):
                return method
        order = (Method.AFOSM, Method.ROSENBLUETH, Method.HARR, Method.MFOSM)
        return next((method for method in order if method in found), None)


def rules_out(found: SampledEstimate, probability: float) -> bool:
    """Whether so many failures, or so few, would hardly be seen at that probability."""
    n, k = found.draws, round(found.probability * found.draws)
    as_many = bdtrc(k - 1, n, probability) if k else 1.0
    return bool(min(bdtr(k, n, probability), as_many) < _HARDLY)


class Findings(NamedTuple):
    results: Results
    summary: list[str]
    cautions: list[str]
    sections: list[Section]


class Plan(Protocol):
    """A study whose input is known to be good."""

    @property
    def case_names(self) -> list[str]: ...

    @property
    def processes(self) -> int:
        """How many are worth starting, if no scheduler is given."""

    def run(self, workers: Workers, progress: Progress) -> Findings: ...


@dataclass(frozen=True)
class CasePlan:
    """A plan that is a list of limit states."""

    cases: list[Case]
    processes = 1

    @property
    def case_names(self) -> list[str]:
        return [case.name for case in self.cases]


def solve(
    study: MethodStudy, cases: Sequence[Case], workers: Workers, progress: Progress
) -> Results:
    task = partial(solve_case, methods=study.methods, draws=study.draws, seed=study.seed)
    solved = progress(workers.map(task, cases), len(cases), "Cases")
    return Results(result for results in solved for result in results)


def solve_case(
    case: Case, methods: Sequence[Method], *, draws: int = 0, seed: int = 0
) -> list[Result]:
    results = []
    for method in methods:
        try:
            found = estimate(
                method, case.margin, case.variables, draws=draws, seed=seed, domain=case.domain
            )
        except NoEstimate as error:
            results.append(Result(case.name, method, None, str(error)))
            continue
        notes = []
        if isinstance(found, SampledEstimate):
            notes = unresolved_notes(found)
            if found.draws < draws:
                notes.append(f"{draws - found.draws} draws with a factor below 0 were left out")
        results.append(Result(case.name, method, found, "; ".join(notes)))
    return results


def unresolved_notes(found: SampledEstimate) -> list[str]:
    """By the rule of three."""
    bound = f"{3 / found.draws:.2g} with 95% confidence"
    if found.probability == 0:
        return [f"none of {found.draws} draws failed: the probability is below {bound}"]
    if found.probability == 1:
        return [f"all {found.draws} draws failed: the chance of holding is below {bound}"]
    return []
