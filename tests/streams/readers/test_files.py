"""Encodings, damage, limits, and agencies' files through the one reader."""

import gzip
import io
import json
import tracemalloc
import zipfile
from dataclasses import replace

import pytest

from streams.errors import InputError
from streams.readers.faults import TooLargeError
from streams.readers.files import source
from streams.readers.files.limits import FILE, MIB
from streams.readers.options import ReadOptions
from streams.readers.read import MOST_BATCH_ROWS, read_bytes, read_files
from streams.readers.rows import readings
from tests.readings import RIVER, workbook
from tests.support import reference

HEADER = "time,station,variable,value\n"


def of_station(name):
    return f"{HEADER}2024-01-01T00:00Z,{name},stage,1.5\n"


@pytest.mark.parametrize(
    ("name", "encoding"),
    [
        *(("大直", one) for one in ("utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-16-le")),
        *(("大直", "utf-32"), ("大直", "big5"), ("五堵", "big5"), ("Köln", "cp1252")),
        *(("Sète", "cp1252"), ("São João", "cp1252"), ("Łódź", "cp1250"), ("Wrocław", "cp1250")),
        *(("Bübâ-Boçfüsö", "cp1252"),),
    ],
)
def test_a_name_survives_its_encoding(read, name, encoding):
    data = of_station(name).encode(encoding)
    assert read.observations(data)[0].station == name
    assert (name in read.notes) == (not encoding.startswith("utf"))
    assert read.observations(gzip.compress(data))[0].station == name


@pytest.mark.parametrize(
    ("name", "encoding"), [("잠수", "cp949"), ("Москва", "cp1251"), ("潮盎", "gbk")]
)
def test_an_encoding_in_doubt_is_settled_by_the_option_the_header_or_the_river(
    read, name, encoding
):
    data = of_station(name).encode(encoding)
    refusal = read.refusal(data)
    assert "a.csv:2:" in refusal and "--encoding" in refusal and f"{encoding} ({name!r})" in refusal
    assert read.observations(data, encoding=encoding)[0].station == name
    word = {"cp949": "수위", "cp1251": "Уровень", "gbk": "水位"}[encoding]
    assert read.observations(data.replace(b"stage", word.encode(encoding)))[0].station == name
    river = replace(RIVER, stations=(replace(RIVER.stations[1], name=name),))
    assert read.observations(data, river)[0].station == "dazhi"


def test_utf8_with_a_stray_byte_is_not_read_as_a_code_page(read):
    data = (of_station("Köln") + "# 20 ").encode() + b"\xb0C\n"
    assert "a.csv:3: the text is not UTF-8" in read.refusal(data)


def hours(count):
    series = {"station": "a", "variable": "stage"}
    return [
        {"time": 1_704_067_200 + 3600 * hour, **series, "value": f"{2 + hour / 100:.2f}"}
        for hour in range(count)
    ]


def as_csv(rows):
    return HEADER + "".join(",".join(map(str, row.values())) + "\n" for row in rows)


def test_a_table_cut_anywhere_inside_a_line_is_refused(read):
    whole = as_csv(hours(6))
    for cut in range(2, len(whole.splitlines()[-1]) + 1):
        assert "cut off" in read.refusal(whole[:-cut])
    assert len(read(whole[:-1])) == 6 and "the last line has no end" in read.notes
    assert "cut off" in read.refusal(whole + "\0" * 50)


@pytest.mark.parametrize(
    "whole",
    [
        gzip.compress(as_csv(hours(6)).encode()),
        json.dumps(hours(6)).encode(),
        "\n".join(map(json.dumps, hours(6))).encode(),
        workbook(Data=[[*hours(1)[0]], *([*row.values()] for row in hours(6))]),
        as_csv(hours(6)).encode("utf-16"),
    ],
    ids=["gzip", "JSON", "JSON Lines", "xlsx", "UTF-16"],
)
def test_other_formats_cut_off_are_refused(read, whole):
    assert len(read(whole)) == 6
    for cut in (1, 7, 25):
        assert "cut off" in read.refusal(whole[:-cut])


def with_part(name, content):
    with (
        zipfile.ZipFile(io.BytesIO(workbook(Data=[["time", "stage"]]))) as book,
        zipfile.ZipFile(data := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as changed,
    ):
        for part in book.namelist():
            changed.writestr(part, content if part == name else book.read(part))
    return data.getvalue()


def sheet(rows, before=""):
    space = "http://schemas.openxmlformats.org/spreadsheetml/2006/main"
    xml = f'{before}<worksheet xmlns="{space}"><sheetData>{rows}</sheetData></worksheet>'
    return with_part("xl/worksheets/sheet1.xml", xml)


def peak_bytes(work):
    tracemalloc.start()
    try:
        work()
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


OUTSIZE = {
    "gzip": (lambda: gzip.compress(b"\n" * 40 * MIB, 1), "32 MiB"),
    "line": (lambda: b"time," * MIB, "a line"),
    "blank lines": (lambda: b"time,stage" + b"\n" * MIB, "lines"),
    "nesting": (lambda: b"[" * MIB, "nested"),
    "values": (lambda: b"[" + b"1," * MIB + b"1]", "too many"),
    "fields": (lambda: json.dumps([{n: 1} for n in range(5000)]).encode(), "different fields"),
    "zip": (lambda: sheet(" " * 33 * MIB), "32 MiB"),
    "one row": (lambda: sheet(f"<row>{'<c/>' * 2 * MIB}</row>"), "one piece"),
    "styles": (lambda: with_part("xl/styles.xml", "<a/>" * 2 * MIB), "one piece"),
    "far cells": (lambda: sheet('<row><c r="XFD1"><v>1</v></c></row>' * 99), "columns"),
    "entities": (lambda: sheet("&a;", '<!DOCTYPE w [<!ENTITY a "b">]>'), "damaged"),
}


@pytest.mark.parametrize("name", OUTSIZE)
def test_an_outsize_upload_is_refused_in_bounded_memory(name):
    make, words = OUTSIZE[name]
    data = make()

    def refuse():
        with pytest.raises(InputError, match=words):
            read_bytes(data, "body")

    assert peak_bytes(refuse) < 24 * MIB


def test_a_file_that_unpacks_as_no_table_does_is_refused(read):
    assert "times its size" in read.refusal(gzip.compress(b"\n" * 40 * MIB))


def test_a_document_is_limited_where_a_stream_is_not(read, monkeypatch):
    monkeypatch.setattr(source, "FILE", replace(FILE, document_bytes=1000))
    assert len(read("\n".join(map(json.dumps, hours(50))))) == 50
    assert "over the limit" in read.refusal(json.dumps(hours(50)))


def test_an_upload_has_a_limit_of_rows():
    row = "1704067200,a,stage,1\n"
    assert (
        len(read_bytes((HEADER + row * MOST_BATCH_ROWS).encode(), "b").readings) == MOST_BATCH_ROWS
    )
    with pytest.raises(TooLargeError, match="rows"):
        read_bytes((HEADER + row * (MOST_BATCH_ROWS + 1)).encode(), "b")


def test_faults_are_bounded(read):
    with pytest.raises(InputError) as caught:
        read(HEADER + "1704067200,a,stage,x1\n" * 5000)
    assert len(caught.value.faults) == 1001 and "not read beyond" in caught.value.faults[-1]


def test_a_stream_holds_no_more_memory_as_it_goes(tmp_path, monkeypatch):
    monkeypatch.setattr(readings, "MOST_REMEMBERED", 100)
    (path := tmp_path / "a.csv.gz").write_bytes(gzip.compress(as_csv(hours(10_000)).encode()))
    held = []

    def stream():
        for count, _ in enumerate(read_files([path], ReadOptions(), None, print)):
            if count in (5000, 9900):
                held.append(tracemalloc.get_traced_memory()[0])

    peak_bytes(stream)
    assert held[1] - held[0] < 4900 * 10  # a reading that was kept would take over 100 bytes


def test_an_agencys_file_takes_the_same_options(read):
    data = reference("formats/usgs-rdb/daily_02177000.rdb").read_bytes()
    (theirs,) = {row.station for row in read.observations(data, timezone="UTC")}
    assert f"--column '{theirs}=STATION'" in read.refusal(data, RIVER)
    found = read.observations(data.decode().encode("utf-16"), RIVER, column=[f"{theirs}=hill"])
    assert (len(found), found[0].station) == (31, "hill")
    assert found[0].value == pytest.approx(191 * 0.3048**3)


@pytest.mark.parametrize(
    "options",
    [
        *({"timezone": "Mars/Olympus"}, {"timezone": "+15"}, {"variable": "wind"}, {"unit": "yd"}),
        *({"column": ["Lvl"]}, {"column": ["Lvl=stage:yd"]}, {"encoding": "hex"}, {"station": " "}),
    ],
)
def test_a_bad_option_is_named(options):
    with pytest.raises(InputError, match=f"--{next(iter(options))}: "):
        ReadOptions(**options)
