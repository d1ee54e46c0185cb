"""Which measures there are, which of them a design supports, and what they cost."""

import difflib
import math
from collections.abc import Iterable
from enum import Enum, auto

from landfit.data.design import Design
from landfit.errors import LandfitError
from landfit.measures.graph import MAX_NEIGHBOURS
from landfit.measures.neighbours import n_edges, n_neighbours, n_squares, why_too_many_edges
from landfit.measures.roughness import n_coefficients, why_no_additive_fit

MAX_WORK = 120e9  # for one measure of one landscape, in the units of `work`
MAX_MATRIX_LOCI = 2_000


class Route(Enum):
    """One pass over a batch, which gives all the measures that share it."""

    SPECTRUM = auto()
    GRAPH = auto()
    PATHS = auto()
    BASINS = auto()  # and generalized chains
    SQUARE_COUNT = auto()
    SQUARE_EFFECTS = auto()
    SQUARE_SIGNS = auto()
    BY_LOCUS = auto()
    REGRESSION = auto()
    EDGES = auto()


# The route of each measure on a complete design, and on one with gaps.
_ROUTES: dict[str, tuple[Route, Route | None]] = {
    "gamma": (Route.SPECTRUM, Route.SQUARE_EFFECTS),
    "gamma_star": (Route.GRAPH, Route.SQUARE_SIGNS),
    "gamma_d": (Route.SPECTRUM, None),
    "rho_d": (Route.SPECTRUM, None),
    "gamma_matrix": (Route.BY_LOCUS, Route.BY_LOCUS),
    "gamma_from": (Route.BY_LOCUS, Route.BY_LOCUS),
    "gamma_to": (Route.BY_LOCUS, Route.BY_LOCUS),
    "squared_epistasis": (Route.BY_LOCUS, Route.BY_LOCUS),
    "spectrum": (Route.SPECTRUM, None),
    "nonadditive_share": (Route.SPECTRUM, None),
    "roughness_slope": (Route.SPECTRUM, Route.REGRESSION),
    "n_squares": (Route.SQUARE_COUNT, Route.SQUARE_COUNT),
    "magnitude_epistasis": (Route.SQUARE_SIGNS, Route.SQUARE_SIGNS),
    "sign_epistasis": (Route.SQUARE_SIGNS, Route.SQUARE_SIGNS),
    "reciprocal_sign_epistasis": (Route.SQUARE_SIGNS, Route.SQUARE_SIGNS),
    "peaks": (Route.GRAPH, None),
    "sinks": (Route.GRAPH, None),
    "out_degrees": (Route.GRAPH, None),
    "accessible_paths": (Route.PATHS, None),
    "chain_steps": (Route.GRAPH, None),
    "chain_trees": (Route.GRAPH, None),
    "chain_origins": (Route.GRAPH, None),
    "chain_depth": (Route.GRAPH, None),
    "generalized_chain_steps": (Route.BASINS, None),
    "generalized_chain_depth": (Route.BASINS, None),
    "exclusive_basins": (Route.BASINS, None),
    "mean_squared_effect": (Route.SPECTRUM, Route.EDGES),
}
_SIGN_ROUTES = {Route.GRAPH, Route.PATHS, Route.BASINS, Route.SQUARE_COUNT, Route.SQUARE_SIGNS}
_SQUARE_ROUTES = {Route.SQUARE_EFFECTS, Route.SQUARE_SIGNS, Route.BY_LOCUS}

# What `measure` gives by default. The mean squared effect is a scale, and not a shape.
NAMES = tuple(name for name in _ROUTES if name != "mean_squared_effect")
SIGN_BASED = frozenset(name for name, routes in _ROUTES.items() if routes[0] in _SIGN_ROUTES)
OVER_SQUARES = frozenset(name for name, routes in _ROUTES.items() if routes[1] in _SQUARE_ROUTES)

# The measures that are a row of numbers: the stem of their columns, and the first index.
NUMBERED = {
    "gamma_d": ("gamma", 1),
    "rho_d": ("rho", 0),
    "spectrum": ("spectrum", 1),
    "out_degrees": ("out_degrees", 0),
}
UNDEFINED = "Undefined: "  # starts the reason of a measure that is computed, but is not a number


def check_names(names: str | Iterable[str]) -> tuple[str, ...]:
    """The names, each once. An unknown one is an error that suggests the nearest."""
    listed = (
        tuple(names) if isinstance(names, Iterable) and not isinstance(names, str) else (names,)
    )
    for name in listed:
        if not isinstance(name, str) or name not in _ROUTES:
            close = difflib.get_close_matches(str(name), _ROUTES, n=1)
            hint = f" Did you mean {close[0]!r}?" if close else ""
            raise LandfitError(
                f"There is no measure {name!r}.{hint} The measures are {', '.join(_ROUTES)}."
            )
    return tuple(dict.fromkeys(listed))


def route_of(design: Design, name: str) -> Route | None:
    """The pass that computes the measure on this design, or None if gaps rule it out."""
    complete, with_gaps = _ROUTES[name]
    return complete if design.is_complete else with_gaps


def why_unavailable(design: Design, name: str, *, ranks_only: bool = False) -> str | None:
    """Why no landscape on this design has a value of the measure; None if it can be computed."""
    check_names([name])
    return why_refused(design, name, ranks_only=ranks_only) or why_undefined(design, name)


def why_undefined(design: Design, name: str) -> str | None:
    """Why the measure is a mean of nothing, and so NaN."""
    if (name in OVER_SQUARES or name == "gamma_d") and not n_squares(design):
        if design.is_complete:
            return UNDEFINED + "epistasis needs at least two loci."
        if _is_always_additive(design):
            return (
                UNDEFINED
                + "no square has all four of its genotypes measured, and so few genotypes "
                "show no epistasis. Measure combinations of mutations, such as double mutants."
            )
        return (
            UNDEFINED + "no square has all four of its genotypes measured. estimate_gamma "
            "(landfit estimate) estimates γ without squares."
        )
    if name == "mean_squared_effect" and not n_edges(design):
        return UNDEFINED + "no two measured genotypes are neighbours."
    return None


def why_refused(design: Design, name: str, *, ranks_only: bool = False) -> str | None:
    """Why the measure does not apply to the design, or is past a limit."""
    if ranks_only and name not in SIGN_BASED:
        return "Needs the sizes of fitness differences, and only the order of fitness is known."
    route = route_of(design, name)
    if route is None:
        return _why_gaps_matter(design, name)
    if route is Route.PATHS and not design.is_biallelic:
        return (
            "Needs two alleles at each locus: with more, the fittest genotype has no one antipode."
        )
    if route is Route.REGRESSION:
        return why_no_additive_fit(design)
    return _why_too_large(design, route)


def _is_always_additive(design: Design) -> bool:
    """Whether additive effects can match any values, as they can those of single mutants."""
    return design.n_observed <= n_coefficients(design)


def _why_gaps_matter(design: Design, name: str) -> str:
    possible = design.n_possible
    total = f"{possible:,}" if possible < 10**12 else f"about 10^{math.log10(possible):.0f}"
    reason = f"Needs every genotype, and {design.n_observed:,} of {total} were measured."
    if name in {"gamma_d", "rho_d"} and not _is_always_additive(design):
        return f"{reason} estimate_gamma (landfit estimate) estimates γ_d and ρ_d despite gaps."
    return reason


def _why_too_large(design: Design, route: Route) -> str | None:
    if route is Route.BY_LOCUS and design.n_loci > MAX_MATRIX_LOCI:
        return (
            f"Needs a table of all pairs of {design.n_loci:,} loci; "
            f"the limit is {MAX_MATRIX_LOCI:,} loci."
        )
    if route is Route.GRAPH and n_neighbours(design) > MAX_NEIGHBOURS:
        return (
            f"Each genotype has {n_neighbours(design):,} neighbours; "
            f"the limit is {MAX_NEIGHBOURS:,}."
        )
    lists_edges = route in _SQUARE_ROUTES or not design.is_complete
    if lists_edges and (reason := why_too_many_edges(design)):
        return reason
    if (cost := _cost(design, route)) > MAX_WORK:
        return f"Would take about {cost / 1e9:,.0f} s; the limit is {MAX_WORK / 1e9:.0f} s."
    return None


def work(design: Design, names: Iterable[str]) -> float:
    """Rough nanoseconds to measure one landscape of a batch. It is a formula, never a clock."""
    routes = {route_of(design, name) for name in check_names(names)}
    return float(sum(_cost(design, route) for route in Route if route in routes))


def _cost(design: Design, route: Route) -> float:
    size = design.n_observed
    # A batch of large landscapes is too narrow for vector instructions and too long for the cache.
    slowdown = min(1 + size / 2**13, 5)
    match route:
        case Route.SPECTRUM:
            return slowdown * size * (1 + 0.2 * design.n_loci)
        case Route.GRAPH:
            return slowdown * (3 * size + 0.5 * n_edges(design) + 0.25 * n_squares(design))
        case Route.PATHS:
            return 8 * n_edges(design)
        case Route.BASINS:
            return 50 * size + 40 * n_edges(design)
        case Route.SQUARE_EFFECTS | Route.SQUARE_SIGNS:
            return slowdown * (size + 2 * n_squares(design))
        case Route.BY_LOCUS:
            return slowdown * (size + 2 * n_squares(design)) + 50 * design.n_loci**2
        case Route.REGRESSION:
            return slowdown * (size * min(design.n_loci, 10) + 0.1 * n_coefficients(design) ** 2)
        case Route.EDGES:
            return slowdown * (size + 0.5 * n_edges(design))
        case Route.SQUARE_COUNT:
            return 0
