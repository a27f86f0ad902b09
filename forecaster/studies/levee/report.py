"""A levee study's report."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from forecaster.reports.figures import Figure, Guide, Json, Line, Points, chart
from forecaster.reports.page import Block, Section, Table
from forecaster.studies.cases import Case, Results
from forecaster.studies.levee.floods import RESAMPLES
from forecaster.studies.levee.model import Levee, annual_case, factor_case, flood_case, life_case
from forecaster.studies.report import (
    BEST,
    NEGLIGIBLE,
    TITLES,
    chance,
    design_point_table,
    log_axis,
    stated,
)
from models.reliability.frequency import return_period_z
from models.reliability.methods import Method

PERIOD, OVERTOPPING = "Return period (years)", "Probability of overtopping"
LOG_YEARS: Json = {"type": "log", "tickvals": [1, 2, 5, 10, 20, 50, 100, 200, 500, 1000, 10_000]}


def summary(levee: Levee, results: Results) -> list[str]:
    lines = []
    for crest in levee.study.crests:
        line = f"Crest {crest.id} ({crest.level_m:g} m) is overtopped with probability "
        line += f"{stated(results, annual_case(crest.id))} in a year"
        if (ends := levee.annual_range(crest)) is not None:
            words = dict.fromkeys(chance(max(end, NEGLIGIBLE / 2)) for end in ends)
            line += f" (resampling the record gives {' to '.join(words)})"
        if lives_yr := levee.study.service_lives_yr:
            life_yr = min(lives_yr, key=lambda years: abs(years - 50))
            within = stated(results, life_case(crest.id, life_yr))
            line += f", and {within} in {life_yr} years"
        lines.append(f"{line}.")
    return lines


def sections(levee: Levee, cases: Sequence[Case], results: Results) -> list[Section]:
    found = [
        Section("Floods", list(_floods(levee))),
        Section("Return period", list(_periods(levee, cases, results))),
    ]
    if levee.study.service_lives_yr:
        found.append(Section("Service life", list(_lives(levee, results))))
    if levee.study.safety_factors:
        found.append(Section("Safety factor", list(_factors(levee, results))))
    return found


def _floods(levee: Levee) -> Iterator[Block]:
    floods, annual = levee.floods, levee.floods.annual
    periods_yr = np.array(list(floods.by_period))
    mean_m3s, sd_m3s, _ = np.array([flood.moments for flood in floods.by_period.values()]).T
    low_m3s, high_m3s = np.array([f.at([-1.645, 1.645]) for f in floods.by_period.values()]).T
    of = "its natural logarithm has" if annual.family.logarithmic else "it has"
    skew = f", skew {annual.skew:.3f}" * annual.family.takes_skew
    fitted = (
        f"A year's largest discharge is {annual.family}: {of} mean {annual.location:.5g}{skew} "
        f"and standard deviation {annual.scale:.4g}."
    )
    flows: list[Line | Points | Guide] = [
        Line("Flood, 5% to 95%", periods_yr, mean_m3s, True, (low_m3s, high_m3s))
    ]
    if floods.record is None:
        curve_m3s = annual.at(return_period_z(periods_yr))
        miss = np.abs(curve_m3s / mean_m3s - 1).max()
        yield f"{fitted} That is fitted to the table of quantiles, and within {miss:.1%} of each."
        flows.append(Guide("Fitted", periods_yr, curve_m3s))
    else:
        years = len(floods.record)
        yield (
            f"{fitted} That is fitted to {years} years by moments. The spread of each flood is "
            f"from {RESAMPLES} resamples of those years."
        )
        flows.append(
            Points("Record", (years + 1) / np.arange(years, 0, -1), np.sort(floods.record))
        )
    yield chart("Discharge", flows, x_title=PERIOD, y_title="Discharge (m³/s)", x_axis=LOG_YEARS)
    stage_m, ends_m = levee.stage_m(mean_m3s), (levee.stage_m(low_m3s), levee.stage_m(high_m3s))
    stages = [Line("Stage, 5% to 95%", periods_yr, stage_m, True, ends_m)]
    stages += [
        Line(f"Crest {c.id}", periods_yr[[0, -1]], [c.level_m] * 2) for c in levee.study.crests
    ]
    yield chart("Stage", stages, x_title=PERIOD, y_title="Level (m)", x_axis=LOG_YEARS)
    rows = [
        [f"{period:g}", f"{mean:.1f}", f"{sd:.1f}", f"{stage:.2f}"]
        for period, mean, sd, stage in zip(periods_yr, mean_m3s, sd_m3s, stage_m, strict=True)
    ]
    yield Table((PERIOD, "Discharge (m³/s)", "Its sd", "Stage (m)"), rows)


def _risks(title: str, lines: list[Line], x_title: str, x_axis: Json | None = None) -> Figure:
    lines = [replace(line, y=np.where(np.greater(line.y, 0), line.y, np.nan)) for line in lines]
    y_axis = log_axis(np.concatenate([np.ravel(line.y) for line in lines]))
    return chart(title, lines, x_title=x_title, y_title=OVERTOPPING, x_axis=x_axis, y_axis=y_axis)


def _periods(levee: Levee, cases: Sequence[Case], results: Results) -> Iterator[Block]:
    periods_yr, crests = list(levee.floods.by_period), levee.study.crests
    names = {c.id: [flood_case(c.id, period) for period in periods_yr] for c in crests}
    yield f"The probability of overtopping, given that the flood of a return period comes. {BEST}"
    lines = [Line(c, periods_yr, [*map(results.probability, of)], True) for c, of in names.items()]
    yield _risks("Risk against return period", lines, PERIOD, LOG_YEARS)
    method = Method.AFOSM if Method.AFOSM in results.methods else results.methods[0]

    def beta(name: str) -> float:
        found = results.by_case[name].get(method)
        return found.beta if found else np.nan

    betas = [Line(crest, periods_yr, [*map(beta, of)], True) for crest, of in names.items()]
    title = f"Reliability index, by {TITLES[method]}"
    yield chart(title, betas, x_title=PERIOD, y_title="β", x_axis=LOG_YEARS)
    for crest, of in names.items():
        lines = [
            Line(TITLES[m], periods_yr, [results.probability(name, m) for name in of], True)
            for m in results.methods
        ]
        yield _risks(f"Crest {crest}, by each method", lines, PERIOD, LOG_YEARS)
    annual = {annual_case(crest.id) for crest in crests}
    yield from design_point_table([case for case in cases if case.name in annual], results)


def _lives(levee: Levee, results: Results) -> Iterator[Block]:
    lives_yr = sorted(levee.study.service_lives_yr)
    lines, rows = [], []
    for crest in levee.study.crests:
        annual = results.probability(annual_case(crest.id))
        within = [results.probability(life_case(crest.id, life)) for life in lives_yr]
        lines.append(Line(crest.id, [1, *lives_yr], [annual, *within], True))
        rows += [
            [crest.id, life, chance(p), chance(-np.expm1(-life * annual))]
            for life, p in zip(lives_yr, within, strict=True)
        ]
    yield f"The probability of at least one overtopping, with the fitted distribution. {BEST}"
    title, y_axis = "Risk over a service life", {"rangemode": "tozero"}
    yield chart(title, lines, x_title="Years", y_title=OVERTOPPING, y_axis=y_axis, wide=True)
    caption = "Poisson's formula takes the years as independent, though a low crest stays low."
    yield Table(("Crest", "Years", "Probability", "1 − exp(−years × yearly)"), rows, caption)


def _factors(levee: Levee, results: Results) -> Iterator[Block]:
    safety, label = levee.study.safety_factors, "Safety factor (crest ÷ design stage)"
    assert safety
    factors = sorted(safety.factors)
    names = {t: [factor_case(f, t) for f in factors] for t in safety.return_periods_yr}
    yield (
        "The crest is the safety factor times the stage of the design flood. A ratio of levels "
        f"depends on their datum, so these curves hold for this gauge alone. {BEST}"
    )
    lines = [
        Line(f"{period:g}-year design", factors, [*map(results.probability, of)], True)
        for period, of in names.items()
    ]
    yield _risks("In the design flood", lines, label)
    for period, of in names.items():
        if lines := [
            Line(
                f"{life} years",
                factors,
                [results.probability(life_case(n, life)) for n in of],
                True,
            )
            for life in sorted(levee.study.service_lives_yr)
        ]:
            yield _risks(f"Over a service life, with a {period:g}-year design", lines, label)
