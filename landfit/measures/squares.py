"""Measures pooled over the squares whose four corners were measured."""

import numpy as np

from landfit._util.jit import kernel
from landfit.data.design import Array, Design
from landfit.measures.arrays import MeasureArrays, Tolerance, per_genotype, ratio, standardized
from landfit.measures.neighbours import n_squares, square_blocks


def pooled_gamma(design: Design, values: Array) -> MeasureArrays:
    squared_effect, squared_epistasis, _ = _effect_sums(design, standardized(values)[0], 1)[0, 0]
    return {"gamma": _gamma(squared_epistasis, squared_effect)}


def pooled_square_means(design: Design, values: Array) -> tuple[Array, Array]:
    """The means of s·s′ and of s² over the complete squares."""
    scaled, unit = standardized(values)
    squared_effect, squared_epistasis, count = _effect_sums(design, scaled, 1)[0, 0]
    sums = np.array([squared_effect - squared_epistasis, squared_effect])
    product, square = ratio(sums, 2 * count) * unit * unit
    return product, square


def gamma_by_locus(design: Design, values: Array) -> MeasureArrays:
    """γ for each pair of loci, and its sums by row and by column."""
    scaled, unit = standardized(values)
    sums = _effect_sums(design, scaled, design.n_loci)
    squared_effect, squared_epistasis, count = np.moveaxis(sums, 2, 0)
    with np.errstate(over="ignore"):
        mean_squared_epistasis = ratio(squared_epistasis, count) * unit * unit
    return {
        "gamma_matrix": _gamma(squared_epistasis, squared_effect),
        "gamma_from": _gamma(squared_epistasis.sum(axis=1), squared_effect.sum(axis=1)),
        "gamma_to": _gamma(squared_epistasis.sum(axis=0), squared_effect.sum(axis=0)),
        "squared_epistasis": mean_squared_epistasis,
    }


def _gamma(squared_epistasis: Array, squared_effect: Array) -> Array:
    """With e = s′ − s, 2 s·s′ / (s² + s′²) is 1 − e² / (s² + s′²)."""
    return np.maximum(1 - ratio(squared_epistasis, squared_effect), -1)


def _effect_sums(design: Design, values: Array, n_cells: int) -> Array:
    """Σ(s² + s′²), Σe² and the count, for locus i acting on locus j: shape (i, j, 3, B).

    A single cell pools all loci.
    """
    sums = np.zeros((n_cells, n_cells, 3, values.shape[1]))
    for squares in square_blocks(design):
        _add_effects(sums, squares, values)
    return sums + sums.swapaxes(0, 1) * [[0], [1], [1]]  # the kernel fills e² and counts for i < j


@kernel
def _add_effects(sums: Array, squares: Array, values: Array) -> None:
    pooled = np.uint32(0), np.uint32(0)
    for square in range(len(squares)):
        g, g_i = squares[square, 0], squares[square, 1]
        g_j, g_ij = squares[square, 2], squares[square, 3]
        i, j = (squares[square, 4], squares[square, 5]) if len(sums) > 1 else pooled
        for k in range(values.shape[1]):
            s_j, s_j_after = values[g_j, k] - values[g, k], values[g_ij, k] - values[g_i, k]
            sums[i, j, 0, k] += s_j * s_j + s_j_after * s_j_after
            sums[i, j, 1, k] += (s_j_after - s_j) * (s_j_after - s_j)
            sums[i, j, 2, k] += 1
        for k in range(values.shape[1]):
            s_i, s_i_after = values[g_i, k] - values[g, k], values[g_ij, k] - values[g_j, k]
            sums[j, i, 0, k] += s_i * s_i + s_i_after * s_i_after


def square_signs(design: Design, values: Array, tolerance: Tolerance) -> MeasureArrays:
    """γ*, and the shares of magnitude, sign and reciprocal sign epistasis."""
    counts = np.zeros((4, values.shape[1]), np.int64)
    margins = per_genotype(tolerance, design)
    for squares in square_blocks(design):
        _count_signs(counts, squares, values, margins)
    agreement, untied, sign, reciprocal = counts
    total = n_squares(design)
    return {
        "gamma_star": ratio(2 * agreement, untied),
        "magnitude_epistasis": ratio(total - sign - reciprocal, total),
        "sign_epistasis": ratio(sign, total),
        "reciprocal_sign_epistasis": ratio(reciprocal, total),
    }


@kernel
def _sign(effect: float, margin: float) -> int:
    return (effect > margin) - (effect < -margin)


@kernel
def _count_signs(counts: Array, squares: Array, values: Array, margins: Array) -> None:
    """Add Σ s*·s*′, Σ s*², and the squares in which one and both mutations change sign."""
    for square in range(len(squares)):
        g, g_i = squares[square, 0], squares[square, 1]
        g_j, g_ij = squares[square, 2], squares[square, 3]
        m_i, m_i_after = max(margins[g], margins[g_i]), max(margins[g_j], margins[g_ij])
        m_j, m_j_after = max(margins[g], margins[g_j]), max(margins[g_i], margins[g_ij])
        for k in range(values.shape[1]):
            s_i = _sign(values[g_i, k] - values[g, k], m_i)
            s_j = _sign(values[g_j, k] - values[g, k], m_j)
            s_i_after = _sign(values[g_ij, k] - values[g_j, k], m_i_after)
            s_j_after = _sign(values[g_ij, k] - values[g_i, k], m_j_after)
            i_flips, j_flips = s_i * s_i_after < 0, s_j * s_j_after < 0
            counts[0, k] += s_i * s_i_after + s_j * s_j_after
            counts[1, k] += abs(s_i) + abs(s_j) + abs(s_i_after) + abs(s_j_after)
            counts[2, k] += i_flips != j_flips
            counts[3, k] += i_flips & j_flips
