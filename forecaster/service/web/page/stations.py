"""A station's state, and the sentences that tell it."""

from dataclasses import replace

from forecaster.alerts.chance import Chance
from forecaster.alerts.message import Kind, Subject
from forecaster.cycle.forecast import Forecast
from forecaster.river.schema import Station
from forecaster.service.web.page.places import Place, State, alert_state, onset_sentence, state_of
from forecaster.service.web.page.snapshot import Gauge, Snapshot
from forecaster.service.web.page.trust import footing, gauge_trouble, overtaken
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
    last = gauge.last and gauge.last.row
    place = Place(
        Kind.STATION,
        station.id,
        station.name or station.id,
        State.UNKNOWN,
        State.UNKNOWN.label(words),
        watched=bool(station.warning_stages_m),
        value=words.value(last.value, variable) if last else "",
        age=words.ago(shot.now - last.time) if last and shot.now else "",
        trouble=gauge_trouble(gauge, words) or "",
    )
    if place.watched:
        return _watched(place, shot, station, gauge, words)
    if not gauge.sound or (station.section and not usable_forecast(shot, station)):
        return place
    label = words.say("Rain gauge") if variable is Variable.RAIN else State.UNRATED.label(words)
    return replace(place, state=State.UNRATED, label=label)


def _watched(place: Place, shot: Snapshot, station: Station, gauge: Gauge, words: Words) -> Place:
    levels_m = station.warning_stages_m
    stages = sorted(levels_m, key=levels_m.__getitem__)
    believed = gauge.believed if Variable.STAGE in station.measures else None
    passed = [name for name in stages if believed and believed.value > levels_m[name]]
    ahead = _chances(shot, station, stages[len(passed) :])
    foreseen, outrun = None, overtaken(shot, words, Kind.STATION, station.id)
    if warning := _most_telling(ahead):
        if not outrun or state_of(ahead[warning].probability).at_risk:
            foreseen = _foreseen(shot, station, warning, ahead[warning], words)
        place = replace(place, chance=ahead[warning], stages_left=stages[::-1].index(warning))
    unbelieved = None if gauge.sound else _unbelieved(station, gauge, words)

    if believed and passed:
        measured = words.say(
            "Measured {value} at {time}, above {stage}.",
            value=words.value(believed.value),
            time=words.when(believed.time),
            stage=_stage(station, passed[-1], words),
        )
        return replace(
            place,
            state=State.ABOVE,
            label=words.say("Above {stage}", stage=words.stage(passed[-1])),
            sentence=words.join(
                measured,
                unbelieved,
                outrun,
                foreseen,
                _course(shot, station, believed.value, words),
            ),
            stages_left=len(stages) - len(passed),
            above_m=believed.value - levels_m[passed[-1]],
        )

    doubt = unbelieved or footing(shot, words, Kind.STATION)
    if place.chance:
        state = state_of(place.chance.probability)
        if state is State.UNLIKELY and (doubt or outrun):
            state = State.UNSURE
    else:
        state = State.UNKNOWN
    subject = Subject(kind=Kind.STATION, id=station.id)
    state = min([state, *(alert_state(one) for one in shot.open_alerts if one.subject == subject)])
    sentence = words.join(
        words.say("Its alert has not cleared.") if state is State.ALERT else None,
        outrun,
        doubt if state is State.UNSURE else unbelieved,
        foreseen if place.chance else words.say("No current forecast. This is not an all clear."),
    )
    flooding = {
        State.LIKELY: words.say("Flooding likely"),
        State.POSSIBLE: words.say("Flooding possible"),
        State.UNLIKELY: words.say("Flooding unlikely"),
    }
    label = flooding.get(state) or state.label(words)
    above_m = shot.overtaken[station.id].by_m if station.id in shot.overtaken else 0.0
    return replace(place, state=state, label=label, sentence=sentence, above_m=above_m)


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


def _foreseen(shot: Snapshot, station: Station, warning: str, chance: Chance, words: Words) -> str:
    told = words.say(
        "{chance} chance of passing {stage} by {time}.",
        chance=words.percent(chance.probability),
        stage=_stage(station, warning, words),
        time=words.when(chance.until),
    )
    return words.join(told, onset_sentence(chance, shot.now, words))


def _course(shot: Snapshot, station: Station, stage_m: float, words: Words) -> str | None:
    """Where the median goes from the stage measured. The range is the 90% band."""
    if not (shot.now and (forecast := usable_forecast(shot, station))):
        return None
    ahead = [lead for lead in forecast.leads if lead.valid > shot.now]
    highest = max(ahead, key=lambda lead: lead.stage_m.q50)
    rising = highest.stage_m.q50 > stage_m
    if shot.overtaken and not rising:
        return None
    lead = highest if rising else ahead[-1]
    told = {
        "value": words.value(lead.stage_m.q50),
        "time": words.when(lead.valid),
        "low": f"{lead.stage_m.q05:z.2f}",
        "high": f"{lead.stage_m.q95:z.2f}",
    }
    if rising:
        return words.say("Forecast to rise to {value} ({low} to {high}) by {time}.", **told)
    return words.say("Forecast to fall to {value} ({low} to {high}) by {time}.", **told)


def _unbelieved(station: Station, gauge: Gauge, words: Words) -> str:
    if gauge.suspended is not None:
        return words.say("Its gauge is suspended.")
    if not gauge.last:
        return words.say("Its gauge has never reported.")
    row = gauge.last.row
    told = {"value": words.value(row.value, row.variable), "time": words.when(row.time)}
    levels_m = station.warning_stages_m if row.variable is Variable.STAGE else {}
    if passed := [name for name, level_m in levels_m.items() if row.value > level_m]:
        told["stage"] = _stage(station, max(passed, key=levels_m.__getitem__), words)
        if gauge.last.doubt:
            return words.say(
                "It read {value} at {time}, above {stage}, but that is doubted.", **told
            )
        if gauge.stale:
            return words.say(
                "It read {value} at {time}, above {stage}, and then fell silent.", **told
            )
    if gauge.last.doubt:
        return words.say("Its reading of {value} at {time} is doubted.", **told)
    return words.say("No reading since {value} at {time}.", **told)
