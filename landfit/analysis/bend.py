"""A stand-in for the global curve, where the genotypes are too few to learn its shape."""

import numpy as np

from landfit.data.design import Array, Design

_STARTS = (-0.3, 0.3)  # levelling off at high fitness, and at low


def bend_share(design: Design, values: Array) -> float:
    """How much of what additive effects leave is explained by one exponential bend of the scale.

    The `values` have variance 1. The bend costs one parameter, and is fitted by least squares.
    """
    from scipy.optimize import least_squares
    from scipy.special import exprel

    carriers = [own == allele for own in design.codes.T for allele in np.unique(own)[1:]]
    features = np.column_stack([np.ones(len(values)), *carriers])
    effects = np.linalg.lstsq(features, values, rcond=None)[0]

    def residuals(parameters: Array) -> Array:
        trait = features @ parameters[1:]
        return trait * exprel(np.minimum(parameters[0] * trait, 30)) - values

    straight = residuals(np.append(0, effects))
    fits = (least_squares(residuals, np.append(bend, effects), max_nfev=100) for bend in _STARTS)
    return max(float(1 - min(fit.fun @ fit.fun for fit in fits) / (straight @ straight)), 0)
