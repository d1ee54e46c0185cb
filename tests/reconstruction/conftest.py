"""Reconstructions that several tests read, each fitted once."""

import numpy as np
import pytest

import landfit as lf
from tests.gamma.samples import RMF, thin
from tests.reconstruction.samples import planted, proteins, saturating


@pytest.fixture(scope="session")
def curved():
    """Two planted pairs behind a saturating curve, with known errors."""
    return lf.reconstruct(saturating(planted(), 0))


@pytest.fixture(scope="session")
def thinned():
    """Two thirds of a rough landscape, without errors."""
    return lf.reconstruct(thin(RMF.simulate(6, rng=0), 44, 0), assay="linear")


@pytest.fixture(scope="session")
def alleles():
    """Named sites with several alleles, gaps and errors."""
    land = thin(proteins(), 30, 0)
    return lf.reconstruct(land.with_fitness(land.fitness, np.full(30, 0.1)), assay="linear")


@pytest.fixture(scope="session")
def tem(published):
    return lf.reconstruct(lf.datasets.load("tem"))
