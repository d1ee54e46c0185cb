"""Is there epistasis beyond noise?"""

import math

import numpy as np

from landfit.analysis.conclusion import wording
from landfit.analysis.conclusion.wording import after_colon, listed, sentences
from landfit.analysis.result import RECONSTRUCTION, Analysis
from landfit.data.reading import shortened
from landfit.inference.reconstruction import Overview

_LISTED = 3  # outliers, each with its values


def beyond_noise(analysis: Analysis) -> str:
    overview, screening = analysis.reconstruction, analysis.facts
    if analysis.landscape.ranks_only:
        return _signs(analysis)
    if screening.is_coarse:
        return _classes(analysis)
    if overview is None:
        return sentences(
            _outliers(analysis),
            "Whether there is epistasis beyond noise is not known, as the landscape could not be "
            f"reconstructed. {analysis.skipped[RECONSTRUCTION]}",
        )
    found, evidence = analysis.found("beyond_noise"), overview.findings.evidence["beyond_noise"]
    estimate, low, high = _total_share(overview)
    if analysis.landscape.se is None and not screening.outliers:  # all that the values can show
        estimate, low, high = np.minimum([estimate, low, high], screening.residual_share)
    most = wording.at_most(high)
    if found:
        answer = (
            f"There is epistasis beyond noise: {after_colon(evidence)} Epistasis makes "
            f"{wording.share(estimate, low, high)} of the variance in fitness."
        )
    elif found is None:
        answer = f"These data cannot tell epistasis from noise: {after_colon(evidence)} " + (
            "Not even additive effects are shown, so all the differences may be noise."
            if is_patternless(analysis)
            else f"Epistasis could make up to {most} of the variance in fitness."
        )
    else:
        answer = (
            f"No epistasis beyond noise can be shown: {after_colon(evidence)} It could still make "
            f"up to {most} of the variance in fitness."
        )
        if screening.errors_are_too_large:
            answer += " But the errors are too large to be right, and may hide more."
    return sentences(_outliers(analysis), answer, _offsets(analysis))


def _total_share(overview: Overview) -> tuple[float, float, float]:
    """Of the curve and specific epistasis.

    Those two trade off, so adding the ends of their intervals is too cautious. The other two parts
    bound the same total, often more tightly.
    """
    own, rest = (
        overview.shares.loc[parts].sum() for parts in (["curve", "specific"], ["additive", "noise"])
    )
    return own.estimate, max(own.low, 1 - rest.high), max(min(own.high, 1 - rest.low), 0)


def is_patternless(analysis: Analysis) -> bool:
    """Whether there are no errors to go by, and no effect of any kind stands out of the scatter."""
    overview, screening = analysis.reconstruction, analysis.facts
    if overview is None or analysis.found("beyond_noise") is not None or screening.outliers:
        return False
    return not screening.has_effects and overview.cross_validation["r2"] < 0.5


def errors_of(analysis: Analysis) -> str:
    has_replicates = math.isfinite(analysis.landscape.error_degrees)
    return "the differences between replicates" if has_replicates else "the stated errors"


def _signs(analysis: Analysis) -> str:
    """Ranks show whether effects change sign, and not whether they add."""
    if not math.isfinite(gamma := _measured(analysis, "gamma_star")):
        return "Only the order of fitness is known, and γ* is undefined for these genotypes."
    amount = "little or no" if gamma > 0.8 else "some" if gamma > 0.4 else "much"
    return (
        f"The order of the genotypes shows {amount} sign epistasis: γ* = {gamma:.2f}, where 1 "
        "means none. Ranks cannot say how much of that is noise."
    )


def _classes(analysis: Analysis) -> str:
    values = np.unique(analysis.landscape.fitness)
    number = {2: "two", 3: "three", 4: "four", 5: "five"}[len(values)]
    meaning = ", so these data cannot tell epistasis from a threshold on effects that add"
    changed = sum(_measured(analysis, f"{kind}sign_epistasis") for kind in ("", "reciprocal_"))
    if changed > 0:
        total = analysis.measures["n_squares"]
        meaning = (
            f". In {round(changed * total):,} of {total:,} squares an effect changes sign, which "
            "is epistasis or error: a threshold on effects that add would not do that"
        )
    return sentences(
        f"Fitness takes only {number} values, {listed(map(wording.number, values))}{meaning}.",
        _plateaus(analysis),
    )


def _plateaus(analysis: Analysis) -> str | None:
    peaks, summits = _measured(analysis, "peaks"), analysis.facts.summits
    if summits is None or summits == peaks:
        return None
    what = "one plateau" if summits == 1 else f"{summits:,} separate summits, on plateaus"
    return f"The {peaks:,} genotypes without a fitter neighbour form {what} of equal fitness."


def _outliers(analysis: Analysis) -> str | None:
    outliers, gamma = analysis.facts.outliers, analysis.facts.gamma_without_outliers
    if not outliers:
        return None
    names = [
        f"{shortened(own.genotype, 40)} ({wording.number(own.fitness)}, where "
        f"{'they' if place else 'the others'} predict {wording.number(own.expected)})"
        for place, own in enumerate(outliers[:_LISTED])
    ]
    names += [shortened(own.genotype, 40) for own in outliers[_LISTED:]]
    subject, it = ("One genotype lies", "it")
    if len(outliers) > 1:
        subject, it = f"{len(outliers)} genotypes lie", "them"
    with_all = _measured(analysis, "gamma")
    return sentences(
        f"{subject} far from the rest: {listed(names)}.",
        None
        if gamma is None
        else f"Without {it} γ is {gamma:z.2f}, and with {it} {with_all:z.2f}.",
        f"What follows is for the other {analysis.landscape.n_observed - len(outliers):,}.",
    )


def _offsets(analysis: Analysis) -> str | None:
    """Only those that would have changed the answer."""
    land = analysis.landscape
    offsets = land.reading.details.get("replicate_offsets", {}).values()
    largest = max(map(abs, offsets), default=0)
    if land.se is None or largest < np.median(land.se):
        return None
    return f"Offsets between replicates, of up to {largest:.2g}, were taken out first."


def _measured(analysis: Analysis, name: str) -> float:
    return analysis.measures.get(name, math.nan)
