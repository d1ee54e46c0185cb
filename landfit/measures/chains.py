"""Chains of obligatory steps, generalized chains and accessible paths, on complete landscapes."""

import numpy as np

from landfit._util.jit import kernel
from landfit.data.design import Array, Design
from landfit.measures.arrays import MeasureArrays, Tolerance, per_genotype
from landfit.measures.graph import FitnessGraph

_DIGIT_BITS = 58  # 31 such digits can be added in 63 bits


def list_steps(graph: FitnessGraph) -> tuple[Array, Array, Array]:
    """For each chain step: its column, the row that it leaves and the row that it enters."""
    rows, columns = np.divmod(np.flatnonzero(graph.out_degree == 1), graph.out_degree.shape[1])
    return columns, rows, rows + graph.jump[graph.move[rows, columns]]


def chain_ends(graph: FitnessGraph) -> MeasureArrays:
    """How many chains start (origins) and end (trees) in each landscape."""
    columns, _, targets = list_steps(graph)
    is_step = graph.out_degree == 1
    is_entered = np.zeros_like(is_step)
    is_entered[targets, columns] = True
    return {
        "chain_origins": np.count_nonzero(is_step & ~is_entered, axis=0),
        "chain_trees": np.count_nonzero(is_entered & ~is_step, axis=0),
    }


def chain_depth(graph: FitnessGraph, n_steps: int) -> Array:
    """The longest run of chain steps in each landscape. `n_steps` counts those of all."""
    depth = np.zeros(graph.out_degree.shape[1], np.int64)
    rows, columns = np.empty((2, n_steps + 1), np.uint32)
    _follow_steps(depth, graph.out_degree, graph.move, graph.jump, rows, columns)
    return depth


@kernel
def _follow_steps(
    depth: Array, out_degree: Array, move: Array, jump: Array, rows: Array, columns: Array
) -> None:
    """Put a walker on every step and advance them all together, dropping those whose chain ends.

    A walker is always written, and kept by counting it: a branch here could not be predicted.
    """
    walking = 0
    for row in range(len(out_degree)):
        for column in range(len(depth)):
            rows[walking], columns[walking] = row, column
            walking += out_degree[row, column] == 1
    taken = 0
    while walking:
        taken += 1
        walkers, walking = walking, 0
        for walker in range(walkers):
            column = columns[walker]
            row = rows[walker] + jump[move[rows[walker], column]]
            depth[column] = taken
            rows[walking], columns[walking] = row, column
            walking += out_degree[row, column] == 1


def generalized_chains(design: Design, values: Array, tolerance: Tolerance) -> MeasureArrays:
    """`exclusive_basins` has a row for each genotype, which is 0 unless that is a peak."""
    landscapes = np.ascontiguousarray(values.T)
    basins, longest = np.zeros((2, *landscapes.shape), np.int32)
    _find_roots(
        basins,
        longest,
        np.empty(design.n_observed, np.int32),
        landscapes,
        np.argsort(-landscapes, axis=1),
        np.array(design.shape),
        per_genotype(tolerance, design),
    )
    return {
        "generalized_chain_steps": np.count_nonzero(longest, axis=1),
        "generalized_chain_depth": longest.max(axis=1).astype(np.int64),
        "exclusive_basins": basins.T,
    }


@kernel
def _find_roots(
    basins: Array,
    longest: Array,
    root: Array,
    landscapes: Array,
    fittest_first: Array,
    shape: Array,
    margins: Array,
) -> None:
    """Find the root of each genotype's tree, and its longest uphill path to that root.

    All uphill paths from a genotype meet again exactly when its fitter neighbours share one root.
    Otherwise it is a root itself.
    """
    for k in range(len(landscapes)):
        fitness = landscapes[k]
        for g in fittest_first[k]:
            shared, forks, length = -1, False, 0
            rest, stride = g, 1
            for locus in range(len(shape) - 1, -1, -1):
                rest, own = divmod(rest, shape[locus])
                for allele in range(shape[locus]):
                    other = g + (allele - own) * stride
                    if fitness[other] - fitness[g] > max(margins[g], margins[other]):
                        forks |= shared >= 0 and root[other] != shared
                        shared, length = root[other], max(length, longest[k, other] + 1)
                if forks:
                    break
                stride *= shape[locus]
            if shared < 0:
                root[g], basins[k, g] = g, 1
            elif forks:
                root[g] = g
            else:
                root[g], longest[k, g] = shared, length
                basins[k, shared] += basins[k, shared] > 0


def count_paths(design: Design, values: Array, tolerance: Tolerance) -> Array:
    """Direct uphill paths to the fittest genotype, as Python integers; NaN if it is tied."""
    landscapes = np.ascontiguousarray(values.T)
    digits = np.empty((len(landscapes), 2), np.int64)
    _count_paths(
        digits,
        np.empty((design.n_observed, 2), np.int64),
        landscapes,
        landscapes.argmax(axis=1),
        per_genotype(tolerance, design),
    )
    high, low = digits.astype(object).T
    is_single = np.count_nonzero(values == values.max(axis=0), axis=0) == 1
    return np.where(is_single, (high << _DIGIT_BITS) + low, np.nan)


@kernel
def _count_paths(
    digits: Array, paths: Array, landscapes: Array, fittest: Array, margins: Array
) -> None:
    """Sum paths outwards from the fittest genotype, in two digits: L! passes 2^63 at L = 21."""
    for k in range(len(landscapes)):
        fitness = landscapes[k]
        paths[0, 0], paths[0, 1] = 0, 1
        for differing in range(1, len(fitness)):  # a bit mask of the loci that are still to mutate
            g, high, low, untried = fittest[k] ^ differing, 0, 0, differing
            while untried:
                bit = untried & -untried
                untried ^= bit
                uphill = fitness[g ^ bit] - fitness[g] > max(margins[g], margins[g ^ bit])
                high += uphill * paths[differing ^ bit, 0]
                low += uphill * paths[differing ^ bit, 1]
            paths[differing, 0] = high + (low >> _DIGIT_BITS)
            paths[differing, 1] = low & (2**_DIGIT_BITS - 1)
        digits[k, 0], digits[k, 1] = paths[-1, 0], paths[-1, 1]
