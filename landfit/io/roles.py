"""From a table with a row for each genotype to a Landscape: each column is given its role."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from landfit.data.arguments import as_list
from landfit.data.genotypes.mutations import TwoWildTypes
from landfit.data.genotypes.sites import BadRow
from landfit.data.landscape import Landscape
from landfit.data.reading import Reading, listing, quoted
from landfit.errors import LandfitError
from landfit.io import cell_errors, counts, layout, names, repeats, several_files, values
from landfit.io.doubts import doubts
from landfit.io.options import Options
from landfit.io.shapes import singles
from landfit.io.stated_errors import Errors, error_columns, standard_errors
from landfit.io.table import Column, Table, as_text, clean
from landfit.io.typos import typos
from landfit.io.wildtype import find_wildtype
from landfit.io.writing import RANKS


def read_table(table: Table, options: Options, name: str, sheet: str) -> Landscape:
    """The landscape in a table with a genotype in each row. `name` and `sheet` are its source."""
    options = _with_implied(table, options)
    table, selected = _select(table, options.where or {})
    if not len(table):
        raise LandfitError("The table has no rows. It needs one for each genotype.")
    taken = {column.position for column in selected}
    for role in ("genotype", "se", "variance", "ignore"):
        if (keys := getattr(options, role)) is not None and as_list(keys):
            taken |= {column.position for column in table.find(keys, role)}

    def free() -> list[Column]:
        return [column for column in table.columns if column.position not in taken]

    reads = None if options.before is None else counts.Counts.from_options(table, options)
    fitness = (
        reads.before + reads.after if reads else values.fitness_columns(table, free(), options)
    )
    several_files.check_present(fitness, "fitness")
    measured = values.read_values(table, fitness, options)
    # Footnotes have no value. Without them, the other columns show plainly what they hold.
    has_value = np.asarray(~np.isnan(measured).all(axis=1))
    keep = singles.rows_to_keep(table, fitness, has_value)
    table = table.without("", ~keep).without("no value", ~has_value[keep])
    measured, fitness = measured[keep & has_value], table.matching(fitness)
    taken |= {column.position for column in fitness}
    errors = Errors([]) if reads else error_columns(table, free(), fitness, options)
    taken |= {column.position for column in errors.used}
    found = _genotypes(table, free(), fitness, options)
    taken |= {column.position for column in (*found.columns, *found.redundant)}
    genotypes, wildtype = find_wildtype(table, found, free(), options.wildtype)
    repeats.check_merges(table, found, free())

    ignored = table.find(options.ignored, "ignore") if options.ignored else []
    reading = _reading_record(table, found, fitness, errors, selected, sheet)
    reading = replace(
        reading, source=name, log=bool(options.log), lower_is_fitter=bool(options.lower_is_fitter)
    )
    common: dict[str, Any] = {
        "wildtype": wildtype,
        "ranks_only": options.ranks_only or fitness[0].name == RANKS,
        "batches": repeats.batches(genotypes, free(), ignored),
    }
    if reads:
        reading = replace(reading, columns=reads.ratios)
        land = counts.assemble(genotypes, measured, reads, reading=reading, **common)
    else:
        se = standard_errors(table, errors, options)
        if options.log:
            measured[~genotypes.kept] = 1  # a stop codon may well have fitness 0
            measured, se = values.logs(table, fitness, measured, se)
        measured = 0 - measured if options.lower_is_fitter else measured  # -measured has -0.0
        land = Landscape.assemble(genotypes, measured, se, reading=reading, **common)
    doubted = doubts(land, table, free(), options) + typos(table, genotypes)
    return land.with_reading(replace(land.reading, warnings=(*land.reading.warnings, *doubted)))


def _with_implied(table: Table, options: Options) -> Options:
    """The user's options, and otherwise those that the file's format or shape implies."""
    where = dict(options.where or {})
    implied: dict[str, Any] = {
        r: table.roles[r] for r in ("genotype", "fitness") if r in table.roles
    }
    # In a table that was turned on its side, the user's rows have become columns.
    for key in [key for key in where if table.transposed_by and isinstance(key, str)]:
        if names.words(key) == names.words(table.transposed_by):
            implied["fitness"] = where.pop(key)
    if options.before is not None:
        implied = {"genotype": implied.get("genotype")}
        options = replace(options, log=True)
    implied = {role: keys for role, keys in implied.items() if getattr(options, role) is None}
    return replace(options, where=where, mutations=None, **implied)


def _genotypes(
    table: Table, free: list[Column], fitness: list[Column], options: Options
) -> layout.Layout:
    try:
        found = layout.find_genotypes(table, free, fitness[0], options)
    except BadRow as error:
        holders = [column for column in table.columns if layout.spells_genotypes(column)]
        cell_errors.refuse_errors(table, holders)
        problem = f"In {table.name_rows([error.row])}, {error}"
        if isinstance(error, TwoWildTypes):
            repeats.check_backgrounds(table, free, fitness[0], options, problem)
        raise LandfitError(problem) from None
    if set(found.columns) & set(fitness):
        raise LandfitError("The same column cannot hold both the genotype and its fitness.")
    cell_errors.refuse_errors(table, found.columns)
    several_files.check_present(found.columns, "genotype")
    return found


def _select(table: Table, where: Mapping[Any, Any]) -> tuple[Table, dict[Column, list[str]]]:
    """The rows that `where` asks for, and what it asked of each column."""
    selected = {}
    for key, wanted in where.items():
        column = table.find([key], "where")[0].distinct
        selected[column] = [clean(as_text(value)) for value in as_list(wanted)]
        table = table.without("not selected", ~column.rows_with(selected[column]))
    return table, selected


def _reading_record(
    table: Table,
    found: layout.Layout,
    fitness: list[Column],
    errors: Errors,
    selected: dict[Column, list[str]],
    sheet: str,
) -> Reading:
    used = {
        "genotype": [*found.redundant, *found.columns],
        "fitness": fitness,
        "errors": errors.used,
    }
    positions = {column.position for columns in (*used.values(), selected) for column in columns}
    used["ignored"] = [column for column in table.columns if column.position not in positions]
    columns = {role: _as_in_file(group) for role, group in used.items()}
    where = {column.name: wanted for column, wanted in selected.items()}

    rows = listing(f"{name} = {quoted(wanted)}" for name, wanted in where.items())
    parts = {
        f"sheet {quoted([sheet])}": sheet,
        f"rows with {rows}": where,
        f"genotypes from {quoted(_as_in_file(found.whole_genotypes))}": found.whole_genotypes,
        errors.description: errors.columns,
    }
    read = "; ".join(part for part, applies in parts.items() if applies)
    ignored = f"Columns ignored: {quoted(columns['ignored'], 6)}." if used["ignored"] else ""
    notes = (*table.notes, f"{read and f'Read {read}.'} {ignored}".strip(), errors.note)
    details = {
        "sheet": sheet or None,
        "columns": columns,
        "where": where,
        "left_out": table.left_out,
    }
    return Reading(
        notes=tuple(filter(None, notes)), details=details, columns=tuple(columns["fitness"])
    )


def _as_in_file(columns: list[Column]) -> list[str]:
    """The names of these columns, or of those that they were made from."""
    parts = [[part.name for part in c.parts if part.full_name] or [c.name] for c in columns]
    return [name for some in parts for name in dict.fromkeys(some)]
