"""What the agencies' readers gather: series of readings, and a count of all that is left out."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from datetime import datetime, tzinfo

from streams.records import FOOT_M, MISSING_VALUE_CODES, TO_SI, Observation, Variable
from streams.values import parse_number

MISSING = "a missing value"
_NO_VALUE = ("", "nan", "null", "-", "--", "---")
_MORE_UNITS = {
    Variable.STAGE: {
        **dict.fromkeys(("mnap", "m+nap", "maod", "masd", "mad", "mod", "mtaw", "mmsl"), 1.0),
        **dict.fromkeys(("mahd", "masl", "m+msl", "meter", "metre", "meters", "metres"), 1.0),
        "cmnap": 0.01,
        "feet": FOOT_M,
    },
    Variable.DISCHARGE: {
        **dict.fromkeys(("m3s", "m3s-1", "cumec", "cumecs"), 1.0),
        "m3/min": 1 / 60,
        "m3/h": 1 / 3600,
        "m3/d": 1 / 86400,
        "ml/d": 1000 / 86400,  # megalitres
        "ft3/s": FOOT_M**3,
        "kcfs": 1000 * FOOT_M**3,
    },
    Variable.RAIN: {"inch": 25.4, "inches": 25.4},
}


def to_si(variable: Variable, unit: str) -> float | None:
    """The factor, or None if `unit` is not one of this variable's."""
    plain = unit.lower().translate(str.maketrans("³_", "3/", " ^"))
    return TO_SI[variable].get(plain) or _MORE_UNITS[variable].get(plain)


def is_missing(raw: object, codes: Collection[float] = MISSING_VALUE_CODES) -> bool:
    """Raises ValueError for what is neither a number nor a way to say that there is none."""
    absent = raw is None or str(raw).strip().lower() in _NO_VALUE
    return absent or parse_number(raw, "value") in codes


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
        missing: Collection[float] = MISSING_VALUE_CODES,
    ) -> None:
        if is_missing(raw, missing):
            self.left_out[f"{MISSING} ({flag})" if flag else MISSING] += 1
        elif (value := parse_number(raw, "value")) < 0 and series.variable is Variable.RAIN:
            self.left_out["negative rain"] += 1
        else:
            value *= series.factor
            row = Observation(time, series.station, series.variable, value, flag, series.issued)
            self.series.setdefault(series, []).append(row)
