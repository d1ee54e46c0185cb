"""From fitness to a measurement: a monotone curve, then noise, then the limits of detection."""

import math
from collections.abc import Callable, Mapping
from dataclasses import asdict, dataclass, replace
from typing import Any

import numpy as np

from landfit._util.results import plain
from landfit.data.design import Array
from landfit.errors import LandfitError
from landfit.models.component import check_number
from landfit.models.curve import soft_clip, soft_clip_all, unclip
from landfit.models.noise import noise

SHARPEST = 1e-12  # the softness that stands for a corner
_SOFTEST = 1e5  # in heights of the curve: the logistic and the exponential to five digits


@dataclass(frozen=True, kw_only=True)
class Assay:
    """How fitness is measured. By default the measurement is fitness itself.

    Parameters
    ----------
    floor, ceiling
        The values at which the curve levels off.
    softness
        The width of its bends; 0 gives corners. See also `logistic` and `exponential`.
    offset, slope
        Away from the bends, the curve is offset + slope · fitness.
    level
        If it is given, each simulated landscape is first shifted to this mean fitness.
    noise
        The standard deviation of normal noise after the curve, beyond any known errors.
    noise_ratio, span
        Noise changes geometrically, by this factor, from the first value of `span` to the second.
    outliers, outlier_size
        This share of the measurements gets a further error with this standard deviation.
    known_error
        The standard error that simulations use for genotypes that have none of their own.
    limits
        The limits of detection. A measurement beyond one is reported as that limit.
    """

    floor: float = -math.inf
    ceiling: float = math.inf
    softness: float = 0.0
    offset: float = 0.0
    slope: float = 1.0
    level: float | None = None
    noise: float = 0.0
    noise_ratio: float = 1.0
    span: tuple[float, float] = (0.0, 1.0)
    outliers: float = 0.0
    outlier_size: float = 0.0
    known_error: float = 0.0
    limits: tuple[float, float] = (-math.inf, math.inf)

    def __post_init__(self) -> None:
        unsigned = [
            "softness",
            "slope",
            "noise",
            "noise_ratio",
            "outliers",
            "outlier_size",
            "known_error",
        ]
        signed = ["offset"] if self.level is None else ["offset", "level"]
        for name in unsigned + signed:
            number = check_number(name, getattr(self, name), signed=name in signed)
            object.__setattr__(self, name, number)
        ends = _ordered_pair("floor and ceiling", (self.floor, self.ceiling))
        self.__dict__.update(floor=ends[0], ceiling=ends[1])
        self.__dict__.update(
            span=_ordered_pair("span", self.span), limits=_ordered_pair("limits", self.limits)
        )
        if not (self.slope and self.noise_ratio) or self.outliers >= 1:
            raise LandfitError("slope and noise_ratio must be above 0, and outliers below 1.")

    @classmethod
    def logistic(
        cls,
        *,
        floor: float = 0.0,
        ceiling: float = 1.0,
        midpoint: float = 0.0,
        steepness: float = 1.0,
        **options: Any,
    ) -> "Assay":
        """floor + (ceiling − floor) / (1 + exp(−steepness · (fitness − midpoint))).

        Parameters
        ----------
        floor, ceiling
            The values at which it levels off.
        midpoint, steepness
            The fitness at which it is halfway, and how fast it rises there.
        options
            Those of `Assay` for the noise and the limits.

        Returns
        -------
        Assay
        """
        floor, ceiling = _ordered_pair("floor and ceiling", (floor, ceiling))
        softness = _SOFTEST * (ceiling - floor)
        slope = softness * check_number("steepness", steepness)
        offset = (floor + ceiling) / 2 - slope * midpoint
        return cls(
            floor=floor, ceiling=ceiling, softness=softness, offset=offset, slope=slope, **options
        )

    @classmethod
    def exponential(cls, *, rate: float = 1.0, size: float = 1.0, **options: Any) -> "Assay":
        """size · exp(rate · fitness).

        Parameters
        ----------
        rate, size
            How fast it rises, and its value at fitness 0.
        options
            Those of `Assay` for the noise and the limits.

        Returns
        -------
        Assay
        """
        softness = 100 * _SOFTEST * check_number("size", size)
        offset = -softness * math.log(100 * _SOFTEST)
        return cls(floor=0, softness=softness, offset=offset, slope=softness * rate, **options)

    @property
    def is_curved(self) -> bool:
        """Whether the curve has a floor or a ceiling."""
        return math.isfinite(self.floor) or math.isfinite(self.ceiling)

    @property
    def has_limits(self) -> bool:
        """Whether there is a limit of detection."""
        return any(map(math.isfinite, self.limits))

    def curve(self, fitness: Any, *, limited: bool = True) -> Array:
        """What would be measured without noise.

        Parameters
        ----------
        fitness
            A number or an array.
        limited
            Whether values beyond a limit of detection become that limit.

        Returns
        -------
        array
        """
        line = self.offset + self.slope * np.asarray(fitness, float)
        if self.is_curved:
            bends = self.floor, self.ceiling, max(self.softness, SHARPEST)
            line = soft_clip_all(line.ravel(), *bends).reshape(line.shape)
        return np.clip(line, *self.limits) if limited and self.has_limits else line

    def around(self, value: float) -> tuple[float, float]:
        """The inverse of the curve, near one value.

        Parameters
        ----------
        value
            A measurement between the floor and the ceiling.

        Returns
        -------
        tuple
            The fitness there, and the change in fitness for a unit of measurement.
        """
        if not self.is_curved:
            return (value - self.offset) / self.slope, 1 / self.slope
        bends = self.floor, self.ceiling, max(self.softness, SHARPEST)
        line = unclip(value, *bends)
        _, by_floor, by_ceiling = soft_clip(line, *bends)
        rise = 1 - (by_floor + by_ceiling)  # moving all three alike moves the curve as much
        return (line - self.offset) / self.slope, 1 / (self.slope * rise)

    def noise_at(self, value: Any) -> Array:
        """The standard deviation of the normal noise, without known errors and outliers.

        Parameters
        ----------
        value
            Measurements without noise.

        Returns
        -------
        array
        """
        if self.noise_ratio == 1:
            return np.full(np.shape(value), self.noise)
        return self.noise * self.noise_ratio ** np.interp(value, self.span, (0, 1))

    def observe(
        self,
        fitness: Array,
        rng: np.random.Generator,
        se: Array | None = None,
        degrees: float = math.inf,
    ) -> Array:
        """Measure a batch of landscapes.

        Parameters
        ----------
        fitness
            A row for each genotype, and a column for each landscape.
        rng
            A NumPy generator.
        se, degrees
            The genotypes' known errors, and their degrees of freedom.

        Returns
        -------
        array
            The measurements, in the same shape.
        """
        if self == _IDENTITY and se is None:
            return fitness
        if self.level is not None:
            fitness = fitness + (self.level - fitness.mean(axis=0))
        values = self.curve(fitness, limited=False)
        if self.noise or self.outliers:
            sd, is_outlier = self.noise_at(values), rng.random(values.shape) < self.outliers
            sd[is_outlier] = np.hypot(sd[is_outlier], self.outlier_size)
            values += noise(sd, values.shape, rng)
        if se is not None or self.known_error:
            values += noise(self.known_error if se is None else se, values.shape, rng, degrees)
        return np.clip(values, *self.limits)

    def in_units(self, shift: float, scale: float) -> "Assay":
        """The same assay in other units.

        Parameters
        ----------
        shift, scale
            From the same fitness, its measurements are shift + scale · this one's.

        Returns
        -------
        Assay
        """
        moved = {
            name: shift + scale * getattr(self, name) for name in ("floor", "ceiling", "offset")
        }
        sizes = ["softness", "slope", "noise", "outlier_size", "known_error"]
        changes: dict[str, Any] = {name: scale * getattr(self, name) for name in sizes}
        for name in ["limits"] + ["span"] * (self.noise_ratio != 1):
            changes[name] = tuple(shift + scale * end for end in getattr(self, name))
        return replace(self, **moved, **changes)

    def to_dict(self) -> dict[str, Any]:
        """Plain JSON values, with null for what is infinite.

        Returns
        -------
        dict
        """
        return plain(asdict(self))

    @classmethod
    def from_dict(cls, saved: Mapping[str, Any]) -> "Assay":
        """A saved assay.

        Parameters
        ----------
        saved
            What `to_dict` returned.

        Returns
        -------
        Assay
        """

        def ends(low: float | None, high: float | None) -> tuple[float, float]:
            return -math.inf if low is None else low, math.inf if high is None else high

        floor, ceiling = ends(saved["floor"], saved["ceiling"])
        return cls(
            **{**saved, "floor": floor, "ceiling": ceiling, "limits": ends(*saved["limits"])}
        )

    def __repr__(self) -> str:
        return self._as_call(repr)

    def __str__(self) -> str:
        def short(value: Any) -> str:
            return f"({', '.join(map(short, value))})" if np.ndim(value) else f"{value:.4g}"

        return self._as_call(short)

    def _as_call(self, spell: Callable[[Any], str]) -> str:
        default = asdict(_IDENTITY)
        given = (f"{k}={spell(v)}" for k, v in asdict(self).items() if v != default[k])
        return f"Assay({', '.join(given)})"


def _ordered_pair(name: str, pair: Any) -> tuple[float, float]:
    try:
        low, high = map(float, pair)
    except (TypeError, ValueError):
        low = high = math.nan
    if not low < high:
        raise LandfitError(f"{name} must be two numbers, the lower first; got {pair!r}.")
    return low, high


_IDENTITY = Assay()
