"""Finds the header among title rows, and joins one that spans several rows."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, replace

from streams.readers.cells.names import fold
from streams.readers.cells.numbers import readings_of
from streams.readers.cells.quantities import is_no_value, unit_of
from streams.readers.cells.times import is_written_date, kind_of
from streams.readers.columns.words import DATE_PARTS, is_time_name, label_of, role_of
from streams.readers.files.grid import Grid, Line, is_comment
from streams.readers.options import Meaning, Role, name_key

MOST_HEADER_ROWS = 4
_START = re.compile(r"start|begin|from|von|debut|開始|起")


@dataclass(frozen=True)
class Header:
    grid: Grid
    line: int
    end: int  # the last line of it
    names: list[str]  # with the rows above and below joined in
    own: list[str]  # as the header's own row has them
    rows: list[list[str]]  # all that it is made of
    titles: list[list[str]]
    sample: list[list[str]]  # the first rows of data


def find_header(grids: Iterable[Grid], meanings: dict[str, Meaning]) -> Header | None:
    """In the splitting of the text whose rows fit its header best."""
    best, best_fit = None, -1.0
    for grid in grids:
        if (header := _header_of(grid, meanings)) is None:
            continue
        below = [cells for line, cells in grid.head if line > header.end and not is_comment(cells)]
        fit = len(header.sample) / len(below) if below else 0.0
        if fit > 0.8 or grid.keyed:
            return header
        if fit > best_fit:
            best, best_fit = header, fit
    return best


def meaning_of(meanings: dict[str, Meaning], index: int, *names: str) -> tuple[str, Meaning] | None:
    """A column is given by its name, or as #3 by its place."""
    keys = (*map(name_key, names), f"#{index + 1}")
    return next(((key, meanings[key]) for key in keys if key in meanings), None)


def date_parts(names: list[str]) -> list[int]:
    """The columns of year, month and day, and of hour and minute if there are any."""
    plain, found = [fold(name) for name in names], []
    for words in DATE_PARTS:
        if (index := next((i for i, n in enumerate(plain) if n in words.split()), None)) is None:
            break
        found.append(index)
    return found if len(found) >= 3 else []


def _header_of(grid: Grid, meanings: dict[str, Meaning]) -> Header | None:
    head = grid.head
    if grid.keyed:
        at = next(index for index, (line, _) in enumerate(head) if line == 0)
        names = head[at][1]
        sample = [cells for _, cells in head[at + 1 :] if len(cells) == len(names)]
        return Header(grid, 0, 0, names, names, [], [cells for _, cells in head[:at]], sample)
    named = []
    for at, (_, cells) in enumerate(head):
        if len(cells) > 1 and not is_comment(cells) and (times := _time_columns(cells, meanings)):
            header = _joined(grid, at, cells, times)
            if _has_readings(header, times):
                return header
            named.append(header)
        elif sum(_is_reading(c) and not is_comment(c) for _, c in head[at : at + 3]) == 3:
            break
    widest = max(named, key=lambda header: (bool(header.sample), len(header.names)), default=None)
    return widest or _unnamed(grid, meanings)


def _time_columns(cells: list[str], meanings: dict[str, Meaning]) -> list[int]:
    times = [
        index
        for index, name in enumerate(cells)
        if (
            meant[1].role is Role.TIME
            if (meant := meaning_of(meanings, index, name)) and meant[0] == name_key(name)
            else is_time_name(name)
        )
    ]
    times = date_parts(cells) or times
    # "Date, 2024-01-05" is a title.
    return times if times and not any(map(is_written_date, cells)) else []


def _is_reading(cells: list[str]) -> bool:
    dated = [is_written_date(cell) for cell in cells[:4]]
    return any(dated) and any(map(readings_of, cells))


def _has_readings(header: Header, times: list[int]) -> bool:
    return any(
        any(kind_of(cells[index]) for index in times)
        and any(readings_of(cell) for index, cell in enumerate(cells) if index not in times)
        for cells in header.sample[:1] + header.sample[1:20] * (len(header.names) > 2)
    ) and not any(_time_columns(cells, {}) and cells != header.own for cells in header.sample[:1])


def _unnamed(grid: Grid, meanings: dict[str, Meaning]) -> Header | None:
    """A header that is a comment, has no known word for its times, or is not there at all."""
    head = grid.head
    first = next(
        (at for at, (_, c) in enumerate(head) if _is_reading(c) and not is_comment(c)), None
    )
    by_place = any(key[0] == "#" and one.role is Role.TIME for key, one in meanings.items())
    if first is None and by_place:
        first = next((at for at, (_, c) in enumerate(head) if all(map(readings_of, c))), None)
    if first is None:
        return None
    line, data = head[first]
    times = [index for index, cell in enumerate(data) if is_written_date(cell)][:1] or [0]
    at = first - 1
    while at > 0 and first - at < MOST_HEADER_ROWS and _is_units(head[at][1]):
        at -= 1
    if at >= 0 and len(cells := head[at][1]) == len(data) and not is_written_date(cells[times[0]]):
        cells = [cells[0].lstrip("#/ "), *cells[1:]]
        if any(cell for index, cell in enumerate(cells) if index not in times):
            if by_place or _time_columns(cells, meanings):
                return _joined(grid, at, cells, times)
            if not _START.search(fold(cells[times[0]])) and not role_of(cells[times[0]]):
                header = _joined(grid, at, cells, times)
                names = [f"time ({n})" if i in times else n for i, n in enumerate(header.names)]
                return replace(header, names=names)
    if not by_place:
        return None
    names = [f"#{index + 1}" for index in range(len(data))]
    titles = [cells for _, cells in head[:first]]
    return Header(grid, line, line - 1, names, names, [], titles, _sample(head[first:], len(names)))


def _is_units(cells: list[str]) -> bool:
    return any(unit_of(cell) for cell in cells) and not any(map(readings_of, cells))


def _sample(lines: list[Line], width: int) -> list[list[str]]:
    return [
        cells[:width]
        for _, cells in lines
        if len(cells) >= width and not any(cells[width:]) and not is_comment(cells)
    ]


def _joined(grid: Grid, at: int, own: list[str], times: list[int]) -> Header:
    head = grid.head
    (line, _), titles = head[at], [cells for _, cells in head[:at]]
    names, rows, end = list(own), [own], at
    while end + 1 < len(head) and end - at < MOST_HEADER_ROWS - 1:
        below = head[end + 1][1]
        if not _continues(below, own, times):
            break
        end, below = end + 1, [*below, *[""] * len(own)][: len(own)]
        rows.append(head[end][1])
        units = _is_units(below) or any(label_of(f"x ({cell})").other for cell in below if cell)
        for index, cell in enumerate(below):
            cell = cell.lstrip("# ") if index == 0 else cell
            if not cell or (is_no_value(cell) and not unit_of(cell)):
                continue
            if index in times or units:
                names[index] = f"{names[index]} ({cell.strip('()[]')})".strip()
            else:
                names[index] = _under(names[index] or _spanning(own, index, times), cell)
    while titles and len(rows) < MOST_HEADER_ROWS and _names_columns(titles[-1], names, times):
        above = [*titles.pop(), *[""] * len(own)]
        rows.append(above)
        units = _is_units(above)
        for index in range(max(times) + 1, len(names)):
            if names[index] and units:
                names[index] += f" ({above[index]})" * bool(above[index])
            elif names[index]:
                names[index] = _under(_spanning(above, index, times), names[index])
    while len(names) > 1 and not names[-1]:
        names.pop()
    sample = _sample(head[end + 1 :], len(names))
    return Header(grid, line, head[end][0], names, own[: len(names)], rows, titles, sample)


def _under(upper: str, lower: str) -> str:
    """One name of two rows. H or Q in a row of its own is a variable, as it is in `Mill_H`."""
    is_symbol = upper and re.match(r"[HQW]\b", lower) and not label_of(lower).rest
    return f"{upper}{'_' if is_symbol and not label_of(upper).variable else ' '}{lower}".strip()


def _continues(cells: list[str], own: list[str], times: list[int]) -> bool:
    """Whether a row under the header is more of it, such as a row of units."""
    if cells == own or any(cells[len(own) :]) or len(cells) < 2:
        return False
    if is_comment(cells) and not (len(cells) == len(own) and _is_units(cells)):
        return False
    figures = any(readings_of(cell) or is_written_date(cell) for cell in cells)
    in_times = any(cells[i][:1].isdigit() for i in times if i < len(cells))
    complete = len(own) > 2 and any(role_of(name) for name in own) and not _is_units(cells)
    return not (figures or in_times or complete) and any(cells[1:])


def _spanning(cells: list[str], index: int, times: list[int]) -> str:
    """A merged cell is saved in its first column only."""
    return next((cells[i] for i in range(index, -1, -1) if cells[i] and i > max(times)), "")


def _names_columns(above: list[str], names: list[str], times: list[int]) -> bool:
    """Whether the row above the header names each column's station or unit."""
    if is_comment(above) or any(above[len(names) :]):
        return False
    lead, rest = above[: max(times) + 1], [cell for cell in above[max(times) + 1 :] if cell]
    if not rest or any(map(is_written_date, rest)):
        return False
    if any(lead):
        keyed = role_of(next(filter(None, lead)))
        parts = any(role_of(cell) for cell in rest)
        return bool(keyed) and len(rest) > 1 and not parts
    measured = [name for name in names[max(times) + 1 :] if name]
    return _is_units(above) or (len(rest) > 1 and all(not label_of(n).rest for n in measured))
