"""Rows with the same genotype: replicates, or else environments."""

import numpy as np
import pandas as pd

from landfit.data.design import Array
from landfit.data.genotypes.sites import Genotypes, number_rows
from landfit.data.offsets import Replicates
from landfit.data.reading import option, quoted
from landfit.errors import LandfitError
from landfit.io import alleles, names, spellings
from landfit.io.layout import Layout, find_genotypes, is_called_genotype
from landfit.io.options import Options
from landfit.io.table import FEW_VALUES, Column, SeveralEnvironments, Table


def batches(genotypes: Genotypes, unused: list[Column], ignored: list[Column]) -> Replicates | None:
    """Which replicate each row is, where columns such as "replicate" or "plate" say so."""
    columns = [c for c in (*unused, *ignored) if c.has_few_values and len(c.sample) > 1]
    columns = [
        column.distinct
        for column in columns
        if _labels_replicates(column) or (column in ignored and _is_batch(column, genotypes))
    ]
    codes, labels = np.zeros(len(genotypes.kept), int), [""]
    for column in sorted(columns, key=lambda column: len(column.texts)):
        size = len(column.texts)
        cells, finer = np.unique(codes * size + column.codes, return_inverse=True)
        # A label for every row or two, such as a well, would leave no scatter to measure.
        if len(labels) < len(cells) <= min(FEW_VALUES, len(codes) / 2):
            labels = [f"{labels[i // size]} {column.name} {column.texts[i % size]}" for i in cells]
            codes = finer
    return Replicates([label.strip() for label in labels], codes) if len(labels) > 1 else None


def check_merges(table: Table, layout: Layout, unused: list[Column]) -> None:
    """Rows with one genotype are replicates only if no other column says how they differ."""
    kept = layout.genotypes.kept
    if not unused or not kept.any():
        return
    genotype = number_rows(layout.genotypes.sites)[kept]
    n_genotypes = np.count_nonzero(np.bincount(genotype))
    if n_genotypes in (1, len(genotype)):
        return
    for original in sorted(unused, key=lambda column: not names.has(column.name, names.CONDITION)):
        if _may_differ_among_replicates(original):
            continue
        column = original.distinct.take(kept)
        n_pairs = len(np.unique(genotype * len(column.texts) + column.codes))
        if n_pairs == n_genotypes:
            continue
        # Most genotypes have many of the values, and most values have several genotypes.
        crossed = n_pairs >= max(1.25, 0.3 * len(column.texts)) * n_genotypes
        crossed &= alleles.values_recur(column) or 2 * len(column.texts) <= n_pairs
        could_be_locus = len(layout.columns) > 1 and names.may_be_locus(column.name)
        could_be_locus &= alleles.values_recur(column) and bool(alleles.family(column))
        if crossed or could_be_locus or _is_condition(column):
            loci = sorted([*layout.columns, column], key=lambda one: one.position)
            as_locus = f" If this is a locus, give {option('genotype', table.selectors(loci))}."
            raise _ask_for_environment(
                table, column, "Rows with the same genotype differ in",
                f" If they are replicates, give {option('ignore', table.selectors([column]))}."
                + as_locus * (len(layout.columns) > 1),
            )  # fmt: skip
        if is_called_genotype(column) and spellings.kind(column) and len(column.texts) > 2:
            raise LandfitError(
                f"Rows with the same {quoted(c.name for c in layout.columns)} differ in "
                f"{quoted([column.name])}. If both are parts of the genotype, give "
                f"{option('genotype', table.selectors([*layout.columns, column]))}. If those rows "
                f"are replicates, give {option('ignore', table.selectors([column]))}."
            )


def check_backgrounds(
    table: Table, unused: list[Column], fitness: Column, options: Options, problem: str
) -> None:
    """Rows that disagree about the wild type may be landscapes that a column tells apart."""

    def agree(rows: Array) -> bool:
        part = table.without("", ~rows)
        try:
            find_genotypes(part, part.matching(unused), fitness, options)
        except LandfitError:
            return False
        return True

    columns = [
        c.distinct
        for c in unused
        if alleles.values_recur(c) and not _may_differ_among_replicates(c)
    ]
    for column in sorted(columns, key=lambda column: not names.has(column.name, names.CONDITION)):
        if all(agree(column.codes == code) for code in range(len(column.texts))):
            raise _ask_for_environment(table, column, f"{problem} The wild type differs with")


def _is_condition(column: Column) -> bool:
    """Whether its name says so. Its cells need not recur: each genotype may have its own doses."""
    words = set(names.words(column.name))
    unambiguous = words - {"t", "h", "selection", "min"}  # alone, these may well be measurements
    says_no_more = bool(unambiguous) and words <= names.TIME | names.CONDITION
    is_measured = column.is_numeric and not alleles.values_recur(column)
    return says_no_more or (names.has(column.name, names.CONDITION) and not is_measured)


def _may_differ_among_replicates(column: Column) -> bool:
    name = column.name
    if names.has(name, names.REPLICATE | names.NUCLEOTIDES | names.FITNESS) or names.is_count(name):
        return True
    return bool(names.error_kind(name)) or _labels_replicates(column)


def _labels_replicates(column: Column) -> bool:
    """By its name, or by cells such as rep1 and rep2."""
    if names.has(column.name, names.REPLICATE):
        return not names.is_sample_size(column.name) or names.is_serial(column.name)
    stems = {names.without_replicate(text) for text in column.sample}
    return None not in stems and len(stems) == 1


def _is_batch(column: Column, genotypes: Genotypes) -> bool:
    """Whether a column that the user set aside names occasions, or tells all repeats apart."""
    if names.has(column.name, names.OCCASION | names.CONDITION):
        return True
    cells = number_rows(genotypes.sites) * len(column.distinct.texts) + column.distinct.codes
    return len(np.unique(cells[genotypes.kept])) == genotypes.kept.sum()


def _ask_for_environment(
    table: Table, column: Column, problem: str, remedies: str = ""
) -> SeveralEnvironments:
    values = column.texts[pd.unique(column.codes)]
    example = f"{table.selectors([column])[0]}={values[0]}"
    return SeveralEnvironments.among(
        {value: {"where": {column: value}} for value in values},
        f"{problem} column {quoted([column.name])}: {quoted(values, 40)}. If these are "
        f"environments, choose one, as with {option('where', example)}, or analyse each with "
        f"--all-environments (landfit.io.environments).{remedies}",
    )
