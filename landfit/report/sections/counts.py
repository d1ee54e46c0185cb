"""The measures of an analysis in words, each count with its total."""

import math
from collections.abc import Iterator

import numpy as np

from landfit.analysis.result import Analysis
from landfit.data.landscape import Landscape
from landfit.data.reading import count
from landfit.measures import square_blocks
from landfit.report.document import Section, Table, alike, fixed
from landfit.report.sections.measures import defined

_RATIOS = {
    "gamma": ("γ", "how alike a mutation's effects are in neighbouring backgrounds; 1 if additive"),
    "gamma_star": ("γ*", "the same for the signs of effects"),
    "roughness_slope": ("roughness to slope (r/s)", "0 if additive"),
}
_SQUARES = {
    "magnitude_epistasis": (
        "no change of sign",
        "the two effects add, or differ from that in size only, perhaps by noise alone",
    ),
    "sign_epistasis": ("sign epistasis", "one mutation helps or harms, depending on the other"),
    "reciprocal_sign_epistasis": ("reciprocal sign epistasis", "both do"),
}
_GENOTYPES = {
    "peaks": ("peaks", "no neighbour is fitter"),
    "sinks": ("sinks", "every neighbour is fitter"),
    "chain_steps": ("chain steps", "exactly one neighbour is fitter, so evolution has no choice"),
    "generalized_chain_steps": ("generalised chain steps", "all uphill paths meet again"),
}
_CHAINS = {
    "chain_trees": ("chain trees", "sets of chains that end on one genotype"),
    "chain_origins": ("chain origins", "genotypes at which a chain starts"),
    "chain_depth": ("longest chain", "in steps"),
    "generalized_chain_depth": ("longest generalised chain", "in steps"),
}
_Row = tuple[str, str, str]


def main_counts(analysis: Analysis) -> str:
    values, found = defined(analysis.measures), []
    if "gamma" in values and not analysis.landscape.is_complete:
        found.append(f"γ {fixed(values['gamma'], 2)}")
    if "sign_epistasis" in values:
        share = values["sign_epistasis"] + values["reciprocal_sign_epistasis"]
        found.append(f"an effect changes sign in {_squares(values, share)} (double-mutant cycles)")
    if "peaks" in values:
        found.append(f"{_peaks(analysis)} among {analysis.landscape.n_observed:,} genotypes")
    if "accessible_paths" in values:
        found.append(f"{_paths(analysis)} to the top accessible")
    return "; ".join(found)


def in_words(analysis: Analysis) -> list[Section]:
    rows = list(_rows(analysis))
    return [Section("", [Table((), rows, prose=True)])] if rows else []


def _rows(analysis: Analysis) -> Iterator[_Row]:
    land, values = analysis.landscape, defined(analysis.measures)
    for name, (label, meaning) in _RATIOS.items():
        if name in values:
            yield label, fixed(values[name], 3), meaning
    if "nonadditive_share" in values:
        yield "not additive", f"{values['nonadditive_share']:.1%}", "of the variance in fitness"
    if "mean_squared_effect" in values:
        size = alike(math.sqrt(values["mean_squared_effect"]))[0]
        yield "typical effect of a mutation", size, "root mean square"
    for name, (label, meaning) in _SQUARES.items():
        if name in values:
            yield label, _squares(values, values[name]), meaning
    if "gamma" in values and land.se is not None:
        beyond = _beyond_errors(land) / values["n_squares"]
        meaning = "epistasis of over two standard errors; noise alone gives about 1 square in 20"
        yield "beyond the errors", _squares(values, beyond), meaning
    for name, (label, meaning) in _GENOTYPES.items():
        if name in values:
            if name == "peaks" and _has_plateaus(analysis):
                meaning += f"; ties join them into {count(analysis.facts.summits or 0, 'summit')}"
            yield label, f"{values[name]:,} of {land.n_observed:,} genotypes", meaning
    if "accessible_paths" in values:
        meaning = "they lead from the fittest genotype's opposite to it, uphill at every step"
        yield "accessible paths", _paths(analysis), meaning
    for name, (label, meaning) in _CHAINS.items():
        if name in values:
            yield label, fixed(values[name]), meaning


def _squares(values: dict, share: float) -> str:
    total = int(values["n_squares"])
    return f"{round(share * total):,} of {count(total, 'square')}"


def _paths(analysis: Analysis) -> str:
    total = math.factorial(analysis.landscape.n_loci)
    return f"{fixed(analysis.measures['accessible_paths'])} of {fixed(total)} paths"


def _has_plateaus(analysis: Analysis) -> bool:
    summits = analysis.screening and analysis.screening.summits
    return summits is not None and summits != analysis.measures["peaks"]


def _peaks(analysis: Analysis) -> str:
    if _has_plateaus(analysis):
        return f"{count(analysis.facts.summits or 0, 'peak')} (a plateau counts as one)"
    return count(analysis.measures["peaks"], "peak")


def _beyond_errors(land: Landscape) -> int:
    assert land.se is not None
    found = 0
    for squares in square_blocks(land.design):
        corners = squares[:, :4]
        epistasis = land.fitness[corners] @ [1, -1, -1, 1]
        found += int(np.sum(epistasis**2 > 4 * (land.se[corners] ** 2).sum(axis=1)))
    return found
