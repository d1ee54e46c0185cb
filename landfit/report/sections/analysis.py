"""An analysis as text: its answer on one screen, and then its details."""

from collections.abc import Mapping

from landfit._util.labels import model_in_full, parameter_meaning
from landfit.analysis.conclusion.models import leaders, why_no_ranking
from landfit.analysis.result import Analysis
from landfit.inference.results import Comparison, Fit, GoodnessOfFit
from landfit.models.named import model_label
from landfit.report.document import (
    MISSING,
    Bullets,
    Section,
    Table,
    fixed,
    listed,
    probability,
    pvalue,
)
from landfit.report.sections.counts import main_counts
from landfit.report.sections.estimates import headline
from landfit.report.sections.inference import estimates_of, ranking
from landfit.report.sections.measures import brief, grouped_reasons
from landfit.report.sections.reconstruction import overview_sections

_COLUMNS = {
    "moments": "moments",
    "abc": "ABC",
    "smc": "ABC-SMC",
    "ml": "likelihood",
    "mcmc": "MCMC",
}


def analysis_sections(analysis: Analysis, *, details: bool) -> list[Section]:
    return [
        *answer(analysis),
        *(_details(analysis) if details else ()),
        *listed("Warnings", analysis.warnings),
        Section("", [f"Seed: {analysis.seed}"]),
    ]


def answer(analysis: Analysis) -> list[Section]:
    """The conclusion and a short table."""
    text: str | Table = " ".join(analysis.conclusion)
    if analysis.answers:
        rows = [(f"{number}.", own) for number, own in enumerate(analysis.conclusion, 1)]
        text = Table((), rows, prose=True)
    found = [Section("Conclusion", [text])]
    if analysis.answers and "models" not in analysis.answers:  # there is nothing to describe
        return found
    counts = main_counts(analysis)
    return found + [Section("", [f"As measured: {counts}."])] * bool(counts) + model_table(analysis)


def why_no_probabilities(
    analysis: Analysis, choice: Comparison | None, tests: Mapping[str, GoodnessOfFit]
) -> str | None:
    """A probability that the conclusion disowns is not shown, since it would only be quoted."""
    if choice is None:
        return None
    if analysis.answers and ("models" not in analysis.answers or why_no_ranking(analysis)):
        return "No probabilities are given, for the reason in the conclusion."
    if all(name in tests and tests[name].rejected for name in leaders(choice.probabilities)):
        return "No probabilities are given, since the most probable model fails its fit test."
    return None


def model_table(analysis: Analysis) -> list[Section]:
    (choice, tests), scores = analysis.deciding, analysis.held_out_r2
    if not tests:
        return []
    chances = {} if choice is None else choice.probabilities.sort_values(ascending=False).to_dict()
    names = list(dict.fromkeys([*chances, *tests]))
    if why_no_probabilities(analysis, choice, tests):
        chances = {}
    columns = {
        "probability": {
            name: probability(chance)
            for name, chance in chances.items()
            if name in tests and not tests[name].rejected
        },
        "R²": {name: fixed(r2, 3) for name, r2 in scores.items()},
        "fit test p": {name: pvalue(test.pvalue) for name, test in tests.items()},
    }
    columns = {heading: cells for heading, cells in columns.items() if cells}
    rows = [
        (
            model_in_full(name, model_label(name)),
            *(cells.get(name, MISSING) for cells in columns.values()),
            "not tested" if name not in tests else "not " * (not tests[name].rejected) + "rejected",
        )
        for name in names
    ]
    if scores and analysis.reconstruction:
        r2 = fixed(analysis.reconstruction.cross_validation["r2"], 3)
        rows.append(("general model", *(r2 if key == "R²" else "" for key in columns), ""))
    corner = "model" + ", behind the curve" * analysis.is_behind_curve
    return [Section("", [Table((corner, *columns, ""), rows, prose=True)])]


def _details(analysis: Analysis) -> list[Section]:
    overview = analysis.reconstruction
    return [
        brief(analysis.measures),
        *uncertain_gamma(analysis),
        *(overview_sections(overview) + listed("Notes", overview.notes) if overview else ()),
        *side_by_side(analysis.fits),
        *model_choice(analysis),
        *behind_curve(analysis),
        *listed("Left out", grouped_reasons(analysis.skipped)),
    ]


def behind_curve(analysis: Analysis) -> list[Section]:
    if not analysis.is_behind_curve:
        return []
    section = _ranking(analysis, *analysis.deciding)
    return [Section(f"{section.title}, behind the curve", section.parts)]


def uncertain_gamma(analysis: Analysis) -> list[Section]:
    """Without gaps or errors, the estimate only repeats the measure."""
    land = analysis.landscape
    is_exact = land.is_complete and land.se is None
    return [] if is_exact or analysis.estimate is None else [headline(analysis.estimate)]


def model_choice(analysis: Analysis) -> list[Section]:
    if analysis.comparison is None and not analysis.goodness_of_fit:
        return []
    section = _ranking(analysis, analysis.comparison, analysis.goodness_of_fit)
    note = "These ignore the global curve, so the conclusion rests on the next table."
    return [Section(section.title, [*section.parts, *[note] * analysis.is_behind_curve])]


def _ranking(
    analysis: Analysis, choice: Comparison | None, tests: Mapping[str, GoodnessOfFit]
) -> Section:
    if not (choice and (reason := why_no_probabilities(analysis, choice, tests))):
        return ranking(choice, tests, of_rejected=False)
    chances = choice.probabilities
    tests = {name: tests[name] for name in sorted(tests, key=lambda name: -chances.get(name, 0))}
    return Section("Fit tests", [*(ranking(None, tests).parts if tests else ()), reason])


def side_by_side(fits: Mapping[str, Mapping[str, Fit]], *, in_words: bool = False) -> list[Section]:
    methods = [method for method in _COLUMNS if any(method in own for own in fits.values())]
    rows = []
    for name, own in fits.items():
        cells = {method: estimates_of(fit) for method, fit in own.items()}
        parameters = dict.fromkeys(key for column in cells.values() for key in column)
        for i, key in enumerate(parameters):
            values = (cells.get(method, {}).get(key, MISSING) for method in methods)
            meaning = parameter_meaning(key) * in_words
            label = f"{meaning} ({key})" if meaning else key
            rows.append(("" if i else model_label(name), label, *values))
    header = ("model", "parameter", *(_COLUMNS[method] for method in methods))
    every_fit = [fit for own in fits.values() for fit in own.values()]
    flagged = [text for fit in every_fit if fit.method == "moments" for text in fit.warnings]
    notes = dict.fromkeys([*flagged, *(note for fit in every_fit for note in fit.notes)])
    if not rows:
        return []
    title, table = "Parameters", Table(header, rows, labels=2)
    if len(fits) == 1:
        title, table = f"Parameters of {rows[0][0]}", Table(header[1:], [row[1:] for row in rows])
    return [Section(f"{title} [95% interval]", [table, Bullets(list(notes))])]
