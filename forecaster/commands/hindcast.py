"""`forecaster hindcast`."""

from collections.abc import Iterator
from itertools import groupby, pairwise
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from forecaster.commands.common import (
    ReadingsArgument,
    RiverArgument,
    SchedulerOption,
    by_river,
    outs_for,
    progress,
    refuse_overwriting,
)
from forecaster.commands.reading import Reading, with_reading_options
from forecaster.river.schema import Method

if TYPE_CHECKING:
    from forecaster.hindcasting.replay import Job


@with_reading_options
def hindcast(
    river_file: RiverArgument,
    observations: ReadingsArgument,
    out: Annotated[
        Path, typer.Option(metavar="F.csv", help="The table to write; or F.xml, for Delft-FEWS.")
    ],
    method: Annotated[Method | None, typer.Option(help="In place of the river file's.")] = None,
    perfect_boundaries: Annotated[
        bool,
        typer.Option(
            "--perfect-boundaries", help="Use the measured future of boundary gauges and rain."
        ),
    ] = False,
    scheduler: SchedulerOption = None,
    *,
    reading: Reading,
) -> None:
    """Write the forecast of every hour from the first reading to the last."""
    from forecaster.fews import write_pi_xml
    from forecaster.hindcasting.replay import Job, replay
    from forecaster.hindcasting.spool import Spool
    from forecaster.hindcasting.table import Tally, hindcast_table
    from forecaster.river.files import river_paths
    from forecaster.river.load import load_river
    from forecaster.workers import workers
    from streams.tables import write_table

    groups = by_river(river_file, observations, out)
    rivers = [load_river(path) for path, _ in groups]
    outs = outs_for(out, [river.id for river in rivers])
    inputs = list(observations)
    for river, (path, _) in zip(rivers, groups, strict=True):
        inputs += river_paths(path, river.file)
    for path in outs:
        refuse_overwriting(path, inputs)
    jobs = [
        Job(river, Spool(reading.stream(paths, river.file)), method, perfect_boundaries)
        for river, (_, paths) in zip(rivers, groups, strict=True)
    ]
    total = sum(sum(map(len, job.spool.seasons)) * len(job.river.station_nodes) for job in jobs)
    with workers(scheduler) as pool:
        made = progress(replay(jobs, pool), total, "Hindcast")
        for (job, pairs), path in zip(groupby(made, lambda pair: pair[0]), outs, strict=True):
            tally = Tally()
            forecasts = tally.count(forecast for _, forecast in pairs)
            if path.suffix.lower() == ".xml":
                write_pi_xml(path, job.river, forecasts)
            else:
                write_table(path, *hindcast_table(job.river, forecasts))
            print(f"Wrote {path}: {tally}", *(f"Note: {note}." for note in _notes(job)), sep="\n")


def _notes(job: "Job") -> Iterator[str]:
    from forecaster.cycle.inputs import hour_time
    from forecaster.cycle.outlook import drives
    from streams.records import Variable

    for before, after in pairwise(job.spool.seasons):
        since, until = (f"{hour_time(hour):%Y-%m-%d}" for hour in (before[-1], after[0]))
        yield f"there are no readings from {since} to {until}, so those hours are passed over"
    for station, variable, count in job.spool.foreign():
        rows = f"{count} rows with `issued` forecast the {variable} at {station}"
        if not drives(job.river, (station, Variable(variable))):
            yield f"{rows}, which drives no boundary, and were not used"
        elif job.perfect_boundaries:
            yield f"{rows}; the measured future took their place"
