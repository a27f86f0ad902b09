"""The sections that a river file asks for between the surveyed ones."""

from dataclasses import replace

import numpy as np

from forecaster.river.lines import Key
from forecaster.river.references import place_faults, reach_name
from forecaster.river.schema import RiverFile
from forecaster.river.survey import Survey, SurveyedReach
from models.hydraulics.interpolation import between
from models.hydraulics.sections import Zone


def with_interpolated(file: RiverFile, survey: Survey) -> tuple[Survey, list[tuple[Key, str]]]:
    """The survey with them in their places, and the faults of any that have none."""
    result, faults = dict(survey), list[tuple[Key, str]]()
    for index, asked in enumerate(file.interpolated_sections):
        key: Key = ("interpolated_sections", index)
        if found := list(place_faults(survey, key, asked.reach, None)):
            faults += found
            continue
        name, at_m = reach_name(survey, asked.reach), asked.chainage_m
        reach, known_m = result[name], survey[name].chainage_m
        if asked.section in reach.names:
            faults.append(((*key, "section"), f"{asked.section!r} is used twice"))
            continue
        if not known_m.min() < at_m < known_m.max() or at_m in reach.chainage_m:
            faults.append(((*key, "chainage_m"), "it must lie between two sections of the reach"))
            continue
        way = np.sign(known_m[-1] - known_m[0])
        below = int(np.searchsorted(way * known_m, way * at_m))
        share = (at_m - known_m[below - 1]) / (known_m[below] - known_m[below - 1])
        section = between(survey[name].sections[below - 1], survey[name].sections[below], share)
        if asked.manning_n:
            n = np.where(section.zone == Zone.CHANNEL, *asked.manning_n)
            section = replace(section, manning_n=n)
        i = int(np.searchsorted(way * reach.chainage_m, way * at_m))
        result[name] = SurveyedReach(
            (*reach.names[:i], asked.section, *reach.names[i:]),
            np.insert(reach.chainage_m, i, at_m),
            (*reach.sections[:i], section, *reach.sections[i:]),
            reach.interpolated | {asked.section},
        )
    return result, faults
