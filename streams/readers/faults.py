"""The kinds of fault that readers tell apart."""

from streams.errors import InputError


class TooLargeError(InputError):
    """The input is beyond a limit of size."""


class UnsettledError(ValueError):
    """A fault that many rows share, and that one option settles for all.

    `remedy` is the same for each of them.
    """

    def __init__(self, cause: str, remedy: str) -> None:
        super().__init__(f"{cause}: {remedy}")
        self.remedy = remedy


class MissingValueError(ValueError):
    """The value is blank, or a code for "no reading"."""
