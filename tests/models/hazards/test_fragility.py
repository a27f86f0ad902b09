import numpy as np
import pytest
from scipy.stats import lognorm

from models.hazards.fragility import closing_intensity, exceedance, state_probabilities, worst_of

# HWB3C, whose curves cross near 0.65 g.
MEDIAN, BETA = np.array([0.438, 0.456, 0.474, 0.492]), np.array([0.5, 0.45, 0.4, 0.4])
CLOSED = np.array([0, 0.2, 0.8, 1])


def test_curves_are_lognormal_until_they_cross():
    intensity = np.array([0, 0.1, 0.438, 0.6])
    expected = lognorm.cdf(intensity[:, None], BETA, scale=MEDIAN)
    assert exceedance(intensity, MEDIAN, BETA) == pytest.approx(expected, rel=1e-12)


def test_crossed_curves_keep_the_worse_state_and_give_no_negative_probability():
    intensity = np.geomspace(1e-3, 10, 300)
    printed = lognorm.cdf(intensity[:, None], BETA, scale=MEDIAN)
    assert np.diff(printed).max() > 0.01
    states = state_probabilities(exceedance(intensity, MEDIAN, BETA))
    assert not np.signbit(states).any()
    assert states.sum(axis=1) == pytest.approx(1)
    assert states[:, -1] == pytest.approx(printed[:, -1])


def test_two_causes_give_the_distribution_of_the_worse_state():
    first, second = np.array([0.1, 0.2, 0.3, 0.3, 0.1]), np.array([0.5, 0.1, 0.1, 0.1, 0.2])
    worse = np.maximum.outer(np.arange(5), np.arange(5))
    expected = np.bincount(worse.ravel(), np.outer(first, second).ravel())
    exceeded = 1 - np.cumsum([first, second], axis=1)[:, :-1]
    assert state_probabilities(worst_of(exceeded)) == pytest.approx(expected)


@pytest.mark.parametrize("intensity", [0.3, 0.5, 0.9])
def test_drawn_closing_intensities_follow_the_chance_of_closure(intensity):
    grid = np.meshgrid((np.arange(2000) + 0.5) / 2000, (np.arange(10) + 0.5) / 10)
    drawn = closing_intensity(MEDIAN, BETA, CLOSED, np.reshape(grid, (2, -1)))
    expected = state_probabilities(exceedance(intensity, MEDIAN, BETA))[1:] @ CLOSED
    assert np.mean(drawn <= intensity) == pytest.approx(expected, abs=5e-4)
