"""Many landscapes from a model: in chunks, on any workers, to the same result."""

from landfit.simulation.bars import progress, stages
from landfit.simulation.blas import single_threaded_blas
from landfit.simulation.chunks import run
from landfit.simulation.executors import Workers, check_workers, connect
from landfit.simulation.landscapes import SUMMARY, simulate, simulate_measures
from landfit.simulation.memory import chunk_bytes, chunk_size, wide_chunk_size
from landfit.simulation.observation import with_ties

__all__ = [
    "SUMMARY",
    "Workers",
    "check_workers",
    "chunk_bytes",
    "chunk_size",
    "connect",
    "progress",
    "run",
    "simulate",
    "simulate_measures",
    "single_threaded_blas",
    "stages",
    "wide_chunk_size",
    "with_ties",
]
