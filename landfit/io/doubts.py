"""Signs that a table was read as asked, but not as meant."""

import re

import numpy as np

from landfit.data.design import Array, Design
from landfit.data.genotypes.sites import INDEL, NO_GENOTYPE, STOP, UNKNOWN
from landfit.data.landscape import Landscape
from landfit.data.reading import count, option, quoted
from landfit.io import alleles, cell_errors, counts, names
from landfit.io.options import Options
from landfit.io.several_files import UNMATCHED
from landfit.io.table import Column, Table

# What the name of a column says about its scale and its direction.
_ADDITIVE_WORDS = frozenset(
    {"score", "dg", "ddg", "δg", "δδg", "energy", "malthusian", "selection", "pkd"}
)
_RAW_WORDS = frozenset(
    {"mic", "ic", "ec", "kd", "w", "relative", "titer", "titre", "fold", "survival"}
)
_ENRICHMENT_WORDS = _ADDITIVE_WORDS | {
    "enrichment",
    "ratio",
    "fold",
    "fc",
    "lfc",
    "s",
    "fit",
    "effect",
}
_LOWER_IS_FITTER = re.compile(
    r"(?<![a-z])(kd|k_d|rank|(doubling|generation|lag)[\W_]*time|cost)(?![a-z])", re.I
)
_NEGATED = re.compile(r"(^|[\W_])(-|−|neg|minus)[\W_]*(log|ln)|^[-−]|1/", re.IGNORECASE)


def doubts(land: Landscape, table: Table, unused: list[Column], options: Options) -> list[str]:
    """Warnings about the scale, the rows, the loci and the columns that were `unused`."""
    found = [*_about_scale(land, options), *_about_rows(land), *_about_loci(land, options)]
    if table.restated is not None and not land.design.has_reference:
        found.append(
            "The single mutants are given, but not the wild type, without which they cannot be "
            "compared with the doubles. Add a row for it, or a file with that row."
        )
    found += _about_reads(land, table, unused, options)
    for column in unused:
        if cell_errors.is_uncomputed(column):
            problem = f"Column {quoted([column.name])} is empty: its formulas were never computed"
            found.append(f"{problem}. {cell_errors.RECALCULATE}, if that column matters.")
        if (
            names.has(column.name, names.CONDITION)
            and alleles.values_recur(column)
            and len(column.sample) > 1
        ):
            example = f"{table.selectors([column])[0]}={column.sample[0]}"
            found.append(
                f"Rows that differ in {quoted([column.name])} ({quoted(column.sample, 4)}) "
                f"were put in one landscape. To keep one, give {option('where', example)}."
            )
    return found


def looks_raw(values: Array, name: str = "") -> bool:
    """Whether these seem to be fitnesses that multiply. `values[0]` is the reference genotype's.

    Logs have either sign or come near 0, and lie about evenly round their mean.
    """
    lowest, highest = values.min(), values.max()
    if lowest < 0 or lowest == highest or names.says_log(name) or names.has(name, _ADDITIVE_WORDS):
        return False
    skew = _skew(values)
    even_in_logs = lowest > 0 and skew > 0.2 and abs(_skew(np.log(values))) < skew / 2
    # Within a factor of 2, logs hardly change the shape: a skew has another cause, such as a floor.
    wide = highest > 2 * lowest
    skewed = len(values) > 4 and ((skew > 1 and wide) or (even_in_logs and len(values) > 8))
    normalised = values[0] in (1, 100) or (highest in (1, 100) and values[0] != 0)
    # Between 2 and 30 lie logs such as −log10 Kd.
    far_from_zero = 2 * lowest > highest and not 2 < np.median(values) < 30
    return bool(names.has(name, _RAW_WORDS) or skewed or normalised or far_from_zero)


def _skew(values: Array) -> float:
    scaled = (values - values.mean()) / (np.ptp(values) or 1)
    return float(np.mean(scaled**2 * scaled) / (np.mean(scaled**2) ** 1.5 or 1))


def _about_scale(land: Landscape, options: Options) -> list[str]:
    name = land.reading.columns[0]
    found = []
    values = -land.fitness if options.lower_is_fitter else land.fitness
    if options.log and options.before is None and names.says_log(name):
        found.append(f"{quoted([name])} seems to hold logs already, but its log was taken again.")
    if not options.log and not land.ranks_only and looks_raw(values, name):
        zeros = f", with {option('missing', '0')} for the zeros" if values.min() == 0 else ""
        found.append(
            f"The values ({values.min() + 0:.3g} to {values.max():.3g}) look like raw fitness, but "
            "epistasis is measured on log fitness. Unless they are logs, give "
            f"{option('log')}{zeros}."
        )
    if (
        not options.lower_is_fitter
        and _LOWER_IS_FITTER.search(re.sub(r"\d", " ", name))
        and not _NEGATED.search(name)
    ):
        found.append(
            f"Higher {quoted([name])} was taken as fitter. If lower is fitter, give "
            f"{option('lower_is_fitter')}."
        )
    return found


def _about_reads(
    land: Landscape, table: Table, unused: list[Column], options: Options
) -> list[str]:
    """Beside counts, the only other numbers need not be fitness: they may be a GC content."""
    reads, name = list(filter(counts.holds_reads, unused)), land.reading.columns[0]
    is_fitness = (
        names.is_measurement(name) or names.says_log(name) or names.has(name, _ENRICHMENT_WORDS)
    )
    if len(reads) < 2 or is_fitness or options.fitness is not None or options.before is not None:
        return []
    return [
        f"{quoted([name])} was taken as fitness. To form it from the reads instead, give "
        f"{counts.suggested_options(table, reads)}."
    ]


def _about_rows(land: Landscape) -> list[str]:
    details = land.reading.details
    left_out = details["left_out"]
    found = []
    if left_out.get(NO_GENOTYPE):
        found.append(
            f"Left out: {count(left_out[NO_GENOTYPE], 'row')} with a value but no genotype. If a "
            "blank stands for the genotype above it, or for the wild type, fill it in."
        )
    if left_out.get(UNMATCHED):
        found.append(
            f"Left out: {count(left_out[UNMATCHED], 'row')} without a match in the other file. "
            "Check that both spell their names alike."
        )
    unusable = sum(left_out.get(reason, 0) for reason in (STOP, INDEL, UNKNOWN))
    if 4 * unusable > land.n_observed + details["rows_merged"]:
        found.append(
            f"As many as {count(unusable, 'row')} had a stop codon, an unknown residue or another "
            "length, and were left out. Check that the genotypes were understood."
        )
    if left_out.get("repeated header") and details["rows_merged"]:
        found.append(
            "The header is repeated, and so are genotypes: they were averaged as replicates. If "
            "the blocks are environments, add a column that names them."
        )
    return found


def _about_loci(land: Landscape, options: Options) -> list[str]:
    for name, choices in zip(land.loci, land.alleles, strict=True):
        if len(choices) > 2 and len({allele.lower() for allele in choices}) < len(choices):
            return [f"Alleles that differ only in case were kept apart, as at {quoted([name])}."]
    found = [land.loci[i] for i in _redundant_loci(land.design) if options.genotype is None]
    if not found:
        return []
    return [
        f"{quoted(found)} never changes alone: the other loci determine it. If it is not a locus, "
        f"give {option('ignore', found[:1])}."
    ]


def _redundant_loci(design: Design) -> list[int]:
    """Loci that may be labels: without them, genotypes stay distinct and nearly complete."""
    n = design.n_observed
    if n < 4 or not 2 * n <= design.n_possible <= 8 * n:
        return []

    def tell_apart(loci: list[int]) -> bool:
        shape = [design.shape[i] for i in loci]
        return np.bincount(np.ravel_multi_index(tuple(design.codes.T[loci]), shape)).max() == 1

    needed = list(range(design.n_loci))
    redundant = [i for i in needed if tell_apart([j for j in needed if j != i])]
    for i in reversed(redundant):
        if (fewer := [j for j in needed if j != i]) and tell_apart(fewer):
            needed = fewer
    return redundant if n >= 0.8 * np.prod([design.shape[i] for i in needed]) else []
