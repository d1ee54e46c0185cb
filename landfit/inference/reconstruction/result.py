"""What `reconstruct` returns. Each part is worked out when it is first asked for."""

import json
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import asdict, dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from landfit._util.files import PathLike, check_writable, whole
from landfit._util.results import Result, plain
from landfit._util.seeds import RngLike, resolve_seed
from landfit.data.design import Array
from landfit.data.landscape import Landscape
from landfit.data.reading import extent
from landfit.data.storage import pack_landscape, unpack_landscape
from landfit.errors import check_alpha, check_choice, check_count, silenced, warn
from landfit.inference.curve import Curve
from landfit.inference.reconstruction import caveats, measuring, storage
from landfit.inference.reconstruction.effects import check_order, effects
from landfit.inference.reconstruction.findings import Support, findings
from landfit.inference.reconstruction.landscapes import LEVELS, Posterior, interval
from landfit.inference.reconstruction.overview import Overview
from landfit.inference.reconstruction.predicting import predict
from landfit.inference.reconstruction.shares import shares
from landfit.inference.walks import Walks, check_walks, walks_over
from landfit.measures import as_columns
from landfit.models import Model
from landfit.models.assay import Assay
from landfit.simulation import single_threaded_blas
from landfit.version import __version__

_INTERVAL = ["estimate", "low", "high"]


@dataclass(frozen=True, eq=False, repr=False)
class Reconstruction(Result):
    """The posterior of a whole landscape.

    It can be read at three levels: "measured" (as if no genotype were missing), "true" (and
    without noise) and "latent" (and before any global curve).

    Attributes
    ----------
    findings, shares
        What is real, and how the variance splits.
    cross_validation
        r2, coverage and log_score of each measured genotype, as the others predict it.
    curve, overview
        The fitted curve, and the main results without the posterior.
    landscape, model, assay, seed
        What `reconstruct` was given.
    notes, warnings
        What it rests on, and the doubts.
    """

    model: Model  # as it was asked for; its parameters were learnt, not taken from it
    assay: str | Assay  # likewise; `curve` is what was fitted
    cross_validation: Mapping[str, float]  # r2, coverage and log_score, each genotype held out
    notes: tuple[str, ...]
    warnings: tuple[str, ...]
    posterior: Posterior
    support: Support

    @property
    def landscape(self) -> Landscape:
        return self.posterior.land

    @property
    def seed(self) -> int:
        return self.posterior.seed

    def predict(self, genotypes: Any = None, *, alpha: float = 0.05) -> pd.DataFrame:
        """What a new measurement of each genotype would give, on the scale of `land.fitness`.

        Parameters
        ----------
        genotypes
            Strings such as "0110" or "A42G:E104K", a 2-D array of alleles, a table or a Landscape.
            By default, all that were not measured.
        alpha
            The probability outside each interval: 0.05 for 95%.

        Returns
        -------
        DataFrame
            genotype, mean, low and high, in the order given.
        """
        check_alpha(alpha)
        table, doubts = predict(self.posterior, genotypes, alpha)
        warn(doubts)
        return table

    def measure(
        self,
        names: str | Iterable[str] | None = None,
        *,
        level: str = "measured",
        alpha: float = 0.05,
    ) -> pd.DataFrame:
        """Measures of the whole landscape or, in a space too large to list, of the measured part.

        Parameters
        ----------
        names
            As in `landfit.measure`. By default γ, γ*, r/s, sign epistasis, peaks, sinks and chains.
        level
            "measured", "true" or "latent".
        alpha
            The probability outside each interval: 0.05 for 95%.

        Returns
        -------
        DataFrame
            estimate, low and high, by name. A measure with several numbers has a row for each, such
            as gamma_1, gamma_2. Each value is that of one drawn landscape.
        """
        check_choice("level", level, LEVELS)
        check_alpha(alpha)
        if names is None:
            names = measuring.affordable(self.posterior, measuring.USUAL) or "gamma"
        names = measuring.check_measures(self.posterior, names)
        drawn = as_columns(measuring.measure_draws(self.posterior, names, level))
        rows = [interval(own, alpha) for own in drawn.values()]
        return pd.DataFrame(rows, index=list(drawn), columns=_INTERVAL)

    def effects(
        self, order: int = 2, *, level: str = "latent", alpha: float = 0.05
    ) -> pd.DataFrame:
        """The effects of single mutations, or their interactions, averaged over backgrounds.

        Parameters
        ----------
        order
            1 for single mutations, 2 for pairs (f11 − f10 − f01 + f00), 3 for triples.
        level
            "latent" takes out the global curve, "true" only the noise, and "measured" neither.
        alpha
            The probability outside each interval: 0.05 for 95%.

        Returns
        -------
        DataFrame
            loci, alleles (each against its reference), estimate, low, high and q, the surest
            first. Of the rows with q at most x, a share of about x at most are absent or of the
            wrong sign. At every level, q does not count noise as an effect.
        """
        check_order(self.landscape, order)
        check_choice("level", level, LEVELS)
        check_alpha(alpha)
        if (order, level, alpha) == (2, "latent", 0.05):
            return self._pairs.copy()
        return effects(self.posterior, int(order), level, alpha)

    @cached_property
    def _pairs(self) -> pd.DataFrame:
        return effects(self.posterior, 2, "latent", 0.05)

    @cached_property
    def shares(self) -> pd.DataFrame:
        """Of the variance between the measured genotypes: additive, curve, specific and noise."""
        return shares(self.posterior, 0.05)

    @cached_property
    def findings(self) -> pd.DataFrame:
        """beyond_noise, nonlinear and specific: whether each is `found`, and the `evidence`.

        `found` is True, False (not shown) or None (these data cannot say).
        """
        with single_threaded_blas():
            found = findings(
                self.posterior, self.model, self.assay, self.support, self._pairs, self.shares
            )
        return pd.DataFrame(list(found.values()), index=list(found), dtype=object)

    @cached_property
    def curve(self) -> Curve:
        """The global curve from fitness to the measurement, with its band."""
        return Curve.of(self.posterior.draws)

    @cached_property
    def overview(self) -> Overview:
        """The main results, without the posterior. `summary()` prints them."""
        levels = LEVELS if measuring.affordable(self.posterior, ["gamma"]) else ()
        gamma = [self.measure("gamma", level=level).iloc[0].tolist() for level in levels]
        return Overview(
            model=self.model.label,
            findings=self.findings,
            shares=self.shares,
            interactions=self._pairs[self._pairs.q <= 0.05],
            n_pairs=len(self._pairs),
            gamma=pd.DataFrame(gamma, index=list(levels), columns=_INTERVAL),
            cross_validation=self.cross_validation,
            curve=self.curve,
            notes=self.notes,
            warnings=self.warnings,
            seed=self.seed,
            truncation=self.posterior.draws[0].process.truncation,
            pooling=self.posterior.sample.pooling,
        )

    def sample(
        self, size: int = 100, *, level: str = "true", rng: RngLike = None
    ) -> list[Landscape]:
        """Landscapes that the data allow, to compute anything else on.

        Parameters
        ----------
        size
            How many.
        level
            "measured", "true" or "latent".
        rng
            A seed, or a NumPy generator. By default the reconstruction's own seed.

        Returns
        -------
        list of Landscape
            Each is complete or, in a space too large to list, has the measured genotypes.
        """
        check_count("size", size)
        check_choice("level", level, LEVELS)
        generator = self.posterior.rng("sample")
        if rng is not None:
            generator = np.random.default_rng(resolve_seed(rng))
        land = self.landscape.with_fitness(self.landscape.fitness)
        names: Any = {"loci": land.loci, "alleles": land.alleles, "reading": land.reading}
        drawn = [
            Landscape.on(batch.design, values, **names)
            for batch in self.posterior.fresh(size, generator)
            for values in batch.at(level).T
        ]
        return [drawn[index] for index in generator.permutation(size)]

    def walks(
        self,
        start: Any = None,
        *,
        rule: str = "proportional",
        paths: int = 10,
        basins: bool = False,
    ) -> Walks:
        """Adaptive walks on the landscape without noise, allowing for its errors and gaps.

        Parameters
        ----------
        start, rule, paths, basins
            As in `landfit.walks`.

        Returns
        -------
        Walks
            Posterior means. Its tables have `low` and `high`, and `conf_int()` gives the rest.
        """
        land, asked = self.landscape, {"start": start, "rule": rule, "paths": paths}
        check_walks(land, **asked, reconstructed=True)

        def drawn() -> Iterator[Array]:
            yield from (batch.at("true") for batch in self.posterior.landscapes())

        with silenced():
            found = walks_over(land, drawn(), **asked, basins=basins, seed=self.seed)
        warn(found.warnings)
        notes = (*found.notes, *caveats.of_walks(land))
        return replace(found, notes=notes, warnings=(*self.warnings, *found.warnings))

    def save(self, path: PathLike) -> None:
        """Write a JSON file that `landfit.load` opens, to predict without fitting again.

        Parameters
        ----------
        path
            The file. It holds the landscape too.
        """
        check_writable(path)
        Model.from_dict(self.model.to_dict())  # refuses a component of the user's own
        saved = {
            "kind": storage.KIND,
            "format": storage.FORMAT,
            "landfit": __version__,
            "overview": self.overview.to_dict(),
            "model": self.model.to_dict(),
            "assay": self.assay if isinstance(self.assay, str) else self.assay.to_dict(),
            "support": asdict(self.support),
            "landscape": pack_landscape(self.landscape),
            "posterior": storage.pack_posterior(self.posterior),
        }
        with whole(path) as handle:
            json.dump(plain(saved), handle, allow_nan=False)

    @classmethod
    def from_dict(cls, saved: Mapping[str, Any]) -> "Reconstruction":
        """The reconstruction that `save` wrote. `landfit.load` also checks the format.

        Parameters
        ----------
        saved
            The file's JSON object.

        Returns
        -------
        Reconstruction
        """
        overview, model = Overview.from_dict(saved["overview"]), Model.from_dict(saved["model"])
        assay = (
            saved["assay"] if isinstance(saved["assay"], str) else Assay.from_dict(saved["assay"])
        )
        land = unpack_landscape(saved["landscape"])
        posterior = storage.unpack_posterior(saved["posterior"], land, model, assay, overview.seed)
        loaded = cls(
            model=model,
            assay=assay,
            cross_validation=overview.cross_validation,
            notes=overview.notes,
            warnings=overview.warnings,
            posterior=posterior,
            support=Support(**saved["support"]),
        )
        known = {name: getattr(overview, name) for name in ("findings", "shares", "curve")}
        vars(loaded).update(known, overview=overview)
        return loaded

    def __repr__(self) -> str:
        return (
            f"<Reconstruction: {self.model.label} on {extent(self.landscape.design)}, "
            f"held-out R² {self.cross_validation['r2']:.3f}>"
        )
