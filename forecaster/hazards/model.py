"""The levees, slopes and assets that a river file names."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import TypeVar

from forecaster.alerts.message import Kind
from forecaster.hazards.assets import Assets, read_assets
from forecaster.hazards.levees import Levees, read_levees
from forecaster.hazards.messages import MESSAGES, HazardForecast, Heading
from forecaster.hazards.slopes import Slopes, read_slopes
from forecaster.river.schema import RiverFile
from forecaster.river.survey import Survey
from models.hydraulics.elements import Place
from streams.errors import InputError

T = TypeVar("T")


@dataclass(frozen=True, eq=False)
class Hazards:
    levees: Levees | None = None
    slopes: Slopes | None = None
    assets: Assets | None = None

    @property
    def ids(self) -> dict[Kind, tuple[str, ...]]:
        """Of each kind that the river has."""
        kinds = {Kind.LEVEE: self.levees, Kind.SLOPE: self.slopes, Kind.ASSET: self.assets}
        return {kind: subjects.ids for kind, subjects in kinds.items() if subjects}

    @property
    def places(self) -> list[Place]:
        """Where the stage is needed."""
        return sorted({at for each in (self.levees, self.assets) if each for at in each.places})

    def unknown(self, heading: Heading) -> tuple[HazardForecast, ...]:
        """The messages of an hour without a forecast."""
        return tuple(message(**dict(heading)) for message in MESSAGES if message.kind in self.ids)


def read_hazards(folder: Path, file: RiverFile, survey: Survey) -> Hazards:
    faults: list[str] = []

    def read(name: str | None, reader: Callable[[Path], T]) -> T | None:
        try:
            return reader(folder / name) if name else None
        except InputError as error:
            faults.extend(error.faults)
            return None

    curves = folder / file.flood_curves if file.flood_curves else None
    catchments = [catchment.id for catchment in file.catchments]
    hazards = Hazards(
        levees=read(file.levees, lambda path: read_levees(path, survey, file.stations)),
        slopes=read(file.slopes, lambda path: read_slopes(path, catchments)),
        assets=read(file.assets, lambda path: read_assets(path, curves, survey, file.stations)),
    )
    if faults:
        raise InputError(faults)
    return hazards
