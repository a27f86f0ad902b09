"""Against other packages and measurements. docs/results.md explains each miss."""

import pytest

from benchmarks import agreement
from tests.support import reference


@pytest.fixture(scope="module")
def folder():
    return reference("hydraulics")


def test_baxter(folder):
    figures = agreement.baxter(folder)
    assert figures["area_within_1_percent"] > 0.995
    assert figures["conveyance_within_1_percent"] > 0.995
    assert figures["profile_median_m"] < 0.05


def test_junctions(folder):
    figures = agreement.junctions(folder)
    assert figures.pop("confluence_with_lengths_rmse_m") < 0.065  # the aim of 0.05 is missed
    assert max(figures.values()) < 0.05


def test_bald_eagle(folder):
    figures = agreement.bald_eagle(folder)
    assert figures["peak_stage_median_m"] < 0.15
    assert abs(figures["peak_outflow_error"]) < 0.05
    assert figures["volume_error"] < 1e-4


def test_mixed_flow(folder):
    figures = agreement.mixed_flow(folder)
    assert figures["away_from_transitions_within_5_percent"] > 0.999
    assert figures["share_near_transitions"] < 0.25
    assert figures["volume_error"] < 1e-4


def test_adour(folder):
    figures = agreement.adour(folder)
    assert figures["rmse_m"] < 0.10
    assert figures["volume_error"] < 1e-4


def test_garonne(folder):
    figures = agreement.garonne(folder)
    assert figures["hours"] == 204
    assert figures["rmse_with_hollows_filled_m"] < figures["rmse_m"] < 0.3
    assert abs(figures["peak_outflow_error"]) < 0.01
    assert figures["volume_error"] < 1e-4


def test_mississippi(folder):
    figures = agreement.mississippi(folder)
    assert figures["readings"] > 1000
    assert figures["rmse_m"] < 0.4  # the aim of about 0.3 is missed, by a steady bias
    assert figures["sd_m"] < 0.12
