"""Simple channels for tests of the solver."""

import numpy as np
from scipy.optimize import brentq

from models.hydraulics import elements as el
from models.hydraulics.network import build_network
from models.hydraulics.routing import Forcing, Scheme, route
from models.hydraulics.sections import CrossSection
from models.hydraulics.steady import steady_profile

G = 9.81


def trapezoid(bed_m, width_m, n=0.03, side=0.0, **details):
    run = 20 * side
    offset_m = np.array([-run, 0, width_m, width_m + run], dtype=float)
    levels_m = bed_m + np.array([20.0, 0, 0, 20])
    return CrossSection(offset_m, levels_m, np.full(4, n), np.ones(4, int), **details)


def compound(bed_m, width_m=30.0, plain_m=100.0, bank_m=2.0):
    left, right = plain_m, plain_m + width_m
    offset_m = [
        0,
        5,
        left,
        left + 3,
        (left + right) / 2,
        right - 3,
        right,
        left + right,
        left + right + 5,
    ]
    heights_m = [9, bank_m + 0.3, bank_m, 0.3, 0, 0.3, bank_m, bank_m + 0.3, 9]
    zone = np.array([0, 0, 1, 1, 1, 1, 2, 2, 2])
    return CrossSection(
        np.array(offset_m), bed_m + np.array(heights_m), np.where(zone == 1, 0.03, 0.06), zone
    )


def reach(length_m=5000.0, slope=5e-4, count=21, foot_m=0.0, shape=trapezoid, **sizes):
    distance_m = np.linspace(0, length_m, count)
    sizes = {"width_m": 50.0, **sizes}
    return el.Reach(
        tuple(shape(foot_m + slope * (length_m - x), **sizes) for x in distance_m), distance_m
    )


def single(river, outlet=None, inflows=(), **parts):
    """Channel 0 is the inflow; channel 1 is the stage of the default outlet."""
    outlet = outlet or el.StageOutlet(0, 1)
    return build_network(el.Layout((river,), (el.HeadInflow(0, 0), *inflows), (outlet,), **parts))


def steady(network, *values, **scheme):
    return steady_profile(network, np.array(values, dtype=float)[:, None], Scheme(**scheme)).water


def flood(network, time_s, *series, roughness=None, **scheme):
    """From a steady start, watching every node. A series is by time, and perhaps member."""
    series = [np.asarray(s, dtype=float) * np.ones(1) for s in series]
    columns = [s[:, None] if s.ndim == 1 else s for s in series]
    values = np.stack(np.broadcast_arrays(np.asarray(time_s)[:, None], *columns)[1:], axis=1)
    water = steady_profile(network, values[0], Scheme(**scheme), roughness).water
    forcing, watch = Forcing(np.asarray(time_s, dtype=float), values), range(len(network.tables))
    return route(network, water, forcing, Scheme(**scheme), roughness=roughness, watch=watch)


def at(network, values, reach_index, section):
    return values[..., network.node_of[el.Place(reach_index, section)], 0]


def manning_m3s(depth_m, width_m=50.0, slope=5e-4, n=0.03):
    area = width_m * depth_m
    return area * (area / (width_m + 2 * depth_m)) ** (2 / 3) * slope**0.5 / n


def normal_depth_m(flow_m3s):
    """In that channel as it is by default, which is also the brook of tests/rivers.py."""
    return brentq(lambda depth_m: manning_m3s(depth_m) - flow_m3s, 0, 9)
