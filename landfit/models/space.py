"""The ways in which a user says which genotypes to simulate."""

from typing import Any

import numpy as np

from landfit.data.design import Design
from landfit.data.landscape import Landscape
from landfit.errors import LandfitError, check_count
from landfit.models.model import Model
from landfit.models.named import as_model

MAX_LOCI = 10_000


def _as_design(loci: Any, alleles: Any = None) -> Design:
    """From a number of loci (and of alleles), each locus's allele count, or a Landscape."""
    if isinstance(loci, Landscape | Design):
        if alleles is not None:
            raise LandfitError("A landscape brings its own alleles; leave out alleles.")
        return loci.design if isinstance(loci, Landscape) else loci
    if np.ndim(loci) == 1 and alleles is None:
        loci, alleles = None, loci
    if loci is None and np.ndim(alleles) == 1:
        loci = len(alleles)
    check_count("The number of loci", loci)
    if loci > MAX_LOCI:
        raise LandfitError(f"A model can have up to {MAX_LOCI:,} loci; got {loci:,}.")
    counts = list(alleles) if np.ndim(alleles) else [2 if alleles is None else alleles] * loci
    if len(counts) != loci:
        raise LandfitError(f"alleles must be one count or {loci}, one a locus; got {len(counts)}.")
    for count in counts:
        check_count("The number of alleles", count, least=2)
    return Design(tuple(map(int, counts)))


def model_on(
    model: str | Model, loci: Any, alleles: Any = None, noise: float | None = None
) -> tuple[Model, Design]:
    """The model with this noise, and the design, once it is sure that they suit each other."""
    model, design = as_model(model), _as_design(loci, alleles)
    if reason := model.unsuited(design):
        raise LandfitError(reason)
    if noise is not None:
        model.check_has_components("option noise")
        model = model.of(model.components, noise)
    return model, design
