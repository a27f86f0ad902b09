import re
import shutil

import numpy as np
import pytest
from scipy import integrate, stats

from tests.studies import EXAMPLES, faults, near, results, write_study

STUDY = """\
version = 1
kind = "levee"
draws = 20000
service_lives_yr = [50]

[floods]
annual_maxima = "maxima.csv"
distribution = "gumbel"
return_periods_yr = [10, 100]

[rating]
table = "rating.csv"
sd_m = 0.3

[[crests]]
id = "wall"
level_m = 12
sd_m = 0.4
"""
MAXIMA = stats.gumbel_r(300, 80).ppf((np.arange(40) + 0.5) / 40).round()
TABLES = {
    "maxima": "year,discharge_m3s\n" + "".join(f"{1980 + i},{q}\n" for i, q in enumerate(MAXIMA)),
    "rating": "stage_m,discharge_m3s\n5,0\n35,3000\n",
}


def test_beigang_gives_the_papers_figures(tmp_path):
    study = shutil.copytree(EXAMPLES / "beigang", tmp_path, dirs_exist_ok=True) / "study.toml"
    study.write_text("draws = 2000\n" + study.read_text("utf-8"), "utf-8")
    rows = results(study)
    # Stage L = e^0.236371 Q^0.282614, and to first order σL = 0.282614 L σQ/Q.
    stage_m = np.exp(0.236371) * 3618.53**0.282614
    for case, crest_m, printed in (("before-100yr", 12.85, 0.03), ("after-100yr", 13.68, 1.8)):
        beta = (crest_m - stage_m) / (0.282614 * stage_m * 463.851 / 3618.53)
        assert rows[case, "mfosm"]["beta"] == pytest.approx(beta, abs=1e-5)
        assert beta == pytest.approx(printed, abs=0.025)
    # Its figure 5.5 reads 35% and about 10% in fifty years.
    assert rows["before-life-50yr", "afosm"]["probability"] == pytest.approx(0.35, abs=0.05)
    assert rows["after-life-50yr", "afosm"]["probability"] == pytest.approx(0.10, abs=0.02)
    assert rows["factor-1-100yr", "mfosm"]["probability"] == pytest.approx(0.5)
    assert rows["factor-1-100yr-life-50yr", "afosm"]["probability"] == pytest.approx(
        1 - 0.99**50, abs=0.01
    )
    assert all(0 <= row["probability"] <= 1 for row in rows.values())
    assert (tmp_path / "risk.html").read_text("utf-8").count("<figure") == 11


def test_a_record_gives_the_risks_that_integration_does(tmp_path, capsys):
    rows = results(write_study(tmp_path, STUDY, **TABLES))
    scale = MAXIMA.std(ddof=1) * 6**0.5 / np.pi
    flood = stats.gumbel_r(MAXIMA.mean() - np.euler_gamma * scale, scale)

    def within(years):
        # The crest and the rating err once, by 0.5 m together, and not afresh each year.
        def given(z):
            return stats.norm.pdf(z) * (1 - flood.cdf(100 * (7 + 0.5 * z)) ** years)

        return integrate.quad(given, -6, 6)[0]

    assert near(rows["wall-annual", "lhs"], within(1))
    assert near(rows["wall-life-50yr", "lhs"], within(50))
    assert not near(rows["wall-life-50yr", "lhs"], 1 - (1 - within(1)) ** 50)
    # A Gumbel quantile by moments errs by σ √((1 + 1.14 K + 1.1 K²)/n), with K = 3.137.
    error_m = MAXIMA.std(ddof=1) * np.sqrt((1 + 1.14 * 3.137 + 1.1 * 3.137**2) / 40) / 100
    beta = (7 - flood.isf(0.01) / 100) / np.hypot(0.5, error_m)
    assert rows["wall-100yr", "mfosm"]["beta"] == pytest.approx(beta, rel=0.12)
    low, high = re.search(r"gives (\S+) to (\S+)\)", capsys.readouterr().out).groups()
    assert 0 < float(low) < within(1) / 2 and 1.5 * within(1) < float(high) < 4 * within(1)


def test_the_resampled_range_holds_the_estimate_when_the_rating_errs_most(tmp_path, capsys):
    results(write_study(tmp_path, STUDY.replace("sd_m = 0.3", "sd_m = 15"), **TABLES))
    said = capsys.readouterr()
    # The floods' 1 m hardly counts, and their mean stage is known to about 0.16 m.
    stage_m, sd_m = 5 + MAXIMA.mean() / 100, np.hypot(15, MAXIMA.std() / 100)
    expected = stats.norm.sf(12, stage_m + np.array([-1.645, 1.645]) * 0.16, sd_m)
    ends = re.search(r"gives (\S+) to (\S+)\)", said.out).groups()
    assert [*map(float, ends)] == pytest.approx(expected, abs=0.002)
    assert "of the rating is 15 m. Is it in centimetres?" in said.err


def test_a_crest_on_another_datum_and_an_extended_rating_are_pointed_out(tmp_path, capsys):
    results(write_study(tmp_path, STUDY.replace("= 12", "= 112"), **TABLES))
    said = capsys.readouterr().err
    assert "Is it on the rating's datum?" in said and "rating extended above its table" in said


def test_a_mistyped_flood_and_an_unchecked_method_are_pointed_out(tmp_path, capsys):
    tables = TABLES | {"maxima": TABLES["maxima"] + "2020,35000\n"}
    results(write_study(tmp_path, f'methods = ["harr"]\n{STUDY}', **tables))
    said = capsys.readouterr().err
    assert "The fit keeps 35000 m3/s" in said and "Only the margin's mean and spread" in said


def test_faults_in_several_tables_come_at_once(tmp_path):
    maxima = TABLES["maxima"] + "1980,5\n2030,-999\n2031,\n"
    found = faults(write_study(tmp_path, STUDY, maxima=maxima))
    assert found.splitlines() == [
        "maxima.csv:42: year 1980 is given twice",
        "maxima.csv:43: discharge_m3s -999 must be above 0",
        "maxima.csv:44: discharge_m3s '' is not a number",
        "rating.csv: No such file or directory",
    ]


@pytest.mark.parametrize(
    ("old", "new", "expected"),
    [
        (
            'table = "rating.csv"',
            'formula = "900 / discharge_m3s"',
            "rating: it is undefined, or falls",
        ),
        ('table = "rating.csv"', 'formula = "q^0.3"', "must be of discharge_m3s"),
        ("[10, 100]", "[1]", "return_periods_yr[1]: must be greater than 1"),
        (
            "0.4",
            "0.4\n[safety_factors]\nreturn_periods_yr = [50]\nfactors = [1]",
            "50 is not a return",
        ),
    ],
)
def test_bad_input_is_refused_by_name(tmp_path, old, new, expected):
    assert expected in faults(write_study(tmp_path, STUDY.replace(old, new), **TABLES))


@pytest.mark.parametrize(
    ("more", "other"), [("sd_m = -1", "crests[2].sd_m: "), ("", "rating.csv: No such file")]
)
def test_a_repeated_id_comes_with_the_other_faults(tmp_path, more, other):
    text = f'{STUDY}[[crests]]\nid = "wall"\nlevel_m = 13\n{more}'
    found = faults(write_study(tmp_path, text, maxima=TABLES["maxima"]))
    assert "study.toml:20: crests[2].id: wall is given twice" in found and other in found


@pytest.mark.filterwarnings("error")
def test_a_crest_in_centimetres_gets_a_caution_and_no_absurd_figure(tmp_path, capsys):
    text = STUDY.replace("gumbel", "log-pearson3").replace("level_m = 12", "level_m = 1420")
    results(write_study(tmp_path, text + '[[crests]]\nid = "high"\nlevel_m = 21\n', **TABLES))
    said = capsys.readouterr()
    assert "Is it on the rating's datum?" in said.err
    assert "(resampling the record gives below 1e-09)" in said.out
    assert "(resampling the record gives below 1e-09 to " in said.out
    assert not re.search(r"e-[1-9]\d", said.out)
