"""What the lines above a header say about the table: its station, variable, unit and zone."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field

from streams.readers.cells.names import any_of, fold, tidy
from streams.readers.cells.quantities import VARIABLE_WORDS, Variable, unit_of
from streams.readers.cells.zones import ABBREVIATIONS
from streams.readers.columns.words import ROLE_WORDS, ZONE_IN_TEXT, role_of, variables_in
from streams.readers.options import Role

_KEYS = any_of(
    " ".join(ROLE_WORDS[role] for role in (Role.STATION, Role.VARIABLE, Role.UNIT, Role.ZONE))
    + " time_zone plot_title pegel issued"
)
_STATEMENT = re.compile(
    rf"(?:^|[\t ])[#/ ]*({_KEYS}) *(?:[:=][\t ]*|\t)(.+?)(?=\t|$|[,;]| \S+ ?[:=]| {_KEYS} ?[:=])"
)
_UNIT_IN_TEXT = re.compile(
    any_of("feet ft inches inch cfs kcfs cm mm 公分 公釐 厘米 英尺 英吋")
    + r"|(?<![a-z])(?:l/s|ft3/s|m3/h|cubic feet per second|(?:[cz]enti|milli)met(?:er|re))"
    + r"|(?<=[(\[])in(?=[)\]])"
)
_MADE_AT = re.compile(
    r"\d{4}\S*[ t,]+\d\d?:\d\d\S*( ?[ap]m)?( \(?[a-z]{3,4}\b\S*)?( [+-]\d\S*)?", re.I
)
_RAIN_IN_MM = re.compile(rf"{any_of(VARIABLE_WORDS[Variable.RAIN])}\W*(in )?mm")  # not of stage
_UTC = {"utc", "gmt"}
# Only a negative one, since "Missing values: 12" is a count.
_MISSING_CODE = re.compile(
    r"(?:no[ _-]?data|missing|fill|invalid|fehlwert|缺測|缺值)"
    r"(?:[ _]?(?:data|values?|codes?|is|are|as|值))*[\s:=\"']*(-\d+(?:[.,]\d+)?)(?![\d/:-])"
)
_SI_IN_TEXT = re.compile(any_of("converted si"))
_ABBREVIATION = re.compile(rf"\b({'|'.join(a.upper() for a in ABBREVIATIONS if len(a) > 2)})\b")


@dataclass
class Titles:
    """`stated` is what follows a key such as `Unit:`. The others are all that is mentioned."""

    stated: dict[Role, list[str]] = field(default_factory=dict)
    units: set[str] = field(default_factory=set)
    zones: set[str] = field(default_factory=set)
    variables: set[Variable | None] = field(default_factory=set)
    missing_codes: set[str] = field(default_factory=set)

    def only(self, role: Role) -> str | None:
        values = set(self.stated.get(role, ()))
        return values.pop() if len(values) == 1 else None


def zones_in(text: str) -> set[str]:
    text = re.sub(r"(?<=[a-z])(?=UTC|GMT)", " ", tidy(text).replace("−", "-"))
    found = {zone.replace(" ", "") for zone in ZONE_IN_TEXT.findall(fold(text))}
    letters = {zone.lower() for zone in _ABBREVIATION.findall(text.replace("_", " "))} - _UTC
    # CST (UTC+8) is one zone, but GMT/BST and CET/CEST (UTC+1) change with the season.
    return found | letters if found <= _UTC or len(letters) > 1 else found


def read_titles(rows: Iterable[list[str]]) -> Titles:
    titles = Titles()
    for cells in rows:
        if cells[0] == "TOA5" and len(cells) > 1:  # a Campbell logger's first line
            titles.stated[Role.STATION] = [cells[1]]
            continue
        text = "\t".join(tidy(cell[:500]) for cell in cells[:50] if cell.strip())
        plain = fold(text)
        for found in _STATEMENT.finditer(plain):
            role = (role_of(found[1]) or (Role.STATION,))[0]
            titles.stated.setdefault(role, []).append(text[slice(*found.span(2))].strip("\"' "))
        if not _SI_IN_TEXT.search(plain):
            undated = re.sub(r"[a-z]*[-/.:]mm\b|\bmm[-/.:]\w*", "", plain)  # as in dd/mm/yyyy
            undated = _RAIN_IN_MM.sub("", undated)
            titles.units |= {unit_of(word) or "" for word in _UNIT_IN_TEXT.findall(undated)}
        # The time at which the file was made says nothing of its readings' zone.
        titles.zones |= zones_in(_MADE_AT.sub("", text))
        titles.variables |= variables_in(plain)
        codes = _MISSING_CODE.findall(plain)
        titles.missing_codes |= {f"{float(code.replace(',', '.')):.12g}" for code in codes}
    return titles
