"""Seeded: any input gives readings or a clear error, and no spelling of a record changes it."""

import csv
import gzip
import io
import math
from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

from hypothesis import given, settings
from hypothesis import strategies as st

from streams.errors import InputError
from streams.readers.options import ReadOptions
from streams.readers.read import read_bytes
from tests.readings import RIVER, workbook

SEEDED = settings(max_examples=200)
SAMPLES = [
    b"time,station,variable,value,unit,flag,issued\n2024-01-01T00:00Z,dazhi,stage,1,ft,,\n",
    b"Site: wudu\nDatum;Zeit;W [cm];Regen\n;;cm;mm\n13.01.24;24:00;1.234,5;0\n14.01.24;1;;-999",
    ",五堵,\n時間,水位,雨量\n113/11/03 上午 1:00,2,3\n113/11/03 01:00,2,3\n".encode("big5"),
    b"Year\tMonth\tDay\tHour\tdazhi\ttz\n2024\t11\t3\t1\t2.5\tEST\n",
    b'{"unit":"cm","data":[{"ts":1704067200,"site":"dazhi","h":2},{"ts":45000.5,"h":null}]}',
    b'{"time":"2024-11-03 01:00","dazhi":1}\n{"time":"2024-11-03 01:00","wudu rain":[1]}\n',
    gzip.compress(b"time,dazhi\n2024-01-01,1\n", mtime=0),
    workbook(Dazhi=[["time", "level"], [45000.5, 1]]),
]
PIECES = st.sampled_from(
    [*',;\t\n\r"#:-/.()[]{} 0123456789\0é水', "time", "stage", "\\ud800", "e99"]
)
OPTIONS = st.fixed_dictionaries(
    {},
    optional={
        "timezone": st.just("America/New_York"),
        "station": st.just("wudu"),
        "variable": st.just("rain"),
        "unit": st.just("cm"),
        "column": st.sampled_from([["#1=time"], ["#2=ignore", "#3=dazhi"], ["time=station"]]),
        "date_order": st.sampled_from(["dmy", "roc"]),
        "decimal": st.just("comma"),
        "encoding": st.sampled_from(["big5", "utf-16"]),
    },
)


@st.composite
def damaged(draw):
    data = draw(st.sampled_from(SAMPLES))
    for _ in range(draw(st.integers(0, 3))):
        at = draw(st.integers(0, len(data)))
        typed = draw(
            st.binary(max_size=2) | st.lists(PIECES, max_size=3).map("".join).map(str.encode)
        )
        data = data[:at] + typed + data[at + draw(st.integers(0, 12)) :]
    return data


@SEEDED
@given(damaged() | damaged() | st.binary(), OPTIONS, st.sampled_from([None, RIVER]))
def test_any_input_gives_readings_or_a_clear_error(data, options, river):
    try:
        batch = read_bytes(data, "body", ReadOptions(**options), river)
    except InputError as error:
        assert error.faults and all(fault.startswith("body") for fault in error.faults)
        str(error).encode()
        return
    "".join([*batch.notes, *(cause for _, cause in batch.rejected)]).encode()
    for _, row in batch.readings:
        assert row.time.utcoffset() == timedelta() and math.isfinite(row.value)
        assert row.station.isprintable() and row.station
        assert not river or row.variable in river.find(row.station).measures


# Each form of a date, and the order that settles it.
DATES = {
    "%Y-%m-%d": None,
    "%d/%m/%Y": "dmy",
    "%m/%d/%Y": "mdy",
    "%d.%m.%y": "dmy",
    "%m/%d/%y": "mdy",
    "%y-%m-%d": "ymd",
    "%d %b %Y": None,
    "ROC/%m/%d": "roc",
}


@st.composite
def spelt_records(draw):
    """A record of discharges, the file that holds it, and the options that settle all doubt."""
    zone = draw(st.sampled_from(["UTC", "Asia/Taipei", "Europe/Berlin"]))
    start = draw(
        st.integers(0, 30 * 8760).map(
            lambda h: datetime(1995, 1, 1, tzinfo=UTC) + timedelta(hours=h)
        )
        | st.just(datetime(2024, 10, 26, 23, tzinfo=UTC))  # Berlin's clocks go back two hours later
    )
    step = timedelta(minutes=draw(st.sampled_from([30, 60, 1440, 44_640])))
    decimals = draw(st.integers(0, 3))
    flows = draw(st.lists(st.integers(0, 5 * 10**6), min_size=6, max_size=9))
    record = [(start + step * n, flow % 90_000 / 10**decimals) for n, flow in enumerate(flows)]
    record = record[:: draw(st.sampled_from([1, -1]))]
    day, clock = draw(st.sampled_from([*DATES])), draw(st.sampled_from(["%H:%M", "%I:%M:%S %p"]))
    mark, group = draw(st.sampled_from([(".", ""), (".", ","), (",", ""), (",", "."), (",", " ")]))
    delimiter = draw(st.sampled_from(";\t" if group == "." else ",;\t"))
    apart, text = draw(st.booleans()), io.StringIO()
    writer = csv.writer(text, delimiter=delimiter)
    writer.writerows([["Daily report"], []] * draw(st.booleans()))
    writer.writerow([*(["Date", "Time"] if apart else ["Date Time"]), "Station", "Flow (m³/s)"])
    for time, flow in record:
        local = time.astimezone(ZoneInfo(zone))
        cells = [local.strftime(day.replace("ROC", str(local.year - 1911))), local.strftime(clock)]
        number = f"{flow:,.{decimals}f}".translate({ord(","): group, ord("."): mark})
        writer.writerow([*(cells if apart else [" ".join(cells)]), "Köln", number])
    data = text.getvalue().encode(draw(st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"])))
    settled = {"date_order": DATES[day], "decimal": "point" if mark == "." else "comma"}
    return record, data, zone, settled


@SEEDED
@given(spelt_records())
def test_a_record_is_read_exactly_or_refused_with_the_option_that_settles_it(case):
    record, data, zone, settled = case
    for options in ({}, settled):
        batch = read_bytes(data, "body", ReadOptions(timezone=zone, **options))
        found = {line: (row.time, row.value) for line, row in batch.readings}
        first = min([*found, *dict(batch.rejected)])
        assert len(found) + len(batch.rejected) == len(record)
        assert all(record[line - first] == reading for line, reading in found.items())
        assert {row.station for _, row in batch.readings} <= {"Köln"}
        for _, cause in batch.rejected:
            lone = "happened twice" in cause and abs(record[1][0] - record[0][0]) > timedelta(
                hours=1
            )
            assert lone or (not options and ("--date-order" in cause or "--decimal" in cause))
