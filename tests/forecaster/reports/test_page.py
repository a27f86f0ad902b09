import json
import re
from datetime import UTC, datetime
from zoneinfo import ZoneInfo

import numpy as np
import pytest
from lxml import html

from forecaster.reports.figures import Bars, Fan, Line, chart, hydrograph
from forecaster.reports.page import Caution, Section, Table, write_page
from streams.errors import InputError

NAME = "</script><b>Mill & Weir</b>"
NOON_S = datetime(2024, 7, 1, 12, tzinfo=UTC).timestamp()


def written(folder, *blocks):
    write_page(folder / "page.html", NAME, [Section(NAME, blocks)], subtitle=NAME)
    return html.parse(folder / "page.html").getroot()


def test_names_stay_text_on_the_page_and_in_its_plots(tmp_path):
    bars = chart(NAME, [Bars(NAME, [NAME], [1])], x_title=NAME, y_title=NAME, caption=NAME)
    stages = hydrograph(NAME, [0], [1], warning_stages_m={NAME: 2}, marks_s={NAME: 0})
    page = written(tmp_path, NAME, Caution(NAME), Table([NAME], [[NAME]], NAME), bars, stages)
    assert not page.xpath("//b")
    assert page.xpath("//td/text()") == page.xpath("//h1/text()") == [NAME]
    plots = [json.dumps(json.loads(text)) for text in page.xpath("//figure/script/text()")]
    assert [plot.count("&lt;b&gt;Mill &amp; Weir") for plot in plots] == [4, 2]
    assert not re.search("[<>]", "".join(plots))


def test_the_page_holds_plotly_and_loads_nothing(tmp_path):
    page = written(tmp_path, chart("", [Line("", [1], [2])], x_title="", y_title=""))
    assert any("plotly.js v" in text[:200] for text in page.xpath("//script/text()"))
    assert page.xpath("//@src | //@href") == ["data:,"]


def test_cells_show_what_is_missing(tmp_path):
    page = written(tmp_path, Table("abcde", [[None, np.nan, 0.12345, -1e-9, "1\n0 to 2"]]))
    assert page.xpath("//td/text()") == ["–", "–", "0.123", "0.000", "1"]
    assert page.xpath("//td/small/text()") == ["0 to 2"]


def test_a_hydrograph_is_in_local_time_and_draws_nothing_across_a_gap():
    time_s = NOON_S + 3600 * np.array([0, 1, 5, 6])
    fan = Fan("Median", time_s, np.arange(4)[:, None] + np.arange(7) / 10)
    plot = hydrograph("", time_s, [1, 2, 3, 4], fan=fan, zone=ZoneInfo("Asia/Taipei")).plot
    wide, narrow, median, measured = plot["data"]
    assert measured["x"][0] == "2024-07-01T20:00:00"
    assert plot["layout"]["xaxis"]["title"]["text"] == "Time (UTC+08:00)"
    assert measured["y"] == [1, 2, None, 3, 4]
    assert median["y"] == [0.3, 1.3, None, 2.3, 3.3, None]
    assert wide["y"] == [0, 1, 1.6, 0.6, None, 2, 3, 3.6, 2.6, None]
    assert narrow["y"][:4] == [0.2, 1.2, 1.4, 0.4]


def test_a_page_that_cannot_be_written_is_bad_input(tmp_path):
    with pytest.raises(InputError, match="cannot write"):
        write_page(tmp_path / "no-folder" / "page.html", "", [])
