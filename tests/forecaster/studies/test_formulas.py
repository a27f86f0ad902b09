import numpy as np
import pytest
from scipy import stats

from forecaster.studies.formula import parse_formula
from streams.errors import InputError
from tests.commands import in_process
from tests.studies import faults, near, results, risk, write_study

STUDY = """\
version = 1
kind = "formula"
draws = 20000
margin = "crest - stage - wave"

[variables]
crest = { mean = 10, variance = 0.09 }
stage = { mean = 8, cov = 0.1 }
wave = 0.5
spare = { distribution = "gumbel", mean = 1, sd = 1 }

[[correlations]]
between = ["crest", "stage"]
value = 0.25

[[cases]]
id = "now"
"""


def test_a_formula_is_arithmetic():
    formula = parse_formula("-a^2 + max(a, b, 1) * ln(exp(2))\n / sqrt(4) - log10(100) * cos(pi)")
    assert formula.names == {"a", "b"}
    assert formula.value({"a": np.array([3, 0]), "b": np.array([4, 0])}) == pytest.approx([-3, 3])


@pytest.mark.parametrize(
    "text",
    ["a.real", "a[0]", "print(a)", "'a'", "a < 1", "lambda: 1", "True", "2j", "exp(a, a)", "min(a)",
     "exp(x=a)", "max(*a, a)", "a +", "", "a # b", "9" * 400, "-" * 1500 + "a", "(" * 500 + "a"],
    ids=lambda text: text[:12],
)  # fmt: skip
def test_nothing_else_is_a_formula(text):
    with pytest.raises(ValueError, match=r"formula|argument|too large"):
        parse_formula(text)


def test_each_way_to_give_a_variable_has_its_closed_form(tmp_path):
    single = {
        "log": 'distribution = "log-pearson3", log10_mean = 0.5, log10_sd = 0.2, skew = 0.4',
        "flat": 'distribution = "uniform", low = 2, high = 10',
        "life": "mean = 3, sd = 2, largest_of = 10",
    }
    cases = "".join(
        f'[[cases]]\nid = "{name}"\nmargin = "8 - x"\nvariables.x = {{ {keys} }}\n'
        for name, keys in single.items()
    )
    rows = results(write_study(tmp_path, STUDY + cases))
    beta = 1.5 / np.sqrt(0.09 + 0.64 - 2 * 0.25 * 0.3 * 0.8)
    for method in ("mfosm", "afosm", "rosenblueth", "harr"):
        assert rows["now", method]["beta"] == pytest.approx(beta, abs=1e-5)
    expected = {
        "now": stats.norm.sf(beta),
        "log": stats.pearson3(0.4, 0.5, 0.2).sf(np.log10(8)),
        "flat": 0.25,
        "life": 1 - stats.norm.cdf(2.5) ** 10,
    }
    for case, probability in expected.items():
        assert rows[case, "afosm"]["probability"] == pytest.approx(probability, rel=1e-4)
        assert near(rows[case, "monte-carlo"], probability) and near(rows[case, "lhs"], probability)


def test_a_method_without_an_answer_says_so_and_the_others_go_on(tmp_path, capsys):
    rows = results(write_study(tmp_path, STUDY + 'margin = "1 + (stage - 9)^2"'))
    assert np.isnan(rows["now", "afosm"]["probability"])
    assert "did not converge" in rows["now", "afosm"]["note"]
    assert "none of 20000 draws failed" in rows["now", "lhs"]["note"]
    assert "AFOSM has no answer for now" in capsys.readouterr().err
    assert "AFOSM has no answer for now" in (tmp_path / "risk.html").read_text("utf-8")


def test_a_design_point_that_sampling_contradicts_is_not_the_headline(tmp_path, capsys):
    # The search follows the first way to fail, at 6 sd, and misses the second, at 3.
    margin = 'margin = "min(0.01 * (crest - 8.2), 10.4 - stage)"'
    rows = results(write_study(tmp_path, STUDY + margin))
    assert rows["now", "afosm"]["beta"] == pytest.approx(6)
    said = capsys.readouterr()
    assert "by Latin hypercube" in said.out and "AFOSM in 1" in said.err


@pytest.mark.parametrize(
    ("old", "new", "expected"),
    [
        ("0.09", "-0.09", ":7: variables.crest.variance: must be greater than or equal to 0"),
        ("0.25", "1.5", ":14: correlations[1].value: must be less than 1"),
        ('"stage"]', '"stag"]', "there is no variable stag"),
        ("- wave", "- waves", ":4: margin: there is no variable waves"),
        ("- wave", "- ln(-wave)", "undefined at crest = 10, stage = 8, wave = 0.5"),
        ("crest - stage - wave", "wave", "nothing is uncertain"),
        ("cov = 0.1", "cov = 15", "stage.cov: it is a share, not a percentage: write 0.15"),
        ("cov = 0.1", "cov = 0.1, sd = 1", "variables.stage: give mean and one of"),
        ('"gumbel"', '"pearson3"', "variables.spare: a pearson3 variable needs skew"),
        ('"now"', '"now"\nvariables.crst = 3', "variables.crst: the margin does not use"),
        ('"now"', '"now"\n[[cases]]\nid = "now"', "now is given twice"),
        ("version = 1", "version = 2", "version = 1"),
        ('"formula"', "[]", "kind: must be one of levee, formula"),
    ],
)
def test_bad_input_is_refused_by_name(tmp_path, old, new, expected):
    assert expected in faults(write_study(tmp_path, STUDY.replace(old, new)))


def test_no_input_is_overwritten_and_a_missing_folder_is_found_first(tmp_path):
    published = "case,probability\nnow,0.1\n"
    study = write_study(tmp_path, f'published = "risk.csv"\n{STUDY}', risk=published)
    for out, cause in (("risk.csv", "also an input"), ("no/a.csv", "folder"), ("a.html", "table")):
        with pytest.raises(InputError, match=cause):
            risk(study, tmp_path / out)
    assert (tmp_path / "risk.csv").read_text() == published


def test_the_command_refuses_a_correlation_matrix_that_is_not_one(tmp_path):
    pairs = "".join(
        f'[[correlations]]\nbetween = ["spare", "{name}"]\nvalue = {value}\n'
        for name, value in (("crest", 0.9), ("stage", -0.9))
    )
    study = write_study(tmp_path, STUDY + pairs)
    done = in_process(tmp_path, "risk", study, "--out", "risk.csv")
    assert done.returncode == 2
    assert done.stderr.startswith(
        f"{study}:12: correlations: the correlations among crest, stage, spare"
    )
