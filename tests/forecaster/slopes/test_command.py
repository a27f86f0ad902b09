import sys
from contextlib import chdir
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import rasterio
from typer.testing import CliRunner

from forecaster.cli import app
from forecaster.slopes import maps
from forecaster.slopes.study import Study
from models.hazards.slopes.safety import assess
from streams.errors import InputError
from tests.commands import in_process
from tests.slopes import LEVELS, PAPER_RAIN_MM, cells, hourly, write_soils

EXAMPLE = Path(__file__).parents[3] / "examples" / "hillside"
TABLE = ("cells.csv", "rain.csv", "--out", "f.csv")
MAP = ("zones.csv", "rain.csv", "--terrain", "dem.tif", "--zones", "zones.tif", "--out", "f.tif")
GRID = rasterio.Affine(10, 0, 285_000, 0, -20, 2_730_000)
# 38° to the east, in pixels of 10 by 20 m.
PLANE_M = np.tile(100 + 10 * np.tan(np.radians(38)) * np.arange(5), (4, 1))
ZONES = np.tile([7, 7, 7, 2, 2], (4, 1))


@pytest.fixture(autouse=True)
def folder(tmp_path):
    levels = pd.DataFrame(LEVELS).to_dict("records")
    rain = [f"2007-07-01T0{h}:00Z,g,rain,{mm}\n" for h, mm in enumerate(PAPER_RAIN_MM, 1)]
    with chdir(tmp_path):
        write_soils(Path("cells.csv"), *({"cell": f"0{at}"} | levels[at] for at in (0, 2, 4)))
        Path("rain.csv").write_text("time,station,variable,value\n" + "".join(rain))
        zones = {"zone": 7} | levels[0], {"zone": 2} | levels[4]
        write_soils(Path("zones.csv"), *zones, without=["slope_deg"])
        write_raster("dem.tif", PLANE_M)
        write_raster("zones.tif", ZONES)
        yield tmp_path


def write_raster(name, values, crs="EPSG:3826", transform=GRID, nodata=-1, **properties):
    values = np.array(values, "float64", ndmin=3)
    shape = dict(zip(("count", "height", "width"), values.shape, strict=True))
    place = {"crs": crs, "transform": transform, "nodata": nodata}
    with rasterio.open(name, "w", driver="GTiff", dtype="float64", **shape, **place) as file:
        file.write(values)
        for key, value in properties.items():
            setattr(file, key, value)


def run(*arguments):
    result = CliRunner().invoke(app, ["slope", *map(str, arguments)], catch_exceptions=False)
    assert result.exit_code == 0, result.output
    return result.output


def test_the_papers_case_as_a_user_runs_it(folder):
    assert in_process(folder, "slope", *TABLE, "--hours", "20").returncode == 0
    table = pd.read_csv("f.csv", dtype={"cell": str})
    assert list(table) == ["cell", "hour", "fs_mean", "fs_sd", "p_failure"]
    assert table.hour.tolist() == [*range(21)] * 3
    last = table[table.hour == 20]
    assert last.cell.tolist() == ["00", "02", "04"]
    assert last.fs_mean.tolist() == pytest.approx([1.042] * 3, abs=5e-4)
    assert last.fs_sd.tolist() == pytest.approx([0.403, 0.253, 0.106], abs=5e-4)
    assert (1 - last.p_failure).tolist() == pytest.approx([0.5415, 0.5659, 0.6542], abs=6e-4)


@pytest.mark.parametrize(("options", "last"), [((), 5), (("--hours", 2), 2), (("--hours", 0), 0)])
@pytest.mark.parametrize("method", ["u-fosm", "m-fosm", "lhs"])
def test_the_hours_run_from_0(options, last, method):
    run(*TABLE, *options, "--method", method, "--sensitivity", "s.csv", "--draws", 50)
    assert pd.read_csv("f.csv").hour.tolist() == [*range(last + 1)] * 3
    assert len(pd.read_csv("s.csv").dropna()) == 3 * 4 * (last + 1)


def test_sensitivity_is_written_by_parameter():
    run(*TABLE, "--hours", 20, "--sensitivity", "s.csv")
    found = pd.read_csv("s.csv").set_index(["cell", "hour", "parameter"]).loc[4, 20, "cohesion_pa"]
    assert found.tolist() == pytest.approx([0.0793, 0.0793, -19.02, 57.06], rel=0.005)


def test_odd_cells_get_an_answer_and_a_note():
    rows = [
        {"cell": "flat", "slope_deg": 0},
        {"cell": "dry", "water_table_m": 4},
        {"cell": "vague", "cov_friction": 0.6, "sd_ln_ksat": 2},
        {"cell": "cliff", "slope_deg": 85},
        {"cell": "units", "cohesion_pa": 15, "friction_deg": 0.52},
    ]
    write_soils(Path("cells.csv"), *rows)
    output = run(*TABLE, "--method", "lhs")
    assert "flat,5,inf,0,0\n" in Path("f.csv").read_text()
    for words in ("flat: flat", "dry: the water table is below", "vague: over 1% of the draws"):
        assert words in output
    for words in ("cliff: steeper", "units: cohesion_pa is under", "units: friction_deg is under"):
        assert words in output
    assert "first order" not in output and "vague: first order can be far out" in run(*TABLE)


def test_every_fault_is_named_at_once(folder):
    rows = [{"cell": "a", "slope_deg": 90, "unit_weight_n_m3": 26}, {"cell": "a", "depth_m": ""}]
    write_soils(Path("cells.csv"), *rows, {"cell": "b", "cov_friction": 24})
    Path("rain.csv").write_text("time,station,variable,value\n2007-07-01T01:00Z,g,stage,1\n")
    result = in_process(folder, "slope", *TABLE)
    assert (result.returncode, Path("f.csv").exists()) == (2, False)
    for words in (
        "cells.csv:2: slope_deg is 90",
        "not kN/m3",
        "cells.csv:3: cell 'a' is given twice; no depth_m",
        "cells.csv:4: cov_friction is 24",
        "rain.csv: no measured rain",
    ):
        assert words in result.stderr


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ((*TABLE, "--out", "rain.csv"), "would be overwritten"),
        ((*TABLE, "--sensitivity", "f.csv"), "would overwrite"),
        ((*TABLE, "--out", "none/f.csv"), "folder is missing"),
        ((*TABLE, "--draws", 100), "only for --method lhs"),
        ((*TABLE, "--out", "f.tif"), "needs --terrain"),
        ((*MAP, "--out", "f.csv"), "must name a GeoTIFF"),
        ((*MAP, "--sensitivity", "s.csv"), "not for --terrain"),
        ((*MAP, "--hours", 2000), "a band for each hour"),
        ((*MAP, "--terrain", "rain.csv"), "cannot read it as a GeoTIFF"),
        ((*MAP[:4], *MAP[6:]), "2 zones: give their map"),
    ],
)
def test_options_that_cannot_be_met(arguments, words):
    with pytest.raises(InputError, match=words):
        run(*arguments)


def test_threads_and_batches_change_nothing():
    soil, rain_mm = cells(slope_deg=np.linspace(0, 60, 7000), sd_ln_ksat=1), hourly([40, 40])
    parts = list(Study(rain_mm, threads=2).safety(len(soil), soil.__getitem__))
    assert len(parts) > 5
    assert (np.concatenate([part for _, part in parts], axis=-1) == assess(soil, rain_mm)).all()


def test_a_map_of_a_plane_is_the_papers_case(monkeypatch):
    monkeypatch.setattr(maps, "_PIXELS_A_STRIP", 5)
    elevation_m, zones = PLANE_M.copy(), ZONES.copy()
    elevation_m[1, 1] = zones[2] = -1
    write_raster("dem.tif", elevation_m)
    write_raster("zones.tif", zones)
    output = run(*MAP, "--hours", 20)
    assert (
        "1 of the pixels have no elevation" in output and "5 of the pixels have no zone" in output
    )
    expected = np.where(zones == 7, 1 - 0.5415, 1 - 0.6542)
    expected[1, 1] = expected[2] = np.nan
    with rasterio.open("f.tif") as file:
        assert (file.crs, file.transform, file.count) == ("EPSG:3826", GRID, 21)
        assert file.descriptions[20] == "p_failure at hour 20"
        assert file.tags()["hour_0"] == "2007-07-01T00:00:00Z"
        assert np.isnan(file.nodata)
        assert file.read(21) == pytest.approx(expected, abs=6e-4, nan_ok=True)


def test_a_turned_and_scaled_terrain_of_one_soil():
    turned = rasterio.Affine(8, -6, 285_000, -6, -8, 2_730_000)
    write_raster("dem.tif", 100 * PLANE_M, transform=turned, scales=[0.01])
    Path("zones.csv").write_text("\n".join(Path("zones.csv").read_text().splitlines()[:2]))
    run(*MAP[:4], *MAP[6:], "--hours", 20)
    with rasterio.open("f.tif") as file:
        assert file.read(21) == pytest.approx(1 - 0.5415, abs=6e-4)


@pytest.mark.parametrize(
    ("name", "values", "options", "words"),
    [
        ("dem.tif", PLANE_M, {"crs": "EPSG:4326"}, "in degrees"),
        ("dem.tif", PLANE_M, {"crs": None}, "no coordinate system"),
        ("dem.tif", PLANE_M, {"crs": "EPSG:2264"}, "foot"),
        ("dem.tif", PLANE_M, {"crs": "EPSG:3857"}, "distorts lengths by 10%"),
        ("dem.tif", PLANE_M, {"transform": rasterio.Affine(10, 4, *GRID[2:6])}, "right angles"),
        ("dem.tif", PLANE_M, {"units": ["ft"]}, "elevations are in ft"),
        ("dem.tif", np.where(ZONES == 2, -9999, PLANE_M), {}, "-9999 is no elevation"),
        ("dem.tif", [PLANE_M] * 3, {}, "3 bands"),
        ("dem.tif", 0 * PLANE_M - 1, {}, "nothing to map"),
        ("zones.tif", ZONES[1:], {}, "3 rows and 5 columns, not 4 and 5"),
        ("zones.tif", ZONES, {"crs": "EPSG:3825"}, "coordinate systems differ"),
        (
            "zones.tif",
            ZONES,
            {"transform": rasterio.Affine(10, 0, 285_005, *GRID[3:6])},
            "different places",
        ),
        ("zones.tif", ZONES + 5, {}, "zones.csv has no row for zone 12"),
        ("zones.tif", ZONES, {"crs": None}, "no coordinate system"),
    ],
)
def test_a_raster_that_would_give_a_wrong_map_is_refused(name, values, options, words):
    write_raster(name, values, **options)
    with pytest.raises(InputError, match=f"{name}: .*{words}"):
        run(*MAP)
    assert not Path("f.tif").exists()


def test_one_grid_may_be_written_in_two_ways():
    spelt_out = "+proj=tmerc +lon_0=121 +k=0.9999 +x_0=250000 +ellps=GRS80 +units=m"
    write_raster("dem.tif", PLANE_M, crs="EPSG:3826+8904")  # with a datum of heights
    write_raster("zones.tif", ZONES, crs=spelt_out)
    run(*MAP, "--hours", 20)
    with rasterio.open("f.tif") as file:
        assert 1 - file.read(21) == pytest.approx(np.where(ZONES == 7, 0.5415, 0.6542), abs=6e-4)


def test_a_map_notes_its_cliffs():
    write_raster("dem.tif", 3 * PLANE_M)
    assert "20 of the pixels are steeper than 60°" in run(*MAP)


def test_the_faults_of_a_maps_files_are_named_at_once():
    write_soils(Path("zones.csv"), {"zone": "clay"})
    write_raster("dem.tif", PLANE_M, crs="EPSG:2264", units=["ft"])
    Path("zones.tif").unlink()
    with pytest.raises(InputError, match=r"(?s)not a whole.*no such file.*in ft.*survey foot"):
        run(*MAP)


def test_only_maps_need_rasterio(monkeypatch):
    monkeypatch.setitem(sys.modules, "rasterio", None)
    run(*TABLE)
    with pytest.raises(InputError, match=r"river-forecaster\[maps\]"):
        run(*MAP)


def test_typhoon_aere_on_the_example_hillside():
    table, rain, terrain, zones = (
        EXAMPLE / name for name in ("zones.csv", "aere_rain.csv", "terrain.tif", "zones.tif")
    )
    assert "1557.0 mm" in run(table, rain, "--terrain", terrain, "--zones", zones, "--out", "f.tif")
    with rasterio.open("f.tif") as file:
        chances = file.read(masked=True).reshape(49, -1)
    assert np.diff(chances, axis=0).min() > -1e-3  # nothing drains
    assert (chances[48] > 0.5).sum() > 10 * max((chances[0] > 0.5).sum(), 1)
    run(EXAMPLE / "cells.csv", rain, "--out", "f.csv")
    assert len(pd.read_csv("f.csv")) == 4 * 49
