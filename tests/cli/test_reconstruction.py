"""The commands predict, interactions and walks."""

import functools
import io
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import landfit as lf
from tests.gamma.samples import RMF, library, thin, with_noise

LOCI = ("=A", "B", "C", "D")


@functools.cache
def fitted():
    land = thin(with_noise(RMF.simulate(4, rng=0), 0.1, 0), 12, 0)
    return lf.reconstruct(lf.Landscape.on(land.design, land.fitness, se=land.se, loci=LOCI))


@pytest.fixture
def rec(land, monkeypatch):
    """Its landscape is in gaps.csv, and it stands in for each fit."""
    fitted().landscape.write("gaps.csv")
    monkeypatch.setattr(lf, "reconstruct", lambda *arguments, **options: fitted())
    return fitted()


@pytest.fixture
def no_fit(rec, monkeypatch):
    monkeypatch.setattr(lf, "reconstruct", lambda *arguments, **options: pytest.fail("fitted"))


def test_predict_gives_the_librarys_result_and_a_saved_fit_repeats_it(landfit, land):
    thin(land, 12, 0).write("gaps.csv")
    found = landfit(
        "predict gaps.csv --model rmf --assay linear --seed 3 --save r.json --json"
    ).json
    rec = lf.reconstruct(lf.read("gaps.csv"), "rmf", assay="linear", rng=3)
    assert found["predictions"] == rec.predict().to_dict("records")
    assert (found["seed"], found["cross_validation"]) == (3, rec.cross_validation)
    assert landfit("predict r.json --json").json == found
    assert "neither read nor fitted" in landfit("predict r.json --log").err
    assert "on its reconstruction" in " ".join(landfit("walks r.json").out.split())


@pytest.mark.parametrize(
    "text",
    [
        "0110\n0000\n1111\n", "genotype\r\n'0110\r\n0000\r\n\r\n1111", "B,C\nWT\n=A B C D\n",
        "id\tvariant\tn_mutations\n1\tB,C\t2\n2\t\t0\n3\t1111\t4\n", "0,1,1,0\n0,0,0,0\n1,1,1,1\n",
        "D;C;B;'=A;fitness\n0;1;1;0;\n0;0;0;0;1\n1;1;1;1;2\n", '# mine\nmutant\nB,C\n""\n1111\n',
    ],
)  # fmt: skip
def test_genotypes_come_as_a_list_or_a_table(landfit, rec, text):
    Path("ask.txt").write_bytes(text.encode())
    assert landfit("predict gaps.csv --genotypes ask.txt -o out.csv").status == 0
    expected = rec.predict(["0110", "0000", "1111"])
    np.testing.assert_allclose(pd.read_csv("out.csv").iloc[:, 1:], expected.iloc[:, 1:])


def test_genotypes_come_from_a_workbook_or_a_pipe(landfit, rec, monkeypatch):
    pd.DataFrame({"genotype": ["0110", "0001"]}).to_excel("ask.xlsx", index=False)
    monkeypatch.setattr("sys.stdin", io.StringIO("0110\n0001\n"))
    for source in ("ask.xlsx", "-"):
        found = landfit(f"predict gaps.csv --genotypes {source} --json").json["predictions"]
        assert found == rec.predict(["0110", "0001"]).to_dict("records")


def test_an_unseen_allele_is_a_warning(landfit, rec):
    Path("ask.txt").write_text("0120\n")
    assert "allele 2 at C" in landfit("predict gaps.csv --genotypes ask.txt").err


@pytest.mark.parametrize(
    ("line", "text", "message"),
    [
        ("predict gaps.csv --genotypes a.csv", "0110\nB:Z\n", 'a.csv: Genotype 2: "Z" is at no'),
        ("predict gaps.csv --genotypes a.csv", "genotype\n", "holds no genotypes"),
        ("predict gaps.csv --genotypes a.csv", "genotype,w\nB,C,1\n", "Genotype 1 has 3 cells"),
        ("predict gaps.csv --genotypes none.csv", "", "no file none.csv"),
        ("predict land.csv", "", "Every genotype was measured"),
        ("predict gaps.csv -o out.xlsx", "", "not .xlsx"),
        ("predict gaps.csv -o no/out.csv", "", "does not exist"),
        ("predict gaps.csv --alpha 2", "", "alpha"),
        ("interactions gaps.csv --level raw", "", "measured, true, latent"),
        ("walks gaps.csv --start 0120", "", "not in the landscape"),
        ("walks gaps.csv --rule best", "", "greedy"),
        ("walks gaps.csv --exact", "", "Leave out --exact"),
        ("walks gaps.csv --ranks-only --rule uniform", "", "Ranks cannot"),
        ("walks land.csv --save r.json", "", "leave out --model"),
    ],
)
def test_a_mistake_is_refused_before_the_fit(landfit, no_fit, line, text, message):
    Path("a.csv").write_text(text)
    outcome = landfit(line)
    assert outcome.status == 2 and message in outcome.err


def test_a_huge_space_is_refused_before_the_fit(landfit, no_fit):
    library(30, 1).write("wide.csv")
    assert "too large to walk" in landfit("walks wide.csv").err
    assert "--genotypes FILE" in landfit("predict wide.csv").err


@pytest.mark.parametrize(
    "line",
    [
        "predict gaps.csv -o gaps.csv", "predict gaps.csv -o land.csv",
        "predict gaps.csv --genotypes old.csv -o ./old.csv", "predict gaps.csv -o mine.csv",
        "interactions gaps.csv -o old.csv", "walks gaps.csv --save land.csv",
    ],
)  # fmt: skip
def test_no_input_and_no_data_are_replaced(landfit, no_fit, line):
    Path("old.csv").write_text("genotype,mean,low,high\n0110,1,0,2\n")
    Path("mine.csv").write_text("genotype,mean,low,high,measured\n0110,1,0,2,1.5\n")
    before = {path: path.read_bytes() for path in Path().iterdir()}
    outcome = landfit(line)
    assert outcome.status == 2 and "overwritten" in outcome.err
    assert {path: path.read_bytes() for path in Path().iterdir()} == before


def test_an_earlier_table_is_replaced_and_its_cells_are_no_formulas(landfit, rec):
    for order in (1, 2):
        outcome = landfit(f"interactions gaps.csv --order {order} -o out.csv")
        assert outcome.status == 0 and "What is real" in outcome.out
    written, expected = pd.read_csv("out.csv"), rec.effects()
    assert set(written.loci) == {"'=A|B", "'=A|C", "'=A|D", "B|C", "B|D", "C|D"}
    np.testing.assert_allclose(written.iloc[:, 2:], expected.iloc[:, 2:])
    found = landfit("interactions gaps.csv --order 3 --level true --json").json
    assert [row["q"] for row in found["interactions"]] == rec.effects(3, level="true").q.tolist()


def test_the_result_is_printed_although_its_file_fails(landfit, rec, monkeypatch):
    def fail(*_):
        raise lf.LandfitError("The disk is full.")

    monkeypatch.setattr("landfit.io.writing.write_table", fail)
    outcome = landfit("predict gaps.csv -o out.csv --save r.json")
    assert outcome.status == 2 and rec.predict().genotype[0] in outcome.out
    assert lf.load("r.json").seed == rec.seed


def test_walks_are_exact_or_reconstructed_and_say_which(landfit, land, rec):
    exact = landfit("walks land.csv --start 0100 --rule greedy --json").json["walks"]
    assert exact["method"] == "exact" and exact["conf_int"] is None
    assert exact["mean_steps"] == lf.walks(land, start="0100", rule="greedy").mean_steps
    drawn = landfit("walks gaps.csv --json").json["walks"]
    assert drawn["method"] == "reconstruction" and "gaps and errors" in drawn["notes"][0]
    assert drawn["endpoints"] == rec.walks().endpoints.to_dict("records")


def test_exact_walks_on_data_with_errors_say_so(landfit, published):
    assert "as exact" in landfit("walks tem --exact").out
