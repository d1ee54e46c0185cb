"""Walks over posterior draws."""

import json
from collections import Counter
from importlib import import_module
from itertools import pairwise

import numpy as np
import pytest
from pytest import approx

import landfit as lf
from landfit.inference.walks import walks_over
from tests.walks import literal
from tests.walks.literal import RULES, column, random_landscape


def noisy_copies(land, size, noise=0.5):
    return land.fitness[:, None] + np.random.default_rng(0).normal(
        0, noise, (land.n_observed, size)
    )


def mean_of(found):
    total = Counter()
    for each in found:
        total.update(each)
    return {key: value / len(found) for key, value in total.items()}


def interval(values, alpha=0.05):
    return list(np.quantile(values, [alpha / 2, 1 - alpha / 2], method="weibull"))


@pytest.mark.parametrize("rule", RULES)
def test_means_and_intervals_equal_those_of_listing_every_draws_paths(rule):
    land = random_landscape((3, 2, 2), 1, ties=False)
    draws = noisy_copies(land, 60, noise=1)
    listings = [literal.every_path(land.with_fitness(f), "000", rule) for f in draws.T]
    stuck = sum(("000",) in paths for paths in listings)
    assert 0 < stuck < 60

    without_start = land.take(np.arange(1, 9))
    walk = walks_over(without_start, iter(np.split(draws, [1, 25], axis=1)), rule=rule, basins=True)
    assert f"no fitter neighbour in {stuck} of 60 draws" in walk.notes[0]
    for name in ("mean_steps", "entropy"):
        values = list(map(getattr(literal, name), listings))
        assert getattr(walk, name) == approx(np.mean(values))
        assert list(walk.conf_int(0.2).loc[name]) == approx(interval(values, 0.2))
    ends = list(map(literal.endpoints, listings))
    for table, key, found in (
        (walk.endpoints, "genotype", ends),
        (walk.paths, "genotypes", listings),
    ):
        means = mean_of(found)
        assert list(table.probability) == approx(sorted(means.values(), reverse=True)[: len(table)])
        for name, *numbers in table[[key, "probability", "low", "high"]].to_numpy():
            assert numbers == approx([means[name], *interval([f.get(name, 0) for f in found])])
    assert walk.endpoints.probability.sum() == approx(1)
    steps = mean_of([literal.totals(paths, pairwise) for paths in listings])
    for source, target, probability in walk.traffic.itertuples(index=False):
        assert probability == approx(steps[source, target], abs=1e-4)
    basins = [lf.walks(land.with_fitness(f), rule=rule, basins=True).basins for f in draws.T]
    expected = mean_of([column(table, "genotype", "share") for table in basins])
    assert column(walk.basins, "genotype", "share") == approx(expected)


def test_paths_chosen_on_the_first_draws_are_weighed_on_all(monkeypatch):
    land = random_landscape((2, 2, 2), 3, ties=False)
    draws = noisy_copies(land, 40)
    every = column(walks_over(land, [draws], paths=100).paths, "genotypes")
    monkeypatch.setattr(import_module("landfit.inference.walks.compute"), "_HELD_VALUES", 80)
    walk = walks_over(land, [draws], paths=3)
    assert "chosen on the first 10 draws" in " ".join(walk.notes)
    assert list(walk.paths.probability) == approx([every[path] for path in walk.paths.genotypes])


def test_a_search_that_may_have_missed_a_path_bounds_it(monkeypatch):
    land = lf.Additive(mu_a=1).simulate(5, rng=0)
    draws = noisy_copies(land, 40)
    whole = walks_over(land, [draws], rule="greedy", paths=2)
    assert not any("not listed" in note for note in whole.notes)
    monkeypatch.setattr(import_module("landfit.measures.walks.paths"), "_SEARCH_CELLS", 1)
    (note,) = (n for n in walks_over(land, [draws], rule="greedy", paths=2).notes if "listed" in n)
    assert float(note.split()[-1].rstrip(".")) >= whole.paths.probability[1]


def test_intervals_from_the_true_posterior_hold_the_truth():
    rng, held = np.random.default_rng(0), []
    prior = lf.Additive(mu_a=0.7).simulate(4, rng=0)
    for _ in range(100):  # with unit scatter and unit noise, the posterior lies halfway
        truth = prior.with_fitness(prior.fitness + rng.normal(size=16))
        centre = (prior.fitness + truth.fitness + rng.normal(size=16)) / 2
        walk = walks_over(prior, [centre[:, None] + rng.normal(0, 0.5**0.5, (16, 60))], paths=1)
        exact, best = lf.walks(truth), walk.endpoints.iloc[0]
        low, high = walk.conf_int().loc["mean_steps"]
        chance = column(exact.endpoints, "genotype").get(best.genotype, 0)
        held.append((low <= exact.mean_steps <= high, best.low <= chance <= best.high))
    assert np.mean(held, axis=0).min() >= 0.9


def test_the_summary_and_the_json_give_the_intervals():
    land = random_landscape((2, 2, 2), 3, ties=False)
    walk = walks_over(land, [noisy_copies(land, 40)], seed=7)
    low, high = walk.conf_int().loc["mean_steps"]
    assert f"[{low:.2f}, {high:.2f}]" in walk.summary() and "Seed: 7" in walk.summary()
    saved = json.loads(json.dumps(walk.to_dict(), allow_nan=False))
    assert saved["conf_int"]["mean_steps"] == [low, high]
    assert list(saved["endpoints"][0]) == ["genotype", "probability", "low", "high"]


def test_few_or_misshapen_draws_are_reported():
    land = random_landscape((2, 2), 0, ties=False)
    with pytest.warns(lf.LandfitWarning, match="too few"):
        walks_over(land, [noisy_copies(land, 5)])
    for draws in ([], [np.ones((4, 1))], [np.ones((3, 9))], [np.full((4, 9), np.nan)]):
        with pytest.raises(lf.LandfitError, match="draws"):
            walks_over(land, draws)


def test_a_space_too_large_is_refused_before_any_draw_is_made():
    land = lf.Landscape(np.eye(30, dtype=int), np.arange(30))
    with pytest.raises(lf.LandfitError, match="too large to walk"):
        walks_over(land, (pytest.fail("a draw was made") for _ in range(1)))
