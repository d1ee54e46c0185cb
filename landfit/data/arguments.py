"""The arguments that make a `Landscape`, checked and brought to one shape."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from landfit.data.design import Array
from landfit.data.genotypes.sites import Genotypes
from landfit.data.reading import listing
from landfit.errors import LandfitError

LARGEST = 1e100  # sums of squares of anything larger would overflow


def as_list(value: Any) -> list[Any]:
    """A list of the values, or of the one value."""
    return list(value) if np.iterable(value) and not isinstance(value, str) else [value]


def with_names(genotypes: Genotypes, loci: Sequence[str] | None) -> Genotypes:
    """The genotypes with their sites called `loci`, if those are given."""
    sites = genotypes.sites
    given = [site.name for site in sites] if loci is None else loci
    names = list(map(str, given)) if np.iterable(given) else []
    if not len(set(names)) == len(names) == len(sites):
        raise LandfitError(f"loci must be {len(sites)} different names; got {listing(names)}.")
    renamed = [replace(site, name=name) for site, name in zip(sites, names, strict=True)]
    return replace(genotypes, sites=renamed)


def as_rows(name: str, given: Any, n_rows: int) -> Array:
    """A row of numbers for each genotype."""
    try:
        cells = np.asarray(given if hasattr(given, "__len__") else list(given))
        cells = np.where(pd.isna(cells), np.nan, cells) if cells.dtype == object else cells
        values = cells.astype(float, casting="same_kind" if cells.dtype.kind == "c" else "unsafe")
    except (TypeError, ValueError, OverflowError) as error:
        raise LandfitError(f"{name} must be numbers, with NaN for a gap: {error}.") from None
    if values.ndim not in (1, 2) or len(values) != n_rows or not values.size:
        raise LandfitError(
            f"{name} needs a value, or a row of replicates, for each of {n_rows:,} genotypes; "
            f"got shape {values.shape}."
        )
    values = values.reshape(n_rows, -1)
    for row, column in np.argwhere(np.abs(values) > LARGEST)[:1]:
        raise LandfitError(
            f"{name}[{row}] is {values[row, column]}. Give a finite value, below {LARGEST:g}, or "
            "NaN to leave that genotype out."
        )
    return values


def as_errors(se: Any, values: Array) -> Array:
    """Standard errors in one column, or in one for each column of `values`."""
    errors = as_rows("se", se if np.iterable(se) else np.full(len(values), se), len(values))
    if errors.shape[1] not in (1, values.shape[1]):
        raise LandfitError("se needs one column, or one for each replicate of fitness.")
    for row in np.flatnonzero((errors < 0).any(axis=1))[:1]:
        raise LandfitError(f"se[{row}] is negative. Give NaN where an error is not known.")
    return errors


def check_clean(fitness: Array, se: Array | None) -> None:
    """Refuse gaps among values that go into a landscape as they are: a NaN would be a peak."""
    for row in np.flatnonzero(~np.isfinite(fitness))[:1]:
        raise LandfitError(
            f"fitness[{row}] is {fitness[row]}. Give a finite value, or leave that genotype out "
            "first, with land.take."
        )
    if se is not None:
        for row in np.flatnonzero(~np.isfinite(se) | (se < 0))[:1]:
            raise LandfitError(f"se[{row}] is {se[row]}. Give a finite error, 0 or more.")
