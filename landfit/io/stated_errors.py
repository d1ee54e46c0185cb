"""Which columns state the errors of fitness, and those as standard errors."""

from typing import NamedTuple

import numpy as np

from landfit.data.design import Array
from landfit.data.reading import option, quoted
from landfit.errors import LandfitError
from landfit.io import alleles, names
from landfit.io.options import Options
from landfit.io.table import Column, Table
from landfit.io.values import measurement_columns, read_numbers, refuse_values


class Errors(NamedTuple):
    """The columns that give the errors of fitness, and in which form."""

    columns: list[Column]
    kind: str = "se"  # or "sd", "variance"
    sizes: Column | None = None  # the numbers of replicates behind a deviation or a variance
    note: str = ""

    @property
    def used(self) -> list[Column]:
        return self.columns + ([self.sizes] if self.sizes else [])

    @property
    def description(self) -> str:
        meaning = {"se": "standard errors", "sd": "standard deviations", "variance": "variances"}
        sizes = f" and replicate counts from {quoted([self.sizes.name])}" if self.sizes else ""
        return f"{meaning[self.kind]} from {quoted(column.name for column in self.columns)}{sizes}"


def error_columns(
    table: Table, free: list[Column], fitness: list[Column], options: Options
) -> Errors:
    """Those asked for, or else those named after the fitness columns."""
    for kind, keys in (("se", options.se), ("variance", options.variance)):
        if keys is not None:
            columns = table.find(keys, kind)
            if len(columns) not in (1, len(fitness)) or set(columns) & set(fitness):
                raise LandfitError(
                    f"{kind} must be one column, or one for each column of fitness "
                    f"({quoted(column.name for column in fitness)}), and not one of those."
                )
            return Errors(columns, kind)
    spreads = [
        c for c in free if names.error_kind(c.name) and c.is_numeric and not alleles.is_switch(c)
    ]
    sizes = next((c for c in free if names.is_sample_size(c.name) and c.is_numeric), None)
    others = [column for column in free if column is not sizes]
    alone = len(fitness) == 1 and not measurement_columns(table, others, only_sure=True)
    for kind in ("se", "variance", "sd"):
        of_kind = [column for column in spreads if names.error_kind(column.name) == kind]
        found = [_error_column(column, of_kind, alone) for column in fitness]
        columns = [column for column in found if column]
        if len(set(columns)) < len(fitness):
            continue
        if kind == "sd" and sizes is None:
            note = (
                f"{quoted(c.name for c in columns)} was not used, for want of a column n with the "
                "numbers of replicates. For standard errors, give "
                f"{option('se', table.selectors(columns))}."
            )
            return Errors([], note=note)
        return Errors(columns, kind, None if kind == "se" else sizes)
    return Errors([])


def standard_errors(table: Table, errors: Errors, options: Options) -> Array | None:
    """The stated errors as standard errors, with a column for each of `errors.columns`."""
    if not errors.columns:
        return None
    spread = read_numbers(table, errors.columns, options)
    refuse_values(
        table, errors.columns, spread < 0, "negative", "so it cannot hold errors. Correct them"
    )
    se = np.sqrt(spread) if errors.kind == "variance" else spread
    if errors.sizes is None:
        return se
    sizes = read_numbers(table, [errors.sizes], options)
    return se / np.sqrt(np.where(sizes >= 1, sizes, np.nan))


def _error_column(fitness: Column, spreads: list[Column], alone: bool) -> Column | None:
    """The column of errors named after this one. If it is `alone`, a bare "se" will do."""
    for subject in [names.subject(fitness.name), *([()] if alone else [])]:
        matches = [column for column in spreads if names.subject(column.name) == subject]
        # The error of fitness is not the error of its log.
        logged = names.says_log(fitness.name)
        same_scale = [column for column in matches if names.says_log(column.name) == logged]
        matches = same_scale or [
            c for c in matches if not names.has(c.name, names.FITNESS) and logged
        ]
        if len(matches) == 1:
            return matches[0]
    return None
