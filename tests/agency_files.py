"""Small synthetic files in each agency's format."""

import json

EA = "http://environment.data.gov.uk/flood-monitoring/id/measures/"


def pi_series(parameter="H.obs", units="m", events=(("12:00:00", "1.5", "0"),), more=""):
    rows = "".join(
        f'<event date="2024-10-27" time="{time}" value="{value}" flag="{flag}"/>\n'
        for time, value, flag in events
    )
    return (
        f"<series><header><locationId>town</locationId><parameterId>{parameter}</parameterId>"
        f"{more}<missVal>-77</missVal><units>{units}</units></header>\n{rows}</series>\n"
    )


def pi_xml(*series, zone="<timeZone>0.0</timeZone>"):
    return (
        f'<TimeSeries xmlns="http://www.wldelft.nl/fews/PI">{zone}\n{"".join(series)}</TimeSeries>'
    )


def pi_json():
    header = {
        "locationId": "town",
        "parameterId": "Q.sim",
        "qualifierId": ["a"],
        "timeStep": {"unit": "second", "multiplier": "3600"},
        "forecastDate": {"date": "2024-07-01", "time": "09:00:00"},
        "missVal": "NaN",
        "units": "m3/s",
    }
    events = [{"date": "2024-07-01", "time": "12:00:00", "value": "40", "flag": "0"}]
    return json.dumps({"timeZone": "5.75", "timeSeries": [{"header": header, "events": events}]})


def feature(time="2024-07-01T00:00:00+00:00", value="10", code="00065", **more):
    properties = {
        "monitoring_location_id": "USGS-01000001",
        "parameter_code": code,
        "statistic_id": "00011",
        "time_series_id": "aa",
        "time": time,
        "value": value,
        "unit_of_measure": {"00060": "ft^3/s", "00045": "in"}.get(code, "ft"),
        "approval_status": "Provisional",
        "qualifier": None,
    }
    return {"type": "Feature", "geometry": None, "properties": properties | more}


def features(*listed, following=None):
    links = [{"rel": "next", "href": following}] if following else []
    return json.dumps({"type": "FeatureCollection", "features": listed, "links": links})


def water_services(*values_by_method, time="2024-07-01T00:00:00.000-04:00", statistic="00000"):
    series = {
        "sourceInfo": {
            "siteCode": [{"value": "01000001"}],
            "timeZoneInfo": {"defaultTimeZone": {"zoneOffset": "-05:00"}},
        },
        "variable": {
            "variableCode": [{"value": "00065"}],
            "unit": {"unitCode": "ft"},
            "options": {"option": [{"name": "Statistic", "optionCode": statistic}]},
            "noDataValue": -999999.0,
        },
        "values": [
            {
                "method": [{"methodID": method}],
                "value": [{"value": v, "qualifiers": ["P"], "dateTime": time} for v in values],
            }
            for method, values in enumerate(values_by_method, 7)
        ],
    }
    return json.dumps({"value": {"queryInfo": {}, "timeSeries": [series]}})


def ea_reading(measure="X1-level-stage-i-15_min-mASD", time="2024-07-01T00:00:00Z", **more):
    return {"measure": EA + measure, "dateTime": time, "value": 1.5} | more


def ea_items(*items, **meta):
    return json.dumps({"@context": EA, "meta": meta, "items": items})


def wra(*rows):
    usual = {"stationid": "1140H066", "datetime": "2024-07-01T08:10:00", "checkresult": "true"}
    return json.dumps([usual | row for row in rows])


RDB = """\
# Two sites, each with a header
agency_cd\tsite_no\tdatetime\ttz_cd\t11_00060\t11_00060_cd\t12_00010\t12_00010_cd
5s\t15s\t20d\t6s\t14n\t10s\t14n\t10s
USGS\t01000001\t2024-11-03 01:30\tEDT\t1000\tP\t9.1\tP
USGS\t01000001\t2024-11-03 01:30\tEST\t-999\tA:e\t9.0\tP
USGS\t01000001\t2024-11-03 01:45\tEST\tIce\tP\t9.0\tP
#
agency_cd\tsite_no\tdatetime\ttz_cd\t21_00045\t21_00045_cd
5s\t15s\t20d\t6s\t14n\t10s
USGS\t01000002\t2024-11-03 01:30\tPST\t0.10\tA:[91]
"""
# Q = 10 (h − 1)² up to 5 ft, and Q = 40 (h − 3)² above.
RATING = """\
# //RATING ID="1" TYPE="STGQ"
# //RATING EXPANSION="logarithmic"
# //RATING OFFSET1=1.0E+00 BREAKPOINT1=5.0E+00 OFFSET2=3.0E+00
INDEP\tDEP\tSTOR
16N\t16N\t1S
2\t10\t*
5\t160\t*
13\t4000\t*
"""
