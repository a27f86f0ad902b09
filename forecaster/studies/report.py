"""The parts of a report that every kind of study has."""

import math
from collections.abc import Iterable, Mapping, Sequence

import numpy as np

from forecaster.reports.figures import Guide, Json, Points, chart
from forecaster.reports.page import MISSING, Block, Section, Table
from forecaster.studies.cases import ENOUGH_EVENTS, Case, Results, rules_out
from models.reliability.first_order import DesignPoint
from models.reliability.methods import Method
from models.reliability.sampling import SampledEstimate

TITLES = {
    Method.MFOSM: "MFOSM",
    Method.AFOSM: "AFOSM",
    Method.ROSENBLUETH: "Rosenblueth",
    Method.HARR: "Harr",
    Method.MONTE_CARLO: "Monte Carlo",
    Method.LHS: "Latin hypercube",
}
BEST = (
    f"By sampling; but by AFOSM where fewer than {ENOUGH_EVENTS} draws fell on one side and do not "
    "contradict it."
)
NEGLIGIBLE = 1e-9  # no fit says anything of a tail beyond this
_LEAST_SHOWN, _FAR_OFF = 1e-6, 2.0


def chance(probability: float) -> str:
    if math.isnan(probability):
        return MISSING
    if 0 < probability < NEGLIGIBLE:
        return f"below {NEGLIGIBLE:g}"
    return f"{probability:.1e}" if 0 < probability < 1e-3 else f"{probability:.4f}"


def stated(results: Results, case: str, method: Method | None = None) -> str:
    """For a sentence. Draws that all held, or all failed, give only a bound."""
    found = results.by_case[case].get(method or results.best(case) or Method.AFOSM)
    if isinstance(found, SampledEstimate) and found.probability in (0, 1):
        bound = 3 / found.draws
        return (
            f"above {1 - float(f'{bound:.2g}'):.10g}" if found.probability else f"below {bound:.2g}"
        )
    return chance(found.probability) if found else "unknown"


def log_axis(probabilities: Iterable[float]) -> Json:
    """From the least of them up to 1, but over six decades at most."""
    least = max(min((p for p in probabilities if p > 0), default=0.1), _LEAST_SHOWN)
    low = min(math.floor(math.log10(least)), -1)
    return {"type": "log", "range": [low, 0.05], "dtick": 1, "exponentformat": "power"}


def method_cautions(results: Results) -> list[str]:
    """Methods that gave no answer, an unchecked one, or one far from that of sampling."""
    cautions = []
    for method in results.methods:
        if missing := [r for r in results.all if r.method is method and not r.estimate]:
            first = missing[0]
            others = f" and {len(missing) - 1} more cases" * (len(missing) > 1)
            cautions.append(
                f"{TITLES[method]} has no answer for {first.case}{others}: {first.note}."
            )
    by_moments = (Method.MFOSM, Method.ROSENBLUETH, Method.HARR)
    if unchecked := [case for case in results.by_case if results.best(case) in by_moments]:
        cautions.append(
            f"Only the margin's mean and spread give the probability of {len(unchecked)} of the "
            f"cases (such as {unchecked[0]}). For a rare event that can be far out."
        )
    far: dict[Method, list[str]] = {}
    for case, found in results.by_case.items():
        if sampler := results.sampler(case):
            draws = sampler[1]
            for method, other in found.items():
                if not isinstance(other, SampledEstimate) and _is_far(draws, other.probability):
                    far.setdefault(method, []).append(case)
    if far:
        counts = ", ".join(
            f"{TITLES[method]} in {len(cases)} (such as {cases[0]})"
            for method, cases in far.items()
        )
        cautions.append(
            f"Of {len(results.by_case)} cases, some are over twice or under half what sampling "
            f"finds: {counts}. There, trust the sampling."
        )
    return cautions


def _is_far(draws: SampledEstimate, probability: float) -> bool:
    near = draws.probability / _FAR_OFF <= probability <= draws.probability * _FAR_OFF
    return not near and rules_out(draws, probability)


def cases_section(results: Results) -> Section:
    def cell(case: str, method: Method) -> str | None:
        if not (found := results.by_case[case].get(method)):
            return None
        if not isinstance(found, SampledEstimate):
            return f"{chance(found.probability)}\nβ {found.beta:z.2f}"
        if found.probability in (0, 1):
            return (
                f"{found.probability:g}\n{'all' if found.probability else 'none'} of {found.draws}"
            )
        return f"{chance(found.probability)}\n± {found.standard_error:.2g}"

    rows = [[case, *(cell(case, m) for m in results.methods)] for case in results.by_case]
    caption = "The probability of failure, with the reliability index or the standard error."
    table = Table(["Case", *(TITLES[method] for method in results.methods)], rows, caption)
    return Section("Every case", [table])


def design_point_table(cases: Sequence[Case], results: Results) -> list[Block]:
    rows = []
    for case in cases:
        if isinstance(point := results.by_case[case.name].get(Method.AFOSM), DesignPoint):
            for i in case.variables.random:
                numbers = point.values[i], point.equivalent_mean[i], point.equivalent_sd[i]
                texts = (f"{number:.5g}" for number in numbers)
                rows.append([case.name, case.variables.names[i], *texts, point.sensitivities[i]])
    columns = (
        "Case",
        "Variable",
        "Design point",
        "Equivalent mean",
        "Equivalent sd",
        "Sensitivity",
    )
    caption = (
        "The likeliest way to fail, by AFOSM, and the normal variables that are equivalent there. "
        "A sensitivity is positive for a load, and its square is that variable's share."
    )
    return [Table(columns, rows, caption, labels=2)] if rows else []


def published_section(results: Results, published: Mapping[str, float]) -> Section:
    """Against AFOSM where there is one, since that is what such studies print."""

    def ours(case: str) -> float:
        found = results.probability(case, Method.AFOSM)
        return results.probability(case) if math.isnan(found) else found

    theirs, found = np.array(list(published.values())), np.array([ours(c) for c in published])
    difference = found - theirs
    rows = [
        [case, chance(theirs[i]), chance(found[i]), f"{difference[i]:+z.4f}"]
        for i, case in enumerate(published)
    ]
    close = int((np.abs(difference) <= 0.01).sum())
    return Section(
        "Against published values",
        [
            f"{close} of the {len(rows)} published probabilities are matched to within 0.01. "
            "Ours are by AFOSM where it has an answer.",
            chart(
                "This study against the published one",
                [Points("Cases", theirs, found), Guide("Equal", [0, 1], [0, 1])],
                x_title="Published probability",
                y_title="This study",
            ),
            Table(("Case", "Published", "This study", "Difference"), rows),
        ],
    )
