"""Which columns hold the time."""

import re
from collections import defaultdict

from streams.readers.cells.names import squash
from streams.readers.cells.times import kind_of
from streams.readers.columns.found import Columns
from streams.readers.columns.header import date_parts
from streams.readers.columns.words import is_time_name
from streams.readers.options import Role
from streams.values import quoted

_NOT_CLOCKS = ("datum", "data", "valid")  # also a gauge's zero, a reading and a flag
_ELAPSED = re.compile(r"(?i)[(\[](min(ute)?s?|s|sec(ond)?s?)[)\]]")
_HALVES = {"am", "pm", "上午", "下午"}


def find_time(columns: Columns) -> None:
    names, layout = columns.names, columns.layout
    given = columns.given(Role.TIME)
    found = given or [index for index in columns.free if is_time_name(names[index])]
    parts = [] if given else date_parts(names)
    layout.time = _chosen(columns, found, parts) if len(found) > 1 or parts else found
    if not layout.time:
        columns.faults.append("no column of times: name it time, or give --column 'NAME=time'")
    if len(layout.time) == 2 and _ELAPSED.search(clock := names[layout.time[1]]):
        cause = f"column {quoted(clock)} counts minutes or seconds"
        columns.faults.append(f"{cause}: write the time of day as 14:30")
    columns.take(*layout.time)
    for index in columns.free:
        minutes = len(layout.time) == 2 and squash(names[index]) in ("minute", "minutes", "分")
        if minutes or set(map(squash, columns.cells(index)[:50] or [""])) <= _HALVES:
            cause = f"column {quoted(names[index])} holds a part of the time of day"
            columns.faults.append(f"{cause}: join it to the hour, as in 2:30 PM")


def _chosen(columns: Columns, found: list[int], parts: list[int]) -> list[int]:
    """Names such as Date and Time are used loosely, so the cells decide."""
    names, given = columns.names, bool(columns.given(Role.TIME))
    kinds: dict[str | None, list[int]] = defaultdict(list)
    for index in found:
        if (kind := _kind(columns, index)) not in ("clock", None) or (
            index not in parts and (given or squash(names[index]) not in _NOT_CLOCKS)
        ):
            kinds[kind].append(index)
    whole, dates, clocks = kinds["zoned"] or kinds["local"], kinds["date"], kinds["clock"]
    whole = [index for index in whole if squash(names[index]) == "time"] or whole
    whole = [index for index in whole if "utc" in squash(names[index])] or whole
    if len(whole or dates) > 1 or (not whole and len(clocks) > 1):
        listed = " and ".join(quoted(names[index]) for index in found)
        key = columns.key((whole or dates or clocks)[0])
        columns.faults.append(f"{listed} may each be the time: give --column '{key}=time'")
    if whole:
        apart = clocks and (given or _only_midnights(columns.cells(whole[0])))
        return whole[:1] + (clocks[:1] if apart else [])
    if dates:
        return dates[:1] + (clocks or kinds[None])[:1]
    return parts + clocks[:1] * (len(parts) == 3) if parts else found[:2]


def _kind(columns: Columns, index: int) -> str | None:
    """A spreadsheet writes midnight as a date alone."""
    seen = [kind_of(cell) for cell in columns.cells(index)[:30]]
    most = max(dict.fromkeys(seen), key=seen.count, default=None)
    return "local" if most == "date" and "local" in seen else most


def _only_midnights(cells: list[str]) -> bool:
    """A database writes a date as its midnight, beside a column of the times of day."""
    return all(re.search(r"[T ](0?0:00|12:00(:00)? AM)", cell) for cell in cells)
