"""From sites to a design: constant sites go, reference alleles come first, and rows are sorted."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from landfit.data.design import Array, Design
from landfit.data.genotypes.sites import (
    Site,
    conventional_reference,
    number_rows,
    one_row_each,
)
from landfit.data.genotypes.strings import possible_alleles
from landfit.data.reading import ARBITRARY, COMMONEST, count, is_guessed, listing, option, quoted
from landfit.errors import LandfitError

# With a second allele this common beside the first, the lead may come from gaps, not a wild type.
_NEARLY_AS_COMMON = 0.9


class Arrangement(NamedTuple):
    """Rows of alleles as a design, with the names that the design leaves out."""

    design: Design
    loci: list[str]
    alleles: list[tuple[str, ...]]
    genotype: Array  # for each row given, its row in the design
    constant: dict[str, str]
    reference: str  # how the reference alleles were chosen


def arrange(sites: list[Site], wildtype: Any = None) -> Arrangement:
    """The design of these rows. `wildtype` has the reference alleles, if the user gave them."""
    if wildtype is not None:
        sites = _with_wildtype(sites, wildtype)
    loci = [site for site in sites if len(site.seen) > 1]
    references, reason = _references(loci, wildtype_was_given=wildtype is not None)
    loci = [
        site.ordered([first, *sorted(set(site.seen) - {first}, key=_natural)])
        for site, first in zip(loci, references, strict=True)
    ]
    genotype = number_rows(loci)
    design = Design(tuple(len(site.alleles) for site in loci))
    if int(genotype.max()) + 1 < design.n_possible:
        rows = one_row_each(genotype)
        design = Design.of(design.shape, np.array([site.codes[rows] for site in loci]).T)
    constant = {site.name: site.seen[0] for site in sites if len(site.seen) == 1}
    names, alleles = [site.name for site in loci], [site.alleles for site in loci]
    return Arrangement(design, names, alleles, genotype, constant, reason)


def default_references(alleles: Sequence[tuple[str, ...]], design: Design) -> tuple[list[str], str]:
    """The reference alleles that these genotypes would get if no wild type were known, and why."""
    loci = [Site("", names, codes) for names, codes in zip(alleles, design.codes.T, strict=True)]
    return _references(loci, wildtype_was_given=False)


def reference_note(reason: str) -> list[str]:
    """What to tell the user if the reference alleles are a guess."""
    if not is_guessed(reason):
        return []
    guess = "arbitrary" if ARBITRARY in reason else "a guess"
    return [
        f"The wild type is not known, so the reference is {guess}, and μ_a depends on it. Name it "
        f"with {option('wildtype', 'GENOTYPE')}."
    ]


def constant_note(constant: dict[str, str]) -> list[str]:
    """What to tell the user of the sites that never vary."""
    sites = count(len(constant), "constant site")
    return [f"Set aside: {sites} ({listing(constant, 4)})."] if constant else []


def _references(loci: list[Site], *, wildtype_was_given: bool) -> tuple[list[str], str]:
    """0 and its like, else the wild type, else the commonest. A stated wild type comes first."""
    references, reasons = [], []
    distinct = None
    for site in loci:
        by_name = conventional_reference(site.seen)
        wild_wins = by_name is None or (wildtype_was_given and by_name != site.wild)
        if site.wild in site.seen and wild_wins:
            first, reason = str(site.wild), "the wild type"
        elif by_name is not None:
            first, reason = by_name, f"allele {by_name}"
        else:
            distinct = _distinct_rows(loci) if distinct is None else distinct
            counts = (site if len(distinct) == len(site.codes) else site.take(distinct)).counts
            first = min(
                (site.alleles[i] for i in np.flatnonzero(counts == counts.max())), key=_natural
            )
            second, most = np.sort(counts)[-2:]
            reason = ARBITRARY if second >= _NEARLY_AS_COMMON * most else COMMONEST
        references.append(first)
        reasons.append(reason)
    return references, " or ".join(dict.fromkeys(reasons))


def _distinct_rows(loci: list[Site]) -> Array:
    return one_row_each(number_rows([site.ordered(site.seen) for site in loci]))


def _natural(allele: str) -> tuple[int, str, str]:
    """Alphabetical order, but 2 before 10."""
    return (0, allele.zfill(20), allele) if allele.isdecimal() else (1, allele.lower(), allele)


def _with_wildtype(sites: list[Site], wildtype: Any) -> list[Site]:
    """The wild type has an allele for every site, or for every site that varies."""
    varying = [site for site in sites if len(site.seen) > 1]
    for alleles in possible_alleles(wildtype):
        for covered in (sites, varying):
            if len(alleles) == len(covered):
                wild = dict(zip(covered, alleles, strict=True))
                return [_with_wild(site, wild[site]) if site in varying else site for site in sites]
    raise LandfitError(
        f"wildtype must be a genotype, with an allele for each of the {len(sites)} sites; "
        f"got {quoted([wildtype])}."
    )


def _with_wild(site: Site, allele: str) -> Site:
    for spelt in (allele, allele.upper(), allele.lower()):
        if spelt in site.seen:
            return replace(site, wild=spelt)
    raise LandfitError(
        f"wildtype has {quoted([allele])} at {site.name}, where the measured genotypes have "
        f"{quoted(site.seen)}. Correct it, or leave it out."
    )
