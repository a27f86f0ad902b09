"""The `forecaster` program."""

import sys

import typer

from forecaster.commands.import_model import import_model
from streams.errors import InputError

app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)


@app.callback()
def _program() -> None:
    """Hourly flood forecasts: the probability of passing each warning stage in 1 to 6 hours."""


app.command("import")(import_model)


def main() -> None:
    try:
        app()
    except InputError as error:
        print(error, file=sys.stderr)
        sys.exit(2)
