"""Priors for the spectral model: how its variance is shared among orders and among loci.

They are normal in the logarithms, for data of variance 1.
"""

from dataclasses import dataclass

import numpy as np

from landfit.data.design import Array

_LEVEL_SD = 1.5  # of all the variances together
_SCATTER, _SLIGHT_SCATTER = (-4.0, 3.0), (-7.0, 4.0)
ABSENT = -18.0  # an order that takes no part


@dataclass(frozen=True, eq=False)
class OrderPrior:
    mean: Array  # for each order
    covariance: Array
    locus_sd: float  # of the weights
    allele_sd: float
    scatter: tuple[float, float]  # the mean and the standard deviation

    def joint(self, n_loci: int, n_alleles: int) -> tuple[Array, Array]:
        """The mean and the covariance of the orders, loci, alleles and scatter, in that order."""
        from scipy.linalg import block_diag

        weights = np.repeat([self.locus_sd**2, self.allele_sd**2], [n_loci, n_alleles])
        mean = np.r_[self.mean, 0 * weights, self.scatter[0]]
        is_variance = np.r_[self.mean > ABSENT, 0 * weights, 1]
        covariance = block_diag(self.covariance, np.diag(weights), self.scatter[1] ** 2)
        return mean, covariance + _LEVEL_SD**2 * np.outer(is_variance, is_variance)


def falling(n_orders: int) -> OrderPrior:
    """As in most measured landscapes: epistasis of any size, falling at any rate, at a few loci."""
    beyond_pairs = np.arange(n_orders) - 1.0
    epistatic, steps = beyond_pairs >= 0, np.maximum(beyond_pairs, 0)
    covariance = 2.5**2 * np.outer(epistatic, epistatic) + 0.7**2 * np.outer(steps, steps)
    mean = np.where(epistatic, -2.5 - 0.7 * steps, -0.5)
    return OrderPrior(mean, covariance + np.eye(n_orders), 1.5, 1.0, _SCATTER)


def ending(top: int, n_orders: int, *, has_errors: bool) -> OrderPrior:
    """As in the paper's models: loci alike, and orders on a binomial curve that ends at `top`."""
    from scipy.special import comb

    orders = np.arange(1, n_orders + 1)
    shares = comb(top, orders) / (2**top - 1)
    tilt = (orders - shares @ orders) * (orders <= top)
    own = np.where(orders == 1, 2.0, 0.5)  # an additive part may come on top, or be missing
    mean = np.log(shares / 2, out=np.full(n_orders, ABSENT), where=orders <= top)
    covariance = 0.8**2 * np.outer(tilt, tilt) + np.diag(own**2)
    # Scatter has every order, so these models often have next to none. But known errors can hide
    # much of it, and a share of the landscapes is then drawn without any already.
    return OrderPrior(mean, covariance, 0.5, 1 / 3, _SCATTER if has_errors else _SLIGHT_SCATTER)
