"""Thin whole landscapes at random, and compare what is estimated with the truth.

    python benchmarks/thinning.py [--replicates 100] [--part PART ...]

The published landscapes are read from the folder LANDFIT_DATA. Figures in brackets are standard
errors. The exit status is 1 if a target is missed. With --beside this script also runs under an
earlier landfit, so it imports at the top only what every version has.
"""

import argparse
import json
import os
import resource
import subprocess
import sys
import time
from pathlib import Path

import numpy as np

import landfit as lf
from landfit.errors import silenced

ADDITIVE = {"mu_a": 1, "sigma_a": 0.3}
REFERENCES = {
    "RMF": lf.RMF(**ADDITIVE, sigma_hoc=0.5),
    "IMF": lf.IMF(**ADDITIVE, mu_c=1, sigma_c=0.3).with_params(sigma_noise=0.2),
    "EMF": lf.EMF(**ADDITIVE, mu_e=1, sigma_e=0.3),
    "NK, K = 1": lf.NK(k=1).with_params(sigma_noise=0.1),
    "NK, K = 2": lf.NK(k=2).with_params(sigma_noise=0.1),
}
HARDER = {"House of Cards": lf.HoC(), "NK, K = 4": lf.NK(k=4)}
PUBLISHED = {
    "Bank 2016": "bank2016.tsv",
    "Wu 2020, HK68": "atlas/Wu2020_HK68.csv",
    "Lunzer 2005": "atlas/Lunzer2005_fitness.csv",
    "Poelwijk 2019": "atlas/Poelwijk2019.csv",
}
KEPT = 150
OTHERS = ["gamma_star", "peaks", "chain_steps"]


def print_row(*cells):
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def print_header(*cells):
    print()
    print_row(*cells)
    print_row(*["---"] * len(cells))


def mean_and_error(values, style=".3f"):
    return f"{np.mean(values):{style}} ({np.std(values, ddof=1) / np.sqrt(len(values)):{style}})"


def holds(estimate, truth):
    low, high = estimate.conf_int()
    return low - 1e-9 <= truth <= high + 1e-9


def thin(model, size, replicates, rng):
    """For each method, rows of (truth, estimate, low, high); and which other intervals held."""
    trials, others = {"gp": [], "rho": [], "squares": []}, []
    for _ in range(replicates):
        whole = model.simulate(10, rng=rng)
        truth = lf.measure(whole, ["gamma", "gamma_matrix", *OTHERS])
        land = whole.take(np.sort(rng.choice(whole.n_observed, size, replace=False)))
        found = {name: lf.estimate_gamma(land, method=name, rng=rng, workers=1) for name in trials}
        for name, result in found.items():
            trials[name].append((truth["gamma"], result.estimate, *result.conf_int()))
        matrix = np.asarray(truth["gamma_matrix"])
        cells = np.argwhere(np.isfinite(matrix))
        by_locus = np.mean([holds(found["gp"].gamma_matrix[i][j], matrix[i, j]) for i, j in cells])
        others.append([*(holds(found["gp"].measures[m], truth[m]) for m in OTHERS), by_locus])
    return {name: np.array(rows) for name, rows in trials.items()}, np.mean(others, axis=0)


def models(options, rng):
    from landfit.inference.gamma.planning import score_trials

    replicates = options.replicates
    # The targets: the error as a share of that of "rho", and the coverage.
    cases = [(name, model, 150, (0.5, 0.9)) for name, model in REFERENCES.items()]
    cases += [(name, model, 150, None) for name, model in HARDER.items()]
    print_header(
        *("Landscape", "Kept", "RMSE, gp", "RMSE, rho", "Coverage, gp", "Width, gp"),
        *("Coverage, rho and squares", "Coverage of γ*, peaks, chain steps, γ_{i→j}", "Targets"),
    )
    for name, model, size, target in cases:
        trials, others = thin(model, size, replicates, rng)
        gp, rho, squares = map(score_trials, trials.values())
        truth, estimate, low, high = trials["gp"].T
        rmse_error = np.std((estimate - truth) ** 2) / np.sqrt(replicates) / (2 * gp["rmse"])
        met = target is None or (
            gp["rmse"] <= min(0.08, target[0] * rho["rmse"]) and gp["coverage"] >= target[1]
        )
        print_row(
            name,
            size,
            f"{gp['rmse']:.3f} ({rmse_error:.3f})",
            f"{rho['rmse']:.2f}",
            mean_and_error((low <= truth) & (truth <= high), ".0%"),
            f"{gp['width']:.2f}",
            ", ".join(f"{m['coverage']:.0%}" if m["estimable"] else "none" for m in (rho, squares)),
            ", ".join(f"{share:.0%}" for share in others),
            "none" if target is None else "met" if met else "MISSED",
        )
        yield met


def published_trials(options):
    """By landscape, replicate and measure: the truth, the estimate and its interval."""
    found = []
    for number, (name, file) in enumerate(PUBLISHED.items()):
        if name not in options.only:
            continue
        whole = lf.read(Path(os.environ["LANDFIT_DATA"]) / file)
        # Where a few genotypes are missing, the truth is that of the others.
        truth = lf.measure(whole, ["gamma", "gamma_star", "peaks"])
        found.append([])
        for replicate in range(options.replicates):
            rng = np.random.default_rng([options.seed, number, replicate])
            land = whole.take(np.sort(rng.choice(whole.n_observed, KEPT, replace=False)))
            result = lf.estimate_gamma(land, method="gp", rng=replicate, workers=1)
            own = {"gamma": result.gamma, **result.measures}
            found[-1].append([[float(truth[m]), own[m].value, *own[m].conf_int()] for m in truth])
    return found


def published(options, rng):
    """Beside an earlier version, if one is given, on the same genotypes."""
    versions = {"this": np.array(published_trials(options))}
    if options.beside:
        words = ["--raw", "--replicates", str(options.replicates), "--seed", str(options.seed)]
        words += ["--only", *options.only]
        settings = os.environ | {"PYTHONPATH": options.beside}
        printed = subprocess.check_output([sys.executable, __file__, *words], env=settings)
        versions["earlier"] = np.array(json.loads(printed))
    errors, held = {}, {}
    for version, trials in versions.items():
        truth, estimate, low, high = np.moveaxis(trials, -1, 0)
        errors[version] = np.sqrt(((estimate - truth) ** 2).mean(axis=1))
        held[version] = ((low - 1e-9 <= truth) & (truth <= high + 1e-9)).sum(axis=1)
    print_header(
        *("Landscape", "Version", "RMSE of γ, γ*, peaks"),
        *(f"Intervals that hold, of {options.replicates}", "Target"),
    )
    for row, name in enumerate(name for name in PUBLISHED if name in options.only):
        met = held["this"][row].min() >= 0.85 * options.replicates
        met &= errors["this"][row, 0] == min(own[row, 0] for own in errors.values())
        for version in versions:
            print_row(
                name,
                version,
                "{:.3f}, {:.3f}, {:.1f}".format(*errors[version][row]),
                ", ".join(map(str, held[version][row])),
                ("met" if met else "MISSED") * (version == "this"),
            )
        yield met
    if options.beside and len(options.only) == len(PUBLISHED):
        ratio = errors["this"][:, 1].mean() / errors["earlier"][:, 1].mean()
        print(f"\nOn average, the error of γ* is {ratio:.2f} of the earlier version's.")
        yield ratio <= 0.5


def noise(options, rng):
    """At 8 loci, with known errors that lower γ by 0.2."""
    print_header(
        *("Landscape", "Bias as measured", "Bias corrected", "Coverage of γ"),
        *("Coverage of γ*, peaks, chain steps", "Target"),
    )
    for name in ("RMF", "IMF", "NK, K = 2"):
        rows = []
        for _ in range(options.replicates):
            whole = REFERENCES[name].simulate(8, rng=rng)
            truth = lf.measure(whole, ["gamma", "mean_squared_effect", *OTHERS])
            gamma = truth["gamma"]
            se = np.sqrt(truth["mean_squared_effect"] * 0.1 / (gamma - 0.2))
            land = whole.with_fitness(rng.normal(whole.fitness, se), np.full(whole.n_observed, se))
            report = lf.noise_report(land, rng=rng, workers=1)
            errors = report.measured["gamma"] - gamma, report.corrected["gamma"].value - gamma
            rows.append(
                [*errors, *(holds(report.corrected[m], truth[m]) for m in ["gamma", *OTHERS])]
            )
        measured, corrected, covered, *others = np.transpose(rows)
        met = abs(corrected.mean()) < 0.03
        print_row(
            name,
            mean_and_error(measured),
            mean_and_error(corrected),
            mean_and_error(covered, ".0%"),
            ", ".join(f"{column.mean():.0%}" for column in others),
            "met" if met else "MISSED",
        )
        yield met


def stated(options, rng):
    """At 7 loci, with stated errors that are exact, or those of each genotype's triplicates."""
    print_header(
        "Landscape", "Noise", "Errors", "Bias corrected", "Coverage of γ", "Epistasis found"
    )
    for name, model in {"Additive": lf.Additive(**ADDITIVE), "IMF": REFERENCES["IMF"]}.items():
        for unevenness, is_exact in ((0.5, True), (0, False), (0.5, False)):
            rows = []
            for _ in range(options.replicates):
                whole = model.simulate(7, rng=rng)
                sd = 0.4 * rng.lognormal(-(unevenness**2), unevenness, whole.n_observed)
                values = rng.normal(whole.fitness, sd * 3**0.5, (3, whole.n_observed))
                se = sd if is_exact else values.std(axis=0, ddof=1) / 3**0.5
                rec = lf.reconstruct(whole.with_fitness(values.mean(axis=0), se), rng=rng)
                gamma = rec.measure(["gamma"], level="true").iloc[0] - lf.measure(whole)["gamma"]
                found = bool(rec.findings.found["beyond_noise"])
                rows.append([gamma.estimate, gamma.low <= 0 <= gamma.high, found])
            bias, covered, found = np.transpose(rows)
            print_row(
                name,
                "unequal" if unevenness else "equal",
                "exact" if is_exact else "of triplicates",
                mean_and_error(bias),
                mean_and_error(covered, ".0%"),
                mean_and_error(found, ".0%"),
            )
    return []


def scattered(options, rng):
    """3,000 genotypes over 30 loci, once for each model."""
    from landfit.inference.gamma.planning import simulate_sample

    print_header("Landscape", "True γ", "Estimate", "Interval", "CPU seconds", "Peak MB", "Target")
    for name, model in REFERENCES.items():
        land, truth = simulate_sample(model, (2,) * 30, 3000, rng)
        start = time.process_time()
        found = lf.estimate_gamma(land, rng=rng, workers=1)
        seconds = time.process_time() - start
        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
        megabytes = peak / (2**20 if sys.platform == "darwin" else 2**10)
        met = holds(found, truth) and megabytes < 2000
        print_row(
            name,
            f"{truth:.3f}",
            f"{found.estimate:.3f}",
            "{:.3f} to {:.3f}".format(*found.conf_int()),
            f"{seconds:.0f}",
            f"{megabytes:.0f}",
            "met" if met else "MISSED",
        )
        yield met


def main():
    parts = {part.__name__: part for part in (models, published, noise, stated, scattered)}
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--replicates", type=int, default=100)
    parser.add_argument("--part", nargs="+", choices=parts, default=list(parts))
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--beside", metavar="FOLDER", help="a checkout of an earlier landfit")
    parser.add_argument("--only", nargs="+", choices=PUBLISHED, default=list(PUBLISHED))
    parser.add_argument("--raw", action="store_true", help="print the published trials as JSON")
    options = parser.parse_args()
    if "published" in options.part and "LANDFIT_DATA" not in os.environ:
        parser.error("set LANDFIT_DATA to the folder of published landscapes")
    with silenced():
        if options.raw:
            print(json.dumps(published_trials(options)))
            return 0
        met = [
            outcome
            for name in options.part
            for outcome in parts[name](options, np.random.default_rng(options.seed))
        ]
    return 0 if all(met) else 1


if __name__ == "__main__":
    sys.exit(main())
