"""The form that every spelling of genotypes is brought to."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from landfit.data.design import Array, code_type
from landfit.errors import LandfitError

WILD_TYPE = re.compile(
    r"_?wt|w\.t\.|wild[ _-]?type|anc(estor|estral)?|parent(al)?|ref(erence)?", re.IGNORECASE
)
STOP, INDEL, UNKNOWN, NO_GENOTYPE = "stop codon", "indel", "unknown residue", "no genotype"

# Pairs of alleles that say "without" and "with".
_SWITCHES = [("-1", "1"), ("-", "+"), ("false", "true"), ("no", "yes"), ("absent", "present")]


class BadRow(LandfitError):
    """A mistake in one row. Only the caller knows what the user calls that row."""

    row = 0

    @classmethod
    def at(cls, row: int | np.integer, problem: str) -> "BadRow":
        error = cls(problem)
        error.row = int(row)
        return error


@dataclass(frozen=True, eq=False)
class Site:
    """One position or gene, with the allele of each row. A site that varies becomes a locus."""

    name: str
    alleles: tuple[str, ...]
    codes: Array  # for each row, a position in `alleles`
    wild: str | None = None  # the wild type's allele, where the input shows it

    @classmethod
    def of(cls, name: str, spellings: Iterable[str], codes: Array) -> "Site":
        """A site from a list of alleles in which some may be the same."""
        numbers: dict[str, int] = {}
        merged = [numbers.setdefault(allele, len(numbers)) for allele in spellings]
        return cls(name, tuple(numbers), np.array(merged, code_type([len(numbers) or 1]))[codes])

    @cached_property
    def seen(self) -> tuple[str, ...]:
        """The alleles that some row has."""
        if not len(self.codes):
            return ()
        low, high = int(self.codes.min()), int(self.codes.max())
        present = range(low, high + 1) if high - low < 2 else np.flatnonzero(self.counts)
        return tuple(self.alleles[code] for code in present)

    @cached_property
    def counts(self) -> Array:
        return np.bincount(self.codes, minlength=len(self.alleles))

    @property
    def counts_by_allele(self) -> dict[str, int]:
        return dict(zip(self.alleles, self.counts.tolist(), strict=True))

    def has(self, allele: str) -> Array:
        """The mask of the rows with this allele."""
        return self.codes == self.alleles.index(allele)

    def take(self, rows: Array) -> "Site":
        return replace(self, codes=self.codes[rows])

    def ordered(self, alleles: Sequence[str]) -> "Site":
        """The same site with these alleles, which include all those seen, numbered from 0."""
        if tuple(alleles) == self.alleles:
            return self
        numbers = {allele: number for number, allele in enumerate(alleles)}
        renumbered = np.array(
            [numbers.get(old, 0) for old in self.alleles], code_type([len(alleles)])
        )
        return replace(self, alleles=tuple(alleles), codes=renumbered.take(self.codes))


@dataclass(frozen=True, eq=False)
class Genotypes:
    """A genotype for each row. The codes of a row that is left out mean nothing."""

    sites: list[Site]
    left_out: dict[str, Array] = field(default_factory=dict)  # a mask of rows for each reason
    notes: tuple[str, ...] = ()

    def take(self, rows: Array) -> "Genotypes":
        masks = {reason: mask[rows] for reason, mask in self.left_out.items()}
        return Genotypes([site.take(rows) for site in self.sites], masks, self.notes)

    def without(self, reason: str, rows: Array) -> "Genotypes":
        """Leave out these rows too. A row counts under its first reason only."""
        new = rows & self.kept
        if not new.any():
            return self
        masks = self.left_out | {reason: new | self.left_out.get(reason, False)}
        return replace(self, left_out=masks)

    @property
    def kept(self) -> Array:
        """The mask of the rows that are not left out."""
        kept = np.ones(len(self.sites[0].codes), bool)
        for mask in self.left_out.values():
            kept &= ~mask
        return kept

    @property
    def kept_sites(self) -> list[Site]:
        """The sites, in the rows that are not left out."""
        kept = self.kept
        return self.sites if kept.all() else [site.take(kept) for site in self.sites]

    def without_stops(self) -> "Genotypes":
        """Leave out rows with a stop codon, *.

        Where most sequences end in one, it is the others that are left out. Where every locus has
        * and one other allele, it only marks the mutations.
        """
        varying = [site for site in self.sites if len(site.seen) > 1]
        starred = [site for site in varying if "*" in site.seen]
        are_residues = all(re.fullmatch(r"[A-Za-z]+|[-*_?.]?", a) for s in starred for a in s.seen)
        are_marks = len(starred) == len(varying) > 1 and all(len(s.seen) == 2 for s in starred)
        result = self
        for site in starred if are_residues and not are_marks else []:
            stops = site.has("*")
            usual_end = site is self.sites[-1] and stops.mean() > 0.5
            result = result.without(STOP, ~stops if usual_end else stops)
        return result


def default_name(position: int) -> str:
    return f"locus{position + 1}"


def spelling(allele: object) -> str:
    """An allele's name, the same for 1, 1.0 and "+1"."""
    text = str(allele).strip()
    whole = re.fullmatch(r"\+?(-?(?:0|[1-9]\d*))(?:[.,]0+)?(?:[eE]\+00)?", text)
    return whole[1] if whole else text


def conventional_reference(alleles: Sequence[str]) -> str | None:
    """The allele whose very name makes it the reference: 0, -1 beside 1, "no", "wt"."""
    if "0" in alleles and all(allele.isdecimal() for allele in alleles):
        return "0"
    folded = {allele.lower(): allele for allele in alleles}
    for without, with_ in _SWITCHES:
        if folded.keys() == {without, with_}:
            return folded[without]
    return next((allele for allele in alleles if WILD_TYPE.fullmatch(allele)), None)


def number_rows(sites: Sequence[Site]) -> Array:
    """Number the distinct genotypes from 0, in lexicographic order of their codes."""
    # Each genotype is a number with a digit for each site, in as many 63-bit words as that takes.
    words, span = [np.zeros(len(sites[0].codes), np.int64)], 1
    for site in sites:
        if span * len(site.alleles) >= 2**63:
            words, span = [*words, np.zeros_like(words[0])], 1
        words[-1] *= len(site.alleles)
        words[-1] += site.codes
        span *= len(site.alleles)
    if len(words) == 1 and span <= 16 * len(words[0]):  # dense enough to do without a sort
        present = np.zeros(span, bool)
        present[words[0]] = True
        return words[0] if present.all() else (np.cumsum(present) - 1)[words[0]]
    order = np.argsort(words[0]) if len(words) == 1 else np.lexsort(words[::-1])
    differs = np.any([np.diff(word[order]) != 0 for word in words], axis=0)
    numbers = np.empty_like(order)
    numbers[order] = np.r_[0, np.cumsum(differs)]
    return numbers


def one_row_each(numbers: Array) -> Array:
    """A row for each of the genotypes that `number_rows` numbered."""
    rows = np.empty(numbers.max() + 1, np.intp)
    rows[numbers] = np.arange(len(numbers))
    return rows
