"""What the service costs beyond its cycles: `python -m benchmarks.service [memory|speed]`.

It needs Mosquitto. It exits 1 if a ratio misses its target.
"""

import gc
import logging
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from dataclasses import replace
from datetime import timedelta
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

import psutil

from forecaster.cycle.step import step
from forecaster.river.load import load_river
from forecaster.service.engine import worker_count
from streams.links.mqtt import MqttSender
from tests.servers import Mosquitto, eventually
from tests.serving import Time, at, edited_river, herb, keelung, published, serving

HOURS = 6  # the first is a cold start, and is not counted
MOST_OVER_BARE = 1.5
MOST_OUT_OF_PROPORTION = 1.25
MOST_GROWTH = 1.05


def example(folder, name, settings):
    """The tests' river, with these tables in place of its few members."""
    path = edited_river(folder, 'id = "keelung"', f'id = "{name}"')
    text, forecast = path.read_text(), "[forecast]\nmembers = 32"
    assert forecast in text
    path.write_text(text.replace(forecast, settings))
    return load_river(path)


def hour_to_last_publish(folder, count):
    """Medians, in s, for the service and for `step` alone on as many threads, hour about."""
    rivers = [example(folder / f"r{n}", f"r{n}", "[forecast]") for n in range(count)]
    clock, states, served_s, bare_s = Time(-1), [None] * count, [], []
    with (
        Mosquitto(folder) as mosquitto,
        serving(
            folder / "data", rivers=rivers, wall_clock=clock.clock, broker=mosquitto.broker
        ) as service,
        ThreadPoolExecutor(worker_count(count)) as pool,
    ):
        for hour in range(HOURS):
            rows = herb(hour, hour + 1)
            clock.pass_to(hour, minute=1)
            for river in rivers:
                service.post(rows, river.id)
            service.settle()

            clock.pass_to(hour)
            started_s = time.perf_counter()
            service.settle()
            served_s.append(time.perf_counter() - started_s)
            assert {runner.issued for runner in service.engine.runners.values()} == {at(hour)}

            started_s = time.perf_counter()
            steps = [
                pool.submit(step, river, state, rows, issued=at(hour))
                for river, state in zip(rivers, states, strict=True)
            ]
            states = [cycle.result().state for cycle in steps]
            bare_s.append(time.perf_counter() - started_s)
        print(f"{count} rivers: {footprint(service)}")
    ratios = [served / bare for served, bare in zip(served_s, bare_s, strict=True)]
    return median(served_s[1:]), median(bare_s[1:]), median(ratios[1:])


def resident_mb():
    gc.collect()
    return psutil.Process().memory_info().rss / 1e6


def footprint(service):
    stored_mb = service.engine.store.path.stat().st_size / 1e6
    return f"{resident_mb():.0f} MB resident, {stored_mb:.0f} MB stored"


def readings_a_second(folder):
    """Stored and acknowledged, with the sender in this same process."""
    first = herb(0, 1)[0]
    rows = [replace(first, time=at(0) + timedelta(milliseconds=n + 1)) for n in range(54_000)]
    with (
        Mosquitto(folder) as mosquitto,
        serving(folder / "data", wall_clock=Time(0).clock, broker=mosquitto.broker) as service,
        closing(MqttSender(mosquitto.broker)) as gauges,
    ):
        accepted = service.engine.intake.accepted
        eventually(lambda: service.engine.subscriber.drained)
        for way, size, part, send in (
            ("MQTT", 1, rows[:3000], lambda lists: gauges.send([*map(published, lists)])),
            ("HTTP", 1, rows[3000:4000], lambda lists: [*map(service.post, lists)]),
            ("HTTP", 1000, rows[4000:], lambda lists: [*map(service.post, lists)]),
        ):
            total, started_s = accepted["keelung"] + len(part), time.perf_counter()
            send([part[start : start + size] for start in range(0, len(part), size)])
            eventually(lambda total=total: accepted["keelung"] == total)
            rate = len(part) / (time.perf_counter() - started_s)
            print(f"{way}, {size} a message: {rate:,.0f} readings a second")


def speed(folder):
    step(keelung(), None, herb(0, 1), issued=at(0))
    readings_a_second(folder / "intake")
    ratios = {}
    for count in (20, 200):
        served_s, bare_s, ratios[count] = hour_to_last_publish(folder / str(count), count)
        print(
            f"{count} rivers: {served_s:.2f} s from the hour to the last publish "
            f"({1000 * served_s / count:.1f} ms a river), {bare_s:.2f} s bare, "
            f"ratio {ratios[count]:.2f} (at most {MOST_OVER_BARE})"
        )
    # Each time is taken over its bare time, so that a change in the machine's load cancels.
    proportion = ratios[200] / ratios[20]
    print(f"200 rivers over 10 times 20: {proportion:.2f} (at most {MOST_OUT_OF_PROPORTION})")
    return max(ratios.values()) <= MOST_OVER_BARE and proportion <= MOST_OUT_OF_PROPORTION


def memory(folder):
    """Herb every two days for a year, with every message going through the broker."""
    small = "[routing]\nstep_s = 900\n[forecast]\nmembers = 8"  # to be quick
    rivers = [example(folder / "river", "keelung", small)]
    used_mb = {}
    with (
        Mosquitto(folder) as mosquitto,
        serving(folder / "data", rivers=rivers, broker=mosquitto.broker) as service,
        closing(MqttSender(mosquitto.broker)) as gauges,
    ):
        eventually(lambda: service.engine.subscriber.drained)
        for day in range(1, 366):
            gauges.send(
                [published(herb(hour, hour + 1)) for hour in range(24 * day - 24, 24 * day)]
            )
            eventually(lambda day=day: service.engine.runners["keelung"].issued == at(24 * day - 2))
            if day in (30, 120, 240, 365):
                service.settle()
                used_mb[day] = resident_mb()
                print(f"day {day}: {footprint(service)}")
    growth = used_mb[365] / used_mb[30]
    print(f"memory on day 365 over day 30: {growth:.3f} (at most {MOST_GROWTH})")
    return growth <= MOST_GROWTH


if __name__ == "__main__":
    logging.basicConfig(level=logging.ERROR)
    # Memory first: a leak could hide in the heap that 200 rivers leave free.
    parts = {"memory": memory, "speed": speed}
    with TemporaryDirectory() as scratch:
        met = [parts[name](Path(scratch) / name) for name in sys.argv[1:] or parts]
    sys.exit(0 if all(met) else 1)
