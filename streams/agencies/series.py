"""What the agencies' readers gather: series of readings, and a count of all that is left out."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from datetime import datetime, tzinfo

from streams.readers.cells.quantities import converted, is_missing_code, is_no_value, unit_of
from streams.records import TO_SI, Observation, Variable
from streams.values import parse_number

MISSING = "a missing value"
_MORE_FLOWS = {"m3/min": 1 / 60, "m3/d": 1 / 86400, "ml/d": 1000 / 86400}  # megalitres


def to_si(variable: Variable, unit: str) -> float | None:
    """The factor, or None if `unit` is not one of this variable's."""
    unit = unit.replace("_", "/")  # as the Environment Agency writes m3_s
    more = _MORE_FLOWS if variable is Variable.DISCHARGE else {}
    return TO_SI[variable].get(unit_of(unit) or "") or more.get(unit.lower())


def si_value(
    raw: object,
    variable: Variable,
    factor: float,
    codes: Collection[float] = (),
    *,
    usual: bool = True,
) -> float | None:
    """None for a missing value: a blank, one of `codes`, or with `usual` a code such as -9999."""
    if raw is None or is_no_value(str(raw)):
        return None
    number = parse_number(raw, "value")
    thousands = variable is Variable.DISCHARGE or (variable is Variable.STAGE and factor < 0.02)
    if number in codes or (usual and is_missing_code(number, thousands=thousands)):
        return None
    return parse_number(converted(number, factor), "value, in SI,")


@dataclass(frozen=True)
class Hints:
    """What the user says that a file may not."""

    timezone: tzinfo | None = None
    station: str | None = None
    variable: Variable | None = None


@dataclass(frozen=True)
class Series:
    """`labels` tell apart two series of one station and variable, such as two sensors."""

    station: str
    variable: Variable
    factor: float  # to SI
    labels: tuple[str, ...] = ()
    issued: datetime | None = None


@dataclass
class AgencyReadings:
    """`left_out` counts readings by cause, and `notes` says what was assumed."""

    source: str
    series: dict[Series, list[Observation]] = field(default_factory=dict)
    left_out: Counter[str] = field(default_factory=Counter)
    notes: list[str] = field(default_factory=list)
    faults: list[str] = field(default_factory=list)
    next_page: str | None = None
    entries: int = 0  # how many the page lists, read or not
    full: bool = False  # it lists as many as its limit allows

    @property
    def observations(self) -> list[Observation]:
        """In SI and UTC. Series that would share a name each take their labels after it."""
        names = self.names()
        return [
            row if row.station == names[series] else replace(row, station=names[series])
            for series, rows in self.series.items()
            for row in rows
        ]

    def names(self) -> dict[Series, str]:
        rivals = defaultdict(list)
        for series in self.series:
            rivals[series.station, series.variable, series.issued].append(series)
        names = {}
        for group in rivals.values():
            shared = set.intersection(*(set(series.labels) for series in group))
            for series in group:
                own = (label for label in series.labels if label and label not in shared)
                names[series] = ":".join((series.station, *own))
        return names

    def extend(self, page: "AgencyReadings") -> None:
        for series, rows in page.series.items():
            self.series.setdefault(series, []).extend(rows)
        self.left_out += page.left_out
        self.notes += page.notes
        self.faults += page.faults
        self.entries += page.entries

    def note(self, words: str) -> None:
        if (note := f"{self.source}: {words}") not in self.notes:
            self.notes.append(note)

    @contextmanager
    def at(self, place: str | int) -> Iterator[None]:
        """A ValueError within becomes a fault at this line or entry, and reading goes on."""
        try:
            yield
        except (ValueError, OverflowError) as error:
            gap = "" if isinstance(place, int) else " "
            self.faults.append(f"{self.source}:{gap}{place}: {error}")

    def add(
        self,
        series: Series,
        time: datetime,
        raw: object,
        flag: str | None = None,
        codes: Collection[float] = (),
        *,
        usual: bool = True,
    ) -> None:
        if (value := si_value(raw, series.variable, series.factor, codes, usual=usual)) is None:
            self.left_out[f"{MISSING} ({flag})" if flag else MISSING] += 1
        elif value < 0 and series.variable is Variable.RAIN:
            self.left_out["negative rain"] += 1
        else:
            row = Observation(time, series.station, series.variable, value, flag, series.issued)
            self.series.setdefault(series, []).append(row)
