"""`assay=` on fits, comparisons and tests, and the spectral model."""

import json

import arviz as az
import numpy as np
import pytest
from matplotlib.figure import Figure
from scipy.special import expit

import landfit as lf
from tests.inference.cases import REFERENCE, ranked

pytestmark = pytest.mark.filterwarnings("ignore::landfit.LandfitWarning")
ADDITIVE = lf.Additive(mu_a=1, sigma_a=0.3)
CURVES = {
    "straight": lambda z: z,
    "saturating": lambda z: expit(1.5 * z + 1),
    "exponential": lambda z: np.exp(0.8 * z),
    "noisy floor": lambda z: z.clip(-0.3),
    "optimum": lambda z: np.exp(-(z**2) / 2),
}


def behind(curve, model=REFERENCE["rmf"], loci=7, *, censored=0.0, error=0.03, known=True):
    rng = np.random.default_rng(0)
    land = model.simulate(loci, rng=rng)
    values = CURVES[curve]((land.fitness - land.fitness.mean()) / land.fitness.std())
    se = np.full(len(values), error * values.std())
    values = rng.normal(values, se)
    return land.with_fitness(values.clip(np.quantile(values, censored)), se if known else None)


@pytest.fixture(scope="module")
def fit():
    return lf.fit(behind("saturating"), "rmf", assay="fitted", rng=0)


def test_the_roughness_and_the_curve_are_recovered(fit):
    low, high = (fit.draws.sigma_hoc / fit.draws.mu_a).quantile([0.025, 0.975])
    assert 0.3 < low < 0.5 < high < 0.75
    assert fit.curve.probability > 0.99
    assert (fit.assay.floor, fit.assay.ceiling) == pytest.approx((0, 1), abs=0.15)
    assert fit.n_used == 128


def test_a_fit_simulates_data_like_its_own(fit):
    made = [fit.model.simulate(7, assay=fit.assay, rng=seed).fitness for seed in range(50)]
    levels = [0.1, 0.5, 0.9]
    expected = np.quantile(fit.landscape.fitness, levels)
    assert np.quantile(made, levels) == pytest.approx(expected, abs=0.07)


def test_it_is_shown_saved_and_exported(fit):
    assert "curve" in str(fit.summary())
    assert json.loads(json.dumps(fit.to_dict(), allow_nan=False))["assay"] == fit.assay.to_dict()
    data = fit.to_arviz()
    assert "assay_slope_high" in data.posterior
    assert az.loo(data, pointwise=True).pareto_k.size == 128
    assert len(lf.plots.assay(fit, ax=Figure().subplots()).collections[0].get_offsets()) == 128


@pytest.mark.parametrize(
    ("curve", "shape"),
    [
        ("straight", "is straight"),
        ("exponential", "levels off at low fitness"),
        ("noisy floor", "levels off at low fitness"),
    ],
)
def test_the_shape_of_the_curve(curve, shape):
    land = behind(curve, loci=6, error=0.1, known=False)
    assert lf.fit(land, "rmf", assay="fitted", rng=0).curve.shape == shape


def test_units_change_nothing():
    land = behind("exponential", loci=5)
    other = land.with_fitness(1e4 * land.fitness - 7, 1e4 * land.se)
    first, second = (lf.fit(x, "rmf", assay="fitted", method="ml", rng=0) for x in (land, other))
    assert second.params.to_numpy() == pytest.approx(1e4 * first.params.to_numpy(), rel=1e-3)


def test_the_true_model_is_rejected_as_measured_and_chosen_behind_its_curve():
    land = behind("saturating", REFERENCE["emf"])
    assert lf.goodness_of_fit(land, "emf", rng=0).rejected
    found = lf.compare(land, assay="fitted", rng=0)
    assert found.best == "emf"
    assert not found.tests["emf"].rejected
    assert found.tests["rmf"].rejected


def test_a_floor_is_censored_and_the_test_knows_it():
    land = behind("straight", censored=0.3)
    assert lf.goodness_of_fit(land, "spectral", rng=0).rejected
    test = lf.goodness_of_fit(land, "spectral", assay="fitted", rng=0)
    assert not test.rejected
    assert test.assay.limits[0] == pytest.approx(land.fitness.min())


@pytest.mark.parametrize(
    ("land", "model"),
    [
        (behind("optimum", ADDITIVE, 8, error=0.06), "spectral"),
        (behind("saturating", REFERENCE["nk"]), "additive"),
    ],
)
def test_a_curve_does_not_excuse_a_wrong_model(land, model):
    assert lf.goodness_of_fit(land, model, assay="fitted", rng=0).rejected


def test_a_curve_alone_makes_no_pairs():
    land, how = behind("saturating", ADDITIVE, 5), {"simulations": 19, "rng": 0}
    models = "additive", "additive+pairwise"
    assert lf.likelihood_ratio_test(land, *models, **how).pvalue <= 0.05
    assert lf.likelihood_ratio_test(land, *models, assay="fitted", **how).pvalue > 0.05


def test_a_ratio_test_simulates_only_assays_that_its_refits_can_follow():
    land, how = behind("saturating", ADDITIVE, 5), {"simulations": 79, "rng": 0}
    test = lf.likelihood_ratio_test(land, "additive", "additive+pairwise", assay="fitted", **how)
    # Two more parameters gain about χ² on two degrees of freedom, less the pull of their prior.
    assert -5 < test.simulated.min() < test.simulated.max() < 20


def test_a_ratio_test_behind_a_curve_sees_a_mean_effect_that_nk_lacks():
    land = behind("saturating", lf.Additive(mu_a=3, sigma_a=0.1) + lf.NK(k=1), 6)
    how = {"assay": "fitted", "simulations": 19, "rng": 0}
    assert lf.likelihood_ratio_test(land, "nk", "additive+nk", **how).pvalue == 0.05


def test_an_assay_that_changes_nothing_leaves_the_log_likelihood():
    land = behind("straight", REFERENCE["imf"], 6)
    plain = lf.fit(land, "imf", rng=0)
    limited = lf.fit(land, "imf", method="ml", assay=lf.Assay(limits=(-99, 99)), rng=0)
    expected = pytest.approx(plain.statistics["log_likelihood"], abs=1)
    assert limited.statistics["log_likelihood"] == expected


@pytest.mark.parametrize("method", ["abc", "ml"])
def test_a_given_assay_gives_parameters_in_its_units(method):
    assay = lf.Assay.logistic(steepness=0.8, midpoint=3, noise=0.01)
    land = REFERENCE["rmf"].simulate(7, assay=assay, rng=0)
    found = lf.fit(land, "rmf", method=method, assay=assay, rng=0).params
    assert found[["mu_a", "sigma_hoc"]].tolist() == pytest.approx([1, 0.5], rel=0.3)


@pytest.mark.parametrize(
    ("method", "assay", "reason"),
    [("moments", "fitted", "curve"), ("abc", "fitted", "cannot learn"), ("ml", "bent", "linear")],
)
def test_refusals_give_their_reason(method, assay, reason):
    with pytest.raises(lf.LandfitError, match=reason):
        lf.fit(behind("straight", loci=5), "rmf", method=method, assay=assay)


def test_data_that_cannot_show_a_curve_get_the_straight_line():
    land = behind("saturating", loci=5)
    cases = {
        "Ranks need no curve": ranked(land),
        "only 2 values": land.with_fitness(1.0 * (land.fitness > np.median(land.fitness))),
        "too few to learn a curve": behind("saturating", loci=4),
    }
    for reason, own in cases.items():
        found = lf.fit(own, "rmf", assay="fitted", rng=0)
        assert found.assay == lf.Assay()
        assert any(reason in note for note in found.notes)


def test_a_strong_locus_that_interacts_with_nothing_has_no_share_of_the_epistasis():
    land, rng = ADDITIVE.simulate(6, rng=0), np.random.default_rng(0)
    spins = 2.0 * land.design.codes - 1
    values = land.fitness + 3 * spins[:, 0] + 0.5 * spins[:, 1] * spins[:, 2]
    found = lf.fit(land.with_fitness(rng.normal(values, 0.05)), "spectral", rng=0).locus_shares
    assert found.estimate.tolist() == pytest.approx([0, 0.5, 0.5, 0, 0, 0], abs=0.03)
    assert ((found.low <= found.estimate) & (found.estimate <= found.high)).all()


def test_on_many_genotypes_the_size_of_a_misfit_is_given():
    test = lf.goodness_of_fit(behind("saturating", loci=10), "rmf", rng=0)
    assert any("judge its size" in note and "against" in note for note in test.notes)
