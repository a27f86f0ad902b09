import json
import re
from xml.etree import ElementTree

import pytest

from forecaster.cycle.forecast import Forecast, Quality
from forecaster.fews import write_pi_xml
from streams.agencies import read_agency
from streams.values import format_time
from tests.serving import at, herb, hindcast_of, keelung, serving
from tests.support import reference


@pytest.fixture(scope="module")
def forecasts():
    return [Forecast.model_validate(body) for body in hindcast_of(herb(0, 3))]


def written(folder, forecasts):
    write_pi_xml(folder / "f.xml", keelung(), iter(forecasts))
    return (folder / "f.xml").read_text()


def name(element):
    return element.tag.removeprefix("{http://www.wldelft.nl/fews/PI}")


def events(text, parameter, qualifier):
    return [
        (float(event.get("value")), event.get("flag"))
        for series in ElementTree.fromstring(text).findall("{*}series")
        if series.findtext("{*}header/{*}parameterId") == parameter
        and series.findtext("{*}header/{*}qualifierId") == qualifier
        for event in series.findall("{*}event")
    ]


def test_every_stage_and_probability_is_there(tmp_path, forecasts):
    text = written(tmp_path, forecasts)
    rows = [r for r in read_agency(text, "f").observations if r.station == "dazhi:q90"]
    leads = [(forecast.issued, lead) for forecast in forecasts for lead in forecast.leads]
    assert len(leads) == 18
    assert [(row.issued, row.time, row.value) for row in rows] == [
        (issued, lead.valid, lead.stage_m.q90) for issued, lead in leads
    ]
    chances = events(text, "Probability.above_by_then", "warning")
    assert [p for p, _ in chances] == [lead.p_above_by_then["warning"] for _, lead in leads]


def test_quality_becomes_the_flag_and_silence_is_missing_not_zero(tmp_path, forecasts):
    changes = (
        {"quality": Quality.OK},
        {"quality": Quality.DEGRADED, "reasons": ("flagged '<a & b>'",)},
        {"quality": Quality.UNKNOWN, "leads": ()},
    )
    text = written(tmp_path, [forecasts[0].model_copy(update=change) for change in changes])
    chances = events(text, "Probability.above", "warning")
    assert [flag for _, flag in chances] == ["0"] * 6 + ["3"] * 6 + ["9"] * 6
    assert {value for value, _ in chances[12:]} == {-999}


def test_it_has_the_schemas_fields_in_the_order_of_a_real_export(tmp_path, forecasts):
    folder = reference("formats/fews-pi")
    types = json.loads((folder / "pi_timeseries.derived-schema.json").read_text())["definitions"]

    def check(element, rules):
        while "$ref" in rules or "items" in rules:
            rules = rules.get("items") or types[rules["$ref"].rpartition("/")[2]]
        if "properties" not in rules:
            text = element if isinstance(element, str) else element.text
            assert text in rules.get("enum", [text]) and re.match(rules.get("pattern", ""), text)
            return
        parts = [(name(child), child) for child in element]
        parts += [(f"attr_{key}", text) for key, text in element.attrib.items()]
        assert set(rules.get("required", ())) <= dict(parts).keys()
        for key, part in parts:
            check(part, rules["properties"][key])

    root = ElementTree.fromstring(written(tmp_path, forecasts))
    check(root, types["TimeSeriesCollectionComplexType"])
    real = ElementTree.parse(folder / "ensemble.xml").getroot()
    ours, theirs = ([name(f) for f in top.find("{*}series/{*}header")] for top in (root, real))
    assert root.tag == real.tag and ours == [field for field in theirs if field in ours]


def test_the_route(tmp_path, forecasts):
    route = "/v1/rivers/keelung/forecasts.xml"
    with serving(tmp_path) as service:
        assert service.http.get(route).status_code == 404
        service.send(herb(0, 3))
        for hour, query in ((1, {}), (0, {"issued": format_time(at(0))})):
            answer = service.http.get(route, params=query)
            assert answer.headers["content-type"] == "application/xml"
            rows = read_agency(answer.text, "f").observations
            assert [(r.issued, r.value) for r in rows if r.station == "dazhi:mean"] == [
                (at(hour), lead.stage_m.mean) for lead in forecasts[hour].leads
            ]
        assert service.http.get(route, params={"issued": "noon"}).status_code == 422
        assert service.http.get("/v1/rivers/nile/forecasts.xml").status_code == 404
