"""Which columns hold the genotype."""

import re
from bisect import bisect
from collections import Counter
from contextlib import suppress
from dataclasses import replace
from itertools import chain, combinations
from typing import NamedTuple

import numpy as np
import pandas as pd

from landfit.data.design import Array
from landfit.data.genotypes import mutations
from landfit.data.genotypes.sites import BadRow, Genotypes, Site, number_rows
from landfit.data.genotypes.strings import sample
from landfit.data.reading import option, quoted
from landfit.errors import LandfitError
from landfit.io import alleles, cell_errors, names, spellings
from landfit.io.options import Options
from landfit.io.table import Column, Table


class Layout(NamedTuple):
    """The genotypes, and the columns that they were read from."""

    genotypes: Genotypes
    columns: list[Column]
    redundant: tuple[Column, ...] = ()  # columns that give the same genotypes again

    @property
    def whole_genotypes(self) -> list[Column]:
        """The column with whole genotypes, if there is one."""
        return [*self.redundant, *(self.columns if len(self.columns) == 1 else [])]


def find_genotypes(table: Table, free: list[Column], fitness: Column, options: Options) -> Layout:
    """The genotype of each row, from the `free` columns: those that have no other role."""
    if options.genotype is not None:
        columns = table.find(options.genotype, "genotype")
        return Layout(_from_given_columns(columns, options), columns)
    if table.allele_counts:
        return _from_allele_counts(table)
    free = _of_one_block(table, free, fitness)
    texts = _genotype_columns(free)
    candidates = [column for column in free if column not in texts]
    loci = _loci(candidates, free, fitness)
    if not texts:
        if not loci:
            cell_errors.refuse_uncomputed(free)
            raise LandfitError(
                f"None of the columns ({table.column_names}) holds genotypes such as 0110, VDGV or "
                "A42G:E104K, or an allele for each locus. If they are there, name them with "
                f"{option('genotype', 'COLUMN')}."
            )
        return Layout(alleles.from_columns(loci), loci)
    text = texts[0]
    genotypes = spellings.parse(text, options.wildtype)
    others = [column for column in free if column is not text and column.has_few_values]
    if same := _as_locus_columns(table, text, genotypes, others, loci):
        return same
    if len(loci) > 1:
        by_locus = alleles.from_columns(loci)
        if number_rows(by_locus.sites).max() >= number_rows(genotypes.sites).max():
            return Layout(by_locus, loci)
    return Layout(genotypes, [text])


def _from_given_columns(columns: list[Column], options: Options) -> Genotypes:
    """One column spells the genotype. Several are loci, or else parts such as two genes."""
    if len(columns) == 1:
        return spellings.parse(columns[0], options.wildtype)
    if all(spellings.kind(column) == spellings.MUTATIONS for column in columns):
        return _from_mutation_columns(columns)
    parts = [
        column for column in columns if is_called_genotype(column) and spells_genotypes(column)
    ]
    if not parts:
        return alleles.from_columns(columns)
    sites: list[Site] = []
    left_out: list[tuple[str, Array]] = []
    for column in columns:
        part = spellings.parse(column) if column in parts else alleles.from_columns([column])
        prefix = f"{column.name} " if column in parts else ""
        sites += [replace(site, name=prefix + site.name) for site in part.sites]
        left_out += part.left_out.items()
    genotypes = Genotypes(sites)
    for reason, rows in left_out:
        genotypes = genotypes.without(reason, rows)
    return genotypes


def _from_mutation_columns(columns: list[Column]) -> Genotypes:
    """Columns that clash over a position are two genes, and lend their names to the sites."""
    rows = list(zip(*(mutations.split(column.cells.tolist()) for column in columns), strict=True))
    if all(set(one).isdisjoint(other) for row in rows for one, other in combinations(row, 2)):
        with suppress(BadRow):
            return mutations.from_lists([list(chain(*row)) for row in rows])
    genes = [column.name for column in columns]
    return mutations.from_lists(
        [[f"{g}:{w}" for g, words in zip(genes, row, strict=True) for w in words] for row in rows]
    )


def _from_allele_counts(table: Table) -> Layout:
    """The first columns are the loci, where a line above them counts their alleles."""
    columns = table.columns[: len(table.allele_counts)]
    genotypes = alleles.from_columns(columns)
    for site, size in zip(genotypes.sites, table.allele_counts, strict=False):
        for allele in sorted({*site.take(genotypes.kept).seen} - {*map(str, range(size))})[:1]:
            raise BadRow.at(
                site.has(allele).argmax(),
                f"{site.name} has allele {quoted([allele])}, but the line of allele counts allows "
                f"only 0 to {size - 1}. Correct one of them.",
            )
    return Layout(genotypes, columns)


def _of_one_block(table: Table, free: list[Column], fitness: Column) -> list[Column]:
    """Tables side by side repeat their names. Keep the one that fitness is in."""
    starts = [column.position for column in table.columns if column.name == table.columns[0].name]
    if len(starts) < 2 or starts[1] == starts[0] + 1:
        return free
    block = bisect(starts, fitness.position)
    return [column for column in free if bisect(starts, column.position) == block]


def is_called_genotype(column: Column) -> bool:
    """Whether the column's name says genotype, as "variant" does but "variant count" does not."""
    return names.has(column.name, names.GENOTYPE) and not names.is_count(column.name)


def spells_genotypes(column: Column) -> bool:
    """Whether each cell is a whole genotype, rather than one allele or a label."""
    kind = spellings.kind(column)
    other = names.is_locus(column.name) or names.has(column.name, names.CONDITION | names.REPLICATE)
    if kind is None or other:
        return False
    if is_called_genotype(column):
        return len(column.distinct.texts if column.has_few_values else column.sample) > 2
    if kind in (spellings.MUTATIONS, spellings.NAMES):
        return not alleles.values_recur(column) or any(
            re.search(r"[:;,+ /]", t) for t in column.sample
        )
    if "barcode" in names.words(column.name):
        return False
    if kind == spellings.DIGITS:
        return len(column.sample) > 2
    if kind == spellings.FIELDS and names.is_bookkeeping(column.name):
        return False
    # Names of strains or drugs have the look of sequences, but they do not recombine.
    try:
        genotypes = spellings.parse(Column.of(0, column.sample))
    except LandfitError:
        return False
    capitals = kind == spellings.SEQUENCES and "".join(column.sample).isupper()
    are_unique_sequences = capitals and not alleles.values_recur(column)
    return are_unique_sequences or recombine(genotypes, len(column.sample))


def recombine(genotypes: Genotypes, n_distinct: int) -> bool:
    """Whether there are more genotypes than it takes to bring in each allele once."""
    return sum(len(site.seen) - 1 for site in genotypes.sites) < n_distinct - 1


def _genotype_columns(free: list[Column]) -> list[Column]:
    """The columns that spell whole genotypes, the best first."""
    found = [column for column in free if spells_genotypes(column)]
    # Several short sequences, such as codons, are the alleles of as many loci.
    short = [
        column
        for column in found
        if alleles.values_recur(column) and spellings.kind(column) != spellings.MUTATIONS
        if not is_called_genotype(column) or names.stem(column.name)
    ]
    if len({_partition(column.distinct.codes) for column in short}) > 1:
        found = [column for column in found if column not in short]
    if (
        not found
        and len(free) == 1
        and spellings.kind(free[0])
        and not names.is_locus(free[0].name)
    ):
        return free
    if len(found) < 2:
        return found
    filled = {c: np.mean([text not in ("", "NA") for text in sample(c.cells)]) for c in found}
    return sorted(
        found,
        key=lambda column: (
            filled[column] < 0.5,
            not is_called_genotype(column),
            names.has(column.name, names.NUCLEOTIDES),
            spellings.KINDS.index(str(spellings.kind(column))),
        ),
    )


def _loci(candidates: list[Column], free: list[Column], fitness: Column) -> list[Column]:
    """Loci look alike, in their alleles or their names, and stand on one side of fitness."""
    families = {column: alleles.family(column) for column in candidates}
    columns = [
        column
        for column in candidates
        if names.is_locus(column.name) or (families[column] and names.may_be_locus(column.name))
        if len(column.distinct.texts) > 1
    ]
    if fitness.full_name:  # under a header, a first column without a name is an index
        columns = [column for column in columns if column.position or column.full_name]
    before = [column for column in columns if column.position < fitness.position]
    columns = before if len(before) > 1 else columns
    if not columns:
        return []
    sizes = Counter(families[column] for column in columns)
    main = max(alleles.FAMILIES, key=lambda family: sizes[family])
    alike = [column for column in columns if families[column] == main]
    stems = {names.stem(column.name) for column in alike} - {None}
    first, last = (alike[0].position, alike[-1].position) if alike else (0, 0)
    loci = [
        column
        for column in columns
        if families[column] == main
        or (first < column.position < last and alleles.values_recur(column))
        or names.stem(column.name) in {"locus", *stems}
        or mutations.are_substitutions([column.name])
    ]
    if len(loci) > 2:
        most_varied = max(loci, key=lambda column: len(column.distinct.texts))
        if _is_derived(most_varied, [column for column in loci if column is not most_varied]):
            loci.remove(most_varied)
    # A column among the loci that never varies is reported as a constant site, not as ignored.
    constant = [
        column
        for column in free
        if len(column.sample) == 1
        and len(column.distinct.texts) == 1
        and len(column.sample[0]) == 1
        if names.stem(column.name) in stems
        or loci[0].position < column.position < loci[-1].position
    ]
    return sorted(loci + constant, key=lambda column: column.position)


def _is_derived(column: Column, loci: list[Column]) -> bool:
    """Whether the column just names the genotypes at these loci, or counts their mutations."""
    if (
        len(column.sample) < 3
        or names.stem(column.name)
        or alleles.family(column) == alleles.LETTERS
    ):
        return False
    genotype = number_rows([alleles.site(locus) for locus in loci])
    total = np.sum([locus.where(np.isin(locus.texts, ["1", "+"])) for locus in loci], axis=0)
    return _partition(column.distinct.codes) in (_partition(genotype), _partition(total))


def _partition(codes: Array) -> bytes:
    """The same for two columns that group the rows alike, whatever they call the groups."""
    return pd.factorize(codes)[0].astype(np.uint16).tobytes()


def _as_locus_columns(
    table: Table, text: Column, genotypes: Genotypes, candidates: list[Column], loci: list[Column]
) -> Layout | None:
    """If each site of the `text` has a column that repeats it, use those: they name the loci."""
    kept = genotypes.kept
    sites = [site for site in genotypes.kept_sites if len(site.seen) > 1]
    if not 0 < len(sites) <= len(candidates):
        return None
    by_partition: dict[bytes, list[Column]] = {}
    for column in sorted(candidates, key=lambda column: column not in loci):
        by_partition.setdefault(_partition(column.distinct.codes[kept]), []).append(column)
    twins = {
        matches.pop(0): site
        for site in sites
        if (matches := by_partition.get(_partition(site.codes)))
    }
    if len(twins) < len(sites):
        _check_agreement(table, text, sites, [c for c in loci if len(c.distinct.texts) > 1], kept)
        return None
    columns = sorted(twins, key=lambda column: column.position)
    rows = np.flatnonzero(kept)
    named = []
    for site, column in zip(alleles.from_columns(columns).sites, columns, strict=True):
        twin = twins[column]
        wild = (
            site.codes[rows[twin.has(str(twin.wild)).argmax()]] if twin.wild in twin.seen else None
        )
        named.append(site if wild is None else replace(site, wild=site.alleles[wild]))
    return Layout(Genotypes(named, genotypes.left_out), columns, (text,))


def _check_agreement(
    table: Table, text: Column, sites: list[Site], loci: list[Column], kept: Array
) -> None:
    """Two spellings that agree on nearly every row were meant to agree on all."""
    if len(loci) != len(sites):
        return
    differs = np.zeros(len(sites[0].codes), bool)
    for site, column in zip(sites, loci, strict=True):
        codes = alleles.site(column).codes[kept]
        pairs = np.zeros((len(site.alleles), int(codes.max()) + 1), int)
        np.add.at(pairs, (site.codes, codes), 1)
        differs |= codes != pairs.argmax(axis=1)[site.codes]
    if 0 < differs.mean() <= 0.25:
        raise BadRow.at(
            np.flatnonzero(kept)[differs.argmax()],
            f"{quoted([text.name])} disagrees with the columns {quoted(c.name for c in loci)}. "
            f"Correct it, or say which is right, as with "
            f"{option('genotype', table.selectors([text]))}.",
        )
