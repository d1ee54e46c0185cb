"""The covariance of fitness between genotypes, in the structure that its solver needs.

Each kernel is a function of log variances `z`. It leaves out independent scatter, and it gives the
level of fitness and the components' means a prior so wide that the data alone fix them.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from landfit._util.jit import kernel
from landfit.data.design import Array, Design
from landfit.engine.covariance import covariance_between
from landfit.engine.solvers.dense import Dense
from landfit.engine.solvers.iterative import Iterative
from landfit.engine.solvers.low_rank import LowRank
from landfit.engine.solvers.solution import Solution
from landfit.models.component import Component
from landfit.models.features import Features
from landfit.models.grid import Grid, is_listable
from landfit.models.spectral import Spectrum, padded

VAGUE = 100.0  # the prior variance of the level and of each mean, in units of the data's
_EXACT_ROWS = 4096  # past these, variances from draws cost less than exact ones
_DRAWS = 6  # for each draw of the hyperparameters, whose errors average out

Solver: TypeAlias = Dense | LowRank | Iterative
Factorise: TypeAlias = Callable[[Array, Any], Solver]  # from a diagonal and an earlier solver
# From fitness at the measured genotypes to the solution for data − that − simulated noise.
Misfit: TypeAlias = Callable[[Array], Solution]


class Derivatives(NamedTuple):
    gradient: Array  # by z, of the log density of the values that were solved for
    # From directions in z to the covariance's derivative along each, times the solution's weights.
    slopes: Callable[[Array], Array]


class Kernel(ABC):
    design: Design

    @property
    @abstractmethod
    def work(self) -> float:
        """Rough nanoseconds to factorise it."""

    @abstractmethod
    def at(self, z: Array, rng: np.random.Generator) -> Factorise: ...

    @abstractmethod
    def derivatives(self, z: Array, solver: Any, solution: Solution) -> Derivatives: ...

    @abstractmethod
    def mean(self, z: Array, design: Design, solution: Solution) -> Array:
        """The posterior mean for any genotypes."""

    @abstractmethod
    def draws(
        self, z: Array, design: Design, count: int, rng: np.random.Generator, misfit: Misfit
    ) -> Array:
        """From the posterior, by Matheron's rule: a draw from the prior, bent to the data."""

    def variances(
        self, z: Array, design: Design, solver: Any, errors: Callable[[int], Array]
    ) -> Array:
        """Of the posterior, for each genotype. `errors` gives so many draws less their mean."""
        return (errors(_DRAWS) ** 2).mean(axis=1)


@dataclass(frozen=True, eq=False)
class Featured(Kernel):
    """Features with independent coefficients, whose log variances are `base` + `incidence` z."""

    design: Design
    features_on: Callable[[Design], Any]
    base: Array
    incidence: Any

    @cached_property
    def features(self) -> Any:
        return self.features_on(self.design)

    @cached_property
    def work(self) -> float:
        (n, p), rows = self.features.shape, np.diff(self.features.sparse.indptr)
        return 2e5 + p**3 / 30 + min(n * p**2 / 10, 1.5 * float(rows @ rows.astype(float)))

    def coefficient_variances(self, z: Array) -> Array:
        return np.exp(self.base + self.incidence @ z)

    def on(self, design: Design) -> Any:
        return self.features if design is self.design else self.features_on(design)

    def at(self, z: Array, rng: np.random.Generator) -> Factorise:
        variances = self.coefficient_variances(z)
        return lambda diagonal, earlier: LowRank(self.features, variances, diagonal)

    def _coefficients(self, z: Array, scores: Array) -> Array:
        return (scores.T * np.sqrt(self.coefficient_variances(z))).T

    def derivatives(self, z: Array, solver: Any, solution: Solution) -> Derivatives:
        def slopes(directions: Array) -> Array:
            coefficients = self._coefficients(z, solution.scores)
            return self.features @ (self.incidence @ directions * coefficients[:, None])

        return Derivatives(self.incidence.T @ (solution.scores**2 - solver.learnt) / 2, slopes)

    def information_bound(self, solver: Any) -> Array:
        """At least Fisher's information on z, and near it where most that is learnt is sure."""
        weighted = self.incidence.multiply(solver.learnt.clip(0)[:, None])
        return (self.incidence.T @ weighted).toarray() / 2

    def mean(self, z: Array, design: Design, solution: Solution) -> Array:
        return self.on(design) @ self._coefficients(z, solution.scores)

    def draws(
        self, z: Array, design: Design, count: int, rng: np.random.Generator, misfit: Misfit
    ) -> Array:
        scores = rng.standard_normal((count, len(self.base))).T
        scores += misfit(self.features @ self._coefficients(z, scores)).scores
        return self.on(design) @ self._coefficients(z, scores)

    def variances(
        self, z: Array, design: Design, solver: Any, errors: Callable[[int], Array]
    ) -> Array:
        if isinstance(solver, LowRank):
            return solver.variances_of(self.on(design))
        return super().variances(z, design, solver, errors)


@dataclass(frozen=True, eq=False)
class OnGrid(Featured):
    """Every interaction of a listable space, with the variances of a spectrum like `template`."""

    template: Spectrum

    @cached_property
    def work(self) -> float:
        return 1000 * max(self.features.shape[1], 2**14)

    def at(self, z: Array, rng: np.random.Generator) -> Factorise:
        spectrum = self.template.with_logs(z)

        def factorise(diagonal: Array, earlier: Any) -> Iterative:
            alike = earlier if isinstance(earlier, Iterative) else None
            return Iterative(spectrum, VAGUE, self.design, diagonal, rng, alike)

        return factorise


class _OverPairs(Kernel):
    """A matrix over all pairs of measured genotypes."""

    @abstractmethod
    def between(self, z: Array, design: Design) -> Array: ...

    @abstractmethod
    def prior_draws(self, z: Array, design: Design, count: int, rng: np.random.Generator) -> Array:
        """With this covariance; they need not be normal."""

    def at(self, z: Array, rng: np.random.Generator) -> Factorise:
        matrix = self.between(z, self.design)
        return lambda diagonal, earlier: Dense(matrix, diagonal)

    def pieces(self, design: Design) -> list[Design]:
        step = max(2**23 // self.design.n_observed, self.design.n_observed)
        if design.n_observed <= step:
            return [design]
        rows = np.arange(design.n_observed)
        return [design.take(rows[first : first + step]) for first in rows[::step]]

    def mean(self, z: Array, design: Design, solution: Solution) -> Array:
        return np.concatenate(
            [self.between(z, own) @ solution.weights for own in self.pieces(design)]
        )

    def draws(
        self, z: Array, design: Design, count: int, rng: np.random.Generator, misfit: Misfit
    ) -> Array:
        joined, measured, wanted = self.design.joined(design)
        prior = self.prior_draws(z, joined, count, rng)
        return prior[wanted] + self.mean(z, design, misfit(prior[measured]))


@dataclass(frozen=True, eq=False)
class Summed(_OverPairs):
    """Components with features or with a covariance, each times its own variance."""

    design: Design
    parts: Sequence[Component]
    fixed_on: Callable[[Design], Array]

    @property
    def work(self) -> float:
        return 2e5 + self.design.n_observed**3 / 30

    def _unit(self, part: Component, design: Design) -> Array:
        if part.roles.spread:
            measured = Features.of(part.features(self.design)).toarray()
            return Features.of(part.features(design)) @ measured.T
        if design is self.design:
            return part.covariance(design)
        return covariance_between(part, design, self.design)

    @cached_property
    def _units(self) -> Array:
        return np.array([self._unit(part, self.design) for part in self.parts])

    @cached_property
    def _fixed(self) -> Array:
        return self.fixed_on(self.design)

    def between(self, z: Array, design: Design) -> Array:
        if design is self.design:
            return np.tensordot(np.exp(z), self._units, 1) + VAGUE * self._fixed @ self._fixed.T
        own = sum(v * self._unit(p, design) for v, p in zip(np.exp(z), self.parts, strict=True))
        return own + VAGUE * self.fixed_on(design) @ self._fixed.T

    def derivatives(self, z: Array, solver: Any, solution: Solution) -> Derivatives:
        upper, slopes = solver.inverse, (self._units @ solution.weights).T * np.exp(z)
        diagonals = np.einsum("kgg,g->k", self._units, np.diag(upper))
        traces = np.exp(z) * (2 * np.tensordot(self._units, upper, 2) - diagonals)
        return Derivatives((solution.weights @ slopes - traces) / 2, partial(np.matmul, slopes))

    def prior_draws(self, z: Array, design: Design, count: int, rng: np.random.Generator) -> Array:
        fixed = self.fixed_on(design)
        out = fixed @ rng.normal(0, np.sqrt(VAGUE), (fixed.shape[1], count))
        for part, log_variance in zip(self.parts, z, strict=True):
            roles = part.roles
            values = dict.fromkeys(part.params, 0.0)
            values[str(roles.spread or roles.amplitude)] = np.exp(log_variance / 2)
            if roles.order:
                values[roles.order] = part.params[roles.order]
            part.add_to(out, design, {k: np.full(count, v) for k, v in values.items()}, rng)
        return out


@dataclass(frozen=True, eq=False)
class ByOrder(_OverPairs):
    """A `Spectrum` like `template`; `z` holds its orders and then its weights."""

    design: Design
    template: Spectrum

    @property
    def work(self) -> float:
        n, steps = self.design.n_observed, self.design.n_loci * (3 + len(self.template.orders))
        return 3e5 + n**3 / 30 + n**2 * steps / 4

    def between(self, z: Array, design: Design) -> Array:
        return self.template.with_logs(z).between(design.codes, self.design.codes) + VAGUE

    @cached_property
    def _codes(self) -> Array:
        return np.array(self.design.codes.T, np.uint16, order="C")

    def derivatives(self, z: Array, solver: Any, solution: Solution) -> Derivatives:
        spectrum = self.template.with_logs(z)
        similarities = padded(spectrum.similarities)
        by_order, by_allele, order_traces, allele_traces = _differentiate(
            similarities, spectrum.orders, self._codes, solution.weights, solver.inverse
        )
        slopes, traces = [by_order], [order_traces]
        for locus, (own, w) in enumerate(zip(self._contrasts, spectrum.weights, strict=True)):
            slopes.append(w * own[self._codes[locus]] * (by_allele[:, locus, : len(own)] @ own))
            block = allele_traces[locus, : len(own), : len(own)]
            traces.append(w * np.einsum("ac,ab,bc->c", own, block, own))
        every = np.hstack(slopes)
        gradient = (solution.weights @ every - np.concatenate(traces)) / 2
        return Derivatives(gradient, partial(np.matmul, every))

    @cached_property
    def _contrasts(self) -> list[Array]:
        return self.template.contrasts

    def _listed(self, z: Array, design: Design) -> tuple[Grid, Array]:
        grid = Grid(self._contrasts, design)
        variances = self.template.with_logs(z).coefficient_variances(self._chosen)
        variances[0] = VAGUE
        return grid, variances

    @cached_property
    def _chosen(self) -> Array:
        return Grid(self._contrasts, self.design).chosen

    def mean(self, z: Array, design: Design, solution: Solution) -> Array:
        if not is_listable(design.shape) or design.n_possible > 50 * design.n_observed:
            return super().mean(z, design, solution)
        grid, variances = self._listed(z, design)
        crossed = Grid(self._contrasts, self.design).cross(solution.weights)
        return grid @ (crossed.T * variances).T

    def prior_draws(self, z: Array, design: Design, count: int, rng: np.random.Generator) -> Array:
        if is_listable(design.shape):
            features, variances = self._listed(z, design)
        else:
            matrix = self.template.with_logs(z).between(design.codes, design.codes) + VAGUE
            matrix.flat[:: len(matrix) + 1] += 1e-9
            features, variances = np.linalg.cholesky(matrix), np.ones(len(matrix))  # type: ignore[assignment]
        return features @ (rng.standard_normal((count, len(variances))) * np.sqrt(variances)).T

    def variances(
        self, z: Array, design: Design, solver: Any, errors: Callable[[int], Array]
    ) -> Array:
        if is_listable(design.shape) and design.n_observed > _EXACT_ROWS:
            return (errors(4 * _DRAWS) ** 2).mean(axis=1)
        known = np.concatenate([solver.squares(self.between(z, p)) for p in self.pieces(design)])
        return np.maximum(self.template.with_logs(z).own_variances(design.codes) + VAGUE - known, 0)


@kernel
def _differentiate(
    similarities: Array, orders: Array, codes: Array, weights: Array, upper: Array
) -> tuple[Array, Array, Array, Array]:
    """Derivatives of the covariance by each order and by each entry of each similarity, summed
    against `weights` for each row, and against the symmetric matrix whose `upper` half is given.

    It builds the symmetric sums locus by locus, and then runs back through them.
    """
    (n_loci, n), top, side = codes.shape, len(orders), similarities.shape[1]
    by_order, by_allele = np.zeros((n, top)), np.zeros((n, n_loci, side))
    order_traces, allele_traces = np.zeros(top), np.zeros((n_loci, side, side))
    sums, factors = np.zeros((n_loci + 1, top + 1, n)), np.empty((n_loci, n))
    adjoint, slope = np.empty((top + 1, n)), np.empty(n)
    sums[:, 0] = 1.0
    for g in range(n):
        for locus in range(n_loci):
            own, factor = similarities[locus, codes[locus, g]], factors[locus]
            for h in range(n):
                factor[h] = own[codes[locus, h]]
            for order in range(1, min(locus + 1, top) + 1):
                new, old, lower = sums[locus + 1, order], sums[locus, order], sums[locus, order - 1]
                for h in range(n):
                    new[h] = old[h] + factor[h] * lower[h]
        row = 2 * upper[g]
        row[g] /= 2
        for order in range(1, top + 1):
            adjoint[order] = orders[order - 1]
            by_order[g, order - 1] = orders[order - 1] * (sums[n_loci, order] @ weights)
            order_traces[order - 1] += orders[order - 1] * (sums[n_loci, order] @ row)
        for locus in range(n_loci - 1, -1, -1):
            slope[:], factor = 0.0, factors[locus]
            for order in range(1, min(locus + 1, top) + 1):
                back, lower, below = adjoint[order], sums[locus, order - 1], adjoint[order - 1]
                for h in range(n):
                    slope[h] += back[h] * lower[h]
                for h in range(n):
                    below[h] += back[h] * factor[h]
            summed, traced = by_allele[g, locus], allele_traces[locus, codes[locus, g]]
            for h in range(n):
                summed[codes[locus, h]] += slope[h] * weights[h]
            for h in range(g, n):
                traced[codes[locus, h]] += slope[h] * row[h]
    return by_order, by_allele, order_traces, allele_traces
