"""Results along a river: a case for each comparison, section and bank."""

from collections.abc import Iterator, Sequence

import numpy as np

from forecaster.reports.figures import Figure, Json, Line, chart
from forecaster.reports.page import Block, Table
from forecaster.river.crests import BANKS, Crests
from forecaster.studies.cases import Results
from forecaster.studies.report import stated
from models.reliability.methods import Method

BASE = ""  # the id of the study itself, among its comparisons
MOST_MARKED = 30  # sections; more would hide the line
ALONG: Json = {"nticks": 24, "tickangle": 0}


def label(comparison: str) -> str:
    return comparison or "as given"


def prefixed(comparison: str, case: str) -> str:
    return f"{comparison}-{case}" if comparison else case


def bank_case(comparison: str, levee: Crests, bank: str) -> str:
    return prefixed(comparison, f"{levee.name}-{bank}")


def crest_sd_m(levee: Crests, otherwise_m: float) -> float:
    return otherwise_m if levee.sd_m is None else levee.sd_m


def bank_cases(comparison: str, levees: Sequence[Crests]) -> list[str]:
    return [bank_case(comparison, levee, bank) for levee in levees for bank in levee.crests_m]


def along(title: str, lines: Sequence[Line], y_title: str, caption: str = "") -> Figure:
    return chart(
        title, lines, x_title="Section", y_title=y_title, x_axis=ALONG, wide=True, caption=caption
    )


def bank_summary(levees: Sequence[Crests], results: Results, method: Method | None) -> list[str]:
    found = {case: results.probability(case, method) for case in bank_cases(BASE, levees)}
    known = sorted((case for case in found if found[case] > 0), key=lambda case: -found[case])
    worst = ", ".join(f"{case} ({stated(results, case, method)})" for case in known[:3])
    likely = sum(p > 0.5 for p in found.values())
    return [
        f"{likely} of {len(found)} banks are more likely than not to be overtopped.",
        *[f"The likeliest: {worst}."] * bool(worst),
    ]


def bank_blocks(
    comparisons: Sequence[str], levees: Sequence[Crests], results: Results, method: Method | None
) -> Iterator[Block]:
    """The study itself, and then each comparison beside it."""
    names, y_title = [levee.name for levee in levees], "Probability of overtopping"
    few = len(names) < MOST_MARKED

    def profile(comparison: str, bank: str) -> list[float]:
        return [results.probability(bank_case(comparison, one, bank), method) for one in levees]

    yield along("Both banks", [Line(b, names, profile(BASE, b), few) for b in BANKS], y_title)
    rows = []
    for comparison in (BASE, *comparisons):
        found = np.array([profile(comparison, bank) for bank in BANKS])
        means = [np.nanmean(bank) if np.isfinite(bank).any() else np.nan for bank in found]
        rows.append([label(comparison), *map(float, means), int((found > 0.5).sum())])
    yield Table(("Comparison", "Left bank, mean", "Right bank, mean", "Banks above 0.5"), rows)
    for comparison in comparisons:
        lines = [
            Line(label(one), names, np.fmax.reduce([profile(one, bank) for bank in BANKS]), few)
            for one in (BASE, comparison)
        ]
        yield along(f"{comparison}: the weaker bank", lines, y_title)
