"""Whether the genotypes that are missing depend on an allele, as they do if it is lethal."""

import math

import numpy as np

from landfit.data.landscape import Landscape
from landfit.data.library import find_library

_FALSE_ALARMS = 0.001  # for gaps that fall at random
_NAMED_ALLELES = 3


def uneven_gaps(land: Landscape) -> str | None:
    design = land.design
    if design.is_complete or find_library(design):  # a library is uneven by design
        return None
    n_gaps = design.n_possible - design.n_observed
    # Chance is judged on the rarer of the measured and the missing, where an excess shows.
    mostly_missing = n_gaps > design.n_observed
    n_rare, n_tests = min(n_gaps, design.n_observed), sum(design.shape)
    found = []
    for locus, names, codes in zip(land.loci, land.alleles, design.codes.T, strict=True):
        measured = np.bincount(codes, minlength=len(names))
        allele, expected = int(measured.argmin()), n_rare / len(names)
        missing = design.n_possible // len(names) - int(measured[allele])
        rare = int(measured[allele]) if mostly_missing else missing
        if abs(rare - expected) < 0.2 * expected:  # too slight to matter, however sure
            continue
        if (surprise := _surprise(rare, n_rare, 1 / len(names))) > math.log(
            n_tests / _FALSE_ALARMS
        ):
            what = "measured genotypes" if mostly_missing else "missing genotypes"
            text = (
                f"{rare:,} of the {n_rare:,} {what} carry allele {names[allele]} at {locus} "
                f"(chance would give {expected:,.0f})"
            )
            found.append((surprise, text))
    if not found:
        return None
    texts = [text for _, text in sorted(found, reverse=True)]
    if len(texts) > _NAMED_ALLELES:
        more = len(texts) - _NAMED_ALLELES
        texts[_NAMED_ALLELES:] = [f"and likewise at {more} more {'loci' if more > 1 else 'locus'}"]
    return (
        f"The gaps are not at random: {'; '.join(texts)}. If genotypes are missing because they "
        "are unfit, what is said of the whole landscape can be wrong by more than its interval."
    )


def _surprise(count: int, total: int, chance: float) -> float:
    """Chernoff's bound on −log P(a count this far out). It holds without replacement too."""
    observed = np.array([count, total - count])
    expected = total * np.array([chance, 1 - chance])
    return float(observed @ np.log(observed.clip(min=1) / expected))
