"""A model is a sum of components, plus measurement noise."""

import math
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import asdict, replace
from typing import TYPE_CHECKING, Any, NoReturn, Self

import numpy as np

from landfit._util import forward
from landfit._util.results import plain
from landfit._util.seeds import RngLike
from landfit.data.design import Array, Design
from landfit.errors import LandfitError
from landfit.models.assay import Assay
from landfit.models.component import Component, check_number
from landfit.models.noise import noise

if TYPE_CHECKING:
    from landfit.data.landscape import Landscape

FORMAT = 1
NOISE = "sigma_noise"
_SHORT_NAMES = {"additive+hoc": "rmf", "additive+ising": "imf", "additive+eggbox": "emf"}


class Model:
    """An immutable sum of components. Its parameters can be read as attributes.

    Where a component is repeated, the names of its parameters get a number: `k`, `k_2`, `k_3`.

    Parameters
    ----------
    components
        The terms of the sum. Adding models, as in `Additive() + NK(k=2)`, gathers them for you.
    noise
        The standard deviation of measurement noise.
    """

    components: tuple[Component, ...]
    noise: float
    aliases: tuple[dict[str, str], ...]  # for each component, the model's name for each parameter

    def __init__(self, components: Iterable[Component], *, noise: float = 0.0) -> None:
        parts = tuple(components)
        if not parts or not all(isinstance(part, Component) for part in parts):
            raise LandfitError("A model needs one component or more, as in Additive() + NK(k=2).")
        if "+".join(part.name for part in reversed(parts)) in _SHORT_NAMES:
            parts = parts[::-1]  # so that HoC() + Additive() is RMF too
        seen: Counter[str] = Counter()
        aliases = []
        for part in parts:
            seen.update(list(part.params))
            aliases.append({p: p if seen[p] == 1 else f"{p}_{seen[p]}" for p in part.params})
        self.__dict__.update(
            components=parts, noise=check_number("noise", noise), aliases=tuple(aliases)
        )

    @property
    def name(self) -> str:
        """As `fit` takes it: "rmf", "additive+nk"."""
        name = "+".join(part.name for part in self.components)
        return _SHORT_NAMES.get(name, name)

    @property
    def label(self) -> str:
        """As results print it: "RMF", "Additive + NK"."""
        if self.name in _SHORT_NAMES.values():
            return self.name.upper()
        return " + ".join(part.label for part in self.components)

    @property
    def params(self) -> dict[str, Any]:
        """The value of each parameter, without the noise."""
        return {
            alias: getattr(part, name)
            for part, aliases in zip(self.components, self.aliases, strict=True)
            for name, alias in aliases.items()
        }

    def with_params(self, **values: float) -> Self:
        """A copy with some parameters changed.

        Parameters
        ----------
        **values
            The new values, by name. `sigma_noise` sets the noise.

        Returns
        -------
        Model
        """
        self._check_names(values)
        changes: list[dict[str, Any]] = [
            {name: values[alias] for name, alias in aliases.items() if alias in values}
            for aliases in self.aliases
        ]
        parts = [replace(p, **new) for p, new in zip(self.components, changes, strict=True)]
        return self.of(parts, check_number(NOISE, values.get(NOISE, self.noise)))

    @classmethod
    def of(cls, components: Iterable[Component], noise: float) -> Self:
        """An instance of this class, whatever its own constructor asks for.

        Parameters
        ----------
        components, noise
            As in `Model`.

        Returns
        -------
        Model
        """
        model = object.__new__(cls)
        Model.__init__(model, components, noise=noise)
        return model

    def unsuited(self, design: Design) -> str | None:
        """Why the model cannot apply to this design, if it cannot.

        Parameters
        ----------
        design
            The genotypes, such as `land.design`.

        Returns
        -------
        str or None
        """
        return next(filter(None, (part.unsuited(design) for part in self.components)), None)

    def draw(
        self,
        design: Design,
        size: int,
        rng: np.random.Generator,
        params: Mapping[str, Any] | None = None,
    ) -> Array:
        """The bare fitness values of many landscapes. For one Landscape, see `simulate`.

        Parameters
        ----------
        design
            The genotypes, such as `land.design`.
        size
            How many landscapes.
        rng
            A NumPy generator.
        params
            Values in place of the model's: for each name, one number or one for each landscape.

        Returns
        -------
        ndarray
            A row for each genotype and a column for each landscape.
        """
        params = {} if params is None else params
        self._check_names(params)
        variance = _by_column(NOISE, params, self.noise, size) ** 2
        settings = []
        for part, aliases in zip(self.components, self.aliases, strict=True):
            # Where `params` give the order, such as NK's k, `add_to` checks each of its values.
            if aliases.get(part.roles.order or "") not in params and (why := part.unsuited(design)):
                raise LandfitError(why)
            own = {
                name: _by_column(alias, params, getattr(part, name), size, name == part.roles.mean)
                for name, alias in aliases.items()
            }
            if name := part.roles.independent:  # normals are the main cost, so draw their sum once
                variance += own[name] ** 2
                own[name] = np.zeros(size)
            settings.append(own)
        if variance.any():
            out = noise(np.sqrt(variance)[None], (design.n_observed, size), rng)
        else:
            out = np.zeros((design.n_observed, size))
        for part, own in zip(self.components, settings, strict=True):
            part.add_to(out, design, own, rng)
        return out

    def simulate(
        self,
        loci: Any = None,
        *,
        alleles: Any = None,
        noise: float | None = None,
        assay: str | Assay = "linear",
        rng: RngLike = None,
    ) -> "Landscape":
        """One landscape.

        Parameters
        ----------
        loci
            A number of loci, each locus's allele count, or a Landscape whose genotypes to copy.
        alleles
            With a number of loci, the alleles at each. By default two.
        noise
            The standard deviation of independent scatter, in place of the model's own.
        assay
            An `Assay` through which fitness is measured. Its `known_error` becomes the errors.
        rng
            A seed or a NumPy generator. By default a seed is drawn, which the landscape records.

        Returns
        -------
        Landscape
        """
        return forward.simulate(self, loci, alleles=alleles, noise=noise, assay=assay, rng=rng)

    def expected_gamma(
        self, loci: Any = None, *, d: Any = 1, alleles: Any = None, noise: float | None = None
    ) -> Any:
        """The model's γ_d, as its expected numerator over its expected denominator.

        Parameters
        ----------
        loci, alleles, noise
            As in `simulate`.
        d
            How many mutations apart the two backgrounds are, or a list of such distances.

        Returns
        -------
        float or ndarray
            One value for each distance.
        """
        return forward.expected_gamma(self, loci, d=d, alleles=alleles, noise=noise)

    def to_dict(self) -> dict[str, Any]:
        """The model in JSON types, for `from_dict`.

        Returns
        -------
        dict
        """
        parts = [{"name": part.name, **asdict(part)} for part in self.components]
        return plain({"format": FORMAT, "components": parts, "noise": self.noise})

    @staticmethod
    def from_dict(saved: Mapping[str, Any]) -> "Model":
        """A saved model.

        Parameters
        ----------
        saved
            What `to_dict` returned.

        Returns
        -------
        Model
        """
        from landfit.models.named import from_dict

        return from_dict(saved)

    def check_has_components(self, wanted: str) -> None:
        """Refuse a subclass that draws landscapes in its own way: nothing else is known of it.

        Parameters
        ----------
        wanted
            What needs the components, for the message.
        """
        if not self.components:
            raise LandfitError(f"{self.label} is not a sum of components, so it has no {wanted}.")

    def _check_names(self, names: Iterable[str]) -> None:
        known = [*self.params, NOISE]
        if unknown := [name for name in names if name not in known]:
            raise LandfitError(
                f"{self.label} has no parameter {unknown[0]}; it has {', '.join(known)}."
            )

    def __add__(self, other: "Model") -> "Model":
        from landfit.models.named import combine

        if not isinstance(other, Model):
            return NotImplemented
        for model in (self, other):
            model.check_has_components("sum with other models")
        return combine(self.components + other.components, math.hypot(self.noise, other.noise))

    def __getattr__(self, name: str) -> Any:
        if "components" in self.__dict__:  # it is not there yet while unpickling
            known = {NOISE: self.noise, **self.params}
            for part in self.components:
                known = asdict(part) | known
            if name in known:
                return known[name]
        raise AttributeError(f"{type(self).__name__} has no attribute {name!r}")

    def __setattr__(self, name: str, value: object) -> NoReturn:
        raise AttributeError("A model cannot be changed; with_params() gives a changed copy.")

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Model):
            return NotImplemented
        return (self.components, self.noise) == (other.components, other.noise)

    def __hash__(self) -> int:
        return hash((self.components, self.noise))

    def __repr__(self) -> str:
        calls = [(part.label, asdict(part)) for part in self.components]
        if self.name in _SHORT_NAMES.values():
            calls = [(self.label, self.params)]
        if self.noise:
            calls[-1][1]["noise"] = self.noise
        return " + ".join(
            f"{label}({', '.join(f'{name}={value!r}' for name, value in values.items())})"
            for label, values in calls
        )


def _by_column(
    name: str, params: Mapping[str, Any], default: float, size: int, signed: bool = False
) -> Array:
    """A parameter's value for each of `size` landscapes."""
    if name not in params:
        return np.full(size, float(default))
    values = np.asarray(params[name], float)
    if values.shape not in ((), (size,)):
        raise LandfitError(f"{name} must be one number or {size}; got shape {values.shape}.")
    if values.size:
        check_number(name, float(values.min()), signed=signed)
        check_number(name, float(values.max()), signed=signed)
    return np.full(size, values)
