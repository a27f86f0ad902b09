"""Slopes from hour to hour under an ensemble of rain.

Every member's whole profile would be too much to save each hour. What is saved is their regression
on three features of the members, which keeps the mean profile and each member's features exactly:
its stored water and its pressure at the base and at the surface. While the members have all had
the same rain, nothing is lost.
"""

from typing import NamedTuple

import numpy as np

from models.arrays import Floats
from models.hazards.slopes.cells import Cells
from models.hazards.slopes.pressure import NODES, THICKNESSES, soak
from models.hazards.slopes.safety import first_order, ksat_stencil

LAYOUT_VERSION = 1  # of the saved array; it covers the nodes and the stencil too


class Outlook(NamedTuple):
    """By hour from now, which is the first, and cell. Over both the members and the soil."""

    fs_mean: Floats
    fs_sd: Floats
    p_failure: Floats
    p_failure_by_then: Floats


def look_ahead(
    cells: Cells, saved: Floats | None, settled_mm: Floats, recent_mm: Floats, ahead_mm: Floats
) -> tuple[Outlook, Floats]:
    """The outlook after the recent hours, and what to save: the pressure after the settled hour.

    Rain is by member and cell, and before that by hour if it is recent or ahead.
    """
    members = len(settled_mm)
    ksat_m_s = np.repeat(ksat_stencil(cells)[:, None], members, axis=1)  # point, member, cell
    start_m = None if saved is None else _unpacked(cells, saved, members)
    _, settled_m = soak(cells, ksat_m_s, settled_mm[None, None], start_m)
    _, now_m = soak(cells, ksat_m_s, recent_mm[:, None], settled_m)
    ahead_m, _ = soak(cells, ksat_m_s, ahead_mm[:, None], now_m)
    mean, sd, p = first_order(cells, np.concatenate([now_m[-1:], ahead_m]).swapaxes(0, 1))
    outlook = Outlook(
        mean.mean(axis=1),
        np.sqrt((sd**2).mean(axis=1) + mean.var(axis=1)),
        p.mean(axis=1),
        # The soil is the same in every hour, so a member fails by then if it does at its worst.
        np.maximum.accumulate(p).mean(axis=1),
    )
    return outlook, _packed(settled_m)


def _packed(rise_m: Floats) -> Floats:
    """By cell and feature: an orthonormal basis of the members, then the profiles' part in it."""
    central = rise_m[:, 0]  # node, member, cell
    water = np.tensordot(THICKNESSES, central, 1)
    basis, _ = np.linalg.qr(np.array([np.ones_like(water), water, central[-1], central[0]]).T)
    profiles = rise_m.reshape(-1, *water.shape).T  # cell, member, node and point
    return np.concatenate([basis.mT, basis.mT @ profiles], axis=-1)


def _unpacked(cells: Cells, saved: Floats, members: int) -> Floats:
    profiles = saved[..., :members].mT @ saved[..., members:]
    # A regression can overshoot what soil can hold.
    return np.clip(profiles.T.reshape(NODES, -1, members, len(cells)), 0, cells.saturating_rise_m)
