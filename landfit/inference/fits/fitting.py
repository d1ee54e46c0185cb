"""`fit`: choose a method, and run it."""

import os
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from landfit._util.seeds import RngLike, resolve_seed
from landfit.data.landscape import Landscape
from landfit.engine.likelihood import Likelihood
from landfit.engine.priors import prior_for, terms_for
from landfit.engine.sample import Sample
from landfit.errors import LandfitError, check_choice, check_count, warn
from landfit.inference.abc.reference import ReferenceTable, as_released, prepare, simulation_count
from landfit.inference.abc.rejection import rejection_abc
from landfit.inference.abc.smc import smc
from landfit.inference.assays import LINEAR, AssayOption, needs_posterior, require_simulable, settle
from landfit.inference.checks.pooled import doubts_from_errors
from landfit.inference.estimates import Estimates
from landfit.inference.fits.mcmc import MAX_STEPS, mcmc
from landfit.inference.fits.ml import maximum_likelihood
from landfit.inference.fits.moments import moments
from landfit.inference.fits.posterior import CHAINS, DRAWS, posterior_fit
from landfit.inference.results import Fit
from landfit.inference.simulator import any_model
from landfit.inference.summaries import Choice
from landfit.models import Assay, Model
from landfit.simulation import Workers, check_workers, single_threaded_blas

# The options that each method takes.
METHODS = {
    "moments": (),
    "ml": (),
    "mcmc": ("priors", "max_steps"),
    "abc": ("priors", "summaries", "simulations", "reference"),
    "smc": ("priors", "summaries", "simulations"),
}
_OLD_TABLE = (
    "The reference table treats the errors as landfit 0.1 did, and so does this fit: they are "
    "exact, they include any offsets between replicates, and every model may have scatter beyond "
    "them. A new table would not."
)


def fit(
    land: Landscape,
    model: Any,
    *,
    method: str = "auto",
    assay: AssayOption = LINEAR,
    priors: Mapping[str, Any] | None = None,
    summaries: Choice | None = None,
    simulations: int | None = None,
    reference: ReferenceTable | str | os.PathLike[str] | None = None,
    max_steps: int | None = None,
    rng: RngLike = None,
    workers: Workers = None,
) -> Fit:
    """Estimate a model's parameters, with intervals.

    A fit says nothing of whether the model is right: see `goodness_of_fit`.

    Parameters
    ----------
    land
        The landscape.
    model
        A name ("rmf", "additive+nk"), a model whose structure is kept and whose values are
        fitted, or a `Simulator`.
    method
        "ml" (maximum likelihood), "mcmc", "moments", "abc" or "smc". By default, the best that the
        data and the other options allow.
    assay
        "linear" takes the measurements as fitness itself. "fitted" learns a global curve and the
        noise together with the model. An `Assay` gives them.
    priors
        For "mcmc", "abc" and "smc": a scipy.stats distribution for some parameters, by name.
    summaries
        For "abc" and "smc": names of measures, and functions of a Landscape.
    simulations
        For "abc" and "smc": how many landscapes to simulate.
    reference
        For "abc": a `ReferenceTable` or its file, in place of new simulations.
    max_steps
        For "mcmc": the longest that its chains may run.
    rng
        A seed or a NumPy generator. By default a seed is drawn, which the result keeps.
    workers
        Threads or a Dask client for the simulations. They change no result.

    Returns
    -------
    Fit
        With `params`, `conf_int()`, `model` and `assay`.
    """
    check_choice("method", method, ["auto", *METHODS])
    check_workers(workers)
    sample, model, seed = Sample.of(land), any_model(model), resolve_seed(rng)
    options: dict[str, Any] = {
        "priors": priors,
        "summaries": summaries,
        "simulations": simulations,
        "reference": reference,
        "max_steps": max_steps,
    }
    given = {name: value for name, value in options.items() if value is not None}
    used, notes = settle(assay, sample)
    if method == "auto":
        method, reason = _best_method(land, model, given, assay)
        notes = (f"The method is {method}, because {reason}.", *notes)
    for name in given.keys() - METHODS[method]:
        takers = " or ".join(other for other, taken in METHODS.items() if name in taken)
        raise LandfitError(f"{name} has no use with method {method}; it is for {takers}.")
    with single_threaded_blas():
        if "summaries" in METHODS[method]:
            require_simulable(method, used, [model])
            known = used if isinstance(used, Assay) else None
            found = _by_simulation(sample, model, method, known, seed, workers, **given)
            result = found.to_fit(land, model, method, seed, known)
        elif needs_posterior(used, [model]):
            result = _by_posterior(sample, model, method, used, seed, **given)
        else:
            found = _by_formula(sample, model, method, seed, workers, **given)
            result = found.to_fit(land, model, method, seed)
    result = replace(result, notes=notes + result.notes)
    # A posterior's interval never quite reaches 0, so it claims no scatter by that.
    if result.draws is None and result.scatter is not None and result.scatter.low["beyond_error"]:
        result = replace(result, warnings=result.warnings + doubts_from_errors(land))
    warn(result.warnings)
    return result


def _best_method(
    land: Landscape, model: Model, given: Mapping[str, Any], assay: AssayOption
) -> tuple[str, str]:
    if land.ranks_only:
        return "abc", "ranks have no likelihood"
    if not model.components:
        return "abc", "a simulator has no likelihood"
    if isinstance(assay, Assay) and "priors" in given:
        return "abc", "it alone takes priors behind an assay"
    for method in ("mcmc", "abc"):
        if given and given.keys() <= {*METHODS[method]}:
            return method, f"it is the best that takes {' and '.join(given)}"
    if needs_posterior(assay, [model]):
        return "mcmc", "it allows for the uncertainty of the assay and of all variances"
    return "ml", "the likelihood uses all that the data say"


def _by_posterior(
    sample: Sample,
    model: Model,
    method: str,
    assay: AssayOption,
    seed: int,
    priors: Mapping[str, Any] | None = None,
    max_steps: int = MAX_STEPS,
) -> Fit:
    if method == "moments" and assay == LINEAR:
        raise LandfitError(f'{model.label} has no estimates by moments. Use method="mcmc".')
    if method == "moments":
        raise LandfitError(
            "The method of moments needs a straight assay: its formulae hold for fitness itself, "
            "and a curve or a limit changes every moment. Leave out the method."
        )
    if priors:
        raise LandfitError(
            'With an assay or the spectral model, "mcmc" takes no priors. For priors on another '
            'model, give an assay with values, such as that of an earlier fit, and method="abc".'
        )
    check_count("max_steps", max_steps, 10)
    return posterior_fit(sample, model, assay, method, seed, min(DRAWS, CHAINS * max_steps))


def _by_formula(
    sample: Sample,
    model: Model,
    method: str,
    seed: int,
    workers: Workers,
    priors: Mapping[str, Any] | None = None,
    max_steps: int = MAX_STEPS,
) -> Estimates:
    if not model.components:
        raise LandfitError(f'{model.label} can only be simulated. Use method="abc" or "smc".')
    terms = terms_for(model, sample, priors)
    if method == "moments":
        return moments(sample, terms, seed, workers)
    likelihood = Likelihood(terms, sample)
    if method == "ml":
        return maximum_likelihood(likelihood, seed)
    check_count("max_steps", max_steps, 10)
    return mcmc(likelihood, prior_for(terms, sample, priors), max_steps, seed)


def _by_simulation(
    sample: Sample,
    model: Model,
    method: str,
    assay: Assay | None,
    seed: int,
    workers: Workers,
    priors: Mapping[str, Any] | None = None,
    summaries: Choice | None = None,
    simulations: int | None = None,
    reference: ReferenceTable | str | os.PathLike[str] | None = None,
) -> Estimates:
    experiment = prepare(sample, model, priors, summaries, assay)
    names = list(experiment.observe(sample))  # an undefined summary fails before the work starts
    if method == "smc":
        budget = simulation_count(simulations, 3 * experiment.default_size())
        return smc(sample, experiment, budget, seed, workers)
    if reference is None:
        size = simulation_count(simulations, experiment.default_size())
        return rejection_abc(sample, experiment, experiment.rows(size, seed, workers))
    if simulations is not None:
        raise LandfitError("A reference table has its own size, so leave out simulations.")
    table = reference if isinstance(reference, ReferenceTable) else ReferenceTable.load(reference)
    recipe = experiment.recipe(names)
    if table.recipe != recipe and not assay:
        old_sample, old = as_released(sample, experiment, priors)
        if table.recipe == old.recipe(names):
            found = rejection_abc(old_sample, old, table.rows)
            return replace(found, notes=(_OLD_TABLE, *found.notes))
    table.check_matches(recipe)
    return rejection_abc(sample, experiment, table.rows)
