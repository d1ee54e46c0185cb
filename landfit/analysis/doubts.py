"""Which doubts of the parts are doubts about the whole analysis."""

import math
from collections.abc import Iterable, Iterator

from landfit._util.labels import METHOD_LABELS
from landfit.analysis.conclusion.models import why_no_ranking
from landfit.analysis.outliers import without
from landfit.analysis.result import Analysis
from landfit.engine.terms import NOISE, Terms
from landfit.inference import Fit
from landfit.inference.gamma import data_warnings
from landfit.inference.gaps import uneven_gaps


def doubts(analysis: Analysis) -> list[str]:
    """Those of a model that lost stay on its own fit and test, and in its part of the report."""
    land, screening = analysis.landscape, analysis.facts
    parts = [analysis.measures, analysis.estimate, analysis.noise, analysis.reconstruction]
    if screening.is_settled:  # the conclusion says why the other parts mean nothing
        return list(analysis.measures.warnings)
    found = [text for part in parts if part is not None for text in part.warnings]
    if analysis.estimate and math.isfinite(analysis.estimate.estimate):  # advice that was taken
        found = [text for text in found if "landfit estimate" not in text]
    if land.is_complete or (analysis.estimate and analysis.estimate.scope == "local"):
        # The conclusion gives this γ as it was measured, and the interval of γ without noise.
        found = [text for text in found if "leave γ wide open" not in text]
    # Outliers and classes such as dead and alive look like a floor, and the conclusion names them.
    of_data = data_warnings(land)
    found = [text for text in found if text not in of_data]
    if screening.is_coarse:
        of_data = tuple(filter(None, [uneven_gaps(land)]))
    elif screening.outliers:
        of_data = data_warnings(without(land, screening.outliers))
    if not why_no_ranking(analysis):
        found += _of_best_model(analysis)
    return [text for text in dict.fromkeys([*of_data, *found]) if text not in land.reading.warnings]


def _of_best_model(analysis: Analysis) -> Iterator[str]:
    choice, tests = analysis.deciding
    best = choice.best if choice else next(iter(tests or analysis.fits), "")
    if best in tests:
        yield from tests[best].warnings
    if choice:
        own = {text for test in tests.values() for text in test.warnings}
        yield from (text for text in choice.warnings if text not in own and not _is_answered(text))
    if best in analysis.fits and not analysis.is_behind_curve:
        fits = analysis.fits[best].values()
        # Moments leave their range wherever a component is absent, which is no doubt.
        yield from (text for fit in fits if fit.method != "moments" for text in fit.warnings)
        yield from disagreements(fits)


def _is_answered(warning: str) -> bool:
    """The conclusion itself says that the best model fails, or that none stands out."""
    return "most probable" in warning


def disagreements(fits: Iterable[Fit]) -> Iterator[str]:
    """Estimates far outside the interval of the last method, which is the most precise."""
    *others, best = fits
    interval = best.conf_int(alpha=0.001)
    # Intervals can be too short to matter, on large or noise-free data.
    slack = best.landscape.fitness.std() / 50
    order = Terms(best.model, best.landscape.design).order
    for other in others:
        names = []
        for name, value in other.params.items():
            low, high = value - slack, value + slack
            if name == order:  # the best is whole and often certain, so allow the other its error
                low, high = other.conf_int(alpha=0.001).loc[name]
            if high < interval.low[name] or low > interval.high[name]:
                names.append(name)
        reason = "They weigh the data differently, so the model may be wrong."
        if NOISE in best.params and NOISE not in other.params:
            reason = "The moments count noise as epistasis, so trust the likelihood."
        if names:
            yield (
                f"The methods disagree on {' and '.join(names)} of {best.model.label} "
                f"({METHOD_LABELS[other.method]} against {METHOD_LABELS[best.method]}). {reason}"
            )
