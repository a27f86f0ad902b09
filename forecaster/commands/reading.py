"""The options of every command that takes files of readings.

A command takes them by `@with_reading_options` and a keyword parameter `reading: Reading`.
"""

import functools
import inspect
import sys
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from streams.readers.cells.dates import DateOrder
from streams.readers.cells.numbers import DecimalMark
from streams.records import Observation

if TYPE_CHECKING:
    from forecaster.river.model import River
    from forecaster.river.schema import Identity


def _option(text: str, metavar: str | None = None) -> Any:
    return typer.Option(help=text, metavar=metavar, rich_help_panel="Where a file does not say")


OPTIONS = {
    "timezone": Annotated[
        str | None, _option("Of times without a zone: Asia/Taipei, UTC or +08:00.", "Z")
    ],
    "station": Annotated[str | None, _option("The station of a file that names none.", "S")],
    "variable": Annotated[str | None, _option("stage, discharge or rain.", "V")],
    "unit": Annotated[str | None, _option("Of values without one, such as ft or cfs.", "U")],
    "column": Annotated[
        list[str] | None,
        _option(
            "What a column, or a station or variable in one, stands for: 'Lvl=stage:ft', "
            "'P1=wudu:rain', 'Zeit=time' or 'Batt=ignore'. May be repeated.",
            "NAME=WHAT",
        ),
    ],
    "missing": Annotated[
        list[str] | None, _option("Another code for a missing value. May be repeated.", "CODE")
    ],
    "date_order": Annotated[
        DateOrder | None, _option("Of dates such as 01/02/24; roc is year first.")
    ],
    "decimal": Annotated[DecimalMark | None, _option("The decimal mark, as in 1,234.")],
    "encoding": Annotated[str | None, _option("Such as cp1252 or big5.", "E")],
    "sheet": Annotated[str | None, _option("The one sheet of a workbook to read.", "NAME")],
}


@dataclass(frozen=True)
class Reading:
    """Reads files as the user's options say, and prints what was left out on standard error."""

    options: dict[str, Any] = field(default_factory=dict)

    def read(self, paths: Iterable[Path], river: "River | None" = None) -> list[Observation]:
        from forecaster.observations import read_observations

        return read_observations(*paths, river=river, on_note=print_note, **self.options)

    def stream(
        self, paths: Iterable[Path], file: "Identity | None" = None
    ) -> Iterator[Observation]:
        from forecaster.observations import stream_observations

        return stream_observations(paths, file, print_note, **self.options)


def print_note(note: str) -> None:
    print(f"Note: {note}.", file=sys.stderr)


def with_reading_options(command: Callable[..., None]) -> Callable[..., None]:
    """Puts the options in place of the command's parameter `reading`.

    A command that has its own option of one of these names keeps it.
    """
    signature = inspect.signature(command)
    own = [one for one in signature.parameters.values() if one.name != "reading"]
    added = [
        inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=kind)
        for name, kind in OPTIONS.items()
        if name not in signature.parameters
    ]

    @functools.wraps(command)
    def run(*arguments: Any, **named: Any) -> None:
        given = {one.name: named.pop(one.name, None) for one in added}
        options = {name: value for name, value in given.items() if value is not None}
        command(*arguments, **named, reading=Reading(options))

    run.__signature__ = signature.replace(parameters=own + added)  # type: ignore[attr-defined]
    run.__annotations__ = {one.name: one.annotation for one in own + added}
    return run
