import math

import pytest
from pytest import approx

from streams.errors import InputError
from tests.mascaret_files import case


@pytest.mark.parametrize("rating_type", [4, 5])
def test_a_case(tmp_path, imported, rating_type):
    result = imported(case(tmp_path, rating_type=rating_type))
    rows = result.rows("sections.csv", section="P1")
    assert [(row["zone"], row["manning_n"]) for row in rows[:5]] == [
        ("left", "0.1"),
        *[("channel", "0.025")] * 3,
        ("right", "0.1"),
    ]
    assert {row["chainage_m"] for row in rows} == {"1000.0"}
    assert [(row["time"], row["value"]) for row in result.rows("observations.csv")] == [
        ("2000-01-01T00:00:00Z", "20.0"),
        ("2000-01-01T01:00:00Z", "30.0"),
        ("2000-01-01T02:00:00Z", "20.0"),
    ]
    assert result.column(result.river["outlets"][0]["rating"], "stage_m") == [6, 8, 12]
    assert "t = 3600 s is 2000-01-01T00:00:00Z" in result.changed
    assert not result.left_out


def test_a_profile_between_two_friction_zones_keeps_their_head_loss(tmp_path, imported):
    # Friction slope goes as n², and half of the profile's stretch is in each zone.
    manning_n = imported(case(tmp_path)).column("sections.csv", "manning_n", section="P2")[1]
    assert manning_n**2 == approx((40**-2 + 20**-2) / 2, rel=1e-4)


def test_a_law_of_stage_and_flow_is_said_to_be_half_used(tmp_path, imported):
    path = case(tmp_path, flow="H\n0 12 10\n4 13 30\n")
    path.write_bytes(path.read_bytes().replace(b"<type>1<", b"<type>3<", 1))
    result = imported(path)
    assert result.column("observations.csv", "value") == [15, 25]
    assert "only its flow at a top, and its stage at a foot: amont, Aa" in result.changed


def test_a_law_that_is_not_there_is_named(tmp_path, imported):
    path = case(tmp_path)
    (tmp_path / "flow.loi").unlink()
    (tmp_path / "aa.geo").rename(tmp_path / "AA.GEO")
    result = imported(path)
    assert "amont, top of Aa (flow.loi is not in the folder)" in result.left_out
    assert "a constant inflow: top of Aa" in result.placeholders


def test_weirs(tmp_path, imported):
    common = {"numBranche": 1, "coeffDebit": 0.385}
    weirs = [
        {"nom": "Écluse", "type": 4, "abscisse": 1200, "coteCrete": 10, **common},
        {"nom": "V", "type": 3, "abscisse": 2000, "nbPtLoiSeuil": 2, **common}
        | {"abscTravCrete": "0 30", "cotesCrete": "9 10"},
        {"nom": "Vanne", "type": 8, "abscisse": 3000, **common},
    ]
    result = imported(
        case(tmp_path, parametresSingularite={"seuils": {"structureParametresSeuil": weirs}})
    )
    level, sloping = result.river["weirs"]
    assert (level["id"], level["section"], level["crest_m"]) == ("Écluse", "at-1200m", 10)
    assert level["coefficient"] == approx(1.705, abs=1e-3)  # m = 0.385 is the broad crest
    assert sloping["crest"] == [[0, 9], [30, 10]]
    assert "moved" not in result.changed
    assert "type 8, set by a law: Vanne, Aa at 3000 m" in result.left_out


def test_lateral_inflows_and_side_weirs(tmp_path, imported):
    inflows = {"nbQApport": 2, "numBranche": "1 1", "abscisses": "1000 3000"}
    inflows |= {"longueurs": "2000 0", "numLoi": "3 3"}
    weirs = {"nbDeversoirs": 1, "type": 1, "numBranche": 1, "abscisse": 1300, "longueur": 500}
    weirs |= {"coteCrete": 13, "coeffDebit": 0.3}
    parts = {"debitsApports": inflows, "deversLate": weirs}
    river = imported(case(tmp_path, parametresApportDeversoirs=parts)).river
    assert [(i["section"], i.get("to_section"), i["base_m3s"]) for i in river["inflows"][1:]] == [
        ("P1", "P3", 4),  # along a length, the law is per metre
        ("P3", None, 0.002),
    ]
    assert [(w["section"], w["width_m"]) for w in river["side_weirs"]] == [
        ("at-1325m", 75),
        ("at-1425m", 100),
        ("at-1525m", 100),
        ("at-1625m", 100),
        ("at-1725m", 125),
    ]


def test_storage_areas_and_their_links(tmp_path, imported):
    square = "".join(f"{x} {y} 15 F\n" for x, y in ((0, 0), (100, 0), (100, 100), (0, 100)))
    basins = f"CASIER haut\n{square}9 9 10 I\n80 80 12 I\nCASIER bas\n8 0 0\n9 500 400\n"
    (tmp_path / "aa.casier").write_text(basins)
    links = {"nbLiaisons": 3, "types": "1 1 3", "nature": "1 2 1", "cote": "13 12 9"}
    links |= {"largeur": "50 9 1", "coefDebitSeuil": "0.3 0.3 -1", "numCasierOrigine": "1 1 2"}
    links |= {"numCasierFin": "-1 2 -1", "numBiefAssocie": "1 -1 1", "abscBief": "1900 -1 3000"}
    areas = {
        "nbCasiers": 2,
        "fichierGeomCasiers": "aa.casier",
        "cotesInitiale": "11 8",
        "liaisons": links,
    }
    result = imported(
        case(tmp_path, parametresGeneraux={"presenceCasiers": "true"}, parametresCasier=areas)
    )
    assert result.river["storages"] == [
        {"id": "haut", "initial_stage_m": 11, "volumes": [[10, 0], [12, 10_000], [13, 20_000]]},
    ]
    (weir,) = result.river["side_weirs"]
    assert (weir["section"], weir["to_storage"], weir["width_m"]) == ("at-1900m", "haut", 50)
    assert weir["coefficient"] == approx(0.3 * math.sqrt(2 * 9.81), rel=1e-3)
    assert "no weir joins to the river: bas" in result.left_out
    assert "liaison 2 (haut to bas)" in result.left_out
    assert "siphon to a storage area: liaison 3 (Aa at 3000 m to bas)" in result.left_out


def test_the_mesh_keeps_its_number_of_cells(tmp_path, imported):
    mesh = {
        "nbPlages": 2,
        "num1erProfPlage": "1 2",
        "numDerProfPlage": "2 5",
        "pasEspacePlage": "100 300",
    }
    parts = {"maillage": {"maillageClavier": mesh}}
    river = imported(case(tmp_path, parametresPlanimetrageMaillage=parts)).river
    assert river["routing"]["max_spacing_m"] == 4000 / (10 + 10)


def with_water_line(tmp_path, stages, abscissae="500 4500"):
    (tmp_path / "aa.lig").write_text(
        "RESULTATS\n----\n IMAX = 2 NBBIEF= 1\n"
        f" I1,I2 = 1 2\n X\n {abscissae}\n Z\n{stages}\n Q\n 10 30\n FIN\n"
    )
    line = {"LigEauInit": "true", "modeEntree": 1, "formatFichLig": 2, "fichLigEau": "aa.lig"}
    return case(tmp_path, parametresConditionsInitiales={"ligneEau": line})


def test_the_initial_water_line_is_kept(tmp_path, imported):
    result = imported(with_water_line(tmp_path, "14 10"))
    assert result.column(result.river["initial_profile"], "stage_m") == [14, 13, 12, 11, 10]
    assert result.column("initial.csv", "discharge_m3s") == [10, 15, 20, 25, 30]


def test_a_water_line_under_the_bed_is_listed_and_a_cut_off_one_refused(tmp_path, imported):
    assert "initial water line" in imported(with_water_line(tmp_path, "1 1")).left_out
    with pytest.raises(InputError, match="not a whole water line"):
        imported(with_water_line(tmp_path, "14"))


@pytest.mark.parametrize("abscissae", ["0 1500", "0 9000", "4000 0"])
def test_the_water_line_of_another_reach_is_listed_and_not_stretched(tmp_path, imported, abscissae):
    result = imported(with_water_line(tmp_path, "14 13", abscissae))
    assert "initial_profile" not in result.river
    assert "does not fit the reaches" in result.left_out


@pytest.mark.parametrize(
    ("option", "value", "words"),
    [("compositionLits", 2, "bed and banks"), ("interpolLinStrickler", "true", "interpolated")],
)
def test_another_model_of_roughness_is_listed(tmp_path, imported, option, value, words):
    left_out = imported(case(tmp_path, parametresModelePhysique={option: value})).left_out
    assert words in left_out and left_out.endswith(f"<{option}>")


def test_debords_floodplain_is_kept(tmp_path, imported):
    result = imported(case(tmp_path, parametresModelePhysique={"compositionLits": 1}))
    assert result.river["routing"]["floodplain"] == "debord"


def test_a_steady_case_keeps_its_first_flow_and_lists_the_rest(tmp_path, imported):
    inflows = {"nbQApport": 1, "numBranche": 1, "abscisses": 1000, "longueurs": 2000, "numLoi": 3}
    path = case(
        tmp_path,
        rating_type=2,
        parametresGeneraux={"code": 1},
        parametresApportDeversoirs={"debitsApports": inflows},
    )
    (tmp_path / "rating.loi").write_text("H\n0 8\n4 8\n")
    result = imported(path)
    assert [inflow["base_m3s"] for inflow in result.river["inflows"]] == [20, 4]
    assert result.river["outlets"] == [{"reach": "Aa", "stage_m": 8}]
    assert "stations" not in result.river
    assert "first steady flow became constant boundaries: t = 3600 s" in result.changed
    assert result.left_out.endswith("after its first: amont, top of Aa (10 to 30)")


def test_a_law_of_one_row_is_constant(tmp_path, imported):
    result = imported(case(tmp_path, flow="S\n0 25\n"))
    assert [(row["time"], row["value"]) for row in result.rows("observations.csv")] == [
        ("2000-01-01T00:00:00Z", "25.0"),
        ("2000-01-01T02:00:00Z", "25.0"),
    ]
    assert "one row holds for the whole run: amont, top of Aa" in result.changed


def test_a_profile_with_no_channel_points_is_listed(tmp_path, imported):
    path, geometry = case(tmp_path), tmp_path / "aa.geo"
    geometry.write_text(geometry.read_text().replace(" B", " T", 4))
    result = imported(path)
    assert {row["zone"] for row in result.rows("sections.csv", section="P0")} == {"channel"}
    assert "no B point is all channel: Aa P0\n" in result.changed
