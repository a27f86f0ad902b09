"""Where a key stands in a TOML file, which the parser does not say."""

import re

Key = tuple[str | int, ...]

_HEADER = re.compile(r"\s*(\[\[?)\s*([\w.\- \"']+?)\s*\]\]?\s*(#.*)?$")
_ASSIGNMENT = re.compile(r"\s*([\w.\- \"']+?)\s*=")


def key_lines(text: str) -> dict[Key, int]:
    lines: dict[Key, int] = {}
    latest: dict[Key, int] = {}  # the index last opened in each array of tables
    table: Key = ()
    for number, line in enumerate(text.split("\n"), start=1):
        if header := _HEADER.match(line):
            table, parts = (), _parts(header[2])
            for position, part in enumerate(parts, start=1):
                table += (part,)
                lines.setdefault(table, number)
                if header[1] == "[[" and position == len(parts):
                    latest[table] = latest.get(table, -1) + 1
                if table in latest:
                    table += (latest[table],)
            lines.setdefault(table, number)
        elif assignment := _ASSIGNMENT.match(line):
            lines.setdefault(table + _parts(assignment[1]), number)
    return lines


def _parts(dotted: str) -> tuple[str, ...]:
    return tuple(part.strip(" \"'") for part in dotted.split("."))


def line_of(lines: dict[Key, int], key: Key) -> int:
    """The line of the key, or else of the nearest table that holds it."""
    return next((lines[key[:n]] for n in range(len(key), 0, -1) if key[:n] in lines), 1)
