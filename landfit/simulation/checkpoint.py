"""The finished chunks of a run, on disk, so that an interrupted run can go on.

The file is a line of JSON that names the run, then a checksummed record for each chunk in order.
A record that a crash cut short is dropped, and its chunk is simulated again.
"""

import json
import re
import struct
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from os import PathLike
from pathlib import Path

import numpy as np

from landfit.data.design import Array
from landfit.errors import LandfitError
from landfit.version import __version__

FORMAT = 1
_RECORD = struct.Struct("<III")  # rows, columns, CRC-32 of the values


class Checkpoint:
    """The file of one run. `run` has the numbers that tell it from other runs."""

    def __init__(self, path: str | PathLike[str], **run: int) -> None:
        self.path = Path(path)
        header = {"checkpoint": FORMAT, "landfit": __version__, **run}
        self.header = json.dumps(header).encode() + b"\n"

    def resume(self) -> Iterator[Array]:
        """The chunks that were saved whole. Exhaust it before the first `append`."""
        with self._reporting(), self.path.open("a+b") as file:
            end = file.tell()
            file.seek(0)
            header = file.read(len(self.header))
            if not self.header.startswith(header):
                raise LandfitError(self._why_not_resumed(header))
            file.write(self.header[len(header) :])
            intact_end = len(self.header)
            while len(record := file.read(_RECORD.size)) == _RECORD.size:
                rows, columns, checksum = _RECORD.unpack(record)
                if not rows or 8 * rows * columns > end - file.tell():
                    break
                data = file.read(8 * rows * columns)
                if zlib.crc32(data) != checksum:
                    break
                intact_end = file.tell()
                yield np.frombuffer(data, "<f8").reshape(rows, columns)
            file.truncate(intact_end)

    def append(self, chunk: Array) -> None:
        data = chunk.astype("<f8", copy=False).tobytes()
        with self._reporting(), self.path.open("ab") as file:
            file.write(_RECORD.pack(*chunk.shape, zlib.crc32(data)) + data)

    def remove(self) -> None:
        self.path.unlink(missing_ok=True)

    def _why_not_resumed(self, header: bytes) -> str:
        named = re.search(rb'"landfit": "([\w.+]+)"', header)
        if named and (version := named[1].decode()) != __version__:
            return (
                f"{self.path} was begun by landfit {version}, and {__version__} will not resume "
                f"it, since their simulations may differ. Finish it with {version}, or start anew: "
                "choose another path, or delete the file."
            )
        return (
            f"{self.path} is not a checkpoint of this run: its seed, size or version of "
            "landfit differs. Repeat the same call to resume, or delete the file."
        )

    @contextmanager
    def _reporting(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            raise LandfitError(
                f"Cannot write the checkpoint {self.path}: {error.strerror}. "
                "Choose a folder that can be written and has room."
            ) from error
