"""The record cut into blocks: for cross-validation, and for short trials."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from forecaster.calibration.record import Record
from forecaster.calibration.series import fitted_series, height
from forecaster.river.model import River

FOLDS = 4


@dataclass(frozen=True)
class Block:
    first: int  # hours since 1970
    last: int
    season_first: int
    peak: float  # from 0 at low water to 1 at the top of the record
    fold: int = 0

    @property
    def hours(self) -> int:
        return self.last - self.first + 1


def blocks(river: River, record: Record, length_h: int) -> list[Block]:
    """Highest first. They are dealt to the folds in that order, so that each has its floods."""
    tracks = [record.tracks[s].hourly for s in fitted_series(river) if s in record.tracks]
    found = []
    for first, last in record.seasons:
        count = max(round((last - first + 1) / length_h), 1)
        edges = np.linspace(first, last + 1, count + 1).astype(int).tolist()
        for start, end in pairwise(edges):
            heights = [height(t, t.between(start - 1, end - 1).value) for t in tracks]
            if any(map(len, heights)):
                peak = float(np.mean([h.max() for h in heights if len(h)]))
                found.append((-peak, start, end - 1, first))
    dealt = [*range(FOLDS), *reversed(range(FOLDS))]
    return [
        Block(start, end, season, -peak, dealt[rank % len(dealt)])
        for rank, (peak, start, end, season) in enumerate(sorted(found))
    ]


def sample(ranked: list[Block], hours: int) -> list[Block]:
    """About so many hours: two thirds from the highest blocks, and a third from all the rest."""
    count = max(round(hours / np.mean([block.hours for block in ranked])), 1)
    if count >= len(ranked):
        return ranked
    high = -(-2 * count // 3)
    others = np.linspace(high, len(ranked), 2 * (count - high) + 1)[1::2].astype(int)
    return ranked[:high] + [ranked[index] for index in others]
