"""Are the pairs and γ before a curve right on thousands of genotypes, where a slight bend shows?

    python benchmarks/large_grids.py [--replicates 2]

Each model is measured behind each curve, on 12 or 13 loci. Two of the curves are not of the family
that landfit fits. It prints a Markdown table, and exits with 1 if over 5% of named pairs are false.
"""

import argparse
import sys
from itertools import combinations, product

import numpy as np

import landfit as lf
from landfit.errors import silenced

MODELS = {
    "Additive": lf.Additive(mu_a=0.5, sigma_a=1),
    "IMF": lf.IMF(mu_a=1, sigma_a=0.3, mu_c=0.5, sigma_c=0.3),
    "NK, K = 1": lf.NK(k=1),
    "NK, K = 3": lf.NK(k=3),
}
CURVES = [
    lambda z: 4 / (1 + np.exp(-1.5 * z - 0.5)),
    lambda z: np.logaddexp(0, 2 * z),
    lambda z: np.exp(0.6 * z),
    lambda z: 3 * np.log(z + 6),
    lambda z: 2 * np.arctan(z + 0.5),
]
NOISE = 0.08


def interacting(land):
    spins = dict(zip(land.loci, 2.0 * land.design.codes.T - 1, strict=True))
    pairs = combinations(land.loci, 2)
    return {(i, j) for i, j in pairs if abs((spins[i] * spins[j]) @ land.fitness) > 1e-6}


def trial(model, curve, rng):
    """Counts of the real pairs, of those named, and of false ones; and the error of γ."""
    land = model.simulate(int(rng.integers(12, 14)), rng=rng)
    values = rng.normal(curve((land.fitness - land.fitness.mean()) / land.fitness.std()), NOISE)
    measured = land.with_fitness(values, np.full(len(values), NOISE) if rng.integers(2) else None)
    kept = rng.choice(len(values), rng.integers(3000, len(values)), replace=False)
    overview = lf.reconstruct(measured.take(np.sort(kept))).overview
    real, named = interacting(land), set(overview.interactions.loci)
    error = overview.gamma.estimate["latent"] - lf.measure(land, ["gamma"])["gamma"]
    return len(real), len(named & real), len(named - real), error


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--replicates", type=int, default=2)
    runs = list(product(range(len(CURVES)), range(parser.parse_args().replicates)))
    print("| Model | Pairs that interact | Named | Named falsely | Largest error of γ |")
    print("|---|---|---|---|---|")
    is_missed = False
    for number, (label, model) in enumerate(MODELS.items()):
        rows = [trial(model, CURVES[c], np.random.default_rng([number, c, r])) for c, r in runs]
        *counts, errors = np.transpose(rows)
        real, found, false = np.sum(counts, axis=1).astype(int)
        print(f"| {label} | {real} | {found} | {false} | {np.abs(errors).max():.3f} |", flush=True)
        is_missed |= false > 0.05 * (found + false)
    return int(is_missed)


if __name__ == "__main__":
    with silenced():
        sys.exit(main())
