"""What to do next: first what could change the answers, then what builds on them."""

import math
from collections.abc import Iterator
from itertools import islice

from landfit.analysis.conclusion.curve import may_be_curve
from landfit.analysis.conclusion.wording import listed
from landfit.analysis.result import Analysis
from landfit.data.reading import shortened
from landfit.inference.gaps import uneven_gaps
from landfit.models.grid import is_listable

_MOST = 2
_LOG = "If effects should multiply, run this again on logarithms (--log)."


def next_steps(analysis: Analysis) -> str:
    if only := _precondition(analysis):
        return only
    steps = [*islice(_checks(analysis), _MOST), *_uses(analysis)][:_MOST]
    return " ".join(steps) or "Nothing more is needed."


def _precondition(analysis: Analysis) -> str | None:
    land, screening = analysis.landscape, analysis.facts
    if screening.n_values == 1:
        return "Check that the right column was read as fitness."
    if screening.spare < 1:
        return "Measure genotypes that combine mutations, such as double mutants."
    if screening.is_additive:
        return "Measurements are seldom so exact: check that these are not a model's predictions."
    if screening.discordant:
        name = shortened(screening.discordant, 40)
        return f"Check the replicates of {name}, correct or delete any slip, and run this again."
    if screening.is_noise:
        return "Check that the right columns were read; if so, measure more replicates."
    if land.ranks_only or screening.is_coarse:
        return "To learn more, measure fitness on a continuous scale, with replicates."
    return None


def _checks(analysis: Analysis) -> Iterator[str]:
    land, screening, overview = analysis.landscape, analysis.facts, analysis.reconstruction
    if outliers := screening.outliers:
        names = listed(shortened(own.genotype, 40) for own in outliers)
        yield (
            f"Check {names if len(outliers) <= 3 else 'the far genotypes'} for a slip or a failed "
            "measurement; if right, such a value is itself strong epistasis."
        )
    look_raw = ["look like raw fitness" in text for text in land.reading.warnings]
    if not all(look_raw):
        yield "Settle the warnings on how the file was read, since every answer rests on that."
    if screening.errors_are_too_large:
        yield (
            "Check that the replicates repeat one measurement under one condition."
            if math.isfinite(land.error_degrees)
            else "Check that the errors are standard errors of the means, not standard deviations."
        )
        return
    if any(look_raw):
        yield _LOG
    if may_be_curve(analysis):
        yield (
            "To tell a curve from interactions, add a locus, or measure on a scale where effects "
            "should add."
        )
    if overview and analysis.found("nonlinear"):
        can_log = land.fitness.min() > 0 and not (land.reading.log or land.reading.lower_is_fitter)
        is_convex = overview.curve.shape == "levels off at low fitness"
        if any(map(math.isfinite, overview.curve.assay.limits)):
            yield "An assay with a wider range would tell apart the genotypes at its limit."
        elif can_log and is_convex and not any(look_raw):
            yield _LOG
    if uneven_gaps(land):
        yield "Find out why genotypes are missing; if they are dead, give them a low fitness."
    if land.se is None or land.errors_are_lower_bound:
        yield "Replicates would show how much of the scatter is noise."
    elif (
        analysis.found("beyond_noise") is False
        and overview
        and overview.shares.high["specific"] > 0.05
    ):
        yield "More replicates could reveal weaker epistasis."


def _uses(analysis: Analysis) -> Iterator[str]:
    land, overview = analysis.landscape, analysis.reconstruction
    if overview is None:
        return
    if len(overview.interactions) > 3:
        yield "To list every pair, run landfit interactions."
    if not land.is_complete and overview.cross_validation["r2"] > 0.5:
        yield "To estimate unmeasured genotypes, run landfit predict."
    if analysis.found("beyond_noise") and is_listable(land.design.shape):
        yield "To see which paths evolution would take, run landfit walks."
