"""A spectrum on a listable space, by conjugate gradients on its coefficients.

Variances, traces and the determinant come from simulated data, the *probes*, so they have a small
random error. Solutions do not.
"""

from functools import cached_property

import numpy as np

from landfit.data.design import Array, Design
from landfit.engine.solvers.solution import Solution
from landfit.models.grid import Grid, Kronecker, orders_of
from landfit.models.noise import noise
from landfit.models.spectral import Spectrum

_MAX_STEPS = 300
_ENTRIES = 2**20  # of the vectors that are solved together
_MEMORY = 0.6  # the weight of earlier estimates of the variances, which change slowly
_SINGLE_PRECISION = 1e-5  # the least variance on the diagonal that it can resolve


class Iterative:
    """Solves with the covariance of `spectrum`, plus `level` everywhere, plus diag(`diagonal`).

    An `earlier` solver of a nearly equal covariance steadies this one's cavity variances.
    """

    def __init__(
        self,
        spectrum: Spectrum,
        level: float,
        design: Design,
        diagonal: Array,
        rng: np.random.Generator,
        earlier: "Iterative | None" = None,
    ) -> None:
        from scipy.linalg import block_diag

        self.diagonal, self.rng = diagonal, rng
        self._most_steps = 0  # that any solve has taken
        self._earlier = earlier.cavity_variances if earlier else None
        self._type = np.float32 if diagonal.min() > _SINGLE_PRECISION else np.float64
        self._precisions = (1 / diagonal[:, None]).astype(self._type)
        # Turn each locus's contrasts until they are orthogonal over the measured genotypes. Then
        # so are their products, nearly, and the diagonal makes a good preconditioner.
        bases, turns = [], []
        for own, weights, alleles in zip(
            spectrum.contrasts, spectrum.weights, design.codes.T, strict=True
        ):
            seen = np.bincount(alleles, 1 / diagonal, len(own)) + 1e-3 / diagonal.max()
            scaled = own * np.sqrt(weights)
            turn = np.linalg.eigh((scaled.T * seen) @ scaled)[1][:, len(weights) + 1 - len(own) :]
            bases.append(scaled @ turn)
            turns.append(block_diag(1, turn))
        self._grid, self._turn = Grid(bases, design), Kronecker(turns)
        orders = orders_of(design.shape)
        by_order = np.concatenate([[level], spectrum.orders, np.zeros(design.n_loci)])
        self._deviations = np.sqrt(by_order[orders, None]).astype(self._type)
        squares = Grid([basis**2 for basis in bases], design).cross(self._precisions)
        self._pivots = 1 + self._deviations**2 * squares
        self.n_probes = int(np.clip(2**18 // design.n_possible, 4, 32))

    @property
    def is_strained(self) -> bool:
        """Whether somewhat smaller errors would leave its solves unfinished."""
        return self._most_steps > _MAX_STEPS // 4

    def _fitted(self, scores: Array) -> Array:
        """Coefficients are held as scores: in units of their prior standard deviations."""
        return self._grid @ (self._deviations * scores)

    def _pulled(self, values: Array) -> Array:
        pull = self._grid.cross(values * self._precisions)
        pull *= self._deviations
        return pull

    def _iterate(self, residuals: Array, tolerance: float) -> tuple[Array, Array, Array]:
        """The scores, and for each step its length and the size of the residual before it."""
        scores, direction = np.zeros_like(residuals), residuals / self._pivots
        lengths: list[Array] = []
        sizes = [_dot(residuals, direction)]
        enough = tolerance**2 * np.minimum(sizes[0], len(self.diagonal))
        # A gap is a genotype of no precision, which spares gathering the others at every step.
        whole = self._grid.whole
        precisions = self._grid.padded(self._precisions).repeat(residuals.shape[1], axis=1)
        while len(lengths) < _MAX_STEPS and (sizes[-1] > enough).any() and sizes[-1].max() > 1e-20:
            fitted = whole @ (self._deviations * direction)
            fitted *= precisions
            product = whole.cross(fitted)
            product *= self._deviations
            product += direction
            lengths.append(sizes[-1] / _dot(direction, product))
            scores += lengths[-1] * direction
            product *= lengths[-1]
            residuals -= product
            steepest = np.divide(residuals, self._pivots, out=product)
            sizes.append(_dot(residuals, steepest))
            direction *= sizes[-1] / sizes[-2]
            direction += steepest
        self._most_steps = max(self._most_steps, len(lengths))
        return scores, np.array(lengths, float), np.array(sizes, float)

    def _scores(self, values: Array, tolerance: float) -> Array:
        step = max(_ENTRIES // len(self._pivots), self.n_probes)
        pieces = (
            values[:, i : i + step].astype(self._type) for i in range(0, values.shape[1], step)
        )
        return np.hstack([self._iterate(self._pulled(piece), tolerance)[0] for piece in pieces])

    def fit(self, values: Array, tolerance: float = 0.01) -> Solution:
        columns = values.reshape(len(values), -1)
        scores = self._scores(columns, tolerance).astype(float)
        fitted = self._fitted(scores)
        parts = (columns - fitted) / self.diagonal[:, None], fitted, self._turn @ scores
        return Solution(*(part.reshape(-1, *values.shape[1:]) for part in parts))

    def quadratic(self, values: Array) -> Array:
        """valuesᵀ C⁻¹ values, as a sum of squares.

        It is too high by up to a thousandth: fine for an information, but not for a likelihood.
        """
        sizes = np.abs(values).max(axis=0).clip(1e-300)
        scores = self._scores(values / sizes, 0.03).astype(float) * sizes
        left = (values - self._fitted(scores)) / np.sqrt(self.diagonal)[:, None]
        return left.T @ left + scores.T @ scores

    @cached_property
    def _probes(self) -> tuple[Array, Solution]:
        """Simulated signal, and the fit to it once noise is added."""
        normals = self.rng.standard_normal((self.n_probes, len(self._pivots)), self._type)
        signal = self._fitted(normals.T)
        errors = noise(np.sqrt(self.diagonal), signal.shape, self.rng)
        return signal, self.fit(signal + errors, 0.04)

    @cached_property
    def learnt(self) -> Array:
        """The share of each coefficient's variance that the data remove."""
        return (self._probes[1].scores ** 2).mean(axis=1)

    @cached_property
    def cavity_variances(self) -> Array:
        # A genotype's leverage shows in the error of its fit, and in its residual. The first is
        # precise where leverage is low, and the second where it is high.
        signal, solution = self._probes
        missed = ((signal - solution.fitted) ** 2).mean(axis=1) / self.diagonal
        left = (solution.weights**2).mean(axis=1) * self.diagonal
        rough = missed / (missed + left)
        leverage = np.clip((1 - rough) * missed + rough * (1 - left), rough / 2, (1 + rough) / 2)
        if self._earlier is not None:  # leverages average well; the variances have long tails
            leverage += _MEMORY * (self._earlier / (self._earlier + self.diagonal) - leverage)
        return self.diagonal * leverage / (1 - leverage)

    @cached_property
    def _log_dets(self) -> Array:
        """Lanczos's quadrature for each probe, from the steps of its conjugate gradients."""
        from scipy.linalg import eigh_tridiagonal

        signs = self.rng.choice([-1, 1], (2 * self.n_probes, len(self._pivots))).T
        _, lengths, sizes = self._iterate(signs.astype(self._type) * np.sqrt(self._pivots), 0.01)
        ratios = sizes[1:-1] / sizes[:-2]
        main, side = 1 / lengths, np.sqrt(ratios) / lengths[:-1]
        main[1:] += ratios / lengths[:-1]
        spectra = map(eigh_tridiagonal, main.T, side.T)
        means = [axes[0] ** 2 @ np.log(power.clip(1e-300)) for power, axes in spectra]
        exact = np.log(self._pivots.astype(float)).sum() + np.log(self.diagonal).sum()
        return exact + len(signs) * np.array(means)

    @property
    def log_det(self) -> float:
        return float(self._log_dets.mean())

    @property
    def log_det_error(self) -> float:
        return float(self._log_dets.std(ddof=1) / np.sqrt(len(self._log_dets)))


def _dot(first: Array, second: Array) -> Array:
    return np.vecdot(first.T, second.T) + np.finfo(first.dtype).tiny
