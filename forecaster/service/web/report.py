"""The service seen from outside: /status, and the verdict of /healthz."""

from datetime import UTC, datetime
from weakref import WeakKeyDictionary

from forecaster.service.engine import Engine
from forecaster.service.hourly.clock import HOUR, hour_before
from forecaster.service.hourly.progress import load_progress
from forecaster.service.hourly.runner import Runner
from forecaster.service.hourly.skill import Skill, recent_skill
from forecaster.service.hourly.status import Json, river_status
from forecaster.service.outgoing import MQTT
from streams.store import outbox
from streams.store.database import StoreError

STALLED_S = 300.0
UNKNOWN: Json = {
    "issued": None,
    "expires": None,
    "quality": "unknown",
    "inputs": [],
    "doubted": [],
    "suspended": [],
    "open_alerts": [],
    "recent_skill": {},
}
# Worked out when first asked for after each cycle, so that the cycle never waits for it.
_skills: WeakKeyDictionary[Runner, tuple[object, Skill]] = WeakKeyDictionary()


def fatal_problems(engine: Engine) -> list[str]:
    """Why the service as a whole is not doing its job. One river among several is not that."""
    problems = [f"the thread {name} is dead" for name, up in engine.threads().items() if not up]
    if engine.store.fault:
        problems.append(engine.store.fault)
    if all(why_stopped(engine, runner) for runner in engine.runners.values()):
        problems.append("the cycle has stopped on every river")
    return problems


def service_status(engine: Engine) -> Json:
    rivers = {river: _river(engine, runner) for river, runner in engine.runners.items()}
    for river, cause in engine.stranded.items():
        rivers[river] = UNKNOWN | {"late_h": 0, "error": cause} | _intake(engine, river)
    connections = connection_status(engine)
    fatal = fatal_problems(engine)
    clock = engine.settings.wall_clock
    problems = fatal + [jump for jump in [clock and clock.recent_jump()] if jump]
    for river, status in rivers.items():
        problems += [f"{river}: {problem}" for problem in _river_problems(status)]
    problems += [f"{name}: {link['error']}" for name, link in connections.items() if link["error"]]
    return {
        "version": 1,
        "id": engine.id,
        "clock": "wall" if clock else "data",
        "healthy": not fatal,
        "problems": problems,
        "rivers": rivers,
        "connections": connections,
        "threads": engine.threads(),
    }


def river_time(engine: Engine, runner: Runner) -> datetime | None:
    clock = engine.settings.wall_clock
    return clock.now() if clock else runner.data_time


def hours_late(engine: Engine, runner: Runner) -> int:
    clock, now = engine.settings.wall_clock, runner.data_time
    due = clock.due() if clock else now and hour_before(now)
    return max((due - runner.issued) // HOUR, 0) if due and runner.issued else 0


def why_stopped(engine: Engine, runner: Runner) -> str | None:
    waited_s = engine.scheduler.waited_s(runner.river.id)
    stalled = f"the cycle has not moved for {waited_s:.0f} s" if waited_s > STALLED_S else None
    model = "the model failed in the last cycle" if runner.model_failed else None
    return runner.error or runner.clock_fault() or stalled or model


def _river(engine: Engine, runner: Runner) -> Json:
    river, now = runner.river, river_time(engine, runner)
    try:
        with engine.store.read() as db:
            progress = load_progress(db, river.id)
            status = river_status(db, river, progress, now)
        status["recent_skill"] = kept_skill(engine, runner)
    except (StoreError, ValueError):
        status = UNKNOWN
    cycle = {"late_h": hours_late(engine, runner), "error": why_stopped(engine, runner)}
    return status | cycle | _intake(engine, river.id)


def kept_skill(engine: Engine, runner: Runner) -> Skill:
    try:
        with engine.store.read() as db:
            progress = load_progress(db, runner.river.id)
        cycle = progress.issued, progress.modelled_batch
        kept = _skills.get(runner)
        if kept is None or kept[0] != cycle:
            kept = _skills[runner] = cycle, recent_skill(engine.store, runner.river, *cycle)
    except (StoreError, ValueError):  # an unreadable old forecast must not hide open alerts
        return dict.fromkeys(runner.river.station_nodes)
    return kept[1]


def _intake(engine: Engine, river: str) -> Json:
    return {
        "accepted": engine.intake.accepted[river],
        "rejected": engine.intake.rejected[river],
        "last_rejection": engine.intake.last_rejection.get(river),
    }


def _river_problems(status: Json) -> list[str]:
    problems = [status["error"]] if status["error"] else []
    if not status["issued"] and not status["error"]:
        problems.append("no forecast yet")
    if status["late_h"]:
        problems.append(f"the cycle is {status['late_h']} h late")
    newest = {(one["station"], one["variable"], one["time"]) for one in status["inputs"]}
    problems += [
        f"the {one['variable']} from {one['station']} is doubted: {one['reason']}"
        for one in status["doubted"]
        if (one["station"], one["variable"], one["time"]) in newest
    ]
    problems += [
        f"the {one['variable']} from {one['station']} is suspended" for one in status["suspended"]
    ]
    stale = [one for one in status["inputs"] if one["stale"]]
    return problems + [f"no recent {one['variable']} from {one['station']}" for one in stale]


def connection_status(engine: Engine) -> dict[str, Json]:
    try:
        with engine.store.read() as db:
            backlogs = outbox.backlogs(db)
    except StoreError:
        backlogs = None
    connections = {}
    for name in sorted(engine.links.keys() | (backlogs or {}).keys()):
        link, backlog = engine.links.get(name), (backlogs or {}).get(name)
        error = link.error if link else "these messages are set aside, and not sent"
        if name == MQTT and (subscriber := engine.subscriber):
            error = subscriber.error or (error if subscriber.connected else "not connected yet")
        connections[name] = {
            "up": error is None,
            "error": error,
            "delivered": link.delivered if link else 0,
            "backlog": backlog.messages if backlog else None if backlogs is None else 0,
            "oldest_s": backlog and round((datetime.now(UTC) - backlog.oldest).total_seconds()),
        }
    return connections
