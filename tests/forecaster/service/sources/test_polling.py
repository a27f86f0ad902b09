"""Polling, against a server on loopback. No test reaches an agency."""

import gzip
import json
import threading
import time
from contextlib import closing, contextmanager
from datetime import timedelta

import pytest

from forecaster.river.load import load_river
from forecaster.service.engine import Engine
from forecaster.service.settings import Settings
from forecaster.service.sources.poller import Poller
from streams.errors import InputError
from streams.links import download, feeds
from streams.store import readings
from streams.values import format_time
from tests import rivers
from tests.agency_files import ea_reading, feature, features, pi_json, wra
from tests.agency_server import AgencyServer
from tests.servers import eventually
from tests.serving import Time, at, edited_river, herb, hindcast_of, serving

USGS = 'kind = "usgs"\nurl = "BASE/ogcapi/v0"\nstations = { "01000001" = "town" }\n'
EA = 'kind = "environment-agency"\nurl = "BASE/flood-monitoring"\nstations = { X1 = "town" }\n'
URL = 'kind = "url"\nurl = "BASE/file"\n'
ITEMS = "/ogcapi/v0/collections/continuous/items"
RAIN_GAUGE = '[[stations]]\nid = "hill"\nmeasures = ["rain"]\n'


def stamp(hour):
    return format_time(at(hour))


def table(*hours):
    return "time,station,variable,value\n" + "".join(f"{stamp(h)},town,stage,5\n" for h in hours)


class Polled:
    """A poller with the service's own store and intake, stepped by the test."""

    def __init__(self, engine, river, clock):
        self.engine = engine
        self.poller = Poller(river, river.file.sources[0], engine.store, engine.intake, clock)
        self.link = self.poller.link

    def poll(self):
        return self.poller.poll(threading.Event())

    def stored(self):
        with self.engine.store.read() as db:
            return readings.page(db, "brook", limit=10_000)


@pytest.fixture
def agency():
    with AgencyServer(page_rows=4) as server:
        yield server


@pytest.fixture
def now():
    return Time(10)


@pytest.fixture
def polling(tmp_path, agency, now):
    @contextmanager
    def start(source):
        source = source.replace("BASE", agency.url)
        text = f'{rivers.BROOK}\n[[sources]]\nid = "feed"\n{source}'
        river = rivers.river(tmp_path / "river", text)
        engine = Engine(Settings(rivers=[river], data=tmp_path / "data", wall_clock=now.clock))
        with closing(engine.store):
            yield Polled(engine, river, now.clock)

    return start


@pytest.mark.parametrize("source", [USGS, EA], ids=["usgs", "ea"])
def test_it_follows_pages_and_resumes_after_a_restart(polling, agency, now, source):
    def measure(hours):
        agency.features += [feature(stamp(hour), str(hour)) for hour in hours]
        agency.items += [ea_reading(time=stamp(hour), value=hour * 0.3048) for hour in hours]

    measure([-100, *range(11)])
    with polling(source) as feed:
        assert feed.poll() == 300 and len(agency.requests) == 3
        feed.poll()
        assert (feed.link.delivered, feed.link.error, feed.link.newest) == (11, None, at(10))
    measure(range(11, 101))  # more than the first poll's 72 hours
    now.pass_to(100)
    agency.requests.clear()
    with polling(source) as feed:
        feed.poll()
        assert [(r.time, r.station, r.value) for r in feed.stored()] == [
            (at(hour), "town", pytest.approx(hour * 0.3048)) for hour in range(101)
        ]
    query = agency.requests[0][1]
    assert (query.get("since") or query["datetime"]).startswith(stamp(9))


def test_a_failed_page_leaves_no_gap(polling, agency):
    agency.items = [ea_reading(time=stamp(hour)) for hour in range(11)]
    sound = agency.answer
    agency.answer = lambda path, query: (500, {}, "") if "_offset" in query else sound(path, query)
    with polling(EA) as feed:
        feed.poll()
        assert feed.link.error == "X1: HTTP 500"
        agency.answer = sound
        feed.poll()
        assert (len(feed.stored()), feed.link.error) == (11, None)


def test_pages_are_bounded_and_the_next_poll_goes_on(polling, agency, monkeypatch):
    monkeypatch.setattr(feeds, "MOST_PAGES", 2)
    agency.features = [feature(stamp(hour)) for hour in range(11)]
    with polling(USGS) as feed:
        feed.poll()
        assert len(agency.requests) == 2 and "stopped after 2 pages" in feed.link.error
        feed.poll()
        assert (len(feed.stored()), feed.link.error) == (11, None)


def test_it_backs_off_and_honours_retry_after(polling, agency):
    agency.features = [feature(stamp(10))]
    with polling(USGS) as feed:
        agency.pages[ITEMS] = (503, {}, "")
        assert [feed.poll() for _ in range(5)] == [300, 600, 1200, 1800, 1800]
        agency.pages.clear()
        assert (feed.poll(), feed.link.error) == (300, None)
        agency.pages[ITEMS] = (429, {"Retry-After": "2500"}, "")
        assert feed.poll() == 2500


def test_one_stations_failure_holds_up_no_other(polling, agency):
    agency.items = [ea_reading(time=stamp(10))]
    agency.pages["/flood-monitoring/id/stations/gone/readings"] = (404, {}, "")
    with polling(EA.replace("X1 =", 'gone = "mill", X1 =')) as feed:
        assert [feed.poll() for _ in range(3)] == [300] * 3
        assert (len(feed.stored()), feed.link.error) == (1, "gone: HTTP 404")


def test_a_feed_that_answers_but_does_not_advance(polling, agency, now):
    with polling(USGS) as feed:
        feed.poll()
        assert feed.link.error == "it answers, but has no reading for town"
        agency.features = [feature(stamp(10))]
        feed.poll()
        assert feed.link.error is None
        now.pass_to(14)
        agency.features += [feature(stamp(14), None, qualifier=["EQUIP"]), feature(stamp(9000))]
        feed.poll()
        assert feed.link.error == f"town has not advanced since {stamp(10)}"
        assert feed.link.left_out == {"a missing value (equip)": 1}
        assert "in the future" in feed.engine.intake.last_rejection["brook"]
    with polling(USGS) as feed:
        feed.poll()
        assert feed.link.error == f"town has not advanced since {stamp(10)}"
        agency.features.append(feature(stamp(13)))
        feed.poll()
        assert feed.link.error is None


def test_two_sensors_are_not_mixed_and_the_message_names_the_choice(polling, agency):
    agency.features = [feature(stamp(10), "10"), feature(stamp(10), "20", time_series_id="bb")]
    with polling(USGS) as feed:
        feed.poll()
        assert not feed.stored()
        choice = feed.link.error.rpartition(", ")[2]
    with polling(USGS.replace("01000001", choice)) as feed:
        feed.poll()
        assert [row.value for row in feed.stored()] == [pytest.approx(6.096)]


def test_a_station_gives_its_own_stage_and_a_measure_its_own(polling, agency):
    below = "X1-level-downstage-i-15_min-mASD"
    agency.items = [ea_reading(time=stamp(9), value=2.0), ea_reading(below, stamp(10), value=1.0)]
    with polling(EA) as feed:
        feed.poll()
        assert [row.value for row in feed.stored()] == [2.0]
    with polling(EA.replace("X1", below)) as feed:
        feed.poll()
        assert [row.value for row in feed.stored()] == [2.0, 1.0]


def test_quarter_hour_rain_does_not_pass_for_hourly(polling, agency):
    agency.features = [feature(stamp(9 + n / 4), "0.1", "00045") for n in range(4)]
    source = USGS.replace("town", "hill") + RAIN_GAUGE
    with polling(source) as feed:
        feed.poll()
        assert not feed.stored() and "every_min" in feed.link.error
    for key in ("rain_counter = true", "every_min = 15"):
        with polling(f"{source}{key}\n") as feed:
            feed.poll()
            assert [row.value for row in feed.stored()] == pytest.approx([2.54] * 4)


def test_any_url_with_since_a_key_gzip_and_a_link_header(polling, agency, monkeypatch):
    source = URL.replace("file", "file?from={since}&k={key}") + 'key_variable = "FORECASTER_KEY_A"'
    with pytest.raises(InputError, match="needs FORECASTER_KEY_A"), polling(source):
        pass
    monkeypatch.setenv("FORECASTER_KEY_A", "s&cret")
    agency.pages = {
        "/file": (302, {"Location": "/one"}, ""),
        "/one": (200, {"Link": '<two>; rel="next"'}, table(8)),
        "/two": (200, {"Content-Encoding": "gzip"}, gzip.compress(table(9, 10).encode())),
    }
    with polling(source) as feed:
        feed.poll()
        assert [row.time for row in feed.stored()] == [at(8), at(9), at(10)]
    since = format_time(at(10 - 72) + timedelta(minutes=5))
    assert agency.requests[0][1] == {"from": since, "k": "s&cret"}


def test_a_key_is_sent_as_a_header_and_shown_nowhere(polling, agency, monkeypatch):
    monkeypatch.setenv("FORECASTER_KEY_A", "hunter2")
    agency.pages[ITEMS] = features(feature(stamp(10), "bad key hunter2"))
    with polling(USGS + 'key_variable = "FORECASTER_KEY_A"') as feed:
        feed.poll()
        assert "bad key" in feed.link.error and "hunter2" not in feed.link.error
    assert agency.requests[0][2]["X-Api-Key"] == "hunter2"


def test_a_national_file_gives_our_station_despite_anothers_bad_row(polling, agency):
    local = f"{at(10 + 8):%Y-%m-%dT%H:%M:%S}"
    others = {"stationid": "B", "waterlevel": "1"}, {"stationid": "C", "waterlevel": "high"}
    agency.pages["/file"] = wra({"datetime": local, "waterlevel": "5.5"}, *others)
    with polling(URL + 'stations = { 1140H066 = "town" }') as feed:
        feed.poll()
        assert [(r.time, r.station, r.value) for r in feed.stored()] == [(at(10), "town", 5.5)]
        assert (feed.link.left_out.total(), feed.engine.intake.rejected["brook"]) == (1, 1)


def test_a_pi_forecast_is_stored_as_someone_elses(polling, agency):
    agency.pages["/file"] = pi_json().replace("2024-07-01", "1996-07-31")
    with polling(URL + 'stations = { town = "mill" }') as feed:
        feed.poll()
        assert not feed.stored()  # issued at 03:15, and it is 02:05
        agency.pages["/file"] = agency.pages["/file"].replace("09:00:00", "06:45:00")
        feed.poll()
        assert [(row.station, row.issued) for row in feed.stored()] == [("mill", at(9))]


def test_a_spreadsheets_export_is_read_with_the_sources_options(polling, agency):
    agency.pages["/file"] = "Date;Level (cm)\n31.07.1996 09:00;512,5\n31.07.1996 10:00;-9999\n"
    with polling(URL + 'station = "town"') as feed:
        feed.poll()
        assert "the source's timezone" in feed.link.error
    with polling(URL + 'station = "town"\ntimezone = "+08:00"') as feed:
        feed.poll()
        assert [(r.time, r.station, r.value) for r in feed.stored()] == [(at(9), "town", 5.125)]
        assert (feed.link.error, feed.link.left_out) == (None, {"a missing value": 1})


def trickle(out):
    out.write(b"HTTP/1.1 200 OK\r\n\r\n")
    for _ in range(200):
        out.write(b" ")
        time.sleep(0.05)


@pytest.mark.parametrize(
    ("page", "words"),
    [
        (table(10) + " " * 2**20, "over 1 MiB"),
        (gzip.compress(b" " * 2**21), "over 1 MiB"),
        (gzip.compress(table(10).encode())[:-4], "cut off"),
        ((200, {"Content-Length": 999}, table(10)), "cut off"),
        (features(feature(stamp(10)))[:-9], "cut off"),
        (trickle, "no whole answer within 1 s"),
        ((302, {"Location": "/file"}, ""), "redirects"),
        (features(following="/file"), "circle"),
        ("<html><body>Down for maintenance</body></html>", "a web page"),
    ],
    ids=range(9),
)
def test_a_bad_answer_stores_nothing_and_says_why(polling, agency, monkeypatch, page, words):
    monkeypatch.setattr(download, "MOST_BYTES", 2**20)
    monkeypatch.setattr(download, "TIMEOUT_S", 1 if page is trickle else 30)
    agency.pages["/file"] = page
    with polling(URL) as feed:
        feed.poll()
        assert words in feed.link.error and not feed.stored()


def test_no_link_or_redirect_leads_to_another_server(polling, agency):
    with AgencyServer() as other, polling(URL) as feed:
        for page in (features(following=other.url), (302, {"Location": other.url}, "")):
            agency.pages["/file"] = page
            feed.poll()
            assert "another host" in feed.link.error and not other.requests


def test_the_service_forecasts_from_a_feed_as_the_hindcast_does(tmp_path, agency):
    record = herb(0, 4)
    agency.pages["/file"] = json.dumps([row.to_json() for row in record[:4]])
    path = edited_river(tmp_path / "river", "", "")
    source = f'\n[[sources]]\nid = "feed"\nevery_s = 1\n{URL.replace("BASE", agency.url)}'
    path.write_text(path.read_text() + source)
    with serving(tmp_path / "data", rivers=[load_river(path)]) as service:

        def link():
            return service.status()["connections"]["source:keelung/feed"]

        eventually(lambda: link()["delivered"] == 4)
        agency.pages["/file"] = json.dumps([row.to_json() for row in record])
        eventually(lambda: link()["newest"] == stamp(3))
        service.settle()
        assert service.forecasts(3) == hindcast_of(record)[:3]
        assert (link()["up"], link()["delivered"]) == (True, 8)
        agency.pages["/file"] = (500, {}, "")
        eventually(lambda: "source:keelung/feed: HTTP 500" in service.status()["problems"])
        metrics = service.http.get("/metrics").text
        assert (
            'forecaster_connection_up{connection="source:keelung/feed"} 0' in metrics
            and service.healthy()
        )
