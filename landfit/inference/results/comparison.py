"""`Comparison`: the models' probabilities, with their fit tests."""

from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from landfit._util.results import Result, plain
from landfit.data.landscape import Landscape
from landfit.data.storage import frame_of, rows_of
from landfit.inference.results.checks import GoodnessOfFit
from landfit.inference.results.saved import saved_assay, saved_remarks
from landfit.models import Assay


@dataclass(frozen=True, eq=False, repr=False)
class Comparison(Result):
    """How probable each model is if one of them made the data, and whether each fits.

    Attributes
    ----------
    probabilities
        By model name, in the order in which `compare` got them.
    tests
        The fit test of each model, by name. A warning says if the best model has none.
    method
        "likelihood" or "abc".
    prior, sensitivity
        The prior in words, and the probabilities under a "wider" and a "narrower" one.
    log_evidence
        From the likelihood, up to a constant that the models share.
    confusion
        From ABC: the share of each row's simulated landscapes that go to each column's model.
    excluded
        The models that were left out, and why.
    n_used
        How many genotypes it rests on.
    approximation
        The name of any approximation to the likelihoods. The notes explain it.
    assay
        As given, or that of the most probable model.
    notes, warnings, seed
        Explanations, doubts, and the seed that repeats the result.
    """

    landscape: Landscape
    method: str
    probabilities: pd.Series
    sensitivity: pd.DataFrame
    tests: dict[str, GoodnessOfFit]
    n_used: int
    seed: int
    log_evidence: pd.Series | None = None
    confusion: pd.DataFrame | None = None
    excluded: dict[str, str] = field(default_factory=dict)
    prior: str = ""
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    approximation: str | None = None
    assay: Assay = field(default_factory=Assay)

    @property
    def best(self) -> str:
        """The name of the most probable model, which may still fail its fit test."""
        return str(self.probabilities.idxmax())

    @property
    def bayes_factors(self) -> pd.Series:
        """Each model's evidence over the best model's."""
        return self.probabilities / self.probabilities.max()

    def __repr__(self) -> str:
        values = ", ".join(f"{name}={value:.3f}" for name, value in self.probabilities.items())
        return f"<Comparison by {self.method}: {values}>"

    def to_dict(self) -> dict[str, Any]:
        """The result in JSON types, without the fit tests, which have a key of their own.

        Returns
        -------
        dict
        """
        return plain(
            {
                "method": self.method,
                "best": self.best,
                "probabilities": self.probabilities.to_dict(),
                "bayes_factors": self.bayes_factors.to_dict(),
                "log_evidence": None if self.log_evidence is None else self.log_evidence.to_dict(),
                "sensitivity": rows_of(self.sensitivity),
                "confusion": rows_of(self.confusion),
                "excluded": self.excluded,
                "assay": self.assay.to_dict(),
                "n_used": self.n_used,
                "approximation": self.approximation,
                "prior": self.prior,
                "notes": self.notes,
                "warnings": self.warnings,
                "seed": self.seed,
            }
        )

    @classmethod
    def from_dict(
        cls, saved: dict[str, Any], landscape: Landscape, tests: dict[str, GoodnessOfFit]
    ) -> "Comparison":
        """A saved result.

        Parameters
        ----------
        saved
            What `to_dict` returned.
        landscape
            The landscape that it describes.
        tests
            The fit test of each model, by name.

        Returns
        -------
        Comparison
        """
        evidence = saved["log_evidence"]
        return cls(
            landscape=landscape,
            method=saved["method"],
            probabilities=pd.Series(saved["probabilities"], dtype=float),
            sensitivity=frame_of(saved["sensitivity"]),
            tests=tests,
            n_used=saved["n_used"],
            log_evidence=None if evidence is None else pd.Series(evidence, dtype=float),
            confusion=frame_of(saved["confusion"]),
            excluded=saved["excluded"],
            assay=saved_assay(saved),
            approximation=saved.get("approximation"),
            prior=saved["prior"],
            **saved_remarks(saved),
        )
