"""Alerts on their way to several webhooks."""

import json

import pytest
from standardwebhooks import Webhook, WebhookVerificationError

from forecaster.service.hooks import Hook, load_hooks
from streams.errors import InputError
from tests.forecaster.alerts.desk import Desk, levees
from tests.rivers import BROOK, river
from tests.servers import Receiver, eventually
from tests.serving import herb, keelung, serving

FIRST, SECOND = "whsec_Zmlyc3Qgc2VjcmV0", "whsec_c2Vjb25kIHNlY3JldA=="


def hooks_from(tmp_path, *entries, on=None):
    path = tmp_path / "webhooks.toml"
    path.write_text("version = 1\n" + "".join(f"[[webhooks]]\n{entry}\n" for entry in entries))
    return load_hooks([], path, [on or keelung()])


def test_each_webhook_has_its_own_secret_filter_and_form(tmp_path, monkeypatch):
    (tmp_path / "first.key").write_text(FIRST + "\n")
    monkeypatch.setenv("SECOND", SECOND)
    with Receiver() as first, Receiver() as second, Receiver() as third:
        hooks = hooks_from(
            tmp_path,
            f'id = "a"\nurl = "{first.url}"\nsecret_file = "first.key"\nsubjects = ["dazhi"]',
            f'id = "b"\nurl = "{second.url}"\nsecret_variable = "SECOND"\nformat = "text"',
            f'id = "c"\nurl = "{third.url}"\nkinds = ["river"]',
        )
        with serving(tmp_path / "data", hooks=hooks) as service:
            service.send(herb(0, 26))
            alerts = service.alerts()
    assert alerts and [Webhook(FIRST).verify(p.body, p.headers) for p in first.posts] == alerts
    texts = [Webhook(SECOND).verify(post.body, post.headers) for post in second.posts]
    assert texts == [{"text": alert["data"]["text"]} for alert in alerts]
    assert third.posts == []
    with pytest.raises(WebhookVerificationError):
        Webhook(SECOND).verify(first.posts[0].body, first.posts[0].headers)


def test_filters_know_the_hazards_that_a_river_has_and_no_others(tmp_path):
    crests = "section,left_crest_m,right_crest_m\nS12,9,9\n"
    brook = river(tmp_path, 'levees = "levees.csv"\n' + BROOK, levees=crests)

    def hooks(*filters):
        entries = [f'id = "h{n}"\nurl = "http://127.0.0.1/"\n{f}' for n, f in enumerate(filters)]
        return hooks_from(tmp_path, *entries, on=brook)

    desk = Desk(language="zh-TW")
    desk.hour(0.9, hazards=[levees({"main-left": 0.9, "main-right": 0.9})])
    desk.hour(0.9, hazards=[levees(None)])
    chosen = hooks('kinds = ["levee"]', 'subjects = ["main-left"]', 'warnings = ["overtopping"]')
    assert [[a.data.subject.id for a in desk.alerts if hook.wants(a)] for hook in chosen] == [
        ["main-left", "main-right", "keelung"],
        ["main-left"],
        ["main-left", "main-right"],
    ]
    assert "溢堤" in json.loads(hooks('format = "text"')[0].body(desk.alerts[1]))["text"]
    with pytest.raises(InputError) as refusal:
        hooks('kinds = ["slope"]', 'subjects = ["main-lfet"]', 'warnings = ["closure"]')
    causes = ["kinds: 'slope'", "subjects: 'main-lfet'", "warnings: 'closure'"]
    assert all(cause in fault for cause, fault in zip(causes, refusal.value.faults, strict=True))


def test_a_short_secret_is_warned_of(tmp_path, caplog):
    with Receiver() as receiver:
        hooks = [Hook("short", receiver.url, b"tulip"), Hook("long", receiver.url, b"k" * 24)]
        with serving(tmp_path, hooks=hooks) as service:
            assert service.healthy()
    warned = [r.connection for r in caplog.records if "under 24 bytes" in r.getMessage()]
    assert warned == ["short"]
    assert "tulip" not in caplog.text


def test_a_slow_receiver_delays_nobody_else(tmp_path):
    with Receiver() as slow, Receiver() as quick:
        slow.open.clear()
        with serving(tmp_path, hooks=[Hook("slow", slow.url), Hook("quick", quick.url)]) as service:
            service.post(herb())
            eventually(lambda: "alert.cleared" in [alert["type"] for alert in quick.taken()])
            assert slow.posts == []
            assert service.status()["connections"]["slow"]["backlog"] == len(quick.taken())
            slow.open.set()


def test_alerts_outlast_an_outage_and_a_restart_and_overtaken_ones_are_marked(tmp_path):
    with Receiver() as receiver:
        receiver.status = 503
        hooks = [Hook("hook", receiver.url)]
        with serving(tmp_path, hooks=hooks) as service:
            service.post(herb())
            eventually(lambda: service.forecast(46))
            eventually(lambda: "hook: HTTP 503" in service.status()["problems"])
        receiver.status = 204
        with serving(tmp_path, hooks=hooks) as service:
            service.settle()
            alerts = service.alerts()
    *overtaken, cleared = taken = receiver.taken()
    assert [alert["id"] for alert in taken] == [alert["id"] for alert in alerts]
    assert json.loads(receiver.posts[0].body)["id"] == taken[0]["id"]
    assert cleared == alerts[-1] and cleared["type"] == "alert.cleared"
    assert {alert["data"]["superseded_by"] for alert in overtaken} == {cleared["id"]}
    assert all(alert["data"]["text"].startswith("No longer current") for alert in overtaken)


def test_every_fault_of_the_file_is_named_and_no_secret_is(tmp_path):
    (tmp_path / "bad.key").write_text("hunter2!")
    with pytest.raises(InputError) as refusal:
        hooks_from(
            tmp_path,
            'id = "a"\nurl = "http://127.0.0.1/hunter2"\nwarnings = ["warnign"]',
            'id = "a"\nurl = "ftp://127.0.0.1/hunter2"',
            'id = "b"\nurl = "http://127.0.0.1/"\nsecret_variable = "whsec_hunter2"',
            'id = "c"\nurl = "http://127.0.0.1/"\nsecret_file = "bad.key"',
            'id = "d"\nurl = "http://127.0.0.999/hunter2"',
        )
    causes = ["'warnign'", "this id", "expected a URL", "is not set", "base64", "not valid"]
    assert all(cause in fault for cause, fault in zip(causes, refusal.value.faults, strict=True))
    assert "hunter2" not in str(refusal.value)
    with pytest.raises(InputError, match="secret") as refusal:
        hooks_from(tmp_path, 'id = "a"\nurl = "http://127.0.0.1/"\nsecret = "hunter2"')
    assert "hunter2" not in str(refusal.value)


def test_each_fault_of_the_file_has_its_line(tmp_path):
    def faults(*entries):
        with pytest.raises(InputError) as refusal:
            hooks_from(tmp_path, *entries)
        return [f.removeprefix(f"{tmp_path / 'webhooks.toml'}:") for f in refusal.value.faults]

    assert faults('id = "a"\nurl = "http://127.0.0.1/"\nsubject = ["dazhi"]') == [
        "5: webhooks[1].subject: unknown key"
    ]
    # The first is faulty twice over, and its id still counts as taken.
    assert faults(
        'id = "a"\nurl = "127.0.0.1"\nsecret_variable = "FORECASTER_NOT_SET"',
        'id = "a"\nurl = "http://127.0.0.1/"\nsubjects = ["dahzi"]',
    ) == [
        "4: webhooks[1].url: expected a URL such as https://host:port or http://host:port",
        "5: webhooks[1].secret_variable: the variable that it names is not set",
        "7: webhooks[2].id: another webhook has this id",
        "9: webhooks[2].subjects: 'dahzi' is in none of the river files",
    ]
