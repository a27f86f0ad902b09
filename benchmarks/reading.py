"""Time and memory of `forecaster read`: `python -m benchmarks.reading [ROWS...]`.

The records are synthetic. Each run is a process of its own, timed by the CPU that it used. It
exits 1 if the largest size is out of proportion to the smallest.
"""

import math
import os
import random
import subprocess
import sys
from datetime import UTC, datetime, timedelta
from pathlib import Path
from tempfile import TemporaryDirectory

SIZES = (1_000_000, 10_000_000)
STATIONS = 10
MOST_TIME_OUT_OF_PROPORTION = 1.25
MOST_MEMORY_GROWTH = 1.1

READ = [sys.executable, "-c", "from forecaster.cli import main; main()", "read"]
# The least that Python can do with the same file: split each row, and write it again.
COPY = [
    sys.executable,
    "-c",
    "import csv, sys; csv.writer(sys.stdout).writerows(csv.reader(open(sys.argv[1])))",
]


def stages(count):
    """Every five minutes, a stage in m at each station."""
    noise, start = random.Random(1), datetime(2000, 1, 1, tzinfo=UTC)
    for step in range(count // STATIONS):
        level = 3 + 2 * math.sin(step / 900)
        row = [level + station + noise.random() / 10 for station in range(STATIONS)]
        yield start + timedelta(minutes=5 * step), row


def write_clean(file, count):
    file.write("time,station,variable,value\n")
    for time, row in stages(count):
        stamp = f"{time:%Y-%m-%dT%H:%M:%SZ}"
        file.writelines(f"{stamp},gauge-{n},stage,{stage:.3f}\n" for n, stage in enumerate(row))


def write_spreadsheet(file, count):
    """Its order of dates and its decimal mark each cost another pass."""
    file.write("Pegelstände\nDatum;Uhrzeit;Messstelle;Wasserstand [m]\n")
    for time, row in stages(count):
        stamp = f"{time:%d.%m.%Y;%H:%M}"
        lines = (f"{stamp};Köln {n};" + f"{v:.3f}\n".replace(".", ",") for n, v in enumerate(row))
        file.writelines(lines)


FORMS = {
    "clean": (write_clean, "utf-8", []),
    "spreadsheet": (write_spreadsheet, "cp1252", ["--timezone", "+01:00"]),
}


def measured(command, rows):
    """CPU in s, and the most memory in MiB."""
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as process:
        lines = sum(block.count(b"\n") for block in iter(lambda: process.stdout.read(2**20), b""))
        _, status, usage = os.wait4(process.pid, 0)
    if status or lines != rows + 1:
        sys.exit(f"{command[-1]}: status {status}, and {lines - 1} rows of {rows}")
    return usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024


def main():
    sizes, missed = [int(size) for size in sys.argv[1:]] or SIZES, False
    print(
        "| File | Rows | CPU, s | µs a row | Memory, MiB | Times a bare copy |\n" + "|---" * 6 + "|"
    )
    for form, (write, encoding, options) in FORMS.items():
        runs = []
        for rows in sizes:
            with TemporaryDirectory() as folder:
                with (path := Path(folder) / "readings.csv").open("w", encoding=encoding) as file:
                    write(file, rows)
                cpu_s, memory_mib = measured([*READ, *options, path], rows)
                bare = f"{cpu_s / measured([*COPY, path], rows)[0]:.1f}" if form == "clean" else ""
            runs.append((cpu_s / rows, memory_mib))
            figures = f"{cpu_s:.1f} | {cpu_s / rows * 1e6:.1f} | {memory_mib:.0f}"
            print(f"| {form} | {rows:,} | {figures} | {bare} |", flush=True)
        time, memory = (last / first for first, last in zip(runs[0], runs[-1], strict=True))
        print(f"{form}: {time:.2f} times the CPU a row, and {memory:.2f} times the memory")
        missed |= time > MOST_TIME_OUT_OF_PROPORTION or memory > MOST_MEMORY_GROWTH
    sys.exit(missed)


if __name__ == "__main__":
    main()
