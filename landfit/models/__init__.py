"""Models of fitness landscapes: sums of components, each of which states its own theory."""

from landfit.models.additive import Additive
from landfit.models.assay import Assay
from landfit.models.component import Component, Roles
from landfit.models.eggbox import Eggbox
from landfit.models.hoc import HoC
from landfit.models.ising import Ising
from landfit.models.model import Model
from landfit.models.named import (
    DEFAULT_MODELS,
    EMF,
    IMF,
    MAIN_EFFECTS,
    MODELS,
    PROBES,
    RMF,
    as_model,
)
from landfit.models.nk import NK
from landfit.models.pairwise import Pairwise
from landfit.models.space import model_on
from landfit.models.spectral import Spectral

__all__ = [
    "DEFAULT_MODELS",
    "EMF",
    "IMF",
    "MAIN_EFFECTS",
    "MODELS",
    "NK",
    "PROBES",
    "RMF",
    "Additive",
    "Assay",
    "Component",
    "Eggbox",
    "HoC",
    "Ising",
    "Model",
    "Pairwise",
    "Roles",
    "Spectral",
    "as_model",
    "model_on",
]
