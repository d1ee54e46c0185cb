"""What measurement errors do to the measures."""

import math

import numpy as np

from landfit._util.seeds import RngLike, resolve_seed
from landfit.data.design import Array
from landfit.data.landscape import Landscape
from landfit.data.library import find_library
from landfit.errors import LandfitError, warn
from landfit.inference.gamma import gp
from landfit.inference.gamma.direct import from_squares
from landfit.inference.gamma.results import Estimate, NoiseReport
from landfit.inference.gamma.sample import Sample, check_landscape
from landfit.inference.reconstruction import Reconstruction
from landfit.inference.reconstruction.caveats import of_errors
from landfit.inference.reconstruction.measuring import affordable
from landfit.measures import edges, measure_batch, why_unavailable
from landfit.simulation import Workers, check_workers

MEASURES = (
    "gamma",
    "gamma_star",
    "roughness_slope",
    "nonadditive_share",
    "magnitude_epistasis",
    "sign_epistasis",
    "reciprocal_sign_epistasis",
    *gp.COUNTS,
)
_MAX_RECONSTRUCTED = 2**18  # genotypes


def noise_report(
    land: Landscape,
    *,
    reconstruction: Reconstruction | None = None,
    rng: RngLike = None,
    workers: Workers = None,
) -> NoiseReport | None:
    """The measures as measured, and as they would be without noise, with intervals.

    Parameters
    ----------
    land
        A landscape with errors or replicates.
    reconstruction
        That of `land`, if there is one already. It saves fitting another.
    rng, workers
        As in `reconstruct`, but by default a seed is drawn.

    Returns
    -------
    NoiseReport or None
        None if the errors are not known, if only ranks are, or if the landscape is flat.
    """
    check_landscape(land)
    check_workers(workers)
    gp.check_reconstruction(land, reconstruction)
    seed = reconstruction.seed if reconstruction else resolve_seed(rng)
    sample, design = Sample.of(land), land.design
    if land.se is None or land.ranks_only or sample.noise is None:
        return None
    usable = [name for name in MEASURES if not why_unavailable(design, name)]
    batch = measure_batch(design, land.fitness[:, None], usable)
    measured = {name: float(batch[name][0]) for name in usable if math.isfinite(batch[name][0])}
    direct = from_squares(sample, 1, 1.0).corrected if "gamma" in measured else None
    doubts, share = overstated_errors(direct), _noise_share(sample, sample.noise)
    try:
        rec = reconstruction or _fitted(land, seed)
        corrected, notes = _corrected(rec, tuple(measured))
        doubts += of_errors(rec.posterior)
    except LandfitError as error:
        corrected = {} if direct is None else {"gamma": direct.clipped()}
        notes = [f"Only γ can be corrected, by the errors' variance alone. {error}"]

    if share > 0.5:
        doubts.append(
            f"The errors account for {min(share, 1):.0%} of the mean squared effect of a mutation, "
            "so the measures describe noise more than the landscape, and the corrections are "
            "uncertain."
        )
    warn(doubts)
    return NoiseReport(
        measured={name: measured[name] for name in corrected},
        corrected=corrected,
        typical_error=float(np.hypot.reduce(land.se) / math.sqrt(len(land.se))),
        noise_share=share,
        notes=tuple(notes),
        warnings=tuple(doubts),
        seed=seed,
    )


def for_both(land: Landscape, seed: int) -> Reconstruction | None:
    """What `noise_report` would fit, for `estimate_gamma` to read as well."""
    try:
        return None if land.se is None else _fitted(land, seed)
    except LandfitError:  # each of them says what it does without
        return None


def _fitted(land: Landscape, seed: int) -> Reconstruction:
    if land.n_observed > _MAX_RECONSTRUCTED:
        raise LandfitError(f"Over {_MAX_RECONSTRUCTED:,} genotypes would take too long to fit.")
    return gp.fitted(land, seed)


def _corrected(
    rec: Reconstruction, wanted: tuple[str, ...]
) -> tuple[dict[str, Estimate], list[str]]:
    land, names = rec.landscape, affordable(rec.posterior, wanted)
    whole = rec.posterior.design.is_complete and not find_library(land.design)
    notes = ["The corrected values are those of the reconstructed landscape, without its noise."]
    if not land.is_complete:
        notes.append(
            "They are of the whole landscape, gaps filled, but the measured values are of the "
            "measured genotypes."
            if whole
            else "Like the measured values, they are of the measured genotypes alone."
        )
    if land.errors_are_lower_bound:
        notes.append("Errors from read counts are a lower bound, so some noise may remain.")
    if slow := [name for name in wanted if name not in names]:
        notes.append(f"Left out, as they take too long at this size: {', '.join(slow)}.")
    drawn = gp.without_noise(rec, names, whole=whole)
    estimates = {
        name: (gp.correlation if name == "gamma" else Estimate.from_draws)(draws)
        for name, draws in drawn.items()
    }
    return estimates, notes


def overstated_errors(direct: Estimate | None) -> list[str]:
    """From γ with the errors' variance taken off: out of range, too much was taken."""
    if direct is None:
        return []
    if math.isnan(direct.value):
        return [
            "The stated errors are as large as the effects of mutations, so the data say little of "
            "γ without noise. Check that they are standard errors of the means."
        ]
    low, high = direct.conf_int()
    if low > 1 or high < -1:
        return [
            "The stated errors are too large for these data: taking their variance off leaves γ "
            "outside −1 to 1. Check that they are standard errors of the means."
        ]
    return []


def _noise_share(sample: Sample, noise: Array) -> float:
    if why_unavailable(sample.design, "mean_squared_effect"):
        return math.nan
    found = measure_batch(sample.design, sample.values[:, None], ["mean_squared_effect"])
    squared_effect = float(found["mean_squared_effect"][0])
    if not sample.design.is_complete:  # a genotype counts once for each neighbour
        noise = noise[np.concatenate(edges(sample.design)[:2])]
    return float(2 * noise.mean() / squared_effect) if squared_effect else math.nan
