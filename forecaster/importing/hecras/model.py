"""A HEC-RAS project, plan or geometry as a draft river."""

from pathlib import Path

from forecaster.importing.boundaries import Window, close_open_ends
from forecaster.importing.draft import Draft
from forecaster.importing.hecras.bridges import add_crossing
from forecaster.importing.hecras.flows import (
    add_initial_flows,
    add_steady,
    add_unsteady,
    gate_schedules,
    initial_flows_at_tops,
    steady_gates,
)
from forecaster.importing.hecras.reaches import Layout, add_junction, add_reach
from forecaster.importing.hecras.weirs import Schedules, add_inline_weir, add_lateral_weir
from models.hydraulics.options import Friction
from streams.errors import InputError
from streams.hecras.flows import SteadyFlows, UnsteadyFlows, read_steady, read_unsteady
from streams.hecras.geometry import Geometry, Reach, read_geometry
from streams.hecras.project import (
    MEAN_CONVEYANCE,
    MEAN_SLOPE,
    Plan,
    current_plan,
    project_units,
    read_plan,
)
from streams.hecras.records import Units
from streams.hecras.sections import CrossSection
from streams.hecras.structures import Crossing, LateralWeir
from streams.model_files import Faults


def from_project(path: Path, units: Units | None) -> Draft:
    return from_plan(current_plan(path), units)


def from_geometry(path: Path, units: Units | None) -> Draft:
    geometry = read_geometry(path, _units(path, units))
    draft = Draft(geometry.title or path.stem, f"HEC-RAS geometry {path.name}")
    _add_geometry(draft, geometry, {}, {}, steady=False)
    close_open_ends(draft)
    return draft


def from_plan(path: Path, units: Units | None) -> Draft:
    units = _units(path, units)
    plan = read_plan(path)
    faults = Faults()
    with faults.gathered():
        geometry = read_geometry(plan.geometry, units)
    with faults.gathered():
        flows = (
            read_unsteady(plan.flow, units, plan.window[0])
            if plan.window
            else read_steady(plan.flow, units)
        )
    faults.raise_any()
    source = f"HEC-RAS plan {path.name} ({plan.geometry.name}, {plan.flow.name})"
    draft = Draft(path.stem, source)
    if isinstance(flows, UnsteadyFlows):
        _unsteady(draft, plan, geometry, flows)
    else:
        _steady(draft, geometry, flows)
    if plan.friction_method == MEAN_SLOPE:
        draft.routing["friction"] = Friction.SLOPE.value
    elif plan.friction_method != MEAN_CONVEYANCE:
        draft.changed.add("its way of averaging friction became the mean conveyance", path.name)
    draft.left_out.extend((*flows.unread, *plan.unread))
    return draft


def _units(path: Path, asked: Units | None) -> Units:
    stated = project_units(path)
    if stated and asked and stated is not asked:
        raise InputError(f"{path}: its project is in {stated.upper()} units, not --units {asked}")
    if units := stated or asked:
        return units
    raise InputError(f"{path}: no {path.stem}.prj states the units: give --units si or --units us")


def _unsteady(draft: Draft, plan: Plan, geometry: Geometry, flows: UnsteadyFlows) -> None:
    assert plan.window
    start, end = plan.window
    window = Window(start, (end - start).total_seconds())
    schedules = {
        b.place: gate_schedules(draft, b, window) for b in flows.boundaries if b.gate_openings
    }
    layouts = _add_geometry(draft, geometry, flows.storage_stages_m, schedules, steady=False)
    add_unsteady(draft, layouts, flows, window)
    initial = initial_flows_at_tops(draft, layouts, flows)
    if not plan.warms_up:
        add_initial_flows(draft, initial.values())
    close_open_ends(draft, {reach: flow.discharge_m3s for reach, flow in initial.items()})
    if plan.time_weight:
        draft.routing["time_weight"] = plan.time_weight
    if draft.observations or schedules:
        draft.changed.add("HEC-RAS times have no zone, and were taken as UTC", plan.flow.name)


def _steady(draft: Draft, geometry: Geometry, flows: SteadyFlows) -> None:
    gates = steady_gates(draft, geometry, flows)
    layouts = _add_geometry(draft, geometry, {}, gates, steady=True)
    add_steady(draft, layouts, flows, geometry.junctions)
    close_open_ends(draft)
    draft.changed.add("the first steady profile became constant inflows", flows.profile)
    for name in flows.storage_stages_m:
        draft.left_out.add("fixed stage of a storage area in steady flow", name)


def _add_geometry(
    draft: Draft,
    geometry: Geometry,
    storage_stages_m: dict[str, float],
    schedules: dict[str, Schedules],
    *,
    steady: bool,
) -> dict[str, Layout]:
    draft.left_out.extend(geometry.unread)
    faults = Faults()
    layouts = {}
    for reach in geometry.reaches:
        with faults.gathered():
            layouts[reach.name] = add_reach(draft, reach, steady=steady)
    for junction in geometry.junctions:
        with faults.gathered():
            add_junction(draft, junction, {r.name for r in geometry.reaches}, steady=steady)
    nodes = (node for reach in geometry.reaches for node in reach.nodes)
    joined = {node.to_storage for node in nodes if isinstance(node, LateralWeir)}
    for area in geometry.storages:
        stage_m, is_joined = storage_stages_m.get(area.name), area.name in joined
        with faults.gathered():
            draft.add_storage(area.name, area.line, area.volumes, stage_m, is_joined=is_joined)
    faults.raise_any()
    for reach in geometry.reaches:
        _add_structures(draft, layouts, reach, schedules, faults)
    faults.raise_any()
    return layouts


def _add_structures(
    draft: Draft,
    layouts: dict[str, Layout],
    reach: Reach,
    schedules: dict[str, Schedules],
    faults: Faults,
) -> None:
    layout = layouts[reach.name]
    index, taken = -1, False
    for node in reach.nodes:
        place = f"{reach.name} {node.station}"
        with faults.gathered():
            if isinstance(node, CrossSection):
                index, taken = index + 1, False
            elif isinstance(node, LateralWeir):
                add_lateral_weir(draft, layouts, reach.name, node, schedules.get(place, {}))
            elif not 0 <= index < len(layout.sections) - 1:
                raise node.line.fault("a structure needs a section above it and one below it")
            elif taken:
                draft.left_out.add("second structure between two sections", place)
            elif isinstance(node, Crossing):
                add_crossing(draft, layout, index, node)
                taken = True
            else:
                add_inline_weir(draft, layout, index, node, schedules.get(place, {}))
                taken = True
