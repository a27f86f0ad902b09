"""Agencies' own formats: Delft-FEWS PI, USGS, the Environment Agency and Taiwan's WRA."""

from datetime import tzinfo

from streams.agencies.formats import gather
from streams.agencies.rdb import read_rating_rows
from streams.agencies.series import AgencyReadings, Hints
from streams.errors import InputError
from streams.records import Variable

__all__ = ["AgencyReadings", "read_agency", "read_rating_rows"]


def read_agency(
    text: str,
    source: str,
    *,
    timezone: tzinfo | None = None,
    station: str | None = None,
    variable: Variable | None = None,
) -> AgencyReadings | None:
    """The readings in `text`, or None if it is in no agency's format. InputError if damaged.

    The options supply only what the text leaves unsaid: none renames or filters.
    """
    found = gather(text, source, Hints(timezone, station, variable))
    if found is None:
        return None
    if found.faults:
        raise InputError(found.faults)
    if apart := sorted({name for series, name in found.names().items() if name != series.station}):
        some = ", ".join(apart[:3]) + (" and so on" if len(apart) > 3 else "")
        found.note(f"several series of one station and variable are named apart, as {some}")
    if found.next_page or found.full:
        found.note("this is one page of an answer, and more readings may follow it")
    return found
