"""γ_d, ρ_d, the spectrum and r/s of complete landscapes, from one orthonormal transform.

Each of them is a weighted sum of P_U, the variance due to the interaction of the set of loci U.
"""

import math
from collections import Counter
from collections.abc import Collection
from functools import lru_cache
from itertools import product
from typing import Any, NamedTuple

import numpy as np

from landfit._util.jit import kernel
from landfit.data.design import Array, Design
from landfit.errors import LandfitError
from landfit.measures.arrays import MeasureArrays, as_batch, ratio, standardized, strides
from landfit.measures.roughness import roughness_over_slope


def walsh_coefficients(values: Array) -> Array:
    """a_U, the mean of f·Π S_i, for a batch of complete landscapes with two alleles at each locus.

    A row's index is the bit mask of U, with the first locus as the highest bit.
    """
    n_loci = len(values).bit_length() - 1
    if n_loci < 0 or len(values) != 2**n_loci:
        raise LandfitError(f"Walsh coefficients need 2^L values; got {len(values)}.")
    batch = as_batch(values, 2**n_loci)
    coefficients = batch - batch[0]  # so that a large offset costs no digits
    _transform(coefficients.reshape(-1), np.full(n_loci, 2))
    coefficients[0] += batch[0]
    return coefficients


def spectral_measures(design: Design, values: Array, names: Collection[str]) -> MeasureArrays:
    """Those of the `names` that follow from the variance of each interaction."""
    coefficients, unit = standardized(values)
    weights = _weights(design.shape)
    power = _power(design, coefficients)
    variance, residual = weights.from_order @ power

    found = {}
    if "gamma" in names or "gamma_d" in names:
        gamma_d = ratio(weights.effect_product @ power, weights.effect_square @ power)
        found["gamma_d"] = np.clip(gamma_d, -1, 1, out=gamma_d)
        found["gamma"] = gamma_d[0] if len(gamma_d) else np.full_like(variance, np.nan)
    if "rho_d" in names:
        found["rho_d"] = np.clip(ratio(weights.covariance @ power, variance), -1, 1)
    if "spectrum" in names:
        found["spectrum"] = ratio(weights.order @ power, variance)
    if "nonadditive_share" in names:
        found["nonadditive_share"] = ratio(residual, variance)
    if "mean_squared_effect" in names:
        found["mean_squared_effect"] = weights.mutation @ power * unit * unit
    if "roughness_slope" in names:
        shape, effects = np.array(design.shape), np.zeros((sum(design.shape), len(unit)))
        _undo_contrasts(effects, coefficients, shape)
        found["roughness_slope"] = roughness_over_slope(shape, residual, effects)
    return found


def spectral_square_means(design: Design, values: Array) -> tuple[Array, Array]:
    """The means of s·s′ and of s² over all squares."""
    coefficients, unit = standardized(values)
    weights = _weights(design.shape)
    power = _power(design, coefficients) * unit * unit
    return weights.effect_product[0] @ power, weights.effect_square[0] @ power


def _power(design: Design, coefficients: Array) -> Array:
    """Transform a batch in place, and return the summed P_U of each kind of U."""
    weights = _weights(design.shape)
    _transform(coefficients.reshape(-1), np.array(design.shape))
    power = np.zeros((len(weights.mutation), coefficients.shape[1]))
    _add_squares(power, weights.kind, coefficients)
    power[0] = 0  # the mean is no interaction
    return power


@kernel
def _transform(flat: Array, shape: Array) -> None:
    """Helmert contrasts along each locus: an allele against the mean of those before it.

    With two alleles this is the Walsh–Hadamard transform. A neutral locus gives exact zeros.
    The inner loop covers all later loci and the batch, so it is long for one large landscape too.
    """
    run = len(flat)
    for n_alleles in shape:
        block, run = run, run // n_alleles
        for allele in range(1, n_alleles):
            share, norm = 1 / (allele + 1), _norm(allele, n_alleles)
            for start in range(0, len(flat), max(block, 1)):
                mean, contrast = flat[start:], flat[start + allele * run :]
                for k in range(run):
                    difference = contrast[k] - mean[k]
                    mean[k] += difference * share
                    contrast[k] = difference * norm


@kernel
def _norm(allele: int, n_alleles: int) -> float:
    """The factor that makes the square of a contrast its share of the variance."""
    return math.sqrt(allele / ((allele + 1) * n_alleles))


@kernel
def _add_squares(power: Array, kind: Array, coefficients: Array) -> None:
    for row in range(len(kind)):
        total = power[kind[row]]
        for k in range(len(total)):
            total[k] += coefficients[row, k] * coefficients[row, k]


@kernel
def _undo_contrasts(effects: Array, coefficients: Array, shape: Array) -> None:
    """From the contrasts of single loci to each allele's additive effect, around a mean of 0."""
    first, stride = 0, len(coefficients)
    for n_alleles in shape:
        stride //= n_alleles
        for allele in range(n_alleles - 1, 0, -1):
            share, inverse_norm = 1 / (allele + 1), 1 / _norm(allele, n_alleles)
            for k in range(effects.shape[1]):
                difference = coefficients[allele * stride, k] * inverse_norm
                effects[first, k] -= difference * share
                effects[first + allele, k] = effects[first, k] + difference
        first += n_alleles


class _Weights(NamedTuple):
    """What P_U adds to each mean. The last axis runs over the kinds of U.

    Two sets are of one kind if they hold equally many loci of each allele count. With equal counts
    the kind is the order.
    """

    kind: Array  # of each coefficient
    order: Array  # whether |U| = 1…L
    from_order: Array  # whether |U| ≥ 1, and whether |U| ≥ 2
    covariance: Array  # of fitness at distance 0…L
    mutation: Array  # s², over all mutations
    effect_product: Array  # s·s′, over pairs of backgrounds 1…L−1 apart
    effect_square: Array  # s², over the same pairs


@lru_cache(maxsize=4)
def _weights(shape: tuple[int, ...]) -> _Weights:
    n_loci = len(shape)
    groups = Counter(shape)
    stride_of = dict(zip(groups, strides([size + 1 for size in groups.values()]), strict=True))
    kind = np.zeros(1, np.int32)
    for n_alleles in reversed(shape):
        kind = np.concatenate([kind, np.tile(kind + int(stride_of[n_alleles]), n_alleles - 1)])

    # How many backgrounds lie at each distance from a genotype, leaving out one mutated locus.
    backgrounds = {n: _pair_sums(Counter(), groups - Counter([n])) for n in groups}
    pairs = sum(size * (n - 1) * backgrounds[n] for n, size in groups.items())
    orders, covariances, products, squares = [], [], [], []
    for sizes in product(*(range(size + 1) for size in groups.values())):
        inside = +Counter(dict(zip(groups, sizes, strict=True)))
        outside = groups - inside
        orders.append(inside.total())
        covariances.append(_pair_sums(inside, outside))
        products.append(np.zeros(n_loci))
        squares.append(np.zeros(n_loci))
        for n, size in inside.items():
            products[-1] += 2 * n * size * _pair_sums(inside - Counter([n]), outside)
            squares[-1] += 2 * n * size * backgrounds[n]

    effect_square = _per_pair(squares, pairs)
    return _Weights(
        kind=kind,
        order=np.equal.outer(np.arange(1, n_loci + 1), orders).astype(float),
        from_order=np.less_equal.outer([1, 2], orders).astype(float),
        covariance=_per_pair(covariances, covariances[0]),
        mutation=effect_square[0],
        effect_product=_per_pair(products, pairs)[1:],
        effect_square=effect_square[1:],
    )


def _per_pair(sums: list[Array], pairs: Any) -> Array:
    """A locus with one allele leaves no pairs at the largest distance, and so no mean."""
    return (np.array(sums) / np.where(pairs > 0, pairs, np.nan)).T


def _pair_sums(inside: Counter[int], outside: Counter[int]) -> Array:
    """For each distance, a basis function of U summed over the genotypes that far from a given one.

    These are the elementary symmetric polynomials of −1 for each locus inside U and n − 1 for each
    one outside. The arguments count loci by their number of alleles, n.
    """
    sums = np.ones(1)
    for eigenvalue in [-1] * inside.total() + [n - 1 for n in outside.elements()]:
        sums = np.convolve(sums, [1, eigenvalue])
    return sums
