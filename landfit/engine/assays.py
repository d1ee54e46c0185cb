"""The kinds of assay that a fit considers, each with its hyperparameters and their prior.

All is in units of the data: measurements have mean 0 and variance 1. A curve passes through the
origin with slope 1, which fixes the units of fitness that its own shift and scale leave open.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from landfit.data.design import Array
from landfit.engine import sites
from landfit.engine.quadrature import ABSENT, N_SETTINGS, Settings
from landfit.engine.sample import Sample
from landfit.engine.sites import Measurements, Tilted
from landfit.errors import LandfitError
from landfit.models.assay import SHARPEST, Assay
from landfit.models.curve import soft_clip, unclip

_FAR = 1e6  # a floor or ceiling that is not there
_LEAST_PILE = 3
_SPARE_GENOTYPES = 12  # beyond those that an additive fit uses up


def detection_limits(sample: Sample) -> tuple[float, float]:
    """The extreme values that genotypes pile up on, or infinities."""
    levels, counts = np.unique(sample.values, return_counts=True)

    def is_pile(counts: Array) -> bool:
        # Rounded values tie everywhere, so a pile must stand above the values that follow it.
        return counts[0] >= max(_LEAST_PILE, 2 * counts[1:6].max())

    return (
        levels[0] if is_pile(counts) else -math.inf,
        levels[-1] if is_pile(counts[::-1]) else math.inf,
    )


def why_no_curve(sample: Sample) -> str | None:
    """Why these data cannot show an assay's shape, if they cannot."""
    if sample.land.ranks_only:
        return "Ranks need no curve: every rising curve leaves them as they are."
    if (count := len(np.unique(sample.values))) <= 3:
        return f"Fitness takes only {count} values, which show no curve, so the assay is straight."
    design = sample.design
    additive = 1 + sum(len(np.unique(alleles)) - 1 for alleles in design.codes.T)
    if design.n_observed < additive + _SPARE_GENOTYPES:
        return (
            f"{design.n_observed:,} genotypes are too few to learn a curve, since additive effects "
            f"alone can match {additive:,} values. The assay is taken to be straight."
        )
    return None


@dataclass(frozen=True, eq=False)
class AssayKind:
    sample: Sample
    curved: bool = False
    irregular: bool = False  # noise that changes with the level, and has outliers
    limits: tuple[float, float] = (-math.inf, math.inf)
    may_add_noise: bool = True  # beyond the known errors
    given: Assay | None = None  # then nothing is learnt but the scale of estimated errors

    @classmethod
    def of(cls, sample: Sample, assay: Assay) -> "AssayKind":
        """For an assay with given values, in the user's units."""
        own = assay.in_units(-sample.shift / sample.scale, 1 / sample.scale)
        if not own.floor < 0 < own.ceiling:
            raise LandfitError(
                f"The assay's curve runs from {assay.floor:g} to {assay.ceiling:g}, and the mean "
                f"of the measurements, {sample.shift:g}, lies outside. Check its units."
            )
        low, high = np.round(own.limits, 9)
        if sample.values.min() < low - 1e-6 or sample.values.max() > high + 1e-6:
            raise LandfitError(f"Some measurements lie beyond the assay's limits, {assay.limits}.")
        return cls(sample, own.is_curved, limits=(low, high), given=own)

    @cached_property
    def data(self) -> Measurements:
        values, errors, given = self.sample.values, self.sample.errors, self.given
        if errors is None:
            errors = np.full(len(values), given.known_error**2 if given else 0.0)
        low, high = self.limits
        censored = (values >= high - 1e-8).astype(int) - (values <= low + 1e-8)
        span = (
            given.span
            if given and given.noise_ratio != 1
            else (float(values.min()), float(values.max()))
        )
        return Measurements(values, errors, censored, span)

    @cached_property
    def is_gaussian(self) -> bool:
        """Whether the measurements are their own pseudo-observations."""
        noisy = self.irregular or (self.given and (self.given.noise or self.given.outliers))
        return not (self.curved or noisy or self.data.censored.any())

    @cached_property
    def prior(self) -> dict[str, tuple[float, float]]:
        """The mean and standard deviation of each hyperparameter, all of them logarithms."""
        sample, prior = self.sample, {}
        if sample.mean_error and math.isfinite(sample.land.error_degrees):
            prior["error_factor"] = 0.0, (2 * sample.land.error_degrees) ** -0.5
        if self.given:
            return prior
        if self.curved:  # the floor and ceiling are counted in distances to the extreme values
            prior |= {"floor": (0.3, 1.2), "ceiling": (0.3, 1.2), "softness": (0.0, 2.0)}
        errors_are_all = sample.mean_error and not sample.land.errors_are_lower_bound
        if self.may_add_noise and (self.irregular or (self.curved and not errors_are_all)):
            prior["noise"] = -2.3, 1.5
        if self.irregular:
            prior |= {"noise_ratio": (0.0, 1.5)} if "noise" in prior else {}
            prior |= {"outlier_odds": (-3.9, 1.0), "outlier_size": (-0.5, 1.0)}
        return prior

    @cached_property
    def _rounding(self) -> float:
        """The least variance of fitted noise. Rounded values can lie exactly on an additive fit,
        which would otherwise be infinitely likely, with the others as outliers."""
        return max(self.sample.rounding - self.sample.mean_error, 0.0)

    def settings(self, x: Array) -> Settings:
        own, given = dict(zip(self.prior, x.tolist(), strict=True)), self.given
        bends = -_FAR, _FAR, SHARPEST
        noise = own.get("noise", ABSENT) + own.get("noise_ratio", 0) * np.array([-0.5, 0.5])
        if "noise" in own and self._rounding:
            noise = np.logaddexp(2 * noise, math.log(self._rounding)) / 2
        outliers = own.get("outlier_odds", ABSENT), own.get("outlier_size", 0.0)
        if given:
            far = _FAR * max(given.softness, 1)
            bends = max(given.floor, -far), min(given.ceiling, far), max(given.softness, SHARPEST)
            noise = np.array([_log(given.noise), _log(given.noise * given.noise_ratio)])
            outliers = _log(given.outliers / (1 - given.outliers)), _log(given.outlier_size)
        elif self.curved:
            low, high = self.data.span
            floor, ceiling, softness = (math.exp(own[k]) for k in ("floor", "ceiling", "softness"))
            bends = low * floor, high * ceiling, softness
        offset = unclip(0.0, *bends)
        slope = 1 / (1 - sum(soft_clip(offset, *bends)[1:]))
        values = *bends, offset, slope, *noise, own.get("error_factor", 0.0), *outliers
        return Settings(*map(float, values))

    def jacobian(self, x: Array) -> Array:
        steps = 1e-5 * np.eye(len(x))
        changes = [np.subtract(self.settings(x + step), self.settings(x - step)) for step in steps]
        return np.reshape(changes, (len(x), N_SETTINGS)).T / 2e-5

    def tilt(self, settings: Settings, mean: Array, variance: Array) -> Tilted:
        method = sites.tilt_straight if self.is_gaussian else sites.tilt
        return method(self.data, settings, mean, variance)

    def assay(self, x: Array) -> Assay:
        floor, ceiling, softness, offset, slope, low, high, factor, odds, size = self.settings(x)
        has_outliers = odds > ABSENT
        return Assay(
            floor=floor if floor > -_FAR else -math.inf,
            ceiling=ceiling if ceiling < _FAR else math.inf,
            softness=softness if softness > SHARPEST else 0.0,
            offset=offset,
            slope=slope,
            noise=math.exp(low) if low > ABSENT else 0.0,
            noise_ratio=math.exp(high - low),
            span=self.data.span if high != low else (0.0, 1.0),
            outliers=has_outliers / (1 + math.exp(-odds)),
            outlier_size=has_outliers * math.exp(size),
            known_error=math.exp(factor) * math.sqrt(self.data.errors.mean()),
            limits=self.limits,
        )


def _log(value: float) -> float:
    return math.log(value) if value > 0 else ABSENT
