"""`forecaster calibrate`."""

import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Annotated

import typer

from forecaster.commands.common import (
    ReadingsArgument,
    SchedulerOption,
    by_river,
    outs_for,
    stages,
)
from forecaster.commands.reading import Reading, print_note, with_reading_options

_MOST_PROCESSES = 8


@with_reading_options
def calibrate(
    river_file: Annotated[
        Path,
        typer.Argument(metavar="RIVER.toml", help="A short list of stations, or a surveyed river."),
    ],
    observations: ReadingsArgument,
    out: Annotated[Path, typer.Option(metavar="DIR", help="For the fitted river and its report.")],
    scheduler: SchedulerOption = None,
    *,
    reading: Reading,
) -> None:
    """Fit a river to its record: channel, datums, runoff, tide, filter and error model."""
    import numba

    from forecaster.calibration import run, write
    from forecaster.calibration.cautions import fit_cautions, record_cautions
    from forecaster.calibration.channel.parameters import Parameters
    from forecaster.calibration.record import gather
    from forecaster.calibration.report import write_report
    from forecaster.calibration.skill import summary
    from forecaster.calibration.source import read_source
    from forecaster.workers import workers

    groups = by_river(river_file, observations, out)
    sources = [read_source(path) for path, _ in groups]
    folders = outs_for(out, [source.file.id for source in sources])
    records = [
        gather(reading.stream(paths, source.file), source.file.stations)
        for source, (_, paths) in zip(sources, groups, strict=True)
    ]
    builders = [source.builders(record) for source, record in zip(sources, records, strict=True)]
    early = [list(record_cautions(s.file, r)) for s, r in zip(sources, records, strict=True)]
    for source, candidates, folder in zip(sources, builders, folders, strict=True):
        unfitted = candidates[0].build(Parameters())
        write.prepare(unfitted, source.tables, folder, [river_file, *observations])
        if not source.river:
            outlets = {outlet.station for outlet in unfitted.file.outlets if outlet.station}
            for name in outlets - unfitted.station_nodes.keys():
                print_note(f"{name} is the outlet, which is forecast only if it has warning stages")
    for record, cautions in zip(records, early, strict=True):
        for note in record.notes:
            print_note(note)
        for caution in cautions:
            print(f"Warning: {caution}.", file=sys.stderr)

    with (
        workers(scheduler, min(numba.config.NUMBA_NUM_THREADS, _MOST_PROCESSES)) as pool,
        stages() as stage,
    ):

        def fit(index: int) -> str:
            source, record, folder = sources[index], records[index], folders[index]
            name = f"{source.file.id}: " * (len(sources) > 1)
            made = run.calibrate(builders[index], record, pool, lambda s, n: stage(name + s, n))
            late = list(fit_cautions(made))
            comments = [f"from {source.path.name}, on {record.hours / 24:.0f} days of record."]
            if not source.river:
                comments.append("The channel is effective: its sections and areas are no survey.")
            write.write_river(made.river, source.tables, folder, comments)
            write_report(folder / write.REPORT_FILE, made, early[index] + late)
            wrote = f"Wrote {folder / write.RIVER_FILE} and {folder / write.REPORT_FILE}"
            return "\n".join([wrote, *summary(made), *(f"Warning: {words}." for words in late)])

        if scheduler and len(sources) > 1:
            with ThreadPoolExecutor(len(sources)) as threads:
                endings = list(threads.map(fit, range(len(sources))))
        else:
            endings = [fit(index) for index in range(len(sources))]
    print("\n".join(endings))
