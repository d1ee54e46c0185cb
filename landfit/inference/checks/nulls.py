"""Landscapes like the data, if the model were true: the nulls of the fit test.

Parameters that were fitted to the data make plain simulations resemble them too well, and the test
too lenient. So each null holds fixed, as nearly as it can, all that the fit looked at.

A null gives each landscape twice, as measured and before rounding. The fitted scatter includes the
error of rounding, and taking on the data's ties adds that error; signs must not get it twice.
"""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from landfit.data.design import Array
from landfit.engine.evidence import integrate
from landfit.engine.likelihood import Likelihood
from landfit.engine.optimize import derivatives
from landfit.engine.regression import Regression
from landfit.engine.sample import FLOOR, Sample
from landfit.engine.terms import NOISE
from landfit.errors import LandfitError
from landfit.inference.approximations import Approximation
from landfit.inference.fits.ml import Optimum
from landfit.inference.predictive import Predictive
from landfit.models.noise import noise, rounding_noise
from landfit.simulation import chunk_size, run

_POOL = 4  # simulations for each one that is kept
_MAX_MATCHING_WORK = 20_000  # nanoseconds for one likelihood
_DRAWS = 2000
_POOLED_WORTH = 3  # degrees of freedom: what all other replicates say of one genotype's own error
_MOST_ROUNDED = 0.8  # of the scatter: with none left, all simulations would have the same signs


class Null(Protocol):
    @property
    def note(self) -> str: ...

    @property
    def caveats(self) -> tuple[str, ...]:
        """Reasons to doubt a rejection."""
        ...

    def __call__(self, rng: np.random.Generator, count: int) -> tuple[Array, Array]: ...


class Rotation:
    """Keep the fit of the model's terms and the residual's length; redraw its direction.

    A model without scatter says how long the residual should be, so there the errors redraw that.
    Rounding adds to them, since replicates that round alike do not show it.
    """

    def __init__(self, sample: Sample, optimum: Optimum) -> None:
        terms, self.fit = optimum.likelihood.terms, optimum.likelihood.regression
        self.weights = np.ones((sample.design.n_observed, 1))
        exactness = "exact"
        if sample.errors is not None and sample.has_unequal_errors:
            variances = sample.errors + FLOOR
            if terms.independent:
                variances = optimum.error_factor**2 * variances
                variances += optimum.params()[terms.independent] ** 2
            else:
                variances += sample.rounding
            self.weights = variances[:, None] ** -0.5
            self.fit = Regression(sample.design, terms.linear, self.weights[:, 0])
            exactness = "nearly exact with unequal errors"
        if self.fit.df < 2:
            raise LandfitError(
                f"{terms.model.label} can match any values on these genotypes, "
                "so its fit cannot be tested. It takes more genotypes with several mutations."
            )
        residual = self.fit.residuals(sample.column * self.weights)
        self.fitted, self.length = sample.column - residual / self.weights, np.linalg.norm(residual)
        scatter = self.length**2 / self.fit.df / self.weights**2
        self.caveats = _coarse(float(_rounded_share(sample, scatter).mean()))
        self.error, self.degrees = None, sample.error_degrees
        if not terms.has_scatter:
            variance = 1 if sample.has_unequal_errors else sample.mean_error + sample.rounding
            self.error, scatter = variance**0.5, variance / self.weights**2
        self.rounded_share = _rounded_share(sample, scatter)
        self.note = (
            f"The test is conditional, and {exactness}: simulations keep the fitted terms and the "
            "size of the residual, and redraw its direction."
        )
        if not terms.has_scatter:
            self.note = (
                "The test is conditional: simulations keep the fitted terms, and have the known "
                "errors and no other scatter."
            )

    def __call__(self, rng: np.random.Generator, count: int) -> tuple[Array, Array]:
        shape = (len(self.weights), count)
        sd, own_degrees = np.sqrt(1 - self.rounded_share), np.inf
        if self.error is not None:  # a few replicates leave it open which genotypes are noisy
            own_degrees = _POOLED_WORTH + self.degrees / len(self.weights)
        before = after = self.fit.residuals(noise(sd, shape, rng, own_degrees=own_degrees))
        if self.rounded_share.any():
            after = before + self.fit.residuals(rounding_noise(self.rounded_share, shape, rng))
        length = self.length
        if self.error is not None:
            errors = noise(self.error, (self.fit.df, count), rng, self.degrees)
            length = np.linalg.norm(errors, axis=0)
        stretch = length / np.linalg.norm(after, axis=0) / self.weights
        return self.fitted + stretch * after, self.fitted + stretch * before


@dataclass(frozen=True, eq=False)
class Simulated:
    """Plain simulations, to which rounding adds errors of this variance."""

    simulate: Predictive
    note: str = "Simulations come from the posterior, which makes the test lenient."
    rounding: float = 0.0
    caveats: tuple[str, ...] = ()

    def __call__(self, rng: np.random.Generator, count: int) -> tuple[Array, Array]:
        values = self.simulate(rng, count)
        return values + rounding_noise(self.rounding, values.shape, rng), values


def _rounded_share(sample: Sample, scatter: Array) -> Array:
    return np.minimum(sample.rounding / (scatter + FLOOR), _MOST_ROUNDED)


def _coarse(rounded_share: float) -> tuple[str, ...]:
    """Where rounding is most of the scatter, its error follows the fitness and is no mere noise."""
    warning = (
        "The values are rounded so coarsely that rounding is most of their scatter. That alone can "
        "make the fit test reject a true model."
    )
    return (warning,) if rounded_share > 0.5 else ()


def conditional(optimum: Optimum, sample: Sample, size: int, seed: int) -> Null:
    if not optimum.likelihood.terms.kernels:
        return Rotation(sample, optimum)
    return _matched(optimum, sample, size, seed)


def _matched(optimum: Optimum, sample: Sample, size: int, seed: int) -> Null:
    """Posterior simulations, and of those the ones whose fit would be nearest to the data's.

    Nearness is in the slope of the likelihood at the data's own maximum, which is a refit to first
    order. Where that is too slow, all simulations count.
    """
    likelihood: Likelihood = optimum.likelihood
    terms, point = likelihood.terms, optimum.interior()[None]
    rng = np.random.default_rng(seed)
    draws = integrate(likelihood, rng).draws(_DRAWS, rng)
    independent = terms.independent or NOISE
    scatter = draws.get(independent, np.zeros(_DRAWS)) ** 2
    rounding = min(sample.rounding, float(np.median(scatter)))
    draws[independent] = np.sqrt((scatter - rounding - 10 * FLOOR).clip(0))
    caveats = _coarse(rounding / (np.median(scatter) + sample.mean_error + 10 * FLOOR))
    caveats += tuple(
        f"The simulations of {label} rest on a truncated likelihood, which may misjudge its "
        "interactions among many loci. That alone can make the fit test narrowly reject it."
        for label in Approximation.of([likelihood]).underrated
    )
    simulate = Predictive(terms, draws, sample.se, degrees=sample.error_degrees)
    posterior = Simulated(simulate, rounding=rounding, caveats=caveats)
    if likelihood.work > _MAX_MATCHING_WORK or size * terms.design.n_observed > 2**21:
        return posterior

    def slopes(values: Array) -> Array:
        values = values / values.std(axis=0)  # no measure sees the scale
        return derivatives(likelihood.surface(optimum.index, values).profile, point)[0]

    def with_slopes(rng: np.random.Generator, count: int) -> Array:
        values, unrounded = posterior(rng, count)
        return np.hstack([slopes(values), values.T, unrounded.T])

    chunk = chunk_size(terms.design)
    rows = run(with_slopes, _POOL * size, chunk_size=chunk, seed=seed, workers=1)
    found, values = np.split(rows, [point.size], axis=1)
    # Slopes have long tails, so nearness is in their ranks.
    ranks = np.vstack([found, slopes(likelihood.sample.column)]).argsort(axis=0).argsort(axis=0)
    nearest = np.argsort(((ranks[:-1] - ranks[-1]) ** 2).sum(axis=1), kind="stable")[:size]
    measured, unrounded = np.split(np.ascontiguousarray(values[nearest].T), 2)
    return Matched(measured, unrounded, caveats)


@dataclass(frozen=True, eq=False)
class Matched:
    values: Array
    unrounded: Array
    caveats: tuple[str, ...]
    note = (
        "The test is approximately conditional: of simulations from the posterior, it keeps the "
        "quarter whose fit is nearest to the data's."
    )

    def __call__(self, rng: np.random.Generator, count: int) -> tuple[Array, Array]:
        return self.values, self.unrounded
