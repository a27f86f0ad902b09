"""A record sorted on disk, so that a hindcast's memory does not grow with its length."""

import sqlite3
from collections.abc import Iterable

from forecaster.cycle.screen import SEASON_GAP_H
from streams.errors import InputError
from streams.records import Observation
from streams.store.schema import from_us, to_us

_HOUR_US = 3_600_000_000


class Spool:
    """Hours are counted from 1970. A row belongs to the hour that ends at or after it is known."""

    def __init__(self, observations: Iterable[Observation]) -> None:
        self._db = sqlite3.connect("", check_same_thread=False)  # a temporary file
        self._db.execute("CREATE TABLE rows (hour, time, station, variable, value, flag, issued)")
        rows = (
            (
                -(-to_us(row.known_at) // _HOUR_US),
                *(to_us(row.time), row.station, row.variable.value, float(row.value), row.flag),
                row.issued and to_us(row.issued),
            )
            for row in observations
        )
        try:
            self._db.executemany("INSERT INTO rows VALUES (?, ?, ?, ?, ?, ?, ?)", rows)
            self._db.execute("CREATE INDEX by_hour ON rows (hour)")
        except sqlite3.OperationalError as error:
            raise InputError(f"cannot sort the readings in the temporary folder: {error}") from None
        self.seasons = self._find_seasons()

    def __del__(self) -> None:
        self._db.close()

    def _find_seasons(self) -> list[range]:
        """The hours to issue, from the first measurement to the last, less the long silences."""
        (last_us,) = self._db.execute("SELECT max(time) FROM rows WHERE issued IS NULL").fetchone()
        found: list[list[int]] = []
        query = "SELECT DISTINCT hour FROM rows WHERE issued IS NULL ORDER BY hour"
        for (hour,) in self._db.execute(query):
            if found and hour - found[-1][1] <= SEASON_GAP_H:
                found[-1][1] = hour
            else:
                found.append([hour, hour])
        ends = (min(last + SEASON_GAP_H, last_us // _HOUR_US) for _, last in found)
        seasons = [range(first, end + 1) for (first, _), end in zip(found, ends, strict=True)]
        if not any(seasons):
            raise InputError(
                "the readings do not reach a whole hour, so there is no hour to forecast"
            )
        return [season for season in seasons if season]

    def rows(self, first_hour: int, last_hour: int) -> dict[int, list[Observation]]:
        """By hour, in the order in which they were given."""
        found: dict[int, list[Observation]] = {}
        query = "SELECT * FROM rows WHERE hour BETWEEN ? AND ? ORDER BY hour, rowid"
        for hour, time, station, variable, value, flag, issued in self._db.execute(
            query, (first_hour, last_hour)
        ):
            issued = None if issued is None else from_us(issued)
            row = Observation(from_us(time), station, variable, value, flag, issued)
            found.setdefault(hour, []).append(row)
        return found

    def foreign(self) -> list[tuple[str, str, int]]:
        """The station, variable and count of the rows with `issued`."""
        query = "SELECT station, variable, count(*) FROM rows WHERE issued NOTNULL GROUP BY 1, 2"
        return self._db.execute(query).fetchall()
