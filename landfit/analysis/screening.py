"""Plain facts about the data that decide which questions can be answered at all."""

import math
from collections.abc import Mapping
from dataclasses import asdict, dataclass, replace
from typing import Any

import numpy as np

from landfit._util.results import plain
from landfit.analysis.bend import bend_share
from landfit.analysis.outliers import Outlier, find_outliers, gamma_of, without
from landfit.data.design import Array
from landfit.data.landscape import Landscape
from landfit.data.replicates import FEWEST_DEGREES
from landfit.engine.assays import why_no_curve
from landfit.engine.covariance import MAX_DENSE
from landfit.engine.sample import Sample
from landfit.inference.reconstruction.additive import AdditiveFit, additive_size
from landfit.measures import Measures, edges
from landfit.measures.neighbours import why_too_many_edges

_DIFFERENT = 0.01  # the p-value below which genotypes are said to differ
_TOO_SMALL = 0.001  # the chance of residuals so small, if the errors were right
_GRADES = 5
_BENT_GENOTYPES = 100  # more than this, with too few for a curve, are nearly all single mutants


@dataclass(frozen=True)
class Screening:
    spare: int  # genotypes beyond those that additive effects can always match
    n_values: int  # distinct values of fitness
    is_additive: bool = False  # exactly, but for rounding
    is_noise: bool = False  # the genotypes differ no more than their errors explain
    errors_are_too_large: bool = False
    outliers: tuple[Outlier, ...] = ()
    gamma_without_outliers: float | None = None
    summits: int | None = None  # peaks, if neighbours of equal fitness count as one
    discordant: str | None = None  # a genotype whose replicates swamp the errors of all
    bend_share: float | None = None  # only where no curve can be learnt
    residual_share: float = 1.0  # of the variance, which additive effects leave
    has_effects: bool = True  # additive ones, beyond the scatter around them
    is_graded: bool = False  # a score of a few grades, on which no effect changes sign

    @property
    def is_settled(self) -> bool:
        """Whether these facts leave no epistasis to describe."""
        is_plain = self.n_values == 1 or self.spare < 1 or self.is_additive or self.is_noise
        return is_plain or self.discordant is not None

    @property
    def is_coarse(self) -> bool:
        """Whether fitness is a few classes, such as dead and alive, rather than a measurement."""
        is_few = self.n_values <= 3 or self.is_graded
        return is_few and self.spare > self.n_values and not self.is_additive

    def to_dict(self) -> dict[str, Any]:
        return plain(asdict(self))

    @classmethod
    def from_dict(cls, saved: Mapping[str, Any]) -> "Screening":
        outliers: Any = {"outliers": tuple(Outlier(**own) for own in saved["outliers"])}
        return cls(**{**saved, **outliers})


def screen(land: Landscape, measures: Measures) -> Screening:
    n_values, size = len(np.unique(land.fitness)), additive_size(land.design)
    facts: dict[str, Any] = {"n_values": n_values, "summits": _summits(land, measures)}
    if size > 2 * MAX_DENSE or n_values == 1 or land.n_loci == 1:
        return Screening(max(land.n_observed - size, 0), **facts)
    additive, sample = AdditiveFit(land.design), Sample.of(land)
    if additive.spare < 1 or land.ranks_only:
        return Screening(additive.spare, **facts)
    residuals = sample.values - additive.fitted(sample.values)
    if _is_rounding(sample, residuals):
        return Screening(additive.spare, is_additive=True, **facts)
    facts["residual_share"] = float(residuals.var())
    facts["has_effects"] = _has_effects(residuals, additive.spare)
    if sample.errors is not None:
        facts |= _against_errors(sample, residuals, additive.spare)
    facts["is_graded"] = _is_graded(n_values, land, measures)
    is_continuous = n_values > 3 and not facts["is_graded"]
    if is_continuous and (outliers := find_outliers(land, residuals, additive.spare)):
        gamma = gamma_of(without(land, outliers))
        facts |= {"outliers": outliers, "gamma_without_outliers": plain(gamma)}
    screening = Screening(additive.spare, **facts)
    if name := _discordant(land, screening):
        return replace(screening, discordant=name, is_noise=False)
    can_bend = is_continuous and additive.spare > 2 and land.n_observed <= _BENT_GENOTYPES
    if can_bend and not screening.outliers and why_no_curve(sample):
        return replace(screening, bend_share=bend_share(land.design, sample.values))
    return screening


def _is_graded(n_values: int, land: Landscape, measures: Measures) -> bool:
    """Thresholds on effects that add make such a score, and its steps imitate interactions."""
    keeps_signs = measures.get("magnitude_epistasis") == 1
    return bool(keeps_signs and n_values <= min(_GRADES, land.n_observed / 4))


def _has_effects(residuals: Array, spare: int) -> bool:
    """The F test of additive effects against the rest, in values of variance 1."""
    from scipy.special import fdtrc

    n, left = len(residuals), residuals @ residuals
    effects = n - 1 - spare
    return bool(fdtrc(effects, spare, max((n - left) / effects / (left / spare), 0)) <= _DIFFERENT)


def _discordant(land: Landscape, screening: Screening) -> str | None:
    """The genotype that makes most of the scatter between replicates, if that changes the answer.

    Errors are shrunk towards the pooled variance, so one slip raises them all. It also leaves
    them few degrees of freedom, which a genotype with fewer replicates than the rest does not.
    """
    if land.se is None or land.error_degrees > max(land.n_observed / 4, FEWEST_DEGREES):
        return None
    variances = land.se**2
    row, excess = int(variances.argmax()), variances - variances.min()
    if variances[row] < 4 * np.median(variances) or excess[row] < excess.sum() / 2:
        return None
    is_far = any(own.row == row for own in screening.outliers)
    matters = is_far or screening.is_noise or screening.errors_are_too_large
    return str(land.labels(np.array([row]))[0]) if matters else None


def _is_rounding(sample: Sample, residuals: Array) -> bool:
    """Whether the residuals come from the last digit of values that have several."""
    fitness, size = sample.land.fitness, float(residuals.std())
    digits = (d for d in range(10) if np.array_equal(fitness.round(d), fitness))
    step = 10.0 ** -next(digits, math.inf) / sample.scale
    is_rounded = step < 0.05 and size < step / 3 and sample.errors is None
    return size < 1e-6 or is_rounded


def _against_errors(sample: Sample, residuals: Array, spare: int) -> dict[str, bool]:
    """F tests against the errors: of all the values, and of what additive effects leave."""
    from scipy.special import fdtr, fdtrc

    assert sample.errors is not None
    values, n = sample.values, len(residuals)
    weights, degrees = 1 / np.maximum(sample.errors, 1e-14), min(sample.error_degrees, 1e9)
    spread = weights @ (values - np.average(values, weights=weights)) ** 2 / (n - 1)
    differ = fdtrc(n - 1, degrees, spread) <= _DIFFERENT or _has_effects(residuals, spare)
    return {
        "is_noise": not differ,
        "errors_are_too_large": bool(
            fdtr(spare, degrees, weights @ residuals**2 / spare) < _TOO_SMALL
        ),
    }


def _summits(land: Landscape, measures: Measures) -> int | None:
    """Connected sets of equally fit genotypes that no mutation leads up from."""
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    if "peaks" in measures.unavailable or why_too_many_edges(land.design):
        return None
    fitness, n = land.fitness, land.n_observed
    if len(np.unique(fitness)) == n:
        return int(measures["peaks"])
    a, b, _ = edges(land.design)
    tied = fitness[a] == fitness[b]
    graph = coo_array((np.ones(tied.sum()), (a[tied], b[tied])), (n, n))
    n_plateaus, plateau = connected_components(graph, directed=False)
    lower = np.where(fitness[a] < fitness[b], a, b)[~tied]
    return int(n_plateaus - len(np.unique(plateau[lower])))
