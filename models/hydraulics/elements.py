"""What a river network is made of. Series (inflow, stage, opening) are named by forcing channel."""

from dataclasses import dataclass
from typing import NamedTuple

from models.arrays import Floats
from models.hydraulics.options import Floodplain
from models.hydraulics.rating import Rating
from models.hydraulics.sections import CrossSection


class Place(NamedTuple):
    """A surveyed section, by its reach's index and its own."""

    reach: int
    section: int


class Pool(NamedTuple):
    """A storage area, by its index."""

    storage: int


@dataclass(frozen=True, eq=False)
class Reach:
    sections: tuple[CrossSection, ...]
    distance_m: Floats  # rising downstream


@dataclass(frozen=True)
class Junction:
    """Reaches that end and start here, each with the distance from its end section."""

    upstream: dict[int, float]
    downstream: dict[int, float]


@dataclass(frozen=True, eq=False)
class Storage:
    stage_m: Floats
    volume_m3: Floats
    initial_stage_m: float | None = None


@dataclass(frozen=True)
class HeadInflow:
    channel: int
    reach: int


@dataclass(frozen=True)
class LateralInflow:
    """It enters evenly from one section to another, or else just below the one."""

    channel: int
    at: Place | Pool
    to_section: int | None = None


@dataclass(frozen=True)
class StageOutlet:
    reach: int
    channel: int


@dataclass(frozen=True)
class RatingOutlet:
    reach: int
    rating: Rating


@dataclass(frozen=True)
class NormalOutlet:
    reach: int
    slope: float


@dataclass(frozen=True)
class Gate:
    channel: int
    sill_m: float
    width_m: float
    coefficient: float
    weir_coefficient: float


@dataclass(frozen=True)
class Weir:
    """Across the river, just below its section. `crest` is points of (offset_m, level_m)."""

    at: Place
    crest: tuple[tuple[float, float], ...]
    coefficient: float
    gates: tuple[Gate, ...] = ()
    exponent: float = 1.5


@dataclass(frozen=True)
class SideWeir(Weir):
    """Beside the river. With nowhere to go, its water leaves the network."""

    to: Place | Pool | None = None


@dataclass(frozen=True)
class Bridge:
    """Just below its section. `deck` is points of (offset_m, soffit_m, top_m)."""

    at: Place
    deck: tuple[tuple[float, float, float], ...]
    pier_width_m: float = 0.0
    pier_coefficient: float = 0.9
    pressure_coefficient: float = 0.8
    weir_coefficient: float = 1.44


Inflow = HeadInflow | LateralInflow
Outlet = StageOutlet | RatingOutlet | NormalOutlet


@dataclass(frozen=True)
class Layout:
    """A whole network. Each reach starts at inflows or a junction, and ends at one or an outlet."""

    reaches: tuple[Reach, ...]
    inflows: tuple[Inflow, ...]
    outlets: tuple[Outlet, ...]
    junctions: tuple[Junction, ...] = ()
    storages: tuple[Storage, ...] = ()
    structures: tuple[Weir | Bridge, ...] = ()
    max_spacing_m: float | None = None
    floodplain: Floodplain = Floodplain.SEPARATE
