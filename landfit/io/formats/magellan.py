"""MAGELLAN: a description after #, the loci's allele counts, and a line for each genotype.

With L loci, a line has L alleles and then fitness. MAGELLAN ignores whatever follows.
"""

import io
import re
from dataclasses import replace
from itertools import islice

from landfit.io.header import HEAD_ROWS, Header
from landfit.io.table import Table
from landfit.io.text import SPACES, read_body


def read_magellan(data: bytes) -> Table | None:
    """The table in a MAGELLAN file, or None if the text is not one."""
    lines = dict(enumerate(line.decode().split() for line in islice(io.BytesIO(data), HEAD_ROWS)))
    filled = [i for i, fields in lines.items() if fields and not fields[0].startswith("#")]
    if len(filled) < 2 or not all(re.fullmatch(r"[1-9]\d{0,2}", n) for n in lines[filled[0]]):
        return None
    counts, rows = tuple(map(int, lines[filled[0]])), [lines[i] for i in filled[1:]]
    fits = [len(row) > len(counts) and _are_alleles(row, counts) for row in rows]
    if not fits[0] or sum(fits) < 0.7 * len(rows):
        return None
    start = filled[0] + 1
    body = data[sum(map(len, islice(io.BytesIO(data), start))) :]
    if len(set(map(len, rows))) > 1:  # further fields that make no column, such as remarks
        fields = rb"(?m)^([ \t]*(?:\S+[ \t]+){%d}\S+)[ \t].*" % len(counts)
        body, rows = re.sub(fields, rb"\1", body), [row[: len(counts) + 1] for row in rows]
    skipped = sum(bool(lines[i]) for i in range(filled[0]))
    table = read_body(body, SPACES, Header(start, [], counts, skipped, True), rows)
    return replace(table, roles={"fitness": [f"column {len(counts)}"]})


def _are_alleles(fields: list[str], counts: tuple[int, ...]) -> bool:
    return all(f.isdecimal() and int(f) < n for f, n in zip(fields, counts, strict=False))
