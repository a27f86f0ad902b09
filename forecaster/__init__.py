"""Probabilistic flood forecasts, hour by hour. Only the names in `__all__` are public."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from forecaster.cycle.forecast import Forecast
    from forecaster.cycle.state import State
    from forecaster.cycle.step import step
    from forecaster.hindcasting.replay import hindcast
    from forecaster.observations import read_observations
    from forecaster.river.load import load_river
    from forecaster.river.model import River
    from forecaster.verification.run import Verification, verify
    from streams.errors import InputError
    from streams.records import Observation

__all__ = [
    "Forecast",
    "InputError",
    "Observation",
    "River",
    "State",
    "Verification",
    "hindcast",
    "load_river",
    "read_observations",
    "step",
    "verify",
]

# Imported on first use, so that `forecaster --help` does not wait for numba.
_MODULES = {
    "Forecast": "forecaster.cycle.forecast",
    "InputError": "streams.errors",
    "Observation": "streams.records",
    "River": "forecaster.river.model",
    "State": "forecaster.cycle.state",
    "Verification": "forecaster.verification.run",
    "hindcast": "forecaster.hindcasting.replay",
    "load_river": "forecaster.river.load",
    "read_observations": "forecaster.observations",
    "step": "forecaster.cycle.step",
    "verify": "forecaster.verification.run",
}


def __getattr__(name: str) -> Any:
    if name not in _MODULES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(_MODULES[name]), name)


def __dir__() -> list[str]:
    return __all__
