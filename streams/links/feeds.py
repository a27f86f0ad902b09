"""What to ask each kind of feed, and its answer, over all its pages, as the river's readings."""

import re
import time
from collections import Counter, defaultdict
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace
from datetime import datetime
from itertools import count
from urllib.parse import quote, urlencode

from streams.agencies import england, usgs
from streams.agencies.formats import gather
from streams.agencies.series import MISSING, AgencyReadings, Hints, Series
from streams.errors import InputError
from streams.links.download import FeedError, Page, download, on_same_server
from streams.readers.options import Gauges, ReadOptions
from streams.readers.read import read_bytes
from streams.records import Observation, Variable
from streams.store.schema import EPOCH
from streams.values import format_time

PAGE_ROWS = 10_000
MOST_PAGES = 50
MOST_READINGS = 500_000
MOST_PAGING_S = 120.0
NOT_OURS = "a station or variable that this source does not feed"
_ANSWER = "the answer"
_OPTION = re.compile(r"(?<![\w-])--([a-z][a-z-]+)")

Target = tuple[str, Variable]  # a station of the river, and what it measures


@dataclass(frozen=True, kw_only=True)
class Query:
    """One thing to ask for. `stations` gives the river's station for each of the feed's ids."""

    name: str | None  # for messages
    url: str = field(repr=False)  # with {since} where the time to resume from goes
    stations: Mapping[str, str]
    targets: Collection[Target]
    by_offset: bool = False  # pages are asked for by _offset, and not linked


@dataclass(frozen=True, kw_only=True)
class Feed:
    """Without `tables`, only an agency's format will do."""

    queries: tuple[Query, ...]
    headers: Mapping[str, str] = field(default_factory=dict, repr=False)
    key: str | None = field(default=None, repr=False)
    tables: ReadOptions | None = None
    gauges: Gauges | None = None

    def shown(self, message: str) -> str:
        """A reader's message, with the source's keys for its options, and with no secret."""
        message = _OPTION.sub(lambda found: f"the source's {found[1].replace('-', '_')}", message)
        # A server may repeat the key in an answer that the message quotes.
        return message.replace(self.key, "<key>") if self.key else message


@dataclass
class Answer:
    readings: list[Observation] = field(default_factory=list)
    rejected: list[str] = field(default_factory=list)
    left_out: Counter[str] = field(default_factory=Counter)
    notes: list[str] = field(default_factory=list)
    problem: str | None = None  # why it is not all that it should be


def usgs_queries(
    base: str, site: str, station: str, variables: Collection[Variable]
) -> list[Query]:
    number, *labels = site.split(":")
    number = number if "-" in number else f"USGS-{number}"
    queries = []
    for variable in usgs.variables_of(site, variables):
        codes = [label for label in labels if usgs.variable_of(label) is variable]
        sensors = [label for label in labels if not usgs.variable_of(label)]
        code = codes[0] if codes else usgs.CODES[variable]
        asked = {"f": "json", "monitoring_location_id": number, "parameter_code": code}
        query = urlencode(asked | {"skipGeometry": "true", "limit": PAGE_ROWS})
        url = f"{base.rstrip('/')}/collections/continuous/items?{query}&datetime={{since}}/.."
        stations = {":".join((number, code, *sensors)): station}
        queries.append(
            Query(
                name=f"{number} {variable}",
                url=url,
                stations=stations,
                targets=[(station, variable)],
            )
        )
    return queries


def england_queries(
    base: str, theirs: str, station: str, variables: Collection[Variable]
) -> list[Query]:
    """`theirs` is a station's reference, or one measure's name."""
    if england.is_measure(theirs) and isinstance(series := england.series_of(theirs), Series):
        path = f"measures/{quote(theirs.rpartition('/measures/')[2])}"
        key, variables = series.station, [series.variable]
    else:
        path, key = f"stations/{quote(theirs.partition(':')[0], safe='')}", theirs
    url = f"{base.rstrip('/')}/id/{path}/readings?since={{since}}&_sorted&_limit={PAGE_ROWS}"
    targets = [(station, variable) for variable in variables]
    return [Query(name=theirs, url=url, stations={key: station}, targets=targets, by_offset=True)]


def ask(feed: Feed, query: Query, since: datetime | None) -> Answer:
    """FeedError if any page fails: a part, once stored, could hide a gap from the next poll."""
    first = query.url.replace("{since}", format_time((since or EPOCH).replace(microsecond=0)))
    answer, agency = Answer(), AgencyReadings(_ANSWER)
    url, seen, deadline_s = first, {first}, time.monotonic() + MOST_PAGING_S
    for number in count(1):
        page = download(url, feed.headers)
        try:
            found = _read_page(feed, query, page, answer)
        except InputError as error:
            raise FeedError(feed.shown(error.faults[0])) from None
        link = page.next_link
        if found:
            agency.extend(found)
            link = found.next_page or link
            if query.by_offset and found.full:
                link = f"{first}&_offset={agency.entries}"
        if not link:
            break
        if (url := on_same_server(page.url, link, "its next page")) in seen:
            answer.problem = "its pages go round in a circle"
            break
        seen.add(url)
        rows = agency.entries + len(answer.readings)
        if number >= MOST_PAGES or rows >= MOST_READINGS or time.monotonic() > deadline_s:
            answer.problem = f"stopped after {number} pages: some readings may be missing"
            break
    _take_series(agency, query, answer)
    answer.rejected = [feed.shown(cause) for cause in answer.rejected]
    return answer


def _read_page(feed: Feed, query: Query, page: Page, answer: Answer) -> AgencyReadings | None:
    """An agency's page is returned, since its series are told apart over all pages."""
    options = feed.tables or ReadOptions()
    hints = Hints(options.zone, options.station, options.quantity)
    try:
        if found := gather(page.body.decode("utf-8-sig"), _ANSWER, hints):
            return found
    except UnicodeDecodeError:
        pass
    if page.body.lstrip()[:14].lower().startswith((b"<!doctype html", b"<html")):
        raise FeedError("the answer is a web page, and not readings")
    if feed.tables is None:
        raise FeedError("the answer is not in the agency's format: check url")
    if page.body.strip() in (b"", b"[]"):
        return None
    batch = read_bytes(page.body, _ANSWER, options, feed.gauges)
    answer.rejected += [f"row {number}: {cause}" for number, cause in batch.rejected]
    answer.left_out += Counter({MISSING: batch.missing})
    answer.notes += batch.notes
    for _, row in batch.readings:
        if (station := query.stations.get(row.station, ""), row.variable) in query.targets:
            answer.readings.append(replace(row, station=station))
        else:
            answer.left_out[NOT_OURS] += 1
    return None


def _take_series(agency: AgencyReadings, query: Query, answer: Answer) -> None:
    answer.rejected += agency.faults
    answer.left_out += agency.left_out
    answer.notes += agency.notes
    rivals = defaultdict(list)
    for series, rows in agency.series.items():
        named = {ours for theirs, ours in query.stations.items() if _names(theirs, series)}
        stations = [ours for ours in sorted(named) if (ours, series.variable) in query.targets]
        for station in stations:
            rivals[station, series.variable, series.issued].append(series)
        if not stations:
            answer.left_out[NOT_OURS] += len(rows)
    names = agency.names()
    for (station, variable, _), group in rivals.items():
        if len(group) == 1:
            answer.readings += [replace(row, station=station) for row in agency.series[group[0]]]
            continue
        answer.left_out["one of several series"] += sum(len(agency.series[s]) for s in group)
        theirs = next(key for key, ours in query.stations.items() if ours == station)
        choices = ", ".join(theirs + names[s].removeprefix(s.station) for s in group[:5])
        answer.problem = f"several series give the {variable} of {station}: name one of {choices}"


def _names(theirs: str, series: Series) -> bool:
    """Whether an id is that of the series' station, with any of its labels after colons."""
    given, station = (f"{name.removeprefix('USGS-')}:" for name in (theirs, series.station))
    labels = given.removeprefix(station).split(":")
    return given.startswith(station) and set(labels) <= {"", *series.labels}
