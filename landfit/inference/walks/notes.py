"""What a reader of the walks must know: ties, the rule's units, and how paths were sought."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from landfit.data.design import Array
from landfit.data.reading import count
from landfit.inference.walks.setting import Setting
from landfit.measures.walks.rules import neighbours
from landfit.measures.walks.sweep import Flow


def start_notes(setting: Setting, values: Array, flow: Flow) -> Iterator[str]:
    def tied_neighbours(rows: Array) -> Array:
        return (values[neighbours(setting.shape, rows)] == values[rows, None]).sum(axis=1)

    no_drift = "A walk takes no step between equal genotypes, though a population could drift."
    n_tied = int(tied_neighbours(np.array([setting.start]))[0])
    ties = f"its fitness equals that of {count(n_tied, 'neighbour')}"
    if not flow.mean_steps:
        where = f"on a plateau: {ties}, and" if n_tied else "a peak:"
        yield f"The start is {where} no neighbour is fitter, so no walk leaves it."
    elif n_tied:
        yield f"The start has fitter neighbours, but {ties}."
    stranded = flow.probabilities[tied_neighbours(flow.endpoints) > 0].sum()
    if stranded and flow.mean_steps:
        yield f"A walk ends on a plateau, with an equal neighbour, with probability {stranded:.3g}."
    if stranded or n_tied:
        yield no_drift


def scale_notes(setting: Setting) -> Iterator[str]:
    if setting.rule_name == "fixation":
        yield (
            "The fixation rule takes differences in fitness as selection coefficients, so it "
            "depends on their units. It is meant for the natural log of fitness."
        )


def stuck_notes(mean_steps: pd.Series) -> Iterator[str]:
    if stuck := int((mean_steps == 0).sum()):
        yield (
            f"The start has no fitter neighbour in {stuck:,} of {len(mean_steps):,} draws. There a "
            "walk takes no step and ends on the start, and the averages count it so."
        )


def search_notes(missed: float, n_held: int, n_draws: int) -> Iterator[str]:
    if n_held < n_draws:
        yield f"The paths were chosen on the first {n_held:,} draws, and then weighed on all."
    if missed:
        yield (
            "There are too many paths to try them all. One that is not listed could have a "
            f"probability of up to {missed:.2g}."
        )
