"""Every alert in English and in Traditional Chinese."""

import re

import pytest
from lxml import etree

from forecaster.alerts.cap import ATOM, CAP, cap_feed, cap_message
from forecaster.alerts.message import as_of_now
from forecaster.alerts.wording import trial_text
from tests.forecaster.alerts.desk import FLAGGED, JUMP, Desk, assets, levees, river_file, slopes
from tests.support import reference

NAMES = {"Keelung", "River", "Dazhi", "dazhi", "wudu", "Neihu", "main", "a", "b", "bad", "UTC"}


def storm(language):
    """One of each sentence."""
    desk = Desk(language=language)
    desk.reading(0, 7.0, JUMP)
    desk.reading(10, 4.0)
    desk.reading(10, 4.0, FLAGGED)
    chances = {"a": 0.995, "b": 0.7}
    desk.hour(
        0.8, onset_h=4, hazards=[levees(chances), slopes(chances), assets(chances, 6, 0.7, 9)]
    )
    desk.reading(20, 4.0)
    desk.reading(20, 2.0)
    desk.hour(0.8, hazards=[levees(None), slopes({"a": None}), assets({"a": 0.7})])
    desk.hour(None, hazards=[levees(None), slopes(None), assets(None)])
    desk.hours(0, 0, 0, hazards=[levees({"a": 0}), slopes({"a": 0}), assets({"a": 0})])
    desk.hour(0.9)
    desk.river = river_file(language=language, warning_stages_m={})
    desk.hour(0.0)
    return desk


def test_no_english_is_left_in_the_chinese_and_the_river_chooses_the_text():
    desk = storm("zh-TW")
    alerts = desk.alerts + [as_of_now(desk.alerts[0], desk.alerts[:n]) for n in (2, 3)]
    assert alerts[-1].data.text.startswith("本則已非最新（此警報其後已解除）：待確認：")
    assert alerts[-2].data.texts["en"].startswith("No longer current (a newer message follows)")
    for data in (alert.data for alert in alerts):
        assert (data.text, data.place) == (data.texts["zh-TW"], data.places["zh-TW"])
        assert set(re.findall("[A-Za-z]+", data.text)) <= NAMES
        assert data.texts["en"].isascii()
    english = storm("en").alerts
    assert [a.data.text for a in english] == [a.data.texts["en"] for a in desk.alerts]
    assert [a.id for a in english] == [a.id for a in desk.alerts]
    assert "於 8月1日 01:00（UTC+08:00）發送" in trial_text(desk.river, desk.now)["zh-TW"]


@pytest.mark.parametrize(
    ("name", "stage"),
    [("warning", "警戒水位"), ("一級警戒", "一級警戒水位"), ("danger", "「danger」警戒水位")],
)
def test_the_chinese_says_what_where_when_and_how_likely_in_local_time(name, stage):
    desk = Desk(language="zh-TW", name="大直橋", warning_stages_m={name: 3.1})
    desk.hour(0.8, onset_h=4)
    desk.reading(30, 3.25)
    assert [alert.data.text for alert in desk.alerts] == [
        f"Keelung River 大直橋：8月1日 00:00（UTC+08:00）前超過{stage} 3.10 公尺的機率為 80%，"
        "且 7月31日 22:00（UTC+08:00）前發生的機率已過半。",
        "Keelung River 大直橋：7月31日 18:30（UTC+08:00）實測水位 3.25 公尺，"
        f"已超過{stage} 3.10 公尺。",
    ]


@pytest.mark.parametrize("languages", [["en", "zh-TW"], ["zh-TW", "en"]])
def test_cap_has_an_info_for_each_language_and_a_category_for_each_kind(languages):
    schema = etree.XMLSchema(file=str(reference("formats/cap-1.2/cap12_extended.xsd")))
    alerts, events = storm(languages[0]).alerts, set()
    for alert in alerts:
        message = etree.fromstring(cap_message(alert, [], "centre@example.org"))
        schema.assertValid(message)

        def each(tag, message=message):
            return [element.text for element in message.iter(f"{{{CAP}}}{tag}")]

        assert each("language") == languages
        assert each("description") == [alert.data.texts[one] for one in languages]
        assert each("areaDesc") == [alert.data.places[one] for one in languages]
        events.add((alert.data.subject.kind, *set(each("category")), *sorted(each("event"))))
    assert events == {
        ("station", "Met", "Flood (warning)", "洪水（警戒水位）"),
        ("levee", "Met", "Levee overtopping", "溢堤"),
        ("slope", "Geo", "Slope failure", "邊坡崩塌"),
        ("asset", "Infra", "Closure or loss of service", "設施封閉或服務中斷"),
        ("river", "Other", "No flood forecast", "洪水預報中斷"),
        ("levee", "Other", "No levee forecast", "堤防預報中斷"),
        ("slope", "Other", "No slope forecast", "邊坡預報中斷"),
    }
    feed = etree.fromstring(cap_feed(alerts[-1:], title="t", url="http://x/cap", sender="s"))
    assert feed.findtext(f"{{{ATOM}}}entry/{{{ATOM}}}title") == each("headline")[0]
