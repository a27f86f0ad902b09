"""The invariants, and the data clock, through the running service."""

from dataclasses import replace
from datetime import timedelta

import pytest

from forecaster.river.load import load_river
from forecaster.service.hourly import replay
from streams.store import cycles
from tests.servers import Listener, Mosquitto, eventually
from tests.serving import (
    FIRST_ABOVE,
    HOUR,
    at,
    edited_river,
    herb,
    hindcast_of,
    keelung,
    serving,
    without_timestamps,
)


@pytest.fixture(scope="module")
def unbroken(tmp_path_factory):
    with serving(tmp_path_factory.mktemp("unbroken")) as service:
        for hour in range(48):
            service.send(herb(hour, hour + 1))
        return service.forecasts(48), without_timestamps(service.alerts())


def test_live_equals_hindcast(unbroken):
    forecasts, _ = unbroken
    assert forecasts[:47] == hindcast_of(herb())[:47]
    assert forecasts[47] is None  # no reading after it has come


def test_herb_raises_one_alert_before_the_river_passes_and_clears_it_after(unbroken):
    _, alerts = unbroken
    types = [alert["type"] for alert in alerts]
    assert types.count("alert.raised") == 1 and types[-1] == "alert.cleared"
    assert alerts[0]["data"]["basis"] == "forecast"
    assert alerts[0]["data"]["issued"] <= "1996-07-31T13:00:00Z"
    assert alerts[-1]["data"]["issued"] > "1996-08-01T01:00:00Z"


def test_the_whole_record_in_one_message_gives_the_same(unbroken, tmp_path):
    with serving(tmp_path) as service:
        service.send(herb()[::-1])
        assert (service.forecasts(48), without_timestamps(service.alerts())) == unbroken


def test_a_restart_equals_an_unbroken_run(unbroken, tmp_path):
    for start, stop in ((0, 1), (0, 20), (15, FIRST_ABOVE + 1), (FIRST_ABOVE, 48)):
        with serving(tmp_path) as service:
            for row in herb(start, stop):
                service.post([row])
    with serving(tmp_path) as service:
        service.settle()
        assert (service.forecasts(48), without_timestamps(service.alerts())) == unbroken
        assert len(service.readings()) == 96


@pytest.mark.parametrize(("missing", "arrives"), [(19, 21), (8, 21), (0, 3), (40, 86)])
def test_a_late_reading_counts_from_the_next_hour_and_rewrites_nothing(tmp_path, missing, arrives):
    rows = herb(0, arrives + 2)
    late = herb(missing, missing + 1)
    with serving(tmp_path) as service:
        service.send([row for row in herb(0, arrives + 1) if row not in late])
        issued = service.forecasts(arrives)
        service.send(late)
        service.send(herb(arrives + 1, arrives + 2))
        complete = hindcast_of(rows)
        assert service.forecasts(arrives) == issued != complete[:arrives]
        assert service.forecast(arrives) == complete[arrives]


def test_how_fast_messages_come_does_not_change_a_forecast(tmp_path):
    late = herb(10, 11)
    with serving(tmp_path) as service:
        service.post([row for row in herb(0, 20) if row not in late])
        service.send(late)
        expected = hindcast_of([row for row in herb(0, 20) if row not in late])
        assert service.forecasts(19) == expected[:19]


def test_a_correction_counts_and_is_kept_beside_the_first(tmp_path):
    first = next(row for row in herb(9, 10) if row.station == "dazhi")
    corrected = replace(first, value=first.value + 0.2)
    with serving(tmp_path) as service:
        for rows in (herb(0, 11), [corrected], [first], herb(11, 12)):
            service.send(rows)
        assert service.forecast(10) == hindcast_of([*herb(0, 12), corrected])[10]
        assert service.forecast(10) != hindcast_of(herb(0, 12))[10]
        assert first.to_json() in service.readings() and corrected.to_json() in service.readings()


def test_neither_a_stray_nor_an_outside_forecast_moves_the_clock(tmp_path):
    row = herb(0, 1)[0]
    with serving(tmp_path) as service:
        service.send([replace(row, time=at(20_000))])
        service.send(herb(0, 4))
        service.send([replace(row, time=at(30), value=9.0)])
        service.send([replace(row, time=at(hour), issued=at(5)) for hour in (6, 7)])
        assert service.forecasts(4) == [*hindcast_of(herb(0, 4))[:3], None]
        assert service.alerts() == []
        service.send(herb(12, 13))  # two stations bear each other out
        assert service.forecast(11) and not service.forecast(12)


def test_a_stray_first_reading_does_not_hide_a_later_exceedance(tmp_path):
    dazhi = next(row for row in herb(0, 1) if row.station == "dazhi")
    with serving(tmp_path) as service:
        service.send([replace(dazhi, time=at(20_000))])
        service.send(herb(0, 2))
        service.send([replace(dazhi, time=at(2), value=3.2)])
        assert [alert["data"]["basis"] for alert in service.alerts()][-1:] == ["measured"]


def test_years_without_a_reading_are_passed_over(tmp_path):
    with serving(tmp_path) as service:
        service.send(herb(0, 2))
        service.send(herb(48_000, 48_003))
        assert service.forecast(48_001) == hindcast_of(herb(48_000, 48_003))[1]
        assert service.engine.runners["keelung"].cycles < 30


def test_a_spike_is_unconfirmed_on_arrival_and_the_next_reading_withdraws_it(tmp_path):
    dazhi = next(row for row in herb(6, 7) if row.station == "dazhi")
    with serving(tmp_path) as service:
        service.send(herb(0, 7))
        service.send([replace(dazhi, time=at(6) + timedelta(minutes=10), value=9.0)])
        assert [alert["type"] for alert in service.alerts()] == ["alert.unconfirmed"]
        service.send(herb(7, 10))
        assert [alert["type"] for alert in service.alerts()][1:] == ["alert.cleared"]


@pytest.mark.parametrize("damage", ["edited river file", "unreadable checkpoint"])
def test_a_state_that_cannot_be_used_is_rebuilt(tmp_path, caplog, damage):
    river = keelung()
    with serving(tmp_path / "data") as service:
        service.send(herb(0, 10))
        issued = service.forecasts(9)
        if damage == "edited river file":
            river = load_river(edited_river(tmp_path / "new", "seed = 1996", "seed = 7"))
        else:
            with service.engine.store.write() as db:
                cycles.put_checkpoint(db, "keelung", at(8), b"junk")
    with serving(tmp_path / "data", rivers=[river]) as service:
        service.send(herb(10, 11))
        assert service.forecasts(10) == [*issued, hindcast_of(herb(0, 11), river)[9]]
    assert "rebuilding it" in caplog.text


def test_a_failure_in_one_river_is_announced_and_leaves_the_other_running(tmp_path, monkeypatch):
    other = load_river(edited_river(tmp_path / "other", 'id = "keelung"', 'id = "other"'))
    real_step = replay.step

    def step(river, state, readings, *, issued):
        if river.id == "keelung" and issued == at(3):
            raise FloatingPointError
        return real_step(river, state, readings, issued=issued)

    monkeypatch.setattr(replay, "step", step)
    with serving(tmp_path / "data", rivers=[keelung(), other]) as service:
        service.post(herb(0, 5), "other")
        service.send(herb(0, 5))
        assert service.forecast(3, "other") == hindcast_of(herb(0, 5), other)[3]
        assert (service.forecast(3)["quality"], service.forecast(3)["leads"]) == ("unknown", [])
        assert "keelung: the model failed in the last cycle" in service.status()["problems"]
        assert service.healthy()
        service.send(herb(5, 7))
        assert service.forecast(5) == hindcast_of(herb(4, 7))[1]
        news = [(alert["type"], alert["data"]["warning"]) for alert in service.alerts()]
        assert news == [("alert.raised", "silent"), ("alert.cleared", "silent")]


def test_a_river_whose_stored_progress_is_unreadable_stops_alone(tmp_path):
    other = load_river(edited_river(tmp_path / "other", 'id = "keelung"', 'id = "other"'))
    with serving(tmp_path / "data", rivers=[other]) as service, service.engine.store.write() as db:
        cycles.put_progress(db, "keelung", "{")
    with serving(tmp_path / "data", rivers=[keelung(), other]) as service:
        service.post(herb(0, 3))
        service.post(herb(0, 3), "other")
        eventually(lambda: service.forecast(1, "other"))
        assert "failed" in eventually(lambda: service.status()["rivers"]["keelung"]["error"])
        assert len(service.readings()) == 6


def test_a_broker_that_has_lost_what_it_retained_is_sent_it_again(tmp_path):
    with (
        Mosquitto(tmp_path) as mosquitto,
        serving(tmp_path / "data", broker=mosquitto.broker) as service,
    ):
        eventually(lambda: service.engine.subscriber.drained)
        service.send(herb(0, 3))
        mosquitto.stop()
        (mosquitto.folder / "mosquitto.db").unlink()
        mosquitto.start()
        with Listener(mosquitto.broker) as listener:
            forecasts = eventually(lambda: listener.bodies("rivers/keelung/forecasts/dazhi"))
            statuses = eventually(lambda: listener.bodies("rivers/keelung/status"))
        assert forecasts[0] == service.forecast(1)
        assert statuses[0]["issued"] == forecasts[0]["issued"]


def test_retention_forgets_what_is_old(tmp_path, caplog):
    caplog.set_level("INFO")
    with serving(tmp_path, retention=72 * HOUR) as service:
        service.send(herb(0, 48))
        first_event = service.alerts()[0]["data"]["event_id"]
        service.send(herb(48, 130))  # hour 128 is the last midnight, UTC
        assert service.readings() == [row.to_json() for row in herb(56, 130)]
        assert service.forecast(56) and not service.forecast(55)
        assert first_event not in {alert["data"]["event_id"] for alert in service.alerts()}
        assert service.alerts()[0]["type"] == "alert.raised"
        with service.engine.store.read() as db:
            assert len(cycles.checkpoint_hours(db, "keelung")) <= 12
    assert "deleting 48 readings, " in caplog.text


def dazhi_only(start, stop):
    return [row for row in herb(start, stop) if row.station == "dazhi"]


@pytest.mark.parametrize("jump_h", [24 * 4, 48_000])
def test_a_jump_of_the_data_clock_deletes_nothing(tmp_path, caplog, jump_h):
    messages = [herb(0, 4), herb(jump_h + 6, jump_h + 8), herb(4, 6), herb(jump_h + 8, jump_h + 10)]
    with serving(tmp_path, retention=24 * HOUR) as service:
        for rows in messages:
            service.send(rows)
        assert service.forecast(jump_h + 8)  # a midnight, when retention is applied
        assert len(service.readings()) == sum(map(len, messages))
        assert service.forecasts(3) == hindcast_of(herb(0, 4))[:3]
    assert "the data clock jumps from 1996-07-30T19:00:00Z" in caplog.text


def test_an_old_reading_is_kept_for_the_time_of_retention_after_it_arrives(tmp_path):
    late = herb(-500, -499)
    with serving(tmp_path, retention=6 * HOUR) as service:
        for rows in (herb(0, 8), late, herb(8, 10)):
            service.send(rows)
        assert service.readings() == [row.to_json() for row in late + herb(2, 10)]
        service.send(herb(10, 34))
        assert service.readings() == [row.to_json() for row in herb(26, 34)]


@pytest.mark.parametrize(
    "messages",
    [
        [herb(0, 3), dazhi_only(48_000, 48_001), dazhi_only(48_001, 48_002), herb(3, 6)],
        [herb(0, 3), dazhi_only(48_000, 48_010), dazhi_only(48_010, 48_020), herb(3, 6)],
        [herb(0, 3), dazhi_only(96, 106), herb(3, 4), dazhi_only(106, 116), herb(4, 6)],
        [herb(0, 6) + dazhi_only(96, 106)],
        [dazhi_only(-48_000, -47_999), herb(0, 1), herb(1, 6)],
        [dazhi_only(-96, -95) + herb(0, 6)],
    ],
)
def test_one_stations_strays_neither_move_the_clock_nor_begin_the_record(tmp_path, messages):
    with serving(tmp_path) as service:
        for rows in messages:
            service.send(rows)
        assert service.forecasts(6) == [*hindcast_of(herb(0, 6))[:5], None]
        assert service.alerts() == []
        assert len(service.readings()) == sum(map(len, messages))


def test_the_only_gauge_to_come_back_from_an_outage_moves_the_clock_in_the_end(tmp_path):
    with serving(tmp_path) as service:
        service.send(herb(0, 2))
        for hour in range(9, 15):
            service.send(dazhi_only(hour, hour + 1))
        assert service.forecast(1) is None
        service.send(dazhi_only(15, 16))
        assert service.forecasts(15) == hindcast_of(herb(0, 2) + dazhi_only(9, 16))[:15]
