from datetime import UTC, datetime

import numpy as np
import pytest
from scipy.stats import lognorm, norm

from forecaster.examples import keelung_folder
from forecaster.hazards.assets import forecast_assets, read_assets
from forecaster.hazards.messages import Heading
from forecaster.river.survey import read_survey
from streams.errors import InputError
from tests.rivers import BROOK, river

SURVEY = read_survey(keelung_folder() / "sections.csv")
NOON = datetime(1996, 7, 31, 12, tzinfo=UTC)
HEADING = Heading(river="keelung", issued=NOON, expires=NOON, quality="ok", reasons=())
HEADER = "id,section,level_m,closes_at_m,class,people,depends_on"
CURVES = """class,system,intensity,state,median,beta,closed
pump,water,depth_m,moderate,0.5,0.4,0.3
pump,water,depth_m,complete,1.2,0.4,1
"""
COUNT = 4096
RISE_M = np.linspace(4.5, 7, 6)
SPREAD_M = 0.5 * norm.ppf((np.arange(COUNT) + 0.5) / COUNT)


@pytest.fixture
def read(tmp_path):
    def read(*lines, header=HEADER):
        (tmp_path / "assets.csv").write_text("\n".join([header, *lines]) + "\n")
        (tmp_path / "curves.csv").write_text(CURVES)
        return read_assets(tmp_path / "assets.csv", tmp_path / "curves.csv", SURVEY, ())

    return read


def forecast(assets, spread_m=SPREAD_M):
    """Every section has the same stage in a trajectory."""
    shape = (6, len(assets.places), COUNT)
    peak_m = np.broadcast_to(RISE_M[:, None, None] + spread_m, shape)
    return forecast_assets(assets, peak_m, np.random.default_rng(0), HEADING)


def above(level_m):
    return pytest.approx(norm.sf(level_m, RISE_M, 0.5), abs=1 / COUNT)


def test_a_rule_closes_a_bridge_before_it_is_reached(read):
    message = forecast(read("bridge,23,6,5.5,,,"))
    (bridge,) = message.assets
    assert (bridge.reach, bridge.section, bridge.level_m) == ("keelung", "23", 6)
    assert bridge.p_reached_by_then == above(6)
    assert bridge.p_closed_by_then == bridge.p_out_of_service_by_then == above(5.5)
    assert bridge.people_affected_by_then is message.leads[-1].people_affected_by_then is None


def test_a_flood_curve_acts_on_the_depth_above_the_level(read):
    (pump,) = forecast(read("pump,23,5,,pump,,"), spread_m=0).assets
    moderate, complete = (lognorm.cdf(RISE_M - 5, 0.4, scale=median) for median in (0.5, 1.2))
    assert pump.p_closed_by_then == pytest.approx(0.3 * moderate + 0.7 * complete, abs=0.015)
    assert pump.p_closed_by_then[:2] == (0, 0)


def test_one_flood_closes_both_bridges_together(read):
    assets = read(
        "hospital,,,,,500,low | high",
        "low,23,5.5,5.5,,,",
        "high,30,6,6,,,",
        "town,,,,,100,low;high",
    )
    assert [SURVEY["keelung"].names[place.section] for place in assets.places] == ["23", "30"]
    message = forecast(assets)
    hospital, *_, town = message.assets
    assert hospital.p_out_of_service_by_then == above(6)  # not the product of the two
    assert town.p_out_of_service_by_then == above(5.5)
    assert hospital.p_reached_by_then == hospital.p_closed_by_then == (0,) * 6
    expected = 500 * norm.sf(6, RISE_M, 0.5) + 100 * norm.sf(5.5, RISE_M, 0.5)
    assert [lead.people_affected_by_then for lead in message.leads] == pytest.approx(
        expected, abs=0.1
    )


def test_assets_fail_apart_at_one_depth_but_share_their_supplier(read):
    lines = ("a,23,5,,pump,,grid", "b,23,5,,pump,,grid", "grid,23,5.5,,pump,,", "town,,,,,,a|b")
    message = forecast(read(*lines), spread_m=0)
    a, b, grid, _ = (np.array(asset.p_closed_by_then) for asset in message.assets)
    lost = np.array([asset.p_out_of_service_by_then for asset in message.assets])
    assert lost[-1] == pytest.approx(grid + (1 - grid) * a * b, abs=0.02)
    assert (np.diff(lost) >= 0).all() and (lost >= grid).all()


def test_a_stage_that_is_not_a_number_is_not_all_clear(read):
    with pytest.raises(ValueError, match="not finite"):
        forecast(read("bridge,23,6,6,,,"), spread_m=np.nan)


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("a,23,5,,,,", "assets.csv:3: asset 'a': nothing says what closes it"),
        ("a,23,5,,HWB2C,,", "class HWB2C has no curve on depth_m"),
        ("a,23,5,9,ESS3,,", "class ESS3 has no curve on depth_m"),
        ("a,,,,hospital,,ok", "class HOSPITAL has no curve on depth_m"),
        ("a,23,5,5,pomp,,", "there is no class 'POMP'; is it 'PUMP'"),
        ("a,23,,5,,,", "it needs level_m"),
        ("a,23,-5,5,,,", "level_m -5 is below the bed, at -4.4 m"),
        ("a,23,5,-999,,,", "a code for a missing value"),
        ("a,23,501,501,,,", "another unit"),
        ("a,99,5,5,,,", "there is no section '99'"),
        ("a,,5,5,,,", "it has level_m, but no section"),
        ("a,,,,pump,,ok", "it has a flood curve, but no section"),
        ("a,,,,,10,", "it needs a section, a station or depends_on"),
        ("a/#,23,5,5,,,", "id: use letters, digits"),
        ("ok,23,5,5,,,", "'ok' is used twice"),
        ("a,23,5,5,,-3,", "people -3 is negative"),
        ("a,23,5,5,,,ok|", "put ; between needs"),
        ("a,23,5,5,,,ok|a", "circular: a needs a"),
    ],
)
def test_a_bad_asset_is_refused(read, line, cause):
    with pytest.raises(InputError, match=cause):
        read("ok,23,5,5,,,", line)


def test_an_unknown_column_is_refused(read):
    with pytest.raises(InputError, match="'depends'; is it 'depends_on'"):
        read("a,23,5,5,b", header="id,section,level_m,closes_at_m,depends")


def test_the_keelung_bridges_have_their_soffits_and_no_people():
    assets = read_assets(keelung_folder() / "assets.csv", None, SURVEY, ())
    dazhi = assets.exposures[assets.ids.index("dazhi-bridge")]
    assert (dazhi.site.section, dazhi.level_m, dazhi.closes_at_m) == ("23", 5.01, 5.01)
    assert len(assets.places) == 37 and set(assets.people) == {None}


def test_flood_curves_without_assets_are_refused(tmp_path):
    text = BROOK.replace('id = "brook"', 'id = "brook"\nflood_curves = "curves.csv"')
    with pytest.raises(InputError, match=r"river.toml:3: flood_curves: .* no `assets` key"):
        river(tmp_path, text, curves=CURVES)
