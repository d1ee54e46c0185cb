"""The posterior of fitness at one value of the hyperparameters, and its slope in them."""

import math
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from landfit.data.design import Array
from landfit.engine.assays import AssayKind
from landfit.engine.kernels import VAGUE, Derivatives, Featured, Solver
from landfit.engine.processes import Process
from landfit.engine.quadrature import LEAST_NOISE
from landfit.engine.sites import Sites, Tilted
from landfit.engine.solvers.iterative import Iterative
from landfit.engine.solvers.solution import Solution

_DAMPING = 0.6
_MOST_LEVERAGE = 0.9  # the share of its own measurement in a fitted value


@dataclass(frozen=True, eq=False)
class Hypothesis:
    """A process seen through a kind of assay. `x` holds the hyperparameters of both, in turn."""

    process: Process
    kind: AssayKind

    def split(self, x: Array) -> tuple[Array, Array]:
        size = len(self.process.start)
        return x[:size], x[size:]

    @cached_property
    def assay_prior(self) -> Array:
        return np.reshape([*self.kind.prior.values()], (-1, 2)).T

    @cached_property
    def fixed(self) -> Array:
        return self.process.fixed_on(self.process.sample.design)

    def reach(self, x: Array) -> Array:
        """How far down and up each hyperparameter may go in one step of full length."""
        limits = np.outer([-1.0, 1.0], np.ones(len(x)))
        for index, name in enumerate(self.kind.prior, len(self.process.start)):
            if name in ("floor", "ceiling"):  # inside the data, each step flattens many genotypes
                limits[0, index] = -min(0.15 + max(x[index], 0), 1)
        return limits

    @property
    def work(self) -> float:
        """Rough nanoseconds to move to other hyperparameters."""
        if self.kind.is_gaussian:
            return 4e5 + 2 * self.process.kernel.work
        return 6e5 + 3 * self.process.kernel.work + 6000 * len(self.fixed)


def tolerance(hypothesis: Hypothesis) -> float:
    """Nats of log posterior that are not worth a further step. Differences grow with the data."""
    return 0.02 + 2e-4 * len(hypothesis.fixed)


@dataclass(frozen=True, eq=False)
class State:
    hypothesis: Hypothesis
    x: Array
    sites: Sites
    solver: Solver = field(repr=False)
    solution: Solution  # for the pseudo-observations
    cavity: tuple[Array, Array]  # each genotype's fitness, as all the others predict it
    tilted: Tilted

    @classmethod
    def at(
        cls,
        hypothesis: Hypothesis,
        x: Array,
        near: "State | None",
        rng: np.random.Generator,
        sweeps: int = 6,
        slack: float = 0.0,
    ) -> "State":
        """Update all sites at once until they settle, starting from a state `near` this one.

        `slack` is how many further nats they may be left from settled.
        """
        process, kind = hypothesis.process, hypothesis.kind
        own, assay = hypothesis.split(x)
        settings, scatter = kind.settings(assay), process.scatter(own)[0]
        factorise = process.kernel.at(process.log_variances(own)[0], rng)
        values, solver = kind.data.values, near.solver if near else None
        if kind.is_gaussian:
            errors = kind.data.errors * math.exp(2 * settings.log_error_factor)
            sites, sweeps = Sites(values, errors + LEAST_NOISE), 1
        else:
            cavity = near.cavity if near else (values, np.ones(len(values)))
            sites = kind.tilt(settings, *cavity).sites(*cavity)
        last = math.inf
        for sweep in range(sweeps):
            solver = factorise(sites.variances + scatter, solver)
            solution = solver.fit(sites.values)
            spread = solver.cavity_variances
            cavity = solution.fitted - spread * solution.weights, spread + scatter
            tilted = kind.tilt(settings, *cavity)
            unsettled = (tilted.slope - solution.weights) ** 2 @ cavity[1]
            if sweep + 1 == sweeps or not unsettled > tolerance(hypothesis) + slack:
                break
            share = 1.0 if unsettled < last / 3 else _DAMPING
            sites, last = sites.towards(tilted.sites(*cavity), share), unsettled
        assert solver is not None
        return cls(hypothesis, x, sites, solver, solution, cavity, tilted)

    @property
    def weights(self) -> Array:
        return self.solution.weights

    @property
    def is_exact(self) -> bool:
        """False where the gradient and the determinant have a random error."""
        return not isinstance(self.solver, Iterative)

    @property
    def leaks(self) -> bool:
        """Whether measurements leak into their own cavities, which probes can no longer resolve."""
        spread = self.solver.cavity_variances
        leverage = np.quantile(spread / (spread + self.solver.diagonal), 0.99)
        return not self.is_exact and bool(leverage > _MOST_LEVERAGE)

    @cached_property
    def means(self) -> Array:
        """The posterior mean of the coefficients on the components' fixed columns."""
        return VAGUE * self.weights @ self.hypothesis.fixed[:, 1:]

    def draw_means(self, count: int, rng: np.random.Generator) -> Array:
        """From their posterior, a row for each draw."""
        if not len(self.means):
            return np.zeros((count, 0))
        covariance = VAGUE * np.eye(len(self.means))
        covariance -= VAGUE**2 * self.solver.quadratic(self.hypothesis.fixed[:, 1:])
        return rng.multivariate_normal(self.means, covariance, count, check_valid="ignore")

    @cached_property
    def log_likelihood(self) -> float:
        """The density of the pseudo-observations, corrected site by site to the measurements'."""
        (mean, variance), (values, errors) = self.cavity, self.sites
        total = variance + errors
        quadratic = self.solution.quadratic(values, self.solver.diagonal)
        pseudo = -0.5 * (self.solver.log_det + quadratic)
        own = -0.5 * (np.log(total) + (values - mean) ** 2 / total)
        level = 0.5 * math.log(2 * math.pi * VAGUE * len(values))  # as for contrasts
        return float(pseudo + (self.tilted.log_density - own).sum() + level)

    @cached_property
    def _log_prior(self) -> tuple[float, Array]:
        own, assay = self.hypothesis.split(self.x)
        density, gradient = self.hypothesis.process.log_prior(own, self.means)
        centre, width = self.hypothesis.assay_prior
        scores = (assay - centre) / width
        density -= (scores**2 / 2 + np.log(width * math.sqrt(2 * math.pi))).sum()
        return density, np.append(gradient, -scores / width)

    @property
    def log_posterior(self) -> float:
        return self.log_likelihood + self._log_prior[0]

    @cached_property
    def _assay_jacobian(self) -> Array:
        return self.hypothesis.kind.jacobian(self.hypothesis.split(self.x)[1])

    @cached_property
    def _of_kernel(self) -> Derivatives:
        process, own = self.hypothesis.process, self.hypothesis.split(self.x)[0]
        return process.kernel.derivatives(process.log_variances(own)[0], self.solver, self.solution)

    @cached_property
    def gradient(self) -> Array:
        """Of the log posterior. Once the sites have settled, their own changes add nothing."""
        process, own = self.hypothesis.process, self.hypothesis.split(self.x)[0]
        by_scatter = (self.tilted.slope**2 - self.tilted.curvature).sum() / 2
        by_own = self._of_kernel.gradient @ process.log_variances(own)[1]
        by_own += by_scatter * process.scatter(own)[1]
        by_assay = self.tilted.scores.sum(axis=0) @ self._assay_jacobian
        return np.append(by_own, by_assay) + self._log_prior[1]

    @cached_property
    def information(self) -> Array:
        """Roughly minus the Hessian of the log posterior, and always positive definite.

        For variances it is the average information of Gilmour et al. (1995). The assay counts
        likewise by how it moves the pseudo-observations, and for the rest by its scores' spread.
        """
        from scipy.linalg import block_diag

        process, own = self.hypothesis.process, self.hypothesis.split(self.x)[0]
        jacobian = process.log_variances(own)[1]
        # Each direction costs a solve. Where those are dear, the many weights get a bound.
        bounded = np.zeros(len(own), bool)
        if isinstance(process.kernel, Featured):
            bounded[-1 - process.n_weights : -1] = True
        slopes = self._of_kernel.slopes(jacobian[:, ~bounded])
        slopes += np.outer(self.weights, process.scatter(own)[1][~bounded])
        tilted = self.tilted
        stiffness = np.maximum(np.abs(tilted.curvature), 0.2 * tilted.slope**2) + 1e-4
        shifts = tilted.slope_scores @ self._assay_jacobian / stiffness[:, None]
        rest = tilted.scores @ self._assay_jacobian + shifts * tilted.slope[:, None] / 2
        moves = np.hstack([-slopes, shifts])
        assay = rest.T @ rest / 2 + np.diag(self.hypothesis.assay_prior[1] ** -2)
        total = block_diag(process.precision, assay)
        solved, local = (
            np.delete(np.arange(len(total)), np.flatnonzero(bounded)),
            jacobian[:, bounded],
        )
        total[np.ix_(solved, solved)] += self.solver.quadratic(moves) / 2
        if isinstance(process.kernel, Featured) and bounded.any():
            total[np.ix_(bounded, bounded)] += (
                local.T @ process.kernel.information_bound(self.solver) @ local
            )
        return total

    @property
    def log_evidence(self) -> float:
        """Laplace's approximation, which holds at the mode."""
        return self.log_posterior - 0.5 * np.linalg.slogdet(self.information / (2 * np.pi))[1]
