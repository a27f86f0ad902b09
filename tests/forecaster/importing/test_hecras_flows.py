import pytest
from pytest import approx

from streams.errors import InputError
from tests.hecras_files import (
    INFLOW,
    OUTLET,
    boundary,
    gate,
    hydrograph,
    inline_weir,
    project,
    reach,
    section,
    table,
)

CFS = 0.028316846592


def readings(result, variable="discharge"):
    rows = result.rows("observations.csv", variable=variable)
    return [(row["time"][5:16], float(row["value"])) for row in rows]


def test_a_series_is_cut_to_the_run(tmp_path, imported):
    fixed = "Use Fixed Start Time=True\nFixed Start Date/Time=28FEB2021,2400\n"
    flows = boundary("4", hydrograph(100, 200, 300, 200, 100, extra=fixed)) + OUTLET
    dates = "01MAR2021,0030,01MAR2021,0200"
    result = imported(project(tmp_path, None, flows, dates=dates, units="English Units"))
    assert readings(result) == [
        ("03-01T00:30", approx(150 * CFS, abs=1e-4)),
        ("03-01T01:00", approx(200 * CFS, abs=1e-4)),
        ("03-01T02:00", approx(300 * CFS, abs=1e-4)),
    ]
    assert result.river["inflows"][0]["base_m3s"] == approx(150 * CFS, abs=1e-4)
    assert "taken as UTC" in result.changed


def test_short_series_and_blanks_are_listed_and_not_filled(tmp_path, imported):
    result = imported(project(tmp_path, None, boundary("4", hydrograph(10, None, 30)) + OUTLET))
    assert readings(result) == [("03-01T00:00", 10), ("03-01T02:00", 30)]
    assert "blank values" in result.changed
    assert (
        "only part of the run: Elm / Main 4 (2021-03-01T00:00:00Z to 2021-03-01T02"
        in result.changed
    )


def test_a_weekly_series_reports_daily(tmp_path, imported):
    flows = boundary("4", hydrograph(10, 80, interval="1WEEK")) + OUTLET
    result = imported(project(tmp_path, None, flows, dates="01MAR2021,0000,07MAR2021,2400"))
    assert [value for _, value in readings(result)] == list(range(10, 90, 10))
    assert result.river["stations"][0]["every_min"] == 1440


def test_the_step_follows_a_series_that_is_finer_than_it(tmp_path, imported):
    flows = boundary("4", hydrograph(*[10] * 9, interval="2MIN")) + OUTLET
    result = imported(project(tmp_path, None, flows, plan="UNET Theta= 0.8\n"))
    assert result.river["routing"] == {"step_s": 120, "time_weight": 0.8, "friction": "slope"}


def test_multiplier_and_minimum(tmp_path, imported):
    extra = "Flow Hydrograph QMult= 2 \nFlow Hydrograph QMin= 30 \n"
    result = imported(
        project(tmp_path, None, boundary("4", hydrograph(10, 20, extra=extra)) + OUTLET)
    )
    (inflow,) = result.river["inflows"]
    assert [inflow["scale"] * value for _, value in readings(result)] == [30, 40]
    assert inflow["base_m3s"] == 30


def test_lateral_inflows(tmp_path, imported):
    point = boundary("3", hydrograph(1, 1, key="Lateral Inflow Hydrograph"))
    spread = boundary("4", hydrograph(2, 2, key="Uniform Lateral Inflow Hydrograph"), to="2")
    inflows = imported(project(tmp_path, None, INFLOW + point + spread + OUTLET)).river["inflows"]
    assert [(i.get("section"), i.get("to_section"), i["base_m3s"]) for i in inflows] == [
        (None, None, 10),
        ("3", None, 1),
        ("4", "2", 2),
    ]
    assert len({inflow["station"] for inflow in inflows}) == 3


def test_stage_and_rating_outlets(tmp_path, imported):
    tide = boundary("1", hydrograph(11, 12, key="Stage Hydrograph", interval="4HOUR"))
    result = imported(project(tmp_path, None, INFLOW + tide))
    assert readings(result, "stage") == [("03-01T00:00", 11), ("03-01T04:00", 12)]
    assert [station["section"] for station in result.river["stations"]] == ["4", "1"]
    assert result.river["outlets"][0]["station"] == result.river["stations"][1]["id"]

    rating = boundary("1", f"Rating Curve= 2 \n{table(9, 0, 15, 300)}")
    result = imported(project(tmp_path, None, INFLOW + rating))
    name = result.river["outlets"][0]["rating"]
    assert (result.column(name, "stage_m"), result.column(name, "discharge_m3s")) == (
        [9, 15],
        [0, 300],
    )


def test_a_dss_series_leaves_a_placeholder_and_not_the_stale_table(tmp_path, imported):
    body = hydrograph(10, 20).replace(
        "Use DSS=False", "DSS Path=/ELM/TOP/FLOW//1HOUR//\nUse DSS=True"
    )
    result = imported(
        project(tmp_path, None, f"Initial Flow Loc=Elm,Main,4,7\n{boundary('4', body)}{OUTLET}")
    )
    assert "DSS series: Elm / Main 4 (/ELM/TOP/FLOW//1HOUR//)" in result.left_out
    assert "top of Elm / Main (7 m3/s)" in result.placeholders
    assert "[[inflows]]  # PLACEHOLDER" in (result.out / "river.toml").read_text()
    assert not (result.out / "observations.csv").exists()


def test_boundaries_with_no_counterpart_are_listed(tmp_path, imported):
    stage = boundary("4", hydrograph(12, 12, key="Stage Hydrograph"))
    elsewhere = boundary("9", hydrograph(1, 1), name="Gone")
    result = imported(project(tmp_path, None, stage + elsewhere + boundary("1", hydrograph(5, 5))))
    assert "stage imposed at the top of the river: Elm / Main 4" in result.left_out
    assert "flow imposed at the foot of the river: Elm / Main 1" in result.left_out
    assert "not in this geometry: Elm / Gone 9" in result.left_out
    assert len(result.summary.placeholders) == 2


def test_a_steady_project_runs_on_its_first_profile(tmp_path, imported):
    flows = (
        "Number of Profiles= 2 \nProfile Names=Q2,Q100\n"
        f"River Rch & RM=Elm,Main,4\n{table(10, 90)}River Rch & RM=Elm,Main,2\n{table(14, 99)}"
        "Boundary for River Rch & Prof#=Elm,Main, 1 \nUp Type= 0 \nDn Type= 1 \nDn Known WS=11\n"
        "Boundary for River Rch & Prof#=Elm,Main, 2 \nUp Type= 0 \nDn Type= 1 \nDn Known WS=15\n"
    )
    result = imported(project(tmp_path, None, flows, flow_file="f01"))
    assert [(i.get("section"), i["base_m3s"]) for i in result.river["inflows"]] == [
        (None, 10),
        ("3", 4),
    ]
    assert result.river["outlets"] == [{"reach": "Elm / Main", "stage_m": 11}]
    assert "further steady profile: Q100" in result.left_out
    assert not result.placeholders


@pytest.mark.parametrize(
    ("options", "fault"),
    [
        ({"flows": boundary("7", hydrograph(1, 2))}, "u01:2: the geometry has no river station 7"),
        ({"flows": boundary("4", hydrograph(1, 2, interval="1AGE"))}, "u01:3: '1AGE' is not an"),
        ({"flows": INFLOW[: INFLOW.index("      30")]}, "u01:4: Flow Hydrograph: the table ends"),
        (
            {"flows": boundary("1", f"Rating Curve= 2\n{table(9, 5, 8, 9)}")},
            "u01:2: a rating needs",
        ),
        ({"dates": "02MAR2021,0000,01MAR2021,0000"}, "p01:2: the run needs a start"),
        ({"flow_file": "q01"}, "p01:4: only steady and unsteady"),
    ],
)
def test_bad_flows_are_refused(tmp_path, imported, options, fault):
    with pytest.raises(InputError, match=fault):
        imported(project(tmp_path, **options))


@pytest.mark.parametrize("rating", [(9, 0, 15, 300), (0, 9, 300, 15)])
def test_steady_gates_and_rating(tmp_path, imported, rating):
    flows = (
        f"Number of Profiles= 1 \nProfile Names=Q2\nRiver Rch & RM=Elm,Main,4\n{table(10)}"
        "Boundary for River Rch & Prof#=Elm,Main, 1 \nDn Type= 4 \n"
        f"Dn Rating Curve # Pts= 2 \n{table(*rating)}"
        f"Gate Openings=Elm,Main,2.5,Gate #1,\n{table(1.5, 1)}"
    )
    geometry = reach(between=inline_weir(gate("IW")))
    result = imported(project(tmp_path, geometry, flows, flow_file="f01"))
    assert result.column(result.river["outlets"][0]["rating"], "stage_m") == [9, 15]
    assert result.river["weirs"][0]["gates"][0]["opening_m"] == 0.75  # one of its two is open


@pytest.mark.parametrize(("warm_up_steps", "initial_m3s"), [(0, 25), (20, None)])
def test_an_initial_flow_lasts_only_without_a_warm_up(
    tmp_path, imported, warm_up_steps, initial_m3s
):
    flows = "Initial Flow Loc=Elm,Main,4,25\n" + INFLOW + OUTLET
    result = imported(project(tmp_path, None, flows, plan=f"UNET MaxInSteps= {warm_up_steps}\n"))
    assert result.river["inflows"][0].get("initial_m3s") == initial_m3s


@pytest.mark.parametrize("has_series", [True, False])
def test_the_initial_flow_is_that_of_the_top_wherever_it_is_listed(tmp_path, imported, has_series):
    flows = "Initial Flow Loc=Elm,Main,2,90\nInitial Flow Loc=Elm,Main,4,25\n"
    result = imported(project(tmp_path, None, flows + INFLOW * has_series + OUTLET))
    assert result.river["inflows"][0]["initial_m3s" if has_series else "base_m3s"] == 25
    assert result.left_out == "initial flow below the top of a reach: Elm / Main 2"


def test_a_flow_at_a_weir_below_the_first_section_is_no_inflow(tmp_path, imported):
    geometry = reach(section("4"), inline_weir(), section("1", drop=1))
    flows = boundary("2.5", hydrograph(*[7] * 5)) + INFLOW + OUTLET
    result = imported(project(tmp_path, geometry, flows))
    assert [inflow["base_m3s"] for inflow in result.river["inflows"]] == [10]
    assert result.left_out == "flow imposed inside the river: Elm / Main 2.5"


@pytest.mark.parametrize("order", ["ABC", "CAB"])
def test_the_steady_flow_below_a_junction_is_the_stated_one(tmp_path, imported, order):
    # A's fall to 8 cannot be carried over, so 10 + 5 arrive, and 1 more makes C's 16.
    geometry = "Junct Name=J\nUp River,Reach=Elm,A\nUp River,Reach=Elm,B\nDn River,Reach=Elm,C\n"
    geometry += "".join(reach(name=name) for name in order)
    flows = "Number of Profiles= 1 \nProfile Names=Q2\n" + "".join(
        f"River Rch & RM=Elm,{place}\n{table(flow)}"
        for place, flow in {"A,4": 10, "A,2": 8, "B,4": 5, "C,4": 16}.items()
    )
    inflows = imported(project(tmp_path, geometry, flows, flow_file="f01")).river["inflows"]
    assert {i["reach"][-1]: i["base_m3s"] for i in inflows} == {"A": 10, "B": 5, "C": 1}
