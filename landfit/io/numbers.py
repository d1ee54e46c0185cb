"""Numbers as people and spreadsheets spell them."""

import math
import re
from collections.abc import Collection, Iterable

import numpy as np

from landfit.data.arguments import LARGEST
from landfit.data.design import Array
from landfit.data.genotypes.sites import BadRow
from landfit.data.reading import option, quoted

GAPS = frozenset({
    "", "-", "--", "---", "–", "—", "−", ".", "?", "m", "na", "n/a", "n.a.", "n.a", "#n/a", "#na",
    "<na>", "nan", "-nan", "nd", "n/d", "n.d.", "n.d", "nm", "nt", "null", "(null)", "\\n", "nil",
    "none", "missing", "not determined", "not measured", "not available", "not tested", "no data",
})  # fmt: skip
FULL_WIDTH = {point: point - 0xFEE0 for point in range(0xFF01, 0xFF5F)}  # to their plain forms
_SIGNS = {ord(dash): ord("-") for dash in "−–—‐‑"} | FULL_WIDTH
_DECORATED = re.compile(r"[^\w\s]{0,2} ?\d+\.\d+(?:[^\w\s]{0,3}| *(?:±|\+/-|\().*| ?[^\d\s]+)")
_GROUPING = re.compile(r"(?<=\d)[ \u00a0\u202f\u2009'’](?=\d{3}(?!\d))")
_POWER = re.compile(r"\s*[×x*·]\s*10\^")
_EXPONENT = r"(?:[eE][-+]?\d+)?\s?%?"
_NUMBER = {
    ".": re.compile(rf"[-+]?(?:(?:\d+|[1-9]\d{{0,2}}(?:,\d{{3}})+)(?:\.\d*)?|\.\d+){_EXPONENT}"),
    ",": re.compile(rf"[-+]?(?:(?:\d+|[1-9]\d{{0,2}}(?:\.\d{{3}})+)(?:,\d*)?|,\d+){_EXPONENT}"),
}


def is_gap(text: str) -> bool:
    """Whether the cell marks a missing value, as NA or a spreadsheet's error does."""
    return text.lower() in GAPS or (text[0] == "#" and " in cell " in text)


def is_number(text: str) -> bool:
    """With either decimal mark, and with thousands separators or a per cent sign."""
    return bool(_decimal_marks(text))


def is_nearly_number(text: str) -> bool:
    """Also what was meant as a measurement: <0.1, (0.5), 0.9 ± 0.1 and 1.4 mg/l."""
    return is_number(text) or bool(_DECORATED.fullmatch(text))


def decimal_mark(columns: Iterable[Array], *, semicolons: bool) -> str | None:
    """The mark that the cells show to be decimal, or None where 1,234 could be read either way."""
    cells = [texts for texts in columns if texts.dtype == object]
    if not semicolons and not any("," in "".join(texts.tolist()) for texts in cells):
        return "."
    ambiguous_marks: set[str] = set()
    has_decimal_point = has_no_mark = False
    for text in (text for texts in cells for text in texts):
        marks = _decimal_marks(text)
        if len(marks) == 1 and ("," in text or semicolons):
            return marks[0]
        if len(marks) == 1:
            has_decimal_point = True
        elif marks:
            ambiguous_marks |= {",", "."} & set(text)
            has_no_mark |= not {",", "."} & set(text)
    if has_decimal_point:
        return "."
    if "," not in ambiguous_marks:  # beside semicolons, 360 and 2.100 may well be whole numbers
        return None if ambiguous_marks and has_no_mark else "."
    return "," if semicolons and "." not in ambiguous_marks else None


def parse(cells: Array, decimal: str | None, missing: Collection[str] = ()) -> Array:
    """The numbers in these cells, NaN for a gap. Anything else is an error."""
    values = _as_python_reads(cells, decimal) if cells.dtype == object else cells.copy()
    gaps = {word.strip().lower() for word in missing}
    for row in np.flatnonzero(~(np.abs(values) <= LARGEST)).tolist():
        text = str(cells[row])
        values[row] = (
            math.nan if is_gap(text) or text.lower() in gaps else _parse_cell(text, decimal, row)
        )
    values[np.isin(values, [_float(word) for word in missing])] = np.nan
    return values


def _as_python_reads(texts: Array, decimal: str | None) -> Array:
    """The quick way. NaN for the cells that need a closer look."""
    joined = "".join(texts.tolist())
    if "_" in joined or (decimal != "." and "." in joined):
        return np.full(len(texts), np.nan)
    try:
        return texts.astype(float)
    except ValueError:
        return np.fromiter(map(_float, texts.tolist()), float, len(texts))


def _float(text: str) -> float:
    try:
        return float(text)
    except ValueError:
        return math.nan


def _plain(text: str) -> str:
    return _POWER.sub("e", _GROUPING.sub("", text.translate(_SIGNS)))


def _decimal_marks(text: str) -> list[str]:
    """The decimal marks under which the text is a number."""
    plain = _plain(text)
    return [mark for mark, number in _NUMBER.items() if number.fullmatch(plain)]


def _parse_cell(text: str, decimal: str | None, row: int) -> float:
    """A number in any spelling that `is_number` knows, or an error with its remedy."""
    marks, cell = _decimal_marks(text), quoted([text])
    as_gap = f"or give {option('missing', text)} to leave out such values"
    if decimal is None and len(marks) == 2 and {",", "."} & set(text):
        raise BadRow.at(
            row,
            f"{cell} could have a decimal mark or a thousands separator. Say which mark is "
            f"decimal, with {option('decimal', '.')} or {option('decimal', ',')}.",
        )
    if marks and decimal is not None and decimal not in marks:
        # Hand-edited files mix 0,5 with 0.5. Neither can be a whole number in groups.
        decimal = marks[0]
    mark = decimal or (marks or ["."])[0]
    digits = _plain(text).replace("," if mark == "." else ".", "").replace(",", ".")
    value = _float(digits.rstrip("%")) / (100 if text.endswith("%") else 1)
    if abs(value) > LARGEST or "∞" in text:
        raise BadRow.at(
            row, f"{cell} is infinite or too large. Put a finite value there, {as_gap}."
        )
    if not marks:
        remedy = "Write the limit itself" if text[0] in "<>≤≥" else "Correct it"
        remedy = "Put the error in a column of its own" if "±" in text else remedy
        raise BadRow.at(row, f"{cell} is not a number. {remedy}, {as_gap}.")
    return value
