"""`forecaster import`."""

from pathlib import Path
from typing import Annotated

import typer

from streams.hecras.records import Units


def import_model(
    file: Annotated[
        Path,
        typer.Argument(
            metavar="FILE", help="A HEC-RAS .prj, .p## or .g## file, or a MASCARET .xcas or .geo."
        ),
    ],
    out: Annotated[Path, typer.Option(metavar="DIR", help="The folder to write the river in.")],
    units: Annotated[
        Units | None, typer.Option(help="The units of a HEC-RAS file that has no .prj beside it.")
    ] = None,
) -> None:
    """Turn a HEC-RAS or MASCARET model into a river, and list what is not carried over."""
    from forecaster.importing import run, write

    summary = run.import_model(file, out, units=units)
    counts = (f"{kind.replace('_', ' ')} {n}" for kind, n in summary.counts.items() if n)
    print(f"Imported {summary.source}: {', '.join(counts)}")
    print(f"Wrote {', '.join(map(str, summary.files))}")
    for line in write.report(summary.placeholders, summary.not_carried_over, summary.changed):
        print(line)
