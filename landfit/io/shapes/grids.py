"""Genotypes across the columns: a table on its side, or a matrix of one locus against another."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from landfit.data.design import Array
from landfit.data.genotypes.changes import CODON, RESIDUE, is_plain_change
from landfit.data.genotypes.sites import WILD_TYPE, spelling
from landfit.data.reading import quoted
from landfit.io import alleles, layout, names, spellings
from landfit.io.header import HEAD_ROWS, SUMMARIES, Row, is_comment
from landfit.io.numbers import is_gap, is_number
from landfit.io.table import Column, Table, clean

_BETWEEN_LOCI = re.compile(r"\s*(?:[/\\×]|\b(?:x|vs\.?|by)\s)\s*")  # in a corner cell: "A/B"
_POSITION = frozenset({"pos", "position", "site"})
_RESIDUE, _CODON = re.compile(RESIDUE, re.IGNORECASE), re.compile(CODON, re.IGNORECASE)


def read_grid(rows: Sequence[Row], numbers: Sequence[int], unit: str) -> Table | None:
    """Such a table with a genotype in each row, or None for any other.

    `rows` are all that the file has, and `numbers` what the user calls them.
    """
    if len(rows) >= HEAD_ROWS:
        return None
    filled = {n: [clean(cell) for cell in row] for n, row in zip(numbers, rows, strict=True)}
    filled = {
        n: row for n, row in filled.items() if sum(map(bool, row)) > 1 and not is_comment(row[0])
    }
    if len(filled) < 2:
        return None
    width = max(map(len, filled.values()))
    grid = np.array([row + [""] * (width - len(row)) for row in filled.values()], object)
    in_rows = ~_summary_rows(grid)
    grid, row_labels = grid[in_rows], np.array(list(filled))[in_rows]
    used = [i for i in range(width) if any(grid[:, i]) and grid[0, i] not in SUMMARIES]
    # A column of words labels the rows, wherever it stands. Any further one holds remarks.
    words = [i for i in used if _holds_words(grid[:, i], is_first=i == used[0])]
    words.sort(key=lambda i: not all(grid[1:, i]))
    remarks, used = words[1:], words[:1] + [i for i in used if i not in words]
    if len(grid) < 2 or len(used) < 3:
        return None
    table = _matrix(grid[:, used], row_labels, unit) or _transposed(grid[:, used], np.array(used))
    if table is None:
        return None
    ignored = [name for i, name in enumerate(grid[0]) if name in SUMMARIES or i in remarks]
    ignored = list(filter(None, ignored))
    notes = (*table.notes, *[f"Columns ignored: {quoted(ignored)}."] * bool(ignored))
    totals = {} if in_rows.all() else {"summary": int(np.sum(~in_rows))}
    return replace(table, notes=notes, left_out=table.left_out | totals)


def _summary_rows(grid: Array) -> Array:
    """Totals and means are left out, unless they are the only values."""
    found = np.r_[False, np.isin(grid[1:, 0], list(SUMMARIES))]
    others = grid[~found][1:] if found.any() else []
    return found & any(not names.error_kind(row[0]) and not _is_locus(row[1:]) for row in others)


def _matrix(grid: Array, numbers: Array, unit: str) -> Table | None:
    """A row for each cell, if the grid sets the alleles of one locus against those of another."""
    across, down, values = grid[0, 1:].tolist(), grid[1:, 0].tolist(), grid[1:, 1:]
    if len(down) < 2 or not (_are_labels(across) and _are_labels(down) and _are_values(values)):
        return None
    loci = [name for name in _BETWEEN_LOCI.split(grid[0, 0]) if name]
    if _is_heat_map(loci, down, across):
        loci = ["position", "mutant"]
    elif _is_heat_map(loci, across, down):
        loci = ["mutant", "position"]
    elif not _are_two_loci(loci, across, down):
        return None
    elif not len(set(loci)) == len(loci) == 2:
        loci = ["first", "second"]
    cells = np.repeat(down, len(across)), np.tile(across, len(down)), values.ravel()
    columns = _columns([*loci, "fitness"], [column.tolist() for column in cells])
    note = f"The table is a matrix, with {loci[0]} in its rows and {loci[1]} in its columns."
    roles = {"genotype": loci, "fitness": ["fitness"]}
    table = Table(columns, np.repeat(numbers[1:], len(across)), unit, (note,), roles=roles)
    return table.without("no value", values.ravel() == "")


def _is_heat_map(corner: list[str], positions: list[str], residues: list[str]) -> bool:
    """Single mutants, as in a heat map of each position against each residue."""
    says_position = any(names.has(name, _POSITION) for name in corner)
    position = rf"(?:{RESIDUE})?\d+" if says_position else r"[A-Z]\d+"
    return (
        (says_position or not corner)
        and len(residues) > 2
        and all(re.fullmatch(position, spelling(label), re.IGNORECASE) for label in positions)
        and all(map(_RESIDUE.fullmatch, residues))
    )


def _are_two_loci(corner: list[str], across: list[str], down: list[str]) -> bool:
    """Whether the labels are the alleles of two loci, and not genotypes against environments."""
    other = names.CONDITION | names.TIME - {"t", "h", "second"} | names.REPLICATE | names.LABEL
    if len(corner) == 2 and names.stem(corner[0]) == names.stem(corner[1]) is not None:
        return corner[0] != corner[1]
    numbered = across in ([str(i + first) for i in range(len(across))] for first in (0, 1))
    if any(map(is_number, across)) and not (numbered and len(corner) == 2):
        return False
    if any(names.has(name, other) for name in corner):
        return False
    if 2 * len({*across} & {*down}) >= max(len(across), len(down)):
        return True
    if any(names.has(name, names.GENOTYPE) for name in corner):
        return False
    if not corner and all(is_plain_change(a) or WILD_TYPE.fullmatch(a) for a in across + down):
        return True
    one_kind = any(all(map(kind.fullmatch, across + down)) for kind in (_RESIDUE, _CODON))
    if len(corner) != 1 and one_kind:
        return True
    plain = len(corner) == 2 and not any(map(names.is_heading, across)) and ")" not in corner[1]
    return plain and not _are_genotypes(across) and not _are_genotypes(down)


def _transposed(grid: Array, positions: Array) -> Table | None:
    """The first row spells genotypes, or the first rows give the alleles of a locus each."""
    corner = grid[0, 0]
    of_conditions = names.has(corner, names.CONDITION | names.TIME | names.REPLICATE)
    has_labels = of_conditions or not corner or not any(map(is_number, grid[1:, 0]))
    labels = grid[:, 0].tolist() if has_labels else [""] * len(grid)
    body = grid[:, 1:] if has_labels else grid
    if body.shape[1] < 4 or not _are_values(body[-1:]):
        return None
    first = _without_prefix(body[0].tolist())
    is_locus = [_is_locus(row) for row in body]
    if _are_genotypes(first) and not any(map(_is_locus, body[1:, :2].T)):
        if not of_conditions and _are_genotypes(labels[1:]):
            return None
        if names.has(corner, names.REPLICATE):
            labels[1:] = [f"replicate {n}" if n.isdecimal() else n for n in labels[1:]]
        across, labels[0], rows = labels[0], "genotype", [first, *body[1:].tolist()]
    elif has_labels and sum(is_locus) > 1 and 2 * len({*body[-1]}) > body.shape[1] >= len(body):
        across, rows = "", body.tolist()
    else:
        return None
    note = "The genotypes are in columns, so the table was turned on its side."
    row_labels = positions[-body.shape[1] :] + 1
    return Table(_columns(labels, rows), row_labels, "column", (note,), transposed_by=across)


def _columns(headings: list[str], cells: list[list[str]]) -> list[Column]:
    columns = [Column.of(position, texts) for position, texts in enumerate(cells)]
    return [
        replace(column, name=name or column.name, full_name=name)
        for column, name in zip(columns, headings, strict=True)
    ]


def _holds_words(column: Array, *, is_first: bool) -> bool:
    """Whether the column holds labels or remarks, and not a genotype's values or gaps."""
    heading, *cells = column
    filled = is_first or names.is_heading(heading) or not all(map(is_gap, cells))
    return filled and (names.has(heading, _POSITION) or not any(map(is_number, cells)))


def _are_labels(cells: list[str]) -> bool:
    return all(cells) and len(set(cells)) == len(cells)


def _are_values(cells: Array) -> bool:
    filled = [cell for cell in cells.ravel() if not is_gap(cell)]
    return 4 * sum(map(is_number, filled)) >= 3 * len(filled) > 0 and bool({*filled} - {"0", "1"})


def _is_locus(cells: Array) -> bool:
    column = Column.of(0, cells)
    plain = all(c and (not is_number(c) or spelling(c).lstrip("-").isdecimal()) for c in cells)
    return bool(plain and alleles.values_recur(column) and alleles.family(column))


def _are_genotypes(cells: list[str]) -> bool:
    """Whether the cells recombine a few alleles, as names of drugs, doses and loci do not."""
    column = replace(Column.of(0, cells), name="genotype")
    kind = spellings.kind(column)
    if not all(cells) or kind is None or any(map(names.is_heading, cells)):
        return False
    try:
        genotypes = spellings.parse(column)
    except ValueError:
        return False
    are_mostly_usable = 4 * genotypes.kept.sum() >= 3 * len(cells)
    return are_mostly_usable and layout.recombine(genotypes, len(set(cells)))


def _without_prefix(cells: list[str]) -> list[str]:
    """R and others put a letter before a heading that starts with a digit: X010, g010."""
    found = [re.fullmatch(r"(\D*)(\d+)", cell) for cell in cells if not WILD_TYPE.fullmatch(cell)]
    shapes = {match and (match[1], len(match[2])) for match in found}
    shape = shapes.pop() if len(shapes) == 1 else None
    return [cell.removeprefix(shape[0]) for cell in cells] if shape else cells
