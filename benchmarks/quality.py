"""Screening on three real rivers: its flags, its cost, and what it finds of seeded faults.

FORECASTER_DATA=... python -m benchmarks.quality [RIVER.toml...] [--records fit|check]

Each record is screened whole with no model. Then its largest floods, two ordinary spells and the
days about its first flags are hindcast, each starting from what that screening had learned.
"""

import argparse
import time
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from math import ceil
from pathlib import Path

import numpy as np

from benchmarks.cases import data_folder
from benchmarks.skill import EXAMPLES
from forecaster import Observation, State, load_river, read_observations, step
from forecaster.cycle.inputs import hour_time
from forecaster.cycle.outlook import NO_OUTLOOK
from forecaster.cycle.quality.verdict import TRUSTED, Verdict
from forecaster.cycle.screen import forgets, new_log, screen
from forecaster.cycle.state import GaugeLog
from forecaster.cycle.step import Cycle
from forecaster.river.model import River, Series
from forecaster.river.schema import Method
from streams.records import FOOT_M, Variable

RIVERS = [EXAMPLES / name / "river.toml" for name in ("walnut-creek", "kien-giang", "han")]
WARM_UP_H, WINDOW_H, FLOODS, ORDINARY, FLAGGED = 18, 48, 4, 2, 3
FAULT_H, AFTER_H = 6, 2
HARMLESS_M, HARMLESS_M3S = 0.5, 1.0  # a lasting fault that never errs by more is not counted
Doubted = dict[Observation, Verdict]
Change = Callable[[float, float], float]  # of a value, and the first of the fault

STAGE, FLOW, RAIN = Variable.STAGE, Variable.DISCHARGE, Variable.RAIN
SPIKES: dict[str, tuple[Variable, Change]] = {
    "stage +0.5 m": (STAGE, lambda value, _: value + 0.5),
    "stage +1 m": (STAGE, lambda value, _: value + 1),
    "stage +2 m": (STAGE, lambda value, _: value + 2),
    "stage +4 m": (STAGE, lambda value, _: value + 4),
    "stage -1 m": (STAGE, lambda value, _: value - 1),
    "stage -2 m": (STAGE, lambda value, _: value - 2),
    "discharge x 10": (FLOW, lambda value, _: value * 10),
    "discharge x 100": (FLOW, lambda value, _: value * 100),
    "rain +100 mm": (RAIN, lambda value, _: value + 100),
}
LASTING: dict[str, tuple[Variable, Change]] = {
    "stage stuck": (STAGE, lambda _, first: first),
    "datum +2 m": (STAGE, lambda value, _: value + 2),
    "datum -2 m": (STAGE, lambda value, _: value - 2),
    "stage in ft": (STAGE, lambda value, _: value / FOOT_M),
    "discharge stuck": (FLOW, lambda _, first: first),
    "discharge in cfs": (FLOW, lambda value, _: value / FOOT_M**3),
}


@dataclass(frozen=True, eq=False)
class Record:
    river: River
    rows: list[Observation]

    @cached_property
    def by_hour(self) -> dict[int, list[Observation]]:
        hours = defaultdict(list)
        for row in self.rows:
            hours[ceil(row.time.timestamp() / 3600)].append(row)
        return dict(hours)

    @cached_property
    def by_series(self) -> dict[Series, list[Observation]]:
        series = defaultdict(list)
        for row in self.rows:
            series[row.station, row.variable].append(row)
        return dict(series)

    @cached_property
    def warned(self) -> str:
        return next(s.id for s in self.river.stations.values() if s.warning_stages_m)

    @cached_property
    def screened(self) -> tuple[dict[int, GaugeLog], Doubted, float]:
        """With no model: the log before each hour, the doubts, and the seconds for each hour."""
        logs, doubted, log, hours = {}, Doubted(), None, self.by_hour
        started_s = time.process_time()
        for hour, rows in hours.items():
            if log is None or forgets(log, hour_time(hour)):
                log = new_log(self.river, hour_time(hour))
            logs[hour] = log
            log, _, found = screen(
                self.river, log._replace(heard_s=np.array([3600.0 * hour])), rows
            )
            doubted |= found
        return logs, doubted, (time.process_time() - started_s) / len(hours)

    @cached_property
    def flood_rises(self) -> set[Observation]:
        """Each rise that the next reading keeps half of, within a day before a series' top 2%."""
        rises = set[Observation]()
        for (_, variable), rows in self.by_series.items():
            if variable is not RAIN:
                time_s, value = np.array([(r.time.timestamp(), r.value) for r in rows]).T
                high_s = time_s[value > np.quantile(value, 0.98)]
                soon = np.searchsorted(high_s, time_s + 86400) > np.searchsorted(high_s, time_s)
                before, now, after = value[:-2], value[1:-1], value[2:]
                real = soon[1:-1] & (now > before) & (after > (now + before) / 2)
                rises |= {rows[index + 1] for index in np.flatnonzero(real)}
        return rises

    def floods(self, count: int) -> list[range]:
        """About the highest stages at the station that is warned of."""
        rows = sorted(self.by_series[self.warned, STAGE], key=lambda row: -row.value)
        return self._apart(rows, [], count)

    def windows(self) -> list[range]:
        floods = self.floods(FLOODS)
        flagged = self._apart(self.screened[1], floods, FLAGGED)
        order = np.random.default_rng(0).permutation(len(self.rows))
        return (
            floods
            + flagged
            + self._apart((self.rows[i] for i in order), floods + flagged, ORDINARY)
        )

    def _apart(self, rows: Iterable[Observation], taken: list[range], count: int) -> list[range]:
        found = list[range]()
        for row in rows:
            first = ceil(row.time.timestamp() / 3600) - 3 * WINDOW_H // 4
            free = all(abs(first - other.start) >= WINDOW_H for other in taken + found)
            if free and first - WARM_UP_H in self.by_hour:
                found.append(range(first, first + WINDOW_H))
            if len(found) == count:
                break
        return found

    def hindcast(self, hours: range, flag: str | None = None) -> dict[int, Cycle]:
        """From the hour before those. With the flag TRUSTED, only ranges are checked."""
        first, river = hours.start - WARM_UP_H, self.river
        log = self.screened[0][first]
        state = State(hour_time(first - 1), river.fingerprint, Method.ENSEMBLE, log, NO_OUTLOOK)
        cycles = {}
        for hour in range(first, hours.stop):
            rows = [replace(row, flag=flag) for row in self.by_hour.get(hour, ())]
            cycles[hour] = step(river, state, rows, issued=hour_time(hour))
            state = cycles[hour].state
        return {hour: cycle for hour, cycle in cycles.items() if hour >= hours.start - 1}

    def misses_m(self, cycles: dict[int, Cycle]) -> list[float]:
        """Of the medians at every lead, at the station that is warned of."""
        truth_m = {row.time: row.value for row in self.by_series[self.warned, STAGE]}
        forecasts = (f for c in cycles.values() for f in c.forecasts if f.station == self.warned)
        leads = (lead for f in forecasts for lead in f.leads if lead.valid in truth_m)
        return [lead.stage_m.q50 - truth_m[lead.valid] for lead in leads]


def likely(cycle: Cycle, least: float) -> set[tuple[str, str]]:
    ends = ((f.station, f.leads[-1].p_above_by_then) for f in cycle.forecasts if f.leads)
    return {(name, warning) for name, ps in ends for warning, p in ps.items() if p >= least}


def trials(
    record: Record, clean: dict[int, Cycle], variable: Variable, count: int | None, hours: int
) -> Iterator[tuple[int, Observation]]:
    """Readings at random, each the last of its series in an hour with as many hindcast after it."""
    last = [
        (hour, row)
        for hour in clean
        if all(each in clean for each in range(hour - 1, hour + hours))
        for row in {
            r.station: r for r in record.by_hour.get(hour, ()) if r.variable is variable
        }.values()
    ]
    return (last[i] for i in np.random.default_rng(1).permutation(len(last))[:count])


def seed_spikes(record: Record, clean: dict[int, Cycle], count: int, tally: Counter[str]) -> None:
    """An alert is false if the clean forecast was under 0.2, where one would have been cleared."""
    river = record.river
    for name, (variable, change) in SPIKES.items():
        for hour, row in trials(record, clean, variable, count, 1):
            bad = replace(row, value=change(row.value, row.value))
            state, rows = clean[hour - 1].state, [*record.by_hour[hour], bad]
            tally[f"{name}/n"] += 1
            if bad in screen(river, state.log, rows, state).doubted:
                tally[f"{name}/found"] += 1
            elif bad.value > row.value:
                raised = likely(step(river, state, rows, issued=hour_time(hour)), 0.5)
                stages_m = river.stations[bad.station].warning_stages_m.items()
                if variable is STAGE:
                    raised |= {(bad.station, w) for w, m in stages_m if row.value <= m < bad.value}
                tally[f"{name}/alerts"] += bool(raised - likely(clean[hour], 0.2))


def seed_lasting(record: Record, clean: dict[int, Cycle], count: int, tally: Counter[str]) -> None:
    for name, (variable, change) in LASTING.items():
        for first, start in trials(record, clean, variable, None, FAULT_H + AFTER_H + 1):
            if tally[f"{name}/n"] == count:
                break
            true = [
                row
                for hour in range(first, first + FAULT_H + 1)
                for row in record.by_hour.get(hour, ())
                if (row.station, row.variable) == (start.station, variable)
                and row.time >= start.time
            ]
            bad = [replace(row, value=change(row.value, start.value)) for row in true]
            least = HARMLESS_M if variable is STAGE else max(start.value, HARMLESS_M3S)
            if all(abs(a.value - b.value) <= least for a, b in zip(true, bad, strict=True)):
                continue
            state, doubted = clean[first - 1].state, Doubted()
            for hour in range(first, first + FAULT_H + AFTER_H + 1):
                rows = [*record.by_hour.get(hour, ()), *bad]
                cycle = step(record.river, state, rows, issued=hour_time(hour))
                state, doubted = cycle.state, doubted | cycle.doubted
            tally[f"{name}/n"] += 1
            tally[f"{name}/found"] += any(row in doubted for row in bad)
            tally[f"{name}/held"] += bad[-1] in doubted
            still = any((r.station, r.variable) == (start.station, variable) for r in cycle.doubted)
            tally[f"{name}/recovered"] += not still


def report_flags(record: Record, label: str, rows: list[Observation], doubted: Doubted) -> None:
    rises = record.flood_rises.intersection(rows)
    checks = Counter(f"{row.station} {verdict.check}" for row, verdict in doubted.items())
    print(
        f"  {label}: {len(doubted)} of {len(rows):,} readings doubted, and "
        f"{len(rises & doubted.keys())} of {len(rises):,} flood rises. {dict(checks) or ''}"
    )
    last: dict[str, Observation] = {}
    for row, verdict in doubted.items():
        begins = row.station not in last or (row.time - last[row.station].time).seconds > 3600
        if begins or (row.time - last[row.station].time).days or row in rises:
            kind = "FLOOD RISE " if row in rises else ""
            print(f"    {kind}{row.time:%Y-%m-%d %H:%M} {row.station}: {verdict.reason}")
        last[row.station] = row


def measure(record: Record, spikes: int, lasting: int) -> None:
    _, doubted, hour_s = record.screened
    report_flags(record, f"no model, {1000 * hour_s:.2f} ms an hour", record.rows, doubted)
    clean, screened_m, unscreened_m = dict[int, Cycle](), list[float](), list[float]()
    for hours in record.windows():
        cycles = record.hindcast(hours)
        clean |= cycles
        screened_m += record.misses_m(cycles)
        differs = any(cycle.doubted for cycle in cycles.values())
        unscreened_m += record.misses_m(record.hindcast(hours, TRUSTED) if differs else cycles)
    rows = [row for hour in sorted(clean) for row in record.by_hour.get(hour, ())]
    doubted = {r: v for hour in sorted(clean) for r, v in clean[hour].doubted.items()}
    report_flags(record, f"hindcast, {len(clean)} h", rows, doubted)
    with_m, without_m = (np.sqrt(np.mean(np.square(m))) for m in (screened_m, unscreened_m))
    print(f"  RMSE at {record.warned}: {with_m:.4f} m, and {without_m:.4f} m with ranges alone")
    tally = Counter[str]()
    seed_spikes(record, clean, spikes, tally)
    seed_lasting(record, clean, lasting, tally)
    for name in (name for name in SPIKES | LASTING if tally[f"{name}/n"]):
        kinds = ("found", "alerts") if name in SPIKES else ("found", "held", "recovered")
        counts = ", ".join(f"{kind} {tally[f'{name}/{kind}']}" for kind in kinds)
        print(f"  {name}: of {tally[f'{name}/n']}, {counts}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("rivers", nargs="*", type=Path, default=RIVERS)
    parser.add_argument("--records", choices=["fit", "check"], default="")
    parser.add_argument("--spikes", type=int, default=40, help="of each kind, in each record")
    parser.add_argument("--lasting", type=int, default=6, help="the same, of faults that last")
    options = parser.parse_args()
    for river in map(load_river, options.rivers):
        for path in sorted((data_folder() / "rivers" / river.id).glob(f"{options.records}*")):
            print(f"{river.id}, {path.name}", flush=True)
            record = Record(river, read_observations(path, river=river))
            measure(record, options.spikes, options.lasting)


if __name__ == "__main__":
    main()
