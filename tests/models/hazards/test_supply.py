from itertools import product

import numpy as np
import pytest

from models.hazards import supply
from models.hazards.supply import Links, p_out_of_service


def random_network(seed, size=9):
    rng = np.random.default_rng(seed)
    order = rng.permutation(size).tolist()
    needs = [()] * size
    for at, asset in enumerate(order[2:], 2):
        groups = (rng.choice(order[:at], rng.integers(1, 4)) for _ in range(rng.integers(3)))
        needs[asset] = tuple(tuple(group.tolist()) for group in groups)
    return Links(tuple(needs), tuple(order)), rng.uniform(0, 0.5, size)


def by_listing_every_outcome(links, p_closed):
    p_lost = np.zeros(len(p_closed))
    for closed in product((False, True), repeat=len(p_closed)):
        works = {}
        for asset in links.order:
            supplied = all(any(works[s] for s in group) for group in links.needs[asset])
            works[asset] = supplied and not closed[asset]
        weight = np.where(closed, p_closed, 1 - p_closed).prod()
        p_lost += [weight * (not works[asset]) for asset in range(len(p_closed))]
    return p_lost


@pytest.mark.parametrize("seed", range(12))
def test_shared_suppliers_are_exact(seed):
    links, p_closed = random_network(seed)
    p_lost, sampled = p_out_of_service(links, p_closed, np.random.default_rng(0))
    assert not sampled
    assert p_lost == pytest.approx(by_listing_every_outcome(links, p_closed), abs=1e-12)


@pytest.mark.parametrize("seed", range(3))
def test_too_many_shared_suppliers_are_sampled(seed, monkeypatch):
    monkeypatch.setattr(supply, "MOST_SHARED", 0)
    links, p_closed = random_network(seed)
    p_lost, sampled = p_out_of_service(links, p_closed, np.random.default_rng(0))
    assert sampled
    assert p_lost == pytest.approx(by_listing_every_outcome(links, p_closed), abs=0.004)
    assert (p_lost >= p_closed).all()


def test_a_long_chain_is_in_series():
    size = 3000
    links = Links(((), *(((at,),) for at in range(size - 1))), tuple(range(size)))
    p_lost, _ = p_out_of_service(links, np.full(size, 1e-4), np.random.default_rng(0))
    assert p_lost[-1] == pytest.approx(1 - (1 - 1e-4) ** size)
