"""From a source to a Landscape, with an account of each choice made on the way."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

from landfit.data.landscape import Landscape
from landfit.data.reading import option, quoted
from landfit.errors import LandfitError, warn
from landfit.io import several_files, sources
from landfit.io.formats import dimsum, enrich2, gpmap
from landfit.io.options import Options
from landfit.io.roles import read_table
from landfit.io.shapes import pairs, positions, samples
from landfit.io.table import SeveralEnvironments, Table


def read(
    source: Any,
    *,
    genotype: Any = None,
    mutations: Any = None,
    fitness: Any = None,
    se: Any = None,
    variance: Any = None,
    before: Any = None,
    after: Any = None,
    log: bool = False,
    lower_is_fitter: bool = False,
    wildtype: Any = None,
    where: Mapping[Any, Any] | None = None,
    sheet: str | int | None = None,
    ranks_only: bool = False,
    ignore: Any = None,
    missing: Any = None,
    decimal: str | None = None,
    encoding: str | None = None,
) -> Landscape:
    """Read a landscape from a table.

    Columns are found from their names and cells; where that leaves a doubt, the error says which
    option settles it. A column is given by its name, or by its position from 0.

    Parameters
    ----------
    source
        A path, "-" for standard input, an open file or a DataFrame. A list of these makes one
        landscape, as do single and double mutants, or genotypes and their fitness.
    genotype
        The column of genotypes, or a column for each locus.
    mutations
        Columns that each name one of a genotype's mutations, as for pairs of genes.
    fitness
        The column of fitness, or several that are replicates.
    se, variance
        The column of standard errors or their squares, or one for each column of fitness.
    before, after
        The columns of read counts before and after selection, in place of `fitness`. Lists are
        replicates, in the same order; they may share one column `before`. Where each sample has its
        own rows, name those instead, as in "time=0".
    log
        Take natural logs, before averaging replicates. Counts always give logs.
    lower_is_fitter
        Change the sign, as for a dissociation constant.
    wildtype
        The genotype with the reference alleles, or the name of its row. By default the file shows
        it, or else the commonest alleles stand in, with a note.
    where
        Keep the rows with these values, as in {"species": "E. coli"}.
    sheet
        A workbook's sheet, by name or position.
    ranks_only
        Only the order of the values is known.
    ignore
        Columns to set aside. Rows that differ only in them become replicates.
    missing
        Words or numbers that mark a gap, beside the usual ones.
    decimal
        "." or ",", where 1,234 could mean either.
    encoding
        The code page of a file that is not Unicode; by default Windows-1252.

    Returns
    -------
    Landscape
        Its `describe()` says what was read, and what was left out.
    """
    options = Options(
        genotype=genotype, mutations=mutations, fitness=fitness, se=se, variance=variance,
        before=before, after=after, log=log, lower_is_fitter=lower_is_fitter, wildtype=wildtype,
        where=where, sheet=sheet, ranks_only=ranks_only, ignore=ignore, missing=missing,
        decimal=decimal, encoding=encoding,
    )  # fmt: skip
    name, tables = _load(source, options)
    with _errors_prefixed_with(name):
        land = _read_sheet(name, tables, options)
    warn(land.reading.warnings)
    return land


def environments(source: Any, **options: Any) -> dict[str, Landscape]:
    """Every landscape in a file: its sheets, its columns of fitness and its groups of rows.

    Parameters
    ----------
    source, **options
        As for `read`. The options apply to each landscape.

    Returns
    -------
    dict
        The landscapes, by the names of their environments.
    """
    checked = Options(**options)
    name, tables = _load(source, checked)
    with _errors_prefixed_with(name):
        found = {
            ", ".join(labels or land.reading.columns): land
            for labels, land in _each_environment(name, tables, checked, ())
        }
    warn(f"{label}: {doubt}" for label, land in found.items() for doubt in land.reading.warnings)
    return found


@contextmanager
def _errors_prefixed_with(prefix: str) -> Iterator[None]:
    try:
        yield
    except LandfitError as error:
        raise LandfitError(f"{prefix}: {error}" if prefix else str(error)) from None


def _load(source: Any, options: Options) -> tuple[str, dict[str, Table]]:
    """What to call the source, and its tables by sheet. Several files make one table."""
    named = sources.by_name(source)
    if len(named) == 1:
        ((name, only),) = named.items()
        with _errors_prefixed_with(name):
            return name, sources.load(only, sheet=options.sheet, encoding=options.encoding)
    parts = {}
    for name, part in named.items():
        with _errors_prefixed_with(name):
            tables = sources.load(part, sheet=options.sheet, encoding=options.encoding, alone=False)
            parts[name] = _genotypes_in_rows(_sheet(tables, options)[1], options, alone=False)
    return ", ".join(named), {"": several_files.combine(parts)}


def _each_environment(
    name: str, tables: dict[str, Table], options: Options, labels: tuple[str, ...]
) -> Iterator[tuple[tuple[str, ...], Landscape]]:
    try:
        yield labels, _read_sheet(name, tables, options)
    except SeveralEnvironments as found:
        for label, choice in found.choices.items():
            where = {**(options.where or {}), **choice.get("where", {})}
            narrowed = replace(replace(options, **choice), where=where)
            with _errors_prefixed_with(f"Environment {quoted([label])}"):
                yield from _each_environment(name, tables, narrowed, (*labels, label))


def _read_sheet(name: str, tables: dict[str, Table], options: Options) -> Landscape:
    sheet, table = _sheet(tables, options)
    return read_table(
        samples.recognise(_genotypes_in_rows(table, options), options), options, name, sheet
    )


def _sheet(tables: dict[str, Table], options: Options) -> tuple[str, Table]:
    if len(tables) > 1 and options.sheet is None:
        raise SeveralEnvironments.among(
            {sheet: {"sheet": sheet} for sheet in tables},
            f"Several sheets hold tables: {quoted(tables, 40)}. Choose one, as with "
            f"{option('sheet', next(iter(tables)))}, or use --all-environments "
            "(landfit.io.environments).",
        )
    sheet = str(options.sheet) if len(tables) > 1 else next(iter(tables))
    return sheet, tables[sheet]


def _genotypes_in_rows(table: Table, options: Options, *, alone: bool = True) -> Table:
    """The table with a genotype in each row, as a known format or shape says to read it."""
    if not len(table) or table.has_lists:
        return table
    table = dimsum.recognise(gpmap.recognise(enrich2.recognise(table)), options, alone=alone)
    table = table if table.has_lists else positions.recognise(table, options)
    return table if table.has_lists else pairs.recognise(table, options, alone=alone)
