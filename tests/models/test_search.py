import numpy as np
from pytest import approx

from models.search import Problem, begin, improve

TIMES = np.linspace(0, 4, 200)


def solved(read, fails=lambda point: False):
    def residuals(point):
        return read - np.exp(point[0] - np.exp(point[1]) * TIMES) + (np.nan if fails(point) else 0)

    def jacobian(point):
        return (
            np.array([residuals(point + step) - residuals(point) for step in 1e-6 * np.eye(2)])
            / 1e-6
        )

    problem = Problem(
        lambda points: list(map(residuals, points)), jacobian, np.ones(200), 200, 0.01
    )
    found = begin(problem, np.zeros(2))
    for _ in range(10):
        found = improve(problem, found)
    return found


def test_a_decay_is_recovered_through_wild_readings():
    read = 3 * np.exp(-0.4 * TIMES) + np.random.default_rng(0).normal(0, 0.01, 200)
    read[::25] += 2
    found = solved(read)
    assert found.settled
    assert np.exp(found.point) == approx([3, 0.4], rel=0.01)


def test_a_run_that_fails_only_shortens_the_step():
    found = solved(3 * np.exp(-TIMES), fails=lambda point: point[0] > 1.15)
    assert np.exp(found.point) == approx([3, 1], rel=0.01)
