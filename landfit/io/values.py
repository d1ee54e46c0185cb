"""Which columns hold fitness, and their numbers on the scale of analysis."""

import math
from collections import defaultdict
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from landfit.data.design import Array
from landfit.data.genotypes.sites import BadRow, spelling
from landfit.data.reading import count, option, quoted
from landfit.errors import LandfitError
from landfit.io import alleles, cell_errors, counts, layout, names, numbers, spellings
from landfit.io.header import HOW_TO_JOIN
from landfit.io.options import Options
from landfit.io.table import Column, SeveralEnvironments, Table

_AS_MATRIX = " If rows and columns are the alleles of two loci, name both in the first cell: A/B."


def fitness_columns(table: Table, free: list[Column], options: Options) -> list[Column]:
    """One column, or several that are replicates."""
    if options.fitness is not None:
        return table.find(options.fitness, "fitness")
    possible = measurement_columns(table, free)
    _check_for_empty(table, free, possible)
    _check_for_counts(table, free, possible)
    groups = _replicate_groups(possible)
    if not groups:
        last = [column for column in free if column.is_numeric][-1:]
        anyway = f" If {quoted([last[0].name])} is fitness after all, give " if last else ""
        raise LandfitError(
            f"There is no fitness here: none of the columns ({table.column_names}) holds "
            f"measurements. {HOW_TO_JOIN}"
            + (f"{anyway}{option('fitness', table.selectors(last))}." if last else "")
        )
    has_errors = any(names.error_kind(column.name) for column in table.columns)
    groups = _without_summaries(groups, table, options, has_errors)
    called_fitness = {
        name: group for name, group in groups.items() if names.is_fitness(group[0].name)
    }
    if len(called_fitness) == 1:
        # It wins, except beside plain replicates (rep1, rep2) or under a heading that is merged.
        (chosen,) = next(iter(called_fitness.values()))
        rivals = {
            name: group
            for name, group in groups.items()
            if (len(group) > 1 and not names.subject(names.without_replicate(group[0].name) or ""))
            or (not group[0].full_name and group[0].position == chosen.position + 1)
        }
        groups = groups if rivals else called_fitness
    if len(groups) == 1:
        return next(iter(groups.values()))
    reads = list(filter(counts.holds_reads, possible))
    first = min(groups.values(), key=lambda group: group[0] in reads)
    if all(column.is_whole for column in possible):
        otherwise = f" If they count reads, give {counts.suggested_options(table, possible)}."
    elif len(reads) > 1:
        otherwise = (
            f" To form fitness from the reads, give {counts.suggested_options(table, reads)}."
        )
    else:
        otherwise = _AS_MATRIX * _may_be_matrix(table, possible)
    raise SeveralEnvironments.among(
        {name: {"fitness": group} for name, group in groups.items()},
        f"Several columns could be fitness: {quoted(groups, 40)}. Choose one, as with "
        f"{option('fitness', table.selectors(first))}, or several if they are replicates. To "
        f"analyse each in turn, use --all-environments (landfit.io.environments).{otherwise}",
    )


def _may_be_matrix(table: Table, measured: list[Column]) -> bool:
    first, *others = table.columns
    return others == measured and not layout.spells_genotypes(first)


def _check_for_empty(table: Table, free: list[Column], possible: list[Column]) -> None:
    """Another column must not stand in, unasked, for the one that was meant."""
    if any(names.is_fitness(column.name) for column in possible):
        return
    for column in free:
        uncomputed = cell_errors.is_uncomputed(column) and not names.error_kind(column.name)
        if uncomputed or (names.is_fitness(column.name) and not column.sample):
            cause = f", because its formulas were never computed. {cell_errors.RECALCULATE}"
            first = next(iter(_replicate_groups(possible).values()), [])
            other = f" To use other values, give {option('fitness', table.selectors(first))}."
            raise LandfitError(
                f"Column {quoted([column.name])} is empty{cause if uncomputed else '. Fill it in'}."
                + other * bool(possible)
            )


def _check_for_counts(table: Table, free: list[Column], possible: list[Column]) -> None:
    """Beside counts of reads, other whole numbers are counts too, unless their name says not."""
    if not all(map(_may_be_count, possible)):
        return
    tallies = [c for c in free if c.is_whole and _is_tally(c.name) and not alleles.is_switch(c)]
    reads = [c for c in free if counts.holds_reads(c) or (c in tallies and len(tallies) > 1)]
    if reads:
        found = reads if len(reads) > 1 else [c for c in free if c in (*reads, *possible)]
        example = option("fitness", table.selectors(found[-1:]))
        otherwise = f" If a column is fitness as it stands, name it, as with {example}."
        in_rows = len(found) == 1 and counts.sample_column(table)
        raise LandfitError(
            f"There is no fitness here, only counts: {quoted(column.name for column in found)}. "
            f"To form it from the reads before and after selection, give "
            f"{counts.suggested_options(table, found)}.{'' if in_rows else otherwise}"
        )


def _is_tally(name: str) -> bool:
    """A count of something other than mutations, replicates, barcodes or offspring."""
    other = names.has(name, names.GENOTYPE | names.DISTANCE | names.REPLICATE | {"barcode"})
    other |= names.is_sample_size(name) or names.is_measurement(name)
    counted = names.is_count(name) and not other
    return counted or (names.has(name, names.READS) and not names.has(name, names.GENOTYPE))


def _may_be_count(column: Column) -> bool:
    """Or a frequency, which is a count divided by their sum."""
    if names.has(column.name, names.READS | names.FREQUENCY):
        return column.is_whole or names.has(column.name, names.FREQUENCY)
    return column.is_whole and not names.is_measurement(column.name)


def read_values(table: Table, columns: list[Column], options: Options) -> Array:
    """Fitness, or counts of reads."""
    cell_errors.refuse_uncomputed(columns)
    values = read_numbers(table, columns, options)
    if np.isnan(values).all():
        others = [c for c in measurement_columns(table, table.columns) if c not in columns]
        another = f", or choose another, as with {option('fitness', table.selectors(others[:1]))}"
        raise LandfitError(
            f"There are no values in column {quoted(column.name for column in columns)}. "
            f"Fill it in{another if others else ''}."
        )
    if options.before is not None:
        remedy = "so it does not count reads. Give the counts as they were, without scaling"
        refuse_values(
            table, columns, (values < 0) | (values % 1 > 0), "negative or not whole", remedy
        )
    return values


def read_numbers(table: Table, columns: Sequence[Column], options: Options) -> Array:
    """A column of numbers for each of these, NaN for a gap."""
    decimal = options.decimal
    if decimal is None:
        decimal = numbers.decimal_mark((c.values for c in columns), semicolons=table.semicolons)
    if decimal is None:  # the other columns may show it
        samples = (np.array(column.sample, object) for column in table.columns if column.is_numeric)
        decimal = numbers.decimal_mark(samples, semicolons=table.semicolons)
    result = np.empty((len(table), len(columns)))
    for i, column in enumerate(columns):
        try:
            result[:, i] = numbers.parse(column.values, decimal, options.gaps)[column.codes]
        except BadRow as error:
            row = table.name_rows([int(np.argmax(column.codes == error.row))])
            raise LandfitError(f"In column {quoted([column.name])}, {row}, {error}") from None
    return result


def logs(table: Table, columns: list[Column], values: Array, se: Array | None) -> tuple[Array, Any]:
    """The logs of the values, and their errors by the delta method: se / value."""
    remedy = "which has no logarithm. If they are logarithms already, leave out --log"
    if not np.any(values < 0):
        remedy += f". If 0 marks a lethal genotype, {option('missing', '0')} leaves those out"
    refuse_values(table, columns, values <= 0, "0 or negative", remedy)
    if se is not None:
        se = se / (values if se.shape == values.shape else np.nanmean(values, 1, keepdims=True))
    return np.log(values), se


def refuse_values(
    table: Table, columns: list[Column], bad: Array, problem: str, remedy: str
) -> None:
    """Stop at the first column with cells that are marked `bad`, and name their rows."""
    for column, wrong in zip(columns, bad.T, strict=True):
        if rows := np.flatnonzero(wrong).tolist():
            raise LandfitError(
                f"{count(len(rows), 'value')} in column {quoted([column.name])} "
                f"{'is' if len(rows) == 1 else 'are'} {problem} ({table.name_rows(rows)}), "
                f"{remedy}."
            )


def measurement_columns(
    table: Table, free: list[Column], *, only_sure: bool = False
) -> list[Column]:
    """Columns of measurements. Failing those, the last column of numbers of any kind."""
    loci = table.columns[: len(table.allele_counts)]
    loci += [column for column in free if names.is_locus(column.name)]
    free = [c for c in free if c not in loci and c.sample and not names.error_kind(c.name)]
    free = [column for column in free if not _holds_alleles(table, column)]
    sure = [column for column in free if _is_measured(column)]
    if sure or only_sure:
        return sure
    named = [column for column in free if names.is_fitness(column.name)]
    numeric = [c for c in free if c.is_numeric and not names.has(c.name, names.GENOTYPE)]
    last = [c for c in numeric[-1:] if c.position and not alleles.is_switch(c)]
    last = [c for c in last if not _is_position(c.name) and not names.is_label(c.name)]
    return named or last


def _holds_alleles(table: Table, column: Column) -> bool:
    """Whether a few whole numbers are one more locus, in a table that has nothing else."""
    if not (alleles.values_recur(column) and column.is_whole) or names.is_measurement(column.name):
        return False
    others = [c for c in table.columns if c is not column and not names.has(c.name, names.LABEL)]
    if not all(other.has_few_values or _is_index(other) for other in others):
        return False
    others = [other for other in others if not _is_index(other)]
    if not others:
        return False
    rows = pd.DataFrame({other.position: other.distinct.codes for other in others})
    n_distinct = len(rows.drop_duplicates())
    stem, seen = names.stem(column.name), {text for other in others for text in other.sample}
    alike = all(other.is_whole and names.stem(other.name) == stem for other in others)
    alike &= bool(stem and (column.full_name or set(column.sample) <= seen))
    if n_distinct < len(rows):  # a locus tells such rows apart, with the same alleles for each
        crossed = 2 * len(rows) >= n_distinct * len(column.sample)
        return (crossed or alike) and not rows.assign(this=column.distinct.codes).duplicated().any()
    # Among scattered genotypes, it has only its likeness to the other loci.
    return alike and n_distinct < math.prod(len(other.sample) for other in others)


def _is_measured(column: Column) -> bool:
    """Whether the column's numbers are measurements, and not alleles, labels or conditions."""
    name = column.name
    whole = all(spelling(t).lstrip("-").isdecimal() for t in column.sample if numbers.is_number(t))
    if names.is_statistic(name) or (whole and (names.is_bookkeeping(name) or _is_position(name))):
        return False
    if names.has(name, names.FITNESS - {"w"}):
        return column.is_numeric or names.is_fitness(name)
    if not column.is_numeric:
        return False
    if names.without_replicate(name) is not None and len(name) > 3:
        return not alleles.is_switch(column)
    if (
        names.has(name, names.CONDITION)
        and alleles.values_recur(column)
        and len(names.words(name)) < 4
    ):
        return False
    if (
        alleles.family(column) in (alleles.SWITCHES, alleles.NUMBERS)
        or spellings.kind(column) == spellings.DIGITS
    ):
        return False
    return not (whole and (_is_index(column) or names.has(name, names.REPLICATE | names.GENOTYPE)))


def _is_position(name: str) -> bool:
    return names.has(name, frozenset({"pos", "position"})) and not names.is_measurement(name)


def _is_index(column: Column) -> bool:
    """Whether the column numbers the rows: it comes first or rises and, with a name, does both."""
    numbered = [float(text) for text in map(spelling, column.sample) if text.isdecimal()]
    if len(numbered) < 0.75 * len(column.sample) or alleles.values_recur(column):
        return False
    rises = bool(np.all(np.diff(numbered) > 0))
    is_first = column.position == 0
    return (is_first and rises) if column.full_name else (is_first or rises)


def _replicate_groups(columns: list[Column]) -> dict[str, list[Column]]:
    """Replicates go together, under the name that they share."""
    grouped = defaultdict(list)
    for column in columns:
        stem = names.without_replicate(column.name)
        grouped[column if stem is None else names.words(stem)].append(column)
    groups: dict[str, list[Column]] = {}
    alone = {group[0].name for group in grouped.values() if len(group) == 1}
    for group in grouped.values():
        name = group[0].name
        if len(group) > 1:
            name = names.group(name) + " replicates" * (names.group(name) in alone)
        groups[f"{name} ({group[0].position})" if name in groups else name] = group
    return groups


def _without_summaries(
    groups: dict[str, list[Column]], table: Table, options: Options, has_errors: bool
) -> dict[str, list[Column]]:
    """Of replicates and their mean, which always lies among them, keep one.

    Replicates say more, unless the file's author gave the mean as fitness, with its errors.
    """
    kept = dict(groups)
    for label, replicates in ((label, group) for label, group in groups.items() if len(group) > 1):
        shared = names.subject(names.without_replicate(replicates[0].name) or "")
        for name, group in groups.items():
            if len(group) == 1 and set(names.subject(name)) <= {*shared, "median"}:
                values = read_numbers(table, group + replicates, options)
                values = values[~np.isnan(values[:, 0]) & ~np.isnan(values[:, 1:]).all(axis=1)]
                low, high = np.nanmin(values[:, 1:], axis=1), np.nanmax(values[:, 1:], axis=1)
                slack = 0.01 * (np.ptp(values[:, 0]) if len(values) else 0)
                if np.all((low - slack <= values[:, 0]) & (values[:, 0] <= high + slack)):
                    stated = has_errors and names.is_fitness(name) and "mean" not in name.lower()
                    kept.pop(label if stated else name, None)
    return kept
