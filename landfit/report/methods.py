"""A methods paragraph for a paper, which states all that the analysis did and nothing else."""

import math
from collections.abc import Iterator

from landfit._util.labels import METHOD_LABELS, model_in_full
from landfit.analysis.result import Analysis
from landfit.data.landscape import Landscape
from landfit.data.reading import count, listing, shortened
from landfit.inference.reconstruction.caveats import interactions_beyond
from landfit.inference.results import SIGNIFICANCE
from landfit.models.named import model_label
from landfit.report.document import join

_PAPER = "Ferretti et al. 2016"
_REFERENCES = {
    "Beaumont et al. 2002": "Beaumont MA, Zhang W, Balding DJ (2002). Approximate Bayesian "
    "computation in population genetics. Genetics 162:2025–2035. doi:10.1093/genetics/162.4.2025",
    _PAPER: "Ferretti L, Schmiegelt B, Weinreich D, Yamauchi A, Kobayashi Y, "
    "Tajima F, Achaz G (2016). Measuring epistasis in fitness landscapes: the correlation of "
    "fitness effects of mutations. Journal of Theoretical Biology 396:132–143. "
    "doi:10.1016/j.jtbi.2016.01.037",
    "Ferretti et al. 2018": "Ferretti L, Weinreich D, Tajima F, Achaz G (2018). Evolutionary "
    "constraints in fitness landscapes. Heredity 121:466–481. doi:10.1038/s41437-018-0110-1",
}
_METHODS = METHOD_LABELS | {"abc": "approximate Bayesian computation (ABC; Beaumont et al. 2002)"}


def paragraph(analysis: Analysis) -> str:
    land = analysis.landscape
    sentences = [
        f"We analysed {'the order of ' * land.ranks_only}the fitness of {land.n_observed:,} "
        f"genotypes at {land.n_loci:,} loci with landfit {analysis.version} "
        f"(seed {analysis.seed}).",
        *_preparation(land),
    ]
    if analysis.measures.get("n_squares"):
        what = "the signs of fitness effects, γ*" if land.ranks_only else "fitness effects, γ"
        where = "" if land.is_complete else ", over the squares with all four genotypes measured"
        sentences.append(f"Epistasis was measured as the correlation of {what}{where} ({_PAPER}).")
    if "chain_steps" not in analysis.measures.unavailable:
        sentences.append("Constraints were measured by chains (Ferretti et al. 2018).")
    sentences += _reconstruction(analysis)
    estimate = analysis.estimate
    if estimate is not None and not land.is_complete and math.isfinite(estimate.estimate):
        scope = "whole landscape" if estimate.scope == "whole" else "measured region"
        sentences.append(f"γ of the {scope} was estimated from {_METHODS[estimate.method]}.")
    if analysis.noise is not None:
        sentences.append("Measures were also corrected for the measurement errors.")
    return " ".join(sentences + _inference(analysis))


def _preparation(land: Landscape) -> Iterator[str]:
    """From the file to the values that were analysed."""
    reading, details = land.reading, land.reading.details
    if where := details.get("where"):
        chosen = (f"{name} = {listing(wanted)}" for name, wanted in where.items())
        yield f"Only rows with {join(chosen)} were used."
    if left_out := details.get("left_out"):
        lost = (f"{count(number, 'row')} ({why})" for why, number in left_out.items())
        yield f"We left out {join(lost)}."
    is_counted = details.get("from_counts", False)
    if is_counted:
        yield "Fitness was the natural logarithm of the ratio of reads after and before selection."
    elif reading.log:
        yield "Fitness was the natural logarithm of the measured values."
    elif not land.ranks_only:
        yield "The values were analysed as given, without a logarithm."
    if reading.lower_is_fitter:
        yield "Their sign was changed, since lower values are fitter."
    if (measured := details.get("n_measurements", 0)) > land.n_observed and "fixed" not in details:
        when = ", after the logarithm" * (reading.log or is_counted)
        yield f"Replicates ({measured:,} measurements) were averaged for each genotype{when}."
    if details.get("replicate_offsets"):
        yield "Constant offsets between replicates were taken out."
    if land.se is None or land.ranks_only:
        return
    if is_counted:
        beyond = ", and are a lower bound" if land.errors_are_lower_bound else " and the replicates"
        yield f"Standard errors came from the read counts{beyond}."
    elif math.isfinite(land.error_degrees):
        yield "Standard errors came from the replicates, shrunk towards their pooled variance."
    else:
        yield "Standard errors were supplied with the data."


def _reconstruction(analysis: Analysis) -> Iterator[str]:
    overview = analysis.reconstruction
    if overview is None:
        return
    curve = ", seen through a monotone curve that was weighed against a straight line"
    has_curve = overview.findings.found["nonlinear"] is not None
    yield (
        "The landscape was reconstructed as a Gaussian process with a variance for each order of "
        f"interaction and a weight for each locus{curve * has_curve}."
    )
    if order := overview.truncation:
        yield f"{interactions_beyond(order)} were too many to model, and were treated as scatter."
    if share := overview.pooling:
        yield f"For it, the squared errors were shrunk {share:.0%} of the way to their mean."
    if limits := [f"{limit:.4g}" for limit in overview.curve.assay.limits if math.isfinite(limit)]:
        yield f"Values at a limit of detection ({join(limits)}) were treated as censored."
    if outliers := analysis.facts.outliers:
        names = listing((own.genotype for own in outliers), len(outliers))
        yield f"The reconstruction left out outlying genotypes ({names})."
    if overview.n_pairs:
        land = analysis.landscape
        guessed = " (a guess at the wild type)" * (not land.reading.wildtype_is_known)
        yield (
            f"Interactions of pairs of mutations from {shortened(land.wildtype, 40)}{guessed} were "
            "averaged over backgrounds, and named at a false discovery rate of 5%."
        )
    yield "Intervals of the reconstruction are 95% posterior intervals."


def _inference(analysis: Analysis) -> list[str]:
    sentences = []
    models_by_methods: dict[tuple[str, ...], list[str]] = {}
    for name, fits in analysis.fits.items():
        if fits:
            models_by_methods.setdefault(tuple(fits), []).append(
                model_in_full(name, model_label(name))
            )
    for methods, models in models_by_methods.items():
        sentences.append(f"We fitted {join(models)} by {join(map(_METHODS.__getitem__, methods))}.")
    if choice := analysis.comparison:
        sentences.append(
            f"Posterior probabilities of the models came from {_METHODS[choice.method]}, with "
            "equal prior probabilities."
        )
        if choice.approximation:
            sentences.append(f"Some likelihoods were approximate ({choice.approximation}).")
        if choice.n_used < analysis.landscape.n_observed:  # only as landfit 0.1 saved it
            sentences.append(f"The comparison used {choice.n_used:,} of the genotypes.")
    if tests := analysis.goodness_of_fit.values():
        behind = analysis.goodness_of_fit_behind_curve.values()
        counts = sorted({len(test.simulated) for test in (*tests, *behind)})
        number = f"{counts[0]:,}" + f" to {counts[-1]:,}" * (len(counts) > 1)
        sentences.append(
            f"The fit of {join(test.model.label for test in tests)} was tested at the "
            f"{SIGNIFICANCE:.0%} level against {number} landscapes simulated from each model on "
            "the measured genotypes, with one overall p-value that allows for multiple testing."
        )
    if analysis.is_behind_curve:
        what = "compared and tested" if analysis.comparison_behind_curve else "tested"
        sentences.append(f"The models were {what} as measured, and again behind a fitted curve.")
    if analysis.held_out_r2:
        sentences.append("Prediction was scored by approximate leave-one-out cross-validation.")
    for name, order in analysis.truncated.items():
        where = "its predictions" + " and behind the curve" * analysis.is_behind_curve
        sentences.append(
            f"{interactions_beyond(order)} were too many to model for {model_label(name)} in "
            f"{where}, so {'it was left out' if order == 1 else 'they were treated as scatter'}."
        )
    return sentences


def priors(analysis: Analysis) -> dict[str, str]:
    """In words, by what they served."""
    used = {
        f"{fit.model.label} by {METHOD_LABELS[fit.method]}": fit.prior
        for fits in analysis.fits.values()
        for fit in fits.values()
    }
    if analysis.comparison is not None:
        used["model choice"] = analysis.comparison.prior
    return {use: prior for use, prior in used.items() if prior}


def references(analysis: Analysis) -> list[str]:
    text = _PAPER + paragraph(analysis)  # the measures and models are the paper's, always
    software = f"The landfit developers. landfit, version {analysis.version}."
    return [*(full for short, full in _REFERENCES.items() if short in text), software]
