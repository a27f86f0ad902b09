"""An effective river: a smooth channel that behaves as the gauges do, whatever its true shape."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from forecaster.calibration.channel.parameters import Parameters
from forecaster.calibration.channel.plan import Plan
from forecaster.calibration.channel.runoff import LATERAL_SHARE
from forecaster.calibration.settings import Keys
from forecaster.calibration.stations import ListedStation, Role
from forecaster.river.load import assemble
from forecaster.river.model import River
from forecaster.river.schema import RiverFile
from forecaster.river.survey import EFFECTIVE_REACH, SurveyedReach
from models.arrays import Floats
from models.hydraulics.rating import Rating
from models.hydraulics.sections import CrossSection, Zone
from streams.records import Variable

_CONTROLS = 8
_ZONES = np.repeat([Zone.LEFT, Zone.CHANNEL, Zone.RIGHT], [2, 3, 3]).astype(np.int64)


@dataclass(frozen=True)
class Shape:
    """One guess at the kind of river, from which a search starts."""

    name: str
    slope: float
    plain_widths: float  # the floodplain's width over the channel's
    plain_n: float = 0.08
    weir_at: float | None = None  # the share of the way from the last gauge to the outlet
    lagoon_widths: float | None = None  # how much wider the river is on that way


SHAPES = (
    Shape("flat", 5e-5, 1.0),
    Shape("pool behind a weir", 1e-5, 1.0, weir_at=0.12),
    Shape("sloping", 5e-4, 3.0),
    Shape("basin", 2e-5, 20.0, plain_n=0.3),
    Shape("channel into a lagoon", 2e-5, 2.0, lagoon_widths=10.0),
    Shape("channel into a dammed lagoon", 1e-5, 2.0, weir_at=0.85, lagoon_widths=10.0),
    Shape("steep", 2e-3, 3.0),
)


@dataclass(frozen=True, eq=False)
class Effective:
    plan: Plan
    shape: Shape

    @property
    def name(self) -> str:
        return self.shape.name

    def build(self, p: Parameters) -> River:
        plan, low_m = self.plan, self._low_water_m(p)
        file = plan.file.model_dump(exclude={"stations"}, exclude_unset=True)
        ratings, stations = dict(plan.ratings), []
        for listed in plan.file.stations:
            stations.append(self._station(p, listed, low_m))
            if plan.roles.get(listed.id) in (Role.INFLOW, Role.TRIBUTARY) and not listed.has_flow:
                stations[-1]["rating"] = f"{listed.id}_rating.csv"
                ratings[stations[-1]["rating"]] = self._rating(p, listed)
        inflows, catchments = self._inflows(p)
        file |= {"stations": stations, "inflows": inflows, "catchments": catchments}
        file |= {"outlets": [self._outlet(p, low_m)], "routing": {"step_s": plan.step_s}}
        reach, weirs = self._reach(p, low_m)
        file |= {"weirs": weirs}
        return assemble(RiverFile.model_validate(file), {EFFECTIVE_REACH: reach}, ratings)

    def _low_water_m(self, p: Parameters) -> Floats:
        """By knot: the level about which the section is laid out."""
        plan, falls_m = self.plan, []
        for i, length_m in enumerate(np.diff(plan.knots_m)):
            slope = self.shape.slope * p.factor("slope", 1.0) * p.factor(f"slope {i}", 1.3)
            falls_m.append(slope * length_m)
        low_m = np.r_[np.cumsum(falls_m[::-1])[::-1], 0.0]
        if plan.outlet:
            low_m[:-1] += p.shift("height above the sea", plan.swing_m(plan.outlet) / 2)
        known = {
            knot: plan.low_m[s.id] + s.datum_m
            for knot, s in plan.gauges.items()
            if "datum_m" in s.model_fields_set
        }
        offsets_m = [level_m - low_m[knot] for knot, level_m in known.items()]
        return low_m + np.interp(range(len(low_m)), list(known), offsets_m) if known else low_m

    def _station(self, p: Parameters, listed: ListedStation, low_m: Floats) -> Keys:
        plan = self.plan
        keys = listed.model_dump(exclude={"distance_km", "role"}, exclude_unset=True)
        keys = plan.intervals[listed.id] | keys
        knot = next((k for k, s in plan.gauges.items() if s is listed), None)
        if knot is None:
            return keys
        if plan.roles[listed.id] is not Role.OUTLET or listed.warning_stages_m:
            keys["section"] = _name(plan.knot_sections[knot])
        if "datum_m" not in keys:
            free = plan.roles[listed.id] is not Role.OUTLET and not plan.is_rated(listed)
            moved_m = p.shift(f"datum {listed.id}", plan.rise_m[knot] / 4) if free else 0.0
            keys["datum_m"] = float(low_m[knot] - plan.low_m[listed.id] + moved_m)
        return keys

    def _rating(self, p: Parameters, listed: ListedStation) -> Rating:
        """A power law, whose foot is rounded so that a lower stage than any yet still flows."""
        track = self.plan.record.tracks[listed.id, Variable.STAGE]
        low_m, span_m = track.level(0.02), float(np.ptp(track.value))
        head = self.plan.roles[listed.id] is Role.INFLOW
        flow_m3s = self.plan.flood_m3s * (1 if head else 0.3) * p.factor(f"flow {listed.id}", 0.7)
        exponent = p.within(f"exponent {listed.id}", 1.7, 1.0, 3.0, 0.7)
        foot = 0.06 * p.factor(f"foot {listed.id}", 1.0)
        share = np.r_[np.linspace(-0.3, 0.2, 26), np.linspace(0.25, 1.25, 21)]
        head_share = (share + np.hypot(share, 2 * foot)) / 2
        flows_m3s = flow_m3s * (head_share**exponent - head_share[0] ** exponent)
        return Rating(low_m + span_m * share, flows_m3s)

    def _inflows(self, p: Parameters) -> tuple[list[Keys], list[Keys]]:
        plan, inflows, catchments = self.plan, [], []

        def add(made: tuple[Keys, list[Keys]], **more: object) -> None:
            inflows.append(made[0] | more)
            catchments.extend(made[1])

        def add_gauged(listed: ListedStation, **place: str) -> None:
            scale = p.factor(f"scale {listed.id}", 0.15) if listed.has_flow else 1.0
            add(plan.runoff.gauged(listed.id), station=listed.id, scale=scale, **place)

        if plan.head:
            add_gauged(plan.head)
        else:
            add(plan.runoff.ungauged("ungauged-0", 1.0, p))
        for listed, section in plan.tributaries:
            add_gauged(listed, section=_name(section))
        share = LATERAL_SHARE / len(plan.lateral_spans)
        for number, (first, last) in enumerate(plan.lateral_spans, 1):
            made = plan.runoff.ungauged(f"ungauged-{number}", share, p)
            add(made, section=_name(first), to_section=_name(last))
        return inflows, catchments

    def _outlet(self, p: Parameters, low_m: Floats) -> Keys:
        if self.plan.outlet:
            return self.plan.outlet_keys
        fall = max(low_m[-2] - low_m[-1], 1e-3) / np.diff(self.plan.knots_m)[-1]
        return {"normal_slope": min(float(fall * p.factor("outlet slope", 1.0)), 0.05)}

    @cached_property
    def _controls_m(self) -> Floats:
        """Where the section has parameters of its own: at each knot, and evenly between."""
        knots_m = self.plan.knots_m
        parts = max(2, _CONTROLS // (len(knots_m) - 1))
        places = np.arange(parts * (len(knots_m) - 1) + 1) / parts
        return np.interp(places, range(len(knots_m)), knots_m)

    def _reach(self, p: Parameters, low_m: Floats) -> tuple[SurveyedReach, list[Keys]]:
        plan, at_m = self.plan, self.plan.chainage_m

        def along(name: str, sd: float, local_sd: float, places_m: Floats) -> Floats:
            local = [p.shift(f"{name}: {i}", local_sd) for i in range(len(places_m))]
            return p.factor(name, sd) * np.exp(np.interp(at_m, places_m, local))

        level_m, rise_m = (np.interp(at_m, plan.knots_m, v) for v in (low_m, plan.rise_m))
        depth_m = np.interp(at_m, plan.knots_m, plan.depth_m(self.shape.slope))
        depth_m = depth_m * along("depth", 0.7, 0.6, self._controls_m)
        width_m = plan.width_m * along("width", 0.7, 0.7, self._controls_m)
        bank_m = 0.4 * rise_m * along("bank", 1.0, 0.7, plan.knots_m)
        plain_m = (
            self.shape.plain_widths * plan.width_m * along("plain", 1.0, 0.8, self._controls_m)
        )
        below = np.interp(at_m, plan.knots_m[-2:], [0.0, 1.0])
        if self.shape.lagoon_widths:
            lagoon = np.interp(below, [0.15, 0.35, 0.65, 0.8], [0.0, 1.0, 1.0, 0.0])
            width_m *= (self.shape.lagoon_widths * p.factor("lagoon", 1.0)) ** lagoon
            plain_m *= (self.shape.lagoon_widths * p.factor("lagoon plain", 1.0)) ** lagoon
            throat = np.interp(below, [0.65, 0.8], [0.0, 1.0])
            width_m *= (0.6 * p.factor("throat", 1.0)) ** throat
            plain_m *= (0.3 * p.factor("throat plain", 1.0)) ** throat
        depth_m *= p.factor("mouth depth", 1.0) ** below
        width_m *= p.factor("mouth width", 1.0) ** below
        plain_rise_m = 0.6 * rise_m * along("plain rise", 0.7, 0.4, plan.knots_m)
        channel_n = 0.03 * along("roughness", 0.3, 0.25, plan.knots_m)
        plain_n = np.minimum(
            self.shape.plain_n * along("plain roughness", 0.8, 0.4, plan.knots_m), 9
        )
        floor = p.within("floor", 0.6, 0.05, 0.98)
        sections = []
        for i in range(len(at_m)):
            half_m = np.cumsum([floor * width_m[i], (1 - floor) * width_m[i], plain_m[i]]) / 2
            half_m = np.r_[half_m, half_m[-1] + 0.1 * width_m[i]]
            top_m = bank_m[i] + plain_rise_m[i]
            heights_m = level_m[i] + np.array(
                [-depth_m[i], bank_m[i], top_m, top_m + 3 * rise_m[i]]
            )
            sections.append(
                CrossSection(
                    np.r_[-half_m[::-1], half_m] + half_m[-1],
                    np.r_[heights_m[::-1], heights_m],
                    np.where(_ZONES == Zone.CHANNEL, channel_n[i], plain_n[i]),
                    _ZONES,
                )
            )
        weirs = []
        if self.shape.weir_at:
            first, last = plan.knot_sections[-2:]
            i = first + min(max(1, round(self.shape.weir_at * (last - first))), last - first - 1)
            crest_m = level_m[i] - depth_m[i] * p.within("crest", 0.1, -0.2, 0.9)
            weir = {"id": "control", "section": _name(i), "crest_m": float(crest_m)}
            weirs.append(weir | {"width_m": float(width_m[i] * p.factor("weir", 0.7))})
        return SurveyedReach(tuple(map(_name, range(len(at_m)))), at_m, tuple(sections)), weirs


def _name(section: int) -> str:
    return f"E{section}"
