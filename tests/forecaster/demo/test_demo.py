import re
import subprocess

import pytest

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
    for row, forecast in zip(rows, hindcast_of(herb()), strict=True):
        chances = [100 * lead["p_above_by_then"]["warning"] for lead in forecast["leads"]]
        shown = [int(cell.rstrip("%")) for cell in row[2].split()]
        assert shown == pytest.approx(chances, abs=0.501)
    raised = next(n for n, line in enumerate(lines) if line.startswith(">> alert.raised"))
    assert raised < lines.index(rows[FIRST_ABOVE][0])
    assert list(tmp_path.iterdir()) == []
