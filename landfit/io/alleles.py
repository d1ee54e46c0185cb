"""Genotypes with a column for each locus."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

from landfit._util.limits import check_sites
from landfit.data.genotypes.sites import (
    INDEL,
    NO_GENOTYPE,
    STOP,
    UNKNOWN,
    BadRow,
    Genotypes,
    Site,
    conventional_reference,
    default_name,
    spelling,
)
from landfit.data.reading import quoted
from landfit.io.numbers import is_gap, is_number
from landfit.io.table import Column

# Kinds of alleles, the surest sign of a locus first. Switches say "with" or "without".
SWITCHES, LETTERS, NUMBERS, WORDS = FAMILIES = ("switches", "letters", "numbers", "words")

_AMINO_ACIDS = frozenset("ACDEFGHIKLMNPQRSTVWY")
_DASHES = str.maketrans(dict.fromkeys("−–—", "-"))


def values_recur(column: Column) -> bool:
    """Whether a few values recur, as alleles and environments do."""
    return column.has_few_values and 2 * len(column.sample) <= len(column.codes)


def family(column: Column) -> str | None:
    """What kind of alleles the column would hold, or None if it cannot be a locus."""
    if not column.has_few_values:
        return None
    counts = _counts(column)
    # A few stray cells are faults to report, and no reason to overlook a locus.
    usual = [allele for allele, times in counts.items() if times > max(1, len(column.codes) / 12)]
    if sum(counts[allele] for allele in usual) > 0.85 * len(column.codes) and _are_switches(usual):
        return SWITCHES
    if _are_switches(list(counts)):
        return SWITCHES
    present = [allele for allele in counts if not _is_blank(allele)]
    if not present or column.is_numeric:
        numbers = sorted(int(allele) for allele in present if re.fullmatch(r"\d\d?", allele))
        if not 1 < len(numbers) == len(present) or numbers[-1] > 2 * len(numbers):
            return None
        if numbers[0] == 0 and (numbers[-1] < 3 or values_recur(column)):
            return SWITCHES
        return NUMBERS if values_recur(column) else None
    if 2 * sum(len(allele) == 1 for allele in present) >= len(present):
        return LETTERS
    return WORDS if values_recur(column) or len(present) == 2 else None


def is_switch(column: Column) -> bool:
    """Whether the column only says "with" or "without", as 0 and 1 do."""
    return family(column) == SWITCHES and len(column.sample) <= 2


def from_columns(columns: Sequence[Column]) -> Genotypes:
    """A site for each column. Rows with a gap or a stop codon are marked to be left out."""
    check_sites(len(columns[0].codes), len(columns))
    sites = [site(column, i) for i, column in enumerate(columns)]
    if repeated := [name for name, times in Counter(s.name for s in sites).items() if times > 1]:
        sites = [
            replace(s, name=f"{s.name} ({i + 1})") if s.name in repeated else s
            for i, s in enumerate(sites)
        ]
    genotypes = Genotypes(sites)
    for locus in sites:
        for allele in _gaps(locus):
            genotypes = genotypes.without(NO_GENOTYPE, locus.has(allele))
    return without_unreadable(genotypes)


def site(column: Column, index: int = 0) -> Site:
    """The column's alleles. `index` names the site if the column has no name."""
    column = column.distinct
    alleles = [_allele(text) for text in column.texts]
    present = {allele for allele in alleles if not _is_blank(allele)}
    folded = {allele.lower(): allele for allele in sorted(alleles, reverse=True)}
    if len({allele.lower() for allele in present}) > 1:  # or case is the difference: ARG and arg
        alleles = [folded[allele.lower()] if len(allele) > 1 else allele for allele in alleles]
    if len(present) == 1 and "" in alleles and not present & {"0", "+"}:  # a mark, or nothing
        alleles = ["1" if allele in present else "0" for allele in alleles]
    result = Site.of(
        column.name if column.full_name else default_name(index), alleles, column.codes
    )
    _check_coding(result)
    blank = [allele for allele in result.alleles if allele in ("", "-", ".")]
    return replace(result, wild=blank[0]) if blank and "+" not in result.alleles else result


def without_unreadable(genotypes: Genotypes) -> Genotypes:
    """Leave out sequences with a stop codon, or with a gap or an unknown residue here and there."""
    alphabet = {allele.upper() for locus in genotypes.sites for allele in locus.seen} - set("-*_?.")
    unknown = {"?"}
    if alphabet - {"X"} <= _AMINO_ACIDS:
        unknown |= {"X", "x"}
    if alphabet - {"N"} in (set("ACGT"), set("ACGU")):
        unknown |= {"N", "n"}
    result = genotypes.without_stops()
    for locus in genotypes.sites if all(map(str.isalpha, alphabet)) else []:
        for allele in sorted(set(locus.seen) & {*unknown, "-", "_"}):
            if not _is_built_in(locus, allele):
                reason = {"-": INDEL, "_": STOP}.get(allele, UNKNOWN)
                result = result.without(reason, locus.has(allele))
    return result


def _are_switches(alleles: list[str]) -> bool:
    """Whether the alleles say "with" and "without": 0 and 1, + and -, wt and mut, x and nothing."""
    present = [allele for allele in alleles if not _is_blank(allele) or ("+" in alleles and allele)]
    if len(present) == 1:
        return len(present[0]) == 1 and "" in alleles
    numbered = all(map(str.isdecimal, present)) and set(present) != {"0", "1"}
    return len(present) < 4 and not numbered and conventional_reference(present) is not None


def _allele(text: str) -> str:
    return spelling(text.translate(_DASHES))


def _counts(column: Column) -> Counter[str]:
    counts: Counter[str] = Counter()
    for text, times in zip(column.distinct.texts, column.distinct.counts, strict=True):
        counts[_allele(text)] += int(times)
    return counts


def _is_blank(allele: str) -> bool:
    """Some marks of a missing value are also names of alleles, as M is for methionine."""
    return is_gap(allele) and allele.lower() not in ("m", "nt", "nm", "none", "null", "nil")


def _is_built_in(locus: Site, allele: str) -> bool:
    """Whether an allele is about as common as the others, which an accident is not."""
    times = int(locus.has(allele).sum())
    return times > 1 and times > 0.75 * len(locus.codes) / len(locus.seen)


def _gaps(locus: Site) -> list[str]:
    """The blanks that stand for a missing allele. A dash may instead stand for the wild type's."""
    blanks = [allele for allele in locus.seen if _is_blank(allele)]
    others = [allele for allele in locus.seen if allele not in blanks]
    if "+" in others:
        return [allele for allele in blanks if allele != ("-" if "-" in blanks else "")]
    if others and all(map(is_number, others)) and (len(others) > 1 or others == ["0"]):
        return blanks
    letters = all(len(allele) == 1 for allele in others)
    return [
        allele
        for allele in blanks
        if not _is_built_in(locus, allele) and not (allele == "-" and letters)
    ]


def _check_coding(locus: Site) -> None:
    """A word among the numbers of alleles is a slip, not another allele."""
    counts = locus.counts_by_allele
    odd = [a for a in locus.seen if not re.fullmatch(r"-?\d+", a) and not _is_blank(a)]
    n_coded = sum(counts.get(allele, 0) for allele in ("0", "1", "-1"))
    if odd and 5 * sum(counts[allele] for allele in odd) < n_coded:
        raise BadRow.at(
            locus.has(odd[0]).argmax(),
            f"{quoted(odd[:1])} stands among the numbers of locus {quoted([locus.name])}. "
            "Correct it, or leave the cell empty.",
        )
