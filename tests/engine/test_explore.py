"""The chain over hyperparameters."""

import numpy as np
import pytest

import landfit as lf
from landfit.engine.assays import AssayKind
from landfit.engine.explore import wander
from landfit.engine.posterior import Modes
from landfit.engine.processes import processes
from landfit.engine.sample import Sample
from landfit.engine.search import refit
from landfit.engine.solvers.iterative import Iterative
from landfit.models import as_model


def test_a_chain_does_not_stick_where_the_posterior_is_steep():
    rng, model = np.random.default_rng(0), lf.RMF(mu_a=1, sigma_a=0.3, sigma_hoc=0.5)
    for _ in range(6):
        land = model.simulate(10, rng=rng).take(np.sort(rng.choice(1024, 150, replace=False)))
        mode = Modes.of(lf.Spectral(), Sample.of(land), "linear", rng).states[0]
        assert len({id(state) for state in list(wander(mode, 100, rng))}) > 75


def test_the_climb_reaches_one_height_from_either_side_of_a_floor(published):
    """TEM's floor is sharp, so most long steps overshoot it."""
    sample = Sample.of(lf.datasets.load("tem"))
    orders, kind = processes(as_model("rmf"), sample), AssayKind(sample, curved=True)
    shapes = [
        {"floor": floor, "ceiling": ceiling, "softness": -1.5}
        for floor in (-0.06, -0.04, -0.02)
        for ceiling in (0.03, 0.06, 0.1)
    ]
    heights = [refit(orders, kind, own, np.random.default_rng(0)).log_posterior for own in shapes]
    assert heights == pytest.approx([max(heights)] * 9, abs=0.6)


@pytest.mark.parametrize(("unevenness", "is_strained"), [(0, False), (4, True)])
def test_a_solver_says_when_its_solves_grow_long(unevenness, is_strained):
    """The search then holds the scatter, since unfinished solves ruin held-out predictions."""
    rng, land = np.random.default_rng(0), lf.NK(k=3).simulate(10, rng=0)
    process = processes(lf.Spectral(), Sample.of(land))[0]
    diagonal = 1e-3 * rng.lognormal(sigma=unevenness, size=1024)
    solver = Iterative(process.spectrum(process.start), 1.0, land.design, diagonal, rng)
    solver.fit(land.fitness)
    assert solver.is_strained == is_strained
