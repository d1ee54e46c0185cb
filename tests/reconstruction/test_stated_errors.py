"""Stated errors that each come from a genotype's own few replicates."""

import numpy as np
import pytest
from scipy import stats

import landfit as lf
from landfit.report import methods

ADDITIVE = lf.Additive(mu_a=1, sigma_a=0.3)
IMF = lf.IMF(mu_a=1, sigma_a=0.3, mu_c=0.5, sigma_c=0.3)


def with_own_errors(whole, copies, seed):
    rng = np.random.default_rng(seed)
    values = rng.normal(whole.fitness[:, None], 0.4 * copies**0.5, (whole.n_observed, copies))
    return whole.with_fitness(values.mean(axis=1), stats.sem(values, axis=1))


def test_they_do_not_leave_noise_in_gamma():
    """Taken at their word, they put γ without noise 0.08 too low."""
    errors = []
    for seed in range(4):
        whole = IMF.simulate(7, rng=seed)
        with pytest.warns(lf.LandfitWarning, match="smallest stated errors look too small"):
            found = lf.estimate_gamma(with_own_errors(whole, 2, seed), rng=seed)
        errors.append(found.corrected.value - lf.measure(whole)["gamma"])
    assert abs(np.mean(errors)) < 0.03


def test_they_seldom_make_epistasis():
    lands = [with_own_errors(ADDITIVE.simulate(5, rng=seed), 2, seed) for seed in range(10)]
    assert sum(bool(lf.reconstruct(land).findings.found["beyond_noise"]) for land in lands) <= 2


def test_errors_that_truly_differ_are_kept():
    rng, whole = np.random.default_rng(0), IMF.simulate(7, rng=0)
    se = 0.3 * rng.lognormal(sigma=0.6, size=128)
    rec = lf.reconstruct(whole.with_fitness(rng.normal(whole.fitness, se), se))
    assert rec.posterior.sample.pooling == 0 and rec.findings.found["beyond_noise"]


def test_a_saved_reconstruction_keeps_its_pooled_errors(tmp_path):
    rec = lf.reconstruct(with_own_errors(IMF.simulate(7, rng=0), 2, 0))
    rec.save(tmp_path / "rec.json")
    again = lf.load(tmp_path / "rec.json")
    assert again.posterior.sample.pooling == rec.posterior.sample.pooling > 0
    assert again.measure(["gamma"], level="true").equals(rec.measure(["gamma"], level="true"))


def test_the_methods_paragraph_says_that_they_were_pooled():
    found = lf.analyze(with_own_errors(IMF.simulate(6, rng=0), 2, 0), models=["rmf"], rng=0)
    assert "squared errors were shrunk" in methods.paragraph(found)
