"""What an xlsx sheet says beyond its values: its true extent, errors and uncomputed formulas."""

import posixpath
import re
import zipfile
from xml.etree import ElementTree

from landfit._util.limits import check_size
from landfit.io.cell_errors import UNCOMPUTED

_EXTENT = re.compile(rb'<(?:\w+:)?dimension ref="[A-Z]+\d+:([A-Z]+)(\d+)"')
_CELL = re.compile(rb"<(?:\w+:)?c\s([^>]*)(?<!/)>(.*?)</(?:\w+:)?c>", re.DOTALL)
_ADDRESS = re.compile(rb'\br="([A-Z]+)(\d+)"')
_VALUE = re.compile(rb"<(?:\w+:)?v>([^<]+)")
_FORMULA = re.compile(rb"<(?:\w+:)?f[\s>/]")
_SMALL = 1_000_000  # cells; a sheet that states fewer needs no closer look


def check_extent(archive: zipfile.ZipFile) -> None:
    """Refuse a sheet that one distant value makes vast. Cells with only a format do not count."""
    for name in archive.namelist():
        if name.startswith("xl/worksheets/") and name.endswith(".xml"):
            with archive.open(name) as sheet:
                stated = _EXTENT.search(sheet.read(4096))
            if stated and (_column(stated[1]) + 1) * int(stated[2]) > _SMALL:
                height = width = 0
                for cell in _CELL.finditer(archive.read(name)):
                    if cell[2] and (address := _ADDRESS.search(cell[1])):
                        height = max(height, int(address[2]))
                        width = max(width, _column(address[1]) + 1)
                check_size(height * width, "spreadsheet cells")


def error_cells(archive: zipfile.ZipFile, sheet: str) -> dict[tuple[int, int], str]:
    """The cells without a value, by row and column from 0, and what is wrong with each."""
    content = archive.read(_path(archive, sheet))
    if b't="e"' not in content and not _FORMULA.search(content):
        return {}
    found, results = {}, {}
    for cell in _CELL.finditer(content):
        is_error = b't="e"' in cell[1]
        if (is_error or _FORMULA.search(cell[2])) and (address := _ADDRESS.search(cell[1])):
            position, value = (int(address[2]) - 1, _column(address[1])), _VALUE.search(cell[2])
            results[position] = value and value[1]
            if is_error:
                found[position] = value[1].decode() if value else "#VALUE!"
            elif not value and b't="str"' not in cell[1]:  # a formula may well give ""
                found[position] = UNCOMPUTED
    # Some writers store 0 for every formula, and leave it to the spreadsheet to compute them.
    if len(results) > 3 and set(results.values()) == {b"0"}:
        return dict.fromkeys(results, UNCOMPUTED)
    return found


def _path(archive: zipfile.ZipFile, sheet: str) -> str:
    book = ElementTree.fromstring(archive.read("xl/workbook.xml"))
    entry = next(e for e in book.iterfind(".//{*}sheet") if e.get("name") == sheet)
    key = next(value for name, value in entry.items() if name.endswith("}id"))
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    target = next(link.attrib["Target"] for link in links if link.get("Id") == key)
    return posixpath.normpath(posixpath.join("xl", target)).lstrip("/")


def _column(letters: bytes) -> int:
    return sum((letter - 64) * 26**i for i, letter in enumerate(letters[::-1])) - 1
