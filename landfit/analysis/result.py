"""The result of the main job, and its saved form."""

import json
import os
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pandas as pd

from landfit._util import forward
from landfit._util.files import whole
from landfit._util.results import Result
from landfit.analysis.screening import Screening
from landfit.data.damage import blaming, check_types
from landfit.data.landscape import Landscape
from landfit.data.storage import FORMAT, envelope, pack_landscape, unpack_landscape
from landfit.errors import LandfitError
from landfit.inference.gamma import GammaEstimate, NoiseReport
from landfit.inference.reconstruction import Overview, Reconstruction, storage
from landfit.inference.results import Comparison, Fit, GoodnessOfFit
from landfit.measures import Measures
from landfit.version import __version__

RECONSTRUCTION = "Reconstruction"  # its key in `skipped`
QUESTIONS = {
    "epistasis": "Is there epistasis beyond noise?",
    "curve": "How much of it is one global curve?",
    "interactions": "Which mutations interact?",
    "models": "Which models describe the landscape?",
    "next": "What next?",
}


@dataclass(frozen=True, eq=False, repr=False)
class Analysis(Result):
    """What one landscape shows: `answers` in words, and the results behind them.

    `fits`, `comparison` and `goodness_of_fit` are on the measured scale. An analysis that landfit
    0.1 saved has nothing in the fields from `answers` on.
    """

    landscape: Landscape
    measures: Measures
    estimate: GammaEstimate | None
    noise: NoiseReport | None
    fits: dict[str, dict[str, Fit]]  # by model name, then by method, the most precise method last
    comparison: Comparison | None
    goodness_of_fit: dict[str, GoodnessOfFit]  # by model name
    skipped: dict[str, str]  # what was left out, and why
    conclusion: tuple[str, ...]  # the answers, in order
    warnings: tuple[str, ...]  # of the reading and of every step, each once
    seed: int
    command: str = ""  # the command line, where there was one
    version: str = __version__
    answers: dict[str, str] = field(default_factory=dict)  # by the keys of QUESTIONS
    screening: Screening | None = None
    reconstruction: Overview | None = None  # without any outliers that `screening` names
    surest_pairs: pd.DataFrame | None = None  # the strongest named, then by their evidence
    pairs_with_curve: pd.DataFrame | None = None  # if none can be named with the curve taken out
    held_out_r2: dict[str, float] = field(default_factory=dict)  # by model; behind any curve
    # By model, there and behind the curve: interactions among more loci were counted as scatter.
    truncated: dict[str, int] = field(default_factory=dict)
    comparison_behind_curve: Comparison | None = None
    goodness_of_fit_behind_curve: dict[str, GoodnessOfFit] = field(default_factory=dict)

    @property
    def facts(self) -> Screening:
        """The screening, of an analysis that has one."""
        assert self.screening is not None
        return self.screening

    @property
    def is_behind_curve(self) -> bool:
        """Whether the models were also judged behind a global curve."""
        return bool(self.comparison_behind_curve or self.goodness_of_fit_behind_curve)

    @property
    def deciding(self) -> tuple[Comparison | None, dict[str, GoodnessOfFit]]:
        """The comparison and fit tests that the conclusion rests on."""
        if self.is_behind_curve:
            return self.comparison_behind_curve, self.goodness_of_fit_behind_curve
        return self.comparison, self.goodness_of_fit

    def found(self, finding: str) -> bool | None:
        """One finding of the reconstruction.

        Parameters
        ----------
        finding
            "beyond_noise", "nonlinear" or "specific".

        Returns
        -------
        bool or None
            False if it is not shown, and None if these data cannot say.
        """
        return self.reconstruction.findings.found[finding] if self.reconstruction else None

    def summary(self, *, details: bool = True) -> str:
        """What was read, the conclusion, a short table, the details and the warnings.

        Parameters
        ----------
        details
            False leaves out the reconstruction's tables and the models' parameters.

        Returns
        -------
        str
        """
        return forward.summary(self, details=details)

    def __repr__(self) -> str:
        return f"<Analysis: {' '.join(self.conclusion)}>"

    def to_dict(self) -> dict[str, Any]:
        """The result as plain JSON values.

        Returns
        -------
        dict
            A key for each part, and the landscape itself.
        """
        fits = {
            name: {method: fit.to_dict() for method, fit in methods.items()}
            for name, methods in self.fits.items()
        }
        behind = self.comparison_behind_curve
        saved = envelope(
            self.landscape,
            self.seed,
            self.warnings,
            conclusion=self.conclusion,
            answers=self.answers,
            screening=self.screening and self.screening.to_dict(),
            reconstruction=self.reconstruction and self.reconstruction.to_dict(),
            surest_pairs=_saved_pairs(self.surest_pairs),
            pairs_with_curve=_saved_pairs(self.pairs_with_curve),
            measures=self.measures.to_dict(),
            unavailable=self.measures.unavailable,
            measure_remarks={"notes": self.measures.notes, "warnings": self.measures.warnings},
            estimate=None if self.estimate is None else self.estimate.to_dict(),
            noise=None if self.noise is None else self.noise.to_dict(),
            fits=fits,
            comparison=None if self.comparison is None else self.comparison.to_dict(),
            goodness_of_fit=_saved_tests(self.goodness_of_fit),
            comparison_behind_curve=behind and behind.to_dict(),
            goodness_of_fit_behind_curve=_saved_tests(self.goodness_of_fit_behind_curve),
            held_out_r2=self.held_out_r2,
            truncated=self.truncated,
            skipped=self.skipped,
            command=self.command,
            landscape=pack_landscape(self.landscape),
        )
        return saved | {"landfit": self.version}

    def to_json(self, path: str | os.PathLike[str] | None = None) -> str:
        """The result as strict JSON, which `load` opens.

        Parameters
        ----------
        path
            If given, the text is also written to this file.

        Returns
        -------
        str
        """
        text = json.dumps(self.to_dict(), indent=1, allow_nan=False) + "\n"
        return _deliver(text, path)

    def to_html(self, path: str | os.PathLike[str] | None = None) -> str:
        """The report, as one page that needs no network.

        Parameters
        ----------
        path
            If given, the page is also written to this file.

        Returns
        -------
        str
        """
        return _deliver(forward.html_page(self), path)

    @classmethod
    def from_dict(cls, saved: dict[str, Any]) -> "Analysis":
        """The analysis that `to_dict` saved.

        Parameters
        ----------
        saved
            What `to_dict` gave, in this release or an earlier one.

        Returns
        -------
        Analysis
        """
        land = unpack_landscape(saved["landscape"])
        tests = _loaded_tests(saved["goodness_of_fit"], land)
        fits = {
            name: {method: Fit.from_dict(fit, land) for method, fit in methods.items()}
            for name, methods in saved["fits"].items()
        }
        estimate, noise, comparison = saved["estimate"], saved["noise"], saved["comparison"]
        return cls(
            landscape=land,
            measures=Measures.from_dict(
                saved["measures"], saved["unavailable"], land.loci, **saved["measure_remarks"]
            ),
            estimate=estimate and GammaEstimate.from_dict(estimate),
            noise=noise and NoiseReport.from_dict(noise),
            fits=fits,
            comparison=comparison and Comparison.from_dict(comparison, land, tests),
            goodness_of_fit=tests,
            skipped=saved["skipped"],
            conclusion=tuple(saved["conclusion"]),
            warnings=tuple(saved["warnings"]),
            seed=saved["seed"],
            command=saved["command"],
            version=saved["landfit"],
            **(_answered(saved, land) if "answers" in saved else {}),
        )


def _saved_tests(tests: dict[str, GoodnessOfFit]) -> dict[str, Any]:
    return {name: test.to_dict() for name, test in tests.items()}


def _loaded_tests(saved: dict[str, Any], land: Landscape) -> dict[str, GoodnessOfFit]:
    return {name: GoodnessOfFit.from_dict(test, land) for name, test in saved.items()}


def _saved_pairs(pairs: pd.DataFrame | None) -> list[Any] | None:
    return None if pairs is None else pairs.to_dict("records")


def _loaded_pairs(saved: list[Any] | None) -> pd.DataFrame | None:
    if saved is None:
        return None
    rows = [row | {key: tuple(row[key]) for key in ("loci", "alleles")} for row in saved]
    return pd.DataFrame(rows, columns=["loci", "alleles", "estimate", "low", "high", "q"])


def _answered(saved: dict[str, Any], land: Landscape) -> dict[str, Any]:
    """The fields that landfit 0.1 did not save."""
    screening, overview = saved["screening"], saved["reconstruction"]
    behind = saved["comparison_behind_curve"]
    tests = _loaded_tests(saved["goodness_of_fit_behind_curve"], land)
    return {
        "answers": dict(saved["answers"]),
        "screening": screening and Screening.from_dict(screening),
        "reconstruction": overview and Overview.from_dict(overview),
        "surest_pairs": _loaded_pairs(saved["surest_pairs"]),
        "pairs_with_curve": _loaded_pairs(saved.get("pairs_with_curve")),
        "held_out_r2": pd.Series(saved["held_out_r2"], dtype=float).to_dict(),
        "truncated": dict(saved.get("truncated", {})),
        "comparison_behind_curve": behind and Comparison.from_dict(behind, land, tests),
        "goodness_of_fit_behind_curve": tests,
    }


def load(path: str | os.PathLike[str]) -> Analysis | Reconstruction:
    """Open a saved result. Nothing is simulated or fitted.

    Parameters
    ----------
    path
        A file from `Analysis.to_json`, `landfit analyze --json` or `Reconstruction.save`.

    Returns
    -------
    Analysis or Reconstruction
    """
    try:
        content = Path(path).expanduser().read_bytes()
    except OSError as error:
        raise LandfitError(f"{path} cannot be read: {error.strerror}. Check the path.") from error
    with blaming(path):
        saved = json.loads(content)
        is_reconstruction = saved.get("kind") == storage.KIND
        newest = storage.FORMAT if is_reconstruction else FORMAT
        if is_reconstruction and saved["format"] <= newest:
            reconstruction = Reconstruction.from_dict(saved)
            reconstruction.summary()
            return reconstruction
        if saved["format"] <= newest:
            analysis = Analysis.from_dict(saved)
            check_types(analysis)
            # Damage should show now, while the file can still be named.
            analysis.summary()
            analysis.to_dict()
            return analysis
    raise LandfitError(
        f"{path} has format {saved['format']}, and this landfit reads up to {newest}. "
        "Upgrade landfit to open it."
    )


def _deliver(text: str, path: str | os.PathLike[str] | None) -> str:
    if path is not None:
        with whole(path) as handle:
            handle.write(text)
    return text
