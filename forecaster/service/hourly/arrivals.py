"""Screening readings as they arrive, in the way that their hour will screen them again."""

from collections.abc import Mapping, Sequence

from forecaster.cycle.quality.verdict import Check, Verdict, flagged
from forecaster.cycle.screen import doubt, new_log, screen
from forecaster.cycle.state import State
from forecaster.river.model import River
from forecaster.service.hourly.clock import HOUR
from forecaster.service.hourly.replay import WARM_UP, load_state, usable_readings
from streams.records import Observation
from streams.store import cycles, doubts
from streams.store.database import Store
from streams.store.doubts import Doubted


def to_store(verdicts: Mapping[Observation, Verdict]) -> list[Doubted]:
    """A reading that came with a flag is stored with that one."""
    return [
        Doubted(*doubts.key(row), verdict.check.value, verdict.reason)
        for row, verdict in verdicts.items()
        if verdict.check is not Check.FLAG
    ]


def judge_arrivals(
    store: Store,
    river: River,
    state: State | None,
    rows: Sequence[Observation],
    batch: int,
    *,
    modelled: bool,
) -> dict[Observation, Verdict]:
    """The doubts about these measurements, which are also stored.

    If the state has `modelled` their batch, those up to its hour keep the verdict that it gave.
    """
    if not rows:
        return {}
    with store.read() as db:
        times = [row.time for row in rows]
        stored = {one[:3]: one for one in doubts.between(db, river.id, min(times), max(times))}
    verdicts, fresh = {}, []
    for row in rows:
        if not (modelled and state and row.time <= state.issued):
            fresh.append(row)
        elif old := stored.get(doubts.key(row)[:3]):
            verdicts[row] = Verdict(Check(old.flag), old.reason)
        elif reason := doubt(river, row):
            verdicts[row] = Verdict(Check.FLAG if flagged(row) else Check.RANGE, reason)
    found = _screened(store, river, state, fresh, batch) if fresh else {}
    found = {row: found[row] for row in fresh if row in found}
    before = {stored[place] for row in fresh if (place := doubts.key(row)[:3]) in stored}
    if (after := set(to_store(found))) != before:
        with store.write() as db:
            doubts.remove(db, river.id, before)
            doubts.add(db, river.id, after)
    return verdicts | found


def _screened(
    store: Store, river: River, state: State | None, rows: list[Observation], batch: int
) -> dict[Observation, Verdict]:
    """With all that is stored since a state from before them."""
    first, last = min(row.time for row in rows), max(row.time for row in rows)
    if state and state.issued >= first:
        with store.read() as db:
            earlier = [hour for hour in cycles.checkpoint_hours(db, river.id) if hour < first]
        state = load_state(store, river, earlier[-1]) if earlier else None
    if state and first - state.issued > WARM_UP:
        state = None
    since = state.issued if state else first - 6 * HOUR
    known = [row for row in usable_readings(store, river, since, last, batch) if not row.issued]
    return screen(river, state.log if state else new_log(river, since), known, state).doubted
