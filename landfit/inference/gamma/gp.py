"""γ_d, ρ_d and the other measures of the whole landscape, from its reconstruction."""

from dataclasses import replace

from landfit.data.design import Array, Design
from landfit.data.landscape import Landscape
from landfit.errors import LandfitError, silenced
from landfit.inference.gamma.results import Estimate
from landfit.inference.gamma.sample import Findings
from landfit.inference.gamma.scattered import moments
from landfit.inference.reconstruction import Reconstruction, reconstruct
from landfit.inference.reconstruction.caveats import of_errors
from landfit.inference.reconstruction.measuring import affordable, measure_batches, measure_draws
from landfit.models.grid import is_listable

COUNTS = ("peaks", "sinks", "chain_steps", "chain_trees", "chain_origins", "chain_depth")
OTHER_MEASURES = ("gamma_star", *COUNTS, "gamma_matrix")
_MAX_DECADES = 100


def why_no_gp(design: Design) -> str | None:
    if design.n_possible > 10**_MAX_DECADES:
        return f"the space has more than 10^{_MAX_DECADES} genotypes"
    if design.n_observed < 3 or design.n_loci < 2:
        return "it needs 3 genotypes and 2 loci, or more"
    return None


def check_reconstruction(land: Landscape, given: Reconstruction | None) -> None:
    if given is None:
        return
    if not isinstance(given, Reconstruction) or not (
        given.landscape is land or given.landscape.to_frame().equals(land.to_frame())
    ):
        raise LandfitError("reconstruction must be what reconstruct gave for this same landscape.")


def fitted(land: Landscape, seed: int, assay: str = "fitted") -> Reconstruction:
    with silenced():  # the caller passes on the doubts
        return reconstruct(land, assay=assay, rng=seed)


def from_gp(
    land: Landscape, d: int, given: Reconstruction | None, *, measures: bool, seed: int
) -> Findings:
    denoised = None
    if is_listable(land.design.shape):
        rec = given or fitted(land, seed)
        names = affordable(rec.posterior, OTHER_MEASURES) if measures else ()
        drawn = measure_draws(rec.posterior, ("gamma_d", "rho_d", *names), "measured")
        if land.se is not None:
            denoised = without_noise(rec, ("gamma_d",), whole=True)["gamma_d"]
    else:
        rec, names = fitted(land, seed, "linear"), ()
        drawn = moments(rec.posterior)
        denoised = drawn.pop("corrected", None)
    notes = []
    if measures and (skipped := [name for name in OTHER_MEASURES if name not in names]):
        notes.append(
            "Not estimated, as completing and measuring enough landscapes of this size would take "
            f"too long or too much memory: {', '.join(skipped)}."
        )
    gamma_d, rho_d, matrix = drawn.pop("gamma_d"), drawn.pop("rho_d"), drawn.pop("gamma_matrix", ())
    return Findings(
        gamma_d=dict(enumerate(map(correlation, gamma_d), 1)),
        corrected=None if denoised is None else correlation(denoised[d - 1]),
        rho_d={0: Estimate.exact(1), **dict(enumerate(map(correlation, rho_d[1:]), 1))},
        measures={name: Estimate.from_draws(draws) for name, draws in drawn.items()},
        gamma_matrix=tuple(tuple(map(correlation, row)) for row in matrix),
        notes=tuple(notes),
        warnings=rec.warnings,
    )


def with_corrected(
    found: Findings, land: Landscape, d: int, given: Reconstruction | None, seed: int, local: bool
) -> Findings:
    """With γ_d without noise from a reconstruction, where one can give it."""
    if d > 1 if local else not is_listable(land.design.shape):
        return found
    try:
        rec = given or fitted(land, seed)
    except LandfitError:  # too many alleles, say
        return found
    if local:
        draws = without_noise(rec, ("gamma",), whole=False)["gamma"]
    else:
        draws = without_noise(rec, ("gamma_d",), whole=True)["gamma_d"][d - 1]
    warnings = *found.warnings, *of_errors(rec.posterior)
    return replace(found, corrected=correlation(draws), warnings=warnings)


def without_noise(rec: Reconstruction, names: tuple[str, ...], *, whole: bool) -> dict[str, Array]:
    """Draws of measures, of the whole landscape or else of the measured genotypes."""
    batches = rec.posterior.landscapes()
    return measure_batches(
        batches if whole else (b.measured_part() for b in batches), names, "true"
    )


def correlation(draws: Array) -> Estimate:
    return Estimate.from_draws(draws.clip(-1, 1)).rounded_outward(4)
