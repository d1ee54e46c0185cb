"""gpmap: `genotypes` is the genotype. `binary` has a digit for each allele, not each site."""

from dataclasses import replace

from landfit.io import layout, spellings
from landfit.io.table import Column, Table


def recognise(table: Table) -> Table:
    """A gpmap table with its genotypes and wild type stated, or any other table as it is."""
    binary = table.named("binary")
    if not binary:
        return table
    renamed = (c for c in table.columns if c is not binary and _is_encoded_by(c, binary))
    genotypes = table.named("genotypes") or next(renamed, None)
    if not genotypes or not spellings.kind(genotypes):
        return table
    # A table that gpmap saved as CSV shows its wild type only by the digits.
    unmutated = genotypes.cells[binary.where([set(text) == {"0"} for text in binary.texts])]
    wildtype = table.wildtype or next(iter(unmutated), None)
    return replace(table, roles=table.roles | {"genotype": [genotypes.name]}, wildtype=wildtype)


def _is_encoded_by(column: Column, binary: Column) -> bool:
    """Whether the digits are more than the sites that vary, because some have several alleles."""
    if not layout.is_called_genotype(column) or len(set(map(len, column.sample))) != 1:
        return False
    sizes = [len(set(alleles)) for alleles in zip(*column.sample, strict=True)]
    n_digits = max(map(len, binary.sample), default=0)
    return sum(size > 1 for size in sizes) < sum(size - 1 for size in sizes) <= n_digits
