"""The one error that means "the input is wrong"."""

from collections.abc import Iterable

MOST_FAULTS_SHOWN = 50


class InputError(ValueError):
    """Bad input. `faults` holds every fault found, each with its place and its cause."""

    def __init__(self, faults: str | Iterable[str]) -> None:
        self.faults = (faults,) if isinstance(faults, str) else tuple(faults)
        super().__init__(self.faults)

    def __str__(self) -> str:
        lines = list(self.faults[:MOST_FAULTS_SHOWN])
        if hidden := len(self.faults) - len(lines):
            lines.append(f"and {hidden} more faults")
        return "\n".join(lines)
