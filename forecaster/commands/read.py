"""`forecaster read`."""

import csv
import io
import os
import shutil
import sys
import tempfile
from collections.abc import Iterable
from functools import lru_cache
from pathlib import Path
from typing import IO, Annotated

import typer

from forecaster.commands.reading import Reading, with_reading_options
from streams.errors import InputError
from streams.records import REQUIRED_FIELDS, Observation
from streams.values import format_time


@with_reading_options
def read(
    files: Annotated[
        list[Path], typer.Argument(metavar="FILE", help="Tables, workbooks or agencies' files.")
    ],
    river_file: Annotated[
        Path | None,
        typer.Option(
            "--river",
            metavar="RIVER.toml",
            help="Read them as for this river, or list of stations.",
        ),
    ] = None,
    *,
    reading: Reading,
) -> None:
    """Print files of readings as the observation table, in SI and UTC."""
    river = None
    if river_file:
        from forecaster.commands.station_list import station_list
        from forecaster.river.load import load_river

        river = station_list(river_file) or load_river(river_file).file
    try:
        # Nothing is printed until all is known to be good, and memory must not grow meanwhile.
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder) / "rows.csv"
            with path.open("w", encoding="utf-8", newline="") as spool:
                optional = _spool(reading.stream(files, river), spool)
            with path.open(encoding="utf-8", newline="") as spool:
                _print(spool, optional)
    except BrokenPipeError:  # as after `| head`
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except OSError as error:
        raise InputError(f"cannot write the table: {error.strerror}") from None


def _spool(observations: Iterable[Observation], spool: IO[str]) -> list[str]:
    """Returns the optional columns that any row has. Such rows are spooled with both."""
    write = csv.writer(spool, lineterminator="\n").writerow
    time, stamp, flags, issues = None, "", False, False
    for row in observations:
        if row.time is not time:
            time, stamp = row.time, format_time(row.time)
        if row.flag or row.issued:
            flags, issues = flags or bool(row.flag), issues or bool(row.issued)
            issued = format_time(row.issued) if row.issued else ""
            write((stamp, row.station, row.variable, row.value, row.flag, issued))
        else:  # quicker than `writerow`
            spool.write(f"{stamp},{_names(row.station, row.variable)},{row.value!r}\n")
    return ["flag"] * flags + ["issued"] * issues


@lru_cache(maxsize=4096)
def _names(station: str, variable: str) -> str:
    csv.writer(line := io.StringIO(), lineterminator="").writerow((station, variable))
    return line.getvalue()


def _print(spool: IO[str], optional: list[str]) -> None:
    if reconfigure := getattr(sys.stdout, "reconfigure", None):
        reconfigure(encoding="utf-8")  # a table for other programs, whatever the terminal's is
    writer = csv.writer(sys.stdout, lineterminator="\n")
    writer.writerow([*REQUIRED_FIELDS, *optional])
    if optional:
        kept = [0, 1, 2, 3, *(4 + ("flag", "issued").index(name) for name in optional)]
        writer.writerows([(*row, "", "")[i] for i in kept] for row in csv.reader(spool))
    else:
        shutil.copyfileobj(spool, sys.stdout)
    sys.stdout.flush()
