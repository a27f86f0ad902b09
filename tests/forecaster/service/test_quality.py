"""Doubted readings, and an operator's word on them, through the running service."""

from dataclasses import replace

import pytest

from forecaster.observations import read_observations
from streams.values import format_time
from tests.serving import Time, at, herb, hindcast_of, serving

DAZHI = "/v1/rivers/keelung/stations/dazhi"
SPIKE_H = 15


def dazhi(hour, **changes):
    return replace(next(r for r in herb(hour, hour + 1) if r.station == "dazhi"), **changes)


SPIKE = dazhi(SPIKE_H, value=3.4)  # 2.1 m too high, and over the warning stage


def spiked(start, stop):
    return [SPIKE if row == dazhi(SPIKE_H) else row for row in herb(start, stop)]


def types(service):
    return [alert["type"] for alert in service.alerts()]


def flags(service):
    return {row["time"]: row.get("flag") for row in service.readings() if row["station"] == "dazhi"}


@pytest.mark.parametrize("at_once", [False, True])
def test_a_spike_is_stored_with_its_reason_shown_and_raises_nothing(tmp_path, at_once):
    with serving(tmp_path) as service:
        if not at_once:
            service.send(spiked(0, SPIKE_H + 1))
            assert any("dazhi is doubted: a jump" in line for line in service.status()["problems"])
        service.send(spiked(0, 18))
    with serving(tmp_path) as service:
        (stored,) = [row for row in service.readings() if "flag" in row]
        assert (stored["value"], stored["flag"]) == (3.4, "model")
        assert stored["reason"].startswith("a jump of +1.66 m to 3.4 m")
        assert service.status()["rivers"]["keelung"]["doubted"] == [stored | {"count": 1}]
        assert types(service) == ["alert.unconfirmed", "alert.cleared"]
        assert service.forecasts(17) == hindcast_of(spiked(0, 18))[:17]


def test_a_late_spike_raises_nothing_either(tmp_path):
    time = Time(SPIKE_H)
    with serving(tmp_path, wall_clock=time.clock) as service:
        service.send(herb(0, SPIKE_H))
        assert service.forecast(SPIKE_H)
        service.send([SPIKE])
        assert types(service) == ["alert.unconfirmed"]


def test_an_operator_can_trust_a_reading_reject_it_and_trust_it_again(tmp_path):
    when = {"time": format_time(SPIKE.time)}
    with serving(tmp_path) as service:
        service.send(spiked(0, SPIKE_H + 1))
        for word, news in (("trust", "raised"), ("reject", "cleared"), ("trust", "raised")):
            assert service.http.post(f"{DAZHI}/{word}", params=when).status_code == 200
            service.settle()
            assert types(service)[-1] == f"alert.{news}"
        assert service.status()["rivers"]["keelung"]["doubted"] == []
    with serving(tmp_path) as service:
        service.send(spiked(0, SPIKE_H + 2))
        rows = [*spiked(0, SPIKE_H + 1), replace(SPIKE, flag="trusted")]
        assert service.forecast(SPIKE_H) == hindcast_of(rows)[SPIKE_H]
        assert "dazhi: stage not used" not in " ".join(service.forecast(SPIKE_H)["reasons"])


def test_a_suspension_lasts_through_a_restart_and_its_export_hindcasts_alike(tmp_path):
    data, since = tmp_path / "data", format_time(at(2))
    with serving(data) as service:
        service.send(herb(0, 4))
        service.http.post(f"{DAZHI}/suspend", params={"since": since, "reason": "silted"})
    with serving(data) as service:
        service.send([dazhi(4, value=9.0), *(r for r in herb(4, 5) if r.station != "dazhi")])
        assert service.status()["rivers"]["keelung"]["suspended"] == [
            {"station": "dazhi", "variable": "stage", "since": since, "reason": "silted"}
        ]
        assert service.http.post(f"{DAZHI}/resume").json() == {"suspended": []}
        service.send(herb(3, 4) + herb(5, 7))  # a poller asks for its last hour again
        assert list(flags(service).values()) == [None] * 2 + ["suspended"] * 3 + [None] * 2
        assert service.alerts() == []
        (tmp_path / "export.json").write_text(
            service.http.get("/v1/rivers/keelung/observations").text
        )
        replayed = hindcast_of(read_observations(tmp_path / "export.json"))
        assert service.forecasts(6)[3:] == replayed[3:6] != hindcast_of(herb(0, 7))[3:6]


def test_the_routes_need_the_token_and_name_what_is_wrong(tmp_path):
    with serving(tmp_path, token="right") as service:
        for word in ("trust", "reject", "suspend", "resume"):
            assert service.http.post(f"{DAZHI}/{word}").status_code == 401
        service.http.headers["Authorization"] = "Bearer right"
        service.send([dazhi(0, value=219.0)])
        exported = service.readings()
        assert exported[0]["flag"] == "range"
        assert service.http.post("/v1/rivers/keelung/observations", json=exported).json()[
            "accepted"
        ]
        for path, status, words in (
            (f"dazhi/trust?time={format_time(at(0))}", 422, "outside the possible"),
            (f"dazhi/reject?time={format_time(at(1))}", 404, "no stage of dazhi is stored"),
            (f"wudu/reject?time={format_time(at(0))}", 422, "say which variable"),
            ("dazhi/suspend?variable=rain", 422, "measures only stage"),
            ("dazhi/suspend?sinse=2024", 422, "no query parameter"),
            ("nowhere/suspend", 404, "no station"),
        ):
            answer = service.http.post(f"/v1/rivers/keelung/stations/{path}")
            assert (answer.status_code, words in answer.text) == (status, True)
