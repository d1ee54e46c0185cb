"""What each kind of result shows."""

from typing import Any

from landfit.data.landscape import Landscape
from landfit.measures import Measures
from landfit.report.document import Section, listed
from landfit.report.sections.measures import measures_sections

# Notes on the reading that a conclusion repeats where they matter.
_IN_THE_ANSWERS = ("Constant offsets", "The wild type is not known")


def sections(
    result: Any, *more: Any, land: Landscape | None = None, details: bool = True
) -> list[Section]:
    """What was read, the results, their caveats and the seed.

    `land` is for the results that do not keep their landscape. An analysis can omit its `details`.
    """
    if hasattr(result, "conclusion"):
        from landfit.report.sections.analysis import analysis_sections

        lines = result.landscape.describe()["lines"]
        if not details and result.answers:
            lines = [line for line in lines if not line.startswith(_IN_THE_ANSWERS)]
        return [Section("", lines), *analysis_sections(result, details=details)]
    land = getattr(result, "landscape", land)
    opening = [] if land is None else [reading(land)]
    results = (result, *more)
    doubts = [*(() if land is None else land.reading.warnings)]
    doubts += [doubt for each in results for doubt in each.warnings]
    seed = getattr(result, "seed", None)
    return [
        *opening,
        *(section for each in results for section in _findings(each)),
        *listed("Notes", (note for each in results for note in each.notes)),
        *listed("Warnings", doubts),
        *([] if seed is None else [Section("", [f"Seed: {seed}"])]),
    ]


def reading(land: Landscape) -> Section:
    return Section("", land.describe()["lines"])


def _findings(result: Any) -> list[Section]:
    if isinstance(result, Measures):
        return measures_sections(result)
    # Imported late, so that printing measures does not load the inference.
    from landfit.report.sections import estimates, inference, reconstruction, walks

    known = estimates.SECTIONS | inference.SECTIONS | reconstruction.SECTIONS | walks.SECTIONS
    return known[type(result)](result)
