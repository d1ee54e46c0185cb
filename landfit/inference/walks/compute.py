"""The walks on one landscape, or their posterior means over its draws."""

from collections.abc import Iterable, Iterator
from itertools import chain, islice
from typing import Any

import numpy as np
import pandas as pd

from landfit.data.design import Array
from landfit.data.landscape import Landscape
from landfit.data.reading import extent
from landfit.errors import LandfitError, warn
from landfit.inference.walks.notes import scale_notes, search_notes, start_notes, stuck_notes
from landfit.inference.walks.result import OverDraws, Walks
from landfit.inference.walks.setting import Setting, check_arguments
from landfit.measures.walks.names import start_row
from landfit.measures.walks.sweep import Flow
from landfit.measures.walks.tables import path_table, peak_table

_HELD_VALUES = 2**24  # of the draws that are held at once, to search for paths in
_FEW_DRAWS = 39  # with fewer, even their extremes do not bound 95%


def walks(
    land: Landscape,
    *,
    start: Any = None,
    rule: str = "proportional",
    paths: int = 10,
    basins: bool = False,
) -> Walks:
    """The adaptive walks on a complete landscape, exactly, taking its values as exact.

    A walk moves to a fitter neighbour, one mutation at a time, until it has none.

    Parameters
    ----------
    land
        A landscape without gaps.
    start
        A genotype: its name, a list of its alleles, or mutations such as "A42G:E104K". By default
        the wild type.
    rule
        The weight of a step that gains s in fitness: "proportional" (s), "uniform" (1),
        "fixation" (1 − exp(−2s)), or "greedy" (only the largest gain). Ranks allow "uniform" and
        "greedy".
    paths
        How many of the likeliest paths to list.
    basins
        Also find each peak's basin: the share of walks that end on it, from all starts alike.

    Returns
    -------
    Walks
        With `endpoints`, `mean_steps`, `entropy`, `paths` and `traffic`.
    """
    check_arguments(land, rule, paths)
    if not land.is_complete:
        raise LandfitError(
            f"Walks need the fitness of every genotype, and this landscape has "
            f"{extent(land.design)}. landfit.reconstruct(land).walks() allows for the gaps."
        )
    setting = Setting(land, np.array(land.design.shape), start_row(land, start), rule, paths)
    values = land.fitness
    flow = setting.sweep(values)
    doubts = []
    if land.se is not None:
        doubts.append(
            "These walks take the measured values as exact, although one noisy difference can open "
            "or close a path. landfit.reconstruct(land).walks() allows for the errors."
        )
    basin_ends = [_ends(setting.sweep(values, from_everywhere=True))] if basins else []
    result = Walks(
        endpoints=peak_table(land, [_ends(flow)], "probability"),
        mean_steps=flow.mean_steps,
        entropy=flow.entropy,
        basins=peak_table(land, basin_ends, "share") if basins else None,
        fitness=values,
        notes=(*start_notes(setting, values, flow), *scale_notes(setting)),
        warnings=tuple(doubts),
        seed=None,
        _setting=setting,
    )
    warn(result.warnings)
    return result


def walks_over(
    land: Landscape,
    draws: Iterable[Array],
    *,
    start: Any = None,
    rule: str = "proportional",
    paths: int = 10,
    basins: bool = False,
    seed: int | None = None,
) -> Walks:
    """The adaptive walks on a landscape that is known only through posterior draws.

    Parameters
    ----------
    land
        The measured landscape, for its names and wild type. It may have gaps.
    draws
        Batches of shape (all genotypes of the complete design, some draws). They are gone through
        once, and only after the other arguments have been checked.
    start, rule, paths, basins
        As in `walks`.
    seed
        That of the draws, to keep on the result.

    Returns
    -------
    Walks
        Posterior means. Its tables have `low` and `high`, and `conf_int()` gives the rest.
    """
    check_arguments(land, rule, paths)
    setting = Setting(land, np.array(land.design.shape), start_row(land, start), rule, paths)
    landscapes = _one_by_one(draws, land.design.n_possible)
    held = np.array(list(islice(landscapes, max(2, _HELD_VALUES // land.design.n_possible))))
    if len(held) < 2:
        raise LandfitError(f"Intervals need two draws or more; got {len(held)}.")
    listed, missed = setting.likeliest_paths(held.T)

    by_path, statistics, ends, basin_ends = [setting.path_probabilities(held.T, listed)], [], [], []
    total_fitness, total_traffic = np.zeros(land.design.n_possible), 0
    for number, values in enumerate(chain(held, landscapes)):
        flow = setting.sweep(values)
        statistics.append((flow.mean_steps, flow.entropy))
        ends.append(_ends(flow))
        total_fitness += values
        total_traffic += setting.traffic(values, flow)
        if basins:
            basin_ends.append(_ends(setting.sweep(values, from_everywhere=True)))
        if number >= len(held):
            by_path.append(setting.path_probabilities(values[:, None], listed))

    table = pd.DataFrame(statistics, columns=["mean_steps", "entropy"])
    doubts = []
    if len(table) < _FEW_DRAWS:
        doubts.append(f"{len(table)} draws are too few for 95% intervals. Use some hundreds.")
    notes = [*stuck_notes(table.mean_steps), *search_notes(missed, len(held), len(table))]
    result = Walks(
        endpoints=peak_table(land, ends, "probability"),
        mean_steps=float(table.mean_steps.mean()),
        entropy=float(table.entropy.mean()),
        basins=peak_table(land, basin_ends, "share") if basins else None,
        fitness=total_fitness / len(table),
        notes=(*notes, *scale_notes(setting)),
        warnings=tuple(doubts),
        seed=seed,
        _setting=setting,
        _draws=OverDraws(
            table, path_table(land, listed, np.hstack(by_path)), total_traffic / len(table)
        ),
    )
    warn(result.warnings)
    return result


def _one_by_one(draws: Iterable[Array], n_genotypes: int) -> Iterator[Array]:
    for given in draws:
        batch = np.asarray(given, float)
        if batch.ndim != 2 or len(batch) != n_genotypes or not np.isfinite(batch).all():
            raise LandfitError(
                f"Each batch of draws needs a row of finite values for each of the {n_genotypes:,} "
                f"genotypes, measured or not, and a column for each draw; got shape {batch.shape}."
            )
        yield from batch.T.copy()  # the caller may reuse its array


def _ends(flow: Flow) -> tuple[Array, Array]:
    return flow.endpoints, flow.probabilities
