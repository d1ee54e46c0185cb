import numpy as np
import pytest

import landfit as lf
from landfit.inference.gamma.planning import random_design, simulate_sample
from tests.gamma.samples import RMF, assert_covers, gamma, holds, on, thin, with_noise


def test_intervals_hold_and_the_error_is_well_below_that_of_rho():
    rng = np.random.default_rng(0)
    models = [RMF, lf.NK(k=2), lf.EMF(mu_a=1, sigma_a=0.3, mu_e=1, sigma_e=0.3)]
    hits, errors = [], []
    for model in models * 4:
        whole = model.simulate(8, rng=rng)
        land, truth = thin(whole, 60, rng), lf.measure(whole)
        gp, rho = (lf.estimate_gamma(land, method=m, rng=rng, workers=1) for m in ("gp", "rho"))
        errors.append([gp.estimate - truth["gamma"], rho.estimate - truth["gamma"]])
        hits.append(
            [
                holds(gp, truth["gamma"]),
                holds(gp.gamma_d[4], np.asarray(truth["gamma_d"])[3]),
                holds(gp.rho_d[2], np.asarray(truth["rho_d"])[2]),
                holds(gp.measures["peaks"], truth["peaks"]),
            ]
        )
    for column in np.transpose(hits):
        assert_covers(column)
    gp_error, rho_error = np.linalg.norm(errors, axis=0)
    assert gp_error < 0.7 * rho_error


def test_an_eggbox_as_strong_as_one_locus_is_found():
    whole = lf.EMF(mu_a=1, sigma_a=0.1, mu_e=1, sigma_e=0.1).simulate(10, rng=0)
    low, high = lf.estimate_gamma(thin(whole, 150, 0), measures=False, rng=0).conf_int()
    assert low <= gamma(whole) <= high < low + 0.15


@pytest.mark.parametrize("model", [lf.Additive(mu_a=1, sigma_a=0.5), lf.NK(k=1)])
def test_exact_zeros_give_the_exact_answer(model):
    whole = model.simulate(8, rng=0)
    found = lf.estimate_gamma(thin(whole, 100, 0), rng=0)
    low, high = found.conf_int()
    assert low <= gamma(whole) <= high < low + 0.002


def test_a_nearly_complete_space_gets_a_narrow_interval():
    rows = []
    for seed in range(8):
        whole = (RMF + lf.NK(k=2, sigma_nk=0.3)).simulate((4, 5, 6, 3, 4), rng=seed)
        found = lf.estimate_gamma(thin(whole, 1200, seed), measures=False, rng=seed)
        rows.append(np.subtract(found.conf_int(), gamma(whole)))
    low, high = np.transpose(rows)
    assert_covers((low <= 0) & (high >= 0))
    assert (high - low < 0.04).all()
    assert (np.abs(low + high) / 2 < 0.02).all()


def test_scattered_genotypes_get_a_wide_interval_with_the_reason():
    land = on(random_design((2,) * 30, 450, np.random.default_rng(0)), RMF, 0)
    with pytest.warns(lf.LandfitWarning, match="rests on the prior"):
        found = lf.estimate_gamma(land, rng=0)
    low, high = found.conf_int()
    assert low <= RMF.expected_gamma(30) <= high
    assert high - low > 0.15
    assert list(found.gamma_d) == list(range(1, 30))
    assert not found.measures
    assert any("Not estimated" in note for note in found.notes)


def test_a_scattered_eggbox_is_not_lost_from_the_interval():
    model = lf.EMF(mu_a=1, sigma_a=0.3, mu_e=1, sigma_e=0.1)
    land = on(random_design((2,) * 30, 450, np.random.default_rng(0)), model, 0)
    low, high = lf.estimate_gamma(land, rng=0).conf_int()
    assert low <= model.expected_gamma(30) <= high < 0.4


def test_a_few_strong_pairs_among_scattered_genotypes_are_measured_as_they_are():
    """The variance that the model gives to pairs would put γ too low, and be sure of it."""
    model = lf.NK(k=1).with_params(sigma_noise=0.1)
    land, truth = simulate_sample(model, (2,) * 30, 3000, np.random.default_rng(0))
    low, high = lf.estimate_gamma(land, rng=0).conf_int()
    assert low <= truth <= high < low + 0.05


def test_known_noise_is_taken_off_with_gaps_too():
    whole = lf.NK(k=1).simulate(8, rng=0)
    found = lf.estimate_gamma(thin(with_noise(whole, 0.8, 0), 170, 0), measures=False, rng=0)
    assert found.conf_int()[1] < gamma(whole)
    assert holds(found.corrected, gamma(whole))


def test_gamma_is_not_low_where_all_loci_interact_alike():
    """A prior that gives every order some variance puts γ about 0.07 too low here."""
    errors = []
    for seed in range(8):
        whole = lf.NK(k=4).simulate(10, rng=seed)
        found = lf.estimate_gamma(thin(whole, 150, seed), measures=False, rng=seed)
        errors.append(found.estimate - gamma(whole))
    assert abs(np.mean(errors)) < 0.045
