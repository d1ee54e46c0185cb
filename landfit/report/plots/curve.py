"""The global curve over the data."""

import math
from typing import Any

from matplotlib.axes import Axes

from landfit.inference.curve import Curve
from landfit.report.plots import style
from landfit.report.plots.style import ALERT, GREY

_COLOR = "#0072b2"
_MANY = 1000  # genotypes, past which the dots are small and kept as one image


def assay(source: Any, *, ax: Axes | None = None) -> Axes:
    """The fitted curve with its 95% band and any limits of detection, over the measurements.

    Parameters
    ----------
    source
        A fit with an assay, a reconstruction, or the `curve` of either.
    ax
        The axes to draw on; by default new ones.

    Returns
    -------
    Axes
    """
    curve = style.part(source, Curve, "curve")
    ax, band, points = style.prepare(ax), curve.band, curve.genotypes
    many = len(points) > _MANY
    dots = ax.scatter(
        points.fitness,
        points.measured,
        s=2 if many else 11,
        color=GREY,
        alpha=min(max(2 * _MANY / len(points), 0.15), 0.6),
        linewidths=0,
        rasterized=many,
        label="genotypes",
    )
    ax.fill_between(band.fitness, band.low, band.high, color=_COLOR, alpha=0.25, linewidth=0)
    handles = [dots, *ax.plot(band.fitness, band.estimate, color=_COLOR, label="curve, 95% band")]
    limits = [
        ax.axhline(limit, color=ALERT, linestyle="--", linewidth=1, label="limit of detection")
        for limit in curve.assay.limits
        if math.isfinite(limit)
    ]
    ax.set(xlabel="fitness before the curve, as the other genotypes predict it", ylabel="measured")
    style.legend_above(ax, handles + limits[:1])
    return ax
