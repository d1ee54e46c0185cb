"""The rival prior that all loci are alike and that interactions end at some order.

The spectral model expects a few loci to matter most, and every order to have some variance. Few or
noisy genotypes cannot correct it where that is wrong, as in the paper's models, and γ comes out
biased. So its best mode shares its weight with a mode for each order at which interactions may end.
"""

import numpy as np

from landfit.data.design import Array
from landfit.engine.explore import CHEAP, climb, expected_gain
from landfit.engine.processes import Weighted
from landfit.engine.search import HOPELESS
from landfit.engine.state import Hypothesis, State

_TOPS = 1, 2, 3, 4, 5, 7, 10  # neighbouring high orders cannot be told apart
_MOST = 3 / 4  # of the weight, since both priors are guesses and their evidence is rough
_LEAST = 0.02
_SCOUTING = 3  # steps


def rivals_of(mode: State, rng: np.random.Generator) -> tuple[list[State], Array]:
    """The rivals of a mode, and the share of its weight that each takes."""
    process, own = mode.hypothesis.process, mode.hypothesis.split(mode.x)[0]
    # Where states are dear, the data are many and the prior matters little.
    if not isinstance(process, Weighted) or mode.hypothesis.work > CHEAP or not mode.is_exact:
        return [], np.zeros(0)
    variances = process.spectrum(own).order_variances
    tops = np.unique(np.minimum(_TOPS, len(variances)))
    first = int(np.argmax(np.cumsum(variances)[tops - 1] >= 0.98 * variances[: tops[-1]].sum()))
    rivals: dict[int, State] = {}
    best = mode.log_evidence
    for onward in (tops[first:], tops[:first][::-1]):
        last = rivals[tops[first]].log_evidence if rivals else -np.inf
        for top in onward:
            if rivals and last < best - 3 * HOPELESS:
                break
            rivals[top] = _rival(mode, process, top, best, rng)
            evidence, best = rivals[top].log_evidence, max(best, rivals[top].log_evidence)
            if evidence < min(last, best - HOPELESS):
                break
            last = evidence
    # The two priors are equally probable, and within the rival a low order is the more so.
    odds = np.array([np.exp(s.log_evidence - best) / top for top, s in rivals.items()])
    odds /= (1 / tops).sum()
    shares = odds / max(odds.sum() + np.exp(mode.log_evidence - best), odds.sum() / _MOST)
    kept = [state for state, share in zip(rivals.values(), shares, strict=True) if share >= _LEAST]
    return kept, shares[shares >= _LEAST]


def _rival(
    mode: State, process: Weighted, top: int, best: float, rng: np.random.Generator
) -> State:
    """Its mode, or a state on the way if that is sure to fall far short of the `best` evidence."""
    own, assay = mode.hypothesis.split(mode.x)
    ending, start = process.ending_at(top, own)
    state = State.at(Hypothesis(ending, mode.hypothesis.kind), np.append(start, assay), mode, rng)
    state = climb(state, rng, _SCOUTING)
    is_hopeless = state.log_evidence + 3 * expected_gain(state) < best - HOPELESS
    return state if is_hopeless else climb(state, rng)
