"""Two exact ways to draw NK landscapes. Neither builds the tables, which can be astronomical.

In both, row i of `pool` starts with the neighbourhood of locus i. With `shuffle`, each table first
takes its K other loci at random from the whole row.
"""

from collections.abc import Iterable

import numpy as np

from landfit._util.jit import kernel
from landfit.data.design import Array, Design
from landfit.measures import walsh_coefficients
from landfit.models.geometry import allele_offsets, carriers

Group = tuple[Array, Array, int, bool]  # the columns that share a K, their pool, K, and `shuffle`

# Drawing a whole biallelic landscape is the faster way while one genotype in this many is wanted.
_WHOLE_WITHIN = 4


def draw_nk(
    design: Design, groups: Iterable[Group], sigma: Array, rng: np.random.Generator
) -> Array:
    """A landscape for each of `sigma`: by Walsh coefficients or, with many gaps, by table cells."""
    if design.is_biallelic and design.n_possible <= _WHOLE_WITHIN * design.n_observed:
        coefficients = np.zeros((design.n_possible, len(sigma)))
        for group in groups:
            _draw_coefficients(coefficients, *group, sigma * design.n_possible, rng)
        # The transform is its own inverse, but for a factor N and the order of the rows.
        values = walsh_coefficients(coefficients)
        return values if design.is_complete else values[design.positions]
    values = np.empty((design.n_observed, len(sigma)))
    alleles = carriers(design)
    offsets = allele_offsets(design.shape)
    for group in groups:
        _draw_cells(values, *group, sigma, offsets, alleles.indptr, alleles.indices, rng)
    return values


@kernel
def _shuffle(pool: Array, k: int, rng: np.random.Generator) -> None:
    """The first K steps of a Fisher–Yates shuffle of each row, leaving its own locus in place."""
    for row in range(len(pool)):
        for position in range(1, k + 1):
            other = position + int(rng.random() * (pool.shape[1] - position))
            pool[row, position], pool[row, other] = pool[row, other], pool[row, position]


@kernel
def _draw_coefficients(
    out: Array,
    columns: Array,
    pool: Array,
    k: int,
    shuffle: bool,
    sigma: Array,
    rng: np.random.Generator,
) -> None:
    """Walsh coefficients, last first: one normal for each set of loci inside a neighbourhood."""
    n_loci, last = len(pool), len(out) - 1
    containing = np.zeros(len(out), np.int32)
    found = np.empty(len(out) + 1, np.int64)
    deviations = np.sqrt(np.arange(n_loci + 1) / 2.0 ** (k + 1))
    for column in columns:
        if shuffle:
            _shuffle(pool, k, rng)
        n_found = 0
        for table in range(n_loci):
            mask = 0
            for position in range(k + 1):
                mask |= 1 << (n_loci - 1 - pool[table, position])
            subset = mask
            for _ in range(2 << k):
                found[n_found] = subset
                n_found += containing[subset] == 0
                containing[subset] += 1
                subset = (subset - 1) & mask
        for subset in found[:n_found]:
            deviation = sigma[column] * deviations[containing[subset]]
            out[last - subset, column] = deviation * rng.standard_normal()
            containing[subset] = 0


@kernel
def _draw_cells(
    out: Array,
    columns: Array,
    pool: Array,
    k: int,
    shuffle: bool,
    sigma: Array,
    offsets: Array,
    starts: Array,
    carrying: Array,
    rng: np.random.Generator,
) -> None:
    """Fitness of the measured genotypes: one normal for each cell of a table that several share.

    The cells that a genotype has to itself, as most are at large K, take one normal together.
    """
    n = len(out)
    cell, moved = np.zeros(n, np.uint32), np.empty(n + 1, np.uint32)
    moved_to = np.zeros(len(carrying) + 1, np.uint32)
    members = np.zeros(len(carrying) + 1, np.uint32)
    entry = np.empty(len(carrying) + 1)
    total, alone = np.empty(n), np.empty(n)
    for column in columns:
        if shuffle:
            _shuffle(pool, k, rng)
        total[:], alone[:], common = 0.0, 0.0, 0.0
        for table in range(len(pool)):
            loci = pool[table, : k + 1]
            rows = moved[: _split(cell, moved, moved_to, loci, offsets, starts, carrying)]
            reference = rng.standard_normal()  # cell 0's entry: add to all, subtract from the rest
            common += reference
            for row in rows:
                members[cell[row]] += 1
            for row in rows:
                here, cell[row] = cell[row], 0
                if members[here]:  # its first member
                    is_single, members[here] = members[here] == 1, 0
                    alone[row] += is_single
                    entry[here] = 0.0 if is_single else rng.standard_normal()
                total[row] += entry[here] - reference
        for row in range(n):
            own = np.sqrt(alone[row]) * rng.standard_normal() if alone[row] else 0.0
            out[row, column] = sigma[column] * (common + total[row] + own)


@kernel
def _split(
    cell: Array,
    moved: Array,
    moved_to: Array,
    loci: Array,
    offsets: Array,
    starts: Array,
    carrying: Array,
) -> int:
    """Number the cells of one table. List the genotypes that leave cell 0, and return how many.

    All start in cell 0. Each allele moves its carriers from their cells to new ones, so that two
    genotypes end together only if they agree at all these loci.
    """
    n_cells, n_moved = 1, 0
    for locus in loci:
        for allele in range(offsets[locus], offsets[locus + 1]):
            first_new = n_cells
            for row in carrying[starts[allele] : starts[allele + 1]]:
                old = cell[row]
                moved[n_moved] = row
                n_moved += old == 0
                is_new = moved_to[old] < first_new
                cell[row] = moved_to[old] = n_cells if is_new else moved_to[old]
                n_cells += is_new
    moved_to[:n_cells] = 0
    return n_moved
