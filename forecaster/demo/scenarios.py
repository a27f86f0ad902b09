"""The storms that the demo can replay."""

from enum import StrEnum


class Scenario(StrEnum):
    HERB = "herb"
    DESIGN_STORM = "design-storm"


INTRODUCTIONS = {
    Scenario.HERB: (
        "Typhoon Herb on the Keelung River, Taipei, 1996. The river's sections are approximate, "
        "their fit to Herb is in-sample, and the levees are those built since."
    ),
    Scenario.DESIGN_STORM: (
        "A SYNTHETIC typhoon on the Keelung River: no such storm took place. Its readings, the "
        "slopes, the hospital, its supplies and the people served are made up."
    ),
}
