"""The chain of one comparison, from a river and a study that are known to be valid."""

from dataclasses import dataclass, replace

import numpy as np

from forecaster.river.boundaries import rain_gauges
from forecaster.river.crests import Crests
from forecaster.river.hydraulics import describe
from forecaster.river.model import River
from forecaster.river.references import place
from forecaster.river.schema import STRUCTURE_TABLES, RiverFile
from forecaster.river.survey import Survey
from forecaster.studies.banks import crest_sd_m
from forecaster.studies.schema import StormComparison, StormStudy
from forecaster.studies.storms.chain import FACTORS, FARTHEST_Z, Chain
from models.arrays import Floats, Ints
from models.hydraulics import elements as el
from models.hydraulics.network import Network, UnfitStructure, build_network
from models.hydraulics.sections import CrossSection, Zone
from models.hydraulics.steady import NoSteadyProfile, steady_profile
from models.reliability.distributions import Distribution, Family
from models.storms.rain import Depths, Patterns

_START_TIDES = 16


@dataclass(frozen=True, eq=False)
class Setting:
    """What a study's files hold."""

    study: StormStudy
    river: River
    levees: list[Crests]
    maxima_mm: Floats  # by rain gauge and year
    patterns: Patterns

    @property
    def factors(self) -> dict[str, Distribution]:
        given = {name: getattr(self.study.factors, name) for name in FACTORS}
        return {name: variable.build() for name, variable in given.items() if variable}


def weighted_gauges(file: RiverFile) -> tuple[str, ...]:
    weighted = {gauge for catchment in file.catchments for gauge in catchment.rain_weights}
    return tuple(station.id for station in file.stations if station.id in weighted)


def tide_outlets(layout: el.Layout) -> list[el.StageOutlet]:
    return [outlet for outlet in layout.outlets if isinstance(outlet, el.StageOutlet)]


def mouth_bed_m(layout: el.Layout) -> float:
    feet = (layout.reaches[outlet.reach].sections[-1] for outlet in tide_outlets(layout))
    return max((float(section.elevation_m.min()) for section in feet), default=0.0)


def build_chain(setting: Setting, comparison: StormComparison, crest_changes_m: Floats) -> Chain:
    """Raises ValueError if the changed river cannot be routed."""
    study, river, factors = setting.study, setting.river, setting.factors
    file = river.file.model_copy(
        update={
            kind: tuple(s for s in getattr(river.file, kind) if s.id not in comparison.without)
            for kind in STRUCTURE_TABLES
        }
    )
    survey = _with_bed_moved(river.survey, comparison.bed_change_m)
    layout, channels = describe(file, survey, river.ratings)
    changed = comparison.without or comparison.bed_change_m
    network = _network(file, layout) if changed else river.network

    gauges, basin = weighted_gauges(file), river.boundaries.basin
    weights = basin.weights[:, [station.id in gauges for station in rain_gauges(file)]]
    catchments = basin.catchments.copy()
    if comparison.lags_h:
        catchments["lag_h"] = weights @ [comparison.lags_h[gauge] for gauge in gauges]

    base = np.array(
        [inflow.base_m3s for inflow in channels.inflows]
        + [np.nan] * len(channels.gauged_outlets)  # the tide takes their place
        + [values[0] for _, values in channels.schedules]
    )
    feeds = np.zeros((len(base), len(catchments)))
    for channel, inflow in enumerate(channels.inflows):
        feeds[channel] = [catchment.id in inflow.catchments for catchment in file.catchments]

    tide_channels = np.array([outlet.channel for outlet in tide_outlets(layout)], np.int64)
    tides_m, forcing = np.zeros(1), base[:, None]
    if "tide_m" in factors:
        low_m, high_m = factors["tide_m"].at([-FARTHEST_Z, FARTHEST_Z])
        tides_m = np.unique(np.linspace(low_m - study.tide_range_m, high_m, _START_TIDES))
        forcing = np.repeat(forcing, len(tides_m), axis=1)
        forcing[tide_channels] = tides_m
    try:
        starts, _ = steady_profile(network, forcing, river.scheme)
    except NoSteadyProfile as error:
        apart = {at: abs(node - error.node) for at, node in network.node_of.items()}
        where = river.section_name(min(apart, key=apart.__getitem__))
        raise ValueError(f"base flow has no steady profile to start from, near {where}") from None

    period_yr = comparison.return_period_yr or study.rain.return_period_yr
    family, levees = Family(study.rain.distribution), setting.levees
    banks = [(i, crest_m) for i, levee in enumerate(levees) for crest_m in levee.crests_m.values()]
    return Chain(
        seed=study.seed,
        depths=Depths(setting.maxima_mm, family, None if period_yr == "annual" else period_yr),
        patterns=setting.patterns,
        factors=factors,
        hours=study.run_h or setting.patterns.hours,
        gauges=gauges,
        catchments=catchments,
        rain_weights=weights,
        feeds=feeds,
        base=base,
        tide_channels=tide_channels,
        tide_floor_m=mouth_bed_m(layout),
        tide_range_m=study.tide_range_m,
        network=replace(network, tables=()),  # routing needs only the mesh, and tasks travel
        scheme=river.scheme,
        steady=comparison.steady,
        side_weir_links=_side_weir_links(layout),
        start_tides_m=tides_m,
        starts=starts,
        nodes=np.array([network.node_of[place(survey, one.reach, one.section)] for one in levees]),
        bank_levees=np.array([index for index, _ in banks]),
        crests_m=crest_changes_m[:, None] + np.array([crest_m for _, crest_m in banks]),
        crest_sds_m=np.array([crest_sd_m(levees[index], study.crest_sd_m) for index, _ in banks]),
    )


def _network(file: RiverFile, layout: el.Layout) -> Network:
    try:
        return build_network(layout)
    except UnfitStructure as error:
        structures = [one for kind in STRUCTURE_TABLES for one in getattr(file, kind)]
        raise ValueError(f"{structures[error.index].id}: {error.cause}") from None


def _side_weir_links(layout: el.Layout) -> Ints:
    """A bridge makes two links, and a weir one for its crest and then one for each gate."""
    counts = [2 if isinstance(s, el.Bridge) else 1 + len(s.gates) for s in layout.structures]
    firsts = np.cumsum([0, *counts])[:-1]
    return firsts[np.array([isinstance(s, el.SideWeir) for s in layout.structures], bool)]


def _with_bed_moved(survey: Survey, change_m: float) -> Survey:
    if not change_m:
        return survey
    return {
        name: replace(
            reach,
            sections=tuple(
                _moved(section, change_m, f"section {label} of {name}")
                for label, section in zip(reach.names, reach.sections, strict=True)
            ),
        )
        for name, reach in survey.items()
    }


def _moved(section: CrossSection, change_m: float, name: str) -> CrossSection:
    """The channel's lowest point moves by `change_m`, its banks stay, and the rest is between."""
    channel = section.zone == Zone.CHANNEL
    channel[1:] |= channel[:-1]  # a zone holds up to the next point
    levels_m = section.elevation_m[channel] if channel.any() else np.zeros(1)
    bank_m = min(levels_m[0], levels_m[-1])
    if bank_m == levels_m.min():  # no banks were surveyed, so walls hold the water
        return replace(section, elevation_m=section.elevation_m + change_m * channel)
    depth_m = bank_m - levels_m.min()
    if change_m >= depth_m:
        raise ValueError(f"bed_change_m would fill the channel at {name}, {depth_m:.2f} m deep")
    share = np.maximum(bank_m - section.elevation_m, 0) / depth_m * channel
    return replace(section, elevation_m=section.elevation_m + change_m * share)
