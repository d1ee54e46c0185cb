"""`compare`: how probable each model is, and whether any of them fits."""

from collections.abc import Iterable, Mapping
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd

from landfit._util.seeds import RngLike, child_seed, resolve_seed
from landfit.data.landscape import Landscape
from landfit.engine.evidence import integrate
from landfit.engine.likelihood import comparable_likelihoods
from landfit.engine.posterior import Modes
from landfit.engine.priors import ALTERNATIVES
from landfit.engine.processes import learns_spectrum, needs_features, processes
from landfit.engine.regression import regression_on
from landfit.engine.sample import Sample
from landfit.engine.terms import (
    Terms,
    are_indistinguishable,
    has_scatter,
    indistinguishable_warning,
    require_different,
)
from landfit.errors import LandfitError, check_choice, silenced, warn
from landfit.inference.abc.choice import vote
from landfit.inference.abc.distance import outside_warning
from landfit.inference.approximations import Approximation
from landfit.inference.assays import (
    LINEAR,
    AssayOption,
    are_alike,
    needs_posterior,
    require_simulable,
    settle,
)
from landfit.inference.checks.goodness import goodness_of_fit, posterior_test
from landfit.inference.checks.pooled import doubts_from_errors
from landfit.inference.fits.posterior import about_curve, assay_of, modes_of
from landfit.inference.results import Comparison, GoodnessOfFit
from landfit.inference.simulator import any_model
from landfit.models import DEFAULT_MODELS, Assay, Model
from landfit.simulation import Workers, check_workers, single_threaded_blas
from landfit.simulation.bars import progress

PRIOR = (
    "Equal for the models; within each, Dirichlet(1/2) on the shares of variance "
    "(wider: 1/3, narrower: 1), either sign for means, K uniform, log-uniform total variance"
)


def compare(
    land: Landscape,
    models: Iterable[Any] | None = None,
    *,
    method: str = "auto",
    assay: AssayOption = LINEAR,
    simulations: int | None = None,
    rng: RngLike = None,
    workers: Workers = None,
) -> Comparison:
    """The probability of each model, supposing that one of them made the data, with fit tests.

    Parameters
    ----------
    land
        The landscape.
    models
        Names or models. By default RMF, NK, IMF and EMF.
    method
        "likelihood" or "abc". By default the likelihood, unless the data are ranks.
    assay
        "linear", "fitted" or an `Assay`, as in `fit`. Each model learns its own fitted assay.
    simulations
        For "abc": how many landscapes to simulate from each model.
    rng, workers
        As in `fit`.

    Returns
    -------
    Comparison
        With `probabilities`, `best`, and the fit test of each model in `tests`.
    """
    check_choice("method", method, ["auto", "likelihood", "abc"])
    check_workers(workers)
    sample, seed = Sample.of(land), resolve_seed(rng)
    assay, notes = settle(assay, sample)
    if method == "auto":
        method = "abc" if land.ranks_only or simulations is not None else "likelihood"
        notes = (f"The method is {method}, the best that the data and options allow.", *notes)
    if method == "likelihood" and simulations is not None:
        raise LandfitError("simulations has no use with method likelihood; it is for abc.")
    with single_threaded_blas():
        chosen, excluded = suitable(sample, as_models(models))
        if len(chosen) < 2:
            reasons = " ".join(dict.fromkeys(excluded.values()))
            raise LandfitError(f"A comparison needs two models that suit the data. {reasons}")
        posteriors: dict[str, Modes] = {}
        if method == "abc":
            require_simulable(method, assay, chosen.values())
            found = _by_abc(sample, chosen, assay, simulations, seed, workers)
        elif needs_posterior(assay, chosen.values()):
            posteriors = _posteriors(sample, chosen, assay, seed)
            found = _by_posterior(sample, posteriors, assay)
        else:
            found = _by_likelihood(sample, chosen, seed)
        tests, untested = fit_tests(land, chosen, seed, workers, assay, posteriors)
    found |= {"method": method, "excluded": excluded, "notes": notes + found["notes"]}
    result = _comparison(sample, chosen, found, tests, untested, seed)
    warn(result.warnings)
    return result


def compare_posteriors(
    posteriors: dict[str, Modes],
    assay: AssayOption,
    tests: dict[str, GoodnessOfFit],
    untested: dict[str, str],
    seed: int,
) -> Comparison:
    """The comparison of models whose posteriors and fit tests are at hand."""
    sample = next(iter(posteriors.values())).sample
    models = {name: modes.model for name, modes in posteriors.items()}
    found = _by_posterior(sample, posteriors, assay) | {"method": "likelihood"}
    return _comparison(sample, models, found, tests, untested, seed)


def _comparison(
    sample: Sample,
    chosen: dict[str, Model],
    found: dict[str, Any],
    tests: dict[str, GoodnessOfFit],
    untested: dict[str, str],
    seed: int,
) -> Comparison:
    """`found` holds the models' `weights` under each prior, and other fields of the result."""
    table = found.pop("weights").pipe(lambda weights: weights / weights.sum())
    probabilities, sensitivity = table.pop("default").rename(None), table
    best = probabilities.idxmax()
    warnings = [*found.pop("warnings"), *(w for test in tests.values() for w in test.warnings)]
    label = chosen[best].label
    if (probabilities == probabilities[best]).sum() > 1:
        label += ", in a tie,"
    if best in untested:
        warnings.append(f"{label} is the most probable, but is untested. {untested[best]}")
    elif tests[best].rejected:
        warnings.append(
            f"{label} is the most probable of these models, but it does not fit the data "
            f"(p = {tests[best].pvalue:.3f}). The best of wrong models is still wrong."
        )
    alike = [
        indistinguishable_warning(first, second)
        for first, second in combinations(chosen.values(), 2)
        if are_alike(sample, first, second)
    ]
    warnings += alike
    scatters = {name: has_scatter(model, sample) for name, model in chosen.items()}
    if scatters[best] and not all(scatters.values()):
        warnings += doubts_from_errors(sample.land)
    caveats = tuple(part.caveat for part in chosen[best].components if part.caveat)
    if (sensitivity.idxmax() != best).any():
        warnings.append("Which model is most probable depends on the prior: the data do not say.")
    return Comparison(
        sample.land,
        probabilities=probabilities,
        sensitivity=sensitivity,
        tests=tests,
        n_used=sample.design.n_observed,
        seed=seed,
        prior=PRIOR,
        notes=found.pop("notes") + caveats,
        warnings=tuple(dict.fromkeys(warnings)),
        **found,
    )


def as_models(models: Iterable[Any] | None) -> dict[str, Model]:
    """By name. A second of one name, such as NK with other neighbourhoods, gets a prime."""
    if isinstance(models, str | Model):
        models = [models]
    found: dict[str, Model] = {}
    for model in map(any_model, DEFAULT_MODELS if models is None else models):
        if not model.components:
            raise LandfitError(f"{model.label} is a simulator: it can be fitted and tested only.")
        name = model.name
        while found.setdefault(name, model) != model:
            require_different(found[name], model)
            name += "'"
    return found


def suitable(sample: Sample, models: dict[str, Model]) -> tuple[dict[str, Model], dict[str, str]]:
    """The models that these data can fit, and the reason for each that they cannot."""
    chosen, excluded = {}, {}
    for name, model in models.items():
        try:
            if learns_spectrum(model):
                sample.require_values(model.label)
                processes(model, sample)
                chosen[name] = model
                continue
            terms = Terms.for_sample(model, sample)
            _ = terms.units
            regression_on(sample.design, terms.linear).require_identified(model.label)
            chosen[name] = model
        except LandfitError as error:
            excluded[name] = str(error)
    return chosen, excluded


def fit_tests(
    land: Landscape,
    models: dict[str, Model],
    seed: int,
    workers: Workers,
    assay: AssayOption = LINEAR,
    posteriors: Mapping[str, Modes] | None = None,
) -> tuple[dict[str, GoodnessOfFit], dict[str, str]]:
    """By name: the tests, and the reason for each that cannot be made."""
    tests, untested = {}, {}
    for name, model in models.items():
        try:
            if posteriors and needs_posterior(assay, [model]):
                tests[name] = posterior_test(posteriors[name], assay, seed, workers)
                continue
            with silenced():
                how: dict[str, Any] = {"assay": assay, "rng": seed, "workers": workers}
                tests[name] = goodness_of_fit(land, model, refit=True, **how)
        except LandfitError as error:
            untested[name] = str(error)
    return tests, untested


def _by_likelihood(sample: Sample, models: dict[str, Model], seed: int) -> dict[str, Any]:
    all_terms = [Terms.for_sample(model, sample) for model in models.values()]
    likelihoods = dict(zip(models, comparable_likelihoods(all_terms, sample), strict=True))
    approximation = Approximation.of(likelihoods.values())
    warnings = [*sample.warnings]
    evidence: dict[str, dict[str, float]] = {}
    for name, likelihood in likelihoods.items():
        terms = likelihood.terms
        if twins := [n for n in evidence if are_indistinguishable(likelihoods[n].terms, terms)]:
            evidence[name] = evidence[twins[0]]  # chance in the integrals must not rank them
            continue
        integral = integrate(likelihood, np.random.default_rng(child_seed(seed, name)))
        evidence[name] = {"default": integral.log_evidence()}
        evidence[name] |= {key: integral.log_evidence(c) for key, c in ALTERNATIVES.items()}
        if not integral.is_precise:
            warnings.append(f"The evidence for {terms.model.label} is only roughly known.")
    table = pd.DataFrame.from_dict(evidence, orient="index")
    table -= table.max()
    log_evidence = table["default"].rename(None)
    warnings += approximation.warnings_beside(models[log_evidence.idxmax()])
    return {
        "weights": np.exp(table),
        "log_evidence": log_evidence,
        "approximation": approximation.name,
        "warnings": warnings,
        "notes": approximation.notes,
    }


def _posteriors(
    sample: Sample, models: dict[str, Model], assay: AssayOption, seed: int
) -> dict[str, Modes]:
    by_features = needs_features(models.values(), sample.design)
    found = {}
    with progress("Fitting the models", len(models)) as advance:
        for name, model in models.items():
            found[name] = modes_of(model, sample, assay, seed, by_features=by_features)
            advance(1)
    return found


def _by_posterior(
    sample: Sample, posteriors: dict[str, Modes], assay: AssayOption
) -> dict[str, Any]:
    evidence: dict[str, dict[str, float]] = {}
    for name, modes in posteriors.items():
        twins = [n for n in evidence if are_alike(sample, posteriors[n].model, modes.model)]
        own = {key: modes.log_evidence_under(c) for key, c in ALTERNATIVES.items()}
        evidence[name] = evidence[twins[0]] if twins else {"default": modes.log_evidence, **own}
    table = pd.DataFrame.from_dict(evidence, orient="index")
    table -= table.max()
    approximation = Approximation.of_posteriors(posteriors.values())
    best = posteriors[table["default"].idxmax()]
    return {
        "weights": np.exp(table),
        "log_evidence": table["default"].rename(None),
        "approximation": approximation.name,
        "assay": assay_of(best, assay),
        "warnings": [*sample.warnings, *approximation.warnings_beside(best.model)],
        "notes": about_curve(best, assay) + approximation.notes,
    }


def _by_abc(
    sample: Sample,
    models: dict[str, Model],
    assay: AssayOption,
    simulations: int | None,
    seed: int,
    workers: Workers,
) -> dict[str, Any]:
    known, names = assay if isinstance(assay, Assay) else None, list(models)
    votes = vote(sample, list(models.values()), simulations, seed, workers, known)
    weights = {key or "default": counts for key, counts in votes.by_prior.items()}
    outside = [outside_warning("every model", "probabilities")] if votes.is_outside else []
    note = (
        f"Probabilities are shares of the {votes.accepted:,} nearest of {votes.simulations:,} "
        f"simulations a model, so 0 means less than about {1 / votes.accepted:.1g}."
    )
    return {
        "weights": pd.DataFrame(weights, index=names, dtype=float),
        "confusion": pd.DataFrame(votes.confusion, index=names, columns=names),
        "warnings": [*sample.warnings, *outside],
        "notes": (note,),
        "assay": known or Assay(),
    }
