"""What a hindcast costs beside its routing, and how that grows with the record.

FORECASTER_DATA=... python -m benchmarks.hindcast
"""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterable
from dataclasses import replace
from datetime import timedelta
from pathlib import Path
from typing import Any
from unittest.mock import patch

from benchmarks.cases import data_folder
from benchmarks.skill import EXAMPLES, RIVERS, check_record
from forecaster import Observation, River, hindcast, load_river, read_observations
from forecaster.cycle import route
from forecaster.examples import keelung_folder
from streams.records import REQUIRED_FIELDS
from streams.tables import write_table


def first_days(record: list[Observation], days: float) -> list[Observation]:
    return [row for row in record if row.time < record[0].time + timedelta(days=days)]


def cycle_and_routing_s(river: River, record: list[Observation]) -> tuple[float, float]:
    """Processor time, of the whole hindcast and of its calls of the solver."""
    routing_s, real = 0.0, route.route

    def timed(*arguments: Any, **options: Any) -> Any:
        nonlocal routing_s
        start_s = time.process_time()
        run = real(*arguments, **options, threads=1)
        routing_s += time.process_time() - start_s
        return run

    with patch.object(route, "route", timed):
        start_s = time.process_time()
        for _ in hindcast(river, record):
            pass
    return time.process_time() - start_s, routing_s


def peak_memory(river: Path, record: Iterable[Observation]) -> int:
    with tempfile.TemporaryDirectory() as name:
        readings, out = Path(name) / "readings.csv", Path(name) / "hindcast.csv"
        write_table(readings, REQUIRED_FIELDS, (row.to_json().values() for row in record))
        program = Path(sys.executable).with_name("forecaster")
        child = subprocess.Popen(
            [program, "hindcast", river, readings, "--out", out], stdout=subprocess.DEVNULL
        )
        _, status, usage = os.wait4(child.pid, 0)
    assert status == 0
    return usage.ru_maxrss


def main() -> None:
    cases = {
        name: (EXAMPLES / name / "river.toml", check_record(data_folder(), name)) for name in RIVERS
    }
    cases["keelung"] = (
        keelung_folder() / "river.toml",
        read_observations(keelung_folder() / "observations.csv"),
    )
    for name, (path, record) in cases.items():
        river, days = load_river(path), first_days(record, 20)
        cycle_and_routing_s(river, first_days(record, 0.2))
        cycle_s, routing_s = cycle_and_routing_s(river, days)
        hourly_ms = 1000 * cycle_s / ((days[-1].time - days[0].time) / timedelta(hours=1) + 1)
        print(f"{name}: a cycle over its routing {cycle_s / routing_s:.2f} ({hourly_ms:.1f} ms)")

    path, record = cases["han"]
    river, days = load_river(path), first_days(record, 10)
    near_s, far_s = (
        cycle_and_routing_s(river, days + [replace(r, time=r.time + gap) for r in days])[0]
        for gap in (timedelta(days=20), timedelta(days=3650))
    )
    print(f"Ten years without readings over ten days without: {far_s / near_s:.2f}")
    short, long = (peak_memory(path, first_days(record, count)) for count in (18, 180))
    print(f"Peak memory, 180 days over 18: {long / short:.2f}")


if __name__ == "__main__":
    main()
