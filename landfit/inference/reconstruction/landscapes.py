"""Whole landscapes drawn from the posterior, at each level and in the user's units."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from landfit._util.seeds import child_seed
from landfit.data.design import Array, Design
from landfit.data.landscape import Landscape
from landfit.engine.posterior import Conditional, Draw
from landfit.engine.quadrature import LEAST_NOISE
from landfit.engine.sample import Sample
from landfit.engine.stacking import Stack
from landfit.inference.reconstruction.excess import Excess
from landfit.inference.reconstruction.pattern import Pattern
from landfit.inference.reconstruction.sparse import Rival, Sparse
from landfit.models.grid import is_listable

LEVELS = ("measured", "true", "latent")
_MOST, _FEWEST = 400, 48  # landscapes
_VALUES = 6_000_000  # genotypes × landscapes, between those limits
_HELD = 2**26  # values, or a gigabyte; more are drawn anew each time, from the same seeds
_BATCH = 2**21  # values
_UNKNOWN = 1e12  # the variance of the error of a genotype that was not measured
_REACH = 4.0  # known errors, between a measurement and its true value
_EXTREME = 1 / 4  # of the landscapes, which settle the doubt between noise and roughness otherwise
_GOLDEN = (5**0.5 - 1) / 2


def has_full_errors(land: Landscape) -> bool:
    """Whether the errors are known, so that scatter beyond them belongs to the landscape."""
    return land.se is not None and not land.errors_are_lower_bound


@dataclass(frozen=True, eq=False)
class Batch:
    """Landscapes that share one draw of the hyperparameters, a column for each."""

    draw: Draw
    design: Design
    shared: Array  # fitness that additive effects and interactions make, in a Sample's units
    scatter: Array  # and that each genotype has to itself
    seed: int  # of the noise in the gaps
    patterned: Array | None = None  # that noise, standardised, if it is not independent
    is_rough: bool = False  # without known errors: whether "latent" keeps the fitted noise
    is_smooth: bool = False  # with them: whether all that has no pattern is taken for noise

    @property
    def sample(self) -> Sample:
        return self.draw.process.sample

    @cached_property
    def measured_rows(self) -> tuple[Array, Array]:
        """The rows here of the genotypes that were measured, and their rows in the data."""
        _, in_data, here = self.sample.design.joined(self.design)
        if self.design.is_complete:
            return in_data, np.arange(len(in_data))
        return np.intersect1d(here, in_data, assume_unique=True, return_indices=True)[1:]

    def measured_part(self) -> "Batch":
        """Of landscapes that hold every measured genotype."""
        rows = self.measured_rows[0]
        parts = self.shared[rows], self.scatter[rows]
        return Batch(
            self.draw, self.sample.design, *parts, self.seed, None, self.is_rough, self.is_smooth
        )

    def at_other_extreme(self) -> "Batch":
        """So that intervals reach as far as the data leave noise and roughness open.

        Without known errors, all noise may be roughness. With them, there may be no roughness at
        all, if what was drawn is too slight to show beside them.
        """
        if not has_full_errors(self.sample.land):
            return replace(self, is_rough=True)
        assay = self.draw.assay
        roughness = self.draw.scatter + assay.noise**2 + assay.outliers * assay.outlier_size**2
        unseen = 3 * (2 / len(self.sample.values)) ** 0.5 * assay.known_error**2
        return replace(self, is_smooth=bool(roughness < unseen))

    def at(self, level: str) -> Array:
        has_errors = self.sample.errors is not None
        is_seen_plainly = (
            self.draw.hypothesis.kind.is_gaussian and not self.draw.hypothesis.kind.given
        )
        if level == "measured" or (not has_errors and (level == "true" or is_seen_plainly)):
            return self._measured()
        if not has_full_errors(self.sample.land):
            excess = self._excess() if self.is_rough and level == "latent" else None
            roughness = excess.before_curve(self._rng(2)) if excess else 0
            return self.without_noise(level, self.shared + self.scatter + roughness)
        if level == "true":
            return self._in_units(self.real_values)
        return self.without_noise(level, self.real_fitness)

    @property
    def real_fitness(self) -> Array:
        """Without the scatter, where that may be noise."""
        if self.is_smooth or not has_full_errors(self.sample.land):
            return self.shared
        excess = self._excess()
        return self.shared + self.scatter + (excess.before_curve(self._rng(2)) if excess else 0)

    @property
    def real_values(self) -> Array:
        """Likewise, after the curve."""
        assay, se = self.draw.assay, self.draw.se
        if not has_full_errors(self.sample.land):
            return assay.curve(self.shared)
        values = assay.curve(self.shared + self.scatter * (not self.is_smooth), limited=False)
        if not self.is_smooth and (excess := self._excess()):
            values = values + excess.values
        if se is not None and not (
            self.draw.hypothesis.kind.given and (assay.noise or assay.outliers)
        ):
            # Fitness is drawn as normal, which on a flat stretch of the curve has too long a tail.
            here, in_data = self.measured_rows
            measured, reach = self.sample.values[in_data, None], _REACH * se[in_data, None]
            values[here] = values[here].clip(measured - reach, measured + reach)
        return values.clip(*assay.limits)

    def without_noise(self, level: str, fitness: Array) -> Array:
        if level == "latent":
            shift, scale = self.draw.units
            return shift + scale * fitness
        return self._in_units(self.draw.assay.curve(fitness))

    def _rng(self, purpose: int) -> np.random.Generator:
        return np.random.default_rng([self.seed, purpose])

    def _excess(self) -> Excess | None:
        assay, se = self.draw.assay, self.draw.se
        if self.draw.hypothesis.kind.given or not (assay.noise or assay.outliers):
            return None
        (here, in_data), rng = self.measured_rows, self._rng(1)
        values, errors = np.zeros((len(self.shared), 1)), np.full((len(self.shared), 1), _UNKNOWN)
        values[here, 0] = self.sample.values[in_data]
        errors[here, 0] = 0 if se is None else se[in_data] ** 2
        scores = self.patterned
        if scores is None:
            scores = rng.standard_normal(self.shared.shape)
        measured = values, errors + LEAST_NOISE
        return Excess.draw(assay, self.shared + self.scatter, measured, scores, rng)

    def _measured(self) -> Array:
        sample, assay = self.sample, self.draw.assay
        here, in_data = self.measured_rows
        values = np.empty(self.shared.shape)
        if len(here) < len(values):
            clean, se = assay.curve(self.shared + self.scatter, limited=False), None
            if sample.se is not None:  # errors often change with the level
                order = np.argsort(sample.values)
                alike = order[_nearest(sample.values[order], clean)]
                se = sample.se[alike] * assay.known_error / sample.mean_error**0.5
            if self.patterned is not None:
                clean += assay.noise_at(clean) * self.patterned
                assay = replace(assay, noise=0.0, outliers=0.0)
            straight = replace(assay, floor=-np.inf, ceiling=np.inf, offset=0.0, slope=1.0)
            values = self._in_units(straight.observe(clean, np.random.default_rng(self.seed), se))
            levels = np.unique(sample.land.fitness)
            if 2 * len(levels) <= len(sample.values):  # values come in steps, as dilutions do
                values = levels[_nearest(levels, self._before_rounding(values))]
        values[here] = sample.land.fitness[in_data, None]
        return values

    def _before_rounding(self, values: Array) -> Array:
        """The fitted scatter and noise include the rounding's, which must not count twice."""
        smooth = self._in_units(self.draw.assay.curve(self.shared))
        rounding = self.sample.rounding * self.sample.scale**2
        kept = 1 - rounding / max(np.var(values - smooth), rounding, 1e-300)
        return smooth + kept**0.5 * (values - smooth)

    def _in_units(self, values: Array) -> Array:
        """A value at a limit of detection ties exactly with those that were measured there."""
        sample = self.sample
        converted = sample.shift + sample.scale * values
        for extreme in (sample.values.argmin(), sample.values.argmax()):
            if sample.values[extreme] in self.draw.assay.limits:
                converted[values == sample.values[extreme]] = sample.land.fitness[extreme]
        return converted


@dataclass(frozen=True, eq=False)
class Posterior:
    """Draws of the hyperparameters. All that is drawn from them follows from `seed`."""

    draws: Sequence[Draw]
    stack: Stack  # of these draws and a few more, for predictions
    seed: int

    @property
    def sample(self) -> Sample:
        return self.draws[0].process.sample

    @property
    def land(self) -> Landscape:
        return self.sample.land

    @cached_property
    def design(self) -> Design:
        """Every genotype or, in a space too large to list, the measured ones."""
        measured = self.sample.design
        is_extended = is_listable(measured.shape) and not measured.is_complete
        return Design(measured.shape) if is_extended else measured

    @property
    def n_landscapes(self) -> int:
        return int(np.clip(_VALUES // self.design.n_observed, _FEWEST, _MOST))

    def rng(self, purpose: str) -> np.random.Generator:
        return np.random.default_rng(child_seed(self.seed, purpose))

    def landscapes(self) -> Iterator[Batch]:
        """Always the same ones, so that all that is read from them agrees."""
        if self.n_landscapes * self.design.n_observed <= _HELD:
            return iter(self._held)
        return self.fresh(self.n_landscapes, self.rng("landscapes"))

    @cached_property
    def _held(self) -> list[Batch]:
        return list(self.fresh(self.n_landscapes, self.rng("landscapes")))

    @cached_property
    def _sparse(self) -> Sparse | None:
        return Sparse.of(self.draws, self.rng("sparse"))

    @cached_property
    def _pattern(self) -> Pattern | None:
        has_gaps = self.design is not self.sample.design
        return Pattern.of(self.draws, self.rng("pattern")) if has_gaps else None

    def fresh(self, count: int, rng: np.random.Generator) -> Iterator[Batch]:
        """So many, spread evenly over the draws of the hyperparameters."""
        places = (np.arange(count) + rng.random()) / count * len(self.draws)
        counts = np.bincount(places.astype(int), minlength=len(self.draws))
        pattern = self._pattern
        lots = (np.arange(len(counts)) * _GOLDEN + rng.random()) % 1  # evenly spread
        correlations = pattern.correlations(len(counts), rng) if pattern else 0 * counts
        for index in np.flatnonzero(counts).tolist():
            draw = self.draws[index]
            usual = draw.conditional(rng)
            rival = self._sparse and Rival(self._sparse, usual)
            source = rival if rival and lots[index] < rival.chance else usual
            for batch in batches(draw, source, self.design, int(counts[index]), rng):
                if pattern and correlations[index]:
                    patterned = pattern.noise(correlations[index], batch.shared.shape[1], rng)
                    batch = replace(batch, patterned=patterned)
                yield batch.at_other_extreme() if (lots[index] + 0.5) % 1 < _EXTREME else batch


def batches(
    draw: Draw, source: Conditional | Rival, design: Design, count: int, rng: np.random.Generator
) -> Iterator[Batch]:
    """`count` landscapes on any genotypes, in batches of bounded size."""
    listed = design.n_possible if is_listable(design.shape) else design.n_observed
    step = max(1, _BATCH // listed)
    for first in range(0, count, step):
        parts = source.landscapes(design, min(step, count - first))
        yield Batch(draw, design, *parts, int(rng.integers(2**32)))


def interval(draws: Array, alpha: float) -> tuple[float, float, float]:
    """The median and a central interval of the draws that are defined. Each is one of the draws."""
    rising = np.sort(draws[np.isfinite(draws)])
    if not len(rising):
        return np.nan, np.nan, np.nan
    # A further draw falls below the k-th lowest of n with probability k / (n + 1).
    beyond = max(int((len(rising) + 1) * alpha / 2) - 1, 0)
    return float(rising[(len(rising) - 1) // 2]), float(rising[beyond]), float(rising[-1 - beyond])


def _nearest(rising: Array, values: Array) -> Array:
    return np.searchsorted((rising[1:] + rising[:-1]) / 2, values)
