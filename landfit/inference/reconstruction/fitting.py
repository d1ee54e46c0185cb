"""Fit the posterior of a landscape."""

import math

import numpy as np

from landfit._util.seeds import RngLike, child_seed, resolve_seed
from landfit.data.landscape import Landscape
from landfit.engine.posterior import Modes
from landfit.engine.sample import Sample, check_landscape
from landfit.engine.stacking import Stack
from landfit.engine.stated_errors import pooling_share
from landfit.errors import LandfitError, check_choice, warn
from landfit.inference.checks.pooled import rests_on_smallest_errors
from landfit.inference.reconstruction import caveats
from landfit.inference.reconstruction.findings import Support
from landfit.inference.reconstruction.landscapes import Posterior
from landfit.inference.reconstruction.result import Reconstruction
from landfit.models import Model, as_model
from landfit.models.assay import Assay
from landfit.simulation import Workers, check_workers, single_threaded_blas

_DRAWS, _THINNING = 40, 4


def reconstruct(
    land: Landscape,
    model: str | Model = "spectral",
    *,
    assay: str | Assay = "fitted",
    rng: RngLike = 0,
    workers: Workers = None,
) -> Reconstruction:
    """Infer the whole landscape: without gaps, without noise, and before any global curve.

    Parameters
    ----------
    land
        A landscape with fitness values. It may have gaps, and errors or replicates help.
    model
        A model or its name. The default allows interactions of every order.
    assay
        "fitted" weighs a straight assay against a curved one, "linear" takes it to be straight,
        and an `Assay` gives it.
    rng
        A seed, or a NumPy generator. None picks a seed, which the result keeps.
    workers
        Checked as elsewhere. The fit is one sequence of steps, so it always runs in this process.

    Returns
    -------
    Reconstruction
        With `predict`, `effects`, `findings`, `shares`, `measure`, `walks` and `sample`.
    """
    check_landscape(land)
    check_workers(workers)
    if not isinstance(assay, Assay):
        check_choice("assay", assay, ("fitted", "linear"))
    if land.ranks_only:
        raise LandfitError(
            "A reconstruction needs fitness values, and only their order is known. measure gives "
            "what ranks can show, such as γ*, peaks and chains."
        )
    model, seed, sample = as_model(model), resolve_seed(rng), Sample.of(land)
    generator = np.random.default_rng(child_seed(seed, "fit"))
    import scipy.linalg  # noqa: F401 (its own BLAS must be loaded before it can be limited)

    with single_threaded_blas():
        if not isinstance(assay, Assay):
            is_doubted = rests_on_smallest_errors(sample)
            sample = sample.pooled(pooling_share(model, sample, generator, is_doubted=is_doubted))
        modes = Modes.of(model, sample, assay, generator)
        drawn = modes.with_even_loci(np.random.default_rng(child_seed(seed, "even loci")))
        draws = list(drawn.draws(_DRAWS, generator, _THINNING))
        # Stacking more modes would fit the held-out values by chance, so others replace the rivals.
        own = {mode.hypothesis for mode in modes.states}
        missing = sum(draw.hypothesis not in own for draw in draws)
        others = modes.draws(missing, generator, _THINNING) if missing else ()
        posterior = Posterior(draws, Stack.of(modes, [*draws, *others], generator), seed)
        held_out = posterior.stack.cross_validation()
    # A density changes with the units; the probability of a value at a limit does not.
    has_density = posterior.draws[0].hypothesis.kind.data.censored == 0
    held_out["log_score"] -= float(has_density.mean()) * math.log(sample.scale)
    result = Reconstruction(
        model=model,
        assay=assay,
        cross_validation=held_out,
        notes=tuple(caveats.notes(posterior, assay)),
        warnings=tuple(caveats.doubts(posterior, held_out)),
        posterior=posterior,
        support=Support.of(modes),
    )
    warn(result.warnings)
    return result
