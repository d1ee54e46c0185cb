"""Where chunks run: here, on threads, on an Executor or on a Dask cluster."""

import os
import pickle
import sys
from collections import deque
from collections.abc import Callable, Generator, Iterator
from concurrent.futures import Executor, ProcessPoolExecutor, ThreadPoolExecutor
from contextlib import contextmanager
from contextvars import copy_context
from functools import partial
from numbers import Integral
from typing import Any, TypeAlias

from landfit.data.design import Array
from landfit.errors import LandfitError
from landfit.simulation.blas import single_threaded_blas
from landfit.simulation.memory import memory_limit

Workers: TypeAlias = Any  # None for all cores, a number of threads, an Executor or a Dask Client
Job: TypeAlias = Callable[[int], Array]  # from the number of a chunk to its results

_PARCEL = 16  # a parcel is the chunks that go to another process in one message
_AHEAD = 3  # parcels in flight for each worker
_CONNECT_SECONDS = 10


def check_workers(workers: Workers) -> None:
    if workers is None or isinstance(workers, Executor) or _is_dask(workers):
        return
    if isinstance(workers, bool) or not isinstance(workers, Integral) or int(workers) < 1:
        raise LandfitError(
            "workers must be a number of threads (1 or more), a concurrent.futures.Executor or a "
            f"Dask Client; got {workers!r}. Leave it out to use all cores."
        )


def cores() -> int:
    """The cores that this process may use, which in a batch job are not all the machine's."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def results(
    job: Job, chunks: range, workers: Workers, chunk_bytes: int = 0
) -> Generator[Array, None, None]:
    """Each chunk's results, in order. Closing the generator cancels what has not started."""
    if _is_dask(workers):
        # Sent as a task and not scattered, the job can be rebuilt when its worker is lost.
        sent = workers.submit(partial(_itself, job), pure=False)
        submit = partial(workers.submit, _run_parcel, sent, pure=False)
        yield from _in_order(submit, chunks, lambda: sum(workers.nthreads().values()), _PARCEL)
    elif isinstance(workers, Executor):
        if isinstance(workers, ProcessPoolExecutor):
            _check_picklable(job)
        size = getattr(workers, "_max_workers", None) or cores()
        send = partial(_run_parcel, job)
        yield from _in_order(lambda part: workers.submit(send, part), chunks, lambda: size, _PARCEL)
    else:
        fit_in_memory = memory_limit() // max(chunk_bytes, 1)
        threads = min(int(workers or cores()), len(chunks), fit_in_memory)
        with single_threaded_blas():
            yield from _on_threads(job, chunks, threads)


def _on_threads(job: Job, chunks: range, threads: int) -> Iterator[Array]:
    if threads <= 1:
        yield from map(job, chunks)
        return
    pool = ThreadPoolExecutor(threads, thread_name_prefix="landfit")

    def submit(parcel: range) -> Any:
        return pool.submit(copy_context().run, _run_parcel, job, parcel)

    try:
        yield from _in_order(submit, chunks, lambda: threads, 1)
    finally:
        pool.shutdown(wait=False, cancel_futures=True)


def _in_order(
    submit: Callable[[range], Any], chunks: range, n_workers: Callable[[], int], parcel: int
) -> Iterator[Array]:
    """Keep a bounded number of parcels in flight. A cluster can grow or shrink meanwhile."""
    in_flight: deque[Any] = deque()
    try:
        while chunks or in_flight:
            workers = max(n_workers(), 1)
            room = _AHEAD * workers
            # Many workers get larger parcels, or this one thread could not keep them all busy.
            largest = parcel * (1 + workers // 8)
            while chunks and len(in_flight) < room:
                count = max(1, min(largest, len(chunks) // room))
                in_flight.append(submit(chunks[:count]))
                chunks = chunks[count:]
            yield from in_flight[0].result()
            in_flight.popleft()
    finally:
        for future in in_flight:
            future.cancel()


def _run_parcel(job: Job, chunks: range) -> list[Array]:
    with single_threaded_blas():
        return [job(chunk) for chunk in chunks]


def _itself(job: Job) -> Job:
    return job


def _is_dask(workers: Workers) -> bool:
    """Whoever holds a Client has imported Dask already."""
    return "distributed" in sys.modules and isinstance(workers, sys.modules["distributed"].Client)


def _check_picklable(job: Job) -> None:
    try:
        pickle.dumps(job)
    except (pickle.PicklingError, AttributeError, TypeError) as error:
        raise LandfitError(
            f"This work cannot be sent to other processes ({error}). Define your functions at the "
            "top level of a module, or use threads or Dask."
        ) from error


@contextmanager
def connect(scheduler: str | None, workers: Workers = None) -> Iterator[Workers]:
    """Yield what to pass as `workers`: a Client of this Dask scheduler, or else `workers`."""
    check_workers(workers)
    if scheduler is None:
        yield workers
        return
    if workers is not None:
        raise LandfitError("Give a number of workers or a scheduler, not both.")
    try:
        from distributed import Client
    except ImportError as error:
        raise LandfitError('A scheduler needs Dask: pip install "landfit[dask]".') from error
    try:
        client = Client(scheduler, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise LandfitError(
            f"Cannot reach a Dask scheduler at {scheduler!r} ({error}). Give the address that "
            "`dask scheduler` printed, such as tcp://127.0.0.1:8786."
        ) from error
    with client:
        if not client.nthreads():
            print(f"Waiting for a worker to join {scheduler}.", file=sys.stderr)
        yield client
