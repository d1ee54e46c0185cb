"""Whether scatter beyond the known errors shows only because each error is taken at its word.

The standard error of a few replicates is often far too small by chance, and replicates that round
alike show no error at all. Weighted by such errors, mere noise looks like strong epistasis. Their
mean is still about right, so the plain F test against it is not misled.
"""

from dataclasses import replace
from functools import lru_cache

import numpy as np

from landfit.data.landscape import Landscape
from landfit.engine.regression import MAX_COEFFICIENTS, Regression
from landfit.engine.sample import FLOOR, Sample
from landfit.models import MAIN_EFFECTS

_LEVEL = 0.05
_OF_STATED = (
    "The evidence for epistasis rests on the genotypes with the smallest stated errors: taken "
    "together, the errors can explain all deviations from additivity. Errors that come from a few "
    "replicates each are often too small by chance, which looks just like this. If yours do, give "
    "the replicates themselves, or one pooled error for all genotypes."
)
_OF_REPLICATES = (
    "The evidence for epistasis rests on the genotypes whose replicates agree best: taken "
    "together, the errors can explain all deviations from additivity."
)
_OF_ROUNDING = (
    "What looks like epistasis may be the rounding of the values: with the known errors, it "
    "can explain all deviations from additivity."
)


@lru_cache(maxsize=1)
def doubts_from_errors(land: Landscape) -> tuple[str, ...]:
    """Warnings for a result that finds scatter beyond the known errors."""
    sample = Sample.of(land)
    if sample.errors is None or sum(sample.design.shape) > MAX_COEFFICIENTS:
        return ()
    is_rounded = sample.rounding > sample.mean_error / 10
    if not (is_rounded or sample.has_unequal_errors) or not _is_within_pooled_errors(sample):
        return ()
    if is_rounded:
        return (_OF_ROUNDING,)
    return (_OF_REPLICATES if np.isfinite(land.error_degrees) else _OF_STATED,)


def rests_on_smallest_errors(sample: Sample) -> bool:
    """Whether the additive model fails against stated errors, but passes once they are pooled."""
    if not sample.has_unequal_stated_errors or sum(sample.design.shape) > MAX_COEFFICIENTS:
        return False
    return _lack_of_fit(sample) <= _LEVEL and _is_within_pooled_errors(sample)


def _is_within_pooled_errors(sample: Sample) -> bool:
    assert sample.errors is not None
    even = replace(sample, errors=sample.errors + sample.rounding).pooled(1.0)
    return _lack_of_fit(even) > _LEVEL


def _lack_of_fit(sample: Sample) -> float:
    """The p-value of the additive model."""
    from scipy.special import fdtrc

    assert sample.errors is not None
    fit = Regression(sample.design, (MAIN_EFFECTS,), (sample.errors + FLOOR) ** -0.5)
    if not fit.df:
        return 1.0
    ratio = fit.coordinates(fit.weighted(sample.column))[1][0] / fit.df
    return float(fdtrc(fit.df, min(sample.error_degrees, 1e9), ratio))
