"""Read a river file and its tables, and report every fault at once."""

import hashlib
import json
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from os import PathLike
from pathlib import Path
from typing import TypeVar

import numpy as np

from forecaster.alerts.rules import hazard_rule_faults
from forecaster.hazards.model import Hazards, read_hazards
from forecaster.river.boundaries import boundaries
from forecaster.river.error_model import read_error_model
from forecaster.river.hydraulics import describe
from forecaster.river.interpolated import with_interpolated
from forecaster.river.model import River
from forecaster.river.references import reference_faults
from forecaster.river.schema import HAZARD_TABLES, RiverFile
from forecaster.river.survey import Survey, read_profile, read_rating, read_survey
from forecaster.river.toml_file import read_toml
from models.arrays import Floats
from models.hydraulics.network import Network, UnfitStructure, build_network
from models.hydraulics.rating import Rating
from streams.errors import InputError

T = TypeVar("T")


def load_river(path: str | PathLike[str]) -> River:
    """The river of a TOML file. Raises InputError with the file, line and cause of each fault."""
    river = load_hydraulics(path := Path(path))
    if not river.file.forecast.error_model:
        return river
    model = read_error_model(path.parent / river.file.forecast.error_model, river)
    return replace(_depending_on(river, model.linear.centre.tobytes()), error_model=model)


def _depending_on(river: River, content: bytes) -> River:
    digest = hashlib.sha256(river.fingerprint.encode() + content)
    return replace(river, fingerprint=digest.hexdigest()[:32])


def load_hydraulics(path: Path) -> River:
    """The river without its error model."""
    source, faults = read_toml(path), list[str]()
    if is_short(source.keys) and not (path.parent / "sections.csv").exists():
        raise InputError(
            f"{path}: it has no sections, inflows or outlets. If it only lists the stations, "
            "`forecaster calibrate` makes a river of it"
        )

    def attempt(read: Callable[[Path], T], name: str) -> T | None:
        try:
            return read(path.parent / name)
        except InputError as error:
            faults.extend(error.faults)
            return None

    file = None
    try:
        file = source.parse(RiverFile)
    except InputError as error:
        faults += error.faults
    survey = attempt(read_survey, str(source.keys.get("sections", "sections.csv")))
    if file is None:
        raise InputError(faults)
    names = {station.rating for station in file.stations} | {o.rating for o in file.outlets}
    ratings = {
        n: rating for n in sorted(filter(None, names)) if (rating := attempt(read_rating, n))
    }
    profile, hazards = None, Hazards()
    if survey:
        if file.initial_profile:
            profile = attempt(partial(read_profile, survey=survey), file.initial_profile)
        survey, misplaced = with_interpolated(file, survey)
        faults += source.faults([*misplaced, *reference_faults(file, survey)])
        try:
            hazards = read_hazards(path.parent, file, survey)
        except InputError as error:
            faults += error.faults
        else:
            stages = {name for station in file.stations for name in station.warning_stages_m}
            idle = hazard_rule_faults(file.alerts, hazards.ids, stages=stages)
            faults += source.faults((("alerts", index), cause) for index, cause in idle)
    if faults or not survey:
        raise InputError(faults)

    try:
        river = assemble(file, survey, ratings, initial_profile=profile)
    except UnfitStructure as error:
        key = "bridges", error.index - len(file.weirs)
        raise InputError(source.faults([(key, error.cause)])) from None
    if hazards.slopes:
        river = _depending_on(river, hazards.slopes.keys.tobytes())
    return replace(river, hazards=hazards)


def is_short(keys: Mapping[str, object]) -> bool:
    """Whether a file only lists stations: a whole river cannot do without inflows and outlets."""
    return not keys.keys() & {"inflows", "outlets", "sections"}


def assemble(
    file: RiverFile,
    survey: Survey,
    ratings: dict[str, Rating],
    *,
    initial_profile: Floats | None = None,
    network: Network | None = None,
) -> River:
    """The river of parts that are known to be valid, and its `network` if that is built already."""
    layout, channels = describe(file, survey, ratings)
    return River(
        file,
        survey,
        ratings,
        network or build_network(layout),
        channels,
        boundaries(file, channels),
        _fingerprint(file, survey, ratings),
        initial_profile,
    )


def _fingerprint(file: RiverFile, survey: Survey, ratings: dict[str, Rating]) -> str:
    # Defaults are left out, so that a key which a later release adds does not discard saved states.
    cosmetic = {"name", "timezone", "language", "alerts", "sources", "initial_profile"}
    cosmetic |= set(HAZARD_TABLES)
    settings = file.model_dump(mode="json", exclude=cosmetic, exclude_defaults=True)
    for station in settings.get("stations", ()):
        station.pop("name", None)
        station.pop("warning_stages_m", None)
    names = {name: reach.names for name, reach in survey.items()}
    digest = hashlib.sha256(json.dumps([settings, names], sort_keys=True).encode())
    for reach in survey.values():
        for s, chainage_m in zip(reach.sections, reach.chainage_m, strict=True):
            digest.update(
                np.r_[chainage_m, s.offset_m, s.elevation_m, s.manning_n, s.zone].tobytes()
            )
    for rating in ratings.values():
        digest.update(np.r_[rating.stage_m, rating.discharge_m3s].tobytes())
    return digest.hexdigest()[:32]
