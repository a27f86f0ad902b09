"""The time of each row: its columns, its zone, and the hour that happens twice."""

import re
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterator
from dataclasses import dataclass, field
from datetime import datetime, timedelta, tzinfo
from functools import cached_property
from itertools import pairwise
from operator import itemgetter

from streams.errors import InputError
from streams.readers.cells.dates import DateOrder, Readings, date_readings
from streams.readers.cells.names import fold
from streams.readers.cells.times import Times
from streams.readers.cells.zones import RepeatedHourError, named_zone, zone_of
from streams.readers.columns.found import Layout
from streams.readers.columns.header import Header
from streams.readers.columns.titles import Titles, zones_in
from streams.readers.faults import UnsettledError
from streams.readers.findings import Findings
from streams.readers.options import Gauges, ReadOptions, Role
from streams.readers.rows.body import Body
from streams.values import quoted

_ORDERS = {
    DateOrder.DMY: r"(dd|tt|jj)\W?mm\W?(yy|jj|aa)",
    DateOrder.MDY: r"mm\W?dd\W?yy",
    DateOrder.ROC: "民國",
    DateOrder.YMD: r"yy\W?mm\W?dd",
}
_IN_BRACKETS = re.compile(r"[(\[]([^()\[\]]+)[)\]]")
_NO_PLACE = re.compile(r"lo[ck]al|ortszeit|當地|民國|西元|yy|jj|aa|hh|24|iso|end|^(h|hr|s|ms)$")
# Windows names a place by its winter offset, though its clocks change.
_WINDOWS_ZONE = re.compile(r"\((utc|gmt)[^)]*\) *(?!coordinated)\w|gmt (standard|daylight)")
_NEAR = timedelta(days=1)


@dataclass
class _Run:
    """One series' rows in one repeated hour, and the times on either side of them."""

    before: datetime | None
    rows: list[tuple[int, tuple[datetime, datetime]]] = field(default_factory=list)
    after: datetime | None = None


class Timeline:
    def __init__(
        self,
        header: Header,
        layout: Layout,
        body: Body,
        titles: Titles,
        options: ReadOptions,
        gauges: Gauges | None,
        findings: Findings,
    ) -> None:
        self._header, self._layout, self._body, self._findings = header, layout, body, findings
        self._zone_at, self._issued_at = layout.roles.get(Role.ZONE), layout.roles.get(Role.ISSUED)
        at = [*layout.time, *[self._zone_at] * (self._zone_at is not None)]
        self.key: Callable[[list[str]], Hashable] = itemgetter(*at)
        name = " ".join(header.names[index] for index in layout.time)
        own = " ".join(header.own[index] for index in layout.time)
        zone, self._doubt, self._assumed = _zone(name, own, titles, options, gauges)
        named = (order for order, form in _ORDERS.items() if re.search(form, fold(name)))
        self._order = options.order or next(named, None)
        zero = header.grid.serial_zero
        self._times = Times(
            lambda: (self._texts(cells)[0] for _, cells in body.rows()),
            lambda: (self._texts(cells)[1] or "" for _, cells in body.rows()),
            zone=zone,
            order=self._order,
            serial_zero=zero,
        )
        self._issues = Times(
            lambda: (cells[self._issued_at or 0] for _, cells in body.rows()),
            name="issued",
            zone=zone,
            order=self._order,
            serial_zero=zero,
        )
        if header.grid.sheet is not None and not self._order:
            self._check_half_converted()

    def time(self, cells: list[str]) -> datetime:
        """Raises RepeatedHourError, for `settled` to answer."""
        label = "" if self._zone_at is None else cells[self._zone_at].strip()
        date, clock = self._texts(cells)
        if clock and not date:
            raise UnsettledError("the date is blank", "write it in every row")
        try:
            return self._times.parse(date, clock, label)
        except UnsettledError as error:
            if self._doubt and "has no zone" in str(error):
                remedy = (
                    "give --timezone: a place such as Europe/Paris, or an offset such as +01:00"
                )
                raise UnsettledError(self._doubt, remedy) from None
            raise

    def issued(self, text: str) -> datetime | None:
        return self._issues.parse(text.strip()) if text.strip() else None

    def settled(self, line: int, repeated: RepeatedHourError) -> datetime:
        if (which := self._folds.get(line)) is None:
            raise repeated
        return repeated.times[which]

    def add_notes(self) -> None:
        if self._times.had_local and self._assumed:
            self._findings.note(self._assumed)
        if serial := self._times.first_serial:
            self._findings.note(f"times are read as spreadsheet serials, so that {serial}")
        if self._times.had_local and not self._times.had_clock:
            self._findings.note("the dates have no time of day, and are read as 00:00")

    def _texts(self, cells: list[str]) -> tuple[str, str | None]:
        at = self._layout.time
        if len(at) == 1:
            return cells[at[0]].strip(), None
        parts = [cells[index].strip() for index in at]
        if len(parts) == 2:
            return parts[0], parts[1]
        year, month, day, *clock = parts
        return f"{year}年{month}月{day}日", ":".join(clock) if clock else None

    @cached_property
    def _folds(self) -> dict[int, int]:
        """By line: 0 for the first time that the clock showed it, and 1 for the second."""
        roles = self._layout.roles
        at = [roles[role] for role in (Role.STATION, Role.VARIABLE, Role.ISSUED) if role in roles]
        latest: dict[Hashable, datetime] = {}
        runs: dict[Hashable, list[_Run]] = defaultdict(list)
        key = time = None
        for line, cells in self._body.rows():
            series = tuple(cells[index] for index in at)
            own = runs.get(series)
            try:
                if key != self.key(cells):
                    key, time = None, self.time(cells)
                    key = self.key(cells)
            except RepeatedHourError as repeated:
                if (
                    not own
                    or own[-1].after
                    or abs(own[-1].rows[-1][1][0] - repeated.times[0]) > _NEAR
                ):
                    runs[series].append(_Run(latest.get(series)))
                runs[series][-1].rows.append((line, repeated.times))
                continue
            except ValueError:
                continue
            assert time
            if own and own[-1].after is None:
                own[-1].after = time
            latest[series] = time
        return {line: fold for own in runs.values() for run in own for line, fold in _by_order(run)}

    def _check_half_converted(self) -> None:
        """A spreadsheet set to the other order swaps days 1 to 12, and leaves the rest text."""
        if not self._header.sample:
            return
        dates: list[Readings] = []
        texts: list[Readings] = []
        for _, cells in self._body.rows():
            day = re.split("[T ]", self._texts(cells)[0])[0]
            if readings := date_readings(day):
                (dates if None in readings else texts).append(readings)
        days = [readings[None] for readings in dates]
        swappable = all(d.day <= 12 for d in days) and any(d.day != d.month for d in days)
        if (
            texts
            and swappable
            and not any(DateOrder.DMY in r and DateOrder.MDY in r for r in texts)
        ):
            raise InputError(
                f"{self._header.grid.name}: days up to the 12th are dates and later ones are text, "
                "so the spreadsheet may have swapped day and month: read the original file, or "
                "give --date-order if the dates are right"
            )


def _by_order(run: _Run) -> Iterator[tuple[int, int]]:
    """Rows run forwards or backwards, and turn back once where the clock does."""
    lines, locals_ = [line for line, _ in run.rows], [times[0] for _, times in run.rows]
    before, after = (
        t if t and abs(t - locals_[0]) < 40 * _NEAR else None for t in (run.before, run.after)
    )
    directions = {t > locals_[0] for t in (before,) if t} | {t < locals_[0] for t in (after,) if t}
    if len(directions) > 1:
        return
    steps = [later < earlier for earlier, later in pairwise(locals_) if later != earlier]
    backwards = directions.pop() if directions else sum(steps) > len(steps) / 2
    if backwards:
        lines, locals_, before, after = lines[::-1], locals_[::-1], after, before
    turns = [at for at in range(1, len(lines)) if locals_[at] <= locals_[at - 1]]
    if len(turns) == 1 and (before or after or len(lines) != 2 or locals_[0] == locals_[1]):
        yield from ((line, int(at >= turns[0])) for at, line in enumerate(lines))
    elif not turns and before and not after and locals_[0] - before <= timedelta(hours=1):
        yield from ((line, 0) for line in lines)  # the record ends before the clock goes back


def _zone(
    name: str, own: str, titles: Titles, options: ReadOptions, gauges: Gauges | None
) -> tuple[tzinfo | None, str | None, str | None]:
    """The zone of times that have none; or else why it is in doubt; and what to tell the user."""
    in_name = zones_in(re.sub(r"(?i)[_ (]z(ulu)?\b", " utc", name))
    if len(in_name) == 1 and (zone := zone_of(*in_name)):
        overruled = f"its header's zone {zone} is used, and not --timezone"
        return zone, None, overruled if options.zone and options.zone != zone else None
    stated = titles.only(Role.ZONE)
    if options.zone:
        differs = stated and zone_of(stated) != options.zone
        return (
            options.zone,
            None,
            f"--timezone is used, and not {quoted(stated)}" if differs else None,
        )
    sure = stated and not in_name and not _WINDOWS_ZONE.match(fold(stated))
    found = zones_in(stated) if stated and sure else set()
    if len(found) == 1 and (zone := zone_of(*found)):
        return zone, None, f"the time zone {zone} is taken from above the header"
    places = [word for word in _IN_BRACKETS.findall(fold(own)) if not _NO_PLACE.search(word)]
    if mentioned := in_name or titles.zones or {*titles.stated.get(Role.ZONE, ()), *places}:
        return (
            None,
            f"the times have no sure zone, though {quoted(min(mentioned).upper())} is mentioned",
            None,
        )
    if gauges and gauges.timezone:
        words = f"times without a zone are read in the river's, {gauges.timezone}"
        return named_zone(gauges.timezone), None, words
    return None, None, None
