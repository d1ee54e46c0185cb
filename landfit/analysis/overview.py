"""The reconstruction's results, brought into line with what the screening found."""

from dataclasses import replace

import pandas as pd

from landfit.analysis.screening import Screening
from landfit.data.library import find_library
from landfit.data.reading import listing
from landfit.inference.reconstruction import Overview, Reconstruction
from landfit.inference.reconstruction.landscapes import has_full_errors, interval
from landfit.inference.reconstruction.measuring import measure_batches
from landfit.measures import n_squares

_NOTHING, _TRIFLE = 0.0001, 0.01  # shares of the variance


def overview_of(rec: Reconstruction, screening: Screening) -> Overview:
    overview = rec.overview
    if find_library(rec.landscape.design) and rec.posterior.design.is_complete:
        overview = replace(overview, gamma=_local_gamma(rec, overview.gamma))
    if screening.outliers:
        names = listing(own.genotype for own in screening.outliers)
        note = f"The reconstruction leaves out what lies far from the rest: {names}."
        overview = replace(overview, notes=(note, *overview.notes))
    if screening.is_additive:
        return replace(_overruled(overview, False, "The values are exactly additive."), warnings=())
    if screening.discordant:
        why = f"The replicates of {screening.discordant} inflate the errors of all genotypes."
        return _overruled(overview, None, why)
    if screening.is_noise:
        return _overruled(overview, False, "The genotypes do not differ beyond noise.")
    if screening.is_coarse:
        why = f"With {screening.n_values} values of fitness, a threshold imitates epistasis."
        return replace(_overruled(overview, None, why), warnings=())
    return _without_trifles(overview, has_full_errors(rec.landscape))


def _without_trifles(overview: Overview, has_errors: bool) -> Overview:
    """Ties or two clusters of values can favour a curve, or interactions, that explain nothing."""
    findings, shares = overview.findings.copy(), overview.shares
    parts = {} if _moves_gamma(overview.gamma) else {"nonlinear": "curve"}
    if overview.interactions.empty:
        parts["specific"] = "specific"
    for finding, part in parts.items():
        estimate, low, _ = shares.loc[part]
        if findings.found[finding] and low < _NOTHING and estimate < _TRIFLE:
            why = "The data favour it, but it makes under 1% of the variance, and perhaps none."
            findings.loc[finding] = False, why
    if findings.equals(overview.findings):
        return overview
    # Only evidence from the errors comes with a p-value; the other kind names the patterns.
    if "(p " not in findings.evidence["beyond_noise"]:
        findings.loc["beyond_noise"] = _from_patterns(findings, has_errors)
    return replace(overview, findings=findings)


def _moves_gamma(gamma: pd.DataFrame) -> bool:
    """A curve's share is that of the additive trait it bends, so with little of that it is tiny."""
    return not gamma.empty and gamma.low["latent"] > gamma.high["true"]


def _from_patterns(findings: pd.DataFrame, has_errors: bool) -> tuple[bool | None, str]:
    for finding, pattern in (("nonlinear", "a global curve"), ("specific", "interactions")):
        if findings.found[finding]:
            return True, f"The data show {pattern}, which noise would not imitate."
    if has_errors:
        return False, "Deviations from additivity are within the errors."
    return None, "Without full errors, epistasis that has no pattern looks like noise."


def _overruled(overview: Overview, found: bool | None, evidence: str) -> Overview:
    findings = pd.DataFrame(
        [(found, evidence)] * len(overview.findings),
        overview.findings.index,
        ["found", "evidence"],
        dtype=object,
    )
    return replace(overview, findings=findings, interactions=overview.interactions[:0])


def _local_gamma(rec: Reconstruction, whole: pd.DataFrame) -> pd.DataFrame:
    """Over the measured squares, since a library says little of the rest of its space."""
    if not n_squares(rec.landscape.design):
        return whole

    def at(level: str) -> tuple[float, float, float]:
        batches = (batch.measured_part() for batch in rec.posterior.landscapes())
        return interval(measure_batches(batches, ["gamma"], level)["gamma"], 0.05)

    return pd.DataFrame([at(level) for level in whole.index], whole.index, whole.columns)
