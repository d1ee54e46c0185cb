"""A mutation as a position and a residue, each in its own column, for one mutation or several."""

import re
from collections import defaultdict
from functools import partial

import numpy as np
import pandas as pd

from landfit.data.design import Array
from landfit.data.genotypes.changes import CODON, RESIDUE
from landfit.data.genotypes.sites import WILD_TYPE, spelling
from landfit.io import cell_errors, layout, names, spellings
from landfit.io.numbers import is_gap
from landfit.io.options import Options
from landfit.io.shapes import singles, slots
from landfit.io.table import Column, Table

# The columns of a mutation: its position, the residues before and after it, and its gene.
_HEADING_WORDS = {
    "at": {"pos", "position", "site", "resi", "resid", "resnum", "residue", "codon"},
    "old": {"wt", "wild", "wildtype", "ref", "reference", "original", "old", "from", "native"},
    "new": {"mut", "mt", "alt", "new", "to", "sub", "aa", "amino", "residue", "base", "codon"}
    | names.GENOTYPE,
    "gene": {"gene", "chain", "protein", "subunit"},
}
_CELL_PATTERNS = {
    "at": re.compile(rf"-?\d+[A-Za-z]?(\.0)?|{RESIDUE}\d+", re.IGNORECASE),
    "old": re.compile(rf"{RESIDUE}|{CODON}", re.IGNORECASE),
    "new": re.compile(rf"{RESIDUE}|{CODON}|[=_]|del|ins|fs", re.IGNORECASE),
    "gene": re.compile(".*"),
}
_BETWEEN = re.compile(r"\s*[;,:/|+ ]\s*")  # in a cell that lists several positions, or residues

Slot = dict[str, Column]  # the columns of one mutation, by their roles in `_HEADING_WORDS`


def recognise(table: Table, options: Options, *, surely: bool = False) -> Table:
    """The table with its positions and residues gathered into lists, if it has any.

    A column that spells whole genotypes comes first, unless the format is `surely` this one.
    """
    found = max(_slots_by_name(table), _slots_by_cells(table), key=len)
    columns = sorted({c for slot in found.values() for c in slot.values()}, key=table.columns.index)
    if not found or slots.is_overruled(columns, options):
        return table
    others = [column for column in table.columns if column not in columns]
    if not (surely or options.genotype_columns) and any(map(layout.spells_genotypes, others)):
        return table
    cell_errors.refuse_errors(table, columns)
    words = {mark: _mutations(slot) for mark, slot in found.items()}
    return singles.add_rows(slots.gather(table, words, columns), words, options)


def _slots_by_name(table: Table) -> dict[str, Slot]:
    found: dict[str, Slot] = defaultdict(dict)
    # Where both are given, residues come before codons, as proteins do before their DNA.
    for column in sorted(table.columns, key=lambda c: names.has(c.name, names.NUCLEOTIDES)):
        mark, words = slots.slot_of(column.name)
        if role := next((role for role in _HEADING_WORDS if _has_role(column, words, role)), None):
            found[mark].setdefault(role, column)
    # Columns named like those of a recognised slot are a slot too, whatever stray cells they have.
    named = {slots.slot_of(column.name): column for column in table.columns}
    complete = [slot for mark, slot in found.items() if mark and {"at", "new"} <= slot.keys()]
    for recognised in complete:
        stems = {slots.slot_of(column.name)[1]: role for role, column in recognised.items()}
        for (mark, stem), column in named.items():
            if mark and stem in stems:
                found[mark][stems[stem]] = column
    usable = {mark: slot for mark, slot in found.items() if {"at", "new"} <= slot.keys()}
    if len(usable) > 1 or "" not in usable:
        return {mark: slot for mark, slot in usable.items() if mark or len(usable) == 1}
    # A gene beside single mutants may as well name separate landscapes, so it stays a column.
    return {"": {role: column for role, column in usable[""].items() if role != "gene"}}


def _slots_by_cells(table: Table) -> dict[str, Slot]:
    """Slots under any names.

    A position determines the wild type's residue, but not the mutant's. Where a row has several
    positions, they rise from column to column, and the columns share some of them.
    """
    letters = [c for c in table.columns if c.has_few_values and _holds(c, "old")]
    other = names.REPLICATE | names.CONDITION | names.TIME | names.COUNT | names.LABEL
    positions = [
        column
        for column in table.columns[: letters[-1].position + 2 if letters else 0]
        if column.is_whole and 2 < len(column.distinct.texts) <= len(table) / 2
        if not names.has(column.name, other) and not names.is_locus(column.name)
    ]
    if len(letters) > 2 * len(positions):  # then they are loci
        return {}
    olds = [next((c for c in letters if _determines(at, c)), None) for at in positions]
    news = [c for c in letters if not any(_determines(at, c) for at in positions)]
    if len(news) != len(positions):
        return {}
    if len(positions) == 1 and olds[0] and np.mean(olds[0].cells != news[0].cells) > 0.7:
        return {"": {"at": positions[0], "old": olds[0], "new": news[0]}}
    numbers = np.array([pd.to_numeric(c.texts, "coerce")[c.codes] for c in positions])
    if len(positions) < 2 or np.any(np.diff(numbers, axis=0) <= 0):
        return {}
    if set(positions[0].sample).isdisjoint(positions[1].sample):
        return {}
    return {
        str(i): {"at": at, "new": new} | ({"old": old} if old else {})
        for i, (at, old, new) in enumerate(zip(positions, olds, news, strict=True), 1)
    }


def _determines(one: Column, other: Column) -> bool:
    """Whether rows that agree in `one` always agree in `other`."""
    pairs = one.distinct.codes.astype(int) * len(other.distinct.texts) + other.distinct.codes
    return len(np.unique(pairs)) == len(one.distinct.texts)


def _has_role(column: Column, words: tuple[str, ...], role: str) -> bool:
    named = _HEADING_WORDS[role] & {*words, *(word.removesuffix("s") for word in words)}
    is_count = role == "at" and names.has(column.name, names.READS)
    return bool(named) and not is_count and _holds(column, role, lists=True)


def _holds(column: Column, role: str, *, lists: bool = False) -> bool:
    cells = [text for text in column.sample if not WILD_TYPE.fullmatch(text)]
    cells = [part for text in cells for part in _BETWEEN.split(text)] if lists else cells
    if not cells and "M" in column.texts:  # methionine, and no mark of a gap
        cells = ["M"]
    return (
        4 * sum(bool(_CELL_PATTERNS[role].fullmatch(text)) for text in cells) >= 3 * len(cells) > 0
    )


def _mutations(slot: Slot) -> Array:
    blank = [""] * len(slot["at"].codes)
    cells = [slot[role].cells if role in slot else blank for role in ("gene", "old", "at", "new")]
    rows = list(zip(*cells, strict=True))
    words = {row: _listed(*row) for row in set(rows)}
    return np.array([words[row] for row in rows], object)


def _listed(gene: str, old: str, at: str, new: str) -> str:
    """The cells may list several mutations, as "3;5" beside "A;D" do."""
    olds, positions, news = (_BETWEEN.split(cell) for cell in (old, at, new))
    if len(positions) == 1 or len(positions) != len(news):
        return _mutation(gene, old, at, new)
    olds = olds if len(olds) == len(positions) else [""] * len(positions)
    return spellings.listed(map(partial(_mutation, gene), olds, positions, news))


def _mutation(gene: str, old: str, at: str, new: str) -> str:
    """One mutation, such as gyrA:S83L. It is "" for none, and "?" if it is unknown."""
    lacks_new = is_gap(new) and new.upper() != "M"
    if WILD_TYPE.fullmatch(new) or WILD_TYPE.fullmatch(at) or new == "=":
        return ""
    if is_gap(at) or (lacks_new and spelling(at) == "0"):
        return "" if lacks_new or new == old else "?"
    old = old if _CELL_PATTERNS["old"].fullmatch(old) and not at[0].isalpha() else ""
    new = "?" if lacks_new and new != "-" else new
    return f"{gene}{':' * bool(gene)}{old}{spelling(at)}{new}"
