"""From rows of genotypes and values to the parts of a landscape, with an account of each step."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from landfit.data.design import Array
from landfit.data.genotypes.arrange import arrange, constant_note, reference_note
from landfit.data.genotypes.sites import Genotypes
from landfit.data.offsets import Replicates
from landfit.data.reading import Reading, count, listing
from landfit.data.replicates import average
from landfit.errors import LandfitError


def assemble(
    genotypes: Genotypes,
    values: Array,
    se: Array | None,
    wildtype: Any,
    reading: Reading,
    batches: Replicates | None,
) -> dict[str, Any]:
    """The arguments of `Landscape.on`, from those of `Landscape.assemble`."""
    measured = ~np.isnan(values)
    genotypes = genotypes.without("no value", np.asarray(~measured.any(axis=1)))
    left_out = Counter(reading.details.get("left_out", {}))
    left_out.update({reason: int(rows.sum()) for reason, rows in genotypes.left_out.items()})
    reasons = listing(f"{count(n, 'row')} ({reason})" for reason, n in left_out.items())
    left_out_notes = [f"Left out: {reasons}."] if reasons else []

    kept, sites = genotypes.kept, genotypes.kept_sites
    if all(len(site.seen) < 2 for site in sites):
        there = "is only one" if kept.any() else "are none"
        need = "A landscape needs values for at least two different genotypes"
        raise LandfitError(" ".join([f"{need}, but there {there}.", *left_out_notes]))
    arranged = arrange(sites, wildtype)

    measured &= kept[:, None]
    n_values = measured.sum(axis=1)
    if se is not None:  # the error of a row's mean becomes that of each of its values
        se = se if se.shape == values.shape else se * np.sqrt(n_values)[:, None]
        se = np.broadcast_to(se, values.shape)[measured]
    genotype = np.repeat(arranged.genotype, n_values[kept])
    replicates = _replicates(measured, reading.columns, batches)
    means = average(genotype, values[measured], se, replicates, logged=reading.log)

    notes = [*reading.notes, *reference_note(arranged.reference), *genotypes.notes]
    notes += left_out_notes + constant_note(arranged.constant) + means.notes
    details = reading.details | {
        "left_out": dict(left_out),
        "rows_merged": len(arranged.genotype) - arranged.design.n_observed,
        "n_measurements": len(genotype),
        "constant_sites": arranged.constant,
        "replicate_offsets": means.offsets or {},
    }
    reading = replace(reading, notes=tuple(notes), details=details, reference=arranged.reference)
    return {
        "design": arranged.design,
        "loci": arranged.loci,
        "alleles": arranged.alleles,
        "fitness": means.fitness,
        "se": means.se,
        "se_with_offsets": means.se_with_offsets,
        "error_degrees": means.degrees,
        "reading": reading,
    }


def _replicates(
    measured: Array, columns: Sequence[str], batches: Replicates | None
) -> Replicates | None:
    """A replicate for each column of values in each batch of rows."""
    width = measured.shape[1]
    if batches is None and width == 1:
        return None
    names = columns if len(set(columns)) == width else [f"column {i}" for i in range(width)]
    rows, codes = np.nonzero(measured)
    if batches is None:
        return Replicates(names, codes)
    names = [
        f"{batch}, {name}" if width > 1 else batch for batch in batches.names for name in names
    ]
    return Replicates(names, batches.codes[rows] * width + codes)
