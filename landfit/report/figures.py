"""Plots as pictures that a page can hold, each with a line on how to read it."""

import base64
import io
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import matplotlib.style

from landfit.analysis.result import Analysis
from landfit.data.reading import count
from landfit.inference.results import Fit, GoodnessOfFit
from landfit.report import plots
from landfit.report.plots.answers import why_no_additivity
from landfit.report.plots.curves import bands_of, has_curves
from landfit.report.plots.graph import is_drawn_as_graph
from landfit.report.plots.style import Canvas
from landfit.report.sections.analysis import why_no_probabilities
from landfit.report.sections.measures import defined

# Text stays text, so the reader's browser finds letters that Matplotlib's font lacks.
_SETTINGS = {"svg.fonttype": "none", "svg.hashsalt": "landfit"}


@dataclass(frozen=True)
class Picture:
    title: str
    guide: str
    uri: str


def _picture(plot: Callable[..., Any], source: Any, title: str, guide: str) -> Picture:
    """The same bytes every time, whatever the user's Matplotlib settings."""
    drawing = io.BytesIO()
    with matplotlib.style.context(["default", _SETTINGS]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from")
        canvas = Canvas(layout="constrained")
        plot(source, ax=canvas.add_subplot())
        canvas.savefig(drawing, format="svg", dpi=160, bbox_inches="tight", metadata={"Date": None})
    content = base64.b64encode(drawing.getvalue()).decode()
    return Picture(title, guide, f"data:image/svg+xml;base64,{content}")


_OF_MEASURES = {
    "gamma_matrix": (
        plots.gamma_matrix,
        "γ by pair of loci",
        "Each cell is the correlation between the effects of the column's mutation before and "
        "after the row's locus changes. Dark blue means no interaction; white and red mean a "
        "strong one. It does not name interactions: a mutation with a small effect is "
        "easily changed, by noise too. With gaps, a cell may rest on a single square.",
    ),
    "spectrum": (
        plots.spectrum,
        "The spectrum",
        "How much of the variation in fitness comes from single loci, from pairs, from triples "
        "and so on. An additive landscape has only the first bar.",
    ),
    "out_degrees": (
        plots.out_degrees,
        "Ways up",
        "How many genotypes have each number of fitter neighbours. Evolution stops at 0, and has "
        "no choice at 1.",
    ),
}


def of_answer(analysis: Analysis, question: str) -> list[Picture]:
    """What shows one answer of the conclusion."""
    overview, screening = analysis.reconstruction, analysis.facts
    if question == "next":
        return [_whole(analysis)]
    if question == "epistasis":
        return _of_additivity(analysis)
    if question == "models" and not (overview and analysis.held_out_r2):
        return _of_probabilities(analysis)
    if overview is None or screening.is_coarse:
        return []
    if question == "curve":
        return _of_curve(analysis)
    if question == "models":
        guide = (
            "Each genotype is predicted from all the others: R² is 1 for perfect predictions and 0 "
            "for none. The general model allows any interactions. Hatched models fail the fit test."
        )
        return [_picture(plots.prediction, analysis, "Prediction", guide)]
    if analysis.surest_pairs is None or analysis.surest_pairs.empty:
        return []
    guide = (
        "How much fitter each double mutant is than its singles predict, averaged over backgrounds "
        "and before any curve, with 95% intervals. Grey pairs are not shown to interact: q is the "
        "share of false pairs among those that are as sure."
    )
    shown, pairs = len(analysis.surest_pairs), count(overview.n_pairs, "pair")
    title = f"The surest {shown} of {pairs}" if shown < overview.n_pairs else "Interactions"
    found = [_picture(plots.effects, analysis.surest_pairs, title, guide)]
    if (with_curve := analysis.pairs_with_curve) is not None and not with_curve.empty:
        guide = "The pairs that are not additive as measured. Any of them may be the curve's doing."
        found.append(_picture(plots.effects, with_curve, "With the curve left in", guide))
    return found


def _of_additivity(analysis: Analysis) -> list[Picture]:
    if why_no_additivity(analysis.landscape) or analysis.facts.spare < 1:
        return []
    guide = (
        "Each dot is a genotype. Without epistasis the dots would miss the line by their errors "
        "alone. A bend suggests a global curve."
    )
    return [_picture(plots.additivity, analysis, "Additivity", guide)]


def _of_curve(analysis: Analysis) -> list[Picture]:
    guide = "Specific interactions are the epistasis that the curve does not explain."
    if analysis.landscape.se is None:
        guide += " Without errors or replicates, scatter that has no pattern counts as noise."
    found = [_picture(plots.shares, analysis, "What makes genotypes differ", guide)]
    if analysis.found("nonlinear"):
        guide = "It bends every mutation's effect alike, which looks like epistasis."
        found.insert(0, _picture(plots.assay, analysis.reconstruction, "The global curve", guide))
    return found


def _whole(analysis: Analysis) -> Picture:
    land = analysis.landscape
    guide = "Each dot is a genotype, shifted a little sideways to keep the dots apart. "
    if not is_drawn_as_graph(land):
        guide += "The line joins the medians. Of a crowded column, an even sample is drawn."
    elif land.is_complete:
        guide += (
            "Lines join genotypes one mutation apart. A peak has no fitter neighbour, a sink has "
            "only fitter ones, and an arrow is the only way up from its genotype."
        )
    else:
        guide += "Lines join genotypes one mutation apart. With gaps, peaks cannot be marked."
    return _picture(plots.landscape, land, "The landscape", guide)


def of_landscape(analysis: Analysis) -> list[Picture]:
    values = defined(analysis.measures)
    return [
        *(() if analysis.answers else [_whole(analysis)]),
        *(
            _picture(plot, analysis, title, words)
            for name, (plot, title, words) in _OF_MEASURES.items()
            if name in values
        ),
    ]


def of_estimate(analysis: Analysis) -> list[Picture]:
    estimate = analysis.estimate
    if estimate is None or analysis.landscape.is_complete:
        return []
    curves = [
        (plots.gamma_d, estimate.gamma_d, "γ by distance", "a mutation's effects in backgrounds"),
        (plots.rho_d, estimate.rho_d, "ρ by distance", "the fitness values of genotypes"),
    ]
    guide = "How alike {} d mutations apart are. A long bar means that the data say little."
    return [
        _picture(plot, estimate, title, guide.format(subject))
        for plot, curve, title, subject in curves
        if len(curve) > 1
    ]


def _of_probabilities(analysis: Analysis) -> list[Picture]:
    choice = analysis.comparison
    if choice is None or why_no_probabilities(analysis, choice, analysis.goodness_of_fit):
        return []
    guide = (
        "The bars rank the models against each other, on the values as measured. A hatched bar "
        "belongs to a model that fails its fit test."
    )
    return [_picture(plots.model_probabilities, analysis, "Model probabilities", guide)]


def of_choice(analysis: Analysis) -> list[Picture]:
    found = _of_probabilities(analysis)
    guide = "How alike a mutation's effects are in backgrounds d mutations apart: 1 if additive."
    if has_curves(bands_of(analysis)):
        guide += (
            " Each coloured bar holds 95% of one fitted model's simulations; it should cross the "
            "black line of the data. A very short bar means that fitting has fixed that value."
        )
    elif "gamma_d" not in defined(analysis.measures):
        return found
    return [*found, _picture(plots.gamma_d, analysis, "γ by distance", guide)]


def of_fit(fit: Fit) -> Picture:
    guide = "Dots are estimates and lines are 95% intervals."
    if fit.draws is not None:
        guide = (
            "The coloured posterior shows the values that the data support. Where it resembles "
            "the dashed prior, the data have added little."
        )
    return _picture(plots.posteriors, fit, f"Parameters of {fit.model.label}", guide)


def of_test(test: GoodnessOfFit, scale: str = "") -> Picture:
    guide = (
        "Coloured shapes are the model's simulations and dots are the data. A dot far from its "
        "shape is a feature that the model does not reproduce. A lone block is a value that "
        "the simulations share, often because fitting fixes it. Residuals are what is left of "
        "fitness after an additive fit."
    )
    return _picture(plots.fit_test, test, f"Fit test of {test.model.label}{scale}", guide)
