import numpy as np
from pytest import approx

from models.feedback import kalman_update, spread_residuals
from models.hydraulics import elements as el
from models.hydraulics.network import build_network
from tests.channels import reach, single


def test_the_update_is_kalmans_for_the_ensembles_own_covariance():
    # x' = x + K (y − Hx), P' = (I − KH) P, K = P Hᵀ (H P Hᵀ + R)⁻¹
    rng = np.random.default_rng(3)
    state, observed = rng.normal(size=(5, 5)) @ rng.normal(size=(5, 40)), rng.normal(size=(3, 5))
    readings, sd = np.array([1.0, -2.0, 0.5]), np.array([0.3, 1.0, 0.1])
    mean, covariance = state.mean(axis=1), np.cov(state)
    gain = (
        covariance @ observed.T @ np.linalg.inv(observed @ covariance @ observed.T + np.diag(sd**2))
    )
    updated, _ = kalman_update(state, observed @ state, readings, sd)
    assert updated.mean(axis=1) == approx(mean + gain @ (readings - observed @ mean))
    assert np.cov(updated) == approx((np.eye(5) - gain @ observed) @ covariance)


def test_residuals_are_linear_between_gauges_and_vanish_at_the_ends():
    at_nodes, _ = spread_residuals(single(reach()), np.array([5, 15]), np.array([0.4, -0.2]))
    expected = np.interp(np.arange(21), [0, 5, 15, 20], [0, 0.4, -0.2, 0])
    assert at_nodes == approx(expected, abs=1e-4)


def test_residuals_cross_a_junction():
    junction = el.Junction({0: 0.0, 1: 0.0}, {2: 0.0})
    inflows = (el.HeadInflow(0, 0), el.HeadInflow(1, 1))
    network = build_network(
        el.Layout((reach(),) * 3, inflows, (el.StageOutlet(2, 2),), (junction,))
    )
    at_nodes, _ = spread_residuals(network, np.array([network.node_of[2, 0]]), np.array([0.3]))
    assert at_nodes[[network.node_of[r, 10] for r in range(3)]] == approx([0.15] * 3, abs=1e-4)
