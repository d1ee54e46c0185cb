"""The data as inference sees them: with mean 0 and variance 1, so that their units cancel."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from landfit.data.design import Array, Design
from landfit.data.landscape import Landscape
from landfit.data.replicates import FEWEST_DEGREES
from landfit.engine.regression import MAX_COEFFICIENTS, regression_on
from landfit.errors import LandfitError
from landfit.models import MAIN_EFFECTS

# Variances below this share of the total count as 0. It keeps noise-free data finite.
FLOOR = 1e-10
# Times the median variance. Any lower, and the pool would lack errors that chance made large.
_EXCEPTIONAL = 100


def check_landscape(land: object) -> None:
    if not isinstance(land, Landscape):
        raise LandfitError(
            f"Expected a Landscape, not {type(land).__name__}. Make one with landfit.read."
        )


@dataclass(frozen=True, eq=False)
class Sample:
    land: Landscape
    design: Design
    values: Array
    errors: Array | None  # variances of the known errors, in the units of `values`
    shift: float
    scale: float
    warnings: tuple[str, ...] = ()
    replicate_degrees: float = math.inf  # of freedom, on which replicates estimated the errors
    pooling: float = 0.0  # how far `errors` were moved towards their mean

    @classmethod
    def of(cls, land: Landscape) -> "Sample":
        check_landscape(land)
        spread = np.ptp(land.fitness)
        if land.n_loci < 2:
            raise LandfitError("Epistasis needs two loci or more, so no model can be fitted.")
        if not spread:
            raise LandfitError("All genotypes have the same fitness, so no model can be fitted.")
        shift = float(land.fitness.mean())
        scale = float(spread * ((land.fitness - shift) / spread).std())
        # Rounding gives the same numbers, and so the same result, in any units.
        values = np.round((land.fitness - shift) / scale, 9)
        errors, warnings = None, []
        if land.se is not None and not land.ranks_only:
            errors = (land.se / scale).astype(np.float32).astype(float) ** 2
            if errors.mean() > 1.5:
                warnings.append(
                    "The stated errors are larger than the spread of fitness itself. Either they "
                    "are too large, or the data hold little but noise."
                )
        degrees = land.error_degrees if errors is not None and errors.any() else math.inf
        return cls(land, land.design, values, errors, shift, scale, tuple(warnings), degrees)

    def pooled(self, share: float) -> "Sample":
        """With all but the exceptional errors moved that far towards their mean variance."""
        if self.errors is None or not share:
            return self
        usual = self.errors <= _EXCEPTIONAL * np.median(self.errors)
        own = self.errors[usual] + FLOOR
        errors = np.where(usual, (1 - share) * self.errors + share * own.mean(), self.errors)
        # Those of a mean of variances, that share of whose differences is chance.
        degrees = 2 * len(own) / (share * own.var() / own.mean() ** 2 + FLOOR)
        degrees = min(max(degrees, FEWEST_DEGREES), self.replicate_degrees)
        return replace(self, errors=errors, replicate_degrees=degrees, pooling=share)

    @property
    def column(self) -> Array:
        """The values as a batch of one."""
        return self.values[:, None].copy()

    @property
    def mean_error(self) -> float:
        return 0.0 if self.errors is None else float(self.errors.mean())

    @property
    def known_noise(self) -> float:
        """The root mean square of the known errors, in the units of fitness."""
        return self.scale * self.mean_error**0.5

    @property
    def se(self) -> Array | None:
        return None if self.errors is None else np.sqrt(self.errors)

    @property
    def has_unequal_errors(self) -> bool:
        return self.errors is not None and bool(np.ptp(self.errors))

    @property
    def has_unequal_stated_errors(self) -> bool:
        """Not those from replicates, which were shrunk already, or from read counts."""
        is_stated = math.isinf(self.land.error_degrees) and not self.land.errors_are_lower_bound
        return is_stated and self.has_unequal_errors

    @cached_property
    def error_degrees(self) -> float:
        """How well the errors are known, as degrees of freedom, in the light of the residuals.

        A noisy genotype whose replicates happen to agree hides from them, and shows as a long tail
        in the residuals of an additive fit. Long tails make a variance less certain (Box, 1953), so
        they cost degrees of freedom. But a lethal makes one too, so they cost no more than the
        replicates could have missed: the standard error of their own count.
        """
        degrees, design = self.replicate_degrees, self.design
        too_many = sum(design.shape) > MAX_COEFFICIENTS
        if self.errors is None or math.isinf(degrees) or too_many:
            return degrees
        fit = regression_on(design, (MAIN_EFFECTS,))
        squares = (fit.residuals(self.column)[:, 0] ** 2 + FLOOR) / (self.errors + FLOOR)
        excess_kurtosis = max(np.mean(squares**2) / np.mean(squares) ** 2 - 3, 0)
        if not (fit.df and excess_kurtosis):
            return degrees
        with_tails = 1 / (1 / degrees + excess_kurtosis / (2 * fit.df))
        # The count falls as 2/3 of the replicates' kurtosis, whose variance is 24 / degrees.
        fewest = degrees * math.exp(-2 / 3 * math.sqrt(24 / degrees))
        return float(max(with_tails, fewest, min(degrees, FEWEST_DEGREES)))

    @cached_property
    def ranks(self) -> Array:
        """The order of the genotypes, with equal numbers for ties."""
        return np.unique(self.land.fitness, return_inverse=True)[1].astype(float)

    @property
    def ties(self) -> Array | None:
        """The sorted ranks, for simulations to take on, if any values are tied."""
        return np.sort(self.ranks) if self.ranks.max() + 1 < len(self.ranks) else None

    @property
    def rounding(self) -> float:
        """The variance of the rounding that the ties betray: a twelfth of the squared step.

        A value's step is the distance to the nearest other value, which for a floor is next to 0.
        """
        levels, counts = np.unique(self.values, return_counts=True)
        gaps = np.diff(levels)
        steps = np.minimum(np.append(gaps, np.inf), np.append(np.inf, gaps))
        # A limit of detection may also lie far from the other values.
        steps[[0, -1]] = steps[[0, -1]].clip(max=np.median(steps))
        return float((counts * steps**2)[counts > 1].sum() / (12 * len(self.values)))

    def require_values(self, what: str) -> None:
        if self.land.ranks_only:
            raise LandfitError(
                f'{what} needs fitness values, and only their order is known. Use method="abc".'
            )
