"""Loss of service through the links between assets."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from functools import reduce
from math import prod
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from models.arrays import Floats

MOST_SHARED = 12  # suppliers whose 2^n joint states are listed; with more, they are sampled
SAMPLES = 2**18

Needs = tuple[tuple[int, ...], ...]  # an asset needs every group, and any one asset of a group
Flags = TypeVar("Flags", np.bool_, np.uint8)


@dataclass(frozen=True)
class Links:
    needs: tuple[Needs, ...]
    order: tuple[int, ...]  # every asset, each after its suppliers

    def suppliers(self, asset: int) -> list[int]:
        return [supplier for group in self.needs[asset] for supplier in group]


def out_of_service(links: Links, closed: NDArray[Flags]) -> NDArray[Flags]:
    """Closed or cut off, in each outcome. The first axis is the asset; bits may be packed."""
    lost = closed.copy()
    for asset in links.order:
        for group in links.needs[asset]:
            lost[asset] |= reduce(np.bitwise_and, (lost[supplier] for supplier in group))
    return lost


def p_out_of_service(
    links: Links, p_closed: Floats, rng: np.random.Generator
) -> tuple[Floats, list[int]]:
    """The probability for assets that close independently, and those for which it is sampled.

    Two routes that share a supplier fail together with it, so their probabilities cannot just be
    multiplied. They can be once the state of every shared supplier is given.
    """
    p_lost, sampled = p_closed.copy(), set[int]()
    rank = {asset: at for at, asset in enumerate(links.order)}
    for asset in links.order:
        suppliers = links.suppliers(asset)
        if sampled.intersection(suppliers):
            sampled.add(asset)
            continue
        above, shared = _above(links, [asset]) if len(suppliers) > 1 else ([], [])
        if len(shared) > MOST_SHARED:
            sampled.add(asset)
        elif shared:
            above.sort(key=rank.__getitem__)
            p_lost[asset] = _given_shared(links, p_closed, above, shared)
        else:
            p_lost[asset] = _lost(links.needs[asset], p_closed[asset], p_lost)
    if rest := sorted(sampled):
        p_lost[rest] = _sample(links, p_closed, rest, rng)
    return p_lost, rest


def _lost(needs: Needs, p_closed: float, p_lost: Floats | dict[int, Floats]) -> Floats:
    lost = np.asarray(p_closed)
    for group in needs:
        lost = lost + (1 - lost) * prod(p_lost[supplier] for supplier in group)
    return lost


def _above(links: Links, assets: Iterable[int]) -> tuple[list[int], list[int]]:
    """The assets with all that they rest on, and those of them reached by two links or more."""
    above = list(assets)
    seen, uses = set(above), Counter[int]()
    for asset in above:  # it grows as it is read
        for supplier in links.suppliers(asset):
            uses[supplier] += 1
            if supplier not in seen:
                seen.add(supplier)
                above.append(supplier)
    return above, [supplier for supplier, count in uses.items() if count > 1]


def _given_shared(links: Links, p_closed: Floats, ordered: list[int], shared: list[int]) -> float:
    """For the last asset, summed over every joint state of the shared suppliers."""
    cases = np.arange(2 ** len(shared))
    weight, p_lost = np.ones(len(cases)), dict[int, Floats]()
    for asset in ordered:
        p_lost[asset] = _lost(links.needs[asset], p_closed[asset], p_lost)
        if asset in shared:
            lost = (cases >> shared.index(asset)) & 1
            weight *= np.where(lost, p_lost[asset], 1 - p_lost[asset])
            p_lost[asset] = lost.astype(float)
    return float(np.average(p_lost[ordered[-1]], weights=weight))


def _sample(links: Links, p_closed: Floats, assets: list[int], rng: np.random.Generator) -> Floats:
    above, _ = _above(links, assets)
    row = {asset: at for at, asset in enumerate(above)}
    part = Links(
        tuple(tuple(tuple(map(row.__getitem__, g)) for g in links.needs[a]) for a in above),
        tuple(row[asset] for asset in links.order if asset in row),
    )
    closed = np.array([np.packbits(rng.random(SAMPLES) < p_closed[asset]) for asset in above])
    lost, closed = out_of_service(part, closed)[: len(assets)], closed[: len(assets)]
    # Its own closure is known exactly, so only being cut off while open is counted.
    cut_off, is_open = (np.bitwise_count(bits).sum(axis=1) for bits in (lost & ~closed, ~closed))
    return p_closed[assets] + (1 - p_closed[assets]) * cut_off / np.maximum(is_open, 1)
