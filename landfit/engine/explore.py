"""Find the most probable hyperparameters, and draw others around them."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from landfit.data.design import Array
from landfit.engine.solvers.iterative import Iterative
from landfit.engine.state import State, tolerance

CHEAP = 2e8  # nanoseconds for a state, past which the search is less thorough
_REFRESH = 2  # noisy steps that share one information
_LONGEST = 1.0  # the most that one step changes a logarithm
_PAIRS = 6  # of steps and changes in gradient, which correct the information
_PATIENCE, _LEAST_GAIN = 3, 0.02  # noisy steps, and the nats for each genotype that they must gain
_RUINED = 0.15  # nats for each genotype, which no sound step loses
_STEP = 0.5  # of the Langevin chain, in units of the posterior variance


def climb(state: State, rng: np.random.Generator, steps: int = 60) -> State:
    """Quasi-Newton steps, from the state's information."""
    if not state.is_exact:
        return _climb_noisily(state, rng, steps)
    history: list[tuple[Array, Array]] = []
    longest, stalls, enough = _LONGEST, 0, tolerance(state.hypothesis)
    is_cheap = state.hypothesis.work < CHEAP
    for _ in range(steps):
        hessian = state.information
        for moved, change in history[-_PAIRS:]:
            pushed = hessian @ moved
            hessian = hessian + np.outer(change, change) / (change @ moved)
            hessian -= np.outer(pushed, pushed) / (pushed @ moved)
        if state.gradient @ np.linalg.solve(hessian, state.gradient) < 2 * enough:
            break
        step = _bounded_step(state, hessian, longest)
        trial = _attempt(state, step, rng, slack=step @ state.gradient / 50)
        gain = trial.log_posterior - state.log_posterior if trial else -np.inf
        # A floor is so stiff that long steps overshoot it, although much is left to gain.
        overshot = is_cheap and not gain > 0 and step @ state.gradient > 10 * enough
        stalls = 0 if gain > enough else stalls + (not overshot)
        if trial and gain > 0:
            change = state.gradient - trial.gradient
            if change @ step > 0.05 * step @ hessian @ step:
                history.append((step, change))
            state, longest = trial, min(2 * longest, _LONGEST)
        else:
            history, longest = [], np.abs(step).max() / 3
        if stalls == (3 if is_cheap else 2):
            break
    return state


def _climb_noisily(state: State, rng: np.random.Generator, steps: int) -> State:
    """Shorter steps, until the probes alone explain the gradient, or predictions stall."""
    longest, last = np.full(len(state.x), _LONGEST), np.zeros(len(state.x))
    scores = []
    for count in range(min(steps, 30)):
        if count % _REFRESH == 0:
            information = state.information
        allowed = longest.copy()
        allowed[_held(state)] = 1e-3
        step = 0.8 * _bounded_step(state, information, allowed)
        scores.append(_score(state))
        has_stalled = count >= _PATIENCE and scores[-1] - scores[-1 - _PATIENCE] < _LEAST_GAIN
        if has_stalled or step @ state.gradient < len(step) / 2 + 2 * tolerance(state.hypothesis):
            break
        if trial := _attempt_noisily(state, step, rng):
            # A parameter that turns back has overshot, so its next steps are shorter.
            overshot = (step * last < 0) & (np.abs(step) > longest / 2)
            longest = np.where(overshot, longest / 3, np.minimum(1.2 * longest, _LONGEST))
            state, last = trial, step
        else:
            longest /= 3
    return state


def _held(state: State) -> list[int]:
    """The scatter, where less of it would strain the solver.

    Measurements then leak into their own cavities, and make ever less of it look better.
    """
    is_strained = isinstance(state.solver, Iterative) and state.solver.is_strained
    is_held = (state.leaks or is_strained) and not state.hypothesis.kind.is_gaussian
    return [len(state.hypothesis.process.start) - 1] * bool(is_held)


def _attempt_noisily(state: State, step: Array, rng: np.random.Generator) -> State | None:
    """The posterior's height is too dear to ask for, but a bad step also ruins predictions."""
    trial = _attempt(state, step, rng, sweeps=1)
    return trial if trial and _score(trial) > _score(state) - _RUINED else None


def _score(state: State) -> float:
    """The mean log density of a measurement, given all the others."""
    return float(state.tilted.log_density.mean())


def expected_gain(state: State) -> float:
    """What a full Newton step would add to the log posterior."""
    return float(state.gradient @ np.linalg.solve(state.information, state.gradient)) / 2


def _bounded_step(state: State, hessian: Array, longest: float | Array) -> Array:
    """Newton's step, damped as in Levenberg's method until no part is too long."""
    limits, damping = longest * state.hypothesis.reach(state.x), np.zeros(len(hessian))
    for _ in range(50):
        step = np.linalg.solve(hessian + np.diag(damping), state.gradient)
        too_long = (step < limits[0]) | (step > limits[1])
        if not too_long.any():
            break
        excess = np.where(step < 0, step / limits[0], step / limits[1])
        # A parameter's own stiffness, once the others have followed it.
        stiffness = 1 / np.diag(np.linalg.inv(hessian + np.diag(damping)))
        damping += too_long * np.abs(stiffness) * (1.2 * excess - 1)
    return np.clip(step, *limits)


def _attempt(state: State, step: Array, rng: np.random.Generator, **effort: Any) -> State | None:
    try:
        with np.errstate(all="ignore"):
            moved = State.at(state.hypothesis, state.x + step, state, rng, **effort)
            return moved if np.isfinite(moved.tilted.curvature.sum()) else None
    except np.linalg.LinAlgError:
        return None


def wander(mode: State, steps: int, rng: np.random.Generator) -> Iterator[State]:
    """A Langevin chain from the mode, by the scheme of Leimkuhler and Matthews (2013).

    It is exact for a normal posterior, and needs only gradients, which may be noisy.
    """
    # Where a variance is near 0 the posterior is flat, but a wall is near: keep steps short.
    metric = mode.information + 0.5 * np.eye(len(mode.x))
    root = np.linalg.inv(np.linalg.cholesky(metric))
    lowest = mode.log_posterior - 1.5 * len(mode.x) - 12 if mode.is_exact else -np.inf
    state, kick, size = mode, rng.standard_normal(len(mode.x)), _STEP
    for _ in range(steps):
        last, kick = kick, rng.standard_normal(len(kick))
        drift = np.clip(size * root @ state.gradient, -2, 2)
        step = (drift + np.sqrt(size / 2) * (last + kick)) @ root
        if not mode.is_exact:
            step[_held(state)] = 0
            moved = _attempt(state, step, rng, sweeps=1)
            # Far better predictions than the mode's are a leak, from which no step would return.
            if moved and not abs(_score(moved) - _score(mode)) < _RUINED:
                moved = None
        elif (moved := _attempt(state, step, rng, sweeps=3)) and not moved.log_posterior > lowest:
            moved = None
        # Where the posterior is far steeper than at the mode, every long step would be refused.
        state, size = (moved, min(1.3 * size, _STEP)) if moved else (state, size / 4)
        yield state
