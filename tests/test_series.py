"""The series that stand in for the C library, against it."""

import math

import numpy as np
import pytest

from landfit._util.series import atanh, exp


@pytest.mark.parametrize(
    ("series", "exact", "reach"),
    [
        (exp, math.exp, 700),
        (exp, math.exp, 1),
        (atanh, math.atanh, 1 / 3),
        (atanh, math.atanh, 1e-9),
    ],
)
def test_they_have_the_precision_of_a_double(series, exact, reach):
    points = np.linspace(-reach, reach, 2001)
    assert list(map(series, points)) == pytest.approx(list(map(exact, points)), rel=1e-15, abs=0)


def test_exp_vanishes_far_below_and_keeps_what_is_undefined():
    assert [exp(x) for x in (-701.0, -1e300, -math.inf)] == [0, 0, 0]
    assert math.isnan(exp(math.nan))
