"""The few interactions that might account for the data alone, by stepwise regression."""

import numpy as np

from landfit.data.design import Array

_MOST = 250  # interactions
_RIDGE = 1e-9


def select(features: Array, orders: Array, values: Array) -> Array:
    """A mask of the columns to keep. Those of order 0 and 1 always stay.

    It adds far too many and then drops them one by one, since an interaction often shows only once
    the others are in. The extended BIC of Chen and Chen (2008) says where to stop.
    """
    n, is_fixed = len(values), orders < 2
    room = min(_MOST, 3 * (n - int(is_fixed.sum())) // 4)
    gram, crossed = features.T @ features, features.T @ values
    gram.flat[:: len(gram) + 1] *= 1 + _RIDGE
    columns = _forward(gram, crossed, is_fixed, room)
    inverse = np.linalg.inv(gram[np.ix_(columns, columns)])
    coefficients = inverse @ crossed[columns]
    squares = np.sum((values - features[:, columns] @ coefficients) ** 2) + _RIDGE * values @ values
    kept = is_fixed.copy()
    kept[columns] = True
    best, lowest = kept, np.inf
    while True:
        size = (kept & ~is_fixed).sum()
        # Each coefficient costs more, the more precisely the data fix it.
        criterion = (n - kept.sum()) * np.log(squares / (n - kept.sum()))
        criterion += kept.sum() * np.log(values @ values) - 2 * log_prior(kept, orders)
        if criterion < lowest:
            best, lowest = kept.copy(), criterion
        if not size:
            return best
        free = np.flatnonzero(kept[columns] & ~is_fixed[columns])
        losses = coefficients[free] ** 2 / np.diag(inverse)[free]
        weakest = free[losses.argmin()]
        squares, kept[columns[weakest]] = squares + losses.min(), False
        step = inverse[weakest] / inverse[weakest, weakest]
        coefficients = coefficients - step * coefficients[weakest]
        inverse = inverse - np.outer(step, inverse[weakest])


def log_prior(kept: Array, orders: Array) -> float:
    """An order is absent at even odds. If not, any number of its interactions is equally likely."""
    from scipy.special import betaln

    totals, chosen = np.bincount(orders)[2:], np.bincount(orders, kept)[2:]
    if_present = betaln(chosen + 1, totals - chosen + 1)
    return float((np.logaddexp(if_present, np.where(chosen, -np.inf, 0)) - np.log(2)).sum())


def _forward(gram: Array, crossed: Array, is_fixed: Array, room: int) -> Array:
    """The columns in the order that they enter, by a Cholesky factor that grows with them."""
    unexplained, left = np.diag(gram).copy(), crossed.copy()
    factor = np.zeros((is_fixed.sum() + room, len(gram)))
    columns: list[int] = []
    for row in range(len(factor)):
        is_new = unexplained > 1e-6 * np.diag(gram)
        if not is_new.any() or (~is_fixed[columns]).sum() == room:
            break
        gains = np.where(is_fixed, np.inf, left**2 / np.maximum(unexplained, 1e-300))
        columns.append(best := int(np.where(is_new, gains, -1).argmax()))
        root = np.sqrt(unexplained[best])
        factor[row] = (gram[best] - factor[:row, best] @ factor[:row]) / root
        left -= factor[row] * left[best] / root
        unexplained -= factor[row] ** 2
    return np.array(columns)
