"""What a component of a model states about itself. Theory and inference follow from this alone."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import astuple, dataclass, fields
from functools import cached_property
from numbers import Real
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np

from landfit.data.design import Array, Design
from landfit.errors import LandfitError
from landfit.models.geometry import locus_weights

if TYPE_CHECKING:
    from scipy.sparse import csr_array

    from landfit.models.features import Features

MAX_PAIRED = 2000  # genotypes, past which a unit variance may come from a fixed sample of them


@dataclass(frozen=True)
class Roles:
    """The part that each parameter of a component plays, by name."""

    mean: str | None = None  # mean of the coefficients on `features`
    spread: str | None = None  # their standard deviation
    independent: str | None = None  # standard deviation of a draw for each genotype
    amplitude: str | None = None  # standard deviation that multiplies `covariance`
    order: str | None = None  # a whole number that shapes `covariance`

    @cached_property
    def names(self) -> tuple[str, ...]:
        return tuple(name for name in astuple(self) if name)


@dataclass(frozen=True)
class Component(ABC):
    """One Gaussian term of a model: a frozen dataclass whose fields include its parameters.

    A subclass writes the three abstract methods, and those whose docstring names one of its
    `roles`. Throughout, `design` holds the genotypes, `shape` has the number of alleles at each
    locus, and L is `n_loci`.
    """

    name: ClassVar[str]
    label: ClassVar[str]
    roles: ClassVar[Roles]
    interacts: ClassVar[bool] = True  # False if it makes no epistasis, whatever its parameters
    caveat: ClassVar[str] = ""  # what a high probability in a comparison does not show

    learns_spectrum: ClassVar[bool] = False  # True if a fit learns a variance for every order

    def __post_init__(self) -> None:
        for name, value in self.params.items():
            number = check_number(name, value, signed=name == self.roles.mean)
            if name == self.roles.order and not number.is_integer():
                raise LandfitError(f"{name} must be a whole number, 0 or more; got {value!r}.")
            object.__setattr__(self, name, int(number) if name == self.roles.order else number)

    @property
    def params(self) -> dict[str, Any]:
        return {f.name: getattr(self, f.name) for f in fields(self) if f.name in self.roles.names}

    @abstractmethod
    def add_to(
        self, out: Array, design: Design, params: Mapping[str, Array], rng: np.random.Generator
    ) -> None:
        """Draw the component, and add it to a batch of landscapes.

        Parameters
        ----------
        out
            A row for each genotype and a column for each landscape. It is changed in place.
        design
            The genotypes.
        params
            For each parameter, a value for each column.
        rng
            A NumPy generator.
        """

    @abstractmethod
    def effects_by_locus(self, shape: tuple[int, ...]) -> dict[str, Array]:
        """The mean product of one mutation's effects on two backgrounds that are d loci apart.

        Parameters
        ----------
        shape
            The number of alleles at each locus.

        Returns
        -------
        dict
            For each continuous parameter, that product per unit of its square: in row j for a
            mutation at locus j, and in column d. Anything that broadcasts to (L, L) will do.
        """

    @abstractmethod
    def unit_variances(self, design: Design) -> dict[str, float]:
        """How much variance in fitness the component makes.

        Parameters
        ----------
        design
            The genotypes over which the variance is taken.

        Returns
        -------
        dict
            For each continuous parameter, the expected variance per unit of its square.
        """

    def effect_covariance(self, shape: tuple[int, ...]) -> dict[str, Array]:
        """γ_d's numerator for d = 0…L−1: `effects_by_locus`, averaged over the mutations."""
        weights = locus_weights(shape)
        return {name: (weights * e).sum(axis=0) for name, e in self.effects_by_locus(shape).items()}

    def effect_squares(self, shape: tuple[int, ...]) -> dict[str, Array]:
        """E[s²] over the same pairs, which is γ_d's denominator.

        It varies with d only where allele counts differ.
        """
        weights = locus_weights(shape)
        return {
            name: np.broadcast_to(effects, weights.shape)[:, 0] @ weights
            for name, effects in self.effects_by_locus(shape).items()
        }

    @property
    def joins_adjacent_loci(self) -> bool:
        """True if the order in which a file lists the loci decides which of them interact."""
        return False

    def unsuited(self, design: Design) -> str | None:
        """Why the component cannot apply to this design, if it cannot."""
        return None

    def workspace(self, design: Design) -> int:
        """Bytes that drawing needs, beyond a few copies of the batch."""
        return 0

    def features(self, design: Design) -> "csr_array | Features":
        """With a `mean`: the (genotypes, coefficients) matrix that the coefficients multiply."""
        raise NotImplementedError

    def covariance(self, design: Design) -> Array:
        """With an `amplitude`: the covariance between genotypes, at amplitude 1."""
        raise NotImplementedError

    def walsh_variances(self, n_loci: int) -> Array:
        """With an `amplitude`: the variance of each of the 2^L coefficients a_U, at amplitude 1."""
        raise NotImplementedError

    def interaction_variances(self, loci: Array, agreement: Array) -> Array | None:
        """With an `amplitude`: the variance of each coefficient on `Interactions`, if it is known.

        `loci` marks the loci of each, and `agreement` is the chance that two genotypes share
        their allele at a locus. Large designs use it in place of `covariance`.
        """
        return None

    def orders(self, n_loci: int) -> list[int]:
        """With an `order`: the values that a fit may give it."""
        raise NotImplementedError

    def is_gaussian(self, n_loci: int) -> bool:
        """False where the likelihood from mean and covariance is only an approximation."""
        return True


def check_number(name: str, value: Any, *, signed: bool = False) -> float:
    if isinstance(value, bool) or not isinstance(value, Real) or not np.isfinite(float(value)):
        raise LandfitError(f"{name} must be a finite number; got {value!r}.")
    if float(value) < 0 and not signed:
        raise LandfitError(f"{name} must be 0 or more; got {value}.")
    return float(value)


def needs_two_alleles(label: str, design: Design) -> str | None:
    if design.is_biallelic:
        return None
    return f"{label} needs two alleles at every locus; these loci have up to {max(design.shape)}."
