"""Expectation propagation against plain integration, finite differences and MCMC."""

import math

import numpy as np
import pytest
from scipy import stats

import landfit as lf
from landfit.engine.assays import AssayKind, detection_limits
from landfit.engine.processes import processes
from landfit.engine.sample import Sample
from landfit.engine.search import begin
from landfit.engine.state import Hypothesis, State
from landfit.models import as_model

KINDS = [
    {"curved": True},
    {"irregular": True},
    {"curved": True, "irregular": True},
    {"curved": True, "censored": True},
    {"censored": True},
]


def hypothesis_of(model="spectral", *, loci=5, errors=True, censored=False, **kind):
    assay = lf.Assay.logistic(floor=-2, ceiling=2, noise=0.15, level=0.5)
    land = lf.RMF(mu_a=0.8, sigma_a=0.3, sigma_hoc=0.4).simulate(loci, assay=assay, rng=0)
    values = land.fitness.clip(np.quantile(land.fitness, 0.25)) if censored else land.fitness
    se = np.linspace(0.1, 0.2, len(values)) if errors else None
    sample = Sample.of(land.with_fitness(values, se))
    kind = AssayKind(sample, limits=detection_limits(sample), **kind)
    return Hypothesis(processes(as_model(model), sample)[-1], kind)


def densities(kind, assay, fitness):
    """Of each measurement, a row for each, written straight from the assay's definition."""
    y, value = kind.data.values[:, None], assay.curve(fitness, limited=False)
    variance, total = kind.data.errors[:, None] + assay.noise_at(value) ** 2, 0
    for share, size in (1 - assay.outliers, 0), (assay.outliers, assay.outlier_size):
        law = stats.norm(value, np.sqrt(variance + size**2))
        total = total + share * np.where(y <= assay.limits[0] + 1e-8, law.cdf(y), law.pdf(y))
    return total


@pytest.mark.parametrize("width", [0.03, 0.4, 2.0])
@pytest.mark.parametrize("options", KINDS, ids=str)
def test_the_integrals(options, width):
    kind, rng = hypothesis_of(**options).kind, np.random.default_rng(0)
    x = np.array([mean for mean, _ in kind.prior.values()]) + 0.2
    mean = kind.data.values + rng.normal(0, max(width, 0.1), 32)
    scores = np.linspace(-9, 9, 6001)
    weights = densities(kind, kind.assay(x), mean[:, None] + width * scores) * stats.norm.pdf(
        scores
    )
    total = weights.sum(axis=1)
    shift = weights @ scores / total
    variance = weights @ scores**2 / total - shift**2
    tilted = kind.tilt(kind.settings(x), mean, np.full(32, width**2))
    assert tilted.log_density == pytest.approx(np.log(total * 0.003), abs=0.02)
    assert tilted.slope * width == pytest.approx(shift, abs=0.02)
    assert 1 - tilted.curvature * width**2 == pytest.approx(variance, abs=0.03)


@pytest.fixture
def settled(monkeypatch):
    monkeypatch.setattr("landfit.engine.state.tolerance", lambda hypothesis: 1e-12)
    rng = np.random.default_rng(0)

    def at(hypothesis, x=None, near=None):
        near = near or begin(hypothesis, None, rng)
        return State.at(hypothesis, near.x if x is None else x, near, rng, sweeps=60)

    return at


@pytest.mark.parametrize("model", ["spectral", "imf", "nk"])
@pytest.mark.parametrize("options", [{}, {"curved": True, "censored": True}], ids=str)
def test_the_gradient_is_that_of_the_log_likelihood(model, options, settled):
    state = settled(hypothesis_of(model, errors=not options, **options))
    gradient = state.gradient - state._log_prior[1]
    for step, slope in zip(0.01 * np.eye(len(state.x)), gradient, strict=True):
        up, down = (settled(state.hypothesis, state.x + sign * step, state) for sign in (1, -1))
        change = (up.log_likelihood - down.log_likelihood) / 0.02
        assert change == pytest.approx(slope, rel=0.02, abs=0.05)


@pytest.mark.parametrize("options", KINDS[2:4], ids=str)
def test_the_posterior_of_fitness_agrees_with_mcmc(options, settled):
    state, rng = settled(hypothesis_of(loci=4, **options)), np.random.default_rng(0)
    process, kind = state.hypothesis.process, state.hypothesis.kind
    own, x = state.hypothesis.split(state.x)
    prior = process.kernel.between(process.log_variances(own)[0], process.sample.design)
    precision = np.linalg.inv(prior + process.scatter(own)[0] * np.eye(16))
    assay, chains = kind.assay(x), np.repeat(kind.data.values[:, None], 2000, axis=1)
    likelihood = densities(kind, assay, chains)
    for _ in range(60):  # Metropolis steps, one genotype at a time
        before, uniform = chains.copy(), rng.random(chains.shape)
        proposed = before + rng.normal(0, 0.5, chains.shape)
        rival = densities(kind, assay, proposed)
        for g, row in enumerate(precision):
            step = proposed[g] - before[g]
            ratio = np.exp(-step * (row @ chains) - row[g] * step**2 / 2) * rival[g] / likelihood[g]
            moves = uniform[g] < ratio
            chains[g, moves], likelihood[g, moves] = proposed[g, moves], rival[g, moves]
    mean, variance = state.cavity
    found = mean + variance * state.tilted.slope
    sd = np.sqrt(variance - variance**2 * state.tilted.curvature)
    assert np.abs((found - chains.mean(axis=1)) / sd).max() < 0.25
    assert sd == pytest.approx(chains.std(axis=1), rel=0.2)


def test_a_pile_is_a_limit_and_rounding_is_none():
    land = lf.RMF().simulate(7, rng=0)
    piled = Sample.of(land.with_fitness(land.fitness.clip(max=np.median(land.fitness))))
    assert detection_limits(piled) == (-math.inf, piled.values.max())
    assert detection_limits(Sample.of(land.with_fitness(land.fitness.round()))) == (
        -math.inf,
        math.inf,
    )


def test_a_pile_far_from_the_other_values_is_not_rounding():
    land = lf.HoC().simulate(6, rng=0)
    piled = Sample.of(land.with_fitness(np.where(np.arange(64) < 5, -6, land.fitness)))
    assert piled.rounding < 1e-3
    rounded = Sample.of(land.with_fitness(np.round(land.fitness)))
    assert rounded.rounding * rounded.scale**2 == pytest.approx(1 / 12, rel=0.05)
