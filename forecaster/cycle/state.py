"""What one hour hands to the next, and its stored form."""

import io
import zipfile
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Any, NamedTuple

import numpy as np

from forecaster.cycle.history import History
from forecaster.river.schema import Method
from models.arrays import Floats, Ints
from models.boundaries.ensemble import BoundaryState
from models.boundaries.process import Belief
from models.boundaries.rain import Wetness
from models.hydraulics.routing import Water

STATE_VERSION = 1


class GaugeLog(NamedTuple):
    """What screening remembers."""

    since_s: Floats  # one number: when forecasts began
    heard_s: Floats  # one number: the last hour in which any reading came
    memory: Floats  # series, field of quality.gauge.Memory

    @property
    def time_s(self) -> Floats:
        """By series: of the last believed reading. NaN before the first."""
        return self.memory[:, 0]


class Ensemble(NamedTuple):
    """Members are the last axis. Under `classic`, the water has one."""

    water: Water
    boundaries: BoundaryState
    log_roughness: Floats  # by zone
    residual_m: Floats  # by forecast station: its stage less the model's

    def take(self, members: Ints) -> "Ensemble":
        return Ensemble(
            self.water.take(members),
            self.boundaries.take(members),
            self.log_roughness[:, members],
            self.residual_m[:, members],
        )


class Soil(NamedTuple):
    """The water in a river's slopes. Each is by slope."""

    keys: Ints
    pressure: Floats  # as models.hazards.slopes.ensemble packs it
    unmeasured_h: Floats  # the hours whose rain it missed, less what has drained since


@dataclass(frozen=True, eq=False)
class State:
    """A river at the hour `issued`. Pass it to the next `step`, or keep it with `to_bytes`."""

    issued: datetime
    fingerprint: str
    method: Method
    log: GaugeLog
    outlook: Floats  # others' forecasts, as outlook.py lays them out
    ensemble: Ensemble | None = None  # while the river is silent
    history: History | None = None
    soil: Soil | None = None

    def __repr__(self) -> str:
        return f"State(issued={self.issued.isoformat()})"

    def to_bytes(self) -> bytes:
        """Named arrays in NumPy's .npz format, with a version and no pickles."""
        arrays: dict[str, Any] = {
            "version": STATE_VERSION,
            "issued_s": self.issued.timestamp(),
            "fingerprint": self.fingerprint,
            "method": self.method.value,
            "outlook": self.outlook,
        }
        groups: dict[str, NamedTuple] = {"log": self.log}
        if self.soil:
            groups["soil"] = self.soil
        if self.history:
            groups["history"] = self.history
        if ensemble := self.ensemble:
            arrays["log_roughness"] = ensemble.log_roughness
            arrays["residual_m"] = ensemble.residual_m
            arrays["latest"] = ensemble.boundaries.latest
            groups |= {"water": ensemble.water, "wetness": ensemble.boundaries.wetness}
            groups |= {f"belief{i}": b for i, b in enumerate(ensemble.boundaries.beliefs)}
        for prefix, group in groups.items():
            arrays |= {f"{prefix}.{name}": values for name, values in group._asdict().items()}
        buffer = io.BytesIO()
        np.savez(buffer, **arrays)
        return buffer.getvalue()

    @classmethod
    def from_bytes(cls, data: bytes) -> "State":
        """Raises ValueError if the bytes are damaged, or from a later release."""
        try:
            arrays = dict(np.lib.npyio.NpzFile(io.BytesIO(data)))
            if (version := int(arrays["version"])) != STATE_VERSION:
                raise ValueError(
                    f"it has version {version}, and this program reads {STATE_VERSION}"
                )
            return _assemble(arrays)
        except (KeyError, OSError, EOFError, ValueError, zipfile.BadZipFile) as error:
            raise ValueError(f"the saved state cannot be read: {error}") from None


def _assemble(arrays: dict[str, Any]) -> State:
    def group(prefix: str, fields: tuple[str, ...]) -> list[Any]:
        return [arrays[f"{prefix}.{name}"] for name in fields]

    ensemble = None
    if "latest" in arrays:
        count = len(arrays["latest"])
        beliefs = tuple(Belief(*group(f"belief{i}", Belief._fields)) for i in range(count))
        ensemble = Ensemble(
            Water(*group("water", Water._fields)),
            BoundaryState(arrays["latest"], beliefs, Wetness(*group("wetness", Wetness._fields))),
            arrays["log_roughness"],
            arrays["residual_m"],
        )
    return State(
        datetime.fromtimestamp(float(arrays["issued_s"]), UTC),
        str(arrays["fingerprint"]),
        Method(str(arrays["method"])),
        GaugeLog(*group("log", GaugeLog._fields)),
        arrays["outlook"],
        ensemble,
        History(*group("history", History._fields)) if "history.hours" in arrays else None,
        Soil(*group("soil", Soil._fields)) if "soil.pressure" in arrays else None,
    )
