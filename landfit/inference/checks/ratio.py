"""`likelihood_ratio_test`, against a simulated null: χ² fails at a variance of 0."""

from dataclasses import dataclass, replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from landfit._util.seeds import RngLike, resolve_seed
from landfit.data.design import Array
from landfit.data.landscape import Landscape
from landfit.engine.assays import AssayKind
from landfit.engine.likelihood import Likelihood, comparable_likelihoods
from landfit.engine.posterior import Modes
from landfit.engine.processes import needs_features, processes
from landfit.engine.sample import Sample
from landfit.engine.search import refit
from landfit.engine.terms import (
    Terms,
    has_scatter,
    indistinguishable_warning,
    require_different,
)
from landfit.errors import warn
from landfit.inference.abc.reference import simulation_count
from landfit.inference.approximations import Approximation
from landfit.inference.assays import LINEAR, AssayOption, are_alike, needs_posterior, settle
from landfit.inference.checks.pooled import doubts_from_errors
from landfit.inference.checks.redrawn import Redrawn
from landfit.inference.estimates import fitted_model
from landfit.inference.fits.ml import Optimum, maximized
from landfit.inference.fits.posterior import assay_of, log_likelihood_at, model_of, modes_of
from landfit.inference.predictive import Pipeline, Predictive
from landfit.inference.results import SIGNIFICANCE, LikelihoodRatioTest
from landfit.models import Assay, Model, as_model
from landfit.simulation import Workers, chunk_size, run, single_threaded_blas

_SIMULATIONS, _FEWEST = 999, 19
_WORK = 1e10  # nanoseconds
_EVALUATIONS = 150  # of the likelihood, in one maximisation
_STATES = 15  # of the general posterior, in one maximisation
_TIE = 1e-4  # statistics this close differ by the optimiser's tolerance alone


def likelihood_ratio_test(
    land: Landscape,
    null: Any,
    alternative: Any,
    *,
    assay: AssayOption = LINEAR,
    simulations: int | None = None,
    rng: RngLike = None,
    workers: Workers = None,
) -> LikelihoodRatioTest:
    """Does `alternative` explain the data better than it would if `null` were true?

    The models need not be nested. Both are refitted to every landscape simulated from the null.

    Parameters
    ----------
    land
        The landscape.
    null, alternative
        Names or models. Their values are fitted.
    assay
        "linear", "fitted" or an `Assay`, as in `fit`.
    simulations
        How many landscapes to simulate. By default 999, or fewer where fits are slow.
    rng, workers
        As in `fit`.

    Returns
    -------
    LikelihoodRatioTest
        With `statistic`, twice the gain in log likelihood, and `pvalue`.
    """
    sample, seed = Sample.of(land), resolve_seed(rng)
    models = [as_model(null), as_model(alternative)]
    require_different(*models)
    assay, notes = settle(assay, sample)
    with single_threaded_blas():
        if needs_posterior(assay, models):
            found = _by_posterior(sample, models, assay, simulations, seed, workers)
        else:
            found = _by_likelihood(sample, models, simulations, seed, workers)
    statistic, simulated, approximation = found.statistic, found.simulated, found.approximation
    pvalue = float(1 + (simulated >= statistic - _TIE).sum()) / (len(simulated) + 1)
    preferred = models[1] if pvalue <= SIGNIFICANCE else models[0]
    warnings = sample.warnings + approximation.warnings_beside(preferred)
    if alike := are_alike(sample, *models):
        statistic, pvalue = 0.0, 1.0  # whatever the optimiser's tolerance left
        warnings += (indistinguishable_warning(*models),)
    if pvalue <= SIGNIFICANCE and not has_scatter(models[0], sample):
        warnings += doubts_from_errors(land)
    warn(warnings)
    return LikelihoodRatioTest(
        land,
        found.fitted[0],
        found.fitted[1],
        statistic,
        pvalue,
        simulated,
        seed,
        notes + approximation.notes,
        warnings,
        n_used=sample.design.n_observed,
        approximation=approximation.name,
        indistinguishable=alike,
        assay=found.assay,
    )


class _Found(NamedTuple):
    fitted: list[Model]
    statistic: float
    simulated: Array
    approximation: Approximation
    assay: Assay = Assay()


def _by_likelihood(
    sample: Sample, models: list[Model], simulations: int | None, seed: int, workers: Workers
) -> _Found:
    both = [Terms.for_sample(model, sample) for model in models]
    likelihoods = comparable_likelihoods(both, sample)
    optima = [Optimum.of(likelihood) for likelihood in likelihoods]
    cost = _EVALUATIONS * sum(optimum.likelihood.work * len(optimum.maxima) for optimum in optima)
    cost += 200 * sample.design.n_observed
    default = int(np.clip(round(_WORK / cost, -2) - 1, 99, _SIMULATIONS))
    size = simulation_count(simulations, default, _FEWEST)
    params = {name: np.array([value]) for name, value in optima[0].params().items()}
    simulate = Predictive(both[0], params, sample.se, degrees=sample.error_degrees)
    task = Pipeline(simulate, partial(_ratios, likelihoods))
    chunk = min(250, chunk_size(sample.design))
    return _Found(
        [fitted_model(sample, m, best.estimates()) for m, best in zip(models, optima, strict=True)],
        float(2 * (optima[1].maxima.max() - optima[0].maxima.max())),
        run(task, size, chunk_size=chunk, seed=seed, workers=workers)[:, 0],
        Approximation.of(likelihoods),
    )


def _by_posterior(
    sample: Sample,
    models: list[Model],
    assay: AssayOption,
    simulations: int | None,
    seed: int,
    workers: Workers,
) -> _Found:
    by_features = needs_features(models, sample.design)
    both = [modes_of(model, sample, assay, seed, by_features=by_features) for model in models]
    ratio = _Refits.of(both, np.random.default_rng(seed), by_features)
    cost = _STATES * sum(modes.states[0].hypothesis.work * modes.n_orders**0.5 for modes in both)
    default = next((size for size in (199, 99, 39) if size * cost <= 2 * _WORK), _FEWEST)
    size = simulation_count(simulations, default, _FEWEST)
    return _Found(
        [model_of(modes, assay) for modes in both],
        ratio.statistic(sample.values, np.random.default_rng(seed)),
        run(ratio, size, chunk_size=4, seed=seed, workers=workers, label="Refitting")[:, 0],
        Approximation.of_posteriors(both),
        assay_of(both[0], assay),
    )


@dataclass(frozen=True, eq=False)
class _Refits:
    """Fits both models in the same way to the data and to each simulation.

    Both get the richer of the kinds of assay that they chose on the data, so that neither gains by
    the kind alone.
    """

    models: list[Model]
    kind: AssayKind
    shape: dict[str, float]  # the assay's hyperparameters to start from
    null: Redrawn
    by_features: bool

    @classmethod
    def of(cls, both: list[Modes], rng: np.random.Generator, by_features: bool) -> "_Refits":
        first, second = (modes.states[0].hypothesis.kind for modes in both)
        kind = replace(
            first,
            curved=first.curved or second.curved,
            irregular=first.irregular or second.irregular,
        )
        shape: dict[str, float] = {}
        for best in (modes.states[0] for modes in both[::-1]):
            shape |= zip(best.hypothesis.kind.prior, best.hypothesis.split(best.x)[1], strict=True)
        # A richer assay would give some simulations outliers or bends that no refit can follow.
        within = [state for state in both[0].states if _is_within(state.hypothesis.kind, kind)]
        modes = Modes.among(both[0].model, both[0].sample, within, both[0].n_orders)
        null = Redrawn.of(modes, rng, keeps_additive_fit=False)
        return cls([modes.model for modes in both], kind, shape, null, by_features)

    def statistic(self, values: Array, rng: np.random.Generator) -> float:
        sample = replace(self.kind.sample, values=values)
        kind, heights = replace(self.kind, sample=sample), []
        for model in self.models:
            orders = processes(model, sample, by_features=self.by_features)
            heights.append(log_likelihood_at(refit(orders, kind, self.shape, rng)))
        return 2 * (heights[1] - heights[0])

    def __call__(self, rng: np.random.Generator, count: int) -> Array:
        return np.array(
            [[self.statistic(values.copy(), rng)] for values in self.null(rng, count)[0].T]
        )


def _is_within(kind: AssayKind, other: AssayKind) -> bool:
    return kind.curved <= other.curved and kind.irregular <= other.irregular


def _ratios(likelihoods: list[Likelihood], values: Array) -> Array:
    null, alternative = (maximized(likelihood, values) for likelihood in likelihoods)
    return 2 * (alternative - null)[:, None]
