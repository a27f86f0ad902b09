"""Parameters that declare themselves, with their priors, where they are used."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from forecaster.calibration.settings import Keys
from forecaster.river.schema import Catchment


@dataclass
class Parameters:
    """`moved` is each one's departure from its prior, in standard deviations.

    A name with a colon is a local detail, which a first rough search leaves alone.
    """

    moved: Mapping[str, float] = field(default_factory=dict)
    names: dict[str, None] = field(default_factory=dict)  # those asked for so far

    def shift(self, name: str, sd: float) -> float:
        self.names[name] = None
        return sd * self.moved.get(name, 0.0)

    def factor(self, name: str, sd: float) -> float:
        return float(np.exp(self.shift(name, sd)))

    def within(self, name: str, prior: float, low: float, high: float, sd: float = 1.0) -> float:
        """Normal on the logistic scale, so that it stays between its limits."""
        prior = min(max(prior, low + 0.01 * (high - low)), high - 0.01 * (high - low))
        odds = (prior - low) / (high - prior) * self.factor(name, sd)
        return low + (high - low) * odds / (1 + odds)


def moved_catchment(catchment: Catchment, p: Parameters, area_sd: float) -> Keys:
    """A catchment's keys, with what it has now as their prior."""
    name = catchment.id
    weights = {g: w * p.factor(f"rain: {g}", 1.0) for g, w in catchment.rain_weights.items()}
    return {
        "area_km2": min(catchment.area_km2 * p.factor(f"area {name}", area_sd), 1e7),
        "lag_h": catchment.lag_h * p.factor(f"lag {name}", 0.7),
        "curve_number": p.within(f"curve {name}", catchment.curve_number, 20, 100),
        "recovery_h": catchment.recovery_h * p.factor("recovery", 0.8),
        "rain_weights": {
            gauge: weight / sum(weights.values()) for gauge, weight in weights.items()
        },
    }
