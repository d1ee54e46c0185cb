import itertools
import pickle

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import landfit as lf
from landfit.data import sublandscapes
from landfit.data.design import Design

SQUARE = ["00", "01", "10", "11"]
BITS = np.array([[0, 0], [0, 1], [1, 0], [1, 1]])


@pytest.mark.parametrize(
    "genotypes",
    [
        SQUARE, BITS, BITS.astype(bool), BITS.astype(float), (2 * BITS - 1).astype(np.int8),
        1000 * BITS, BITS.tolist(), ["--", "-+", "+-", "++"], ["CAA", "CAT", "CGA", "CGT"],
        np.where(BITS, "mut", "wt"), ["-1 -1", "-1 1", "1 -1", "1 1"],
        ["WT", "E104K", "A42G", "A42G:E104K"],
    ],
)  # fmt: skip
def test_any_alleles_in_any_order(genotypes):
    land = lf.Landscape(genotypes[::-1], [4, 3, 2, 1])
    assert (land.design.shape, land.fitness.tolist()) == ((2, 2), [1, 2, 3, 4])


def test_the_reference_is_zero_then_the_wild_type_then_the_commonest():
    assert lf.Landscape(["11", "10", "01"], [1, 2, 3]).wildtype == "00"
    genotypes = ["TG", "TC", "AC", "AC", "AC", "CG"]  # replicates do not count
    assert lf.Landscape(genotypes, range(6)).wildtype == "TC"
    assert lf.Landscape(genotypes, range(6), wildtype="AG").alleles == (("A", "C", "T"), ("G", "C"))


def test_gaps_and_constant_sites_are_set_aside():
    land = lf.Landscape(["A00", "A01", "A10", "A11", "C00"], [1, 2, 3, None, np.nan], loci="xyz")
    assert (land.loci, land.genotypes.tolist()) == (("y", "z"), SQUARE[:3])
    assert land.reading.details["constant_sites"] == {"x": "A"}
    assert repr(land) == "<Landscape: 2 loci (y, z), 3 of 4 genotypes>"


def test_more_loci_than_an_integer_can_count():
    codes = np.random.default_rng(0).integers(4, size=(50, 200))
    land = lf.Landscape(codes, np.arange(50))
    assert land.design.codes.tolist() == sorted(codes.tolist())
    np.testing.assert_array_equal(codes[land.fitness.astype(int)], land.design.codes)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (([], []), "genotypes must be"),
        (("0011", [1, 2, 3, 4]), "genotypes must be"),
        (([0, 1, 10, 11], [1, 2, 3, 4]), "genotypes must be"),
        ((["00", "01", "1"], [1, 2, 3]), r"genotypes\[2\].*most have 2"),
        (([[0, 0], [1, np.nan]], [1, 2]), r"genotypes\[1\].*no allele"),
        ((SQUARE, [1, 2, 3]), "each of 4 genotypes"),
        ((SQUARE, [1, 2, 3, "dead"]), "must be numbers"),
        ((SQUARE, [1, 2, 3, np.inf]), r"fitness\[3\] is inf"),
        ((SQUARE, [np.nan] * 4), "there are none"),
        ((SQUARE, [1, 2, 3, 4], -1), "negative"),
    ],
)
def test_bad_input(arguments, message):
    with pytest.raises(lf.LandfitError, match=message):
        lf.Landscape(*arguments)


def test_it_cannot_be_changed_even_after_pickling():
    fitness = np.arange(3.0)
    made = lf.Landscape(SQUARE[:3], fitness, 0.1)
    fitness[0] = 9
    for land in (made, pickle.loads(pickle.dumps(made))):
        assert land.fitness.tolist() == [0, 1, 2]
        arrays = (land.fitness, land.se, land.genotypes, land.design.codes)
        assert not any(array.flags.writeable for array in arrays)
        with pytest.raises(AttributeError):
            land.fitness = fitness


@pytest.mark.parametrize(
    ("fitness", "se", "message"),
    [
        ([0, np.nan, 2, 3], None, r"fitness\[1\] is nan"),
        ([0, 1, -np.inf, 3], None, r"fitness\[2\] is -inf"),
        ([0, 1, 2, 3], [1, 1, 1, np.nan], r"se\[3\] is nan"),
        ([0, 1, 2, 3], [-1, 1, 1, 1], r"se\[0\] is -1"),
    ],
)
def test_new_values_must_be_finite(fitness, se, message):
    with pytest.raises(lf.LandfitError, match=message):
        lf.Landscape(SQUARE, [1, 2, 3, 4]).with_fitness(fitness, se)


def test_a_complete_design_needs_no_codes():
    land = lf.Landscape.on(Design((2,) * 10), np.zeros(1024)).with_fitness(np.ones(1024))
    assert land.labels([5, -1]).tolist() == ["0000000101", "1" * 10]
    assert land.describe()["reference"] == "0" * 10
    assert "codes" not in vars(land.design)


@given(st.lists(st.integers(-999, 999), min_size=2, max_size=8), st.randoms())
def test_averaging_keeps_ties_in_any_order(hundredths, random):
    moved = [hundredths[0] + 7, hundredths[1] - 7, *hundredths[2:]]
    rows = np.array([hundredths, random.sample(hundredths, len(hundredths)), moved]) / 100
    land = lf.Landscape(SQUARE[:3], rows)
    assert len(set(land.fitness)) == 1
    assert land.fitness[0] == pytest.approx(np.mean(hundredths) / 100)


@pytest.mark.parametrize("spread", [0, 0.7])
def test_replicate_errors_are_unbiased_and_beat_each_genotypes_own(spread):
    rng = np.random.default_rng(0)
    genotypes = np.array(list(itertools.product((0, 1), repeat=12)))
    truth = rng.lognormal(0, spread, len(genotypes))
    values = rng.normal(size=(len(genotypes), 3)) * np.sqrt(truth)[:, None]
    estimate = 3 * lf.Landscape(genotypes, values).se ** 2
    assert estimate.mean() == pytest.approx(truth.mean(), rel=0.06)
    assert np.mean((estimate - truth) ** 2) < np.mean((values.var(axis=1, ddof=1) - truth) ** 2) / 2
    if spread:
        assert np.mean((estimate - truth) ** 2) < truth.var()  # the pooled variance's error


def test_no_error_is_zero():
    assert lf.Landscape(SQUARE, [[1, 1], [2, 3], [4, 4], [5, 7]]).se.min() > 0
    assert lf.Landscape(SQUARE * 2, [1, 2, 3, 4] * 2).se is None
    land = lf.Landscape(SQUARE, [1, 2, 3, 4], [0, np.nan, 0.1, 0.7])
    np.testing.assert_allclose(land.se, [0.5, 0.5, 0.1, 0.7])
    assert "2 zero or missing errors" in land.reading.notes[-1]


def test_stated_errors_go_through_the_mean():
    assert lf.Landscape(["0", "0", "1"], [1, 2, 3], [0.6, 0.8, 1]).se == pytest.approx([0.5, 1])
    assert lf.Landscape(["0", "1"], [[1, 2], [3, np.nan]], 0.3).se == pytest.approx([0.3, 0.3])


def test_sub_fixes_or_chooses_loci():
    genotypes = list(itertools.product("AC", "GT", "01"))
    land = lf.Landscape(genotypes, np.arange(8), np.arange(1, 9), loci="xyz", wildtype="CG0")
    assert land.sub(fixed={"y": "T"}).fitness.tolist() == [6, 7, 2, 3]
    part = land.sub(["z", "y"])
    assert (part.loci, part.fitness.tolist(), part.se[0]) == (("z", "y"), [4, 6, 5, 7], 5)
    assert land.sub("x", fixed={"z": 1}).reading.details["fixed"] == {"y": "G", "z": "1"}
    assert land.sub(np.int64(1)).loci == ("y",)
    with pytest.raises(lf.LandfitError, match='no allele "2"'):
        land.sub(fixed={"z": 2})
    with pytest.raises(lf.LandfitError, match='no locus "w"'):
        land.sub(["w"])


@given(st.integers(0, 2**32), st.integers(1, 3), st.sampled_from(["reference", "any"]))
def test_complete_sublandscapes_are_those_that_trying_all_finds(seed, size, background):
    shape = (2, 3, 2, 2)
    whole = lf.Landscape.on(Design(shape), np.arange(24))
    kept = np.random.default_rng(seed).random(24) < 0.85
    expected = []
    for loci in itertools.combinations(range(4), size):
        others = [range(n if background == "any" else 1) for n in shape]
        for at in itertools.product(*([slice(None)] if i in loci else others[i] for i in range(4))):
            if kept.reshape(shape)[at].all():
                expected.append(whole.fitness.reshape(shape)[at].ravel().tolist())
    found = whole.take(kept).complete_sublandscapes(size, background=background)
    assert sorted(part.fitness.tolist() for part in found) == sorted(expected)


@pytest.mark.parametrize("limit", ["MOST_RESULTS", "MOST_LOOKUPS"])
def test_the_search_is_bounded(monkeypatch, limit):
    monkeypatch.setattr(sublandscapes, limit, 10)
    with pytest.raises(lf.LandfitError, match="limit of 10"):
        lf.Landscape.on(Design((2,) * 6), np.arange(64)).complete_sublandscapes(3)
