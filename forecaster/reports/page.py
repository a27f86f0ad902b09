"""A page of titled sections, as one HTML file that needs no internet. All strings stay text."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from importlib.resources import files
from pathlib import Path

from jinja2 import BaseLoader, ChoiceLoader, Environment, PackageLoader, StrictUndefined

from forecaster.reports.figures import Figure
from streams.output import writing

MISSING = "–"
PLOTLY = files("plotly") / "package_data" / "plotly.min.js"


@dataclass(frozen=True)
class Caution:
    """A warning, set apart from the text."""

    text: str


@dataclass(frozen=True)
class Table:
    """A float shows three decimals; None and NaN show a dash. For any other form, give a string.

    What follows a newline in a cell is set small beneath it. The first `labels` columns name the
    row and are set left, and the rest are set right.
    """

    columns: Sequence[str]
    rows: Sequence[Sequence[object]]
    caption: str = ""
    labels: int = 1


Block = str | Caution | Table | Figure  # a string is a paragraph


@dataclass(frozen=True)
class Section:
    """Figures that follow one another stand two abreast, unless they are `wide`."""

    title: str
    blocks: Sequence[Block]


def cell_text(value: object) -> str:
    if value is None or (isinstance(value, float) and math.isnan(value)):
        return MISSING
    return f"{value:z.3f}" if isinstance(value, float) else str(value)


def write_page(path: Path, title: str, sections: Sequence[Section], *, subtitle: str = "") -> None:
    """A failed write leaves no page."""
    templates = environment()
    templates.filters |= {"cell_text": cell_text, "kind": lambda block: type(block).__name__}
    drawn = any(isinstance(block, Figure) for section in sections for block in section.blocks)
    plotly = PLOTLY.read_text(encoding="utf-8") if drawn else ""
    html = templates.get_template("report.html").render(
        title=title, subtitle=subtitle, sections=sections, plotly=plotly
    )
    with writing(path) as file:
        file.write(html)


def environment(*loaders: BaseLoader) -> Environment:
    """The reports' templates, after any others."""
    return Environment(
        loader=ChoiceLoader([*loaders, PackageLoader("forecaster.reports", "assets")]),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
