import numpy as np
import pytest

import landfit as lf
from tests.gamma.samples import RMF, gamma, thin, with_noise
from tests.reconstruction.samples import standardised

COUNTS = ["peaks", "sinks", "chain_steps"]


def test_a_complete_landscape_is_exact_as_measured(tem):
    names = ["gamma", "gamma_star", *COUNTS]
    table, expected = tem.measure(names), lf.measure(tem.landscape, names)
    assert list(table) == ["estimate", "low", "high"]
    for name in names:
        assert table.loc[name].tolist() == pytest.approx([expected[name]] * 3)
    assert list(tem.measure("gamma_d").index) == ["gamma_1", "gamma_2", "gamma_3", "gamma_4"]


@pytest.mark.parametrize("level", ["true", "latent"])
def test_every_value_is_one_that_tem_could_have(tem, level):
    table = tem.measure(level=level)
    assert ((table.low <= table.estimate) & (table.estimate <= table.high)).all()
    assert table.loc[["gamma", "gamma_star"]].abs().max(axis=None) <= 1
    assert (table.loc[COUNTS] % 1 == 0).all(axis=None)
    assert table.high["chain_steps"] <= 16 and table.low["peaks"] >= 1


def test_true_values_stay_near_replicates_that_agree(tem):
    land = tem.landscape
    drawn = np.array([own.fitness for own in tem.sample(400)])
    assert np.abs((drawn - land.fitness) / land.se).max() < 12
    assert tem.shares.high["noise"] < 0.01
    assert tem.measure("gamma", level="latent").low["gamma"] > 0.6


def test_every_function_gives_one_gamma_without_noise(alleles):
    land, expected = alleles.landscape, alleles.measure("gamma", level="true").iloc[0].tolist()
    estimate = lf.estimate_gamma(land, method="gp", reconstruction=alleles).corrected
    report = lf.noise_report(land, reconstruction=alleles).corrected["gamma"]
    for found in (estimate, report):
        assert [found.value, *found.conf_int()] == pytest.approx(expected, abs=0.003)
    with pytest.raises(lf.LandfitError, match="this same landscape"):
        lf.estimate_gamma(RMF.simulate(3, rng=0), reconstruction=alleles)


def test_drawn_landscapes_keep_what_was_measured_and_agree_with_measure(thinned):
    land, drawn = thinned.landscape, thinned.sample(200, level="measured")
    assert all(own.is_complete and own.loci == land.loci for own in drawn)
    assert all((own.fitness[land.design.positions] == land.fitness).all() for own in drawn)
    estimate, low, high = thinned.measure("gamma").iloc[0]
    assert np.median(list(map(gamma, drawn))) == pytest.approx(estimate, abs=0.015)
    assert low <= gamma(RMF.simulate(6, rng=0)) <= high
    first, again, other = (thinned.sample(1, rng=seed)[0].fitness for seed in (1, 1, 2))
    assert (first == again).all() and (first != other).any()


def test_walks_on_tem_allow_for_its_errors(tem):
    walk, exact = tem.walks(), lf.walks(tem.landscape)
    assert walk.paths.mutations[0] == exact.paths.mutations[0]
    assert walk.endpoints.genotype[0] == "11111" and "00000" not in set(walk.endpoints.genotype)
    low, high = walk.conf_int().loc["mean_steps"]
    assert 3 < low < exact.mean_steps < high < 6
    for table in (walk.endpoints, walk.paths):
        assert ((table.low <= table.probability) & (table.probability <= table.high)).all()


def test_walks_cross_gaps_and_hold_the_truth(thinned):
    truth = lf.walks(RMF.simulate(6, rng=0), rule="uniform")
    walk = thinned.walks(rule="uniform", basins=True)
    low, high = walk.conf_int().loc["mean_steps"]
    assert low <= truth.mean_steps <= high
    assert walk.endpoints.probability.sum() == pytest.approx(1)
    assert walk.basins.share.sum() == pytest.approx(1)
    assert any("rare lethals" in note for note in walk.notes)
    with pytest.raises(lf.LandfitError, match="not in the landscape"):
        thinned.walks("0120")


def test_held_out_errors_show_the_pattern_in_what_a_fit_calls_noise(published):
    """Neighbours' errors have opposite signs without one, which hides it from a plain test."""
    land = thin(lf.read(published / "bank2016.tsv"), 150, 0)
    posterior = lf.reconstruct(land).posterior
    assert posterior._pattern.log_odds.max() > 0
    assert any(batch.patterned is not None for batch in posterior.landscapes())


@pytest.mark.parametrize("se", [None, 0.1, 0])
def test_eight_genotypes_are_enough(se):
    land = RMF.simulate(3, rng=0)
    rec = lf.reconstruct(land if se is None else with_noise(land, se, 0))
    assert rec.findings.found["nonlinear"] is None
    assert np.isfinite(rec.effects(3).estimate).all() and np.isfinite(rec.shares).all(axis=None)
    assert rec.predict().empty
    assert "too few to learn a curve" in rec.summary()


def test_too_few_genotypes_for_epistasis_are_doubted():
    land = lf.Landscape(["000", "100", "010", "001"], [0, 1, 3, 2])
    with pytest.warns(lf.LandfitWarning, match="rests on the prior"):
        rec = lf.reconstruct(land)
    assert rec.findings.found.tolist() == [None] * 3
    assert (rec.effects().q > 0.05).all()


def test_two_values_show_no_curve_and_the_gaps_get_those_values():
    whole = RMF.simulate(5, rng=0)
    rec = lf.reconstruct(thin(whole.with_fitness(1.0 * (whole.fitness > 2.5)), 24, 0))
    assert "only 2 values" in rec.findings.evidence["nonlinear"]
    assert {value for own in rec.sample(5) for value in own.fitness} == {0, 1}


@pytest.mark.parametrize(
    ("land", "options", "message"),
    [
        (RMF.simulate(3, rng=0).with_fitness(np.ones(8)), {}, "same fitness"),
        (lf.Landscape(["00", "01", "10", "11"], [1, 2, 4, 3], ranks_only=True), {}, "their order"),
        (lf.Landscape(["0", "1"], [0, 1]), {}, "two loci"),
        ("data.csv", {}, "Expected a Landscape"),
        (RMF.simulate(3, rng=0), {"assay": "bent"}, "fitted, linear"),
        (RMF.simulate(3, rng=0), {"model": "magic"}, "magic"),
    ],
)
def test_what_cannot_be_reconstructed_is_refused(land, options, message):
    with pytest.raises(lf.LandfitError, match=message):
        lf.reconstruct(land, **options)


def test_thousands_of_rugged_genotypes_behind_a_curve_keep_their_gamma():
    """Their pseudo-observations are so large that a rough solve favours the sparse account."""
    rng = np.random.default_rng(1)
    land = lf.NK(k=5, noise=0.05).simulate(13, rng=rng)
    kept = np.sort(rng.choice(land.n_observed, 5000, replace=False))
    bent = np.logaddexp(0, 2 * standardised(land.fitness))
    measured = land.with_fitness(rng.normal(bent, 0.03))
    rec = lf.reconstruct(measured.take(kept))
    truth = [gamma(measured), gamma(land)]
    assert rec.overview.gamma.estimate[["measured", "latent"]].tolist() == pytest.approx(
        truth, abs=0.02
    )
    assert rec.shares.estimate["noise"] < 0.02
