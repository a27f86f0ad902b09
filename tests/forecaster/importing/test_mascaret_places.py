"""Things that lie between the profiles, which are 1 km apart, on a mesh of 100 m."""

from pytest import approx

from tests.mascaret_files import case

MESH = {"nbPlages": 1, "num1erProfPlage": 1, "numDerProfPlage": 5, "pasEspacePlage": 100}


def meshed(folder, *, border_m=2000, below=40, storage=None, **parts):
    zones = {"loi": 1, "nbZone": 2, "numBranche": "1 1", "coefLitMaj": "10 10"}
    zones |= {"absDebZone": f"0 {border_m}", "absFinZone": f"{border_m} 4000"}
    return case(
        folder,
        parametresPlanimetrageMaillage={"maillage": {"maillageClavier": MESH}},
        parametresCalage={
            "frottement": zones | {"coefLitMin": f"40 {below}"},
            "zoneStockage": storage or [],
        },
        **parts,
    )


def inflow(at_m, length_m=0):
    keys = {"nbQApport": 1, "numBranche": 1, "abscisses": at_m, "longueurs": length_m, "numLoi": 3}
    return {"parametresApportDeversoirs": {"debitsApports": keys}}


def weirs(*abscissae_m):
    common = {"type": 4, "numBranche": 1, "coteCrete": 11, "coeffDebit": 0.385}
    each = [common | {"nom": f"W{at_m}", "abscisse": at_m} for at_m in abscissae_m]
    return {"parametresSingularite": {"seuils": {"structureParametresSeuil": each}}}


def side_weir(at_m, length_m):
    keys = {"nbDeversoirs": 1, "type": 1, "numBranche": 1, "coteCrete": 13, "coeffDebit": 0.3}
    keys |= {"abscisse": at_m, "longueur": length_m}
    return {"parametresApportDeversoirs": {"deversLate": keys}}


def added_m(result):
    return [table["chainage_m"] for table in result.river.get("interpolated_sections", ())]


def test_an_inflow_far_from_a_profile_gets_sections_that_are_not_surveyed(tmp_path, imported):
    result = imported(meshed(tmp_path, **inflow(1400, 300)))
    assert result.river["interpolated_sections"] == [
        {"reach": "Aa", "section": "at-1400m", "chainage_m": 1400},
        {"reach": "Aa", "section": "at-1700m", "chainage_m": 1700},
    ]
    lateral = result.river["inflows"][1]
    assert (lateral["section"], lateral["to_section"]) == ("at-1400m", "at-1700m")
    assert {row["section"] for row in result.rows("sections.csv")} == {f"P{i}" for i in range(5)}
    assert "moved" not in result.changed


def test_a_move_within_the_mesh_is_listed(tmp_path, imported):
    result = imported(meshed(tmp_path, **inflow(1080, 890)))
    assert not added_m(result)
    assert "apport 1, Aa at 1080 m (80 m up, to P1)" in result.changed
    assert "apport 1, Aa at 1080 m (30 m down, to P2)" in result.changed


def test_each_weir_gets_a_section_and_the_bed_below_it_is_kept(tmp_path, imported):
    result = imported(meshed(tmp_path, **weirs(1060, 1030, 2500)))
    assert [weir["section"] for weir in result.river["weirs"]] == ["at-1060m", "P1", "at-2500m"]
    assert added_m(result) == [1060, 1160, 2500, 2600]
    assert "W1030, Aa at 1030 m (30 m up, to P1)" in result.changed
    assert not result.left_out


def test_a_side_weir_does_not_move_across_a_weir(tmp_path, imported):
    result = imported(meshed(tmp_path, **weirs(1000), **side_weir(1010, 20)))
    assert [weir["section"] for weir in result.river["side_weirs"]] == ["at-1100m"]
    assert "deversoir 1, Aa at 1010 m (70 m down, to at-1100m)" in result.changed


def test_roughness_changes_at_its_border(tmp_path, imported):
    result = imported(meshed(tmp_path, border_m=3300, below=10))
    assert [(t["chainage_m"], t["manning_n"]) for t in result.river["interpolated_sections"]] == [
        (3250, [0.025, 0.1]),
        (3350, [0.1, 0.1]),
    ]
    channel_n = [result.column("sections.csv", "manning_n", section=s)[1] for s in ("P3", "P4")]
    assert channel_n == [0.025, 0.1]


def test_an_added_section_has_its_share_of_the_storage_zones(tmp_path, imported):
    storage = {"nbProfils": 1, "numProfil": 2, "limGauchLitMaj": 80, "limDroitLitMaj": 200}
    river = imported(meshed(tmp_path, storage=storage, **inflow(1250))).river
    (added,) = (table for table in river["section_details"] if table["section"] == "at-1250m")
    left, right = added["permanently_ineffective"]
    assert (*left[:2], *right[:2]) == approx((0, 60, 210, 240))


def test_a_side_weir_that_runs_past_the_foot_is_listed(tmp_path, imported):
    result = imported(meshed(tmp_path, **side_weir(3900, 600)))
    assert "deversoir 1, Aa at 3900 m (500 m up, to P4)" in result.changed
