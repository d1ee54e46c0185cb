"""Is there epistasis beyond noise, a curve, and specific epistasis beyond the curve?"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from landfit.data.reading import count
from landfit.engine.assays import why_no_curve
from landfit.engine.kernels import OnGrid
from landfit.engine.posterior import Modes
from landfit.engine.sample import Sample
from landfit.engine.search import HOPELESS, log_weight
from landfit.engine.state import State
from landfit.inference.checks.pooled import rests_on_smallest_errors
from landfit.inference.reconstruction.additive import AdditiveFit, additive_size
from landfit.inference.reconstruction.landscapes import Posterior, has_full_errors
from landfit.models import MAIN_EFFECTS, Model
from landfit.models.assay import Assay

# Several routes lead to each finding, so each asks for more than the usual 5%.
_SIGNIFICANT = 0.01
_STRONG = math.log(20)  # log odds
_BETTER = 2.0  # nats of log score, on genotypes that are held out
MISFIT = 0.01  # of the variance, which a curve of slightly the wrong shape can leave
_QUICK = 3000  # genotypes
_SPARE = 4  # genotypes beyond those that additive effects can match


class Finding(NamedTuple):
    found: bool | None  # None: these data cannot say
    evidence: str


@dataclass(frozen=True)
class Support:
    """How well a model accounts for the data, on logarithmic scales."""

    evidence: float
    score: float  # of each measurement given the others, summed
    curve_odds: float | None  # against a straight assay; None unless both were tried

    @classmethod
    def of(cls, modes: Modes) -> "Support":
        def total(states: list[State]) -> float:
            return float(np.logaddexp.reduce([*map(log_weight, states)]))

        curved = [state for state in modes.states if state.hypothesis.kind.curved]
        straight = [state for state in modes.states if not state.hypothesis.kind.curved]
        odds = total(curved) - total(straight) if curved and straight else None
        return cls(modes.log_evidence, float(modes.states[0].tilted.log_density.sum()), odds)


def findings(
    posterior: Posterior,
    model: Model,
    assay: str | Assay,
    support: Support,
    pairs: pd.DataFrame,
    shares: pd.DataFrame,
) -> dict[str, Finding]:
    nonlinear = _nonlinear(posterior, assay, support)
    specific = _specific(posterior, model, assay, support, pairs)
    if specific.found:
        may_be_curve = bool(nonlinear.found) and not (pairs.q <= _SIGNIFICANT).any()
        specific = _unless_slight(specific, shares.estimate["specific"], posterior, may_be_curve)
    if specific.found is False and has_full_errors(posterior.land):
        specific = _beyond_errors(shares) or specific
    beyond_noise = _beyond_noise(posterior, nonlinear, specific)
    return {"beyond_noise": beyond_noise, "nonlinear": nonlinear, "specific": specific}


def _beyond_noise(posterior: Posterior, nonlinear: Finding, specific: Finding) -> Finding:
    tested = _lack_of_fit(posterior)
    if tested.found or not (nonlinear.found or specific.found):
        return tested
    patterns = ["a global curve"] * bool(nonlinear.found) + ["interactions"] * bool(specific.found)
    return Finding(True, f"The data show {' and '.join(patterns)}, which noise would not imitate.")


def _lack_of_fit(posterior: Posterior) -> Finding:
    """The classical test of the additive model against the known errors."""
    from scipy.special import chdtrc, fdtrc

    sample, land = posterior.sample, posterior.land
    if sample.errors is None:
        return Finding(
            None, "Without errors or replicates, epistasis that has no pattern looks like noise."
        )
    errors = np.maximum(sample.errors, 1e-14)
    additive = AdditiveFit(sample.design, errors)
    if (spare := additive.spare) < 1:
        return Finding(None, _too_few(posterior))
    ratio = float(((sample.values - additive.fitted(sample.values)) ** 2 / errors).sum()) / spare
    degrees = sample.replicate_degrees
    pvalue = fdtrc(spare, degrees, ratio) if degrees < math.inf else chdtrc(spare, spare * ratio)
    # A few tiny stated errors can make the test's own ratio huge, so quote the plain one.
    left = sample.values - AdditiveFit(sample.design).fitted(sample.values)
    size = float(left @ left / spare / errors.mean())
    evidence = (
        f"Deviations from additivity have {_rounded(size)} times the variance that the errors "
        f"explain ({'p < 0.0001' if pvalue < 1e-4 else f'p = {pvalue:.2g}'})."
    )
    if pvalue <= _SIGNIFICANT and land.errors_are_lower_bound:
        doubt = "But errors from read counts are a lower bound, so that may be noise too."
        return Finding(None, f"{evidence} {doubt}")
    if pvalue <= _SIGNIFICANT and rests_on_smallest_errors(Sample.of(land)):
        return Finding(
            None,
            "The evidence rests on the genotypes with the smallest stated errors, which may be too "
            "small by chance. Taken together, the errors can explain all deviations.",
        )
    return Finding(bool(pvalue <= _SIGNIFICANT), evidence)


def _nonlinear(posterior: Posterior, assay: str | Assay, support: Support) -> Finding:
    if assay != "fitted":
        return Finding(None, "The assay was given, not fitted.")
    if support.curve_odds is None:
        return Finding(None, why_no_curve(posterior.sample) or "No curve could be fitted.")
    censored = posterior.draws[0].hypothesis.kind.data.censored
    piles = [
        f"{count(number, 'genotype')} sit on {limit}"
        for side, limit in ((-1, "a floor"), (1, "a ceiling"))
        if (number := int((censored == side).sum()))
    ]
    if piles:
        return Finding(True, f"{', and '.join(piles)}: a limit of detection.")
    odds = _odds(support.curve_odds, "a curve", "a straight assay")
    is_rough = isinstance(posterior.draws[0].process.kernel, OnGrid)
    if is_rough and _STRONG <= support.curve_odds < _STRONG + HOPELESS:
        return Finding(False, f"{odds}, which is within the error of the search.")
    return Finding(bool(support.curve_odds >= _STRONG), f"{odds}.")


def _specific(
    posterior: Posterior, model: Model, assay: str | Assay, support: Support, pairs: pd.DataFrame
) -> Finding:
    sample, design = posterior.sample, posterior.sample.design
    if not any(part.interacts for part in model.components):
        return Finding(None, f"The model, {model.label}, has no interactions.")
    if design.n_observed < additive_size(design) + _SPARE and not has_full_errors(sample.land):
        return Finding(None, _too_few(posterior))
    if design.n_observed <= additive_size(design):
        return Finding(None, _too_few(posterior))
    is_named = bool((pairs.q <= _SIGNIFICANT).any())
    named = f"{count(int((pairs.q <= 0.05).sum()), 'pair')} of {len(pairs):,} with q ≤ 0.05"
    if posterior.draws[0].process.truncation == 1:
        if not (pairs.q < 1).any():
            return Finding(None, "No pair of mutations was measured often enough to test it.")
        return Finding(is_named, f"There are too many pairs to model; residuals show {named}.")
    if is_named and design.n_observed > _QUICK:  # a further fit could not change the answer
        return Finding(True, f"The data show {named}.")
    rival = Support.of(Modes.of(Model([MAIN_EFFECTS]), sample, assay, posterior.rng("additive")))
    log_odds = support.evidence - rival.evidence
    # The models also differ in their priors on additive effects. That is worth a nat or so for
    # each effect, but next to nothing in held-out scores.
    predicts_better = support.score - rival.score >= _BETTER
    is_favoured = log_odds >= _STRONG + (0 if predicts_better else 2 * additive_size(design))
    odds = _odds(log_odds, "interactions", "additive effects alone")
    if log_odds >= _STRONG and not is_favoured:
        odds = "Interactions do not improve the prediction of genotypes that are held out"
    return Finding(is_named or bool(is_favoured), f"{odds}; {named}.")


def _unless_slight(
    found: Finding, share: float, posterior: Posterior, may_be_curve: bool
) -> Finding:
    """Strong evidence can come from a pattern that the assay itself leaves."""
    if share < 2 * posterior.sample.rounding:  # which is its variance only on average
        return Finding(
            None, "The values come in steps so coarse that rounding could imitate interactions."
        )
    if may_be_curve and share < MISFIT:
        why = "But they make under 1% of the variance, as a curve of slightly the wrong shape can."
        return Finding(False, f"{found.evidence} {why}")
    return found


def _beyond_errors(shares: pd.DataFrame) -> Finding | None:
    """Roughness without a pattern, which additive effects with many outliers would imitate."""
    if shares.low["specific"] <= 2 * shares.high["noise"] + MISFIT:
        return None
    return Finding(
        True,
        f"Beyond any curve, {shares.estimate['specific']:.1%} of the variance is not additive, and "
        f"the errors make only {shares.estimate['noise']:.1%}.",
    )


def _too_few(posterior: Posterior) -> str:
    design = posterior.sample.design
    return (
        f"{design.n_observed:,} genotypes are too few to show it, since additive effects alone "
        f"can match {additive_size(design):,} values."
    )


def _odds(log_odds: float, first: str, second: str) -> str:
    winner, loser = (first, second) if log_odds > 0 else (second, first)
    odds = "over 10,000" if abs(log_odds) > math.log(1e4) else _rounded(math.exp(abs(log_odds)))
    return f"The odds are {odds} to 1 for {winner}, against {loser}"


def _rounded(value: float) -> str:
    return f"{float(f'{value:.2g}'):,g}"
