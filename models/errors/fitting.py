"""Fit an error model to hindcasts. Each choice is made on the folds that were left out."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from models.arrays import Bools, Ints, Reals
from models.errors.coverage import fitted_widths
from models.errors.linear import Linear, fit_linear
from models.errors.model import (
    MIDDLE,
    Clues,
    ErrorModel,
    Frame,
    Prepared,
    Scaling,
    Scalings,
    flood_share,
    trusted,
)
from models.errors.network import fit_network, mended, outputs
from models.errors.shape import pinball, usual_size

Map = Callable[[Callable[[Any], Any], Iterable[Any]], Iterator[Any]]

_PENALTIES = ((1.0, 0.3), (0.3, 0.1), (0.1, 0.03), (0.03, 0.01))  # on shifts and on sizes
_TRUSTS = (0.0, 0.25, 0.5, 0.75, 1.0)
_NETWORKS, _NETWORKS_A_FOLD, _MOST_WEIGHTS = 6, 2, 400_000
_LEAST_GAIN = 0.005  # that the networks must bring
_LEAST_TO_TRUST = 200  # hours; on fewer, a gain is as likely luck
_OUTAGE_WEIGHT = 0.5
STEPS = len(_PENALTIES) + 2


class Cases(NamedTuple):
    """One for each issue hour of each hindcast."""

    hour: Ints
    fold: Ints
    outage: Ints  # which readings were withheld, or -1
    now_m: Reals  # station
    truth_m: Reals  # lead, station; NaN where nothing was read
    clues: Clues

    def learnable(self, least: int) -> bool:
        whole = self.outage < 0
        return bool(whole.sum() >= least and len(np.unique(self.fold[whole])) > 1)


def joined(parts: Sequence[Cases]) -> Cases:
    columns = zip(*((*part[:-1], *part.clues) for part in parts), strict=True)
    hour, fold, outage, now_m, truth_m, *clues = map(np.concatenate, columns)
    return Cases(hour, fold, outage, now_m, truth_m, Clues(*clues))


@dataclass(frozen=True, eq=False)
class _Lesson:
    prepared: Prepared
    error: Reals
    weight: Reals

    def linear(self, penalties: tuple[float, float], rows: Bools) -> tuple[Linear, Reals]:
        """Fitted to the rows, and its shape for every case."""
        shifts, sizes, prior, _ = self.prepared
        error, weight = self.error[rows], self.weight[rows]
        linear = fit_linear(shifts[rows], sizes[rows], prior[rows], error, weight, penalties)
        added = linear.shape(np.moveaxis(shifts, 0, 2), np.moveaxis(sizes, 0, 2))
        return linear, np.ascontiguousarray(prior + np.moveaxis(added, 2, 0))

    def loss(self, shape: Reals, weight: Reals) -> float:
        return pinball(shape, self.error, weight.astype(np.float32))[0]


def _network(lesson: tuple[Reals, Reals, Reals, Reals, int]) -> list[Reals]:
    inputs, guess, error, weight, seed = lesson
    # By its own size, or the few floods would be learned by heart.
    return fit_network(inputs, guess, error, weight / usual_size(guess), seed=seed)


def fit(
    cases: Cases, range_m: Reals, importance: Reals, map_: Map, tick: Callable[[], object]
) -> tuple[ErrorModel, Reals]:
    """The model; and each case's shape in metres, from one that was fitted without its fold."""
    frame, lesson = _lesson(cases, range_m)
    flood = flood_share(frame.height(cases.clues.band_m[..., MIDDLE]))
    folds = [cases.fold == fold for fold in np.unique(cases.fold)]
    judged = lesson.weight * (cases.outage < 0)[:, None, None] * importance * (1 + flood)

    def held_out(shapes: Iterable[Reals]) -> Reals:
        result = np.empty_like(lesson.prepared.prior)
        for fold, shape in zip(folds, shapes, strict=True):
            result[fold] = shape[fold]
        return result

    least, penalties, guesses = np.inf, _PENALTIES[0], list[Reals]()
    for tried in _PENALTIES:
        shapes = [lesson.linear(tried, ~fold)[1] for fold in folds]
        if (loss := lesson.loss(held_out(shapes), judged)) < least:
            least, penalties, guesses = loss, tried, shapes
        tick()

    inputs, weight = lesson.prepared.inputs, lesson.weight * importance.astype(np.float32)

    def networks(guess: Reals, rows: Bools, count: int) -> list[Reals]:
        chosen = [values[rows] for values in (inputs, guess, lesson.error, weight)]
        fitted = map_(_network, [(*chosen, seed) for seed in range(count)])
        # As they will be stored.
        return [np.array(v, np.float16).astype(np.float32) for v in zip(*fitted, strict=True)]

    shape = held_out(guesses)
    change = held_out(
        outputs(networks(guess, ~fold, _NETWORKS_A_FOLD), inputs).mean(axis=0).reshape(shape.shape)
        for fold, guess in zip(folds, guesses, strict=True)
    )
    trust = _trust(lesson.loss, shape, change, flood, judged)
    shape = mended(shape, trusted(change, trust, flood))
    tick()

    everything = np.ones(len(shape), bool)
    linear, guess = lesson.linear(penalties, everything)
    layers = networks(guess, everything, _NETWORKS) if trust.any() else []
    count = max(_MOST_WEIGHTS // max(sum(values[0].size for values in layers), 1), 1)
    shape = shape.astype(np.float64)
    widths = fitted_widths(frame, shape, cases.clues, cases.truth_m, cases.outage)
    tick()
    model = ErrorModel(frame, linear, [values[:count] for values in layers], trust, widths)
    return model, frame.in_metres(shape, cases.clues, widths)


def _trust(
    loss: Callable[[Reals, Reals], float],
    shape: Reals,
    change: Reals,
    flood: Reals,
    weight: Reals,
) -> Reals:
    """At low water and in floods, by station: the share of the networks' change that did best."""
    trust = np.zeros((2, shape.shape[2]))
    tried = [mended(shape, share * change) for share in _TRUSTS]
    for regime, share in enumerate((1 - flood, flood)):
        for station, own in enumerate(np.eye(shape.shape[2])):
            if ((weight > 0) * share * own).sum() < _LEAST_TO_TRUST * shape.shape[1]:
                continue
            losses = np.array([loss(one, weight * share * own) for one in tried])
            if losses.min() < (1 - _LEAST_GAIN) * losses[0]:
                trust[regime, station] = _TRUSTS[losses.argmin()]
    return trust


def _lesson(cases: Cases, range_m: Reals) -> tuple[Frame, _Lesson]:
    clues, whole = cases.clues, cases.outage < 0
    error_m = cases.truth_m - clues.band_m[..., MIDDLE]
    known, error_m = np.isfinite(error_m), np.nan_to_num(error_m)

    def mean_error_m(rows: Bools) -> Reals:
        return np.abs(error_m[rows]).sum(axis=0) / np.maximum(known[rows].sum(axis=0), 1) + 1e-3

    def scaling(values: Reals, centre: Reals, spread: Reals) -> Scaling:
        return Scaling(values.min(axis=0), values.max(axis=0), centre, spread + np.float32(1e-6))

    shifts, sizes, inputs = (values[whole] for values in clues[:3])
    unit_m, size = mean_error_m(whole), np.sqrt((shifts**2).mean(axis=0))
    scalings = Scalings(
        scaling(shifts, 0 * size, size),
        scaling(clues.sizes, sizes.mean(axis=0), np.maximum(sizes.std(axis=0), 0.2)),
        scaling(clues.inputs, inputs.mean(axis=0), clues.inputs.std(axis=0)),
    )
    weight = (known * (1 - clues.own_lost[:, None])).astype(np.float32)
    for outage in np.unique(cases.outage[~whole]):
        rows = cases.outage == outage
        weight[rows] *= _OUTAGE_WEIGHT * np.minimum(unit_m / mean_error_m(rows), 1)
    # However many outages were tried, together they count less than the record as it was.
    weight[~whole] *= min(whole.sum() / max((~whole).sum(), 1), 1)
    frame = Frame(scalings, unit_m, range_m)
    return frame, _Lesson(frame.prepared(clues), (error_m / unit_m).astype(np.float32), weight)
