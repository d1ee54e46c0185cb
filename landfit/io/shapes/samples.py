"""Read counts with a row for each genotype in each sample, such as "input" and "selected"."""

from dataclasses import replace

import numpy as np

from landfit.data.arguments import as_list
from landfit.data.reading import quoted
from landfit.errors import LandfitError
from landfit.io import counts, names
from landfit.io.options import Options
from landfit.io.table import Column, Table


def recognise(table: Table, options: Options) -> Table:
    """Give each sample that `before` and `after` name, as in "time=0", a column of its reads.

    That column is 0 in the other samples' rows, so a genotype's rows add up to its counts.
    """
    keys = [] if options.before is None else as_list(options.before) + as_list(options.after)
    if not keys or not all("=" in str(key) and not table.has(key) for key in keys):
        return table
    asked = {key: key.split("=", 1) for key in keys}
    labels = {key: table.find(name, "before and after")[0] for key, (name, _) in asked.items()}
    others = [column for column in table.columns if column not in labels.values()]
    reads = _reads(others)
    rows = {key: labels[key].rows_with([value]) for key, (_, value) in asked.items()}
    columns = [
        replace(Column.of(position, np.where(rows[key], reads.cells, "0")), name=key, full_name=key)
        for position, key in enumerate(rows, table.columns[-1].position + 1)
    ]
    others.remove(reads)
    note = f"The reads of each sample are in {quoted([reads.name])}. Without a row, they are 0."
    table = replace(table, columns=others + columns, notes=(*table.notes, note))
    return table.without("not selected", ~np.any(list(rows.values()), axis=0))


def _reads(columns: list[Column]) -> Column:
    found = [c for c in columns if names.has(c.name, names.READS) and c.is_numeric]
    found = list(filter(counts.holds_reads, found)) or found
    if len(found) != 1:
        raise LandfitError(
            'With a row for each sample, the reads must be in one column, called "count" or '
            f'"reads". The columns are {quoted(column.name for column in columns)}.'
        )
    return found[0]
