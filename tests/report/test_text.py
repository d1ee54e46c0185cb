import io
import math
import re
from dataclasses import replace

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import landfit as lf
from landfit.report.characters import shorten
from landfit.report.document import Section, Table, probability, with_interval
from landfit.report.text import TABLE_WIDTH, render


def words(text):
    return " ".join(text.split())


def test_an_analysis_opens_with_the_reading_and_its_conclusion(gappy):
    text = gappy.summary()
    answers = [f"{number}. {answer}" for number, answer in enumerate(gappy.conclusion, 1)]
    opening = [*gappy.landscape.describe()["lines"], "Conclusion", *answers]
    assert words(text).startswith(" ".join(opening))
    assert "Seed: 0" in text
    assert max(map(len, text.splitlines())) <= 100


def test_a_wide_terminal_gets_fewer_lines(gappy, monkeypatch):
    monkeypatch.setenv("COLUMNS", "110")
    narrow = gappy.summary(details=False)
    monkeypatch.setattr("sys.stdout.isatty", lambda: True)
    wide = gappy.summary(details=False)
    assert words(wide) == words(narrow) and wide.count("\n") < narrow.count("\n")
    assert max(map(len, narrow.splitlines())) <= 80 < max(map(len, wide.splitlines())) <= 110


def test_the_methods_stand_side_by_side(complete):
    text = complete.summary()
    assert re.search(r"parameter +moments +ABC +likelihood", text)
    cells = re.findall(r"(\S+) \[(\S+), (\S+)\]", re.search(r"RMF +mu_a.*", text)[0])
    for cell, fit in zip(cells, complete.fits["rmf"].values(), strict=True):
        expected = [fit.params["mu_a"], *fit.conf_int().loc["mu_a"]]
        assert list(map(float, cell)) == pytest.approx(expected, abs=0.005)


def test_every_result_shows_its_caveats_and_seed(complete, ratio):
    fit, test = complete.fits["nk"]["abc"], complete.goodness_of_fit["rmf"]
    for result in (fit, test, complete.comparison, ratio, complete.estimate, complete.noise):
        text = str(replace(result, notes=("A note.",), warnings=("Take care.",), seed=71))
        assert "- A note." in text and "- Take care." in text and text.endswith("Seed: 71")
    assert "- A doubt." in fit.summary()


def test_a_comparison_explains_each_probability_and_never_stands_without_the_fit_test(complete):
    tests = {"nk": replace(complete.goodness_of_fit["nk"], pvalue=0.004)}
    choice = replace(
        complete.comparison, probabilities=pd.Series({"rmf": 0.2, "nk": 0.8}), tests=tests
    )
    text = words(choice.summary())
    assert "NK 0.800 0.004 rejected RMF 0.200 – not tested" in text
    assert (
        "NK has probability 0.800: it explains the data best of these models, but it fails" in text
    )
    assert "RMF has probability 0.200: the data favour NK over it by 4.0 to 1." in text
    assert "narrower default wider" in text
    assert "not tested" in replace(choice, tests={}).summary()


def test_a_fit_test_marks_the_measures_that_fail(complete):
    test = complete.goodness_of_fit["rmf"]
    table = test.table.assign(pvalue_adjusted=1.0)
    table.loc["gamma_2", "pvalue_adjusted"] = 0.01
    text = replace(test, table=table, pvalue=0.01).summary()
    assert [line.split()[0] for line in text.splitlines() if line.endswith("fails")] == ["γ_2"]
    assert "RMF is rejected on γ_2." in words(text)


def test_measures_that_are_missing_say_why(gappy, flat):
    assert re.search(r"peaks.*Needs every genotype", words(gappy.measures.summary()))
    assert re.search(r"Graph +Needs every genotype", gappy.summary())
    assert "flat" in flat.summary() and not re.search(r"\bnan\b", flat.measures.summary())


def test_names_stay_text(complete):
    text = complete.measures.summary()
    assert "<b>x</b>" in text and r"[red]基因\x1b[31m" in text and "\x1b" not in text


@pytest.mark.parametrize("encoding", ["ascii", "cp1252"])
def test_symbols_are_spelled_out_where_they_cannot_be_printed(complete, monkeypatch, encoding):
    monkeypatch.setattr("sys.stdout", io.TextIOWrapper(io.BytesIO(), encoding))
    assert b"gamma as measured" in complete.summary().encode(encoding)


def test_a_wide_table_continues_below_with_its_labels():
    cells = [f"{column:030d}" for column in range(7)]
    text = render([Section("", [Table((), [("label", *cells)])])])
    assert max(map(len, text.splitlines())) <= TABLE_WIDTH
    assert [line.split()[0] for line in text.split("\n\n")] == ["label"] * 4
    assert re.findall(r"\d+", text) == cells


def test_many_loci_are_cut_short_and_say_so():
    mutants = ["WT", *(f"A{i}C" for i in range(1, 41)), *(f"A{i}C:A{i + 1}C" for i in range(1, 40))]
    land = lf.Landscape(mutants, [math.sin(i * i) for i in range(80)])
    text = lf.measure(land).summary()
    assert len(text.splitlines()) < 70 and "all 40" in words(text)


@given(st.floats(-1, 1), st.floats(0.01, 2), st.integers(-20, 20))
def test_an_interval_keeps_its_meaning_at_any_scale(centre, width, power):
    values = [(centre + step * width) * 10.0**power for step in (0, -1, 1)]
    shown = re.fullmatch(r"(\S+) \[(\S+), (\S+)\]", with_interval(*values)).groups()
    read = [float(number.replace(",", "")) for number in shown]
    assert read == pytest.approx(values, rel=0, abs=0.6 * width * 10.0**power)


def test_no_probability_is_rounded_to_certainty():
    assert [probability(p) for p in (0, 0.5, 0.9999)] == ["<0.001", "0.500", ">0.999"]


def test_long_names_keep_both_ends():
    assert shorten("start_of_a_long_name_17", 11) == "start…me_17"


def test_models_that_tie_are_not_ranked(complete):
    choice = replace(complete.comparison, probabilities=pd.Series({"rmf": 0.5, "nk": 0.5}))
    assert words(choice.summary()).count("RMF and NK explain the data equally well") == 2
