"""How far to trust the differences between stated errors.

The standard error of a genotype's own few replicates is right on average, but often far too small
by chance. Taken at its word it turns noise into roughness, and puts γ without noise too low. Then
genotypes with small errors are predicted no better than the others, which is what is looked for.
"""

import math

import numpy as np

from landfit.engine.assays import AssayKind
from landfit.engine.explore import climb
from landfit.engine.processes import processes
from landfit.engine.sample import FLOOR, Sample
from landfit.engine.search import SCOUTING, begin
from landfit.engine.state import Hypothesis
from landfit.models import Model

_SHARES = np.linspace(0, 1, 11)
_ODDS = 2


def pooling_share(
    model: Model, sample: Sample, rng: np.random.Generator, *, is_doubted: bool
) -> float:
    """How far each error's variance should move towards the mean of all, from 0 to 1.

    It is 0 unless the data favour pooling. If the errors are doubted already, it is 0 only if the
    data favour them.
    """
    from scipy.special import logsumexp

    if not sample.has_unequal_stated_errors:
        return 0.0
    even = sample.pooled(1.0)
    orders = processes(model, even)
    hypothesis = Hypothesis(orders[min(1, len(orders) - 1)], AssayKind(even))
    state = climb(begin(hypothesis, None, rng), rng, SCOUTING)
    squares = (sample.values - state.cavity[0]) ** 2
    roughness = squares.mean() * np.append(0, np.geomspace(0.01, 1, 25))[:, None]

    def log_evidence(share: float) -> float:
        variances = state.solver.cavity_variances + roughness + sample.pooled(share).errors + FLOOR
        return -0.5 * (np.log(variances) + squares / variances).sum(axis=1).min()

    as_stated, *pooled = map(log_evidence, _SHARES)
    total = logsumexp(pooled)
    log_odds = total - math.log(len(pooled)) - as_stated
    if log_odds < math.log(1 / _ODDS if is_doubted else _ODDS):
        return 0.0
    return round(float(np.exp(pooled - total) @ _SHARES[1:]), 2)
