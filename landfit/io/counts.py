"""Fitness from the reads of each genotype before and after selection."""

import re
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from landfit.data.design import Array
from landfit.data.genotypes.sites import Genotypes, number_rows
from landfit.data.landscape import Landscape
from landfit.data.offsets import Replicates, fit_offsets
from landfit.data.reading import Reading, count, option, quoted
from landfit.data.replicates import FEWEST_DEGREES
from landfit.errors import LandfitError
from landfit.io import alleles, names
from landfit.io.options import Options
from landfit.io.table import Column, Table

PSEUDOCOUNT = 0.5  # stands in for no reads after selection, since the log of 0 is not finite
_ABOUT_COUNTS = frozenset({"n", "num", "number", "of", "total", "raw", "dna", "barcode"})
_LOWER_BOUND = (
    "The errors come from counting reads, and are only a lower bound: noise that they miss will "
    "look like epistasis. Independent replicates would measure it."
)


class Counts(NamedTuple):
    """The columns of reads."""

    before: list[Column]  # one for all replicates, or one for each
    after: list[Column]

    @classmethod
    def from_options(cls, table: Table, options: Options) -> "Counts":
        """Those that the options `before` and `after` name."""
        before, after = table.find(options.before, "before"), table.find(options.after, "after")
        if len(before) not in (1, len(after)) or set(before) & set(after):
            raise LandfitError(
                "before must be one column, or one for each column of after "
                f"({quoted(column.name for column in after)}), and not one of those."
            )
        return cls(before, after)

    @property
    def ratios(self) -> tuple[str, ...]:
        """A name for each replicate, such as "selected / input"."""
        before = self.before * len(self.after)
        return tuple(f"{a.name} / {b.name}" for a, b in zip(self.after, before, strict=False))


def holds_reads(column: Column) -> bool:
    """Whether its name and cells say that it counts reads. "Colony count" does not."""
    words = {word for word in names.words(column.name) if word.isalpha()}
    about = names.READS | names.BEFORE | names.AFTER
    beside = names.REPLICATE | names.TIME | _ABOUT_COUNTS
    is_called_reads = bool(words & about and {w for w in words if len(w) > 1} <= about | beside)
    is_called_reads |= bool(words & {"read", "umi"} or re.fullmatch(r"c_\d+", column.name))
    return is_called_reads and column.is_whole


def suggested_options(table: Table, columns: list[Column]) -> str:
    """How to read these columns as counts. Without a word in their names, the first are before."""
    if len(columns) == 1 and (samples := sample_column(table)):
        labels = sorted(samples.sample, key=lambda label: not _is_before(label))
        first, *_, last = sorted(labels, key=int) if all(map(str.isdecimal, labels)) else labels
        key = table.selectors([samples])[0]
        return _flags([f"{key}={first}"], [f"{key}={last}"])
    before = [c for c in columns if _is_before(c.name)]
    before = before or [c for c in columns if not names.has(c.name, names.AFTER)][:1]
    after = [c for c in columns if c not in before]
    after = [c for c in after if names.has(c.name, names.AFTER)] or after
    if len(before) != len(after):  # several after one are time points, unless named as replicates
        are_replicates = all(names.without_replicate(c.name) is not None for c in after)
        before, after = before[:1], after if are_replicates else after[-1:]
    return _flags(table.selectors(before), table.selectors(after))


def sample_column(table: Table) -> Column | None:
    """Beside a single column of counts, the one that says which sample each row is from."""
    about = names.TIME | names.CONDITION | {"sample", "stage", "file", "pool", "library"}
    for column in table.columns:
        labels = column.sample
        named = names.has(column.name, about) or any(names.has(s, names.BEFORE) for s in labels)
        if named and len(labels) > 1 and alleles.values_recur(column):
            return column
    return None


def _flags(before: list[str], after: list[str]) -> str:
    if not before or not after:
        before = after = ["COLUMN"]
    return f"{option('before', before)} and {option('after', after)}"


def _is_before(name: str) -> bool:
    """Whether a sample's name says so, as "input" and "day 0" do."""
    return names.has(name, names.BEFORE) or bool(re.search(r"(?<![\d.])0$", name))


def assemble(
    genotypes: Genotypes,
    reads: Array,
    counts: Counts,
    batches: Replicates | None,
    reading: Reading,
    **others: Any,
) -> Landscape:
    """The landscape of log ratios. `reads` has the columns of `counts`, `before` first."""
    n_rows = len(reads)
    genotypes, reads, batches = _pooled(genotypes, reads, batches)
    before, after = np.split(reads, [len(counts.before)], axis=1)
    before = np.broadcast_to(before, after.shape)
    usable = (before > 0) & ~np.isnan(after)
    absent = (before == 0).any(axis=1) & ~usable.any(axis=1)
    genotypes = genotypes.without("no reads before selection", absent)
    usable &= genotypes.kept[:, None]
    lost = usable & (after == 0)
    before, after = (np.where(usable, x, np.nan) for x in (before, np.maximum(after, PSEUDOCOUNT)))

    # Each library was sequenced to its own depth.
    batch = np.zeros(len(reads), int) if batches is None else batches.codes
    ratios = np.log(_shares(after, batch) / _shares(before, batch))
    one_input = len(counts.before) < len(counts.after)
    counting = 1 / after if one_input else 1 / after + 1 / before
    extra, degrees = _extra_variance(genotypes, ratios, counting, batch)
    # The noise of an input that the replicates share does not average out.
    variances = counting + extra + one_input * usable.sum(axis=1, keepdims=True) / before
    sign = -1 if reading.lower_is_fitter else 1
    land = Landscape.assemble(
        genotypes, sign * ratios, np.sqrt(variances), reading=reading, batches=batches, **others
    )

    has_wildtype = land.design.has_reference and land.reading.wildtype_is_known
    pooled, is_lower_bound = n_rows - len(reads), one_input or not degrees
    relative_to = "the wild type" if has_wildtype else "the whole library, for want of a wild type"
    notes = [f"The ratio of reads after and before selection is relative to {relative_to}."]
    if pooled:
        notes += [f"The reads of {count(pooled, 'further row')} were added to their genotype's."]
    if n_lost := int(lost.sum()):
        zeros = f"{count(n_lost, 'count')} of 0 after selection"
        notes += [f"{PSEUDOCOUNT} stands in for {zeros}, where fitness may be lower still."]
    if degrees:
        notes += [f"Replicates scatter by {extra**0.5:.3g} beyond counting; the errors include it."]
    facts = {"rows_merged": land.reading.details["rows_merged"] + pooled, "from_counts": True}
    reading = replace(
        land.reading, notes=(*land.reading.notes, *notes), details=land.reading.details | facts,
        warnings=(_LOWER_BOUND,) if is_lower_bound else (),
    )  # fmt: skip
    return land._replace(
        fitness=land.fitness - land.fitness[0] * has_wildtype, reading=reading,
        error_degrees=degrees or np.inf, errors_are_lower_bound=is_lower_bound,
    )  # fmt: skip


def _pooled(
    genotypes: Genotypes, reads: Array, batches: Replicates | None
) -> tuple[Genotypes, Array, Replicates | None]:
    """Add up a genotype's rows within a replicate, such as its barcodes or synonymous codons."""
    cells = number_rows(genotypes.sites)
    cells = cells if batches is None else cells * len(batches.names) + batches.codes
    cells = np.where(genotypes.kept, cells, -1 - np.arange(len(cells)))  # rows left out stay apart
    _, rows, cell = np.unique(cells, return_index=True, return_inverse=True)
    sums, given = _sums_by(cell, reads), _sums_by(cell, ~np.isnan(reads))
    batches = batches and batches._replace(codes=batches.codes[rows])
    return genotypes.take(rows), np.where(given, sums, np.nan), batches


def _shares(reads: Array, batch: Array) -> Array:
    """Each count as a share of its sample's reads."""
    return reads / np.maximum(_sums_by(batch, reads)[batch], PSEUDOCOUNT)


def _sums_by(group: Array, values: Array) -> Array:
    """Each column's sum over the rows of each group, without the gaps."""
    return np.transpose([np.bincount(group, np.nan_to_num(column)) for column in values.T])


def _extra_variance(
    genotypes: Genotypes, ratios: Array, counting: Array, batch: Array
) -> tuple[float, int]:
    """The variance between replicates that counting does not explain, and its degrees of freedom.

    Each genotype's excess counts by its precision, so that those with few reads do not drown it.
    """
    rows, columns = np.nonzero(~np.isnan(ratios))
    genotype = np.unique(number_rows(genotypes.sites)[rows], return_inverse=True)[1]
    sizes = np.bincount(genotype)
    if len(rows) == len(sizes):
        return 0, 0
    values, replicate = ratios[rows, columns], batch[rows] * ratios.shape[1] + columns
    residuals = values - (np.bincount(genotype, values) / sizes)[genotype]
    degrees = len(rows) - len(sizes)
    labels = Replicates([str(i) for i in range(replicate.max() + 1)], replicate)
    if offsets := fit_offsets(genotype, residuals, labels):
        residuals = offsets.residuals * np.sqrt(degrees / offsets.degrees)
        degrees = offsets.degrees
    if degrees < FEWEST_DEGREES:
        return 0, 0
    expected = np.bincount(genotype, counting[rows, columns]) / sizes
    excess = np.bincount(genotype, residuals**2) / np.maximum(sizes - 1, 1) - expected
    extra = 0.0
    for _ in range(20):
        extra = max(np.average(excess, weights=(sizes - 1) / (expected + extra) ** 2), 0)
    return float(extra), degrees
