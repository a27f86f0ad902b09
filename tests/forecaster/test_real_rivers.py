"""The committed fits on readings that they were not fitted to. `benchmarks/skill.py` has it all."""

from datetime import timedelta

import pytest

from benchmarks.skill import RIVERS, check_record, peers, scores
from tests.support import reference


def data():
    return reference("rivers/peer_scores.csv").parents[1]


def highest_flood(name):
    """Ten days about it."""
    record = check_record(data(), name)
    own = (r for r in record if (r.station, r.variable) == (RIVERS[name].station, "stage"))
    peak = max(own, key=lambda row: row.value).time
    return [r for r in record if timedelta(days=-6) < r.time - peak < timedelta(days=4)]


def test_walnut_creek_beats_every_peer_at_one_hour_and_its_ensemble_does_at_every_lead():
    record = check_record(data(), "walnut-creek")
    whole, alone = (scores("walnut-creek", record, model) for model in ("whole", "ensemble alone"))
    for theirs in peers(data(), "walnut-creek").values():
        assert (whole.n.to_numpy() == theirs.n.to_numpy()).all()
        assert (whole.qs[:, 1].to_numpy() < 0.8 * theirs.qs[:, 1].to_numpy()).all()
        assert (alone.qs.to_numpy() < theirs.qs.to_numpy()).all()
    assert whole.loc["all"].cover90.between(0.85, 0.95).all()


@pytest.mark.parametrize(("name", "upstream"), [("han", "paldang"), ("kien-giang", "kien-giang")])
def test_a_flood_is_forecast_by_the_physics_and_without_its_upstream_gauge(name, upstream):
    record = highest_flood(name)
    alone, short = scores(name, record, "ensemble alone"), scores(name, record, withheld=[upstream])
    assert (alone.over_persistence["flood"] < 0.75).all()
    assert (short.degraded == 1).all()
    assert short.loc["all"].cover90.mean() > 0.8
