"""A component's covariance on a design that is too large for a matrix over all pairs."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache, partial, reduce

import numpy as np

from landfit.data.design import Array, Design
from landfit.data.library import allele_frequencies, find_library
from landfit.models.component import MAX_PAIRED, Component
from landfit.models.features import Features, Interactions, n_interactions

MAX_DENSE = 2400  # genotypes, or features, of a matrix that is factorised
_LANDMARK_ENTRIES = 2**24


@dataclass(frozen=True, eq=False)
class Expansion:
    """A covariance as F diag(variances) Fᵀ + remainder · I, at amplitude 1."""

    design: Design
    features_on: Callable[[Design], Features]
    variances: Array
    component: Component

    @cached_property
    def features(self) -> Features:
        return self.features_on(self.design)

    @cached_property
    def remainder(self) -> float:
        """What the features lack of the variance between genotypes, where both are exact."""
        some = _some_of(self.design)
        total = self.component.unit_variances(some)[str(self.component.roles.amplitude)]
        return max(total - _column_variances(self.features_on(some)) @ self.variances, 0.0)


def affordable_order(design: Design, columns: int = MAX_DENSE // 2) -> int:
    """The highest order of interaction that has no more than so many features.

    Pairs get twice the room: without them, nothing would tell epistasis from scatter.
    """
    order = 1
    while order < design.n_loci:
        if n_interactions(design.shape, order + 1) > columns * (2.1 if order == 1 else 1):
            break
        order += 1
    return order


def expand(component: Component, design: Design, order: int) -> Expansion:
    """Interactions of up to `order` loci exactly, and the higher ones as independent scatter."""
    basis = interactions_on(design, order)
    agreement = np.array([shares @ shares for shares in allele_frequencies(design)])
    variances = component.interaction_variances(basis.chosen > 0, agreement)
    if variances is None:
        features_on, rank = _nystrom(component, design)
        return Expansion(design, features_on, np.ones(rank), component)
    found = Expansion(design, partial(features_of, basis), variances, component)
    if find_library(design) or order >= design.n_loci:
        return found
    # The share of all coefficients that each order has.
    shares = reduce(np.convolve, np.column_stack([agreement, 1 - agreement]))
    # Scatter has low orders too, which the high ones that it stands for have not. Where much of the
    # space is measured, counting them twice would bias the amplitude down and the noise up.
    scatter = found.remainder / shares[order + 1 :].sum()
    of_scatter = scatter * np.exp((basis.chosen == 0) @ np.log(agreement))
    return replace(found, variances=np.maximum(variances - of_scatter, 0))


@lru_cache(maxsize=4)
def interactions_on(design: Design, order: int) -> Interactions:
    return Interactions(design.shape, order, allele_frequencies(design))


@lru_cache(maxsize=4)
def features_of(basis: Interactions, design: Design) -> Features:
    return basis.features(design)


@lru_cache(maxsize=4)
def _some_of(design: Design, count: int = MAX_PAIRED) -> Design:
    """The same random genotypes each time."""
    rows = np.random.default_rng(0).choice(design.n_observed, min(count, design.n_observed), False)
    return design.take(np.sort(rows))


@lru_cache(maxsize=4)
def _column_variances(features: Features) -> Array:
    shares = np.full(features.shape[0], 1 / features.shape[0])
    return np.diag(features.gram(shares)) - features.cross(shares) ** 2


def _nystrom(component: Component, design: Design) -> tuple[Callable[[Design], Features], int]:
    """Nyström's features: each genotype's covariance with some landmarks, whitened."""
    landmarks = _some_of(design, min(MAX_DENSE // 4, _LANDMARK_ENTRIES // design.n_observed))
    power, axes = np.linalg.eigh(component.covariance(landmarks))
    kept = power > 1e-10 * power.max()
    whitener = axes[:, kept] / np.sqrt(power[kept])

    def features_on(other: Design) -> Features:
        return Features(covariance_between(component, other, landmarks) @ whitener)

    return features_on, int(kept.sum())


def covariance_between(component: Component, rows: Design, columns: Design) -> Array:
    """A component states its covariance within one design, so join the two, a piece at a time."""
    blocks = []
    for piece in np.array_split(rows.codes, -(-rows.n_observed // max(columns.n_observed, 500))):
        joined, index = Design.holding(rows.shape, np.vstack([piece, columns.codes]))
        blocks.append(component.covariance(joined)[np.ix_(*np.split(index, [len(piece)]))])
    return np.vstack(blocks)
