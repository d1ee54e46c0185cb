"""Measures of a batch of landscapes on one design. The data are a batch of one."""

from collections.abc import Collection, Iterable, Mapping
from itertools import permutations
from typing import Any

import numpy as np

from landfit.data.design import Array, Design
from landfit.errors import LandfitError
from landfit.measures import chains, graph, neighbours, roughness, spectrum, squares
from landfit.measures.arrays import (
    MeasureArrays,
    Tolerance,
    as_batch,
    as_tolerance,
    per_design,
    ratio,
)
from landfit.measures.catalogue import (
    NUMBERED,
    SIGN_BASED,
    Route,
    check_names,
    route_of,
    why_refused,
)

# glibc hands freed memory back to the system until it has seen one larger block freed. Every chunk
# of a simulation would then fault its pages in anew, and threads queue for that. This untouched
# block, freed at once, makes it keep them.
np.empty(2**24, np.uint8)


def measure_batch(
    design: Design,
    values: Array,
    names: Iterable[str],
    *,
    ordered: Array | None = None,
    tolerance: Any = 0,
) -> MeasureArrays:
    """Measure many landscapes that have the same genotypes.

    Parameters
    ----------
    design
        The measured genotypes, as `land.design` gives them.
    values
        Fitness, with a row for each genotype and a column for each landscape.
    names
        The measures to compute.
    ordered
        Values that stand in for `values` in the measures that use only ranks, so that simulations
        can have the ties of the data.
    tolerance
        Neighbours that differ by no more than this are tied: one number, or one for each genotype.

    Returns
    -------
    dict
        An array for each name, whose last axis runs over the landscapes. Undefined values are NaN.
    """
    names = check_names(names)
    values = as_batch(values, design.n_observed)
    ordered = values if ordered is None else as_batch(ordered, design.n_observed)
    tolerance = as_tolerance(tolerance, design.n_observed)
    found = {}
    for route, wanted in _plan(design, names).items():
        batch = ordered if wanted[0] in SIGN_BASED else values
        computed = _compute(route, design, batch, wanted, tolerance)
        found.update({name: computed[name] for name in wanted})
    return {name: found[name] for name in names}


def _plan(design: Design, names: tuple[str, ...]) -> dict[Route, list[str]]:
    """The measures to take from each route. Simulations ask again for every chunk."""
    plans = _plans(design)
    if names not in plans:
        plan: dict[Route, list[str]] = {}
        for name in names:
            refuse_if_unavailable(design, name)
            route = route_of(design, name)
            assert route is not None
            plan.setdefault(route, []).append(name)
        plans[names] = plan
    return plans[names]


@per_design
def _plans(design: Design) -> dict[tuple[str, ...], dict[Route, list[str]]]:
    return {}


def refuse_if_unavailable(design: Design, name: str, *, ranks_only: bool = False) -> None:
    if reason := why_refused(design, name, ranks_only=ranks_only):
        raise LandfitError(f"{name} is not available. {reason}")


def _compute(
    route: Route, design: Design, values: Array, names: Collection[str], tolerance: Tolerance
) -> MeasureArrays:
    match route:
        case Route.SPECTRUM:
            return spectrum.spectral_measures(design, values, names)
        case Route.GRAPH:
            return _graph_measures(design, values, names, tolerance)
        case Route.PATHS:
            return {"accessible_paths": chains.count_paths(design, values, tolerance).astype(float)}
        case Route.BASINS:
            return chains.generalized_chains(design, values, tolerance)
        case Route.SQUARE_COUNT:
            return {"n_squares": np.full(values.shape[1], neighbours.n_squares(design))}
        case Route.SQUARE_EFFECTS:
            return squares.pooled_gamma(design, values)
        case Route.SQUARE_SIGNS:
            return squares.square_signs(design, values, tolerance)
        case Route.BY_LOCUS:
            return squares.gamma_by_locus(design, values)
        case Route.REGRESSION:
            return roughness.fitted_roughness(design, values)
        case Route.EDGES:
            total = neighbours.summed_squared_effects(design, values)
            return {"mean_squared_effect": ratio(total, neighbours.n_edges(design))}


def _graph_measures(
    design: Design, values: Array, names: Collection[str], tolerance: Tolerance
) -> MeasureArrays:
    uphill = graph.build_graph(design, values, tolerance, gamma_star="gamma_star" in names)
    counts = graph.count_out_degrees(design, uphill)
    found = {
        "gamma_star": uphill.gamma_star,
        "out_degrees": counts,
        "peaks": counts[0],
        "sinks": counts[-1],
        "chain_steps": counts[1:2].sum(axis=0),  # a lone genotype has no such row
    }
    if "chain_depth" in names:
        found["chain_depth"] = chains.chain_depth(uphill, found["chain_steps"].sum())
    if "chain_trees" in names or "chain_origins" in names:
        found |= chains.chain_ends(uphill)
    return found


def square_sums(design: Design, values: Array) -> tuple[Array, Array]:
    """For each landscape, γ's numerator and denominator: the means of s·s′ and s² over squares."""
    values = as_batch(values, design.n_observed)
    if design.is_complete and neighbours.n_squares(design):
        return spectrum.spectral_square_means(design, values)
    return squares.pooled_square_means(design, values)


def as_columns(result: Mapping[str, Array]) -> MeasureArrays:
    """Flatten the measures of a batch into columns for a table.

    Parameters
    ----------
    result
        What `measure_batch` gave.

    Returns
    -------
    dict
        A number for each landscape, under names such as gamma_1, rho_0 and gamma_matrix_1_2. Loci
        and genotypes are counted from 1.
    """
    columns = {}
    for name, values in result.items():
        stem, first = NUMBERED.get(name, (name, 1))
        if values.ndim == 1:
            columns[name] = values
        elif values.ndim == 2:
            columns |= {f"{stem}_{at}": row for at, row in enumerate(values, first)}
        else:
            pairs = permutations(range(len(values)), 2)
            columns |= {f"{stem}_{i + 1}_{j + 1}": values[i, j] for i, j in pairs}
    return columns
