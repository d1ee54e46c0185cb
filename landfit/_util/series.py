"""exp and atanh as plain arithmetic, to the precision of a double.

A loop that calls the C library takes one value at a time. With these, the compiler vectorises it.
"""

import math

import numpy as np

from landfit._util.jit import inlined

_EXP = tuple(1 / math.factorial(power) for power in range(16))
_ATANH = tuple(1 / power for power in range(1, 32, 2))
_LOG_2 = math.log(2)
_LOG_2_HEAD, _LOG_2_TAIL = 0.693145751953125, 1.4286068203094173e-06  # its head has few digits
_EXPONENT_BIAS, _FRACTION_BITS = 1023, 52
_LARGEST = 700.0


@inlined
def _cubic(coefficients: tuple[float, ...], x: float) -> float:
    a, b, c, d = coefficients
    return a + b * x + (c + d * x) * (x * x)


@inlined
def _polynomial(c: tuple[float, ...], x: float) -> float:
    """Of 16 coefficients, by Estrin's scheme: a cubic in x⁴ whose coefficients are cubics."""
    cubics = _cubic(c[:4], x), _cubic(c[4:8], x), _cubic(c[8:12], x), _cubic(c[12:], x)
    return _cubic(cubics, (x * x) * (x * x))


@inlined
def exp(x: float) -> float:
    """For x up to 700. Below −700 it is 0."""
    bounded = min(max(x, -_LARGEST), _LARGEST)
    doublings = np.rint(bounded * (1 / _LOG_2))
    rest = bounded - doublings * _LOG_2_HEAD - doublings * _LOG_2_TAIL
    power_of_2 = np.int64((np.int32(doublings) + _EXPONENT_BIAS) << _FRACTION_BITS).view(np.float64)
    return 0.0 if x < -_LARGEST else power_of_2 * _polynomial(_EXP, rest)


@inlined
def atanh(x: float) -> float:
    """For x between −1/3 and 1/3."""
    return x * _polynomial(_ATANH, x * x)
