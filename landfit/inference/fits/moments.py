"""The method of moments: invert the expected γ_d, and take intervals from pivots."""

from collections.abc import Callable

import numpy as np

from landfit.data.design import Array, Design
from landfit.engine.regression import Regression, regression_on
from landfit.engine.sample import Sample
from landfit.engine.terms import NOISE, Terms
from landfit.errors import LandfitError
from landfit.inference.estimates import Estimates, in_units
from landfit.inference.orders import MAX_ROTATED
from landfit.inference.predictive import Pipeline, Predictive
from landfit.inference.results import LEVELS
from landfit.measures import measure_batch, n_squares, square_sums, work
from landfit.models import MAIN_EFFECTS
from landfit.models.noise import noise
from landfit.simulation import Workers, chunk_size, run

_PIVOTS = 20_000
_SIMULATIONS = 500
_FEWEST = 20
_WORK = 2e9  # nanoseconds for the simulations at one order
_ROUNDING = 1e-7


def moments(sample: Sample, terms: Terms, seed: int, workers: Workers) -> Estimates:
    sample.require_values("The method of moments")
    if not terms.kernels:
        return _of_coefficients(sample, terms, np.random.default_rng(seed))
    if len(terms.model.components) > 1 or len(terms.orders) < 2:
        raise LandfitError(
            f"The method of moments estimates {terms.kernels[0].label} only alone and with "
            f'{terms.order} free. Use method="ml".'
        )
    return _of_kernel(sample, terms, seed, workers)


def _of_coefficients(sample: Sample, terms: Terms, rng: np.random.Generator) -> Estimates:
    fit = regression_on(terms.design, terms.linear)
    fit.require_identified(terms.model.label)
    if fit.df < 1 or any(spread.df < 1 for spread in fit.spreads.values()):
        raise LandfitError(
            f"{terms.design.n_observed:,} genotypes of this design leave the method of moments "
            f'too little to estimate every variance of {terms.model.label}. Use method="ml".'
        )
    coordinates, rest = fit.coordinates(sample.column)
    means = dict(zip(terms.means, fit.mean_map @ coordinates[:, 0], strict=True))
    powers = {n: s.sum_of_squares(coordinates)[0] / s.df for n, s in fit.spreads.items()}
    scatter = rest[0] / fit.df

    notes: tuple[str, ...] = ()
    # Each component has one unknown in γ_d: its spread or, lacking one, its mean.
    independent = terms.independent or NOISE
    unknowns = [str(p.roles.spread or p.roles.mean) for p in terms.linear] + [independent]
    design = terms.design
    if design.is_complete and len(set(design.shape)) == 1 and len(unknowns) <= design.n_loci:
        squares = _from_gamma(sample, terms, unknowns, means)
    else:
        squares = {name: (powers[name] - scatter) / s.mean for name, s in fit.spreads.items()}
        squares[independent] = scatter
        notes = ("The formulae for γ_d do not hold on this design, so these are the moments of a "
                 "least-squares fit.",)  # fmt: skip
    squares[independent] -= sample.mean_error
    if not terms.has_scatter:
        del squares[independent]

    values = means | {
        name: np.copysign(np.sqrt(max(square, 0)), means.get(name, 1))
        for name, square in squares.items()
    }
    warnings = tuple(
        f"The moments give {terms.model.label} a negative {name}², "
        "so it is reported as 0. It is too small to measure, or the model is wrong."
        for name, square in squares.items()
        if square < -_ROUNDING
    )
    pivots = _pivots(sample, terms, fit, means, powers, scatter, rng)
    quantiles = {name: np.quantile(draws, LEVELS) for name, draws in pivots.items()}
    return Estimates(
        sample,
        in_units(values, terms, sample.scale),
        in_units(quantiles, terms, sample.scale),
        notes=notes,
        warnings=warnings,
    )


def _from_gamma(
    sample: Sample, terms: Terms, unknowns: list[str], means: dict[str, float]
) -> dict[str, float]:
    """Solve E[m γ_d] = m γ_d for d = 0, 1, …, which is linear in the squares of the parameters."""
    size = len(unknowns)
    found = measure_batch(terms.design, sample.column, ["mean_squared_effect", "gamma_d"])
    observed = found["mean_squared_effect"][0] * np.append(1, found["gamma_d"][: size - 1, 0])
    curves = {NOISE: 2 * np.eye(size)[0]}
    for part in terms.model.components:
        curves |= {n: c[:size] for n, c in part.effect_covariance(terms.design.shape).items()}
    observed -= sum(means[name] ** 2 * curves[name] for name in means if name not in unknowns)
    solution = np.linalg.solve(np.column_stack([curves[name] for name in unknowns]), observed)
    return dict(zip(unknowns, solution, strict=True))


def _pivots(
    sample: Sample,
    terms: Terms,
    fit: Regression,
    means: dict[str, float],
    powers: dict[str, float],
    scatter: float,
    rng: np.random.Generator,
) -> dict[str, Array]:
    """Weerahandi's generalised pivots, with Satterthwaite's degrees of freedom.

    Each mean square is raised to the least that it can be in expectation, so that a variance
    estimated below 0 still gets an upper limit above it.
    """

    def redrawn(mean_square: float, df: float) -> Array:
        return mean_square * df / rng.chisquare(df, _PIVOTS)

    scatter = max(scatter, sample.mean_error, 1e-20)
    unevenness = 0.0 if sample.errors is None else sample.errors.var() / scatter**2
    total = redrawn(scatter, fit.df / (1 + unevenness))
    known: Array | float = sample.mean_error
    if sample.error_degrees < np.inf:
        known = redrawn(sample.mean_error, sample.error_degrees)
    squares = {terms.independent: total - known} if terms.independent else {}
    errors = np.outer((fit.mean_map**2).sum(axis=1), total)
    for name, spread in fit.spreads.items():
        power = max(powers[name], scatter)
        variance = (power - scatter) / spread.mean
        unevenness = variance**2 * (spread.mean_square - spread.mean**2) / power**2
        squares[name] = (redrawn(power, spread.df / (1 + unevenness)) - total) / spread.mean
        reach = ((fit.mean_map @ fit.spread_loadings[name]) ** 2).sum(axis=1)
        errors += np.outer(reach, squares[name])
    shifts = rng.standard_normal(errors.shape) * np.sqrt(errors.clip(0))
    found = {name: means[name] + shift for name, shift in zip(means, shifts, strict=True)}
    return found | {name: np.sqrt(square.clip(0)) for name, square in squares.items()}


def _of_kernel(sample: Sample, terms: Terms, seed: int, workers: Workers) -> Estimates:
    from scipy.special import stdtrit

    order, amplitude = str(terms.order), terms.scales[0]
    notes = [
        f"The moments count unknown noise as epistasis, which raises {order}; the other methods "
        f"estimate {NOISE}."
    ]
    estimator: _Estimator
    if n_squares(terms.design) >= min(50, terms.design.n_observed / 4):
        estimator = _FromSquares(terms, terms.design, _noise_in_squares(sample))
    else:
        estimator = _FromAdditiveShare(sample, terms)
        notes.append(f"Complete squares are too few for γ, so {order} matches the additive share.")
    estimate, log_size = estimator(sample.column)[0]
    if not np.isfinite(log_size):
        raise LandfitError(
            "The measured mutations have no effect beyond the known errors, so the method of "
            f'moments cannot estimate {order}. Use method="ml".'
        )

    # The estimate's own spread depends on the order, so take the wider of the orders beside it.
    allowed = np.array(terms.allowed_orders)
    beside = np.searchsorted(allowed, [estimate - 1e-6]) - [1, 0]
    design, se = terms.design, sample.se
    if work(design, ["gamma"]) > _WORK / _FEWEST and design.n_observed > 0.8 * design.n_possible:
        # A few gaps among so many squares change little, and without them γ is one transform.
        design, se = Design(design.shape), None if se is None else np.sqrt(sample.mean_error)
        estimator = _FromSquares(terms, design, 2 * sample.mean_error)
    per_table = 3 if design.is_biallelic else 12  # nanoseconds to draw it for one genotype
    cost = work(design, ["gamma"]) + per_table * design.n_observed * design.n_loci
    size = int(np.clip(_WORK / cost, _FEWEST, _SIMULATIONS))
    limits = []
    for truth in np.unique(allowed[beside.clip(0, len(allowed) - 1)]):
        params = {order: np.array([truth]), amplitude: np.exp([log_size])}
        simulate = Predictive(Terms(terms.model, design), params, se, degrees=sample.error_degrees)
        task = Pipeline(simulate, estimator)
        again = run(task, size, chunk_size=chunk_size(design), seed=seed, workers=workers)
        again = again[np.isfinite(again).all(axis=1)] - [truth, log_size]
        spread = np.outer(stdtrit(len(again) - 1, LEVELS), again.std(axis=0, ddof=1))
        limits.append([estimate, log_size] - again.mean(axis=0) + spread)
    widest = np.where(LEVELS[:, None] < 0.5, np.min(limits, axis=0), np.max(limits, axis=0))

    warnings: tuple[str, ...] = ()
    if not allowed[0] - _ROUNDING <= estimate <= allowed[-1] + _ROUNDING:
        warnings = (
            f"The moments give {order} = {estimate:.2f}, outside {allowed[0]}…{allowed[-1]}: "
            f"by chance, or because {terms.model.label} cannot make such a landscape.",
        )
    return Estimates(
        sample,
        {order: estimate, amplitude: np.exp(log_size) * sample.scale},
        {
            order: widest[:, 0].clip(allowed[0], allowed[-1]),
            amplitude: np.exp(widest[:, 1]) * sample.scale,
        },
        notes=tuple(notes),
        warnings=warnings,
    )


_Estimator = Callable[[Array], Array]  # from a batch to rows of K and log σ


class _FromSquares:
    """The order at which γ is expected to be as it is, once the known noise is taken off m.

    Between and beyond the orders, γ and m follow straight lines. For NK they are exact:
    K = (L − 1)(1 − γ) and σ² = m / 2(K + 1).
    """

    def __init__(self, terms: Terms, design: Design, noise: float) -> None:
        from scipy.interpolate import make_interp_spline

        self.design, self.noise = design, noise
        kernels = (terms.at(order).kernels[0] for order in terms.orders)
        expected = [kernel.effect_covariance(design.shape)[terms.scales[0]] for kernel in kernels]
        squares, products = np.transpose(expected)[:2]
        epistasis = 1 - products / squares
        if (np.diff(epistasis) <= 0).any():
            raise LandfitError(
                f"γ does not fall steadily with {terms.order}, so the method of moments cannot "
                'estimate it. Use method="ml".'
            )
        self.order_at = make_interp_spline(epistasis, terms.orders, k=1)
        self.squares_at = make_interp_spline(terms.orders, squares, k=1)

    def __call__(self, values: Array) -> Array:
        shared, total = square_sums(self.design, values)
        with np.errstate(divide="ignore", invalid="ignore"):
            total = np.where(total > self.noise, total - self.noise, np.nan)
            order = self.order_at(1 - shared / total)
            return np.column_stack([order, 0.5 * np.log(total / self.squares_at(order.clip(0)))])


def _noise_in_squares(sample: Sample) -> float:
    """What the errors add to m, each genotype counting as often as it is the corner of a square."""
    if sample.se is None or sample.design.is_complete or not sample.has_unequal_errors:
        return 2 * sample.mean_error
    errors = noise(sample.se, (sample.design.n_observed, 64), np.random.default_rng(0))
    return float(square_sums(sample.design, errors)[1].mean())


class _FromAdditiveShare:
    """The K at which an additive fit is expected to leave the share that it leaves."""

    def __init__(self, sample: Sample, terms: Terms) -> None:
        design = sample.design
        self.fit = regression_on(design, (MAIN_EFFECTS,))
        if self.fit.df < 2:
            raise LandfitError(
                "These genotypes have too few complete squares for γ, and an additive model fits "
                f'any values on them, so moments cannot estimate {terms.order}. Use method="ml".'
            )
        self.noise, self.orders = sample.mean_error, terms.orders
        self.totals = design.n_observed * terms.units[:, 0]
        pairs = zip(terms.orders, self.totals, strict=True)
        self.shares = np.maximum.accumulate([self._left(terms.at(k), total) for k, total in pairs])

    def _left(self, terms: Terms, total: float) -> float:
        """The expected share: from the covariance or, where that is too large, by simulation."""
        if terms.design.n_observed <= MAX_ROTATED:
            return np.trace(self.fit.residuals(terms.kernels[0].covariance(terms.design))) / total
        settings = terms.settings({terms.scales[0]: 1.0})
        values = terms.model.draw(terms.design, _FEWEST, np.random.default_rng(0), settings)
        return self.fit.coordinates(values)[1].sum() / (len(values) * values.var(axis=0).sum())

    def __call__(self, values: Array) -> Array:
        rest = self.fit.coordinates(values)[1] - self.fit.df * self.noise
        total = len(values) * values.var(axis=0) - (len(values) - 1) * self.noise
        total = np.where(total > 0, total, np.nan)
        order = np.interp(rest / total, self.shares, self.orders)
        expected = np.interp(order, self.orders, self.totals)
        return np.column_stack([order, 0.5 * np.log(total / expected)])
