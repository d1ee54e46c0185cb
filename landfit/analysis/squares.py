"""The double mutant that departs most clearly from its singles, by the measurements alone."""

from typing import NamedTuple

import numpy as np

from landfit.data.landscape import Landscape
from landfit.measures import square_blocks


class Square(NamedTuple):
    loci: tuple[str, ...]
    alleles: tuple[str, ...]
    background: str
    estimate: float
    low: float  # of a 95% interval that allows for having picked it from all squares
    high: float


def clearest_square(land: Landscape) -> Square | None:
    """None without full errors, or if noise could have made the clearest."""
    from scipy.special import stdtrit

    if land.se is None or land.errors_are_lower_bound:
        return None
    codes, n_tested, best = land.design.codes, 0, None
    for block in square_blocks(land.design):
        corners = block[:, :4]
        first, last = codes[corners[:, 0]], codes[corners[:, 3]]
        corners = corners[~((first != last) & (first != 0)).any(axis=1)]  # from reference alleles
        if not len(corners):
            continue
        n_tested += len(corners)
        sizes = land.fitness[corners] @ [1, -1, -1, 1]
        errors = np.linalg.norm(land.se[corners], axis=1)
        errors[errors == 0] = np.inf  # nothing is measured exactly, so these say nothing
        top = np.argmax(abs(sizes) / errors)
        if best is None or abs(sizes[top]) / errors[top] > abs(best[0]) / best[1]:
            best = float(sizes[top]), float(errors[top]), corners[top]
    if best is None:
        return None
    size, error, (start, _, _, end) = best
    reach = error * float(stdtrit(min(land.error_degrees, 1e9), 1 - 0.025 / n_tested))
    if abs(size) <= reach:
        return None
    changed = np.flatnonzero(codes[start] != codes[end])
    return Square(
        tuple(land.loci[locus] for locus in changed),
        tuple(land.alleles[locus][codes[end, locus]] for locus in changed),
        str(land.labels(np.array([start]))[0]),
        size,
        size - reach,
        size + reach,
    )
