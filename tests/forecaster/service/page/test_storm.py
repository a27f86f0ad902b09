"""The page in Chromium, during the design storm: rain, levees, slopes and assets together."""

import re
from contextlib import contextmanager
from dataclasses import replace
from datetime import datetime, timedelta

import pytest
from playwright.sync_api import expect

from forecaster.demo.design_storm import write_example
from forecaster.observations import read_observations
from forecaster.river.load import load_river
from tests.browser import cells, green_words, plotted, tab
from tests.serving import HOUR, Time, at, serving

RISING = 26  # Dazhi passes its warning stage in the next hour
FIRST, DOUBTED = 8, 24
MARKUP = "<img src=x onerror=alert(1)></script><b>&amp;"


class Storm:
    """Hour 0 is midnight on 31 July in Taipei."""

    def __init__(self, service, time, folder):
        self.service, self.time, self.url = service, time, str(service.http.base_url)
        rows = read_observations(folder / "observations.csv")
        rows = [replace(row, time=at(0) + (row.time - rows[0].time)) for row in rows]
        spike = at(DOUBTED), "shizitou"
        self.rows = [replace(r, value=12.0) if (r.time, r.station) == spike else r for r in rows]

    def go_to(self, hour):
        self.time.pass_to(hour, minute=0)
        self.service.post([row for row in self.rows if row.time == at(hour)])
        self.time.pass_to(hour)
        self.service.settle()

    def api(self, route, **query):
        answer = self.service.http.get(f"/v1/rivers/keelung/{route}", params=query)
        return answer.raise_for_status().json()


@contextmanager
def storm_between(folder, first, last):
    time, rivers = Time(last), [load_river(folder / "river.toml")]
    with serving(folder / "data", rivers=rivers, wall_clock=time.clock) as service:
        storm = Storm(service, time, folder)
        service.send([row for row in storm.rows if at(first) <= row.time <= at(last)])
        yield storm


@pytest.fixture(scope="module")
def storm(tmp_path_factory):
    with storm_between(write_example(tmp_path_factory.mktemp("storm")), FIRST, RISING) as storm:
        yield storm


@pytest.fixture(scope="module")
def screen(browser, storm):
    with tab(browser, timezone_id="America/Denver") as page:
        page.goto(storm.url)
        yield page


@pytest.fixture
def page(screen, storm):
    """One tab for all, as Plotly is slow to load. Whatever a test does there, it stays clean."""
    screen.locator(".home").click()
    expect(screen.locator("#board .heading a")).to_have_count(0)
    yield screen
    assert screen.complaints == []
    assert [url for url in screen.asked if not url.startswith(storm.url)] == []


def percents(chances):
    return ["<1%" if p < 0.01 else ">99%" if p > 0.99 else f"{100 * p:.0f}%" for p in chances]


def taipei(time):
    return (datetime.fromisoformat(time) + timedelta(hours=8)).replace(tzinfo=None).isoformat()


def assert_shows(page, forecast):
    leads = forecast["leads"]
    hours = [taipei(lead["valid"]) for lead in leads]
    expect(page.locator("#chances thead th")).to_have_text([hour[11:16] for hour in hours])
    for row, key in (("by-then", "p_above_by_then"), ("at-hour", "p_above")):
        assert cells(page, f"#chances .{row}") == percents(one[key]["warning"] for one in leads)
    stages = {q: [lead["stage_m"][q] for lead in leads] for q in leads[0]["stage_m"]}
    for quantile in ("q05", "q50", "q95"):
        assert cells(page, f"#chances .{quantile}") == [f"{m:.2f}" for m in stages[quantile]]
    page.wait_for_function(
        "hour => document.querySelector('#hydrograph .plot').data?.[2].x[0] === hour", arg=hours[0]
    )
    traces = plotted(page, "#hydrograph")
    assert traces["Median forecast"]["x"][:-1] == hours
    for name, levels_m in {
        "Median forecast": stages["q50"],
        "50% band": stages["q25"] + stages["q75"][::-1],
        "90% band": stages["q05"] + stages["q95"][::-1],
    }.items():
        assert traces[name]["y"][:-1] == pytest.approx(levels_m, abs=6e-4)


def alerts_shown(page):
    return sorted(page.locator("#alerts .open span").all_text_contents())


def drawn(trace):
    return {x: y for x, y in zip(trace["x"], trace["y"], strict=True) if y is not None}


def test_the_headline_says_what_where_when_and_how_sure(page, storm):
    chances = [lead["p_above_by_then"]["warning"] for lead in storm.api("forecasts/dazhi")["leads"]]
    onset_h = 3 + [chance > 0.5 for chance in chances].index(True)
    (sure,) = percents(chances[-1:])
    expect(page.locator('[id="row/keelung/station/dazhi"] .sentence')).to_have_text(
        f"{sure.replace('>', 'Over ')} chance of passing the warning stage of 3.10 m by 08:00. "
        f"More likely than not by {onset_h:02}:00."
    )
    worst = page.locator("#board .row").first
    assert worst.locator(".badge").inner_text() in page.locator("h1").inner_text() == page.title()
    told = page.locator("#headline").inner_text()
    assert "Flooding likely: Dazhi Bridge" in told
    assert all(event in told for event in ("Overtopping", "Slope failure", "Loss of service"))


def test_a_station_shows_the_figures_of_the_api_in_the_rivers_time(page, storm):
    expect(page.locator("#clock")).to_have_text("02:05 1 Aug 1996 · UTC+08:00")
    assert_shows(page, storm.api("forecasts/dazhi"))
    traces = plotted(page, "#hydrograph")
    for name, station, variable, count in (
        ("Measured", "dazhi", "stage", 19),
        ("Rain at Wudu, per 60 min", "wudu", "rain", 18),
    ):
        rows = storm.api("observations", station=station, variable=variable)[-count:]
        assert drawn(traces[name]) == {taipei(row["time"]): row["value"] for row in rows}
    expect(page.locator("#station .reading")).to_have_text("2.57 m 5 min ago")
    expect(page.locator("#hydrograph .plot")).to_contain_text("warning stage 3.10 m")


@pytest.mark.parametrize(
    ("kind", "key"),
    [
        ("levee", "p_overtopped_by_then"),
        ("slope", "p_failure_by_then"),
        ("asset", "p_out_of_service_by_then"),
    ],
)
def test_hazards_show_the_chances_of_the_api(page, storm, kind, key):
    places = storm.api(f"{kind}s")[f"{kind}s"]
    assert page.locator(f"#{kind} tbody tr").count() == len(places) > 3
    for place in places:
        assert cells(page, f'[id="{kind}/{place["id"]}"]') == percents(place[key])
    at_risk = sum(round(place[key][-1], 2) >= 0.1 for place in places)
    expect(page.locator(f"#{kind} .reading")).to_have_text(f"{at_risk} of {len(places)} at risk")
    assert page.locator(f"#{kind} tbody tr:visible").count() >= at_risk


def test_the_long_profile_has_the_water_and_both_crests(page, storm):
    sections, traces = storm.api("levees")["sections"], plotted(page, "#levee")
    for name, levels_m in {
        "Left bank": [one["left"] and one["left"]["crest_m"] for one in sections],
        "Right bank": [one["right"] and one["right"]["crest_m"] for one in sections],
        "Water when issued": [one["stage_now_m"] for one in sections],
        "Forecast peak": [max(one["stage_m"]["q50"]) for one in sections],
    }.items():
        assert traces[name]["y"] == pytest.approx(levels_m)
        assert traces[name]["x"] == pytest.approx([one["chainage_m"] / 1000 for one in sections])


def test_alerts_skill_and_earlier_forecasts_are_those_of_the_api(page, storm):
    status = storm.service.status()["rivers"]["keelung"]
    assert alerts_shown(page) == sorted(alert["text"] for alert in status["open_alerts"]) != []
    skill = status["recent_skill"]["dazhi"]
    assert cells(page, "#skill .rmse_m") == [f"{one['rmse_m']:.2f}" for one in skill]
    earlier = [storm.service.forecast(hour)["leads"][2] for hour in range(FIRST, RISING - 2)]
    assert drawn(plotted(page, "#review")["Forecast 3 h before"]) == pytest.approx(
        {taipei(lead["valid"]): lead["stage_m"]["q50"] for lead in earlier}, abs=6e-4
    )


def test_a_doubted_reading_is_marked_and_not_joined_to_the_rest(page):
    page.locator('[id="row/keelung/station/shizitou"] a').click()
    expect(page.locator("#hydrograph .legend")).to_contain_text("Doubted")
    traces, time = plotted(page, "#hydrograph"), taipei(at(DOUBTED).isoformat())
    assert traces["Doubted"]["x"] == [time]
    assert traces["Doubted"]["hovertext"][0].startswith("12: ")
    assert time not in traces["Measured"]["x"]


def test_the_keyboard_steps_back_through_the_hours_under_the_present_headline(page, storm):
    headline = page.locator("#headline").inner_text()
    page.evaluate(  # both before the service can answer the first
        """() => [1, 2].forEach(() => document.body.dispatchEvent(
            new KeyboardEvent("keydown", { key: "ArrowLeft", bubbles: true })))"""
    )
    expect(page.locator("#hours")).to_contain_text("Past hour: 00:00")
    assert_shows(page, storm.service.forecast(RISING - 2))
    assert plotted(page, "#hydrograph")["Measured later"]["y"] == [2.01, 2.57]
    levee = storm.api("levees", issued=(at(RISING) - 2 * HOUR).isoformat())["levees"][0]
    assert cells(page, f'[id="levee/{levee["id"]}"]') == percents(levee["p_overtopped_by_then"])
    assert page.locator("#headline").inner_text() == headline

    page.locator("#step-24").press("Enter")
    expect(page.locator("#hours")).to_contain_text("Past hour: 08:00 on 31 Jul")
    expect(page.locator("#step-1")).to_be_disabled()
    page.keyboard.press("ArrowRight")
    expect(page.locator("#hours")).to_contain_text("Past hour: 09:00 on 31 Jul")
    page.go_back()
    expect(page.locator("#hours")).to_contain_text("Past hour: 08:00 on 31 Jul")
    page.keyboard.press("Escape")
    expect(page.locator("#hours")).to_contain_text("Forecast of 02:00")
    assert page.url.endswith("#")  # it follows the worst again


def test_the_keyboard_reaches_a_station_and_keeps_its_place(page):
    wudu = page.locator('[id="row/keelung/station/wudu"] a')
    for _ in range(20):
        page.keyboard.press("Tab")
        if wudu.evaluate("link => link.matches(':focus-visible')"):
            break
    page.keyboard.press("Enter")
    expect(page.locator("#station h2")).to_have_text("Wudu")
    expect(wudu).to_be_focused()


def test_an_old_bookmark_gives_the_present_and_says_so(page, storm):
    page.goto(f"{storm.url}#river=keelung&station=gone&hour=1990-01-01T00:00:00Z")
    expect(page.locator("#not-found")).to_be_visible()
    expect(page.locator("#hours")).to_contain_text("Forecast of 02:00")


def test_a_phone_in_taiwan_has_it_all_in_chinese_and_within_its_width(browser, storm):
    alerts = storm.service.status()["rivers"]["keelung"]["open_alerts"]
    with tab(browser, 360, 740, locale="zh-TW") as page:
        page.goto(storm.url)
        expect(page.locator("#headline")).to_contain_text("很可能達警戒：Dazhi Bridge")
        expect(page.locator("#trust")).to_be_in_viewport(ratio=1)
        assert "預報中位數" in plotted(page, "#hydrograph")
        plotted(page, "#review")
        assert alerts_shown(page) == sorted(alert["texts"]["zh-TW"] for alert in alerts)
        english = r"\b(?:chance|stage|forecast|ago|rain|bank|by|for|is)\b"
        assert re.findall(f".*{english}.*", page.locator("body").inner_text(), re.I) == [
            line for line in page.locator("body").inner_text().splitlines() if "Gentle bank" in line
        ]
        assert page.evaluate("document.documentElement.scrollWidth") == 360

        page.locator('[id="row/keelung/levee/"] a').click()
        expect(page.locator("#levee h2")).to_be_in_viewport()
        page.get_by_role("link", name="EN", exact=True).click()
        expect(page.locator("#levee h2")).to_have_text("Levees")
        assert page.url.endswith("?lang=en#river=keelung")
        assert page.complaints == []


def test_a_new_forecast_appears_without_a_reload_and_alerts_outlast_the_forecasts(page, storm):
    """Last of those that share the storm, as it moves the storm on."""
    page.evaluate("window.unbroken = true")
    storm.go_to(RISING + 1)
    expect(page.locator("h1")).to_have_text("Above warning stage: Dazhi Bridge")
    forecast = storm.api("forecasts/dazhi")
    assert_shows(page, forecast)
    peak = max(forecast["leads"], key=lambda lead: lead["stage_m"]["q50"])
    expect(page.locator("#headline .sentence")).to_have_text(
        "Measured 3.12 m at 03:00, above the warning stage of 3.10 m. "
        "Forecast to rise to {q50:.2f} m ({q05:.2f} to {q95:.2f}) ".format(**peak["stage_m"])
        + f"by {taipei(peak['valid'])[11:16]}."
    )

    storm.time.pass_to(RISING + 27)
    storm.service.settle()
    assert storm.api("levees")["quality"] == "unknown"
    expect(page.locator("#trust h2")).to_have_text("Forecasts missing")
    expect(page.locator("#hours")).not_to_contain_text("Forecast of")
    for kind in ("levee", "slope", "asset"):
        expect(page.locator(f"#{kind} .caution")).to_contain_text("This is not an all clear.")
    assert cells(page, "#levee tbody") == ["No current forecast"] * 6
    assert set(page.locator("#levee tbody .badge").all_text_contents()) == {
        "Alert open",
        "Not known",
    }
    assert page.locator(".chance").count() == 0
    assert green_words(page, "#view") == []
    assert page.evaluate("window.unbroken")


def test_markup_in_a_river_file_stays_text(browser, tmp_path):
    write_example(tmp_path)
    for file, names in {
        "river.toml": ("Keelung River", "Dazhi Bridge", "Wudu"),
        "levees.csv": ("Xizhi",),
        "slopes.csv": ("Steep road cut",),
        "assets.csv": ("Shehou Bridge",),
    }.items():
        text = (tmp_path / file).read_text(encoding="utf-8")
        (tmp_path / file).write_text(re.sub("|".join(names), MARKUP, text), encoding="utf-8")
    with storm_between(tmp_path, RISING + 2, RISING + 2) as storm, tab(browser) as page:
        page.goto(storm.url)
        for part in ("h1", "#board", "#hours", "#slope", "#asset", "#alerts", "#gauges"):
            expect(page.locator(part)).to_contain_text(MARKUP)
        for part in ("#levee tbody", "#levee .plot", "#hydrograph .legend"):
            expect(page.locator(part).first).to_contain_text(MARKUP)
        assert MARKUP in page.title()
        assert page.locator("#view img").count() == 0
        assert page.complaints == []
