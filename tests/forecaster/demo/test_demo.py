import os
import pty
import re
import signal
import subprocess
import time

import pytest

from forecaster import load_river
from forecaster.commands.demo import HOUR_S
from forecaster.examples import keelung_folder
from tests.commands import in_process
from tests.servers import PATIENCE_S, web
from tests.serving import FIRST_ABOVE, PROGRAM, clean_environment, herb, hindcast_of

ROW = re.compile(r" ?\d+ (?:Jul|Aug) \d\d:00 +(-?\d\.\d\d) .*?((?: +\d+%){6})")


def test_the_demo_shows_every_hour_and_the_alert_before_the_flood(tmp_path):
    result = subprocess.run(
        [*PROGRAM, "demo"],
        cwd=tmp_path,
        env=clean_environment(),
        capture_output=True,
        text=True,
        timeout=600,
        check=False,
    )
    assert (result.returncode, result.stderr) == (0, "")
    lines = result.stdout.splitlines()
    assert max(map(len, lines)) < 80
    rows = [row for row in map(ROW.fullmatch, lines) if row]
    assert [float(row[1]) for row in rows] == [r.value for r in herb() if r.station == "dazhi"]
    example = load_river(keelung_folder() / "river.toml")
    for row, forecast in zip(rows, hindcast_of(herb(), example), strict=True):
        chances = [100 * lead["p_above_by_then"]["warning"] for lead in forecast["leads"]]
        shown = [int(cell.rstrip("%")) for cell in row[2].split()]
        assert shown == pytest.approx(chances, abs=0.501)
    raised = next(n for n, line in enumerate(lines) if line.startswith(">> alert.raised"))
    assert raised < lines.index(rows[FIRST_ABOVE][0])
    assert list(tmp_path.iterdir()) == []


def test_the_design_storm_is_called_synthetic_and_alerts_on_every_kind(tmp_path):
    result = in_process(tmp_path, "demo", "--scenario", "design-storm")
    text = " ".join(result.stdout.split())
    assert (result.returncode, text[:19]) == (0, "A SYNTHETIC typhoon")
    raised = re.findall(r"alert\.raised: (.*?) by \d", text)
    for words in ("passing the warning stage", "overtopping", "failure", "closing", "cut off"):
        assert any(words in alert for alert in raised), words
    assert all("synthetic typhoon" in alert for alert in raised)


def test_on_a_terminal_it_is_paced_and_its_page_is_up_until_ctrl_c(tmp_path):
    screen, terminal = pty.openpty()
    environment = clean_environment(TERM="dumb", TMPDIR=str(tmp_path))
    # A test run in the background inherits an ignored Ctrl-C.
    heed = "import signal; signal.signal(signal.SIGINT, signal.default_int_handler); "
    command = [*PROGRAM[:-1], heed + PROGRAM[-1], "demo"]
    with (
        subprocess.Popen(command, stdout=terminal, stderr=subprocess.PIPE, env=environment) as demo,
        os.fdopen(screen, encoding="utf-8") as lines,
    ):
        os.close(terminal)
        try:
            url = next(found[0] for line in lines if (found := re.search(r"http://\S+", line)))
            started_s = time.monotonic()
            rows = (line for line in lines if ROW.match(line))
            for _ in range(3):
                next(rows)
            assert time.monotonic() - started_s > HOUR_S
            with web(url) as http:
                assert http.get("/").status_code == 200
                assert http.get("/v1/rivers/keelung/levees").json()["levees"]
        finally:
            demo.send_signal(signal.SIGINT)
            _, errors = demo.communicate(timeout=PATIENCE_S)
    assert (demo.returncode, errors, list(tmp_path.iterdir())) == (130, b"", [])
