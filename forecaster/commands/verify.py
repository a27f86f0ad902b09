"""`forecaster verify`."""

from pathlib import Path
from typing import Annotated

import typer

from forecaster.commands.common import RiverArgument, refuse_overwriting
from forecaster.commands.reading import Reading, with_reading_options
from streams.errors import InputError


@with_reading_options
def verify(
    river_file: RiverArgument,
    hindcast: Annotated[
        Path, typer.Argument(metavar="HINDCAST.csv", help="As `forecaster hindcast` writes it.")
    ],
    observations: Annotated[list[Path], typer.Argument(metavar="OBS", help="Readings.")],
    out: Annotated[
        Path | None,
        typer.Option(
            metavar="DIR",
            help="The folder for the report and its tables.",
            show_default="HINDCAST-verification",
        ),
    ] = None,
    *,
    reading: Reading,
) -> None:
    """Score a hindcast against the readings, and write a report."""
    from forecaster.observations import read_observations
    from forecaster.river.files import river_paths
    from forecaster.river.load import load_river
    from forecaster.verification.evidence import gather
    from forecaster.verification.forecasts import read_hindcast
    from forecaster.verification.report import write_report
    from forecaster.verification.run import score
    from forecaster.verification.summary import summary
    from forecaster.verification.tables import FILES, write_tables

    out = out or Path(f"{Path(hindcast.name.removesuffix('.gz')).stem}-verification")
    report, tables = out / "report.html", [out / f"{name}.csv" for name in FILES]
    river = load_river(river_file)
    for path in (report, *tables):
        refuse_overwriting(path, [*river_paths(river_file, river.file), hindcast, *observations])
    faults: list[str] = []
    notes: list[str] = []
    try:
        forecasts = read_hindcast(river, hindcast)
    except InputError as error:
        faults += error.faults
    try:
        record = read_observations(
            *observations, river=river, on_note=notes.append, **reading.options
        )
    except InputError as error:
        faults += error.faults
    if faults:
        raise InputError(faults)

    evidence = gather(river, forecasts, record)
    evidence.notes.extend(notes)
    result = score(evidence)
    print(*summary(river, result), sep="\n")
    try:
        out.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"{out}: cannot make this folder: {error.strerror}") from None
    write_tables(out, result)
    write_report(report, evidence, result, hindcast.name)
    print(f"Wrote {report}, and beside it {', '.join(path.name for path in tables)}")
