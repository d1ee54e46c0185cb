"""From a path, a stream or a DataFrame to its tables. Content decides the kind, not the name."""

import bz2
import codecs
import gzip
import io
import lzma
import os
import re
import sys
import zipfile
import zlib
from dataclasses import replace
from typing import IO, Any

import pandas as pd

from landfit._util.limits import check_size
from landfit.data.reading import option, quoted
from landfit.errors import LandfitError
from landfit.io.formats.magellan import read_magellan
from landfit.io.formats.xlsx import check_extent
from landfit.io.header import HEAD_ROWS
from landfit.io.json_files import read_json
from landfit.io.shapes.grids import read_grid
from landfit.io.spreadsheets import read_workbook
from landfit.io.table import Table, as_text
from landfit.io.text import read_text

# How each kind of compressed file starts. bzip2 states its level of compression there.
_OPENERS: dict[bytes, Any] = {
    rb"\x1f\x8b": gzip.open,
    rb"BZh[1-9]": bz2.open,
    rb"\xfd7zXZ": lzma.open,
}
_ZIP, _XLS = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}
_CONTROL = re.compile(rb"[\x00-\x08\x0e-\x19\x1c-\x1f]")
_JSON = re.compile(rb'\s*(\{\s*["}]|\[\s*[\[\]{])')
_CHUNK = 1 << 24
_NOT_A_TABLE = "This is not a table. Save it as CSV, TSV, xlsx, xls, ods, gpmap JSON or .fl."


def by_name(source: Any) -> dict[str, Any]:
    """The one source, or each of a list, under a name of its own."""
    given = list(source) if isinstance(source, list | tuple) else [source]
    if not given:
        raise LandfitError("The list of files is empty. Give at least one.")
    labels = [_name_of(one) for one in given]
    if len(set(labels)) < len(given) or (len(given) > 1 and not all(labels)):
        labels = [
            os.fspath(one) if isinstance(one, str | os.PathLike) else f"table {i + 1}"
            for i, one in enumerate(given)
        ]
    for label in (label for label in labels if labels.count(label) > 1):
        raise LandfitError(f"{label} is given twice. Give each file once.")
    return dict(zip(labels, given, strict=True))


def _name_of(source: Any) -> str:
    if isinstance(source, pd.DataFrame):
        return ""
    path = source if isinstance(source, str | os.PathLike) else getattr(source, "name", "")
    if path in ("-", "<stdin>"):
        return "standard input"
    return os.path.basename(path) or str(path) if isinstance(path, str | os.PathLike) else ""


def load(
    source: Any, *, sheet: str | int | None, encoding: str | None, alone: bool = True
) -> dict[str, Table]:
    """The source's tables, by the name of their sheet: "" unless it is a workbook.

    Unless it is read `alone`, it may hold only genotypes, or only their values.
    """
    content = source if isinstance(source, pd.DataFrame) else _content(source)
    if isinstance(content, bytes):
        content, is_workbook = _unpacked(content)
        if is_workbook:
            return read_workbook(content, sheet, alone=alone)
    if sheet is not None and alone:
        raise LandfitError("This is not a workbook, so leave out --sheet.")
    if isinstance(content, pd.DataFrame):
        return {"": _from_frame(content)}
    data, notes = _as_utf8(content, encoding)
    if _JSON.match(data):
        table = read_json(data)
    else:
        check_size(data.count(b"\n"), "rows")
        table = read_magellan(data) or read_text(data, alone=alone)
    return {"": replace(table, notes=(*notes, *table.notes))}


def text_or_sheets(path: str, encoding: str | None) -> str | dict[str, Table]:
    """For a file that need not be a table: its text or, of a workbook, the tables by sheet."""
    content = _content(path)
    if isinstance(content, bytes):
        content, is_workbook = _unpacked(content)
        if is_workbook:
            return read_workbook(content, None, alone=False)
    return _as_utf8(content, encoding)[0].decode()


def _from_frame(frame: pd.DataFrame) -> Table:
    """A small DataFrame may be a matrix, or have its genotypes in columns."""
    if len(frame) >= HEAD_ROWS:
        return Table.from_frame(frame)
    rows = [list(frame.columns), *frame.to_numpy(object).tolist()]
    if not pd.api.types.is_integer_dtype(frame.index):
        corner = "/".join(str(axis.name) for axis in frame.axes if axis.name)
        rows = [[label, *row] for label, row in zip([corner, *frame.index], rows, strict=True)]
    texts = [list(map(as_text, row)) for row in rows]
    return read_grid(texts, range(-1, len(frame)), "row") or Table.from_frame(frame)


def _content(source: Any) -> bytes | str:
    try:
        if isinstance(source, str) and source == "-":
            return _read_all(getattr(sys.stdin, "buffer", sys.stdin))
        if hasattr(source, "read"):
            return _read_all(source)
        if not isinstance(source, str | os.PathLike):
            raise LandfitError(
                f"Cannot read a {type(source).__name__}. Give a path, an open file or a DataFrame."
            )
        with open(os.path.expanduser(source), "rb") as file:
            check_size(os.fstat(file.fileno()).st_size, "bytes")
            return _read_all(file)
    except FileNotFoundError:
        raise LandfitError(f"There is no file {source}. Check its name and folder.") from None
    except UnicodeError:
        raise LandfitError("The file was opened in the wrong encoding. Give its path.") from None
    except LandfitError:
        raise
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or error
        raise LandfitError(
            f"It cannot be read ({reason}). Give a file that you can open."
        ) from None


def _read_all(stream: IO[Any]) -> Any:
    """In pieces, so that an endless stream meets the limit before memory runs out."""
    pieces = [stream.read(_CHUNK)]
    if isinstance(pieces[0], bytes) and pieces[0].startswith(bytes(1024)):
        raise LandfitError(_NOT_A_TABLE)
    size = len(pieces[0])
    while pieces[-1]:
        check_size(size, "bytes")
        pieces.append(stream.read(_CHUNK))
        size += len(pieces[-1])
    return pieces[0][:0].join(pieces)


def _unpacked(data: bytes) -> tuple[bytes, bool]:
    """The bytes within any compression, and whether they are a workbook."""
    try:
        for start, opener in _OPENERS.items():
            if re.match(start, data):
                data = _decompressed(opener(io.BytesIO(data)))
        if not data.startswith(_ZIP):
            return data, data.startswith(_XLS)
        archive = zipfile.ZipFile(io.BytesIO(data))
        check_size(sum(member.file_size for member in archive.infolist()), "bytes")
        files = [name for name in archive.namelist() if not re.search(r"^__MACOSX|/$", name)]
        if {"[Content_Types].xml", "content.xml"} & set(files):
            check_extent(archive)
            return data, True
        if len(files) != 1 or not files[0].lower().endswith(
            (".csv", ".tsv", ".txt", ".json", ".fl")
        ):
            raise LandfitError(f"This archive holds {quoted(files)}. Unpack the file to be read.")
        return archive.read(files[0]), False
    except LandfitError:
        raise
    except (
        OSError, EOFError, ValueError, RuntimeError, zlib.error, lzma.LZMAError, zipfile.BadZipFile
    ) as error:  # fmt: skip
        raise LandfitError(
            f"The file is damaged or cut short ({error}). Save or copy it again."
        ) from None


def _decompressed(stream: IO[bytes]) -> bytes:
    """Measure first: a small file can unpack to more than memory holds."""
    size = lines = 0
    while piece := stream.read(_CHUNK):
        if piece.startswith(bytes(1024)):
            raise LandfitError(_NOT_A_TABLE)
        size, lines = size + len(piece), lines + piece.count(b"\n")
        check_size(size, "bytes")
        check_size(lines, "rows")
    stream.seek(0)
    return stream.read()


def _as_utf8(content: bytes | str, encoding: str | None) -> tuple[bytes, list[str]]:
    """UTF-8 without a byte-order mark and with line feeds, and a note if that took a guess."""
    notes: list[str] = []
    if isinstance(content, bytes) and (encoding or not content.isascii() or b"\0" in content[:100]):
        content, notes = _decoded(content, encoding)
    if isinstance(content, str):
        text = content.lstrip("\ufeff").replace("\u2028", "\n").replace("\x85", "\n")
        content = text.encode(errors="replace")
    data = content.rstrip(b"\x1a")  # the end-of-file mark of DOS
    if b"\r\r" in data:  # line ends that were converted twice
        data = re.sub(rb"\r+\n", b"\n", data)
    if b"\r" in data:
        data = data.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    if not data or data.isspace():
        raise LandfitError("The file is empty. It needs a row for each genotype, with its fitness.")
    markup = re.match(rb"\s*(<[?!]|<html|<table|%PDF|\{\\rtf)", data, re.IGNORECASE)
    if markup or b"\0" in data or _CONTROL.search(data[:65536]):
        raise LandfitError(_NOT_A_TABLE)
    if data.startswith(b"version https://git-lfs"):
        raise LandfitError("This is a Git LFS pointer. Fetch the file itself with git lfs pull.")
    return data, notes


def _decoded(data: bytes, encoding: str | None) -> tuple[str, list[str]]:
    marked = next((name for mark, name in _BYTE_ORDER_MARKS.items() if data.startswith(mark)), None)
    start = data[:200]  # without a mark, UTF-16 shows by a 0 in every other byte
    for name, high_bytes in (("utf-16-le", start[1::2]), ("utf-16-be", start[::2])):
        if 2 * high_bytes.count(0) > len(high_bytes) and 2 * start.count(0) <= len(start) + 8:
            marked = marked or name
    try:
        return data.decode(encoding or marked or "utf-8"), []
    except LookupError:
        raise LandfitError(f"There is no encoding {quoted([encoding])}. Try cp1252.") from None
    except UnicodeError:
        if encoding or marked:
            raise LandfitError(
                f"This is not valid {encoding or marked}. If it was cut short, save it again; "
                f"otherwise give its {option('encoding', 'NAME')}."
            ) from None
    # Code pages agree on digits and Latin letters, so a wrong guess can only garble names.
    # What is valid UTF-8 stays so, since a file that was edited on two systems holds both.
    as_cp1252 = {
        0xDC00 + byte: bytes([byte]).decode("cp1252", "replace") for byte in range(128, 256)
    }
    note = (
        "The file is not UTF-8 and was read as Windows-1252. If names look wrong, give "
        f"{option('encoding', 'NAME')}."
    )
    return data.decode(errors="surrogateescape").translate(as_cp1252), [note]
