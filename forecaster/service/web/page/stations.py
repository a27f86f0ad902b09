"""A station's state, and the sentences that tell it."""

from forecaster.alerts.chance import Chance
from forecaster.alerts.message import Kind, Subject
from forecaster.cycle.forecast import Forecast
from forecaster.river.schema import Station
from forecaster.service.web.page.places import Place, State, alert_state, onset_sentence, state_of
from forecaster.service.web.page.snapshot import Gauge, Snapshot
from forecaster.service.web.page.trust import footing, gauge_trouble
from forecaster.service.web.page.words import Words
from streams.records import Variable


def main_variable(station: Station) -> Variable:
    order = (Variable.STAGE, Variable.DISCHARGE, Variable.RAIN)
    return next(variable for variable in order if variable in station.measures)


def usable_forecast(shot: Snapshot, station: Station) -> Forecast | None:
    forecast = shot.forecasts.get(station.id)
    return forecast if shot.current and forecast and forecast.leads else None


def station_place(shot: Snapshot, station: Station, words: Words) -> Place:
    variable = main_variable(station)
    gauge = shot.gauges[station.id, variable]
    trouble = gauge_trouble(gauge, words)
    if station.warning_stages_m:
        state, label, sentence, chance = _judged(shot, station, gauge, words)
    else:
        sound = gauge.sound and (not station.section or usable_forecast(shot, station))
        state, sentence, chance = State.UNRATED if sound else State.UNKNOWN, "", None
        gauge_only = words.say("Rain gauge") if variable is Variable.RAIN else None
        label = gauge_only if sound and gauge_only else state.label(words)
    last = gauge.last and gauge.last.row
    return Place(
        Kind.STATION,
        station.id,
        station.name or station.id,
        state,
        label,
        sentence,
        chance,
        watched=bool(station.warning_stages_m),
        value=words.value(last.value, variable) if last else "",
        age=words.ago(shot.now - last.time) if last and shot.now else "",
        trouble=trouble or "",
    )


def _judged(
    shot: Snapshot, station: Station, gauge: Gauge, words: Words
) -> tuple[State, str, str, Chance | None]:
    stages_m = dict(sorted(station.warning_stages_m.items(), key=lambda stage: stage[1]))
    gauged = Variable.STAGE in station.measures
    believed = gauge.believed if gauged else None
    passed = [name for name, level_m in stages_m.items() if believed and believed.value > level_m]
    ahead = _chances(shot, station, [name for name in stages_m if name not in passed])
    warning = _most_telling(ahead)
    chance = ahead[warning] if warning else None
    foreseen = _foreseen(station, warning, chance, words) if warning and chance else None

    if believed and passed:
        measured = words.say(
            "Measured {value} at {time}, above {stage}.",
            value=words.value(believed.value),
            time=words.when(believed.time),
            stage=_stage(station, passed[-1], words),
        )
        label = words.say("Above {stage}", stage=words.stage(passed[-1]))
        return State.ABOVE, label, words.join(measured, foreseen), chance

    subject = Subject(kind=Kind.STATION, id=station.id)
    alerted = [alert_state(alert) for alert in shot.open_alerts if alert.subject == subject]
    if chance:
        state = state_of(chance.probability)
        if state is State.UNLIKELY and (not gauge.sound or footing(shot, words)):
            state = State.UNSURE
    else:
        state = State.BELOW if not station.section and gauge.sound and gauged else State.UNKNOWN
    state = min([state, *alerted])
    sentence = words.join(
        words.say("Its alert has not cleared.") if state is State.ALERT else None,
        _unbelieved(gauge, words) if not gauge.sound else None,
        foreseen or _unforeseen(station, state, words),
        footing(shot, words) if state is State.UNSURE and gauge.sound else None,
    )
    flooding = {
        State.LIKELY: words.say("Flooding likely"),
        State.POSSIBLE: words.say("Flooding possible"),
        State.UNLIKELY: words.say("Flooding unlikely"),
    }
    return state, flooding.get(state) or state.label(words), sentence, chance


def _chances(shot: Snapshot, station: Station, warnings: list[str]) -> dict[str, Chance]:
    """None if the stages have been changed since the forecast."""
    forecast = usable_forecast(shot, station)
    if not forecast or forecast.warning_stages_m != station.warning_stages_m:
        return {}
    leads, quality = forecast.leads, forecast.quality
    return {
        name: Chance({lead.valid: lead.p_above_by_then[name] for lead in leads}, quality)
        for name in warnings
    }


def _most_telling(ahead: dict[str, Chance]) -> str | None:
    """The highest of the stages in the worst state; with none at risk, the lowest."""
    worst = min((state_of(chance.probability) for chance in ahead.values()), default=None)
    alike = [name for name, chance in ahead.items() if state_of(chance.probability) is worst]
    return alike[-1 if worst.at_risk else 0] if worst else None


def _stage(station: Station, warning: str, words: Words) -> str:
    level = words.value(station.warning_stages_m[warning])
    return words.say("the {stage} of {level}", stage=words.stage(warning), level=level)


def _foreseen(station: Station, warning: str, chance: Chance, words: Words) -> str:
    told = words.say(
        "{chance} chance of passing {stage} by {time}.",
        chance=words.percent(chance.probability),
        stage=_stage(station, warning, words),
        time=words.when(chance.until),
    )
    return words.join(told, onset_sentence(chance, words))


def _unforeseen(station: Station, state: State, words: Words) -> str:
    if state is State.BELOW:
        return words.say("Below its warning stages when last measured. It is not forecast.")
    if station.section:
        return words.say("No current forecast. This is not an all clear.")
    return words.say("It is not forecast. This is not an all clear.")


def _unbelieved(gauge: Gauge, words: Words) -> str:
    if gauge.suspended is not None:
        return words.say("Its gauge is suspended.")
    if not gauge.last:
        return words.say("Its gauge has never reported.")
    row = gauge.last.row
    told = {"value": words.value(row.value, row.variable), "time": words.when(row.time)}
    if gauge.last.doubt:
        return words.say("Its reading of {value} at {time} is doubted.", **told)
    return words.say("No reading since {value} at {time}.", **told)
