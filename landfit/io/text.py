"""Delimited text: CSV, TSV, and columns set apart by spaces."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import islice
from typing import Any

import numpy as np
import pandas as pd

from landfit._util.limits import check_size
from landfit.data.design import Array
from landfit.data.reading import count
from landfit.errors import LandfitError
from landfit.io.header import COMMENT, HEAD_ROWS, Header, Row, apply_header, header_of, is_comment
from landfit.io.numbers import is_number
from landfit.io.shapes.grids import read_grid
from landfit.io.table import FEW_VALUES, Column, Table, clean

SPACES = r"\s+"
_SHORT_BYTES = "S8"  # the type of short cells: eight bytes, which compare as one integer
_PLAIN_GAPS = ["", "NA", "NaN", "nan"]
_PLAIN_NUMBER = re.compile(r"-?[0-9]+(\.[0-9]+)?([eE][-+]?[0-9]+)?")
# Before 3.1, pandas trades the last digit for speed unless it is asked not to.
_PANDAS_IS_EXACT = tuple(map(int, pd.__version__.split(".")[:2])) >= (3, 1)
_EXACT_FLOATS: dict[str, Any] = {} if _PANDAS_IS_EXACT else {"float_precision": "round_trip"}
_COMMENT_LINE = re.compile(rf'^[ \t]*"?(?:{COMMENT}).*'.encode(), re.MULTILINE)


def read_text(data: bytes, *, alone: bool = True) -> Table:
    """The table in UTF-8 text whose lines end in a line feed. See `header_of` for `alone`."""
    lines = [line.decode().rstrip("\n") for line in islice(io.BytesIO(data), HEAD_ROWS)]
    delimiter = _delimiter(lines)
    check_size(max(line.count(delimiter.replace(SPACES, " ")) for line in lines), "columns")
    rows = _whole_rows(lines, delimiter)
    head = [_cells(row, delimiter) for row in rows.values()]
    if len(lines) < HEAD_ROWS and (grid := read_grid(head, [i + 1 for i in rows], "line")):
        return replace(grid, semicolons=delimiter == ";")
    header = header_of(head, alone=alone)
    sample = [row for row in head[header.start :] if any(row)]
    header = replace(header, start=[*rows, len(lines)][header.start])
    body = data[sum(map(len, islice(io.BytesIO(data), header.start))) :]
    return read_body(body, delimiter, header, sample)


def read_body(body: bytes, delimiter: str, header: Header, sample: list[list[str]]) -> Table:
    """The lines below the header, of which `sample` has the first, split into cells."""
    comments = 0
    if header.has_comments and any(mark in body for mark in (b"#", b"/", b"%")):
        body, comments = _without_comments(body, delimiter)
        sample = [row for row in sample if not is_comment(row[0].strip())]
    header = _with_row_names(header, sample)
    width = header.width or Counter(map(len, sample)).most_common(1)[0][0] if sample else 0
    if not width:
        raise LandfitError("There are no rows of data below the header.")
    table = _parse(body, delimiter, header.start + 1, width, sample)
    left_out = {"comment": comments} if comments else {}
    return apply_header(header, replace(table, left_out=left_out, semicolons=delimiter == ";"))


def _without_comments(body: bytes, delimiter: str) -> tuple[bytes, int]:
    """Blank the comment lines, and count them. A line that goes on with a quoted cell is none."""
    if b'"' not in body or not _COMMENT_LINE.search(body):
        return _COMMENT_LINE.subn(b"", body)
    lines = body.split(b"\n")
    starts = _whole_rows([line.decode() for line in lines], delimiter)
    comments = [start for start in starts if _COMMENT_LINE.match(lines[start])]
    for start in comments:
        lines[start] = b""
    return b"\n".join(lines), len(comments)


def _cells(line: str, delimiter: str) -> list[str]:
    """One line alone, so that a stray quote in a title cannot swallow the table."""
    try:
        return next(_rows([line], delimiter), [])
    except csv.Error:
        return [line]


def _rows(lines: Iterable[str], delimiter: str) -> Iterator[list[str]]:
    if delimiter == SPACES:
        spaced = (line.replace("\t", " ").strip() for line in lines)
        return csv.reader(spaced, delimiter=" ", skipinitialspace=True)
    return csv.reader(lines, delimiter=delimiter, skipinitialspace=delimiter != " ")


def _whole_rows(lines: list[str], delimiter: str) -> dict[int, str]:
    """The rows, by the line on which each starts: a quoted cell may span a few."""
    opens_quote = re.compile(
        rf'(?:^|{"[ ]" if delimiter == SPACES else re.escape(delimiter)})"(?:[^"]|"")*$'
    )
    rows, start = {}, 0
    while start < len(lines):
        end = start
        if lines[start].count('"') % 2 and opens_quote.search(lines[start]):
            below = range(start + 1, min(start + 10, len(lines)))
            end = next((i for i in below if lines[i].count('"') % 2), start)
        rows[start], start = " ".join(lines[start : end + 1]), end + 1
    return rows


def _delimiter(lines: list[str]) -> str:
    """The one that gives most numbers. Tabs seldom occur by chance, so any number will do."""
    filled = [line for line in lines if line.strip()]
    filled = [line for line in filled if not is_comment(line.lstrip())] or filled
    later = filled[min(len(filled) // 2, 30) :][-30:]
    numbers = {}
    for delimiter in ("\t", ";", ",", "|", SPACES):
        rows = [row for line in later if len(row := _cells(line, delimiter)) > 1]
        if 2 * len(rows) >= len(later):
            cells = [clean(cell) for row in rows for cell in row[:50]]
            numbers[delimiter] = sum(is_number(cell) and cell[-1] != "," for cell in cells)
    best = "\t" if numbers.get("\t") else max(numbers, key=numbers.__getitem__, default=",")
    # Semicolons or bars may stand within cells, and then the header has none.
    if best in ";|" and best not in filled[0] and numbers.get(","):
        best = "," if len({len(_cells(line, ",")) for line in filled}) == 1 else best
    if best == "\t" and all(re.fullmatch(r"[\d \t]+ \d+\t[^\t]+", line) for line in later):
        return SPACES  # alleles with spaces between them, and a tab before fitness
    # R leaves a missing field empty, so that single spaces must not be merged.
    if best == SPACES and len({len(_cells(line, SPACES)) for line in filled}) > 1:
        rows = [_cells(line, " ") for line in filled]
        width = len(rows[-1])
        names = next(row for row in rows if len(row) == width)
        if all(names[1:]) and all(len(_cells(line, " ")) == width for line in later):
            return " "
    return best


def _with_row_names(header: Header, sample: list[list[str]]) -> Header:
    """R's write.table gives the row names no heading, so the header is one cell short."""
    if len(header.rows) != 1 or any(len(row) != header.width + 1 for row in sample):
        return header
    firsts, lasts = [row[0] for row in sample], [row[-1].strip() for row in sample]
    numbered = firsts == [str(i + 1) for i in range(len(sample))]
    # Unquoted decimal commas also make a cell too many, and it is all digits.
    named = len(set(firsts)) == len(firsts) and not all(cell.isdecimal() for cell in lasts)
    if any(lasts) and (numbered or named):
        return replace(header, rows=[["", *header.rows[0]]])
    return header


def _parse(
    body: bytes, delimiter: str, first_line: int, width: int, sample: list[list[str]]
) -> Table:
    n_lines = body.count(b"\n") + (not body.endswith(b"\n"))
    _check_ending(body, delimiter, first_line + n_lines - 1, width, sample)
    if all(len(row) == width for row in sample):
        types = [_quickest_type(cells) for cells in zip(*sample, strict=True)]
        columns = _parse_regular(body, delimiter, types)
        if not columns and set(types) != {object}:
            columns = _parse_regular(body, delimiter, [object] * width)
        if columns and len(columns[0].codes) == n_lines:
            return Table(columns, np.arange(n_lines) + first_line)
    rows, line_numbers = _parse_ragged(body, delimiter, first_line, width)
    return Table(
        [Column.of(i, texts) for i, texts in enumerate(zip(*rows, strict=True))], line_numbers
    )


def _quickest_type(cells: Row) -> Any:
    """A Python string for each cell costs most, so spare those of alleles and measurements."""
    if max(map(len, cells)) < 4:
        return _SHORT_BYTES
    numbers = {cell for cell in cells if cell not in _PLAIN_GAPS}
    plain = len(numbers) > FEW_VALUES and all(map(_PLAIN_NUMBER.fullmatch, numbers))
    # 1.234 might have a thousands separator, and 101.0 might be a genotype.
    return (
        float if plain and not all(re.search(r"\.(0|\d{3})$|^\d+$", n) for n in numbers) else object
    )


def _parse_regular(body: bytes, delimiter: str, types: list[Any]) -> list[Column]:
    """The quick way, for a row to each line. No columns if the file is not as `types` say."""
    gaps = {i: _PLAIN_GAPS for i, kind in enumerate(types) if kind is float}
    try:
        frame = pd.read_csv(
            io.BytesIO(body), sep=delimiter, header=None, names=range(len(types)), index_col=False,
            dtype=dict(enumerate(types)), na_values=gaps, keep_default_na=False,
            skip_blank_lines=False, skipinitialspace=delimiter in ",;|", **_EXACT_FLOATS,
        )  # fmt: skip
    except ValueError:
        return []
    columns = []
    for i, kind in enumerate(types):
        cells = frame[i].to_numpy()
        if kind == _SHORT_BYTES:
            codes, packed = pd.factorize(np.asarray(cells, _SHORT_BYTES).view(np.uint64))
            texts = packed.view(_SHORT_BYTES).tolist()
            if max(map(len, texts)) == packed.itemsize:  # perhaps cut off
                return []
            columns.append(Column.of(i, [text.decode() for text in texts], codes))
        else:
            columns.append(Column.of_numbers(i, cells) if kind is float else Column.of(i, cells))
    short_lines = delimiter == SPACES and not all(columns[-1].texts)
    return [] if short_lines else columns


def _parse_ragged(
    body: bytes, delimiter: str, first_line: int, width: int
) -> tuple[list[Row], Array]:
    """The slow way, which takes any rows and names the line of a mistake."""
    lines = io.TextIOWrapper(io.BytesIO(body), encoding="utf-8", newline="\n")
    reader = _rows(lines, delimiter)
    rows: list[Row] = []
    line_numbers, line, unpaired = [], first_line, body.count(b'"') % 2
    try:
        for row in reader:
            if any(cell.strip() for cell in row[width:]) and any(map(is_number, row)):
                raise LandfitError(
                    f"Line {line} has {len(row)} cells, but the table has {width} columns. Give "
                    "every column a name, and put quotes round a cell that contains the separator."
                )
            if any(cell.count("\n") > 9 or (unpaired and cell.endswith("\n")) for cell in row):
                raise csv.Error
            if delimiter == SPACES and _lacks_cells(row, width):
                raise LandfitError(
                    f"Line {line} has {len(row)} cells, not {width}, and spaces do not show which "
                    "are missing. Write NA for each gap."
                )
            rows.append([*row, *[""] * (width - len(row))][:width])
            line_numbers.append(line)
            line = first_line + reader.line_num  # type: ignore[attr-defined]
    except csv.Error:
        raise LandfitError(
            f"Line {line} opens a quote that is not closed. Remove it or, if the file was cut "
            "short, save or copy it again."
        ) from None
    return rows, np.array(line_numbers)


def _lacks_cells(row: Row, width: int) -> bool:
    """Whether a row is too short. One that ends with its last allele just has no value."""
    short = 1 < len(row) < width and is_number(row[-1])
    return short and (len(row) < width - 1 or not row[-1].isdecimal())


def _check_ending(
    body: bytes, delimiter: str, line: int, width: int, sample: list[list[str]]
) -> None:
    """A file that stops within a row was cut short. A footnote is told by its words."""
    last = body[body.rfind(b"\n") + 1 :].decode()
    cells = _cells(last, delimiter)
    footnote = bool(re.search(r"[a-z]{2}\W* \W*\w", last))
    regular = all(len(row) >= width for row in sample[:-1])
    if last.strip() and regular and ((len(cells) < width and not footnote) or last.count('"') % 2):
        raise LandfitError(
            f"The file ends within line {line}, after {count(len(cells), 'cell')} of {width}. It "
            "seems to have been cut short: save or copy it again."
        )
