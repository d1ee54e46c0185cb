"""An allele that is seen once, and is a letter away from a common one."""

from collections.abc import Iterator

from landfit.data.genotypes.sites import Genotypes, Site
from landfit.data.reading import quoted
from landfit.io.table import Table

_COMMON = 3  # rows that make an allele common
_MOST_SLIPS = 2  # for each site; a library with more alleles that are seen once was built so


def typos(table: Table, genotypes: Genotypes) -> list[str]:
    """A warning for each likely slip, with its line."""
    kept, sites = genotypes.kept, genotypes.kept_sites
    rare = [(site, a) for site in sites for a, n in site.counts_by_allele.items() if n == 1]
    found = []
    for site, allele in rare if len(rare) <= _MOST_SLIPS * len(sites) else []:
        for slip, usual in _resemblances(site, allele, sites):
            # Any single letter or codon is close to the others, so few must be rare.
            if _is_word(slip) or (len(rare) <= _MOST_SLIPS and len(site.seen) > 2):
                row = kept.nonzero()[0][site.has(allele).argmax()]
                at = f" at {quoted([site.name])}" if slip == allele else ""
                found.append(
                    f"{quoted([slip])}{at} is only in {table.name_rows([row])}, and resembles "
                    f"{quoted([usual])}. If it is a slip, correct it."
                )
                break
    return found[:5] + _spelt_twice(sites)


def _spelt_twice(sites: list[Site]) -> list[str]:
    """Named mutations that differ only in case or in a mark at their end."""
    first: dict[str, str] = {}
    for name in (site.name for site in sites if site.wild == "0"):
        if (other := first.setdefault(name.lower().rstrip(".,;"), name)) != name:
            return [f"{quoted([other, name])} were kept apart. If they are one, spell them alike."]
    return []


def _resemblances(site: Site, allele: str, sites: list[Site]) -> Iterator[tuple[str, str]]:
    """Among the alleles of its locus or, in lists of named mutations, among their names."""
    for other, times in site.counts_by_allele.items():
        if times >= _COMMON and _one_edit(allele.lower(), other.lower()):
            yield allele, other
    for named in sites if site.wild == "0" and allele == "1" else []:
        common = named.counts_by_allele.get("1", 0) >= _COMMON
        if common and _one_edit(site.name, named.name) and site.name[:-1] != named.name[:-1]:
            yield site.name, named.name


def _is_word(allele: str) -> bool:
    return len(allele) > 1 and not set(allele.upper()) <= set("ACGTU.0123456789")


def _one_edit(a: str, b: str) -> bool:
    """A letter added, dropped or changed, or two neighbours swapped."""
    while a and b and a[0] == b[0]:
        a, b = a[1:], b[1:]
    while a and b and a[-1] == b[-1]:
        a, b = a[:-1], b[:-1]
    return max(len(a), len(b)) == 1 or (len(a) == 2 and a == b[::-1])
