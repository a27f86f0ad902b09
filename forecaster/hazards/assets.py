"""Bridges and other assets along the river: whether the flood reaches, closes or cuts them off."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from forecaster.hazards.messages import Asset, AssetForecast, AssetLead, Heading
from forecaster.hazards.sites import Site, find_site
from forecaster.lifelines.cells import number
from forecaster.lifelines.classes import Classes, Curves, class_named, read_classes
from forecaster.lifelines.links import Entry, read_links
from forecaster.river.fields import check_id
from forecaster.river.schema import Station
from forecaster.river.survey import Survey
from models.arrays import Floats
from models.hazards.fragility import closing_intensity
from models.hazards.supply import Links, out_of_service
from models.hydraulics.elements import Place
from streams.errors import InputError
from streams.tables import Row, table_rows
from streams.values import quoted, unknown

MOST_ABOVE_SECTION_M = 100.0  # higher than this, a level is in another unit or on another datum

_NUMBERS = ("level_m", "closes_at_m", "people")
_PLACE = ("reach", "section", "station")
_COLUMNS = ("id", "name", "note", "lon", "lat", *_PLACE, "class", "depends_on")


@dataclass(frozen=True, eq=False)
class Exposure:
    """Where an asset stands on the river, and what closes it."""

    site: Site
    level_m: float
    closes_at_m: float  # infinite if there is no such rule
    curves: Curves | None


@dataclass(frozen=True, eq=False)
class Assets:
    ids: tuple[str, ...]
    names: tuple[str | None, ...]
    people: tuple[float | None, ...]
    exposures: tuple[Exposure | None, ...]
    links: Links

    @property
    def places(self) -> tuple[Place, ...]:
        """Of those that stand on the river, in order."""
        return tuple(one.site.place for one in self.exposures if one)


def read_assets(
    path: Path, curves: Path | None, survey: Survey, stations: Sequence[Station]
) -> Assets:
    classes, table = read_classes(curves), list(table_rows(path, ("id",), _NUMBERS))
    rows = [(f"{path}:{line}", row) for line, row in table if not isinstance(row, str)]
    known = (*_COLUMNS, *_NUMBERS)
    # A misspelt depends_on or closes_at_m would otherwise quietly make an asset safer.
    if rows and (others := [name for name in rows[0][1] if name not in known]):
        raise InputError(f"{path}: {unknown('such column as', name, known)}" for name in others)
    faults = [f"{path}:{line}: {row}" for line, row in table if isinstance(row, str)]
    links, link_faults = read_links(
        [Entry(where, row["id"], row.get("depends_on", "")) for where, row in rows]
    )
    faults = faults or link_faults  # a row that was not read may be another's supplier
    exposures, people = [], []
    for where, row in rows:
        try:
            check_id(row["id"], "id")
            people.append(number(row, "people"))
            exposures.append(_exposure(row, classes, survey, stations))
        except ValueError as error:
            faults.append(f"{where}: asset {quoted(row['id'])}: {error}")
    if not faults:
        needed = {supplier for at in links.order for supplier in links.suppliers(at)}
        faults = [
            f"{where}: asset {quoted(row['id'])}: it needs a section, a station or depends_on"
            for at, (where, row) in enumerate(rows)
            if not (exposures[at] or links.needs[at] or at in needed)
        ]
    if faults or not any(exposures):
        raise InputError(faults or f"{path}: no asset stands on the river")
    return Assets(
        tuple(row["id"] for _, row in rows),
        tuple(row.get("name") or None for _, row in rows),
        tuple(people),
        tuple(exposures),
        links,
    )


def _exposure(
    row: Row, classes: Classes, survey: Survey, stations: Sequence[Station]
) -> Exposure | None:
    curves = _flood_curves(classes, row["class"]) if row.get("class") else None
    reach, section, station = (row.get(name) or None for name in _PLACE)
    if not (section or station):
        placed = [name for name in ("reach", "level_m", "closes_at_m") if row.get(name)]
        if placed or curves:
            what = placed[0] if placed else "a flood curve"
            raise ValueError(f"it has {what}, but no section or station")
        return None
    site = find_site(survey, stations, reach, section, station)
    level_m, closes_at_m = (_level(row, name, site) for name in ("level_m", "closes_at_m"))
    if level_m is None:
        raise ValueError("it stands on the river, so it needs level_m")
    if closes_at_m is None and not curves:
        raise ValueError(
            "nothing says what closes it: give closes_at_m, or a class with a curve on depth_m "
            "in flood_curves (no flood curves ship)"
        )
    return Exposure(site, level_m, math.inf if closes_at_m is None else closes_at_m, curves)


def _flood_curves(classes: Classes, name: str) -> Curves:
    of = class_named(classes, name)
    if "depth_m" not in of.curves:
        raise ValueError(
            f"class {of.name} has no curve on depth_m, so a flood would not harm it: give it one "
            "in flood_curves (no flood curves ship), or leave class blank"
        )
    return of.curves["depth_m"]


def _level(row: Row, name: str, site: Site) -> float | None:
    level_m = number(row, name, least=-math.inf, most=site.top_m + MOST_ABOVE_SECTION_M)
    if level_m is not None and level_m < site.bed_m:
        raise ValueError(f"{name} {level_m:g} is below the bed, at {site.bed_m:g} m")
    return level_m


def forecast_assets(
    assets: Assets, peak_m: Floats, rng: np.random.Generator, heading: Heading
) -> AssetForecast:
    """`peak_m` is the highest stage up to each lead: [lead, placed asset, trajectory]."""
    if not np.isfinite(peak_m).all():
        raise ValueError("a stage that is not finite would pass for a dry asset")
    n_leads, _, n_trajectories = peak_m.shape
    p_reached = np.zeros((len(assets.ids), n_leads))
    closed = np.zeros((len(assets.ids), n_leads, n_trajectories), bool)
    placed = [(at, one) for at, one in enumerate(assets.exposures) if one]
    for (at, one), water_m in zip(placed, peak_m.swapaxes(0, 1), strict=True):
        stage_m = water_m - one.site.zero_m
        p_reached[at] = (stage_m >= one.level_m).mean(axis=-1)
        closed[at] = stage_m >= one.closes_at_m
        if one.curves:
            closed[at] |= stage_m - one.level_m >= _closing_depth_m(one.curves, stage_m, rng)
    p_closed, p_lost = closed.mean(axis=-1), out_of_service(assets.links, closed).mean(axis=-1)
    affected = [None if n is None else n * p for n, p in zip(assets.people, p_lost, strict=True)]
    counted = [people for people in affected if people is not None]
    totals = np.sum(counted, axis=0).round(1).tolist() if counted else [None] * n_leads
    return AssetForecast(
        **dict(heading),
        leads=tuple(
            AssetLead(lead_h=lead_h, valid=valid, people_affected_by_then=total)
            for (lead_h, valid), total in zip(heading.lead_times(), totals, strict=True)
        ),
        assets=tuple(
            Asset(
                id=assets.ids[at],
                name=assets.names[at],
                reach=one.site.reach if one else None,
                section=one.site.section if one else None,
                station=one.site.station if one else None,
                level_m=one.level_m if one else None,
                p_reached_by_then=p_reached[at].round(4).tolist(),
                p_closed_by_then=p_closed[at].round(4).tolist(),
                p_out_of_service_by_then=p_lost[at].round(4).tolist(),
                people_affected_by_then=None if people is None else people.round(1).tolist(),
            )
            for at, (one, people) in enumerate(zip(assets.exposures, affected, strict=True))
        ),
    )


def _closing_depth_m(curves: Curves, stage_m: Floats, rng: np.random.Generator) -> Floats:
    """One stratified draw for each trajectory. It holds for every lead, so nothing reopens."""
    count = stage_m.shape[-1]
    strata = np.array([rng.permutation(count), rng.permutation(count)])
    uniforms = (strata + rng.random(strata.shape)) / count
    return closing_intensity(curves.median, curves.beta, curves.closed, uniforms)
