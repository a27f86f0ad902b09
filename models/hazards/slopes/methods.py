"""The methods by name, apart from the numerics so that the command line loads quickly."""

from enum import StrEnum

DRAWS = 1000  # as in the paper


class Method(StrEnum):
    U_FOSM = "u-fosm"
    M_FOSM = "m-fosm"
    LHS = "lhs"
