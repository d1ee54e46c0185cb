"""Estimate γ from whatever genotypes were measured: choose a method, and say what it shows."""

import math
from dataclasses import replace

from landfit._util.seeds import RngLike, resolve_seed
from landfit.data.landscape import Landscape
from landfit.data.library import Library, find_library
from landfit.errors import LandfitError, check_choice, check_count, warn
from landfit.inference.gamma import gp
from landfit.inference.gamma.direct import FEW_TERMS, from_pairs, from_squares
from landfit.inference.gamma.distances import count_pairs
from landfit.inference.gamma.noise import overstated_errors
from landfit.inference.gamma.pitfalls import data_warnings
from landfit.inference.gamma.results import Estimate, GammaEstimate
from landfit.inference.gamma.sample import Findings, Sample, check_landscape
from landfit.inference.reconstruction import Reconstruction
from landfit.inference.reconstruction.additive import additive_size
from landfit.measures import measure_batch, n_squares, why_unavailable
from landfit.models.grid import is_listable
from landfit.simulation import Workers, check_workers

METHODS = ("auto", "squares", "rho", "gp")
_PLENTY = 5000  # pairs or squares: with so many, a model of the landscape adds little
_QUICK_CURVE = 20_000  # genotypes; pooling takes a pass over them for each distance
_QUICK_FIT, _SLOW_FIT = 3000, 50_000  # genotypes that a reconstruction takes seconds or a minute on
_WIDE = 0.5  # an interval so wide needs explaining


def estimate_gamma(
    land: Landscape,
    *,
    d: int = 1,
    method: str = "auto",
    measures: bool = True,
    reconstruction: Reconstruction | None = None,
    rng: RngLike = None,
    workers: Workers = None,
) -> GammaEstimate:
    """γ at distance `d` with an interval, from a landscape that may be incomplete or noisy.

    Parameters
    ----------
    land
        A landscape with fitness values.
    d
        How many mutations apart the two backgrounds are.
    method
        "squares" pools the complete squares and "rho" compares pairs by distance; neither assumes
        a model. "gp" reads the posterior of `reconstruct`, which is far more precise on thin data.
        "auto" chooses and says why.
    measures
        With "gp", also estimate γ*, γ by locus, peaks and chains.
    reconstruction
        That of `land`, if there is one already. It saves fitting another.
    rng, workers
        As in `reconstruct`, but by default a seed is drawn.

    Returns
    -------
    GammaEstimate
        `.estimate` is γ as measured, which `measure` would give if no genotype were missing. Where
        the errors are known, `.corrected` is γ without them.
    """
    _check(land, d, method)
    check_workers(workers)
    gp.check_reconstruction(land, reconstruction)
    seed = reconstruction.seed if reconstruction else resolve_seed(rng)
    d, sample = int(d), Sample.of(land)
    library, n_pairs = find_library(land.design), count_pairs(land.design, d + 1)
    notes, asked = [], method
    can_fit = bool(reconstruction) or land.n_observed <= _SLOW_FIT or method == "gp"
    if method == "auto":
        is_quick = land.n_observed <= _QUICK_FIT or (can_fit and sample.share >= 0.5)
        method, reason = _choose(sample, d, library, n_pairs, is_quick or bool(reconstruction))
        notes.append(f'Method "{method}" was chosen because {reason}.')
    elif method == "gp" and (why := gp.why_no_gp(land.design)):
        raise LandfitError(f'method="gp" cannot be used: {why}. Use method="auto".')

    if sample.is_flat:
        flat = "γ is undefined: the landscape is flat, with one fitness for every genotype."
        found = Findings({d: Estimate(math.nan)}, warnings=(flat,))
    elif land.is_complete:
        found = _from_complete(sample, d, method, measures)
    elif method == "gp":
        found = gp.from_gp(land, d, reconstruction, measures=measures, seed=seed)
    else:
        # A library stands for all such mutants of its centre, which itself is no random pick.
        chance = sample.share if library is None else library.is_centre.astype(float)
        found = (from_pairs if method == "rho" else from_squares)(sample, d, chance)

    is_local = library is not None and method != "gp"
    if (
        (direct := found.corrected)
        and not math.isnan(found.gamma_d[d].value)
        and (land.is_complete or method != "gp")
    ):
        found = replace(found, warnings=(*found.warnings, *overstated_errors(direct)))
        if asked in ("auto", "gp"):
            found = replace(found, corrected=direct.clipped())
            if can_fit:
                found = gp.with_corrected(found, land, d, reconstruction, seed, is_local)
    result = GammaEstimate(
        method=method,
        d=d,
        scope="local" if is_local else "whole",
        gamma=found.gamma_d[d],
        corrected=found.corrected,
        gamma_d=found.gamma_d,
        rho_d=found.rho_d,
        measures=found.measures,
        gamma_matrix=found.gamma_matrix,
        loci=land.loci if found.gamma_matrix else (),
        n_pairs=n_pairs,
        n_squares=n_squares(land.design),
        notes=(*_meaning(land, library if is_local else None, method), *notes, *found.notes),
        warnings=found.warnings,
        seed=seed,
    )
    if not sample.is_flat:
        doubts = (*result.warnings, *_doubts(land, result, library), *data_warnings(land))
        result = replace(result, warnings=tuple(dict.fromkeys(doubts)))
    warn(result.warnings)
    return result


def _check(land: Landscape, d: int, method: str) -> None:
    check_landscape(land)
    check_choice("method", method, METHODS)
    check_count("d", d)
    if land.ranks_only:
        raise LandfitError(
            "γ needs the sizes of fitness differences, and only the order of fitness is known. "
            'Use γ*, which needs only signs: measure(land, ["gamma_star"]).'
        )
    if land.n_loci < 2:
        raise LandfitError("γ needs two loci or more: with one there is no epistasis.")
    if d >= land.n_loci:
        raise LandfitError(
            f"With {land.n_loci} loci, d must lie between 1 and {land.n_loci - 1}; got {d}."
        )


def _choose(
    sample: Sample, d: int, library: Library | None, n_pairs: dict[int, int], is_quick: bool
) -> tuple[str, str]:
    design = sample.design
    alike = len(set(design.shape)) == 1
    if design.is_complete:
        return "rho" if alike else "squares", "the landscape is complete, where it is exact"
    if library and n_squares(design):
        return "squares", "a library around one sequence says nothing about distant genotypes"
    if why := gp.why_no_gp(design):
        return "squares", f'"gp" cannot be used: {why}'
    if library and design.n_observed <= additive_size(design):
        return "squares", "the genotypes are too few to show epistasis in any other way"
    if sample.has_ties and sample.share >= 0.5 and n_squares(design) >= _PLENTY:
        return "squares", 'there are plenty of squares, and "gp" only approximates the tied values'
    if not is_quick or (design.n_observed > _QUICK_FIT and not is_listable(design.shape)):
        plenty = 'there are plenty of {}, and "gp" would be slow on so many genotypes'
        if alike and min(n_pairs.get(k, 0) for k in (1, d, d + 1)) >= 10 * _PLENTY:
            return "rho", plenty.format("pairs")
        if n_squares(design) >= _PLENTY:
            return "squares", plenty.format("squares")
    return "gp", "genotypes are missing, and it uses the pairs at every distance at once"


def _from_complete(sample: Sample, d: int, method: str, measures: bool) -> Findings:
    """Nothing is left to estimate but the effect of the errors."""
    design = sample.design
    others = gp.OTHER_MEASURES if method == "gp" and measures and sample.noise is None else ()
    names = [name for name in ("gamma_d", "rho_d", *others) if not why_unavailable(design, name)]
    batch = measure_batch(design, sample.values[:, None], names)
    found = {name: values[..., 0] for name, values in batch.items()}
    gamma_d, rho_d, matrix = found.pop("gamma_d"), found.pop("rho_d"), found.pop("gamma_matrix", ())
    if method == "rho" and len(set(design.shape)) > 1:
        gamma_d = (rho_d[1:-1] - rho_d[2:]) / (1 - rho_d[1])
    if sample.noise is None:
        return Findings(
            gamma_d=dict(enumerate(map(Estimate.exact, gamma_d), 1)),
            rho_d=dict(enumerate(map(Estimate.exact, rho_d))),
            measures={name: Estimate.exact(value.item()) for name, value in found.items()},
            gamma_matrix=tuple(tuple(map(Estimate.exact, row)) for row in matrix),
        )
    pairs = from_pairs(sample, d, 1.0)
    if method == "rho" or len(set(design.shape)) == 1:
        return pairs
    distances = pairs.gamma_d if design.n_observed <= _QUICK_CURVE else [d]
    by_distance = {k: from_squares(sample, k, 1.0) for k in distances}
    curve = {k: findings.gamma_d[k] for k, findings in by_distance.items()}
    return replace(pairs, gamma_d=curve, corrected=by_distance[d].corrected)


def _meaning(land: Landscape, library: Library | None, method: str) -> list[str]:
    if library:
        notes = [
            f"This γ is local: most genotypes lie within {library.reach} of one "
            "sequence, and γ describes that neighbourhood, not the whole landscape. The interval "
            "shows how much it depends on which mutants were measured."
        ]
    elif not land.is_complete:
        notes = [
            "This is γ of the whole landscape, missing genotypes included. The interval allows "
            "for not having measured them, if they are missing at random."
        ]
    elif land.se is None:
        notes = ["This is γ of the whole landscape. All of it was measured, so it is exact."]
    else:
        notes = ["This is γ of the whole landscape, all of which was measured."]
    if land.se is not None:
        scatter = ", and its interval allows for the scatter of the measurement errors"
        notes.append(
            f"The estimate is γ as measured{scatter * (land.is_complete or method != 'gp')}. "
            "Noise looks like epistasis; the corrected γ is without it."
        )
    return notes


def _doubts(land: Landscape, result: GammaEstimate, library: Library | None) -> list[str]:
    doubts = []
    if result.method == "rho" and len(set(land.design.shape)) > 1:
        doubts.append(
            'method="rho" is exact only when all loci have equally many alleles, and its interval '
            'does not allow for that. Use method="auto".'
        )
    if library and result.method == "gp":
        doubts.append(
            f"Most genotypes lie within {library.reach} of one sequence, so γ of the "
            "whole landscape is an extrapolation, which can be wrong by more than its interval."
        )
    if library and result.method == "rho":
        doubts.append(
            "In a library around one sequence, pairs at different distances hold different "
            'mutations, which biases method="rho". Use method="squares".'
        )
    if abs(result.estimate) > 1 + 1e-9:
        doubts.append(
            f"The estimate, {result.estimate:.3g}, lies outside the range of γ, −1 to 1. "
            'method="gp" stays inside it, and is more precise.'
        )
    doubts += _why_wide(land, result)
    if result.corrected is not None and abs(result.corrected.value) > 1 + 1e-9:
        doubts.append(
            f"Corrected for noise, γ is {result.corrected.value:.3g}, outside −1 to 1. Chance can "
            'do that when noise explains nearly all of the epistasis. method="gp" stays inside.'
        )
    return doubts


def _why_wide(land: Landscape, result: GammaEstimate) -> list[str]:
    """Why the data do not fix γ, unless the method has said so already."""
    low, high = result.conf_int()
    neighbours = result.n_pairs.get(1)
    counts = f"{result.n_squares:,} complete squares"
    if neighbours is not None:
        counts += f" and {neighbours:,} pairs of neighbours"
    if result.method == "gp" and not land.is_complete:
        if land.n_observed <= additive_size(land.design):
            return []
        if neighbours is not None and neighbours < FEW_TERMS:
            return [
                f"The genotypes lie far apart ({counts}), so high orders of interaction cannot be "
                "told from each other or from noise. The interval is as wide as that makes it, "
                "and within it γ rests on the prior. Measuring neighbours would narrow it."
            ]
    elif result.method != "gp" and result.warnings:
        return []
    if math.isnan(result.estimate):
        return ["γ is undefined: fitness does not change between the measured neighbours."]
    if high - low > _WIDE:
        cause = "the errors are large" if land.is_complete else f"they hold only {counts}"
        return [f"The data leave γ wide open, from {low:.2f} to {high:.2f}: {cause}."]
    return []
