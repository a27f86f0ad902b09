"""The program, run as a user runs it."""

import csv
import io
import subprocess
import sys
from contextlib import chdir, redirect_stderr, redirect_stdout
from pathlib import Path
from unittest.mock import patch

import pytest

from forecaster.cli import main
from streams.records import OPTIONAL_FIELDS, REQUIRED_FIELDS
from streams.tables import write_table


def forecaster(folder, *arguments, **options):
    program = Path(sys.executable).with_name("forecaster")
    return subprocess.run(
        [program, *arguments], cwd=folder, capture_output=True, encoding="utf-8", **options
    )


def in_process(folder, *arguments):
    """As `forecaster`, but without the seconds that a new process takes to import it all."""
    command, out, err = ["forecaster", *map(str, arguments)], io.StringIO(), io.StringIO()
    with (
        chdir(folder),
        patch.object(sys, "argv", command),
        redirect_stdout(out),
        redirect_stderr(err),
        pytest.raises(SystemExit) as stopped,
    ):
        main()
    return subprocess.CompletedProcess(command, stopped.value.code, out.getvalue(), err.getvalue())


def write_readings(path, rows):
    columns = REQUIRED_FIELDS + OPTIONAL_FIELDS
    write_table(path, columns, ([row.to_json().get(name, "") for name in columns] for row in rows))


def read_rows(path):
    with path.open(encoding="utf-8") as file:
        return list(csv.DictReader(file))
