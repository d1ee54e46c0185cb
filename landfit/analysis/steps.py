"""`analyze`: every step that the data allow, and the reason for each that they do not."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from typing import Any, TypeVar

import numpy as np

from landfit._util.seeds import RngLike, resolve_seed
from landfit.analysis.conclusion import conclude
from landfit.analysis.conclusion.pairs import strongest_first
from landfit.analysis.doubts import doubts
from landfit.analysis.outliers import without
from landfit.analysis.overview import overview_of
from landfit.analysis.result import RECONSTRUCTION, Analysis
from landfit.analysis.rivals import Rivals, judge
from landfit.analysis.screening import Screening, screen
from landfit.data.landscape import Landscape
from landfit.engine.posterior import Modes
from landfit.engine.sample import Sample, check_landscape
from landfit.errors import LandfitError, silenced, warn
from landfit.inference import compare, fit
from landfit.inference.approximations import harmful_truncation
from landfit.inference.comparison import as_models, fit_tests, suitable
from landfit.inference.gamma import estimate_gamma, noise_report
from landfit.inference.reconstruction import Reconstruction, reconstruct
from landfit.measures import measure
from landfit.models import Model
from landfit.simulation import Workers, check_workers, single_threaded_blas, stages

_MAX_ABC_GENOTYPES = 2048
_KEPT_PAIRS = 15
T = TypeVar("T")


def analyze(
    land: Landscape,
    *,
    models: Iterable[Any] | None = None,
    rng: RngLike = None,
    workers: Workers = None,
) -> Analysis:
    """Say whether epistasis is real, whether it is a curve, what interacts, and which model fits.

    Parameters
    ----------
    land
        The landscape.
    models
        Names or models to fit, compare and test. By default RMF, NK, IMF and EMF.
    rng
        A seed, or a NumPy generator. None picks a seed, which the result keeps.
    workers
        Threads or an executor for the simulations. They change no result.

    Returns
    -------
    Analysis
        With `answers` in words, and the results behind them. The measures, the reconstruction and
        the models on the measured scale equal what their own functions give with the same seed.
    """
    check_landscape(land)
    check_workers(workers)
    candidates = as_models(models)
    with silenced(), stages("Analysing", 2 * len(candidates) + 6) as begin:
        run = _Run(land, resolve_seed(rng), workers, begin)
        analysis = run.all_steps(run.suitable(candidates))
        answers, found = conclude(analysis), doubts(analysis)
    warn(found)  # the reader has issued its own
    return replace(
        analysis,
        answers=answers,
        conclusion=tuple(answers.values()),
        warnings=(*land.reading.warnings, *found),
    )


@dataclass
class _Run:
    """Its steps give fields of the Analysis."""

    land: Landscape
    seed: int
    workers: Workers
    begin: Callable[[str], None]  # names the stage in the progress bar
    skipped: dict[str, str] = field(default_factory=dict)

    def attempt(self, what: str, step: Callable[..., T], *arguments: Any, **more: Any) -> T | None:
        try:
            return step(*arguments, **more)
        except LandfitError as error:
            self.skipped[what] = str(error)
        except np.linalg.LinAlgError as error:
            self.skipped[what] = f"Its equations have no stable solution on these data ({error})."
        return None

    @property
    def how(self) -> dict[str, Any]:
        return {"rng": self.seed, "workers": self.workers}

    def suitable(self, candidates: dict[str, Model]) -> dict[str, Model]:
        sample = self.attempt("Models", Sample.of, self.land)
        chosen, excluded = suitable(sample, candidates) if sample else ({}, {})
        self.skipped |= {candidates[name].label: reason for name, reason in excluded.items()}
        return chosen

    def all_steps(self, models: dict[str, Model]) -> Analysis:
        self.begin("measuring")
        land, measures = self.land, measure(self.land)
        screening = screen(land, measures)
        self.begin("reconstructing the landscape")
        rec = self.attempt(RECONSTRUCTION, self.reconstruct, screening)
        self.begin("finding interactions")
        overview = self.attempt(RECONSTRUCTION, overview_of, rec, screening) if rec else None
        self.begin("estimating γ")
        shared = {"reconstruction": rec if rec and rec.landscape is land else None, **self.how}
        estimate = self.attempt("Estimate of γ", estimate_gamma, land, **shared)
        noise = self.attempt("Correction for noise", noise_report, land, **shared)
        parts = self.on_measured_scale(models)
        if rec and overview:
            is_curved = bool(overview.findings.found["nonlinear"]) and not screening.outliers
            parts |= self.beside(rec, models, is_curved=is_curved)
            parts["surest_pairs"] = strongest_first(rec.effects())[:_KEPT_PAIRS]
            found = overview.findings.found
            if found["nonlinear"] and found["specific"] and overview.interactions.empty:
                pairs = rec.effects(level="true")
                parts["pairs_with_curve"] = pairs[(pairs.q <= 0.05) & (pairs.low * pairs.high > 0)]
        return Analysis(
            landscape=land,
            measures=measures,
            estimate=estimate,
            noise=noise,
            skipped=self.skipped,
            conclusion=(),
            warnings=(),
            seed=self.seed,
            screening=screening,
            reconstruction=overview,
            **parts,
        )

    def reconstruct(self, screening: Screening) -> Reconstruction:
        if screening.spare < 1:
            raise LandfitError(
                "Additive effects can match any values on these genotypes, so they cannot show "
                "epistasis."
            )
        return reconstruct(without(self.land, screening.outliers), **self.how)

    def on_measured_scale(self, models: dict[str, Model]) -> dict[str, Any]:
        land, fits = self.land, {}
        methods = ["abc"] if land.ranks_only else ["moments", "abc", "ml"]
        if land.n_observed > _MAX_ABC_GENOTYPES and not land.ranks_only:
            methods.remove("abc")
            self.skipped["ABC"] = (
                f"It is slow beyond {_MAX_ABC_GENOTYPES:,} genotypes, and the likelihood is more "
                "precise. fit (landfit fit) still runs it on request."
            )
        for name, model in models.items():
            self.begin(f"fitting {model.label}")
            tried = {
                m: self.attempt(f"{model.label} by {m}", fit, land, model, method=m, **self.how)
                for m in methods
            }
            if done := {method: found for method, found in tried.items() if found}:
                fits[name] = done
        self.begin("comparing and testing models")
        comparison = None
        if models:
            comparison = self.attempt("Model choice", compare, land, models.values(), **self.how)
        tests = comparison.tests if comparison else {}
        remaining = {name: model for name, model in models.items() if name not in tests}
        more, untested = fit_tests(land, remaining, self.seed, self.workers)
        self.skipped |= {f"Fit test of {models[name].label}": why for name, why in untested.items()}
        return {"fits": fits, "comparison": comparison, "goodness_of_fit": tests | more}

    def beside(
        self, rec: Reconstruction, models: dict[str, Model], *, is_curved: bool
    ) -> dict[str, Any]:
        """The models as rivals of the reconstruction, and behind its curve if it has one."""
        rivals, scores = Rivals.of(rec, models, curved=is_curved), {}
        posteriors: dict[str, Modes] = {}
        truncations: dict[str, int | None] = {}
        with single_threaded_blas():
            for name, model in models.items():
                self.begin(f"predicting with {model.label}")
                what = f"{model.label} behind the curve" if is_curved else f"R² of {model.label}"
                if self.attempt(what, rivals.sees_only_scatter, model):
                    truncations[name] = 1
                    self.skipped[what] = "There are too many pairs of alleles to model each."
                elif modes := self.attempt(what, rivals.fit, model):
                    scores[name] = rivals.held_out_r2(modes)
                    truncations[name] = harmful_truncation(modes)
                    posteriors |= {name: modes} if is_curved else {}
            self.begin("testing behind the curve")
            comparison, tests, untested = judge(posteriors, self.seed, self.workers)
        for name, reason in untested.items():
            self.skipped[f"Fit test of {models[name].label} behind the curve"] = reason
        return {
            "held_out_r2": scores,
            "truncated": {name: order for name, order in truncations.items() if order},
            "comparison_behind_curve": comparison,
            "goodness_of_fit_behind_curve": tests,
        }
