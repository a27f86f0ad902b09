"""The sentences of alerts: what, where, when and how likely, in the river's time zone."""

from collections.abc import Sequence
from datetime import datetime
from zoneinfo import ZoneInfo

from forecaster.alerts.chance import Chance
from forecaster.alerts.message import Alert, AlertData, AlertType, Kind, is_silence
from forecaster.cycle.forecast import Quality
from forecaster.languages import Language, translated
from forecaster.languages.texts import Texts, joined, worded
from forecaster.river.schema import RiverFile, Station
from streams.records import Observation

MONTHS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")
CLEARED = worded("Cleared:", "警報解除：")
STAYS_OPEN = worded("The alert stays open.", "警報持續有效。")
DEGRADED = worded("This forecast is less reliable than usual.", "本預報的可靠度低於平時。")

TYPE_NAMES = {
    AlertType.RAISED: worded("raised", "警報發布"),
    AlertType.UPDATED: worded("updated", "警報更新"),
    AlertType.CLEARED: worded("cleared", "警報解除"),
    AlertType.UNCONFIRMED: worded("unconfirmed", "警報待確認"),
    AlertType.TEST: worded("test", "警報測試"),
}
HAZARD_NAMES = {
    Kind.LEVEE: worded("Levee overtopping", "溢堤"),
    Kind.SLOPE: worded("Slope failure", "邊坡崩塌"),
    Kind.ASSET: worded("Closure or loss of service", "設施封閉或服務中斷"),
}
SILENCE_NAMES = {
    Kind.RIVER: worded("No flood forecast", "洪水預報中斷"),
    Kind.LEVEE: worded("No levee forecast", "堤防預報中斷"),
    Kind.SLOPE: worded("No slope forecast", "邊坡預報中斷"),
    Kind.ASSET: worded("No asset forecast", "設施預報中斷"),
}


def place(river: RiverFile) -> str:
    return river.name or river.id


def river_place(river: RiverFile) -> Texts:
    return dict.fromkeys(Language, place(river))


def station_place(river: RiverFile, station: Station) -> Texts:
    name = station.name or station.id
    return worded("{river} at {name}", "{river} {name}", river=place(river), name=name)


def when(river: RiverFile, time: datetime) -> Texts:
    local = time.astimezone(ZoneInfo(river.timezone))
    offset = f"{local:%z}"
    zone = f"UTC{offset[:3]}:{offset[3:5]}" if local.utcoffset() else "UTC"
    return {
        Language.EN: f"{local:%H:%M} on {local.day} {MONTHS[local.month - 1]} ({zone})",
        Language.ZH_TW: f"{local.month}月{local.day}日 {local:%H:%M}（{zone}）",
    }


def percent(probability: float) -> Texts:
    """A forecast is never worded as certain. The Chinese follows 機率, and so has its verb."""
    if probability > 0.99:
        return worded("over 99%", "高於 99%")
    if probability < 0.01:
        return worded("under 1%", "低於 1%")
    return worded("{share}", "為 {share}", share=f"{probability:.0%}")


def chance_text(
    river: RiverFile, where: Texts, what: Texts, chance: Chance, *details: Texts | None
) -> Texts:
    sooner: Texts | str = ""
    if chance.onset and chance.onset < chance.until:
        sooner = worded(
            ", and more likely than not by {onset}",
            "，且 {onset}前發生的機率已過半",
            onset=when(river, chance.onset),
        )
    sentence = worded(
        "{where}: {percent} chance of {what} by {until}{sooner}.",
        "{where}：{until}前{what}的機率{percent}{sooner}。",
        where=where,
        percent=percent(chance.probability),
        what=what,
        until=when(river, chance.until),
        sooner=sooner,
    )
    return joined(sentence, *details, DEGRADED if chance.quality is Quality.DEGRADED else None)


def forecast_text(river: RiverFile, station: Station, warning: str, chance: Chance) -> Texts:
    passing = worded("passing {stage}", "超過{stage}", stage=_stage(station, warning))
    return chance_text(river, station_place(river, station), passing, chance)


def reading_text(river: RiverFile, station: Station, warning: str, reading: Observation) -> Texts:
    above = reading.value > station.warning_stages_m[warning]
    return worded(
        "{where} measured {value} m at {time}, {side} {stage}.",
        "{where}：{time}實測水位 {value} 公尺，{side}{stage}。",
        where=station_place(river, station),
        value=f"{reading.value:.2f}",
        time=when(river, reading.time),
        side=worded("above", "已超過") if above else worded("not above", "未超過"),
        stage=_stage(station, warning),
    )


def unconfirmed_text(measured: Texts, doubt: str) -> Texts:
    return worded(
        "Unconfirmed: {measured} The reading is doubted ({doubt}); the next will settle it.",
        "待確認：{measured}此筆觀測值可疑（{doubt}），待下一筆觀測值確認。",
        measured=measured,
        doubt=_reasons([doubt]),
    )


def withdrawal_text(river: RiverFile, time: datetime) -> Texts:
    return worded(
        "The reading first given for {time} was withdrawn.",
        "先前通報的 {time}觀測值已撤回。",
        time=when(river, time),
    )


def unusable_text(river: RiverFile, station: Station, doubt: str) -> Texts:
    return worded(
        "{where} has no believed reading in its place ({doubt}).",
        "{where}：該時刻沒有其他可採信的觀測值（{doubt}）。",
        where=station_place(river, station),
        doubt=_reasons([doubt]),
    )


def silence_text(river: RiverFile, where: Texts, issued: datetime, reasons: Sequence[str]) -> Texts:
    return worded(
        "{where} has no forecast as of {time}{why}. "
        "This is not an all clear, and open alerts stay open.",
        "{where}：截至 {time}無法預報{why}。這不代表安全，已發布的警報持續有效。",
        where=where,
        time=when(river, issued),
        why=worded(": {reasons}", "，原因：{reasons}", reasons=_reasons(reasons))
        if reasons
        else "",
    )


def resumed_text(river: RiverFile, where: Texts, issued: datetime) -> Texts:
    return worded(
        "{where} has forecasts again as of {time}. Other alerts are not affected.",
        "{where}：已於 {time}恢復預報，其他警報不受影響。",
        where=where,
        time=when(river, issued),
    )


def dropped_text(where: Texts, stage: str | None) -> Texts:
    """Of a station's warning `stage`, or else of the whole subject."""
    if stage is None:
        dropped = worded(
            "{where} is no longer watched: it was removed from the river file.",
            "{where}：已自河川設定檔移除，不再監控。",
            where=where,
        )
    else:
        dropped = worded(
            '{where} is no longer watched for the "{name}" stage, which was removed from the '
            "river file.",
            "{where}：{chinese}已自河川設定檔移除，不再監控。",
            where=where,
            name=stage,
            chinese=chinese_stage(stage),
        )
    return joined(dropped, worded("This is not an all clear.", "這不代表安全。"))


def trial_text(river: RiverFile, time: datetime) -> Texts:
    return worded(
        "Test of the alerts for {river}, sent at {time}. No action is needed.",
        "{river}：警報測試，於 {time}發送，無須採取任何行動。",
        river=place(river),
        time=when(river, time),
    )


def event_name(data: AlertData) -> Texts:
    kind, warning = data.subject.kind, data.warning
    if is_silence(data.subject, warning):
        return SILENCE_NAMES[kind]
    if kind in HAZARD_NAMES:
        return HAZARD_NAMES[kind]
    return worded(
        "Flood ({name})", "洪水（{chinese}）", name=warning, chinese=chinese_stage(warning)
    )


def headline(alert: Alert) -> Texts:
    return worded(
        "{event} {type}: {where}",
        "{event}{type}：{where}",
        event=event_name(alert.data),
        type=TYPE_NAMES[alert.type],
        where=alert.data.places,
    )


def _reasons(reasons: Sequence[str]) -> Texts:
    return {
        language: separator.join(translated(reason, language) for reason in reasons)
        for language, separator in ((Language.EN, "; "), (Language.ZH_TW, "；"))
    }


def _stage(station: Station, warning: str) -> Texts:
    return worded(
        "the {name} stage of {level} m",
        "{chinese} {level} 公尺",
        name=warning,
        chinese=chinese_stage(warning),
        level=f"{station.warning_stages_m[warning]:.2f}",
    )


def chinese_stage(warning: str) -> str:
    """The name is the user's, and may be Chinese already, such as 一級警戒."""
    if warning == "warning":
        return "警戒水位"
    if warning.endswith(("警戒", "水位")):
        return warning.removesuffix("水位") + "水位"
    return f"「{warning}」警戒水位"
