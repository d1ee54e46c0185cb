"""Expectation propagation: each measurement as a normal pseudo-observation of its fitness.

All other measurements predict a genotype's fitness as a normal, its *cavity*. Times the density
of its own measurement, that has a mean and a variance, which one integral gives. The genotype's
*site* is the pseudo-observation that would move the cavity to that same mean and variance.
"""

import math
from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple

import numpy as np

from landfit.data.design import Array
from landfit.engine.quadrature import LEAST_NOISE, LOG_ROOT_2PI, N_SETTINGS, Settings, integrate

_VAGUEST = 1e4  # a site's variance; curves and outliers would make some precisions negative
_CHUNK = 4096  # genotypes for one thread


class Measurements(NamedTuple):
    values: Array
    errors: Array  # known variances
    censored: Array  # −1 at the lower limit of detection, 1 at the upper, else 0
    span: tuple[float, float]  # where the low and the high noise apply


class Sites(NamedTuple):
    values: Array
    variances: Array

    def towards(self, other: "Sites", share: float) -> "Sites":
        """A damped step, in natural parameters."""
        if share == 1:
            return other
        old, new = (1 - share) / self.variances, share / other.variances
        return Sites((old * self.values + new * other.values) / (old + new), 1 / (old + new))


class Tilted(NamedTuple):
    """For each genotype, the log predictive density of its measurement, and its derivatives."""

    log_density: Array
    slope: Array  # by the cavity's mean
    curvature: Array  # minus the second derivative
    scores: Array  # by each of the assay's settings
    slope_scores: Array  # of the slope, by each setting

    def sites(self, mean: Array, variance: Array) -> Sites:
        spread = 1 / np.maximum(self.curvature, 1 / (_VAGUEST + variance))
        return Sites(mean + self.slope * spread, np.maximum(spread - variance, LEAST_NOISE))


def tilt(data: Measurements, settings: Settings, mean: Array, variance: Array) -> Tilted:
    def of_rows(rows: slice) -> Array:
        own = (column[rows] for column in data[:3])
        return integrate(*own, data.span, settings, mean[rows], variance[rows])

    if len(mean) <= _CHUNK:
        found = of_rows(slice(None))
    else:
        with ThreadPoolExecutor() as pool:
            chunks = (slice(first, first + _CHUNK) for first in range(0, len(mean), _CHUNK))
            found = np.vstack(list(pool.map(of_rows, chunks)))
    return Tilted(*found[:, :3].T, *np.split(found[:, 3:], 2, axis=1))


def tilt_straight(data: Measurements, settings: Settings, mean: Array, variance: Array) -> Tilted:
    """A straight assay with the known errors alone needs no integral."""
    errors = data.errors * math.exp(2 * settings.log_error_factor)
    precision = 1 / (variance + errors + LEAST_NOISE)
    slope = (data.values - mean) * precision
    scores, slope_scores = np.zeros((2, len(mean), N_SETTINGS))
    factor = Settings._fields.index("log_error_factor")
    scores[:, factor] = errors * (slope**2 - precision)
    slope_scores[:, factor] = -2 * errors * slope * precision
    log_density = 0.5 * (np.log(precision) - slope**2 / precision) - LOG_ROOT_2PI
    return Tilted(log_density, slope, precision, scores, slope_scores)
