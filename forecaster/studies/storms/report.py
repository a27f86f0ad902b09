"""A storm study's report. The first run is of the river as it is given."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from forecaster.reports.figures import Guide, Line, Points, chart
from forecaster.reports.page import Block, Section, Table
from forecaster.river.crests import BANKS
from forecaster.studies.banks import (
    BASE,
    MOST_MARKED,
    along,
    bank_blocks,
    bank_cases,
    bank_summary,
    label,
    prefixed,
)
from forecaster.studies.cases import Results
from forecaster.studies.report import stated
from forecaster.studies.storms.build import Setting
from forecaster.studies.storms.chain import Chain, Tally
from forecaster.studies.storms.surrogate import Surrogate
from models.arrays import Floats
from models.reliability.methods import Method

ANY = "any"
DIRECT = Method.MONTE_CARLO


class Routed(NamedTuple):
    comparisons: list[str]
    chain: Chain
    tally: Tally
    surrogates: list[Surrogate]  # by levee

    @property
    def stage_m(self) -> Floats:
        """The mean peak, by levee."""
        return self.tally.values.mean[len(self.tally.factor_names) :]

    @property
    def given(self) -> str:
        period_yr = self.chain.depths.return_period_yr
        return f"in the {period_yr:g}-year rain" if period_yr else "in a year"


def summary(setting: Setting, runs: Sequence[Routed], results: Results) -> list[str]:
    anywhere = stated(results, ANY, DIRECT)
    return [
        f"From {runs[0].tally.values.count:,} routed storms: {runs[0].given}, some bank is "
        f"overtopped with probability {anywhere}.",
        *bank_summary(setting.levees, results, DIRECT),
    ]


def cautions(setting: Setting, runs: Sequence[Routed]) -> Iterator[str]:
    for inflow in setting.river.file.inflows:
        if inflow.station and not inflow.catchments:
            yield f"Inflow {inflow.id} has no catchments, so it keeps to its base flow."
    for run in runs:
        name, tally = label(run.comparisons[0]), run.tally
        if tally.failed:
            yield (
                f"{tally.failed} storms could not be routed ({name}), and are left out. They may "
                "be the largest, so a probability may be too low by "
                f"{tally.failed / setting.study.storms:.2g}."
            )
        if tally.rising:
            yield (
                f"In {tally.rising} storms ({name}) the water was still rising somewhere when the "
                "run ended, so their peaks are too low: raise run_h."
            )


def sections(setting: Setting, runs: Sequence[Routed], results: Results) -> list[Section]:
    comparisons = [one.id for one in setting.study.comparisons]
    intro = (
        "The share of the routed storms whose peak stage passes each crest. No water leaves over "
        "a levee, unless the river file makes it a side weir: one bank's failure spares no other."
    )
    banks = bank_blocks(comparisons, setting.levees, results, DIRECT)
    return [
        Section("Along the river", [intro, *banks]),
        Section("Peaks", list(_peaks(setting, runs, results))),
        Section("Surrogate", list(_surrogate(setting, runs[0], results))),
    ]


def _peaks(setting: Setting, runs: Sequence[Routed], results: Results) -> Iterator[Block]:
    base, names = runs[0], [levee.name for levee in setting.levees]
    values, factors = base.tally.values, base.tally.factor_names
    sd_m = values.sd[len(factors) :]
    crests_m = {b: np.array([one.crests_m.get(b, np.nan) for one in setting.levees]) for b in BANKS}
    few = len(names) < MOST_MARKED
    lines = [Line(bank, names, crest_m - base.stage_m, few) for bank, crest_m in crests_m.items()]
    lines.append(Line("Standard deviation of the peak", names, sd_m, few))
    yield along("Freeboard above the mean peak stage", lines, "Metres")
    flows = [
        Line(label(run.comparisons[0]), names, run.tally.flow_sum_m3s / run.tally.values.count, few)
        for run in runs
    ]
    yield along("Mean peak discharge", flows, "Discharge (m³/s)")
    rows = [
        [
            label(one),
            run.given,
            stated(results, prefixed(one, ANY), DIRECT),
            f"{np.mean(run.stage_m - base.stage_m):+z.2f}",
        ]
        for run in runs
        for one in run.comparisons
    ]
    columns = ("Comparison", "Storm", "Any bank overtopped", "Mean change of peak stage (m)")
    yield Table(columns, rows, labels=2)
    drawn = [
        [name, f"{values.mean[i]:.4g}", f"{values.sd[i]:.3g}"] for i, name in enumerate(factors)
    ]
    caption = "The factors as they were drawn. The tide is a depth above the bed at the mouth."
    yield Table(("Factor", "Mean", "Standard deviation"), drawn, caption)


def _surrogate(setting: Setting, base: Routed, results: Results) -> Iterator[Block]:
    cases, factors = bank_cases(BASE, setting.levees), base.tally.factor_names
    direct = np.array([results.probability(case, DIRECT) for case in cases])
    fitted = np.array([results.probability(case, Method.AFOSM) for case in cases])
    r_squared = [surrogate.regression.r_squared for surrogate in base.surrogates]
    apart = np.abs(fitted - direct)[np.isfinite(fitted)]
    text = (
        "At each section the peak depth is fitted as α ∏ factor^exponent, by stepwise regression "
        f"on the same storms. In-sample, R² runs from {min(r_squared):.3f} to {max(r_squared):.3f}."
    )
    if len(apart):
        text += (
            f" AFOSM on that surrogate differs from the direct probability by {apart.mean():.3f} "
            f"on average, and by {apart.max():.3f} at most."
        )
    yield text
    yield chart(
        "Surrogate against direct",
        [Points("Banks", direct, fitted), Guide("Equal", [0, 1], [0, 1])],
        x_title="Direct probability",
        y_title="AFOSM on the surrogate",
    )
    rows, firsts = [], np.zeros((len(factors), 3), int)
    for levee, surrogate in zip(setting.levees, base.surrogates, strict=True):
        fit, cells = surrogate.regression, list[str | None]([None] * len(factors))
        for rank, i in enumerate(fit.ranking):
            cells[i] = f"{rank + 1}\n{fit.slopes[i]:z.4f}"
            firsts[i, rank : rank + 1] += 1
        alpha = f"{np.exp(surrogate.log_alpha):.4g}"
        rows.append([levee.name, f"{surrogate.bed_m:.2f}", alpha, fit.r_squared, *cells])
    order = sorted(range(len(factors)), key=lambda i: tuple(-firsts[i]))
    ranking = [[factors[i], *firsts[i].tolist()] for i in order]
    caption = "The number of sections at which each factor ranks so, by its t-value."
    yield Table(("Factor", "First", "Second", "Third"), ranking, caption)
    columns = ("Section", "Bed (m)", "α", "R²", *(name.replace("_", " ") for name in factors))
    yield Table(columns, rows, "Each factor's rank, over its exponent. A dash is one left out.")
