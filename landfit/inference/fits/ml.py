"""Maximum likelihood, with intervals that hold on few genotypes and at a variance of 0."""

from dataclasses import dataclass

import numpy as np

from landfit.data.design import Array
from landfit.engine.likelihood import HOPELESS, Likelihood, Surface
from landfit.engine.optimize import ZERO, derivatives, maximize
from landfit.inference.approximations import Approximation
from landfit.inference.estimates import Estimates, in_units
from landfit.inference.results import LEVELS, SCORES
from landfit.models.noise import noise
from landfit.simulation import chunk_size, run

_SANDWICH_SIMULATIONS = 200


@dataclass(frozen=True, eq=False)
class Optimum:
    """The log scales that maximise the likelihood of the data, and its maximum, at each order."""

    likelihood: Likelihood
    surfaces: list[Surface]
    log_scales: Array  # a row for each order
    maxima: Array

    @classmethod
    def of(cls, likelihood: Likelihood) -> "Optimum":
        surfaces = [likelihood.surface(index) for index in likelihood.indices]
        optima = [maximize(s.profile, likelihood.start(i)[None]) for i, s in enumerate(surfaces)]
        points, maxima = (np.concatenate(column) for column in zip(*optima, strict=True))
        return cls(likelihood, surfaces, points, maxima)

    @property
    def index(self) -> int:
        """The best order; of equally good ones, the lowest."""
        return int(np.argmax(self.maxima > self.maxima.max() - 1e-4))

    def params(self, log_scales: Array | None = None) -> dict[str, float]:
        """The parameters at the optimum, or with these log scales."""
        terms = self.likelihood.terms
        point = self.log_scales[self.index] if log_scales is None else log_scales
        means = self.surfaces[self.index].means(point[None, None])[0][0, 0]
        scales = _scales(point[: len(terms.scales)])
        found = dict(zip(terms.continuous, [*means, *scales], strict=True))
        return found | ({terms.order: terms.orders[self.index]} if terms.order else {})

    def estimates(self) -> dict[str, float]:
        """The parameters at the optimum, in the units of fitness."""
        return in_units(self.params(), self.likelihood.terms, self.likelihood.sample.scale)

    @property
    def error_factor(self) -> float:
        """By which the errors that replicates gave are best multiplied."""
        has_factor = self.likelihood.has_error_factor
        return float(np.exp(self.log_scales[self.index, -1])) if has_factor else 1.0

    def interior(self) -> Array:
        """The best log scales, raised where they are too near 0 to take derivatives."""
        return np.maximum(self.log_scales[self.index], self.likelihood.start(self.index) - 4)


def maximized(likelihood: Likelihood, values: Array) -> Array:
    """The maximum log likelihood of each landscape of a batch."""
    optima = []
    for index in likelihood.indices:
        start = np.tile(likelihood.start(index), (values.shape[1], 1))
        optima.append(maximize(likelihood.surface(index, values).profile, start)[1])
    return np.max(optima, axis=0)


def maximum_likelihood(likelihood: Likelihood, seed: int) -> Estimates:
    optimum, terms, sample = Optimum.of(likelihood), likelihood.terms, likelihood.sample
    inflation = variance_inflation(optimum, seed)
    indices = np.flatnonzero(optimum.maxima > optimum.maxima.max() - HOPELESS).tolist()
    restricted = {
        index: maximize(optimum.surfaces[index].restricted, likelihood.start(index)[None])
        for index in indices
    }
    quantiles = _mean_quantiles(optimum, restricted[optimum.index][0])
    for axis, name in enumerate(terms.scales):
        quantiles[name] = _scale_quantiles(optimum, restricted, axis, inflation[axis])
    if terms.order:
        amplitude = terms.scales.index(terms.named("amplitude")[0])
        quantiles[terms.order] = _order_quantiles(optimum, inflation[amplitude])

    contrasts = sample.design.n_observed - 1
    maximum = float(optimum.maxima[optimum.index] - contrasts * np.log(sample.scale))
    free = len(terms.continuous) + (len(terms.orders) > 1)
    statistics = {
        "log_likelihood": maximum,
        "aic": 2 * free - 2 * maximum,
        "bic": free * np.log(contrasts) - 2 * maximum,
    }
    quantiles = in_units(quantiles, terms, sample.scale)
    notes: tuple[str, ...] = ()
    if len(terms.orders) > 1 and np.ptp(optimum.maxima) < 2:
        notes += (f"The data do not tell {terms.order} at all: every value is about as likely.",)
    approximation = Approximation.of([likelihood])
    return Estimates(
        sample, optimum.estimates(), quantiles, statistics, notes=notes, approximation=approximation
    )


def variance_inflation(optimum: Optimum, seed: int) -> Array:
    """For each scale, how much more its estimate varies than an approximate likelihood claims.

    It is the sandwich variance over the plain one, from simulations of the true model.
    """
    likelihood, point = optimum.likelihood, optimum.interior()
    terms, size = likelihood.terms, len(point)
    if terms.at(terms.orders[optimum.index]).is_gaussian and not likelihood.truncation:
        return np.ones(size)
    settings = terms.settings(optimum.params(point))

    def slopes(rng: np.random.Generator, count: int) -> Array:
        values = terms.model.draw(terms.design, count, rng, settings)
        if (se := likelihood.sample.se) is not None:
            values += noise(optimum.error_factor * se, values.shape, rng)
        gradient, hessian = derivatives(
            likelihood.surface(optimum.index, values).profile, point[None]
        )
        return np.hstack([gradient, hessian.reshape(count, -1)])

    chunk = chunk_size(terms.design)
    rows = run(slopes, _SANDWICH_SIMULATIONS, chunk_size=chunk, seed=seed, workers=1)
    gradients = rows[:, :size]
    # Less twice the gradient, a second derivative in the logarithm is one in the variance.
    information = np.diag(2 * gradients.mean(axis=0)) - rows[:, size:].mean(axis=0).reshape(
        size, -1
    )
    plain = np.linalg.pinv(information, rtol=1e-6, hermitian=True)
    actual = (gradients @ plain).var(axis=0)
    claimed = np.diag(plain)
    return np.clip(actual / np.where(claimed > 0, claimed, np.inf), 1, 50)


def _scales(log_scales: Array) -> Array:
    return np.where(log_scales > ZERO + 5, np.exp(log_scales), 0.0)


def _degrees_of_freedom(likelihood: Likelihood, name: str | None) -> int:
    """Of a spread, or of the residual for any other parameter."""
    fit = likelihood.regression
    return max(1, fit.spreads[name].df if name in fit.spreads else fit.df)


def _mean_quantiles(optimum: Optimum, log_scales: Array) -> dict[str, Array]:
    """Student's t at the restricted estimates, which is exact on a complete design."""
    from scipy.special import stdtrit

    centre, covariance, _ = optimum.surfaces[optimum.index].means(log_scales[None])
    found = {}
    for axis, part in enumerate(optimum.likelihood.terms.linear):
        df = _degrees_of_freedom(optimum.likelihood, part.roles.spread)
        # With few genotypes beyond the single mutants, the residual is what is least known.
        df = min(df, optimum.likelihood.regression.df or df)
        error = np.sqrt(covariance[0, 0, axis, axis])
        found[str(part.roles.mean)] = centre[0, 0, axis] + error * stdtrit(df, LEVELS)
    return found


def _cutoffs(likelihood: Likelihood, name: str) -> Array:
    """The signed roots of the deviance at which each quantile lies, exact for a χ² variance.

    The usual cut-offs are these at infinitely many degrees of freedom, and too short at four.
    Scatter is told from 0 against the errors. Where replicates gave those, that is an F test, and
    the lower cut-offs are its own.
    """
    from scipy.special import chdtri, fdtri

    df = _degrees_of_freedom(likelihood, name)
    ratio = chdtri(df, LEVELS) / df
    deviance = df * (ratio - 1 - np.log(ratio))
    if likelihood.has_error_factor and name == likelihood.terms.independent:
        degrees = likelihood.sample.error_degrees
        f = fdtri(df, degrees, 1 - LEVELS)
        of_f = (df + degrees) * np.log((df * f + degrees) / (df + degrees)) - df * np.log(f)
        deviance = np.where(ratio > 1, np.maximum(deviance, of_f), deviance)
    return np.sign(1 - ratio) * np.sqrt(deviance)


def _scale_quantiles(
    optimum: Optimum, restricted: dict[int, tuple[Array, Array]], axis: int, inflation: float
) -> Array:
    """Invert the restricted profile likelihood."""
    from scipy.interpolate import PchipInterpolator

    name = optimum.likelihood.terms.scales[axis]
    cutoffs = np.sqrt(inflation) * _cutoffs(optimum.likelihood, name)
    peak = max(maximum[0] for _, maximum in restricted.values())

    def drop(grid: Array) -> Array:
        """Twice the fall of the profile at these log scales, at the best order for each."""
        profiles = []
        for index, (point, _) in restricted.items():
            others = np.maximum(point[0], optimum.likelihood.start(index) - 4)
            start = np.tile(np.delete(others, axis), (len(grid), 1))

            def held(free: Array, surface: Surface = optimum.surfaces[index]) -> Array:
                fixed = np.broadcast_to(grid[:, None, None], (*free.shape[:2], 1))
                return surface.restricted(np.dstack([free[..., :axis], fixed, free[..., axis:]]))

            profiles.append(maximize(held, start)[1])
        return np.maximum(2 * (peak - np.max(profiles, axis=0)), 0)

    def invert(grid: Array, drops: Array) -> Array:
        order = np.argsort(grid)
        roots = (np.sign(grid - best) * np.sqrt(drops))[order]
        # A second mode must not be cut off: each side takes the outermost point under a cut-off.
        below = np.maximum.accumulate(np.minimum(roots, 0))
        above = np.minimum.accumulate(np.maximum(roots, 0)[::-1])[::-1]
        scales = _scales(grid[order])
        sides = []
        for side, wanted, last in ((below, cutoffs < 0, False), (above, cutoffs >= 0, True)):
            levels, first = np.unique(side[::-1] if last else side, return_index=True)
            points = (scales[::-1] if last else scales)[first]
            if len(levels) == 1:
                sides.append(np.full(wanted.sum(), points[0]))
            else:
                sides.append(
                    PchipInterpolator(levels, points)(cutoffs[wanted].clip(*levels[[0, -1]]))
                )
        return np.concatenate(sides)

    best = max(restricted.values(), key=lambda found: found[1][0])[0][0, axis]
    natural = optimum.likelihood.start(optimum.index)[axis]
    near = best + np.outer([-1, 1], [0.01, 0.05, 0.2, 0.5, 1]).ravel()
    coarse = natural + np.array([-11, -8, -6, -4, -3, -2, -1, 0, 1, 2, 4, 8])
    grid = np.unique([ZERO, best, *near[near > ZERO + 5], *coarse])
    drops = drop(grid)
    # Look again where the usual intervals seem to end.
    ends = invert(grid, drops)[np.searchsorted(SCORES, [-2.6, -1.97, -1.2, 1.2, 1.93, 2.6])]
    if len(closer := np.log(ends[ends > 0])):
        grid, drops = np.append(grid, closer), np.append(drops, drop(closer))
    return invert(grid, drops)


def _order_quantiles(optimum: Optimum, inflation: float) -> Array:
    """The lowest and the highest order that a likelihood-ratio test lets stand at each level."""
    orders = np.array(optimum.likelihood.terms.orders)[optimum.likelihood.indices]
    roots = np.sqrt(2 * (optimum.maxima.max() - optimum.maxima) / inflation)
    standing = (orders[roots <= abs(score) + 0.02] for score in SCORES)
    return np.array([s.min() if z < 0 else s.max() for s, z in zip(standing, SCORES, strict=True)])
