"""Interactions of every order at once, for a space that is small enough to list."""

import math
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from landfit.data.design import Array, Design

MAX_LISTED = 2**21  # coefficients, of all orders together
_FACTOR_SIDE = 16  # loci are merged into matrices of about this side, the fastest for BLAS


def is_listable(shape: Sequence[int]) -> bool:
    """Whether a `Grid` can hold every interaction among loci with these allele counts."""
    return math.prod(count + (count > 2) for count in shape) <= MAX_LISTED


def orders_of(shape: Sequence[int]) -> Array:
    """How many loci each coefficient involves, with a constant first among each locus's own."""
    orders = np.zeros(1, int)
    for count in shape:
        orders = np.add.outer(orders, np.arange(count) > 0).ravel()
    return orders


class Kronecker:
    """The Kronecker product of a matrix for each locus, applied without forming it."""

    def __init__(self, matrices: Sequence[Array]) -> None:
        self._factors = [np.ones((1, 1))]
        for matrix in matrices:
            if len(self._factors[-1]) * len(matrix) <= max(_FACTOR_SIDE, len(matrix)):
                matrix = np.kron(self._factors.pop(), matrix)
            self._factors.append(matrix)

    def __matmul__(self, columns: Array) -> Array:
        # Each product puts its axis first, so after all of them the axes are in order again.
        values = columns.T
        for factor in reversed(self._factors):
            values = factor.astype(values.dtype) @ values.reshape(-1, factor.shape[1]).T
        return values.reshape(-1, *columns.shape[1:])

    def cross(self, columns: Array) -> Array:
        """Its transpose times `columns`."""
        values = columns
        for factor in self._factors:
            values = values.reshape(len(factor), -1).T @ factor.astype(values.dtype)
        return values.reshape(*columns.shape[1:], -1).T


class Grid:
    """Features like `Interactions` of all orders, the constant first, applied locus by locus."""

    def __init__(self, contrasts: Sequence[Array], design: Design) -> None:
        self.contrasts, self.design = contrasts, design
        self.widths = [own.shape[1] + 1 for own in contrasts]
        self.shape = (design.n_observed, math.prod(self.widths))
        self.whole = Kronecker([np.column_stack([np.ones(len(own)), own]) for own in contrasts])

    @cached_property
    def chosen(self) -> Array:
        """A row for each column of the features: its contrast at each locus from 1, or else 0."""
        return np.indices(self.widths, np.int16).reshape(len(self.widths), -1).T

    def __matmul__(self, coefficients: Array) -> Array:
        values = self.whole @ coefficients
        return values if self.design.is_complete else values.take(self.design.positions, axis=0)

    def cross(self, values: Array) -> Array:
        """Fᵀ values."""
        return self.whole.cross(self.padded(values))

    def padded(self, values: Array) -> Array:
        """With a row for every genotype of the space, and 0 in the gaps."""
        if self.design.is_complete:
            return values
        whole = np.zeros((self.design.n_possible, *values.shape[1:]), values.dtype)
        whole[self.design.positions] = values
        return whole
