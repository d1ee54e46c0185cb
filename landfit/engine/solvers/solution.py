"""What a solver finds for some values, whose covariance C is a kernel plus a diagonal."""

from typing import NamedTuple

from landfit.data.design import Array


class Solution(NamedTuple):
    weights: Array  # C⁻¹ values
    fitted: Array  # the posterior mean of the kernel's part of the values
    scores: Array  # that of its features' coefficients, in prior standard deviations; or empty

    def quadratic(self, values: Array, diagonal: Array) -> float:
        """valuesᵀ C⁻¹ values. As a sum of squares, an error in the solution hardly changes it."""
        if not len(self.scores):
            return float(values @ self.weights)
        return float(self.weights**2 @ diagonal + self.scores @ self.scores)
