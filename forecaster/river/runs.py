"""Run the solver on a river, and put into words whatever went wrong."""

from collections.abc import Collection

import numpy as np

from forecaster.river.model import River
from forecaster.river.references import reach_name
from models.arrays import Floats, Ints
from models.hydraulics.routing import MOST_VOLUME_ERROR, Run, Water
from models.hydraulics.steady import NoSteadyProfile, steady_profile

FAILING_VOLUME_ERROR = 0.02
NOTED_WAVERING_M = 0.01


class RoutingFailed(RuntimeError):
    """The river could not be routed; the message says why."""


def steady_water(river: River, forcing: Floats, roughness: Floats) -> tuple[Water, list[str]]:
    """The steady profile, and a note if it did not come fully to rest."""
    try:
        water, wavering_m = steady_profile(river.network, forcing, river.scheme, roughness)
    except NoSteadyProfile as error:
        where = river.section_near(error.node)
        raise RoutingFailed(f"routing: no steady profile to start from, near {where}") from None
    if wavering_m.max() < NOTED_WAVERING_M:
        return water, []
    where = river.section_near(int(wavering_m.argmax()))
    return water, [f"routing: the starting profile wavers by {wavering_m.max():.2f} m near {where}"]


def survivors(run: Run) -> tuple[Ints, list[str]]:
    """For each member, itself or else a stand-in that did not fail, and a note if any did."""
    members, failed = np.arange(len(run.failed)), run.failed
    failed |= ~(np.abs(run.volume_error) < FAILING_VOLUME_ERROR)
    if failed.all():
        raise RoutingFailed("routing: the solver did not converge")
    members[failed] = np.resize(members[~failed], failed.sum())
    note = f"routing: {failed.sum()} of {len(failed)} members failed and were replaced"
    return members, [note] if failed.any() else []


def beyond_tables(river: River, low_m: Floats, high_m: Floats, nodes: Collection[int]) -> list[str]:
    """From the lowest and highest stage of each node. Of the sections, only `nodes` count."""
    notes = []
    for outlet in river.file.outlets:
        if outlet.rating:
            node = river.foot_node(outlet.reach)
            if words := river.ratings[outlet.rating].beyond([low_m[node], high_m[node]]):
                notes.append(f"outlet of {reach_name(river.survey, outlet.reach)}: {words}")
    network = river.network
    over = [
        at
        for at, node in network.node_of.items()
        if node in nodes and high_m[node] > network.tables[node].top_m
    ]
    if over:
        others = f" and {len(over) - 1} more" if len(over) > 1 else ""
        notes.append(
            f"{river.section_name(over[0])}{others}: "
            "water above the end of the survey, held by vertical walls"
        )
    return notes


def out_of_balance(volume_error: Floats) -> list[str]:
    worst = float(np.abs(volume_error).max())
    return [f"routing: water balance off by {worst:.2%}"] if worst > MOST_VOLUME_ERROR else []
