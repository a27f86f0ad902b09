"""`forecaster check`."""

from forecaster.commands.common import RiverArgument


def check(river_file: RiverArgument) -> None:
    """Validate a river file and its tables, and summarise the river."""
    from forecaster.river.load import load_river
    from forecaster.river.summary import summary

    print("\n".join(summary(load_river(river_file))))
