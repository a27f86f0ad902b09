"""Forecasts and readings made up so that each score is known beforehand."""

import json
from dataclasses import replace
from datetime import timedelta

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from lxml import html
from scipy.stats import norm
from scores.continuous import rmse

import forecaster
from forecaster import InputError
from forecaster.examples import keelung_folder
from forecaster.hindcasting.table import hindcast_table
from forecaster.verification.run import verify
from models.probability import LEVELS
from streams.tables import write_table
from tests import rivers
from tests.commands import in_process
from tests.rivers import hour, readings

BROOK = rivers.BROOK.replace("watch = 7.0, warning = 8.0", "Watch = 7.0")
NO_WARNINGS = BROOK.replace("warning_stages_m = { Watch = 7.0 }", "")
TIME = "%Y-%m-%dT%H:%M:%SZ"


@pytest.fixture
def river(tmp_path):
    return rivers.river(tmp_path, BROOK)


@pytest.fixture
def table(tmp_path):
    def write(hours, median=lambda issued, lead: 5.0 + 0 * lead, sd=0.1, chance=None):
        """Normal forecasts. `chance` has the `p_above_by_then` of some issue hours."""
        issued, lead = (np.ravel(a) for a in np.meshgrid(hours, range(1, 7), indexing="ij"))
        median_m = median(issued, lead)
        columns = {
            "issued": (hour(0) + pd.to_timedelta(issued, "h")).strftime(TIME),
            "station": "town",
            "lead_h": lead,
            "valid": (hour(0) + pd.to_timedelta(issued + lead, "h")).strftime(TIME),
            **{f"q{100 * level:02.0f}": median_m + sd * norm.ppf(level) for level in LEVELS},
            "p_above_Watch": norm.sf(7, median_m, sd),
            "p_above_by_then_Watch": [(chance or {}).get(at, 0) for at in issued],
        }
        pd.DataFrame(columns).to_csv(tmp_path / "hindcast.csv", index=False)
        return tmp_path / "hindcast.csv"

    return write


def town(values, **timing):
    return readings("town", "stage", values, **timing)


def flood(hours, above):
    return town([7.5 if at in above else 5 for at in range(hours)])


def by_lead(frame, hours="all"):
    return frame[frame.hours == hours].set_index("lead_h")


def test_a_steady_rise_scores_as_the_closed_forms_say(river, table):
    # The river rises 1 cm an hour, so persistence is 1 cm × lead low. The forecast is 2 cm high.
    path = table(range(100), lambda issued, lead: 5.02 + 0.01 * (issued + lead), sd=0.02)
    result = verify(river, path, town(5 + 0.01 * np.arange(100)))
    scores, lead_h = by_lead(result.scores), np.arange(1, 7)
    crps_m = 0.02 * (2 * norm.cdf(1) - 1 + 2 * norm.pdf(1) - np.pi**-0.5)
    assert scores.n.tolist() == [99, 98, 97, 96, 95, 94]
    assert np.allclose(scores[["rmse_m", "bias_m", "crps_m"]], [0.02, 0.02, crps_m])
    assert np.allclose(scores.rmse_skill, 1 - 2 / lead_h)
    assert np.allclose(scores.crps_skill, 1 - crps_m / (0.01 * lead_h))
    assert np.allclose(scores[["cover50", "cover80", "cover90"]], [0, 1, 1])
    assert result.events.empty and set(result.scores.hours) == {"all"}
    assert result.brier.brier_skill.isna().all()  # persistence was never wrong


def test_intervals_are_seeded_and_as_wide_as_theory_says(river, table):
    stage_m = np.random.default_rng(1).normal(5, 0.1, 3000)
    path = table(range(3000))
    result = verify(river, path, town(stage_m))
    first = by_lead(result.scores).loc[1]
    assert first.rmse_m == pytest.approx(float(rmse(xr.DataArray(stage_m[1:]), xr.DataArray(5.0))))
    assert first.block_h == 72 and result.notes == ()
    assert first.bias_m_high - first.bias_m_low == pytest.approx(3.29 * 0.1 / 3000**0.5, rel=0.3)
    assert first.cover90_low < 0.9 < first.cover90_high
    assert first.rmse_skill_low < 1 - 0.5**0.5 < first.rmse_skill_high
    assert result.scores.equals(verify(river, path, town(stage_m)).scores)


def test_a_short_record_has_no_intervals(river, table):
    result = verify(river, table(range(20)), town(5 + 0.01 * np.arange(20)))
    assert result.scores.filter(regex="_low|_high").isna().all(axis=None)


def test_brier_and_flood_hours(river, table):
    # Above in hours 100 to 103, and forecast to be, with certainty, in 101 to 105.
    path = table(range(200), lambda at, lead: np.where(abs(at + lead - 103) <= 2, 9.0, 5.0))
    result = verify(river, path, flood(200, range(100, 104)))
    third = by_lead(result.brier).loc[3]
    assert (third.hit_hours, third.missed_hours, third.false_alarm_hours) == (3, 1, 2)
    assert (third.brier, third.brier_skill) == pytest.approx((3 / 197, 1 - 3 / 6))
    assert by_lead(result.scores, "flood").n.tolist() == [24 + 4 + 24] * 6


def test_only_readings_at_the_valid_time_are_truth(river, table):
    twice_daily = verify(river, table(range(49)), town([5.1] * 5, every_h=12))
    assert twice_daily.scores.n.tolist() == [4] * 6
    assert "270 of 294 forecasts have no reading" in twice_daily.notes[0]
    often = town([6 if index % 12 else 5.1 for index in range(577)], every_h=1 / 12)
    assert np.allclose(verify(river, table(range(49)), often).scores.rmse_m, 0.1)
    with pytest.raises(InputError, match="no stage reading stands at a valid time"):
        verify(river, table(range(49)), town([5] * 49, first_h=0.1))


def test_a_reading_seconds_late_is_truth_but_not_yet_persistence(river, table):
    rows = [replace(r, time=r.time + timedelta(seconds=5)) for r in town(5 + 0.1 * np.arange(4))]
    first = by_lead(verify(river, table([1]), rows).scores).loc[1]
    assert (first.rmse_m, first.rmse_skill) == pytest.approx((0.2, 0))


def test_flagged_impossible_corrected_and_foreign_rows_are_not_truth(river, table):
    rows = town([5.1, 5.1, 7.9, 7.9, 900, 5.1, 5.1, 5.1])
    rows += [
        replace(rows[2], value=5.1),
        replace(rows[3], flag="ice"),
        replace(rows[5], value=7.9, issued=hour(0)),
    ]
    result = verify(river, table(range(8)), rows)
    assert np.allclose(result.scores.rmse_m, 0.1) and by_lead(result.scores).n[1] == 5
    assert result.events.empty
    assert "1 flagged, 1 outside the station's possible range, 2 corrected" in result.notes[0]
    assert "1 with `issued`" in result.notes[0]


def test_skill_omits_hours_whose_last_reading_is_stale(river, table):
    rows = town([4]) + town([5.2, 5.3], first_h=40)
    first = by_lead(verify(river, table([39, 40]), rows).scores).loc[1]
    assert (first.n, first.n_skill, first.rmse_skill) == (2, 1, pytest.approx(1 - 0.3 / 0.1))


def events(result, *columns):
    frame = result.events.assign(start=(result.events.start - hour(0)) / timedelta(hours=1))
    return frame[["outcome", "start", *columns]].fillna(-99).to_numpy().tolist()


def test_hits_misses_and_false_alarms(river, table):
    chance = {16: 0.5, 17: 0.3, 18: 0.1, 19: 0.3, 50: 0.9, 51: 0.9, 80: 0.6, 100: 0.49}
    rows = flood(130, [20, 21, 25, 50, 51, 103])
    result = verify(river, table(range(130), chance=chance), rows)
    assert events(result, "warning_h", "least_warning_h", "probability") == [
        ["hit", 20, 4, 3, 0.5],
        ["miss", 50, -99, -99, 0],
        ["false_alarm", 80, -99, -99, 0.6],
        ["miss", 103, -99, -99, 0.49],
    ]
    totals = result.alerts.iloc[0]
    assert (totals.hits, totals.misses, totals.false_alarms, totals.alert_h) == (1, 2, 1, 6 + 4 + 3)
    assert (totals.hit_rate, totals.false_alarm_ratio, totals.mean_warning_h) == (1 / 3, 0.5, 4)


def test_the_rivers_own_rule_raises(tmp_path, table):
    river = rivers.river(tmp_path, f"{BROOK}[[alerts]]\nraise_at = 0.3\n")
    result = verify(river, table(range(30), chance={18: 0.3}), flood(30, [20]))
    assert events(result, "warning_h") == [["hit", 20, 2]]


def test_an_alert_that_cleared_is_no_warning_and_one_that_stood_counts_from_the_last(river, table):
    chance = {15: 0.9} | dict.fromkeys(range(38, 60), 0.9)
    result = verify(river, table(range(80), chance=chance), flood(80, [20, 40, 41, 55]))
    assert events(result, "warning_h") == [
        ["false_alarm", 15, -99],
        ["miss", 20, -99],
        ["hit", 40, 2],
        ["hit", 55, 14],
    ]


def test_a_passing_between_the_hours_is_an_event(river, table):
    rows = town([7.5 if index == 123 else 5 for index in range(240)], every_h=1 / 12)
    result = verify(river, table(range(20), chance={9: 0.8}), rows)
    assert events(result, "warning_h") == [["hit", 10.25, 1.25]]


def test_a_sparse_gauge_shows_that_the_alert_may_have_been_late(river, table):
    result = verify(river, table(range(37), chance={22: 1}), town([5, 5, 7.5, 7.5], every_h=12))
    assert events(result, "warning_h", "least_warning_h") == [["hit", 24, 2, -10]]


def test_what_the_record_cannot_judge_is_unscored(river, table):
    # It starts in flood; the gauge is out during an alert; and there are no forecasts for a flood.
    rows = [row for row in flood(120, [0, 1, 85]) if not hour(30) < row.time < hour(45)]
    result = verify(river, table([*range(70), *range(90, 120)], chance={33: 1}), rows)
    assert events(result) == [["unscored", 0], ["unscored", 33], ["unscored", 85]]
    assert result.alerts[["hit_rate", "false_alarm_ratio"]].isna().all(axis=None)


def test_an_alert_does_not_stand_across_a_gap_in_the_forecasts(river, table):
    path = table([*range(10), *range(98, 110)], chance={9: 1, 98: 0.3, 99: 0.3})
    assert events(verify(river, path, flood(110, [100]))) == [["false_alarm", 9], ["miss", 100]]


def test_no_overlap_names_both_spans(river, table):
    with pytest.raises(InputError, match=r"town: .*for 2024-07-01T01.*readings from 2024-07-11"):
        verify(river, table(range(5)), town([5, 5], first_h=240))


def test_another_rivers_hindcast_is_refused_or_doubted(tmp_path, table):
    def scored(old, new):
        river = rivers.river(tmp_path, BROOK.replace(old, new))
        return verify(river, table(range(9)), town([5] * 9))

    with pytest.raises(InputError, match=r"csv:2: river brook has no station 'town'") as refusal:
        scored('"town"', '"city"')
    assert len(refusal.value.faults) == 1
    with pytest.raises(InputError, match="no p_above_alarm, p_above_by_then_alarm"):
        scored("Watch", "alarm")
    assert "in 54 forecasts p_above_Watch disagrees" in scored("7.0", "4.5").notes[-1]


def test_every_bad_row_is_named(river, table):
    path = table(range(2))
    rows = [line.split(",") for line in path.read_text().splitlines()]
    rows[1][0], rows[2][2], rows[3][4], rows[4][7], rows[5][11] = "noon", "3", "9", "nan", "1.5"
    rows[6][2], rows[8], rows[9] = "1.5", rows[7], rows[9][:4]
    path.write_text("\n".join(map(",".join, rows)))
    with pytest.raises(InputError) as refusal:
        verify(river, path, town([5] * 9))
    causes = ["2: issued", "3: valid is not 3 h", "4: the quantiles cross", "5: q50 'nan'"]
    causes += ["6: p_above_watch 1.5", "7: lead_h 1.5", "9: line 8 has the same", "10: 4 fields"]
    for fault, cause in zip(refusal.value.faults, causes, strict=True):
        assert fault.startswith(f"{path}:{cause}")


def test_forecasts_score_as_their_table_does(tmp_path, river):
    keelung = forecaster.load_river(keelung_folder() / "river.toml")
    rows = forecaster.read_observations(keelung_folder() / "observations.csv")
    forecasts = list(forecaster.hindcast(keelung, rows))
    write_table(tmp_path / "herb.csv.gz", *hindcast_table(keelung, forecasts))
    direct, stored = (verify(keelung, one, rows) for one in (forecasts, tmp_path / "herb.csv.gz"))
    assert direct.scores.equals(stored.scores) and direct.brier.equals(stored.brier)
    assert direct.events.peak_m.max() == 4.64
    assert "wudu: not scored: no stage readings" in direct.notes
    with pytest.raises(InputError, match="another river file"):
        verify(river, forecasts, rows)
    with pytest.raises(InputError, match="given twice"):
        verify(keelung, forecasts * 2, rows)


@pytest.fixture
def command(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def run(rows, *options, river=BROOK):
        rivers.write(tmp_path, river)
        pd.DataFrame([row.to_json() for row in rows]).to_csv("obs.csv", index=False)
        done = in_process(tmp_path, "verify", "river.toml", "hindcast.csv", "obs.csv", *options)
        return done.returncode, done.stdout + done.stderr

    return run


def figures(path):
    found = html.parse(path).xpath("//figure")
    return {one.findtext("h3"): json.loads(one.findtext("script")) for one in found}


def test_the_bare_command_leaves_a_report_and_tables(command, table, tmp_path):
    table(range(60), chance={18: 0.8})
    code, said = command(flood(60, [20]))
    assert code == 0
    assert "town, Watch (7 m): hits 1, misses 0, false alarms 0; mean warning 2.0 h" in said
    out = tmp_path / "hindcast-verification"
    assert (out / "events.csv").read_text().splitlines() == [
        "station,warning,outcome,start,end,peak_m,probability,raised,warning_h,least_warning_h,note",
        "town,Watch,hit,2024-07-01T20:00:00Z,2024-07-01T20:00:00Z,7.5,0.8,2024-07-01T18:00:00Z,2,1,",
    ]
    assert pd.read_csv(out / "scores.csv").rmse_m[0] == pytest.approx(2.5 / 59**0.5, rel=1e-5)
    titles = list(figures(out / "report.html"))
    assert titles[0] == "town, Watch, 2024-07-01: hit, with 2.0 h of warning"
    assert {"Rank histogram", "Reliability diagram: Watch, 7 m"} < set(titles)


@pytest.mark.parametrize(
    ("river", "words"), [(BROOK, "No reading passed"), (NO_WARNINGS, "No station")]
)
def test_a_report_with_no_events_says_so(command, table, tmp_path, river, words):
    table(range(9))
    assert command(town([5] * 9), "--out", "a/b", river=river)[0] == 0
    assert words in (tmp_path / "a/b/report.html").read_text(encoding="utf-8")
    assert "outcome" in pd.read_csv("a/b/events.csv")


def test_a_long_records_report_is_bounded_and_keeps_the_peak(command, table, tmp_path):
    table(range(6000))
    rows = flood(6000, range(10, 6000, 20))
    rows[3010] = replace(rows[3010], value=8.25)
    assert command(rows, "--out", "out")[0] == 0
    drawn = figures(tmp_path / "out/report.html")
    whole_m = [value for value in drawn["The whole record"]["data"][0]["y"] if value]
    assert len(whole_m) <= 2002 and max(whole_m) == 8.25
    assert sum(title.endswith("miss") for title in drawn) == 8
    assert len(pd.read_csv("out/events.csv")) == 300


def test_the_command_names_the_faults_of_both_files_and_writes_nothing(command, table, tmp_path):
    path = table(range(3))
    path.write_text(path.read_text().replace("town", "city"))
    code, said = command(readings("farm", "stage", [5]))
    assert code == 2 and "hindcast.csv:2:" in said and "obs.csv" in said
    assert not (tmp_path / "hindcast-verification").exists()


def test_an_out_that_is_a_file_is_refused(command, table):
    table(range(3))
    code, said = command(town([5] * 9), "--out", "obs.csv")
    assert code == 2 and "obs.csv: cannot make this folder" in said
