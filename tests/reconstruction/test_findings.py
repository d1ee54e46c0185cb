import numpy as np
import pytest

import landfit as lf
from tests.gamma.samples import RMF, gamma, thin, with_noise
from tests.reconstruction.samples import planted, saturating, standardised


def found(rec):
    assert list(rec.findings.index) == ["beyond_noise", "nonlinear", "specific"]
    assert all(rec.findings.evidence)
    return rec.findings.found.tolist()


def test_an_additive_landscape_shows_nothing_and_has_a_gamma_that_it_can_have():
    land = with_noise(planted({}), 0.5, 0)
    rec = lf.reconstruct(land)
    assert found(rec) == [False, False, False]
    assert rec.shares.low["noise"] < 0.25 / land.fitness.var() < rec.shares.high["noise"]
    estimate, low, high = rec.measure("gamma", level="true").iloc[0]
    assert gamma(land) + 0.2 < estimate and low <= estimate <= high <= 1 and high > 0.97
    corrected = lf.estimate_gamma(land, reconstruction=rec).corrected
    assert corrected.value == pytest.approx(estimate) and corrected.conf_int()[1] <= 1


def test_a_curve_alone_is_no_specific_epistasis():
    rec = lf.reconstruct(saturating(planted({}), 0))
    assert found(rec) == [True, True, False]
    assert rec.shares.low["curve"] > 0.03 and rec.shares.high["specific"] < 0.005
    assert rec.measure("gamma", level="latent").estimate["gamma"] > 0.98


def test_pairs_behind_a_curve_are_both_found(curved):
    assert found(curved) == [True, True, True]
    latent = curved.measure("gamma", level="latent").estimate["gamma"]
    assert latent == pytest.approx(gamma(planted()), abs=0.02)
    assert abs(gamma(curved.landscape) - gamma(planted())) > 0.05


def test_shares_add_up_and_the_additive_one_is_that_of_least_squares(curved):
    shares, land = curved.shares, curved.landscape
    assert list(shares.index) == ["additive", "curve", "specific", "noise"]
    assert shares.estimate.sum() == pytest.approx(1)
    assert ((shares.low >= 0) & (shares.low <= shares.estimate) & (shares.high <= 1)).all()
    columns = np.column_stack([np.ones(land.n_observed), land.design.codes])
    fitted = columns @ np.linalg.lstsq(columns, land.fitness)[0]
    assert shares.estimate["additive"] == pytest.approx(
        fitted.var() / land.fitness.var(), abs=0.005
    )


def test_roughness_beyond_known_errors_is_the_landscapes_wherever_the_fit_puts_it():
    whole = RMF.simulate(6, rng=0)
    rec = lf.reconstruct(with_noise(whole, 0.05, 0))
    assert found(rec) == [True, False, True]
    assert rec.shares.high["noise"] < 0.01
    batches = [b for b in rec.posterior.landscapes() if b.draw.hypothesis.kind.irregular]
    drawn = [whole.with_fitness(v) for batch in batches for v in batch.at("latent").T]
    assert np.median(list(map(gamma, drawn))) == pytest.approx(gamma(whole), abs=0.06)


def test_without_errors_noise_and_roughness_stay_open(thinned):
    assert found(thinned) == [None, None, False]
    assert thinned.shares.low["noise"] == 0
    assert thinned.shares.high["specific"] >= thinned.shares.estimate["noise"]
    assert thinned.measure(level="true").equals(thinned.measure(level="measured"))
    assert "cannot be told from roughness" in thinned.notes[0]


def test_without_errors_gamma_before_the_curve_allows_that_noise_is_roughness():
    whole = RMF.simulate(6, rng=0)
    rec = lf.reconstruct(whole.with_fitness(np.exp(0.15 * whole.fitness)))
    _, low, high = rec.measure("gamma", level="latent").iloc[0]
    assert low <= gamma(whole) <= high
    noisy = [b for b in rec.posterior.landscapes() if b.draw.assay.noise > 0.1]
    moved = [
        np.std(b.at("latent") - b.without_noise("latent", b.shared + b.scatter)) for b in noisy
    ]
    assert min(moved) == 0 < max(moved)


def test_a_floor_is_a_curve_and_nothing_is_drawn_below_it():
    noisy = with_noise(planted({}), 0.05, 0)
    land = thin(noisy.with_fitness(noisy.fitness.clip(-0.5), noisy.se), 50, 0)
    rec = lf.reconstruct(land)
    assert found(rec) == [True, True, False]
    assert "floor" in rec.findings.evidence["nonlinear"]
    assert rec.predict().low.min() == pytest.approx(-0.5)
    assert min(own.fitness.min() for own in rec.sample(20, level="measured")) == -0.5
    assert max(own.fitness.min() for own in rec.sample(20, level="latent")) < -1


def test_gaps_that_depend_on_an_allele_are_doubted():
    whole = RMF.simulate(6, rng=0)
    land = whole.take(np.flatnonzero((whole.design.codes[:, 0] == 0) | (np.arange(64) % 11 == 0)))
    with pytest.warns(lf.LandfitWarning, match="not at random"):
        rec = lf.reconstruct(land, "rmf", assay="linear")
    assert any("rare lethals" in note for note in rec.notes)
    assert rec.walks().warnings == rec.warnings


def test_one_tiny_error_does_not_inflate_the_quoted_size_of_epistasis():
    land = lf.RMF(mu_a=1, sigma_hoc=0.5).simulate(6, rng=0)
    se = np.where(np.arange(64) % 4, 0.1, 1e-4)
    evidence = lf.reconstruct(land.with_fitness(land.fitness, se)).findings.evidence["beyond_noise"]
    quoted = float(evidence.split(" have ")[1].split()[0].replace(",", ""))
    assert quoted == pytest.approx(0.5**2 / np.mean(se**2), rel=0.35)


@pytest.mark.parametrize("curve", [lambda z: np.exp(0.6 * z), lambda z: 2 * np.arctan(z + 0.5)])
def test_thousands_of_additive_genotypes_behind_a_curve_have_no_pairs(curve):
    """The first is far along a ridge from a straight assay, and the second not in the family."""
    rng = np.random.default_rng(0)
    land = lf.Additive(mu_a=0.5, sigma_a=1).simulate(13, rng=rng)
    rec = lf.reconstruct(
        with_noise(land.with_fitness(curve(standardised(land.fitness))), 0.08, rng)
    )
    assert rec.findings.found["nonlinear"] and not rec.findings.found["specific"]
    assert rec.overview.interactions.empty and rec.overview.gamma.estimate["latent"] > 0.99


@pytest.mark.parametrize("n_loci", [8, 11])
@pytest.mark.parametrize("noise", ["failures", "among the unfit"])
def test_irregular_noise_is_no_curve(noise, n_loci):
    rng, land = np.random.default_rng(0), planted(n_loci=n_loci)
    values = standardised(land.fitness)
    if noise == "failures":
        failed = rng.random(len(values)) < 0.03
        values = rng.normal(values, 0.05) - failed * rng.exponential(2, len(values))
    else:
        values = rng.normal(values, 0.03 + 0.3 / (1 + np.exp(3 * values + 2)))
    assert found(lf.reconstruct(land.with_fitness(values))) == [True, False, True]


@pytest.mark.parametrize("seed", range(3))
def test_coarse_rounding_is_no_interaction(seed):
    rng = np.random.default_rng([seed, 8, 5])
    land = lf.Additive(mu_a=0.5, sigma_a=1).simulate(8, rng=rng)
    rounded = land.with_fitness(np.round(2 * rng.normal(standardised(land.fitness), 0.1)) / 2)
    rec = lf.reconstruct(rounded.take(np.sort(rng.choice(256, 153, replace=False))))
    assert not rec.findings.found["specific"] and rec.shares.estimate["additive"] > 0.95
    assert rec.measure("gamma", level="measured").estimate.item() == pytest.approx(
        gamma(rounded), abs=0.03
    )
