"""A MASCARET initial water line, in the LIDO permanent format (.lig)."""

import re
from dataclasses import dataclass
from pathlib import Path

from streams.errors import InputError
from streams.model_files import read_lines


@dataclass(frozen=True, slots=True)
class WaterLine:
    """Along one reach."""

    distance_m: list[float]  # from its first node
    stage_m: list[float]
    discharge_m3s: list[float]


def read_water_lines(path: Path) -> list[WaterLine]:
    """One for each reach."""
    limits: list[int] = []
    columns: dict[str, list[float]] = {}
    column = None
    for line in read_lines(path):
        text = line.text.strip()
        try:
            if text.startswith("I1,I2"):
                limits += map(int, text.partition("=")[2].split())
            elif limits and re.fullmatch(r"[A-Z][A-Z0-9]*", text):
                column = columns.setdefault(text, [])
            elif column is not None:
                column += (line.parse(word, "value") for word in text.split())
        except ValueError:
            raise line.fault("expected numbers") from None
    x, z, q = (columns.get(name, []) for name in "XZQ")
    whole = limits and not len(limits) % 2 and len(x) == len(z) == len(q) == max(limits)
    spans = [slice(first - 1, last) for first, last in zip(limits[::2], limits[1::2], strict=False)]
    if not whole or not all(x[span] for span in spans):
        raise InputError(f"{path}: not a whole water line with I1,I2 and the columns X, Z and Q")
    return [WaterLine([at - x[span][0] for at in x[span]], z[span], q[span]) for span in spans]
