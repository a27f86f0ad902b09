"""Times, numbers, units and missing values. Expected values are worked out by hand."""

import pytest

from tests.readings import RIVER

AT = {"station": "a", "timezone": "UTC"}


def column(*times):
    return "time\tstage\n" + "".join(f"{time}\t1\n" for time in times)


def times_of(rows):
    return [row.split(" a ")[0] for row in rows]


def values(header, *cells, delimiter=";"):
    rows = [f"2024-01-01T{hour:02}:00Z{delimiter}{cell}\n" for hour, cell in enumerate(cells)]
    return f"time{delimiter}{header}\n" + "".join(rows)


def values_of(rows):
    return [float(row.split()[4]) for row in rows]


@pytest.mark.parametrize(
    "text",
    [
        *("1996-07-31T13:00:00Z", "1996-07-31 13:00", "1996/7/31 13:00:00", "1996.07.31 13:00"),
        *("1996-07-31T21:00+08:00", "1996-07-31 21:00:00 +0800", "1996-07-31 21:00:00+08"),
        *("1996-07-31 21:00 GMT+8", "1996-07-31 13:00 UTC", "1996-07-31 09:00 EDT"),
        *("1996-07-31t13:00:00.000z", "19960731T130000Z", "199607311300", "19960731130000"),
        *("31/07/1996 13:00", "31.07.1996 13:00 Uhr", "31-07-1996 13.00", "31/07/96 13h00"),
        *("7/31/1996 1:00 PM", "07/31/96 01:00:00 pm", "7/31/1996 1 p.m.", "13:00 31/07/1996"),
        *("31-Jul-96 13:00", "Jul 31, 1996 1:00 PM", "31 juil. 1996 à 13:00", "31Jul1996 1300"),
        *("Wed, 31 Jul 1996 13:00:00 GMT", "Wed Jul 31 13:00:00 1996", "31. Juli 1996, 13:00"),
        *("1996/7/31 下午 01:00:00", "1996年7月31日 13時", "民國85年7月31日13時00分"),
        *(
            "085/07/31 13:00",
            "1996. 7. 31. 오후 1:00",
            "１９９６/０７/３１ １３：００",
            "1996-07-31 13",
        ),
        *("35277.5416666667", "35277,54167", "35277.5417", "838818000", "838818000000"),
        *("838818000.0", "/Date(838818000000)/"),
    ],
)
def test_one_time_in_many_forms(read, text):
    assert times_of(read(column(text), **AT)) == ["1996-07-31 13:00"]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("1996-12-31 24:00", "1997-01-01 00:00"),
        ("1996-12-31T24:00:00+08:00", "1996-12-31 16:00"),
        ("7/31/1996 12:00 AM", "1996-07-31 00:00"),
        ("7/31/1996 12:30 PM", "1996-07-31 12:30"),
        ("1996/7/31 上午 12:00:00", "1996-07-31 00:00"),
        ("113/07/24 08:00", "2024-07-24 08:00"),
        ("11307240800", "2024-07-24 08:00"),
        ("1996-07-31 13:00:07", "1996-07-31 13:00:07"),
    ],
)
def test_the_ends_of_days_and_other_eras(read, text, expected):
    assert times_of(read(column(text), **AT)) == [expected]


@pytest.mark.parametrize(
    "text",
    [
        *("1996-07-31 24:30", "1996-02-30 12:00", "1996-07-31 13:00 AM", "3600", "13:00", "07/31"),
        *("2567-07-31 13:00", "1996-07-31T18:00-19:00", "1996-07-31 13:00 - 14:00", "35277.542"),
        *("1996-07-31 13:00 XYZ", "1996-07-31 13:00 CST", "1996-07", "1996-07-31 13:60"),
    ],
)
def test_what_is_no_sure_time_is_refused(read, text):
    data = column("1996-07-31 12:00", text)
    assert read.refusal(data, station="a", timezone="Europe/Paris").startswith("a.csv:3: ")


def test_the_order_of_a_date_is_that_of_its_whole_column(read):
    early = ["01/02/2024 00:00"] * 500
    assert times_of(read(column(*early, "13/02/2024 00:00"), **AT))[0] == "2024-02-01 00:00"
    assert times_of(read(column(*early, "01/13/2024 00:00"), **AT))[0] == "2024-01-02 00:00"
    refusal = read.refusal(column(*early), **AT)
    assert (
        "2024-01-02 or 2024-02-01" in refusal and "--date-order dmy or --date-order mdy" in refusal
    )
    assert "499 more rows" in refusal
    assert times_of(read(column(early[0]), **AT, date_order="mdy")) == ["2024-01-02 00:00"]
    assert "one order" in read.refusal(column("13/02/2024 00:00", "02/14/2024 00:00"), **AT)
    assert "order mdy" in read.refusal(column("13/02/2024 00:00"), **AT, date_order="mdy")


def test_years_of_two_digits(read):
    assert times_of(read(column("15.01.24 00:00", "16.01.24 00:00"), **AT))[0] == "2024-01-15 00:00"
    assert times_of(read(column("24/01/15 00:00", "24/01/16 00:00"), **AT))[0] == "2024-01-15 00:00"
    assert "--date-order" in read.refusal(column("15.01.24 00:00"), **AT)
    assert "1985-07-31 or 1996-07-31" in read.refusal(column("85/07/31 00:00"), **AT)
    assert times_of(read(column("85/07/31 00:00"), **AT, date_order="roc")) == ["1996-07-31 00:00"]
    assert (
        times_of(read(column("99/12/31 00:00", "100/01/01 00:00"), **AT))[0] == "2010-12-31 00:00"
    )


def test_ten_digits_are_an_hour_or_an_epoch_by_their_column(read):
    hours = [f"202401{day:02}{hour:02}" for day in range(1, 7) for hour in range(24)]
    assert times_of(read(column(*hours), **AT))[13] == "2024-01-01 13:00"
    assert times_of(read(column(2024010112, 2024013712, 2024017312), **AT))[0][:4] == "2034"


@pytest.mark.parametrize(
    "clocks",
    [
        ("00:15", "13:00"),
        ("12:15 AM", "1:00 PM"),
        ("15", "1300"),
        ("0015", "1300"),
        ("1500", "130000"),
        ("0.15", "13.00"),
        ("0,010416667", "0,541666667"),
    ],
)
def test_a_time_of_day_in_a_column_of_its_own(read, clocks):
    data = "Date;Time;Level\n" + "".join(f"2024-01-31;{clock};1\n" for clock in clocks)
    assert times_of(read(data, **AT)) == ["2024-01-31 00:15", "2024-01-31 13:00"]


def test_hours_and_the_parts_of_a_date(read):
    assert times_of(read("date,hour,stage\n20240131,1,5\n20240131,24,5\n", **AT)) == [
        "2024-01-31 01:00",
        "2024-02-01 00:00",
    ]
    parts = "Year,Month,Day,Hour,Minute,Stage\n2024,1,2,3,5,7\n"
    assert read(parts, **AT) == ["2024-01-02 03:05 a stage 7"]
    assert "14:30" in read.refusal("date,time,stage\n2024-01-31,1.50,5\n", **AT)
    assert "14:30" in read.refusal("date,time,stage\n2024-01-31,01:00-02:00,5\n", **AT)


def test_whose_zone_counts(read):
    local = "time,dazhi\n2024-01-01 08:00,1\n"
    assert "--timezone" in read.refusal(local, variable="stage")
    assert read(local, RIVER)[0].startswith("2024-01-01 00:00") and "Asia/Taipei" in read.notes
    assert read(local, RIVER, timezone="+02:00")[0].startswith("2024-01-01 06:00")
    for name in ("time (UTC)", "time_utc", "time_z", "DateTimeUTC"):
        assert read(local.replace("time", name), RIVER)[0].startswith("2024-01-01 08:00")
    assert read("# Time zone: UTC-5\n" + local, RIVER)[0].startswith("2024-01-01 13:00")
    assert read(local.replace(":00", ":00 CST"), RIVER)[0].startswith("2024-01-01 00:00")
    zoned = "time,tz,dazhi\n2024-01-01 08:00,EST,1\n"
    assert read(zoned, RIVER)[0].startswith("2024-01-01 13:00")
    assert read(zoned.replace("tz", "x").replace("EST", "-05:00"), RIVER)[0][11:13] == "13"
    assert read("Made 2024-01-02 10:00:00 UTC\n" + local, RIVER)[0].startswith("2024-01-01 00:00")
    assert "above the header" in read.refusal(local + "All times UTC\n", RIVER)
    for doubtful in (
        "Made 2024-01-02 10:00; all times are GMT\n" + local,
        *(local.replace("time", f"time ({zone})") for zone in ("CET", "Tokyo")),
    ):
        assert "--timezone" in read.refusal(doubtful, RIVER)


# New York's clocks went back at 06:00 UTC on 3 November 2024, from 02:00 to 01:00.
NEW_YORK = {"station": "a", "timezone": "America/New_York"}
AUTUMN = ["00:30", "01:00", "01:30", "01:00", "01:30", "02:00"]
IN_UTC = [f"2024-11-03 {t}" for t in ("04:30", "05:00", "05:30", "06:00", "06:30", "07:00")]


def autumn(clocks):
    return column(*(f"2024-11-03 {clock}" for clock in clocks))


def test_the_repeated_hour_is_settled_by_order_either_way(read):
    assert times_of(read(autumn(AUTUMN), **NEW_YORK)) == IN_UTC
    assert times_of(read(autumn(AUTUMN[::-1]), **NEW_YORK)) == IN_UTC[::-1]
    assert times_of(read(autumn(AUTUMN[:3]), **NEW_YORK)) == IN_UTC[:3]
    assert times_of(read(autumn(["01:00", "01:00"]), **NEW_YORK)) == [IN_UTC[1], IN_UTC[3]]


def test_each_series_has_its_own_repeated_hour(read):
    rows = [f"2024-11-03 {clock},{name},stage,1\n" for clock in AUTUMN for name in "ab"]
    found = read("time,station,variable,value\n" + "".join(rows), timezone="America/New_York")
    assert [row[:16] for row in found] == [time for time in IN_UTC for _ in "ab"]


@pytest.mark.parametrize("clocks", [["00:00", "01:00", "02:00"], sorted(AUTUMN), ["01:30"]])
def test_a_repeated_hour_that_order_cannot_settle_is_refused(read, clocks):
    assert "--timezone -05:00" in read.refusal(autumn(clocks), **NEW_YORK)


def test_an_hour_that_never_was_shows_a_clock_on_standard_time(read):
    assert "--timezone -05:00" in read.refusal(column("2024-03-10 02:30"), **NEW_YORK)


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        (("1,234", "987,5"), [1.234, 987.5]),
        (("1,234", "987.5"), [1234, 987.5]),
        (("1.234", "987,5"), [1234, 987.5]),
        (("1.234", "0.987"), [1.234, 0.987]),
        (("1.234,5", "2.000"), [1234.5, 2000]),
        (("1 234,5", "1\u202f234,5", "1'234.5", "1,234.5"), [1234.5] * 4),
        (("−1,5", "+2", "1,5E+02", ",5", " 3 "), [-1.5, 2, 150, 0.5, 3]),
    ],
)
def test_the_decimal_mark_is_that_of_the_whole_table(read, cells, expected):
    assert values_of(read(values("flow", *cells), **AT)) == expected


@pytest.mark.parametrize("cell", ["1,234", "1.234"])
def test_a_number_that_may_be_a_thousand_times_more_is_refused(read, cell):
    data = values("flow", cell, "987")
    assert "may be 1.234 or 1234" in read.refusal(data, **AT)
    small, large = ("comma", "point") if "," in cell else ("point", "comma")
    assert values_of(read(data, **AT, decimal=small)) == [1.234, 987]
    assert values_of(read(data, **AT, decimal=large)) == [1234, 987]


def test_stages_in_metres_are_not_in_thousands(read):
    assert values_of(read(values("stage", "2.195", delimiter="\t"), **AT)) == [2.195]
    assert "--decimal" in read.refusal(values("stage", "2.19", "2,195"), **AT)
    assert values_of(read(values("stage", *["2,195"] * 20), **AT)) == [2.195] * 20
    assert "--decimal" in read.refusal(values("stage (mm)", *["2,195"] * 20), **AT)


@pytest.mark.parametrize(
    "cell", ["1_0", "1,2,3", "12,34.5", "01. Mai", "<0.1", "1e999", "0x10", "2²"]
)
def test_what_is_no_number_is_refused(read, cell):
    assert "number" in read.refusal(values("stage", cell), **AT)


@pytest.mark.parametrize(
    ("header", "expected"),
    [
        *(
            (name, "stage 3.048")
            for name in ("Stage (ft)", "LEVEL [feet]", "stage_ft", "Lvl_ft_Avg")
        ),
        *((name, "stage 3.048") for name in ("Gage height, feet", "StageFt", "Level (ft NAVD88)")),
        *(
            (name, "stage 0.1")
            for name in ("水位（公分）", "W [cm]", "Wasserstand in cm", "水位cm")
        ),
        *((name, "stage 10") for name in ("Level (m AOD)", "水位(m)", "Hauteur d'eau (m)", "H")),
        *((name, "discharge 0.283168") for name in ("Flow (cfs)", "Q_cfs", "Discharge (ft³/s)")),
        *((name, "discharge 10") for name in ("Débit (m³/s)", "流量(CMS)", "Q m3/s", "flow_m3_s")),
        *((name, "rain 254") for name in ("Rain (in)", "Precipitation, inches", "Rain_in_Tot")),
        *((name, "rain 10") for name in ("雨量", "時雨量(mm)", "Niederschlag [l/m²]", "Lượng mưa")),
        ("Abfluss (l/s)", "discharge 0.01"),
    ],
)
def test_a_header_gives_the_variable_and_its_unit(read, header, expected):
    assert read(values(header, 10), **AT) == [f"2024-01-01 00:00 a {expected}"]


@pytest.mark.parametrize(
    "header",
    [
        "Stage (yd)",
        "Level (kPa)",
        "stage_yd",
        "Level_In",
        "Rain (mm/h)",
        "Cumulative rain (mm)",
        "Depth to water level (ft)",
        "Rain (mm) [x10]",
        "flow_mgd",
        "X",
    ],
)
def test_a_header_that_may_mean_something_else_is_refused_until_it_is_explained(read, header):
    assert f"--column '{header}=" in read.refusal(values(header, 10), **AT)
    assert values_of(read(values(header, 10), **AT, column=[f"{header}=stage:cm"])) == [0.1]


def test_a_converted_value_is_the_very_number_of_the_clean_file(read):
    cells = range(200, 224)
    found = read.observations(values("stage (cm)", *cells), **AT)
    assert [row.value for row in found] == [float(f"2.{cell - 200:02}") for cell in cells]


def test_missing_values_are_known_before_conversion_and_counted(read):
    codes = ["-999", "-9999", "-999999", "-999.0", "-999,9", "-9999.00", "NaN", "NAN", "---", ""]
    codes += ["N/A", "#N/A", "null", "—", "缺測", "-6999", "9999", "-999 ft", "9.97e36", "-999,999"]
    assert values_of(read(values("Stage (ft)", 10, *codes), **AT)) == [3.048]
    assert f"left out {len(codes)} missing values" in read.notes


def test_a_real_value_is_not_taken_for_a_code(read):
    assert values_of(read(values("flow", 9999, -99, 999.9, -998.5), **AT)) == [
        9999,
        -99,
        999.9,
        -998.5,
    ]
    assert values_of(read(values("stage", -9.999, 999), **AT)) == [-9.999, 999]
    assert values_of(read(values("rain", "T", "888.0", 1), **AT, missing=["t", "888"])) == [1]


@pytest.mark.parametrize(
    "title", ["# NoData value: -777", "Missing values are -777.0", "Fehlwert;-777,0"]
)
def test_a_missing_code_above_the_header_is_heeded(read, title):
    data = f"{title}\nMissing values: 12\n" + values("Level (cm)", -777, 12)
    assert values_of(read(data, **AT)) == [0.12]
    assert "code -777" in read.notes and "left out 1 missing" in read.notes


def test_a_missing_code_beside_the_rows_of_json_is_heeded(read):
    data = '{"noDataValue": -777, "data": [{"time": "2024-01-01T00:00Z", "level": -777}]}'
    assert read(data, **AT) == []


def test_an_unknown_unit_is_not_offered_as_if_it_were_converted(read):
    assert "converted first unless it is m3/s" in read.refusal(values("Flow (Ml/d)", 1), **AT)


@pytest.mark.parametrize(
    ("zone", "hour"),
    [("UTC+8.", "02"), ("UTC+8h", "02"), ("UTC+8, local", "02"), ("Etc/GMT+5", "15")],
)
def test_an_offset_is_not_lost_for_what_stands_beside_it(read, zone, hour):
    data = column("2024-07-13 10:00")
    for zoned in (f"Time zone: {zone}\n{data}", data.replace("time", f"time ({zone})")):
        assert times_of(read(zoned, station="a")) == [f"2024-07-13 {hour}:00"]


@pytest.mark.parametrize(
    "head",
    [
        *(f"time ({zone})" for zone in ("GMT/BST", "UTC+5.5", "UTC–5", "CET/CEST, UTC+1")),
        *(f"Time zone: {zone}\ntime" for zone in ("GMT/BST", "UTC minus 5 hours")),
        *(f"Time zone: {zone}\ntime" for zone in ("GMT Standard Time", "(UTC+01:00) Amsterdam")),
    ],
)
def test_a_zone_that_only_starts_with_utc_needs_the_option(read, head):
    data = column("2024-07-13 10:00").replace("time", head)
    assert "--timezone" in read.refusal(data, station="a")
    assert times_of(read(data, station="a", timezone="Europe/London")) == ["2024-07-13 09:00"]


def test_letters_beside_a_time_take_only_an_offset_that_they_can_mean(read):
    data = column("2024-07-13 10:00 BST")
    assert "several meanings" in read.refusal(data, **AT)
    assert times_of(read(data, station="a", timezone="+01:00")) == ["2024-07-13 09:00"]


def test_a_plus_that_a_url_made_a_space_is_pointed_out(read):
    assert "%2B" in read.refusal(column("2024-07-13 10:00"), station="a", timezone=" 08:00")


@pytest.mark.parametrize("day", ["2024-07-13", "13/07/2024"])
def test_spans_of_time_do_not_pass_for_offsets(read, day):
    assert "span" in read.refusal(column(f"{day} 01:00-02:00", f"{day} 02:00-03:00"), **AT)
    offsets = column(f"{day} 04:00-05:00", f"{day} 05:00-05:00")
    assert times_of(read(offsets, **AT)) == ["2024-07-13 09:00", "2024-07-13 10:00"]


def test_digits_that_are_no_epoch_or_serial_are_not_silently_read_as_one(read):
    assert "YYMMDDhhmm" in read.refusal(column(2407240100, 2407240200), **AT)
    assert times_of(read(column(1710120000, 1710120900), **AT))[0] == "2024-03-11 01:20"
    assert read.refusal("date,time,stage\n050724,01:00,1\n", **AT)
    read("date,time,stage\n71324,01:00,1\n", **AT)
    assert "'71324' is on 2095-04-10" in read.notes


def test_minutes_of_the_day_are_not_read_as_hours_and_minutes(read):
    assert "counts minutes" in read.refusal("Date,Time (min),stage\n2024-07-13,120,1\n", **AT)
