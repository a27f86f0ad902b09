"""Arguments and progress bars that several commands share."""

import sys
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Annotated, TypeVar

import typer

from streams.errors import InputError

T = TypeVar("T")

RiverArgument = Annotated[Path, typer.Argument(metavar="RIVER.toml", help="The river file.")]
OutOption = Annotated[Path, typer.Option(metavar="F.csv", help="The table to write.")]
SchedulerOption = Annotated[
    str | None,
    typer.Option(metavar="ADDRESS|local", help="Work on this Dask cluster, or on a local one."),
]


def progress(items: Iterable[T], total: int, label: str) -> Iterator[T]:
    """The items, with a bar on standard error if that is a terminal."""
    from rich.console import Console
    from rich.progress import track

    console, hidden = Console(stderr=True), not sys.stderr.isatty()
    yield from track(items, label, total=total, console=console, transient=True, disable=hidden)


def refuse_overwriting(out: Path, inputs: Iterable[Path]) -> None:
    if out.resolve() in {path.resolve() for path in inputs}:
        raise InputError(f"{out}: --out is also an input, and would be overwritten")
