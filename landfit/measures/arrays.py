"""Small tools that the measures share."""

import threading
from collections.abc import Callable, Sequence
from functools import wraps
from typing import Any, TypeAlias, TypeVar
from weakref import WeakKeyDictionary

import numpy as np

from landfit._util.jit import kernel
from landfit.data.design import Array, Design
from landfit.errors import LandfitError

MeasureArrays: TypeAlias = dict[str, Array]  # by name, with the batch as the last axis
Tolerance: TypeAlias = float | Array  # one number, or one for each genotype
T = TypeVar("T")

_SMALLEST_UNIT = float(np.finfo(np.float64).tiny)
_EXPONENT_BITS = 0x7FF << 52


def as_batch(values: Any, n_observed: int) -> Array:
    """`values` as the one array type that the kernels are compiled for, writable flag included."""
    batch = np.require(values, np.float64, ["C", "W", "E"])
    if batch.ndim != 2 or len(batch) != n_observed:
        raise LandfitError(
            f"A batch needs a row for each of the {n_observed} genotypes and a column for each "
            f"landscape; got shape {batch.shape}."
        )
    return batch


def as_tolerance(tolerance: Any, n_observed: int) -> Tolerance:
    """A checked tolerance: one float, or an array with one for each genotype."""
    if isinstance(tolerance, int | float) and 0 <= tolerance < np.inf:
        return float(tolerance)
    try:
        checked = np.array(tolerance, dtype=np.float64, order="C")
    except (TypeError, ValueError):
        checked = np.array(np.nan)
    if checked.shape not in {(), (n_observed,)}:
        raise LandfitError(
            f"tolerance must be one number, or one for each of the {n_observed} genotypes; "
            f"got shape {checked.shape}."
        )
    if not (np.isfinite(checked) & (checked >= 0)).all():
        given = "" if checked.ndim else f"; got {tolerance!r}"
        raise LandfitError(f"tolerance must be a finite number, 0 or more{given}.")
    return checked if checked.ndim else float(checked)


def per_genotype(tolerance: Tolerance, design: Design) -> Array:
    return np.full(design.n_observed, tolerance)


def strides(shape: Sequence[int]) -> Array:
    """How many rows apart two successive alleles of each locus are, in a complete design."""
    return np.cumprod([1, *shape[:0:-1]])[::-1].copy()


def ratio(numerator: Any, denominator: Any) -> Array:
    """Division in which 0/0 is NaN without a warning: an undefined measure is no accident."""
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.divide(numerator, denominator)


def standardized(values: Array) -> tuple[Array, Array]:
    """A copy of each landscape without its offset, in a unit near its size; and those units.

    Squares of the copy neither overflow nor vanish. A unit is a power of two, so no digit is lost.
    """
    copy, unit = np.empty_like(values), np.full(values.shape[1], _SMALLEST_UNIT)
    _standardize(copy, unit, values)
    return copy, unit


@kernel
def _standardize(copy: Array, unit: Array, values: Array) -> None:
    for row in range(len(values)):
        for k in range(len(unit)):
            size = abs(values[row, k])
            unit[k] = size if size > unit[k] else unit[k]
    bits = unit.view(np.int64)
    for k in range(len(unit)):
        bits[k] &= _EXPONENT_BITS  # rounds down to a power of two
    for row in range(len(values)):
        for k in range(len(unit)):
            factor = 1 / unit[k]
            copy[row, k] = values[row, k] * factor - values[0, k] * factor


def per_design(build: Callable[[Design], T]) -> Callable[[Design], T]:
    """Build once for each design, whichever thread asks first, and forget it with the design."""
    built: WeakKeyDictionary[Design, T] = WeakKeyDictionary()
    lock = threading.Lock()

    @wraps(build)
    def cached(design: Design) -> T:
        if design not in built:
            with lock:
                if design not in built:
                    built[design] = build(design)
        return built[design]

    return cached
