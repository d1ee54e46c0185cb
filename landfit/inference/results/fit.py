"""`Fit`: one model's parameters, with their intervals."""

from dataclasses import dataclass, field
from statistics import NormalDist
from typing import Any

import numpy as np
import pandas as pd

from landfit._util.results import Result, plain
from landfit.data.landscape import Landscape
from landfit.data.storage import frame_of, pack_frame, rows_of, unpack_frame
from landfit.errors import LandfitError, check_alpha
from landfit.inference.curve import Curve
from landfit.inference.results.saved import saved_assay, saved_remarks
from landfit.models import Assay, Model

# Every method states its uncertainty as quantiles at these normal scores.
SCORES = np.linspace(-4, 4, 161)
LEVELS = np.array([NormalDist().cdf(score) for score in SCORES])


@dataclass(frozen=True, eq=False, repr=False)
class Fit(Result):
    """One model's parameters, by one method. `fit` makes it.

    Attributes
    ----------
    params
        The estimates, by name. `conf_int()` gives their intervals, from `quantiles`.
    model
        The model at the estimates, with K rounded.
    method
        "ml", "mcmc", "moments", "abc" or "smc".
    statistics
        What the method reports of itself, such as `aic`, `simulations` or `r_hat`.
    draws, prior_draws, prior
        From Bayesian methods: draws of the parameters from the posterior (with `chain` and
        `weight`) and from the prior, and the prior in words.
    n_used
        How many genotypes it rests on. None only in a fit that landfit 0.1 saved.
    approximation
        The name of any approximation to the likelihood. The notes explain it.
    scatter
        With known errors: `known_error` and `beyond_error`, as estimate, low and high (95%).
    assay, assay_is_fitted, curve
        The assay as given, or the most probable one; and its curve with a band, which is None for a
        straight assay that was not fitted.
    locus_shares
        For Spectral: each locus's share of the epistatic variance, with a 95% interval.
    notes, warnings, seed
        Explanations, doubts, and the seed that repeats the result.
    """

    landscape: Landscape
    model: Model
    method: str
    params: pd.Series
    quantiles: pd.DataFrame
    seed: int
    statistics: dict[str, float] = field(default_factory=dict)
    draws: pd.DataFrame | None = None
    prior_draws: pd.DataFrame | None = None
    prior: str = ""
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    n_used: int | None = None
    approximation: str | None = None
    scatter: pd.DataFrame | None = None
    assay: Assay = field(default_factory=Assay)
    assay_is_fitted: bool = False
    curve: Curve | None = None
    locus_shares: pd.DataFrame | None = None

    def conf_int(self, alpha: float = 0.05) -> pd.DataFrame:
        """The intervals of the parameters.

        Parameters
        ----------
        alpha
            The chance that an interval misses: 0.05 gives 95% intervals.

        Returns
        -------
        DataFrame
            A row for each parameter, with `low` and `high`.
        """
        check_alpha(alpha)
        score = -NormalDist().inv_cdf(alpha / 2)
        if score > SCORES[-1]:
            raise LandfitError(f"alpha must be 0.0001 or more; got {alpha!r}.")
        ends = {
            name: np.interp([-score, score], SCORES, column)
            for name, column in self.quantiles.items()
        }
        table = pd.DataFrame.from_dict(ends, orient="index", columns=["low", "high"])
        for name, column in self.quantiles.items():
            if (column == column.round()).all():  # whole numbers stay whole
                table.loc[name] = np.floor(table.low[name]), np.ceil(table.high[name])
        return table

    def to_arviz(self) -> Any:
        """The posterior for ArviZ.

        Returns
        -------
        The groups `posterior`, `prior`, `observed_data` and `posterior_predictive` (measures of new
        landscapes, and the `fitness` of each genotype given the others). Unless the data are ranks
        or the model a simulator, `log_likelihood` serves `az.loo` and `az.compare`.
        """
        from landfit.inference.export import to_arviz

        return to_arviz(self)

    def __repr__(self) -> str:
        values = ", ".join(f"{name}={value:.3g}" for name, value in self.params.items())
        return f"<Fit of {self.model.label} by {self.method}: {values}>"

    def to_dict(self) -> dict[str, Any]:
        """The result in JSON types.

        Returns
        -------
        dict
        """
        return plain(
            {
                "method": self.method,
                "params": self.params.to_dict(),
                "conf_int": {name: list(ends) for name, ends in self.conf_int().iterrows()},
                "scatter": rows_of(self.scatter),
                "assay": self.assay.to_dict(),
                "assay_is_fitted": self.assay_is_fitted,
                "curve": self.curve and self.curve.to_dict(),
                "locus_shares": rows_of(self.locus_shares),
                "statistics": self.statistics,
                "n_used": self.n_used,
                "approximation": self.approximation,
                "model": self.model.to_dict(),
                "prior": self.prior,
                "notes": self.notes,
                "warnings": self.warnings,
                "seed": self.seed,
                "quantiles": pack_frame(self.quantiles),
                "draws": pack_frame(self.draws),
                "prior_draws": pack_frame(self.prior_draws),
            }
        )

    @classmethod
    def from_dict(cls, saved: dict[str, Any], landscape: Landscape) -> "Fit":
        """A saved result.

        Parameters
        ----------
        saved
            What `to_dict` returned.
        landscape
            The landscape that it describes.

        Returns
        -------
        Fit
        """
        return cls(
            landscape=landscape,
            model=Model.from_dict(saved["model"]),
            method=saved["method"],
            params=pd.Series(saved["params"], dtype=float),
            quantiles=unpack_frame(saved["quantiles"]),
            statistics={k: np.nan if v is None else v for k, v in saved["statistics"].items()},
            draws=unpack_frame(saved["draws"]),
            prior_draws=unpack_frame(saved["prior_draws"]),
            prior=saved["prior"],
            n_used=saved.get("n_used"),
            approximation=saved.get("approximation"),
            scatter=frame_of(saved.get("scatter")),
            assay_is_fitted=saved.get("assay_is_fitted", False),
            curve=saved.get("curve") and Curve.from_dict(saved["curve"]),
            locus_shares=frame_of(saved.get("locus_shares")),
            assay=saved_assay(saved),
            **saved_remarks(saved),
        )
