"""The commands of the first hour, as they are written, on synthetic files."""

import json
import re
from datetime import timedelta

import numpy as np
import pytest

from benchmarks.cases import routed
from forecaster import load_river
from tests import hecras_files as ras
from tests.commands import read_rows
from tests.docs.pages import commands, sections
from tests.fits import shorten_search
from tests.readings import workbook
from tests.rivers import hour, readings, river
from tests.servers import eventually

GUIDE = sections("docs/first-hour.md")
INSTALLING = re.compile(r"make |pip install|python3 -m venv|\. venv/|git clone|cd ")
HOURS, WARNING_M = 40, 3.0


@pytest.fixture(autouse=True)
def brief_search(monkeypatch):
    shorten_search(monkeypatch)


def flood_m3s(peak_m3s):
    return 50 + peak_m3s * np.exp(-(((np.arange(HOURS) - 29) / 5) ** 2))


def write_workbook(path, peak_m3s):
    """As an office keeps it, in Taipei's time and centimetres. Returns the town's stages in m."""
    flow_m3s = flood_m3s(peak_m3s).round(1)
    run = routed(river(path.parent / "true"), readings("mill", "discharge", flow_m3s))
    town_cm = (100 * (run.stage_m[:, 12] - 3.5)).round()
    times = [hour(n).replace(tzinfo=None) + timedelta(hours=8) for n in range(HOURS)]
    gauges = [
        ["Creek gauges, wet season"],
        [],
        ["Date", "Hour", "Old Mill", "Town Bridge", "Remarks"],
        [None, None, "Q (m3/s)", "H (cm)"],
        *(
            [t.date() if t.hour == 0 or t == times[0] else None, t.hour, q, h]
            for t, q, h in zip(times, flow_m3s, town_cm, strict=True)
        ),
        ["Max", None, flow_m3s.max(), town_cm.max()],
    ]
    gauges[9][3:] = "n/a", "gauge cleaned"
    rain = [["Time", "Old Mill"], *([t, 8 * (20 < n < 27)] for n, t in enumerate(times))]
    path.write_bytes(workbook(Gauges=gauges, Rainfall=rain, Notes=[["Ask about the gaps"]]))
    return town_cm / 100


def write_project(folder):
    nodes = [
        ras.section(str(8000 - 1000 * n), drop=0.75 * n, lengths="1000,1000,1000", extra=levee)
        for n, levee in enumerate(["Levee=-1,50,,0,,,,\n"] + [""] * 8)
    ]
    flows = ras.boundary("8000", ras.hydrograph(*flood_m3s(150).round()))
    flows += ras.boundary("0", "Friction Slope=0.00075,0\n")
    ras.project(folder, ras.reach(*nodes), flows, dates="01MAR2021,0000,02MAR2021,1500")
    for path in folder.glob("elm.*"):
        path.rename(path.with_stem("Creek"))


def follow(user, text):
    """What each command printed. After sending a flood, it waits as the guide says to."""
    printed = []
    for command in commands(text):
        if not INSTALLING.match(command):
            printed.append(user.paste(command))
        if "@flood.csv" in command:
            rows = read_rows(user.folder / "flood.csv")
            assert json.loads(printed[-1]) == {"accepted": len(rows), "rejected": []}
            last = sorted({row["time"] for row in rows})[-2]
            route = f"/v1/rivers/creek/forecasts/town?issued={last}"
            eventually(lambda route=route: user.get(route).is_success, "the last forecast")
    return printed


def assert_the_flood_was_foreseen(folder):
    events = read_rows(folder / "hindcast-verification/events.csv")
    assert [(event["station"], event["outcome"]) for event in events] == [("town", "hit")]
    assert (folder / "river/report.html").exists()
    assert (folder / "hindcast-verification/report.html").exists()


def test_every_section_of_the_guide_is_followed_below():
    assert all(map(INSTALLING.match, commands(GUIDE["Install"])))
    assert [*GUIDE] == [
        *("Install", "From a spreadsheet", "From a HEC-RAS project"),
        *("Serve it", "Receive its alerts", "Go live"),
    ]


def test_from_a_spreadsheet_to_a_live_alert(user):
    write_workbook(user.folder / "record.xlsx", 260)
    town_m = write_workbook(user.folder / "later.xlsx", 220)
    follow(user, GUIDE["From a spreadsheet"])
    stages = [row for row in read_rows(user.folder / "flood.csv") if row["variable"] == "stage"]
    assert (stages[0]["time"], len(stages)) == ("2024-07-01T00:00:00Z", HOURS - 1)
    assert max(float(row["value"]) for row in stages) == pytest.approx(town_m.max())
    assert_the_flood_was_foreseen(user.folder)

    forecast, alerts = map(json.loads, follow(user, GUIDE["Serve it"])[-2:])
    assert forecast["leads"][0]["stage_m"]["q50"] == pytest.approx(town_m[-1], abs=0.3)
    assert (alerts[0]["type"], alerts[0]["data"]["basis"]) == ("alert.raised", "forecast")
    assert alerts[0]["data"]["issued"] < f"{hour(int(np.argmax(town_m > WARNING_M))):%FT%TZ}"
    assert user.get("/").is_success

    follow(user, GUIDE["Go live"])
    alert, *_ = eventually(lambda: user.get("/v1/rivers/creek/alerts").json(), "an alert")
    assert (alert["type"], alert["data"]["basis"]) == ("alert.raised", "measured")


def test_from_a_hec_ras_project_to_a_subscriber_and_a_webhook(user):
    write_project(user.folder)
    follow(user, GUIDE["From a HEC-RAS project"])
    fitted = load_river(user.folder / "river/river.toml").file
    assert fitted.roughness[-1].factor == pytest.approx(1, abs=0.1)  # it is fitted to itself
    assert read_rows(user.folder / "river" / fitted.levees)[0]["left_crest_m"] == "17.0"
    assert_the_flood_was_foreseen(user.folder)

    follow(user, GUIDE["Receive its alerts"])
    alerts = user.get("/v1/rivers/creek/alerts").json()
    lines = [f"{alert['type']}: {alert['data']['text']}" for alert in alerts]
    assert lines[0].startswith("alert.raised: Creek at Town Bridge")
    subscriber = user.terminals["python subscriber.py"]
    for terminal in (subscriber, user.terminals["python webhook_receiver.py"]):
        assert "alert.test: " in (shown := terminal.shows(lines[-1]))
        assert shown.count("alert.raised: ") == sum("alert.raised: " in line for line in lines)
    assert not re.search(r"creek/town: \d", subscriber.shows("creek/town: NOT KNOWN"))
