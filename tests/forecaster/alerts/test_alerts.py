"""Alerts from made-up forecasts and readings, an hour at a time."""

import pytest
from hypothesis import given
from hypothesis import strategies as st
from lxml import etree
from pydantic import ValidationError

from forecaster.alerts.cap import ATOM, CAP, cap_feed, cap_message
from forecaster.alerts.message import as_of_now
from tests.forecaster.alerts.desk import FLAGGED, JUMP, Desk, river_file
from tests.support import reference


def test_an_event_is_raised_once_updated_on_real_change_and_cleared_after_three_quiet_hours():
    desk = Desk()
    assert desk.hours(0.49, 0.5, 0.45, 0.6, 0.8) == ["", "raised", "", "", "updated"]
    assert desk.hours(0.1, 0.1, 0.2, 0.1, 0.1, 0.1) == ["updated", "", "", "", "", "cleared"]
    assert desk.hours(0.1, 0.7) == ["", "raised"]
    events = [alert.data.event_id for alert in desk.alerts]
    assert len(set(events[:4])) == 1 and events[4] != events[0]


def test_a_flood_that_comes_two_hours_sooner_is_a_real_change_but_drawing_near_is_not():
    desk = Desk()
    assert [desk.hour(0.8, onset_h=h) for h in (6, 5, 2)] == ["raised", "", "updated"]


def test_the_sentence_says_what_where_when_and_how_likely_in_local_time():
    desk = Desk()
    desk.hour(0.8, onset_h=4)
    desk.reading(30, 3.25)
    assert [alert.data.text for alert in desk.alerts] == [
        "Keelung River at Dazhi: 80% chance of passing the warning stage of 3.10 m by 00:00 on "
        "1 Aug (UTC+08:00), and more likely than not by 22:00 on 31 Jul (UTC+08:00).",
        "Keelung River at Dazhi measured 3.25 m at 18:30 on 31 Jul (UTC+08:00), above the "
        "warning stage of 3.10 m.",
    ]


def test_the_most_particular_rule_holds():
    desk = Desk(
        {"warning": "danger", "raise_at": 0.1, "clear_below": 0.05, "clear_after_h": 1},
        {"raise_at": 0.9},
        warning_stages_m={"warning": 3.1, "danger": 5.0},
    )
    assert desk.hours(0.1, 0.06, 0.04, 0.89) == ["raised", "", "cleared", "raised"]
    assert {alert.data.warning for alert in desk.alerts} == {"danger"}


@pytest.mark.parametrize(
    ("rules", "cause"),
    [
        ([{"station": "dahzi"}], "no station 'dahzi'"),
        ([{"warning": "danger"}], "no warning stage 'danger'"),
        ([{"raise_at": 0.2}], "must be lower"),
        ([{"raise_at": 50}], "less than or equal to 1"),
        ([{"station": "dazhi"}, {"station": "dazhi"}], "an earlier rule"),
    ],
)
def test_a_rule_that_cannot_work_is_refused(rules, cause):
    with pytest.raises(ValidationError, match=cause):
        river_file(*rules)


def test_a_believed_exceedance_raises_at_once_and_no_forecast_clears_it():
    desk = Desk()
    assert [desk.reading(0, 3.1), desk.reading(10, 3.2), desk.reading(20, 3.4)] == [
        "",
        "raised",
        "",
    ]
    assert desk.reading(15, 1.0) == ""  # older than the newest
    assert desk.hours(0, 0, 0, 0) == [""] * 4
    desk.reading(240, 2.0)
    assert desk.hours(0, 0, 0) == ["updated", "", "cleared"]


@pytest.mark.parametrize(
    ("first", "following", "outcome"),
    [
        (JUMP, (10, 7.1, None), "raised"),
        (JUMP, (10, 7.1, JUMP), "raised"),
        (JUMP, (10, 2.0, None), "cleared"),
        (JUMP, (10, 2.0, JUMP), "cleared"),
        (JUMP, (0, 2.0, None), "cleared"),  # a correction
        (JUMP, (0, 7.0, JUMP), ""),  # a repeat confirms nothing
        (JUMP, (0, 7.1, JUMP), ""),
        (JUMP, (10, 2.0, FLAGGED), ""),
        (FLAGGED, (10, 7.1, FLAGGED), ""),
        (FLAGGED, (10, 7.1, JUMP), ""),
    ],
)
def test_the_next_reading_settles_a_doubted_exceedance(first, following, outcome):
    desk = Desk()
    assert desk.reading(0, 7.0, first) == "unconfirmed"
    assert desk.alerts[0].data.text.startswith("Unconfirmed")
    assert desk.hour(0.0) == ""
    assert desk.reading(*following) == outcome
    assert len({alert.data.event_id for alert in desk.alerts}) == 1


@pytest.mark.parametrize("probability", [0.1, 0.5])
def test_a_river_that_hovers_at_the_stage_is_told_of_once(probability):
    desk = Desk()
    desk.hour(0.0)
    for hour in range(12):
        desk.reading(60 * hour + 20, 3.14)
        desk.reading(60 * hour + 30, 3.04)
        desk.hour(probability)
    assert [alert.type for alert in desk.alerts] == ["alert.raised"]
    ending = ["", "cleared", ""] if probability < 0.2 else ["", "", "updated"]
    assert desk.hours(*[probability] * 3) == ending


@pytest.mark.parametrize(
    ("newer", "older", "news"),
    [(FLAGGED, None, "raised"), (JUMP, None, "raised"), (FLAGGED, JUMP, "unconfirmed")],
)
def test_a_doubted_reading_does_not_hide_a_better_one_before_it(newer, older, news):
    desk = Desk()
    for expected in (["", news], ["", ""]):  # the hour's cycle shows both again
        assert [desk.reading(20, 0.0, newer), desk.reading(10, 3.3, older)] == expected


def test_only_a_later_reading_settles_a_doubt_and_a_flagged_one_does_not_get_in_its_way():
    desk = Desk()
    assert [desk.reading(20, 7.0, JUMP), desk.reading(10, 2.0)] == ["unconfirmed", ""]
    assert [desk.reading(30, 0.0, FLAGGED), desk.reading(40, 7.1, JUMP)] == ["", "raised"]


@pytest.mark.parametrize("overtaken", [False, True])
@pytest.mark.parametrize("correction", [(1.35, None), (1.35, JUMP), (3.85, FLAGGED)])
def test_withdrawing_the_only_reading_behind_an_alert_clears_it(correction, overtaken):
    desk = Desk()
    desk.hour(0.0)
    assert desk.reading(10, 3.85) == "raised"
    if overtaken:
        assert [desk.reading(20, 1.35), desk.hour(0.0)] == ["", ""]
    assert [desk.reading(10, *correction), desk.reading(10, *correction)] == ["cleared", ""]
    assert desk.alerts[-1].data.text.startswith(
        "Cleared: The reading first given for 18:10 on 31 Jul (UTC+08:00) was withdrawn. Keelung"
    )
    assert (desk.watch.events.open_alerts(), desk.hour(0.0)) == ([], "")


def test_withdrawing_a_reading_updates_an_alert_that_has_other_grounds():
    desk = Desk()
    assert [desk.hour(0.9), desk.reading(10, 3.85)] == ["raised", "updated"]
    assert [desk.reading(10, 3.58), desk.reading(10, 1.35)] == ["updated", "updated"]
    assert desk.watch.events.open_alerts() == [desk.alerts[-1].data]
    assert desk.alerts[-1].data.text == (
        "The reading first given for 18:10 on 31 Jul (UTC+08:00) was withdrawn. Keelung River at "
        "Dazhi measured 1.35 m at 18:10 on 31 Jul (UTC+08:00), not above the warning stage of "
        "3.10 m. The alert stays open."
    )
    assert [desk.reading(10, 1.35), desk.hour(0.9), desk.reading(70, 3.2)] == ["", *["updated"] * 2]


def test_withdrawing_a_reading_that_nobody_heard_of_sends_nothing():
    desk = Desk()
    news = [desk.reading(10, 3.2), desk.reading(20, 3.85), desk.reading(20, 1.35)]
    assert news == ["raised", "", ""]


@pytest.mark.parametrize(
    ("doubt", "following", "outcome"),
    [(FLAGGED, (1.0, None), "cleared"), (JUMP, (6.0, JUMP), "raised raised")],
)
def test_a_doubted_reading_gives_one_notice_for_the_highest_stage(doubt, following, outcome):
    desk = Desk(warning_stages_m={"warning": 3.1, "danger": 9.0, "watch": 2.5})
    assert desk.reading(0, 6.0, doubt) == "unconfirmed"
    assert desk.alerts[0].data.warning == "warning"
    assert desk.reading(5, 2.8, FLAGGED) == ""
    assert desk.reading(10, *following) == outcome


def test_silence_sends_its_own_notice_and_clears_nothing():
    desk = Desk()
    desk.hour(0.9)
    assert desk.hours(0, 0, 0, 0, gauges_report=False) == [""] * 4
    assert desk.hours(0, 0, None, None, 0) == ["updated", "", "raised", "", "cleared"]
    assert [alert.data.subject.kind for alert in desk.alerts[-2:]] == ["river", "river"]
    assert "not an all clear" in desk.alerts[-2].data.text
    assert desk.hours(0, 0) == ["", "cleared"]


@pytest.mark.parametrize(
    ("before", "missed", "present", "news"),
    [
        (0.0, (0.6, 0.9, 0.1), 0.7, "raised"),
        (0.0, (0.9, 0, 0, 0), 0.0, ""),
        (0.0, (0.9, 0.9), 0.1, ""),
        (0.9, (0, 0, 0, 0), 0.0, "cleared"),
        (0.9, (0, 0, 0, 0), 0.9, ""),
        (0.0, (None, None), 0.0, ""),
    ],
)
def test_after_catching_up_only_the_present_is_announced(before, missed, present, news):
    desk = Desk()
    desk.hour(before)
    desk.hours(*missed, announce=False)
    assert desk.hour(present) == news
    assert not news or desk.alerts[-1].data.issued == desk.now


def test_an_event_ends_when_its_stage_leaves_the_river_file():
    desk = Desk()
    desk.hour(0.9)
    desk.river = river_file(warning_stages_m={})
    assert desk.hour(0.0) == "cleared"
    assert "not an all clear" in desk.alerts[-1].data.text


def test_an_overtaken_alert_says_so_but_a_raise_holds_while_its_event_does():
    desk = Desk()
    desk.hours(0.6, 0.9, 0, 0, 0)
    raised, rose, fell, cleared = event = desk.alerts
    assert as_of_now(raised, event[:3]) == raised
    assert as_of_now(rose, event[:3]).data.superseded_by == fell.id
    late = as_of_now(raised, event)
    assert (late.id, late.data.superseded_by) == (raised.id, cleared.id)
    assert late.data.text.startswith("No longer current")
    assert as_of_now(cleared, event) == cleared


@given(
    st.lists(st.sampled_from([None, 0.0, 0.1, 0.3, 0.5, 0.9, "up", "spike", "down"]), max_size=40)
)
def test_whatever_happens_no_warning_is_missed_and_none_is_raised_twice(happenings):
    desk, is_raised = Desk(), False
    for minute, what in enumerate(happenings):
        told = len(desk.alerts)
        if isinstance(what, str):
            desk.reading(minute, 1.0 if what == "down" else 4.0, JUMP if what == "spike" else None)
        else:
            desk.hour(what)
        for alert in desk.alerts[told:]:
            if alert.data.subject.kind == "station" and alert.type != "alert.updated":
                assert not (is_raised and alert.type != "alert.cleared")
                is_raised = alert.type == "alert.raised"
        assert is_raised or what not in (0.5, 0.9, "up")
    assert len({alert.id for alert in desk.alerts}) == len(desk.alerts)


def test_cap_messages_are_valid_and_refer_to_the_earlier_ones():
    schema = etree.XMLSchema(file=str(reference("formats/cap-1.2/cap12_extended.xsd")))
    desk = Desk({"severity": "severe"}, name='</areaDesc>&"大直\x07')
    desk.reading(0, 7.0, JUMP)
    desk.hours(0.6, 0.9)
    desk.reading(10, 4.0)
    desk.reading(20, 2.0)
    desk.hours(None, 0, 0, 0)
    kinds = []
    for number, alert in enumerate(desk.alerts):
        earlier = [a for a in desk.alerts[:number] if a.data.event_id == alert.data.event_id]
        message = etree.fromstring(cap_message(alert, earlier, "centre@example.org"))
        schema.assertValid(message)
        if alert.data.subject.kind == "station":
            kinds.append(message.findtext(f"{{{CAP}}}msgType"))
            assert message.findtext(f".//{{{CAP}}}areaDesc").endswith('</areaDesc>&"大直\ufffd')
            assert message.findtext(f".//{{{CAP}}}severity") == "Severe"
    assert kinds == ["Alert", "Update", "Update", "Update", "Update", "Cancel"]
    references = message.findtext(f"{{{CAP}}}references").split(" ")
    assert references[0] == f"centre@example.org,{desk.alerts[0].id},1996-07-31T09:00:00-00:00"
    assert len(references) == 5

    feed = etree.fromstring(cap_feed(desk.alerts, title="A & B", url="http://x/cap", sender="s"))
    links = feed.findall(f"{{{ATOM}}}entry/{{{ATOM}}}link")
    assert [link.get("href") for link in links] == [
        f"http://x/cap/{a.id}" for a in desk.alerts[::-1]
    ]
