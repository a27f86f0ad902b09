"""A river's levees, and each hour's freeboard and probability of overtopping."""

import re
from collections.abc import Iterator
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
from forecaster.river.crests import Crests, read_crests
from forecaster.river.references import place, place_faults, reach_name
from forecaster.river.survey import Survey
from models.arrays import Floats
from models.errors.model import BAND
from models.hazards.overtopping import overtopping
from models.hydraulics.elements import Place
from models.probability import quantiles

CREST_SD_M = 0.1
MOST_ABOVE_SURVEY_M = 15.0  # beyond this, a level is surely in feet or on another datum


class Site(NamedTuple):
    """A section that has a crest."""

    place: Place
    reach: str
    section: str
    chainage_m: float
    bed_m: float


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


def read_levees(path: Path, survey: Survey) -> Levees:
    seen, stretches = set[tuple[str, str]](), dict[str, str]()

    def check(row: Crests) -> Iterator[str]:
        yield from survey_faults(survey, row)
        name = reach_name(survey, row.reach)
        stretch = row.stretch or name
        if (other := stretches.setdefault(_stem(stretch), stretch)) != stretch:
            yield f"the stretches {other!r} and {stretch!r} are too alike"
        if (name, row.section) in seen:  # perhaps once with its reach, and once without
            yield f"section {row.name} is given twice"
        seen.add((name, row.section))

    rows = read_crests(path, check)
    sites, crests = list[Site](), list[Crest]()
    for row in sorted(rows, key=lambda row: place(survey, row.reach, row.section)):
        name, at = reach_name(survey, row.reach), place(survey, row.reach, row.section)
        stretch, sd_m = row.stretch or name, CREST_SD_M if row.sd_m is None else row.sd_m
        crests += [
            Crest(len(sites), Side(bank), f"{_stem(stretch)}-{bank}", stretch, level_m, sd_m)
            for bank, level_m in row.crests_m.items()
        ]
        bed_m = float(survey[name].sections[at.section].elevation_m.min())
        sites.append(Site(at, name, row.section, float(survey[name].chainage_m[at.section]), bed_m))
    return Levees(tuple(sites), tuple(crests))


def survey_faults(survey: Survey, row: Crests) -> Iterator[str]:
    """Whether the river has that section, and the crests could be on it."""
    if misplaced := [cause for _, cause in place_faults(survey, (), row.reach, row.section)]:
        yield from misplaced
        return
    at = place(survey, row.reach, row.section)
    ground_m = survey[reach_name(survey, row.reach)].sections[at.section].elevation_m
    for bank, crest_m in row.crests_m.items():
        if not ground_m.min() < crest_m <= ground_m.max() + MOST_ABOVE_SURVEY_M:
            yield (
                f"the {bank} crest, {crest_m:g} m, does not fit section {row.section}, which spans "
                f"{ground_m.min():g} to {ground_m.max():g} m: give its level on the sections' datum"
            )


def _stem(stretch: str) -> str:
    return re.sub(r"[^\w.]+", "-", stretch.lower()).strip("-._") or "levee"


def forecast_levees(
    levees: Levees, stage_m: Floats, peak_m: Floats, heading: Heading
) -> LeveeForecast:
    """By hour, site and trajectory: the stage from now on, and the highest by each lead."""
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
