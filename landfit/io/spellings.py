"""Genotypes in a single column: bit strings, sequences and lists of mutations."""

import re
from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from landfit._util.limits import check_sites
from landfit.data.design import Array
from landfit.data.genotypes import mutations, strings
from landfit.data.genotypes.changes import is_plain_change
from landfit.data.genotypes.sites import INDEL, NO_GENOTYPE, WILD_TYPE, BadRow, Genotypes
from landfit.data.reading import count, option, quoted
from landfit.io import alleles, names
from landfit.io.numbers import is_gap
from landfit.io.table import Column

# Kinds of spelling, in the order in which they are preferred.
MUTATIONS, DIGITS, SEQUENCES, FIELDS, NAMES = KINDS = (
    "mutations", "digits", "sequences", "fields", "names",
)  # fmt: skip
LISTED = "listed"  # mutations that had a cell each, so that any name will do

_BETWEEN = "\x1f"  # separates the mutations of a LISTED cell, since no name has it
_SEQUENCE = re.compile(r"[A-Za-z*_.?-]+|[-+]+")
_BRACKETS = re.compile(r"[\[\](){}'\"]")
_ROUNDED = re.compile(r"\d([.,]\d+)?E\+\d+", re.IGNORECASE)
_EXCEL_DIGITS = 15


def kind(column: Column) -> str | None:
    """How the column would spell whole genotypes, or None if it cannot."""
    if column.spelling:
        return column.spelling
    some = [text for text in column.sample if not WILD_TYPE.fullmatch(text)]
    if not some or max(map(len, some)) < 2:
        return None
    digits = [re.sub(r"[.,]0+$", "", text) for text in some if not _ROUNDED.fullmatch(text)]
    if _mostly([text.isdecimal() for text in digits]):
        return (
            DIGITS if _are_alleles([text for text in digits if text.isdecimal()], column) else None
        )
    if column.is_numeric:
        return None
    if all("|" in text for text in some):
        return FIELDS
    if mutations.are_substitutions(some):
        return MUTATIONS
    if strings.has_fields([_BRACKETS.sub("", text).strip() for text in some]):
        return FIELDS
    if mutations.are_names(column.sample):
        return NAMES
    sizes = np.bincount(strings.lengths(some))
    aligned = 2 * sizes.max() > len(some) and sizes.argmax() > 1
    return SEQUENCES if aligned and _mostly([bool(_SEQUENCE.fullmatch(t)) for t in some]) else None


def parse(column: Column, wildtype: object = None) -> Genotypes:
    """The genotype of each row. `wildtype` may be what the wild type's row is called."""
    spelling = kind(column)
    if spelling is None:
        return alleles.from_columns([column])
    column = column.distinct if spelling in (MUTATIONS, NAMES, LISTED) else column
    try:
        if spelling == LISTED:
            genotypes = _from_listed(column.texts)
        elif spelling in (MUTATIONS, NAMES):
            genotypes = _from_lists(column.texts, wildtype)
        elif spelling == FIELDS:
            genotypes = _from_fields(column.texts)
        else:
            genotypes = _from_characters(column.texts, spelling == DIGITS, wildtype)
    except BadRow as error:
        raise type(error).at(np.argmax(column.codes == error.row), str(error)) from None
    check_sites(len(column.codes), len(genotypes.sites))
    in_order = len(column.texts) == len(column.codes) and np.all(np.diff(column.codes) == 1)
    genotypes = genotypes if in_order else genotypes.take(column.codes)
    return alleles.without_unreadable(genotypes) if spelling in (SEQUENCES, FIELDS) else genotypes


def listed(words: Iterable[str]) -> str:
    """The cell for these mutations, in a column that is LISTED."""
    return _BETWEEN.join(sorted(set(words) - {""}))


def unlisted(text: str) -> list[str]:
    """The mutations in a cell that `listed` made."""
    return text.split(_BETWEEN) if text else []


def _from_listed(texts: Array) -> Genotypes:
    lists = list(map(unlisted, texts))
    words = {word for row in lists for word in row}
    return mutations.from_lists(lists, names=2 * sum(map(is_plain_change, words)) < len(words))


def _mostly(tests: list[bool]) -> bool:
    return bool(tests) and sum(tests) >= 0.75 * len(tests)


def _are_alleles(digits: list[str], column: Column) -> bool:
    """Whether each digit is an allele, or the digits make a number."""
    if max(map(len, digits)) < 2:
        return False
    if _mostly([set(text) <= {"0", "1"} for text in digits]) and len(digits) > 2:
        return len(digits) > 3 or all(set(text) <= {"0", "1"} for text in digits)
    values = sorted(int(text[-18:]) for text in digits)
    # Serial numbers lie close together, and use nearly every digit.
    serial = values[-1] - values[0] < 2 * len(values) and len(set("".join(digits))) > 7
    padded = any(len(text) > 1 and text[0] == "0" for text in digits)
    named = names.has(column.name, names.GENOTYPE) and not names.is_bookkeeping(column.name)
    all_digits = len(set("".join(digits))) == 10
    return not serial and (
        padded or (named and not (all_digits and len(set(map(len, digits))) > 1))
    )


def _from_lists(texts: Array, wildtype: object) -> Genotypes:
    """A blank is the wild type, unless that has a name. NA is no genotype."""
    named = np.array([bool(WILD_TYPE.fullmatch(text)) for text in texts])
    if isinstance(wildtype, str) and not mutations.are_substitutions([wildtype]):
        named |= texts == wildtype
    none = np.array([text.lower() in ("-", "–", "—", ".", "none") for text in texts])
    gaps = np.array([is_gap(text) and len(text) != 1 for text in texts]) & ~none
    blank = texts == ""
    assumed = blank.any() and not named.any() and not none.any()
    genotypes = mutations.parse(np.where(named | none | gaps, "", texts).tolist())
    notes = ("An empty list of mutations was taken as the wild type.",) if assumed else ()
    return replace(genotypes, notes=notes).without(NO_GENOTYPE, gaps & ~(blank & assumed))


def _from_fields(texts: Array) -> Genotypes:
    bare = [text if "|" in text else _BRACKETS.sub("", text).strip() for text in texts]
    gaps = np.array([is_gap(text) or bool(WILD_TYPE.fullmatch(text)) for text in bare])
    filled = np.where(gaps, bare[int(np.argmin(gaps))], np.array(bare, object))
    return strings.from_strings(filled.tolist()).without(NO_GENOTYPE, gaps)


def _from_characters(texts: Array, digits: bool, wildtype: object) -> Genotypes:
    texts, notes = _with_zeros(texts) if digits else (_in_one_case(texts), ())
    sizes = strings.lengths(texts)
    width = int(np.bincount(sizes)[2:].argmax()) + 2
    pattern = re.compile(r"[0-9]*" if digits else _SEQUENCE.pattern)
    odd = sizes != width
    joined = "".join(texts[~odd].tolist())
    if not pattern.fullmatch(joined) or not (digits or joined == joined.upper()):
        odd |= [not pattern.fullmatch(text) or _is_word(text) for text in texts]
    usual = texts[int(np.argmin(odd))]
    texts, reasons = texts.copy(), {NO_GENOTYPE: np.zeros_like(odd), INDEL: np.zeros_like(odd)}
    for row in np.flatnonzero(odd).tolist():
        text, texts[row] = texts[row], usual
        if WILD_TYPE.fullmatch(text):
            texts[row] = _wild_sequence(text, width, digits, wildtype, row)
        elif is_gap(text):
            reasons[NO_GENOTYPE][row] = True
        elif not digits and pattern.fullmatch(text):
            reasons[INDEL][row] = True
        else:
            like = f"a genotype like {quoted([usual])}"
            raise BadRow.at(row, f"{quoted([text])} is not {like}. Correct it, or remove the row.")
    genotypes = replace(strings.from_sequences(texts.tolist()), notes=notes)
    for reason, rows in reasons.items():
        genotypes = genotypes.without(reason, rows)
    return genotypes


def _is_word(text: str) -> bool:
    """A word can have the length of a sequence. In capitals, NA and NAN are residues."""
    return text in ("nan", "NaN", "null", "None", "wildtype", "Wildtype")


def _wild_sequence(text: str, width: int, digits: bool, wildtype: object, row: int) -> str:
    if isinstance(wildtype, str) and len(wildtype) == width:
        return wildtype
    if digits:
        return "0" * width
    remedy = f"Give it with {option('wildtype', 'SEQUENCE')}"
    raise BadRow.at(row, f"{quoted([text])} does not say what the sequence is. {remedy}.")


def _in_one_case(texts: Array) -> Array:
    """Case means nothing where it changes only from row to row, unlike in ab, aB, Ab and AB."""
    joined = "".join(texts.tolist())
    if joined in (joined.upper(), joined.lower()):
        return texts
    if any(text not in (text.upper(), text.lower()) and not _is_word(text) for text in texts):
        return texts
    return np.array([text if _is_word(text) else text.upper() for text in texts], object)


def _with_zeros(texts: Array) -> tuple[Array, tuple[str, ...]]:
    """Put back the leading zeros that a spreadsheet drops when it takes digits for a number."""
    if not "".join(texts).isdecimal():
        for row in [row for row, text in enumerate(texts) if _ROUNDED.fullmatch(text)][:1]:
            raise _digits_lost(row, texts[row])
        texts = np.array([re.sub(r"^(\d+)[.,]0+$", r"\1", text) for text in texts], object)
    sizes = strings.lengths(texts)
    if sizes.min() == sizes.max():
        return texts, ()
    numeric = np.array([text.isdecimal() for text in texts])
    with_zero = np.array([len(text) > 1 and text[0] == "0" for text in texts]) & numeric
    width = int(np.bincount(sizes[with_zero]).argmax() if with_zero.any() else sizes[numeric].max())
    short = numeric & (sizes < width) & ~with_zero
    if with_zero.any() and any(
        texts[row].zfill(width) in texts[with_zero] for row in np.flatnonzero(short)[:1]
    ):
        return texts, ()  # a digit is missing, and it is not a leading zero
    if (
        short.any()
        and width > _EXCEL_DIGITS
        and all(t.endswith("0") for t in texts[sizes == width])
    ):
        raise _digits_lost(int(sizes.argmax()), texts[sizes.argmax()])
    padded = np.array(
        [t.zfill(width) if s else t for t, s in zip(texts, short, strict=True)], object
    )
    note = f"Leading zeros were restored to {count(int(short.sum()), 'genotype')}."
    return padded, (note,) if short.any() else ()


def _digits_lost(row: int, text: str) -> BadRow:
    return BadRow.at(
        row,
        f"a spreadsheet has rounded the genotype {quoted([text])} as if it were a number. Go back "
        "to the original file, and keep that column as text.",
    )
