"""Route a study's storms once for each river that its comparisons ask for."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial, reduce
from operator import add

import numba
import numpy as np

from forecaster.studies.banks import BASE, bank_cases, label, prefixed
from forecaster.studies.cases import (
    Findings,
    Result,
    Results,
    solve_case,
    unresolved_notes,
)
from forecaster.studies.inputs import Inputs
from forecaster.studies.schema import StormComparison, StormStudy
from forecaster.studies.storms.build import Setting, build_chain
from forecaster.studies.storms.chain import Chain, Tally, tally_storms
from forecaster.studies.storms.checks import factor_cautions, read_setting
from forecaster.studies.storms.report import ANY, Routed, cautions, sections, summary
from forecaster.studies.storms.surrogate import fit_surrogates
from forecaster.workers import Progress, Workers
from models.hydraulics.kernel.layout import LANES
from models.reliability.methods import Method
from models.reliability.sampling import sampled
from streams.errors import InputError

STORMS_A_TASK = 4 * LANES
MOST_FAILED = 0.05
_WORTH_PROCESSES = 2e8  # nodes × steps × storms: some seconds of routing


@dataclass(frozen=True, eq=False)
class StormPlan:
    setting: Setting
    chains: list[tuple[list[str], Chain]]  # each with its comparisons, which differ in crest alone

    @property
    def case_names(self) -> list[str]:
        return [name for ids, _ in self.chains for one in ids for name in self._names(one)]

    @property
    def processes(self) -> int:
        chains = [chain for _, chain in self.chains]
        work = sum(len(c.network.bed_m) * c.hours * 3600 / c.scheme.step_s for c in chains)
        worthwhile = work * self.setting.study.storms > _WORTH_PROCESSES
        return int(numba.config.NUMBA_NUM_THREADS) if worthwhile else 1

    def run(self, workers: Workers, progress: Progress) -> Findings:
        runs = []
        for ids, chain in self.chains:
            tally = self._route(label(ids[0]), chain, workers, progress)
            beds_m = chain.network.bed_m[chain.nodes]
            runs.append(Routed(ids, chain, tally, fit_surrogates(tally, beds_m)))
        results = Results(result for routed in runs for result in self._results(routed))
        parts = self.setting, runs, results
        doubts = [*factor_cautions(self.setting), *cautions(self.setting, runs)]
        return Findings(results, summary(*parts), doubts, sections(*parts))

    def _route(self, name: str, chain: Chain, workers: Workers, progress: Progress) -> Tally:
        count = self.setting.study.storms
        firsts = range(0, count, STORMS_A_TASK)
        tasks = (range(first, min(first + STORMS_A_TASK, count)) for first in firsts)
        tallies = workers.map(partial(tally_storms, chain), tasks)
        tally: Tally = reduce(add, progress(tallies, len(firsts), f"{count:,} storms, {name}"))
        if tally.failed > MOST_FAILED * count:
            raise InputError(
                f"{self.setting.study.river}: {tally.failed} of {count} storms could not be routed "
                f"({name}), which is too many for a probability. Check the size of the rain and "
                "the catchments, and try a shorter routing.step_s or a routing.max_spacing_m"
            )
        return tally

    def _names(self, comparison: str) -> list[str]:
        return [*bank_cases(comparison, self.setting.levees), prefixed(comparison, ANY)]

    def _results(self, routed: Routed) -> Iterator[Result]:
        chain, tally = routed.chain, routed.tally
        probability, error = tally.overtopped.probability, tally.overtopped.standard_error
        lost = [f"{tally.failed} storms could not be routed, and are left out"] * bool(tally.failed)
        for row, comparison in enumerate(routed.comparisons):
            for bank, name in enumerate(self._names(comparison)):
                direct = sampled(probability[row, bank], error[row, bank], tally.values.count)
                notes = ["routed storms", *unresolved_notes(direct), *lost]
                yield Result(name, Method.MONTE_CARLO, direct, "; ".join(notes))
                if bank == len(chain.bank_levees):
                    continue
                surrogate = routed.surrogates[chain.bank_levees[bank]]
                note = f"regression surrogate, R² {surrogate.regression.r_squared:.3f}"
                if case := surrogate.case(name, chain.crests_m[row, bank], chain.crest_sds_m[bank]):
                    (result,) = solve_case(case, [Method.AFOSM])
                    yield result._replace(note=result.note or note)
                else:
                    yield Result(name, Method.AFOSM, None, "no factor moves the peak stage here")


def plan_storms(study: StormStudy, inputs: Inputs) -> StormPlan:
    setting = read_setting(study, inputs)
    as_given = StormComparison(id="as-given").model_copy(update={"id": BASE})
    groups: dict[str, list[tuple[int, StormComparison]]] = {}
    for index, comparison in enumerate((as_given, *study.comparisons), start=-1):
        river = comparison.model_dump_json(exclude={"id", "crest_change_m"})
        groups.setdefault(river, []).append((index, comparison))
    chains = []
    for group in groups.values():
        (index, first), changes_m = group[0], np.array([c.crest_change_m for _, c in group])
        try:
            chains.append(([c.id for _, c in group], build_chain(setting, first, changes_m)))
        except ValueError as error:
            inputs.refuse(("comparisons", index) if first.id else ("river",), str(error))
    if inputs.faults:
        raise inputs.error()
    return StormPlan(setting, chains)
