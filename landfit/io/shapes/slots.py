"""Columns for a genotype's first mutation, its second and so on: each is a slot, not a locus."""

import re
from dataclasses import replace

import numpy as np

from landfit.data.design import Array
from landfit.io import names
from landfit.io.options import Options
from landfit.io.spellings import LISTED, listed
from landfit.io.table import Column, Table

HEADING = "mutations"  # of the column that `gather` makes
_MARKS = {*"123456789abcijxy", "first", "second", "third", "query", "array"}  # as in gene_a


def slot_of(name: str) -> tuple[str, tuple[str, ...]]:
    """The word that says which slot a column belongs to, or "", and the rest of its name."""
    words = names.words(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name))
    marks = [word for word in words if word in _MARKS]
    if len(marks) != 1:
        return "", words
    return marks[0], tuple(word for word in words if word not in _MARKS)


def is_overruled(columns: list[Column], options: Options) -> bool:
    """Whether the user has set these columns aside, or named others as the genotype."""
    keys = {key for column in columns for key in column.aliases}
    ignored = any(names.words(str(key)) in keys for key in options.ignored)
    return ignored or any(names.words(str(key)) not in keys for key in options.genotype_columns)


def gather(table: Table, slots: dict[str, Array], columns: list[Column]) -> Table:
    """Put one column of lists in place of the `columns`. `slots` has each row's mutation, or ""."""
    lists = [listed(words) for words in zip(*slots.values(), strict=True)]
    gathered = replace(
        Column.of(columns[0].position, np.array(lists, object)),
        name=HEADING, full_name=HEADING, spelling=LISTED, parts=tuple(columns),
    )  # fmt: skip
    others = [
        replace(column, name=f"{column.name} ({column.position})")
        if names.words(column.name) == names.words(HEADING)
        else column
        for column in table.columns
        if column not in columns
    ]
    in_order = sorted([gathered, *others], key=lambda column: column.position)
    return replace(table, columns=in_order, roles=table.roles | {"genotype": [HEADING]})
