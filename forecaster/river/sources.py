"""The `[[sources]]` tables of a river file. docs/sources.md describes each key."""

import re
from collections.abc import Iterator, Sequence
from enum import StrEnum
from typing import TYPE_CHECKING, Annotated, Self

from pydantic import Field, field_validator, model_validator

from forecaster.river.fields import Name, Table, Whole
from forecaster.river.lines import Key
from streams.agencies import england, usgs
from streams.agencies.series import to_si
from streams.errors import InputError
from streams.links.addresses import split_url
from streams.readers.cells.zones import named_zone
from streams.readers.options import DateOrder, DecimalMark, ReadOptions
from streams.records import TO_SI, Variable

if TYPE_CHECKING:
    from forecaster.river.schema import Station

Faults = Iterator[tuple[Key, str]]


class Kind(StrEnum):
    USGS = "usgs"
    ENVIRONMENT_AGENCY = "environment-agency"
    URL = "url"
    MQTT = "mqtt"


_READ_KEYS = ("timezone", "station", "variable", "unit")
_TABLE_KEYS = ("column", "missing", "date_order", "decimal", "encoding", "sheet")
_POLL_KEYS = ("stations", "every_s", "stale_after_min", "key_variable", "key_header")
# What each kind needs, and what else it takes.
_KEYS = {
    Kind.USGS: (("url", "stations"), _POLL_KEYS),
    Kind.ENVIRONMENT_AGENCY: (("url", "stations"), _POLL_KEYS),
    Kind.URL: (("url",), (*_POLL_KEYS, *_READ_KEYS, *_TABLE_KEYS)),
    Kind.MQTT: (("topic", "station"), (*_READ_KEYS, "field", "time_field")),
}
_OUR_TOPICS = re.compile(
    r"rivers/[^/]+/(observations|rejections|status|(forecasts|alerts)/.*)|services/[^/]+/status"
)


class Source(Table):
    id: Name
    kind: Kind
    url: Name | None = None
    stations: dict[Name, Name] = Field(default_factory=dict)  # the feed's id: the river's
    every_s: Annotated[Whole, Field(ge=1, le=86_400)] = 300
    stale_after_min: Annotated[Whole, Field(ge=1, le=100_000)] | None = None
    key_variable: Name | None = None
    key_header: Name = "X-Api-Key"
    topic: Name | None = None
    field: Name | None = None
    time_field: Name | None = None
    timezone: Name | None = None
    station: Name | None = None
    variable: Variable | None = None
    unit: Name | None = None
    column: dict[Name, Name] = Field(default_factory=dict)
    missing: tuple[str | float, ...] = ()
    date_order: DateOrder | None = None
    decimal: DecimalMark | None = None
    encoding: Name | None = None
    sheet: Name | None = None

    @field_validator("id", "key_header")
    @classmethod
    def _plain(cls, text: str) -> str:
        if not re.fullmatch(r"[\w.-]{1,64}", text, re.ASCII):
            raise ValueError("use up to 64 ASCII letters, digits, '-', '_' and '.'")
        return text

    @field_validator("url")
    @classmethod
    def _web_address(cls, url: str) -> str:
        try:
            parts = split_url(url, ("https", "http"), "")
        except InputError:
            raise ValueError("must be a URL that starts with https:// or http://") from None
        if parts.username or re.search(r"(?i)(^|&)api_?key=(?!\{key\})", parts.query):
            raise ValueError("a secret does not belong in a river file: use key_variable")
        if re.search(r"[{}]", parts.netloc + re.sub(r"\{(since|key)\}", "", url)):
            raise ValueError("only {since} and {key} are filled in, and only after the host")
        return url

    @field_validator("key_variable")
    @classmethod
    def _own_variable(cls, name: str) -> str:
        # The prefix keeps a river file from sending the service's other secrets anywhere.
        if not re.fullmatch(r"FORECASTER_KEY_[A-Z0-9_]+", name):
            raise ValueError("must be a variable's name such as FORECASTER_KEY_USGS, not the key")
        return name

    @field_validator("topic")
    @classmethod
    def _one_topic(cls, topic: str) -> str:
        if re.search(r"[+#]|^\$share/", topic) or not topic.isprintable() or len(topic) > 1000:
            raise ValueError("must be one logger's topic, with no wildcard")
        if _OUR_TOPICS.fullmatch(topic):
            raise ValueError("this is one of the service's own topics")
        return topic

    @field_validator("timezone")
    @classmethod
    def _known_zone(cls, timezone: str) -> str:
        named_zone(timezone)
        return timezone

    @model_validator(mode="after")
    def _keys_suit_the_kind(self) -> Self:
        needed, optional = _KEYS[self.kind]
        causes = [f"needs {key}" for key in needed if not getattr(self, key)]
        given = self.model_dump(exclude_defaults=True).keys()
        causes += [f"takes no {key}" for key in sorted(given - {"id", "kind", *needed, *optional})]
        url = self.url or ""
        if self.kind is not Kind.URL and re.search(r"[?{#]", url):
            causes.append("needs the API's base as its url, with no query")
        if "{key}" in url and not self.key_variable:
            causes.append("needs key_variable to fill in {key}")
        if self.time_field and not self.field:
            causes.append("needs field as well as time_field")
        if causes:
            raise ValueError(f"a source of kind {self.kind} {', and '.join(causes)}")
        try:
            if self.kind is Kind.URL:
                self.read_options()
        except InputError as error:
            raise ValueError("; ".join(f.removeprefix("--") for f in error.faults)) from None
        return self

    def read_options(self) -> ReadOptions:
        return ReadOptions(**{name: getattr(self, name) for name in (*_READ_KEYS, *_TABLE_KEYS)})


def source_faults(sources: Sequence[Source], stations: Sequence["Station"]) -> Faults:
    """Each fault's key in the river file, and its cause."""
    measures = {station.id: station.measures for station in stations}
    for index, source in enumerate(sources):
        key: Key = ("sources", index)
        if any(source.id == other.id for other in sources[:index]):
            yield (*key, "id"), f"another source has the id {source.id!r}"
        named = [("stations", name) for name in source.stations.values()]
        if source.station and not source.stations:
            named.append(("station", source.station))
        unknown = [(place, name) for place, name in named if name not in measures]
        for place, name in unknown:
            yield (
                (*key, place),
                f"there is no station {name!r}; the river has {', '.join(measures)}",
            )
        if unknown:
            continue
        if source.kind is Kind.MQTT:
            yield from _logger_faults(key, source, measures[source.station or ""])
        elif source.kind is not Kind.URL:
            yield from _agency_faults((*key, "stations"), source, measures)


def _logger_faults(key: Key, source: Source, measured: Sequence[Variable]) -> Faults:
    variable = source.variable or measured[0]
    words = f"{source.station} measures {' and '.join(measured)}"
    if source.variable is None and len(measured) > 1:
        yield key, f"variable is needed, as {words}"
    elif variable not in measured:
        yield (*key, "variable"), f"{words}, and not {variable}"
    elif source.unit and not to_si(variable, source.unit):
        yield (*key, "unit"), f"a unit of {variable} is one of {', '.join(TO_SI[variable])}"


def _agency_faults(key: Key, source: Source, measures: dict[str, tuple[Variable, ...]]) -> Faults:
    fed: dict[tuple[str, Variable], str] = {}
    for theirs, ours in source.stations.items():
        variables = list(measures[ours])
        if source.kind is Kind.USGS and not re.fullmatch(r"(\w+-)?\d{8,15}(:\w+)*", theirs):
            yield key, f'{theirs!r} is not a USGS site: write "USGS-01646500" = "{ours}"'
        elif source.kind is Kind.ENVIRONMENT_AGENCY and england.is_measure(theirs):
            if isinstance(series := england.series_of(theirs), str):
                yield key, f"{theirs} cannot be read: it is {series}"
                continue
            variables = [series.variable]
        elif source.kind is Kind.USGS:
            variables = usgs.variables_of(theirs, variables)
        for variable in variables:
            if variable not in measures[ours]:
                yield key, f"{theirs} is {variable}, which {ours} does not measure"
            if (other := fed.setdefault((ours, variable), theirs)) != theirs:
                yield key, f"{other} and {theirs} would both give the {variable} of {ours}"
