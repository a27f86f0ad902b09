"""The page in Chromium, when gauges, forecasts or the service itself are lost."""

from contextlib import contextmanager
from dataclasses import replace

import pytest
from playwright.sync_api import expect

from forecaster.demo.surroundings import LOOPBACK, free_port
from tests import rivers
from tests.browser import green_words, proxy, tab
from tests.servers import PATIENCE_S
from tests.serving import Time, at, serving

CALM = "Flooding unlikely in the coming hours"
TOKEN = "a-token"


def brook(folder, name="brook"):
    return rivers.river(folder / name, rivers.BROOK.replace('"brook"', f'"{name}"'))


def steady(hour, discharge_m3s=60, stage_m=5.35):
    rows = rivers.readings("mill", "discharge", [discharge_m3s])
    return [
        replace(row, time=at(hour)) for row in rows + rivers.readings("town", "stage", [stage_m])
    ]


@contextmanager
def calm_service(folder, time, **settings):
    settings = {"rivers": [brook(folder)], "wall_clock": time.clock} | settings
    with serving(folder / "data", **settings) as service:
        service.http.headers["Authorization"] = f"Bearer {TOKEN}"
        service.send(steady(0), "brook")
        service.url = str(service.http.base_url)
        yield service


@pytest.fixture
def page(browser):
    """Its timers can be wound on. It has no plots, which are slow to load."""
    with tab(browser) as page:
        page.route("**/plotly.min.js", lambda _: None)
        page.clock.install()
        yield page


def opened(page, url):
    page.goto(url, wait_until="domcontentloaded")


def polled(page):
    page.clock.fast_forward(3000)
    return page


def test_silence_never_looks_safe(page, tmp_path):
    time = Time(0)
    with calm_service(tmp_path, time) as service:
        opened(page, service.url)
        expect(page.locator("h1")).to_have_text(CALM)
        expect(page.locator("#trust h2")).to_have_text("Data complete")
        waiting = "plot => getComputedStyle(plot, '::before').content"
        assert page.locator("#hydrograph .plot").evaluate(waiting) == '"Drawing the plot…"'
        assert CALM in green_words(page, "#headline")
        town = page.locator('[id="row/brook/station/town"]')

        time.pass_to(4)
        service.settle()
        assert service.forecast(4, "brook", "town")["leads"][0]["p_above"]["watch"] < 0.1
        expect(polled(page).locator("#trust h2")).to_have_text("Readings missing")
        expect(page.locator("#clock strong")).to_have_text("20:05")
        expect(town.locator(".age")).to_have_text("Silent · last reading 4 h ago")
        expect(page.locator("#headline")).to_contain_text("No reading since 5.35 m at 16:00.")
        assert green_words(page, "#view") == []

        time.pass_to(26)
        service.settle()
        assert service.forecast(26, "brook", "town")["quality"] == "unknown"
        expect(polled(page).locator("h1")).to_have_text("Not known: brook")
        expect(page.locator("#headline")).to_contain_text("This is not an all clear.")
        expect(town.locator(".badge")).to_have_text("Not known")
        assert green_words(page, "#view") == []
        assert page.complaints == []


def test_an_expired_forecast_is_not_shown(page, tmp_path, monkeypatch):
    time = Time(0)
    with calm_service(tmp_path, time) as service:
        monkeypatch.setattr(service.engine.scheduler, "wake", lambda _: None)  # a cycle that hangs
        time.pass_to(2)
        opened(page, service.url)
        expect(page.locator("#headline")).to_contain_text(
            "The last forecast, of 16:00, has expired"
        )
        assert page.locator("#chances").count() == 0
        assert green_words(page, ":is(#summary, #board, #station)") == []


def test_rivers_are_listed_worst_first_and_the_unheard_before_the_calm(page, tmp_path):
    served = [brook(tmp_path, name) for name in ("brook", "calm", "deaf", "flooded", "high")]
    with calm_service(tmp_path, Time(0), rivers=served) as service:
        service.send(steady(0), "calm")
        service.send(steady(0, 450, 8.6), "flooded")
        service.send(steady(0, 270, 7.4), "high")
        opened(page, service.url)
        expect(page.locator("#board h3")).to_have_text(["flooded", "high", "deaf", "brook", "calm"])
        expect(page.locator("#board .head .badge")).to_have_text(
            ["Above warning stage", "Above watch stage", "Not known", *["Flooding unlikely"] * 2]
        )
        expect(page.locator("h1")).to_have_text("Above warning stage: town, flooded")
        expect(page.locator("#headline")).to_contain_text("Not known: deaf")
        expect(page.locator("#trust")).to_contain_text("Rivers with no forecast: 1 of 5")
        page.locator('[id="river/deaf"] .head').click()
        expect(page.locator("#station")).to_contain_text("No reading has arrived yet.")
        assert page.complaints == []


def test_a_new_service_says_that_it_has_heard_nothing(browser, tmp_path):
    with serving(tmp_path, wall_clock=Time(0).clock) as service, tab(browser) as page:
        page.goto(str(service.http.base_url))
        expect(page.locator("#headline")).to_contain_text("No reading has arrived yet.")
        expect(page.locator("#hydrograph .plot")).to_contain_text("warning stage 3.10 m")
        assert green_words(page, "#view") == []
        assert page.complaints == []


def test_a_replay_is_said_to_be_one_and_is_never_green(page, tmp_path):
    with calm_service(tmp_path, Time(0), wall_clock=None) as service:
        service.send(steady(1), "brook")
        opened(page, service.url)
        expect(page).to_have_title(f"Replay: {CALM}")
        expect(page.locator("#replay")).to_be_visible()
        assert green_words(page, "#view") == []


def test_it_says_when_it_has_lost_the_service_and_recovers(page, tmp_path):
    time, port = Time(0), free_port()
    with calm_service(tmp_path, time, port=port):
        opened(page, f"http://{LOOPBACK}:{port}")
        expect(page.locator("h1")).to_have_text(CALM)
    expect(polled(page)).to_have_title("No contact with the service")
    expect(page.locator("#lost")).to_be_in_viewport()
    expect(page.locator("#lost")).to_contain_text("from 16:05 on 30 Jul 1996 (UTC+00:00)")
    for part in ("#headline", "#trust", "#clock strong"):
        expect(page.locator(part)).to_be_hidden()
    assert green_words(page, "body") == []

    with calm_service(tmp_path, time, port=port):
        expect(polled(page)).to_have_title(CALM)
        expect(page.locator("#lost")).to_be_hidden()
        expect(page.locator("#headline")).to_be_visible()


def test_it_works_under_a_path_prefix_and_notices_a_proxy_that_hangs(page, tmp_path):
    with calm_service(tmp_path, Time(0)) as service, proxy(service.url, "/floods/north/") as front:
        with page.expect_request(f"{front.url}page/assets/plotly.min.js"):
            opened(page, front.url)
        expect(page.locator("h1")).to_have_text(CALM)
        assert [url for url in page.asked if not url.startswith(front.url)] == []
        assert page.complaints == []

        front.open.clear()
        polled(page)
        assert front.hanging.wait(PATIENCE_S)
        page.clock.fast_forward(8000)
        expect(page.locator("#lost")).to_be_visible()
        front.open.set()
        expect(polled(page).locator("#lost")).to_be_hidden()


def test_a_private_service_shows_nothing_without_its_token(page, tmp_path):
    def give(token):
        page.get_by_label("Token").fill(token)
        page.keyboard.press("Enter")

    with calm_service(tmp_path, Time(0), token=TOKEN, private=True) as service:
        opened(page, service.url)
        expect(page.get_by_label("Token")).to_be_focused()
        give("錯的")
        expect(page.locator("#refused")).to_be_visible()
        assert "brook" not in page.content()
        give(TOKEN)
        expect(page.locator("h1")).to_have_text(CALM)
        page.reload(wait_until="domcontentloaded")
        expect(page.locator("h1")).to_have_text(CALM)
        expect(page.locator("#token")).to_be_hidden()
        assert not any(TOKEN in url for url in page.asked)
        assert page.evaluate("localStorage.length") == 0
