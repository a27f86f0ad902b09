"""A river's files, written to be pleasant to read and edit."""

from collections.abc import Iterator, Mapping
from datetime import datetime

import tomli_w

from streams.values import format_time

WIDTH = 100
SECTION_COLUMNS = ("reach", "section", "offset_m", "elevation_m", "chainage_m", "manning_n", "zone")


def toml_lines(table: Mapping[str, object], path: str = "") -> Iterator[str]:
    """A table's keys. Lists of tables, and tables too long for a line, follow under headings."""
    later: list[tuple[str, str, Mapping[str, object]]] = []
    for key, value in table.items():
        key = key if key.isascii() and key.replace("-", "_").isidentifier() else _value(key)
        line = f"{key} = {_value(value)}"
        if isinstance(value, list | tuple) and value and isinstance(value[0], dict):
            later += [(f"[[{path}{key}]]", key, entry) for entry in value]
        elif isinstance(value, dict) and (len(line) > WIDTH or not path):
            later.append((f"[{path}{key}]", key, value))
        elif len(line) <= WIDTH or not isinstance(value, list | tuple):
            yield line
        else:
            rows = ["   "]
            for item in (f" {_value(item)}," for item in value):
                if len(rows[-1] + item) > WIDTH:
                    rows.append("   ")
                rows[-1] += item
            yield from (f"{key} = [", *rows, "]")
    for heading, key, entry in later:
        yield from ("", heading, *toml_lines(entry, f"{path}{key}."))


def _value(value: object) -> str:
    """As TOML. The library would give each number of a list a line of its own."""
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(_value, value))}]"
    if isinstance(value, dict):
        pairs = (
            f"{k if k.isascii() and k.isidentifier() else _value(k)} = {_value(v)}"
            for k, v in value.items()
        )
        return f"{{ {', '.join(pairs)} }}"
    if isinstance(value, datetime):
        return format_time(value)
    plain = rounded(value) if isinstance(value, float) else value
    return tomli_w.dumps({"v": plain}).removeprefix("v = ").rstrip("\n")


def rounded(number: float) -> float:
    """To a tenth of a millimetre; or, below 1, to six digits."""
    return round(float(number), 4) if abs(number) >= 1 else float(f"{round(number, 12):.6g}")
