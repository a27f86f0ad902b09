"""HEC-RAS boundary conditions, unsteady and steady."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator

from forecaster.importing.boundaries import (
    Window,
    add_inflow,
    add_rating_outlet,
    add_stage_outlet,
    cut,
    joined,
    lateral_place,
)
from forecaster.importing.draft import Draft
from forecaster.importing.hecras.reaches import Layout, find_station
from forecaster.importing.hecras.weirs import Schedules
from streams.hecras.flows import Boundary, Flow, Series, SteadyFlows, SteadyOutlet, UnsteadyFlows
from streams.hecras.geometry import Geometry, Junction
from streams.hecras.structures import LateralWeir, Weir
from streams.model_files import Faults, Point

# Flows that differ by less than this share are one flow, rounded in two ways.
SAME_FLOW = 1e-3
# One flow file may serve several geometries.
NO_SUCH_REACH = "boundary condition on a reach that is not in this geometry"


def gate_schedules(draft: Draft, boundary: Boundary, window: Window) -> Schedules:
    return {
        name: [
            (window.time(time_s), opening_m)
            for time_s, opening_m in _in_run(draft, series, window, f"{boundary.place} {name}")
        ]
        for name, series in boundary.gate_openings.items()
    }


def add_unsteady(
    draft: Draft, layouts: dict[str, Layout], flows: UnsteadyFlows, window: Window
) -> None:
    faults = Faults()
    for boundary in flows.boundaries:
        with faults.gathered():
            if boundary.reach and boundary.reach not in layouts:
                draft.left_out.add(NO_SUCH_REACH, boundary.place)
            elif boundary.discharge or boundary.stage or boundary.rating or boundary.normal_slope:
                _add_boundary(draft, layouts, boundary, window)
    faults.raise_any()


def initial_flows_at_tops(
    draft: Draft, layouts: dict[str, Layout], flows: UnsteadyFlows
) -> dict[str, Flow]:
    """For each reach, the one at its first section, or else the first that is listed."""
    here = [flow for flow in flows.initial_flows if flow.reach in layouts]
    tops: dict[str, Flow] = {}
    for flow in sorted(here, key=lambda flow: not layouts[flow.reach].is_at(0, flow.station)):
        if tops.setdefault(flow.reach, flow) is not flow:
            what = "initial flow below the top of a reach"
            draft.left_out.add(what, f"{flow.reach} {flow.station}")
    return tops


def add_initial_flows(draft: Draft, flows: Iterable[Flow]) -> None:
    tops = {i.get("reach"): i for i in draft.tables["inflows"] if "section" not in i}
    for flow in flows:
        inflow = tops.get(flow.reach, {})
        start_m3s = inflow.get("base_m3s")
        if isinstance(start_m3s, float) and not _same(start_m3s, flow.discharge_m3s):
            if flow.discharge_m3s >= 0:
                inflow["initial_m3s"] = flow.discharge_m3s
            else:
                draft.left_out.add("negative initial flow", f"{flow.reach} {flow.station}")


def _same(one_m3s: float, other_m3s: float) -> bool:
    return math.isclose(one_m3s, other_m3s, rel_tol=SAME_FLOW)


def _in_run(draft: Draft, series: Series, window: Window, place: str) -> list[Point]:
    """Seconds since the start, and values; none, with the reason listed, if it cannot be used."""
    if series.dss_path is not None:
        draft.left_out.add("DSS series", f"{place} ({series.dss_path})")
        return []
    timed = [((time - window.start).total_seconds(), value) for time, value in series.readings]
    if any(value is None and 0 <= time_s <= window.length_s for time_s, value in timed):
        draft.changed.add("blank values of a series were passed over", place)
    kept = cut(draft, [(t, value) for t, value in timed if value is not None], window, place)
    if not kept:
        draft.left_out.add("series with no values in the run", place)
    return kept


def _add_boundary(
    draft: Draft, layouts: dict[str, Layout], boundary: Boundary, window: Window
) -> None:
    reach = boundary.reach
    if reach is None:
        if boundary.discharge and boundary.area in (s["id"] for s in draft.tables["storages"]):
            _add_inflow(draft, boundary, boundary.discharge, window, {"storage": boundary.area})
        else:
            draft.left_out.add("boundary condition off the river", boundary.area)
        return
    index = find_station(layouts, reach, boundary.station, boundary.line)
    layout = layouts[reach]
    at_top = layout.is_at(0, boundary.station) and reach not in joined(draft, "downstream")
    at_foot = layout.is_at(-1, boundary.station) and reach not in joined(draft, "upstream")
    if boundary.discharge and boundary.lateral:
        ends = [index]
        if boundary.to_station:
            ends.append(find_station(layouts, reach, boundary.to_station, boundary.line))
        where = lateral_place(layout.sections, min(ends), max(ends))
        _add_inflow(draft, boundary, boundary.discharge, window, where)
    elif boundary.discharge and at_top:
        _add_inflow(draft, boundary, boundary.discharge, window, {"reach": reach})
    elif boundary.stage and at_foot:
        if series := _in_run(draft, boundary.stage, window, boundary.place):
            add_stage_outlet(draft, boundary.place, series, window, reach)
    elif boundary.rating and at_foot:
        add_rating_outlet(draft, reach, boundary.rating, boundary.line)
    elif boundary.normal_slope and at_foot:
        draft.add("outlets", reach=reach, normal_slope=boundary.normal_slope)
    else:
        kind = "flow" if boundary.discharge else "stage"
        where_it_is = "at the top of" if at_top else "at the foot of" if at_foot else "inside"
        draft.left_out.add(f"{kind} imposed {where_it_is} the river", boundary.place)


def _add_inflow(
    draft: Draft, boundary: Boundary, discharge: Series, window: Window, where: dict[str, str]
) -> None:
    series = _in_run(draft, discharge, window, boundary.place)
    if not series:
        return
    scale = boundary.multiplier
    if scale <= 0:  # a withdrawal, which an inflow's scale cannot express
        series, scale = [(time_s, flow * scale) for time_s, flow in series], 1.0
    if (least_m3s := boundary.minimum_m3s) is not None:
        series = [(time_s, max(flow, least_m3s / scale)) for time_s, flow in series]
    add_inflow(draft, boundary.place, series, window, where, scale)


def steady_gates(draft: Draft, geometry: Geometry, flows: SteadyFlows) -> dict[str, Schedules]:
    settings: dict[str, Schedules] = defaultdict(dict)
    for reach in geometry.reaches:
        for node in reach.nodes:
            weir = node.weir if isinstance(node, LateralWeir) else node
            place = f"{reach.name} {node.station}"
            for group in weir.gates if isinstance(weir, Weir) else ():
                if group.openings and (place, group.name) in flows.gates:
                    opening_m, number = flows.gates[place, group.name]
                    settings[place][group.name] = opening_m * number / group.openings
                    if 0 < number < group.openings:
                        what = "a group's open gates became all of them, open by the same area"
                        draft.changed.add(what, f"{place} {group.name}")
    return settings


def _add_steady_outlet(draft: Draft, outlet: SteadyOutlet, bed_m: float) -> None:
    if not outlet.ratings:
        slope = outlet.normal_slope
        draft.add("outlets", reach=outlet.reach, stage_m=outlet.stage_m, normal_slope=slope)
        return
    rating = min(outlet.ratings, key=lambda rows: sum(abs(stage_m - bed_m) for stage_m, _ in rows))
    add_rating_outlet(draft, outlet.reach, rating, outlet.line)
    draft.changed.add("of a rating's columns, the one nearer the bed is the stage", outlet.reach)


def add_steady(
    draft: Draft, layouts: dict[str, Layout], flows: SteadyFlows, junctions: list[Junction]
) -> None:
    """HEC-RAS states the flow at each place; a river needs what enters there."""
    faults = Faults()
    stated: dict[str, dict[int, Flow]] = {reach: {} for reach in layouts}
    for flow in flows.flows:
        if flow.reach not in layouts:
            draft.left_out.add(NO_SUCH_REACH, f"{flow.reach} {flow.station}")
            continue
        with faults.gathered():
            index = find_station(layouts, flow.reach, flow.station, flow.line)
            if flow.discharge_m3s < 0:
                raise flow.line.fault("the flow is negative")
            stated[flow.reach][index] = flow
    for outlet in flows.outlets:
        if outlet.reach in layouts and outlet.reach not in joined(draft, "upstream"):
            with faults.gathered():
                _add_steady_outlet(draft, outlet, layouts[outlet.reach].sections[-1].bed_m)
    faults.raise_any()
    leaving_m3s: dict[str, float] = {}
    above = {reach: junction for junction in junctions for reach in junction.downstream}
    for reach in _from_the_top(stated, above):
        at, flow_m3s = stated[reach], None
        if junction := above.get(reach):
            flow_m3s = sum(leaving_m3s.get(other, 0.0) for other in junction.upstream)
            if len(junction.downstream) > 1 and at:
                flow_m3s = at[min(at)].discharge_m3s
                draft.left_out.add("stated division of flow (it is computed)", junction.name)
        for index, flow in sorted(at.items()):
            place = f"{reach} {flow.station}"
            if flow_m3s is None:
                draft.add("inflows", id=place, reach=reach, base_m3s=flow.discharge_m3s)
            elif _same(flow.discharge_m3s, flow_m3s):
                continue
            elif (gain_m3s := flow.discharge_m3s - flow_m3s) > 0:
                where = lateral_place(layouts[reach].sections, max(index - 1, 0))
                draft.add("inflows", id=place, **where, base_m3s=gain_m3s)
            else:
                draft.left_out.add("fall in steady flow", f"{place} ({gain_m3s:.4g} m3/s)")
                continue
            flow_m3s = flow.discharge_m3s
        if flow_m3s is not None:
            leaving_m3s[reach] = flow_m3s


def _from_the_top(reaches: Iterable[str], above: dict[str, Junction]) -> Iterator[str]:
    """Each after those that feed it. A circle is left for the river's check to refuse."""
    waiting = list(reaches)
    while waiting:
        fed = (r for r in waiting if r not in above or set(above[r].upstream).isdisjoint(waiting))
        waiting.remove(reach := next(fed, waiting[0]))
        yield reach
