"""Parts of a landscape: some loci vary and the others are fixed."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import islice
from numbers import Integral
from typing import TYPE_CHECKING, Any

import numpy as np

from landfit.data.arguments import as_list
from landfit.data.design import Array
from landfit.data.genotypes.arrange import arrange, constant_note
from landfit.data.genotypes.sites import Site, one_row_each, spelling
from landfit.data.reading import listing, quoted
from landfit.errors import LandfitError, check_choice, check_count

if TYPE_CHECKING:
    from landfit.data.landscape import Landscape

MOST_RESULTS = 2_000
MOST_LOOKUPS = 200_000_000
_STEP_COST = 500  # the overhead of each step of the search, in look-ups


def sub(land: Landscape, loci: Sequence[str | int] | None, fixed: Mapping[Any, Any]) -> Landscape:
    """As `Landscape.sub` describes."""
    held = {_locus(land, name): allele for name, allele in fixed.items()}
    if loci is None:
        chosen = [locus for locus in range(land.n_loci) if locus not in held]
    elif isinstance(loci, Mapping):
        raise LandfitError("To hold loci at an allele, write sub(fixed={locus: allele}).")
    else:
        chosen = [_locus(land, name) for name in as_list(loci)]
    if not chosen or len({*chosen, *held}) < len(chosen) + len(held):
        raise LandfitError("Choose at least one locus, each once, and none that is also fixed.")
    background = np.zeros(land.n_loci, int)
    for locus, allele in held.items():
        if spelling(allele) not in land.alleles[locus]:
            raise LandfitError(
                f"{land.loci[locus]} has no allele {quoted([allele])}. "
                f"Choose from {quoted(land.alleles[locus], 25)}."
            )
        background[locus] = land.alleles[locus].index(spelling(allele))
    return _part(land, chosen, background)


def complete_sublandscapes(land: Landscape, n_loci: int | None, background: str) -> list[Landscape]:
    """As `Landscape.complete_sublandscapes` describes."""
    check_choice("background", background, ("reference", "any"))
    if n_loci is not None:
        check_count("n_loci", n_loci)
    search = _Search(land, anywhere=background == "any")
    largest = min(land.n_loci, land.n_observed.bit_length() - 1)
    for size in range(largest, 0, -1) if n_loci is None else [n_loci]:
        found = list(islice(search.extend((), search.everything, size), MOST_RESULTS + 1))
        if len(found) > MOST_RESULTS:
            raise _too_many(f"{MOST_RESULTS:,} results")
        if found:
            return [_part(land, loci, land.design.codes[row]) for loci, row in found]
    return []


class _Search:
    """Grow complete sub-landscapes a locus at a time.

    Each is known by its corner: its genotype with reference alleles at the chosen loci. It extends
    to one more locus if every allele there gives a corner too.
    """

    def __init__(self, land: Landscape, *, anywhere: bool):
        self.codes, self.shape, self.anywhere = land.design.codes, land.design.shape, anywhere
        # A genotype's key is a random linear hash, so that a mutation adds a known amount to it.
        self.steps = np.random.default_rng(0).integers(2**64, size=land.n_loci, dtype=np.uint64)
        self.keys = np.zeros(land.n_observed, np.uint64)
        for column, step in zip(self.codes.T, self.steps, strict=True):
            self.keys += column * step
        self.everything = np.argsort(self.keys)
        self.lookups = 0

    def extend(
        self, loci: tuple[int, ...], corners: Array, size: int
    ) -> Iterator[tuple[tuple[int, ...], int]]:
        """The loci and the corner of each sub-landscape of `size` loci that starts with `loci`.

        `corners` are the rows that are corners for those, in the order of their keys.
        """
        if not self.anywhere and not (len(corners) and self.keys[corners[0]] == 0):
            return
        if len(loci) == size:
            yield from ((loci, row) for row in (np.sort(corners) if self.anywhere else corners[:1]))
            return
        needed = size - len(loci)
        for locus in range(loci[-1] + 1 if loci else 0, len(self.shape) - needed + 1):
            if len(corners) < math.prod(sorted(self.shape[locus:])[:needed]):
                return
            yield from self.extend((*loci, locus), self._across(locus, corners), size)
            if not self.anywhere:  # this locus now stays at its reference
                corners = corners[self.codes[corners, locus] == 0]

    def _across(self, locus: int, corners: Array) -> Array:
        """The corners that remain corners when `locus` varies too."""
        keys = self.keys[corners]
        found = corners[self.codes[corners, locus] == 0]
        for change in np.arange(1, self.shape[locus], dtype=np.uint64) * self.steps[locus]:
            self.lookups += len(found) + _STEP_COST
            if self.lookups > MOST_LOOKUPS:
                raise _too_many(f"{MOST_LOOKUPS:,} steps")
            wanted = self.keys[found] + change
            found = found[keys.take(keys.searchsorted(wanted), mode="clip") == wanted]
        return found


def _too_many(limit: str) -> LandfitError:
    return LandfitError(
        f"The search for complete sub-landscapes passed its limit of {limit}. Ask for more loci, "
        "or narrow the landscape with sub() first."
    )


def _locus(land: Landscape, name: Any) -> int:
    if name in land.loci:
        return land.loci.index(name)
    if isinstance(name, Integral) and 0 <= int(name) < land.n_loci:
        return int(name)
    raise LandfitError(f"There is no locus {quoted([name])}. Choose from {quoted(land.loci, 25)}.")


def _part(land: Landscape, chosen: Sequence[int], background: Array) -> Landscape:
    codes = land.design.codes
    others = [locus for locus in range(land.n_loci) if locus not in chosen]
    rows = np.arange(land.n_observed)
    for locus in others:
        rows = rows[codes[rows, locus] == background[locus]]
    fixed = {land.loci[locus]: land.alleles[locus][background[locus]] for locus in others}
    held = listing(f"{name} = {allele}" for name, allele in fixed.items())
    if len(rows) < 2:
        raise LandfitError(
            f"Fewer than two genotypes were measured with {held}. Fix other alleles."
        )
    sites = [Site(land.loci[i], land.alleles[i], codes[rows, i]) for i in chosen]
    found = arrange(sites, [site.seen[0] for site in sites])
    rows = rows[one_row_each(found.genotype)]
    notes = [f"This is the sub-landscape with {held}."] if fixed else []
    reading = replace(
        land.reading,
        notes=(*land.reading.notes, *notes, *constant_note(found.constant)),
        details=land.reading.details | {"fixed": land.reading.details.get("fixed", {}) | fixed},
    )
    return land._replace(
        rows, design=found.design, loci=found.loci, alleles=found.alleles, reading=reading
    )
