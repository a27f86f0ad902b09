"""`forecaster check`."""

from pathlib import Path
from typing import Annotated

import typer


def check(
    river_file: Annotated[
        Path, typer.Argument(metavar="RIVER.toml", help="A river file, or a list of stations.")
    ],
) -> None:
    """Validate a river file and its tables, and summarise the river."""
    from forecaster.commands.station_list import station_list
    from forecaster.river.load import load_river
    from forecaster.river.summary import summary

    if listed := station_list(river_file):
        print(f"The list of stations for {listed.id} is valid.")
        for station in listed.stations:
            stages = "".join(f"; {name} {m:g} m" for name, m in station.warning_stages_m.items())
            print(f"  station {station.id}: {', '.join(station.measures)}{stages}")
        print("With their record, `forecaster calibrate` makes a river of it.")
    else:
        print("\n".join(summary(load_river(river_file))))
