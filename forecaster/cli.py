"""The `forecaster` program."""

import io
import sys
from importlib.metadata import version
from typing import Annotated

import typer

from forecaster.commands.backup import backup
from forecaster.commands.calibrate import calibrate
from forecaster.commands.check import check
from forecaster.commands.demo import demo
from forecaster.commands.hindcast import hindcast
from forecaster.commands.impact import impact
from forecaster.commands.import_model import import_model
from forecaster.commands.init import init
from forecaster.commands.read import read
from forecaster.commands.risk import risk
from forecaster.commands.serve import serve
from forecaster.commands.simulate import simulate
from forecaster.commands.slope import slope
from forecaster.commands.trial_alert import trial_alert
from forecaster.commands.verify import verify
from streams.errors import InputError

app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)


def _show_version(asked: bool) -> None:
    if asked:
        print(version("river-forecaster"))
        raise typer.Exit


@app.callback()
def _program(
    _: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Print the version."),
    ] = False,
) -> None:
    """Hourly flood forecasts: the probability of passing each warning stage in 1 to 6 hours."""


app.command()(demo)
app.command()(init)
app.command()(check)
app.command()(serve)
app.command("test-alert")(trial_alert)
app.command()(backup)
app.command()(calibrate)
app.command()(hindcast)
app.command()(verify)
app.command()(read)
app.command()(simulate)
app.command("import")(import_model)
app.command()(risk)
app.command()(slope)
app.command()(impact)


def main() -> None:
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # a name that the terminal cannot show
    try:
        app()
    except InputError as error:
        print(error, file=sys.stderr)
        sys.exit(2)
    except OSError as error:  # even asking whether a path exists can fail
        if error.filename is None:
            raise
        print(f"{error.filename}: {error.strerror}", file=sys.stderr)
        sys.exit(2)
