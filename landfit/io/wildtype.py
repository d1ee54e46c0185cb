"""Which genotype is the wild type, by the user's word or the file's."""

from dataclasses import replace
from typing import Any

import numpy as np

from landfit.data.design import Array
from landfit.data.genotypes.sites import WILD_TYPE, Genotypes, number_rows
from landfit.data.genotypes.strings import split_label
from landfit.io import names, spellings
from landfit.io.layout import Layout
from landfit.io.table import Column, Table

_COUNTS_MUTATIONS = frozenset({"nham", "nmut", "hamming", "mutation", "mut"})


def find_wildtype(
    table: Table, layout: Layout, unused: list[Column], given: Any
) -> tuple[Genotypes, Any]:
    """The genotypes with what the file knows of the wild type, and the alleles to insist on."""
    genotypes = layout.genotypes
    if given is not None:
        return genotypes, _as_given(layout, unused, given) if isinstance(given, str) else given
    constant = [c.texts[0] for c in unused if _is_about_wildtype(c) and len(c.distinct.texts) == 1]
    for text in (*constant, table.wildtype or ""):
        if stated := _spelt_out(text, genotypes):
            return genotypes, stated
    stated = _marked(genotypes, unused)
    if not stated:
        return genotypes, None
    sites = [
        replace(s, wild=s.wild or wild) for s, wild in zip(genotypes.sites, stated, strict=True)
    ]
    return replace(genotypes, sites=sites), None


def _as_given(layout: Layout, unused: list[Column], given: str) -> Any:
    """The user may give the wild type by what its row is called."""
    for column in (
        *layout.whole_genotypes,
        *(column for column in unused if not column.is_numeric),
    ):
        rows = column.where(column.texts == given) & layout.genotypes.kept
        if alleles := _alleles_of(layout.genotypes, rows):
            return alleles
    lists = any(
        spellings.kind(c) in (spellings.MUTATIONS, spellings.LISTED) for c in layout.whole_genotypes
    )
    # Mutations state the wild type's residues themselves, so a whole sequence adds nothing.
    is_whole = len(given) > len(layout.genotypes.sites) or WILD_TYPE.fullmatch(given)
    is_control = any(given in part.texts for column in layout.columns for part in column.parts)
    return None if lists and (is_whole or is_control) else given


def _spelt_out(text: str, genotypes: Genotypes) -> list[str] | None:
    """The alleles in the text, if it has a known one for each site."""
    for alleles in (list(text), split_label(text)):
        pairs = zip(alleles, genotypes.sites, strict=False)
        if len(alleles) == len(genotypes.sites) and all(a in site.seen for a, site in pairs):
            return alleles
    return None


def _marked(genotypes: Genotypes, unused: list[Column]) -> list[str] | None:
    """The wild type's row may have a flag, no mutations, or the name WT."""
    for column in unused:
        if _is_about_wildtype(column):
            marks = ["true", "1", "yes", "x"]
        elif names.is_count(column.name) and names.has(column.name, _COUNTS_MUTATIONS):
            marks = ["0"]
        elif names.has(column.name, names.GENOTYPE | names.LABEL) and not column.is_numeric:
            marks = ["wt", "wild type", "wild-type", "wildtype", "ancestor"]
        else:
            continue
        rows = column.where([text.lower() in marks for text in column.texts]) & genotypes.kept
        if alleles := _alleles_of(genotypes, rows):
            return alleles
    return None


def _is_about_wildtype(column: Column) -> bool:
    words = [word for word in names.words(column.name) if word not in {"is", "aa", *names.GENOTYPE}]
    return bool(WILD_TYPE.fullmatch(" ".join(words)))


def _alleles_of(genotypes: Genotypes, rows: Array) -> list[str] | None:
    """The alleles of these rows, if they are one genotype."""
    if not np.any(rows) or number_rows([site.take(rows) for site in genotypes.sites]).max() > 0:
        return None
    return [site.alleles[site.codes[rows.argmax()]] for site in genotypes.sites]
