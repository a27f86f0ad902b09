"""The service under test, in this process or as its own, and the record of Typhoon Herb."""

import json
import os
import re
import shutil
import sys
from contextlib import contextmanager
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory

from forecaster.examples import keelung_folder
from forecaster.hindcasting.replay import hindcast
from forecaster.observations import read_observations
from forecaster.river.load import load_river
from forecaster.service.hourly.clock import WallClock
from forecaster.service.running import running
from forecaster.service.settings import Settings
from streams.store.outbox import Message
from streams.values import format_time
from tests.servers import Process, eventually, web


def _stations_only(folder):
    """The example without its levees and bridges, which have tests of their own."""
    path = shutil.copytree(keelung_folder(), Path(folder) / "keelung") / "river.toml"
    stations, _ = path.read_text().split("# Herb's record lacks Wudu")
    stations = stations.replace("[forecast]\n", "[forecast]\nmembers = 32\n")  # half the routing
    path.write_text(re.sub(r"(?m)^(levees|assets) = .*\n", "", stations))
    return path


_FOLDER = TemporaryDirectory(prefix="forecaster-tests-")
RIVER_FILE = _stations_only(_FOLDER.name)
HOUR = timedelta(hours=1)
DELAY = timedelta(minutes=5)
FIRST_HOUR = datetime(1996, 7, 30, 16, tzinfo=UTC)
FIRST_ABOVE = 22  # the hour of the record in which Dazhi first reads above 3.10 m
PROGRAM = [sys.executable, "-c", "from forecaster.cli import main; main()"]


@cache
def keelung():
    return load_river(RIVER_FILE)


def edited_river(folder, old, new):
    """The path of a copy of the example's river file, with one change."""
    path = shutil.copytree(RIVER_FILE.parent, folder) / "river.toml"
    assert old in path.read_text()
    path.write_text(path.read_text().replace(old, new, 1))
    return path


def at(hour):
    return FIRST_HOUR + hour * HOUR


@cache
def _record():
    return read_observations(keelung_folder() / "observations.csv")


def herb(start=0, stop=48):
    """The readings of those hours. After its 48 hours the storm comes again."""
    return [
        replace(row, time=at(hour))
        for hour in range(start, stop)
        for row in _record()
        if row.time == at(hour % 48)
    ]


def hindcast_of(rows, river=None):
    """Dazhi's forecasts, as JSON, in order."""
    forecasts = hindcast(river or keelung(), sorted(rows, key=lambda row: row.known_at))
    return [json.loads(f.model_dump_json()) for f in forecasts if f.station == "dazhi"]


def published(rows):
    return Message(json.dumps([row.to_json() for row in rows]), "rivers/keelung/observations")


def clean_environment(**variables):
    return {k: v for k, v in os.environ.items() if not k.startswith("FORECASTER_")} | variables


class Watched:
    """A service, through its HTTP routes."""

    def __init__(self, http, engine=None):
        self.http, self.engine = http, engine

    def post(self, rows, river="keelung"):
        response = self.http.post(
            f"/v1/rivers/{river}/observations", json=[r.to_json() for r in rows]
        )
        answer = response.json()
        if any(row.flag for row in rows):
            assert all("flag" in note for note in answer.pop("notes", ()))
        assert answer == {"accepted": len(rows), "rejected": []}

    def send(self, rows, river="keelung"):
        self.post(rows, river)
        self.settle()

    def settle(self):
        eventually(self.engine.settled, "the service to settle")

    def forecast(self, hour, river="keelung", station="dazhi"):
        response = self.http.get(
            f"/v1/rivers/{river}/forecasts/{station}", params={"issued": format_time(at(hour))}
        )
        assert response.status_code in (200, 404)
        return response.json() if response.status_code == 200 else None

    def forecasts(self, stop):
        return [self.forecast(hour) for hour in range(stop)]

    def readings(self):
        return self.http.get("/v1/rivers/keelung/observations").json()

    def alerts(self):
        return self.http.get("/v1/rivers/keelung/alerts").json()

    def status(self):
        return self.http.get("/status").json()

    def healthy(self):
        return self.http.get("/healthz").status_code == 200


@contextmanager
def serving(data, **settings):
    defaults = {"rivers": [keelung()], "data": data, "wall_clock": None}
    with running(Settings(**defaults | settings)) as service, web(service.url) as http:
        yield Watched(http, service.engine)


class Time:
    """A system clock in the test's hands. `pass_to` is time going by, and `jump_to` is not."""

    def __init__(self, hour):
        self._times = (at(hour) + DELAY, 0.0)
        self.clock = WallClock(DELAY, lambda: self._times[0], lambda: self._times[1])

    def pass_to(self, hour, minute=5):
        now, steady_s = self._times
        to = at(hour) + timedelta(minutes=minute)
        self._times = (to, steady_s + (to - now).total_seconds())

    def jump_to(self, hour):
        self._times = (at(hour) + DELAY, self._times[1])


class ServiceProcess(Process):
    def __init__(self, folder, *options, **variables):
        super().__init__(folder, "service")
        self.options, self.environment = options, clean_environment(**variables)

    def command(self):
        place = ["--data", self.folder / "data", "--port", str(self.port)]
        return [*PROGRAM, "serve", RIVER_FILE, "--clock", "data", *place, *self.options]


def without_timestamps(alerts):
    return [{key: value for key, value in alert.items() if key != "timestamp"} for alert in alerts]
