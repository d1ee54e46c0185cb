"""The assay's curve, compiled: a straight line that bends softly into a floor and a ceiling.

With a small softness it is a hard floor or ceiling. With a large one it tends to the logistic
between the two, or to the exponential if one of them is far away.
"""

import math

import numpy as np

from landfit._util.jit import inlined, kernel
from landfit._util.series import atanh, exp
from landfit.data.design import Array

_FAR = 36.0  # softnesses from a bend, beyond which a double cannot tell it from a corner


@inlined
def soft_clip(
    x: float, floor: float, ceiling: float, softness: float
) -> tuple[float, float, float]:
    """The curve at x, and its derivatives by the floor and by the ceiling."""
    above, below = (x - floor) / softness, (ceiling - x) / softness
    low = exp(-abs(above)) if abs(above) < _FAR else 0.0
    high = exp(-abs(below)) if abs(below) < _FAR else 0.0
    bend = 2 * atanh((low - high) / (2 + low + high))  # log(1 + low) − log(1 + high)
    value = min(max(x, floor), ceiling) + softness * bend
    return value, (low if above > 0 else 1) / (1 + low), (high if below > 0 else 1) / (1 + high)


@kernel
def unclip(y: float, floor: float, ceiling: float, softness: float) -> float:
    """The inverse, for y between the floor and the ceiling."""
    ratio = math.expm1((floor - y) / softness) / math.expm1((y - ceiling) / softness)
    return y + softness * math.log(ratio)


@kernel
def soft_clip_all(x: Array, floor: float, ceiling: float, softness: float) -> Array:
    values = np.empty(len(x))
    for i in range(len(x)):
        values[i] = soft_clip(x[i], floor, ceiling, softness)[0]
    return values
