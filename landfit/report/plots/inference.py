"""Model probabilities, and observed statistics on their simulated distributions."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from landfit._util.labels import measure_label
from landfit.inference.results import SIGNIFICANCE, Comparison, GoodnessOfFit, LikelihoodRatioTest
from landfit.models.named import model_label
from landfit.report.characters import shorten
from landfit.report.document import probability, pvalue
from landfit.report.plots import style
from landfit.report.plots.style import ALERT, INK

_REACH = 5.0  # standard deviations shown on each side
_BINS = 41


def model_probabilities(source: Any, *, ax: Axes | None = None) -> Axes:
    """A bar for each model of a comparison or an analysis, with the outcome of its fit test.

    Parameters
    ----------
    source
        A comparison or an analysis.
    ax
        The axes to draw on; by default new ones.

    Returns
    -------
    Axes
    """
    choice = style.part(source, Comparison, "comparison")
    chances = choice.probabilities.sort_values(ascending=False, kind="stable")
    ax = style.prepare(ax, 1.1 + 0.45 * len(chances))
    rows, outcomes = range(len(chances)), []
    for row, (name, chance) in zip(rows, chances.items(), strict=True):
        test = choice.tests.get(name)
        fails = test is not None and test.rejected
        ax.barh(row, chance, 0.7, color=style.model_color(name), hatch="///" * fails, ec="white")
        priors = [chance, *choice.sensitivity.loc[name]]
        ax.plot([min(priors), max(priors)], [row, row], color=INK, marker="|", ms=5, lw=1)
        outcome = "not tested" if test is None else "fit rejected" if fails else "not rejected"
        outcomes.append((f"{probability(chance)}\n{outcome}", fails))
    ax.set_yticks(rows, [shorten(model_label(name), 20) for name in chances.index], **style.LITERAL)
    ax.set(xlim=(0, 1.01), xlabel="probability, if one of these models is true")
    ax.invert_yaxis()
    style.right_column(ax, outcomes)
    style.legend_above(ax, [Line2D([], [], color=INK, lw=1, label="range over three priors")])
    return ax


def fit_test(test: GoodnessOfFit, *, ax: Axes | None = None) -> Axes:
    """Each observed measure on its simulated distribution, with its adjusted p-value.

    Parameters
    ----------
    test
        A result of `goodness_of_fit`.
    ax
        The axes to draw on; by default new ones.

    Returns
    -------
    Axes
    """
    test = style.part(test, GoodnessOfFit)
    table, color = test.table, style.model_color(test.model)
    ax = style.prepare(ax, 1.35 + 0.24 * len(table))
    fails = table.pvalue_adjusted <= SIGNIFICANCE
    for row, (name, observed) in enumerate(table.observed.items()):
        score = _ridge(ax, row, test.simulated[name], observed, color)
        marker = ">" if score > _REACH else "<" if score < -_REACH else "D" if fails[name] else "o"
        dot: dict[str, Any] = {"color": ALERT if fails[name] else INK, "mec": "white", "mew": 0.6}
        ax.plot(np.clip(score, -_REACH, _REACH), row, marker, ms=6.5, clip_on=False, **dot)
    names = [shorten(measure_label(name), 28) for name in table.index]
    ax.set_yticks(range(len(table)), names, fontsize=style.SMALL, **style.LITERAL)
    ax.set(xlim=(-_REACH - 0.3, _REACH + 0.3), ylim=(len(table) - 0.4, -0.8))
    ax.set_xlabel("standard deviations from\nthe simulated mean")
    style.right_column(ax, list(zip(map(pvalue, table.pvalue_adjusted), fails, strict=True)))
    ax.text(1.02, 1, "adj. p", transform=ax.transAxes, size=style.SMALL, va="bottom")
    model = f"{shorten(test.model.label, 20)}: overall p = {pvalue(test.pvalue)}"
    handles = [
        Patch(color=color, alpha=0.6, label=model),
        Line2D(
            [], [], color=INK, marker="o", linestyle="", label="data (red: fails; ◀ ▶ off scale)"
        ),
    ]
    style.legend_above(ax, handles, columns=1)
    return ax


def _ridge(ax: Axes, row: int, simulated: pd.Series, observed: float, color: str) -> float:
    """Draw one standardised distribution, and return where the observed value lies on it."""
    values = simulated[np.isfinite(simulated)].to_numpy(float)
    if not len(values):
        return np.nan
    centre, spread = values.mean(), values.std()
    rounding = 1e-6 * abs(centre) + 1e-8  # simulations are kept in single precision
    if spread <= rounding:  # they all agree, so any other value is off the scale
        values, spread = np.array([centre]), rounding
        observed = centre if abs(observed - centre) <= rounding else observed
    scores, step = (values - centre) / spread, 2 * _REACH / _BINS
    places, counts = np.unique(scores, return_counts=True)
    if len(places) > _BINS:  # counts keep a bar for each value, since bins would alias them
        places, counts = np.unique(np.round(scores / step) * step, return_counts=True)
    width = min(np.diff(places).min(initial=np.inf), 2 * step)
    for_bars = np.column_stack([places - width / 2, places + width / 2]).ravel()
    heights = np.insert(0.8 * counts / counts.max(), range(1, len(counts)), 0)
    base = row + 0.3
    edges = np.maximum.accumulate(for_bars)  # rounding must not make bars overlap
    ax.stairs(base - heights, edges, baseline=base, fill=True, color=color, alpha=0.6, lw=0)
    return (observed - centre) / spread


def likelihood_ratio(test: LikelihoodRatioTest, *, ax: Axes | None = None) -> Axes:
    """The observed statistic on its distribution under the null model.

    Parameters
    ----------
    test
        A result of `likelihood_ratio_test`.
    ax
        The axes to draw on; by default new ones.

    Returns
    -------
    Axes
    """
    test = style.part(test, LikelihoodRatioTest)
    ax = style.prepare(ax, 3.2)
    color, label = style.model_color(test.null), f"simulated from {test.null.label}"
    ax.hist(test.simulated[np.isfinite(test.simulated)], _BINS, color=color, label=label)
    ax.axvline(test.statistic, color=INK, label=f"data (p = {pvalue(test.pvalue)})")
    ax.set_xlabel(f"twice the gain in log likelihood with {test.alternative.label}")
    ax.set_ylabel("simulations")
    style.legend_above(ax)
    return ax
