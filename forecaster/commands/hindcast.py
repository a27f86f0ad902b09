"""`forecaster hindcast`."""

from pathlib import Path
from typing import Annotated

import typer

from forecaster.commands.common import OutOption, RiverArgument, progress, refuse_overwriting
from forecaster.river.schema import Method


def hindcast(
    river_file: RiverArgument,
    observations: Annotated[list[Path], typer.Argument(metavar="OBS...", help="Readings.")],
    out: OutOption,
    method: Annotated[Method | None, typer.Option(help="In place of the river file's.")] = None,
    perfect_boundaries: Annotated[
        bool,
        typer.Option(
            "--perfect-boundaries", help="Use the measured future of boundary gauges and rain."
        ),
    ] = False,
) -> None:
    """Write the forecast of every hour from the first reading to the last."""
    from forecaster import replay
    from forecaster.observations import read_observations
    from forecaster.river.load import load_river
    from streams.tables import write_table

    refuse_overwriting(out, [river_file, *observations])
    river = load_river(river_file)
    record = read_observations(*observations, river=river)
    total = len(replay.issue_hours(record)) * len(river.station_nodes)
    forecasts = replay.hindcast(river, record, method=method, perfect_boundaries=perfect_boundaries)
    tally = replay.Tally()
    write_table(
        out, *replay.hindcast_table(river, progress(tally.count(forecasts), total, "Hindcast"))
    )
    print(f"Wrote {out}: {tally}")
    if foreign := sum(row.issued is not None for row in record):
        print(f"Note: {foreign} rows with `issued` are others' forecasts, and were not used.")
