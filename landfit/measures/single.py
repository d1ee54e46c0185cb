"""Measure one landscape, and list its peaks, sinks, chain steps and uphill mutations."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from landfit.data.design import Array
from landfit.data.landscape import Landscape, check_landscape
from landfit.errors import LandfitError, warn
from landfit.measures.arrays import MeasureArrays, Tolerance, as_batch, as_tolerance, per_genotype
from landfit.measures.batch import measure_batch, refuse_if_unavailable
from landfit.measures.catalogue import (
    NAMES,
    OVER_SQUARES,
    UNDEFINED,
    check_names,
    why_refused,
    why_undefined,
)
from landfit.measures.chains import count_paths, list_steps
from landfit.measures.graph import FitnessGraph, build_graph
from landfit.measures.neighbours import edges, n_edges, n_neighbours, n_squares
from landfit.measures.result import Measures

MAX_LISTED_EDGES = 20_000_000
_FEW_SQUARES = 10


def measure(
    land: Landscape, names: str | Iterable[str] | None = None, *, tolerance: Any = 0
) -> Measures:
    """Measure the epistasis, ruggedness and constraints of a landscape, with no model.

    Parameters
    ----------
    land
        The landscape, complete or not.
    names
        The measures to compute, such as "gamma"; one that does not apply is then an error. By
        default, all that the landscape supports.
    tolerance
        Neighbours that differ by no more than this are tied. It is one number, or one for each
        genotype: in the order of `land.genotypes`, or a Series or dict by genotype. Two neighbours
        use the larger of their two.

    Returns
    -------
    Measures
        The values by name. Its `unavailable` says why any measure has none.
    """
    tolerance = _tolerance_of(land, tolerance)
    design, ranks_only = land.design, land.ranks_only
    if names is None:
        reasons = {name: why_refused(design, name, ranks_only=ranks_only) for name in NAMES}
    else:
        reasons = dict.fromkeys(check_names(names))
        for name in reasons:
            refuse_if_unavailable(design, name, ranks_only=ranks_only)

    wanted = [name for name, reason in reasons.items() if reason is None]
    found = _measure_one(land, wanted, tolerance)
    undefined = {name: why for name in found if (why := _why_no_number(land, name, found[name]))}
    values: dict[str, Any] = dict(found)
    if "exclusive_basins" in found:
        values["exclusive_basins"] = _basins_by_peak(land, found["exclusive_basins"])

    # Without a warning, a NaN that was asked for would reach the user unexplained.
    noticed = ("gamma", "gamma_star") if names is None else wanted
    doubts = _doubts(land, found, {name: undefined[name] for name in noticed if name in undefined})
    warn(doubts)
    unavailable = {name: why for name, why in (reasons | undefined).items() if why}
    notes = _notes(land, {name: found[name] for name in found if name not in undefined}, tolerance)
    return Measures.from_dict(values, unavailable, land.loci, notes=notes, warnings=doubts)


def _measure_one(land: Landscape, names: list[str], tolerance: Tolerance) -> MeasureArrays:
    values = as_batch(land.fitness[:, None], land.n_observed)
    others = [name for name in names if name != "accessible_paths"]
    batch = measure_batch(land.design, values, others, tolerance=tolerance)
    if "accessible_paths" in names:  # a batch would round the count to a float
        batch["accessible_paths"] = count_paths(land.design, values, tolerance)
    return {name: batch[name].take(0, axis=-1) for name in names}


def _tolerance_of(land: Landscape, tolerance: Any) -> Tolerance:
    """Check the two arguments that all public functions here share."""
    check_landscape(land)
    is_labelled = isinstance(tolerance, pd.Series) and tolerance.index.inferred_type == "string"
    if is_labelled or isinstance(tolerance, Mapping):
        by_genotype = dict(tolerance.items())
        if missing := [name for name in land.genotypes if name not in by_genotype]:
            raise LandfitError(
                f"tolerance lacks {len(missing):,} of the genotypes in land.genotypes, such as "
                f"{str(missing[0])!r}. Give one for each, or one number for all."
            )
        tolerance = [by_genotype[name] for name in land.genotypes]
    return as_tolerance(tolerance, land.n_observed)


def _why_no_number(land: Landscape, name: str, value: Any) -> str | None:
    if reason := why_undefined(land.design, name):
        return reason
    if np.isfinite(np.asarray(value, float)).any():
        return None
    if land.fitness.min() == land.fitness.max():
        return UNDEFINED + "the landscape is flat: every genotype has the same fitness."
    causes = {
        "accessible_paths": "several genotypes share the highest fitness.",
        "roughness_slope": "the additive fit has no slope, so r/s is infinite.",
        "gamma_star": "all neighbours in the complete squares are tied, within the tolerance.",
        "squared_epistasis": "it overflows. Divide fitness by a constant.",
        "mean_squared_effect": "it overflows. Divide fitness by a constant.",
    }
    return UNDEFINED + causes.get(name, "fitness is constant within every complete square.")


def _basins_by_peak(land: Landscape, sizes: Array) -> dict[str, int]:
    rows = np.flatnonzero(sizes)
    rows = rows[np.lexsort((-land.fitness[rows], -sizes[rows]))]
    return dict(zip(land.labels(rows).tolist(), sizes[rows].tolist(), strict=True))


def _doubts(land: Landscape, found: MeasureArrays, undefined: dict[str, str]) -> list[str]:
    doubts = []
    for reason in dict.fromkeys(undefined.values()):
        names = ", ".join(name for name in undefined if undefined[name] == reason)
        doubts.append(f"No value for {names}: {reason.removeprefix(UNDEFINED)}")
    if _pools_squares(land, found) and 0 < n_squares(land.design) < _FEW_SQUARES:
        doubts.append(
            f"Few squares are complete ({n_squares(land.design)}), so measures over them may be "
            "far from those of the whole landscape. estimate_gamma (landfit estimate) uses all "
            "genotypes."
        )
    return doubts


def _pools_squares(land: Landscape, found: MeasureArrays) -> bool:
    return not land.is_complete and not OVER_SQUARES.isdisjoint(found)


def _notes(land: Landscape, found: MeasureArrays, tolerance: Tolerance) -> list[str]:
    notes = []
    if _pools_squares(land, found):
        notes.append(
            "Epistasis is pooled over the squares whose four genotypes were all measured: "
            f"{n_squares(land.design):,}."
        )
    if not land.is_complete and "roughness_slope" in found:
        notes.append("r/s comes from an additive fit to the measured genotypes.")
    empty_by_definition = {"gamma_matrix": land.n_loci, "gamma_from": 0, "gamma_to": 0}
    if any(
        np.isnan(found[name]).sum() > n for name, n in empty_by_definition.items() if name in found
    ):
        notes.append(
            "γ by locus is undefined where no complete square shows an effect of the locus."
        )
    if np.any(tolerance):
        size = (
            f"{tolerance:g}" if isinstance(tolerance, float) else "the larger of their tolerances"
        )
        notes.append(f"Neighbours count as tied unless they differ by more than {size}.")
    return notes


def peaks(land: Landscape, *, tolerance: Any = 0) -> pd.DataFrame:
    """List the genotypes without a fitter neighbour.

    Parameters
    ----------
    land
        A complete landscape.
    tolerance
        Neighbours that differ by no more than this are tied. As for `measure`.

    Returns
    -------
    DataFrame
        Their `genotype` and `fitness`, fittest first.
    """
    graph = _graph_of(land, "peaks", tolerance)
    return _by_fitness(land, np.flatnonzero(graph.out_degree == 0))


def sinks(land: Landscape, *, tolerance: Any = 0) -> pd.DataFrame:
    """List the genotypes whose neighbours are all fitter.

    Parameters
    ----------
    land
        A complete landscape.
    tolerance
        Neighbours that differ by no more than this are tied. As for `measure`.

    Returns
    -------
    DataFrame
        Their `genotype` and `fitness`, fittest first.
    """
    graph = _graph_of(land, "sinks", tolerance)
    return _by_fitness(land, np.flatnonzero(graph.out_degree == n_neighbours(land.design)))


def chain_steps(land: Landscape, *, tolerance: Any = 0) -> pd.DataFrame:
    """List the mutations that are the only way up from a genotype.

    Parameters
    ----------
    land
        A complete landscape.
    tolerance
        Neighbours that differ by no more than this are tied. As for `measure`.

    Returns
    -------
    DataFrame
        Those rows of `fitness_graph`.
    """
    _, sources, targets = list_steps(_graph_of(land, "chain_steps", tolerance))
    codes = land.design.codes
    return _edge_table(land, sources, targets, (codes[sources] != codes[targets]).argmax(axis=1))


def fitness_graph(land: Landscape, *, tolerance: Any = 0) -> pd.DataFrame:
    """List every uphill mutation between two measured genotypes.

    Parameters
    ----------
    land
        The landscape, complete or not.
    tolerance
        Neighbours that differ by no more than this are tied. As for `measure`.

    Returns
    -------
    DataFrame
        `source`, `target`, `locus` and, unless only ranks are known, `effect`.
    """
    margins = per_genotype(_tolerance_of(land, tolerance), land.design)
    if n_edges(land.design) > MAX_LISTED_EDGES:
        raise LandfitError(
            f"The fitness graph has {n_edges(land.design):,} pairs of neighbours; the limit for a "
            f"table is {MAX_LISTED_EDGES:,}. Take a sub-landscape."
        )
    a, b, loci = edges(land.design)
    effects = land.fitness[b] - land.fitness[a]
    untied = np.abs(effects) > np.maximum(margins[a], margins[b])
    sources, targets = np.where(effects > 0, (a, b), (b, a))[:, untied]
    return _edge_table(land, sources, targets, loci[untied])


def _graph_of(land: Landscape, name: str, tolerance: Any) -> FitnessGraph:
    tolerance = _tolerance_of(land, tolerance)
    refuse_if_unavailable(land.design, name)
    return build_graph(land.design, as_batch(land.fitness[:, None], land.n_observed), tolerance)


def _by_fitness(land: Landscape, rows: Array) -> pd.DataFrame:
    rows = rows[np.argsort(-land.fitness[rows], kind="stable")]
    return pd.DataFrame({"genotype": land.labels(rows), "fitness": land.fitness[rows]})


def _edge_table(land: Landscape, sources: Array, targets: Array, loci: Array) -> pd.DataFrame:
    order = np.lexsort((targets, sources))
    ends = np.array([sources[order], targets[order]])
    rows, inverse = np.unique(ends, return_inverse=True)
    source, target = land.labels(rows).astype(object)[inverse]  # each name is made once
    table = pd.DataFrame(
        {"source": source, "target": target, "locus": np.array(land.loci, object)[loci[order]]}
    )
    if not land.ranks_only:
        table["effect"] = land.fitness[ends[1]] - land.fitness[ends[0]]
    return table
