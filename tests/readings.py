"""Reading a text as a user's file, and a river to read it for."""

import io
from datetime import datetime

import openpyxl
import pytest

from streams.errors import InputError
from streams.readers.options import Gauge, Gauges, ReadOptions
from streams.readers.read import read_files
from streams.records import Variable

RIVER = Gauges(
    "keelung",
    (
        Gauge("wudu", "五堵", (Variable.STAGE, Variable.RAIN)),
        Gauge("dazhi", "Dazhi Bridge", (Variable.STAGE,)),
        Gauge("hill", "Rain Creek", (Variable.DISCHARGE,)),
    ),
    "Asia/Taipei",
)


class Reader:
    """Gives rows such as `1996-07-31 12:00 dazhi stage 2.19`, in UTC, and keeps the notes."""

    def __init__(self, folder):
        self.path, self.notes = folder / "a.csv", ""

    def observations(self, data, river=None, **options):
        self.path.write_bytes(data if isinstance(data, bytes) else data.encode())
        notes = []
        rows = list(read_files([self.path], ReadOptions(**options), river, notes.append))
        self.notes = "\n".join(notes)
        return rows

    def __call__(self, data, river=None, **options):
        return [
            f"{_time(row.time)} {row.station} {row.variable} {row.value:.6g}"
            + f" {row.flag}" * bool(row.flag)
            for row in self.observations(data, river, **options)
        ]

    def refusal(self, data, river=None, **options):
        with pytest.raises(InputError) as caught:
            print(self(data, river, **options))
        return str(caught.value).replace(str(self.path), "a.csv")


def _time(time: datetime):
    assert not time.utcoffset()
    return time.isoformat(" ").removesuffix("+00:00").removesuffix(":00")


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(data := io.BytesIO())
    return data.getvalue()
