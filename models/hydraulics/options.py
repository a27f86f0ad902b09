"""The choices on which hydraulic packages differ, and so which an imported model must keep."""

from enum import StrEnum


class Friction(StrEnum):
    """What is averaged over a cell."""

    CONVEYANCE = "conveyance"
    SLOPE = "slope"


class Floodplain(StrEnum):
    """Whether a floodplain flows apart from the channel, or drags on it by Debord's formula."""

    SEPARATE = "separate"
    DEBORD = "debord"
