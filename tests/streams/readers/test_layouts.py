"""Tables as loggers and spreadsheets lay them out. All are made up, in those programs' forms."""

import json
from datetime import date, datetime, time, timedelta

import pytest

from tests.readings import RIVER, workbook

UTC = {"timezone": "UTC"}
T0, T1 = "2024-07-24T00:00Z", "2024-07-24T01:00Z"
LONG = f"time,station,variable,value\n{T0},dazhi,stage,2.19\n{T1},dazhi,stage,2.5\n"
DAZHI = ["2024-07-24 00:00 dazhi stage 2.19", "2024-07-24 01:00 dazhi stage 2.5"]
ROWS = [
    {"time": T0, "station": "dazhi", "variable": "stage", "value": 2.19},
    {"time": T1, "station": "dazhi", "variable": "stage", "value": 2.5},
]
PAIRS = [{"timestamp": row["time"], "level": row["value"]} for row in ROWS]
HEAD, FIRST, SECOND = LONG.splitlines(keepends=True)

SAME = {
    "tabs": LONG.replace(",", "\t"),
    "bars": LONG.replace(",", " | "),
    "spaces": LONG.replace(",", " "),
    "aligned": LONG.replace(",", "   ").replace("T0", " 0"),
    "stated delimiter": "sep=;\n" + LONG.replace(",", ";").replace(".", ","),
    "quoted": "".join('"' + line.replace(",", '" , "') + '"\r\n' for line in LONG.split()),
    "old Mac": LONG.replace("\n", "\r"),
    "DOS": LONG + "\x1a",
    "titles": f"Gauge export\nDate,2024-07-25\n,,,\n\n{LONG}",
    "comments": f'# a "note\n#,"x\n{HEAD}{FIRST}#{FIRST}// more\n\n,,,\n{SECOND}',
    "commented header": "# " + LONG,
    "joined files": f"Export\n{HEAD}{FIRST}Page 2\nExport\n\ufeff{HEAD}{SECOND}",
    "footer": LONG + "Mean,,,2.345\nSource: the agency\n",
    "trailing commas": LONG.replace("\n", ",,\n"),
    "other words": LONG.replace(HEAD, "Date/Time,Site ID,PARAMETER,Reading\n").replace(
        "stage", "Level"
    ),
    "row numbers": f",{HEAD}0,{FIRST}1,{SECOND}",
    "more columns": f"id,{HEAD[:-1]},lat,comment\n1,{FIRST[:-1]},25.1,x\n2,{SECOND[:-1]},25.1\n",
    "wide": f"Time,dazhi stage (m),Battery level (V)\n{T0},2.19,12\n{T1},2.5,12\n",
    "wide, unnamed index": f",dazhi_level\n{T0},2.19\n{T1},2.5\n",
    "a column for each variable": f"站名,時間,水位,警戒水位\ndazhi,{T0},2.19,3\ndazhi,{T1},2.5,3\n",
    "station above": f"Station:,dazhi\nUnits:,cm\n\ntime,level\n{T0},219\n{T1},250\n",
    "station above, Chinese": f"測站：dazhi 單位：公分\n時間,水位\n{T0},219\n{T1},250\n",
    "units below": f"time,site,level\n,,cm\n{T0},dazhi,219\n{T1},dazhi,250\n",
    "misspelt unit": f"time,site,level,unti\n{T0},dazhi,219,cm\n{T1},dazhi,250,cm\n",
    "two times": f"local time,time utc,site,level\n2024-07-24 08:00,{T0},dazhi,2.19\n"
    f"2024-07-24 09:00,{T1},dazhi,2.5\n",
    "JSON": json.dumps(ROWS, indent=2),
    "JSON Lines": "\n".join(map(json.dumps, ROWS)),
    "JSON in a wrapper": json.dumps({"meta": {"station": "dazhi"}, "data": PAIRS}),
    "JSON of columns": json.dumps({name: [row[name] for row in ROWS] for name in ROWS[0]}),
    "JSON of rows": json.dumps({"columns": [*ROWS[0]], "data": [[*r.values()] for r in ROWS]}),
    "JSON with a unit outside": json.dumps(
        {"site": "dazhi", "unit": "cm", "rows": [{"ts": T0, "h": 219}, {"ts": T1, "h": 250}]}
    ),
}


@pytest.mark.parametrize("name", SAME)
def test_the_same_readings_in_many_layouts(read, name):
    assert read(SAME[name]) == DAZHI
    assert read(SAME[name], RIVER) == DAZHI


def test_a_campbell_logger(read):
    toa5 = (
        '"TOA5","Weir_3","CR1000","4711","CR1000.Std.32","CPU:weir.CR1","2210","Min15"\r\n'
        '"TIMESTAMP","RECORD","BattV_Min","PTemp_C_Avg","Lvl_Avg","Lvl_Max","Rain_mm_Tot"\r\n'
        '"TS","RN","Volts","Deg C","feet","feet","mm"\r\n'
        '"","","Min","Avg","Avg","Max","Tot"\r\n'
        '"2024-07-24 00:15:00",0,12.6,24.1,10,11,0.254\r\n'
        '"2024-07-24 00:30:00",1,12.6,24.1,"NAN","NAN",0\r\n'
    )
    assert read(toa5, timezone="-05:00") == [
        "2024-07-24 05:15 Weir_3 stage 3.048",
        "2024-07-24 05:15 Weir_3 rain 0.254",
        "2024-07-24 05:30 Weir_3 rain 0",
    ]
    assert "1 missing value" in read.notes and "'Lvl_Max'" in read.notes
    assert "--station" in read.refusal(toa5, RIVER)
    assert read(toa5, RIVER, station="Wudu")[0] == "2024-07-23 16:15 wudu stage 3.048"


@pytest.mark.parametrize("number", ['"#"', "#"])
def test_a_hobo_logger(read, number):
    serial = "(LGR S/N: 2041, SEN S/N: 2041)"
    hobo = (
        '\ufeff"Plot Title: Mill Creek"\n'
        f'{number},"Date Time, GMT-04:00","Abs Pres, psi {serial}","Temp, °F {serial}",'
        f'"Water Level, feet {serial}","Coupler Detached (LGR S/N: 2041)"\n'
        "1,07/24/24 12:00:00 AM,14.9,70.1,10.000,Logged\n"
        "2,07/24/24 12:00:00 PM,14.9,70.1,1.250\n"
    )
    assert read(hobo) == [
        "2024-07-24 04:00 Mill Creek stage 3.048",
        "2024-07-24 16:00 Mill Creek stage 0.381",
    ]


def test_german_french_and_taiwanese_spreadsheets(read):
    german = "Pegel: Köln;;;\r\nDatum;Uhrzeit;W [cm];Q [m³/s]\r\n24.07.2024;02:00;412;2.310,5\r\n"
    assert read(german.encode("cp1252"), timezone="Europe/Berlin") == [
        "2024-07-24 00:00 Köln stage 4.12",
        "2024-07-24 00:00 Köln discharge 2310.5",
    ]
    french = "Date;Heure;Station;Débit (m³/s)\r\n24/07/2024;02h00;Mâcon;1\xa0234,5\r\n"
    assert read(french.encode("cp1252"), timezone="Europe/Paris") == [
        "2024-07-24 00:00 Mâcon discharge 1234.5"
    ]
    taiwanese = "基隆河水位表\r\n日期,時間,五堵水位(公尺),五堵雨量\r\n113/07/23,24:00,5.2,缺測\r\n"
    assert read(taiwanese.encode("big5"), RIVER) == ["2024-07-23 16:00 wudu stage 5.2"]


def test_a_river_settles_a_wide_table(read):
    wide = f"time,DAZHI BRIDGE,Rain Creek,五堵 (m),Wudu rain\n{T0},1,2,3,4\n"
    assert [row[17:] for row in read(wide, RIVER)] == [
        "dazhi stage 1",
        "hill discharge 2",
        "wudu stage 3",
        "wudu rain 4",
    ]
    assert "may hold stage or rain: give --variable" in read.refusal(f"time,wudu\n{T0},1\n", RIVER)
    stranger = f"time,dazhi,Nanhu\n{T0},1,2\n"
    assert "--column 'Nanhu=ignore'" in read.refusal(stranger, RIVER)
    assert len(read(stranger, RIVER, column=["nanhu=ignore"])) == 1
    assert read(stranger, RIVER, column={"Nanhu": "wudu:rain:in"})[1][17:] == "wudu rain 50.8"


@pytest.mark.parametrize(
    "header",
    [
        ",dazhi,wudu,\ntime,Stage (cm),Stage (m),Rain (mm)",
        "time,dazhi,wudu,\n,Stage (cm),Stage (m),Rain (mm)",
        "Station,dazhi,wudu,wudu\ntime,Stage,Stage,Rain\n,cm,m,mm",
    ],
)
def test_a_header_of_several_rows_with_merged_cells(read, header):
    found = read(f"{header}\n{T0},219,5,7\n")
    assert [row[17:] for row in found] == ["dazhi stage 2.19", "wudu stage 5", "wudu rain 7"]


def test_flags_and_units_belong_to_their_columns(read):
    data = f"time,Stage,Unit,Quality,Flow,Unit,Quality\n{T0},10,ft,Valid,10,l/s,ice\n"
    assert [row[19:] for row in read(data, station="a")] == ["stage 3.048 ok", "discharge 0.01 ice"]
    assert "1 reading flagged" in read.notes


def test_a_table_with_no_header_is_read_by_place(read):
    data = f"{T0},12.6,219\n{T1},12.6,250\n"
    assert "'#1=time'" in read.refusal(data, station="dazhi")
    assert read(data, station="dazhi", column=["#1=time", "#3=stage:cm"]) == DAZHI


def test_names_in_the_rows_can_be_explained_or_left_out(read):
    data = f"time,site,parameter,value\n{T0},7,HG,219\n{T0},7,TW,20\n{T1},7,HG,250\n"
    assert "--column 'HG=stage'" in read.refusal(data)
    assert read(data, RIVER, column=["HG=stage:cm", "TW=ignore", "7=dazhi"]) == DAZHI
    assert "left out 1 reading: ignored" in read.notes


def test_an_option_that_nothing_used_is_pointed_out(read):
    assert read(LONG, station="wudu", unit="cfs", column=["Lvl=stage:ft"]) == DAZHI
    assert all(f"{name} is not used" in read.notes for name in ("--station", "--unit", "--column"))


def test_a_clock_of_twelve_hours_with_no_am_and_pm_is_pointed_out(read):
    rows = "".join(f"2024-07-24T{hour:02}:00Z,1\n" for hour in (11, 12, 1, 2))
    read(f"time,stage\n{rows}", station="a")
    assert "1 reading out of order" in read.notes


A = {"station": "a"}
TRAPS = {
    "no station": (f"time,stage\n{T0},1\n", {}, "--station"),
    "no variable": (f"time,a,b\n{T0},1,2\n", {}, "--variable"),
    "a place or a variable": (f"time,a,Rain Creek\n{T0},1,2\n", {"variable": "stage"}, "--column"),
    "two gauges, one station": (f"time,Upper level,Lower level\n{T0},1,2\n", A, "--column"),
    "twice the same": (f"time,stage,level\n{T0},1,2\n", A, "holds the same"),
    "feet in the title": (f"Levels in feet\ntime,level\n{T0},1\n", A, "--unit ft"),
    "feet in a footnote": (f"time,level\n{T0},1\nLevels are in feet\n", A, "above the header"),
    "an odd unit above": (f"Unit: fathom\ntime,level\n{T0},1\n", A, "--unit"),
    "one unit for two": (f"time,level,rain\n{T0},1,2\n", A | {"unit": "cm"}, "its own"),
    "two units": (f"time,level (m),unit\n{T0},1,ft\n", A, "two units"),
    "a merged unit": (f"time,level,unit\n{T0},1,ft\n" + f"{T1},1,\n" * 3, A, "--unit"),
    "a second header": (f"time,stage,flow\n{T0},1,2\ntime,flow,stage\n{T1},2,1\n", A, "split"),
    "a second unit": (f"time,stage\n,m\n{T0},1\ntime,stage\n,ft\n{T1},2\n", A, "a.csv:5"),
    "a second station": (f"Site: a\ntime,h\n{T0},1\nSite: b\ntime,h\n{T0},2\n", {}, "split"),
    "a second block": (f"Dazhi\ntime,h\n{T0},1\nWudu\ntime,h\n{T0},2\n", A, "another station"),
    "a bare decimal comma": (f"time,stage,\n{T0},2,19\n", A, "decimal comma needs quotes"),
    "a short row": (f"time,stage,flow\n{T0},2\n", A, "2 fields"),
    "members": (f"{HEAD[:-1]},member\n{FIRST[:-1]},1\n{T0},dazhi,stage,3,2\n", {}, "'member'"),
    "two clocks": ("time_a,Timestamp,Date Time,h\n" + "2024-01-01 01:00," * 3 + "1\n", A, "=time"),
    "the start of an interval": (f"Start,rain\n{T0},1\n", A, "=time"),
    "hours across": (
        f"date,{','.join(map(str, range(1, 25)))}\n2024-01-01{',0' * 24}\n",
        UTC | {"variable": "rain"},
        "hours",
    ),
    "inches in the title": (f"Rain [in]\ntime,a\n{T0},1\n", {"variable": "rain"}, "--unit in"),
    "rain by the title": (f"Rainfall\ntime,dazhi\n{T0},1\n", {"river": RIVER}, "--variable"),
    "times for each": (f"time,a,time2,b\n{T0},1,{T1},2\n", {"variable": "stage"}, "after it"),
    "issued, misspelt": (f"{HEAD[:-1]},isued\n{FIRST[:-1]},{T0}\n", {}, "'isued=issued'"),
    "issued outside": (json.dumps({"issued": T0, "data": ROWS}), {}, "in each"),
    "AM apart": ("date,time,half,h\n2024-01-01,01:00,PM,1\n", A | UTC, "part of the time"),
    "a commented block": (f"time,h\n{T0},1\n# Wudu\ntime,h\n{T0},2\n", A, "another station"),
    "a web page": ("<!DOCTYPE html><html>Sign in</html>", {}, "web page"),
}


@pytest.mark.parametrize("name", TRAPS)
def test_what_could_be_misread_is_refused(read, name):
    data, options, words = TRAPS[name]
    assert words in read.refusal(data, **options)


def naive(*parts):
    return datetime(*parts)  # noqa: DTZ001


def test_a_workbook_with_dates_times_and_text_for_numbers(read):
    rows = [
        ["Keelung River"],
        [],
        [None, "Date", "Time", "Site", "Flow (m3/s)"],
        [None, date(2024, 7, 24), time(0, 59, 59, 995_000), 1140, 1.234],
        [None, date(2024, 7, 24), timedelta(days=1), 1140, "2,5"],
        [None, 45498, 0.5, 1140, "#N/A"],
        [None, 45498, 0.041666666666666664, 1140, "1,234"],
    ]
    assert read(workbook(Notes=[["Made by hand"]], Data=rows), **UTC) == [
        "2024-07-24 01:00 1140 discharge 1.234",
        "2024-07-25 00:00 1140 discharge 2.5",
        "2024-07-25 01:00 1140 discharge 1.234",
    ]
    assert "Notes" in read.notes and "1 missing" in read.notes


def test_sheets_are_stations_only_if_the_river_says_so(read):
    sheets = {name: [["time", "level"], [naive(2024, 7, 24, 8), 1]] for name in ("Dazhi", "Wudu")}
    book = workbook(**sheets)
    assert [row[:21] for row in read(book, RIVER)] == [
        "2024-07-24 00:00 dazh",
        "2024-07-24 00:00 wudu",
    ]
    assert "--sheet" in read.refusal(book, station="a", **UTC)
    assert len(read(book, station="a", sheet="wudu", **UTC)) == 1


@pytest.mark.parametrize("name", ["Average", "Total (mm)", "平均"])
def test_a_summary_of_the_rivers_stations_is_noted_and_not_read(read, name):
    table = f"time,Wudu rain,Dazhi (m),{name}\n2024-07-24 08:00,3,2,2.5\n"
    assert read(table, RIVER) == ["2024-07-24 00:00 wudu rain 3", "2024-07-24 00:00 dazhi stage 2"]
    assert name in read.notes
    assert name in read.refusal(table.replace("Dazhi (m)", "Battery"), RIVER)


def test_a_sheet_for_each_variable(read):
    at = naive(2024, 7, 24, 8)
    book = workbook(
        **{
            "Water levels (cm)": [["time", "Wudu", "Dazhi (m)"], [at, 512, 2]],
            "Rainfall": [["Hourly rainfall"], ["time", "Wudu"], [at, 3]],
        }
    )
    expected = [
        f"2024-07-24 00:00 {row}" for row in ("wudu stage 5.12", "dazhi stage 2", "wudu rain 3")
    ]
    assert read(book, RIVER) == expected
    assert "the sheet 'Rainfall' is read as its name says" in read.notes
    assert read(book, RIVER, variable="stage") == expected

    book = workbook(Stage=[["time", "value"], [at, 5]], Rain=[["time", "value"], [at, 3]])
    assert read(book, station="a", **UTC) == [
        "2024-07-24 08:00 a stage 5",
        "2024-07-24 08:00 a rain 3",
    ]
    assert "--station" in read.refusal(book, **UTC)


@pytest.mark.parametrize(
    ("name", "titles"), [("Daily rain", []), ("Rain Hill", []), ("Rain", [["Water levels"]])]
)
def test_a_sheets_name_in_doubt_gives_no_variable(read, name, titles):
    book = workbook(**{name: [*titles, ["time", "Wudu"], [naive(2024, 7, 24, 8), 3]]})
    assert "may hold stage or rain" in read.refusal(book, RIVER)


@pytest.mark.parametrize("header", ["time,Mill,,Town\n,H (cm),Q,H", ",Mill,,Town\ntime,H (cm),Q,H"])
def test_symbols_in_a_header_row_of_their_own(read, header):
    assert read(f"{header}\n2024-07-24 08:00,512,30,2\n", **UTC) == [
        f"2024-07-24 08:00 {row}"
        for row in ("Mill stage 5.12", "Mill discharge 30", "Town stage 2")
    ]


def test_a_date_in_a_days_first_row_holds_until_the_clock_turns_back(read):
    text = "Date,Time,Dazhi\n2024-07-24,9:00,1\n,10:00,2\n,23:00,3\n2024-07-25,0:00,4\n,1:00,5\n"
    times = ("24 09", "24 10", "24 23", "25 00", "25 01")
    assert read(text, RIVER, **UTC) == [
        f"2024-07-{time}:00 dazhi stage {value}" for value, time in enumerate(times, 1)
    ]
    assert "a blank date is read as that of the row above" in read.notes
    assert read.refusal(text.replace("2024-07-25", ""), RIVER).splitlines() == [
        "a.csv:5: the date is blank: write it in every row",
        "a.csv: 1 more row likewise: write it in every row",
    ]
    halves = "Date,Time,Dazhi\n2024-07-24,8:00 PM,1\n,9:00 AM,2\n"
    assert "a.csv:3: the date is blank" in read.refusal(halves, RIVER)


def test_dates_that_a_spreadsheet_half_swapped_are_refused(read):
    rows = [["time", "level"], [naive(2024, 12, 7, 8), 1], ["13/07/2024 08:00", 1]]
    assert "swapped day and month" in read.refusal(workbook(Data=rows), **A, **UTC)


def test_a_header_with_no_end_is_cut_off_at_its_own_line(read):
    assert read.refusal("time,station,variable,value").startswith("a.csv:1: the file seems cut off")
