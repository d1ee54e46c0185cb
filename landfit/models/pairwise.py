"""An interaction between every two loci."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from landfit.data.design import Array, Design
from landfit.measures.arrays import per_design
from landfit.models.component import Roles
from landfit.models.features import Features
from landfit.models.geometry import allele_offsets, carriers, log_shells
from landfit.models.linear import LinearComponent, sum_effects
from landfit.models.model import Model

_MAX_PAIRS = 2**24  # coefficients, of one landscape and of those that are drawn together


@dataclass(frozen=True)
class PairwiseComponent(LinearComponent):
    """Σ e_ab x_a x_b over non-reference alleles a, b of different loci.

    x_a is 1 for a carrier and 0 otherwise, less one over the locus's number of alleles. So e_ab is
    f11 − f10 − f01 + f00, and the sum has no additive part.
    """

    name = "pairwise"
    label = "Pairwise"
    roles = Roles(mean="mu_p", spread="sigma_p")

    mu_p: float
    sigma_p: float

    def unsuited(self, design: Design) -> str | None:
        if design.n_loci < 2:
            return "The pairwise model needs two loci or more."
        if (count := self.n_features(design.shape)) > _MAX_PAIRS:
            return f"The pairwise model takes {_MAX_PAIRS:,} pairs of alleles; here are {count:,}."
        return None

    def n_features(self, shape: tuple[int, ...]) -> int:
        mutants = np.array(shape) - 1
        return int(mutants.sum() ** 2 - mutants @ mutants) // 2

    def features(self, design: Design) -> Features:
        return _products(design)

    def add_to(
        self, out: Array, design: Design, params: Mapping[str, Array], rng: np.random.Generator
    ) -> None:
        step = _MAX_PAIRS // self.n_features(design.shape)
        for start in range(0, out.shape[1], step):
            part = slice(start, start + step)
            super().add_to(out[:, part], design, {n: v[part] for n, v in params.items()}, rng)

    def complete(self, shape: tuple[int, ...], coefficients: Array) -> Array:
        # From the last locus back: each of its alleles multiplies a sum over the later loci.
        size, end = coefficients.shape[1], len(coefficients)
        values = np.zeros((shape[-1], size))
        for locus in reversed(range(len(shape) - 1)):
            count, later = shape[locus], shape[locus + 1 :]
            centres = _centres(later)
            start = end - (count - 1) * len(centres)
            own = coefficients[start:end].reshape(count - 1, len(centres), size)
            sums = np.array([sum_effects(np.array(later), e) - centres @ e for e in own])
            values = values - sums.sum(axis=0) / count
            values, end = np.vstack([values, *(values + sums)]), start
        return values

    def effects_by_locus(self, shape: tuple[int, ...]) -> dict[str, Array]:
        counts = np.array(shape)
        kinds = sorted(set(shape))
        mean, spread = np.zeros((2, len(shape), len(shape)))
        for mutated in kinds:
            for partner in kinds:
                if partners := shape.count(partner) - (partner == mutated):
                    # A centred allele is correlated by −1/(n − 1) between different alleles.
                    differs = _chance_to_differ(shape, mutated, partner)
                    kept = partners * (1 - differs * partner / (partner - 1)) / partner**2
                    mean[counts == mutated] += 2 / mutated * (partner - 1) * kept
                    spread[counts == mutated] += (2 - 2 / mutated) * (partner - 1) ** 2 * kept
        return {"mu_p": mean, "sigma_p": spread}

    def unit_variances(self, design: Design) -> dict[str, float]:
        n, features = design.n_observed, self.features(design)
        # Each genotype's sum of squared features, from the squares at each locus.
        total, squares = np.zeros((2, n))
        for count, alleles in zip(design.shape, design.codes.T, strict=True):
            own = (count - 1) / count**2 + (alleles > 0) * (1 - 2 / count)
            squares += own * total
            total += own
        means = features.cross(np.full(n, 1 / n))
        return {
            "mu_p": float((features @ np.ones(len(means))).var()),
            "sigma_p": max(float(squares.mean() - means @ means), 0.0),
        }


def _centres(shape: tuple[int, ...]) -> Array:
    return np.repeat(1 / np.array(shape), np.array(shape) - 1)


def _chance_to_differ(shape: tuple[int, ...], mutated: int, partner: int) -> Array:
    """For each distance, the chance that two backgrounds differ at one given locus.

    That locus has `partner` alleles, and the one that mutates has `mutated`.
    """
    others = list(shape)
    others.remove(mutated)
    backgrounds = log_shells(others)
    others.remove(partner)
    return (partner - 1) * np.exp(np.append(-np.inf, log_shells(others)) - backgrounds)


@per_design
def _products(design: Design) -> Features:
    """(A − c)(B − d), as a mixture of the 0/1 features AB, A, B and 1."""
    from scipy.sparse import csr_array, eye_array, hstack, vstack

    by_allele, centres = carriers(design), _centres(design.shape)
    by_genotype, mutants = by_allele.tocsr(), np.array(design.shape) - 1
    next_locus = np.repeat(allele_offsets(design.shape)[1:], mutants)
    first, second = np.nonzero(np.arange(len(centres)) >= next_locus[:, None])
    blocks = []
    for allele, start in enumerate(next_locus):
        rows = by_allele.indices[by_allele.indptr[allele] : by_allele.indptr[allele + 1]]
        both = by_genotype[rows][:, start:].tocoo()
        shape = design.n_observed, both.shape[1]
        blocks.append(csr_array((both.data, (rows[both.row], both.col)), shape=shape).tocsc())
    pairs = np.arange(len(first))
    shape = len(centres), len(pairs)
    singles = csr_array((-centres[second], (first, pairs)), shape=shape)
    singles += csr_array((-centres[first], (second, pairs)), shape=shape)
    mix = vstack([eye_array(len(pairs)), singles, csr_array([centres[first] * centres[second]])])
    return Features(hstack([*blocks, by_allele, csr_array(np.ones((design.n_observed, 1)))]), mix)


class Pairwise(Model):
    """Every two loci interact: f11 − f10 − f01 + f00 is drawn from N(mu_p, sigma_p²) for each pair.

    It has no additive part, so it is mostly used in a sum: `Additive() + Pairwise()`.

    Parameters
    ----------
    mu_p, sigma_p
        The mean and the standard deviation of the interactions. With several alleles, each pair of
        non-reference alleles has its own.
    noise
        The standard deviation of measurement noise.
    """

    def __init__(self, *, mu_p: float = 0.0, sigma_p: float = 1.0, noise: float = 0.0) -> None:
        super().__init__([PairwiseComponent(mu_p, sigma_p)], noise=noise)
