"""The program, run as a user runs it."""

import subprocess
import sys
from pathlib import Path

from streams.records import OPTIONAL_FIELDS, REQUIRED_FIELDS
from streams.tables import write_table


def forecaster(folder, *arguments, **options):
    program = Path(sys.executable).with_name("forecaster")
    return subprocess.run(
        [program, *arguments], cwd=folder, capture_output=True, encoding="utf-8", **options
    )


def write_readings(path, rows):
    columns = REQUIRED_FIELDS + OPTIONAL_FIELDS
    write_table(path, columns, ([row.to_json().get(name, "") for name in columns] for row in rows))
