"""Fits, fit tests, comparisons and likelihood-ratio tests."""

import math
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from landfit._util.labels import METHOD_LABELS, measure_label, parameter_meaning
from landfit.data.reading import count
from landfit.inference.results import (
    SIGNIFICANCE,
    Comparison,
    Fit,
    GoodnessOfFit,
    LikelihoodRatioTest,
)
from landfit.models import Assay
from landfit.models.named import model_label
from landfit.report.document import (
    MISSING,
    Bullets,
    Section,
    Table,
    alike,
    fixed,
    join,
    listed,
    probability,
    pvalue,
    with_interval,
)

_MAX_FAILURES = 2
_MAX_LOCI = 15
_TIED = 0.95  # a Bayes factor that rounds to 1
_STATISTICS = {"aic": "AIC", "bic": "BIC", "r_hat": "R-hat", "ess": "effective sample size"}


def estimates_of(fit: Fit) -> dict[str, str]:
    ends = fit.conf_int().reindex(fit.params.index)
    return {name: with_interval(value, *ends.loc[name]) for name, value in fit.params.items()}


def fit_sections(fit: Fit) -> list[Section]:
    rows = [(name, cell, parameter_meaning(name)) for name, cell in estimates_of(fit).items()]
    parts: list[str | Table] = [
        Table(("parameter", "estimate [95% interval]", ""), rows, prose=True)
    ]
    if fit.scatter is not None:
        known, beyond = (with_interval(*row) for _, row in fit.scatter.iterrows())
        parts.append(f"The known error of a genotype is {known}; the scatter beyond it, {beyond}.")
    if fit.statistics:
        parts.append("; ".join(_statistic(*item) for item in fit.statistics.items()) + ".")
    if fit.n_used:
        parts.append(f"The fit rests on {count(fit.n_used, 'genotype')}.")
    title = f"{fit.model.label}, fitted by {METHOD_LABELS[fit.method]}"
    return [Section(title, parts), *_assay(fit), *_locus_shares(fit), *_prior(fit.prior)]


def _assay(fit: Fit) -> list[Section]:
    assay, curve = fit.assay, fit.curve
    if not (curve and fit.assay_is_fitted):
        return [Section("Assay", [f"As given: {assay}"])] if assay != Assay() else []
    words = [f"The curve {curve.shape}. A bend has probability {probability(curve.probability)}."]
    for name, limit in zip(("lower", "upper"), assay.limits, strict=True):
        if math.isfinite(limit):
            piled = count(int(np.isclose(fit.landscape.fitness, limit).sum()), "genotype")
            words.append(f"The {name} limit of detection, {limit:.4g}, holds {piled}.")
    if assay.noise:
        low, high = alike(*assay.noise_at(curve.band.estimate.iloc[[0, -1]]))
        size = f"runs from {low} at its low end to {high} at its high end"
        words.append(f"Noise after the curve {size if low != high else f'is {low}'}.")
    if assay.outliers:
        share, size = f"{assay.outliers:.1%}", alike(assay.outlier_size)[0]
        words.append(f"About {share} of the values are outliers, off by about {size}.")
    return [Section("Assay", [" ".join(words)])]


def _locus_shares(fit: Fit) -> list[Section]:
    if fit.locus_shares is None:
        return []
    shares = fit.locus_shares.sort_values("estimate", ascending=False, kind="stable")
    rows = [(str(name), with_interval(*row)) for name, row in shares[:_MAX_LOCI].iterrows()]
    parts: list[str | Table] = [Table(("locus", "share [95% interval]"), rows, prose=True)]
    if len(shares) > _MAX_LOCI:
        parts.append(f"These are the largest {_MAX_LOCI} of {len(shares):,}; see locus_shares.")
    return [Section("Each locus's share of the epistatic variance", parts)]


def _statistic(name: str, value: float) -> str:
    shown = (
        fixed(value, 0 if value % 1 == 0 else 3 if abs(value) < 10 else 1)
        if abs(value) >= 1
        else alike(value)[0]
    )
    return f"{_STATISTICS.get(name, name.replace('_', ' '))} {shown}"


def _prior(words: str) -> list[Section]:
    return [Section("Prior", [words])] if words else []


def verdict(test: GoodnessOfFit) -> str:
    if not test.rejected:
        return "not rejected"
    failures = [measure_label(name) for name in test.failures[:_MAX_FAILURES]]
    if more := len(test.failures) - len(failures):
        failures.append(f"{more} more")
    return f"rejected on {join(failures)}" if failures else "rejected"


def fit_test_sections(test: GoodnessOfFit) -> list[Section]:
    rows = []
    for name, row in test.table.iterrows():
        observed, low, high = alike(row.observed, row.low, row.high)
        pvalues = pvalue(row.pvalue), pvalue(row.pvalue_adjusted)
        rows.append(
            (
                measure_label(name),
                observed,
                f"[{low}, {high}]",
                *pvalues,
                "fails" * (name in test.failures),
            )
        )
    header = ("measure", "observed", "simulated (95%)", "p", "adj. p", "")
    overall = (
        f"Overall p = {pvalue(test.pvalue)}, from {count(len(test.simulated), 'simulation')} "
        f"and allowing for {count(len(rows), 'measure')}. "
        f"At the {SIGNIFICANCE:.0%} level {test.model.label} is {verdict(test)}."
    )
    if not test.rejected:
        overall += " That does not show that it is true."
    return [Section(f"Fit test of {test.model.label}", [Table(header, rows, prose=True), overall])]


def ranking(
    choice: Comparison | None, tests: Mapping[str, GoodnessOfFit], *, of_rejected: bool = True
) -> Section:
    """Probabilities and fit tests in one table, so that the first never stand alone."""
    header, title = ["model"], "Fit tests"
    cells: dict[str, list[str]] = {name: [] for name in tests}
    if choice is not None:
        header.append("probability")
        title = f"Model choice by {METHOD_LABELS[choice.method]}, and fit tests"
        chances = choice.probabilities.sort_values(ascending=False, kind="stable")
        cells = {name: [probability(chance)] for name, chance in chances.items()}
        cells |= {
            name: [MISSING]
            for name, test in tests.items()
            if name not in cells or (test.rejected and not of_rejected)
        }
    rows = [(model_label(name), *own, *_outcome(tests.get(name))) for name, own in cells.items()]
    return Section(title, [Table((*header, "fit test p", ""), rows, prose=True)])


def _outcome(test: GoodnessOfFit | None) -> tuple[str, str]:
    return (MISSING, "not tested") if test is None else (pvalue(test.pvalue), verdict(test))


def comparison_sections(choice: Comparison) -> list[Section]:
    return [
        ranking(choice, choice.tests),
        *comparison_details(choice),
        *listed("Left out", (f"{model_label(n)}: {why}" for n, why in choice.excluded.items())),
        *_prior(choice.prior),
    ]


def comparison_details(choice: Comparison) -> list[Section]:
    names = list(choice.probabilities.sort_values(ascending=False, kind="stable").index)
    premise = (
        f"They assume that one of these {len(names)} models made the data, and that all were "
        "equally probable beforehand. Only the fit test can show that all are wrong."
    )
    sentences = Bullets([_meaning(choice, name) for name in names])
    priors = choice.sensitivity.assign(default=choice.probabilities).loc[names]
    priors = priors[["narrower", "default", "wider"]]
    found = [
        Section("What the probabilities mean", [premise, sentences]),
        Section("The probabilities under other priors", [_by_model("model", priors, probability)]),
    ]
    if choice.confusion is not None:
        shares = choice.confusion.rename(columns=model_label)
        key = "Each row shows which model was chosen for its own simulations, on your genotypes."
        table = _by_model("true model", shares, "{:.0%}".format)
        found.append(Section("Can this experiment tell the models apart?", [table, key]))
    return found


def _by_model(corner: str, frame: pd.DataFrame, shown: Callable[[float], str]) -> Table:
    rows = [(model_label(name), *map(shown, row)) for name, row in frame.iterrows()]
    return Table((corner, *frame), rows)


def _meaning(choice: Comparison, name: str) -> str:
    opening = f"{model_label(name)} has probability {probability(choice.probabilities[name])}"
    tied = [model_label(other) for other, odds in choice.bayes_factors.items() if odds > _TIED]
    if len(tied) > 1 and choice.bayes_factors[name] > _TIED:
        return f"{opening}: {join(tied)} explain the data equally well."
    if name == choice.best:
        test = choice.tests.get(name)
        fails = ", but it fails its fit test" if test is not None and test.rejected else ""
        return f"{opening}: it explains the data best of these models{fails}."
    factor = choice.bayes_factors[name]
    most = 100 if choice.method == "abc" else 1000  # simulations cannot resolve longer odds
    if factor * most < 1:
        times = f"more than {most:,}"
    else:
        times = fixed(1 / factor, 1 if factor > 0.1 else 0)
    close = ", which is too little to choose between them" if factor > 1 / 3 else ""
    return f"{opening}: the data favour {model_label(choice.best)} over it by {times} to 1{close}."


def ratio_test_sections(test: LikelihoodRatioTest) -> list[Section]:
    null, alternative = test.null.label, test.alternative.label
    result = (
        f"Twice the gain in log likelihood is {fixed(test.statistic, 2)}; p = "
        f"{pvalue(test.pvalue)}, from {count(len(test.simulated), 'simulation')} of {null}."
    )
    meaning = (
        f"{alternative} gains more than chance would give it if {null} were true. "
        f"Whether {alternative} itself fits is a question for the fit test."
        if test.pvalue <= SIGNIFICANCE
        else f"At the {SIGNIFICANCE:.0%} level, the data give no reason to prefer {alternative}."
    )
    if test.indistinguishable:
        meaning = "The data cannot tell these models apart, so this is no support for either."
    return [Section(f"Likelihood-ratio test of {null} against {alternative}", [result, meaning])]


SECTIONS: dict[type, Callable[[Any], list[Section]]] = {
    Fit: fit_sections,
    GoodnessOfFit: fit_test_sections,
    Comparison: comparison_sections,
    LikelihoodRatioTest: ratio_test_sections,
}
