"""Genotypes, their fitness and its errors: one immutable type, complete or not."""

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from typing import IO, Any, NoReturn

import numpy as np
import pandas as pd

from landfit._util import forward
from landfit._util.files import PathLike
from landfit._util.results import plain
from landfit.data import arguments, assembly, sublandscapes
from landfit.data.design import Array, Design
from landfit.data.genotypes import strings
from landfit.data.genotypes.sites import BadRow, Genotypes, default_name
from landfit.data.offsets import Replicates
from landfit.data.reading import Reading, count, extent, listing, sentences
from landfit.errors import LandfitError, warn


class Landscape:
    """Fitness of genotypes, on the scale of analysis: higher is fitter.

    Rows are sorted by genotype, reference alleles first, whatever order they came in.

    Parameters
    ----------
    genotypes
        Strings ("0110", "VDGV", "A42G:E104K"), or a 2-D array with a row of alleles for each
        genotype. A repeated genotype is a replicate.
    fitness
        A value for each genotype, or a row of replicates. NaN is a gap.
    se
        One standard error for all, or one for each genotype or value. By default replicates give
        the errors, and a constant offset between their columns does not count as error.
    loci
        Their names. By default they are those of the mutations, or locus1, locus2 and so on.
    wildtype
        The genotype with the reference alleles. By default allele 0, or else the commonest.
    ranks_only
        Only the order of the values is known.
    """

    design: Design
    loci: tuple[str, ...]
    alleles: tuple[tuple[str, ...], ...]  # for each locus, the reference allele first
    fitness: Array
    se: Array | None  # finite and positive for every genotype, or None
    ranks_only: bool
    reading: Reading
    # Effective degrees of freedom of the pooled variance, where the errors come from replicates.
    error_degrees: float = math.inf
    errors_are_lower_bound: bool = False  # as are those from counting reads
    # The errors with offsets between replicates left in, by which reference tables from
    # landfit 0.1 know their data. None where they equal `se`.
    se_with_offsets: Array | None = None

    def __init__(
        self,
        genotypes: Any,
        fitness: Any,
        se: Any = None,
        *,
        loci: Sequence[str] | None = None,
        wildtype: Any = None,
        ranks_only: bool = False,
    ):
        try:
            parsed = arguments.with_names(strings.parse(genotypes), loci)
        except BadRow as error:
            raise LandfitError(f"genotypes[{error.row}]: {error}") from None
        values = arguments.as_rows("fitness", fitness, len(parsed.kept))
        errors = None if se is None else arguments.as_errors(se, values)
        land = Landscape.assemble(parsed, values, errors, wildtype=wildtype, ranks_only=ranks_only)
        self.__dict__.update(land.__dict__)
        warn(self.reading.warnings)

    @classmethod
    def from_frame(cls, frame: pd.DataFrame, **options: Any) -> "Landscape":
        """A landscape from a table.

        Parameters
        ----------
        frame
            A table in any layout that `read` takes.
        **options
            Those of `read`.

        Returns
        -------
        Landscape
            Its `describe()` says which columns were used.
        """
        return forward.read(frame, **options)

    @classmethod
    def assemble(
        cls,
        genotypes: Genotypes,
        values: Array,
        se: Array | None = None,
        *,
        wildtype: Any = None,
        ranks_only: bool = False,
        reading: Reading | None = None,
        batches: Replicates | None = None,
    ) -> "Landscape":
        """A landscape from parsed rows: the step that `read` and the constructor share.

        Parameters
        ----------
        genotypes
            The genotype of each row, with the rows to leave out.
        values
            A row of replicates for each; NaN is a gap.
        se
            Their standard errors, or one column with the error of each row's mean.
        wildtype, ranks_only
            As for `Landscape`.
        reading
            The record of how the rows were read.
        batches
            Which replicate each row is, where the table labels them.

        Returns
        -------
        Landscape
            With replicates averaged, and that added to the record.
        """
        parts = assembly.assemble(genotypes, values, se, wildtype, reading or Reading(), batches)
        return cls.on(**parts, ranks_only=ranks_only)

    @classmethod
    def on(
        cls,
        design: Design,
        fitness: Array,
        se: Array | None = None,
        *,
        loci: Sequence[str] | None = None,
        alleles: Sequence[Sequence[str]] | None = None,
        ranks_only: bool = False,
        reading: Reading | None = None,
        error_degrees: float = math.inf,
        errors_are_lower_bound: bool = False,
        se_with_offsets: Array | None = None,
    ) -> "Landscape":
        """A landscape from values that are already clean and in the design's order.

        Parameters
        ----------
        design
            The measured genotypes.
        fitness, se
            A value and a standard error for each of them.
        loci, alleles
            Their names, with each locus's reference allele first. By default they are numbered.
        ranks_only, reading, error_degrees, errors_are_lower_bound, se_with_offsets
            The attributes of these names.

        Returns
        -------
        Landscape
            With copies of the values. Only their shape is checked.
        """
        self = object.__new__(cls)
        self.__dict__.update(
            design=design,
            fitness=_frozen("fitness", fitness, design),
            se=None if se is None else _frozen("se", se, design),
            loci=tuple(loci or map(default_name, range(design.n_loci))),
            alleles=tuple(tuple(map(str, names)) for names in alleles or map(range, design.shape)),
            ranks_only=bool(ranks_only),
            reading=reading or Reading(),
            error_degrees=math.inf if se is None else float(error_degrees),
            errors_are_lower_bound=se is not None and bool(errors_are_lower_bound),
            se_with_offsets=(
                None if se_with_offsets is None else _frozen("se", se_with_offsets, design)
            ),
        )
        return self

    def with_fitness(self, fitness: Array, se: Array | None = None) -> "Landscape":
        """The same genotypes with other values.

        Parameters
        ----------
        fitness
            A finite value for each genotype, in the order of `genotypes`.
        se
            Their standard errors, taken to be of the same kind as this landscape's. By default
            there are none.

        Returns
        -------
        Landscape
            Without the warnings that concerned the old values.
        """
        reading = replace(self.reading, warnings=())
        land = self._replace(fitness=fitness, se=se, se_with_offsets=None, reading=reading)
        arguments.check_clean(land.fitness, land.se)
        return land

    def with_reading(self, reading: Reading) -> "Landscape":
        """The same landscape with another record of where it came from.

        Parameters
        ----------
        reading
            The new record.

        Returns
        -------
        Landscape
            With the same genotypes and values.
        """
        return self._replace(reading=reading)

    def take(self, rows: Array) -> "Landscape":
        """Some of the measured genotypes.

        Parameters
        ----------
        rows
            A mask over `genotypes`, or positions in it.

        Returns
        -------
        Landscape
            With all the loci and alleles, so that the other genotypes are gaps.
        """
        chosen = np.zeros(self.n_observed, bool)
        chosen[rows] = True
        return self._replace(chosen, design=self.design.take(chosen))

    def _replace(self, rows: Array | slice = slice(None), **changes: Any) -> "Landscape":
        """The values in these rows, with some of the arguments of `on` changed."""
        parts = self.__getstate__()
        for name in ("fitness", "se", "se_with_offsets"):
            parts[name] = None if (values := getattr(self, name)) is None else values[rows]
        return Landscape.on(**parts | changes)

    def sub(
        self, loci: Sequence[str | int] | None = None, *, fixed: Mapping[Any, Any] | None = None
    ) -> "Landscape":
        """The landscape over some loci, with the others held at one allele.

        Parameters
        ----------
        loci
            Those that vary, by name or position. By default all that are not `fixed`.
        fixed
            The allele at which to hold a locus, as in {"A42G": 1}. A locus that is neither chosen
            nor fixed keeps its reference allele.

        Returns
        -------
        Landscape
            The measured genotypes on that background.
        """
        return sublandscapes.sub(self, loci, fixed or {})

    def complete_sublandscapes(
        self, n_loci: int | None = None, *, background: str = "reference"
    ) -> list["Landscape"]:
        """The parts of the landscape that have no gap.

        Parameters
        ----------
        n_loci
            How many loci vary in each. By default as many as possible.
        background
            "reference" holds the other loci at their reference alleles; "any" tries all their
            alleles.

        Returns
        -------
        list of Landscape
            Empty if there is none. Beyond 2,000 of them, the search stops with an error.
        """
        return sublandscapes.complete_sublandscapes(self, n_loci, background)

    @property
    def n_loci(self) -> int:
        """The number of loci that vary."""
        return self.design.n_loci

    @property
    def n_observed(self) -> int:
        """The number of genotypes that were measured."""
        return self.design.n_observed

    @property
    def is_complete(self) -> bool:
        """Whether every combination of the alleles was measured."""
        return self.design.is_complete

    @property
    def wildtype(self) -> str:
        """The genotype with the reference allele at every locus. It need not be measured."""
        return str(strings.labels(self.alleles, np.zeros((1, self.n_loci), int))[0])

    def labels(self, rows: Array) -> Array:
        """The names of some genotypes, without spelling out all the others.

        Parameters
        ----------
        rows
            A mask over the measured genotypes, or their positions.

        Returns
        -------
        ndarray of str
            The same as `genotypes[rows]`.
        """
        rows = np.asarray(rows)
        rows = np.flatnonzero(rows) if rows.dtype == bool else rows.astype(np.intp).ravel()
        if self.design.measured is not None:
            return strings.labels(self.alleles, self.design.measured[rows])
        rows = np.where(rows < 0, rows + self.n_observed, rows)
        return strings.labels(self.alleles, np.transpose(np.unravel_index(rows, self.design.shape)))

    @cached_property
    def genotypes(self) -> Array:
        """The names of the measured genotypes, in the order of `fitness`."""
        names = strings.labels(self.alleles, self.design.codes)
        names.flags.writeable = False
        return names

    def to_frame(self) -> pd.DataFrame:
        """The landscape as a table.

        Returns
        -------
        DataFrame
            A column for each locus, then `fitness` and, where errors are known, `se`.
        """
        columns = []
        for alleles, codes in zip(self.alleles, self.design.codes.T, strict=True):
            whole_numbers = all(re.fullmatch(r"0|-?[1-9]\d{0,8}", allele) for allele in alleles)
            columns.append(np.array(alleles).astype(int if whole_numbers else object)[codes])
        values = {"fitness": self.fitness} | ({} if self.se is None else {"se": self.se})
        frame = pd.DataFrame(dict(enumerate([*columns, *values.values()])))
        frame.columns = pd.Index([*self.loci, *values])  # a locus too may be called "se"
        frame.attrs["wildtype"] = self.wildtype
        return frame

    def write(self, path: PathLike | IO[str]) -> None:
        """Save the genotypes, their fitness and its errors, in a file that `read` takes.

        Parameters
        ----------
        path
            Its ending chooses the format: .csv, .tsv or MAGELLAN's .fl, which .gz may follow. An
            open text file gets CSV.
        """
        warn(forward.write(self, path))

    def describe(self) -> dict[str, Any]:
        """What was read, and what was left out.

        Returns
        -------
        dict
            Plain JSON values: the loci and alleles, the reference genotype, the scale, the columns
            used (`reading`) and `warnings`. `lines` says it in sentences.
        """
        reading = self.reading
        return {
            "source": reading.source,
            "n_loci": self.n_loci,
            "n_observed": self.n_observed,
            "is_complete": self.is_complete,
            "ranks_only": self.ranks_only,
            "has_errors": self.se is not None,
            "error_degrees": self.error_degrees if math.isfinite(self.error_degrees) else None,
            "errors_are_lower_bound": self.errors_are_lower_bound,
            "loci": list(self.loci),
            "alleles": [list(names) for names in self.alleles],
            "reference": self.wildtype,
            "log": reading.log,
            "lower_is_fitter": reading.lower_is_fitter,
            "reading": plain(reading.details),
            "lines": sentences(reading, self.design, self.loci, self.wildtype, self.ranks_only),
            "warnings": list(reading.warnings),
        }

    def __repr__(self) -> str:
        loci = f"{count(self.n_loci, 'locus', 'loci')} ({listing(self.loci, 6)})"
        kind = ", ranks only" if self.ranks_only else "" if self.se is None else ", with errors"
        return f"<Landscape: {loci}, {extent(self.design)}{kind}>"

    def __setattr__(self, name: str, value: object) -> NoReturn:
        raise AttributeError("A Landscape cannot be changed. with_fitness and sub make new ones.")

    def __delattr__(self, name: str) -> NoReturn:
        self.__setattr__(name, None)

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in self.__dict__.items() if name != "genotypes"}

    def __setstate__(self, state: dict[str, Any]) -> None:
        self.__dict__.update(state)
        for array in (self.fitness, self.se, self.se_with_offsets, self.design.measured):
            if array is not None:  # unpickled, it is writeable
                array.flags.writeable = False


def check_landscape(land: object) -> None:
    """Refuse anything else where a landscape is expected, such as the path of its file."""
    if not isinstance(land, Landscape):
        raise LandfitError(
            f"Expected a Landscape; got {type(land).__name__}. Make one with landfit.read(path) "
            "or landfit.Landscape(genotypes, fitness)."
        )


def _frozen(name: str, values: Array, design: Design) -> Array:
    copy = np.array(values, float)
    if copy.shape != (design.n_observed,):
        raise LandfitError(
            f"{name} needs a value for each of {design.n_observed:,} genotypes; "
            f"got shape {copy.shape}."
        )
    copy.flags.writeable = False
    return copy
