"""Which mutations interact?"""

import re

import numpy as np
import pandas as pd

from landfit.analysis.conclusion import wording
from landfit.analysis.conclusion.curve import is_rough, may_be_curve
from landfit.analysis.conclusion.wording import after_colon, listed, sentences
from landfit.analysis.outliers import without
from landfit.analysis.result import Analysis
from landfit.analysis.squares import clearest_square
from landfit.data.reading import count, shortened
from landfit.inference.reconstruction.names import combination_name

_NAMED = 3


def interactions(analysis: Analysis) -> str:
    overview = analysis.reconstruction
    if overview is None:
        why = "their sizes are not known" if analysis.landscape.ranks_only else "none was tested"
        return f"No interacting mutations can be named, as {why}."
    if analysis.facts.is_coarse:
        return "No interacting mutations can be named, as the sizes of effects are not known."
    found, tested = analysis.found("specific"), count(overview.n_pairs, "pair")
    beyond = " beyond the curve" * bool(analysis.found("nonlinear"))
    if found is None:
        evidence = overview.findings.evidence["specific"]
        return f"No interacting mutations can be named: {after_colon(evidence)}"
    if not overview.interactions.empty:
        return _named(analysis, overview.interactions, overview.n_pairs, beyond)
    if found:
        return _unnamed(analysis, tested, beyond)
    text = f"No pair of mutations is shown to interact{beyond} ({tested} tested)."
    if overview.n_pairs > analysis.landscape.n_observed:
        text += " With more pairs than genotypes, only very strong ones could show."
    elif analysis.found("beyond_noise") and not beyond:
        text += " The epistasis has no pattern, like noise that the errors leave out."
    return text


def strongest_first(pairs: pd.DataFrame) -> pd.DataFrame:
    """By the end of the interval that is nearer to 0, so that a large but vague one does not lead.

    Pairs that are not shown to interact follow, in their own order.
    """
    sure_size = np.where(pairs.q <= 0.05, np.maximum(pairs.low, -pairs.high), -np.inf)
    return pairs.iloc[np.argsort(-sure_size, kind="stable")].reset_index(drop=True)


def _named(analysis: Analysis, pairs: pd.DataFrame, n_tested: int, beyond: str) -> str:
    subject = f"{len(pairs):,} of {n_tested:,} pairs of mutations"
    verb = "interacts" if len(pairs) == 1 else "interact"
    if n_tested == 1:
        subject, verb = "The two mutations", "interact"
    if may_be_curve(analysis):
        verb = f"{'is' if verb == 'interacts' else 'are'} not additive on this scale"
    elif not analysis.found("specific"):
        verb = "may, on weak evidence, interact"
    doubt = None
    if may_be_curve(analysis):
        doubt = "That may be the bend, rather than any specific interaction."
    elif analysis.found("nonlinear") is None and len(pairs) > 1:
        doubt = "A global curve may contribute."
    return sentences(f"{subject} {verb}{beyond}{_strongest(analysis, pairs)}", doubt)


def _unnamed(analysis: Analysis, tested: str, beyond: str) -> str:
    pairs = analysis.pairs_with_curve
    if pairs is None or pairs.empty:
        text = f"Mutations interact{beyond}, but none of the {tested} can be singled out"
        land = without(analysis.landscape, analysis.facts.outliers)
        if square := None if beyond else clearest_square(land):
            return (
                f"{text} on average over backgrounds. The clearest single case is "
                f"{shortened(combination_name(square.loci, square.alleles), 60)} in background "
                f"{shortened(square.background, 40)}: the double mutant differs from what its "
                f"singles predict by {wording.effect(square.estimate, square.low, square.high)}."
            )
        return f"{text}: the interactions may be too weak to name, or involve three loci or more."
    return (
        f"Mutations interact{beyond}, but the data cannot say which. With the curve left "
        f"in, {len(pairs):,} of {tested} {'is' if len(pairs) == 1 else 'are'} not additive"
        f"{_strongest(analysis, pairs)}"
    )


def _strongest(analysis: Analysis, pairs: pd.DataFrame) -> str:
    """The end of a sentence that names them, and how to read it."""
    first, land = strongest_first(pairs)[:_NAMED], analysis.landscape
    first = first.sort_values("estimate", key=np.abs, ascending=False, kind="stable")
    names = listed(
        f"{shortened(combination_name(row.loci, row.alleles), 60)} by "
        + (
            f"about {wording.rough_effect(row.estimate)}"
            if is_rough(analysis)
            else wording.effect(row.estimate, row.low, row.high)
        )
        for row in first.itertuples()
    )
    false = "; about 1 pair in 20 may be false" * (len(pairs) > 5)
    # With several alleles, another reference makes other mutations.
    what = "The signs" if land.design.is_biallelic else "The pairs and signs"
    return sentences(
        f"{', most strongly' if len(pairs) > _NAMED else ':'} {names}.",
        f"Plus means that the double mutant is fitter than its singles predict, on average{false}.",
        "Loci count from the left." * all(re.fullmatch(r"locus\d+", name) for name in land.loci),
        f"{what} rest on a guessed wild type (see --wildtype)."
        * (not land.reading.wildtype_is_known),
    )
