"""A posterior inside saved JSON, exactly, so that it predicts the same without a new fit.

`x` means what the engine's processes and kinds of assay say it does. When that changes, raise
FORMAT, and convert the files of the earlier one here.
"""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from landfit.data.landscape import Landscape
from landfit.data.storage import pack, unpack
from landfit.engine.assays import AssayKind
from landfit.engine.posterior import Draw
from landfit.engine.processes import processes
from landfit.engine.sample import Sample
from landfit.engine.sites import Sites
from landfit.engine.stacking import Stack
from landfit.engine.state import Hypothesis
from landfit.inference.reconstruction.landscapes import Posterior
from landfit.models import Model
from landfit.models.assay import Assay

KIND = "reconstruction"
FORMAT = 1


def pack_posterior(posterior: Posterior) -> dict[str, Any]:
    def one(draw: Draw) -> dict[str, Any]:
        kind = draw.hypothesis.kind
        by_genotype = [*draw.sites, draw.weights, *draw.cavity, draw.log_density]
        return {
            "order": getattr(draw.process, "index", 0),
            "curved": kind.curved,
            "irregular": kind.irregular,
            "may_add_noise": kind.may_add_noise,
            "limits": kind.limits,
            "x": draw.x,
            "means": draw.means,
            "by_genotype": pack(np.array(by_genotype)),
        }

    return {
        "draws": list(map(one, posterior.stack.draws)),
        "pooling": posterior.sample.pooling,
        "n_posterior": len(posterior.draws),
        "for_means": posterior.stack.for_means,
        "for_intervals": posterior.stack.for_intervals,
    }


def unpack_posterior(
    saved: Mapping[str, Any], land: Landscape, model: Model, assay: str | Assay, seed: int
) -> Posterior:
    sample = Sample.of(land).pooled(saved.get("pooling", 0.0))
    orders = processes(model, sample)

    def kind_of(own: Mapping[str, Any]) -> AssayKind:
        if isinstance(assay, Assay):
            return AssayKind.of(sample, assay)
        low, high = own["limits"]
        limits = -math.inf if low is None else low, math.inf if high is None else high
        return AssayKind(sample, own["curved"], own["irregular"], limits, own["may_add_noise"])

    def one(own: Mapping[str, Any]) -> Draw:
        hypothesis, x = Hypothesis(orders[own["order"]], kind_of(own)), np.array(own["x"], float)
        by_genotype = unpack(own["by_genotype"]).reshape(6, land.n_observed).copy()
        values, errors, weights, mean, variance, log_density = by_genotype
        if len(x) != len(hypothesis.process.start) + len(hypothesis.kind.prior):
            raise ValueError("the hyperparameters are not those of the model")
        sites, means = Sites(values, errors), np.array(own["means"], float)
        return Draw(hypothesis, x, sites, weights, means, (mean, variance), log_density)

    draws = list(map(one, saved["draws"]))
    places = (np.arange(len(draws))[saved[key]] for key in ("for_means", "for_intervals"))
    return Posterior(draws[: saved["n_posterior"]], Stack(draws, *places), seed)
