"""The Gaussian likelihood of any sum of components, from what each states about itself.

It is the density of the n − 1 contrasts between genotypes, since no model fixes the level of f.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from functools import lru_cache
from typing import Any

import numpy as np

from landfit.data.design import Array
from landfit.engine.optimize import maximize
from landfit.engine.regression import regression_on
from landfit.engine.sample import FLOOR, Sample
from landfit.engine.solvers.batched import Diagonal, Solver, eliminate
from landfit.engine.solvers.selection import SETTLED, Problem, are_orders_dear, truncation_for
from landfit.engine.terms import Terms

HOPELESS = 25  # log likelihood below the best, past which an order cannot enter an interval
_MAX_ROUNDS = 5  # of freezing a basis and refitting
_FAINT = 6  # log scales below an equal share: a term at 0 must still shape a frozen basis


def comparable_likelihoods(all_terms: Iterable[Terms], sample: Sample) -> list["Likelihood"]:
    """If one model's kernels must be truncated, those of all are, at the same order."""
    all_terms = list(all_terms)
    needed = (truncation_for(terms, sample.has_unequal_errors) for terms in all_terms)
    truncation = min(filter(None, needed), default=None)
    return [Likelihood(terms, sample, truncation) for terms in all_terms]


class Likelihood:
    """One model on one design with its errors, ready for any landscapes.

    Its log scales are those of `terms.scales` and then, if the errors were estimated from
    replicates, that of the factor by which they are all off.
    """

    def __init__(self, terms: Terms, sample: Sample, truncation: int | None = None) -> None:
        sample.require_values("The likelihood")
        self.terms, self.sample = terms, sample
        self.errors = sample.errors if sample.has_unequal_errors else None
        self.equal_error = sample.mean_error if self.errors is None else 0
        self.has_error_factor = math.isfinite(sample.error_degrees)
        self.regression = regression_on(terms.design, terms.linear)
        self.regression.require_identified(terms.model.label)
        needed = truncation or truncation_for(terms, sample.has_unequal_errors)
        self.truncation = needed if terms.kernels else None
        self.solved = self._solve()
        self.indices = range(len(self.solved))  # of the orders that matter, in terms.orders
        self.work = max(solved.solver.work for solved in self.solved)

    def _solve(self) -> list["Solved"]:
        terms, sample = self.terms, self.sample
        if self.truncation is None and not are_orders_dear(terms, self.errors is not None):
            key = None if self.errors is None else self.errors.tobytes()
            if found := _exact_solvers(terms, key):
                return found
        errors = b"" if sample.errors is None else sample.errors.tobytes()
        numbers = sample.values.tobytes(), errors, sample.error_degrees
        return _solve_upward(_Request(terms, self.truncation, numbers, self))

    @property
    def is_frozen(self) -> bool:
        return any(solved.is_frozen for solved in self.solved)

    def problem(self, index: int) -> Problem:
        return Problem(self.terms.at(self.terms.orders[index]), self.errors, self.truncation)

    def surface(self, index: int, values: Array | None = None) -> "Surface":
        """The likelihood at the order `terms.orders[index]`, of the data or of a batch."""
        return self.surface_of(self.solved[index], values)

    def surface_of(self, solved: "Solved", values: Array | None = None) -> "Surface":
        values, fit = self.sample.column if values is None else values, self.regression
        # Taking off the least-squares means first keeps the quadratic forms small and precise.
        offset = np.linalg.pinv(fit.mean_loadings) @ fit.coordinates(values)[0]
        rest = values - fit.mean_columns @ offset
        return Surface(self, solved, solved.solver.load(rest - rest.mean(axis=0)), offset.T)

    def start(self, index: int) -> Array:
        """Log scales that share the variance equally, and take the errors as they are."""
        units = self.terms.units[index, len(self.terms.means) :]
        return np.append(-0.5 * np.log(units * len(units)), [0.0] * self.has_error_factor)

    def variances(self, log_scales: Array) -> tuple[Array, Array | None]:
        """Of each term and of the scatter, over the errors' squared factor; and that square.

        The covariance c²D + Σθ K is c²(D + Σθ/c² K), so no solver need know of the factor c.
        """
        variances, factor = np.exp(2 * log_scales), None
        if self.has_error_factor:
            variances, factor = variances[..., :-1], variances[..., -1]
        if not self.terms.has_scatter:
            variances = np.concatenate([variances, np.zeros((*variances.shape[:-1], 1))], axis=-1)
        variances[..., -1] += FLOOR
        if factor is not None:
            variances = variances / factor[..., None]
        variances[..., -1] += self.equal_error
        return variances, factor


@dataclass(frozen=True, eq=False)
class Surface:
    """The log likelihood of B landscapes, as a function of log scales of shape (B or 1, T, k)."""

    likelihood: Likelihood
    solved: "Solved"
    loaded: Any
    offset: Array

    def _whiten(self, log_scales: Array) -> tuple[Array, Array]:
        sample = self.likelihood.sample
        variances, factor = self.likelihood.variances(log_scales)
        if self.likelihood.truncation:
            variances[..., -1] += variances[..., :-1] @ self.solved.remainders
        log_det, gram = self.solved.solver.whiten(self.loaded, variances)
        contrasts = len(sample.values) - 1
        if factor is not None:
            # The replicates' own likelihood: their variance is the true one times χ²/ν.
            replicates = sample.error_degrees * (np.log(factor) + 1 / factor - 1)
            log_det = log_det + contrasts * np.log(factor) + replicates
            gram = gram / factor[..., None, None]
        return log_det + contrasts * np.log(2 * np.pi), gram

    def _without_means(self, log_det: Array, gram: Array) -> tuple[Array, Array]:
        """The log likelihood with the means at their best, and with them integrated out."""
        n_means = gram.shape[-1] - 1
        flat = gram.reshape(-1, *gram.shape[2:]).copy()
        precision = eliminate(flat, n_means).reshape(gram.shape[:2])
        best = -0.5 * (log_det + flat[:, -1, -1].reshape(gram.shape[:2]))
        return best, best + 0.5 * (n_means * np.log(2 * np.pi) - precision)

    def profile(self, log_scales: Array) -> Array:
        return self._without_means(*self._whiten(log_scales))[0]

    def restricted(self, log_scales: Array) -> Array:
        return self._without_means(*self._whiten(log_scales))[1]

    def means(self, log_scales: Array) -> tuple[Array, Array, Array]:
        """The best means, their covariance, and the restricted log likelihood."""
        log_det, gram = self._whiten(log_scales)
        covariance = np.linalg.pinv(np.nan_to_num(gram[..., :-1, :-1]), rtol=1e-15, hermitian=True)
        centre = self.offset[:, None] + (covariance @ gram[..., :-1, -1:])[..., 0]
        return centre, covariance, self._without_means(log_det, gram)[1]

    def at(self, means: Array, log_scales: Array) -> Array:
        log_det, gram = self._whiten(log_scales)
        weights = np.concatenate([self.offset[:, None] - means, np.ones((*gram.shape[:2], 1))], -1)
        return -0.5 * (log_det + np.einsum("bti,btij,btj->bt", weights, gram, weights))


@dataclass(frozen=True, eq=False)
class Solved:
    """A solver for one order, and the scatter that stands for each term's high orders."""

    solver: Solver
    remainders: Array
    is_frozen: bool = False
    maximum: float = math.nan  # of the data's log likelihood, where solving had to find it


@dataclass(frozen=True)
class _Request:
    """All that the solvers depend on, so that fits, comparisons and tests can share them."""

    terms: Terms
    truncation: int | None
    numbers: tuple[bytes, bytes, float]
    likelihood: Likelihood = field(compare=False)


@lru_cache(maxsize=6)
def _solve_upward(request: _Request) -> list[Solved]:
    """Each order is dear, so stop where the likelihood has fallen hopelessly."""
    likelihood, found = request.likelihood, []
    point, last, solved = likelihood.start(0), likelihood.problem(0), None
    for index in range(len(request.terms.orders)):
        problem, start = likelihood.problem(index) if index else last, likelihood.start(index)
        factors = problem.multiples_of(last)
        if solved and factors is not None and isinstance(solved.solver, Diagonal):
            own = Solved(solved.solver.rescaled(factors), problem.remainders, solved.is_frozen)
            maximum = maximize(likelihood.surface_of(own).profile, start[None])[1][0]
        else:
            own, point, maximum = _settle(likelihood, problem, start, point)
            last, solved = problem, own
        found.append(replace(own, maximum=maximum))
        if maximum < max(other.maximum for other in found) - HOPELESS:
            break
    return found


def _settle(
    likelihood: Likelihood, problem: Problem, start: Array, point: Array
) -> tuple[Solved, Array, float]:
    """A solver, the best log scales and the maximum. A frozen basis follows those scales."""
    exact = problem.exact_solver()
    for _ in range(_MAX_ROUNDS):
        reference = likelihood.variances(np.maximum(point, start - _FAINT))[0]
        solver = exact or Diagonal(problem.frozen_basis(reference), problem.regression.mean_columns)
        solved = Solved(solver, problem.remainders, is_frozen=exact is None)
        points, maxima = maximize(likelihood.surface_of(solved).profile, start[None])
        point, maximum = points[0], float(maxima[0])
        moved = likelihood.variances(np.maximum(point, start - _FAINT))[0]
        if exact or _same_basis(problem, reference, moved):
            break
    return solved, point, maximum


def _same_basis(problem: Problem, before: Array, after: Array) -> bool:
    """The basis depends on the ratios of the terms' variances, and on the genotypes' weights."""
    changes = [np.log(after[:-1] / before[:-1])]
    if problem.errors is not None:
        old, new = (problem.errors + v[-1] + v[:-1] @ problem.remainders for v in (before, after))
        changes.append(np.log(new / old))
    return all(np.std(change) < SETTLED for change in changes if change.size)


@lru_cache(maxsize=8)
def _exact_solvers(terms: Terms, unequal_errors: bytes | None) -> list[Solved] | None:
    """For all orders, if none is dear. They serve any values on the design."""
    errors = None if unequal_errors is None else np.frombuffer(unequal_errors)
    found = []
    for order in terms.orders:
        problem = Problem(terms.at(order), errors, None)
        if (solver := problem.exact_solver()) is None:
            return None
        found.append(Solved(solver, problem.remainders))
    return found
