"""Genotypes as lists of mutations: A42G:E104K, p.[Ala11Gly;His23Asp], gyrA+parC."""

import re
from collections import defaultdict
from collections.abc import Sequence

import numpy as np
import pandas as pd

from landfit._util.limits import check_sites
from landfit.data.design import Array, code_type
from landfit.data.genotypes import hgvs
from landfit.data.genotypes.changes import Change, is_indel, substitution, substitutions
from landfit.data.genotypes.sites import INDEL, STOP, UNKNOWN, WILD_TYPE, BadRow, Genotypes, Site
from landfit.data.reading import quoted

_NO_CHANGE = re.compile(rf"{WILD_TYPE.pattern}|_sy|none|[-=0.]|\d+(_\d+)?=", re.IGNORECASE)
_DECORATION = re.compile(r"(?<![A-Za-z0-9])[pcngmor]\.|[\[\](){}'\"]")
_PLAIN = re.compile(r"[A-Z]\d+[A-Z*]")
_PLAIN_LIST = re.compile(rf"{_PLAIN.pattern}(?:[,:; ]{_PLAIN.pattern})*")
_TWO_WORDS = re.compile(r"wild[ -]type", re.IGNORECASE)
_SEPARATOR = re.compile(
    # + also leads into an intron: 21+4C>T
    r"[\s:;,/|&]+|(?<!\d)\+|\+(?!\d+(?i:[ACGTU]>|_|del|dup|ins))"
    # _ and - occur within mutations too, so they count only after a whole one
    r"|(?:(?<=\d[A-Za-z*])|(?<=\d[a-z][A-Z])|(?<=\d[A-Z][a-z]{2}))[-_.](?=\w)"
    # an inserted position makes a whole one longer: G100AD
    r"|(?:(?<=[A-Za-z]\d\d[A-Za-z]{2})|(?<=[A-Za-z]\d{3}[A-Za-z]{2}))[-_](?=[A-Za-z]\d+[A-Za-z])"
    # or nothing stands between them: A42GE104K
    r"|(?:(?<=\d[A-Z*])|(?<=\d[a-z][A-Z]))(?=[A-Z]\d)"
)


class TwoWildTypes(BadRow):
    """Rows that disagree about the wild type, as those of two backgrounds or genes would."""


def are_substitutions(texts: Sequence[str]) -> bool:
    """Whether most of the strings list substitutions, as A42G:E104K does."""
    rows = [words for words in map(_words, texts) if words]
    changes = [[substitution(word) for word in words] for words in rows]
    replaced = [any(map(hgvs.is_replacement, words)) for words in rows]
    # 12A, 3B: more likely wells or strains than mutations, unless they come in combinations.
    sure = any(replaced) or any(len(row) > 1 or (row[0] and row[0].old) for row in changes)
    known = sum(any(row) or other for row, other in zip(changes, replaced, strict=True))
    return sure and 2 * known >= len(rows)


def are_names(texts: Sequence[str]) -> bool:
    """Whether the strings combine a few named mutations, as gyrA, parC and gyrA+parC do."""
    rows = {frozenset(words) for words in _split_names([_words(text) for text in texts])}
    alone = {word for row in rows if len(row) == 1 for word in row}
    combined = {word for row in rows if len(row) > 1 for word in row}
    return len(alone & combined) > 1 and all(re.search(r"\w", word) for word in combined)


def split(texts: Sequence[str]) -> list[list[str]]:
    """The mutations in each string, each with the name of its gene."""
    lists = [_words(text, unchanged=True) for text in texts]
    genes = _genes(lists)
    return _split_names([_with_gene_names(words, genes) for words in lists])


def parse(texts: Sequence[str]) -> Genotypes:
    """A genotype for each string of mutations."""
    return from_lists(split(texts))


def from_lists(lists: list[list[str]], *, names: bool = False) -> Genotypes:
    """A site for each position that is mutated, and a 0/1 site for each mutation with a name.

    With `names`, all are names, even if they look like substitutions: YAL001C.
    """
    lists, meanings = (lists, {}) if names else hgvs.resolve(lists)
    n_rows = len(lists)
    rows = np.repeat(np.arange(n_rows), [len(words) for words in lists])
    codes, words = pd.factorize(np.array([word for words in lists for word in words], object))
    carriers = np.split(rows[np.argsort(codes, kind="stable")], np.cumsum(np.bincount(codes))[:-1])
    changes = [meanings.get(w, c) for w, c in zip(words, substitutions(words), strict=True)]
    # Names count by the first row of each, so that the many words of one remark count once.
    n_named = len({own[0] for own, change in zip(carriers, changes, strict=False) if not change})
    mostly_named = 2 * sum(map(bool, changes)) < len(words) and (n_named > 1 or not any(changes))

    by_position = defaultdict(list)
    named, unusable = {}, []
    for word, change, carrying in zip(words, changes, carriers, strict=False):
        # A library is built from its common mutations, whatever their kind.
        built_in = len(carrying) >= max(4, n_rows / 4)
        if names:
            named[word] = carrying
        elif change is None and is_indel(word) and not built_in:
            unusable.append((INDEL, carrying))
        elif change is None and word.rpartition(":")[2] == "?":
            unusable.append((UNKNOWN, carrying))
        elif change is None and (mostly_named or len(carrying) > max(1, n_rows / 10)):
            named[word] = carrying
        elif change is None:
            problem = f"{quoted([word])} is not a mutation such as A42G. Correct it"
            raise BadRow.at(carrying[0], f"{problem} or, if it is the wild type, write WT.")
        elif change.new in ("=", change.old):
            continue
        elif change.new == "?":
            unusable.append((UNKNOWN, carrying))
        elif change.is_stop:
            unusable.append((STOP, carrying))
        else:
            by_position[change.gene, change.at].append((change, carrying))

    check_sites(n_rows, len(by_position) + len(named))
    positions = sorted(by_position.values(), key=lambda mutations: mutations[0][0].sort_key)
    sites = [_site(mutations, n_rows) for mutations in positions]
    for word in sorted(named):
        sites.append(Site(word, ("0", "1"), _mask(named[word], n_rows).view(np.uint8), "0"))
    genotypes = Genotypes(sites or [Site("", ("wt",), np.zeros(n_rows, np.uint8))])
    for reason in (STOP, INDEL, UNKNOWN):
        lost = [carrying for why, carrying in unusable if why == reason]
        genotypes = genotypes.without(reason, _mask(np.concatenate([rows[:0], *lost]), n_rows))
    return genotypes


def _words(text: str, *, unchanged: bool = False) -> list[str]:
    """The words of one list. One such as WT is dropped or, with `unchanged`, becomes "="."""
    if _PLAIN_LIST.fullmatch(text):  # nearly every row of a large scan
        return _PLAIN.findall(text)
    words = []
    for target, variants in hgvs.by_target(text):
        for word in _SEPARATOR.split(_DECORATION.sub("", _TWO_WORDS.sub("WT", variants))):
            if _NO_CHANGE.fullmatch(word):
                words += ["="] * unchanged
            elif word:
                words.append(target + word)
    return words


def _split_names(lists: list[list[str]]) -> list[list[str]]:
    """Names may also be joined by _ or -, or be single letters."""
    if any(len(words) > 1 for words in lists):
        return lists
    unsplit = {word for words in lists for word in words}
    for cut in (re.compile(r"[-_]").split, list):
        parts = [cut(word) for word in unsplit]
        names = {name for part in parts for name in part}
        distinct = all(len(set(part)) == len(part) for part in parts)
        if distinct and len(names) < len(unsplit) and 2 * len(names & unsplit) > len(names):
            return [cut(words[0]) if words else [] for words in lists]
    return lists


def _genes(lists: list[list[str]]) -> set[str]:
    """The words that always precede a mutation, as in gyrA:S83L, or at times WT."""
    others = {w for w in {w for words in lists for w in words} if not _is_change(w)} - {"="}
    followers = defaultdict(set)
    for words in lists if others else []:
        for word, after in zip(words, [*words[1:], ""], strict=False):
            if word in others:
                followers[word].add(after)
    return {
        word
        for word, after in followers.items()
        if after != {"="} and "" not in after and after.isdisjoint(others)
    }


def _with_gene_names(words: list[str], genes: set[str]) -> list[str]:
    """Prefix each mutation with the gene that was last named: gyrA, S83L gives gyrA:S83L."""
    gene, joined = "", []
    for word in words:
        if word in genes:
            gene = f"{word}:"
        elif word != "=":
            joined.append(gene + word if gene and ":" not in word and _is_change(word) else word)
    return joined


def _is_change(word: str) -> bool:
    return bool(substitution(word) or is_indel(word))


def _site(mutations: list[tuple[Change, Array]], n_rows: int) -> Site:
    """One position, from each of its mutations with the rows that carry it."""
    first = max((change for change, _ in mutations), key=lambda change: bool(change.old))
    alleles = (first.old or "wt", *sorted({change.new for change, _ in mutations} - {first.old}))
    codes = np.zeros(n_rows, code_type([len(alleles)]))
    for change, rows in mutations:
        if change.old not in ("", first.old):
            raise TwoWildTypes.at(
                rows[0],
                f"the wild type has {change.old} at position {change.at} here, but {first.old} "
                "elsewhere. Correct one or, for two genes, name them: gyrA:S83L.",
            )
        code = alleles.index(change.new)
        for row in rows[(codes[rows] != 0) & (codes[rows] != code)][:1]:
            raise BadRow.at(row, f"position {change.at} is mutated twice. Correct the genotype.")
        codes[rows] = code
    name = f"{first.gene}{first.old}{first.at}{alleles[1] if len(alleles) == 2 else ''}"
    return Site(name, alleles, codes, alleles[0])


def _mask(rows: Array, n_rows: int) -> Array:
    mask = np.zeros(n_rows, bool)
    mask[rows] = True
    return mask
