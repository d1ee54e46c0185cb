"""Measure coverage, error, model choice and the level and power of the fit test, by simulation.

    python benchmarks/calibration.py [--replicates 160] [SECTION ...]

It prints Markdown tables; each figure has its standard error in brackets.
"""

import argparse
import time
import warnings
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from itertools import product

import numpy as np
import pandas as pd
from scipy import stats

import landfit as lf
from landfit._util.seeds import child_seed
from landfit.data.design import Design
from landfit.engine.priors import SharePrior
from landfit.engine.terms import Terms
from landfit.models import DEFAULT_MODELS, as_model

ADDITIVE = {"mu_a": 1, "sigma_a": 0.3}
REFERENCE = {
    "RMF": lf.RMF(**ADDITIVE, sigma_hoc=0.5),
    "IMF": lf.IMF(**ADDITIVE, mu_c=1, sigma_c=0.3, noise=0.2),
    "EMF": lf.EMF(**ADDITIVE, mu_e=1, sigma_e=0.3),
    "NK, K = 1": lf.NK(k=1, noise=0.1),
    "NK, K = 2": lf.NK(k=2, noise=0.1),
}
# Away from the references: weak signals, variances of 0, other units.
OTHER = {
    "RMF, weak": lf.RMF(mu_a=0.2, sigma_a=0.1, sigma_hoc=1),
    "RMF, σ_a = 0, × 1,000": lf.RMF(mu_a=-1000, sigma_a=0, sigma_hoc=500),
    "IMF, weak": lf.IMF(**ADDITIVE, mu_c=0.2, sigma_c=0.1, noise=0.5),
    "EMF, μ_e = 0": lf.EMF(**ADDITIVE, mu_e=0, sigma_e=0.5),
    "NK, K = 3, noisy": lf.NK(k=3, noise=0.7),
}
ALL_PAIRS = lf.Additive(mu_a=0, sigma_a=1) + lf.Pairwise(sigma_p=0.7, noise=0.1)
FEWER = {"moments": 0.5, "ml": 0.5, "abc": 1, "mcmc": 2, "smc": 2}  # divides the replicates


def observed(model, n_loci, seed, condition="complete"):
    rng = np.random.default_rng(child_seed(seed, f"{model!r} {n_loci} {condition}"))
    land = model.simulate(n_loci, rng=rng)
    if condition == "30% gaps":
        return land.take(np.sort(rng.permutation(land.n_observed)[: round(0.7 * land.n_observed)]))
    if condition == "rounded":
        return land.with_fitness(land.fitness.round())
    if condition == "unequal errors":
        se = 0.3 * rng.lognormal(sigma=0.6, size=land.n_observed)
        return land.with_fitness(land.fitness + rng.normal(0, se), se)
    return land


def share(outcomes):
    mean = np.mean(outcomes)
    return f"{100 * mean:.1f} ({100 * np.sqrt(mean * (1 - mean) / len(outcomes)):.1f})"


def one_fit(model, n_loci, method, condition, seed):
    land = observed(model, n_loci, seed, condition)
    fit = lf.fit(land, model.name, method=method, rng=seed, workers=1)
    known = 0 if land.se is None else np.sqrt(np.mean(land.se**2))
    truth = pd.Series({**model.params, "sigma_noise": np.hypot(model.noise, known)})
    truth, interval = truth[fit.params.index], fit.conf_int()
    return truth.between(interval.low, interval.high + 1e-12), fit.params - truth


def coverage_table(repeat, cases, fewer):
    rows, errors = {}, {}
    for label, model, n_loci, condition in cases:
        for method in fewer:
            fits = repeat(partial(one_fit, model, n_loci, method, condition), fewer[method])
            covered, missed = (pd.DataFrame(column) for column in zip(*fits, strict=True))
            for name in covered:
                rows.setdefault((label, n_loci, name), {})[method] = share(covered[name])
            errors[label, n_loci, method] = missed
    return table(rows, ["Model", "L", "Parameter"]), errors


def coverage(repeat):
    """Coverage of 95% intervals on the reference landscapes, in percent"""
    cases = [(k, model, n, "complete") for n in (5, 8) for k, model in REFERENCE.items()]
    covered, errors = coverage_table(repeat, cases, FEWER)
    row = {}
    for method in FEWER:
        squares = errors["RMF", 5, method]["sigma_hoc"] ** 2
        rmse = np.sqrt(squares.mean())
        row[method] = f"{rmse:.3f} ({squares.sem() / (2 * rmse):.3f})"
    return f"{covered}\n\n{table({('σ_hoc, L = 5',): row}, ['RMSE'])}"


def robustness(repeat):
    """Coverage of 95% intervals elsewhere, in percent"""
    cases = [(label, model, 5, "complete") for label, model in OTHER.items()]
    for condition in ("30% gaps", "unequal errors"):
        cases += [
            (f"{label}, {condition}", REFERENCE[label], 6, condition)
            for label in ("RMF", "IMF", "NK, K = 2")
        ]
    return coverage_table(repeat, cases, {"moments": 1, "ml": 2, "abc": 2})[0]


def from_prior(name, n_loci, rng):
    """Parameters drawn from the default prior, and a landscape that has them."""
    prior = SharePrior(Terms(as_model(name), Design((2,) * n_loci)))
    drawn = prior.from_normal(rng.standard_normal((1, len(prior.names))))
    truth = {parameter: value[0] for parameter, value in drawn.items()}
    return truth, as_model(name).with_params(**truth).simulate(n_loci, rng=rng)


def one_choice(source, n_loci, method, seed):
    # The four models are equally common, and NK alternates between its two references.
    model = REFERENCE[["RMF", "IMF", "EMF", f"NK, K = {1 + seed // 4 % 2}"][seed % 4]]
    if source == "prior":
        _, land = from_prior(model.name, n_loci, np.random.default_rng(child_seed(seed, source)))
    else:
        land = observed(model, n_loci, seed)
    return lf.compare(land, method=method, rng=seed, workers=1).best == model.name


def choice(repeat):
    """True model chosen, in percent"""
    rows = {
        (source, method): {
            f"L = {n}": share(repeat(partial(one_choice, source, n, method), fewer)) for n in (5, 8)
        }
        for source in ("reference", "prior")
        for method, fewer in (("likelihood", 0.5), ("abc", 1))
    }
    return table(rows, ["Landscapes", "Method"])


def one_test(model, tested, n_loci, condition, seed):
    land = observed(model, n_loci, seed, condition)
    return lf.goodness_of_fit(land, tested, rng=seed, workers=1).rejected


def level(repeat):
    """A true model rejected at the 5% level, in percent"""
    conditions = {"complete": 0.4, "30% gaps": 0.4, "rounded": 0.8, "unequal errors": 2}
    rows = {
        (label, n): {
            condition: share(repeat(partial(one_test, model, model.name, n, condition), fewer))
            for condition, fewer in conditions.items()
        }
        for n in (5, 7)
        for label, model in REFERENCE.items()
    }
    return table(rows, ["Model", "L"])


def one_ratio(model, alternative, seed):
    land = observed(model, 5, seed)
    return lf.likelihood_ratio_test(land, "rmf", alternative, rng=seed, workers=1).pvalue <= 0.05


def power(repeat):
    """RMF rejected at the 5% level, in percent"""
    rows = {}
    for label, model in REFERENCE.items():
        other = "imf" if label == "RMF" else model.name
        rows[(label,)] = {
            "fit test, L = 6": share(repeat(partial(one_test, model, "rmf", 6, "complete"), 1)),
            "likelihood ratio, L = 5": share(repeat(partial(one_ratio, model, other), 1)),
        }
    return table(rows, ["True model"])


def replicated(n_loci, copies, unevenness, seed):
    """An additive landscape, measured on several days that each add their own offset."""
    rng = np.random.default_rng(child_seed(seed, f"{n_loci} {copies} {unevenness}"))
    land = lf.Additive(**ADDITIVE).simulate(n_loci, rng=rng)
    sd = 0.3 * rng.lognormal(sigma=unevenness, size=(land.n_observed, 1))
    values = land.fitness[:, None] + rng.normal(0, sd, (land.n_observed, copies))
    return lf.Landscape(land.genotypes, values + rng.normal(0, 0.3, copies))


def one_additive(n_loci, copies, unevenness, seed):
    land = replicated(n_loci, copies, unevenness, seed)
    options = {"rng": seed, "workers": 1}
    ratio = lf.likelihood_ratio_test(land, "additive", "rmf", simulations=199, **options)
    found = {
        "fit test": lf.goodness_of_fit(land, "additive", **options).rejected,
        "ratio against RMF": ratio.pvalue <= 0.05,
    }
    for method in ("ml", "moments"):
        low = lf.fit(land, "rmf", method=method, **options).conf_int().low["sigma_hoc"]
        found[f"σ_hoc > 0, {method}"] = low > 0
    return found


def replicates(repeat):
    """Epistasis found in additive landscapes with replicates, in percent"""
    rows = {}
    for n_loci, copies, unevenness in ((4, 2, 0), (5, 2, 0), (7, 2, 0), (5, 2, 0.6), (5, 3, 0.6)):
        found = pd.DataFrame(repeat(partial(one_additive, n_loci, copies, unevenness), 0.4))
        key = n_loci, copies, "unequal" if unevenness else "equal"
        rows[key] = {name: share(outcomes) for name, outcomes in found.items()}
    return table(rows, ["L", "Replicates", "Noise"])


def one_pairing(model, n_loci, seed):
    land = observed(model, n_loci, seed)
    choice = lf.compare(land, [*DEFAULT_MODELS, "additive+pairwise"], rng=seed, workers=1)
    evidence = choice.log_evidence
    wins = evidence[[*DEFAULT_MODELS]].idxmax() == "nk"
    return {
        "NK wins": wins,
        "NK wins and passes": wins and not choice.tests["nk"].rejected,
        "NK beats Additive + Pairwise": evidence["nk"] > evidence["additive+pairwise"],
        "Additive + Pairwise is rejected": choice.tests["additive+pairwise"].rejected,
    }


def pairs(repeat):
    """Many weak pairs against a few strong ones, in percent"""
    models = {"all pairs": ALL_PAIRS, "NK, K = 1": REFERENCE["NK, K = 1"]}
    rows = {}
    for (label, model), n_loci in product(models.items(), (5, 6, 8)):
        found = pd.DataFrame(repeat(partial(one_pairing, model, n_loci), 4))
        rows[label, n_loci] = {name: share(outcomes) for name, outcomes in found.items()}
    return table(rows, ["True model", "L"])


def one_rank(name, method, seed):
    """Where the truth falls in its posterior, for a landscape drawn from the default prior."""
    rng = np.random.default_rng(child_seed(seed, name))
    truth, land = from_prior(name, 5, rng)
    draws = lf.fit(land, name, method=method, rng=seed, workers=1).draws
    return {
        parameter: draws.weight @ ((draws[parameter] < v) + rng.random() * (draws[parameter] == v))
        for parameter, v in truth.items()
    }


def prior(repeat):
    """Simulation-based calibration, L = 5: coverage in percent; p-value that ranks are uniform"""
    rows = {}
    for name in ("rmf", "imf", "emf", "nk"):
        for method in ("mcmc", "abc", "smc"):
            ranks = pd.DataFrame(repeat(partial(one_rank, name, method), 2 * FEWER[method]))
            for parameter, rank in ranks.items():
                uniform = stats.kstest(rank, "uniform").pvalue
                cell = f"{share(rank.between(0.025, 0.975))}; {uniform:.2f}"
                rows.setdefault((name.upper(), parameter), {})[method] = cell
    return table(rows, ["Model", "Parameter"])


def timing(repeat):
    """Processor seconds on one thread at L = 5, warm, for the slowest of the four models"""
    jobs = {f"fit, {m}": partial(lf.fit, method=m) for m in FEWER}
    jobs["fit test"] = lf.goodness_of_fit
    for method in ("likelihood", "abc"):
        jobs[f"compare, {method}"] = lambda land, _, m=method, **how: lf.compare(
            land, method=m, **how
        )
    rows = {}
    for label, job in jobs.items():
        job(observed(REFERENCE["NK, K = 2"], 5, 0), "nk", rng=0)
        seconds = []
        for model in REFERENCE.values():
            land, start = observed(model, 5, 1), time.process_time()
            job(land, model.name, rng=1, workers=1)
            seconds.append(time.process_time() - start)
        rows[(label,)] = {"seconds": f"{max(seconds):.2f}"}
    return table(rows, ["Call"])


def table(rows, heads):
    columns = list(dict.fromkeys(column for row in rows.values() for column in row))
    lines = [[*heads, *columns], ["---"] * (len(heads) + len(columns))]
    lines += [[*map(str, key), *(row.get(c, "") for c in columns)] for key, row in rows.items()]
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)


def quiet():
    warnings.simplefilter("ignore", lf.LandfitWarning)


def main():
    every = coverage, robustness, choice, level, power, replicates, pairs, prior, timing
    sections = {section.__name__: section for section in every}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sections", nargs="*", help=f"of {', '.join(sections)}; all by default")
    parser.add_argument("--replicates", type=int, default=160)
    parser.add_argument("--processes", type=int, default=None)
    options = parser.parse_args()
    quiet()
    with ProcessPoolExecutor(options.processes, initializer=quiet) as pool:

        def repeat(job, fewer):
            return list(pool.map(job, range(round(options.replicates / fewer))))

        for name in options.sections or sections:
            print(f"## {sections[name].__doc__}\n\n{sections[name](repeat)}\n", flush=True)


if __name__ == "__main__":
    main()
