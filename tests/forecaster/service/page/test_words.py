import ast
from datetime import UTC, datetime, timedelta
from pathlib import Path
from string import Formatter
from zoneinfo import ZoneInfo

import pytest
from jinja2 import nodes

from forecaster.languages import Language
from forecaster.reports import figures
from forecaster.service.web import page
from forecaster.service.web.page.view import templates
from forecaster.service.web.page.words import Words, phrases, preferred

FOLDER = Path(page.__file__).parent


def english():
    """The first argument of every call of `say`."""
    for path in [*FOLDER.glob("*.py"), *Path(figures.__file__).parent.glob("*.py")]:
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Call) and ast.unparse(node.func).split(".")[-1] == "say":
                yield node.args[0].value
    for path in FOLDER.glob("templates/*.html"):
        for call in templates().parse(path.read_text(encoding="utf-8")).find_all(nodes.Call):
            if getattr(call.node, "name", None) == "say":
                yield call.args[0].value


def fields(phrase):
    return {name for _, name, _, _ in Formatter().parse(phrase) if name}


def test_every_phrase_has_its_chinese_with_the_same_figures_in_it():
    chinese = phrases(Language.ZH_TW)
    assert set(english()) == chinese.keys()
    assert [one for one in chinese if fields(one) != fields(chinese[one])] == ["{day} {name}"]


@pytest.mark.parametrize(
    ("header", "language"),
    [
        ("zh-TW,zh;q=0.9,en;q=0.8", "zh-TW"),
        ("en-GB,zh-TW;q=0.9", "en"),
        ("fr, zh-Hant-HK;q=0.5", "zh-TW"),
        ("fr", "en"),
        ("", "en"),
    ],
)
def test_the_browser_chooses_the_language(header, language):
    assert preferred(header) == language


def test_a_time_has_its_date_unless_it_is_of_the_rivers_today():
    now = datetime(1996, 7, 31, 15, tzinfo=UTC)
    times = now, now + timedelta(hours=1), now - timedelta(days=366)
    told = {
        language: [Words(language, ZoneInfo("Asia/Taipei"), now).when(time) for time in times]
        for language in Language
    }
    assert told["en"] == ["23:00", "00:00 on 1 Aug", "23:00 on 31 Jul 1995"]
    assert told["zh-TW"] == ["23:00", "8月1日 00:00", "1995年7月31日 23:00"]


def test_a_forecast_is_never_certain():
    shown = [Words(Language.EN).figure(chance) for chance in (0, 0.004, 0.68, 0.996, 1)]
    assert shown == ["<1%", "<1%", "68%", ">99%", ">99%"]
