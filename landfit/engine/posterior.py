"""Parameters and landscapes given the data, for any model behind any assay.

All is in the units of a `Sample`.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from landfit.data.design import Array, Design
from landfit.engine.even_loci import rivals_of
from landfit.engine.explore import wander
from landfit.engine.priors import reweighting
from landfit.engine.processes import Process, processes
from landfit.engine.proposal import resample
from landfit.engine.sample import Sample
from landfit.engine.search import find_modes, log_weight
from landfit.engine.sites import Sites
from landfit.engine.solvers.solution import Solution
from landfit.engine.state import Hypothesis, State
from landfit.models import Model
from landfit.models.assay import Assay
from landfit.models.noise import noise

_WORK = 1.5e9  # nanoseconds for the chains
_FEWEST_STEPS = 6
_LONGEST_CHAIN = 2e9  # nanoseconds for the chain that gives intervals for parameters


@dataclass(frozen=True, eq=False)
class Draw:
    """One draw of the hyperparameters. Given it, the posterior of fitness is normal."""

    hypothesis: Hypothesis
    x: Array
    sites: Sites
    weights: Array
    means: Array
    cavity: tuple[Array, Array]  # each genotype's fitness, as all the others predict it
    log_density: Array  # of each measurement, given all the others

    @classmethod
    def of(cls, state: State) -> "Draw":
        kept = state.sites, state.weights, state.means, state.cavity
        return cls(state.hypothesis, state.x, *kept, state.tilted.log_density.copy())

    @property
    def process(self) -> Process:
        return self.hypothesis.process

    @property
    def own(self) -> Array:
        return self.hypothesis.split(self.x)[0]

    @cached_property
    def assay(self) -> Assay:
        return self.hypothesis.kind.assay(self.hypothesis.split(self.x)[1])

    @property
    def se(self) -> Array | None:
        """The known errors, at the scale that this draw gives them."""
        errors = self.hypothesis.kind.data.errors
        return self.assay.known_error * np.sqrt(errors / errors.mean()) if errors.any() else None

    @cached_property
    def scatter(self) -> float:
        """The variance of fitness that is independent for each genotype."""
        return self.process.scatter(self.own)[0]

    def model(self, unit: float = 1.0) -> Model:
        return self.process.model(self.own, self.means, unit)

    @property
    def fitness(self) -> tuple[Array, Array]:
        """The mean and the variance of each measured genotype's fitness, scatter included."""
        mean, variance = self.cavity
        return mean + variance * self.weights, 1 / (1 / variance + 1 / self.sites.variances)

    @cached_property
    def moments(self) -> tuple[float, float]:
        """The mean and the standard deviation of fitness over the measured genotypes."""
        mean, variance = self.fitness
        return float(mean.mean()), math.sqrt(mean.var() + variance.mean())

    @cached_property
    def units(self) -> tuple[float, float]:
        """The shift and the scale that give fitness as it is reported.

        A fitted curve leaves them open, so fitness takes the mean and variance of the measurements.
        """
        sample, given = self.process.sample, self.hypothesis.kind.given
        if given:
            return (self.assay.offset - given.offset) / given.slope, self.assay.slope / given.slope
        if not self.assay.is_curved:
            return sample.shift, sample.scale
        mean, sd = self.moments
        return sample.shift - sample.scale * mean / sd, sample.scale / sd

    def reported(self) -> tuple[Model, Assay]:
        """The model and the assay in the user's units."""
        sample, (shift, scale) = self.process.sample, self.units
        assay = self.assay.in_units(sample.shift, sample.scale)
        slope, level = assay.slope / scale, shift + scale * self.moments[0]
        assay = replace(assay, offset=assay.offset - slope * shift, slope=slope, level=level)
        return self.model(scale), assay

    def conditional(self, rng: np.random.Generator) -> "Conditional":
        z = self.process.log_variances(self.own)[0]
        solver = self.process.kernel.at(z, rng)(self.sites.variances + self.scatter, None)
        return Conditional(self, z, solver, rng)


@dataclass(frozen=True, eq=False)
class Conditional:
    """Fitness before the curve, given a draw. It holds a factorised covariance, so drop it soon."""

    draw: Draw
    z: Array
    solver: Any
    rng: np.random.Generator

    def _misfit(self, prior: Array, scatter: Array) -> Solution:
        values, variances = self.draw.sites
        errors = noise(np.sqrt(variances), prior.shape, self.rng)
        return self.solver.fit(values[:, None] - prior - scatter - errors)

    def landscapes(self, design: Design, count: int) -> tuple[Array, Array]:
        """Joint draws on any genotypes: of what they share, and of each one's own scatter."""
        measured, sd = self.draw.process.sample.design, math.sqrt(self.draw.scatter)
        joined, rows, wanted = measured.joined(design)
        scatter = noise(sd, (joined.n_observed, count), self.rng)

        def misfit(prior: Array) -> Solution:
            solution = self._misfit(prior, scatter[rows])
            scatter[rows] += self.draw.scatter * solution.weights
            return solution

        shared = self.draw.process.kernel.draws(self.z, design, count, self.rng, misfit)
        return shared, scatter[wanted]

    def marginals(self, design: Design) -> tuple[Array, Array]:
        """Each genotype's mean and variance, for what they share; its own scatter is left out."""
        kernel, sd = self.draw.process.kernel, math.sqrt(self.draw.scatter)

        def misfit(prior: Array) -> Solution:
            return self._misfit(prior, noise(sd, prior.shape, self.rng))

        mean = kernel.mean(self.z, design, self.solver.fit(self.draw.sites.values))

        def errors(count: int) -> Array:
            return kernel.draws(self.z, design, count, self.rng, misfit) - mean[:, None]

        return mean, kernel.variances(self.z, design, self.solver, errors)


@dataclass(frozen=True, eq=False)
class Modes:
    """The most probable hyperparameters for each order and kind of assay, and their evidence."""

    model: Model
    sample: Sample
    states: list[State]  # the most probable first
    log_weights: Array
    n_orders: int

    @classmethod
    def of(
        cls,
        model: Model,
        sample: Sample,
        assay: str | Assay,
        rng: np.random.Generator,
        *,
        by_features: bool = False,
    ) -> "Modes":
        sample.require_values("The likelihood")
        orders = processes(model, sample, by_features=by_features)
        return cls.among(model, sample, find_modes(orders, assay, rng), len(orders))

    @classmethod
    def among(cls, model: Model, sample: Sample, states: list[State], n_orders: int) -> "Modes":
        states = sorted(states, key=log_weight, reverse=True)
        return cls(model, sample, states, np.array([*map(log_weight, states)]), n_orders)

    def with_even_loci(self, rng: np.random.Generator) -> "Modes":
        """For drawing landscapes. A curve stays as probable as it was."""
        rivals, shares = rivals_of(self.states[0], rng)
        curved = np.array([state.hypothesis.kind.curved for state in self.states])
        alike = curved == curved[0]
        taken = np.logaddexp.reduce(self.log_weights[alike]) + np.log(shares)
        left = self.log_weights + alike * math.log(1 - shares.sum())
        return replace(self, states=self.states + rivals, log_weights=np.append(left, taken))

    @property
    def weights(self) -> Array:
        return np.exp(self.log_weights - np.logaddexp.reduce(self.log_weights))

    @property
    def log_evidence(self) -> float:
        """Up to a constant that all models share."""
        return float(np.logaddexp.reduce(self.log_weights) - math.log(self.n_orders))

    def log_evidence_under(self, concentration: float) -> float:
        """With another Dirichlet prior on the shares of variance, judged at the modes."""
        shares = [
            s.hypothesis.process.shares(s.hypothesis.split(s.x)[0], s.means) for s in self.states
        ]
        return self.log_evidence + math.log(
            self.weights @ reweighting(np.array(shares), concentration)
        )

    @property
    def probability_of_curve(self) -> float:
        return float(self.weights @ [state.hypothesis.kind.curved for state in self.states])

    def draws(self, most: int, rng: np.random.Generator, thinning: int = 1) -> Iterator[Draw]:
        """Up to so many, fewer where they are dear: a chain from each mode, by its weight."""
        affordable = _WORK / self.states[0].hypothesis.work
        thinning = int(np.clip(affordable // most, 1, thinning))
        return self._chains(
            int(np.clip(affordable // thinning, _FEWEST_STEPS, most)), thinning, rng
        )

    def parameter_draws(self, count: int, rng: np.random.Generator) -> Iterator[Draw]:
        """So many, for the quantiles of the hyperparameters.

        Where a chain is too dear, the data are many and Laplace's normal approximation is good.
        Draws from it share the landscape's posterior with their mode.
        """
        if count * self.states[0].hypothesis.work <= _LONGEST_CHAIN:
            yield from self._chains(count, 1, rng)
            return
        for mode, own in self._allotted(count, rng):
            points = rng.multivariate_normal(mode.x, np.linalg.inv(mode.information), own)
            draw = Draw.of(mode)
            for x, means in zip(points, mode.draw_means(own, rng), strict=True):
                yield replace(draw, x=x, means=means)

    def _allotted(self, count: int, rng: np.random.Generator) -> list[tuple[State, int]]:
        counts = np.bincount(resample(self.weights, count, rng))
        return [(self.states[index], own) for index, own in enumerate(counts) if own]

    def _chains(self, count: int, thinning: int, rng: np.random.Generator) -> Iterator[Draw]:
        for mode, own in self._allotted(count, rng):
            yield from _chain(mode, own, thinning, rng)


def draws_around(mode: State, most: int, rng: np.random.Generator) -> list[Draw]:
    """A short chain, or where that is too dear the mode itself."""
    count = min(most, int(_WORK / 10 / mode.hypothesis.work))
    return list(_chain(mode, count, 2, rng)) if count > 2 else [Draw.of(mode)]


def _chain(mode: State, count: int, thinning: int, rng: np.random.Generator) -> Iterator[Draw]:
    for step, state in enumerate(wander(mode, count * thinning, rng), 1):
        if step % thinning == 0:
            yield replace(Draw.of(state), means=state.draw_means(1, rng)[0])
