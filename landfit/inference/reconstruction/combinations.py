"""Combinations of mutations at different loci, and estimates of their effects."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import combinations, pairwise, product

import numpy as np

from landfit.data.design import Array, Design
from landfit.data.landscape import Landscape
from landfit.errors import LandfitError
from landfit.inference.reconstruction.additive import additive_size
from landfit.inference.reconstruction.landscapes import has_full_errors

MAX_COMBINATIONS = 1_000_000


@dataclass(frozen=True, eq=False)
class Combinations:
    """A row for each, with its loci in rising order. Rows on the same loci are adjacent."""

    loci: Array
    alleles: Array

    @classmethod
    def all(cls, shape: tuple[int, ...], order: int) -> "Combinations":
        parts = [
            (loci, 1 + np.indices([shape[i] - 1 for i in loci]).reshape(order, -1).T)
            for loci in combinations(range(len(shape)), order)
        ]
        return cls._of(iter(parts), order)

    @classmethod
    def carried(cls, design: Design, order: int) -> "Combinations":
        """Those that a measured genotype has alone, or that two or more have.

        Where one genotype is all that shows several combinations, nothing tells them apart.
        """
        is_alone = np.count_nonzero(design.codes, axis=1) == order

        def extend(loci: tuple[int, ...], rows: Array) -> Iterator[tuple[tuple[int, ...], Array]]:
            if order > 1 and len(rows) == 1 and not is_alone[rows[0]]:
                return
            if len(loci) == order:
                sizes = [design.shape[i] for i in loci]
                cells = np.ravel_multi_index([design.codes[rows, i] for i in loci], sizes)
                shown = np.bincount(cells, 1 + (is_alone[rows] | (order == 1))) >= 2
                yield loci, np.transpose(np.unravel_index(np.flatnonzero(shown), sizes))
                return
            first = loci[-1] + 1 if loci else 0
            mutated = design.codes[rows, first:].T != 0
            for step in np.flatnonzero(mutated.any(axis=1)):
                yield from extend((*loci, first + int(step)), rows[mutated[step]])

        return cls._of(extend((), np.arange(design.n_observed)), order)

    @classmethod
    def _of(cls, parts: Iterator[tuple[tuple[int, ...], Array]], order: int) -> "Combinations":
        blocks, total = [np.empty((0, 2 * order), int)], 0
        for loci, alleles in parts:
            blocks.append(np.hstack([np.broadcast_to(loci, alleles.shape), alleles]))
            if (total := total + len(alleles)) > MAX_COMBINATIONS:
                raise LandfitError(
                    f"There are over {MAX_COMBINATIONS:,} effects of order {order}, which is the "
                    "limit. Choose a lower order, or fewer loci with land.sub."
                )
        return cls(*np.hsplit(np.vstack(blocks), 2))

    def take(self, rows: Array | slice) -> "Combinations":
        return Combinations(self.loci[rows], self.alleles[rows])

    def by_loci(self) -> Iterator[tuple[Array, slice]]:
        """Each set of loci, with its rows."""
        starts = np.flatnonzero(np.diff(self.loci, axis=0, prepend=-1).any(axis=1))
        for first, last in pairwise([*starts, len(self.loci)]):
            yield self.loci[first], slice(first, last)


def corners(order: int) -> tuple[Array, Array]:
    """Which of a combination's mutations each corner of its cube has, and that corner's sign."""
    present = np.array(list(product((0, 1), repeat=order)))
    return present, (-1.0) ** (order - present.sum(axis=1))


def differences(table: Array, alleles: Array, *, signed: bool = True) -> Array:
    """Each combination's sum over its corners, in a table with an axis for each of its loci."""
    present, signs = corners(alleles.shape[1])
    cells = table[tuple((alleles[:, None] * present).T)]
    return np.tensordot(signs, cells, 1) if signed else cells.sum(axis=0)


@dataclass(frozen=True, eq=False)
class Estimates:
    """Each is Student's t around its mean. With no degrees of freedom it cannot be tested."""

    means: Array
    deviations: Array
    degrees: Array | float

    @classmethod
    def of(cls, draws: Array, land: Landscape, misfit: Array | float = 0.0) -> "Estimates":
        """From a row of draws for each effect, and the variance of any error that they lack."""
        variances = (draws - draws[:, :1]).var(axis=1, ddof=1)  # exactly 0 where all are equal
        deviations = np.sqrt(variances + misfit)
        return cls(draws.mean(axis=1), deviations, min(draws.shape[1] - 1, noise_degrees(land)))

    @property
    def scores(self) -> Array:
        return self.means / np.maximum(self.deviations, 1e-12 * np.abs(self.means) + 1e-300)

    @property
    def pvalues(self) -> Array:
        from scipy.special import stdtr

        tails = 2 * stdtr(np.maximum(self.degrees, 1), -np.abs(self.scores))
        return np.where(np.greater(self.degrees, 0), tails, np.nan)

    def half_widths(self, alpha: float) -> Array:
        from scipy.special import stdtrit

        return self.deviations * stdtrit(np.maximum(self.degrees, 1), 1 - alpha / 2)


def noise_degrees(land: Landscape) -> float:
    """The degrees of freedom behind the size of the noise."""
    if has_full_errors(land):
        return land.error_degrees
    return max(land.n_observed - additive_size(land.design), 1)
