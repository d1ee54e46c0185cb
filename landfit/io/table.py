"""A table of text cells, which is what every kind of file is brought to."""

import math
import re
import unicodedata
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from numbers import Integral
from typing import Any

import numpy as np
import pandas as pd

from landfit._util.limits import check_size
from landfit.data.arguments import as_list
from landfit.data.design import Array, code_type
from landfit.data.genotypes.sites import spelling
from landfit.data.genotypes.strings import sample
from landfit.data.reading import listing, quoted, shortened
from landfit.errors import LandfitError
from landfit.io import names
from landfit.io.numbers import FULL_WIDTH, is_gap, is_nearly_number, is_number

# The most alleles at a locus, or environments in a column, that are recognised unasked.
FEW_VALUES = 100

_INVISIBLE = "\ufeff\u200b\u200e\u200f\u2060"
# How text is kept from becoming a formula or a number: '=A1, '0010, '0010' and ="0010".
_GUARDED = re.compile(r"""'([-=+@'].*)|=?"(.*)"|['‘](.*?)['’]?""", re.DOTALL)
_WHOLE_NUMBER = re.compile(r"(\d+|\d{1,3}(\W\d{3})+(?<!\.\d{3}))(\.0+)?|\d(\.\d+)?[eE]\+?0[4-9]")


def clean(cell: str) -> str:
    """A cell without spaces, invisible marks or the quotes that guard it in a spreadsheet."""
    text = cell.strip().strip(_INVISIBLE).strip().replace("−", "-")
    if not text.isascii():  # one name must not count as two because of how it was typed
        text = unicodedata.normalize("NFC", text).translate(FULL_WIDTH)
    match = _GUARDED.fullmatch(text)
    return match[match.lastindex or 0] if match else text


def as_text(value: Any) -> str:
    """A cell of a spreadsheet or a DataFrame as it would stand in a text file."""
    if isinstance(value, float | np.floating):
        number = float(value)
        if number.is_integer() and abs(number) < 1e15:
            return str(int(number))
        return "" if math.isnan(number) else str(number)
    if isinstance(value, list | tuple | np.ndarray):
        return ", ".join(map(as_text, value))
    return "" if value is None or value is pd.NA or value is pd.NaT else str(value)


def _loose_form(text: str) -> str | float:
    """A cell without the differences that do not matter: case, spaces, 1.0 against 1."""
    plain = spelling(text).replace(",", ".")
    is_plain_number = is_number(text) and plain.lstrip("-").replace(".", "", 1).isdecimal()
    return float(plain) if is_plain_number else " ".join(text.casefold().rstrip(".").split())


def _texts(values: Iterable[Any]) -> Array:
    return np.array([as_text(value) for value in values], object)


@dataclass(frozen=True, eq=False)
class Column:
    """Cells as `texts[codes]`, so that work on a column with few values is done once for each."""

    name: str
    position: int
    values: Array  # texts, or floats where all are plain numbers; two may be equal
    codes: Array
    full_name: str = ""  # from all the rows of the header; empty for a column without a name
    spelling: str | None = None  # how it spells genotypes, where that need not be guessed
    parts: tuple["Column", ...] = ()  # the file's columns, if it was made from several
    absent_from: tuple[str, ...] = ()  # of several files, those that lack it

    @classmethod
    def of(cls, position: int, texts: Any, codes: Array | None = None) -> "Column":
        """A column of these cells or, with `codes`, of `texts[codes]`."""
        cells = np.asarray(texts, object)
        if codes is None and len(set(sample(cells))) <= FEW_VALUES:
            codes, cells = pd.factorize(cells)
        codes = (
            np.arange(len(cells)) if codes is None else codes.astype(code_type([len(cells) or 1]))
        )
        joined = "".join(cells.tolist())
        if not joined.isascii() or any(char in joined for char in " \t\n\r'\""):
            cells = np.array([clean(cell) for cell in cells], object)
        return cls(f"column {position}", position, cells, codes)

    @classmethod
    def of_numbers(cls, position: int, numbers: Array) -> "Column":
        """Measurements need never become text, which would take longer than all else."""
        return cls(f"column {position}", position, numbers, np.arange(len(numbers)))

    @cached_property
    def texts(self) -> Array:
        return self.values if self.values.dtype == object else _texts(self.values)

    def with_cells(self, cells: Array) -> "Column":
        """The same column with other cells."""
        other = Column.of(self.position, cells)
        return replace(self, values=other.values, codes=other.codes)

    @property
    def aliases(self) -> set[tuple[str, ...]]:
        """The words by which a user may name it."""
        return set(map(names.words, (self.name, self.full_name, str(self.position)))) - {()}

    @property
    def is_blank(self) -> bool:
        return not self.sample and not any(self.texts)

    def __repr__(self) -> str:
        return f"<Column {self.name!r}>"

    @property
    def cells(self) -> Array:
        return self.texts[self.codes]

    def where(self, texts: Sequence[bool] | Array) -> Array:
        """The mask of rows, from a mask of the column's `texts`."""
        return np.asarray(texts, bool)[self.codes]

    def rows_with(self, values: Sequence[str]) -> Array:
        """The rows with any of these values as typed or, failing that, in another case or form.

        Beside a common value, such a form in one row only is a typing slip, and is taken too.
        """
        column = self.distinct
        loose = [_loose_form(text) for text in column.texts]
        keep = np.zeros(len(loose), bool)
        for value in values:
            exact = column.texts == value
            alike = np.array([text == _loose_form(value) for text in loose], bool)
            if not alike.any():
                raise LandfitError(
                    f"No row has {quoted([value])} in column {quoted([self.name])}. "
                    f"Choose from {quoted(column.texts, 40)}."
                )
            slips = alike & (column.counts == 1) & (column.counts[exact].sum() > 3)
            keep |= exact | slips if exact.any() else alike
        return column.where(keep)

    def take(self, rows: Array) -> "Column":
        """The column in these rows, without the values that none of them has."""
        codes = self.codes[rows]
        used = np.bincount(codes, minlength=len(self.values)) > 0
        renumbered = (np.cumsum(used) - 1).astype(codes.dtype)[codes]
        return replace(self, values=self.values[used], codes=renumbered)

    @cached_property
    def distinct(self) -> "Column":
        """The same column with each text once."""
        codes, texts = pd.factorize(self.texts)
        same = len(texts) == len(self.texts)
        return self if same else replace(self, values=texts, codes=codes[self.codes])

    @cached_property
    def counts(self) -> Array:
        """The number of rows with each of the `values`."""
        return np.bincount(self.codes, minlength=len(self.values))

    @cached_property
    def sample(self) -> list[str]:
        """Some different cells that are not gaps."""
        some = [text for text in _texts(sample(self.values)) if not is_gap(text)]
        if len(some) < FEW_VALUES < len(self.values):
            some = sample([text for text in self.distinct.texts if not is_gap(text)])
        return list(dict.fromkeys(some))

    @cached_property
    def has_few_values(self) -> bool:
        return len(self.sample) <= FEW_VALUES and len(self.distinct.texts) <= FEW_VALUES

    @cached_property
    def is_numeric(self) -> bool:
        """Words among the numbers do not change this: they are faults, to be reported."""
        return 3 * sum(map(is_nearly_number, self.sample)) >= max(len(self.sample), 1)

    @cached_property
    def is_whole(self) -> bool:
        """Whether it holds whole numbers from 0, as counts are."""
        return (
            bool(self.sample)
            and self.is_numeric
            and all(_WHOLE_NUMBER.fullmatch(text) for text in self.sample if is_nearly_number(text))
        )


@dataclass(frozen=True, eq=False)
class Table:
    """Named columns, with what is known so far about how to read them."""

    columns: list[Column]
    row_labels: Array  # what the user calls each row
    unit: str = "line"  # what the user calls a row
    notes: tuple[str, ...] = ()
    left_out: dict[str, int] = field(default_factory=dict)  # how many rows, by reason
    allele_counts: tuple[int, ...] = ()  # of the first columns, where the file states them
    wildtype: str | None = None  # where the file states it
    semicolons: bool = False  # between the cells, which hints at decimal commas
    roles: dict[str, list[str]] = field(default_factory=dict)  # columns that the format names
    restated: Array | None = None  # a mask of the single mutants that `shapes.singles` added
    transposed_by: str = ""  # of a table turned on its side, what its rows differed in

    def __post_init__(self) -> None:
        check_size(len(self), "rows")
        check_size(len(self.columns), "columns")

    def __len__(self) -> int:
        return len(self.row_labels)

    @classmethod
    def from_frame(cls, frame: pd.DataFrame) -> "Table":
        """A DataFrame's columns, followed by its index unless that only numbers the rows."""
        row_labels, stated = frame.index.to_numpy(), frame.attrs.get("wildtype")
        if not pd.api.types.is_integer_dtype(frame.index) or frame.index.name is not None:
            levels = [frame.index.get_level_values(i) for i in range(frame.index.nlevels)]
        else:
            levels = []
        columns = []
        for position, (label, cells) in enumerate([*frame.items(), *((i.name, i) for i in levels)]):
            column = _from_series(position, cells)
            parts = label if isinstance(label, tuple) else (label,)
            name = " ".join(filter(None, (clean(as_text(part)) for part in parts)))
            unnamed = not name or name == str(position) or name.startswith("Unnamed: ")
            columns.append(column if unnamed else replace(column, name=name, full_name=name))
        filled = [c for c in columns if not c.is_blank or names.is_fitness(c.full_name)]
        return cls(filled, row_labels, "row", wildtype=stated)

    def without(self, reason: str, rows: Array) -> "Table":
        """Leave out these rows, and keep count of them if there is a reason to give."""
        if not rows.any():
            return self
        counted = {reason: self.left_out.get(reason, 0) + int(rows.sum())} if reason else {}
        columns = [column.take(~rows) for column in self.columns]
        restated = None if self.restated is None else self.restated[~rows]
        return replace(
            self, columns=columns, row_labels=self.row_labels[~rows], restated=restated,
            left_out=self.left_out | counted,
        )  # fmt: skip

    @property
    def has_lists(self) -> bool:
        """Whether columns of mutations were gathered into one."""
        return any(column.parts for column in self.columns)

    @property
    def column_names(self) -> str:
        """The names of the columns, for a message."""
        return quoted(column.name for column in self.columns)

    def name_rows(self, rows: Sequence[int] | Array) -> str:
        """These rows as the user knows them, for a message: "lines 4, 7"."""
        return f"{self.unit}{'s' if len(rows) > 1 else ''} {listing(self.row_labels[rows], 5)}"

    def matching(self, columns: Sequence[Column]) -> list[Column]:
        """This table's version of columns that were chosen before rows were left out."""
        mine = {column.position: column for column in self.columns}
        return [mine[column.position] for column in columns]

    def named(self, name: str) -> Column | None:
        """The column with just this name, in any case."""
        return next(
            (column for column in self.columns if column.name.lower() == name.lower()), None
        )

    def has(self, key: Any) -> bool:
        """Whether a column has this name or position."""
        return any(names.words(str(key)) in column.aliases for column in self.columns)

    def selectors(self, columns: Sequence[Column]) -> list[str]:
        """What to type for each column: its name if that is plain and its own, or its position."""

        def is_enough(column: Column) -> bool:
            plain = shortened(column.name) == column.name and "=" not in column.name
            found = self._find(column.name, "") if plain and column.full_name else []
            return [other.position for other in found] == [column.position]

        return [column.name if is_enough(column) else str(column.position) for column in columns]

    def find(self, keys: Any, role: str) -> list[Column]:
        """The columns meant by a name or position, or by a list of them."""
        found = [column for key in as_list(keys) for column in self._find(key, role)]
        if not found:
            raise LandfitError(f"{role} is an empty list. Name a column, or leave it out.")
        return list(dict.fromkeys(found))

    def _find(self, key: Any, role: str) -> list[Column]:
        if isinstance(key, Column):
            return self.matching([key])
        text = clean(as_text(key))
        wanted = names.words(text)
        position = int(text) if isinstance(key, Integral | str) and text.isdecimal() else None
        for matches in (  # from the strictest reading of the key to the loosest
            lambda column: text in (column.name, column.full_name),
            lambda column: wanted and wanted in map(names.words, (column.name, column.full_name)),
            lambda column: any(wanted in part.aliases for part in column.parts),
            lambda column: column.position == position,
            lambda column: wanted and wanted == names.words(names.group(column.name)),
            lambda column: text == f"{column.name} ({column.position})",
            lambda column: text == f"{names.without_replicate(column.name)} replicates",
        ):
            if found := list(filter(matches, self.columns)):
                return found
        # Long names may be shortened to some of their words.
        found = [
            column
            for column in self.columns
            if wanted and position is None and set(wanted) <= set(names.words(column.full_name))
            if names.error_kind(text) == names.error_kind(column.name)
        ]
        if len(found) == 1:
            return found
        raise LandfitError(
            f"There is no {'single ' if found else ''}column {quoted([text])} for {role}. "
            f"Choose from {quoted((column.name for column in found or self.columns), 40)}."
        )


def _from_series(position: int, cells: pd.Series | pd.Index) -> Column:
    if cells.dtype == np.float64 and len(set(sample(cells.to_numpy()))) > FEW_VALUES:
        return Column.of_numbers(position, cells.to_numpy())
    mixed = cells.dtype == object  # lists cannot be counted, and True would merge with 1
    codes, values = pd.factorize(cells.map(as_text) if mixed else cells, use_na_sentinel=False)
    return Column.of(position, _texts(values.tolist()), codes)


class SeveralEnvironments(LandfitError):
    """A table with more than one landscape. `choices` has the options that select each."""

    choices: dict[str, dict[str, Any]]

    @classmethod
    def among(cls, choices: dict[str, dict[str, Any]], message: str) -> "SeveralEnvironments":
        error = cls(message)
        error.choices = choices
        return error
