"""Single mutants whose values stand in further columns of the double mutants' rows."""

from collections import defaultdict
from dataclasses import replace

import numpy as np
import pandas as pd

from landfit.data.design import Array
from landfit.data.reading import quoted
from landfit.io import names
from landfit.io.options import Options
from landfit.io.shapes import slots
from landfit.io.table import Column, Table

_FITNESS = frozenset({"fitness", "fit", "f", "w", "smf", "dmf"})
# Words that say which mutant a value belongs to, and not what it measures.
_WHICH_MUTANT = frozenset(
    {"single", "double", "mutant", "mut", "mutation", "gene", "pair", "observed", "obs", "combined"}
    | {"ab", "12", "ij", "xy"}
)

Quantity = frozenset[str]  # the words for what a column measures


def columns_of(table: Table, mutations: dict[str, Array]) -> dict[Quantity, dict[str, Column]]:
    """For each quantity that is given for every single mutant, its column for each slot."""
    found: dict[Quantity, dict[str, Column]] = defaultdict(dict)
    for column in table.columns:
        mark, words = slots.slot_of(column.name)
        if (
            mark
            and mark in mutations
            and column.is_numeric
            and not names.is_bookkeeping(column.name)
        ):
            found[_quantity(words)][mark] = column
    complete = {what: each for what, each in found.items() if len(each) == len(mutations) > 1}
    errors = {what for what in complete if names.error_kind(" ".join(what))}
    values = {
        what for what in complete.keys() - errors if _follow_mutations(complete[what], mutations)
    }
    return {what: each for what, each in complete.items() if values and what in values | errors}


def add_rows(table: Table, mutations: dict[str, Array], options: Options) -> Table:
    """Add a row for each slot of each row. `rows_to_keep` later keeps each single mutant once."""
    found = columns_of(table, mutations)
    if not found:
        return table
    given = [column for each in found.values() for column in each.values()]
    rest = [column for column in table.columns if column not in given]
    sources = {c: found[what] for c in rest if (what := _quantity(names.words(c.name))) in found}
    values = [column.name for column in sources if not names.error_kind(column.name)]
    if not values or options.before is not None:
        note = f"Set aside, as values of the single mutants: {quoted(c.name for c in given)}."
        return replace(table, columns=rest, notes=(*table.notes, note))

    rows = {mark: np.flatnonzero(words != "") for mark, words in mutations.items()}
    origin = np.concatenate([np.arange(len(table)), *rows.values()])

    def extended(column: Column) -> Column:
        if column.parts:
            added = [mutations[mark][some] for mark, some in rows.items()]
        elif column in sources:
            added = [sources[column][mark].cells[some] for mark, some in rows.items()]
        elif names.error_kind(column.name):
            added = [np.full(len(origin) - len(table), "", object)]
        else:
            return column.take(origin)
        return column.with_cells(np.concatenate([column.cells, *added]))

    stated = {"singles": values} | ({"fitness": values} if len(values) == 1 else {})
    note = f"The single mutants' {quoted(values)} is in {quoted(c.name for c in given)}."
    return replace(
        table, columns=list(map(extended, rest)), row_labels=table.row_labels[origin],
        restated=np.arange(len(origin)) >= len(table), roles=stated | table.roles,
        notes=(*table.notes, note),
    )  # fmt: skip


def rows_to_keep(table: Table, fitness: list[Column], has_value: Array) -> Array:
    """The rows to keep: a value that is restated counts once, and not beside a row of its own."""
    if table.restated is None:
        return np.ones(len(table), bool)
    if not {column.name for column in fitness} <= set(table.roles["singles"]):
        return ~table.restated
    genotype = table.find(slots.HEADING, "genotype")[0].distinct.codes
    entries = np.transpose([genotype, *(column.distinct.codes for column in fitness)])
    again = pd.DataFrame(entries).duplicated()
    has_row = np.isin(genotype, genotype[~table.restated & has_value])
    return ~table.restated | (has_value & ~has_row & ~again.to_numpy())


def _quantity(words: tuple[str, ...]) -> Quantity:
    """The same for "fitness", "Array SMF" and "double mutant fitness", but not for "ln W"."""
    return frozenset("fitness" if word in _FITNESS else word for word in words) - _WHICH_MUTANT


def _follow_mutations(columns: dict[str, Column], mutations: dict[str, Array]) -> bool:
    """Whether the values go with the mutations, as those of numbered replicates would not."""
    if all(names.has(column.name, frozenset({"single", "smf"})) for column in columns.values()):
        return True
    entries = [
        entry
        for mark, column in columns.items()
        for entry in zip(mutations[mark], column.cells, strict=True)
        if all(entry)
    ]
    return len(set(entries)) <= 0.75 * len(entries)
