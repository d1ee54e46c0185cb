"""The one way in which landfit compiles a kernel."""

import multiprocessing
import os
import sys
from collections.abc import Callable
from typing import Any

import numba
from numba.core import event


class _FirstCompilation(event.Listener):
    """Explains the wait, once. Numba sends no event for a kernel that it finds in its cache."""

    said = False
    cached = True

    def on_start(self, compilation: event.Event) -> None:
        module = getattr(compilation.data["dispatcher"].py_func, "__module__", None) or ""
        if self.said or not module.startswith("landfit."):
            return
        self.said = True
        if sys.stderr and not (os.environ.get("LANDFIT_QUIET") or multiprocessing.parent_process()):
            later = (
                "Later runs reuse them."
                if self.cached
                else "To keep them for later runs, set NUMBA_CACHE_DIR to a writable folder."
            )
            print(f"Compiling landfit's kernels. {later}", file=sys.stderr, flush=True)

    def on_end(self, compilation: event.Event) -> None:
        """Nothing to add: more kernels may follow."""


_notice = _FirstCompilation()
event.register("numba:compile", _notice)


def kernel(function: Callable[..., Any], **options: Any) -> Any:
    """Compile a function with Numba, at its first call.

    It releases the GIL, so threads can share the work. Numba's `parallel` breaks forked workers.
    """
    options |= {"nogil": True, "error_model": "numpy"}
    try:
        return numba.njit(cache=True, **options)(function)
    except RuntimeError:  # no folder can be written, so compile anew in each process
        _notice.cached = False
        return numba.njit(**options)(function)


def inlined(function: Callable[..., Any]) -> Any:
    """A kernel that becomes part of its caller's loop, which can then take four values at once."""
    return kernel(function, forceinline=True, fastmath={"contract"})
