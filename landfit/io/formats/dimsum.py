"""DiMSum's fitness_wildtype.txt, fitness_singles.txt and fitness_doubles.txt.

In the doubles, `fitness1` and `fitness2` are the single mutants'. The double mutant's own value is
`fitness_uncorr`; `fitness_cond` is an optional estimate of it with a prior.
"""

from dataclasses import replace

from landfit.io.options import Options
from landfit.io.shapes import positions, slots
from landfit.io.table import Column, Table

_DISTANCES = ("Nham_aa", "Nmut_aa", "Nham_nt", "Nmut_nt")  # from the wild type, by version


def recognise(table: Table, options: Options, *, alone: bool) -> Table:
    """A DiMSum table with lists of mutations, or any other table as it is.

    The files of the wild type and of the singles need such lists only beside other files.
    """
    if table.named("fitness_uncorr") and table.named("Pos1") and table.named("Pos2"):
        ending = "_cond" if options.fitness == "fitness_cond" else "_uncorr"
        renamed = {"fitness" + ending: "fitness", "sigma" + ending: "sigma"}
        columns = [replace(c, name=renamed.get(c.name.lower(), c.name)) for c in table.columns]
        table = replace(table, columns=columns, roles={"fitness": ["fitness"]})
        return positions.recognise(table, options, surely=True)
    distance = next(filter(None, map(table.named, _DISTANCES)), None)
    if alone or not (distance and table.named("fitness") and table.named("sigma")):
        return table
    if set(distance.texts) == {"0"}:
        # The wild type, or its silent variants. A sequence is of no use beside positions.
        wild = Column.of(len(table.columns) + 1, ["WT"] * len(table))
        return replace(table, columns=[*table.columns, replace(wild, name=slots.HEADING)])
    return positions.recognise(table, options, surely=True)
