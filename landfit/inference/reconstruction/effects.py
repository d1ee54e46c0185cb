"""The effects of single mutations, pairs and triples, averaged over backgrounds.

An effect of order k is a difference of differences over k loci, each between one allele and the
reference: for a pair, f11 − f10 − f01 + f00.
"""

from collections.abc import Callable
from functools import partial, reduce

import numpy as np
import pandas as pd

from landfit.data.design import Array, Design
from landfit.data.landscape import Landscape
from landfit.data.library import find_library
from landfit.errors import LandfitError, check_count
from landfit.inference.reconstruction import unlisted
from landfit.inference.reconstruction.combinations import Combinations, Estimates, differences
from landfit.inference.reconstruction.findings import MISFIT
from landfit.inference.reconstruction.landscapes import Posterior
from landfit.models.grid import Kronecker

_BEND = 0.02, MISFIT**0.5  # its least and greatest size, in standard deviations of fitness


def check_order(land: Landscape, order: int) -> None:
    check_count("order", order)
    if order > (highest := min(3, land.n_loci)):
        raise LandfitError(f"order must lie between 1 and {highest}; got {order}.")


def effects(posterior: Posterior, order: int, level: str, alpha: float) -> pd.DataFrame:
    from scipy.stats import false_discovery_control

    land = posterior.land
    if posterior.design.is_complete:
        chosen, shown, tested = _from_landscapes(posterior, order, level)
    else:
        chosen, shown = unlisted.estimates(posterior, order, level)
        tested = shown
    # The prior is normal, not sparse, so the posterior chance of a wrong sign would be too bold.
    # Shrinkage makes these p-values err on the safe side.
    pvalues, q = tested.pvalues, np.ones(len(chosen.loci))
    testable = np.isfinite(pvalues)
    q[testable] = false_discovery_control(pvalues[testable]) if testable.any() else []
    reach = shown.half_widths(alpha)
    rows = list(zip(chosen.loci.tolist(), chosen.alleles.tolist(), strict=True))
    columns = {
        "loci": [tuple(land.loci[locus] for locus in loci) for loci, _ in rows],
        "alleles": [tuple(land.alleles[i][a] for i, a in zip(*row, strict=True)) for row in rows],
        "estimate": shown.means,
        "low": shown.means - reach,
        "high": shown.means + reach,
        "q": q,
    }
    surest = np.lexsort((-np.abs(tested.scores), q))
    return pd.DataFrame(columns).iloc[surest].reset_index(drop=True)


def _from_landscapes(
    posterior: Posterior, order: int, level: str
) -> tuple[Combinations, Estimates, Estimates]:
    """The effects at this level, and those that `q` tests: noise is never an effect."""
    land, design = posterior.land, posterior.sample.design
    average: Callable[[Array], Array]
    if find_library(design):
        chosen = Combinations.carried(design, order)
        average = partial(_over_measured_backgrounds, design, chosen)
    else:
        chosen = Combinations.all(design.shape, order)
        average = partial(_over_all_backgrounds, design.shape, chosen)
    shown, tested, misfit = [], [], np.zeros(len(chosen.loci))
    for batch in posterior.landscapes():
        values, kind = batch.without_noise(level, batch.real_fitness), batch.draw.hypothesis.kind
        tested.append(average(values))
        shown.append(tested[-1] if level == "latent" else average(batch.at(level)))
        if level == "latent" and kind.curved and not kind.given:
            own = _misfit(tested[-1].mean(axis=1), average(_bends(values.mean(axis=1))))
            misfit += own * values.shape[1] / posterior.n_landscapes
    of_shown, of_tested = (Estimates.of(np.hstack(own), land, misfit) for own in (shown, tested))
    return chosen, of_shown, of_tested


def _bends(fitness: Array) -> Array:
    """A bowl and an S in fitness, each with its variance."""
    scores = (fitness - fitness.mean()) / (fitness.std() or 1)
    shapes = np.linalg.qr(np.vander(scores, 4, increasing=True))[0][:, 2:]
    return fitness.std() * len(fitness) ** 0.5 * shapes


def _misfit(effects: Array, of_bends: Array) -> Array:
    """The variance of each effect that comes of a fitted curve's having slightly the wrong shape.

    Thousands of genotypes show the bend that is left as an interaction of nearly every pair. Real
    ones are few or of either sign, so the median ratio gives its size.
    """
    sizes = np.abs(np.median(effects[:, None] / (of_bends + 1e-100), axis=0)).clip(*_BEND)
    return of_bends**2 @ sizes**2


def _over_all_backgrounds(shape: tuple[int, ...], chosen: Combinations, values: Array) -> Array:
    """At each locus, the reference allele's place takes the mean, and the others a difference."""
    steps = [np.eye(count) - np.eye(count)[0] for count in shape]
    for step in steps:
        step[0] = 1 / len(step)
    return (Kronecker(steps) @ values)[(_strides(shape)[chosen.loci] * chosen.alleles).sum(axis=1)]


def _over_measured_backgrounds(design: Design, chosen: Combinations, values: Array) -> Array:
    strides, found = _strides(design.shape), np.empty((len(chosen.loci), values.shape[1]))
    for loci, rows in chosen.by_loci():
        cleared = design.positions - design.codes[:, loci] @ strides[loci]
        backgrounds, counts = np.unique(cleared, return_counts=True)
        offsets = reduce(np.add.outer, (np.arange(design.shape[i]) * strides[i] for i in loci))
        means = counts / design.n_observed @ values[offsets[..., None] + backgrounds]
        found[rows] = differences(means, chosen.alleles[rows])
    return found


def _strides(shape: tuple[int, ...]) -> Array:
    return np.append(np.cumprod(shape[:0:-1])[::-1], 1)
