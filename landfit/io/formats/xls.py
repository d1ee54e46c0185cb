"""The error cells of an xls sheet, from its BIFF8 records."""

import re

_START = re.compile(rb"\x09\x08\x10\x00\x00\x06[\x10\x20\x40]\x00")  # of a sheet
# An error as a constant, or as a formula's result: the row, the column, a format and its code.
_ERROR = re.compile(
    rb"\x05\x02\x08\x00(..)(.\x00)..(.)\x01|\x06\x00..(..)(.\x00)..\x02\x00(.)\0\0\0\xff\xff",
    re.DOTALL,
)
_NAMES = {
    0: "#NULL!",
    7: "#DIV/0!",
    15: "#VALUE!",
    23: "#REF!",
    29: "#NAME?",
    36: "#NUM!",
    42: "#N/A",
}


def error_cells(data: bytes, sheet: int, n_sheets: int) -> dict[tuple[int, int], str]:
    """The errors by row and column from 0. Empty if the sheets cannot be told apart."""
    sheets = _START.split(data)[1:]
    found = {}
    for match in _ERROR.finditer(sheets[sheet] if len(sheets) == n_sheets else b""):
        row, column, code = (int.from_bytes(field, "little") for field in match.groups() if field)
        if code in _NAMES:
            found[row, column] = _NAMES[code]
    return found
