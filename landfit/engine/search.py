"""The modes of the posterior: one for each kind of assay and each order that is worth a look."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from landfit.engine.assays import AssayKind, detection_limits, why_no_curve
from landfit.engine.explore import CHEAP, climb, expected_gain
from landfit.engine.processes import Process
from landfit.engine.state import Hypothesis, State
from landfit.models.assay import Assay

# Before the data are seen, a curve and irregular noise are each this much less probable than none.
_PRIOR_ODDS = 1 / 4
HOPELESS = 10.0  # nats of evidence below the best
_SLIGHT_BEND = 0.02  # of the variance; with less, a straight assay may do as well
SCOUTING = 6  # steps from each shape, before the best goes on alone
# A curve's fit has several modes, so start from gentle bends and from sharp ones.
_SHAPES = (
    {"floor": 0.3, "ceiling": 0.3, "softness": 1.0},
    {"floor": 0.0, "ceiling": 0.0, "softness": -1.0},
)
# Noise on a floor or ceiling reaches past it, so that the curve ends inside the data.
_NOISY_ENDS = {"floor": -0.35, "ceiling": -0.15, "softness": 0.0, "noise": -1.7}


def log_weight(mode: State) -> float:
    """The evidence for a mode, times the prior of its kind of assay."""
    kind = mode.hypothesis.kind
    if kind.given:
        return mode.log_evidence
    return mode.log_evidence + math.log(_PRIOR_ODDS) * (kind.curved + kind.irregular)


def find_modes(
    processes: list[Process], assay: str | Assay, rng: np.random.Generator
) -> list[State]:
    """`assay` is "linear", "fitted" or one with given values. `processes` differ in their order."""
    sample = processes[0].sample
    kind = AssayKind.of(sample, assay) if isinstance(assay, Assay) else AssayKind(sample)
    learns = assay == "fitted" and not why_no_curve(sample)
    if learns:
        kind = replace(
            kind, limits=detection_limits(sample), may_add_noise=processes[0].has_scatter
        )

    def over_orders(mode: State) -> list[State]:
        return _over_orders(mode, processes, rng)

    first = Hypothesis(processes[min(1, len(processes) - 1)], kind)
    if not learns:
        return over_orders(climb(begin(first, None, rng), rng))
    straight = climb(begin(first, None, rng), rng, SCOUTING)
    if len(processes) > 1:
        straight = _best(over_orders(straight))
    curves = over_orders(_curved(straight, rng))
    if _within(3 * HOPELESS + 10 * expected_gain(straight), straight, curves):
        straight = climb(straight, rng)
    modes = over_orders(straight) + curves
    irregular = [_varied(_best(curves), ({}, _NOISY_ENDS), rng, irregular=True)]
    # Irregular noise can make a curve far better than none, and leave it no bend once allowed for.
    if _bend(irregular[0]) < _SLIGHT_BEND:
        irregular.append(_varied(irregular[0], [{}], rng, curved=False))
    elif _within(3 * HOPELESS, straight, curves):
        irregular.append(_varied(straight, [{}], rng, irregular=True))
    for mode in irregular:
        modes += over_orders(mode) if _within(HOPELESS / 2, mode, modes) else [mode]
    return modes


def _best(modes: list[State]) -> State:
    return max(modes, key=log_weight) if modes[1:] else modes[0]


def _within(nats: float, mode: State, others: list[State]) -> bool:
    return log_weight(mode) + nats > log_weight(_best(others))


def _bend(mode: State) -> float:
    """The share of the variance along its curve that a straight line would miss."""
    assay, fitness = mode.hypothesis.kind.assay(mode.hypothesis.split(mode.x)[1]), mode.cavity[0]
    with np.errstate(all="ignore"):
        return 1 - np.corrcoef(fitness, assay.curve(fitness, limited=False))[0, 1] ** 2


def _curved(straight: State, rng: np.random.Generator) -> State:
    """The mode behind a curve.

    Interactions can imitate a curve, and trading them for it is a long way along a ridge, on which
    noisy steps stall. So a scout with an exact solver finds a second place to start from.
    """
    modes = [_varied(straight, _SHAPES, rng, curved=True)]
    hypothesis = modes[0].hypothesis
    if scout := hypothesis.process.scout():
        found = climb(begin(Hypothesis(scout, hypothesis.kind), None, rng, _SHAPES[0]), rng)
        modes.append(climb(begin(hypothesis, found, rng), rng))
    return _best(modes)


def _varied(
    near: State, shapes: Sequence[dict[str, float]], rng: np.random.Generator, **more: Any
) -> State:
    """The mode for another kind of assay, from the most promising of some shapes."""
    hypothesis = Hypothesis(near.hypothesis.process, replace(near.hypothesis.kind, **more))
    starts = (begin(hypothesis, near, rng, shape) for shape in shapes)
    if hypothesis.work > CHEAP or len(shapes) == 1:
        return climb(next(starts), rng)
    return climb(_best([climb(start, rng, SCOUTING) for start in starts]), rng)


def refit(
    processes: list[Process], kind: AssayKind, shape: dict[str, float], rng: np.random.Generator
) -> State:
    """The highest mode for one kind of assay, from a `shape` that is known to be about right."""
    return max(modes_behind(processes, kind, shape, rng), key=lambda mode: mode.log_posterior)


def modes_behind(
    processes: list[Process], kind: AssayKind, shape: dict[str, float], rng: np.random.Generator
) -> list[State]:
    """A mode for each order that is worth a look, without a search over kinds of assay."""
    first = Hypothesis(processes[min(1, len(processes) - 1)], kind)
    return _over_orders(climb(begin(first, None, rng, shape), rng), processes, rng)


def begin(
    hypothesis: Hypothesis,
    near: State | None,
    rng: np.random.Generator,
    shape: dict[str, float] | None = None,
) -> State:
    """The first state of a hypothesis. It takes over what a state `near` it has learnt."""
    own, assay = hypothesis.process.start, {k: v[0] for k, v in hypothesis.kind.prior.items()}
    if near:
        before, learnt = near.hypothesis.split(near.x)
        own = hypothesis.process.start_near(near.hypothesis.process, before)
        if "noise" in assay:  # it takes a part of what the earlier state left unexplained
            left = near.hypothesis.process.scatter(before)[0] + near.sites.variances.min()
            assay["noise"] = max(0.5 * math.log(left) - 0.7, -4.0)
        known = dict(zip(near.hypothesis.kind.prior, learnt, strict=True))
        assay = {name: known.get(name, value) for name, value in assay.items()}
    x = np.append(own, [(shape or {}).get(name, value) for name, value in assay.items()])
    return State.at(hypothesis, x, near, rng, sweeps=12 if hypothesis.work < CHEAP else 2)


def _over_orders(first: State, processes: list[Process], rng: np.random.Generator) -> list[State]:
    """Go down and up the orders from a mode, each way until the evidence has fallen for good."""
    modes, index = [first], processes.index(first.hypothesis.process)
    for onward in (processes[:index][::-1], processes[index + 1 :]):
        mode = first
        for process in onward:
            mode = climb(begin(Hypothesis(process, first.hypothesis.kind), mode, rng), rng)
            modes.append(mode)
            if mode.log_evidence < max(other.log_evidence for other in modes) - HOPELESS:
                break
    return modes
