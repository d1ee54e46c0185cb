"""The density of each measurement, integrated over its cavity, and the derivatives of that.

A fit behind a curve spends most of its time here. So each stage is a short loop over the nodes,
without calls or branches, which the compiler can vectorise.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from landfit._util.jit import inlined, kernel
from landfit._util.series import exp
from landfit.data.design import Array
from landfit.models.curve import soft_clip, unclip

ABSENT = -40.0  # the logarithm that stands for 0
LEAST_NOISE = 1e-8  # a variance, in units of the data's
LOG_ROOT_2PI = 0.5 * math.log(2 * math.pi)
_LEGENDRE = np.array(np.polynomial.legendre.leggauss(6))  # nodes, and weights
_HERMITE = np.array(np.polynomial.hermite_e.hermegauss(8))
_HERMITE[1] *= np.exp(_HERMITE[0] ** 2 / 2)  # here the cavity's density is part of the integrand
_MOST_CUTS = 11
_MOST_NODES = 2 * (_MOST_CUTS - 1) * _LEGENDRE.shape[1]  # for normal and outlying measurements
_NEGLIGIBLE = math.exp(-12)  # of the integrand's height
_LANES = 4  # values that one vector instruction takes


class Settings(NamedTuple):
    """An assay as compiled code takes it. Scores are derivatives by these numbers."""

    floor: float
    ceiling: float
    softness: float
    offset: float
    slope: float
    log_noise_low: float
    log_noise_high: float
    log_error_factor: float
    outlier_logit: float
    log_outlier_size: float


N_SETTINGS = len(Settings._fields)


class _Genotype(NamedTuple):
    value: float  # as measured
    side: int  # −1 or 1 if it is censored, else 0
    error: float  # the known variance
    mean: float  # of the cavity
    variance: float


# The nodes of one integral. One record holds all the arrays, so they are known not to overlap.
_FIELDS = (
    "step",  # fitness, less the cavity's mean
    "weight",
    "is_outlier",
    "value",  # of the curve
    "by_floor",  # the value's derivatives
    "by_ceiling",
    "noise",  # a variance
    "along",  # how far along the span of the noise the value lies
    "height",  # the integrand is height · exp(exponent)
    "exponent",
    "by_value",  # the derivatives of its logarithm
    "by_variance",
)
_NODES = np.dtype([(name, float, _MOST_NODES) for name in _FIELDS])
Span = tuple[float, float]


@kernel
def integrate(
    values: Array,
    errors: Array,
    censored: Array,
    span: Span,
    assay: Settings,
    means: Array,
    variances: Array,
) -> Array:
    """A row for each genotype, with the fields of `sites.Tilted` side by side.

    Where a measurement's density is gentle it uses Gauss–Hermite, else Gauss–Legendre on panels.
    """
    outliers = 1 / (1 + math.exp(-assay.outlier_logit))
    error_factor, size = math.exp(2 * assay.log_error_factor), math.exp(2 * assay.log_outlier_size)
    out, tables = np.zeros((len(values), 3 + 2 * N_SETTINGS)), np.zeros(2, _NODES)
    nodes, cuts = tables[0], tables[1]
    for i in range(len(values)):
        own = _Genotype(values[i], censored[i], errors[i] * error_factor, means[i], variances[i])
        width, count = math.sqrt(own.variance), 0
        low, high = _curve(own.mean - 4 * width, assay)[0], _curve(own.mean + 4 * width, assay)[0]
        usual = own.error + LEAST_NOISE + _noise(own.value, span, assay)[0]
        for is_outlier in range(1 + (assay.outlier_logit > ABSENT)):
            first, sd = count, math.sqrt(usual + is_outlier * size)
            if _is_gentle(own, sd, low, high):
                count = _add_nodes(nodes, count, _HERMITE, 0.0, width)
            else:
                n_cuts = _cut(cuts.step, own, sd, assay)
                for k in range(n_cuts):
                    cuts.is_outlier[k] = is_outlier
                _evaluate(cuts, n_cuts, own, span, assay, size)
                count = _add_panels(nodes, count, cuts, n_cuts)
            for k in range(first, count):
                nodes.is_outlier[k] = is_outlier
                nodes.weight[k] *= outliers if is_outlier else 1 - outliers
        log_unit = _evaluate(nodes, count, own, span, assay, size)
        _moments(out[i], nodes, count, own, span, assay, outliers, size)
        out[i, 0] += log_unit
    return out


@inlined
def _curve(fitness: float, assay: Settings) -> tuple[float, float, float]:
    line = assay.offset + assay.slope * fitness
    return soft_clip(line, assay.floor, assay.ceiling, assay.softness)


@inlined
def _noise(value: float, span: Span, assay: Settings) -> tuple[float, float]:
    """The noise's variance at this value of the curve, and how far along the span that lies."""
    along = min(max((value - span[0]) / (span[1] - span[0]), 0.0), 1.0)
    low, high = assay.log_noise_low, assay.log_noise_high
    return 0.0 if low <= ABSENT else exp(2 * (low + along * (high - low))), along


@inlined
def _is_gentle(own: _Genotype, sd: float, low: float, high: float) -> bool:
    """Whether a measurement's density changes little while the curve goes from `low` to `high`."""
    if min(own.side * (low - own.value), own.side * (high - own.value)) > 3 * sd:
        return True  # it is surely beyond its limit
    return high - low < 4 * sd and abs(own.value - (low + high) / 2) < 3 * sd


@inlined
def _cut(steps: Array, own: _Genotype, sd: float, assay: Settings) -> int:
    """Cut the line where the cavity or the measurement's density changes, and count the cuts.

    Either can be a thousand times narrower than the other, and a floor makes the density a step.
    """
    floor, ceiling, softness, offset, slope = assay[:5]
    margin, width = min(0.05 * sd, 0.01 * (ceiling - floor)), math.sqrt(own.variance)
    for k in range(4):
        level = min(max(own.value + (4 * k - 6) * sd, floor + margin), ceiling - margin)
        steps[k] = (unclip(level, floor, ceiling, softness) - offset) / slope - own.mean
        steps[4 + k] = (4 * k - 6) * width
    count, centre, spread = 8, (steps[1] + steps[2]) / 2, (steps[2] - steps[1]) / 4
    if abs(centre) > 4 * (spread + width):  # they conflict, and meet between their tails
        count, share = _MOST_CUTS, width**2 / (width**2 + spread**2)
        for k in range(3):
            steps[8 + k] = share * centre + (4 * k - 4) * spread * math.sqrt(share)
    for i in range(1, count):
        while i and steps[i] < steps[i - 1]:
            steps[i], steps[i - 1] = steps[i - 1], steps[i]
            i -= 1
    return count


@inlined
def _add_nodes(nodes: Any, count: int, rule: Array, centre: float, scale: float) -> int:
    for k in range(rule.shape[1]):
        nodes.step[count + k] = centre + scale * rule[0, k]
        nodes.weight[count + k] = scale * rule[1, k]
    return count + rule.shape[1]


@inlined
def _add_panels(nodes: Any, count: int, cuts: Any, n_cuts: int) -> int:
    least = 0.0
    for k in range(n_cuts):
        least = max(least, _NEGLIGIBLE * cuts.height[k])
    for k in range(n_cuts - 1):
        half = (cuts.step[k + 1] - cuts.step[k]) / 2
        if half > 0 and max(cuts.height[k], cuts.height[k + 1]) >= least:
            count = _add_nodes(nodes, count, _LEGENDRE, cuts.step[k] + half, half)
    return count


@kernel
def _evaluate(
    nodes: Any, count: int, own: _Genotype, span: Span, assay: Settings, outlier_variance: float
) -> float:
    """Fill in the nodes from their steps. Return the logarithm of the unit of their heights."""
    padded = count + -count % _LANES
    for k in range(padded):
        bent = _curve(own.mean + nodes.step[k], assay)
        nodes.value[k], nodes.by_floor[k], nodes.by_ceiling[k] = bent
    for k in range(padded):
        nodes.noise[k], nodes.along[k] = _noise(nodes.value[k], span, assay)
    for k in range(padded):
        variance = own.error + LEAST_NOISE + nodes.noise[k] + nodes.is_outlier[k] * outlier_variance
        residual, precision = own.value - nodes.value[k], 1 / variance
        nodes.height[k] = math.sqrt(precision)
        nodes.exponent[k] = -0.5 * residual**2 * precision - LOG_ROOT_2PI
        nodes.by_value[k] = residual * precision
        nodes.by_variance[k] = 0.5 * (nodes.by_value[k] ** 2 - precision)
    if own.side:
        _censor(nodes, count, own)
    highest, half_precision = -math.inf, 0.5 / own.variance
    for k in range(count):
        nodes.exponent[k] -= half_precision * nodes.step[k] ** 2
        highest = max(highest, nodes.exponent[k])
    for k in range(padded):
        nodes.height[k] *= exp(nodes.exponent[k] - highest)
    return highest


@inlined
def _censor(nodes: Any, count: int, own: _Genotype) -> None:
    """Turn the normal density at a limit of detection into the probability of lying beyond it."""
    for k in range(count):
        per_sd = nodes.height[k]
        z = own.side * (nodes.value[k] - own.value) * per_sd
        nodes.height[k], hazard = -1 / z, -z  # far in the tail
        if z > -30:
            nodes.height[k] = 0.5 * math.erfc(-z / math.sqrt(2))
            nodes.exponent[k], hazard = 0.0, math.exp(nodes.exponent[k]) / nodes.height[k]
        nodes.by_value[k] = own.side * hazard * per_sd
        nodes.by_variance[k] = -0.5 * hazard * z * per_sd**2


@kernel
def _moments(
    out: Array,
    nodes: Any,
    count: int,
    own: _Genotype,
    span: Span,
    assay: Settings,
    outliers: float,
    outlier_variance: float,
) -> None:
    total, shift, square = 0.0, 0.0, 0.0
    for k in range(count):
        nodes.weight[k] *= nodes.height[k]
        total += nodes.weight[k]
        shift += nodes.weight[k] * nodes.step[k]
    shift /= total
    noise_growth = 2 * (assay.log_noise_high - assay.log_noise_low) / (span[1] - span[0])
    for k in range(count):
        fitness, along = own.mean + nodes.step[k], nodes.along[k]
        by_floor, by_ceiling = nodes.by_floor[k], nodes.by_ceiling[k]
        by_variance, by_log_noise = nodes.by_variance[k], 2 * nodes.by_variance[k] * nodes.noise[k]
        by_value = nodes.by_value[k] + (0 < along < 1) * by_log_noise * noise_growth / 2
        rise, line = 1 - by_floor - by_ceiling, assay.offset + assay.slope * fitness
        bend = nodes.value[k] - line * rise - assay.floor * by_floor - assay.ceiling * by_ceiling
        scores = Settings(
            floor=by_value * by_floor,
            ceiling=by_value * by_ceiling,
            softness=by_value * bend / assay.softness,
            offset=by_value * rise,
            slope=by_value * rise * fitness,
            log_noise_low=by_log_noise * (1 - along),
            log_noise_high=by_log_noise * along,
            log_error_factor=2 * by_variance * own.error,
            outlier_logit=nodes.is_outlier[k] - outliers,
            log_outlier_size=2 * by_variance * nodes.is_outlier[k] * outlier_variance,
        )
        share, step = nodes.weight[k] / total, nodes.step[k] - shift
        square += share * step * step
        for setting in range(N_SETTINGS):
            out[3 + setting] += share * scores[setting]
            out[3 + N_SETTINGS + setting] += share * step / own.variance * scores[setting]
    out[0] = math.log(total / math.sqrt(own.variance)) - LOG_ROOT_2PI
    out[1], out[2] = shift / own.variance, (own.variance - square) / own.variance**2
