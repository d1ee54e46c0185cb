"""The main results of a reconstruction, small enough to keep in an analysis."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import pandas as pd

from landfit._util.results import Result, plain
from landfit.data.storage import frame_of, rows_of
from landfit.inference.curve import Curve

_EFFECT_COLUMNS = ["loci", "alleles", "estimate", "low", "high", "q"]


@dataclass(frozen=True, eq=False, repr=False)
class Overview(Result):
    """Its tables are those of `Reconstruction`, with 95% intervals."""

    model: str  # its label
    findings: pd.DataFrame
    shares: pd.DataFrame
    interactions: pd.DataFrame  # the pairs with q ≤ 0.05, before the curve; the surest first
    n_pairs: int  # that were tested
    gamma: pd.DataFrame  # a row for each level; none where γ is undefined
    cross_validation: Mapping[str, float]
    curve: Curve
    notes: tuple[str, ...]
    warnings: tuple[str, ...]
    seed: int
    truncation: int | None = None  # interactions among more loci were counted as scatter
    pooling: float = 0.0  # how far the stated errors' variances were moved towards their mean

    def to_dict(self) -> dict[str, Any]:
        """The result as plain JSON values.

        Returns
        -------
        dict
            `interactions` is a list, and the other tables have an object for each named row.
        """
        tables = {name: rows_of(getattr(self, name)) for name in ("findings", "shares", "gamma")}
        others = {
            "interactions": self.interactions.to_dict("records"),
            "curve": self.curve.to_dict(),
        }
        return plain(vars(self) | tables | others)

    @classmethod
    def from_dict(cls, saved: Mapping[str, Any]) -> "Overview":
        """The result that `to_dict` saved.

        Parameters
        ----------
        saved
            What `to_dict` gave.

        Returns
        -------
        Overview
        """
        pairs = [
            {**row, "loci": tuple(row["loci"]), "alleles": tuple(row["alleles"])}
            for row in saved["interactions"]
        ]
        return cls(
            model=saved["model"],
            findings=pd.DataFrame.from_dict(saved["findings"], orient="index", dtype=object),
            shares=frame_of(saved["shares"]),
            interactions=pd.DataFrame(pairs, columns=_EFFECT_COLUMNS),
            n_pairs=saved["n_pairs"],
            gamma=frame_of(saved["gamma"]),
            cross_validation=dict(saved["cross_validation"]),
            curve=Curve.from_dict(saved["curve"]),
            notes=tuple(saved["notes"]),
            warnings=tuple(saved["warnings"]),
            seed=saved["seed"],
            truncation=saved.get("truncation"),
            pooling=saved.get("pooling", 0.0),
        )

    def __repr__(self) -> str:
        found = ", ".join(f"{name}={value}" for name, value in self.findings.found.items())
        return f"<Overview: {found}>"
