"""Trajectories of stage anywhere along a river, which agree with those of its stations."""

from dataclasses import dataclass

import numpy as np
from scipy.sparse.csgraph import dijkstra

from models.arrays import Floats, Ints
from models.feedback import channel_graph, spread_residuals
from models.hydraulics.network import Network
from models.noise import mirrored
from models.probability import Trajectories


@dataclass(frozen=True, eq=False)
class Along:
    """How some places lie among the stations. Each array is by place first."""

    weights: Floats  # then by station: the share of its correction that reaches the place
    unmeasured_sd_m: Floats
    mixing: Floats  # then by place: it gives independent draws their correlation
    bed_m: Floats

    def trajectories(
        self, routed_m: Floats, stations: Trajectories, rng: np.random.Generator
    ) -> Trajectories:
        """`routed_m` is by time, station and then place, and member. All is on one datum.

        Each place takes its share of what separates the stations' trajectories from their members.
        """
        count = self.weights.shape[1]
        hours, _, drawn = stations.hourly_m.shape
        at_hours_m = routed_m[:: (len(routed_m) - 1) // (hours - 1)]
        at_hours_m = np.tile(at_hours_m, drawn // routed_m.shape[2])
        change_m = stations.hourly_m - at_hours_m[:, :count]
        shared_m = self.weights @ change_m
        # Sharing out averages errors away, but no place is better known than its stations.
        nearness = self.weights + 1e-12
        due_m2 = change_m.var(axis=2) @ (nearness / nearness.sum(axis=1, keepdims=True)).T
        sd_m = np.sqrt(self.unmeasured_sd_m**2 + np.maximum(due_m2 - shared_m.var(axis=2), 0))
        error_m = sd_m[..., None] * (self.mixing @ mirrored(rng, len(self.mixing), drawn))
        return Trajectories(
            routed_m[:, count:] + self.weights @ (stations.members_m - routed_m[:, :count]),
            np.maximum(at_hours_m[:, count:] + shared_m + error_m, self.bed_m[:, None]),
        )


def along(network: Network, stations: Ints, places: Ints, sd_m: float, length_m: float) -> Along:
    """Of these nodes. The error where nothing is measured is a Gaussian process, with covariance
    sd² exp(−distance / length), that is known to be nothing at the stations."""
    weights = [spread_residuals(network, stations, one)[0][places] for one in np.eye(len(stations))]
    lengths_m, nodes = channel_graph(network), np.r_[stations, places]
    lengths_m.data = 1 / lengths_m.data
    near = np.exp(-dijkstra(lengths_m, indices=nodes)[:, nodes] / length_m)
    count = len(stations)
    known = near[count:, :count] @ np.linalg.pinv(near[:count, :count]) @ near[:count, count:]
    # Around a loop, distances need not make a covariance: what is negative in it is left out.
    values, vectors = np.linalg.eigh(near[count:, count:] - known)
    root = (vectors * np.sqrt(np.maximum(values, 0))) @ vectors.T
    root[np.isin(places, stations)] = 0.0
    share = np.linalg.norm(root, axis=1)
    mixing = root / np.maximum(share, 1e-12)[:, None]
    return Along(np.transpose(weights), sd_m * share, mixing, network.bed_m[places])
