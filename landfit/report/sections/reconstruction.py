"""A reconstruction: what is real, how the variance splits, and which mutations interact."""

from collections.abc import Callable, Mapping
from typing import Any

import pandas as pd

from landfit.data.reading import count
from landfit.inference.curve import Curve
from landfit.inference.reconstruction import Overview, Reconstruction
from landfit.inference.reconstruction.names import combination_name
from landfit.report.document import Section, Table, fixed, pvalue, with_interval

_MAX_PAIRS = 10
_QUESTIONS = {
    "beyond_noise": "epistasis beyond noise",
    "nonlinear": "a global curve",
    "specific": "specific interactions",
}
_ANSWERS = {True: "yes", False: "not shown", None: "cannot say"}
_PARTS = {
    "additive": "each mutation has one effect in all backgrounds",
    "curve": "the global curve bends those effects",
    "specific": "mutations interact beyond the curve",
    "noise": "errors of measurement",
}
_ORDERS = {
    1: ("Single mutations", "mutation", "it raises fitness, on average over the backgrounds"),
    2: ("Pairs", "pair", "the double mutant is fitter than its single mutants predict"),
    3: ("Triples", "triple", "the triple mutant is fitter than its singles and doubles predict"),
}
_LEVELS = {
    "measured": "as measured, if no genotype were missing",
    "true": "without noise",
    "latent": "without noise, and before the curve",
}


def overview_sections(overview: Overview) -> list[Section]:
    shares = [
        (str(name), "{:.1%} [{:.1%}, {:.1%}]".format(*row), _PARTS[str(name)])
        for name, row in overview.shares.iterrows()
    ]
    gamma = [
        (str(level), "{} [{}, {}]".format(*(fixed(x, 3) for x in row)), _LEVELS[str(level)])
        for level, row in overview.gamma.iterrows()
    ]
    return [
        findings_section(overview.findings, overview.curve),
        Section("Shares of the variance [95% interval]", [Table((), shares, prose=True)]),
        Section("Pairs that interact, before any curve", _pairs(overview)),
        *[Section("γ at each level [95% interval]", [Table((), gamma, prose=True)])] * bool(gamma),
        held_out_section(overview.model, overview.cross_validation),
    ]


def findings_section(findings: pd.DataFrame, curve: Curve) -> Section:
    rows = [
        (_QUESTIONS[name], _ANSWERS[found], evidence)
        for name, found, evidence in findings.itertuples()
    ]
    parts: list[str | Table] = [Table((), rows, 2, prose=True)]
    if findings.found["nonlinear"] and curve.probability >= 0.5:
        parts.append(
            f"The curve {curve.shape}. It may come from the assay or from biology, such as folding "
            "or diminishing returns: the data cannot tell which."
        )
    return Section("What is real", parts)


def held_out_section(model: str, held_out: Mapping[str, float]) -> Section:
    subject = "the general model (Spectral)" if model == "Spectral" else f"the model {model}"
    text = (
        f"Predicted from the others by {subject}, the measured genotypes have R² "
        f"{fixed(held_out['r2'], 3)}, and {held_out['coverage']:.0%} of them lie in their 95% "
        "intervals."
    )
    return Section("How well it predicts", [text])


def predictions_section(table: pd.DataFrame, alpha: float, most: int | None) -> Section:
    rows = [
        (name or "wild type", with_interval(*numbers))
        for name, *numbers in table[:most].itertuples(index=False)
    ]
    opening = "What a new measurement would give, on the scale of the fitness as analysed."
    listed = Table(("genotype", f"mean {_interval(alpha)}"), rows)
    title = f"Predictions for {count(len(table), 'genotype')}"
    return Section(title, [opening, listed, *_cut(len(rows), len(table))])


def effects_section(
    table: pd.DataFrame, order: int, level: str, alpha: float, most: int | None
) -> Section:
    title = f"{_ORDERS[order][0]}, {_LEVELS[level]}"
    if table.empty:
        return Section(title, ["None was measured often enough to test it."])
    listed = effects_table(table[:most], alpha)
    opening = _named(int((table.q <= 0.05).sum()), len(table), order)
    return Section(title, [opening, listed, *_cut(len(listed.rows), len(table))])


def _cut(shown: int, total: int) -> list[str]:
    return [f"These are the first {shown} of {total:,}."] * (shown < total)


def _interval(alpha: float) -> str:
    return f"[{100 * (1 - alpha):g}% interval]"


def _named(named: int, tested: int, order: int) -> str:
    _, noun, meaning = _ORDERS[order]
    return (
        f"{named:,} of {count(tested, noun)} {'has' if named == 1 else 'have'} q ≤ 0.05; of such "
        f"{noun}s, about one in twenty at most is false. A positive effect means that {meaning}."
    )


def _pairs(overview: Overview) -> list[str | Table]:
    pairs, tested = overview.interactions, f"of the {overview.n_pairs:,} pairs"
    if pairs.empty:
        return [f"None {tested} is shown to interact." if overview.n_pairs else "None was tested."]
    opening = _named(len(pairs), overview.n_pairs, 2)
    more = f"These are the surest {_MAX_PAIRS}; landfit interactions, or effects(), lists all."
    return [opening, effects_table(pairs[:_MAX_PAIRS]), *[more] * (len(pairs) > _MAX_PAIRS)]


def effects_table(effects: pd.DataFrame, alpha: float = 0.05) -> Table:
    rows = [
        (combination_name(loci, alleles), with_interval(*interval), _q(q))
        for loci, alleles, *interval, q in effects.itertuples(index=False)
    ]
    return Table(("mutations", f"effect {_interval(alpha)}", "q"), rows)


def _q(value: float) -> str:
    return "<0.0001" if value < 1e-4 else pvalue(value)


SECTIONS: dict[type, Callable[[Any], list[Section]]] = {
    Overview: overview_sections,
    Reconstruction: lambda result: overview_sections(result.overview),
}
