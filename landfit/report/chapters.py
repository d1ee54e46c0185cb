"""The report: its answers, each with a figure, and then the chapters that are folded away."""

from collections.abc import Sequence
from dataclasses import dataclass

from landfit._util.labels import MODEL_MEANINGS, model_in_full
from landfit.analysis.doubts import disagreements
from landfit.analysis.result import QUESTIONS, Analysis
from landfit.models.named import model_label
from landfit.report import figures, methods
from landfit.report.document import Section, Table, listed
from landfit.report.figures import Picture
from landfit.report.sections import reading
from landfit.report.sections.analysis import (
    behind_curve,
    model_choice,
    side_by_side,
    uncertain_gamma,
    why_no_probabilities,
)
from landfit.report.sections.counts import in_words
from landfit.report.sections.estimates import completed, noise_sections
from landfit.report.sections.inference import comparison_details, fit_test_sections
from landfit.report.sections.measures import grouped_reasons, in_detail
from landfit.report.sections.reconstruction import overview_sections

_TERMS = {
    "epistasis": "Mutations are additive if each has the same effect in every genetic background. "
    "Epistasis is any departure from that.",
    "curve": "A global curve, such as an assay that saturates, bends the effects of all mutations "
    "alike. Specific interactions are between particular mutations. γ is the correlation between "
    "a mutation's effects in backgrounds that differ at one locus.",
    "models": "A fit test asks whether a model makes landscapes like this one, and fails at "
    "p ≤ 0.05. A probability assumes that one of the models is true.",
}


@dataclass(frozen=True)
class Chapter:
    title: str
    guide: str = ""  # how to read its tables
    sections: Sequence[Section] = ()
    pictures: Sequence[Picture] = ()
    details: Sequence[Section] = ()  # folded away until asked for


def answers(analysis: Analysis) -> list[Chapter]:
    if not analysis.answers:  # as landfit 0.1 saved it
        return [Chapter("", sections=[Section("", analysis.conclusion)])]
    return [
        Chapter(
            QUESTIONS[question],
            sections=[Section("", [text])],
            guide=_terms(analysis, question),
            pictures=figures.of_answer(analysis, question),
        )
        for question, text in analysis.answers.items()
    ]


def _terms(analysis: Analysis, question: str) -> str:
    """What an answer's words mean, for a reader who has only the report."""
    if question != "models":
        return _TERMS.get(question, "") * ("curve" in analysis.answers)
    models = (
        f"{model_in_full(name, model_label(name))}: {MODEL_MEANINGS[name].rpartition(': ')[2]}"
        for name in analysis.deciding[1]
        if name in MODEL_MEANINGS
    )
    return " ".join([_TERMS[question], *models])


def chapters(analysis: Analysis) -> list[Chapter]:
    names = dict.fromkeys([*analysis.fits, *analysis.goodness_of_fit])
    if analysis.comparison is not None:
        chances = analysis.comparison.probabilities
        names = dict.fromkeys(sorted(names, key=lambda name: -chances.get(name, 0)))
    found = [
        Chapter("What was read", sections=[reading(analysis.landscape)]),
        _measures(analysis),
        _reconstruction(analysis),
        _uncertainty(analysis),
        _choice(analysis),
        *(_model(analysis, name) for name in names),
        Chapter("Left out", sections=listed("", grouped_reasons(analysis.skipped))),
        _methods(analysis),
    ]
    return [chapter for chapter in found if chapter.sections or chapter.pictures]


def _measures(analysis: Analysis) -> Chapter:
    guide = "These describe the data as measured, with their noise, and assume no model."
    guide += " A square is four genotypes: a background, two mutations in it, and both together."
    if not analysis.landscape.is_complete:
        guide += " Epistasis is pooled over the squares whose four genotypes were all measured."
    return Chapter(
        "Measures",
        guide,
        in_words(analysis),
        figures.of_landscape(analysis),
        in_detail(analysis.measures),
    )


def _reconstruction(analysis: Analysis) -> Chapter:
    overview = analysis.reconstruction
    guide = (
        "The general model infers the whole landscape: without gaps, without noise and before any "
        "global curve. The first three answers rest on it."
    )
    shown = overview_sections(overview) + listed("Notes", overview.notes) if overview else []
    return Chapter("Reconstruction", guide, shown)


def _uncertainty(analysis: Analysis) -> Chapter:
    shown = uncertain_gamma(analysis)
    notes: list[str] = []
    if shown and analysis.estimate is not None:
        shown += completed(analysis.estimate)
        notes += analysis.estimate.notes
    if analysis.noise is not None:
        shown += noise_sections(analysis.noise)
        notes += analysis.noise.notes
    guide = "Missing genotypes and measurement errors leave each measure uncertain, by this much."
    return Chapter(
        "Gaps and noise", guide, shown + listed("Notes", notes), figures.of_estimate(analysis)
    )


def _choice(analysis: Analysis) -> Chapter:
    choice, shown, details = analysis.comparison, model_choice(analysis), []
    is_ranked = not why_no_probabilities(analysis, choice, analysis.goodness_of_fit)
    if choice is not None:
        details = comparison_details(choice) * is_ranked + listed("Notes", choice.notes)
    shown += behind_curve(analysis)
    if behind := analysis.comparison_behind_curve:
        details += listed("Notes on the models behind the curve", behind.notes)
    guide = (
        "A probability says which model is best. A fit test says whether it is good enough: a "
        "small p means that the model seldom makes landscapes like this one. The "
        "number of simulations limits how small p can get, so it does not rank rejected models."
    )
    return Chapter("Model choice", guide * bool(shown), shown, figures.of_choice(analysis), details)


def _model(analysis: Analysis, name: str) -> Chapter:
    fits, test = analysis.fits.get(name, {}), analysis.goodness_of_fit.get(name)
    models = [own.model for own in (*fits.values(), test) if own is not None]
    is_ordered = any(part.joins_adjacent_loci for own in models for part in own.components)
    guide, shown = _meaning(name, is_ordered=is_ordered), side_by_side({name: fits}, in_words=True)
    pictures, details = [], []
    own = [text for fit in fits.values() if fit.method != "moments" for text in fit.warnings]
    own += [*(disagreements(fits.values()) if fits else ()), *(test.warnings if test else ())]
    doubts = listed("Caveats of this model", own)
    if fits:
        guide += " Each column is another method of fitting it; they should roughly agree." * (
            len(fits) > 1
        )
        last = list(fits.values())[-1]
        drawn = [last, *(fit for fit in fits.values() if fit.draws is not None)][-1]
        pictures.append(figures.of_fit(drawn))
    if test is not None:
        guide += (
            " As measured, the data reject it, so read its parameters with care." * test.rejected
        )
        pictures.append(figures.of_test(test))
        details += fit_test_sections(test)
        details += listed("Notes", test.notes)
    if behind := analysis.goodness_of_fit_behind_curve.get(name):
        pictures.append(figures.of_test(behind, ", behind the curve"))
        details += [
            Section(f"{own.title}, behind the curve", own.parts)
            for own in fit_test_sections(behind)
        ]
    return Chapter(model_in_full(name, model_label(name)), guide, shown + doubts, pictures, details)


def _meaning(name: str, *, is_ordered: bool) -> str:
    """Without the model's name, which the chapter's title gives."""
    meaning = MODEL_MEANINGS.get(name, "").rpartition(": ")[2]
    order = " Adjacent means in the order of the columns, so another order gives another result."
    return meaning[:1].upper() + meaning[1:] + order * is_ordered


def _methods(analysis: Analysis) -> Chapter:
    record = [("Version", f"landfit {analysis.version}"), ("Seed", str(analysis.seed))]
    record += [("Command", analysis.command)] * bool(analysis.command)
    return Chapter(
        "Methods",
        "A paper should also state the caveats above." * bool(analysis.warnings),
        sections=[
            Section("For a paper", [methods.paragraph(analysis)]),
            *listed("Priors", grouped_reasons(methods.priors(analysis))),
            Section("To repeat this analysis", [Table((), record, prose=True)]),
            *listed("References", methods.references(analysis)),
        ],
    )
