"""`forecaster demo`."""

import sys
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Annotated

import typer

from forecaster.commands.serve import StopSignal
from forecaster.demo.scenarios import Scenario

HOUR_S = 1.5  # on a terminal: slow enough to follow, there and on the page


def demo(
    scenario: Annotated[
        Scenario, typer.Option(help="Typhoon Herb of 1996, or a synthetic typhoon.")
    ] = Scenario.HERB,
) -> None:
    """Replay a typhoon through the whole service."""
    from forecaster.demo.replay import DemoError, replayed

    watched = sys.stdout.isatty()
    try:
        with (
            TemporaryDirectory(prefix="forecaster-demo-") as folder,
            replayed(scenario, Path(folder), HOUR_S * watched) as url,
        ):
            if watched and sys.stdin.isatty():
                stop = StopSignal()
                print(f"\nThe page is still up at {url}/ (Ctrl+C stops it).")
                stop.wait()
    except DemoError as error:
        print(error, file=sys.stderr)
        raise typer.Exit(1) from None
