"""`landfit analyze`: its cost beside an earlier release, and how often it warns on clean data.

    git worktree add ../released 5843b34
    LANDFIT_DATA=folder python benchmarks/analyze.py cost ../released [FILE ...]
    python benchmarks/analyze.py warnings [RUNS]

The cost is that of the whole command on one thread, each in a process of its own. It needs Unix.
"""

import os
import subprocess
import sys
import warnings
from collections import Counter
from pathlib import Path

import numpy as np

import landfit as lf

FILES = {
    "aniger_csI.csv": ["--log"],
    "tem.csv": ["--log"],
    "pfcrt.csv": [],
    "aniger.csv": ["--log"],
    "bank2016.tsv": [],
    "atlas/Phillips2021_CR6261_h1.csv": [],
    "proteingym_pesv.csv": [],
    "dimsum_abundance.txt": [],
    "atlas/Poelwijk2019.csv": [],
    "moulana2022.csv": ["--fitness", "ACE2_log10Kd", "--lower-is-fitter"],
    "sarkisyan2016_gfp.tsv": [],
    "phillips2021_h3.csv": [],
    "wu2016_gb1.csv": [],
}
REFERENCE = [
    lf.RMF(mu_a=1, sigma_a=0.3, sigma_hoc=0.5),
    lf.IMF(mu_a=1, sigma_a=0.3, mu_c=1, sigma_c=0.3, noise=0.2),
    lf.EMF(mu_a=1, sigma_a=0.3, mu_e=1, sigma_e=0.3),
    lf.NK(k=1, noise=0.1),
    lf.NK(k=2, noise=0.1),
]
HERE = Path(__file__).resolve().parents[1]


def run(checkout: Path, file: str) -> tuple[float, float]:
    """CPU seconds, and peak memory in GB."""
    path = Path(os.environ["LANDFIT_DATA"], file).resolve()
    words = ["analyze", str(path), *FILES.get(file, []), "--seed", "0", "--workers", "1"]
    process = subprocess.Popen(
        [sys.executable, "-m", "landfit", *words],
        cwd=checkout,
        env=os.environ | {"PYTHONPATH": str(checkout), "OPENBLAS_NUM_THREADS": "1"},
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
    )
    _, status, used = os.wait4(process.pid, 0)
    if status:
        raise SystemExit(f"landfit {' '.join(words)} failed in {checkout}.")
    unit = 1 if sys.platform == "darwin" else 1024
    return used.ru_utime + used.ru_stime, used.ru_maxrss * unit / 1e9


def cost(released: str, *files: str) -> None:
    checkouts = Path(released).resolve(), HERE
    for checkout in checkouts:  # the first runs compile, for two alleles and for more
        run(checkout, "pfcrt.csv")
        run(checkout, "bank2016.tsv")
    print("| File | Released, s | Now, s | Ratio | Released, GB | Now, GB |")
    print("|---|---|---|---|---|---|")
    for file in files or FILES:
        (before, held), (now, holds) = (run(checkout, file) for checkout in checkouts)
        cells = f"{before:.1f} | {now:.1f} | {now / before:.1f} | {held:.2f} | {holds:.2f}"
        print(f"| {file} | {cells} |", flush=True)


def clean_runs(runs: str = "12") -> None:
    """Complete landscapes of 5 to 8 loci; every other one has known errors as well."""
    warnings.simplefilter("ignore", lf.LandfitWarning)
    print("| Model | Runs without a warning | False curves | Model named as the best |")
    print("|---|---|---|---|")
    seen: Counter[str] = Counter()
    for number, model in enumerate(REFERENCE):
        quiet = curves = named = 0
        for seed in range(int(runs)):
            rng = np.random.default_rng([number, seed])
            land = model.simulate(5 + seed // 2 % 4, rng=rng)
            if seed % 2:
                errors = np.full(land.n_observed, 0.05 * land.fitness.std())
                land = land.with_fitness(rng.normal(land.fitness, errors), errors)
            found = lf.analyze(land, rng=seed, workers=1)
            quiet += not found.warnings
            curves += bool(found.found("nonlinear"))
            named += (
                found.deciding[0].best == model.name and "probability" in found.answers["models"]
            )
            seen.update(f"{model.label}: {text[:90]}" for text in found.warnings)
        print(f"| {model} | {quiet} of {runs} | {curves} | {named} |", flush=True)
    for text, times in seen.most_common():
        print(times, text)


if __name__ == "__main__":
    {"cost": cost, "warnings": clean_runs}[sys.argv[1]](*sys.argv[2:])
