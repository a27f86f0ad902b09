"""The catalogue against the sentences that the code really makes."""

import ast
import re
import socket
from contextlib import closing
from dataclasses import replace
from pathlib import Path
from string import Formatter
from types import SimpleNamespace

import numpy as np
import pytest

from forecaster.cycle.screen import new_log, overdue, screen
from forecaster.languages import Language, translated
from forecaster.languages.catalogue import CHINESE, JOINTS, PASSED_ON
from forecaster.river.runs import RoutingFailed, beyond_tables, out_of_balance, survivors
from streams.links.courier import DeliveryError
from streams.links.webhooks import WebhookSender
from streams.store.outbox import Message
from tests.rivers import BROOK, hour, readings, river
from tests.servers import Receiver
from tests.serving import serving

ROOT = Path(__file__).parents[3]
NAMES = {"town", "mill", "a", "b", "main", "S", "m", "s", "ft", "bad", "datum_m", "HTTP"}
NAMES |= {"keelung", "wudu", "dazhi", "shizitou"}
CALM_H = 60


def chinese(text):
    return translated(text, Language.ZH_TW)


def assert_translated(sentences):
    """No English is left but names, and no figure is lost."""
    for sentence in sentences:
        assert set(re.findall("[A-Za-z_]+", chinese(sentence))) <= NAMES, sentence
        figures = [sorted(re.findall(r"[-+]?\d[\d.]*", s)) for s in (sentence, chinese(sentence))]
        assert figures[0] == figures[1]


@pytest.fixture(scope="module")
def brook(tmp_path_factory):
    gauges = "".join(f'[[stations]]\nid = "{name}"\nmeasures = ["rain"]\n' for name in "ab")
    return river(tmp_path_factory.mktemp("brook"), BROOK + gauges)


@pytest.mark.parametrize(
    ("station", "values"),
    [
        ("town", [7.2, 7.21]),
        ("town", [4.2, 4.2]),
        ("town", [12.0]),
        ("town", [540.0]),
        ("town", [17.72, 17.75]),
        ("mill", [-5]),
        ("mill", [900_000]),
        ("mill", [9000]),
        ("a", [-1]),
        ("a", [9000]),
        ("a", [120]),
    ],
)
def test_the_doubts_of_screening(brook, station, values):
    usual = {"town": ("stage", 5.4), "mill": ("discharge", 60), "a": ("rain", 0), "b": ("rain", 0)}
    rows = []
    for name, (variable, value) in usual.items():
        calm = value + 0.01 * (np.arange(CALM_H + len(values)) % 2) * (variable != "rain")
        rows += readings(name, variable, [*calm[:CALM_H], *values] if name == station else calm)
    screened = screen(brook, new_log(brook, hour(0)), rows)
    assert len(screened.doubted) == len(values)
    assert_translated([*screened.reasons, *(one.reason for one in screened.doubted.values())])


def test_the_reasons_for_missing_and_flagged_readings(brook):
    log = new_log(brook, hour(0))
    flagged = [replace(row, flag="bad") for row in readings("town", "stage", [5.4])]
    reasons = screen(brook, log, flagged).reasons
    reasons += [words for h in (0, 0.75, 30) for words in overdue(brook, log, hour(h)).values()]
    assert len(reasons) == 13
    assert_translated(reasons)
    assert chinese(overdue(brook, log, hour(30))["town", "stage"]) == "town：已 30 小時無水位資料"


def test_the_reasons_of_routing(brook):
    def run(*failed):
        return SimpleNamespace(failed=np.array(failed), volume_error=np.zeros(len(failed)))

    with pytest.raises(RoutingFailed) as failure:
        survivors(run(True))
    high_m = np.full(len(brook.network.tables), 99.0)
    reasons = [str(failure.value), *survivors(run(True, False))[1], *out_of_balance(np.ones(1))]
    reasons += [words for at in ([0], [0, 1]) for words in beyond_tables(brook, high_m, high_m, at)]
    assert len(reasons) == 5
    assert_translated(reasons)


def test_the_problems_of_a_service_that_has_heard_nothing(tmp_path):
    with serving(tmp_path) as service:
        problems = service.status()["problems"]
    assert len(problems) > 1
    assert_translated(problems)


def test_the_errors_of_a_webhook():
    def error(url):
        with closing(WebhookSender(url, None)) as sender, pytest.raises(DeliveryError) as refusal:
            sender.send([Message("{}", alert_id="msg_1")])
        return str(refusal.value)

    with Receiver() as receiver, socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        errors = [error(f"http://127.0.0.1:{deaf.getsockname()[1]}/")]
        for receiver.status in (503, 410):
            errors.append(error(receiver.url))
    assert_translated(errors)
    assert chinese(f"webhook:chat: {errors[0]}") == "webhook:chat：連線遭拒"


@pytest.mark.parametrize(
    ("english", "expected"),
    [
        (
            "k: the stage from dazhi is doubted: stuck at 2.5 m for 7 h, though it was moving",
            "k：dazhi 的水位可疑：數值停滯在 2.5 公尺已 7 小時，但先前仍在變動",
        ),
        (
            "source:k/wra: 11 stage: HTTP 503; 12 rain: HTTP 404; a novelty; and 2 more",
            "source:k/wra：11 水位：伺服器回應 HTTP 503；"
            "12 雨量：伺服器回應 HTTP 404；a novelty；另有 2 項",
        ),
        ("a: rain not used: flagged '{x}, y'", "a：雨量未採用：被標記為 '{x}, y'"),
    ],
)
def test_clauses_are_translated_where_they_stand(english, expected):
    assert (chinese(english), translated(english, Language.EN)) == (expected, english)


@pytest.mark.parametrize("text", ["", "no stage: a novelty; {0}, rain", "x; " * 200, "x: " * 5000])
def test_an_unknown_sentence_comes_back_unchanged(text):
    assert chinese(text) == text


def fields(template):
    return sorted(key for _, key, _, _ in Formatter().parse(template) if key)


def test_each_translation_has_the_fields_of_its_english():
    assert [en for en, zh in (CHINESE | JOINTS).items() if fields(en) != fields(zh)] == []


def test_the_words_of_every_template_still_stand_in_the_source():
    """For the rare sentences too. A template may be put together from several strings."""
    folders = ("cycle", "hazards", "river", "service")
    files = [path for name in folders for path in (ROOT / "forecaster" / name).rglob("*.py")]
    files += [*(ROOT / "streams/links").glob("*.py"), ROOT / "streams/store/database.py"]
    files += [ROOT / "models/hydraulics/rating.py"]
    source = "\n".join(
        node.value.strip(" ,:;")
        for path in files
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8")))
        if isinstance(node, ast.Constant) and isinstance(node.value, str)
    )

    def stands(words, before=""):
        """In one string, or in several, of which each ends where the next begins."""
        cuts = (gap.span() for gap in re.finditer("[,:;]? ", words))
        return before + words in source or any(
            f"{before}{words[:end]}\n" in source and stands(words[start:], "\n")
            for end, start in cuts
        )

    pieces = [
        words.strip(" ,:;") if not words.startswith("flagged") else words.replace("'", "").strip()
        for template in CHINESE.keys() - PASSED_ON.keys()
        for words, *_ in Formatter().parse(template)
    ]
    assert [words for words in pieces if not stands(words)] == []
