"""The wall clock: the delay, downtime, silence, and a clock that jumps."""

from contextlib import closing
from dataclasses import replace
from datetime import timedelta

import pytest

from forecaster.service.hourly import runner
from streams.links.mqtt import MqttSender
from tests.servers import Mosquitto, eventually
from tests.serving import FIRST_ABOVE, Time, at, herb, hindcast_of, published, serving


@pytest.fixture(autouse=True)
def _no_wait_for_history(monkeypatch):
    monkeypatch.setattr(runner, "SETTLE_S", 0.0)


def live(service, time, start, stop):
    for hour in range(start, stop):
        time.pass_to(hour, minute=1)
        service.send(herb(hour, hour + 1))
        time.pass_to(hour)
        service.settle()


def news(service):
    return [(a["type"].removeprefix("alert."), a["data"]["warning"]) for a in service.alerts()]


def test_an_hour_is_issued_after_the_delay_and_equals_the_hindcast(tmp_path):
    time = Time(-1)
    with serving(tmp_path, wall_clock=time.clock) as service:
        live(service, time, 0, 5)
        time.pass_to(5, minute=4)
        service.send(herb(5, 6))
        assert service.forecast(5) is None
        time.pass_to(5)
        eventually(lambda: service.forecast(5))
        assert service.forecasts(6) == hindcast_of(herb(0, 6))


def test_the_first_forecast_waits_for_history_that_is_still_coming(tmp_path, monkeypatch):
    monkeypatch.setattr(runner, "SETTLE_S", 600.0)
    with serving(tmp_path, wall_clock=Time(9).clock) as service:
        for row in herb(0, 10):
            service.post([row])
        monkeypatch.setattr(runner, "SETTLE_S", 0.0)
        service.settle()
        assert service.forecasts(10) == hindcast_of(herb(0, 10))


def test_a_measured_exceedance_raises_on_arrival(tmp_path):
    time = Time(-1)
    with serving(tmp_path, wall_clock=time.clock) as service:
        time.pass_to(0, minute=1)
        service.send([replace(row, value=3.2) for row in herb(0, 1) if row.station == "dazhi"])
        assert service.forecast(0) is None
        (alert,) = service.alerts()
        assert (alert["type"], alert["data"]["basis"]) == ("alert.raised", "measured")


def test_a_correction_withdraws_an_alert_however_late_it_comes(tmp_path):
    time = Time(0)
    (right,) = [row for row in herb(0, 1) if row.station == "dazhi"]
    with serving(tmp_path, wall_clock=time.clock) as service:
        service.send([replace(right, value=3.85)])
        time.pass_to(4)
        service.settle()
        service.send([right])
        assert news(service) == [("raised", "warning"), ("cleared", "warning")]
        assert "was withdrawn" in service.alerts()[-1]["data"]["text"]
        assert service.status()["rivers"]["keelung"]["open_alerts"] == []


def test_a_reading_corrected_before_it_was_looked_at_raises_nothing(tmp_path, monkeypatch):
    monkeypatch.setattr(runner, "SETTLE_S", 600.0)
    (right,) = [row for row in herb(1, 2) if row.station == "dazhi"]
    with serving(tmp_path, wall_clock=Time(1).clock) as service:
        service.post([*herb(0, 1), replace(right, value=3.85)])
        service.post(herb(1, 2))
        monkeypatch.setattr(runner, "SETTLE_S", 0.0)
        service.settle()
        assert news(service) == []


def test_the_future_is_rejected_row_by_row(tmp_path):
    now = herb(3, 4)[0]
    rows = [
        now,
        replace(now, time=at(4)),
        replace(now, time=at(9), issued=at(3)),
        replace(now, time=at(9), issued=at(4)),
    ]
    with serving(tmp_path, wall_clock=Time(3).clock) as service:
        answer = service.http.post(
            "/v1/rivers/keelung/observations", json=[row.to_json() for row in rows]
        ).json()
    assert answer["accepted"] == 2
    assert [(r["row"], "future" in r["reason"]) for r in answer["rejected"]] == [
        (2, True),
        (4, True),
    ]


@pytest.mark.parametrize(("back", "expected"), [(25, [("raised", "warning")]), (44, [])])
def test_after_downtime_it_drains_catches_up_and_announces_the_present(tmp_path, back, expected):
    time = Time(-1)
    with Mosquitto(tmp_path) as mosquitto:
        settings = {"wall_clock": time.clock, "broker": mosquitto.broker}
        with serving(tmp_path / "data", **settings) as service:
            live(service, time, 0, 6)
        with closing(MqttSender(mosquitto.broker)) as gauges:
            gauges.send([published([row]) for row in herb(6, back + 1)])
        time.pass_to(back)
        with serving(tmp_path / "data", **settings) as service:
            service.settle()
            assert service.forecasts(back + 1) == hindcast_of(herb(0, back + 1))
            assert news(service) == expected
            assert all(a["data"]["issued"] == "1996-07-31T17:00:00Z" for a in service.alerts())


def test_a_broker_that_is_down_holds_the_cycle_only_for_a_time(tmp_path, monkeypatch):
    monkeypatch.setattr(runner, "LONGEST_DRAIN_S", 600.0)
    with serving(tmp_path, wall_clock=Time(2).clock, broker=Mosquitto(tmp_path).broker) as service:
        service.post(herb(0, 3))
        eventually(lambda: "mqtt: Connection refused" in service.status()["problems"])
        assert service.forecast(0) is None
        monkeypatch.setattr(runner, "LONGEST_DRAIN_S", 0.1)
        eventually(lambda: service.forecast(2))
        assert service.status()["connections"]["mqtt"]["backlog"] > 0


def test_a_river_gone_silent_says_so_and_clears_nothing(tmp_path):
    time = Time(FIRST_ABOVE)
    with serving(tmp_path, wall_clock=time.clock) as service:
        service.send(herb(0, FIRST_ABOVE + 1))
        for hour in range(FIRST_ABOVE + 1, FIRST_ABOVE + 30):
            time.pass_to(hour)
            service.settle()
        assert news(service) == [("raised", "warning"), ("raised", "silent")]
        status = service.status()
        assert status["rivers"]["keelung"]["quality"] == "unknown"
        assert len(status["rivers"]["keelung"]["open_alerts"]) == 2
        assert "keelung: no recent stage from dazhi" in status["problems"]


@pytest.mark.parametrize("to_hour", [2, -200_000])
def test_a_clock_set_back_rewrites_nothing_and_loses_no_reading(tmp_path, to_hour):
    time = Time(8)
    with serving(tmp_path, wall_clock=time.clock) as service:
        service.send(herb(0, 9))
        time.jump_to(to_hour)
        service.send(herb(9, 11))
        problems = " ".join(service.status()["problems"])
        assert "jumped back" in problems and "behind the last forecast" in problems
        assert not service.healthy()
        time.jump_to(10)
        service.settle()
        assert service.healthy()
        assert service.forecasts(11) == hindcast_of(herb(0, 11))


def test_a_small_step_back_does_not_make_honest_readings_the_future(tmp_path):
    time = Time(8)
    with serving(tmp_path, wall_clock=time.clock) as service:
        time.jump_to(7.5)
        service.send([replace(row, time=at(8) + timedelta(minutes=5)) for row in herb(8, 9)])


def test_a_clock_that_ran_years_ahead_clears_nothing_and_is_recovered_from(tmp_path):
    time = Time(FIRST_ABOVE)
    with serving(tmp_path, wall_clock=time.clock, retention=timedelta(days=7)) as service:
        service.send(herb(0, FIRST_ABOVE + 1))
        time.jump_to(48_008)
        service.settle()
        assert service.forecast(48_008)["quality"] == "unknown"
        assert "jumped forward" in " ".join(service.status()["problems"])
        time.jump_to(FIRST_ABOVE + 1)
        service.send(herb(FIRST_ABOVE + 1, FIRST_ABOVE + 2))
        assert service.forecasts(FIRST_ABOVE + 2) == hindcast_of(herb(0, FIRST_ABOVE + 2))
        assert service.forecast(48_008) is None
        assert news(service) == [("raised", "warning"), ("raised", "silent"), ("cleared", "silent")]
