"""How much of the epistasis is one global curve, and what is γ with and without it?"""

import math

from landfit.analysis.conclusion import wording
from landfit.analysis.conclusion.wording import after_colon, listed, sentences
from landfit.analysis.result import Analysis
from landfit.inference.gaps import uneven_gaps
from landfit.inference.reconstruction import Overview
from landfit.inference.reconstruction.caveats import ROUGH_CURVE

_NEARLY_ADDITIVE = 0.95
# The lowest γ that earns each description. They are landfit's own rule of thumb.
_RUGGEDNESS = (
    (_NEARLY_ADDITIVE, "nearly additive"),
    (0.7, "fairly smooth"),
    (0.4, "moderately rugged"),
    (0.1, "very rugged"),
    (-0.1, "as rugged as a random one"),
    (-math.inf, "more rugged than a random one"),
)
_VAGUE = 0.25  # the width of an interval of γ that earns no description


def curve_and_gamma(analysis: Analysis) -> str:
    overview = analysis.reconstruction
    if analysis.landscape.ranks_only:
        return "Ranks show no curve, since every rising curve keeps their order, and give no γ."
    if analysis.facts.is_coarse:
        curve = "So few values cannot show a global curve."
    else:
        curve = _curve(analysis, overview) if overview else ""
    rough = "On so many genotypes the curve is found only roughly, so its numbers have no interval."
    return sentences(curve, _gamma(analysis), rough * is_rough(analysis))


def is_rough(analysis: Analysis) -> bool:
    """Whether the search for the curve errs by more than the intervals that rest on it."""
    overview = analysis.reconstruction
    return bool(overview and analysis.found("nonlinear") and ROUGH_CURVE in overview.notes)


def is_clearly_rejected(analysis: Analysis) -> bool:
    """Whether every model fails by far. Each of the paper's includes the additive landscapes."""
    tests = analysis.deciding[1].values()
    return bool(tests) and all(test.pvalue <= 0.01 for test in tests)


def is_additive_behind_curve(analysis: Analysis) -> bool:
    overview = analysis.reconstruction
    if overview is None or not analysis.found("nonlinear") or analysis.found("specific"):
        return False
    if is_clearly_rejected(analysis):
        return False
    gamma = overview.gamma.estimate["latent"] if len(overview.gamma) else math.nan
    return bool(gamma >= _NEARLY_ADDITIVE and overview.shares.low["specific"] < 0.005)


def may_be_curve(analysis: Analysis) -> bool:
    """Whether a curve that could not be learnt would explain most of the epistasis."""
    return analysis.found("beyond_noise") is not False and (analysis.facts.bend_share or 0) >= 0.8


def _curve(analysis: Analysis, overview: Overview) -> str:
    found, shares = analysis.found("nonlinear"), overview.shares
    if found is None:
        return _unjudged(analysis, overview.findings.evidence["nonlinear"])
    if not found:
        most = wording.at_most(shares.high["curve"])
        return f"No global curve is shown: it makes at most {most} of the variance in fitness."
    curve, specific = (
        wording.about(part.estimate) if is_rough(analysis) else wording.share(*part)
        for part in (shares.loc["curve"], shares.loc["specific"])
    )
    if is_additive_behind_curve(analysis):
        return (
            f"The landscape is additive, or nearly so, behind {_shape(overview)}. The curve, from "
            f"the assay or from biology, makes {curve} of the variance in fitness."
        )
    # Without errors, scatter counts as noise, so only the upper end speaks of interactions.
    if analysis.landscape.se is None and not analysis.found("specific"):
        specific = f"at most {wording.at_most(shares.high['specific'])}"
    return (
        f"There is {_shape(overview)}, from the assay or from biology. It makes {curve} of the "
        f"variance in fitness, and specific interactions {specific}."
    )


def _unjudged(analysis: Analysis, evidence: str) -> str:
    reason = after_colon(evidence.split(". ")[0].split(", since")[0].rstrip("."))
    text = f"A global curve cannot be judged: {reason}."
    if not may_be_curve(analysis):
        return text
    share = min(analysis.facts.bend_share or 0, 0.99)
    return (
        f"{text} But one simple bend of the scale would explain {'over ' * (share == 0.99)}"
        f"{share:.0%} of the deviations from additivity."
    )


def _shape(overview: Overview) -> str:
    shape = overview.curve.shape
    low, high = map(math.isfinite, overview.curve.assay.limits)
    limits = listed(["a floor"] * low + ["a ceiling"] * high) if low or high else ""
    if shape == "is straight":
        return f"a global curve that is flat at {limits}" if limits else "a global curve"
    words = {
        "levels off at high fitness": "a saturating global curve",
        "is S-shaped: it levels off at both ends": "an S-shaped, saturating global curve",
    }
    ending = f", ending in {limits}" if limits else ""
    return words.get(shape, f"a global curve that {shape}") + ending


def _gamma_by_level(analysis: Analysis) -> dict[str, tuple[float, float, float]]:
    """Those of "measured", "true" and "latent" that are known and mean different things."""
    land, estimate, overview = analysis.landscape, analysis.estimate, analysis.reconstruction
    outliers, gamma = analysis.facts.outliers, analysis.facts.gamma_without_outliers
    if gamma is None:
        gamma = math.nan if outliers else analysis.measures.get("gamma", math.nan)
    found = {"measured": (gamma, math.nan, math.nan)}
    if estimate and not outliers:
        is_filled_in = not land.is_complete and estimate.scope != "local"
        if (is_filled_in or math.isnan(gamma)) and math.isfinite(estimate.estimate):
            found["measured"] = estimate.estimate, *estimate.conf_int()
        if estimate.corrected:
            found["true"] = estimate.corrected.value, *estimate.corrected.conf_int()
    if overview and len(overview.gamma) and not analysis.facts.is_coarse:
        if outliers and land.se is not None:
            found["true"] = tuple(overview.gamma.loc["true"])
        if analysis.found("nonlinear"):
            found["latent"] = tuple(overview.gamma.loc["latent"])
    if analysis.facts.errors_are_too_large:
        found.pop("true", None)
    return {level: own for level, own in found.items() if math.isfinite(own[0])}


def _gamma(analysis: Analysis) -> str:
    land, levels = analysis.landscape, _gamma_by_level(analysis)
    if "measured" not in levels:
        return "γ is undefined for these genotypes."
    meanings = {"measured": "as measured", "true": "without noise"}
    meanings["latent"] = "with the curve taken out" + " too" * ("true" in levels)
    is_local = analysis.estimate is not None and analysis.estimate.scope == "local"
    if math.isfinite(levels["measured"][1]):
        meanings["measured"] = "with the gaps filled in"
    shown = dict(zip(levels, wording.correlations(levels.values()), strict=True))
    if "latent" in shown and is_rough(analysis):
        shown["latent"] = f"about {levels['latent'][0]:z.2f}"
    values = listed(f"{own} {meanings[level]}" for level, own in shown.items())
    subject = "Around the library's centre γ" if is_local else "γ"
    if outliers := analysis.facts.outliers:
        subject = f"For the other {land.n_observed - len(outliers):,} genotypes γ"
    text = f"{subject} (1 if additive, 0 if random) is {values}{_meaning(analysis, levels)}."
    if not is_local and uneven_gaps(land):
        return f"{text} The gaps are not at random, so the truth may lie outside these intervals."
    return text


def _meaning(analysis: Analysis, levels: dict[str, tuple[float, float, float]]) -> str:
    """Noise and a curve both lower γ, so only a γ without them says how rugged a landscape is."""
    found = analysis.found("beyond_noise")
    if found is False:
        return "; noise alone can explain its distance from 1"
    gamma, low, high = [*levels.values()][-1]
    if "true" not in levels:
        is_low = gamma < _NEARLY_ADDITIVE and not analysis.facts.is_coarse
        return f"; noise may lower {'both' if len(levels) > 1 else 'it'}" * is_low
    if not found or "latent" in levels or may_be_curve(analysis) or high - low > _VAGUE:
        return ""
    return f", so the landscape is {next(words for least, words in _RUGGEDNESS if gamma >= least)}"
