"""`forecaster impact`."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from forecaster.commands.common import progress, refuse_overwriting
from streams.errors import InputError


def impact(
    assets_file: Annotated[
        Path, typer.Argument(metavar="ASSETS.csv", help="The assets, as a table or as .geojson.")
    ],
    out: Annotated[Path, typer.Option(metavar="F.csv", help="The table to write, or a .geojson.")],
    curves: Annotated[
        Path | None, typer.Option(metavar="CURVES.csv", help="Your own classes and curves.")
    ] = None,
    totals: Annotated[
        Path | None, typer.Option(metavar="T.csv", help="Write the totals by system here too.")
    ] = None,
) -> None:
    """Work out the damage, closure and loss of service of bridges and other lifelines."""
    from forecaster.lifelines import run
    from streams.geojson import is_geojson
    from streams.tables import refuse_workbook

    inputs = [assets_file, *([curves] if curves else [])]
    refuse_overwriting(out, inputs)
    if totals and totals.resolve() in {path.resolve() for path in (*inputs, out)}:
        raise InputError(f"{totals}: --totals is also an input or --out, and would overwrite it")
    for path in filter(None, (out, totals)):
        refuse_workbook(path)
    found = run.assess_assets(assets_file, curves, progress)
    by_system = run.totals(found.results)
    if is_geojson(out):
        run.write_map(out, found)
    else:
        run.write_results(out, found.results)
    if totals:
        run.write_results(totals, by_system)
    for system, *figures in (run.TOTALS, *(row.values() for row in by_system)):
        cells = [f"{v:.2f}" if isinstance(v, float) else "-" if v is None else v for v in figures]
        padded = (f"{cell:>{len(name)}}" for cell, name in zip(cells, run.TOTALS[1:], strict=True))
        print(f"{system:<10}", *padded, sep="  ")
    for caution in found.cautions:
        print(f"Caution: {caution}", file=sys.stderr)
    print(f"Wrote {out}" + (f" and {totals}" if totals else ""))
