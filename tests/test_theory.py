"""Each formula against the paper's closed form, and against simulation."""

from math import comb

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from benchmarks import table1
from landfit import theory
from landfit.errors import LandfitError, LandfitWarning
from landfit.measures import measure
from landfit.models import EMF, IMF, NK, RMF, Additive, Eggbox, HoC, Ising, Pairwise
from landfit.simulation import simulate_measures


@pytest.mark.parametrize("d", range(1, 7))
def test_expected_gamma_equals_the_papers_formulae(d):
    n, mu2, noise = 7, 0.8**2 + 0.3**2, 2 * 0.2**2
    additive = Additive(mu_a=0.8, sigma_a=0.3)
    j2, nk = (0.9**2 + 0.4**2) / 4, 2 * 3 * 0.7**2
    lost_and_squared = {
        HoC(sigma_hoc=0.5): (2 * 0.5**2, 2 * 0.5**2),
        NK(k=2, sigma_nk=0.7): (nk * (1 - comb(n - 1 - d, 2) / comb(n - 1, 2)), nk),
        Ising(mu_c=0.9, sigma_c=0.4): (16 * d * j2 / n, 8 * (n - 1) * j2 / n),
        Eggbox(mu_e=1.5, sigma_e=0.1): (1.5**2 * (1 - (-1) ** d) + 0.02, 1.5**2 + 0.02),
    }
    for model, (lost, squared) in lost_and_squared.items():
        formula = 1 - (lost + noise) / (mu2 + squared + noise)
        assert (additive + model).expected_gamma(n, d=d, noise=0.2) == pytest.approx(formula)


@pytest.mark.parametrize(
    ("model", "loci"),
    [
        (RMF(sigma_a=0.3, sigma_hoc=0.5), 5),
        (RMF(sigma_a=0.3, sigma_hoc=0.5), [4, 4, 4]),
        (IMF(sigma_a=0.3, sigma_c=0.3, noise=0.2), 5),
        (EMF(sigma_a=0.3, sigma_e=0.3), 5),
        (NK(k=2, noise=0.1), 5),
        (NK(k=1, neighborhood="adjacent"), [3, 3, 3, 3]),
        (NK(k=2, neighborhood="block") + NK(k=1, sigma_nk=0.5), 6),
        (IMF(mu_a=2) + EMF(mu_a=-0.5) + NK(k=3) + Ising(), 5),
    ],
    ids=repr,
)
def test_expected_gamma_is_the_simulated_ratio_of_means(model, loci):
    names = ["gamma_d", "mean_squared_effect"]
    table = simulate_measures(model, loci, size=40_000, measures=names, workers=1, rng=0)
    squares = table.pop("mean_squared_effect")
    expected = model.expected_gamma(loci, d=range(1, table.shape[1] + 1))
    np.testing.assert_allclose(np.average(table, axis=0, weights=squares), expected, atol=0.006)


@pytest.mark.parametrize("n_loci", [2, 3, 6])
@pytest.mark.parametrize("mu_p", [-1, 0.6])
def test_means_that_shift_the_same_pairs_add_before_they_are_squared(n_loci, mu_p):
    model = IMF(mu_c=0.7) + Pairwise(mu_p=mu_p, sigma_p=0) + Eggbox(mu_e=0.3) + Ising(mu_c=0.2)
    exact = measure(model.simulate(n_loci, rng=0), "gamma_d")["gamma_d"]  # nothing is random
    np.testing.assert_allclose(model.expected_gamma(n_loci, d=range(1, n_loci)), exact)


def test_a_flat_model_has_no_gamma():
    assert np.isnan(Additive(mu_a=0).expected_gamma(3))


@given(st.integers(2, 6), st.integers(2, 4), st.integers(0, 2**32))
def test_gamma_follows_from_the_spectrum_and_from_rho(n_loci, alleles, seed):
    land = (RMF() + NK()).simulate(n_loci, alleles=alleles, rng=seed)
    found = measure(land, ["gamma_d", "rho_d", "spectrum"])
    from_spectrum = theory.gamma_from_spectrum(found["spectrum"], alleles=alleles)
    np.testing.assert_allclose(from_spectrum, found["gamma_d"], atol=1e-10)
    np.testing.assert_allclose(theory.gamma_from_rho(found["rho_d"]), found["gamma_d"], atol=1e-10)
    assert theory.gamma_from_rho(found["rho_d"], d=1) == pytest.approx(from_spectrum[0], abs=1e-10)


def test_the_spectrum_formula_holds_on_many_loci():
    eggbox = np.eye(200)[-1]
    np.testing.assert_allclose(theory.gamma_from_spectrum(eggbox), (-1.0) ** np.arange(1, 200))
    house_of_cards = [float(comb(200, order)) for order in range(1, 201)]
    np.testing.assert_allclose(theory.gamma_from_spectrum(house_of_cards), 0, atol=1e-12)


def test_correcting_for_noise_restores_gamma():
    true = NK(k=2).simulate(13, rng=0)
    rng = np.random.default_rng(1)
    se = rng.uniform(0.5, 1.5, true.n_observed)
    noisy = measure(
        true.with_fitness(true.fitness + rng.normal(0, se)), ["gamma_d", "mean_squared_effect"]
    )
    corrected = theory.correct_gamma(
        noisy["gamma_d"], mean_squared_effect=noisy["mean_squared_effect"], noise=se
    )
    truth = np.asarray(measure(true, ["gamma_d"])["gamma_d"])
    assert truth[0] - np.asarray(noisy["gamma_d"])[0] > 0.15
    np.testing.assert_allclose(corrected, truth, atol=0.025)


def test_a_correction_past_one_is_flagged_and_not_clipped():
    with pytest.warns(LandfitWarning, match="outside"):
        assert theory.correct_gamma(0.9, mean_squared_effect=4, noise=1) == pytest.approx(1.8)


@pytest.mark.parametrize("n_loci", [5, 8])
@pytest.mark.parametrize("mu_a", [0, 0.3, 1, -2, 4, 12])
def test_expected_chains_agree_with_simulation(n_loci, mu_a):
    model = RMF(mu_a=mu_a, sigma_hoc=1.6, noise=1.2)
    names = ["chain_steps", "chain_origins", "chain_trees"]
    table = simulate_measures(model, n_loci, size=10_000, measures=names, workers=1, rng=0)
    expected = theory.expected_chains(model, n_loci)
    error = 4 * table.chain_steps.sem() + 1 / len(table)  # rarer events than that go unseen
    assert expected.steps == pytest.approx(table.chain_steps.mean(), abs=error)
    assert expected.origins == pytest.approx(table.chain_origins.mean(), rel=0.05)
    assert expected.trees == pytest.approx(table.chain_trees.mean(), rel=0.05)


@pytest.mark.parametrize("n_loci", [1, 4, 20, 100])
def test_chain_steps_of_the_house_of_cards(n_loci):
    assert theory.expected_chains("hoc", n_loci).steps == pytest.approx(2**n_loci / (n_loci + 1))


def test_table_1_is_reproduced():
    table = table1.compare(size=20_000, seed=0)
    assert len(table) == 63
    np.testing.assert_allclose(table.simulated, table.published, atol=table1.ALLOWED)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: RMF().expected_gamma(5, d=5), "from 1 to 4"),
        (lambda: RMF().expected_gamma(5, d=0), "from 1 to 4"),
        (lambda: RMF().expected_gamma(5, d=1.5), "whole number"),
        (lambda: RMF().expected_gamma(1), "two loci"),
        (lambda: theory.gamma_from_rho([0.8, 0.6, 0.4]), "ρ_0 = 1"),
        (lambda: theory.gamma_from_spectrum([1, -1]), "0 or more"),
        (lambda: theory.correct_gamma(0.1, mean_squared_effect=2, noise=1), "no signal"),
        (lambda: theory.correct_gamma(0.1, mean_squared_effect=2, noise=-1), "0 or more"),
        (lambda: theory.expected_chains(RMF(sigma_a=0.1), 5), "sigma_a = 0"),
        (lambda: theory.expected_chains(RMF(sigma_hoc=0), 5), "sigma_hoc above 0"),
        (lambda: theory.expected_chains("nk", 5), "simulate_measures"),
        (lambda: theory.expected_chains("hoc", [3, 3]), "two alleles"),
    ],
)
def test_bad_input_is_explained(call, message):
    with pytest.raises(LandfitError, match=message):
        call()
