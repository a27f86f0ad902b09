"""`forecaster demo`."""

import sys
from pathlib import Path
from tempfile import TemporaryDirectory

import typer

from forecaster.commands.serve import StopSignal


def demo() -> None:
    """Replay Typhoon Herb through the whole service."""
    from forecaster.demo.herb import DemoError, replayed

    try:
        with TemporaryDirectory(prefix="forecaster-demo-") as folder, replayed(Path(folder)) as url:
            if sys.stdout.isatty() and sys.stdin.isatty():
                stop = StopSignal()
                print(f"\nThe service is still up at {url}/ (Ctrl+C stops it).")
                stop.wait()
    except DemoError as error:
        print(error, file=sys.stderr)
        raise typer.Exit(1) from None
