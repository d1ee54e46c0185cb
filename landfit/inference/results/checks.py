"""The results of a fit test and of a likelihood-ratio test."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from landfit._util.results import Result, plain
from landfit.data.landscape import Landscape
from landfit.data.storage import frame_of, pack_frame, rows_of, unpack_frame
from landfit.inference.results.saved import saved_assay, saved_remarks
from landfit.models import Assay, Model

SIGNIFICANCE = 0.05


@dataclass(frozen=True, eq=False, repr=False)
class GoodnessOfFit(Result):
    """Whether a model's simulations resemble the data. `goodness_of_fit` makes it.

    Attributes
    ----------
    pvalue
        The overall p-value, which allows for testing many measures.
    table
        A row for each measure: `observed`; `low`, `median` and `high`, the central 95% of the
        simulations; `pvalue` and `pvalue_adjusted`.
    simulated
        A row for each simulation, and a column for each measure.
    model, assay
        What was tested: as given, or at the estimates.
    n_used
        How many genotypes it rests on.
    notes, warnings, seed
        Explanations, doubts, and the seed that repeats the result.
    """

    landscape: Landscape
    model: Model
    pvalue: float
    table: pd.DataFrame
    simulated: pd.DataFrame
    n_used: int
    seed: int
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    assay: Assay = field(default_factory=Assay)

    @property
    def misfit(self) -> pd.Series:
        """How far each measure lies from the median of the simulations, in its own units."""
        return (self.table.observed - self.table["median"]).rename("misfit")

    @property
    def rejected(self) -> bool:
        """Whether the overall p-value is 0.05 or less."""
        return self.pvalue <= SIGNIFICANCE

    @property
    def failures(self) -> list[str]:
        """The measures that the model fails on after adjustment, the worst first."""
        failed = self.table[self.table.pvalue_adjusted <= SIGNIFICANCE]
        miss = (failed.observed - failed["median"]).abs() / (failed.high - failed.low)
        order = np.lexsort((-miss, failed.pvalue_adjusted))
        return list(failed.index[order])

    def __repr__(self) -> str:
        return f"<GoodnessOfFit of {self.model.label}: p={self.pvalue:.3g}>"

    def to_dict(self) -> dict[str, Any]:
        """The result in JSON types.

        Returns
        -------
        dict
        """
        return plain(
            {
                "pvalue": self.pvalue,
                "measures": rows_of(self.table),
                "misfit": self.misfit.to_dict(),
                "assay": self.assay.to_dict(),
                "n_used": self.n_used,
                "model": self.model.to_dict(),
                "notes": self.notes,
                "warnings": self.warnings,
                "seed": self.seed,
                "simulated": pack_frame(self.simulated),
            }
        )

    @classmethod
    def from_dict(cls, saved: dict[str, Any], landscape: Landscape) -> "GoodnessOfFit":
        """A saved result.

        Parameters
        ----------
        saved
            What `to_dict` returned.
        landscape
            The landscape that it describes.

        Returns
        -------
        GoodnessOfFit
        """
        return cls(
            landscape=landscape,
            model=Model.from_dict(saved["model"]),
            pvalue=saved["pvalue"],
            table=frame_of(saved["measures"]),
            n_used=saved["n_used"],
            simulated=unpack_frame(saved["simulated"]),
            assay=saved_assay(saved),
            **saved_remarks(saved),
        )


@dataclass(frozen=True, eq=False, repr=False)
class LikelihoodRatioTest(Result):
    """Whether the alternative explains the data better than chance allows under the null.

    Attributes
    ----------
    statistic, pvalue
        Twice the gain in log likelihood, and how often the null would give as much.
    simulated
        The statistic of each landscape simulated from the null.
    null, alternative
        The two models, at their maximum-likelihood estimates.
    indistinguishable
        True if no values on these genotypes could tell the models apart.
    n_used
        How many genotypes it rests on.
    approximation
        The name of any approximation to the likelihoods. The notes explain it.
    assay
        As given, or the most probable one under the null.
    notes, warnings, seed
        Explanations, doubts, and the seed that repeats the result.
    """

    landscape: Landscape
    null: Model
    alternative: Model
    statistic: float
    pvalue: float
    simulated: np.ndarray
    seed: int
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    n_used: int | None = None
    approximation: str | None = None
    indistinguishable: bool = False
    assay: Assay = field(default_factory=Assay)

    def __repr__(self) -> str:
        models = f"{self.null.label} against {self.alternative.label}"
        return f"<LikelihoodRatioTest of {models}: p={self.pvalue:.3g}>"
