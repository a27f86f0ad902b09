"""Whether the data can be trusted: of a gauge, of a river, and of the whole service."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import timedelta
from typing import Literal

from forecaster.alerts.message import Kind
from forecaster.cycle.forecast import Quality
from forecaster.service.engine import Engine
from forecaster.service.web.page.snapshot import Gauge, Snapshot
from forecaster.service.web.page.words import Words
from forecaster.service.web.report import connection_status, fatal_problems
from streams.records import Variable


@dataclass(frozen=True)
class Trust:
    grade: Literal["good", "fair", "bad"]
    title: str
    lines: list[str]


def gauge_trouble(gauge: Gauge, words: Words) -> str | None:
    if gauge.suspended is not None:
        return words.say("Suspended")
    if not gauge.last:
        return words.say("Never heard")
    if gauge.stale:
        return words.say("Silent")
    if gauge.last.doubt:
        return words.say("Doubted")
    return words.say("Overdue") if gauge.overdue else None


def overtaken(shot: Snapshot, words: Words, kind: Kind, station: str = "") -> str | None:
    """That the river has outrun its forecast: at `station` if there, or else where by most."""
    if kind is Kind.SLOPE or not shot.overtaken:
        return None
    furthest = max(shot.overtaken.values(), key=lambda one: one.by_m)
    row = shot.overtaken.get(station, furthest).row
    return words.say(
        "The river has risen past its forecast: {station} read {value} at {time}.",
        station=shot.station_name(row.station),
        value=words.value(row.value),
        time=words.when(row.time),
    )


def footing(shot: Snapshot, words: Words, kind: Kind) -> str | None:
    """Why a calm forecast is not to be leaned on. A model left alone drifts to calm."""
    if shot.error:
        return words.say("The forecast is not being renewed.")
    if kind is not Kind.SLOPE and shot.blind:
        return words.say("No river gauge has a recent, believed reading.")
    unsound = [
        shot.station_name(station)
        for (station, variable), gauge in shot.gauges.items()
        if variable is Variable.STAGE and station in shot.river.station_nodes and not gauge.sound
    ]
    if unsound and kind in (Kind.LEVEE, Kind.ASSET):  # they have no gauge of their own
        return words.say("The river's stage is not known at {names}.", names=words.some(unsound))
    return None


def lapse(shot: Snapshot, words: Words) -> str | None:
    """Why the river has no forecast to go by."""
    if shot.unreadable:
        return words.say("Its stored forecast cannot be read.")
    if not shot.issued:
        heard = any(gauge.last for gauge in shot.gauges.values())
        return words.say("No forecast yet.") if heard else words.say("No reading has arrived yet.")
    if not shot.current:
        time = words.when(shot.issued)
        if shot.now and shot.now < shot.issued:
            return words.say("The service's clock is behind its forecast of {time}.", time=time)
        return words.say("The last forecast, of {time}, has expired.", time=time)
    if not any(forecast.leads for forecast in shot.forecasts.values()):
        return words.say("No forecast could be made at {time}.", time=words.when(shot.issued))
    return None


def reasons(shot: Snapshot, words: Words) -> list[str]:
    """What the cycle itself has to say."""
    messages = [*shot.forecasts.values(), *filter(None, shot.hazards.values())]
    told = [reason for message in messages for reason in message.reasons]
    causes = dict.fromkeys(filter(None, [shot.error, *told]))
    return [_by_name(shot, cause, words) for cause in causes]


def _by_name(shot: Snapshot, reason: str, words: Words) -> str:
    """The cycle gives a station's id, which the page shows nowhere else."""
    station, _, what = reason.partition(": ")
    if station not in shot.river.stations:
        return words.cause(reason)
    return words.say("{name}: {what}", name=shot.station_name(station), what=words.cause(what))


def service_trust(engine: Engine, shots: Sequence[Snapshot], words: Words) -> Trust:
    clock = engine.settings.wall_clock
    bad = [words.cause(problem) for problem in fatal_problems(engine)]
    if lapsed := len(engine.stranded) + sum(bool(lapse(shot, words)) for shot in shots):
        total = len(shots) + len(engine.stranded)
        some = words.say("Rivers with no forecast: {count} of {total}", count=lapsed, total=total)
        bad.append(some if total > 1 else words.say("No current forecast"))
    live = [shot for shot in shots if not lapse(shot, words)]
    if blind := [shot.name for shot in live if shot.blind]:
        told = words.say(
            "Forecasting without readings: {names}", names=words.some(blind, rivers=True)
        )
        bad.append(told if len(shots) > 1 else words.say("Forecasting without readings"))

    counts = {
        words.say("Rivers whose cycle is late or stopped"): sum(
            bool(shot.error or (clock and shot.late_h)) for shot in shots
        ),
        words.say("Connections down"): sum(
            not link["up"] for link in connection_status(engine).values()
        ),
    }
    fair = [words.say("{name}: {what}", name=name, what=n) for name, n in counts.items() if n]
    if jump := clock and clock.recent_jump():
        fair.append(words.cause(jump))
    messages = [m for shot in live for m in (*shot.forecasts.values(), *shot.hazards.values())]
    if faulty := _faulty(shots):
        fair.append(words.say("Gauge trouble at {names}", names=words.some(faulty)))
    elif any(not message or message.quality is not Quality.OK for message in messages):
        fair.append(words.say("Some forecasts are less reliable than usual"))

    if outrun := [shot.station_name(station) for shot in live for station in shot.overtaken]:
        fair.insert(0, words.say("Above the forecast at {names}", names=words.some(outrun)))

    lines = [*bad, *fair]
    if not lines:
        lines.append(words.say("Every gauge is reporting"))
    if ages := [shot.now - shot.issued for shot in live if shot.now and shot.issued]:
        age = words.span(max(timedelta(0), *ages))
        oldest = words.say("Oldest forecast: {age} old", age=age)
        lines.append(oldest if len(ages) > 1 else words.say("Forecast {age} old", age=age))
    if rough := [shot.name for shot in live if not shot.river.error_model]:
        told = words.say("Not calibrated: {names}", names=words.some(rough, rivers=True))
        lines.append(told if len(rough) < len(live) else words.say("Not calibrated: rough chances"))
    if lapsed:
        return Trust("bad", words.say("Forecasts missing"), lines)
    if bad:
        title = words.say("Readings missing") if blind else words.say("Service in trouble")
        return Trust("bad", title, lines)
    if fair:
        title = words.say("Data incomplete") if faulty else words.say("Use with care")
        return Trust("fair", words.say("Forecast overtaken") if outrun else title, lines)
    return Trust("good", words.say("Data complete"), lines)


def _faulty(shots: Sequence[Snapshot]) -> list[str]:
    names = {
        (shot.river.id, station): shot.station_name(station)
        for shot in shots
        for (station, _), gauge in shot.gauges.items()
        if not gauge.sound
    }
    return list(names.values())
