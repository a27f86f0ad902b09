"""All that a reader finds besides readings: faults, and what it left out or assumed."""

from collections import Counter
from dataclasses import dataclass, field

from streams.errors import InputError
from streams.readers.faults import UnsettledError

MOST_FAULTS = 1000
MOST_ALIKE = 3
MOST_NOTES = 50


@dataclass
class Findings:
    """Of one file. With `by_row`, every bad row is kept in `rejected`, and none is a fault."""

    name: str
    by_row: bool = False
    faults: list[str] = field(default_factory=list)
    rejected: list[tuple[int, str]] = field(default_factory=list)
    missing: int = 0
    left_out: Counter[str] = field(default_factory=Counter)
    used: set[str] = field(default_factory=set)  # the options, and names in --column, that applied
    _notes: dict[str, None] = field(default_factory=dict)
    _shown: dict[str, set[str]] = field(default_factory=dict)  # by remedy
    _alike: Counter[str] = field(default_factory=Counter)  # those not shown, by remedy

    def reject(self, place: str, line: int, error: ValueError | str) -> None:
        if self.by_row:
            self.rejected.append((line, str(error)))
            return
        if isinstance(error, UnsettledError):
            shown = self._shown.setdefault(error.remedy, set())
            if len(shown) == MOST_ALIKE or str(error) in shown:
                self._alike[error.remedy] += 1
                return
            shown.add(str(error))
        self.faults.append(f"{place}:{line}: {error}")
        if len(self.faults) >= MOST_FAULTS:
            raise InputError(f"{place}:{line}: not read beyond here, after {MOST_FAULTS} faults")

    def note(self, words: str) -> None:
        if len(self._notes) < MOST_NOTES:
            self._notes[words] = None

    def all_faults(self) -> list[str]:
        return self.faults + [
            f"{self.name}: {counted(count, 'more row')} likewise: {remedy}"
            for remedy, count in self._alike.items()
        ]

    def notes(self) -> list[str]:
        notes = [f"left out {counted(self.missing, 'missing value')}"] if self.missing else []
        notes += [f"left out {counted(n, 'reading')}: {why}" for why, n in self.left_out.items()]
        return [f"{self.name}: {note}" for note in (*notes, *self._notes)]


def counted(count: int, thing: str) -> str:
    return f"{count} {thing}{'s' * (count != 1)}"
