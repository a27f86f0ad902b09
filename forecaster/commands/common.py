"""Arguments and progress bars that several commands share."""

import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from itertools import count
from pathlib import Path
from typing import Annotated, TypeVar

import typer

from streams.errors import InputError

T = TypeVar("T")
RIVER_MARK = "{river}"

RiverArgument = Annotated[Path, typer.Argument(metavar="RIVER.toml", help="The river file.")]
ReadingsArgument = Annotated[
    list[Path],
    typer.Argument(metavar="OBS", help="Readings. More rivers may follow, each with its own."),
]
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


@contextmanager
def stages() -> Iterator[Callable[[str, int], Callable[[], object]]]:
    """A function that begins a stage of so many steps, and returns the tick of each.

    A terminal gets a bar for each stage, and a log gets a line for each quarter.
    """
    from rich.console import Console
    from rich.markup import escape
    from rich.progress import Progress, TimeElapsedColumn

    columns, shown = (*Progress.get_default_columns()[:3], TimeElapsedColumn()), sys.stderr.isatty()
    with Progress(*columns, console=Console(stderr=True), disable=not shown) as bars:

        def begin(label: str, total: int) -> Callable[[], object]:
            task, done = bars.add_task(escape(label), total=total), count()

            def tick() -> None:
                steps = next(done)
                bars.update(task, completed=steps)
                if not shown and 4 * steps // total > 4 * (steps - 1) // total:
                    print(f"{label}: {steps / total:.0%}", file=sys.stderr, flush=True)

            tick()
            return tick

        yield begin


def refuse_overwriting(out: Path, inputs: Iterable[Path]) -> None:
    if out.resolve() in {path.resolve() for path in inputs}:
        raise InputError(f"{out}: --out is also an input, and would be overwritten")


def by_river(river_file: Path, files: Sequence[Path], out: Path) -> list[tuple[Path, list[Path]]]:
    """Each river file with the readings that follow it."""
    groups: list[tuple[Path, list[Path]]] = [(river_file, [])]
    for path in files:
        if path.suffix.lower() == ".toml":
            groups.append((path, []))
        else:
            groups[-1][1].append(path)
    if bare := [f"{river}: no file of readings follows it" for river, paths in groups if not paths]:
        raise InputError(bare)
    if len(groups) > 1 and RIVER_MARK not in str(out):
        raise InputError(f"with several rivers, --out needs {RIVER_MARK} in it, for each one's id")
    return groups


def outs_for(out: Path, river_ids: Sequence[str]) -> list[Path]:
    if len(set(river_ids)) < len(river_ids):
        raise InputError(f"two rivers have one id, among {', '.join(river_ids)}")
    return [Path(str(out).replace(RIVER_MARK, name)) for name in river_ids]
