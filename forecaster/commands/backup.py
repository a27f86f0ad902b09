"""`forecaster backup`."""

from pathlib import Path
from typing import Annotated

import typer


def backup(
    data: Annotated[
        Path, typer.Option(envvar="FORECASTER_DATA", metavar="DIR", help="The store's folder.")
    ],
    out: Annotated[Path, typer.Option(metavar="FILE", help="The copy to write.")],
) -> None:
    """Copy a service's store, even while it runs."""
    from streams.store.database import FILE_NAME, back_up

    back_up(data, out)
    print(f"Wrote {out}. To restore, put it in an empty data folder as {FILE_NAME}.")
