"""What a reconstruction rests on, and what no interval can cover."""

from collections.abc import Iterator, Mapping

from landfit.data.landscape import Landscape
from landfit.data.library import find_library
from landfit.engine.assays import why_no_curve
from landfit.engine.kernels import OnGrid
from landfit.inference.gaps import uneven_gaps
from landfit.inference.reconstruction.additive import additive_size
from landfit.inference.reconstruction.landscapes import Posterior
from landfit.models.assay import Assay

_ORDERS = {1: "Interactions", 2: "Interactions of three loci or more"}
_GAPS = (
    "The intervals take the missing genotypes to be like the measured ones. They cannot cover rare "
    "lethals of a kind that was never sampled, or gaps that depend on fitness."
)
ROUGH_CURVE = (
    "On this many genotypes the curve is found only roughly, so sizes before it can be off by more "
    "than their intervals."
)
_MANY = 2000  # genotypes; with fewer, the intervals are wide beside the search's own error


def notes(posterior: Posterior, assay: str | Assay) -> Iterator[str]:
    land, design = posterior.land, posterior.land.design
    if land.se is None:
        yield (
            "Without errors or replicates, noise cannot be told from roughness, so the level "
            '"true" is the same as "measured". Scatter without a pattern counts as noise in the '
            "shares, and never as an interaction."
        )
    elif land.errors_are_lower_bound:
        yield (
            "Errors from read counts are a lower bound, so some noise may remain at the level "
            '"true". Scatter without a pattern counts as noise in the shares, and never as an '
            "interaction."
        )
    if assay == "fitted" and (reason := why_no_curve(posterior.sample)):
        yield reason
    first = posterior.draws[0]
    is_rough = isinstance(first.process.kernel, OnGrid) and first.hypothesis.kind.curved
    if is_rough and assay == "fitted" and land.n_observed > _MANY:
        yield ROUGH_CURVE
    if order := posterior.draws[0].process.truncation:
        which = interactions_beyond(order)
        yield (
            f"{which} are too many to model here, so predictions count them as scatter. Their "
            "effects come from the residuals of the genotypes that carry them."
        )
    if not posterior.design.is_complete:
        yield (
            "The space is too large to list, so measures and drawn landscapes are those of the "
            "measured genotypes."
        )
    if library := find_library(design):
        yield (
            f"Most genotypes lie within {library.reach} of one sequence. What is said "
            "of genotypes far from it, or of the whole space, can be wrong by more than its "
            "interval. Effects are averaged over the measured backgrounds."
        )
    if not design.is_complete:
        yield _GAPS


def interactions_beyond(order: int) -> str:
    return _ORDERS.get(order, f"Interactions of over {order} loci")


def of_walks(land: Landscape) -> Iterator[str]:
    if land.se is None:
        yield "Without errors or replicates, the measured genotypes are taken as exact."
    elif land.errors_are_lower_bound:
        yield "Errors from read counts are a lower bound, so noise may still open or close a path."
    if library := find_library(land.design):
        yield (
            f"Most genotypes lie within {library.reach} of one sequence. What is said "
            "of walks that go further can be wrong by more than its interval."
        )
    if not land.is_complete:
        yield _GAPS


def is_overconfident(coverage: float, n_observed: int) -> bool:
    return coverage < min(0.92, 0.95 - 3 * (0.95 * 0.05 / n_observed) ** 0.5)


def of_errors(posterior: Posterior) -> Iterator[str]:
    if share := posterior.sample.pooling:
        yield (
            "The smallest stated errors look too small, as happens when each comes from a few "
            f"replicates. So the reconstruction moved all errors {share:.0%} of the way to their "
            "mean. If you have the replicates, give those instead."
        )


def doubts(posterior: Posterior, cross_validation: Mapping[str, float]) -> Iterator[str]:
    land, coverage = posterior.land, cross_validation["coverage"]
    yield from posterior.sample.warnings
    yield from of_errors(posterior)
    yield from filter(None, [uneven_gaps(land)])
    if land.n_observed <= additive_size(land.design):
        yield (
            f"{land.n_observed:,} genotypes can always be fitted without epistasis, so what is "
            "said of epistasis rests on the prior. Measure more combinations of mutations."
        )
    if is_overconfident(coverage, land.n_observed):
        yield (
            f"The 95% intervals hold only {coverage:.0%} of the genotypes when each is held out, "
            "so this model and assay do not suit the data, and the intervals are too narrow."
        )
