"""`forecaster simulate`."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from forecaster.commands.common import OutOption, RiverArgument, progress, refuse_overwriting
from forecaster.commands.reading import Reading, with_reading_options


@with_reading_options
def simulate(
    river_file: RiverArgument,
    out: OutOption,
    observations: Annotated[
        list[Path] | None,
        typer.Argument(metavar="OBS", help="Boundary series. With none: the steady profile."),
    ] = None,
    members: Annotated[
        int | None,
        typer.Option(
            min=1, max=4096, help="Route this many, which differ in inflow and roughness."
        ),
    ] = None,
    *,
    reading: Reading,
) -> None:
    """Route the river over the span of its boundary series, with no feedback."""
    from forecaster.river.files import river_paths
    from forecaster.river.load import load_river
    from forecaster.river.runs import RoutingFailed
    from forecaster.simulation import run, series
    from streams.tables import write_table

    river = load_river(river_file)
    refuse_overwriting(out, [*river_paths(river_file, river.file), *(observations or ())])
    drive = series.drive(river, reading.read(observations or (), river))
    report = run.Report()
    profiles = run.simulate(river, drive, members or 1, report)
    shown = progress(profiles, drive.hours + 1, "Routing")
    try:
        write_table(out, *run.simulation_table(river, shown, with_sd=members is not None))
    except RoutingFailed as failure:
        print(f"{failure}. Try a shorter routing.step_s or routing.max_spacing_m.", file=sys.stderr)
        raise typer.Exit(1) from None
    span = f"{drive.hours} h, water balance within {report.volume_error:.4%}"
    print(f"Wrote {out}: {span if drive.hours else 'the steady profile'}")
    for note in report.notes:
        print(f"Note: {note}.")
