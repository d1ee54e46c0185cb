"""Each kind of data on which a conclusion was once confidently wrong."""

import itertools
import json
import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import landfit as lf
from landfit.analysis.conclusion import conclude, wording
from landfit.analysis.conclusion.models import favoured_model
from landfit.analysis.conclusion.pairs import strongest_first
from landfit.analysis.overview import overview_of
from landfit.analysis.screening import screen
from landfit.analysis.squares import clearest_square
from landfit.inference.reconstruction.caveats import ROUGH_CURVE
from landfit.report import methods
from tests.inference.cases import REFERENCE, observed

pytestmark = pytest.mark.filterwarnings("ignore::landfit.LandfitWarning")

EFFECTS = np.array([0.9, -0.5, 0.7, 0.35, -0.8, 0.6])


def grid(n_loci):
    return np.array(list(itertools.product([0, 1], repeat=n_loci)))


def additive(n_loci):
    return grid(n_loci) @ EFFECTS[:n_loci]


def noisy(values, sd, replicates=1, seed=0):
    return values[:, None] + np.random.default_rng(seed).normal(0, sd, (len(values), replicates))


def analysis(values, models=("rmf",), **options):
    codes = grid(int(np.log2(len(values))))
    return lf.analyze(lf.Landscape(codes, values, **options), models=models, rng=0)


def screening(values, **options):
    land = lf.Landscape(grid(int(np.log2(len(values)))), values, **options)
    return screen(land, lf.measure(land))


def said(found):
    return " ".join(found.conclusion)


def test_additive_effects_in_noise_are_not_rugged():
    found = analysis(noisy(additive(5), 0.8, 3))
    assert found.measures["gamma"] < 0.7  # which, taken at face value, is rugged
    assert found.answers["epistasis"].startswith("No epistasis beyond noise can be shown")
    assert "rugged" not in said(found) and "probability" not in found.summary(details=False)
    assert -1 <= found.estimate.corrected.conf_int()[0] <= found.estimate.corrected.value <= 1


def test_pure_noise_is_no_landscape():
    found = analysis(noisy(np.zeros(32), 0.1, 3))
    assert said(found).startswith("The genotypes do not differ beyond noise")
    assert "rugged" not in said(found) and found.found("beyond_noise") is False


def test_errors_that_are_far_too_large_do_not_make_real_effects_noise():
    facts = screening(noisy(additive(5), 0.05), se=5.0)
    assert not facts.is_noise and facts.errors_are_too_large


def test_offsets_between_days_are_taken_out_and_named():
    rough = additive(5) + np.random.default_rng(1).normal(0, 0.2, 32)
    found = analysis(noisy(rough, 0.02, 3) + np.array([-0.6, 0, 0.6]))
    assert found.found("beyond_noise")
    assert "Offsets between replicates, of up to 0.6, were taken out" in said(found)
    assert found.estimate.corrected.value == pytest.approx(found.measures["gamma"], abs=0.02)


def test_a_saturating_curve_is_not_taken_for_nk(tmp_path):
    trait = (additive(6) - additive(6).mean()) / additive(6).std()
    found = analysis(noisy(1 / (1 + np.exp(-1.5 * trait - 1)), 0.01), ["rmf", "nk"])
    assert found.comparison.best == "nk"  # as measured
    assert re.search("additive.* behind a.* saturating", found.answers["curve"])
    assert "NK" not in said(found) and found.reconstruction.interactions.empty
    assert "0.999" not in found.summary().partition("Parameters")[2] and not favoured_model(found)
    assert [*found.goodness_of_fit_behind_curve] == ["rmf", "nk"]
    assert found.held_out_r2["rmf"] > 0.99  # a straight assay cannot reach that
    text = found.to_json(tmp_path / "a.json")
    assert lf.load(tmp_path / "a.json").to_json() == text


def test_a_curve_on_too_few_genotypes_is_not_taken_for_interacting_pairs():
    found = analysis(noisy(1 - np.exp(-additive(4) - 0.5), 0.01, 3), ["rmf", "imf"])
    assert found.found("nonlinear") is None and found.screening.bend_share > 0.99
    assert "one simple bend" in found.answers["curve"] and "smooth" not in said(found)
    assert "not additive on this scale" in found.answers["interactions"]
    assert "probability" not in found.summary(details=False)
    one_pair = additive(4) + grid(4)[:, 0] * grid(4)[:, 1]
    assert screening(noisy(one_pair, 0.01, 3)).bend_share < 0.5


@pytest.fixture(scope="module")
def tem(published):
    return lf.analyze(lf.read(published / "tem.csv", log=True), models=["rmf"], rng=0)


def test_pairs_that_the_curve_hides_are_named_with_it_left_in(tem):
    unnamed = replace(tem.reconstruction, interactions=tem.reconstruction.interactions[:0])
    values = tem.landscape.fitness.reshape([2] * 5)
    size = np.diff(np.diff(values, axis=2), axis=4).mean()
    text = conclude(replace(tem, reconstruction=unnamed))["interactions"]
    shown = re.search(r"With the curve left in.* E104K × G238S by (\S+)", text)
    assert float(shown[1]) == pytest.approx(size, abs=0.1)


def test_the_share_of_epistasis_is_that_of_its_parts(tem):
    total = re.search(r"Epistasis makes (?:about )?(\d+)%", tem.answers["epistasis"])
    assert int(total[1]) == round(100 * tem.measures["nonadditive_share"])


def test_a_curve_that_is_found_roughly_gets_no_interval(tem):
    overview = replace(tem.reconstruction, notes=(ROUGH_CURVE,))
    text = conclude(replace(tem, reconstruction=overview))["curve"]
    assert "% (" not in text and re.search(r"about 0.\d\d with the curve taken out", text)


def test_no_interval_is_finer_than_its_unit():
    assert wording.share(0.01, 0.0099, 0.0102) == "about 1%"
    assert wording.correlations([(0.901, 0.899, 0.903)]) == ["0.90 (0.89 to 0.91)"]


def test_scores_in_classes_are_no_interactions():
    trait = grid(5) @ [-0.1, 0.9, 0.05, 0.2, -0.8]
    found = analysis(np.digitize(trait, np.quantile(trait, [0.25, 0.5, 0.75])).astype(float))
    assert "only four values" in said(found) and "Mutations interact" not in said(found)


def test_a_curve_that_explains_nothing_is_no_epistasis():
    land = lf.Landscape(grid(5), noisy(additive(5), 0.02, 3))
    rec = lf.reconstruct(land, rng=0)
    findings = rec.findings.copy()
    findings.loc[["beyond_noise", "nonlinear"]] = [True, "The data show a global curve."]
    vars(rec)["overview"] = replace(rec.overview, findings=findings)
    assert overview_of(rec, screen(land, lf.measure(land))).findings.found.tolist() == [False] * 3


def test_one_large_effect_is_no_curve():
    found = analysis(grid(6)[:, 2] + np.random.default_rng(135).normal(0, 0.05, 64))
    assert found.found("beyond_noise") is None and found.found("nonlinear") is False
    assert "up to 1% of the variance" in found.answers["epistasis"]


def test_the_clearest_square_is_the_planted_one_and_noise_has_none():
    codes = grid(6)[grid(6).sum(axis=1) <= 2]
    values, loci = noisy(codes @ EFFECTS, 0.05, 3), list("PQRSTU")
    assert clearest_square(lf.Landscape(codes, values)) is None
    values -= codes[:, [1]] * codes[:, [4]]
    square = clearest_square(lf.Landscape(codes, values, loci=loci))
    assert square[:3] == (("Q", "T"), ("1", "1"), "000000") and square.low < -1 < square.high < -0.7


def test_one_slip_among_replicates_is_named_and_does_not_make_the_rest_noise():
    values = noisy(additive(4) + 5, 0.05, 3)
    assert not screening(values).discordant
    single = values.copy()
    single[3, 1:] = np.nan  # a larger error, for a good reason
    assert not screening(single).discordant
    values[9, 1] *= 100
    found = analysis(values)
    assert "the replicates of 1001 disagree" in said(found) and "do not differ" not in said(found)
    assert found.found("beyond_noise") is None


def test_pure_noise_without_replicates_gets_no_best_model():
    found = analysis(noisy(np.zeros(32), 0.1)[:, 0], ["rmf", "nk"])
    assert "all the differences may be noise" in said(found) and "probability" not in said(found)


def test_several_dead_genotypes_are_all_named_but_an_interaction_of_three_is_no_slip():
    values = noisy(additive(6) + 5, 0.1)[:, 0]
    values[[7, 18, 29, 42, 52]] = 0
    assert sorted(own.row for own in screening(values).outliers) == [7, 18, 29, 42, 52]
    for n_loci in (4, 5):
        triple = additive(n_loci) + 4 * grid(n_loci)[:, 1:4].all(axis=1)
        assert not screening(noisy(triple, 0.02)).outliers


def test_one_pair_is_named_whatever_the_order_of_the_columns():
    codes, loci = grid(6), np.array(list("PQRSTU"))
    values = noisy(additive(6) - 1.2 * codes[:, 2] * codes[:, 3], 0.08, 3)
    adjacent, apart = (
        lf.analyze(
            lf.Landscape(codes[:, order], values, loci=list(loci[order])),
            models=["nk", "imf"],
            rng=0,
        )
        for order in ([0, 1, 2, 3, 4, 5], [2, 0, 1, 4, 5, 3])
    )
    assert (adjacent.comparison.best, apart.comparison.best) == ("imf", "nk")
    for found in (adjacent, apart):
        (pair,) = json.loads(found.to_json())["reconstruction"]["interactions"]
        assert pair["loci"] == ["R", "S"] and pair["estimate"] == pytest.approx(-1.2, abs=0.06)
        assert "1 of 15 pairs of mutations interacts: R × S by -1." in said(found)
        assert "depends on their order" in said(found) and "probab" not in said(found)
    assert re.sub(r"\d", "", said(adjacent)) == re.sub(r"\d", "", said(apart))


def test_one_wild_value_is_named_and_is_no_floor():
    values = noisy(additive(5), 0.1)[:, 0]
    clean = lf.Landscape(np.delete(grid(5), 11, 0), np.delete(values, 11))
    values[11] = 250
    found = analysis(values)
    assert "One genotype lies far from the rest: 01011 (250," in said(found)
    assert "cannot tell epistasis from noise" in said(found)  # there are no replicates
    assert f"Without it γ is {lf.measure(clean)['gamma']:.2f}" in said(found)
    assert not re.search("floor|rugged|There is a global", said(found) + " ".join(found.warnings))


def test_outliers_cannot_mask_each_other_and_a_steep_curve_has_none():
    values = noisy(additive(6), 0.1)[:, 0]
    assert not screening(values).outliers and not screening(np.exp(4 * values)).outliers
    values[[9, 40]] = -30, 25
    assert [own.genotype for own in screening(values).outliers] == ["001001", "101000"]


def test_a_wild_value_is_found_where_gamma_is_0_without_it_too():
    values = np.random.default_rng(0).normal(size=64)
    values[20] = 300
    assert [own.row for own in screening(values).outliers] == [20]


def test_two_values_that_change_sign_are_no_threshold():
    found = analysis(grid(3).sum(axis=1) % 2.0, ["additive"])
    assert "In 6 of 6 squares an effect changes sign" in said(found)


def test_dead_or_alive_has_a_plateau_and_not_many_peaks():
    found = analysis((grid(5).sum(axis=1) >= 3).astype(float))
    assert found.measures["peaks"] == 22  # 16 alive, and 6 dead with no living neighbour
    assert "only two values" in said(found) and "one plateau" in said(found)
    assert found.screening.summits == 1 and not found.warnings
    assert list(found.reconstruction.findings.found) == [None] * 3


@given(st.lists(st.integers(0, 2), min_size=8, max_size=8).filter(lambda own: len(set(own)) > 1))
def test_summits_are_the_sets_that_level_or_uphill_steps_cannot_leave(values):
    def reach(start):
        seen = {start}
        for _ in range(8):
            seen |= {g ^ bit for g in seen for bit in (1, 2, 4) if values[g ^ bit] >= values[g]}
        return frozenset(seen)

    closed = {own for own in map(reach, range(8)) if len({values[g] for g in own}) == 1}
    assert screening(np.array(values, float)).summits == len(closed)


def test_exactly_additive_data_get_no_model_and_no_warning():
    found = analysis(additive(5), ["rmf", "nk"])
    assert said(found).startswith("The landscape is exactly additive")
    assert not found.warnings and "NK" not in found.summary(details=False)
    assert screening((additive(5) * np.pi).round(3)).is_additive
    assert screening((additive(5) * np.pi / 3).round(2)).is_additive
    assert not screening(noisy(additive(5), 0.002).round(3)).is_additive


def test_single_mutants_are_told_what_to_measure():
    land = lf.Landscape(np.eye(7, 6, dtype=int), np.arange(7.0))
    found = lf.analyze(land, rng=0)
    assert "cannot show epistasis" in said(found) and "double mutants" in found.answers["next"]
    assert found.reconstruction is None and "estimate" not in lf.measure(land).summary()
    assert "within 1 mutation of" in lf.estimate_gamma(land, rng=0).summary()


@pytest.fixture(scope="module")
def rough():
    return lf.analyze(observed(REFERENCE["rmf"], 4, 0), models=["rmf", "emf"], rng=0)


def test_a_pass_on_few_genotypes_is_said_to_show_little(rough):
    assert [*rough.answers] == ["epistasis", "curve", "interactions", "models", "next"]
    assert "little power" in rough.answers["models"] and not rough.warnings
    assert "Its roughness may be noise" in rough.answers["models"]


@pytest.mark.parametrize("rejected", [["rmf"], ["rmf", "emf"]])
def test_a_rejected_model_is_given_no_probability(rough, rejected):
    tests = dict(rough.goodness_of_fit)
    for name in rejected:
        table = tests[name].table.assign(pvalue_adjusted=0.004)
        tests[name] = replace(tests[name], pvalue=0.004, table=table)
    chances = pd.Series({"rmf": 0.987, "emf": 0.013})
    choice = replace(rough.comparison, probabilities=chances, tests=tests)
    found = replace(rough, comparison=choice, goodness_of_fit=tests)
    answers = conclude(found)
    found = replace(found, answers=answers, conclusion=tuple(answers.values()))
    text = found.summary().partition("Conclusion")[2]
    assert "Model probabilities" not in (page := found.to_html()) and "0.987" not in page
    assert not favoured_model(found)
    assert "(RMF)" in answers["models"] and "fails its fit test" in answers["models"]
    assert "probability" not in answers["models"] and "0.987" not in text


def test_models_that_tie_are_both_named(rough):
    def answer(**changes):
        choice = replace(rough.comparison, probabilities=pd.Series({"rmf": 0.505, "emf": 0.495}))
        return conclude(replace(rough, comparison=choice, **changes))["models"]

    assert re.search(r"\(RMF\) and .*\(EMF\) pass .* equally well", answer())
    tests = rough.goodness_of_fit | {"rmf": replace(rough.goodness_of_fit["rmf"], pvalue=0.004)}
    assert answer(goodness_of_fit=tests).startswith("Eggbox Mount Fuji (EMF) passes")


def test_the_methods_name_a_limit_of_detection():
    found = analysis(np.maximum(noisy(additive(5), 0.05), 0.25))
    assert "limit of detection (0.25) were treated as censored" in methods.paragraph(found)


@pytest.mark.parametrize("error", [lf.LandfitError("Too hard."), np.linalg.LinAlgError("Singular")])
def test_without_a_reconstruction_the_rest_is_still_given(rough, monkeypatch, error):
    def fail(*arguments, **options):
        raise error

    monkeypatch.setattr("landfit.analysis.steps.reconstruct", fail)
    found = lf.analyze(rough.landscape, models=["additive"], rng=0)
    assert "could not be reconstructed" in said(found) and str(error) in said(found)
    assert f"{found.measures['gamma']:.2f} as measured" in said(found)
    assert found.goodness_of_fit and json.loads(found.to_json())["reconstruction"] is None


def test_a_curve_that_bends_only_interactions_is_no_trifle():
    rng = np.random.default_rng(0)
    land = lf.Pairwise().simulate(8, rng=rng)
    bent = np.logaddexp(0, 2 * land.fitness / land.fitness.std())
    found = analysis(rng.normal(bent, 0.03))
    assert found.reconstruction.shares.estimate["curve"] < 0.01
    assert found.found("nonlinear") and "0%" not in found.answers["curve"].split("specific")[0]
    truth = lf.measure(land)["gamma"]
    assert found.reconstruction.gamma.estimate["latent"] == pytest.approx(truth, abs=0.01)


def test_a_model_whose_interactions_were_cut_short_is_not_blamed_for_it():
    land = lf.NK(k=5, noise=0.05).simulate(11, rng=0)
    found = lf.analyze(land, models=["nk"], rng=0)
    assert found.held_out_r2["nk"] < found.reconstruction.cross_validation["r2"] - 0.1
    assert "NK may be better than its R² can show" in found.answers["models"]
    assert "too many to model for NK" in methods.paragraph(found)
    assert lf.Analysis.from_dict(json.loads(found.to_json())).truncated == {"nk": 3}


def test_a_model_that_would_see_only_scatter_gets_no_score():
    land = lf.NK(k=1, noise=0.05).simulate([36, 36], rng=0)
    found = lf.analyze(land, models=["rmf", "nk"], rng=0)
    assert list(found.held_out_r2) == ["rmf"]
    assert "NK is left out" in found.answers["models"] and "R² of NK" in found.skipped


def test_a_strong_pair_comes_before_a_slight_one_that_is_surer():
    rows = [(0.02, 0.019, 0.021, 1e-9), (-0.4, -0.6, -0.2, 0.01), (0.9, -0.1, 1.9, 0.2)]
    pairs = pd.DataFrame(rows, columns=["estimate", "low", "high", "q"])
    assert strongest_first(pairs).estimate.tolist() == [-0.4, 0.02, 0.9]
