"""What fits, tests and comparisons return."""

from landfit.inference.results.checks import SIGNIFICANCE, GoodnessOfFit, LikelihoodRatioTest
from landfit.inference.results.comparison import Comparison
from landfit.inference.results.fit import LEVELS, SCORES, Fit

__all__ = [
    "LEVELS",
    "SCORES",
    "SIGNIFICANCE",
    "Comparison",
    "Fit",
    "GoodnessOfFit",
    "LikelihoodRatioTest",
]
