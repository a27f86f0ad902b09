"""The levees and assets whose own gauge reads above them, whatever was forecast."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from forecaster.alerts.message import Kind
from forecaster.hazards.assets import Assets
from forecaster.hazards.levees import Levees
from forecaster.hazards.sites import Site
from forecaster.river.references import place
from forecaster.service.web.page.snapshot import Snapshot
from forecaster.service.web.page.words import Words
from models.hazards.supply import out_of_service
from models.hydraulics.elements import Place
from streams.records import Observation, Variable

Stages = dict[Place, list[Observation]]


class Passed(NamedTuple):
    by_m: float
    sentence: str


def passed_levels(shot: Snapshot, kind: Kind, words: Words) -> dict[str, Passed]:
    """By id. A levee's is where the water is furthest above it."""
    hazards = shot.river.hazards
    if kind is Kind.LEVEE and hazards.levees:
        return dict(sorted(_levees(shot, hazards.levees, words), key=lambda pair: pair[1]))
    if kind is Kind.ASSET and hazards.assets:
        return _assets(shot, hazards.assets, words)
    return {}


def _levees(shot: Snapshot, levees: Levees, words: Words) -> Iterator[tuple[str, Passed]]:
    stages = _believed_stages(shot)
    for crest in levees.crests:
        for by_m, told in _above(shot, stages, levees.sites[crest.site], crest.level_m, words):
            sentence = words.say("At {time}, {station} read {value}, {by} above the crest.", **told)
            yield crest.levee, Passed(by_m, sentence)


def _assets(shot: Snapshot, assets: Assets, words: Words) -> dict[str, Passed]:
    stages = _believed_stages(shot)
    found = {
        asset: Passed(
            by_m,
            words.say("At {time}, {station} read {value}, {by} above its closing level.", **told),
        )
        for asset, one in zip(assets.ids, assets.exposures, strict=True)
        if one
        for by_m, told in _above(shot, stages, one.site, one.closes_at_m, words)
    }
    lost = out_of_service(assets.links, np.array([asset in found for asset in assets.ids]))
    cut_off = Passed(0.0, words.say("The water is above the closing level of what it depends on."))
    return {assets.ids[at]: cut_off for at in np.flatnonzero(lost)} | found


def _believed_stages(shot: Snapshot) -> Stages:
    stages: Stages = {}
    for station in shot.river.stations.values():
        gauge = shot.gauges.get((station.id, Variable.STAGE))
        if station.section and gauge and gauge.believed:
            at = place(shot.river.survey, station.reach, station.section)
            stages.setdefault(at, []).append(gauge.believed)
    return stages


def _above(
    shot: Snapshot, stages: Stages, site: Site, level_m: float, words: Words
) -> Iterator[tuple[float, dict[str, str]]]:
    """Each recent, believed reading there that is above the level: by how much, and in words."""
    for row in stages.get(site.place, ()):
        station = shot.river.stations[row.station]
        if (by_m := round(row.value + station.datum_m - site.zero_m - level_m, 6)) > 0:
            told = {
                "station": shot.station_name(station.id),
                "value": words.value(row.value),
                "time": words.when(row.time),
                "by": words.value(by_m),
            }
            yield by_m, told
