"""Hold BLAS to one thread while chunks run.

Its own threads would compete with ours, and their number changes the rounding of its sums.
"""

import sys
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import lru_cache

from threadpoolctl import ThreadpoolController

_lock = threading.Lock()
_limits = ExitStack()
_holders = 0


@contextmanager
def single_threaded_blas() -> Iterator[None]:
    """The limit is the process's, so the first thread in sets it and the last out lifts it."""
    global _holders
    with _lock:
        if not _holders:
            _limits.enter_context(_libraries(len(sys.modules)).limit(limits=1, user_api="blas"))
        _holders += 1
    try:
        yield
    finally:
        with _lock:
            _holders -= 1
            if not _holders:
                _limits.close()


@lru_cache(maxsize=1)
def _libraries(n_modules: int) -> ThreadpoolController:
    """The search takes milliseconds, so repeat it only when an import has changed `n_modules`."""
    return ThreadpoolController()
