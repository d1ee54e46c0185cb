"""Where a table starts and what its columns are called, told from its first rows."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import zip_longest

import numpy as np

from landfit.data.design import Array
from landfit.data.genotypes.sites import WILD_TYPE, spelling
from landfit.data.reading import count
from landfit.errors import LandfitError
from landfit.io import names
from landfit.io.numbers import is_gap, is_nearly_number, is_number
from landfit.io.table import Column, Table, clean

Row = Sequence[str]

HEAD_ROWS = 300  # the first rows, from which the header and the delimiter are told
COMMENT = r"#(?!N/A|[A-Z/0]+[!?])|//|% "  # but not a spreadsheet's #NAME? or #DIV/0!
HOW_TO_JOIN = (
    "If fitness is in another file, give both: FILE1 FILE2, or in Python read([file1, file2])."
)
_NO_NUMBERS = f"There are no rows of numbers, and so no fitness. {HOW_TO_JOIN}"
_ALLELE_CODES = {"0", "1", "-1"}
_HGVS = re.compile(r"(\S+:)?[pcngr]\.[^\s.]")
_BAD_NUMBER = re.compile(r"(?i)[-+]?(inf(inity)?|∞)|#[A-Z/0]+[!?]|.*\d\.\d+")
_RULED_LINE = re.compile(r"[-=_:+]{3,}")
_BLANK_OR_RULED = {"", *(line * length for line in "-=" for length in range(4, 100))}
# Not in every case, because MEAN is also a sequence of residues.
SUMMARIES = {"total", "Total", "TOTAL", "Grand Total", "Sum", "Mean", "Median", "Average", "StdDev"}
_LIKE_SUMMARIES = {form(word) for word in SUMMARIES for form in (str.lower, str.upper)}


class HalfTable(LandfitError):
    """One column, or no numbers. Only with another file can this make a landscape."""


@dataclass(frozen=True)
class Header:
    """What stands above the data."""

    start: int  # the first row of data
    rows: list[Row]  # none, one or several rows of names
    allele_counts: tuple[int, ...]  # of each locus, where a line states them as MAGELLAN's does
    skipped: int  # titles and comments
    has_comments: bool  # if not, a leading # is part of an identifier

    @property
    def width(self) -> int:
        return max(map(len, self.rows), default=0)


def is_comment(cell: str) -> bool:
    return bool(re.match(COMMENT, cell))


def _find_header(head: Sequence[Row]) -> Header:
    """The header among a table's first rows, told from how it differs from the later ones."""
    rows = {i: [clean(cell) for cell in row] for i, row in enumerate(head)}
    rows = {i: row for i, row in rows.items() if any(row) and not _is_ruled_line(row)}
    comments = {i for i, row in rows.items() if is_comment(row[0])}
    has_comments = any(i not in comments and any(map(is_number, rows[i])) for i in rows)
    comments = comments if has_comments else set()
    wide = {i: row for i, row in rows.items() if i not in comments and _filled(row) > 1}
    if not wide:
        raise HalfTable(
            "There is no table here. It needs a row for each genotype, with the genotype and its "
            f"fitness in separate columns. {HOW_TO_JOIN}"
        )
    if not any(is_nearly_number(cell) for row in rows.values() for cell in row):
        raise HalfTable(_NO_NUMBERS)
    body = _Body(list(wide.values()))
    # A line of allele counts can only stand at the top: no later than the second wide row.
    top = [i for i in rows if i not in comments and i <= list(wide)[:2][-1]]
    count_line = next(({i: rows[i]} for i in top if body.counts_alleles(rows[i])), {})
    candidates = {i: row for i, row in rows.items() if i not in comments and i not in count_line}
    headings, data = _header_and_data(candidates, body)
    if not data:
        if len(wide) <= len(headings):
            raise HalfTable(_NO_NUMBERS)
        headings, data = [], list(wide)
    headings = _adjoining(headings)
    first = min(i for i in candidates if i > headings[-1]) if headings else data[0]
    if not headings and (above := [i for i in comments if i < first]):  # a header behind a #
        row = _uncommented(rows[max(above)], len(rows[first]))
        if body.spans(row) and len(row) <= body.width and body.is_header(row):
            headings, rows[max(above)] = [max(above)], row
    start = max([first, *(i + 1 for i in count_line)])
    skipped = sum(i < start and i not in headings and i not in count_line for i in rows)
    allele_counts = tuple(int(cell) for row in count_line.values() for cell in row if cell)
    return Header(start, [rows[i] for i in headings], allele_counts, skipped, has_comments)


def apply_header(header: Header, table: Table) -> Table:
    """Name the columns, and leave out the rows that hold no data."""
    width = len(table.columns)
    for row in header.rows:
        cells = [{cell, cell.lower(), cell.upper()} for cell in _padded(row, width)]
        table = table.without("repeated header", _rows_with(table.columns, cells))
    table = table.without("", _rows_with(table.columns, [_BLANK_OR_RULED] * width))
    totals = _rows_with(table.columns[:1], [SUMMARIES])
    if not all(text.isalpha() for text in table.columns[0].sample):
        totals |= _rows_with(table.columns[:1], [_LIKE_SUMMARIES])
    table = table.without("summary", totals & (totals.sum() < 5))
    named = [
        replace(column, name=name or column.name, full_name=full)
        for column, (name, full) in zip(table.columns, _names(header, width), strict=True)
    ]
    above = count(header.skipped, "title or comment line")
    notes = [f"Skipped above the table: {above}."] if header.skipped else []
    notes += [] if header.rows else ["There is no header, so columns are numbered from 0."]
    filled = [column for column in named if column.full_name or not column.is_blank]
    return replace(
        table, columns=filled, notes=(*table.notes, *notes), allele_counts=header.allele_counts
    )


def _header_of_half_table(head: Sequence[Row]) -> Header:
    """The first row, if that names columns. There are too few cells to tell more."""
    rows = {i: [clean(cell) for cell in row] for i, row in enumerate(head) if any(row)}
    rows = {i: row for i, row in rows.items() if not is_comment(row[0])}
    if not rows:
        raise LandfitError("The table has no rows. It needs one for each genotype.")
    (start, first), *others = rows.items()
    body = _Body([row for _, row in others] or [first])
    named = any(
        (names.is_heading(cell) or (numeric and not is_number(cell) and not is_gap(cell)))
        and not body.resembles_data(cell, cells, numeric)
        for cell, cells, numeric in zip(first, body.cells, body.numeric, strict=False)
    )
    return Header(start + named, [first] * named, (), 0, True)


def header_of(head: Sequence[Row], *, alone: bool) -> Header:
    """The header of a table which, unless it is read `alone`, may lack genotypes or values."""
    try:
        return _find_header(head)
    except HalfTable:
        if alone:
            raise
        return _header_of_half_table(head)


def from_rows(rows: Sequence[Row], unit: str, *, alone: bool = True) -> Table:
    """A table from all the rows of a sheet. `unit` is what the user calls one: "row"."""
    header = header_of(rows[:HEAD_ROWS], alone=alone)
    body = rows[header.start :]
    cells = list(zip_longest(*body, fillvalue=""))
    cells += [("",) * len(body)] * (header.width - len(cells))
    columns = [Column.of(position, texts) for position, texts in enumerate(cells)]
    table = Table(columns, np.arange(len(body)) + header.start + 1, unit)
    comments = columns[0].where([is_comment(text) for text in columns[0].texts])
    return apply_header(header, table.without("comment", comments & header.has_comments))


def _header_and_data(rows: dict[int, list[str]], body: "_Body") -> tuple[list[int], list[int]]:
    """The last run of rows of names before the data begin in earnest, and the rows after it."""
    run: list[int] = []
    data: list[int] = []
    for i, row in rows.items():
        if body.is_header(row, below_header=bool(run) and not data):
            if data and run and row == rows[run[-1]]:
                break
            run, data = [*([] if data else run), i], []
        elif _filled(row) > 1 or (run and body.is_numeric(row)):
            data.append(i)
            if len(data) > 8 or (run and len(data) > 1 and body.spans(rows[run[-1]])):
                break
    return run, data


class _Body:
    """What the cells of each column look like, judged from the later rows."""

    def __init__(self, rows: Sequence[Row]):
        later = rows[min(len(rows) // 2, 30) :][-60:]
        self.cells = [Counter(column) for column in zip_longest(*later, fillvalue="")]
        self.used = [i for i, cells in enumerate(self.cells) if 2 * cells[""] < len(later)]
        self.width = len(self.cells)
        self.numeric = []
        for cells in self.cells:
            filled = [cell for cell in cells.elements() if not is_gap(cell)]
            self.numeric.append(2 * sum(map(is_nearly_number, filled)) >= max(len(filled), 1))

    def spans(self, row: Row) -> bool:
        """Whether the row is about as wide as the data, which a title is not."""
        return _filled(row) >= max(len(self.used) - 1, 2)

    def is_numeric(self, row: Row) -> bool:
        return any(n and is_number(cell) for cell, n in zip(row, self.numeric, strict=False))

    def counts_alleles(self, row: Row) -> bool:
        """MAGELLAN's first line: the number of alleles at each locus, with nothing for fitness."""
        sizes = [cell for cell in row if cell]
        if not all(re.fullmatch(r"[1-9]\d{0,2}", size) for size in sizes) or any(row[len(sizes) :]):
            return False
        return len(sizes) < len(self.used) and all(
            sum(cells[str(allele)] for allele in range(int(size))) >= 0.7 * cells.total()
            for size, cells in zip(sizes, self.cells, strict=False)
        )

    def is_header(self, row: Row, *, below_header: bool = False) -> bool:
        """Whether more of the row's cells look like names than like the data below them.

        A usual heading outvotes the rest of its row. Just below a header, one cell like data is
        enough to make the row data.
        """
        as_name = as_data = 0
        for cell, cells, numeric in zip(row, self.cells, self.numeric, strict=False):
            if (is_gap(cell) and len(cell) != 1) or not cell:
                continue
            if numeric:
                is_data = below_header and bool(_BAD_NUMBER.fullmatch(cell))
            else:
                is_data = bool(WILD_TYPE.fullmatch(cell))
            if is_data or self.resembles_data(cell, cells, numeric):
                as_data += 1
            elif names.is_heading(cell) and not below_header:
                as_name += len(row)
            elif numeric and not is_gap(cell):
                as_name += 2 if _are_coded(cells) else 1
        if below_header and not row[0] and _is_numbering(row, 1):  # of replicates
            return True
        if _is_numbering(row, 0) and not all(
            map(self.resembles_data, row, self.cells, self.numeric)
        ):
            return True
        if _filled(row) < 2:  # a title, unless it names the values beside an unnamed column
            return as_name > 0 and not row[0]
        return as_name > 0 and as_data == 0 if below_header else as_name > as_data

    @staticmethod
    def resembles_data(cell: str, cells: Counter[str], numeric: bool) -> bool:
        """Whether `cell` could be one more of a column's `cells`."""
        if numeric:
            return spelling(cell) in _ALLELE_CODES if _are_coded(cells) else is_nearly_number(cell)
        if cells[cell] > 1:
            return True
        if not names.is_heading(cell) and any(cell in re.split("[+:;]", one) for one in cells):
            return True  # a single mutant, which recurs in the combinations
        alike = {other for other in cells if _pattern(other) == _pattern(cell)}
        if names.is_heading(cell):  # "strain 1" is a label if "strain 2" and "strain 3" are
            start = names.words(cell)[:1]
            alike = {other for other in cells if names.words(other)[:1] == start} - {cell}
            return len(names.words(cell)) > 1 and len(alike) > 1
        return len(cell) > 1 and bool(alike)


def _are_coded(cells: Counter[str]) -> bool:
    """Whether a column holds only 0, 1 and −1."""
    return cells.total() > 3 and {*cells} - {""} <= _ALLELE_CODES


def _pattern(cell: str) -> str:
    """The same for sequences of one length (AAAA), and for all lists of mutations (A9A)."""
    pattern = re.sub(r"\d+", "9", re.sub("[A-Z]", "A", re.sub("[acgtu]", "a", cell)))
    return "A9A" if pattern.startswith("A9A") else "HGVS" if _HGVS.match(cell) else pattern


def _filled(row: Row) -> int:
    return sum(map(bool, row))


def _is_numbering(row: Row, first: int) -> bool:
    """Whether the row just numbers the columns, as pandas does where they have no names."""
    cells = [cell for cell in row if cell]
    return len(cells) > 1 and cells == [str(first + i) for i in range(len(cells))]


def _is_ruled_line(row: Row) -> bool:
    return all(_RULED_LINE.fullmatch(cell) for cell in row if cell)


def _uncommented(row: Row, width: int) -> list[str]:
    first = row[0].lstrip("#/% ")
    return [first, *row[1:]] if first or len(row) <= width else list(row[1:])


def _adjoining(run: list[int]) -> list[int]:
    """Rows of names adjoin. Those further up are titles."""
    start = len(run) - 1
    while start > 0 and run[start - 1] == run[start] - 1 and len(run) - start < 3:
        start -= 1
    return run[max(start, 0) :]


def _names(header: Header, width: int) -> list[tuple[str, str]]:
    """For each column, the shortest name that tells it apart, and the name from all the rows."""
    rows = [_padded(row, width) for row in header.rows]
    if not rows:
        return [("", "")] * width
    # Of several rows, the others hold groups (above) or units (below).
    main = max(
        reversed(rows),
        key=lambda row: (len({c for c in row if not is_gap(c)}), sum(map(names.is_heading, row))),
    )
    for row in rows[:-1]:
        for i in range(1, width):  # a merged cell's text stands in its first column alone
            row[i] = row[i] or (row[i - 1] if rows[-1][i] and rows[-1][i - 1] else "")
    full = [" ".join(dict.fromkeys(filter(None, cells))) for cells in zip(*rows, strict=True)]
    repeats = Counter(filter(None, main))
    if max(repeats.values(), default=0) > 1 or _is_numbering(main, 1):
        main = [name if repeats[name] == 1 and names.is_heading(name) else "" for name in main]
    return [(short or long, long) for short, long in zip(main, full, strict=True)]


def _padded(row: Row, width: int) -> list[str]:
    return [*row, *[""] * width][:width]


def _rows_with(columns: list[Column], cells: list[set[str]]) -> Array:
    """The rows in which each column has one of its `cells`."""
    rows = np.ones(len(columns[0].codes), bool)
    for column, wanted in zip(columns, cells, strict=True):
        if column.values.dtype != object:
            rows &= np.isnan(column.values) & ("" in wanted)
        elif wanted.isdisjoint(column.texts.tolist()):
            return np.zeros_like(rows)
        else:
            rows &= column.where([text in wanted for text in column.texts])
    return rows
