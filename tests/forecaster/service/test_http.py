import gzip
import json
import threading

import pytest
from hypothesis import given
from hypothesis import strategies as st
from lxml import etree
from prometheus_client.parser import text_string_to_metric_families

from forecaster.service import threads
from forecaster.service.engine import Engine
from forecaster.service.hourly import replay
from forecaster.service.web import guards, report
from streams.payloads import MOST_BYTES, MOST_ROWS
from tests.readings import workbook
from tests.servers import PATIENCE_S, eventually
from tests.serving import herb, serving
from tests.support import reference

READINGS = "/v1/rivers/keelung/observations"
GOOD = {"time": "1996-07-31T00:00:00+08:00", "station": "dazhi", "variable": "stage", "value": 2.19}


@pytest.fixture
def service(tmp_path):
    with serving(tmp_path) as watched:
        yield watched


@pytest.fixture(scope="module")
def in_flood(tmp_path_factory):
    with serving(tmp_path_factory.mktemp("flood")) as watched:
        watched.send(herb(0, 26))
        yield watched


@pytest.fixture(scope="module")
def junk_yard(tmp_path_factory):
    with serving(tmp_path_factory.mktemp("junk")) as watched:
        yield watched


def test_bad_rows_are_rejected_one_by_one_with_their_reasons(service):
    bad = {
        "not a number": GOOD | {"value": "high"},
        "not a finite": GOOD | {"value": float("inf")},
        "nowhere": GOOD | {"station": "nowhere"},
        "rain": GOOD | {"variable": "rain"},
        "inf": GOOD | {"station": "wudu", "variable": "rain", "value": 1e308, "unit": "in"},
        "not a date": GOOD | {"time": "noon"},
        "not an object": [GOOD],
    }
    response = service.http.post(READINGS, content=json.dumps([*bad.values(), GOOD]))
    assert (response.status_code, response.json()["accepted"]) == (200, 1)
    for number, (word, row) in enumerate(zip(bad, response.json()["rejected"], strict=True), 1):
        assert row["row"] == number and word in row["reason"]
    assert service.readings() == [GOOD | {"time": "1996-07-30T16:00:00Z"}]
    assert service.http.post(READINGS, json=bad["nowhere"]).status_code == 422
    river = service.status()["rivers"]["keelung"]
    assert (river["accepted"], river["rejected"]) == (1, 8) and "nowhere" in river["last_rejection"]


def test_csv_with_units(service):
    text = (
        "time,station,variable,value,unit\n1996-07-31T00:00Z,dazhi,stage,10,ft\nx,dazhi,stage,1,m\n"
    )
    answer = service.http.post(READINGS, content=text, headers={"content-type": "text/csv"}).json()
    assert (answer["accepted"], answer["rejected"][0]["row"]) == (1, 3)
    assert service.readings()[0]["value"] == pytest.approx(3.048)


def test_an_upload_is_read_as_a_file_is_with_the_rivers_help(junk_yard):
    text = "Export\nDatum;Zeit;Dazhi Bridge (cm)\n29.07.1996;08:00;219,5\n29.07.1996;09:00;-999\n"
    for body in (text.encode("utf-16"), gzip.compress(text.encode())):
        answer = junk_yard.http.post(READINGS, content=body).json()
        assert (answer["accepted"], answer["rejected"], answer["missing"]) == (1, [], 1)
        assert "Asia/Taipei" in answer["notes"][1]
    book = workbook(Shizitou=[["time", "level"], ["1996-07-29 08:00", 1.5]])
    assert junk_yard.http.post(READINGS, content=book).json()["accepted"] == 1
    stored = junk_yard.http.get(
        READINGS, params={"since": "1996-07-29T00:00Z", "until": "1996-07-29T01:00Z"}
    )
    assert {(row["station"], row["value"]) for row in stored.json()} == {
        ("dazhi", 2.195),
        ("shizitou", 1.5),
    }


def test_the_query_settles_what_an_upload_leaves_in_doubt(junk_yard):
    text = "time,A,B\n01/07/1996 00:00,10,1\n"
    query = {"column": "A=dazhi:ft|B=ignore", "timezone": "UTC"}
    doubt = junk_yard.http.post(READINGS, content=text, params=query)
    assert doubt.status_code == 422 and "?date_order=dmy" in doubt.json()["rejected"][0]["reason"]
    junk_yard.http.post(READINGS, content=text, params=query | {"date_order": "dmy"})
    stored = junk_yard.http.get(READINGS, params={"since": "1996-07-01T00:00Z", "limit": 1})
    assert stored.json() == [GOOD | {"time": "1996-07-01T00:00:00Z", "value": 3.048}]
    bad = junk_yard.http.post(READINGS, content=text, params={"timezone": "Mars"})
    assert bad.status_code == 400 and "?timezone: 'Mars'" in bad.json()["rejected"][0]["reason"]


@pytest.mark.parametrize(
    ("body", "status"),
    [
        (lambda: b"{", 400),
        (lambda: b"", 400),
        (lambda: b"\xff\x00", 400),
        (lambda: b"[" * 100_000, 400),
        (lambda: b" " * (MOST_BYTES + 1), 413),
        (lambda: (b" " * 2**20 for _ in range(5)), 413),
        (lambda: json.dumps([{}] * (MOST_ROWS + 1)), 413),
    ],
)
def test_a_bad_body_is_refused_and_the_next_is_served(junk_yard, body, status):
    response = junk_yard.http.post(READINGS, content=body())
    assert response.status_code == status and response.json()["rejected"][0]["reason"]
    assert junk_yard.http.post(READINGS, json=GOOD).json()["accepted"] == 1


VALUES = (
    st.none()
    | st.booleans()
    | st.floats()
    | st.integers()
    | st.text(st.characters(), max_size=8)
    | st.lists(st.integers(), max_size=1)
    | st.sampled_from(
        ["1800-01-01T00:00:00+14:00", "0001-01-01T00:00+01:00", "\ud800", 1e308, "cm"]
    )
)


@given(
    st.dictionaries(
        st.sampled_from([*GOOD, "unit", "flag", "issued", "\ud800"]), VALUES, max_size=2
    )
)
def test_any_row_is_accepted_or_rejected(junk_yard, changes):
    answer = junk_yard.http.post(READINGS, content=json.dumps(GOOD | changes)).json()
    assert answer["accepted"] + len(answer["rejected"]) + answer.get("missing", 0) == 1
    for route in (READINGS, "/status"):
        assert junk_yard.http.get(route).status_code == 200


def test_readings_are_filtered_and_paged(in_flood):
    query = {"station": "dazhi", "since": "1996-07-31T20:00+08:00", "until": "1996-07-31T14:00Z"}
    first = in_flood.http.get(READINGS, params=query | {"limit": 2})
    second = in_flood.http.get(READINGS + first.links["next"]["url"])
    assert [row["value"] for row in first.json() + second.json()] == [2.18, 2.95, 3.74]
    assert not second.links
    assert in_flood.http.get(READINGS, params={"station": "wudu"}).json() == []


@pytest.mark.parametrize(
    ("path", "detail"),
    [
        ("observations?station=dahzi", "no station 'dahzi': this river has wudu, dazhi, shizitou"),
        ("observations?station=' OR 1=1 --", "no station"),
        ("observations?station=dazhi&station=wudu", "'station' is given more than once"),
        ("observations?start=1", "'start': this route takes station, variable, since, until"),
        ("forecasts/dazhi?hour=1", "'hour': this route takes issued"),
        ("cap?limit=1", "'limit': this route takes none"),
    ],
)
def test_a_query_that_cannot_be_honoured_is_refused(in_flood, path, detail):
    response = in_flood.http.get(f"/v1/rivers/keelung/{path}")
    assert response.status_code == 422 and detail in response.json()["detail"]


@pytest.mark.parametrize(
    ("path", "status"),
    [
        ("/v1/rivers/thames/alerts", 404),
        ("/v1/rivers/keelung/forecasts/nowhere", 404),
        ("/v1/rivers/keelung/forecasts/dazhi?issued=2000-01-01T00:00:00Z", 404),
        ("/v1/rivers/keelung/forecasts/dazhi?issued=noon", 422),
        ("/v1/rivers/keelung/cap/msg_0", 404),
        (f"{READINGS}?limit=0", 422),
        (f"{READINGS}?offset={10**30}", 422),
    ],
)
def test_what_is_not_there(in_flood, path, status):
    response = in_flood.http.get(path)
    assert response.status_code == status and response.json()["detail"]


def test_the_latest_forecast_the_status_and_the_metrics_agree(in_flood):
    issued = "1996-07-31T16:00:00Z"
    assert in_flood.http.get("/v1/rivers/keelung/forecasts/dazhi").json()["issued"] == issued
    river = in_flood.status()["rivers"]["keelung"]
    assert (river["issued"], river["late_h"]) == (issued, 0)
    assert {one["station"] for one in river["inputs"] if one["stale"]} >= {"wudu"}
    assert [one["age_s"] for one in river["inputs"] if not one["stale"]] == [0, 0]
    assert [alert["subject"]["id"] for alert in river["open_alerts"]] == ["dazhi"]
    assert river["open_alerts"] == [in_flood.alerts()[-1]["data"]]
    families = text_string_to_metric_families(in_flood.http.get("/metrics").text)
    metrics = {sample.name: sample.value for family in families for sample in family.samples}
    assert metrics["forecaster_readings_accepted_total"] == 52
    assert metrics["forecaster_cycles_total"] == 25
    assert metrics["forecaster_open_alerts"] == metrics["forecaster_healthy"] == 1


def test_the_schema_leaves_out_the_pages_own_routes(in_flood):
    paths = in_flood.http.get("/openapi.json").json()["paths"]
    assert "post" in paths["/v1/rivers/{river}/observations"]
    assert not [path for path in paths if path.startswith("/page")]


def test_the_cap_feed_leads_to_valid_messages(in_flood):
    schema = etree.XMLSchema(file=str(reference("formats/cap-1.2/cap12_extended.xsd")))
    feed = etree.fromstring(in_flood.http.get("/v1/rivers/keelung/cap").content)
    links = feed.findall("{*}entry/{*}link")
    assert len(links) == len(in_flood.alerts()) > 1
    for link in links:
        schema.assertValid(message := etree.fromstring(in_flood.http.get(link.get("href")).content))
        assert (message.findtext("{*}msgType") == "Alert") == (link is links[-1])


@pytest.mark.parametrize("private", [False, True])
def test_writes_need_the_token_and_reads_can_be_made_to(tmp_path, private):
    with serving(tmp_path, token="sesame", private=private) as service:
        http = service.http
        for header in (b"", b"Bearer", b"Bearer sesam", b"Bearer s\xe9same", b"Basic sesame"):
            assert (
                http.post(READINGS, json=GOOD, headers={"authorization": header}).status_code == 401
            )
        for path in ("/page/view", "/status", "/metrics", READINGS, "/v1/rivers/keelung/cap"):
            assert http.get(path).status_code == (401 if private else 200)
        assert service.healthy()
        http.headers["authorization"] = "Bearer sesame"
        assert service.readings() == []
        assert http.post(READINGS, json=GOOD).json()["accepted"] == 1


def test_another_sites_page_cannot_post(service):
    headers = {"sec-fetch-site": "cross-site"}
    assert service.http.post(READINGS, json=GOOD, headers=headers).status_code == 403


def test_too_many_requests_are_refused_until_the_bucket_refills(service, monkeypatch):
    monkeypatch.setattr(guards, "BURST", 5)
    monkeypatch.setattr(guards, "REQUESTS_A_SECOND", 1e-6)
    answers = [service.http.get(READINGS) for _ in range(7)]
    assert [answer.status_code for answer in answers] == [200] * 5 + [429] * 2
    assert answers[-1].headers["retry-after"] and service.healthy()
    monkeypatch.setattr(guards, "REQUESTS_A_SECOND", 100)
    eventually(lambda: service.http.get(READINGS).status_code == 200)


def test_healthz_fails_while_the_cycle_hangs(service, monkeypatch):
    release, real_step = threading.Event(), replay.step

    def step(*arguments, **options):
        release.wait(PATIENCE_S)
        return real_step(*arguments, **options)

    monkeypatch.setattr(replay, "step", step)
    monkeypatch.setattr(report, "STALLED_S", 0.2)
    service.post(herb(0, 4))
    eventually(lambda: not service.healthy())
    assert "has not moved" in eventually(lambda: service.status()["rivers"]["keelung"]["error"])
    release.set()
    service.settle()
    assert service.healthy()


def test_a_dead_thread_shows_and_is_revived(tmp_path, monkeypatch):
    monkeypatch.setattr(threads, "REVIVE_AFTER_S", 0.2)
    with serving(tmp_path) as service:
        with monkeypatch.context() as broken:
            broken.setattr(Engine, "tick", lambda _: 1 / 0)
            eventually(lambda: "the thread clock is dead" in service.status()["problems"])
            eventually(lambda: not service.healthy())
        eventually(service.healthy)
