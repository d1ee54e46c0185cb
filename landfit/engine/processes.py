"""A model as a Gaussian process: its hyperparameters `x`, their prior, and its kernel.

Here size chooses the solver. `x` holds logarithms of variances, that of the scatter last.
"""

import copy
import math
from abc import ABC, abstractmethod
from collections.abc import Iterable
from functools import cached_property, partial
from typing import Any

import numpy as np

from landfit.data.design import Array, Design
from landfit.data.library import allele_frequencies, find_library
from landfit.engine.covariance import MAX_DENSE, affordable_order, expand, features_of
from landfit.engine.covariance import interactions_on as basis_on
from landfit.engine.kernels import VAGUE, ByOrder, Featured, Kernel, OnGrid, Summed
from landfit.engine.order_priors import OrderPrior, ending, falling
from landfit.engine.priors import SharePrior
from landfit.engine.sample import Sample
from landfit.engine.terms import Terms
from landfit.errors import LandfitError
from landfit.models import Model
from landfit.models.features import Features
from landfit.models.grid import Grid, is_listable
from landfit.models.spectral import Spectral, SpectralComponent, Spectrum, unit_weights

LEAST_SCATTER = 1e-7  # a variance, which keeps noise-free data finite
_MOST_WORK = 4e8  # nanoseconds for one factorisation over all pairs
_FEATURES = 400  # beyond pairs; a fit factorises them hundreds of times
_MAX_ORDER = 16
_MAX_ALLELE_WEIGHTS = 400


class Process(ABC):
    sample: Sample
    kernel: Kernel
    start: Array
    precision: Array  # roughly the prior's, which steadies steps where the data say little
    has_scatter: bool
    n_weights = 0  # the hyperparameters before the last that each bear on few coefficients
    prior_in_words: str
    truncation: int | None = None  # interactions of more loci than this count as scatter

    @abstractmethod
    def log_variances(self, x: Array) -> tuple[Array, Array]:
        """The kernel's `z`, and its derivatives by `x`."""

    @abstractmethod
    def scatter(self, x: Array) -> tuple[float, Array]:
        """The variance that is independent for each genotype, and its gradient."""

    @abstractmethod
    def log_prior(self, x: Array, means: Array) -> tuple[float, Array]: ...

    @abstractmethod
    def model(self, x: Array, means: Array, unit: float = 1.0) -> Model:
        """At these values, with fitness multiplied by `unit`. Its noise is the scatter."""

    def shares(self, x: Array, means: Array) -> Array:
        """The shares of the variance that have a Dirichlet prior, if any do."""
        return np.ones(1)

    def scout(self) -> "Process | None":
        """Where its own solver has a random error, a simpler process with an exact one."""
        return None

    def start_near(self, other: "Process", x: Array) -> Array:
        """Hyperparameters that take over what `other` has learnt, at `x`."""
        return self.start + x - other.start

    def fixed_on(self, design: Design) -> Array:
        """The columns of the level and of the means."""
        return np.ones((design.n_observed, 1))


def processes(model: Model, sample: Sample, *, by_features: bool = False) -> list[Process]:
    """One for each order, such as K, that the model may have.

    `by_features` asks for the approximation that all models share on large designs.
    """
    if not model.components:
        raise LandfitError(f'{model.label} can only be simulated. Use method="abc" or "smc".')
    if not learns_spectrum(model):
        terms = Terms.for_sample(model, sample)
        return [Scaled(terms, index, sample) for index in range(len(terms.orders))]
    if len(model.components) > 1:
        raise LandfitError(
            f"{model.label} cannot be fitted: a model with a variance for every order already "
            "holds what the others add. Fit it alone."
        )
    return [Weighted(sample, by_features)]


def needs_features(models: Iterable[Model], design: Design) -> bool:
    """Whether one of them has to be truncated, so that in a comparison all must be."""
    kernels = (part for model in models for part in model.components if part.roles.amplitude)
    return design.n_observed > MAX_DENSE // 2 and any(not p.learns_spectrum for p in kernels)


def learns_spectrum(model: Model) -> bool:
    return any(part.learns_spectrum for part in model.components)


class Scaled(Process):
    """A sum of components, each of a fixed shape times its own variance."""

    def __init__(self, terms: Terms, index: int, sample: Sample) -> None:
        self.terms, self.index, self.sample = terms, index, sample
        self.has_scatter = terms.has_scatter
        self.prior_in_words = str(SharePrior(terms))
        self._own = terms.at(terms.orders[index])
        self._units = terms.units[index]
        self.start = -np.log(self._units[len(terms.means) :] * len(self._units))
        self.precision = np.eye(len(self.start)) / 3
        self._spread = [part for part in self._own.linear if part.roles.spread]
        self._size = len(self._spread) + len(terms.kernels)
        if terms.kernels and sample.design.n_observed > MAX_DENSE // 2:
            self.truncation = affordable_order(sample.design, _FEATURES)

    def fixed_on(self, design: Design) -> Array:
        features = (Features.of(part.features(design)) for part in self.terms.linear)
        sums = [own @ np.ones(own.shape[1]) for own in features]
        columns = (column / unit**0.5 for column, unit in zip(sums, self._units, strict=False))
        return np.column_stack([np.ones(design.n_observed), *columns])

    @cached_property
    def _expansions(self) -> list:
        if self.truncation is None:
            return []
        return [expand(part, self.sample.design, self.truncation) for part in self._own.kernels]

    @cached_property
    def kernel(self) -> Kernel:  # type: ignore[override]
        from scipy.sparse import csr_array

        design = self.sample.design
        if self.terms.kernels and not self._expansions:
            return Summed(design, [*self._spread, *self._own.kernels], self.fixed_on)
        blocks = [np.ones(part.features(design).shape[1]) for part in self._spread]
        blocks += [expansion.variances for expansion in self._expansions]
        blocks.append(np.full(1 + len(self.terms.means), VAGUE))
        base = np.concatenate(blocks)
        owners = np.repeat(np.arange(len(blocks)), list(map(len, blocks)))[base > 0]
        if len(owners) > 2 * MAX_DENSE:
            raise LandfitError(
                f"{self.terms.model.label} has {len(owners):,} coefficients here, and the limit is "
                f"{2 * MAX_DENSE:,}. Choose fewer loci with Landscape.sub."
            )

        def features_on(design: Design) -> Features:
            parts = [part.features(design) for part in self._spread]
            parts += [expansion.features_on(design) for expansion in self._expansions]
            return Features.stack([*parts, self.fixed_on(design)]).columns(base > 0)

        incidence = csr_array(owners[:, None] == np.arange(self._size), dtype=float)
        return Featured(design, features_on, np.log(base[base > 0]), incidence)

    def log_variances(self, x: Array) -> tuple[Array, Array]:
        return x[: self._size], np.eye(self._size, len(x))

    def scatter(self, x: Array) -> tuple[float, Array]:
        shares = np.zeros(len(x))
        shares[self._size :] = 1
        for place, expansion in enumerate(self._expansions, len(self._spread)):
            shares[place] = expansion.remainder
        parts = shares * np.exp(x)
        return LEAST_SCATTER + parts.sum(), parts

    def _values(self, x: Array, means: Array) -> Array:
        means = means / np.sqrt(self._units[: len(means)])
        return np.concatenate(
            [np.broadcast_to(means, (*x.shape[:-1], len(means))), np.exp(x / 2)], -1
        )

    def shares(self, x: Array, means: Array) -> Array:
        variances = self._values(x, means) ** 2 * self._units
        return variances / variances.sum()

    def log_prior(self, x: Array, means: Array) -> tuple[float, Array]:
        points = x + 1e-6 * np.eye(len(x) + 1, len(x), -1)
        prior, error = SharePrior(self.terms), self.sample.mean_error
        density = prior.log_density(self._values(points, means), self.index, error)
        density += (points / 2 - math.log(2)).sum(axis=1)
        # The kernel's own prior on the means must not count as well.
        flat = 0.5 * np.log(2 * np.pi * VAGUE / self._units[: len(means)]).sum()
        return float(density[0] + flat), (density[1:] - density[0]) / 1e-6

    def model(self, x: Array, means: Array, unit: float = 1.0) -> Model:
        values = dict(zip(self.terms.continuous, unit * self._values(x, means), strict=True))
        settings = self.terms.settings(values)
        return self._own.model.with_params(**{name: float(v) for name, v in settings.items()})


class Weighted(Process):
    """The spectral model. `x` holds its orders, loci and alleles, and then the scatter."""

    has_scatter = True
    prior_in_words = (
        "Log-normal for the variance of each order, around a geometric fall of uncertain rate; "
        "log-normal for the weights of loci and alleles, and for the scatter"
    )

    def __init__(self, sample: Sample, by_features: bool, truncation: int | None = None) -> None:
        self.sample, self.truncation = sample, truncation
        design, n_loci = sample.design, sample.design.n_loci
        weights, frequencies = unit_weights(design.shape), allele_frequencies(design)
        self._owners = np.repeat(np.arange(n_loci), list(map(len, weights)))
        n_orders = n_loci if n_loci <= _MAX_ORDER else _MAX_ORDER // 3
        self.template = Spectrum(frequencies, weights, np.ones(n_orders))
        self.kernel = self._featured(truncation) if truncation else self._kernel(by_features)
        if self.truncation:
            self.template = Spectrum(frequencies, weights, np.ones(self.truncation))
        self._n_orders = len(self.template.orders)
        self._log_sums = np.log(self.template.order_variances + 1e-300)
        self._alleles = self._allele_columns()
        self._assume(falling(self._n_orders))

    def scout(self) -> "Weighted | None":
        if not isinstance(self.kernel, OnGrid):
            return None
        return Weighted(self.sample, True, min(affordable_order(self.sample.design, _FEATURES), 2))

    def start_near(self, other: Process, x: Array) -> Array:
        top = other.truncation
        if not top or self.truncation:
            return super().start_near(other, x)
        # The orders that the scout lacks share its scatter, each taking half of what is left.
        start = self.start.copy()
        start[:top] = x[:top]
        start[top : self._n_orders] = x[-1] - math.log(2) * np.arange(1, self._n_orders - top + 1)
        n_weights = (
            other.n_weights if other.n_weights == self.n_weights else self.sample.design.n_loci
        )
        start[self._n_orders :][:n_weights] = x[top:][:n_weights]
        start[-1] = x[-1] - 1
        return start

    def ending_at(self, top: int, x: Array) -> tuple["Weighted", Array]:
        """This process under the prior that orders end at `top`, and a start for it near `x`."""
        other = copy.copy(self)
        other._assume(ending(top, self._n_orders, has_errors=self.sample.errors is not None))
        orders, weights = np.split(x[:-1], [self._n_orders])
        start = other.start.copy()
        start[:top] = np.maximum(orders[:top], start[:top] - 2)
        start[self._n_orders : -1] = weights / 2
        start[-1] = np.logaddexp.reduce([x[-1], *orders[top:]])
        return other, start

    def _assume(self, prior: OrderPrior) -> None:
        self._centre, covariance = prior.joint(self.sample.design.n_loci, self._alleles.shape[1])
        self.start = np.append(self._centre[:-1], -2.5)
        self.n_weights = len(self.start) - self._n_orders - 1
        self.precision = np.linalg.inv(covariance)
        self._constant = -0.5 * np.linalg.slogdet(2 * np.pi * covariance)[1]

    def _kernel(self, by_features: bool) -> Kernel:
        """The cheapest that is exact, and otherwise the orders that features can afford."""
        design = self.sample.design
        dense = ByOrder(design, self.template)
        fits = design.n_observed <= (MAX_DENSE // 2 if by_features else MAX_DENSE)
        if is_listable(design.shape) and not by_features and design.n_loci <= _MAX_ORDER + 5:
            if fits and dense.work < 3e7 + 1000 * design.n_possible:
                return dense
            grid_on = partial(Grid, self.template.contrasts)
            chosen = grid_on(design).chosen
            base, incidence = self._incidence(chosen, len(self.template.orders))
            base[0] = math.log(VAGUE)
            return OnGrid(design, grid_on, base, incidence, self.template)
        if fits and (by_features or dense.work < _MOST_WORK):
            return dense
        self.truncation = affordable_order(design, _FEATURES)
        return self._featured(self.truncation)

    def _featured(self, order: int) -> Featured:
        from scipy.sparse import csr_array, vstack

        design = self.sample.design
        basis = basis_on(design, order)
        if len(basis.chosen) > 2 * MAX_DENSE:
            raise LandfitError(
                f"There are {len(basis.chosen):,} alleles here, and the limit is "
                f"{2 * MAX_DENSE:,}. Choose fewer loci with Landscape.sub."
            )
        base, incidence = self._incidence(basis.chosen, order)

        def features_on(design: Design) -> Features:
            return Features.stack([features_of(basis, design), self.fixed_on(design)])

        with_level = vstack([incidence, csr_array((1, incidence.shape[1]))], format="csr")
        return Featured(design, features_on, np.append(base, math.log(VAGUE)), with_level)

    def _incidence(self, chosen: Array, n_orders: int) -> tuple[Array, Any]:
        """Which order and which weights each feature has. Higher orders get no variance."""
        from scipy.sparse import csr_array

        orders = np.count_nonzero(chosen, axis=1)
        ordered = np.flatnonzero((orders > 0) & (orders <= n_orders))
        rows, loci = np.nonzero(chosen)
        weights = n_orders + np.searchsorted(self._owners, loci) + chosen[rows, loci] - 1
        places = np.append(ordered, rows), np.append(orders[ordered] - 1, weights)
        shape = len(chosen), n_orders + len(self._owners)
        incidence = csr_array((np.ones(len(places[0])), places), shape)
        return np.where(orders > n_orders, -np.inf, 0), incidence

    def _allele_columns(self) -> Array:
        """From the alleles' hyperparameters to the log weights of their contrasts."""
        design = self.sample.design
        several = np.array(design.shape)[self._owners] > 2
        columns = np.zeros((len(several), 0))
        # One effect alone says next to nothing about its own variance.
        if self._n_orders > 1 and several.sum() <= _MAX_ALLELE_WEIGHTS:
            columns = np.eye(len(several))[:, several]
        if several.any() and find_library(design):  # all mutants of a site lack its usual allele
            usual = np.concatenate([own == own.max() for own in self.template.frequencies])
            widths = np.repeat(np.array(design.shape) > 2, design.shape)
            shared = np.zeros(len(several))
            shared[several] = 2.0 * usual[widths]
            columns = np.column_stack([columns, shared])
        return columns

    def _weights(self, x: Array) -> tuple[Array, Array]:
        """Of the loci, and of the contrasts within each. Both have a mean of 1."""
        loci, alleles = np.split(x[self._n_orders : -1], [self.sample.design.n_loci])
        loci, alleles = np.exp(loci), np.exp(self._alleles @ alleles)
        means = np.bincount(self._owners, alleles)[self._owners]
        return loci / loci.mean(), alleles / means * np.bincount(self._owners)[self._owners]

    def log_variances(self, x: Array) -> tuple[Array, Array]:
        loci, alleles = self._weights(x)
        weights = np.concatenate(self.template.weights) * loci[self._owners] * alleles
        first, n_loci = self._n_orders, len(loci)
        z = np.append(x[:first] - self._log_sums, np.log(weights))
        members = self._owners[:, None] == np.arange(n_loci)
        shares = alleles / np.bincount(self._owners)[self._owners]
        jacobian = np.zeros((len(z), len(x)))
        jacobian[:first, :first] = np.eye(first)
        jacobian[first:, first : first + n_loci] = members - loci / n_loci
        within = members.T @ (shares[:, None] * self._alleles)
        jacobian[first:, first + n_loci : -1] = self._alleles - within[self._owners]
        return z, jacobian

    def spectrum(self, x: Array) -> Spectrum:
        return self.template.with_logs(self.log_variances(x)[0])

    def scatter(self, x: Array) -> tuple[float, Array]:
        gradient = np.zeros(len(x))
        gradient[-1] = math.exp(x[-1])
        return LEAST_SCATTER + gradient[-1], gradient

    def log_prior(self, x: Array, means: Array) -> tuple[float, Array]:
        gradient = self.precision @ (self._centre - x)
        # Other models' total variance is log-uniform, with density 1 in the log of its root.
        comparable = 0.5 * math.log(2 * math.pi * (1 + 1.5**2) / 4)
        return self._constant + comparable + gradient @ (x - self._centre) / 2, gradient

    def model(self, x: Array, means: Array, unit: float = 1.0) -> Model:
        design, (loci, alleles) = self.sample.design, self._weights(x)
        by_locus = [np.resize(alleles[self._owners == i], n) for i, n in enumerate(design.shape)]
        part = SpectralComponent(
            variances=unit**2 * self.spectrum(x).order_variances,
            weights=loci,
            allele_weights=by_locus if self._alleles.size else None,
            frequencies=self.template.frequencies if find_library(design) else None,
        )
        return Spectral.of([part], unit * math.exp(x[-1] / 2))
