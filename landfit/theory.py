"""The formulae of Ferretti et al. (2016), with the corrections listed in docs/models.md."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from landfit.data.design import Array
from landfit.errors import LandfitError, check_count, warn
from landfit.measures.arrays import ratio
from landfit.models import Model, model_on
from landfit.models.component import check_number

__all__ = [
    "ExpectedChains",
    "correct_gamma",
    "expected_chains",
    "expected_gamma",
    "gamma_from_rho",
    "gamma_from_spectrum",
]


def expected_gamma(
    model: str | Model,
    loci: Any = None,
    *,
    d: int | Sequence[int] = 1,
    alleles: Any = None,
    noise: float | None = None,
) -> Any:
    """γ_d of a model's whole landscape, from its formula.

    It is the expected numerator over the expected denominator. The mean of γ itself is a little
    lower on few loci.

    Parameters
    ----------
    model
        A model, or its name for the default parameters.
    loci
        A number of loci, or a landscape whose loci to take.
    d
        One distance between backgrounds, or several. γ is γ_1.
    alleles
        With a number of loci, the alleles at each. By default two.
    noise
        The standard deviation of independent scatter, in place of the model's own.

    Returns
    -------
    float or ndarray
        γ_d, for each distance. A flat model gives NaN.
    """
    model, design = model_on(model, loci, alleles, noise)
    model.check_has_components("formula for γ")
    distances = _distances(d, design.n_loci)
    covariance = np.zeros(design.n_loci)
    squares = np.full(design.n_loci, 2 * model.noise**2)
    for part, squared in zip(model.components, _squared_params(model, design.n_loci), strict=True):
        for name, unit in part.effect_covariance(design.shape).items():
            covariance += squared[name] * unit
        for name, unit in part.effect_squares(design.shape).items():
            squares += squared[name] * unit
    return _ratio(covariance[distances], squares[distances])


def _squared_params(model: Model, n_loci: int) -> list[dict[str, float]]:
    """Each component's parameters squared, with the cross terms between their means.

    Random parts are independent, but means that shift the same interactions add before they are
    squared. So each mean is multiplied by the sum of all those that share its pattern.
    """
    same_pattern = {"mu_e": "mu_c"} if n_loci == 2 else {}  # two loci: the eggbox is an Ising bond
    sums: dict[str, float] = defaultdict(float)
    for part in model.components:
        if name := part.roles.mean:
            sums[same_pattern.get(name, name)] += part.params[name]
    # μ_p adds μ_p / 2 to the cost of each Ising bond, which gives the cross term μ_c μ_p.
    sums["mu_c"] += sums["mu_p"]
    return [
        {
            name: value * (sums[same_pattern.get(name, name)] if name == part.roles.mean else value)
            for name, value in part.params.items()
        }
        for part in model.components
    ]


def correct_gamma(gamma: Any, *, mean_squared_effect: float, noise: Any) -> Any:
    """γ as it would be without measurement errors.

    Errors of size σ add 2σ² to γ's denominator, and nothing to its numerator.

    Parameters
    ----------
    gamma
        γ as measured, or several γ_d.
    mean_squared_effect
        The measure of that name, on the same data.
    noise
        The standard error of fitness: one number, or one for each genotype.

    Returns
    -------
    float or ndarray
        The corrected values. One beyond ±1 comes with a warning.
    """
    errors = np.asarray(noise, float)
    check_number("noise", float(errors.min()))
    measured = check_number("mean_squared_effect", mean_squared_effect)
    from_noise = 2 * check_number("noise", float(np.mean(errors**2)))
    if from_noise >= measured:
        raise LandfitError(
            f"This noise alone gives a mean squared effect of {from_noise:.3g}, and {measured:.3g} "
            "was measured, so no signal is left to correct. Check that both are on one scale."
        )
    corrected = _ratio(np.asarray(gamma, float) * measured, measured - from_noise)
    if np.any(np.abs(corrected) > 1):
        warn(
            ["The corrected γ lies outside −1…1: noise can explain all that separates it from ±1."]
        )
    return corrected


def gamma_from_rho(rho: Any, *, d: int | Sequence[int] | None = None) -> Any:
    """γ_d = (ρ_d − ρ_{d+1}) / (1 − ρ_1).

    It is exact for a complete landscape whose loci all have the same number of alleles.

    Parameters
    ----------
    rho
        The correlation of fitness at each distance from 0, as the measure rho_d gives it.
    d
        One distance or several. By default, all.

    Returns
    -------
    float or ndarray
        γ_d, for each distance.
    """
    rho = np.asarray(rho, float)
    if rho.ndim != 1 or len(rho) < 3 or not np.isclose(rho[0], 1):
        raise LandfitError("rho must list ρ_0 = 1, ρ_1, ρ_2 and so on, as the measure rho_d does.")
    distances = _distances(d, len(rho) - 1)
    return _ratio(rho[distances] - rho[distances + 1], 1 - rho[1])


def gamma_from_spectrum(
    spectrum: Any, *, d: int | Sequence[int] | None = None, alleles: int = 2
) -> Any:
    """γ_d from the variance that interactions of each order contribute.

    Parameters
    ----------
    spectrum
        The variances of orders 1…L, or their shares.
    d
        One distance or several. By default, all.
    alleles
        Their number at every locus. Where loci differ in it, the spectrum does not determine γ_d.

    Returns
    -------
    float or ndarray
        γ_d, for each distance.
    """
    weights = np.asarray(spectrum, float)
    if weights.ndim != 1 or np.any(weights < 0):
        raise LandfitError("spectrum must list the shares of orders 1…L, each 0 or more.")
    check_count("alleles", alleles, least=2)
    n_loci = len(weights)
    distances = _distances(d, n_loci)
    # correlation[J − 1, d] is that of an effect of order J across d of the other loci. Taking in
    # those loci one at a time keeps it a weighted mean, which cannot overflow or cancel.
    correlation = np.zeros((n_loci, n_loci))
    correlation[:, 0] = 1
    for seen in range(1, n_loci):
        factor = np.where(np.arange(n_loci) >= seen, -1 / (alleles - 1), 1)[:, None]
        mutated = np.arange(1, seen + 1) / seen
        with_locus = factor * correlation[:, :seen]
        correlation[:, 1 : seen + 1] += mutated * (with_locus - correlation[:, 1 : seen + 1])
    weights = weights * np.arange(1, n_loci + 1)
    return _ratio(weights @ correlation[:, distances], weights.sum())


@dataclass(frozen=True)
class ExpectedChains:
    """Mean counts. That of steps is exact; origins and trees are approximations."""

    steps: float
    origins: float
    trees: float


def expected_chains(model: str | Model, loci: int, *, noise: float | None = None) -> ExpectedChains:
    """The mean numbers of chain steps, origins and trees, from their formulae.

    Parameters
    ----------
    model
        HoC, or RMF with sigma_a = 0.
    loci
        Their number. Each has two alleles.
    noise
        The standard deviation of independent scatter, in place of the model's own.

    Returns
    -------
    ExpectedChains
        Its `steps` is exact. Its `origins` and `trees` treat the neighbours of a genotype's
        neighbours as distinct genotypes.
    """
    from scipy.integrate import cumulative_simpson
    from scipy.special import comb, ndtr

    model, design = model_on(model, loci, noise=noise)
    if not (design.is_biallelic and design.is_complete):
        raise LandfitError("The chain formulae need a complete landscape with two alleles a locus.")
    n, slope = design.n_loci, _slope(model)
    x, dx = np.linspace(-9, 9, 3601, retstep=True)
    density = np.exp(-(x**2) / 2) / np.sqrt(2 * np.pi)
    ups = np.arange(n + 1)[:, None]  # a row for each level: its neighbours of higher additive value
    downs = n - ups

    def over_genotypes(chance: Array) -> float:
        return float((comb(n, ups) * density * chance).sum() * dx)

    def sole_fitter(up: Array, down: Array) -> Array:
        """One neighbour is fitter, and each of the others has the chance `up` or `down`."""
        by_up = ups * ndtr(slope - x) * up ** np.maximum(ups - 1, 0) * down**downs
        by_down = downs * ndtr(-slope - x) * up**ups * down ** np.maximum(downs - 1, 0)
        return by_up + by_down

    def steps_here(shift: float, its_ups: Array) -> Array:
        """A neighbour is less fit than this genotype, and fitter than its n − 1 others."""
        its_ups = np.clip(its_ups, 0, n - 1)
        beats_others = ndtr(x - slope) ** its_ups * ndtr(x + slope) ** (n - 1 - its_ups)
        cumulative = cumulative_simpson(density * beats_others, dx=dx, initial=0)
        return np.array([np.interp(x - shift, x, row) for row in cumulative])

    up_less_fit, down_less_fit = ndtr(x - slope), ndtr(x + slope)
    up_steps_here, down_steps_here = steps_here(slope, ups - 1), steps_here(-slope, ups)
    steps = over_genotypes(sole_fitter(up_less_fit, down_less_fit))
    origins = over_genotypes(
        sole_fitter(up_less_fit - up_steps_here, down_less_fit - down_steps_here)
    )
    ends = over_genotypes(1 - (1 - up_steps_here) ** ups * (1 - down_steps_here) ** downs)
    return ExpectedChains(steps, origins, trees=ends - (steps - origins))


def _slope(model: Model) -> float:
    """The effect of a mutation, in standard deviations of the House of Cards."""
    parts = [part.params for part in model.components]
    spread = np.linalg.norm([model.noise, *(part.get("sigma_hoc", 0) for part in parts)])
    is_mount_fuji = {part.name for part in model.components} <= {"additive", "hoc"}
    if not is_mount_fuji or not spread or any(part.get("sigma_a") for part in parts):
        raise LandfitError(
            "The chain formulae hold for HoC, and for RMF with sigma_a = 0 and sigma_hoc above 0; "
            f"got {model!r}. simulate_measures() gives the chains of any model."
        )
    return float(sum(part.get("mu_a", 0) for part in parts) / spread)


def _distances(d: int | Sequence[int] | None, n_loci: int) -> Array:
    if n_loci < 2:
        raise LandfitError("γ needs two loci or more.")
    distances = np.arange(1, n_loci) if d is None else np.asarray(d)
    if distances.dtype.kind not in "iu" or np.any((distances < 1) | (distances >= n_loci)):
        raise LandfitError(f"d must be a whole number from 1 to {n_loci - 1}; got {d!r}.")
    return distances


def _ratio(numerator: Any, denominator: Any) -> Any:
    quotient = ratio(numerator, denominator)
    return quotient if quotient.ndim else float(quotient)
