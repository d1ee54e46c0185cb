"""A progress bar for long work. It is plain text, so terminals and notebooks draw it alike."""

import os
import shutil
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import timedelta
from time import monotonic

_DELAY = 1.0  # seconds before a bar appears
_INTERVAL = 0.2
_WIDTH = 20
_line_in_use = threading.Lock()


@contextmanager
def progress(label: str, total: int) -> Iterator[Callable[[int], None]]:
    """Yield `advance(n)`. Of nested bars, only the outermost is drawn."""
    if not _is_watched() or not _line_in_use.acquire(blocking=False):
        yield lambda n=1: None  # type: ignore[misc]
        return
    bar = _Bar(label, total)
    try:
        yield bar.advance
    finally:
        _line_in_use.release()
        bar.erase()


@contextmanager
def stages(label: str, total: int) -> Iterator[Callable[[str], None]]:
    """Yield `begin(stage)`, for steps too unequal to foretell. A clock runs while one lasts."""
    if not _is_watched() or not _line_in_use.acquire(blocking=False):
        yield lambda stage: None
        return
    bar, finished = _Bar(label, total), threading.Event()
    begun: list[str] = []

    def tick() -> None:
        while not finished.wait(_DELAY):
            elapsed = timedelta(seconds=round(monotonic() - bar.start))
            *done, current = begun or [""]
            bar.draw(len(done) / bar.total, f"{elapsed}, {current}")

    clock = threading.Thread(target=tick, daemon=True)
    clock.start()
    try:
        yield begun.append
    finally:
        finished.set()
        clock.join()
        _line_in_use.release()
        bar.erase()


def _is_watched() -> bool:
    if os.environ.get("LANDFIT_QUIET") or sys.stderr is None:
        return False
    return sys.stderr.isatty() or type(sys.stderr).__module__.startswith("ipykernel")


class _Bar:
    def __init__(self, label: str, total: int) -> None:
        self.label, self.total = label, max(total, 1)
        self.done = self.drawn = 0
        self.start = monotonic()
        self.due = self.start + _DELAY

    def advance(self, n: int = 1) -> None:
        self.done += n
        now = monotonic()
        if now < self.due or not 0 < self.done < self.total:
            return
        self.due = now + _INTERVAL
        share = self.done / self.total
        left = timedelta(seconds=round((now - self.start) * (1 / share - 1)))
        self.draw(share, f"{share:4.0%}, {left} left")

    def draw(self, share: float, remark: str) -> None:
        line = f"{self.label} [{'#' * int(share * _WIDTH):{_WIDTH}}] {remark}"
        line = line.ljust(self.drawn)[: shutil.get_terminal_size().columns - 1]
        self.drawn = len(line)
        print(f"\r{line}", end="", file=sys.stderr, flush=True)

    def erase(self) -> None:
        if self.drawn:
            print(f"\r{' ' * self.drawn}\r", end="", file=sys.stderr, flush=True)
