"""Features of genotypes: the columns that a model's coefficients multiply."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from landfit._util.jit import kernel
from landfit.data.design import Array, Design

_MAX_DENSE = 2**21  # entries; up to here one matrix product beats two sparse ones


class Features:
    """The matrix `sparse @ mix`, with a row for each genotype. A large one is never formed.

    Centred features have no zeros, but they are mixtures of 0/1 features that have few ones.
    """

    def __init__(self, sparse: Any, mix: Any = None) -> None:
        from scipy.sparse import csr_array, eye_array

        self.sparse = csr_array(sparse, dtype=float)
        self.mix = csr_array(eye_array(sparse.shape[1]) if mix is None else mix)
        self.shape = (self.sparse.shape[0], self.mix.shape[1])

    @classmethod
    def of(cls, matrix: Any) -> "Features":
        return matrix if isinstance(matrix, Features) else cls(matrix)

    @classmethod
    def stack(cls, parts: Sequence[Any]) -> "Features":
        """The columns of all the parts, side by side."""
        from scipy.sparse import block_diag, hstack

        own = [cls.of(part) for part in parts]
        if len(own) == 1:
            return own[0]
        return cls(hstack([part.sparse for part in own]), block_diag([part.mix for part in own]))

    def columns(self, index: Any) -> "Features":
        return Features(self.sparse, self.mix[:, index])

    def toarray(self) -> Array:
        return self.sparse @ self.mix.toarray()

    @cached_property
    def _dense(self) -> Array | None:
        return self.toarray() if self.shape[0] * self.shape[1] <= _MAX_DENSE else None

    def __matmul__(self, coefficients: Array) -> Array:
        if self._dense is not None:
            return self._dense @ coefficients
        return self.sparse @ (self.mix @ coefficients)

    def cross(self, values: Array) -> Array:
        """Fᵀ values."""
        if self._dense is not None:
            return self._dense.T @ values
        return self.mix.T @ (self.sparse.T @ values)

    def gram(self, weights: Array | None = None) -> Array:
        """Fᵀ diag(weights) F."""
        weights = np.ones(self.shape[0]) if weights is None else np.array(weights, float)
        if self._dense is not None:
            return (self._dense.T * weights) @ self._dense
        half = np.zeros((self.sparse.shape[1],) * 2)
        _add_outer_products(half, *self._rows, weights)
        mixed = _congruent(self._mix_transposed, half)
        return mixed + mixed.T

    def quadratic(self, matrix: Array) -> Array:
        """The diagonal of F matrix Fᵀ."""
        if self._dense is not None:
            return np.einsum("gp,gp->g", self._dense @ matrix, self._dense)
        unmixed = _congruent(self.mix, matrix)
        return _quadratic_forms(unmixed, *self._rows)

    @cached_property
    def _mix_transposed(self) -> Any:
        return self.mix.T.tocsr()

    @cached_property
    def _rows(self) -> tuple[Array, Array, Array]:
        rows = self.sparse
        return rows.indptr.astype(np.int64), rows.indices.astype(np.uint32), rows.data


def _congruent(sparse: Any, matrix: Array) -> Array:
    """sparse · matrixᵀ · sparseᵀ."""
    return sparse @ (sparse @ matrix).T


@kernel
def _add_outer_products(
    half: Array, starts: Array, columns: Array, entries: Array, weights: Array
) -> None:
    """Add each row's weighted outer product, so that `half` + `half`ᵀ is the Gram matrix."""
    for row in range(len(weights)):
        for i in range(starts[row], starts[row + 1]):
            target, factor = half[columns[i]], weights[row] * entries[i]
            target[columns[i]] += factor * entries[i] / 2
            for j in range(starts[row], i):
                target[columns[j]] += factor * entries[j]


@kernel
def _quadratic_forms(matrix: Array, starts: Array, columns: Array, entries: Array) -> Array:
    forms = np.zeros(len(starts) - 1)
    for row in range(len(forms)):
        for i in range(starts[row], starts[row + 1]):
            source, total = matrix[columns[i]], 0.0
            for j in range(starts[row], starts[row + 1]):
                total += source[columns[j]] * entries[j]
            forms[row] += entries[i] * total
    return forms


def contrasts(frequencies: Array) -> Array:
    """A row for each allele of a locus and a column for each contrast, with mean 0.

    Each allele has its own contrast with the rest, so that it can have its own variance. With two
    alleles those two are one. Products of rows are 1 for equal alleles and 0 otherwise, centred.
    """
    centred = np.eye(len(frequencies)) - frequencies
    return centred if len(frequencies) > 2 else np.sqrt(2) * centred[:, 1:]


def even_frequencies(shape: Sequence[int]) -> list[Array]:
    return [np.full(count, 1 / count) for count in shape]


def n_interactions(shape: Sequence[int], order: int) -> int:
    """How many columns `Interactions` has, without building them."""
    widths = [count if count > 2 else count - 1 for count in shape]
    return int(_count_choices(widths, order)[0, -1]) - 1


def _count_choices(choices: Sequence[int], order: int) -> Array:
    """Row i, column j: the ways to make up to j choices among the loci from i on."""
    ways = np.ones((len(choices) + 1, order + 1))
    for locus in reversed(range(len(choices))):
        ways[locus, 1:] = ways[locus + 1, 1:] + choices[locus] * ways[locus + 1, :-1]
    return ways


@dataclass(frozen=True, eq=False)
class Interactions:
    """Products of the `contrasts` of 1 to `order` loci."""

    shape: tuple[int, ...]
    order: int
    frequencies: Sequence[Array] | None = None  # of each locus's alleles; equal by default

    @cached_property
    def contrasts(self) -> list[Array]:
        return list(map(contrasts, self.frequencies or even_frequencies(self.shape)))

    @cached_property
    def _products(self) -> tuple[Any, Array]:
        """From 0/1 products to centred ones, and each column's contrast at each locus (0: none)."""
        from scipy.sparse import csr_array, kron

        mix, (mutations, orders) = csr_array([[1.0]]), np.zeros((2, 1), int)
        chosen = np.zeros((1, 0), np.int16)
        for own in self.contrasts:
            # The constant and the contrasts, from the constant and the non-reference alleles.
            step = np.column_stack([np.ones(len(own)), own])
            step[1:] -= step[0]
            mutations = np.add.outer(mutations, np.arange(len(own)) > 0).ravel()
            orders = np.add.outer(orders, np.arange(step.shape[1]) > 0).ravel()
            rows, columns = mutations <= self.order, np.flatnonzero(orders <= self.order)
            mix = kron(mix, csr_array(step), format="csr")[rows][:, columns]
            earlier, choices = np.divmod(columns, step.shape[1])
            chosen = np.column_stack([chosen[earlier], choices.astype(np.int16)])
            mutations, orders = mutations[rows], orders[columns]
        return mix[:, 1:], chosen[1:]

    @property
    def chosen(self) -> Array:
        """A row for each column of the features: its contrast at each locus from 1, or else 0."""
        return self._products[1]

    @cached_property
    def orders(self) -> Array:
        return np.count_nonzero(self.chosen, axis=1)

    def features(self, design: Design) -> Features:
        from scipy.sparse import csr_array

        ways = _count_choices([count - 1 for count in self.shape], self.order).astype(np.int64)
        codes = np.array(design.codes)  # always writable, so the kernel compiles once
        subsets = _count_choices([1] * design.n_loci, self.order)[::-1, -1].astype(np.int64)
        starts = np.append(0, subsets[np.count_nonzero(codes, axis=1)].cumsum())
        columns, room = np.zeros(starts[-1], np.int32), np.empty(np.diff(starts).max(), np.int64)
        _subsets_of_mutations(columns, room, codes, starts, ways)
        carried = csr_array((np.ones(len(columns)), columns, starts), (len(codes), ways[0, -1]))
        return Features(carried, self._products[0])


@kernel
def _subsets_of_mutations(
    ranks: Array, room: Array, codes: Array, starts: Array, ways: Array
) -> None:
    """For each genotype, the lexicographic ranks of the small sets of its mutations.

    `room` is work space, for the further mutations that each set may take.
    """
    for row in range(len(codes)):
        own = ranks[starts[row] : starts[row + 1]]
        found = 1
        room[0] = ways.shape[1] - 1
        for locus in range(codes.shape[1]):
            if codes[row, locus]:
                after, earlier = ways[locus + 1], np.int64(codes[row, locus]) - 1
                for parent in range(found):
                    left = room[parent]
                    if left > 0:
                        own[found] = own[parent] + after[left] + earlier * after[left - 1]
                        room[found] = left - 1
                        found += 1
