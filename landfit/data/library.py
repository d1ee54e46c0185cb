"""Whether the measured genotypes crowd around one sequence or sample the whole space."""

import math
from dataclasses import dataclass
from functools import lru_cache, reduce

import numpy as np

from landfit.data.design import Array, Design
from landfit.data.reading import count

_CORE_SHARE = 0.9  # a few strays do not make a library a sample of the whole


@dataclass(frozen=True)
class Library:
    """Nine in ten measured genotypes, or more, lie within `radius` mutations of one sequence."""

    radius: int
    is_centre: Array  # for each measured genotype; the sequence itself need not be among them

    @property
    def reach(self) -> str:
        """The radius in words: "2 mutations"."""
        return count(self.radius, "mutation")


def find_library(design: Design) -> Library | None:
    """The library, if its radius takes in half of the space at most, and not by chance."""
    if design.is_complete:
        return None
    distances = np.zeros(design.n_observed, int)
    for alleles in design.codes.T:
        distances += alleles != np.bincount(alleles).argmax()
    # The share of the whole space that lies at each distance from the centre.
    shells = reduce(np.convolve, ([1 / n, 1 - 1 / n] for n in design.shape), np.ones(1))
    radius = int(np.quantile(distances, _CORE_SHARE, method="higher"))
    share = max(shells[: radius + 1].sum(), 1e-300)
    # Few random genotypes fall near some centre too, so allow for every possible one.
    log_chance = math.log(design.n_possible) + _CORE_SHARE * design.n_observed * math.log(share)
    if share > 0.5 + 1e-9 or log_chance > math.log(1e-3):
        return None
    return Library(radius, distances == 0)


@lru_cache(maxsize=4)
def allele_frequencies(design: Design) -> list[Array]:
    """The weight of each allele in averages over backgrounds.

    Alleles count alike, except in a library, where each counts as often as it was measured.
    """
    if find_library(design) is None:
        return [np.full(n, 1 / n) for n in design.shape]
    pairs = zip(design.codes.T, design.shape, strict=True)
    return [np.bincount(alleles, minlength=n) / design.n_observed for alleles, n in pairs]
