"""What a column's name says: its part in the table, or a station, a variable and a unit."""

import re
from dataclasses import dataclass
from functools import lru_cache

from streams.readers.cells.names import LETTER, any_of, fold, squash, tidy
from streams.readers.cells.quantities import (
    SYMBOLS,
    UNIT_WORDS,
    VARIABLE_WORDS,
    Variable,
    unit_of,
    variable_of,
)
from streams.readers.options import Role

LONGEST_NAME = 200

# All folded. Where a table has two of a kind, the earlier word wins.
ROLE_WORDS = {
    Role.STATION: """station station_id station_code station_no station_number site_id site_no
        site_code site_number gauge_id gage_id location_id st_no stn stn_id site gauge gage
        location station_name site_name gauge_name location_name messstelle messstellennummer
        pegelname stationsname code_station estacion estacao stazione locatie tram 站號 站号 站碼
        測站代碼 測站編號 測站 测站 站名 測站名稱 觀測站 観測所 관측소 станция пост""",
    Role.VARIABLE: """variable parameter param parameter_name variable_name var measure quantity
        element messgroße messgrosse parametre grandeur parametro 項目 觀測項目 變數 项目 항목""",
    Role.UNIT: """unit units uom unit_of_measure einheit unite unidad unidade eenheid
        單位 单位 単位 단위""",
    Role.FLAG: """flag flags quality quality_flag quality_code qc qc_flag qf qual qualifier
        qualifiers status qualitat qualite calidad 品質 檢核""",
    Role.ISSUED: """issued issued_at issue_time issue_date forecast_time forecast_date
        reference_time init_time run_time t0 發布時間""",
    Role.ZONE: "timezone tz tz_cd utc_offset zeitzone fuseau 時區",
}
_ROLES = {
    squash(word): (role, rank)
    for role, words in ROLE_WORDS.items()
    for rank, word in enumerate(words.split())
}
DATE_PARTS = (
    "year yyyy yr jahr annee an ano 年 年份 년",
    "month mon monat mois mes 月 月份 월",
    "day dd tag jour dia 日 일",
    "hour hh hr stunde heure hora 時 时 小時 시",
    "minute min minuto 分 분",
)
_TIME_WORDS = """time timestamp datetime date ts dt tm epoch unix valid when hour hhmm zeit datum
    uhrzeit zeitpunkt zeitstempel messzeitpunkt messzeit stunde heure horodatage horodate fecha hora
    data ora tijd tijdstip dato tid czas ngay gio thoi_gian дата время
    時間 时间 日期 日時 時刻 年月日 小時 時 일시 시간 날짜 일자 시각"""
_TIME_FILLERS = """of and the at in stamp day obs observation observed measurement measured sample
    reading record recorded local lokal locale end ending iso s ms seconds millis und et de la y e
    mesure standard 觀測 观测 観測 資料 記錄 紀錄 監測 民國 관측"""
_VALUE_WORDS = """value values val reading readings measurement result data wert messwert valeur
    resultat valor valore waarde 值 數值 觀測值 数值 値 값"""
_FILLERS = """avg average mean smp sample tot total sum inst instantaneous observed obs measured
    water river hourly at of de du 觀測 即時 平均 河川"""
_OTHER_QUANTITIES = """battery batt bat battv volt volts voltage temp temperature ptemp panel air
    pressure pres baro barometric abs diff humidity rh wind speed direction velocity conductivity ph
    turbidity oxygen signal rssi distance lat latitude lon long longitude record rec index row no nr
    id unnamed comment comments remark remarks note notes temperatur wassertemperatur lufttemperatur
    batterie spannung bemerkung commentaire
    電壓 電池 溫度 水溫 氣溫 氣壓 濕度 風速 風向 流速 備註 序號 經度 緯度"""
_DERIVED = """max min maximum minimum std sd warning alarm alert threshold forecast predicted
    simulated cumulative cum accumulated accum counter daily change rate intensity offset datum
    below 警戒 累積 累計 預報 預測 最高 最低 最大 最小"""
_OTHER_UNITS = re.compile(
    r"[mk]?v|volts?|°? ?[cfk]|deg ?[cf]?|degrees?|[hk]?pa|m?bar|psi|%|m/s|km/h|mph|[um]?μ?s/cm|ntu"
    r"|mg/l|ppm|dbm?|w/m\^?2|rn|ma|lux"
)
KNOWN_WORDS = frozenset(
    " ".join(
        (
            *(*ROLE_WORDS.values(), *VARIABLE_WORDS.values(), *UNIT_WORDS.values()),
            *(_TIME_WORDS, _VALUE_WORDS, "m³ ft³ °c °f débit unité höhe 上午 下午 缺測 民國"),
        )
    ).split()
)

_BRACKETS = re.compile(r"[(\[{【]([^()\[\]{}【】]*)[)\]}】]")
_SERIAL_NUMBERS = re.compile(r"\([^()]*S/N:[^()]*\)")  # of a HOBO logger
ZONE_IN_TEXT = re.compile(
    # An offset is taken whole in any form, lest what is left of it pass for UTC.
    rf"(?<!{LETTER})(?:(?:etc/)?(?:utc|gmt) ?(?:[+–-]|plus|minus) ?\d+(?:[:.,]\d+)*"
    rf"|(?:utc|gmt|[+-]\d\d:?\d\d"
    rf"|(?:africa|america|asia|atlantic|australia|europe|indian|pacific)/[a-z_/-]+)(?!{LETTER}))"
)
_TIME = re.compile(any_of(_TIME_WORDS))
_TIME_PARTS = re.compile(rf"{any_of(f'{_TIME_WORDS} {_TIME_FILLERS}')}|[dmyhsjat]+[-/.:][\w/.:-]+")
_VARIABLE = re.compile(any_of(" ".join(VARIABLE_WORDS.values())))
_NOISE = re.compile(any_of(f"{_VALUE_WORDS} {_FILLERS}"))
_TRAILING_NOISE = re.compile(rf"(?:[\s_]+{any_of(_FILLERS)})+$")
_OTHER = re.compile(any_of(_OTHER_QUANTITIES))
_SCALE = r"(?<!\w)[x×*/] ?10+(?!\w)"
_UNREAD_UNIT = re.compile(r"(?i)(.+)[\s_,]+(mgd|gpm|ml/d|m3/d|mm3|yd|yards|mm/hr?|in/hr?)")
_IS_DERIVED = re.compile(
    rf"{any_of(_DERIVED)}|(?<!\w)\d+ ?(?:h|hrs?|hours?|d|days?|小時)(?!\w)|{_SCALE}"
)
_EDGES = " _-.,:;/@|"


@dataclass(frozen=True)
class Label:
    """`rest` is what else the name holds: a station, if anything. `aside` was in brackets."""

    variable: Variable | None = None
    unit: str | None = None
    rest: str = ""
    aside: str = ""
    other: bool = False  # a quantity that is not read, such as a battery's voltage
    derived: bool = False  # such as a maximum, a warning level or a running total


def is_other_unit(text: str) -> bool:
    return bool(_OTHER_UNITS.fullmatch(fold(text.strip())))


def variables_in(text: str) -> set[Variable | None]:
    """Those that a folded sentence speaks of. None stands for a temperature."""
    found = {variable_of(word) for word in _VARIABLE.findall(text)}
    return found | ({None} if re.search("temperatur|水溫|溫度", text) else set())


def role_of(name: str) -> tuple[Role, int] | None:
    """With its rank among the words for that role."""
    name = tidy(name)
    return _ROLES.get(squash(name)) or (
        found
        if (found := _ROLES.get(squash(_BRACKETS.sub("", name)))) and not label_of(name).unit
        else None
    )


def trailing_role(name: str) -> tuple[Role, str] | None:
    """Of `Stage flag` and the like, with the name of the column that it is about."""
    parts = re.fullmatch(r"(.+)[\s_.-]([^\s_.-]+)", tidy(name)[:LONGEST_NAME])
    found = _ROLES.get(squash(parts[2])) if parts else None
    return (found[0], parts[1]) if parts and found and found[0] in (Role.UNIT, Role.FLAG) else None


@lru_cache(maxsize=4096)
def is_time_name(name: str) -> bool:
    if len(name) > LONGEST_NAME or squash(name) in _ROLES:
        return False
    text = fold(_apart(_BRACKETS.sub(" ", tidy(name))))
    bare = ZONE_IN_TEXT.sub(" ", text)
    words = _TIME_PARTS.sub(" ", bare)
    named = _TIME.search(bare) or text.strip() in ("utc", "gmt")
    # What is left may be a zone's letters.
    return bool(named and re.fullmatch(r"[\W_]*([a-z]{1,3}[sd]?t|mes?z)?[\W_]*", words))


def _apart(name: str) -> str:
    return re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name)


@lru_cache(maxsize=4096)
def label_of(name: str) -> Label:
    text = _SERIAL_NUMBERS.sub("", tidy(name)[:LONGEST_NAME])
    label = _label(text)
    if label.variable is None and (apart := _label(_apart(text))).variable:
        return apart
    return label


def _label(text: str) -> Label:
    variable, unit, other_unit, asides = None, None, False, []
    for inside in _BRACKETS.findall(text):
        for part in [inside] if unit_of(inside) else re.split("[,;]", inside):
            if unit_of(part) and unit is None:
                unit = unit_of(part)
            elif variable_of(part) and variable is None:
                variable = variable_of(part)
            elif is_other_unit(part):
                other_unit = True
                asides.append(part.strip())
            elif _without(_NOISE, part):
                asides.append(part.strip())
    text = _BRACKETS.sub(" ", text).strip()
    if unread := _UNREAD_UNIT.fullmatch(text):
        text, asides = unread[1], [*asides, unread[2]]
    bare, own_unit = _split_unit(text)
    if unit is None or own_unit == unit:
        text, unit = bare, own_unit
    words = {variable_of(word) for word in _VARIABLE.findall(fold(text))}
    if len(words | ({variable} - {None})) == 1 and words:
        variable, text = words.pop(), _without(_VARIABLE, text)
    elif symbol := re.fullmatch(r"([hqw])(?:_(.+))?|(.+)_([hq])", text.strip(_EDGES), re.I | re.A):
        variable, text = SYMBOLS[(symbol[1] or symbol[4]).lower()], symbol[2] or symbol[3] or ""
    core = _without(_NOISE, text)
    foreign = _without(_IS_DERIVED, _without(_OTHER, core))
    other = bool(_OTHER.search(fold(core))) and (
        not re.sub(r"[\W\d_]", "", foreign) or is_other_unit(foreign)
    )
    # A station keeps its whole name, as Mill River does.
    rest = re.sub(rf"(?i)^(at|of)\s|[\s_]+{any_of('value avg smp tot')}$", "", text.strip(_EDGES))
    aside = ", ".join(asides)
    return Label(
        variable,
        unit,
        " ".join(rest.split()) if core else "",
        aside,
        other or (other_unit and variable is None),
        bool(_IS_DERIVED.search(fold(f"{core} {aside}").replace("_", " "))),
    )


def _without(pattern: re.Pattern[str], text: str) -> str:
    for found in reversed(list(pattern.finditer(fold(text)))):
        text = f"{text[: found.start()]} {text[found.end() :]}"
    return text.strip(_EDGES)


def _split_unit(text: str) -> tuple[str, str | None]:
    """Of `Stage, ft`, `Level in cm` and `Rain_mm_Tot`; but `Level_In` is an inlet's."""
    noise = _TRAILING_NOISE.search(fold(text))
    bare = text[: noise.start()] if noise else text
    for gap in re.finditer(r"[\s_,/:.-]+(?:(?:in|en)\s+)?|(?<=[^\x00-\x7f])(?=[a-z])", bare):
        before, word = bare[: gap.start()], bare[gap.end() :]
        if not (unit := unit_of(word)) or not before:
            continue
        variables = {variable_of(one) for one in _VARIABLE.findall(fold(before))}
        named = variables or variable_of(before) or not _without(_NOISE, before)
        if word.lower() == "in":
            sure = Variable.RAIN in variables
        else:
            sure = bool(named) or len(word) > 1 or gap[0] == "_"
        if sure or "," in gap[0]:
            return before, unit
    return text, None
