"""Simulate one landscape, or the measures of many."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from landfit._util.seeds import RngLike, resolve_seed
from landfit.data.design import Array, Design
from landfit.data.landscape import Landscape
from landfit.data.reading import Reading
from landfit.errors import LandfitError
from landfit.measures import as_columns, measure_batch, why_unavailable
from landfit.models import Assay, Model, model_on
from landfit.simulation.chunks import run
from landfit.simulation.executors import Workers
from landfit.simulation.memory import check_landscape_fits, chunk_bytes, chunk_size

# What `simulate_measures` gives by default.
SUMMARY = (
    "gamma",
    "gamma_d",
    "gamma_star",
    "roughness_slope",
    "peaks",
    "sinks",
    "chain_steps",
    "chain_depth",
)


def simulate(
    model: str | Model,
    loci: Any = None,
    *,
    alleles: Any = None,
    noise: float | None = None,
    assay: str | Assay = "linear",
    rng: RngLike = None,
) -> Landscape:
    """One landscape from the model. See `Model.simulate`."""
    model, design = model_on(model, loci, alleles, noise)
    check_landscape_fits(model, design)
    seed = resolve_seed(rng)
    assay, generator = _as_assay(assay), np.random.default_rng(seed)
    fitness = assay.observe(model.draw(design, 1, generator), generator)[:, 0]
    assay_record = {} if assay == Assay() else {"assay": assay.to_dict()}
    source = f"{model!r} behind {assay}" if assay_record else repr(model)
    reading = Reading(
        source=f"simulated {model.label}",
        notes=(f"Simulated from {source} with seed {seed}; these are not measurements.",),
        details={"simulated": {"model": model.to_dict(), "seed": seed, **assay_record}},
    )
    se = np.full(len(fitness), assay.known_error) if assay.known_error else None
    names: dict[str, Any] = {}
    if isinstance(loci, Landscape):
        names = {"loci": loci.loci, "alleles": loci.alleles}
    return Landscape.on(design, fitness, se, reading=reading, **names)


def _as_assay(assay: str | Assay) -> Assay:
    if isinstance(assay, Assay):
        return assay
    if assay != "linear":
        raise LandfitError(
            f"A simulation needs an assay with values, such as Assay.logistic() or the assay of a "
            f"fit; got {assay!r}."
        )
    return Assay()


def simulate_measures(
    model: str | Model,
    loci: Any = None,
    *,
    size: int = 1000,
    measures: str | Sequence[str] | None = None,
    alleles: Any = None,
    noise: float | None = None,
    assay: str | Assay = "linear",
    workers: Workers = None,
    rng: RngLike = None,
) -> pd.DataFrame:
    """Simulate many landscapes, and measure each.

    Parameters
    ----------
    model
        A model, or a name such as "rmf" for its default values.
    loci, alleles, noise, assay
        As in `Model.simulate`.
    size
        How many landscapes.
    measures
        Their names. By default γ, γ_d, γ*, r/s, peaks, sinks, chain steps and chain depth, as far
        as the genotypes allow.
    workers
        Threads, an Executor or a Dask client. By default all cores. They change no result.
    rng
        A seed or a NumPy generator. By default a seed is drawn, and kept in `attrs["seed"]`.

    Returns
    -------
    DataFrame
        A row for each landscape. A measure with several values gets a column for each: `gamma_1`,
        `gamma_2`….
    """
    model, design = model_on(model, loci, alleles, noise)
    check_landscape_fits(model, design)
    task = _DrawAndMeasure(model, _as_assay(assay), design, _available(design, measures))
    columns = list(task.columns(np.empty((design.n_observed, 0))))
    seed = resolve_seed(rng)
    table = run(
        task,
        size,
        chunk_size=chunk_size(design),
        chunk_bytes=chunk_bytes(design),
        seed=seed,
        workers=workers,
        label=f"Simulating {model.label}",
    )
    frame = pd.DataFrame(table, columns=columns, copy=False)
    frame.attrs["seed"] = seed
    return frame


def _available(design: Design, measures: str | Sequence[str] | None) -> tuple[str, ...]:
    if measures is None:
        measures = [name for name in SUMMARY if not why_unavailable(design, name)] or SUMMARY
    names = (measures,) if isinstance(measures, str) else tuple(measures)
    if not names:
        raise LandfitError('measures is empty; name one or more, such as ["gamma"].')
    for name in names:
        if reason := why_unavailable(design, name):
            raise LandfitError(f"{name} cannot be simulated: {reason}")
    return names


@dataclass(frozen=True)
class _DrawAndMeasure:
    model: Model
    assay: Assay
    design: Design
    names: tuple[str, ...]

    def columns(self, values: Array) -> dict[str, Array]:
        return as_columns(measure_batch(self.design, values, self.names))

    def __call__(self, rng: np.random.Generator, count: int) -> Array:
        columns = self.columns(self.assay.observe(self.model.draw(self.design, count, rng), rng))
        return np.array(list(columns.values()), float).T
