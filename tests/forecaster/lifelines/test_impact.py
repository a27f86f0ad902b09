import csv
import json
from math import cos, log, radians, sqrt
from statistics import NormalDist

import pytest

from forecaster.commands.impact import impact
from forecaster.lifelines.classes import STATES, read_classes
from streams.errors import InputError
from tests.studies import EXAMPLES
from tests.support import reference

EXAMPLE = EXAMPLES / "lifelines"
CURVES = "class,system,intensity,state,median,beta,closed"
HWB2C_PGA = ((0.262, 0.5), (0.287, 0.45), (0.313, 0.4), (0.338, 0.4))
# Figure 4.33: gal; the % lost of water, power, road, equipment and building; the share left.
HOSPITALS = (
    (534.81, 58.436605, 2.372482, 23.401299, 21.13148594, 32.09908522, 0.500748771),
    (303.71, 60.761546, 0.0, 0.017677, 6.51738782, 10.20500513, 0.739941176),
    (622.17, 26.886128, 16.513111, 58.886548, 26.79962322, 38.99776959, 0.429108171),
    (564.51, 70.700350, 5.240660, 5.753739, 23.08505811, 34.56088191, 0.472888421),
    (464.10, 38.063556, 0.170754, 52.253471, 16.43715707, 25.77260273, 0.564855199),
)


def curve(intensity, median, beta):
    return NormalDist().cdf(log(intensity / median) / beta)


def closure(slight, moderate, extensive, complete):
    """Eq. 1.10, from the exceedances."""
    return 0.2 * (moderate - extensive) + 0.8 * (extensive - complete) + complete


def read(path):
    with path.open(encoding="utf-8") as file:
        words = ("id", "class", "system")
        return [
            {k: v if k in words else float(v) if v else None for k, v in row.items()}
            for row in csv.DictReader(file)
        ]


@pytest.fixture
def run(tmp_path):
    def run(*lines, curves=None):
        (tmp_path / "assets.csv").write_text("\n".join(lines) + "\n")
        (tmp_path / "curves.csv").write_text("\n".join(curves or ()) + "\n")
        impact(tmp_path / "assets.csv", tmp_path / "out.csv", curves and tmp_path / "curves.csv")
        return read(tmp_path / "out.csv")

    return run


def test_the_shipped_bridges_are_the_published_ones():
    classes = read_classes(None)
    rows = read(reference("published/bridge_fragility_pga.csv"))
    assert len(rows) == 24
    for row in rows:
        of = classes[row["class"]]
        assert of.bridge[:2] == (row["a"], row["b"])
        assert of.curves["pga_g"].median.tolist() == [row[f"median_{s}_g"] for s in STATES]
        assert of.curves["pga_g"].beta.tolist() == [row[f"beta_{s}"] for s in STATES]


def test_a_bridge_is_not_adjusted_unless_asked(run):
    shaken, still = run("id,class,pga_g", "z,HWB2C,0.3", "a,hwb2c,0")
    exceeded = [curve(0.3, *pair) for pair in HWB2C_PGA]
    states = [a - b for a, b in zip([1, *exceeded], [*exceeded, 0], strict=True)]
    assert [shaken[f"p_{s}"] for s in ("none", *STATES)] == pytest.approx(states)
    assert shaken["p_closed"] == pytest.approx(closure(*exceeded))
    days = sum(p * d for p, d in zip(states, (0, 0.6, 2.5, 75, 230), strict=True))
    assert shaken["restore_days"] == pytest.approx(days)
    assert (still["id"], still["p_none"], still["p_closed"]) == ("a", 1, 0)


def test_a_bridge_with_every_adjustment_under_both_causes(run):
    (bridge,) = run(
        "id,class,pga_g,pgd_cm,design_pga_g,design_code,soil,spans,skew_deg,foundation,width_m,length_m",
        "b,HWB2C,0.5,30,0.28,1995,basin,5,30,deep,12,200",
    )
    site, shape = 0.28 / 0.23 * 1.75, (1 + 0.25 / 4) * sqrt(cos(radians(30)))
    shaking = [
        curve(0.5, median * site * (shape if at else 1), beta)
        for at, (median, beta) in enumerate(HWB2C_PGA)
    ]
    f = 2 * 5 * 12 * cos(radians(30)) / 200
    ground = [curve(30, median * 2 * f, 0.8) for median in (12, 24, 48, 96)]
    either = [a + b - a * b for a, b in zip(shaking, ground, strict=True)]
    assert bridge["p_none"] == pytest.approx(1 - either[0])
    assert bridge["p_closed"] == pytest.approx(closure(*either))


def test_skew_weakens_a_continuous_bridge_to_displacement_only_in_collapse(run):
    (bridge,) = run("id,class,pgd_cm,skew_deg", "b,HWB5S,20,60")
    assert bridge["p_none"] == pytest.approx(0.5)
    assert bridge["p_complete"] == pytest.approx(curve(20, 160 / 2, 0.8))


def test_every_class_gives_probabilities_that_sum_to_one_and_a_closure_that_rises(run):
    names, levels = list(read_classes(None)), (0, 0.01, 0.1, 0.3, 0.7, 1.5, 3, 9)
    lines = [f"{n}-{x},{n},{x},{100 * x},{100 * x}" for n in names for x in levels]
    rows = run("id,class,pga_g,pgv_cm_s,pgd_cm", *lines)
    for row in rows:
        states = [row[f"p_{s}"] for s in ("none", *STATES)]
        assert min(states) >= 0 and sum(states) == pytest.approx(1)
    for at in range(0, len(rows), len(levels)):
        closed = [row["p_closed"] for row in rows[at : at + len(levels)]]
        assert closed == sorted(closed) and closed[0] == 0 and 0.9 < closed[-1] <= 1


def test_roads_give_the_closure_in_the_papers_table_of_hospitals(run):
    major, urban = run("id,class,pgd_cm", "major,HRD1,5", "urban,HRD2,30.48")
    assert major["p_closed"] == pytest.approx(0.017677e-2, rel=1e-4)
    assert urban["p_closed"] == pytest.approx(0.5)
    slight, extensive = curve(12, 6, 0.7), curve(12, 24, 0.7)
    loss = 0.1 * (slight - 0.5) + 0.75 * (0.5 - extensive) + 0.9 * extensive
    assert urban["day1_loss"] == pytest.approx(loss)


def test_circuits_give_the_loss_of_power_in_the_papers_table_of_hospitals(run):
    rows = run("id,class,pga_g", *(f"{h[0]},EDC1,{h[0] / 1000}" for h in HOSPITALS))
    printed = [h[2] / 100 for h in HOSPITALS]
    assert [row["p_closed"] for row in rows] == pytest.approx(printed, abs=2e-5)


def test_plants_and_substations(run):
    *water, substation = run(
        "id,class,pga_g",
        *("a,PWE1,0.36", "b,PWT3,0.52", "c,PWT4,0.35", "d,PPP3,0.36", "e,PPP4,0.28"),
        "s,ESS3,0.3",
    )
    assert [row["p_closed"] for row in water] == pytest.approx([0.5] * 5)  # the moderate medians
    assert water[0]["restore_days"] is None  # not known for its worst states
    shares = zip(STATES, (0.05, 0.4, 0.7, 1), strict=True)
    assert substation["p_closed"] == pytest.approx(sum(substation[f"p_{s}"] * w for s, w in shares))


def test_hospitals_are_the_papers(run):
    header = "id,class,pga_g,water_loss,power_loss,road_loss,equipment_loss,building_loss"
    lines = [
        f"{h[0]},HOSPITAL,{h[0] / 1000}," + ",".join(f"{loss / 100:.10f}" for loss in h[1:6])
        for h in HOSPITALS
    ]
    printed = [1 - h[-1] for h in HOSPITALS]
    assert [row["p_closed"] for row in run(header, *lines)] == pytest.approx(printed, abs=1e-8)
    # In-sample: the two curves are fitted to this table.
    from_pga = run(*(line.rsplit(",", 2)[0] for line in (header, *lines)))
    assert [row["p_closed"] for row in from_pga] == pytest.approx(printed, abs=0.01)


def test_pipes(run):
    brittle, ductile = run(
        "id,class,pgv_cm_s,pgd_cm,p_liquefaction,length_km,diameter_mm,workers,people",
        "small,PWP1,40,,,10,200,8,1000",
        "large,PWP2,40,25.4,0.25,10,600,8,",
    )
    shaken, displaced = 1e-4 * 40**2.25, 0.25 * 10**0.56
    assert brittle["repairs_per_km"] == pytest.approx(0.4024, abs=1e-4)
    assert brittle["serviceability"] == pytest.approx(1 - curve(0.2 * shaken, 0.1, 0.85))
    assert brittle["people_affected"] == pytest.approx(1000 * curve(0.2 * shaken, 0.1, 0.85))
    assert brittle["restore_days"] == pytest.approx(10 * shaken * (0.8 / 1 + 0.2 / 0.5) / 8)
    leaks, breaks = 0.3 * (0.8 * shaken + 0.2 * displaced), 0.3 * (0.2 * shaken + 0.8 * displaced)
    assert ductile["p_closed"] == pytest.approx(curve(breaks, 0.1, 0.85))
    assert ductile["repairs"] == pytest.approx(10 * (leaks + breaks))
    assert ductile["restore_days"] == pytest.approx(10 * (leaks / 0.66 + breaks / 0.33) / 8)


def test_two_pumps_on_one_substation_fail_together(run):
    town, *_ = run(
        "id,class,depth_m,people,depends_on",
        "town,,,800,east | west",
        *("east,unit,1,,grid", "west,unit,1,,grid", "grid,unit,1,,"),
        curves=[CURVES, "unit,water,depth_m,complete,1,0.3,1"],
    )
    assert town["p_out_of_service"] == 0.5 + 0.5 * 0.5**2  # not 0.75²
    assert (town["p_closed"], town["people_affected"]) == (0, 500)


def test_own_curves_add_to_a_class_and_replace_its_curves(run):
    own = [
        CURVES,
        "HRD2,roads,depth_m,slight,0.3,0.2,0.6",
        "PPP3,water,pga_g,complete,2,0.5,1",
    ]
    road, pump = run("id,class,pgd_cm,depth_m,pga_g", "r,HRD2,30.48,0.3,", "p,PPP3,,,2", curves=own)
    assert road["p_closed"] == pytest.approx(0.5 + 0.5 * 0.5 * 0.6)
    assert road["restore_days"] is None
    assert (pump["p_none"], pump["p_closed"]) == (0.5, 0.5)


@pytest.mark.parametrize(
    ("header", "row", "cause"),
    [
        ("pga_g", "HWB9C,0.3", "assets.csv:2: asset 'a': there is no class 'HWB9C'; is it"),
        ("pga_g", ",0.3", "it needs a class"),
        ("pga_g,pgd_cm", "HWB2C,,5", "class HWB2C needs pga_g"),
        ("depth_m", "HWB2C,1", "class HWB2C needs pga_g"),
        ("pga_g", "PWP1,0.3", "class PWP1 needs pgv_cm_s"),
        ("pga_g", "HRD1,0.3", "class HRD1 needs pgd_cm"),
        ("pga_g", "HOSPITAL,", "needs pga_g"),
        ("pga_g", "HWB2C,-0.1", "pga_g -0.1 is negative"),
        ("pga_g", "HWB2C,-999", "a code for a missing value"),
        ("pga_g", "HWB2C,nan", "assets.csv:2: pga_g"),
        ("pga_g", "HWB2C,350", "another unit"),
        ("pga_gal", "HWB2C,3", "'pga_gal' is not read: name it pga_g"),
        ("pga_g,PGD (in)", "HWB2C,0.3,3", "name it pgd_cm"),
        ("pga_g,depend_on", "HWB2C,0.3,b", "name it depends_on"),
        ("pga_g,skew_deg", "HWB2C,0.3,90", "a square bridge has 0"),
        ("pga_g,spans", "HWB1C,0.3,3", "a single span"),
        ("pga_g,spans", "PWT3,0.3,3", "adjusts only a class of bridge"),
        ("pga_g,soil", "HWB2C,0.3,2", "there is no design_code"),
        ("pgd_cm,width_m", "HWB2C,3,20", "there is no spans, length_m"),
        ("pgv_cm_s,workers", "PWP1,30,4", "there is no length_km, diameter_mm"),
        ("pga_g,water_loss", "HOSPITAL,0.3,58", "water_loss 58 is above 1"),
        ("pga_g,depends_on", "PWT3,0.3,b", "there is no asset 'b'"),
        ("pga_g,depends_on", "PWT3,0.3,a", "circular: a needs a"),
    ],
)
def test_a_bad_asset_is_refused(run, tmp_path, header, row, cause):
    with pytest.raises(InputError) as error:
        run(f"id,class,{header}", f"a,{row}")
    assert cause in str(error.value)
    assert not (tmp_path / "out.csv").exists()


def test_every_fault_and_circle_is_named_at_once(run):
    links = {"a": "b", "b": "c", "c": "a", "d": "e|f", "e": "d"}
    lines = [f"{name},PWT3,0.3,{needs}" for name, needs in links.items()]
    with pytest.raises(InputError) as error:
        run("id,class,pga_g,depends_on", *lines, "f,PWT3,,", "f,PWT3,0.1,")
    assert len(error.value.faults) == 4
    assert "a needs b needs c needs a" in str(error.value)


@pytest.mark.parametrize(
    ("second", "cause"),
    [
        ("x,water,depth_m,complete,0.5,0.3,1", "median is below that of slight"),
        ("x,water,depth_m,complete,2,0.3,0.1", "closed is below that of slight"),
        ("x,water,depth_m,slight,2,0.3,1", "given twice"),
        ("x,power,depth_m,complete,2,0.3,1", "its system is water elsewhere"),
        ("x,water,depth_m,severe,2,0.3,1", "state 'severe' is not one of"),
        ("x,water,depth_m,complete,2,0,1", "beta must be above 0"),
        ("y,water,breaks_per_km,complete,2,1,1", "a pipe needs both"),
    ],
)
def test_bad_curves_are_refused(run, second, cause):
    own = [CURVES, "x,water,depth_m,slight,1,0.3,0.5", second]
    with pytest.raises(InputError, match=f"curves.csv:3: .*{cause}"):
        run("id,class,depth_m", "a,x,1", curves=own)


def test_what_is_left_out_is_said(run, capsys):
    run("id,class,pga_g,owner", "a,HWB2C,4.5,city")
    cautions = capsys.readouterr().err
    assert all(words in cautions for words in ("a: there is no pgd_cm", "m/s²", "read: owner"))


def test_the_example_has_totals_apart_from_its_rows(tmp_path, capsys):
    impact(EXAMPLE / "assets.csv", tmp_path / "out.csv", totals=tmp_path / "totals.csv")
    rows, totals = read(tmp_path / "out.csv"), read(tmp_path / "totals.csv")
    assert len(rows) == sum(total["assets"] for total in totals) == 8
    (water,) = (total for total in totals if total["system"] == "water")
    closed = sum(row["p_closed"] for row in rows if row["system"] == "water")
    assert water["closed"] == pytest.approx(closed)
    assert f"{closed:.2f}" in capsys.readouterr().out


def test_a_map_keeps_its_geometry_and_can_be_read_again(tmp_path):
    line = {"type": "LineString", "coordinates": [[302000, 2770000], [302100, 2770050]]}
    properties = {"Class": "HRD2", "PGD_cm": 30.48, "pga_g": None, "name": "大直"}
    feature = {"type": "Feature", "id": 7, "geometry": line, "properties": properties}
    crs = {"type": "name", "properties": {"name": "EPSG:3826"}}
    paths = [tmp_path / name for name in ("in.geojson", "out.geojson", "again.csv")]
    paths[0].write_text(
        json.dumps({"type": "FeatureCollection", "crs": crs, "features": [feature]})
    )
    impact(*paths[:2])
    document = json.loads(paths[1].read_text(encoding="utf-8"))
    (written,) = document["features"]
    assert (document["crs"], written["geometry"], written["id"]) == (crs, line, 7)
    assert (written["properties"]["name"], written["properties"]["p_closed"]) == ("大直", 0.5)
    impact(*paths[1:])
    assert [(row["id"], row["p_closed"]) for row in read(paths[2])] == [("7", 0.5)]


def test_a_table_becomes_a_map_of_points(tmp_path):
    impact(EXAMPLE / "assets.csv", tmp_path / "out.geojson")
    first = json.loads((tmp_path / "out.geojson").read_text())["features"][0]
    assert first["geometry"] == {"type": "Point", "coordinates": [121.54, 25.08]}


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ('{"features": [', "cut off"),
        ("[]", "not a GeoJSON FeatureCollection"),
        ('{"features": []}', "there are no assets"),
        ('{"features": [3]}', "feature 1: it is not a Feature"),
        ('{"features": [{"properties": {"pga_g": NaN}}]}', "NaN is not a number"),
        ('{"features": [{"properties": {"pga_g": 1, "PGA_g": 2}}]}', "'pga_g' twice"),
        ('{"features": [{"properties": {"class": "PWT3", "pga_g": 1}}]}', "it needs an id"),
        ('{"features": [{"id": 1, "properties": {"class": "PWT3", "pga_g": true}}]}', "a number"),
    ],
)
def test_a_bad_map_is_refused(tmp_path, text, cause):
    (tmp_path / "in.geojson").write_text(text)
    with pytest.raises(InputError, match=cause):
        impact(tmp_path / "in.geojson", tmp_path / "out.csv")


@pytest.mark.parametrize("option", ["out", "totals"])
def test_an_input_is_not_overwritten(tmp_path, option):
    paths = {"out": tmp_path / "out.csv", option: tmp_path / "assets.csv"}
    with pytest.raises(InputError, match="also an input"):
        impact(tmp_path / "assets.csv", **paths)


def test_an_intensity_that_the_class_does_not_use_is_named(run, capsys):
    run(
        "id,class,pga_g,pgv_cm_s,depth_m,wind_m_s,building_loss,equipment_loss",
        *("s,ESS3,0,,3,,,", "b,HWB2C,0.1,,3,,,", "h,HOSPITAL,0.1,,3,,,", "p,PWP1,,30,3,,,"),
        *("dry,ESS3,0.1,0,0,0,,", "pump,pump,,,3,40,,", "mast,mast,,,,40,,"),
        "known,HOSPITAL,0.1,,,,0.1,0.1",
        curves=(CURVES, "pump,water,depth_m,complete,1,1,1", "mast,power,wind_m_s,complete,50,1,1"),
    )
    said = [line.partition(" is given, but") for line in capsys.readouterr().err.splitlines()]
    assert [start for start, found, _ in said if found] == [
        "Caution: s, b, h and 1 more: depth_m",
        "Caution: pump: wind_m_s",
        "Caution: known: pga_g",
    ]


def test_totals_named_as_a_workbook_are_refused_before_anything_is_written(tmp_path):
    with pytest.raises(InputError, match="not as a workbook"):
        impact(EXAMPLE / "assets.csv", tmp_path / "out.csv", totals=tmp_path / "totals.xlsx")
    assert not list(tmp_path.iterdir())
