"""An agency's file, under the options and the river that a table would have."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace

from streams.agencies import AgencyReadings, read_agency
from streams.agencies.series import MISSING
from streams.errors import InputError
from streams.readers.cells.zones import named_zone
from streams.readers.files.text import Text
from streams.readers.findings import Findings
from streams.readers.options import Gauges, ReadOptions, Role, name_key
from streams.readers.rows.series import IGNORED, check_measured, unknown_station
from streams.records import Observation


def is_agency(text: Text, start: str) -> bool:
    """By its start alone, so that a plain table is never held whole."""
    try:
        return read_agency(start[: 2**18], text.source.name) is not None
    except InputError:
        return True


def parse_agency(
    text: str, name: str, options: ReadOptions, gauges: Gauges | None
) -> AgencyReadings | None:
    zone = options.zone or (named_zone(gauges.timezone) if gauges and gauges.timezone else None)
    return read_agency(
        text, name, timezone=zone, station=options.station, variable=options.quantity
    )


def agency_readings(
    found: AgencyReadings, options: ReadOptions, gauges: Gauges | None, findings: Findings
) -> Iterator[tuple[int, Observation]]:
    for note in found.notes:
        findings.note(note.removeprefix(f"{found.source}: "))
    findings.left_out += Counter(
        {why: n for why, n in found.left_out.items() if MISSING not in why}
    )
    findings.missing += sum(n for why, n in found.left_out.items() if MISSING in why)
    names: dict[str, str | None] = {}
    for number, row in enumerate(found.observations, 1):
        if row.station not in names:
            names[row.station] = _our_name(row.station, options, gauges, findings)
        if row.station == options.station:
            findings.used.add("--station")
        if row.variable == options.quantity:
            findings.used.add("--variable")
        if (name := names[row.station]) is None:
            findings.left_out[IGNORED] += 1
            continue
        try:
            if gauges:
                gauge = next((one for one in gauges.stations if one.id == name), None)
                if gauge is None:
                    raise unknown_station(gauges, name)
                check_measured(gauge, row.variable)
        except ValueError as error:
            findings.reject(findings.name, number, error)
        else:
            yield number, row if name == row.station else replace(row, station=name)


def _our_name(
    name: str, options: ReadOptions, gauges: Gauges | None, findings: Findings
) -> str | None:
    if meaning := options.meanings.get(name_key(name)):
        if meaning.role is Role.IGNORE or meaning.station:
            findings.used.add(name_key(name))
        if meaning.role is Role.IGNORE:
            return None
        name = meaning.station or name
    gauge = gauges.find(name) if gauges else None
    return gauge.id if gauge else name
