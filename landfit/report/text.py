"""Sections as plain text. There is no markup, so no name can be mistaken for it."""

import shutil
import sys
import textwrap
import unicodedata
from collections.abc import Iterable, Iterator

from landfit._util.results import Result
from landfit.report.characters import SPELL_OUT, printable
from landfit.report.document import Bullets, Section, Table
from landfit.report.sections import sections

WIDTH = 80
_WIDEST = 120  # in a wide terminal, so that an answer needs fewer lines
TABLE_WIDTH = 100  # a wider table continues below
_GAP = "  "


def summary(result: Result, *, details: bool = True) -> str:
    return render(sections(result, details=details))


def render(document: Iterable[Section]) -> str:
    """Symbols that standard output cannot encode are spelled out, so the text always prints."""
    return "\n\n".join("\n".join(_section(section)) for section in document)


def _section(section: Section) -> Iterator[str]:
    indent = _GAP if section.title else ""
    if section.title:
        yield _showable(section.title)
    for before, part in zip([None, *section.parts], section.parts, strict=False):
        if isinstance(part, Table):
            yield from [""] * isinstance(before, Table)
            yield from (f"{indent}{line}".rstrip() for line in _table(part))
        elif isinstance(part, Bullets):
            for item in part.items:
                yield from _wrap(item, f"{indent}- ", f"{indent}  ")
        else:
            yield from _wrap(part, indent, indent)


def _line_width() -> int:
    is_terminal = getattr(sys.stdout, "isatty", bool)()
    return min(max(shutil.get_terminal_size().columns, WIDTH), _WIDEST) if is_terminal else WIDTH


def _wrap(text: str, first: str = "", later: str = "", width: int | None = None) -> list[str]:
    return textwrap.wrap(
        _showable(text),
        width or _line_width(),
        initial_indent=first,
        subsequent_indent=later,
        break_long_words=False,
        break_on_hyphens=False,
    )


def _table(table: Table) -> Iterator[str]:
    rows = [[_showable(cell) for cell in row] for row in (table.header, *table.rows) if row]
    widths = [max(map(_width, column)) for column in zip(*rows, strict=True)]
    aligned, blocks = _blocks(table, widths)
    for columns in blocks:
        yield from [""] * (columns is not blocks[0])
        for row in rows:
            line = "".join(_pad(row[i], widths[i], table.is_numeric(i)) + _GAP for i in columns)
            if table.prose and columns is blocks[-1]:
                used = _width(line)
                first, *rest = _wrap(
                    row[aligned], width=max(_line_width() - len(_GAP) - used, 24)
                ) or [""]
                yield line + first
                yield from (" " * used + more for more in rest)
            else:
                yield line


def _blocks(table: Table, widths: list[int]) -> tuple[int, list[list[int]]]:
    """How many columns have a fixed width, and those that go side by side after the labels."""
    aligned = len(widths) - table.prose
    labels = list(range(table.labels))
    blocks = [labels.copy()]
    for column in range(table.labels, aligned):
        needed = sum(widths[i] + len(_GAP) for i in (*blocks[-1], column))
        if needed > TABLE_WIDTH and blocks[-1] != labels:
            blocks.append(labels.copy())
        blocks[-1].append(column)
    return aligned, blocks


def _pad(cell: str, width: int, right: bool) -> str:
    space = " " * (width - _width(cell))
    return space + cell if right else cell + space


def _width(text: str) -> int:
    """In a terminal's columns."""
    wide = sum(unicodedata.east_asian_width(c) in "WF" for c in text)
    return len(text) + wide - sum(unicodedata.combining(c) > 0 for c in text)


def _showable(text: str) -> str:
    encoding = getattr(sys.stdout, "encoding", None) or "utf-8"
    return printable(text).encode(encoding, SPELL_OUT).decode(encoding)
