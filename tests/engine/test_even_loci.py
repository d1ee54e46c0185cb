import numpy as np
import pytest

import landfit as lf
from landfit.engine.posterior import Modes
from landfit.engine.sample import Sample
from landfit.models import as_model
from tests.gamma.samples import thin


def modes_of(land):
    rng = np.random.default_rng(0)
    modes = Modes.of(as_model("spectral"), Sample.of(land), "fitted", rng)
    return modes, modes.with_even_loci(rng)


def rival_weight(modes, shared):
    return shared.weights[len(modes.states) :].sum()


def test_the_rival_takes_weight_where_loci_are_alike_and_leaves_the_evidence():
    modes, shared = modes_of(thin(lf.NK(k=4).simulate(10, rng=0), 150, 0))
    assert 0.25 < rival_weight(modes, shared) <= 0.75
    assert shared.probability_of_curve == pytest.approx(modes.probability_of_curve)
    assert shared.log_evidence == pytest.approx(modes.log_evidence)


def test_it_takes_none_where_a_few_loci_make_all_the_epistasis():
    land = lf.Additive(mu_a=1, sigma_a=0.3).simulate(8, rng=0)
    rng = np.random.default_rng(0)
    of_three_loci = np.repeat(rng.normal(0, 2, 8), 32)
    land = land.with_fitness(land.fitness + of_three_loci + rng.normal(0, 0.1, 256))
    assert rival_weight(*modes_of(land)) == 0
