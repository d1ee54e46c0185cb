import inspect
import io
import re
import shlex
from contextlib import redirect_stderr, redirect_stdout
from dataclasses import fields
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import landfit as lf
from landfit._util.labels import PARAMETER_MEANINGS
from landfit.cli.source import Source
from landfit.models import MODELS

SHARED_KEYS = {"format", "landfit", "seed", "data", "warnings"}


def test_each_command_gives_the_librarys_result(landfit, land):
    measured = landfit("measure land.csv --json --measures gamma,peaks --tolerance 2").json
    assert measured["measures"] == lf.measure(land, ["gamma", "peaks"], tolerance=2).to_dict()
    fitted = landfit("fit land.csv --model NK --method moments --seed 3 --json").json
    assert fitted["fits"]["nk"]["moments"] == lf.fit(land, "nk", method="moments", rng=3).to_dict()
    tested = landfit("gof land.csv --model rmf --simulations 39 --seed 3 --json").json
    test = lf.goodness_of_fit(land, "rmf", simulations=39, rng=3)
    assert tested["goodness_of_fit"]["rmf"] == test.to_dict()
    compared = landfit("compare land.csv --models rmf,imf --model emf --seed 3 --json").json
    assert compared["comparison"] == lf.compare(land, ["rmf", "imf", "emf"], rng=3).to_dict()
    assert list(compared["goodness_of_fit"]) == ["rmf", "imf", "emf"]
    estimated = landfit("estimate land.csv -d 2 --seed 3 --json").json
    assert estimated["estimate"]["gamma"] == pytest.approx(lf.measure(land)["gamma_d"][2])
    assert all(found.keys() >= SHARED_KEYS for found in (measured, fitted, tested, estimated))


def test_a_drawn_seed_is_printed_and_repeats_the_result_on_other_workers(landfit):
    first = landfit("gof land.csv --model rmf --simulations 39 --workers 1").out
    seed = re.search(r"^Seed: (\d+)$", first, re.MULTILINE)[1]
    assert first.startswith("land.csv: 4 loci")
    assert (
        landfit("gof land.csv --model rmf --simulations 39 --workers 2 --seed", seed).out == first
    )


def test_the_recorded_command_and_the_saved_result_repeat_an_analysis(landfit):
    first = landfit("analyze land.csv --lower-is-fitter --model rmf --save a.json --workers 1")
    command = shlex.split(lf.load("a.json").command)
    assert landfit("", *command[1:], "--json").out == Path("a.json").read_text("utf-8")
    assert landfit("report a.json").out == first.out


def test_analyze_shows_its_answer_on_one_screen_and_each_warning_once(landfit, land):
    land.with_fitness(np.exp(land.fitness)).write("raw.csv")
    short = landfit("analyze raw.csv --model rmf --seed 0 --save a.json")
    assert len(short.out.splitlines()) <= 40 and "sigma_hoc" not in short.out
    assert " ".join((short.out + short.err).split()).count("look like raw fitness") == 1
    assert "raw fitness" in " ".join(short.out.split()) and short.err.startswith("Warning: ")
    assert landfit("report a.json --details").out == lf.load("a.json").summary() + "\n"


def test_streams_that_meet_in_a_file_show_a_warning_once(landfit, land):
    land.with_fitness(np.exp(land.fitness)).write("raw.csv")
    with open("log", "w", encoding="utf-8") as log, redirect_stdout(log), redirect_stderr(log):
        landfit("measure raw.csv")
    assert " ".join(Path("log").read_text("utf-8").split()).count("look like raw fitness") == 1


def test_a_report_is_the_same_from_the_analysis_and_from_its_json(landfit, land):
    land.with_fitness(np.ones(16)).write("flat.csv")
    outcome = landfit("analyze flat.csv --json --report a.html")
    Path("a.json").write_text(outcome.out)
    assert outcome.json["measures"]["gamma"] is None and "Warning: " in outcome.err
    assert landfit("report a.json -o b.html").status == 0
    assert Path("a.html").read_bytes() == Path("b.html").read_bytes()


def test_the_example_says_that_it_is_simulated(landfit):
    assert "Simulated from RMF" in landfit("measure --example").out
    assert landfit("measure --example --ranks-only --json").json["measures"]["gamma"] is None


def test_every_option_of_read_and_every_parameter_is_a_flag():
    options = set(inspect.signature(lf.read).parameters) - {"source"}
    assert {field.name for field in fields(Source)} == options | {"file", "example"}
    assert {name for model in MODELS.values() for name in model.params} <= set(PARAMETER_MEANINGS)


def test_standard_input_with_reading_options(landfit, land, monkeypatch):
    table = pd.DataFrame({"g": land.genotypes, "a": np.exp(land.fitness), "b": 1.0})
    both = pd.concat([table.assign(host="E. coli"), table.assign(host="yeast", a=2.0)])
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(both.to_csv().encode())))
    found = landfit("measure - --fitness a --fitness b --log --json --where", "host=E. coli").json
    assert found["measures"]["gamma"] == pytest.approx(lf.measure(land)["gamma"])
    assert found["data"]["has_errors"]


def test_a_data_set_by_name_unless_a_file_has_it(landfit, land, published):
    assert landfit("measure tem --json").json["measures"]["gamma"] == pytest.approx(
        0.8351, abs=1e-4
    )
    assert "aniger_csI" in landfit("datasets").out
    land.write("tem")
    assert landfit("measure tem --json").json["data"]["n_loci"] == 4


def test_all_environments_go_into_one_table(landfit, land):
    columns = {"=drug": land.fitness, "control": land.fitness**2, "dead": 1.5}
    pd.DataFrame({"genotype": land.genotypes, **columns}).to_csv("drugs.csv", index=False)
    measured = landfit("measure drugs.csv --all-environments --json").json
    assert measured["table"]["=drug"]["gamma"] == pytest.approx(lf.measure(land)["gamma"])
    assert any(re.match("dead: .*flat", warning) for warning in measured["warnings"])

    outcome = landfit("analyze drugs.csv --all-environments --model hoc --seed 1 --table all.csv")
    table = pd.read_csv("all.csv", index_col="environment")
    assert list(table.index) == ["'=drug", "control", "dead"]
    assert table.fit_pvalue["'=drug"] == lf.goodness_of_fit(land, "hoc", rng=1).pvalue
    assert re.search(rf"^control +16 +{table.gamma['control']:.3f} ", outcome.out, re.MULTILINE)
    assert "prob." not in outcome.out and table.favoured_model.isna().all()
    assert "Seed: 1" in outcome.out and np.isnan(table.gamma["dead"])


def test_simulate_gives_the_models_landscape(landfit):
    line = "simulate additive+nk --alleles 2,3,2 --mu-a -1 --k 2 --neighborhood block --noise 0.1"
    model = lf.Additive(mu_a=-1) + lf.NK(k=2, neighborhood="block", noise=0.1)
    expected = model.simulate([2, 3, 2], rng=5).fitness
    assert "Seed: 5" in landfit(f"{line} --seed 5 -o out.csv").out
    assert lf.read("out.csv").fitness == pytest.approx(expected)
    printed = landfit(f"{line} --seed 5")
    assert printed.out == Path("out.csv").read_text() and "Seed: 5" in printed.err
    assert landfit(f"{line} --seed 5 --json").json["fitness"] == list(expected)
    parts = landfit("simulate nk+nk --loci 4 --set k_2=3 --json").json["model"]["components"]
    assert [part["k"] for part in parts] == [1, 3]


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("measure", "Give a FILE"),
        ("measure land.csv --example", "Give a FILE"),
        ("measure --example --log", "--log is for reading"),
        ("measure [red]gone.csv", "[red]gone.csv"),
        ("measure land.csv --where host", "NAME=VALUE"),
        ("measure land.csv --table a.csv", "--all-environments"),
        ("measure land.csv --all-environments --table a.xlsx", ".csv or .tsv"),
        ("fit land.csv --model rfm", "Unknown model"),
        ("fit land.csv --model rmf --seed -1", "--seed"),
        ("fit land.csv --model rmf --workers 1 --scheduler x", "not both"),
        ("report land.csv", "not a whole saved analysis"),
        ("simulate rmf", "--loci"),
        ("simulate rmf --loci 3 --k 2", "RMF has no parameter k"),
        ("simulate rmf --loci 3 --neighborhood block", "no neighborhoods"),
        ("simulate rmf --loci 3 --sigma-hoc -1", "sigma_hoc"),
        ("simulate rmf --loci 3 --mu-a one", "must be a number"),
        ("simulate rmf --loci 3 --mu-a 1 --set mu_a=2", "twice"),
        ("simulate rmf --loci 3 --alleles 2,2", "lists 2 loci"),
    ],
)
def test_bad_input_exits_with_2_and_a_message(landfit, line, message):
    outcome = landfit(line)
    assert (outcome.status, outcome.out) == (2, "") and message in outcome.err


@pytest.mark.parametrize(
    ("outputs", "message"),
    [
        ("--report gone/a.html", "does not exist"),
        ("--save land.csv", "overwritten"),
        ("--save a --report a", "overwritten"),
    ],
)
def test_outputs_are_checked_before_the_work(landfit, monkeypatch, outputs, message):
    monkeypatch.setattr(Source, "load", lambda self: pytest.fail("the work started"))
    outcome = landfit(f"analyze land.csv {outputs}")
    assert outcome.status == 2 and message in outcome.err


def test_a_scheduler_does_the_work_and_changes_nothing(landfit):
    distributed = pytest.importorskip("distributed")
    line = "fit land.csv --model rmf --method abc --simulations 2000 --seed 0"
    local = {"host": "127.0.0.1", "protocol": "tcp://", "dashboard_address": None}
    with distributed.LocalCluster(n_workers=1, processes=False, **local) as cluster:
        remote = landfit(line, "--scheduler", cluster.scheduler_address)
        assert cluster.scheduler.n_tasks > 0
    assert remote.status == 0 and remote.out == landfit(line).out


def test_all_environments_of_a_data_set(landfit, published):
    drugs = landfit("measure mira2015 --all-environments --json").json["table"]
    assert len(drugs) == 15
    assert next(iter(drugs.values()))["gamma"] == pytest.approx(0.1678, abs=5e-5)
    (only,) = landfit("measure aniger_csI --all-environments --json").json["table"].values()
    assert only["gamma"] == pytest.approx(0.3273, abs=5e-5)
