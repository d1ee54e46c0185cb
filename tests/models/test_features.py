"""Features against the matrices that they stand for."""

import numpy as np
import pytest

import landfit as lf
from landfit.data.design import Design
from landfit.engine.covariance import expand
from landfit.measures import walsh_coefficients
from landfit.models import features as module
from landfit.models.features import Interactions, n_interactions
from landfit.models.nk import NKComponent


def gapped(shape, share, seed=0):
    whole = Design(shape)
    return whole.take(np.random.default_rng(seed).random(whole.n_observed) < share)


@pytest.mark.parametrize("dense", [0, 2**21])
@pytest.mark.parametrize("order", [1, 2, 3])
def test_interactions_are_products_of_contrasts(order, dense, monkeypatch):
    monkeypatch.setattr(module, "_MAX_DENSE", dense)
    rng, design = np.random.default_rng(0), gapped((3, 2, 4, 2), 0.7)
    basis = Interactions(design.shape, order, [rng.dirichlet(np.ones(n)) for n in design.shape])
    literal = np.ones((design.n_observed, n_interactions(design.shape, order)))
    for column, chosen in enumerate(basis.chosen):
        for locus in np.flatnonzero(chosen):
            literal[:, column] *= basis.contrasts[locus][design.codes[:, locus], chosen[locus] - 1]
    assert len(np.unique(basis.chosen, axis=0)) == literal.shape[1]
    features, weights = basis.features(design), rng.random(design.n_observed)
    gram = literal.T @ np.diag(weights) @ literal
    assert features @ np.eye(len(gram)) == pytest.approx(literal)
    assert features.cross(weights) == pytest.approx(weights @ literal)
    assert features.gram(weights) == pytest.approx(gram)
    assert features.quadratic(gram) == pytest.approx(np.diag(literal @ gram @ literal.T))


class OnlyCovariance(NKComponent):
    def interaction_variances(self, loci, agreement):
        return None


@pytest.mark.parametrize(
    ("part", "shape"),
    [
        (lf.NK(k=2).components[0], (2,) * 6),
        (lf.NK(k=1).components[0], (3,) * 4),
        (lf.NK(k=2, neighborhood="adjacent").components[0], (3, 2, 4, 2)),
        (OnlyCovariance(2, 1.0), (2,) * 6),
    ],
)
def test_an_expansion_of_high_enough_order_is_the_covariance(part, shape):
    design = gapped(shape, 0.8)
    found, centring = expand(part, design, 3), np.eye(design.n_observed) - 1 / design.n_observed
    columns = centring @ found.features.toarray()
    expected = centring @ part.covariance(design) @ centring
    assert (columns * found.variances) @ columns.T == pytest.approx(expected, abs=1e-9)
    assert found.remainder == pytest.approx(0, abs=1e-9)


def test_scatter_stands_for_the_orders_left_out_and_adds_nothing_to_the_others():
    part, design = lf.NK(k=3).components[0], Design((2,) * 6)
    found, exact = expand(part, design, 2), part.walsh_variances(6)
    powers = walsh_coefficients(found.features.toarray()) ** 2 @ found.variances
    powers += found.remainder / 63
    orders = np.bitwise_count(np.arange(64))
    kept = (orders == 1) | (orders == 2)
    assert powers[kept] == pytest.approx(exact[kept], rel=0.02)
    assert powers[orders > 2].sum() == pytest.approx(exact[orders > 2].sum(), rel=0.02)


def test_nk_with_the_highest_k_is_all_scatter():
    part, design = lf.NK(k=3).components[0], Design((3, 4, 3, 4))
    found = expand(part, design, 2)
    assert found.variances == pytest.approx(0, abs=1e-9)
    assert found.remainder == pytest.approx(part.unit_variances(design)["sigma_nk"])
