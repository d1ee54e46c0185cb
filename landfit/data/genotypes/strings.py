"""Genotypes as strings or arrays of alleles, and the labels that read back as the same."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from landfit._util.limits import check_sites
from landfit.data.design import Array
from landfit.data.genotypes import mutations
from landfit.data.genotypes.sites import BadRow, Genotypes, Site, default_name, spelling
from landfit.data.reading import quoted
from landfit.errors import LandfitError

_BAR = re.compile(r"((?:[^|\\]|\\.)*)(?:\||$)", re.DOTALL)
_SMALL_NUMBERS = 256
# Alleles from just one of these can be run together. A mixture might read as a mutation: A1C.
_ALPHABETS = (r"[0-9]", r"[A-Za-z*.-]", r"[-+]")


def labels(alleles: Sequence[Sequence[str]], codes: Array) -> Array:
    """A string for each row of `codes`: 0110 or VDGV, and wt|mut where alleles are words."""
    names = {allele for locus in alleles for allele in locus}
    if any(all(re.fullmatch(kind, name) for name in names) for kind in _ALPHABETS):
        points = np.empty(codes.shape, np.uint32)
        for locus, choices in enumerate(alleles):
            points[:, locus] = np.array([ord(allele) for allele in choices])[codes[:, locus]]
        return points.view(f"U{len(alleles)}")[:, 0]
    escaped = [[re.sub(r"[|\\]", r"\\\g<0>", allele) for allele in locus] for locus in alleles]
    columns = [np.array(names, object)[codes[:, locus]] for locus, names in enumerate(escaped)]
    end = "|" if len(alleles) == 1 else ""  # or a lone word would read as a sequence
    return np.array(["|".join(row) + end for row in zip(*columns, strict=True)], str)


def parse(genotypes: Any) -> Genotypes:
    """Genotypes from strings, or from a 2-D array with a row of alleles for each."""
    if isinstance(genotypes, pd.DataFrame):
        sites = [_site(str(name), column.to_numpy()) for name, column in genotypes.items()]
        return Genotypes(sites).without_stops()
    if not isinstance(genotypes, np.ndarray) and not isinstance(genotypes, str):
        genotypes = np.array(list(genotypes) if np.iterable(genotypes) else genotypes, object)
    cells = np.asarray(genotypes)
    if cells.size and cells.ndim == 2:
        return from_array(cells).without_stops()
    texts = cells.tolist() if cells.ndim == 1 else []
    if set(map(type, texts)) <= {str, np.str_} and any(texts):
        return from_strings(texts).without_stops()
    raise LandfitError(
        'genotypes must be strings, such as "0110" or "VDGV", or a 2-D array with a row for each '
        "genotype and an allele for each locus."
    )


def from_array(cells: Array) -> Genotypes:
    """Genotypes from a row of alleles for each."""
    check_sites(*cells.shape)
    if cells.dtype.kind in "biu":
        numbers = cells.view(np.uint8) if cells.dtype == bool else cells
        low, high = int(numbers.min()), int(numbers.max())
        if high - low < _SMALL_NUMBERS:
            codes = numbers.astype(np.uint8) - np.uint8(low % 256)  # both wrap round alike
            return _on_one_alphabet(codes, tuple(map(str, range(low, high + 1))))
    return Genotypes([_site(default_name(i), column) for i, column in enumerate(cells.T)])


def from_strings(texts: Sequence[str]) -> Genotypes:
    """Genotypes from strings in any one spelling: fields, mutations or sequences."""
    some = sample(texts)
    if all("|" in text for text in some) and len({len(split_label(text)) for text in some}) == 1:
        return _from_fields([split_label(text) for text in texts], texts)
    if mutations.are_substitutions(some):
        return mutations.parse(texts)
    if separator := _separator(some):
        return _from_fields([re.split(separator, text) for text in texts], texts)
    if mutations.are_names(some):
        return mutations.parse(texts)
    _check_lengths(texts, texts, "characters")
    return from_sequences(texts)


def from_sequences(texts: Sequence[str]) -> Genotypes:
    """Strings of one length, with a character for each site."""
    check_sites(len(texts), len(texts[0]))
    joined = "".join(texts)
    if joined.isascii():
        points = np.frombuffer(joined.encode(), np.uint8).reshape(len(texts), -1)
        low, high = points.min(), points.max()
        return _on_one_alphabet(points - low, tuple(map(chr, range(low, high + 1))))
    return from_array(np.array([joined]).view("U1").reshape(len(texts), -1))


def split_label(text: str) -> list[str]:
    """The alleles in a label such as "wt|mut". A backslash protects a bar."""
    if "\\" not in text:
        return text.removesuffix("|").split("|")
    return [re.sub(r"\\(.)", r"\1", field) for field in _BAR.findall(text) if field]


def possible_alleles(genotype: Any) -> list[list[str]]:
    """The ways to take one genotype apart, as a user may give it: "ACG", "wt|mut" or "0, 1"."""
    if isinstance(genotype, str):
        return [list(genotype), split_label(genotype), genotype.replace(",", " ").split()]
    return [list(map(spelling, genotype))] if np.iterable(genotype) else []


def has_fields(texts: Sequence[str]) -> bool:
    """Whether each string lists an allele for every locus, with separators between them."""
    return all("|" in text for text in texts) or bool(_separator(texts))


def sample(texts: Any, size: int = 300) -> list[str]:
    """Enough strings to tell their kind, evenly spread because files are often sorted."""
    if len(texts) <= size:
        return list(texts)
    return [texts[i] for i in np.linspace(0, len(texts) - 1, size).astype(int)]


def lengths(items: Sequence[Any] | Array) -> Array:
    return np.fromiter(map(len, items), np.intp, len(items))


def _separator(texts: Sequence[str]) -> str | None:
    """What stands between the alleles, as in "-1 1 1" or "Ala-Gly", but not in "ACG-TTA"."""
    for separator in (r"\s*[,;:/]\s*", r"\s+", "_", "-"):
        rows = [re.split(separator, text) for text in texts]
        fields = {field for row in rows for field in row}
        if len(set(map(len, rows))) == 1 and len(rows[0]) > 1 and all(fields):
            blocks = all(field.isupper() or field.isdecimal() for field in fields)
            aligned = len({tuple(map(len, row)) for row in rows}) == 1
            if max(map(len, fields)) == 1 or not (blocks and aligned):
                return separator
    return None


def _from_fields(rows: list[list[str]], texts: Sequence[str]) -> Genotypes:
    _check_lengths(rows, texts, "alleles")
    return from_array(np.array(rows, object))


def _check_lengths(items: Sequence[Any], texts: Sequence[str], unit: str) -> None:
    sizes = lengths(items)
    usual = np.bincount(sizes).argmax()
    for row in np.flatnonzero(sizes != usual)[:1]:
        raise BadRow.at(
            row,
            f"the genotype {quoted([texts[row]])} has {sizes[row]} {unit}, but most have {usual}. "
            "Give every genotype an allele at each locus.",
        )


def _on_one_alphabet(codes: Array, alleles: tuple[str, ...]) -> Genotypes:
    columns = np.empty(codes.shape[::-1], codes.dtype)
    for start in range(0, len(codes), 4096):  # by blocks, a transpose stays in the cache
        columns[:, start : start + 4096] = codes[start : start + 4096].T
    return Genotypes([Site(default_name(i), alleles, column) for i, column in enumerate(columns)])


def _site(name: str, cells: Array) -> Site:
    try:
        codes, alleles = pd.factorize(cells)
    except TypeError:
        raise LandfitError(f"The alleles of {name} must be numbers or words.") from None
    site = Site.of(name, [*map(spelling, alleles), ""], codes)  # a gap has code -1, so it is ""
    if "" in site.seen:
        raise BadRow.at(site.has("").argmax(), f"{name} has no allele. Leave out that genotype.")
    return site
