"""What the service writes for the page, read without a browser."""

import json
from contextlib import contextmanager
from datetime import timedelta

from lxml import html
from pytest import approx, mark

from forecaster import Observation
from forecaster.alerts.chance import Chance
from forecaster.cycle.forecast import Quality
from forecaster.languages import Language
from forecaster.service.web.page.places import onset_sentence
from forecaster.service.web.page.words import Words
from streams.records import Variable
from tests import rivers
from tests.serving import Time, at, serving

CALM = "Flooding unlikely in the coming hours"
GAPS = "Flooding unlikely, but gauges are in trouble"
STEADY = {"mill": 60, "town": 5.35, "ford": 3.35}
FILES = {
    "levees": "section,left_crest_m,right_crest_m,stretch\nS12,12,12,Town\n",
    "assets": "id,name,section,level_m,closes_at_m\nbridge,Bridge,S12,6.5,6.5\n",
}
FORD = '\n[[stations]]\nid = "ford"\nsection = "S16"\n'


def brook(folder, name="brook", heading="", town="", watch_m=7.0):
    text = rivers.BROOK.replace(
        '"brook"', f'"{name}"\nlevees = "levees.csv"\nassets = "assets.csv"\n{heading}'
    ).replace("watch = 7.0, warning = 8.0 }", f"watch = {watch_m}, warning = 8.0 }}\n{town}")
    return rivers.river(folder / name, text + FORD, **FILES)


class Desk:
    """A live service whose rivers were all steady at 16:00."""

    def __init__(self, service, time):
        self.service, self.time = service, time

    def read(self, hour, minute=0, river="brook", **values):
        time = at(hour) + timedelta(minutes=minute)
        if time > self.time.clock.now():
            self.time.pass_to(hour, minute)
        kinds = {"mill": Variable.DISCHARGE}
        rows = [Observation(time, s, kinds.get(s, Variable.STAGE), v) for s, v in values.items()]
        self.service.send(rows, river)

    def look(self, hour=None, **query):
        if hour is not None:
            self.time.pass_to(hour)
            self.service.settle()
        view = self.service.http.get("/page/view", params=query).raise_for_status().json()
        self.title, self.page = view["title"], html.fromstring(view["html"])

    def text(self, part, path="."):
        (found,) = self.page.get_element_by_id(part).xpath(path)
        return " ".join(found.text_content().split())

    def green(self, part):
        badges = self.page.get_element_by_id(part).xpath(".//*[@class='badge unlikely']")
        return [badge.text_content() for badge in badges]


@contextmanager
def watching(folder, *served, **settings):
    time = Time(0)
    with serving(folder / "data", rivers=served, wall_clock=time.clock, **settings) as service:
        desk = Desk(service, time)
        for river in served:
            desk.read(0, river=river.id, **STEADY)
        yield desk


def test_a_forecast_that_the_river_has_overtaken_is_not_leaned_on(tmp_path):
    with watching(tmp_path, brook(tmp_path)) as desk:
        top_m = desk.service.forecast(0, "brook", "town")["leads"][0]["stage_m"]["q95"]
        desk.read(0, 10, town=top_m + 0.09)
        desk.look()
        assert desk.title == CALM
        assert len(desk.green("board")) == 4
        assert desk.text("river/brook", "a/span[1]") == "Flooding unlikely"
        assert "Under 1% chance" in desk.text("station")
        assert "Forecast stage, m High (95%)" in desk.text("chances")

        desk.read(0, 20, town=top_m + 0.11)
        desk.look()
        assert desk.green("board") == []

        desk.read(0, 30, town=6.4)  # under the bridge and the watch stage
        desk.look()
        risen = "The river has risen past its forecast: town read 6.40 m at 16:30."
        assert desk.text("headline", ".//*[@role='status']") == f"Unsure: town {risen}"
        assert desk.text("trust", "h2") == "Forecast overtaken"
        assert desk.text("row/brook/station/town", ".//*[@class='age']") == "just now"
        for part in ("board", "station", "levee", "asset"):
            assert risen in desk.text(part)
            assert desk.green(part) == []
        assert "1%" not in desk.text("board")

        desk.read(0, 32, town=6.9)  # over the bridge, and under the watch stage
        desk.look()
        assert (desk.title, desk.green("board")) == ("Closing level passed: Bridge", [])

        desk.read(0, 35, town=5.35)  # it was a fault of the gauge
        desk.look()
        assert desk.title == CALM

        desk.read(0, 40, town=7.2)
        desk.look()
        assert desk.text("headline", ".//p") == (
            "Measured 7.20 m at 16:40, above the watch stage of 7.00 m. "
            "The river has risen past its forecast: town read 7.20 m at 16:40."
        )


def test_a_reading_above_a_crest_or_closing_level_outweighs_a_calm_forecast(tmp_path):
    tables = 'levees = "levees.csv"\nassets = "assets.csv"'
    text = rivers.BROOK.replace('"brook"', f'"brook"\n{tables}') + FORD + "datum_m = 1.0\n"
    river = rivers.river(
        tmp_path / "brook",
        text,
        levees="station,left_crest_m,right_crest_m,crest_sd_m\nford,2.7,4,0\n",
        assets="id,section,level_m,closes_at_m,depends_on\n"
        "low,S16,4,3.75,\nhigh,S16,5,5,\nupstream,S12,6.5,6.5,\nclinic,,,,low\nschool,,,,low|high\n",
    )
    time = Time(0)
    with serving(tmp_path / "data", rivers=[river], wall_clock=time.clock) as service:
        desk = Desk(service, time)

        def above(part):
            rows = desk.page.get_element_by_id(part).xpath(".//th[*[@class='badge above']]")
            return {row[0].text: " ".join(row.findtext("small").split()) for row in rows}

        desk.read(0, **STEADY | {"ford": 2.35})
        desk.read(0, 10, ford=2.7)
        desk.look()
        assert above("levee") == above("asset") == {}

        desk.read(0, 20, ford=2.8)  # 3.8 m on the sections' datum
        desk.look()
        read = "At 16:20, ford read 2.80 m,"
        assert desk.title == "Above the crest: ford (left bank)"
        assert above("levee") == {"ford (left bank)": f"{read} 0.10 m above the crest."}
        assert above("asset") == {
            "low": f"{read} 0.05 m above its closing level.",
            "clinic": "The water is above the closing level of what it depends on.",
        }

        desk.read(0, 30, ford=2.35)
        desk.look()
        assert above("levee") == above("asset") == {}


def test_silent_gauges_that_have_no_warning_stage_are_named(tmp_path):
    with watching(tmp_path, brook(tmp_path)) as desk:
        desk.read(3, town=5.35, ford=3.35)
        desk.look(3)
        assert (desk.title, desk.text("headline", ".//ul")) == (GAPS, "Silent: mill")
        assert desk.page.get_element_by_id("headline").get("class") == "banner unsure"
        assert desk.text("river/brook", "a/span[@class='badge unsure']") == "Unlikely, with gaps"
        assert desk.green("levee") != [] != desk.green("asset")

        desk.read(6, town=5.35)
        desk.look(6)
        assert "Silent: mill, ford" in desk.text("headline")
        assert desk.green("board") == ["Flooding unlikely"]  # the town's alone
        for part in ("levee", "asset"):
            assert "The river's stage is not known at ford." in desk.text(part)
            assert desk.green(part) == []


def test_a_silent_rain_gauge_is_a_gap_and_is_called_by_its_name(tmp_path):
    town = 'name = "Old Town"\nmeasures = ["stage", "rain"]\nrain_interval_min = 60'
    with watching(tmp_path, brook(tmp_path, town=town)) as desk:
        desk.read(1, **STEADY)
        desk.look(1)
        assert (desk.title, desk.text("headline", ".//ul")) == (GAPS, "Never heard: Old Town")
        assert desk.text("reasons", "ul") == "Old Town: no rain for 1 h"
        desk.look(lang="zh-TW")
        assert desk.text("reasons", "ul") == "Old Town：已 1 小時無雨量資料"


def test_a_gauge_that_the_forecast_calls_overdue_is_not_in_order(tmp_path):
    with watching(tmp_path, brook(tmp_path, town="every_min = 120")) as desk:
        desk.read(1, mill=60, ford=3.35)
        desk.look(1)
        assert desk.green("gauges") == ["In order"] * 3

        desk.read(2, mill=60, ford=3.35)
        desk.look(2)
        assert "town: no stage for 2 h" in desk.text("reasons")
        assert "town stage Overdue" in desk.text("gauges")
        assert desk.green("board") == []

        desk.read(2, 10, town=5.35)
        desk.look()
        assert desk.green("gauges") == ["In order"] * 3


def test_a_reading_above_a_stage_is_said_to_be_so_when_silent_or_doubted(tmp_path):
    with watching(tmp_path, brook(tmp_path, watch_m=5.0)) as desk:
        desk.look(3)
        assert (
            "It read 5.35 m at 16:00, above the watch stage of 5.00 m, and then fell silent."
            in desk.text("headline")
        )
        desk.read(4, **STEADY | {"town": 95.0})
        desk.look(4)
        assert (
            "It read 95.00 m at 20:00, above the warning stage of 8.00 m, but that is doubted."
            in desk.text("headline")
        )


def test_the_headlines_river_leads_and_its_times_name_a_zone_that_is_not_the_clocks(tmp_path):
    east = brook(tmp_path, "east", heading='timezone = "Asia/Taipei"', watch_m=5.6)
    with watching(tmp_path, brook(tmp_path), east, demo=True) as desk:
        desk.look()
        assert "town, east" in desk.text("headline")
        assert desk.page.xpath("//*[@id='board']//h3/text()") == ["east", "brook"]
        assert desk.text("hours", "p/strong") == "east"
        assert "UTC+08:00" in desk.text("clock")
        assert "by 06:00." in desk.text("headline")

        desk.look(river="brook")
        assert "UTC+00:00" in desk.text("clock")
        assert "by 06:00 (UTC+08:00)." in desk.text("headline")
        assert "by 22:00." in desk.text("station")

        assert desk.title.startswith("Replay: ")
        assert desk.text("replay").startswith("Demo, not live.")


@mark.parametrize(("reach", "zero_m"), [("main", 2), ("effective", 0)])
def test_a_levee_at_one_gauge_is_drawn_on_a_real_datum(tmp_path, reach, zero_m):
    text = rivers.BROOK.replace('"S12"', '"S12"\nname = "Old Town"\ndatum_m = 2')
    crests = "station,left_crest_m,right_crest_m\ntown,12,12\n"
    text, rows = f'levees = "levees.csv"\n{text}{FORD}datum_m = 2', rivers.sections(reach, 2)
    with watching(tmp_path, rivers.river(tmp_path, text, rows, levees=crests)) as desk:
        desk.look()
        assert "Worst at Old Town" in desk.text("levee")
        (figure,) = desk.page.get_element_by_id("levee").xpath(".//figure/script/text()")
    lines = {line.get("name"): line for line in json.loads(figure)["data"]}
    assert ("Bed" in lines) == (reach == "main")
    for name, level_m in (("Water when issued", 5.35), ("Left bank", 12)):
        assert lines[name]["y"] == approx([zero_m + level_m] * 2, abs=0.02)
        assert lines[name]["x"][0] < 12 < lines[name]["x"][1]


def test_an_hour_that_has_passed_is_not_foretold():
    chance = Chance({at(1): 0.6, at(2): 0.9}, Quality.OK)
    words = Words(Language.EN, today=at(0))
    assert onset_sentence(chance, at(0), words) == "More likely than not by 17:00."
    assert onset_sentence(chance, at(1), words) == "More likely than not by now."


def test_chinese_counts_rivers_and_places_apart():
    words, names = Words(Language.ZH_TW), list("甲乙丙丁")
    assert words.some(names) == "甲、乙，另有 2 處"
    assert words.some(names, rivers=True) == "甲、乙，另有 2 條河川"
