"""A cross-section between two surveyed ones, with a shape of its own to stand a structure on."""

import numpy as np

from models.arrays import Floats
from models.hydraulics.sections import CrossSection, Zone

_PIECES = (Zone.LEFT, Zone.CHANNEL, Zone.CHANNEL, Zone.CHANNEL, Zone.RIGHT)


def between(upper: CrossSection, lower: CrossSection, share: float) -> CrossSection:
    """Ends, banks and lowest points match, and the ground between them by its share of the way."""
    rows = []
    for zone, *pieces in zip(_PIECES, _pieces(upper), _pieces(lower), strict=True):
        ways = [_way(piece) for piece in pieces]
        shares = np.union1d(*ways)
        blended = np.zeros((3, len(shares)))
        for piece, way, weight in zip(pieces, ways, (1 - share, share), strict=True):
            blended[:2] += weight * np.array([np.interp(shares, way, row) for row in piece[:2]])
            blended[2] += weight * piece[2, np.searchsorted(way, shares, side="right") - 1]
        rows.append(np.vstack([blended, np.full(len(shares), zone)]))
    offset_m, elevation_m, n, zones = np.hstack([row[:, :-1] for row in rows] + [rows[-1][:, -1:]])
    return CrossSection(np.maximum.accumulate(offset_m), elevation_m, n, zones.astype(np.int64))


def _pieces(section: CrossSection) -> list[Floats]:
    """Offset, level and roughness of the left plain, bank, bed, right bank and plain."""
    left, right = np.searchsorted(section.zone[:-1], [Zone.CHANNEL, Zone.RIGHT])
    channel_m = section.elevation_m[left : right + 1]
    lowest = left + np.flatnonzero(channel_m == channel_m.min())
    points = np.array([section.offset_m, section.elevation_m, section.manning_n])
    edges = (0, left, lowest[0], lowest[-1], right, len(section.zone) - 1)
    return [points[:, edges[i] : edges[i + 1] + 1] for i in range(len(_PIECES))]


def _way(piece: Floats) -> Floats:
    along_m = np.r_[0.0, np.cumsum(np.hypot(*np.diff(piece[:2])))]
    return along_m / (along_m[-1] or 1.0)
