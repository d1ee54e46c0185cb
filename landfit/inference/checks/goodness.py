"""`goodness_of_fit`: do the model's simulations have the data's measures?"""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from landfit._util.labels import measure_label
from landfit._util.seeds import RngLike, child_seed, resolve_seed
from landfit.data.landscape import Landscape
from landfit.engine.likelihood import Likelihood
from landfit.engine.posterior import Modes
from landfit.engine.proposal import resample
from landfit.engine.sample import Sample
from landfit.engine.terms import NOISE, Terms, has_scatter
from landfit.errors import LandfitError, silenced, warn
from landfit.inference.abc.reference import simulation_count
from landfit.inference.assays import FITTED, LINEAR, AssayOption, needs_posterior, settle
from landfit.inference.checks.nulls import Matched, Null, Simulated, conditional
from landfit.inference.checks.pooled import doubts_from_errors
from landfit.inference.checks.redrawn import Redrawn
from landfit.inference.checks.residuals import LACK_OF_FIT, Residuals
from landfit.inference.estimates import fitted_model, relative_draws
from landfit.inference.fits.fitting import fit
from landfit.inference.fits.ml import Optimum
from landfit.inference.fits.posterior import about_curve, assay_of, model_of, modes_of, option_of
from landfit.inference.predictive import Pipeline, predictive
from landfit.inference.results import SIGNIFICANCE, Fit, GoodnessOfFit
from landfit.inference.simulator import any_model
from landfit.inference.summaries import SIGN_MEASURES, Choice, Summaries, supported
from landfit.measures import work
from landfit.models import Assay, Model
from landfit.simulation import (
    Workers,
    check_workers,
    chunk_bytes,
    run,
    single_threaded_blas,
    wide_chunk_size,
)

_SIMULATIONS = 999
_FEWEST = 199
_CAN_REJECT = 39  # simulations for a two-sided p-value of 0.05
_WORK = 4e9  # nanoseconds, past which simulations and then measures are cut
_MAX_DISTANCE = 6
_MANY = 1000  # genotypes
# How the names of measures begin that rise with epistasis, and that fall with it.
_RISING = (
    "spectrum_",
    "roughness_slope",
    "sign_epistasis",
    "reciprocal_sign_epistasis",
    "peaks",
    "sinks",
)
_FALLING = ("gamma",)


def goodness_of_fit(
    land: Landscape,
    model: Any,
    *,
    assay: AssayOption | None = None,
    refit: bool | None = None,
    priors: Mapping[str, Any] | None = None,
    summaries: Choice | None = None,
    simulations: int | None = None,
    rng: RngLike = None,
    workers: Workers = None,
) -> GoodnessOfFit:
    """Test whether a model could have made the landscape. A small p-value says that it could not.

    Parameters
    ----------
    land
        The landscape.
    model
        A name or a `Fit` asks whether any parameters fit. A model such as `RMF(mu_a=1)` asks
        whether its own values do.
    assay
        "linear", "fitted" or an `Assay`, as in `fit`. By default that of a `Fit`, or "linear".
    refit
        Whether to fit the parameters, where `model` would say otherwise.
    priors
        With these, simulations come from the posterior under them.
    summaries
        The measures to compare: names, and functions of a Landscape. By default, the paper's
        measures and the shape of the residuals.
    simulations
        How many landscapes to simulate. By default 999, or fewer on large landscapes.
    rng, workers
        As in `fit`.

    Returns
    -------
    GoodnessOfFit
        With `pvalue`, `rejected`, and a `table` with a row for each measure.
    """
    check_workers(workers)
    sample, seed = Sample.of(land), resolve_seed(rng)
    fitted = model if isinstance(model, Fit) else None
    if assay is None:
        assay = option_of(fitted) if fitted else LINEAR
    assay, notes = settle(assay, sample)
    if refit is None:
        refit = not isinstance(model, Model) or priors is not None or assay == FITTED
    if assay == FITTED and not refit:
        raise LandfitError("A fitted assay is learnt with the model's values, so it needs refit.")
    model = fitted.model if fitted else any_model(model)
    known = assay if isinstance(assay, Assay) else Assay()
    with single_threaded_blas():
        if not refit:
            plan = _Plan.of(sample, model, summaries, simulations, sizes=True)
            result = plan.test(model, known, _given(sample, model, known), seed, workers)
        elif land.ranks_only or priors is not None or not model.components:
            plan = _Plan.of(sample, model, summaries, simulations)
            if not fitted or fitted.draws is None or priors is not None or fitted.assay != known:
                with silenced():
                    options: dict[str, Any] = {"priors": priors, "rng": seed, "workers": workers}
                    fitted = fit(land, model, method="abc", assay=assay, **options)
            result = plan.test(
                fitted.model, known, _from_posterior(sample, fitted, seed), seed, workers
            )
        elif needs_posterior(assay, [model]):
            modes = modes_of(model, sample, assay, seed)
            result = posterior_test(modes, assay, seed, workers, summaries, simulations)
        else:
            optimum = Optimum.of(Likelihood(Terms.for_sample(model, sample), sample))
            model = fitted_model(sample, model, optimum.estimates())
            plan = _Plan.of(sample, model, summaries, simulations)
            null = conditional(optimum, sample, plan.size, child_seed(seed, "null"))
            result = plan.test(model, known, null, seed, workers)
    if result.rejected and not has_scatter(model, sample):
        result = replace(result, warnings=result.warnings + doubts_from_errors(land))
    warn(result.warnings)
    return replace(result, notes=notes + result.notes)


def posterior_test(
    modes: Modes,
    assay: AssayOption,
    seed: int,
    workers: Workers,
    summaries: Choice | None = None,
    simulations: int | None = None,
) -> GoodnessOfFit:
    """The test of a model whose posterior is at hand."""
    plan = _Plan.of(modes.sample, modes.model, summaries, simulations, bends=True)
    null = Redrawn.of(modes, np.random.default_rng(child_seed(seed, "null")))
    result = plan.test(model_of(modes, assay), assay_of(modes, assay), null, seed, workers)
    return replace(result, notes=about_curve(modes, assay) + result.notes)


def _given(sample: Sample, model: Model, assay: Assay) -> Null:
    if reason := model.unsuited(sample.design):
        raise LandfitError(reason)
    if not model.params:
        raise LandfitError(
            f"{model.label} has no values to test. Give it params=, or pass priors=."
        )
    params = {name: np.array([value]) for name, value in model.params.items()}
    if model.components:
        params[NOISE] = np.array([model.noise])
    return Simulated(
        predictive(sample, model, params, assay), "The parameters are as given, not fitted."
    )


def _from_posterior(sample: Sample, fitted: Fit, seed: int) -> Null:
    assert fitted.draws is not None
    rows = resample(fitted.draws["weight"].to_numpy(), 2000, np.random.default_rng(seed))
    columns = {name: column.to_numpy()[rows] for name, column in fitted.draws.items()}
    params = relative_draws(columns) or {name: columns[name] for name in fitted.params.index}
    return Simulated(predictive(sample, fitted.model, params, fitted.assay))


@dataclass(frozen=True, eq=False)
class _Plan:
    """Which measures to compare, on how many simulations."""

    sample: Sample
    summaries: Summaries
    observed: dict[str, float]
    size: int
    notes: tuple[str, ...]
    harmless: dict[str, int]  # the side, 1 or −1, on which a measure never rejects

    @classmethod
    def of(
        cls,
        sample: Sample,
        model: Model,
        chosen: Choice | None,
        simulations: int | None,
        *,
        sizes: bool = False,
        bends: bool = False,
    ) -> "_Plan":
        """`sizes` adds the scale and direction of effects, which any fit would have matched."""
        notes: tuple[str, ...] = ()
        if chosen is None:
            summaries, notes = _default_summaries(sample, model, sizes, bends)
        else:
            summaries = Summaries.of(sample, chosen, units=(sample.shift, sample.scale))
        observed = summaries.observe(sample)
        interacts = not model.components or any(part.interacts for part in model.components)
        if not (interacts or sizes) and has_scatter(model, sample):
            notes += (
                "Without exact errors or replicates, the data cannot tell noise from roughness. So "
                f"{model.label} is allowed any scatter, and passing does not show that there is "
                "no epistasis.",
            )
        if summaries.ties is not None:
            notes += ("For measures of signs, simulations take on the ties of the data.",)
        default = int(np.clip(round(_WORK / summaries.work, -2) - 1, _FEWEST, _SIMULATIONS))
        harmless = {}
        if chosen is None and not (sizes or bends or has_scatter(model, sample)):
            # Data that are smoother than their errors allow show no epistasis.
            harmless = {name: -1 for name in observed if name.startswith(_RISING)}
            harmless |= {name: 1 for name in observed if name.startswith(_FALLING)}
        size = simulation_count(simulations, default, _CAN_REJECT)
        return cls(sample, summaries, observed, size, notes, harmless)

    def test(
        self, model: Model, assay: Assay, null: Null, seed: int, workers: Workers
    ) -> GoodnessOfFit:
        design = self.sample.design
        count = self.size if isinstance(null, Matched) else wide_chunk_size(design)
        rows = run(
            Pipeline(null, self.summaries.rows),
            self.size,
            chunk_size=count,
            chunk_bytes=chunk_bytes(design, count),
            seed=seed,
            workers=workers,
            label=f"Testing {model.label}",
        )
        pooled = pd.DataFrame(
            np.vstack([[*self.observed.values()], rows]), columns=[*self.observed]
        )
        defined = np.isfinite(pooled).all()
        notes = (null.note, *self.notes)
        if not defined.any():
            raise LandfitError("No measure is defined for both the data and the simulations.")
        if not defined.all():
            undefined = ", ".join(map(measure_label, pooled.columns[~defined]))
            notes += (f"Left out, as undefined for the data or a simulation: {undefined}.",)
        pooled = pooled.loc[:, defined]
        # The top order is one squared coefficient, which rounded values often make exactly 0.
        only_high = [f"spectrum_{design.n_loci}"] if design.is_biallelic else []
        only_high.append(LACK_OF_FIT)  # errors that are stated too large are no epistasis
        table = p_values(pooled, self.summaries.unitless(pooled.columns), only_high, self.harmless)
        simulated = pooled.iloc[1:].astype("f4").reset_index(drop=True)
        pvalue = float(table.pvalue_adjusted.min())
        result = GoodnessOfFit(
            self.sample.land,
            model,
            pvalue,
            table,
            simulated,
            design.n_observed,
            seed,
            notes,
            (*self.sample.warnings, *(null.caveats if pvalue <= SIGNIFICANCE else ())),
            assay,
        )
        return replace(result, notes=_size_of_misfit(result) + notes)


def _size_of_misfit(test: GoodnessOfFit) -> tuple[str, ...]:
    """With enough genotypes any model is rejected, so the question is by how much."""
    if not test.rejected or test.n_used < _MANY:
        return ()
    names = dict.fromkeys([*test.failures[:3], *test.table.index.intersection(["gamma"])])
    rows = test.table.loc[[*names]]
    sizes = (
        f"{measure_label(name)} is {_rounded(observed)} against {_rounded(median)}"
        for name, observed, median in zip(names, rows.observed, rows["median"], strict=True)
    )
    return (
        f"On {test.n_used:,} genotypes even a slight misfit is rejected, so judge its size. For "
        f"the data against {test.model.label}: {'; '.join(sizes)}.",
    )


def _rounded(value: float) -> str:
    return f"{value:,.0f}" if abs(value) >= 100 else f"{value:.3g}"


def _default_summaries(
    sample: Sample, model: Model, sizes: bool, bends: bool
) -> tuple[Summaries, tuple[str, ...]]:
    design = sample.design
    near = range(2, min(design.n_loci, _MAX_DISTANCE + 1))
    names = ["gamma", *(f"gamma_{d}" for d in near), "roughness_slope"]
    names += [f"spectrum_{order}" for order in (*near, design.n_loci)]
    names = supported(sample, [*names, *SIGN_MEASURES])
    slow = [n for n in names if not n[-1].isdigit() and work(design, [n]) > 2 * _WORK / _FEWEST]
    if sample.land.ranks_only:
        slow = []
    notes = (f"Left out, as too slow: {', '.join(map(measure_label, slow))}.",) if slow else ()
    extra = None
    if not sample.land.ranks_only:
        is_all_error = not has_scatter(model, sample)
        extra = Residuals(sample, sizes=sizes, is_all_error=is_all_error, bends=bends)
    return Summaries.of(sample, [name for name in names if name not in slow], extra), notes


def p_values(
    pooled: pd.DataFrame,
    unitless: Collection[str] = (),
    only_high: Collection[str] = (),
    harmless: Mapping[str, int] | None = None,
) -> pd.DataFrame:
    """Two-sided p-values of the first row among all rows, plain and adjusted.

    The adjustment is Westfall and Young's: how often is a row's most extreme measure as extreme?
    Unlike Holm's, it allows for measures that say the same thing. Every row is treated alike, so
    it is exact when the rows are exchangeable. On its `harmless` side (1 is high) a measure of the
    first row gets a p-value of 1, which makes the test conservative.
    """
    from scipy.stats import rankdata

    values, count = pooled.to_numpy(), len(pooled)
    # What a null holds fixed differs from the data's value by rounding alone: that is a tie.
    rounding = 1e-6 * np.abs(values).mean(axis=0) + 1e-8 * pooled.columns.isin(unitless)
    values = np.where(np.abs(values - values[0]) <= rounding, values[0], values)
    below = np.where(pooled.columns.isin(only_high), count, rankdata(values, "max", axis=0))
    tails = np.minimum(below, rankdata(-values, "max", axis=0))
    sides = np.array([(harmless or {}).get(name, 0) for name in pooled.columns])
    tails[0, sides * (values[0] - np.median(values, axis=0)) > 0] = count
    plain = np.minimum(2 * tails / count, 1)
    # Many rows are the most extreme on some measure, so distance breaks the ties between ranks.
    distance = np.abs(values - np.median(values, axis=0)) / (values.std(axis=0) + 1e-300)
    extremity = tails + 1 / (1 + distance.round(6))
    adjusted = (extremity.min(axis=1)[:, None] <= extremity[0]).mean(axis=0)
    low, median, high = np.quantile(values[1:], [0.025, 0.5, 0.975], axis=0, method="inverted_cdf")
    columns = {"observed": values[0], "low": low, "median": median, "high": high}
    columns |= {"pvalue": plain[0], "pvalue_adjusted": np.maximum(adjusted, plain[0])}
    return pd.DataFrame(columns, index=pooled.columns)
