"""Read a river file and its tables, and report every fault at once."""

import hashlib
import json
import tomllib
from collections.abc import Callable, Iterable
from functools import partial
from os import PathLike
from pathlib import Path
from typing import TypeVar

import numpy as np
from pydantic import ValidationError
from pydantic_core import ErrorDetails

from forecaster.river.boundaries import boundaries
from forecaster.river.hydraulics import describe
from forecaster.river.interpolated import with_interpolated
from forecaster.river.lines import Key, key_lines, line_of
from forecaster.river.model import River
from forecaster.river.references import reference_faults
from forecaster.river.schema import RiverFile
from forecaster.river.survey import Survey, read_profile, read_rating, read_survey
from models.hydraulics.network import UnfitStructure, build_network
from models.hydraulics.rating import Rating
from streams.errors import InputError
from streams.tables import read_text

T = TypeVar("T")


def load_river(path: str | PathLike[str]) -> River:
    """The river of a TOML file. Raises InputError with the file, line and cause of each fault."""
    path = Path(path)
    text = read_text(path)
    try:
        raw = tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"{path}: not valid TOML: {error}") from None
    faults: list[str] = []

    def report(found: Iterable[tuple[Key, str]]) -> None:
        lines = key_lines(text)
        for line, key, cause in sorted((line_of(lines, k), _dotted(k), c) for k, c in found):
            faults.append(f"{path}:{line}: {key}: {cause}")

    def attempt(read: Callable[[Path], T], name: str) -> T | None:
        try:
            return read(path.parent / name)
        except InputError as error:
            faults.extend(error.faults)
            return None

    file = None
    try:
        file = RiverFile.model_validate(raw)
    except ValidationError as error:
        # A list that is too short only for want of its bad entries is no second fault.
        holders = {fault["loc"][:n] for fault in error.errors() for n in range(len(fault["loc"]))}
        report((f["loc"], _cause(f)) for f in error.errors() if f["loc"] not in holders)
    survey = attempt(read_survey, str(raw.get("sections", "sections.csv")))
    if file is None:
        raise InputError(faults)
    names = {station.rating for station in file.stations} | {o.rating for o in file.outlets}
    ratings = {
        n: rating for n in sorted(filter(None, names)) if (rating := attempt(read_rating, n))
    }
    profile = None
    if survey:
        if file.initial_profile:
            profile = attempt(partial(read_profile, survey=survey), file.initial_profile)
        survey, misplaced = with_interpolated(file, survey)
        report([*misplaced, *reference_faults(file, survey)])
    if faults or not survey:
        raise InputError(faults)

    layout, channels = describe(file, survey, ratings)
    try:
        network = build_network(layout)
    except UnfitStructure as error:
        report([(("bridges", error.index - len(file.weirs)), error.cause)])
        raise InputError(faults) from None
    fingerprint = _fingerprint(file, survey, ratings)
    return River(
        file, survey, ratings, network, channels, boundaries(file, channels), fingerprint, profile
    )


def _dotted(key: Key) -> str:
    """Entries count from 1, as a reader of the file does."""
    return "".join(f"[{k + 1}]" if isinstance(k, int) else f".{k}" for k in key).lstrip(".")


def _cause(fault: ErrorDetails) -> str:
    if fault["loc"] == ("version",):
        return "this program reads river files that say version = 1"
    plain = {
        "extra_forbidden": "unknown key",
        "missing": "missing",
        "string_type": "must be text in quotes",
        "tuple_type": "must be a list",
        "model_type": "must be a table",
    }
    message = fault["msg"].removeprefix("Value error, ").replace("Input should", "must")
    return plain.get(fault["type"], message.replace("Tuple", "the list"))


def _fingerprint(file: RiverFile, survey: Survey, ratings: dict[str, Rating]) -> str:
    # Defaults are left out, so that a key which a later release adds does not discard saved states.
    cosmetic = {"name", "timezone", "alerts", "sources", "initial_profile"}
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
