from datetime import UTC, datetime

import pytest
from pytest import approx

from streams.errors import InputError
from tests.hecras_files import (
    GROUND,
    INFLOW,
    OUTLET,
    boundary,
    deck,
    gate,
    hydrograph,
    inline_weir,
    node,
    project,
    reach,
    section,
    table,
)

FOOT = 0.3048
US = "English Units"
POND = (
    "Storage Area=Pond            ,0,0\nStorage Area Type= 1 \nStorage Area Vol Elev= 3 \n"
    + table(9, 0, 10, 0, 12, 50)
)


def with_top(**options):
    return reach(section("4", **options), section("1", drop=1))


def top(result, key):
    return [row[key] for row in result.rows("sections.csv", section="4")]


def test_feet_become_metres(tmp_path, imported):
    result = imported(project(tmp_path, with_top(lengths="400,500,600"), units=US))
    assert list(map(float, top(result, "offset_m"))) == approx([x * FOOT for x in GROUND[::2]])
    assert list(map(float, top(result, "elevation_m"))) == approx([z * FOOT for z in GROUND[1::2]])
    assert top(result, "zone")[:5] == ["left", "channel", "channel", "channel", "right"]
    assert top(result, "manning_n")[:5] == ["0.06", "0.03", "0.03", "0.03", "0.08"]
    assert set(result.column("sections.csv", "chainage_m")) == {0, 152.4}
    (details,) = result.river["section_details"]
    assert (details["left_length_ratio"], details["right_length_ratio"]) == (0.8, 1.2)
    assert result.summary.not_carried_over == result.summary.placeholders == ()


def test_a_roughness_break_between_points_gets_its_own_point(tmp_path, imported):
    stale = (0, 0, 0, None, 0, 0, 140, 0.5, 0)
    live = (0, 0.1, 0, 50, 0.05, 0, 100, 0.03, 0)
    roughness = "#Mann= 6 ,-1 , 0 \n" + table(*stale, *live, per_row=9)
    result = imported(project(tmp_path, with_top(roughness=roughness)))
    assert top(result, "offset_m")[:3] == ["0.0", "50.0", "100.0"]
    assert top(result, "elevation_m")[1] == "17.0"
    assert top(result, "manning_n") == ["0.1", "0.05"] + ["0.03"] * 5


def test_missing_roughness_is_a_placeholder(tmp_path, imported):
    roughness = "#Mann= 3 , 0 , 0 \n" + table(0, None, 0, 100, 0.03, 0, 140, 0.08, 0)
    result = imported(project(tmp_path, with_top(roughness=roughness)))
    assert "where none is given: Elm / Main 4" in result.placeholders


def test_version_1_with_walls_at_its_banks(tmp_path, imported):
    def old_reach(name, junctions):
        body = "#Sta/Elev=       4\n" + table(0, 8, 0, 2, 9, 2, 9, 8)
        body += "#Mann=3,0\n" + table(0, None, 0, 0, 0.02, 0, 9, 0, 0) + "Bank Sta=0,9\n"
        heads = (f"Type RM Length L Ch R =1,{station},,50,,0,0,0\n" for station in (2, 1))
        return f"Reach={name}\nJunct Up Dn={junctions}\n" + "".join(h + body for h in heads)

    path = tmp_path / "OLD.G01"
    path.write_text(old_reach("A", "  ,Fork") + old_reach("B", "Fork,  "))
    result = imported(path, units="si")
    assert {(r["zone"], r["manning_n"]) for r in result.rows("sections.csv")} == {
        ("channel", "0.02")
    }
    assert result.river["junctions"] == [
        {"id": "Fork", "upstream": ["A / A"], "downstream": ["B / B"]}
    ]


def test_levees_and_areas(tmp_path, imported):
    extra = (
        "Levee=-1,50,,-1,190,18,,\n"
        f"#XS Ineff= 2 , 0 \n{table(0, 80, 16, 150, 0, 17)}Permanent Ineff=\n       F       T\n"
        f"#Block Obstruct= 2 ,-1 \n{table(10, 20, 19, 230, 999, 21)}"
    )
    (details,) = imported(project(tmp_path, with_top(extra=extra))).river["section_details"]
    assert details == {
        "reach": "Elm / Main",
        "section": "4",
        "left_levee": [50, 17],
        "right_levee": [190, 18],
        "ineffective": [[0, 80, 16]],
        "permanently_ineffective": [[150, 240, 17]],
        "blocked": [[10, 20, 19], [230, 240, 21]],
    }


@pytest.mark.parametrize(
    ("markers", "units", "crests"),
    [
        ("-1,50,,-1,190,18", "SI Units", ("17.0", "18.0")),
        ("0,,,-1,190,18", "English Units", ("", "5.4864")),
        ("-1,120,,-1,190,18", "SI Units", ("", "18.0")),
        ("-1,50,19,-1,190,999", "SI Units", ("19.0", "")),
    ],
)
def test_levee_markers_become_the_table_of_crests(tmp_path, imported, markers, units, crests):
    result = imported(project(tmp_path, with_top(extra=f"Levee={markers},,\n"), units=units))
    (row,) = result.rows(result.river["levees"])
    assert tuple(row.values()) == ("Elm / Main", "4", *crests)
    assert "delete those that are no levee: Elm / Main" in result.changed
    assert ("gets no alerts: Elm / Main 4" in result.changed) == (
        markers.count("-1") == 2 and "" in crests
    )


def test_a_model_with_no_levee_markers_has_no_table_of_crests(tmp_path, imported):
    result = imported(project(tmp_path))
    assert "levees" not in result.river
    assert not (result.out / "levees.csv").exists()


def test_a_station_that_steps_back_becomes_a_wall(tmp_path, imported):
    result = imported(project(tmp_path, with_top(ground=(*GROUND[:4], 99, *GROUND[5:]))))
    assert top(result, "offset_m")[:4] == ["0.0", "100.0", "100.0", "130.0"]
    assert "became walls: Elm / Main 4 (1 m)" in result.changed


def test_names_in_a_code_page_and_interpolated_sections_are_kept(tmp_path, imported):
    geometry = reach(section("4"), section("2.50*", drop=1), name="Rivière")
    project(tmp_path, geometry, encoding="cp1252")
    names = {
        (r["reach"], r["section"]) for r in imported(tmp_path / "elm.g01").rows("sections.csv")
    }
    assert names == {("Elm / Rivière", "4"), ("Elm / Rivière", "2.50*")}


@pytest.mark.parametrize(
    ("flags", "expected"),
    [
        (", 0 , 0 ,-1 ", None),
        (", 0 , 0 ,-1 ,0", None),
        (", 0 , 0 ,0 ,-1", {"Elm / B": 7, "Elm / C": 9}),
    ],
)
def test_junction_lengths_only_where_energy_is_balanced(tmp_path, imported, flags, expected):
    junction = (
        f"Junct Name=Fork\nJunct Desc=left, then right{flags}\nUp River,Reach=Elm,A\n"
        "Dn River,Reach=Elm,B\nDn River,Reach=Elm,C\nJunc L&A=7,\nJunc L&A=9,\n"
    )
    project(tmp_path, junction + "".join(reach(name=name) for name in "ABC"))
    river = imported(tmp_path / "elm.g01").river
    assert river["junctions"][0].get("lengths_m") == expected
    assert [inflow["reach"] for inflow in river["inflows"]] == ["Elm / A"]
    assert [outlet["reach"] for outlet in river["outlets"]] == ["Elm / B", "Elm / C"]


def test_a_bridge(tmp_path, imported):
    pier = "Pier Skew, UpSta & Num, DnSta & Num=  ,120, 2 ,120, 2 , 0 , 0 , 0 ,,\n"
    pier += (table(4, 2) + table(9.5, 16)) * 2
    bridge = node(3, "2.5") + deck(
        (0, 100, 100, 140, 140, 240), [18] * 6, (None, None, 16, 16, None, None)
    )
    bridge += pier * 2 + "BR Coef=-1 , 0 , 1 ,1.25, 0 ,,,0.7,0,,0,\n"
    (found,) = imported(project(tmp_path, reach(between=bridge))).river["bridges"]
    assert found["section"] == "3"
    assert found["pier_width_m"] == approx(6)  # two piers that taper from 4 to 2
    assert (found["pier_coefficient"], found["pressure_coefficient"]) == (1.25, 0.7)
    assert found["deck"][2:4] == [[100, 16, 18], [140, 16, 18]]
    assert all(soffit < 9.5 for _, soffit, _ in found["deck"][:2] + found["deck"][4:])


def test_an_abutment_becomes_a_wall_of_its_area(tmp_path, imported):
    # A triangle on the level bed, 10 wide and as high as the opening, blocks what 5 of wall does.
    abutment = "Abutment Skew #Up #Dn= , 2 , 2 \n" + (table(110, 120) + table(16, 9.5)) * 2
    bridge = node(3, "2.5") + deck((110, 130), (18, 18), (16, 16)) + abutment
    (found,) = imported(project(tmp_path, reach(between=bridge))).river["bridges"]
    solid = [offset for offset, soffit, _ in found["deck"] if soffit < 9.5]
    assert solid == approx([110, 115], abs=0.01)


def test_a_weir_with_gates_on_a_schedule(tmp_path, imported):
    openings = (
        f"Gate Name=Gate #1     \nGate Time Interval=2HOUR\nGate Openings= 4 \n{table(1, 2, 5, 0)}"
    )
    geometry = reach(between=inline_weir(gate("IW") + gate("IW", "Gate #2")))
    result = imported(
        project(tmp_path, geometry, INFLOW + boundary("2.5", openings) + OUTLET, units=US)
    )
    (weir,) = result.river["weirs"]
    # C L H^1.5 in cfs for one foot of each, against the same in SI.
    assert weir["coefficient"] * FOOT**2.5 == approx(3 * FOOT**3, rel=1e-4)
    assert min(level for _, level in weir["crest"]) == approx(15 * FOOT)
    assert weir["crest"][0] == approx([0, 19.5 * FOOT])  # the ground stands above the crest
    moving, unknown = weir["gates"]
    assert (moving["sill_m"], moving["width_m"]) == approx((10 * FOOT, 8 * FOOT))
    times = [datetime(2021, 3, 1, hour, tzinfo=UTC) for hour in (0, 2, 4)]
    assert moving["schedule"] == [
        [t, approx(ft * FOOT)] for t, ft in zip(times, (1, 2, 3), strict=True)
    ]
    assert "gate's height: Elm / Main 2.5 Gate #1" in result.changed
    assert unknown["opening_m"] == approx(3 * FOOT)
    assert "fully open: Elm / Main 2.5 Gate #2" in result.placeholders


def lateral(end, extra=""):
    return (
        f"{node(6, '2.9')}Lateral Weir Pos= 1 \nLateral Weir End={end}\nLateral Weir Distance=100\n"
        f"Lateral Weir Coef=1.5\nLateral Weir SE= 2 \n{table(0, 16, 800, 12)}{extra}\n"
    )


def test_a_lateral_weir_is_shared_among_the_sections_along_it(tmp_path, imported):
    geometry = reach(between=lateral(",,,Pond", gate("LW", offsets=(300,)))) + POND
    river = imported(
        project(tmp_path, geometry, f"Initial Storage Elev=Pond,11\n{INFLOW}{OUTLET}")
    ).river
    assert [(w["section"], w["crest"], "gates" in w) for w in river["side_weirs"]] == [
        ("3", [[0, 16], [150, 15.25]], False),
        ("2", [[150, 15.25], [650, 12.75]], True),
        ("1", [[650, 12.75], [800, 12]], False),
    ]
    assert {weir["to_storage"] for weir in river["side_weirs"]} == {"Pond"}
    assert river["storages"] == [
        {"id": "Pond", "initial_stage_m": 11, "volumes": [[10, 0], [12, 50_000]]}
    ]


def test_a_lateral_weir_to_another_reach(tmp_path, imported):
    geometry = reach(between=lateral("Elm,Cut,3.0,")) + reach(name="Cut")
    weir = imported(project(tmp_path, geometry)).river["side_weirs"][0]
    assert (weir["to_reach"], weir["to_section"]) == ("Elm / Cut", "3")


def test_acre_feet(tmp_path, imported):
    geometry = reach(between=lateral(",,,Pond")) + POND
    (pond,) = imported(project(tmp_path, geometry, units=US)).river["storages"]
    assert pond["volumes"][1][1] == approx(50 * 1233.4818)


def test_all_that_is_left_out_is_named_with_its_place(tmp_path, imported):
    extra = f"#XS Lid= 2 \n{table(100, 18, 16, 140, 18, 16)}Ice Thickness=1,1,1\nNovel Thing=0,3\n"
    nodes = (section("4", extra=extra), lateral(",,,Plain"), section("3", drop=0.5))
    geometry = reach(*nodes, inline_weir("Inline Weir Flap Gates= 1 \n"), section("1", drop=1)) + (
        "Storage Area=Plain,,\nStorage Area Is2D=-1\n"
        "Connection=Sill,0,0\nConnection Up SA=Plain\nConnection Dn SA=Plain\n"
        "Pump Station=Lift,0,0\nPump Station From=,,,Plain,\n"
    )
    result = imported(project(tmp_path, geometry, plan="Breach Loc=Elm,Main,2.5,True,\n"))
    for expected in (
        "lid: Elm / Main 4",
        "ice cover: Elm / Main 4",
        "record 'Novel Thing': Elm / Main 4",
        "both ways): Elm / Main 2.5",
        "2-D area: Plain",
        "2-D areas: Sill (Plain to Plain)",
        "pump station: Lift",
        "breach: Elm Main 2.5",
    ):
        assert expected in result.left_out
        assert expected in (result.out / "river.toml").read_text()
    assert "Elm / Main 2.9 (to Plain)" in result.changed


def test_every_damaged_section_is_named_and_nothing_is_written(tmp_path, imported):
    text = (
        reach()
        .replace("     130      10", "     13O      10")
        .replace("#Sta/Elev= 6 \n       0    18.5", "#Sta/Elev= 7 \n       0    18.5")
    )
    with pytest.raises(InputError) as caught:
        imported(project(tmp_path, text))
    lines = (tmp_path / "elm.g01").read_text().splitlines()
    named = [lines[int(fault.split(":")[1]) - 1] for fault in caught.value.faults]
    assert len(named) == 2
    assert "13O" in named[0]
    assert named[1].startswith("#Sta/Elev= 7")
    assert not (tmp_path / "out0").exists()


@pytest.mark.parametrize(
    ("geometry", "cause"),
    [
        (reach(section("4")), "two sections or more"),
        (reach() + reach(), "already a reach named"),
        (with_top(lengths=",,"), "length to the next section is missing"),
        (with_top(ground=(240, 20, 140, 14, 100, 10, 0, 20)), "left to right"),
        (reach(section("4"), section("3"), inline_weir()), "one below it"),
        (reach().replace(node(1, "3", "500,500,500"), ""), "a second #Sta/Elev"),
        (
            "Junct Name=J\nUp River,Reach=Elm,Main\nDn River,Reach=Elm,X\n" + reach(),
            "no reach Elm / X",
        ),
        ("Storage Area=Plain,,\nStorage Area Is2D=-1\n", r"only 2-D areas \(Plain\)"),
    ],
    ids=lambda value: value if "\n" not in value else "",
)
def test_a_geometry_that_makes_no_sense_is_refused(tmp_path, imported, geometry, cause):
    with pytest.raises(InputError, match=rf"elm.g01:\d+: .*{cause}"):
        imported(project(tmp_path, geometry))


@pytest.mark.parametrize(
    ("roughness", "manning_n", "remark"),
    [
        ("#Mann= 1 , 0 ,-1 \n" + table(0, 0, 0.064), 0.064 ** (1 / 6) / 26, "roughness height"),
        (
            f"#Mann= 1 , 0 , 0 \n{table(0, 0, 0)}Vertical n Elevations= 2 \n{table(10, 20)}"
            f"Vertical n for Station=0\n{table(0.05, 0.03)}Vertical n Flow=0\n",
            0.04,
            "varies with level",
        ),
    ],
    ids=["k", "vertical"],
)
def test_roughness_that_is_not_one_n(tmp_path, imported, roughness, manning_n, remark):
    result = imported(project(tmp_path, with_top(roughness=roughness)))
    assert list(map(float, top(result, "manning_n"))) == approx([manning_n] * 6, rel=1e-5)
    assert remark in result.changed
    assert not result.left_out


def test_a_storage_area_with_no_weir_goes_with_its_inflow(tmp_path, imported):
    into_pond = "Boundary Location=,,,,,Pond\n" + hydrograph(1, 2, key="Lateral Inflow Hydrograph")
    flows = INFLOW + into_pond + OUTLET
    joined = imported(project(tmp_path, reach(between=lateral(",,,Pond")) + POND, flows))
    assert joined.river["inflows"][1]["storage"] == "Pond"

    result = imported(project(tmp_path, reach() + POND, flows))
    assert "no weir joins to the river: Pond" in result.left_out
    assert "inflow to an area that is not carried over: Pond" in result.left_out
    assert {row["station"] for row in result.rows("observations.csv")} == {"elm-main-4"}


def test_a_river_that_fails_its_check_is_kept_to_be_mended(tmp_path, imported):
    pier = "Pier Skew, UpSta & Num, DnSta & Num=  ,120, 2 ,120, 2 \n"
    bridge = node(3, "2.5") + deck((110, 130), (18, 18), (16, 16)) + pier
    bridge += (table(20, 20) + table(9, 16)) * 2
    with pytest.raises(InputError, match=r"needs mending.*\n.*river.toml:\d+: bridges.*piers"):
        imported(project(tmp_path, reach(between=bridge)))
    assert (tmp_path / "out0" / "sections.csv").exists()


@pytest.mark.parametrize("kind", [0, 1])
def test_an_area_with_no_volume_is_refused_only_if_a_weir_leads_to_it(tmp_path, imported, kind):
    empty = (
        f"Storage Area=Pond,0,0\nStorage Area Type= {kind} \nStorage Area Area=\n"
        "Storage Area Min Elev=\nStorage Area Vol Elev= 0 \n"
    )
    result = imported(project(tmp_path, reach() + empty))
    assert result.left_out == "storage area with no volume, that no weir joins to the river: Pond"
    with pytest.raises(InputError, match=r"elm.g01:\d+: storage area Pond has no volume"):
        imported(project(tmp_path, reach(between=lateral(",,,Pond")) + empty))


def test_a_lateral_weir_above_the_first_section_acts_there(tmp_path, imported):
    geometry = reach(lateral(",,,").replace("2.9", "4.5"), section("4"), section("1", drop=1))
    result = imported(project(tmp_path, geometry))
    (weir,) = result.river["side_weirs"]
    assert (weir["section"], weir["crest"]) == ("4", [[0, 16], [800, 12]])
    assert "acts at that section: Elm / Main 4.5 (at 4)" in result.changed


@pytest.mark.parametrize(
    ("top", "soffit", "listed"),
    [
        (18, 16, None),
        (18, 11, "opening 40.0 m2 against 130.0"),  # 20 wide, over beds at 9 and 9.5
        (20, 16, "road at 20.00 m against 18.00"),
    ],
)
def test_a_downstream_face_that_differs_is_listed(tmp_path, imported, top, soffit, listed):
    downstream = ((110, 130), (top, top), (soffit, soffit))
    bridge = node(3, "2.5") + deck((110, 130), (18, 18), (16, 16), downstream=downstream)
    left_out = imported(project(tmp_path, reach(between=bridge))).left_out
    expected = f"downstream face of a bridge, unlike the upstream one: Elm / Main 2.5 ({listed})"
    assert left_out == (expected if listed else "")


@pytest.mark.parametrize("between", ["", lateral(",,,")], ids=["alone", "beside a lateral weir"])
def test_a_bridge_has_the_steady_losses_in_an_unsteady_plan(tmp_path, imported, between):
    bridge = node(3, "2.5") + deck((110, 130), (18, 18), (16, 16))
    river = imported(project(tmp_path, reach(between=between + bridge))).river
    assert river["section_details"] == [
        {"reach": "Elm / Main", "section": "3", "contraction": 0.1, "expansion": 0.3}
    ]


@pytest.mark.parametrize("lengths", ["0,500,500", "500,500,"])
def test_an_overbank_with_no_length_is_listed(tmp_path, imported, lengths):
    assert "with no length has the channel's: Elm / Main 4" in (
        imported(project(tmp_path, with_top(lengths=lengths))).changed
    )
