"""The `forecaster` program as an operator runs it, among real servers."""

import json
import os
import resource
import signal
import subprocess
from contextlib import closing
from unittest.mock import patch

import pytest
from standardwebhooks import Webhook

from streams.links.mqtt import MqttSender
from streams.payloads import MOST_BYTES
from streams.store.database import Store
from streams.store.outbox import Message
from tests.commands import in_process
from tests.servers import (
    PATIENCE_S,
    Listener,
    Mosquitto,
    Receiver,
    VictoriaMetrics,
    eventually,
    web,
)
from tests.serving import (
    PROGRAM,
    RIVER_FILE,
    ServiceProcess,
    Watched,
    at,
    clean_environment,
    herb,
    hindcast_of,
    published,
    serving,
)
from tests.support import unavailable

SECRET = "whsec_aHVudGVyMmh1bnRlcjJodW50ZXIy"


def run(*arguments, **variables):
    return subprocess.run(
        [*PROGRAM, *map(str, arguments)],
        env=clean_environment(**variables),
        capture_output=True,
        text=True,
        timeout=PATIENCE_S,
        check=False,
    )


def run_here(*arguments, **variables):
    """For what needs no process of its own. It leaves this one's signals and log alone."""
    with (
        patch.dict(os.environ, clean_environment(**variables), clear=True),
        patch("signal.signal"),
        patch("forecaster.service.logs.log_as_json"),
    ):
        return in_process(".", *arguments)


def test_herb_through_mosquitto_a_line_protocol_server_and_a_webhook(tmp_path):
    expected = hindcast_of(herb())[:47]
    junk = [Message(body, published([]).topic) for body in ["{"] * 25 + [" " * (MOST_BYTES + 1)]]
    with (
        Mosquitto(tmp_path) as mosquitto,
        VictoriaMetrics(tmp_path) as database,
        Receiver() as receiver,
        Listener(mosquitto.broker) as listener,
        ServiceProcess(
            tmp_path,
            *("--mqtt", mosquitto.url, "--influx", database.url, "--webhook", receiver.url),
            FORECASTER_WEBHOOK_SECRET=SECRET,
            FORECASTER_ID="one",
        ) as process,
        closing(MqttSender(mosquitto.broker)) as gauges,
    ):
        eventually(lambda: listener.bodies("services/one/status"))
        gauges.send(junk + [published([row]) for row in herb()])
        dazhi, status_topic = "rivers/keelung/forecasts/dazhi", "rivers/keelung/status"
        eventually(lambda: len(listener.bodies(dazhi)) >= 47)
        assert listener.bodies(dazhi) == expected

        reasons = [b["rejected"][0]["reason"] for b in listener.bodies("rivers/keelung/rejections")]
        assert ["not valid JSON" in reason for reason in reasons] == [True] * 25 + [False]

        alerts = listener.bodies("rivers/keelung/alerts/station/dazhi")
        eventually(lambda: len(receiver.posts) >= len(alerts))
        assert [Webhook(SECRET).verify(p.body, p.headers) for p in receiver.posts] == alerts
        assert alerts[0]["type"] == "alert.raised"

        def stored(selector, count):
            eventually(lambda: len(database.series(selector)) == count, selector)
            return database.series(selector)

        assert stored('observation_value{station="dazhi"}', 48)[at(22).timestamp() * 1000] == 3.74
        chances = stored('exceedance_p_above_by_then{station="dazhi",lead_h="3"}', 47)
        assert [chances[at(hour + 3).timestamp() * 1000] for hour in range(47)] == pytest.approx(
            [forecast["leads"][2]["p_above_by_then"]["warning"] for forecast in expected]
        )

        eventually(lambda: listener.bodies(status_topic)[-1]["issued"] == expected[-1]["issued"])
        process.stop(signal.SIGKILL)
        eventually(lambda: listener.bodies("services/one/status")[-1]["status"] == "offline")
        with Listener(mosquitto.broker, name="latecomer") as latecomer:
            assert eventually(lambda: latecomer.bodies(dazhi)) == expected[-1:]
            (status,) = eventually(lambda: latecomer.bodies(status_topic))
            assert status["issued"] == expected[-1]["issued"]
            assert latecomer.bodies("rivers/keelung/alerts") == []


def test_no_secret_is_shown_sigterm_ends_cleanly_and_a_backup_restores(tmp_path):
    (tmp_path / "token").write_text("hunter2-token\n")
    with Receiver() as receiver:
        receiver.status = 401
        process = ServiceProcess(
            tmp_path,
            *("--webhook", f"{receiver.url}/hunter2?key=hunter2", "--influx", receiver.url),
            FORECASTER_MQTT=f"mqtt://ann:hunter2@127.0.0.1:{Mosquitto(tmp_path).port}",
            FORECASTER_TOKEN_FILE=str(tmp_path / "token"),
            FORECASTER_WEBHOOK_SECRET=SECRET,
            FORECASTER_INFLUX_TOKEN="hunter2-influx",
        )
        with process, web(process.url, headers={"authorization": "Bearer hunter2-token"}) as http:
            service = Watched(http)
            service.post(herb(0, 25))
            eventually(lambda: service.forecast(23))
            eventually(lambda: not any(c["up"] for c in service.status()["connections"].values()))
            shown = http.get("/status").text + http.get("/metrics").text
            forecasts = service.forecasts(24)

            (tmp_path / "restored").mkdir()
            copy = tmp_path / "restored" / "forecaster.db"
            assert run("backup", "--data", process.folder / "data", "--out", copy).returncode == 0
            assert process.stop(signal.SIGTERM) == 0
    log = process.log.read_text()
    assert "hunter2" not in shown + log and SECRET[6:] not in shown + log
    entries = [json.loads(line) for line in log.splitlines()]
    assert entries[-1]["message"] == "stopped"
    assert {"mqtt", "influx"} < {entry.get("connection") for entry in entries}
    assert not any("exception" in entry for entry in entries)
    with serving(copy.parent) as restored:
        assert restored.forecasts(24) == forecasts


def test_a_full_disk_acknowledges_nothing_and_the_service_carries_on_after_it(tmp_path):
    if not hasattr(resource, "prlimit"):
        unavailable("this system cannot limit another process's files")
    with (
        Mosquitto(tmp_path) as mosquitto,
        ServiceProcess(tmp_path, "--mqtt", mosquitto.url) as process,
        web(process.url) as http,
        closing(MqttSender(mosquitto.broker)) as gauges,
    ):
        service, pid = Watched(http), process.process.pid
        service.post(herb(0, 4))
        eventually(lambda: service.forecast(2) and service.status()["connections"]["mqtt"]["up"])
        usual = resource.prlimit(pid, resource.RLIMIT_FSIZE)
        resource.prlimit(pid, resource.RLIMIT_FSIZE, (1, usual[1]))

        refused = http.post("/v1/rivers/keelung/observations", json=herb(4, 5)[0].to_json())
        assert refused.status_code == 503 and "full" in refused.text
        gauges.send([published(herb(4, 8))])
        eventually(lambda: not service.status()["connections"]["mqtt"]["up"])
        assert not service.healthy() and "full" in service.status()["problems"][0]
        assert len(service.readings()) == 8

        resource.prlimit(pid, resource.RLIMIT_FSIZE, usual)
        eventually(lambda: service.forecast(6) and service.healthy())
        assert service.forecasts(7) == hindcast_of(herb(0, 8))[:7]


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (["--host", "0.0.0.0"], "--allow-anonymous"),
        (["--private"], "FORECASTER_TOKEN"),
        ([RIVER_FILE], "is also that of"),
        (["--influx", "http://ann:hunter2@127.0.0.1"], "FORECASTER_INFLUX_TOKEN"),
    ],
)
def test_what_stops_it_from_starting(tmp_path, options, cause):
    with closing(Store(tmp_path)):  # which also keeps a wrongly allowed start from listening
        result = run_here("serve", RIVER_FILE, *options, "--data", tmp_path, "--port", 0)
    assert result.returncode == 2 and cause in result.stderr
    assert "hunter2" not in result.stderr


def test_a_second_process_is_refused_the_store(tmp_path):
    with closing(Store(tmp_path)):
        result = run("serve", RIVER_FILE, "--data", tmp_path, "--port", 0)
    assert result.returncode == 2 and "in use by another forecaster process" in result.stderr
    assert "Traceback" not in result.stderr


def test_a_test_alert_reaches_each_destination_or_says_why_not(tmp_path):
    with (
        Mosquitto(tmp_path) as mosquitto,
        Listener(mosquitto.broker) as listener,
        Receiver() as good,
        Receiver((404, {})) as bad,
    ):
        options = ["--mqtt", mosquitto.url, "--webhook", bad.url, "--webhook", good.url]
        result = run_here("test-alert", RIVER_FILE, *options, FORECASTER_WEBHOOK_SECRET=SECRET)
        heard = eventually(lambda: listener.bodies("rivers/keelung/alerts/river/keelung"))
    assert result.returncode == 1
    outcomes = [line.split(": ", 1)[1] for line in result.stdout.splitlines()]
    assert outcomes == ["not delivered: HTTP 404", "delivered", "delivered"]
    assert [Webhook(SECRET).verify(post.body, post.headers) for post in good.posts] == heard
    assert heard[0]["type"] == "alert.test"
