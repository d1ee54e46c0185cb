"""Every solver against SciPy's dense normal, with gaps, several alleles and unequal errors."""

from itertools import product
from typing import NamedTuple

import numpy as np
import pytest
from scipy import linalg, stats

import landfit as lf
from landfit.engine import processes
from landfit.engine.covariance import expand
from landfit.engine.kernels import VAGUE
from landfit.engine.likelihood import Likelihood
from landfit.engine.sample import Sample
from landfit.engine.solvers import selection
from landfit.engine.terms import Terms
from landfit.inference.fits.ml import Optimum
from landfit.models import as_model
from tests.inference.cases import REFERENCE, literal_likelihood, literal_moments, observed

BINARY, MIXED = (2,) * 5, (3, 2, 4)
ADJACENT = lf.NK(neighborhood="adjacent")
ANY_ALLELES = ["additive", "rmf", "nk", "additive+nk", "additive+pairwise", "pairwise+nk", ADJACENT]
CASES = [(model, BINARY) for model in (*ANY_ALLELES, "imf", "emf", "hoc", "imf+eggbox")]
CASES += [(model, MIXED) for model in ANY_ALLELES]
CONDITIONS = list(product([0, 0.3], [None, "equal", "unequal"]))
on_every_design = pytest.mark.parametrize(("gaps", "errors"), CONDITIONS)


class Case(NamedTuple):
    sample: Sample
    terms: Terms

    @classmethod
    def of(cls, model, shape, gaps, errors, truth=REFERENCE["rmf"]):
        sample = Sample.of(observed(truth, shape, 1, gaps=gaps, errors=errors))
        return cls(sample, Terms.for_sample(as_model(model), sample))

    def params(self, index, means, scales):
        params = dict(zip(self.terms.continuous, [*means, *scales], strict=True))
        return params | ({"k": self.terms.orders[index]} if self.terms.order else {})

    @property
    def neighborhood(self):
        return getattr(self.terms.model, "neighborhood", "random")

    def literal(self, params, values=None):
        sample = self.sample
        values = sample.values if values is None else values
        codes, errors = sample.design.codes, sample.errors
        return literal_likelihood(codes, values, errors, params, self.neighborhood)


def assert_batched_is_dense(case, likelihood):
    rng, (sample, terms) = np.random.default_rng(0), case
    batch = np.column_stack([sample.values, rng.normal(size=len(sample.values))])
    for index in likelihood.indices:
        means = rng.normal(size=(2, 2, len(terms.means)))
        scales = rng.uniform(0.2, 1, size=(2, 2, len(terms.scales)))
        found = likelihood.surface(index, batch).at(means, np.log(scales))
        for at in np.ndindex(2, 2):
            expected = case.literal(case.params(index, means[at], scales[at]), batch[:, at[0]])
            assert found[at] == pytest.approx(expected, rel=1e-6)


@on_every_design
@pytest.mark.parametrize(("model", "shape"), CASES, ids=str)
def test_batched_solvers_are_exact(model, shape, gaps, errors):
    case = Case.of(model, shape, gaps, errors)
    assert_batched_is_dense(case, Likelihood(case.terms, case.sample))


def test_a_kernel_of_low_rank_is_solved_exactly():
    case = Case.of("nk", (2,) * 8, 0.3, "equal")  # ranks 8, 36 and 92 of 178 at the first three K
    assert_batched_is_dense(case, Likelihood(case.terms, case.sample))


@pytest.mark.parametrize("errors", [None, "unequal"])
def test_orders_that_differ_by_a_factor_share_one_solver(errors, monkeypatch):
    def maxima():
        case = Case.of("nk", (2,) * 8, 0.1, errors)
        optimum = Optimum.of(Likelihood(case.terms, case.sample, truncation=1))
        spaces = {id(solved.solver.basis.space) for solved in optimum.likelihood.solved}
        return optimum.maxima, len(spaces)

    shared, n_spaces = maxima()
    monkeypatch.setattr(selection.Problem, "multiples_of", lambda self, other: None)
    separate, n_separate = maxima()
    assert n_spaces == 1 < n_separate
    near = separate > separate.max() - 3
    assert shared[: len(near)][near] == pytest.approx(separate[near], abs=0.05)


def test_those_cases_reach_every_batched_solver():
    reached = set()
    for (model, shape), condition in product(CASES, CONDITIONS):
        sample, terms = Case.of(model, shape, *condition)
        solver = Likelihood(terms, sample).solved[0].solver
        reached.add(type(getattr(solver, "basis", solver)).__name__)
    assert reached == {"Walsh", "Eigenbasis", "Dense", "LowRank"}


@pytest.mark.parametrize("gaps", [0, 0.3])
@pytest.mark.parametrize(("model", "shape"), [("nk", BINARY), ("additive+nk", MIXED)])
def test_truncating_at_the_top_order_loses_nothing(model, shape, gaps):
    case = Case.of(model, shape, gaps, "equal")
    assert_batched_is_dense(case, Likelihood(case.terms, case.sample, truncation=len(shape)))


@pytest.mark.parametrize("seed", range(3))
def test_truncation_turns_only_the_higher_orders_into_scatter(seed):
    design = observed(REFERENCE["rmf"], 12, seed, gaps=0.1).design
    low, high = (expand(lf.NK(k=k).components[0], design, 3).remainder for k in (2, 3))
    assert low < 1e-9
    # Each table has one term of order 4. Scatter that stands for it also reaches the 298 below.
    assert high == pytest.approx(12 / 2**4 * 4095 / (4095 - 298), rel=0.01)


@pytest.mark.parametrize(
    ("model", "shape", "errors"),
    [
        ("nk", (2,) * 8, "unequal"),
        ("additive+nk", (2,) * 8, None),
        ("additive+nk", (4, 3, 4, 4), "unequal"),
        ("additive+pairwise", (4, 3, 4, 4), None),
        ("additive+pairwise", (2,) * 8, "unequal"),
    ],
)
def test_a_frozen_basis_is_exact_at_its_estimate(model, shape, errors, monkeypatch):
    """And that estimate is well inside the exact likelihood's interval."""
    truth = lf.Additive(sigma_a=1) + lf.NK(k=1, noise=0.5)
    case = Case.of(model, shape, 0.25, errors, truth)
    exact = Optimum.of(Likelihood(case.terms, case.sample))
    monkeypatch.setattr(selection, "MAX_REFACTORISED", 0)
    monkeypatch.setattr(selection, "_MAX_LOW_RANK", 0)
    case = Case.of(model, shape, 0.25, errors, truth)  # a design that no solver is cached for
    frozen = Optimum.of(Likelihood(case.terms, case.sample))
    assert frozen.likelihood.is_frozen
    assert not exact.likelihood.is_frozen
    assert frozen.maxima.max() == pytest.approx(case.literal(frozen.params()), abs=0.1)
    assert frozen.maxima.max() == pytest.approx(exact.maxima.max(), abs=1)


def test_the_factor_of_errors_from_replicates_has_their_likelihood():
    rng = np.random.default_rng(0)
    truth = REFERENCE["rmf"].simulate(4, rng=rng)
    values = truth.fitness[:, None] + rng.normal(0, rng.uniform(0.1, 1, (16, 1)), (16, 3))
    sample = Sample.of(lf.Landscape(truth.genotypes, values))
    surface = Likelihood(Terms.for_sample(REFERENCE["rmf"], sample), sample).surface(0)
    params, degrees = {"mu_a": 0.5, "sigma_a": 0.2, "sigma_hoc": 0.4}, sample.error_degrees
    for factor in (0.7, 1.6):
        expected = literal_likelihood(
            sample.design.codes, sample.values, factor**2 * sample.errors, params
        )
        pooled = [stats.chi2(degrees, scale=c**2 / degrees).logpdf(1) for c in (factor, 1)]
        found = surface.at(np.array([[[0.5]]]), np.log([[[0.2, 0.4, factor]]]))
        assert found.item() == pytest.approx(expected + pooled[0] - pooled[1], rel=1e-6)


def assert_solves(kernel, z, covariance, sample):
    """A solver for one covariance at a time. One that draws probes may err as it says."""
    diagonal = 0.05 + (np.zeros(len(covariance)) if sample.errors is None else sample.errors)
    solver = kernel.at(z, np.random.default_rng(0))(diagonal, None)
    total, values = covariance + np.diag(diagonal), sample.column
    slack = 0.03 if solver.log_det_error else 1e-6
    found = solver.log_det + solver.quadratic(values).item() + len(values) * np.log(2 * np.pi)
    expected = stats.multivariate_normal(cov=total).logpdf(sample.values)
    assert -found / 2 == pytest.approx(expected, abs=slack + 2 * solver.log_det_error)
    fitted = covariance @ linalg.solve(total, sample.values)
    assert solver.fit(sample.values).fitted == pytest.approx(fitted, abs=slack)
    ratios = solver.cavity_variances / (1 / np.diag(linalg.inv(total)) - diagonal)
    if solver.log_det_error:
        assert np.median(ratios) == pytest.approx(1, abs=0.15)
    else:
        assert ratios == pytest.approx(1, abs=1e-4)
    return type(solver).__name__


@on_every_design
@pytest.mark.parametrize(("model", "shape"), [c for c in CASES if c[0] != "hoc"], ids=str)
def test_the_solvers_of_a_posterior_are_exact(model, shape, gaps, errors):
    case = sample, terms = Case.of(model, shape, gaps, errors)
    index = min(1, len(terms.orders) - 1)
    process = processes.Scaled(terms, index, sample)
    scales = np.linspace(0.3, 0.8, len(terms.scales))
    z = process.log_variances(2 * np.log(scales))[0]
    scales[len(z) :] = 0  # the scatter is no part of a kernel
    params = case.params(index, np.zeros(len(terms.means)), scales)
    fixed = process.fixed_on(sample.design)
    covariance = literal_moments(sample.design.codes, params, case.neighborhood)[1]
    solver = assert_solves(process.kernel, z, covariance + VAGUE * fixed @ fixed.T, sample)
    assert solver == ("Dense" if terms.kernels else "LowRank")


def literal_spectrum(spectrum, codes):
    """The sum, over sets of loci, of the order's variance times the loci's similarities."""
    by_locus = [own[np.ix_(a, a)] for own, a in zip(spectrum.similarities, codes.T, strict=True)]
    sets = (np.flatnonzero(chosen) for chosen in product([0, 1], repeat=codes.shape[1]))
    return sum(
        spectrum.orders[len(loci) - 1] * np.prod([by_locus[locus] for locus in loci], axis=0)
        for loci in sets
        if 0 < len(loci) <= len(spectrum.orders)
    )


@on_every_design
@pytest.mark.parametrize("shape", [(2,) * 7, (4, 3, 2, 5)])
@pytest.mark.parametrize("solver", ["Dense", "LowRank", "Iterative"])
def test_the_solvers_of_a_spectrum_agree(solver, shape, gaps, errors, monkeypatch):
    if solver != "Dense":
        monkeypatch.setattr(processes, "MAX_DENSE", 140 if solver == "LowRank" else 0)
    sample = Sample.of(observed(REFERENCE["rmf"], shape, 1, gaps=gaps, errors=errors))
    process = processes.Weighted(sample, by_features=solver == "LowRank")
    x = process.start + np.random.default_rng(0).normal(0, 0.5, len(process.start))
    covariance = literal_spectrum(process.spectrum(x), sample.design.codes) + VAGUE
    assert assert_solves(process.kernel, process.log_variances(x)[0], covariance, sample) == solver
