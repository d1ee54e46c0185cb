"""Forecasts against simulation, and the weights of modes against known answers."""

import math

import numpy as np
import pytest
from scipy import stats

import landfit as lf
from landfit.engine import stacking
from landfit.engine.prediction import Forecast

ASSAY = lf.Assay.logistic(floor=0.1, ceiling=7.3, noise=0.3, level=0, limits=(1.7, math.inf))


@pytest.fixture(scope="module")
def rec():
    return lf.reconstruct(
        lf.RMF(mu_a=1, sigma_a=0.3, sigma_hoc=0.2).simulate(7, assay=ASSAY, rng=0)
    )


def test_errors_that_cancel_are_mixed_and_a_useless_mode_is_not():
    rng = np.random.default_rng(0)
    shared, own = rng.normal(size=(2, 4000))
    errors = np.column_stack([shared + own, shared - 3 * own, 5 * shared])
    assert stacking._least_squares_weights(errors, rng) == pytest.approx([0.75, 0.25, 0], abs=0.02)


def test_log_scores_find_the_mixture_that_made_the_data():
    rng = np.random.default_rng(0)
    values = rng.normal(size=5000) * np.where(rng.random(5000) < 0.3, 4, 1)
    scores = np.column_stack([stats.norm(0, 1).logpdf(values), stats.norm(0, 4).logpdf(values)])
    assert stacking._log_score_weights(scores) == pytest.approx([0.7, 0.3], abs=0.03)


def test_a_forecast_is_the_law_of_simulated_measurements(rec):
    forecast, rng = Forecast.held_out(rec.posterior.draws), np.random.default_rng(0)
    parts = zip(forecast.draws, forecast.means, forecast.variances, strict=True)
    simulated = np.hstack(
        [
            draw.assay.observe(rng.normal(mean, np.sqrt(variance), (2000, len(mean))).T, rng)
            for draw, mean, variance in parts
        ]
    )
    assert forecast.expected().mean(axis=1) == pytest.approx(simulated.mean(axis=1), abs=0.01)
    ends = np.quantile(simulated, [0.025, 0.975], axis=1)
    assert forecast.interval(0.05) == pytest.approx(ends, abs=0.04)


def test_an_interval_that_reaches_a_limit_holds_it_exactly(rec):
    land = rec.landscape
    assert rec.predict(land).low[land.fitness == 1.7].median() == 1.7
