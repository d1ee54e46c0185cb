"""The options of `read`, checked."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from landfit.data.arguments import as_list
from landfit.errors import LandfitError


@dataclass(frozen=True, kw_only=True)
class Options:
    """The keywords of `read`, which describes them."""

    genotype: Any = None
    mutations: Any = None
    fitness: Any = None
    se: Any = None
    variance: Any = None
    before: Any = None
    after: Any = None
    log: bool = False
    lower_is_fitter: bool = False
    wildtype: Any = None
    where: Mapping[Any, Any] | None = None
    sheet: str | int | None = None
    ranks_only: bool = False
    ignore: Any = None
    missing: Any = None
    decimal: str | None = None
    encoding: str | None = None

    def __post_init__(self) -> None:
        if self.se is not None and self.variance is not None:
            raise LandfitError("Give se or variance, but not both.")
        if self.genotype is not None and self.mutations is not None:
            raise LandfitError("Give genotype or mutations, but not both.")
        if (self.before is None) != (self.after is None):
            raise LandfitError("Read counts need both before and after. Give the other too.")
        for name in ("fitness", "se", "variance") if self.before is not None else ():
            if getattr(self, name) is not None:
                raise LandfitError(f"Counts give fitness and its errors, so leave out {name}.")
        if self.where is not None and not isinstance(self.where, Mapping):
            raise LandfitError('where must pair columns with values: {"species": "E. coli"}.')
        if self.decimal not in (None, ".", ","):
            raise LandfitError(f'decimal must be "." or ","; got {self.decimal!r}.')
        for name in ("log", "lower_is_fitter", "ranks_only"):
            if getattr(self, name) not in (True, False, None):
                raise LandfitError(f"{name} must be True or False; got {getattr(self, name)!r}.")

    @property
    def genotype_columns(self) -> list[Any]:
        return [] if self.genotype is None else as_list(self.genotype)

    @property
    def ignored(self) -> list[Any]:
        return [] if self.ignore is None else as_list(self.ignore)

    @property
    def gaps(self) -> list[str]:
        return [] if self.missing is None else [str(word) for word in as_list(self.missing)]
