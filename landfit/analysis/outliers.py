"""A few genotypes so far from all the others that they alone decide γ, or most of the variance."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from landfit.data.design import Array
from landfit.data.landscape import Landscape
from landfit.inference.reconstruction.additive import AdditiveFit
from landfit.measures import measure_batch, why_unavailable

_FEW = 3  # more outliers than this must make most of the variance
_MOST = 10  # and at most one genotype in eight
_FALSE_ALARMS = 0.001  # for normal residuals, over all the genotypes
_MATTERS = 0.1  # of γ
_FAR = 3  # times the range of the others, which no gentle curve explains
_IGNORED = 1e8  # a variance that takes a genotype out of a fit


@dataclass(frozen=True)
class Outlier:
    genotype: str
    row: int
    fitness: float
    expected: float  # from additive effects in the other genotypes


def without(land: Landscape, outliers: Sequence[Outlier]) -> Landscape:
    if not outliers:
        return land
    return land.take(np.delete(np.arange(land.n_observed), [own.row for own in outliers]))


def gamma_of(land: Landscape) -> float:
    if why_unavailable(land.design, "gamma"):
        return np.nan
    return float(measure_batch(land.design, land.fitness[:, None], ["gamma"])["gamma"][0])


def find_outliers(land: Landscape, residuals: Array, spare: int) -> tuple[Outlier, ...]:
    """Rosner's procedure on the `residuals` of an additive fit, with `spare` degrees of freedom."""
    squares = np.sort(residuals**2)
    if squares[-_FEW:].sum() < _MATTERS * squares.sum():
        return ()
    rows, expected = _stepwise(land, land.fitness, spare)
    if rows and land.fitness.min() > 0 and _is_at_an_end(land.fitness, expected, rows):
        # Effects that multiply put the best genotype far above the rest, but not in logs.
        rows = rows if _stepwise(land, np.log(land.fitness), spare)[0] else []
    found = tuple(
        Outlier(str(name), row, float(land.fitness[row]), float(expected[row]))
        for row, name in zip(rows, land.labels(np.array(rows, int)), strict=True)
    )
    if not found or _is_interaction(land, rows):
        return ()
    rest = without(land, found)
    is_dominant = rest.fitness.var() < land.fitness.var() / 2
    moves_gamma = len(found) <= _FEW and gamma_of(rest) - gamma_of(land) >= _MATTERS
    return found if is_dominant or moves_gamma else ()


def _is_interaction(land: Landscape, rows: list[int]) -> bool:
    """Whether several genotypes are just those that carry one combination of alleles."""
    own = land.design.codes[rows]
    shared = (own == own[0]).all(axis=0)
    carriers = (land.design.codes[:, shared] == own[0, shared]).all(axis=1)
    return len(rows) > 1 and carriers.sum() == len(rows)


def _stepwise(land: Landscape, values: Array, spare: int) -> tuple[list[int], Array]:
    """Take out the worst genotype a few times over, since one outlier can mask another."""
    from scipy.special import betainc

    centre, n = np.median(values), len(values)
    values, variances = values - centre, np.ones(n)
    expected = AdditiveFit(land.design).fitted(values)
    rows: list[int] = []
    found: tuple[list[int], Array] = [], expected
    for degrees in range(spare - 1, max(spare - 1 - min(max(n // 8, _FEW), _MOST), 2), -1):
        squares = (values - expected) ** 2 * (variances == 1)
        if squares.sum() < 1e-12 * values.var():
            break
        rows.append(int(squares.argmax()))
        variances[rows[-1]] = _IGNORED
        expected = AdditiveFit(land.design, variances.copy()).fitted(values)
        left = ((values - expected) ** 2)[variances == 1].sum()
        misses = abs(values - expected)
        is_far = misses[rows[-1]] > _FAR * np.ptp(values[variances == 1])
        is_like_others = bool(found[0]) and misses[rows[-1]] > misses[found[0]].min() / 2
        if _is_at_an_end(values, expected, rows) and not (is_far or is_like_others):
            break
        if n * betainc(degrees / 2, 0.5, min(left / squares.sum(), 1)) < _FALSE_ALARMS:
            found = rows.copy(), expected + centre
    return found


def _is_at_an_end(values: Array, expected: Array, rows: list[int]) -> bool:
    """Whether the last of `rows` is off just as a curve would put it: at an end, and outwards."""
    row = rows[-1]
    beyond = np.sign(values[row] - expected[row]) * (expected - expected[row]) > 0
    return bool(beyond.sum() < len(rows) + len(values) // 16)
