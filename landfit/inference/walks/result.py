"""The result of `walks`."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import pandas as pd

from landfit._util.results import Result, plain
from landfit.data.design import Array
from landfit.data.landscape import Landscape
from landfit.data.reading import count, shortened
from landfit.errors import LandfitError, check_alpha
from landfit.inference.walks.setting import Setting
from landfit.measures.walks.names import genotype_names
from landfit.measures.walks.paths import (
    FAINTEST_TRAFFIC,
)
from landfit.measures.walks.tables import descending, path_table, quantile_interval


@dataclass(frozen=True, eq=False)
class OverDraws:
    """What was gathered from draws, which cannot be gone through again."""

    statistics: pd.DataFrame  # mean_steps and entropy, a row for each draw
    paths: pd.DataFrame
    traffic: Any  # the mean, as a sparse matrix


@dataclass(frozen=True, eq=False, repr=False)
class Walks(Result):
    """The adaptive walks from one genotype.

    Over draws, every number is a posterior mean, and the tables have 95% intervals in the columns
    `low` and `high`.

    Attributes
    ----------
    endpoints, paths, traffic, basins
        Tables: where walks end, their likeliest paths, their busy steps, and the peaks' basins.
    mean_steps, entropy
        The mean number of mutations, and how varied the paths are.
    landscape, start, rule
        What was walked on, from where and how.
    notes, warnings
        What the result rests on, and the doubts.
    """

    endpoints: pd.DataFrame  # genotype, probability: the peaks that walks reach, likeliest first
    mean_steps: float
    entropy: float  # of the paths, in natural logarithms
    basins: pd.DataFrame | None  # genotype, share: if they were asked for
    fitness: Array  # of every genotype, as walked on; over draws, the mean
    notes: tuple[str, ...]
    warnings: tuple[str, ...]
    seed: int | None
    _setting: Setting
    _draws: OverDraws | None = None

    @property
    def landscape(self) -> Landscape:
        return self._setting.land

    @property
    def start(self) -> str:
        return str(genotype_names(self.landscape, [self._setting.start])[0])

    @property
    def rule(self) -> str:
        return self._setting.rule_name

    @property
    def n_draws(self) -> int | None:
        """None where the measured values were taken as exact."""
        return None if self._draws is None else len(self._draws.statistics)

    @cached_property
    def paths(self) -> pd.DataFrame:
        """The likeliest paths: mutations, genotypes, endpoint, probability."""
        if self._draws is not None:
            return self._draws.paths
        batch = self.fitness[:, None]
        paths, _ = self._setting.likeliest_paths(batch)
        return path_table(self.landscape, paths, self._setting.path_probabilities(batch, paths))

    @cached_property
    def traffic(self) -> pd.DataFrame:
        """The steps that at least one walk in 10,000 takes: source, target, probability."""
        if self._draws is None:
            edges = self._setting.traffic(self.fitness, self._setting.sweep(self.fitness)).tocoo()
        else:
            edges = self._draws.traffic.tocoo()
        columns = {
            "source": genotype_names(self.landscape, edges.row),
            "target": genotype_names(self.landscape, edges.col),
            "probability": edges.data,
        }
        return descending(pd.DataFrame(columns)[edges.data >= FAINTEST_TRAFFIC], "probability")

    def conf_int(self, alpha: float = 0.05) -> pd.DataFrame:
        """Intervals for the mean number of steps and the entropy.

        Parameters
        ----------
        alpha
            The probability outside the interval: 0.05 for 95%.

        Returns
        -------
        DataFrame
            The rows mean_steps and entropy, with the columns low and high.
        """
        check_alpha(alpha)
        if self._draws is None:
            raise LandfitError(
                "These walks take the measured values as exact, so they have no intervals. "
                "Use landfit.reconstruct(land).walks()."
            )
        statistics = self._draws.statistics
        return pd.DataFrame(
            quantile_interval(statistics.to_numpy().T, alpha), index=statistics.columns
        )

    def to_dict(self) -> dict[str, Any]:
        """The result as plain JSON values.

        Returns
        -------
        dict
            Each table is a list with an object for each row. `traffic` is left out.
        """
        intervals = None if self._draws is None else self.conf_int().T.to_dict("list")
        return plain(
            {
                "start": self.start,
                "rule": self.rule,
                "n_draws": self.n_draws,
                "mean_steps": self.mean_steps,
                "entropy": self.entropy,
                "conf_int": intervals,
                "endpoints": self.endpoints.to_dict("records"),
                "paths": self.paths.to_dict("records"),
                "basins": None if self.basins is None else self.basins.to_dict("records"),
                "notes": self.notes,
                "warnings": self.warnings,
                "seed": self.seed,
            }
        )

    def __repr__(self) -> str:
        ends = count(len(self.endpoints), "end point")
        return f"<Walks from {shortened(self.start)}: {ends}, {self.mean_steps:.2f} steps>"
