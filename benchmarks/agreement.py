"""How closely the solver agrees with other packages and with measurements.

    FORECASTER_DATA=... python -m benchmarks.agreement

tests/forecaster/test_agreement.py holds these figures to their limits.
"""

import csv
import re
import shutil
import tempfile
from collections.abc import Callable
from datetime import UTC, datetime
from pathlib import Path

import h5py
import numpy as np
from scipy.ndimage import binary_dilation

from benchmarks.cases import Edit, Result, Tables, data_folder, dss_export, imported, rmse, routed
from forecaster import Observation, River
from forecaster.river.hydraulics import detailed_reaches
from forecaster.river.survey import read_survey
from models.arrays import Floats
from models.hydraulics.sections import Zone, properties, strips
from streams.hecras.records import Units
from streams.records import FOOT_M, Variable
from streams.tables import write_table

Figures = dict[str, float]
JUNCTION_PLANS = {
    "confluence": ("p01", "EXISTING"),
    "confluence_with_lengths": ("p02", "JUNCTHYDRUN"),
    "split": ("p04", "SPLIFLOWNOJUNCT"),
    "split_with_lengths": ("p03", "SPLITJUNCTHYDON"),
}


def beside_ras(result: Result, export: Path, quantity: str) -> tuple[Floats, Floats, list[int]]:
    """Ours and HEC-RAS's, by shared hour and section, and the indices of those sections."""
    times, series = dss_export(export)
    keys = [(r.replace(" / ", " ").upper(), s, quantity) for r, s in result.sections]
    found = [index for index, key in enumerate(keys) if key in series]
    shared = sorted(set(times) & set(result.times))
    theirs = np.array([series[keys[i]] for i in found]).T[[times.index(t) for t in shared]]
    ours = result.stage_m if quantity == "STAGE" else result.flow_m3s
    ours = ours[[result.times.index(t) for t in shared]][:, found]
    return ours, theirs * FOOT_M ** (1 if quantity == "STAGE" else 3), found


def baxter(folder: Path) -> Figures:
    river, _ = imported(folder / "ras_baxter/Baxter.p01", Units.US)
    result = routed(river, [])
    with h5py.File(folder / "ras_baxter/Baxter.p01.hdf") as file:
        geometry = file["Geometry/Cross Sections"]
        names = [
            (f"{a['River'].decode()} / {a['Reach'].decode()}", a["RS"].decode())
            for a in geometry["Attributes"][:]
        ]
        spans, rows = (
            geometry["Property Tables/XSEC Info"][:],
            geometry["Property Tables/XSEC Value"][:],
        )
        output = file["Results/Steady/Output/Output Blocks/Base Output/Steady Profiles"]
        surface_m = output["Cross Sections/Water Surface"][0] * FOOT_M
    sections = [s for reach in detailed_reaches(river.file, river.survey) for s in reach.sections]
    order = [result.sections.index(name) for name in names]
    area, conveyance = [], []
    for index, (first, count, _) in zip(order, spans, strict=True):
        table = rows[first + 1 : first + count].astype(float)  # the first row is the dry bed
        ground = strips(sections[index])
        ground["length_ratio"] = 1.0  # HEC-RAS applies the lengths outside its tables
        ours = properties(ground, table[:, 0] * FOOT_M)
        area += list(ours.area_m2 / (table[:, 1:4].sum(axis=1) * FOOT_M**2) - 1)
        conveyance += list(ours.conveyance_m3s / (table[:, 7:10].sum(axis=1) * FOOT_M**3) - 1)
    return {
        "table_rows": len(area),
        "area_within_1_percent": float(np.mean(np.abs(area) < 0.01)),
        "conveyance_within_1_percent": float(np.mean(np.abs(conveyance) < 0.01)),
        "profile_median_m": float(np.median(np.abs(result.stage_m[0, order] - surface_m))),
    }


def junctions(folder: Path) -> Figures:
    figures = {}
    for name, (plan, export) in JUNCTION_PLANS.items():
        result = routed(*imported(folder / f"ras_junctions/JunctionHydraulics.{plan}"))
        ours, theirs, _ = beside_ras(
            result, folder / f"ras_junctions/junction_{export}_1HOUR.csv", "STAGE"
        )
        figures[f"{name}_rmse_m"] = rmse(ours - theirs)
        if name.startswith("confluence"):
            figures[f"{name}_rmse_in_hours_3_to_68_m"] = rmse((ours - theirs)[3:69])
    return figures


def bald_eagle(folder: Path) -> Figures:
    result = routed(*imported(folder / "ras_bald_eagle/BaldEagle.prj"))
    export = folder / "ras_bald_eagle/baldeagle_UNSTEADYFLOW_1HOUR.csv"
    ours, theirs, _ = beside_ras(result, export, "STAGE")
    our_flow, their_flow, _ = beside_ras(result, export, "FLOW")
    return {
        "peak_stage_median_m": float(np.median(np.abs(ours.max(axis=0) - theirs.max(axis=0)))),
        "peak_outflow_error": float(our_flow[:, -1].max() / their_flow[:, -1].max() - 1),
        "volume_error": result.report.volume_error,
    }


def mixed_flow(folder: Path) -> Figures:
    river, series = imported(folder / "ras_mixed_flow/MixedFlow.prj")
    result = routed(river, series)
    ours, theirs, found = beside_ras(
        result, folder / "ras_mixed_flow/mixed_MIXEDFLOW_1HOUR.csv", "STAGE"
    )
    bed_m = river.network.bed_m[list(river.network.node_of.values())][found]
    error = np.abs(ours - theirs) / (theirs - bed_m)
    # Within five sections of a jump or a brink, where HEC-RAS's depth changes by 5% in one cell.
    abrupt = np.abs(np.diff(np.log(theirs - bed_m), axis=1, append=0)) > 0.05
    abrupt[:, -1] = False
    near = binary_dilation(abrupt, np.ones((1, 11)))
    return {
        "depth_error_median": float(np.median(error)),
        "depth_within_5_percent": float(np.mean(error < 0.05)),
        "away_from_transitions_within_5_percent": float(np.mean(error[~near] < 0.05)),
        "share_near_transitions": float(near.mean()),
        "volume_error": result.report.volume_error,
    }


def _along(river: River, result: Result, reach: str, chainage_m: Floats) -> Floats:
    """Our stages at some chainages of a reach, by time."""
    columns = [i for i, (name, _) in enumerate(result.sections) if name == reach]
    surveyed_m = [river.surveyed[column][2] for column in columns]
    return np.array([np.interp(chainage_m, surveyed_m, row[columns]) for row in result.stage_m])


def adour(folder: Path) -> Figures:
    river, series = imported(folder / "mascaret_adour/ParametresMascaret.xcas")
    result = routed(river, series)
    text = (folder / "mascaret_adour/mascaret_v8p4.opt").read_text().split("[resultats]\n")[1]
    rows = np.array([line.replace('"', "").split(";") for line in text.splitlines()], dtype=float)
    # MASCARET's output counts its abscissae on through the reaches, with a metre between each two.
    starts_m = np.cumsum([0, *(reach.chainage_m[-1] + 1 for reach in river.survey.values())])
    errors = []
    for reach, chainage_m in np.unique(rows[:, [1, 3]], axis=0):
        theirs = rows[rows[:, 1] == reach]
        hours = np.round((theirs[:, 0] - rows[0, 0]) / 3600).astype(int)
        chainage_m -= starts_m[int(reach) - 1]
        ours = _along(river, result, f"Bief_{reach:.0f}", np.array([chainage_m]))[hours, 0]
        errors.append(ours - theirs[:, 5])
    return {
        "rmse_m": rmse(np.array(errors)),
        "volume_error": result.report.volume_error,
    }


def garonne(folder: Path) -> Figures:
    """As imported, and with the two changes that account for most of the difference."""
    rows = np.loadtxt(folder / "mascaret_garonne/mascaret_v8p4_1981.csv", delimiter=",", skiprows=1)
    theirs = rows.reshape(len(np.unique(rows[:, 0])), -1, 4)

    def compared(model: Path, edit: Edit | None) -> tuple[Result, float]:
        river, series = imported(model, edit=edit)
        result = routed(river, series)
        ours_m = _along(river, result, next(iter(river.survey)), theirs[0, :, 1])
        return result, rmse(ours_m - theirs[..., 2])

    with tempfile.TemporaryDirectory() as name:
        # The reference ran the shipped case with the 1981 inflow, from time 0.
        case, model = Path(name), Path(name) / "ParametresMascaret.xcas"
        for source in (folder / "mascaret_garonne").iterdir():
            shutil.copyfile(source, case / source.name.replace("_1981.loi", ".loi"))
        settings = re.sub(rb"(?<=<tempsInit>)\d+", b"0", model.read_bytes())
        model.write_bytes(re.sub(rb"(?<=<tempsMax>)\d+", b"734400", settings))
        result, rmse_m = compared(model, None)
        _, separate_m = compared(model, lambda tables, _: tables["routing"].pop("floodplain"))
        _, filled_m = compared(model, _fill_hollows)
    return {
        "hours": len(result.times) - 1,
        "rmse_m": rmse_m,
        "rmse_without_debord_m": separate_m,
        "rmse_with_hollows_filled_m": filled_m,
        "peak_outflow_error": float(result.flow_m3s[:, -1].max() / theirs[:, -1, 3].max() - 1),
        "volume_error": result.report.volume_error,
    }


def _fill_hollows(tables: Tables, folder: Path) -> None:
    """Block each floodplain up to the level of its bank."""
    ((reach, survey),) = read_survey(folder / "sections.csv").items()
    details = {detail["section"]: detail for detail in tables.get("section_details", ())}
    for name, section in zip(survey.names, survey.sections, strict=True):
        channel = np.flatnonzero(section.zone[:-1] == Zone.CHANNEL)
        x, z = section.offset_m.tolist(), section.elevation_m.tolist()
        left, right = channel[0], channel[-1] + 1
        detail = details.setdefault(name, {"reach": reach, "section": name})
        detail["blocked"] = [(x[0], x[left], z[left]), (x[right], x[-1], z[right])]
    tables["section_details"] = list(details.values())


def mississippi(folder: Path) -> Figures:
    """Pool 22 alone, between its two dams, driven by what was measured at them."""
    pool_zero_ft, hannibal_zero_ft = 446.1, 449.3  # not in the files: see their SOURCE.txt
    river, _ = imported(folder / "ras_mississippi_1998/ROCK_TEST.prj", edit=_pool_22)
    times, series = dss_export(folder / "ras_mississippi_1998/miss_obs_OBS_6HOUR.csv")
    start, end = datetime(1998, 1, 15, tzinfo=UTC), datetime(1998, 9, 30, tzinfo=UTC)

    def measured(station: str, quantity: str) -> list[tuple[datetime, float]]:
        values = zip(times, series["MISSISSIPPI", station, quantity], strict=True)
        return [(time, value) for time, value in values if start <= time <= end and value > 0]

    readings = [
        Observation(time, "dam-21", Variable.DISCHARGE, cfs * FOOT_M**3)
        for time, cfs in measured("L&D 21 TAIL", "FLOW")
    ] + [
        Observation(time, "dam-22", Variable.STAGE, (feet + pool_zero_ft) * FOOT_M)
        for time, feet in measured("L&D 22 POOL", "STAGE")
    ]
    result = routed(river, readings)
    column = [float(name.rstrip("*")) for _, name in result.sections].index(309.9)
    ours_m = dict(zip(result.times, result.stage_m[:, column], strict=True))
    errors = [
        ours_m[time] - (feet + hannibal_zero_ft) * FOOT_M
        for time, feet in measured("HANNIBAL", "STAGE")
        if time in ours_m
    ]
    return {
        "readings": len(errors),
        "rmse_m": rmse(np.array(errors)),
        "bias_m": float(np.mean(errors)),
        "sd_m": float(np.std(errors)),
    }


def _pool_22(tables: Tables, folder: Path) -> None:
    def inside(section: str) -> bool:
        return 301.2 <= float(section.rstrip("*")) <= 321.1

    with (folder / "sections.csv").open(encoding="utf-8") as file:
        header, *rows = csv.reader(file)
    write_table(folder / "sections.csv", header, (row for row in rows if inside(row[1])))
    tables["section_details"] = [d for d in tables["section_details"] if inside(d["section"])]
    tables["stations"] = [
        {"id": "dam-21", "measures": ["discharge"], "every_min": 360},
        {"id": "dam-22", "every_min": 360},
    ]
    tables["inflows"] = [{"id": "dam-21", "station": "dam-21"}]
    tables["outlets"], tables["weirs"] = [{"station": "dam-22"}], []


CASES: tuple[Callable[[Path], Figures], ...] = (
    baxter,
    junctions,
    bald_eagle,
    mixed_flow,
    adour,
    garonne,
    mississippi,
)

if __name__ == "__main__":
    for case in CASES:
        figures = case(data_folder() / "hydraulics")
        print(f"{case.__name__}: " + ", ".join(f"{k} {v:.4g}" for k, v in figures.items()))
