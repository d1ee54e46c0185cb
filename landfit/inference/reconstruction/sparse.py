"""The rival account that a few interactions are all there is, as in NK and Ising landscapes.

A normal prior gives every absent interaction a little size. That hardly moves a prediction, but it
flips the signs of small effects, so such a landscape is drawn with too low a γ*. Each draw of the
hyperparameters is therefore weighed against this account, on its own pseudo-observations.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from landfit.data.design import Array, Design
from landfit.engine.kernels import VAGUE, Solver
from landfit.engine.posterior import Conditional, Draw
from landfit.engine.processes import LEAST_SCATTER, Weighted
from landfit.engine.solvers.low_rank import LowRank
from landfit.inference.reconstruction.selection import log_prior, select
from landfit.models.features import Features, Interactions, n_interactions
from landfit.models.grid import Grid, is_listable
from landfit.models.noise import noise

_MAX_CANDIDATES, _MAX_ENTRIES, _HIGHEST_ORDER = 1200, 2**23, 5
_SPARE = 8  # genotypes beyond the additive effects
_HOPELESS = -25.0  # log odds; each doubtful interaction may leave them most of a nat too low
# Of the landscapes. One choice of interactions stands in for all that are near it, so it is too
# narrow to take them all, and its odds lack those of the others.
_FEWEST, _MOST = 1 / 8, 2 / 3
_SCATTER = -4.0, 3.5  # the mean and standard deviation of its log variance, in the prior


@dataclass(frozen=True, eq=False)
class Sparse:
    basis: Interactions
    kept: Array  # of the constant and then the columns of `basis`
    features: Features  # those that are kept, on the measured genotypes

    @classmethod
    def of(cls, draws: Sequence[Draw], rng: np.random.Generator) -> "Sparse | None":
        """None where the data are too many or too few to search, or plainly hold much more."""
        draw, design = draws[0], draws[0].process.sample.design
        shape, n = design.shape, design.n_observed
        room = min(_MAX_CANDIDATES, _MAX_ENTRIES // n)
        order = sum(n_interactions(shape, k + 1) <= room for k in range(_HIGHEST_ORDER))
        if not (isinstance(draw.process, Weighted) and is_listable(shape)):
            return None
        if order < 2 or n < n_interactions(shape, 1) + _SPARE:
            return None
        basis = Interactions(shape, min(order, design.n_loci))
        features = np.column_stack([np.ones(n), basis.features(design).toarray()])
        roots = (draw.sites.variances + draw.scatter) ** -0.5
        kept = select(
            features * roots[:, None], np.append(0, basis.orders), draw.sites.values * roots
        )
        sparse = cls(basis, kept, Features(features[:, kept]))
        return sparse if Rival(sparse, draw.conditional(rng)).log_odds > _HOPELESS else None

    @cached_property
    def orders(self) -> Array:
        return np.append(0, self.basis.orders)

    def on(self, design: Design, coefficients: Array) -> Array:
        grid = Grid(self.basis.contrasts, design)
        columns = np.append(0, np.ravel_multi_index(tuple(self.basis.chosen.T), grid.widths))
        every = np.zeros((grid.shape[1], coefficients.shape[1]))
        every[columns[self.kept]] = coefficients
        return grid @ every


@dataclass(frozen=True, eq=False)
class Rival:
    """The sparse account of one draw's pseudo-observations, against that draw's own."""

    sparse: Sparse
    usual: Conditional

    @cached_property
    def _variances(self) -> Array:
        """Of the coefficients: for each order, their mean square."""
        orders, draw = self.sparse.orders[self.sparse.kept], self.usual.draw
        free = LowRank(
            self.sparse.features, np.ones(len(orders)), draw.sites.variances + draw.scatter
        )
        squares = np.bincount(orders, free.coefficients(draw.sites.values) ** 2)[orders]
        return np.where(orders > 0, squares / np.bincount(orders)[orders] + 1e-12, VAGUE)

    def _solver(self, scatter: float) -> LowRank:
        diagonal = self.usual.draw.sites.variances + scatter
        return LowRank(self.sparse.features, self._variances, diagonal)

    def _log_likelihood(self, solver: Solver) -> float:
        values = self.usual.draw.sites.values
        return -0.5 * (solver.log_det + solver.fit(values).quadratic(values, solver.diagonal))

    @cached_property
    def _scatters(self) -> tuple[Array, Array]:
        """A grid of variances, fine around the likeliest, and the log evidence of each."""

        def heights(logs: Array) -> Array:
            return np.array([self._log_likelihood(self._solver(math.exp(x))) for x in logs])

        coarse = np.linspace(math.log(LEAST_SCATTER), 1, 12)
        rough = heights(coarse)
        fine = coarse[rough.argmax()] + np.linspace(-0.9, 0.9, 10) * (coarse[1] - coarse[0])
        logs, order = np.unique(np.append(coarse, fine), return_index=True)
        prior = np.gradient(logs) * np.exp(-0.5 * ((logs - _SCATTER[0]) / _SCATTER[1]) ** 2)
        prior[0] += prior.sum()  # even odds that there is none
        return np.exp(logs), np.append(rough, heights(fine))[order] + np.log(prior / prior.sum())

    @cached_property
    def log_odds(self) -> float:
        evidence = np.logaddexp.reduce(self._scatters[1])
        evidence += log_prior(self.sparse.kept, self.sparse.orders)
        return evidence - self._log_likelihood(self.usual.solver) + self._to_measurements()

    def _to_measurements(self) -> float:
        """What the log odds gain when the measurements stand in for the pseudo-observations.

        Those hold only near the usual account. An outlier's is a steady pull, which a looser prior
        would follow without end.
        """
        draw, (scatters, logs) = self.usual.draw, self._scatters
        if (kind := draw.hypothesis.kind).is_gaussian:
            return 0.0
        (values, errors), solver = draw.sites, self._solver(scatter := scatters[logs.argmax()])
        solution, spread = solver.fit(values), solver.cavity_variances
        cavity = solution.fitted - spread * solution.weights, spread + scatter
        tilted = kind.tilt(kind.settings(draw.hypothesis.split(draw.x)[1]), *cavity)

        def gain(log_density: Array, mean: Array, variance: Array) -> float:
            total = variance + errors
            return np.sum(log_density + (np.log(total) + (values - mean) ** 2 / total) / 2)

        unsettled = (tilted.slope - solution.weights) ** 2 @ cavity[1] / 2
        change = gain(tilted.log_density, *cavity) - gain(draw.log_density, *draw.cavity)
        return float(np.nan_to_num(change - unsettled, nan=-np.inf))

    @property
    def chance(self) -> float:
        chance = min(math.exp(-np.logaddexp(0, -self.log_odds)), _MOST)
        return max(chance, _FEWEST * (self.log_odds > _HOPELESS))

    def landscapes(self, design: Design, count: int) -> tuple[Array, Array]:
        """As `Conditional.landscapes`, on genotypes that include all the measured ones."""
        (values, errors), rng = self.usual.draw.sites, self.usual.rng
        scatters, logs = self._scatters
        variance = scatters[np.argmax(logs + rng.gumbel(size=len(logs)))]
        rows = self.usual.draw.process.sample.design.joined(design)[1]
        coefficients = noise(np.sqrt(self._variances), (len(self._variances), count), rng)
        scatter = noise(math.sqrt(variance), (design.n_observed, count), rng)
        misfit = values[:, None] - self.sparse.features @ coefficients - scatter[rows]
        solution = self._solver(variance).fit(misfit - noise(np.sqrt(errors), misfit.shape, rng))
        coefficients += solution.scores * np.sqrt(self._variances)[:, None]
        scatter[rows] += variance * solution.weights
        return self.sparse.on(design, coefficients), scatter
