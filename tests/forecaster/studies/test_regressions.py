import re
import shutil

import numpy as np
import pytest
from scipy import stats

from tests.studies import EXAMPLES, faults, near, results, write_study

STUDY = """\
version = 1
kind = "regression"
draws = 5000
levees = "levees.csv"
regressions = "laws.csv"
factors = "factors.csv"
correlations = [{ between = ["rain", "n"], value = 0.3 }]
comparisons = [{ id = "raised", crest_change_m = 1 }]
"""
TABLES = {
    "levees": "section,left_crest_m,right_crest_m,zone\nA,9,,low\nB,,11,high\n",
    "laws": "section,alpha,rain,n\nA,2,0.5,0.4\nB,2,0.5,0.4\n",
    "factors": "factor,zone,mean,variance,distribution\nrain,,300,3600,lognormal\n"
    "n,low,0.03,9e-6,lognormal\nn,high,0.04,16e-6,lognormal\n",
}


def test_the_keelung_regressions_give_the_printed_values_only_at_the_mouth(tmp_path):
    study = shutil.copytree(EXAMPLES / "keelung-levees", tmp_path / "copy") / "study.toml"
    study.write_text(re.sub(r"methods = .*", 'methods = ["afosm"]', study.read_text("utf-8")))
    found = {case: row["probability"] for (case, _), row in results(study).items()}
    assert len(found) == 3 * 2 * 128
    assert (round(found["1-left"], 4), round(found["1-right"], 4)) == (0.0028, 0.9987)
    assert found["freeboard-0m-1-left"] == pytest.approx(0.7635, abs=0.002)
    assert (round(found["79-left"], 2), round(found["79-right"], 2)) == (0.24, 0.23)
    page = re.sub(r"<[^>]*>", " ", study.with_name("risk.html").read_text("utf-8"))
    assert re.search(r"79-right\s+0.6306\s+0.2315\s+-0.3991", page)


def test_a_power_law_of_lognormals_is_lognormal(tmp_path):
    rows = results(write_study(tmp_path, STUDY, **TABLES))
    assert {case for case, _ in rows} == {"A-left", "B-right", "raised-A-left", "raised-B-right"}
    variance = 0.25 * np.log(1.04) + 0.16 * np.log(1.01) + 0.4 * np.log(1 + 0.3 * 0.2 * 0.1)
    for case, n, crest_m in (("A-left", 0.03, 9), ("raised-B-right", 0.04, 12)):
        median_m = 2 * (300 / 1.04**0.5) ** 0.5 * (n / 1.01**0.5) ** 0.4
        beta = np.log(crest_m / median_m) / np.sqrt(variance)
        assert rows[case, "afosm"]["beta"] == pytest.approx(beta, abs=1e-4)
        assert near(rows[case, "monte-carlo"], stats.norm.sf(beta))


def test_a_sections_own_crest_error_outranks_the_studys(tmp_path):
    tables = {
        "levees": "section,left_crest_m,right_crest_m,crest_sd_m\nA,9,,0.5\nB,9,,\nC,9,,0\n",
        "laws": "section,alpha,rain\nA,1,1\nB,1,1\nC,1,1\n",
        "factors": "factor,mean,variance\nrain,8,0.09\n",
    }
    rows = results(write_study(tmp_path, STUDY.split("corr")[0] + "crest_sd_m = 0.2", **tables))
    betas = [rows[f"{section}-left", "afosm"]["beta"] for section in "ABC"]
    assert betas == pytest.approx(1 / np.hypot(0.3, [0.5, 0.2, 0]), abs=1e-4)


def test_draws_below_zero_are_counted(tmp_path, capsys):
    factors = TABLES["factors"].replace("3600,lognormal", "90000,normal")
    rows = results(write_study(tmp_path, STUDY, **TABLES | {"factors": factors}))
    left_out = int(rows["A-left", "lhs"]["note"].split()[0])
    assert left_out == pytest.approx(5000 * stats.norm.cdf(-1), rel=0.05)
    assert "had a factor below 0" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("table", "old", "new", "expected"),
    [
        ("factors", "3600", "-3600", "factors.csv:2: rain: variance -3600 is negative"),
        ("factors", "n,high", "n,mid", "factors.csv: no factor n for zone 'high'"),
        ("factors", "6,lognormal", "6,weibull", "factors.csv:3: n: distribution 'weibull' is not"),
        ("laws", "B,", "C,", "levees.csv:3: laws.csv has no such section"),
        ("laws", ",n\n", ",m\n", "no regression has a factor n"),
        ("levees", "B,,11", "A,,11", "levees.csv:3: section A is given twice"),
        ("levees", "B,,11", "B,,", "levees.csv:3: give a crest on one bank or both"),
        ("levees", "B,,11", ",,11", "levees.csv:3: give a section"),
    ],
)
def test_bad_input_is_refused_by_name(tmp_path, table, old, new, expected):
    tables = TABLES | {table: TABLES[table].replace(old, new)}
    assert expected in faults(write_study(tmp_path, STUDY, **tables))
