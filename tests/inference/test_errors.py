"""Known errors mean what they say, and every genotype counts with its own."""

import numpy as np
import pytest
from scipy import stats

import landfit as lf
from landfit.engine.sample import Sample
from landfit.engine.solvers import selection
from tests.inference.cases import REFERENCE, assert_rate, observed

ADDITIVE = lf.Additive(mu_a=1, sigma_a=0.3)
PARITY = (-1.0) ** np.bitwise_count(np.arange(32))  # no additive fit explains any of it


def replicated(model, seed, offsets=(0, 0), unevenness=0):
    rng = np.random.default_rng(seed)
    land = model.simulate(5, rng=rng)
    sd = 0.3 * np.exp(unevenness * stats.norm.ppf((np.arange(32) * 13 % 32 + 0.5) / 32))
    values = land.fitness[:, None] + rng.normal(offsets, sd[:, None], (32, len(offsets)))
    return lf.Landscape(land.genotypes, values)


def test_tem_is_not_additive(published):
    land = lf.read(published / "tem.csv", log=True)
    test = lf.goodness_of_fit(land, "additive", rng=0)
    assert test.pvalue == 0.002
    assert "lack_of_fit" in test.failures
    assert not test.warnings  # its rounding is coarse beside the errors, but not the residuals
    assert test.model.noise == pytest.approx(np.sqrt(np.mean(land.se**2)))
    assert lf.likelihood_ratio_test(land, "additive", "rmf", simulations=99, rng=0).pvalue == 0.01


def test_lack_of_fit_is_the_chi_square_test_with_stated_errors():
    land = observed(ADDITIVE, 5, 0, errors="unequal")
    features = np.column_stack([np.ones(32), land.design.codes]) / land.se[:, None]
    (chi_square,) = np.linalg.lstsq(features, land.fitness / land.se)[1]
    test = lf.goodness_of_fit(land, "additive", simulations=2000, rng=0)
    assert test.table.observed["lack_of_fit"] == pytest.approx(chi_square / 26, rel=1e-5)
    assert stats.kstest(26 * test.simulated.lack_of_fit, stats.chi2(26).cdf).pvalue > 0.002


def test_lack_of_fit_is_the_f_test_with_replicates():
    land = replicated(ADDITIVE, 0)
    test = lf.goodness_of_fit(land, "additive", simulations=4000, rng=0)
    expected = stats.f(26, Sample.of(land).error_degrees)
    assert stats.kstest(test.simulated.lack_of_fit, expected.cdf).pvalue > 0.002


@pytest.mark.parametrize("gaps", [0, 0.3])
def test_errors_that_are_stated_too_large_are_no_epistasis(gaps):
    lands = [observed(ADDITIVE, 6, seed, gaps=gaps, errors="equal") for seed in range(20)]
    lands = [land.with_fitness(land.fitness, 2 * land.se) for land in lands]
    tests = [lf.goodness_of_fit(land, "additive", simulations=99, rng=0) for land in lands]
    assert_rate([test.rejected for test in tests], 0.05, "greater")


def test_one_huge_error_does_not_hide_roughness():
    rng = np.random.default_rng(0)
    land = REFERENCE["rmf"].simulate(5, rng=rng)
    se = np.append(50, np.full(31, 0.1))
    land = land.with_fitness(land.fitness + rng.normal(0, se), se)
    assert "lack_of_fit" in lf.goodness_of_fit(land, "additive", rng=0).failures


def test_additive_landscapes_in_duplicate_show_no_epistasis():
    lands = [replicated(ADDITIVE, seed, offsets=(0, 1)) for seed in range(40)]
    tests = [lf.goodness_of_fit(land, "additive", simulations=99, rng=0) for land in lands]
    assert_rate([test.rejected for test in tests], 0.05, "greater")
    lows = [lf.fit(land, "rmf", rng=0).conf_int().low["sigma_hoc"] for land in lands]
    assert_rate(np.array(lows) > 0, 0.025, "greater")


def test_noise_that_differs_between_genotypes_is_not_epistasis():
    lands = [replicated(ADDITIVE, seed, unevenness=0.6) for seed in range(80)]
    assert np.median([land.error_degrees for land in lands]) < 24  # of 31
    tests = [lf.goodness_of_fit(land, "additive", simulations=199, rng=0) for land in lands]
    assert_rate([test.rejected for test in tests], 0.05, "greater")


def with_residuals(residuals, degrees=31):
    """Additive effects and these residuals, with equal errors of 0.2 from replicates."""
    land = lf.Additive(mu_a=1, sigma_a=3).simulate(5, rng=0)
    errors = np.full(32, 0.2)
    return lf.Landscape.on(land.design, land.fitness + residuals, errors, error_degrees=degrees)


def test_long_tailed_residuals_cost_degrees_of_freedom_but_a_lethal_still_shows():
    assert Sample.of(with_residuals(0.3 * PARITY)).error_degrees == 31
    # One genotype holds this scatter, and it may merely be a noisy one.
    noisy = with_residuals(0.2 * PARITY + 1.0 * (np.arange(32) == 7) * PARITY)
    assert 17 < Sample.of(noisy).error_degrees < 20
    assert lf.fit(noisy, "rmf", rng=0).conf_int().low["sigma_hoc"] == 0
    lethal = with_residuals(0.2 * PARITY - 3 * (np.arange(32) == 7))
    assert lf.fit(lethal, "rmf", rng=0).conf_int().low["sigma_hoc"] > 0


@pytest.mark.parametrize("degrees", [5, 31])
@pytest.mark.parametrize("share", [0.96, 1.04])
def test_roughness_is_told_from_zero_by_the_f_test(degrees, share):
    ratio = share * stats.f(26, degrees).ppf(0.975)
    land = with_residuals(0.2 * np.sqrt(ratio * 26 / 32) * PARITY, degrees)
    assert (lf.fit(land, "rmf", rng=0).conf_int().low["sigma_hoc"] > 0) == (share > 1)


@pytest.mark.filterwarnings("ignore:The values are rounded")
def test_replicates_that_round_alike_do_not_make_epistasis():
    rng, rejected = np.random.default_rng(0), []
    for _ in range(30):
        land = lf.Additive(mu_a=2, sigma_a=1).simulate(5, rng=rng)
        values = (land.fitness[:, None] + rng.normal(0, 0.1, (32, 3))).round()
        land = lf.Landscape(land.genotypes, values)
        rejected.append(lf.goodness_of_fit(land, "additive", simulations=199, rng=0).rejected)
    assert_rate(rejected, 0.15, "greater")


def warnings_on_epistasis(land):
    results = (
        lf.fit(land, "rmf", rng=0),
        lf.goodness_of_fit(land, "additive", simulations=99, rng=0),
        lf.likelihood_ratio_test(land, "additive", "rmf", simulations=39, rng=0),
        lf.compare(land, ["additive", "rmf"], rng=0),
    )
    return [" ".join(result.warnings) for result in results]


def test_epistasis_that_rests_on_the_smallest_stated_errors_is_doubted():
    """As when each error is that of the genotype's own duplicates."""
    rng = np.random.default_rng(0)
    land = ADDITIVE.simulate(5, rng=rng)
    values = land.fitness[:, None] + rng.normal(0, 0.3, (32, 2))
    se = stats.sem(values, axis=1)
    for text in warnings_on_epistasis(land.with_fitness(values.mean(axis=1), se)):
        assert "smallest stated errors" in text
    rough = land.with_fitness(values.mean(axis=1) + 0.5 * PARITY, np.append(50, se[1:]))
    assert not any("smallest" in text for text in warnings_on_epistasis(rough))


def test_epistasis_that_rounding_explains_is_doubted():
    land = lf.Additive(mu_a=2, sigma_a=1).simulate(6, rng=0)
    fit = lf.fit(land.with_fitness(land.fitness.round(), np.full(64, 0.05)), "rmf", rng=0)
    assert fit.conf_int().low["sigma_hoc"] > 0
    assert "may be the rounding" in fit.warnings[0]


def test_a_ratio_test_copes_with_errors_on_few_degrees_of_freedom():
    rng = np.random.default_rng(0)
    land = ADDITIVE.simulate(4, rng=rng)
    values = land.fitness[:, None] + rng.normal(0, rng.lognormal(-1, 1, (16, 1)), (16, 2))
    land = lf.Landscape(land.genotypes, values)
    simulated = lf.likelihood_ratio_test(land, "additive", "rmf", rng=0).simulated
    assert -1e-3 < simulated.min() < simulated.max() < 30


def test_without_errors_additive_and_rmf_are_one_model():
    land = REFERENCE["rmf"].simulate(5, rng=0)
    with pytest.warns(lf.LandfitWarning, match="cannot tell Additive and RMF apart"):
        test = lf.likelihood_ratio_test(land, "additive", "rmf", simulations=19, rng=0)
    assert (test.indistinguishable, test.pvalue) == (True, 1)
    assert "no support for either" in " ".join(test.summary().split())
    with pytest.warns(lf.LandfitWarning, match="cannot tell Additive and RMF apart"):
        assert [*lf.compare(land, ["additive", "rmf"], rng=0).probabilities] == [0.5, 0.5]
    assert "cannot tell noise from roughness" in str(lf.goodness_of_fit(land, "additive").notes)


@pytest.mark.parametrize("method", ["moments", "ml", "mcmc", "abc", "smc"])
def test_with_errors_additive_has_no_further_scatter(method):
    fit = lf.fit(observed(ADDITIVE, 5, 0, errors="equal"), "additive", method=method, rng=0)
    assert [fit.params["sigma_noise"], *fit.conf_int().loc["sigma_noise"]] == pytest.approx(
        [0.3] * 3
    )
    assert [*fit.scatter.loc["beyond_error"]] == [0, 0, 0]


@pytest.mark.parametrize("model", [lf.NK(k=1, noise=0.4), lf.IMF(noise=0.4)], ids=["nk", "imf"])
def test_scatter_beyond_the_errors_is_reported_beside_them(model):
    fit = lf.fit(observed(model, 9, 0, errors="equal"), model.name, rng=0)
    known, beyond = fit.scatter.estimate
    assert (known, beyond) == (pytest.approx(0.3), pytest.approx(0.4, abs=0.06))
    assert fit.params["sigma_noise"] == pytest.approx(np.hypot(known, beyond))
    assert "the scatter beyond it" in " ".join(fit.summary().split())


def test_genotypes_with_large_errors_stay_in():
    rng = np.random.default_rng(0)
    land = REFERENCE["nk"].simulate(9, rng=rng)
    se = np.where(stats.rankdata(land.fitness) <= 83, 3, 0.1)
    land = land.with_fitness(land.fitness + rng.normal(0, se), se)
    fit = lf.fit(land, "nk", rng=0)
    assert (fit.n_used, fit.params["k"], fit.approximation) == (512, 2, "Gaussian, frozen basis")
    assert fit.scatter.estimate["beyond_error"] == pytest.approx(0.1, abs=0.04)


@pytest.mark.parametrize(
    ("size", "approximation"), [(1200, "Gaussian"), (2500, "Gaussian, truncated at order 3")]
)
def test_models_are_fitted_and_compared_on_the_same_rows(size, approximation):
    land = observed(REFERENCE["rmf"], 14, 0, gaps=1 - size / 2**14)
    rmf, nk = (lf.fit(land, name, rng=0) for name in ("rmf", "nk"))
    assert (rmf.approximation, nk.approximation) == (None, approximation)
    # NK with K = 0 and scatter is RMF without a mean effect.
    assert 0 < nk.statistics["aic"] - rmf.statistics["aic"] < 50
    choice = lf.compare(land, ["rmf", "nk"], rng=0)
    assert (choice.best, choice.approximation) == ("rmf", approximation)
    assert {result.n_used for result in (rmf, nk, choice, *choice.tests.values())} == {size}


def test_a_model_that_may_lose_by_its_truncation_is_named(monkeypatch):
    monkeypatch.setattr(selection, "MAX_DENSE", 300)
    monkeypatch.setattr(selection, "affordable_order", lambda design: 2)

    def warnings(truth):
        choice = lf.compare(observed(truth, 9, 0, gaps=0.2), ["additive+pairwise", "nk"], rng=0)
        return choice.best, any("NK may have lost only" in text for text in choice.warnings)

    assert warnings(lf.Pairwise(mu_p=2) + lf.NK(k=4)) == ("additive+pairwise", True)
    assert warnings(lf.NK(k=4)) == ("nk", False)
    assert warnings(lf.RMF(mu_a=3, sigma_hoc=0.5)) == ("additive+pairwise", False)
