"""The roughness/slope ratio, and the additive fit that it needs when there are gaps."""

import math
from typing import NamedTuple

import numpy as np

from landfit._util.jit import kernel
from landfit.data.design import Array, Design
from landfit.measures.arrays import MeasureArrays, per_design, standardized

MAX_COEFFICIENTS = 5_000
MAX_MUTATIONS = 50_000_000  # non-reference alleles, summed over genotypes
_ROUNDING = 1e-12  # a slope this far below the roughness is what rounding left of a 0


def roughness_over_slope(shape: Array, residual_variance: Array, effects: Array) -> Array:
    """r/s of each landscape. `effects` has a row for each allele, with its additive effect."""
    result, slope = np.zeros((2, len(residual_variance)))
    _divide_by_slope(result, slope, shape, residual_variance, effects)
    return result


@kernel
def _divide_by_slope(
    result: Array, slope: Array, shape: Array, residual_variance: Array, effects: Array
) -> None:
    """The slope is the mean over loci of the mean absolute difference between two alleles."""
    first, n_varying = 0, 0
    for n_alleles in shape:
        weight = 2 / (n_alleles * (n_alleles - 1))
        for a in range(first, first + n_alleles):
            for b in range(first, a):
                for k in range(len(slope)):
                    slope[k] += weight * abs(effects[a, k] - effects[b, k])
        first += n_alleles
        n_varying += n_alleles > 1
    for k in range(len(slope)):
        r, s = math.sqrt(residual_variance[k]), slope[k] / n_varying
        result[k] = r / (s if s > _ROUNDING * r else 0)


def fitted_roughness(design: Design, values: Array) -> MeasureArrays:
    """r/s from the measured genotypes alone."""
    terms, inverse = _terms(design), _inverse_gram(design)
    residuals, _ = standardized(values)
    totals = np.zeros((n_coefficients(design), values.shape[1]))
    _add_rows(totals, terms.columns, residuals, terms.rows)
    coefficients = inverse @ totals
    _add_rows(residuals, terms.rows, -coefficients, terms.columns)

    variance = np.einsum("gb,gb->b", residuals, residuals) / len(residuals)
    effects = np.insert(coefficients[1:], _columns_before(design), 0, axis=0)  # 0: the references
    return {"roughness_slope": roughness_over_slope(np.array(design.shape), variance, effects)}


def n_coefficients(design: Design) -> int:
    return 1 + sum(design.shape) - design.n_loci


@per_design
def why_no_additive_fit(design: Design) -> str | None:
    size = n_coefficients(design)
    if design.n_observed <= size:
        return (
            f"The additive fit has {size:,} coefficients, so {design.n_observed:,} genotypes "
            "leave nothing from which to measure roughness."
        )
    if size > MAX_COEFFICIENTS:
        return f"The additive fit has {size:,} coefficients; the limit is {MAX_COEFFICIENTS:,}."
    if (mutations := np.count_nonzero(design.codes)) > MAX_MUTATIONS:
        return f"The genotypes carry {mutations:,} mutations; the limit is {MAX_MUTATIONS:,}."
    if not len(_inverse_gram(design)):
        return (
            "The measured genotypes do not fix every allele's additive effect: some alleles are "
            "absent, or occur only together."
        )
    return None


class _Terms(NamedTuple):
    """Where the regression's matrix holds a 1, row by row. Column 0 is the intercept."""

    rows: Array
    columns: Array


def _columns_before(design: Design) -> Array:
    """Allele a > 0 of a locus has the column that lies a after this one."""
    return np.cumsum([0, *(n_alleles - 1 for n_alleles in design.shape[:-1])])


@per_design
def _terms(design: Design) -> _Terms:
    rows, loci = np.nonzero(design.codes)
    columns = _columns_before(design)[loci] + design.codes[rows, loci]
    every_row = np.arange(design.n_observed)
    starts = np.searchsorted(rows, every_row)
    rows, columns = np.insert(rows, starts, every_row), np.insert(columns, starts, 0)
    return _Terms(rows.astype(np.int32), columns.astype(np.int32))


@per_design
def _inverse_gram(design: Design) -> Array:
    """The inverse of XᵀX; empty if there is none."""
    gram = np.zeros((n_coefficients(design),) * 2)
    _count_together(gram, *_terms(design))
    try:
        pivots = np.linalg.cholesky(gram).diagonal() ** 2
    except np.linalg.LinAlgError:
        pivots = np.zeros(len(gram))
    # A pivot is the part of a column that those before it do not explain.
    identified = (pivots > 1e-9 * gram.diagonal()).all()
    return np.linalg.inv(gram) if identified else np.empty((0, 0))


@kernel
def _count_together(gram: Array, rows: Array, columns: Array) -> None:
    start = 0
    for term in range(len(rows)):
        if rows[term] != rows[start]:
            start = term
        gram[columns[term], columns[term]] += 1
        for earlier in range(start, term):
            gram[columns[term], columns[earlier]] += 1
            gram[columns[earlier], columns[term]] += 1


@kernel
def _add_rows(target: Array, target_rows: Array, source: Array, source_rows: Array) -> None:
    for term in range(len(target_rows)):
        to, of = target_rows[term], source_rows[term]
        for k in range(target.shape[1]):
            target[to, k] += source[of, k]
