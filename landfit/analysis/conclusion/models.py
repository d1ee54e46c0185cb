"""Which of the models describe the landscape, and how do they predict beside the general one?"""

import math
from collections.abc import Iterator

import numpy as np
import pandas as pd

from landfit._util.labels import measure_label, model_in_full
from landfit.analysis.conclusion import wording
from landfit.analysis.conclusion.curve import (
    is_additive_behind_curve,
    is_clearly_rejected,
    may_be_curve,
)
from landfit.analysis.conclusion.epistasis import is_patternless
from landfit.analysis.conclusion.wording import listed, number, sentences
from landfit.analysis.result import Analysis
from landfit.inference import GoodnessOfFit
from landfit.inference.reconstruction.caveats import is_overconfident
from landfit.models import Model
from landfit.models.named import model_label

_CLEAR = 0.9  # the probability from which one model is said to stand out
_TIED = 0.95  # the ratio of two probabilities that are as good as equal
_LITTLE_POWER = 30  # genotypes beyond those that additive effects can match
_MANY = 1000  # genotypes
_GLOSSES = {
    "residual_kurtosis": "how heavy-tailed the deviations from additivity are (kurtosis)",
    "residual_skewness": "how lopsided the deviations from additivity are (skew)",
    "curvature": "how much the deviations from additivity follow a curve",
    "roughness_slope": "the ratio of roughness to slope",
    "gamma_star": "how often effects keep their sign (γ*)",
    "magnitude_epistasis": "the share of squares without sign epistasis",
    "sign_epistasis": "the share of squares with sign epistasis",
    "reciprocal_sign_epistasis": "the share of squares with reciprocal sign epistasis",
    "weak_pairs": "how evenly the interactions are spread over pairs",
    "lower_tail": "the spread of the lowest fifth of the values",
    "upper_tail": "the spread of the highest fifth of the values",
}
_OF_ASSAY = ("curvature", "lower_tail", "upper_tail")  # measures of the fit test


def which_model(analysis: Analysis) -> str:
    if not analysis.deciding[1]:
        return "No model could be tested on these data, so none can be said to fit."
    verdict = why_no_ranking(analysis) or _verdict(analysis)
    return sentences(verdict, _prediction(analysis), *_truncations(analysis))


def why_no_ranking(analysis: Analysis) -> str | None:
    """Where the models' probabilities would answer a question that the data do not pose."""
    screening, tests = analysis.facts, analysis.deciding[1]
    if screening.is_coarse:
        return "The models are for fitness on a continuous scale, so none describes these data."
    if screening.outliers:
        return "The far genotypes distort the models' fits, so their ranking says little."
    if is_additive_behind_curve(analysis):
        return "The data call for no model of epistasis: additive effects and the curve suffice."
    if analysis.found("beyond_noise") is False and not is_clearly_rejected(analysis):
        return "The data call for no model of epistasis: additive effects and noise suffice."
    if is_patternless(analysis):
        return "Noise alone could make these values, so the models' ranking says nothing."
    if may_be_curve(analysis):
        return "The models would take that bend for interactions, so their ranking says little."
    if n_pairs := _few_pairs(analysis):
        return sentences(
            f"The epistasis lies in {'one pair' if n_pairs == 1 else f'{n_pairs} pairs'}, whereas "
            "the models spread it over all loci, so their ranking says little.",
            *(_order_matters(test.model) for test in tests.values()),
        )
    return None


def _few_pairs(analysis: Analysis) -> int:
    """Their number, if pairs among a minority of the loci make most of the specific epistasis."""
    overview, land = analysis.reconstruction, analysis.landscape
    if overview is None or not analysis.found("specific") or overview.interactions.empty:
        return 0
    pairs, alleles = overview.interactions, dict(zip(land.loci, land.design.shape, strict=True))
    # Whether a genotype has one of n equally common alleles has variance (n − 1) / n².
    weights = [math.prod((alleles[i] - 1) / alleles[i] ** 2 for i in loci) for loci in pairs.loci]
    variances = np.sort((pairs.estimate.to_numpy() / land.fitness.std()) ** 2 * weights)[::-1]
    is_most = variances.sum() >= 0.8 * overview.shares.estimate["specific"]
    return len(pairs) if is_most and len(set(pairs.loci)) <= (land.n_loci - 1) / 2 else 0


def leaders(chances: pd.Series) -> list[str]:
    """The most probable model, and any that tie with it."""
    chances = chances.sort_values(ascending=False, kind="stable")
    return list(chances.index[chances > _TIED * chances.max()])


def favoured_model(analysis: Analysis) -> str | None:
    """The one that the conclusion singles out: it stands out, and passes its fit test."""
    choice, tests = analysis.deciding
    if choice is None or analysis.facts.is_settled or why_no_ranking(analysis):
        return None
    passes = choice.best in tests and not tests[choice.best].rejected
    return choice.best if passes and choice.probabilities[choice.best] >= _CLEAR else None


def _verdict(analysis: Analysis) -> str:
    choice, tests = analysis.deciding
    chances = choice.probabilities.sort_values(ascending=False, kind="stable") if choice else None
    names = list(tests if chances is None else chances.index)
    passed = [name for name in names if name in tests and not tests[name].rejected]
    first = names[:1] if chances is None else leaders(chances)
    first = [name for name in first if name in passed] or first[:1]
    if first[0] not in tests:
        return "The most probable model could not be tested, so it may still be wrong."
    test, others = tests[first[0]], [tests[n].model.label for n in passed if n not in first]
    label = listed(model_in_full(name, tests[name].model.label) for name in first)
    given, are = "With the curve allowed for, " * analysis.is_behind_curve, _are(others)
    if not passed and len(tests) > 1:
        fits = "is shown to fit" if analysis.is_behind_curve and analysis.truncated else "fits"
        text = f"none of the models {fits}. The closest, {label}, {_failure(test)}."
        text = sentences(text, _about_failure(test))
    elif not passed:
        text = sentences(f"{label} does not fit: it {_failure(test)}.", _about_failure(test))
    elif test.rejected:
        text = (
            f"no model is a safe description: the data favour {label}, but it {_failure(test)}, "
            f"while {listed(others)} {are} not rejected but less probable."
        )
    else:
        text = f"{label} passes its fit test (p = {test.pvalue:.2g})"
        if chances is not None:
            chance = f"probability {wording.probability(chances[first[0]])}"
            text += f" and is the most probable of {len(names)} models ({chance})"
            if len(first) > 1:
                text = f"{label} pass their fit tests and explain the data equally well"
                text += f" ({chance} each)"
            if chances[first].sum() < _CLEAR and others:
                text += f", but {listed(others)} {are} not ruled out"
        text = sentences(f"{text}.", _power(analysis, passed), _caveat(analysis, test.model))
    return given + text if given else text[0].upper() + text[1:]


def _are(subjects: list[str]) -> str:
    return "is" if len(subjects) == 1 else "are"


def _failure(test: GoodnessOfFit) -> str:
    name = test.failures[0]
    row = test.table.loc[name]
    digits = next((d for d in (2, 3, 4) if _apart(row.observed, row.low, row.high, d)), 5)
    observed, low, high = (number(row[key], digits) for key in ("observed", "low", "high"))
    simulated = low if low == high else f"{low} to {high}"
    return (
        f"fails its fit test (p = {test.pvalue:.2g}) on {_in_words(name)}, {observed} in the "
        f"data against {simulated} in its simulations"
    )


def _in_words(measure: str) -> str:
    family, _, order = measure.rpartition("_")
    if family in ("spectrum", "residual_order"):
        return f"the weight of interactions among {order} loci"
    return _GLOSSES.get(measure) or measure_label(measure)


def _about_failure(test: GoodnessOfFit) -> str | None:
    if test.failures[0] in _OF_ASSAY:
        return "The fitted curve or noise may be at fault, rather than the model."
    return "So many genotypes reject nearly any model." if test.n_used >= _MANY else None


def _apart(observed: float, low: float, high: float, digits: int) -> bool:
    return number(observed, digits) not in (number(low, digits), number(high, digits))


def _power(analysis: Analysis, passed: list[str]) -> str | None:
    tests, n = analysis.deciding[1], analysis.landscape.n_observed
    if len(passed) == len(tests) > 1 and n >= _MANY:  # each can come close to the one that fits
        return "The fit test rejects none of them."
    if len(passed) == len(tests) > 1:
        return f"On {n:,} genotypes the fit test has little power, and it rejects none of them."
    if analysis.facts.spare < _LITTLE_POWER:
        return f"On {n:,} genotypes the fit test has little power, so passing it shows little."
    return None


def _caveat(analysis: Analysis, model: Model) -> str | None:
    choice = analysis.deciding[0]
    if choice and "truncated at order 1" in (choice.approximation or ""):
        return "But with so many alleles the models see interactions only as scatter."
    doubt = None
    if any(part.roles.independent for part in model.components):
        is_unknown = analysis.landscape.se is None and not analysis.landscape.ranks_only
        doubt = "Its roughness may be noise." if is_unknown else None
    if not doubt and analysis.reconstruction and analysis.found("beyond_noise") is None:
        doubt = "Additive effects with noise are not ruled out either."
    return sentences(doubt, _order_matters(model))


def _order_matters(model: Model) -> str | None:
    if not any(part.joins_adjacent_loci for part in model.components):
        return None
    return (
        f"{model.label} lets only adjacent columns interact, so its result depends on their order."
    )


def _prediction(analysis: Analysis) -> str | None:
    scores = {name: r2 for name, r2 in analysis.held_out_r2.items() if math.isfinite(r2)}
    if analysis.reconstruction is None or not scores or analysis.facts.is_coarse:
        return None
    general, best = analysis.reconstruction.cross_validation["r2"], max(scores.values())
    if max(general, best) <= 0:
        return "No model can predict a genotype from the others."
    digits = 3 if max(general, best) > 0.98 else 2
    rival = f"the best of the {len(scores)} models" if len(scores) > 1 else model_label(*scores)
    coverage = analysis.reconstruction.cross_validation["coverage"]
    doubt = f"Its 95% intervals hold only {coverage:.0%} of them, so those above are too narrow."
    return sentences(
        f"Predicting each genotype from the others, {rival} reaches R² {best:z.{digits}f}, and a "
        f"general model that allows any interactions {general:z.{digits}f}.",
        doubt if is_overconfident(coverage, analysis.landscape.n_observed) else None,
    )


def _truncations(analysis: Analysis) -> Iterator[str]:
    for name, order in analysis.truncated.items():
        label, results = model_label(name), "R² and fit test" if analysis.is_behind_curve else "R²"
        if order == 1:
            yield f"{label} is left out of this, since its interactions are too many to model here."
        else:
            yield (
                f"{label} may be better than its {results} can show: its interactions among over "
                f"{order} loci were too many to model."
            )
