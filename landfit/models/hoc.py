"""The House of Cards (Kingman 1978): no genotype says anything about another."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from landfit.data.design import Array, Design
from landfit.models.component import Component, Roles
from landfit.models.model import Model
from landfit.models.noise import noise


@dataclass(frozen=True)
class HoCComponent(Component):
    name = "hoc"
    label = "HoC"
    roles = Roles(independent="sigma_hoc")

    sigma_hoc: float

    def add_to(
        self, out: Array, design: Design, params: Mapping[str, Array], rng: np.random.Generator
    ) -> None:
        add_independent(out, params["sigma_hoc"], rng)

    def effects_by_locus(self, shape: tuple[int, ...]) -> dict[str, Array]:
        return {"sigma_hoc": independent_effects(len(shape))}

    def unit_variances(self, design: Design) -> dict[str, float]:
        return {"sigma_hoc": 1 - 1 / design.n_observed}


def add_independent(out: Array, sigma: Array, rng: np.random.Generator) -> None:
    """Add an independent normal draw to each value of a batch.

    Parameters
    ----------
    out, rng
        As in `Component.add_to`.
    sigma
        The standard deviation of the draws, for each column of `out`.
    """
    if sigma.any():
        out += noise(np.reshape(sigma, (1, -1)), out.shape, rng)


def independent_effects(n_loci: int) -> Array:
    """`Component.effects_by_locus` when each genotype has its own draw of variance 1.

    Parameters
    ----------
    n_loci
        The number of loci.

    Returns
    -------
    ndarray
        For each distance from 0: 2 on the same background, and 0 on any other.
    """
    return 2.0 * (np.arange(n_loci) == 0)


class HoC(Model):
    """House of Cards: each genotype has its own fitness, drawn from N(0, sigma_hoc²).

    Parameters
    ----------
    sigma_hoc
        The standard deviation of each genotype's own draw.
    noise
        The standard deviation of measurement noise.
    """

    def __init__(self, *, sigma_hoc: float = 1.0, noise: float = 0.0) -> None:
        super().__init__([HoCComponent(sigma_hoc)], noise=noise)
