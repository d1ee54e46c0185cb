"""How much to simulate at a time, and what cannot be simulated at all."""

import ctypes
import os
import sys
from decimal import Decimal
from functools import cache
from pathlib import Path

from landfit.data.design import Design
from landfit.errors import LandfitError
from landfit.models import Model

# A chunk stays in the processor's cache, yet is long enough to hide Python's share of the work.
_CHUNK_VALUES = 2**18
_LARGEST_CHUNK = 8192
_WIDE_CHUNK, _WIDE_CHUNK_VALUES = 32, 2**21
_BYTES_PER_VALUE = 56  # with the copies that drawing and measuring make


def chunk_size(design: Design) -> int:
    """Landscapes in one chunk. It depends on the design alone, and so results do too."""
    return max(1, min(_LARGEST_CHUNK, _CHUNK_VALUES // design.n_observed))


def wide_chunk_size(design: Design) -> int:
    """For work that reads long lists of squares or pairs, once for all landscapes of a chunk."""
    return max(chunk_size(design), min(_WIDE_CHUNK, _WIDE_CHUNK_VALUES // design.n_observed))


def chunk_bytes(design: Design, size: int | None = None) -> int:
    """Roughly the most that drawing and measuring a chunk of `size` holds at a time."""
    return _BYTES_PER_VALUE * (size or chunk_size(design)) * design.n_observed


@cache
def memory_limit() -> int:
    """Bytes of memory in this machine, or in its container or batch job if that has less."""
    limits = [2**40]  # for systems that do not say
    if sys.platform == "win32":
        limits = _windows_memory() or limits
    elif hasattr(os, "sysconf"):
        limits = [os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")]
    root = Path("/sys/fs/cgroup")
    files = [root / "memory/memory.limit_in_bytes"]
    for line in _text(Path("/proc/self/cgroup")).splitlines():
        group = Path(line.partition(":/")[2])
        for folder in (group, *group.parents):
            files += [root / folder / "memory.max", root / "memory" / folder / files[0].name]
    return min(limits + [int(text) for text in map(_text, set(files)) if text.isdigit()])


def _windows_memory() -> list[int]:
    # MEMORYSTATUSEX is 64 bytes: its own length and the load, the physical memory, and six more.
    status = (ctypes.c_uint64 * 8)(64)
    found = ctypes.windll.kernel32.GlobalMemoryStatusEx(status)  # type: ignore[attr-defined]
    return [status[1]] if found else []


def _text(path: Path) -> str:
    try:
        return path.read_text().strip()
    except OSError:
        return ""


def check_memory(needed: int, what: str, remedy: str) -> None:
    if needed > memory_limit():
        raise LandfitError(
            f"{what} would take about {_gigabytes(needed)} of memory, and there is "
            f"{_gigabytes(memory_limit())}. {remedy}"
        )


def check_landscape_fits(model: Model, design: Design) -> None:
    check_memory(
        chunk_bytes(design) + sum(part.workspace(design) for part in model.components),
        f"A landscape of {_rounded(Decimal(design.n_observed), 0)} genotypes",
        "Use fewer loci, or pass a Landscape to simulate its genotypes alone.",
    )


def _gigabytes(size: int) -> str:
    return f"{_rounded(Decimal(size) / 10**9, 1)} GB"


def _rounded(number: Decimal, decimals: int) -> str:
    """Decimals, since the size of a space of genotypes can pass the largest float."""
    return f"{number:,.{decimals}f}" if number < 10**13 else f"{number:.1e}"
