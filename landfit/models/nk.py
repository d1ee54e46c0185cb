"""Kauffman's NK model: each locus adds an entry of a random table over itself and K others."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from operator import index
from typing import Any

import numpy as np

from landfit.data.design import Array, Design
from landfit.errors import LandfitError, check_choice
from landfit.measures.arrays import per_design
from landfit.models.component import MAX_PAIRED, Component, Roles
from landfit.models.geometry import log_backgrounds, log_shells
from landfit.models.model import Model
from landfit.models.nk_draws import Group, draw_nk

KINDS = ("random", "adjacent", "block")


@dataclass(frozen=True)
class NKComponent(Component):
    name = "nk"
    label = "NK"
    roles = Roles(amplitude="sigma_nk", order="k")
    caveat = (
        "NK's probability shows at most that the variance divides among the orders of interaction "
        "as in NK. It does not show that each locus has only K partners: weak interactions between "
        'all loci can look the same. Only the fit test looks at that; test "additive+pairwise" too.'
    )

    k: int
    sigma_nk: float
    neighborhood: Any = "random"  # one of KINDS, or for each locus a tuple that starts with it

    def __post_init__(self) -> None:
        super().__post_init__()
        if isinstance(self.neighborhood, str):
            check_choice("neighborhood, unless it is a list of lists,", self.neighborhood, KINDS)
            return
        object.__setattr__(self, "neighborhood", _explicit(self.neighborhood))
        if (others := len(self.neighborhood[0]) - 1) != self.k:
            raise LandfitError(f"These neighborhoods have k = {others}, not {self.k}; leave out k.")

    @property
    def _has_explicit_lists(self) -> bool:
        return not isinstance(self.neighborhood, str)

    @property
    def joins_adjacent_loci(self) -> bool:
        return self.neighborhood in ("adjacent", "block")

    def orders(self, n_loci: int) -> list[int]:
        if self._has_explicit_lists:
            return [self.k]
        return [k for k in range(n_loci) if self.neighborhood != "block" or n_loci % (k + 1) == 0]

    def unsuited(self, design: Design) -> str | None:
        n_loci = design.n_loci
        if self._has_explicit_lists and len(self.neighborhood) != n_loci:
            return f"neighborhood lists {len(self.neighborhood)} loci, but there are {n_loci}."
        if self.k >= n_loci:
            return f"With {n_loci} loci, k must lie between 0 and {n_loci - 1}; got {self.k}."
        if self.neighborhood == "block" and n_loci % (self.k + 1):
            return (
                f"Blocks of k + 1 = {self.k + 1} loci do not divide {n_loci} loci; "
                f"k can be {', '.join(map(str, self.orders(n_loci)))}."
            )
        return None

    def is_gaussian(self, n_loci: int) -> bool:
        """Random neighbourhoods make a mixture, unless there is only one way to choose them."""
        return self.neighborhood != "random" or self.k in (0, n_loci - 1)

    def neighborhoods(self, n_loci: int) -> Array:
        """A row of loci for each table. With random neighbourhoods, all that it may take."""
        if self._has_explicit_lists:
            return np.array(self.neighborhood)
        loci = np.arange(n_loci)[:, None]
        if self.neighborhood == "block":
            return loci - loci % (self.k + 1) + np.arange(self.k + 1)
        return (loci + np.arange(n_loci if self.neighborhood == "random" else self.k + 1)) % n_loci

    def add_to(
        self, out: Array, design: Design, params: Mapping[str, Array], rng: np.random.Generator
    ) -> None:
        def group(k: float) -> Group:
            fixed = self if k == self.k else replace(self, k=k)  # type: ignore[arg-type]
            if reason := fixed.unsuited(design):
                raise LandfitError(reason)
            pool = fixed.neighborhoods(design.n_loci)
            return np.flatnonzero(params["k"] == k), pool, fixed.k, self.neighborhood == "random"

        groups = map(group, np.unique(params["k"]).tolist())
        out += draw_nk(design, groups, np.array(params["sigma_nk"], float), rng)

    def workspace(self, design: Design) -> int:
        # With several alleles, every genotype is listed under each allele that it carries.
        listed = design.is_complete and not design.is_biallelic
        return 24 * design.n_loci * design.n_observed if listed else 0

    def effects_by_locus(self, shape: tuple[int, ...]) -> dict[str, Array]:
        # A table over the mutated locus gives 2 if the backgrounds agree on its other loci.
        n_loci = len(shape)
        if self.neighborhood == "random":
            return {"sigma_nk": 2 * (self.k + 1) * _chance_to_avoid(n_loci - 1, self.k)}
        effects = np.zeros((n_loci, n_loci))
        backgrounds = log_backgrounds(shape)
        for loci in self.neighborhoods(n_loci):
            outside = log_shells(np.delete(shape, loci).tolist())
            effects[loci, : len(outside)] += 2 * np.exp(outside - backgrounds[loci, : len(outside)])
        return {"sigma_nk": effects}

    def unit_variances(self, design: Design) -> dict[str, float]:
        # Each table gives the chance that two genotypes fall in different cells of it.
        n_loci = design.n_loci
        if self.neighborhood == "random":
            apart = 1 - _chance_to_avoid(n_loci, self.k + 1)
            return {"sigma_nk": n_loci * float(_distance_shares(design) @ apart)}
        together = 0.0
        for loci in self.neighborhoods(n_loci):
            if design.is_complete:
                together += 1 / math.prod(design.shape[locus] for locus in loci)
            else:
                shares = np.bincount(_cells(design, loci)) / design.n_observed
                together += float((shares**2).sum())
        return {"sigma_nk": n_loci - together}

    def covariance(self, design: Design) -> Array:
        n_loci = design.n_loci
        if self.neighborhood == "random":
            return (n_loci * _chance_to_avoid(n_loci, self.k + 1))[_distances(design)]
        shared = np.zeros((design.n_observed, design.n_observed))
        for loci in self.neighborhoods(n_loci):
            cells = _cells(design, loci)
            shared += cells[:, None] == cells
        return shared

    def interaction_variances(self, loci: Array, agreement: Array) -> Array:
        # A table adds to the sets of loci inside it, as often as its other loci agree.
        n_loci, sizes = len(agreement), loci.sum(axis=1)
        if self.neighborhood == "random":
            inside = _chance_to_avoid(n_loci, n_loci - self.k - 1)[sizes]
            _, first, index = np.unique(_keys(loci), return_index=True, return_inverse=True)
            others = _mean_products(agreement, ~loci[first], self.k + 1)
            return n_loci * inside * others[index, np.maximum(self.k + 1 - sizes, 0)]
        variances = np.zeros(len(loci))
        for table in self.neighborhoods(n_loci):
            inside = loci[:, table].sum(axis=1) == sizes
            variances += inside * np.where(loci[:, table], 1, agreement[table]).prod(axis=1)
        return variances

    def walsh_variances(self, n_loci: int) -> Array:
        sets = np.arange(2**n_loci)
        if self.neighborhood == "random":
            inside = _chance_to_avoid(n_loci, n_loci - self.k - 1)
            containing = n_loci * inside[np.bitwise_count(sets)]
        else:
            containing = np.zeros(len(sets))
            for mask in (1 << (n_loci - 1 - self.neighborhoods(n_loci))).sum(axis=1):
                containing += (sets & ~mask) == 0
        return containing / 2 ** (self.k + 1)


def _mean_products(values: Array, allowed: Array, most: int) -> Array:
    """For each row of `allowed`, the mean product of 0, 1, … `most` of the values it allows."""
    means, sizes = np.tile(np.eye(most + 1)[0], (len(allowed), 1)), np.arange(1, most + 1)
    for value, rows, seen in zip(values, allowed.T, allowed.cumsum(axis=1).T, strict=True):
        chance = np.minimum(sizes / seen[rows, None], 1)  # that a set holds the latest value
        means[rows, 1:] += chance * (value * means[rows, :-1] - means[rows, 1:])
    return means


def _explicit(lists: Any) -> tuple[tuple[int, ...], ...]:
    """Each locus followed by its other loci, whether or not its list names the locus itself."""
    expected = "neighborhood must give each locus a list of other loci, counted from 0"
    try:
        given = [[index(other) for other in others] for others in lists]
    except TypeError as error:
        raise LandfitError(
            f"{expected}, or be one of {', '.join(KINDS)}; got {lists!r}."
        ) from error
    for locus, others in enumerate(given):
        if len(set(others)) < len(others) or not all(0 <= other < len(given) for other in others):
            raise LandfitError(
                f"{expected} to {len(given) - 1} and each named once; locus {locus} has {others}."
            )
    rows = tuple((locus, *sorted(set(others) - {locus})) for locus, others in enumerate(given))
    if len({len(row) for row in rows}) != 1:
        raise LandfitError(f"{expected}, the same number for each; got {given}.")
    return rows


def _chance_to_avoid(n_loci: int, taken: int) -> Array:
    """For d = 0…n_loci, the chance that `taken` random loci include none of d given ones."""
    left = np.arange(n_loci, 0, -1)
    return np.cumprod([1.0, *(np.maximum(left - taken, 0) / left)])


def _cells(design: Design, loci: Array) -> Array:
    """A number for each genotype, equal for those that agree at these loci."""
    return np.unique(_keys(design.codes[:, loci]), return_inverse=True)[1]


def _keys(rows: Array) -> Array:
    """Each row as one string of bytes, which sorts far faster."""
    return np.ascontiguousarray(rows).view(f"V{rows[0].nbytes}").ravel()


def _pairwise_distances(codes: Array) -> Array:
    distances = np.zeros((len(codes), len(codes)), np.min_scalar_type(codes.shape[1]))
    for alleles in np.ascontiguousarray(codes.T):
        distances += alleles[:, None] != alleles
    return distances


@per_design
def _distances(design: Design) -> Array:
    return _pairwise_distances(design.codes)


@per_design
def _distance_shares(design: Design) -> Array:
    """The distribution of the distance between two of the genotypes, drawn with replacement."""
    if design.is_complete:
        return np.exp(log_shells(design.shape) - math.log(design.n_possible))
    n = design.n_observed
    rows = np.arange(n)
    if n > MAX_PAIRED:
        rows = np.random.default_rng(0).choice(n, MAX_PAIRED, replace=False)
    pairs = np.bincount(
        _pairwise_distances(design.codes[rows]).ravel(), minlength=design.n_loci + 1
    )
    return np.array([1 / n, *((1 - 1 / n) * pairs[1:] / max(pairs[1:].sum(), 1))])


class NK(Model):
    """Kauffman's NK model: each locus adds a random amount that depends on k other loci too.

    Parameters
    ----------
    k
        How many other loci. By default 1, or as many as `neighborhood` lists.
    sigma_nk
        The standard deviation of each locus's amount.
    neighborhood
        Which other loci: "random" (drawn anew for each landscape), "adjacent" (the next k, on a
        ring), the rest of a "block" of k + 1 loci, or a list for each locus, counted from 0.
    noise
        The standard deviation of measurement noise.
    """

    def __init__(
        self,
        *,
        k: int | None = None,
        sigma_nk: float = 1.0,
        neighborhood: str | Sequence[Sequence[int]] = "random",
        noise: float = 0.0,
    ) -> None:
        if k is None:
            k = 1 if isinstance(neighborhood, str) else len(_explicit(neighborhood)[0]) - 1
        super().__init__([NKComponent(k, sigma_nk, neighborhood)], noise=noise)
