"""Let held-out genotypes decide how much each mode counts in predictions (Yao et al. 2018).

The evidence would give nearly all the weight to one mode, even where none is right. Then a mixture
predicts better, and its intervals are truer.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from landfit.data.design import Array
from landfit.engine.posterior import Draw, Modes, draws_around
from landfit.engine.prediction import Forecast

_PLACES = 40  # in a mixture; a mode's weight is its share of them
_FEWEST = 4  # draws from a mode
_BOOTSTRAPS = 64


@dataclass(frozen=True, eq=False)
class Stack:
    """Two mixtures, each a list of equally likely `draws` by their indices.

    That for means has the least squared error, and that for intervals the highest log score.
    """

    draws: Sequence[Draw]
    for_means: Array
    for_intervals: Array

    @classmethod
    def of(cls, modes: Modes, draws: Sequence[Draw], rng: np.random.Generator) -> "Stack":
        """The posterior's `draws` come first, and then some for the modes that they neglect."""
        drawn = {draw.hypothesis for draw in draws}
        states = [mode for mode in modes.states if mode.hypothesis in drawn or not mode.leaks]
        peaks, draws = list(map(Draw.of, states)), list(draws)
        errors = np.array([Forecast.held_out([peak]).expected()[:, 0] for peak in peaks])
        by_error = _least_squares_weights((errors - modes.sample.values).T, rng)
        for mode, weight in zip(states, by_error, strict=True):
            if mode.hypothesis not in drawn:
                draws += draws_around(mode, max(round(weight * _PLACES), _FEWEST), rng)
        belongs = np.array([[d.hypothesis is peak.hypothesis for d in draws] for peak in peaks])
        scores = [_log_scores([draws[index] for index in np.flatnonzero(own)]) for own in belongs]
        by_score = _log_score_weights(np.transpose(scores))
        shares = belongs / belongs.sum(axis=1)[:, None]
        return cls(draws, _places(by_error @ shares), _places(by_score @ shares))

    def held_out_r2(self) -> float:
        """Of each measurement, predicted from all the others."""
        forecast = Forecast.held_out(self.draws).of_draws(self.for_means)
        predicted = (_importance(forecast.draws) * forecast.expected()).sum(axis=1)
        return float(1 - np.mean((self.draws[0].process.sample.values - predicted) ** 2))

    def cross_validation(self) -> dict[str, float]:
        """How well each measurement is predicted from all the others, in a `Sample`'s units."""
        values = self.draws[0].process.sample.values
        forecast = Forecast.held_out(self.draws).of_draws(self.for_intervals)
        weights, (below, at_most) = _importance(forecast.draws), np.empty((2, len(values)))
        for rows, _, noisy in forecast.measurements():
            own = values[rows, None, None]
            below[rows] = (weights[rows] * (noisy < own - 1e-8).mean(axis=2)).sum(axis=1)
            at_most[rows] = (weights[rows] * (noisy <= own + 1e-8).mean(axis=2)).sum(axis=1)
        return {
            "r2": self.held_out_r2(),
            "coverage": float(np.mean((at_most >= 0.025) & (below <= 0.975))),
            "log_score": float(_log_scores(forecast.draws).mean()),
        }


def _least_squares_weights(errors: Array, rng: np.random.Generator) -> Array:
    """A few genotypes make most of the error, so average over Bayesian bootstraps of them."""
    from scipy.optimize import nnls

    n, size = errors.shape
    total, target = np.zeros(size), np.append(np.zeros(size), 1)
    for _ in range(_BOOTSTRAPS):
        root = np.linalg.qr(errors * np.sqrt(rng.exponential(size=(n, 1))), mode="r")
        root = np.pad(root, ((0, size - len(root)), (0, 0))) / (np.abs(root).max() + 1e-300)
        # The last row only sets the weights' scale, which is then divided out.
        weights = nnls(np.vstack([root, np.ones(size)]), target, maxiter=100 * size)[0]
        total += weights / weights.sum()
    return total / _BOOTSTRAPS


def _log_score_weights(log_densities: Array) -> Array:
    """By expectation–maximisation, as if each mode had one more genotype on its side."""
    densities = np.exp(log_densities - log_densities.max(axis=1)[:, None])
    n, size = densities.shape
    weights = np.full(size, 1 / size)
    for _ in range(300):
        weights = (weights * (1 / (densities @ weights) @ densities) + 1) / (n + size)
    return weights


def _places(weights: Array) -> Array:
    return np.searchsorted(np.cumsum(weights), (np.arange(_PLACES) + 0.5) / _PLACES)


def _log_scores(draws: Sequence[Draw]) -> Array:
    """The log density of each measurement, given all the others."""
    log_densities = np.transpose([draw.log_density for draw in draws])
    return np.logaddexp.reduce(log_densities + np.log(_importance(draws)), axis=1)


def _importance(draws: Sequence[Draw]) -> Array:
    """For each genotype, weights for equally likely draws that leave its measurement out.

    A draw that suits it well owes that partly to having seen it, so it counts for less in its mode.
    """
    log_densities = np.transpose([draw.log_density for draw in draws])
    weights = np.empty(log_densities.shape)
    for hypothesis in {draw.hypothesis for draw in draws}:
        own = np.array([draw.hypothesis is hypothesis for draw in draws])
        ratios = np.exp(log_densities[:, own].min(axis=1)[:, None] - log_densities[:, own])
        ratios = np.minimum(ratios, ratios.mean(axis=1)[:, None] * own.sum() ** 0.5) + 1e-300
        weights[:, own] = own.mean() * ratios / ratios.sum(axis=1)[:, None]
    return weights
