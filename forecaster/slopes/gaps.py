"""What a hole in a record of rain means."""

from enum import StrEnum


class Gaps(StrEnum):
    DRY = "dry"  # nothing fell in the missing intervals
    SPREAD = "spread"  # each reading holds all the rain since the one before
