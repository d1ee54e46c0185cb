"""Fits through the general posterior: any model behind an assay, and the spectral model."""

import math
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from landfit._util.seeds import child_seed
from landfit.engine.kernels import VAGUE
from landfit.engine.posterior import Draw, Modes
from landfit.engine.processes import learns_spectrum
from landfit.engine.sample import Sample
from landfit.engine.state import State
from landfit.engine.terms import NOISE, Terms
from landfit.inference.approximations import Approximation
from landfit.inference.assays import FITTED, LINEAR, AssayOption, needs_posterior
from landfit.inference.curve import Curve
from landfit.inference.estimates import posterior_summary
from landfit.inference.fits.loci import locus_shares
from landfit.inference.results import Fit
from landfit.models import Assay, Model
from landfit.simulation import single_threaded_blas

DRAWS = 400
CHAINS = 2
_FOR_LANDSCAPES = 40  # of the draws; each costs a factorisation
_REACH = 1.5  # standard deviations of fitness, at which the curve's slopes are reported
_SCATTER_OR_NOISE = (
    "Without errors or replicates, scatter before the curve and noise after it are hard to tell "
    "apart, so the size of each is uncertain."
)


def modes_of(model: Model, sample: Sample, assay: AssayOption, seed: int, **how: bool) -> Modes:
    """The same for every function that is given this seed."""
    rng = np.random.default_rng(child_seed(seed, model.name))
    return Modes.of(model, sample, assay, rng, **how)


def fitted_draws(modes: Modes, seed: int, count: int = DRAWS) -> list[Draw]:
    rng = np.random.default_rng(child_seed(seed, "draws"))
    return [draw for _ in range(CHAINS) for draw in modes.parameter_draws(count // CHAINS, rng)]


def posterior_fit(
    sample: Sample, model: Model, assay: AssayOption, method: str, seed: int, count: int = DRAWS
) -> Fit:
    """With `method` "ml" the estimates are the most probable values, and otherwise medians."""
    modes = modes_of(model, sample, assay, seed)
    draws, best = fitted_draws(modes, seed, count), Draw.of(modes.states[0])
    fitted = model_of(modes, assay)
    table = pd.DataFrame([parameters(draw, model) for draw in draws]).fillna(0.0)
    values, quantiles = posterior_summary({name: table[name].to_numpy() for name in table})
    if method == "ml":
        values = parameters(best, model)
    elif not learns_spectrum(model):
        fitted = fitted.with_params(**values)
    some = draws[:: max(len(draws) // _FOR_LANDSCAPES, 1)]
    if assay == FITTED:
        table = table.join(pd.DataFrame(map(_assay_summary, draws)))
    shares, notes = None, remarks(modes, model, assay)
    if learns_spectrum(model):
        shares, about_shares = locus_shares(some, np.random.default_rng(child_seed(seed, "loci")))
        notes += about_shares
    approximation, curve = Approximation.of_posteriors([modes]), None
    if assay != LINEAR:  # the draws are too few to show a small chance of a straight line
        curve = replace(Curve.of(draws), probability=min(modes.probability_of_curve, 1.0))
    return Fit(
        landscape=sample.land,
        model=fitted,
        method=method,
        params=pd.Series(values, dtype=float),
        quantiles=pd.DataFrame(quantiles),
        seed=seed,
        statistics=_statistics(modes, len(draws)),
        draws=table.assign(chain=np.arange(len(draws)) * CHAINS // len(draws), weight=1.0),
        prior=modes.states[0].hypothesis.process.prior_in_words,
        notes=approximation.notes + notes,
        warnings=sample.warnings + approximation.warnings,
        n_used=sample.design.n_observed,
        approximation=approximation.name,
        assay=assay_of(modes, assay),
        assay_is_fitted=assay == FITTED,
        curve=curve,
        locus_shares=shares,
    )


def model_of(modes: Modes, assay: AssayOption) -> Model:
    """The most probable one. On the measured scale, the known errors are part of its noise."""
    model = Draw.of(modes.states[0]).reported()[0]
    known = modes.sample.known_noise if assay == LINEAR else 0.0
    return model.of(model.components, math.hypot(model.noise, known))


def assay_of(modes: Modes, assay: AssayOption) -> Assay:
    if assay == FITTED:
        return Draw.of(modes.states[0]).reported()[1]
    return assay if isinstance(assay, Assay) else Assay()


def about_curve(modes: Modes, assay: AssayOption) -> tuple[str, ...]:
    """For a result that has no curve of its own to show."""
    if assay != FITTED:
        return ()
    shape = Curve.of([Draw.of(modes.states[0])]).shape
    return (f"The assay was fitted. Under {modes.model.label}, its most probable curve {shape}.",)


def parameters(draw: Draw, model: Model) -> dict[str, float]:
    """As users see them."""
    fitted = draw.model(draw.units[1])
    if learns_spectrum(model):
        by_order = enumerate(fitted.variances, 1)
        return {f"variance_{order}": value for order, value in by_order} | {NOISE: fitted.noise}
    names = Terms.for_sample(model, draw.process.sample).names
    return {name: float(getattr(fitted, name)) for name in names}


def _assay_summary(draw: Draw) -> dict[str, float]:
    """Numbers that every kind of assay has, unlike a floor or a ceiling."""
    assay, (mean, sd) = draw.assay, draw.moments
    points = mean + sd * np.add.outer([-_REACH, 0, _REACH], [-0.25, 0.25])
    low, middle, high = np.diff(assay.curve(points, limited=False))[:, 0] / (sd / 2)
    return {
        "assay_slope_low": low * sd,
        "assay_slope_middle": middle * sd,
        "assay_slope_high": high * sd,
        "assay_noise": draw.process.sample.scale * float(assay.noise_at(0.0)),
        "assay_outliers": assay.outliers,
    }


def log_likelihood_at(state: State) -> float:
    """With the means at their best. A state integrates them out, which costs several nats each."""
    if not len(state.means):
        return state.log_likelihood
    # Their posterior covariance over their prior variance.
    left = np.eye(len(state.means)) - VAGUE * state.solver.quadratic(state.hypothesis.fixed[:, 1:])
    cost = state.means @ state.means / VAGUE - np.log(np.linalg.eigvalsh(left).clip(1e-16)).sum()
    return state.log_likelihood + float(cost) / 2


def _statistics(modes: Modes, n_draws: int) -> dict[str, Any]:
    best, sample = modes.states[0], modes.sample
    uncensored = np.count_nonzero(best.hypothesis.kind.data.censored == 0)
    log_likelihood = log_likelihood_at(best) - (uncensored - 1) * math.log(sample.scale)
    return {"log_likelihood": log_likelihood, "draws": n_draws}


def remarks(modes: Modes, model: Model, assay: AssayOption) -> tuple[str, ...]:
    """What users must know to read the parameters."""
    sample = modes.sample
    notes: list[str] = []
    if not learns_spectrum(model) and not sample.mean_error:
        notes += Terms.for_sample(model, sample).remarks(False)
    if sample.mean_error:
        notes.append("The parameters leave out the known errors, which come after any curve.")
    if assay == FITTED and modes.probability_of_curve > 0.05:
        notes.append(
            "The parameters describe fitness before the global curve, scaled to the variance of "
            "the measurements. The curve may be the assay's or the biology's."
        )
        notes += [_SCATTER_OR_NOISE] * (not sample.mean_error)
    return tuple(notes)


def option_of(fit: Fit) -> AssayOption:
    """The `assay=` that made it."""
    return FITTED if fit.assay_is_fitted else LINEAR if fit.assay == Assay() else fit.assay


def draws_behind(fit: Fit) -> list[Draw] | None:
    """Those that its table of draws came from, found again from its seed. None for other fits."""
    assay = option_of(fit)
    if fit.method not in ("ml", "mcmc") or not needs_posterior(assay, [fit.model]):
        return None
    with single_threaded_blas():
        modes = modes_of(fit.model, Sample.of(fit.landscape), assay, fit.seed)
        return fitted_draws(modes, fit.seed, int(fit.statistics["draws"]))
