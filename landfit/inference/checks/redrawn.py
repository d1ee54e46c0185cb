"""The null for a model behind an assay, and for the spectral model.

It does before the curve what `Rotation` does on the measured scale. From a posterior landscape it
keeps the fit of the model's terms and the size of the residual, and redraws that from the model.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from landfit.data.design import Array, Design
from landfit.engine.posterior import Draw, Modes
from landfit.engine.regression import regression_on
from landfit.models import MAIN_EFFECTS, Assay, Component, Model

_DRAWS = 32
_ENTRIES = 2**16  # of the posterior landscapes of each draw
_BATCH = 8  # simulations that share a draw; each draw has its own covariance to set up


@dataclass(frozen=True, eq=False)
class _Source:
    """What one draw of the hyperparameters gives, in the units of a `Sample`."""

    model: Model
    assay: Assay
    se: Array | None
    kept: Array  # a column for each posterior landscape
    lengths: Array  # of their residuals


@dataclass(frozen=True, eq=False)
class Redrawn:
    design: Design
    terms: tuple[Component, ...]
    sources: Sequence[_Source]
    caveats: tuple[str, ...] = ()
    note = (
        "The test is approximately conditional: before any curve, simulations keep the fitted "
        "terms and the amount of epistasis, and redraw its pattern from the model."
    )

    @classmethod
    def of(
        cls, modes: Modes, rng: np.random.Generator, *, keeps_additive_fit: bool = True
    ) -> "Redrawn":
        """A kernel alone has no terms to keep, and by default keeps the additive fit instead.

        A test against another model must redraw that too, since the two may differ just there.
        """
        model, design = modes.model, modes.sample.design
        linear = tuple(part for part in model.components if part.roles.mean)
        has_kernel = any(part.roles.amplitude for part in model.components)
        terms = linear or (MAIN_EFFECTS,) * (has_kernel and keeps_additive_fit)
        fit, count = (
            regression_on(design, terms),
            int(np.clip(_ENTRIES // design.n_observed, 1, 16)),
        )

        def source(draw: Draw) -> _Source:
            fitness = np.add(*draw.conditional(rng).landscapes(design, count))
            residuals = fit.residuals(fitness)
            lengths = np.linalg.norm(residuals, axis=0)
            return _Source(draw.model(), draw.assay, draw.se, fitness - residuals, lengths)

        return cls(design, terms, [source(draw) for draw in modes.draws(_DRAWS, rng, thinning=2)])

    def __call__(self, rng: np.random.Generator, count: int) -> tuple[Array, Array]:
        fit = regression_on(self.design, self.terms)
        measured, unlimited = np.empty((2, self.design.n_observed, count))
        batches = np.array_split(np.arange(count), min(-(-count // _BATCH), len(self.sources)))
        for columns, index in zip(batches, rng.permutation(len(self.sources)), strict=False):
            source = self.sources[index]
            chosen = rng.integers(len(source.lengths), size=len(columns))
            residuals = fit.residuals(source.model.draw(self.design, len(columns), rng))
            sizes = np.linalg.norm(residuals, axis=0)
            residuals *= source.lengths[chosen] / np.where(sizes > 1e-9, sizes, np.inf)
            assay = replace(source.assay, limits=(-np.inf, np.inf))
            values = assay.observe(source.kept[:, chosen] + residuals, rng, source.se)
            unlimited[:, columns] = values
            measured[:, columns] = np.clip(values, *source.assay.limits)
        return measured, unlimited
