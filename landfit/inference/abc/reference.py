"""Reference tables: draws from a prior, each with the summaries of its simulated landscape."""

import hashlib
import json
import math
import os
import zipfile
import zlib
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from landfit._util.files import check_writable, whole
from landfit._util.seeds import RngLike, resolve_seed
from landfit.data.design import Array
from landfit.data.landscape import Landscape
from landfit.engine.priors import Prior, prior_for, terms_for
from landfit.engine.proposal import StudentT
from landfit.engine.sample import Sample
from landfit.engine.terms import Terms, structure
from landfit.errors import LandfitError, check_count
from landfit.inference.assays import LINEAR, AssayOption, require_simulable, settle
from landfit.inference.observer import Observer
from landfit.inference.simulator import any_model
from landfit.inference.summaries import SIGN_MEASURES, Choice, Coefficients, Summaries, supported
from landfit.models import PROBES, Assay, Component, Model
from landfit.models.noise import noise
from landfit.simulation import Workers, chunk_bytes, chunk_size, run

FORMAT = 1
MIN_SIMULATIONS = 100
_SIMULATIONS = 40_000
_WORK = 3e9  # nanoseconds, past which the default number of simulations falls


@dataclass(frozen=True, eq=False)
class Experiment:
    """Draw parameters, simulate as the data were observed, and summarise.

    A row holds the prior's latent normals, the parameters and the summaries.
    """

    terms: Terms
    prior: Prior
    summaries: Summaries
    se: Array | None
    degrees: float  # of freedom, on which `se` was estimated
    ranks_only: bool
    proposal: StudentT | None = None  # of the latent normals, in place of the prior
    observer: Observer | None = None  # of an assay that is not straight
    units: tuple[float, float] = (0.0, 1.0)  # the sample's shift and scale, for the observer

    @classmethod
    def of(
        cls,
        sample: Sample,
        terms: Terms,
        prior: Prior,
        summaries: Summaries,
        assay: Assay | None = None,
    ) -> "Experiment":
        se = sample.se
        if se is not None and not prior.is_scale_free:
            se = se * sample.scale
        degrees = sample.replicate_degrees  # a table must not depend on the data's residuals
        plain = cls(terms, prior, summaries, se, degrees, sample.land.ranks_only)
        if not assay:
            return plain
        return replace(
            plain, observer=Observer.of(sample, assay), units=(sample.shift, sample.scale)
        )

    def __call__(self, rng: np.random.Generator, count: int) -> Array:
        terms, size = self.terms, len(self.prior.names)
        if self.proposal is None:
            latent = rng.standard_normal((count, size))
        else:
            latent = self.proposal.draw(count, rng).clip(-8, 8)
        params = self.prior.from_normal(latent)
        values = terms.model.draw(terms.design, count, rng, terms.settings(params))
        values, factor = self._measured(values, rng)
        if self.prior.is_scale_free:
            params |= {name: params[name] * factor for name in terms.continuous}
        columns = [*(params[name] for name in self.prior.names), *self.summarise(values).values()]
        return np.column_stack([latent, *columns])

    def _measured(self, values: Array, rng: np.random.Generator) -> tuple[Array, Array | float]:
        """With errors, and the factors by which a prior without a scale stretched them."""
        (shift, scale), is_scale_free = self.units, self.prior.is_scale_free
        if self.observer and not self.terms.model.components:
            return shift + scale * self.observer(values, rng), 1.0
        if self.observer:
            values, factor = self.observer.placed(values, rng, stretch=is_scale_free)
            return values if is_scale_free else scale * values, factor / scale
        errors = None if self.se is None else noise(self.se, values.shape, rng, self.degrees)
        if is_scale_free:
            return values, _scale_to_unit_variance(values, errors)
        return values if errors is None else values + errors, 1.0

    def summarise(self, values: Array, ordered: Array | None = None) -> dict[str, Array]:
        if not self.prior.is_scale_free and self.terms.model.components:
            values = values - values.mean(axis=0)  # no built-in model says what the level is
        found = self.summaries(values, ordered)
        if not self.prior.is_scale_free and not self.ranks_only:
            found["log_scale"] = np.log(values.std(axis=0) + 1e-300)  # measures carry no units
        return found

    def observe(self, sample: Sample) -> dict[str, float]:
        values = sample.column if self.prior.is_scale_free else sample.land.fitness[:, None].copy()
        found = self.summarise(values, sample.ranks[:, None].copy())
        for name, value in found.items():
            if not np.isfinite(value[0]):
                raise LandfitError(f"{name} is undefined for the data. Choose other summaries.")
        return {name: float(value[0]) for name, value in found.items()}

    def default_size(self, most: int = _SIMULATIONS) -> int:
        own = 0 if self.terms.model.components else 50_000
        kernels = 2 * self.terms.design.n_loci * self.terms.design.n_observed
        own += 400 * self.terms.design.n_observed if self.observer else 0
        cost = self.summaries.work + own + (kernels if self.terms.kernels else 0)
        return int(np.clip(round(_WORK / cost, -3), 3000, most))

    def rows(self, size: int, seed: int, workers: Workers, checkpoint: Path | None = None) -> Array:
        design = self.terms.design
        return run(
            self,
            size,
            chunk_size=chunk_size(design) if self.terms.model.components else 100,
            chunk_bytes=chunk_bytes(design),
            seed=seed,
            workers=workers,
            label=f"Simulating {self.terms.model.label}",
            checkpoint=checkpoint,
        )

    def recipe(self, names: list[str]) -> dict[str, str]:
        """All that the table depends on, by the words in which a mismatch is reported."""
        design, model = self.terms.design, self.terms.model
        degrees = [np.array(self.degrees)] if math.isfinite(self.degrees) else []
        return {
            "genotypes": _digest(np.array(design.shape), design.measured),
            "errors, relative to the spread of fitness": _digest(self.se, *degrees),
            "model": structure(model),
            "priors": str(self.prior),
            "summaries": " ".join(names),
            "ties": _digest(self.summaries.ties),
        } | ({"assay": repr(self.observer.assay)} if self.observer else {})


def _digest(*arrays: Array | None) -> str:
    parts = (b"" if array is None else array.astype("<f4").tobytes() for array in arrays)
    return hashlib.sha256(b"|".join(parts)).hexdigest()


def _scale_to_unit_variance(values: Array, errors: Array | None) -> Array:
    """Stretch each landscape so that, with its errors, it has the data's variance.

    Under a log-uniform total that is the same as conditioning on the variance, and wastes nothing.
    """
    values -= values.mean(axis=0)
    signal = np.einsum("gb,gb->b", values, values) / len(values) + 1e-300
    if errors is None:
        factor = signal**-0.5
        values *= factor
        return factor
    cross = np.einsum("gb,gb->b", values, errors) / len(values)
    room = cross**2 + signal * (1 - errors.var(axis=0))
    factor = np.maximum((np.sqrt(room.clip(0)) - cross) / signal, 1e-3)
    values *= factor
    values += errors
    return factor


def summaries_for(
    sample: Sample, parts: tuple[Component, ...], chosen: Choice | None, *, by_order: bool
) -> Summaries:
    """The user's summaries or the default ones."""
    if chosen is not None:
        return Summaries.of(sample, chosen)
    if sample.land.ranks_only:
        return Summaries.of(sample, supported(sample, SIGN_MEASURES))
    return Summaries.of(sample, [], Coefficients(sample.design, parts, by_order=by_order))


def prepare(
    sample: Sample,
    model: Model,
    priors: Mapping[str, Any] | None,
    chosen: Choice | None,
    assay: Assay | None = None,
) -> Experiment:
    terms = terms_for(model, sample, priors)
    parts = terms.linear
    if not model.components:  # nothing is known of a user's model, so look widely
        parts = tuple(part for part in PROBES if not part.unsuited(sample.design))
    by_order = bool(terms.kernels) or not model.components
    summaries = summaries_for(sample, parts, chosen, by_order=by_order)
    return Experiment.of(sample, terms, prior_for(terms, sample, priors), summaries, assay)


def as_released(
    sample: Sample, experiment: Experiment, priors: Mapping[str, Any] | None
) -> tuple[Sample, Experiment]:
    """The data and the experiment as landfit 0.1 saw them, for the tables that it saved."""
    land = sample.land
    if land.se_with_offsets is not None:
        sample = Sample.of(land.with_fitness(land.fitness, land.se_with_offsets))
    sample = replace(sample, replicate_degrees=math.inf)
    terms = replace(experiment.terms, has_scatter=True)
    prior = prior_for(terms, sample, priors)
    return sample, Experiment.of(sample, terms, prior, experiment.summaries)


def linear_parts(components: Iterable[Component]) -> tuple[Component, ...]:
    """Each kind of component with features, once."""
    parts = (part for part in components if part.roles.mean)
    return tuple({part.name: part for part in parts}.values())


@dataclass(frozen=True, eq=False, repr=False)
class ReferenceTable:
    """Simulations that `fit(..., reference=)` can reuse on any landscape of the same design.

    Attributes
    ----------
    parameters, summaries
        The names of the columns of `to_frame()`.
    recipe
        All that the simulations depend on. A fit that differs in any of it refuses the table.
    rows, seed
        The raw numbers, and the seed that gave them.
    """

    rows: Array
    parameters: tuple[str, ...]
    summaries: tuple[str, ...]
    recipe: dict[str, str]
    seed: int

    def __len__(self) -> int:
        return len(self.rows)

    def __repr__(self) -> str:
        return f"<ReferenceTable of {len(self):,} simulations: {', '.join(self.parameters)}>"

    def to_frame(self) -> pd.DataFrame:
        """The simulations as a table.

        Returns
        -------
        DataFrame
            A row for each simulation: its parameters, then its summaries. Under the default prior,
            parameters are in standard deviations of fitness.
        """
        columns = [*self.parameters, *self.summaries]
        return pd.DataFrame(self.rows[:, len(self.parameters) :], columns=columns)

    def check_matches(self, recipe: dict[str, str]) -> None:
        """Refuse a fit that needs other simulations, and name the first difference.

        Parameters
        ----------
        recipe
            That of the fit.
        """
        if different := [
            key for key in recipe | self.recipe if recipe.get(key) != self.recipe.get(key)
        ]:
            raise LandfitError(
                f"The reference table is for another design: it differs in its {different[0]}. "
                "Pass the model, priors and summaries that made it, or make a new table."
            )

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the table, whole or not at all.

        Parameters
        ----------
        path
            The file, in NumPy's .npz format.
        """
        header = {"format": FORMAT} | {k: v for k, v in vars(self).items() if k != "rows"}
        with whole(path, "wb") as handle:
            np.savez(handle, header=json.dumps(header), rows=self.rows)

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> "ReferenceTable":
        """Open a saved table.

        Parameters
        ----------
        path
            A file from `save` or `reference_table(..., path=)`, of this release or an earlier one.

        Returns
        -------
        ReferenceTable
        """
        try:
            with open(path, "rb") as handle, np.load(handle, allow_pickle=False) as saved:
                header = json.loads(str(saved["header"]))
                if header["format"] <= FORMAT:
                    names = tuple(header["parameters"]), tuple(header["summaries"])
                    return cls(saved["rows"], *names, header["recipe"], header["seed"])
        except OSError as error:
            raise LandfitError(f"{path} cannot be read: {error.strerror}.") from error
        except (ValueError, KeyError, TypeError, EOFError, zipfile.BadZipFile, zlib.error) as error:
            raise LandfitError(
                f"{path} is not a whole reference table. Make one with landfit.reference_table."
            ) from error
        raise LandfitError(
            f"{path} has format {header['format']}, and this landfit reads up to {FORMAT}. "
            "Upgrade landfit to open it."
        )


def reference_table(
    land: Landscape,
    model: Any,
    *,
    assay: AssayOption = LINEAR,
    simulations: int | None = None,
    priors: Mapping[str, Any] | None = None,
    summaries: Choice | None = None,
    path: str | os.PathLike[str] | None = None,
    rng: RngLike = None,
    workers: Workers = None,
) -> ReferenceTable:
    """Simulate a model once, for approximate Bayesian computation (ABC) on many landscapes.

    Parameters
    ----------
    land
        A landscape with the genotypes, errors and ties that the simulations are to have.
    model, assay, priors, summaries, rng, workers
        As in `fit`. The assay cannot be "fitted".
    simulations
        How many landscapes to simulate. By default 40,000, or fewer on large designs.
    path
        Where to save the table. With it, the same call resumes an interrupted run.

    Returns
    -------
    ReferenceTable
        For `fit(..., reference=)`.
    """
    sample, model = Sample.of(land), any_model(model)
    assay = settle(assay, sample)[0]
    require_simulable("abc", assay, [model])
    known = assay if isinstance(assay, Assay) else None
    experiment = prepare(sample, model, priors, summaries, known)
    size = simulation_count(simulations, experiment.default_size())
    names = list(experiment.observe(sample))
    recipe, seed, checkpoint = experiment.recipe(names), resolve_seed(rng), None
    if path is not None:
        check_writable(path)
        # The partial file's name holds its run, and its seed for a call that gave none.
        run_id = zlib.crc32(json.dumps([recipe, size]).encode())
        stem = f"{Path(path).name}.{run_id:08x}."
        unfinished = sorted(p.name for p in Path(path).parent.iterdir() if p.name.startswith(stem))
        if rng is None and unfinished:
            seed = int(unfinished[0].split(".")[-2])
        checkpoint = Path(path).with_name(f"{stem}{seed}.partial")
    rows = experiment.rows(size, seed, workers, checkpoint)
    table = ReferenceTable(rows, experiment.prior.names, tuple(names), recipe, seed)
    if path is not None:
        table.save(path)
    return table


def simulation_count(asked: int | None, default: int, least: int = MIN_SIMULATIONS) -> int:
    if asked is None:
        return default
    check_count("simulations", asked, least)
    return int(asked)
