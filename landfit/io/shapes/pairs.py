"""A column for each of a genotype's mutations, as in a screen of gene pairs.

Such columns look like loci. But a gene can stand in either column, and never in both at once.
"""

import math
import re
from collections import Counter, defaultdict
from itertools import combinations

import numpy as np

from landfit.data.arguments import as_list
from landfit.data.design import Array
from landfit.data.genotypes.changes import CODON, RESIDUE, is_plain_change
from landfit.data.genotypes.sites import WILD_TYPE
from landfit.data.reading import option, quoted
from landfit.errors import LandfitError
from landfit.io import cell_errors, names, spellings
from landfit.io.numbers import is_gap
from landfit.io.options import Options
from landfit.io.shapes import singles, slots
from landfit.io.table import Column, Table

_GENES = frozenset({"gene", "orf", "knockout", "ko", "deletion", "target", "guide", "sg"})
_MUTATIONS = frozenset({"mut", "mutation", "mutant", "substitution", "variant", "change"})
_PARTNERS = frozenset({"query", "array", "first", "second"})
_CONTROLS = "control|ctrl|empty|non[ _-]?targeting|ntc|neg(ative)?|scrambled?|safe"
_NO_MUTATION = re.compile(rf"({WILD_TYPE.pattern}|{_CONTROLS})\.?|0", re.IGNORECASE)
_ALLELE = re.compile(rf"{RESIDUE}|{CODON}|.", re.IGNORECASE)
# Genes can have these names too: CAT, his, leu.
_BASE_CODON_OR_RESIDUE = re.compile(rf"[ACGTU]|{CODON}|(?=...$){RESIDUE}", re.IGNORECASE)
_FEWEST_GENES = 4  # fewer names that pair with themselves are states, such as "ko" and "high"


def recognise(table: Table, options: Options, *, alone: bool) -> Table:
    """The table with its columns of mutations gathered into lists, if it has any."""
    if options.mutations is not None:
        # Of several files, some may hold only the single mutants.
        named = [key for key in as_list(options.mutations) if alone or table.has(key)]
        return as_mutation_lists(table, table.find(named, "mutations"), options) if named else table
    if (split := _split_pairs(table)) and not slots.is_overruled(split[:1], options):
        pair, *halves = split
        words = {str(i): _mutations(half) for i, half in enumerate(halves, 1)}
        return singles.add_rows(slots.gather(table, words, [pair]), words, options)
    whole = table.named("genotype")
    if whole and spellings.kind(whole) in (spellings.FIELDS, spellings.SEQUENCES, spellings.DIGITS):
        return table
    for columns in _candidates(table):
        # True for mutations, False for loci, and None if it could be either.
        verdict = not slots.is_overruled(columns, options) and _hold_mutations(table, columns)
        if verdict and _are_spelt_as_alleles(columns):
            verdict = None
        if verdict:
            return as_mutation_lists(table, columns, options)
        if verdict is None and not options.genotype_columns:
            keys = table.selectors(columns)
            raise LandfitError(
                f"The columns {quoted(column.name for column in columns)} can be read in two "
                "ways. If each name in them is a mutation of its own, such as a deleted gene, give "
                f"{option('mutations', keys)}. If each column is one locus and the names are its "
                f"alleles, give {option('genotype', keys)}."
            )
    return table


def as_mutation_lists(table: Table, columns: list[Column], options: Options) -> Table:
    """The table with one column of lists in place of these, each of which names a mutation."""
    cell_errors.refuse_errors(table, columns)
    marks = [slots.slot_of(column.name)[0] for column in columns]
    if len(set(marks)) < len(marks):
        marks = [str(i + 1) for i in range(len(columns))]
    words = dict(zip(marks, map(_mutations, columns), strict=True))
    if isinstance(options.wildtype, str):  # the user's name for no mutation
        words = {mark: np.where(row == options.wildtype, "", row) for mark, row in words.items()}
    return singles.add_rows(slots.gather(table, words, columns), words, options)


def _split_pairs(table: Table) -> list[Column]:
    """The only column of text, if it holds pairs of genes such as "cdc4_rad9", and its halves."""
    texts = [column for column in table.columns if not column.is_numeric]
    if len(texts) != 1 or spellings.kind(texts[0]) not in (spellings.FIELDS, spellings.MUTATIONS):
        return []
    whole = texts[0]
    for mark in "|;,:/_- ":
        if all(text.count(mark) == 1 for text in whole.texts):
            parts = zip(*(text.split(mark) for text in whole.texts), strict=True)
            halves = [Column.of(whole.position, part, whole.codes) for part in parts]
            are_genes = not any(map(is_plain_change, halves[1].sample))
            return [whole, *halves] if are_genes and _hold_mutations(table, halves) else []
    return []


def _candidates(table: Table) -> list[list[Column]]:
    """Columns named alike, those that share most names first, or else a few that share names."""
    texts = [column for column in table.columns if _may_name_genes(column)]
    alike = defaultdict(list)
    for column in texts:
        mark, stem = slots.slot_of(column.name)
        if mark:
            alike[stem].append(column)
    if groups := [group for group in alike.values() if len(group) > 1]:
        return sorted(groups, key=lambda group: -len(_shared(group)))
    # Columns with unlike names and the same substitution are two proteins.
    shared = {name for name in _shared(texts) if not is_plain_change(name)}
    sharing = [column for column in texts if shared & _names(column)]
    return [sharing] if 1 < len(sharing) < 4 else []


def _may_name_genes(column: Column) -> bool:
    if names.has(column.name, names.CONDITION | names.REPLICATE):
        return False
    if column.is_numeric:
        return (
            column.is_whole
            and len(column.sample) >= _FEWEST_GENES
            and _are_called([column], _GENES)
        )
    return bool(_names(column))


def _hold_mutations(table: Table, columns: list[Column]) -> bool | None:
    """Whether the columns hold mutations rather than loci, or None if the cells allow both."""
    if len(columns) == 2 and _fill_a_triangle(*map(_mutations, columns)):
        return True
    named = {name for column in columns for name in _names(column)}
    are_residues = all(map(_ALLELE.fullmatch, named))
    if (are_residues and not _are_called(columns, _GENES)) or names.is_locus(columns[0].name):
        return False
    if not are_residues and _are_called(columns, frozenset({"query", "array"})):
        return True
    cells = [_mutations(column) for column in columns]
    pairs = {two for a, b in combinations(cells, 2) for two in zip(a, b, strict=True) if all(two)}
    has_self_pair = any(a == b for a, b in pairs)
    if _are_called(columns, _MUTATIONS) and all(map(is_plain_change, named)):
        recur = len(named) > len(columns) or (len(named) > 1 and bool(_shared(columns)))
        return recur and not (has_self_pair and len(named) < _FEWEST_GENES)
    if not _shared(columns):
        return _without_shared_names(table, columns, cells)

    called_genes = _are_called(columns, _GENES | _PARTNERS | _MUTATIONS)
    in_one_order = not any((b, a) in pairs for a, b in pairs if a != b)
    if has_self_pair:
        many = len(named) >= _FEWEST_GENES and not are_residues and len(columns) == 2
        is_crossed = len(pairs) == math.prod(len(_names(column)) for column in columns)
        return None if many and (called_genes or (in_one_order and not is_crossed)) else False
    if len(named) < 3 or not pairs:
        return False
    has_singles = not all(map(all, cells))
    if in_one_order and (called_genes or has_singles):
        return True
    return True if called_genes and not are_residues else None


def _are_spelt_as_alleles(columns: list[Column]) -> bool:
    """Whether all names are bases, codons or residues. A few of those pair like genes by chance."""
    named = set.union(*map(_names, columns))
    return bool(named) and all(map(_BASE_CODON_OR_RESIDUE.fullmatch, named))


def _fill_a_triangle(first: Array, second: Array) -> bool:
    """Whether most names are paired, in one order and never with themselves, unlike alleles."""
    pairs = {pair for pair in zip(first, second, strict=True) if all(pair)}
    n_names = len({name for pair in pairs for name in pair})
    in_one_order = not any((b, a) in pairs for a, b in pairs)
    enough = max(math.comb(_FEWEST_GENES, 2), 0.75 * math.comb(n_names, 2))
    return in_one_order and len(pairs) >= enough


def _without_shared_names(table: Table, columns: list[Column], cells: list[Array]) -> bool | None:
    """Some genes against others, or the named alleles of loci. Single mutants hint at genes."""
    named = [_names(column) for column in columns]
    if not _are_called(columns, _GENES | _PARTNERS | _MUTATIONS) or max(map(len, named)) < 2:
        return False
    marks = [slots.slot_of(column.name)[0] for column in columns]
    if singles.columns_of(table, dict(zip(marks, cells, strict=True))):
        return True
    are_alleles = all(is_plain_change(name) for some in named for name in some)
    are_alleles |= any(some and all(map(_ALLELE.fullmatch, some)) for some in named)
    return False if are_alleles or all(map(all, cells)) else None


def _are_called(columns: list[Column], vocabulary: frozenset[str]) -> bool:
    parts = (slots.slot_of(column.name) for column in columns)
    return all(not vocabulary.isdisjoint((mark, *stem)) for mark, stem in parts)


def _names(column: Column) -> set[str]:
    return {text for text in column.sample if not _NO_MUTATION.fullmatch(text)}


def _shared(columns: list[Column]) -> set[str]:
    """The names that stand in more than one of the columns."""
    times = Counter(name for column in columns for name in _names(column))
    return {name for name in times if times[name] > 1}


def _mutations(column: Column) -> Array:
    """The name in each row, or "" for a control or a blank."""
    column = column.distinct
    none = [
        (is_gap(text) and text != "M") or bool(_NO_MUTATION.fullmatch(text))
        for text in column.texts
    ]
    return np.where(none, "", column.texts)[column.codes]
