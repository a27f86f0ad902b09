"""Alerts for levees, slopes and assets."""

import pytest
from pydantic import ValidationError

from forecaster.alerts.message import Kind
from forecaster.alerts.rules import hazard_rule_faults
from tests.forecaster.alerts.desk import Desk, assets, levees, river_file, slopes

each_kind = pytest.mark.parametrize("make", [levees, slopes, assets])


def hours(desk, make, *chances, river=0.0, **options):
    """Of the subject "a". None is an hour whose whole message is unknown."""
    messages = [make(None if p is None else {"a": p}) for p in chances]
    return [desk.hour(river, hazards=[message], **options) for message in messages]


def about(alerts):
    return [(a.data.subject.kind, a.data.subject.id, a.data.warning) for a in alerts]


@pytest.mark.parametrize(
    ("make", "kind", "warning"),
    [(levees, "levee", "overtopping"), (slopes, "slope", "failure"), (assets, "asset", "closure")],
)
def test_each_kind_is_raised_updated_and_cleared_as_a_station_is(make, kind, warning):
    desk = Desk()
    assert hours(desk, make, 0.49, 0.5, 0.6, 0.8) == ["", "raised", "", "updated"]
    assert desk.hour(0.0, hazards=[make({"a": 0.8}, onset_h=2)]) == "updated"
    assert (desk.alerts[-1].data.onset - desk.now).total_seconds() == 2 * 3600
    assert hours(desk, make, 0.1, 0.1, 0.2, 0.1, 0.1, 0.1) == ["updated", *[""] * 4, "cleared"]
    assert set(about(desk.alerts)) == {(kind, "a", warning)}
    assert len({alert.data.event_id for alert in desk.alerts}) == 1


@each_kind
def test_nothing_clears_while_the_gauges_do_not_report_or_the_river_is_silent(make):
    desk = Desk()
    hours(desk, make, 0.9)
    assert hours(desk, make, 0, 0, 0, 0, gauges_report=False) == [""] * 4
    assert hours(desk, make, None, None, None, None, river=None) == ["raised", "", "", ""]
    assert about(desk.alerts[1:]) == [("river", "keelung", "silent")]
    assert hours(desk, make, 0, 0, 0) == ["updated cleared", "", "cleared"]


@each_kind
def test_an_unknown_message_has_a_notice_and_is_no_quiet_hour_for_its_kind_alone(make):
    desk = Desk()
    hours(desk, make, 0.9, river=0.9)
    assert hours(desk, make, 0, 0, None) == ["updated updated", "", "cleared raised"]
    station, silence = about(desk.alerts[-2:])
    assert station[0] == "station" and silence[1:] == ("keelung", "silent")
    assert "did not converge. This is not an all clear" in desk.alerts[-1].data.text
    assert hours(desk, make, None, 0, 0, 0) == ["", "cleared", "", "cleared"]
    assert about(desk.alerts[-2:])[0] == silence


def test_a_slope_that_may_be_wetter_than_shown_is_raised_but_not_cleared():
    desk = Desk()
    news = [desk.hour(0.0, hazards=[slopes({"a": p}, wetter=True)]) for p in (0.9, 0, 0, 0, 0)]
    assert news == ["raised", "", "", "", ""]
    assert hours(desk, slopes, 0, 0, 0) == ["updated", "", "cleared"]


def test_a_slope_that_turns_unknown_says_so_and_holds_no_other_open():
    desk = Desk()

    def hour(a, b):
        told = len(desk.alerts)
        news = desk.hour(0.0, hazards=[slopes({"a": a, "b": b})]).split()
        return [(n, *one[1:]) for n, one in zip(news, about(desk.alerts[told:]), strict=True)]

    hour(0.9, 0.9), hour(0.0, 0.0), hour(0.0, 0.0)
    assert hour(None, 0.0) == [("cleared", "b", "failure"), ("raised", "a", "silent")]
    assert "less reliable" not in desk.alerts[-2].data.text  # its own rain is known
    assert desk.alerts[-1].data.text == (
        "Slope a (Keelung River) has no forecast as of 21:00 on 31 Jul (UTC+08:00): wudu: no rain "
        "for 24 h. This is not an all clear, and open alerts stay open."
    )
    assert [hour(None, 0.0), hour(0.0, 0.0)] == [[], [("cleared", "a", "silent")]]
    assert [hour(0.0, 0.0), hour(0.0, 0.0)] == [[], [("cleared", "a", "failure")]]
    assert hour(0.0, None) == [("raised", "b", "silent")]  # though nothing was open


def test_a_slope_that_is_still_unknown_when_the_river_resumes_gets_its_own_notice():
    desk = Desk()
    news = [desk.hour(river, hazards=[slopes({"keelung": None})]) for river in (None, 0.0, 0.0)]
    assert news == ["raised", "cleared raised", ""]
    assert about(desk.alerts)[-1] == ("slope", "keelung", "silent")


@each_kind
@pytest.mark.parametrize("others", [{"b": 0.0}, None])
def test_a_subject_or_kind_that_leaves_the_river_file_is_no_longer_watched(make, others):
    desk = Desk({"severity": "severe"})
    hours(desk, make, 0.9)
    assert desk.hour(0.0, hazards=[make(others)] if others else []) == "cleared"
    data = desk.alerts[-1].data
    assert "no longer watched" in data.text and data.text.endswith("This is not an all clear.")
    assert (data.basis, data.probability, data.severity) == ("service", None, "severe")
    assert desk.watch.events.open_alerts() == []


def test_the_sentences_name_the_bank_the_worst_section_the_cause_and_the_people():
    def said(message):
        desk = Desk()
        desk.hour(0.0, hazards=[message])
        return desk.alerts[0].data.text.replace(" by 00:00 on 1 Aug (UTC+08:00)", "")

    assert said(levees({"a": 0.7})) == (
        "Keelung River levee on the right bank of Neihu: 70% chance of overtopping. "
        "The worst section is 31 of main."
    )
    assert said(levees({"a": 0.7}, station="dazhi")).endswith("It is worst at Dazhi.")
    assert said(slopes({"a": 0.7})) == "Slope a (Keelung River): 70% chance of failure."
    assert said(assets({"a": 0.7}, closed=0.7, people=2000)) == (
        "a (Keelung River): 70% chance of closing. Expected number of people affected: 1,400."
    )
    assert said(assets({"a": 0.7})) == (
        "a (Keelung River): 70% chance of being cut off from what it depends on."
    )
    assert said(assets({"a": 0.7}, closed=0.3)) == (
        "a (Keelung River): 70% chance of being out of service. The chance that it closes is 30%; "
        "the rest is that of being cut off from what it depends on."
    )


def test_a_rule_holds_for_its_own_subject_before_its_kind_before_all():
    desk = Desk(
        {"raise_at": 0.9},
        {"warning": "overtopping", "raise_at": 0.6},
        {"levee": "a", "raise_at": 0.3, "severity": "extreme"},
        {"station": "dazhi", "raise_at": 0.3},
    )
    for p in (0.3, 0.6, 0.9):
        desk.hour(0.0, hazards=[levees({"a": p, "dazhi": p}), slopes({"a": p})])
    raised = [alert.data for alert in desk.alerts if alert.type == "alert.raised"]
    assert [(d.subject.kind, d.subject.id, d.probability, d.severity) for d in raised] == [
        ("levee", "a", 0.3, "extreme"),
        ("levee", "dazhi", 0.6, "unknown"),
        ("slope", "a", 0.9, "unknown"),
    ]


@pytest.mark.parametrize(
    ("rules", "cause"),
    [
        ([{"station": "dazhi", "slope": "a"}], "only one of station, slope"),
        ([{"levee": "a", "warning": "failure"}], "only warning for levees is 'overtopping'"),
        ([{"station": "dazhi", "warning": "closure"}], "dazhi has no warning stage 'closure'"),
        ([{"asset": "a"}, {"asset": "a", "warning": "closure"}], "rule 2: an earlier rule"),
        ([{"warning": "failure"}, {"warning": "failure"}], "rule 2: an earlier rule"),
    ],
)
def test_a_hazard_rule_that_cannot_work_is_refused(rules, cause):
    with pytest.raises(ValidationError, match=cause):
        river_file(*rules)


def test_rules_are_checked_against_the_hazards_once_those_are_read():
    rules = river_file(
        {"levee": "a"},
        {"levee": "b"},
        {"slope": "a"},
        {"warning": "overtopping"},
        {"warning": "failure"},
        {"warning": "closure"},  # the name of a station's stage
        {"station": "dazhi"},
        {},
    ).alerts
    assert hazard_rule_faults(rules, {Kind.LEVEE: ["a"]}, stages={"closure"}) == [
        (1, "there is no levee 'b'"),
        (2, "there is no slope 'a'"),
        (4, "the river has no slopes, so no 'failure'"),
    ]
    bare = rules[-1:]
    assert hazard_rule_faults(bare, {}, stages={"warning"}) == []
    assert hazard_rule_faults(bare, {Kind.SLOPE: ["a"]}, stages=()) == []
    assert hazard_rule_faults(bare, {}, stages=()) == [
        (0, "the river has no warning stage, levee, slope or asset")
    ]
