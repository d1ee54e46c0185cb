"""Several files that make one landscape: more rows, or more columns for the same rows."""

from collections import Counter
from dataclasses import replace
from functools import reduce

import numpy as np
import pandas as pd

from landfit.data.genotypes import mutations
from landfit.data.genotypes.changes import is_plain_change
from landfit.data.reading import quoted
from landfit.errors import LandfitError
from landfit.io import alleles, cell_errors, counts, layout, names, spellings, values
from landfit.io.numbers import is_gap
from landfit.io.options import Options
from landfit.io.shapes import pairs, slots
from landfit.io.table import Column, Table

_FILE_COLUMN = "file"
UNMATCHED = "not in every file"

Key = tuple[tuple[str, ...], int]  # the words of a column's name, and which of that name it is


def combine(tables: dict[str, Table]) -> Table:
    """Files with a column of values in common are stacked. Any others are joined to them."""
    groups: list[dict[str, Table]] = []
    for name, table in tables.items():
        group = next((g for g in groups if any(_are_alike(table, t) for t in g.values())), None)
        if group is None:
            groups.append({name: table})
        else:
            group[name] = table
    parts = [(", ".join(group), _stack(group)) for group in groups]
    parts.sort(key=lambda part: bool(_value_keys(part[1])))
    return reduce(_join, parts)[1]


def check_present(columns: list[Column], role: str) -> None:
    """A file without these columns would give rows of blanks, which could pass for wild types."""
    lacking = [set(column.absent_from) for column in columns]
    for file in sorted(set.intersection(*lacking) if role == "fitness" else set.union(*lacking)):
        name = next(column.name for column in columns if file in column.absent_from)
        raise LandfitError(
            f"{file} has no column {quoted([name])} for {role}. Give it the same name in all files."
        )


def _by_key(table: Table) -> dict[Key, Column]:
    seen: Counter[tuple[str, ...]] = Counter()
    found = {}
    for column in table.columns:
        words = names.words(column.name) or (column.name,)
        found[words, seen[words]] = column
        seen[words] += 1
    return found


def _value_keys(table: Table) -> set[Key]:
    """The columns of fitness or of reads."""
    measured = values.measurement_columns(table, table.columns, only_sure=True)
    stated = table.roles.get("fitness", [])
    return {
        key
        for key, column in _by_key(table).items()
        if column in measured or counts.holds_reads(column) or column.name in stated
    }


def _are_alike(one: Table, other: Table) -> bool:
    """Whether two files are to be stacked."""
    mine, theirs = _value_keys(one), _value_keys(other)
    if not any(column.full_name for column in (*one.columns, *other.columns)):
        is_lone_row = 1 in (len(one), len(other))  # which cannot show what its columns hold
        return one.column_names == other.column_names and (
            bool(mine) == bool(theirs) or is_lone_row
        )
    return bool(mine & _by_key(other).keys() or theirs & _by_key(one).keys()) or (
        one.column_names == other.column_names
    )


def _stack(tables: dict[str, Table]) -> Table:
    if len(tables) == 1:
        return next(iter(tables.values()))
    tables = _with_one_genotype_name(_with_pairs(tables))
    if lists := [column for table in tables.values() for column in table.columns if column.parts]:
        known = {word for c in lists for text in c.texts for word in spellings.unlisted(text)}
        tables = {name: _with_lists(name, table, known) for name, table in tables.items()}
    keyed = {name: _by_key(table) for name, table in tables.items()}
    columns: list[Column] = []
    for key in dict.fromkeys(key for found in keyed.values() for key in found):
        given = {name: found[key] for name, found in keyed.items() if key in found}
        cells = [given[n].cells if n in given else [""] * len(t) for n, t in tables.items()]
        column = next(iter(given.values())).with_cells(np.concatenate(cells, dtype=object))
        absent = tuple(name for name in tables if name not in given)
        parts = tuple(part for one in given.values() for part in one.parts)
        columns.append(replace(column, position=len(columns), absent_from=absent, parts=parts))
    # Files that repeat each other's genotypes are then asked about, as any such column is.
    files = Column.of(len(columns), np.repeat(list(tables), [len(t) for t in tables.values()]))
    restated = [
        np.zeros(len(t), bool) if t.restated is None else t.restated for t in tables.values()
    ]
    row_labels = [
        f"{label} of {name}" for name, table in tables.items() for label in table.row_labels
    ]
    return replace(
        _with_all_notes(list(tables.values())),
        columns=[*columns, replace(files, name=_FILE_COLUMN, full_name=_FILE_COLUMN)],
        row_labels=np.array(row_labels, object),
        restated=np.concatenate(restated) if any(map(np.any, restated)) else None,
    )


def _unshared_text_columns(tables: dict[str, Table]) -> dict[str, list[Column]]:
    """For each file, its columns of text that some other file lacks."""
    keyed = {name: _by_key(table) for name, table in tables.items()}
    shared = set.intersection(*map(set, keyed.values()))
    return {
        name: [c for key, c in columns.items() if key not in shared and not c.is_numeric]
        for name, columns in keyed.items()
    }


def _with_pairs(tables: dict[str, Table]) -> dict[str, Table]:
    """Columns that hold only names from a file of single mutants give pairs of those mutants."""
    own = _unshared_text_columns(tables)
    singles = {text for columns in own.values() if len(columns) == 1 for text in columns[0].texts}
    found = {name: [c for c in own[name] if c.sample and {*c.sample} <= singles] for name in own}
    return {
        name: pairs.as_mutation_lists(table, found[name], Options())
        if len(found[name]) > 1
        else table
        for name, table in tables.items()
    }


def _with_one_genotype_name(tables: dict[str, Table]) -> dict[str, Table]:
    """One file's "variant" is another's "genotype"."""
    own = _unshared_text_columns(tables)
    if not all(len(columns) == 1 and not columns[0].parts for columns in own.values()):
        return tables
    columns = [column for (column,) in own.values()]
    if not all(
        layout.is_called_genotype(c) or spellings.kind(c) == spellings.MUTATIONS for c in columns
    ):
        return tables
    name = columns[0].name

    def renamed(column: Column) -> Column:
        return replace(column, name=name, full_name=name) if column in columns else column

    return {file: replace(t, columns=list(map(renamed, t.columns))) for file, t in tables.items()}


def _with_lists(name: str, table: Table, known: set[str]) -> Table:
    """Beside files with a column for each mutation, this one must list its mutations too."""
    if table.has_lists:
        return table
    texts = [column for column in table.columns if not column.is_numeric and column.texts.any()]
    lists = [c for c in texts if c.name == slots.HEADING or not known.isdisjoint({*c.texts} - {""})]
    lists += [c for c in texts if spellings.kind(c) in (spellings.MUTATIONS, spellings.NAMES)]
    if lists:
        column, notes = lists[0], table.notes
        cell_errors.refuse_errors(table, [column])
        cells = ["" if is_gap(cell) else cell for cell in column.cells]
        words = [
            [cell] if cell in known or _is_spaced_name(cell, row, known) else row
            for cell, row in zip(cells, mutations.split(cells), strict=True)
        ]
    elif len(table) == 1:
        words, column = [[]], Column.of(table.columns[-1].position + 1, [""])
        notes = (*table.notes, f"The one row of {name} was taken as the wild type.")
    else:
        raise LandfitError(
            f"{name} does not give its mutations as the other files do. Give it a column "
            f'"{slots.HEADING}" with lists such as A42G:E104K.'
        )
    listed = np.array([spellings.listed(row) for row in words], object)
    return slots.gather(replace(table, notes=notes), {"": listed}, [column])


def _is_spaced_name(cell: str, words: list[str], known: set[str]) -> bool:
    """Whether a cell such as "rad 9" is one gene, although no pair has it."""
    is_list = any(word in known or is_plain_change(word) for word in words)
    return len(words) > 1 and words == cell.split() and not is_list


def _join(left: tuple[str, Table], right: tuple[str, Table]) -> tuple[str, Table]:
    """Each row on the right gets the columns of its row on the left."""
    (left_name, one), (right_name, other) = left, right
    mine, theirs = _by_key(one), _by_key(other)
    shared = [(mine[key], theirs[key]) for key in mine if key in theirs and mine[key].full_name]
    first_columns = [
        (a, b)
        for a in one.columns[:1]
        for b in other.columns[:1]
        if len(other.columns) > 1 and not set(a.texts).isdisjoint(b.texts)
    ]
    keys, files = shared or first_columns, f"{left_name} and {right_name}"
    if keys:
        index = pd.MultiIndex.from_arrays([a.cells for a, _ in keys])
        wanted = pd.MultiIndex.from_arrays([b.cells for _, b in keys])
        by = quoted(a.name for a, _ in keys)
        if index.has_duplicates:
            row = one.name_rows([int(index.duplicated().argmax())])
            raise LandfitError(
                f"{files} cannot be joined by {by}: {row} of the first repeats an earlier one. "
                "Give each genotype one row there."
            )
        rows, note = index.get_indexer(wanted), f"{files} were joined by {by}."
    elif (
        len(one) == len(other) and not _value_keys(one) and all(c.is_numeric for c in other.columns)
    ):
        rows, note = np.arange(len(one)), f"{files} were joined row by row, in the order given."
    else:
        rows, note = np.full(len(other), -1), ""
    if np.all(rows < 0):
        raise LandfitError(
            f"{files} ({len(one):,} and {len(other):,} rows) have no column of values in common, "
            "and their rows cannot be matched. To stack them, name their columns alike. To join "
            "them, give both a column that names each row."
        )
    unused = len(one) - len(np.unique(rows[rows >= 0]))
    other = other.without(UNMATCHED, rows < 0)
    used = {b.position for _, b in keys}
    columns = [column.take(rows[rows >= 0]) for column in one.columns]
    columns += [column for column in other.columns if column.position not in used]
    noted = _with_all_notes([other, one])
    if not keys and all(column.is_whole and alleles.values_recur(column) for column in one.columns):
        # Beside the values, numbered alleles would look like further measurements.
        noted = replace(noted, roles={"genotype": [str(i) for i in range(len(one.columns))]})
    return files, replace(
        noted,
        columns=[
            replace(c, position=i, name=c.name if c.full_name else f"column {i}")
            for i, c in enumerate(columns)
        ],
        notes=(*noted.notes, note),
        left_out=dict(Counter(noted.left_out) + Counter({UNMATCHED: unused})),
    )


def _with_all_notes(tables: list[Table]) -> Table:
    """The first table, with what all of them state and have left out."""
    return replace(
        tables[0],
        notes=tuple(dict.fromkeys(note for table in tables for note in table.notes)),
        left_out=dict(sum((Counter(table.left_out) for table in tables), Counter())),
        roles={role: keys for table in tables[::-1] for role, keys in table.roles.items()},
        wildtype=next(filter(None, (table.wildtype for table in tables)), None),
        semicolons=any(table.semicolons for table in tables),
    )
