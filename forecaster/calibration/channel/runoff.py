"""Catchments for a river whose file names none, sized from its record."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from forecaster.calibration.channel.parameters import Parameters
from forecaster.calibration.record import Record
from forecaster.calibration.settings import Keys
from streams.records import Variable

MOST_LATERALS = 4
LATERAL_SHARE = 0.2  # of the river's flow, before the fit


@dataclass(frozen=True, eq=False)
class Runoff:
    """Each inflow gets a quick catchment and a slow one."""

    record: Record
    flood_m3s: float
    low_m3s: float

    @cached_property
    def gauges(self) -> list[str]:
        return [name for name, variable in self.record.tracks if variable is Variable.RAIN]

    @cached_property
    def lag_h(self) -> float:
        return float(np.clip(0.6 * self.flood_m3s**0.25, 0.5, 8))

    @cached_property
    def area_km2(self) -> float:
        """The area whose wettest hours would give the flood."""
        wettest_mm_h, span_h = 1.0, 2 * self.lag_h
        for gauge in self.gauges:
            rain = self.record.tracks[gauge, Variable.RAIN]
            total_mm = np.cumsum(rain.value)
            within_mm = total_mm - np.interp(rain.time_h - span_h, rain.time_h, total_mm)
            wettest_mm_h = max(wettest_mm_h, float(within_mm.max()) / span_h)
        return 3.6 * self.flood_m3s / wettest_mm_h

    def _catchments(self, name: str, share: float, p: Parameters) -> list[Keys]:
        weights = {gauge: p.factor(f"rain: {gauge}", 1.0) for gauge in self.gauges}
        kinds = (("quick", self.lag_h, 80), ("slow", 6 * self.lag_h, 85)) if weights else ()

        def factor(what: str, sd: float, own_sd: float) -> float:
            return p.factor(what, sd) * p.factor(f"{what}: {name}", own_sd)

        return [
            {
                "id": f"{name}-{kind}",
                "area_km2": min(share * self.area_km2 * factor(f"{kind} area", 1.0, 1.0), 1e7),
                "rain_weights": {g: w / sum(weights.values()) for g, w in weights.items()},
                "lag_h": lag_h * factor(f"{kind} lag", 0.8, 0.4),
                "curve_number": p.within(f"{kind} curve", curve, 20, 100),
                "recovery_h": 72 * p.factor("recovery", 0.8),
            }
            for kind, lag_h, curve in kinds
        ]

    def ungauged(self, name: str, share: float, p: Parameters) -> tuple[Keys, list[Keys]]:
        """An inflow's keys, but for its place, and its catchments."""
        catchments = self._catchments(name, share, p)
        base_m3s = share * self.low_m3s * p.factor(f"base: {name}", 1.2)
        names = [catchment["id"] for catchment in catchments]
        return {"id": name, "base_m3s": base_m3s, "catchments": names}, catchments

    def gauged(self, name: str) -> tuple[Keys, list[Keys]]:
        """These only forecast the gauge, and are fitted to it later."""
        catchments = self._catchments(name, 0.5, Parameters())
        return {"id": name, "catchments": [catchment["id"] for catchment in catchments]}, catchments
