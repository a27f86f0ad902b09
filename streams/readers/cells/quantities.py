"""The three variables, their other names, their units, and the codes for a missing value."""

import re
from collections.abc import Collection
from enum import StrEnum

from streams.readers.cells.names import fold, squash, tidy
from streams.readers.cells.numbers import Numbers, readings_of
from streams.readers.faults import MissingValueError
from streams.values import quoted

FOOT_M = 0.3048


class Variable(StrEnum):
    STAGE = "stage"
    DISCHARGE = "discharge"
    RAIN = "rain"


# Folded, as `names.any_of` takes them.
VARIABLE_WORDS = {
    Variable.STAGE: """stage level levels lvl wl wse height water_level water_depth gauge_height
        gage_height water_elevation water_surface_elevation wasserstand pegelstand pegel hauteur
        hauteur_d_eau niveau niveau_d_eau cote nivel nivel_del_agua livello waterstand waterhoogte
        vannstand vattenstand stan_wody muc_nuoc уровень уровень_воды 水位 潮位 수위""",
    Variable.DISCHARGE: """discharge flow flows flow_rate streamflow inflow outflow abfluss
        durchfluss debit caudal vazao portata debiet afvoer przepływ przeplyw luu_luong расход
        расход_воды 流量 放流量 유량 방류량""",
    Variable.RAIN: """rain rainfall precipitation precip prcp niederschlag regen pluie
        precipitations pluviometrie lluvia precipitacion chuva precipitacao pioggia neerslag opad
        luong_mua осадки 雨量 時雨量 降雨量 降水量 降雨 강수량 강우량 우량""",
}
SYMBOLS = {"h": Variable.STAGE, "w": Variable.STAGE, "q": Variable.DISCHARGE}
_VARIABLES = SYMBOLS | {
    squash(word): variable for variable, words in VARIABLE_WORDS.items() for word in words.split()
}

# The first of each is the SI unit.
TO_SI = {
    Variable.STAGE: {"m": 1.0, "dm": 0.1, "cm": 0.01, "mm": 0.001, "ft": FOOT_M, "in": 0.0254},
    Variable.DISCHARGE: {
        "m3/s": 1.0,
        "cms": 1.0,
        "l/s": 0.001,
        "m3/h": 1 / 3600,
        "cfs": FOOT_M**3,
        "kcfs": 1000 * FOOT_M**3,
    },
    Variable.RAIN: {"mm": 1.0, "cm": 10.0, "in": 25.4},
}
UNIT_WORDS = {
    "m": "m meter meters metre metres metro metros el.m 公尺 米 м",
    "dm": "dm",
    "cm": "cm centimeter centimeters centimetre centimetres zentimeter 公分 厘米 см",
    "mm": "mm millimeter millimeters millimetre millimetres l/m2 kg/m2 毫米 公釐 公厘 мм",
    "ft": "ft feet foot 英尺 呎",
    "in": "in inch inches 英寸 英吋",
    "m3/s": """m3/s m3s m3s-1 m3/sec cms cumec cumecs cbm/s cubicmeterspersecond
        cubicmetrespersecond 立方公尺/秒 秒立方公尺 立方米/秒 м3/с""",
    "l/s": "l/s ls-1 lps l/sec",
    "m3/h": "m3/h m3/hr",
    "cfs": "cfs ft3/s ft3s ft3/sec cusec cusecs cubicfeetpersecond",
    "kcfs": "kcfs",
}
_UNITS = {word: unit for unit, words in UNIT_WORDS.items() for word in words.split()}
_DATUM = re.compile(
    r"\+?(above.*|[ab]\.?p\.?n?p?\.?|u\.?(ber)?(nh?n|m|pnp)\.?|u\.a\.|a?m\.?s\.?l\.?|a\.?s\.?l\.?|aod|od"
    r"|asd|ahd|nap|nh?n|ngf|taw|snm|navd(88)?|ngvd(29)?|h2o)$"
)

# As in -999, -9999.9 and -99.99, and those of Taiwan's weather service and of loggers.
MISSING_VALUE_CODES = (-999.0, -9999.0, -99999.0, -999999.0)
_NINES = re.compile(r"-(9{3,}(\.9+)?|99\.9+|9{2,}8|999[1-7]|[67]999|32768|32767)|9{5,}(\.9+)?")
_NINES_IF_UNLIKELY = re.compile(r"-99|[679]999(\.9+)?|32767|65535")
_FILL_VALUES = (1e20, 1e39)  # NetCDF's and single precision's
_NO_VALUE = re.compile(
    r"[-–—－_*?/.x\s]*|[+-]?nan|n\.?/?[ad]\.?|null|none|nil|m|missing|no ?data|k\.? ?a\.?|lucke"
    r"|#(n/a|nv|n/d|div/0!|value!|wert!|valeur!|ref!|num!)|缺測|缺值|缺|無資料|欠測|결측"
)
_WITH_UNIT = re.compile(r"(.*\d)\s*([^\d\s.,].*)")


def variable_of(word: str) -> Variable | None:
    return _VARIABLES.get(squash(word))


def unit_of(word: str) -> str | None:
    """The unit's name in TO_SI. A datum may follow a length, as in `m AOD`."""
    plain = re.sub(r"[\s^*·_]", "", fold(tidy(word)).replace("−", "-")).strip("()[]")
    if plain in _UNITS:
        return _UNITS[plain]
    length = _UNITS.get(_DATUM.sub("", plain).rstrip(".,"))
    return length if length in TO_SI[Variable.STAGE] else None


def si_unit(variable: Variable) -> str:
    return next(iter(TO_SI[variable]))


def checked_unit(word: str, variable: Variable) -> str:
    if (unit := unit_of(word)) is None or unit not in TO_SI[variable]:
        known = ", ".join(TO_SI[variable])
        raise ValueError(f"unit {quoted(word)} of {variable} is not one of {known}")
    return unit


def converted(value: float, factor: float) -> float:
    """Rounded off, so that 219 cm is the very number that 2.19 m is."""
    return value if factor == 1 else float(f"{value * factor:.13g}")


def is_no_value(text: str) -> bool:
    return bool(_NO_VALUE.fullmatch(fold(text.strip())))


def is_missing_code(number: float, *, thousands: bool = True) -> bool:
    """9999 may be a discharge, but not a stage in metres or a depth of rain."""
    if -99 < number < 6999:
        return False
    text = f"{number:.12g}"
    return bool(
        _NINES.fullmatch(text)
        or (not thousands and _NINES_IF_UNLIKELY.fullmatch(text))
        or _FILL_VALUES[0] <= abs(number) <= _FILL_VALUES[1]
    )


def value_in_si(
    text: str,
    variable: Variable,
    unit: str | None,
    numbers: Numbers,
    more_codes: Collection[str] = (),
) -> float:
    """Raises MissingValueError for a code, which is looked for before the unit is converted."""
    if not text[-1:].isdigit():
        text = text.strip()
        if is_no_value(text):
            raise _missing(text)
        if (parts := _WITH_UNIT.fullmatch(text)) and unit_of(parts[2]):
            text, own = parts[1], checked_unit(parts[2], variable)
            if unit not in (None, own):
                raise ValueError(f"the value is in {own}, but its column is in {unit}")
            unit = own
    if more_codes and text.strip().casefold() in more_codes:
        raise _missing(text)
    thousands = variable is Variable.DISCHARGE or (
        variable is Variable.STAGE and unit in ("cm", "mm")
    )
    if len(text) > 5 and "999" in text and (either := readings_of(text).values()):
        # -9,999 is a code whichever the decimal mark is; -9.999 is a number.
        whole = max(either, key=abs)
        if "," in text and whole in MISSING_VALUE_CODES and (thousands or whole < -9999):
            raise _missing(text)
    number = numbers.parse(text, "value", thousands=thousands)
    if (
        is_missing_code(number, thousands=thousands)
        or (variable is Variable.RAIN and number == 999.9)
        or (more_codes and f"{number:.12g}" in more_codes)
    ):
        raise _missing(text)
    value = converted(number, TO_SI[variable][unit]) if unit else number
    if value in (float("inf"), float("-inf")):
        raise ValueError(f"value {quoted(text)} is infinite in SI")
    if variable is Variable.RAIN and value < 0:
        raise ValueError(f"rain of {value:g} mm is negative")
    return value


def _missing(text: str) -> MissingValueError:
    return MissingValueError(f"value {quoted(text)} stands for a missing reading")
