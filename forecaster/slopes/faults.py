"""The faults of several files, gathered so that they are reported at once."""

from collections.abc import Callable
from typing import TypeVar

from streams.errors import InputError

T = TypeVar("T")


class Faults(list[str]):
    def attempt(self, work: Callable[[], T]) -> T | None:
        try:
            return work()
        except InputError as error:
            self.extend(error.faults)
            return None
