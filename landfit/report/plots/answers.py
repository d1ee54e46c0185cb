"""Figures for the answers of an analysis: additivity, shares of variance, and prediction."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from landfit.analysis.result import Analysis
from landfit.data.landscape import Landscape
from landfit.engine.covariance import MAX_DENSE
from landfit.errors import LandfitError
from landfit.inference.reconstruction import Overview
from landfit.inference.reconstruction.additive import AdditiveFit, additive_size
from landfit.models.named import model_label
from landfit.report.characters import shorten
from landfit.report.document import fixed
from landfit.report.plots import style
from landfit.report.plots.style import ALERT, FAINT, GREY, INK, LITERAL, SMALL

_MANY = 1000  # genotypes, past which the dots are small and kept as one image
_WITH_BARS = 300  # genotypes
_PARTS = {
    "additive": "additive effects",
    "curve": "global curve",
    "specific": "specific interactions",
    "noise": "noise",
}


def why_no_additivity(land: Landscape) -> str | None:
    if land.ranks_only or not np.ptp(land.fitness):
        return "This plot needs fitness values that differ."
    if additive_size(land.design) > 2 * MAX_DENSE:
        return "There are too many alleles for an additive fit."
    return None


def additivity(source: Any, *, ax: Axes | None = None) -> Axes:
    """Each measurement, with its error, against the best fit without epistasis.

    Parameters
    ----------
    source
        A landscape, or a result that keeps one. An analysis also marks its outliers.
    ax
        The axes to draw on; by default new ones.

    Returns
    -------
    Axes
    """
    land = style.part(source, Landscape, "landscape")
    if reason := why_no_additivity(land):
        raise LandfitError(reason)
    screening = getattr(source, "screening", None)
    outliers = screening.outliers if screening else ()
    variances = np.ones(land.n_observed)
    variances[[own.row for own in outliers]] = 1e8  # they must not tilt the fit
    centre = np.median(land.fitness)
    fitted = centre + AdditiveFit(land.design, variances).fitted(land.fitness - centre)
    ax, many = style.prepare(ax, 3.4), land.n_observed > _MANY
    ends = [fitted.min(), fitted.max()]
    ax.plot(ends, ends, color="#0072b2", label="no epistasis", zorder=3)
    if land.se is not None and land.n_observed <= _WITH_BARS:
        low, high = land.fitness - 2 * land.se, land.fitness + 2 * land.se
        ax.vlines(fitted, low, high, color=GREY, linewidth=0.8, label="± 2 standard errors")
    alpha = min(max(2 * _MANY / land.n_observed, 0.15), 0.7)
    ax.scatter(fitted, land.fitness, 2 if many else 12, INK, alpha=alpha, lw=0, rasterized=many)
    for own in outliers:
        place = fitted[own.row], own.fitness
        ax.plot(*place, "D", color=ALERT, ms=6)
        text = {"xytext": (7, -3), "textcoords": "offset points", "size": SMALL, **LITERAL}
        ax.annotate(shorten(own.genotype, 20), place, color=ALERT, **text)
    ax.set(xlabel="fitness if the effects of mutations added up", ylabel="measured")
    style.legend_above(ax)
    return ax


def shares(source: Any, *, ax: Axes | None = None) -> Axes:
    """The variance in fitness, split into additive effects, curve, specific epistasis and noise.

    Parameters
    ----------
    source
        A reconstruction or an analysis.
    ax
        The axes to draw on; by default new ones.

    Returns
    -------
    Axes
        With a bar and a 95% interval for each part.
    """
    source = getattr(source, "overview", source)
    table = 100 * style.part(source, Overview, "reconstruction").shares
    ax, rows = style.prepare(ax, 2.0), range(len(table))
    ax.barh(rows, table.estimate, 0.65, color=FAINT)
    ax.hlines(rows, table.low, table.high, color=INK, linewidth=1.2)
    ax.set_yticks(rows, [_PARTS[name] for name in table.index])
    ax.set(xlim=(0, 100), xlabel="share of the variance in fitness (%), with its 95% interval")
    ax.invert_yaxis()
    style.right_column(ax, [(f"{value:.1f}%", False) for value in table.estimate])
    return ax


def prediction(analysis: Analysis, *, ax: Axes | None = None) -> Axes:
    """How well each model predicts held-out genotypes, beside the general model.

    Parameters
    ----------
    analysis
        An analysis with a reconstruction.
    ax
        The axes to draw on; by default new ones.

    Returns
    -------
    Axes
        With each model's R² and the outcome of its fit test.
    """
    overview = style.part(style.part(analysis, Analysis), Overview, "reconstruction")
    scores = dict(sorted(analysis.held_out_r2.items(), key=lambda item: -item[1]))
    general, tests = overview.cross_validation["r2"], analysis.deciding[1]
    ax, outcomes = style.prepare(ax, 1.2 + 0.42 * len(scores)), [(fixed(general, 3), False)]
    ax.barh(0, general, 0.7, color=GREY)
    for row, (name, r2) in enumerate(scores.items(), 1):
        fails = name in tests and tests[name].rejected
        ax.barh(row, r2, 0.7, color=style.model_color(name), hatch="///" * fails, ec="white")
        outcome = "not tested" if name not in tests else "rejected" if fails else "not rejected"
        outcomes.append((f"{fixed(r2, 3)}\n{outcome}", fails))
    ax.axvline(general, color=INK, linewidth=0.8, linestyle="--")
    names = ["general model", *(shorten(model_label(name), 20) for name in scores)]
    ax.set_yticks(range(len(names)), names, **LITERAL)
    behind = ", behind the curve" * analysis.is_behind_curve
    ax.set(xlim=(min(0, general, *scores.values()), 1), xlabel=f"R² on held-out genotypes{behind}")
    ax.invert_yaxis()
    style.right_column(ax, outcomes)
    return ax
