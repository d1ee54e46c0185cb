"""Which genotypes were measured. The data and their simulations share one design."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[Any]


@dataclass(frozen=True, eq=False)
class Design:
    """Allele counts, and the measured genotypes in lexicographic order, each once.

    A batch of landscapes on a design is a C-ordered float array of shape (n_observed, batch). On a
    complete design its rows are the C order of `shape`: the first locus changes slowest.
    """

    shape: tuple[int, ...]
    measured: Array | None = None  # (n_observed, n_loci) allele numbers; None stands for all

    @classmethod
    def of(cls, shape: Sequence[int], codes: Array) -> "Design":
        """The design of sorted, distinct `codes`."""
        counts = tuple(int(count) for count in shape)
        if len(codes) == math.prod(counts):
            return cls(counts)
        measured = np.ascontiguousarray(codes, dtype=code_type(counts))
        measured.flags.writeable = False
        return cls(counts, measured)

    @classmethod
    def holding(cls, shape: Sequence[int], codes: Array) -> tuple["Design", Array]:
        """The design of any `codes`, and the row that each has in it."""
        big_endian = np.ascontiguousarray(codes, code_type(shape).newbyteorder(">"))
        keys = big_endian.view(f"V{big_endian[0].nbytes}").ravel()  # bytes sort as the rows do
        _, first, rows = np.unique(keys, return_index=True, return_inverse=True)
        return cls.of(shape, codes[first]), rows

    @property
    def n_loci(self) -> int:
        return len(self.shape)

    @property
    def n_possible(self) -> int:
        """A Python integer: it can pass any fixed width."""
        return math.prod(self.shape)

    @property
    def n_observed(self) -> int:
        return self.n_possible if self.measured is None else len(self.measured)

    @property
    def is_complete(self) -> bool:
        return self.measured is None

    @property
    def is_biallelic(self) -> bool:
        return all(count == 2 for count in self.shape)

    @property
    def has_reference(self) -> bool:
        """Whether the genotype with every reference allele was measured. It is then row 0."""
        return self.measured is None or not self.measured[0].any()

    @cached_property
    def codes(self) -> Array:
        """Allele numbers, a row for each genotype; 0 is the reference allele."""
        if self.measured is not None:
            return self.measured
        grid = np.indices(self.shape, dtype=code_type(self.shape))
        codes = np.ascontiguousarray(grid.reshape(self.n_loci, -1).T)
        codes.flags.writeable = False
        return codes

    @cached_property
    def positions(self) -> Array:
        """Each genotype's row in the complete design. Only for spaces that 63 bits can count."""
        if self.measured is None:
            return np.arange(self.n_possible)
        return np.ravel_multi_index(tuple(self.measured.T), self.shape)

    def take(self, rows: Array) -> "Design":
        """The design with only these rows, given as a mask or in rising order."""
        return Design.of(self.shape, self.codes[rows])

    def joined(self, other: "Design") -> tuple["Design", Array, Array]:
        """The genotypes of both, and the rows that this design's and the other's have there."""
        if other is self:
            return self, np.arange(self.n_observed), np.arange(self.n_observed)
        if other.is_complete:
            return other, self.positions, other.positions
        both, rows = Design.holding(self.shape, np.vstack([self.codes, other.codes]))
        return both, rows[: self.n_observed], rows[self.n_observed :]

    def __reduce__(self) -> tuple[type, tuple[Any, ...]]:
        return Design, (self.shape, self.measured)  # cached arrays need not travel to workers


def code_type(shape: Sequence[int]) -> np.dtype[Any]:
    """The smallest integer type that holds the allele numbers of such loci."""
    return np.min_scalar_type(max(shape, default=1) - 1)
