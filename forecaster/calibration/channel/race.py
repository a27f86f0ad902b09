"""Let the candidates race: all get a rough search, the best few a fuller one, and one the rest."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from forecaster.calibration.channel.fit import Builder, Candidate
from forecaster.calibration.channel.windows import Windows
from forecaster.calibration.trials.blocks import FOLDS, Block
from forecaster.river.model import River
from forecaster.workers import Workers
from models.arrays import Floats
from models.search import Found, begin, improve

_ROUGH_ROUNDS, _FINALISTS, _FINALIST_ROUNDS, _LAST_ROUNDS, _FOLD_ROUNDS = 3, 2, 3, 8, 2


@dataclass(frozen=True, eq=False)
class Fitted:
    candidate: Candidate
    found: Found
    misfit: float

    @property
    def river(self) -> River:
        return self.candidate.river(self.found.point)


def _searched(
    candidate: Candidate,
    start: Floats,
    rounds: int,
    workers: Workers,
    without: Sequence[Block] = (),
    tick: Callable[[], object] = lambda: None,
) -> Fitted:
    problem = candidate.problem(workers, [(block.first, block.last) for block in without])
    found = begin(problem, start)
    for _ in range(rounds):
        found = found if found.settled else improve(problem, found)
        tick()
    return Fitted(candidate, found, problem.misfit(found.residuals))


def _rough(candidate: Candidate) -> Fitted:
    return _searched(candidate, np.zeros(len(candidate.names)), _ROUGH_ROUNDS, Workers())


def _fuller(rough: Fitted) -> Fitted:
    candidate = replace(rough.candidate, rough=False)
    moved = dict(zip(rough.candidate.names, rough.found.point, strict=True))
    start = np.array([moved.get(name, 0.0) for name in candidate.names])
    return _searched(candidate, start, _FINALIST_ROUNDS, Workers())


def race_steps(builders: Sequence[Builder]) -> int:
    return len(builders) + min(len(builders), _FINALISTS) + _LAST_ROUNDS


def race(
    builders: Sequence[Builder], windows: Windows, workers: Workers, tick: Callable[[], object]
) -> tuple[Fitted, dict[str, float]]:
    """The winner, and each candidate's misfit after the rough search."""

    def ranked(stage: Callable[[Any], Fitted], entries: Sequence[object]) -> list[Fitted]:
        results = []
        for result in workers.map(stage, entries):
            results.append(result)
            tick()
        return sorted(results, key=lambda result: result.found.cost)

    roughs = ranked(_rough, [Candidate(builder, windows, rough=True) for builder in builders])
    best = ranked(_fuller, roughs[:_FINALISTS])[0]
    best = _searched(best.candidate, best.found.point, _LAST_ROUNDS, workers, tick=tick)
    return best, {rough.candidate.builder.name: rough.misfit for rough in roughs}


def _refitted(best: Fitted, without: Sequence[Block]) -> River:
    return _searched(best.candidate, best.found.point, _FOLD_ROUNDS, Workers(), without).river


def fold_rivers(best: Fitted, blocks: Sequence[Block], workers: Workers) -> Iterator[River]:
    """For each fold, the winner fitted again without that fold's hours."""
    left_out = [[block for block in blocks if block.fold == fold] for fold in range(FOLDS)]
    return workers.map(partial(_refitted, best), left_out)
