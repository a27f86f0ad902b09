"""A river's levees, and each hour's freeboard and probability of overtopping."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np

from forecaster.hazards.messages import (
    Bank,
    Heading,
    Levee,
    LeveeForecast,
    LeveeLead,
    LeveeSection,
    Side,
    StageBand,
)
from forecaster.hazards.sites import Site, find_site, site_at_section
from forecaster.river.crests import Crests, read_crests
from forecaster.river.schema import Station
from forecaster.river.survey import Survey
from models.arrays import Floats
from models.errors.model import BAND
from models.hazards.overtopping import overtopping
from models.hydraulics.elements import Place
from models.probability import quantiles

CREST_SD_M = 0.1
MOST_ABOVE_SURVEY_M = 15.0  # beyond this, a level is surely in feet or on another datum


class Crest(NamedTuple):
    site: int
    side: Side
    levee: str
    stretch: str
    level_m: float
    sd_m: float


@dataclass(frozen=True, eq=False)
class Levees:
    sites: tuple[Site, ...]  # in the order of the sections
    crests: tuple[Crest, ...]

    @property
    def ids(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(crest.levee for crest in self.crests))

    @property
    def places(self) -> tuple[Place, ...]:
        return tuple(site.place for site in self.sites)


def read_levees(path: Path, survey: Survey, stations: Sequence[Station]) -> Levees:
    found, stretches = dict[Place, tuple[Site, str, Crests]](), dict[str, str]()

    def check(row: Crests) -> Iterator[str]:
        try:
            site = find_site(survey, stations, row.reach, row.section, row.station)
        except ValueError as error:
            yield str(error)
            return
        yield from _level_faults(site, row)
        stretch = row.stretch or site.station or site.reach
        if (other := stretches.setdefault(_stem(stretch), stretch)) != stretch:
            yield f"the stretches {other!r} and {stretch!r} are too alike"
        if site.place in found:  # perhaps once by its station, or once without its reach
            yield f"section {site.section} is given twice"
        found[site.place] = site, stretch, row

    read_crests(path, check, stations=True)
    sites, crests = list[Site](), list[Crest]()
    for at in sorted(found):
        site, stretch, row = found[at]
        sd_m = CREST_SD_M if row.sd_m is None else row.sd_m
        crests += [
            Crest(len(sites), Side(bank), f"{_stem(stretch)}-{bank}", stretch, level_m, sd_m)
            for bank, level_m in row.crests_m.items()
        ]
        sites.append(site)
    return Levees(tuple(sites), tuple(crests))


def survey_faults(survey: Survey, row: Crests) -> list[str]:
    """Whether the river has that section, and the crests could be on it."""
    try:
        return list(_level_faults(site_at_section(survey, row.reach, row.section), row))
    except ValueError as error:
        return [str(error)]


def _level_faults(site: Site, row: Crests) -> Iterator[str]:
    zero = "that gauge" if site.station else "the sections' datum"
    for bank, crest_m in row.crests_m.items():
        if not site.bed_m < crest_m <= site.top_m + MOST_ABOVE_SURVEY_M:
            yield (
                f"the {bank} crest, {crest_m:g} m, does not fit {row.label}, which spans "
                f"{site.bed_m:g} to {site.top_m:g} m: give its level on {zero}"
            )


def _stem(stretch: str) -> str:
    return re.sub(r"[^\w.]+", "-", stretch.lower()).strip("-._") or "levee"


def forecast_levees(
    levees: Levees, stage_m: Floats, peak_m: Floats, heading: Heading
) -> LeveeForecast:
    """By hour, site and trajectory: the stage from now on, and the highest by each lead."""
    zero_m = np.array([[site.zero_m] for site in levees.sites])
    stage_m, peak_m = stage_m - zero_m, peak_m - zero_m
    crests, at = levees.crests, [crest.site for crest in levees.crests]
    level_m, sd_m = np.array([(crest.level_m, crest.sd_m) for crest in crests]).T
    ids = levees.ids
    chances = overtopping(
        peak_m[:, at], level_m, sd_m, np.array([ids.index(c.levee) for c in crests])
    )
    probability = chances.crests.round(4)
    freeboard_m = level_m[:, None] - quantiles(peak_m, np.array([0.5]))[:, at, 0].T

    banks = {
        (crest.site, crest.side): Bank(
            levee=crest.levee,
            crest_m=crest.level_m,
            crest_sd_m=crest.sd_m,
            freeboard_m=free_m.round(3).tolist(),
            p_overtopped_by_then=p.tolist(),
        )
        for crest, free_m, p in zip(crests, freeboard_m, probability, strict=True)
    }
    bands_m = quantiles(stage_m, BAND).round(3).transpose(1, 2, 0).tolist()
    sections = tuple(
        LeveeSection(
            reach=site.reach,
            section=site.section,
            station=site.station,
            chainage_m=site.chainage_m,
            bed_m=site.bed_m,
            stage_now_m=middle_m[0],
            stage_m=StageBand(q05=low_m[1:], q50=middle_m[1:], q95=high_m[1:]),
            left=banks.get((index, Side.LEFT)),
            right=banks.get((index, Side.RIGHT)),
        )
        for index, (site, (low_m, middle_m, high_m)) in enumerate(
            zip(levees.sites, bands_m, strict=True)
        )
    )

    def levee(name: str) -> Levee:
        own = [index for index, crest in enumerate(crests) if crest.levee == name]
        worst = crests[min(own, key=lambda i: (-probability[i, -1], freeboard_m[i, -1]))]
        return Levee(
            id=name,
            stretch=worst.stretch,
            bank=worst.side,
            worst_reach=levees.sites[worst.site].reach,
            worst_section=levees.sites[worst.site].section,
            worst_station=levees.sites[worst.site].station,
            p_overtopped_by_then=chances.levees[ids.index(name)].round(4).tolist(),
        )

    leads = tuple(
        LeveeLead(lead_h=lead_h, valid=valid, p_any_overtopped_by_then=p)
        for (lead_h, valid), p in zip(
            heading.lead_times(), chances.anywhere.round(4).tolist(), strict=True
        )
    )
    return LeveeForecast(
        **dict(heading), leads=leads, levees=tuple(map(levee, ids)), sections=sections
    )
