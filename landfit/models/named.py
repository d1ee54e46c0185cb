"""The paper's three Mount Fuji models, and models by name."""

from collections.abc import Iterable, Mapping
from functools import reduce
from operator import add
from typing import Any

from landfit.errors import LandfitError
from landfit.models.additive import Additive, AdditiveComponent
from landfit.models.component import Component
from landfit.models.eggbox import Eggbox, EggboxComponent
from landfit.models.hoc import HoC, HoCComponent
from landfit.models.ising import Ising, IsingComponent
from landfit.models.model import FORMAT, Model
from landfit.models.nk import NK
from landfit.models.pairwise import Pairwise
from landfit.models.spectral import Spectral


class RMF(Model):
    """Rough Mount Fuji: additive effects, and a random term for each genotype (Additive + HoC).

    Parameters
    ----------
    mu_a, sigma_a
        The mean and the standard deviation of the effects of single mutations.
    sigma_hoc
        The standard deviation of each genotype's own draw.
    noise
        The standard deviation of measurement noise.
    """

    def __init__(
        self, *, mu_a: float = 1.0, sigma_a: float = 0.0, sigma_hoc: float = 1.0, noise: float = 0.0
    ) -> None:
        super().__init__([AdditiveComponent(mu_a, sigma_a), HoCComponent(sigma_hoc)], noise=noise)


class IMF(Model):
    """Ising Mount Fuji: additive effects, and a cost where neighbouring loci differ.

    Parameters
    ----------
    mu_a, sigma_a
        The mean and the standard deviation of the effects of single mutations.
    mu_c, sigma_c
        The mean and the standard deviation of the cost when two neighbouring loci differ.
    noise
        The standard deviation of measurement noise.
    """

    def __init__(
        self,
        *,
        mu_a: float = 1.0,
        sigma_a: float = 0.0,
        mu_c: float = 1.0,
        sigma_c: float = 0.0,
        noise: float = 0.0,
    ) -> None:
        parts = [AdditiveComponent(mu_a, sigma_a), IsingComponent(mu_c, sigma_c)]
        super().__init__(parts, noise=noise)


class EMF(Model):
    """Eggbox Mount Fuji: additive effects, and a term that each mutation reverses.

    Parameters
    ----------
    mu_a, sigma_a
        The mean and the standard deviation of the effects of single mutations.
    mu_e
        The gap in fitness between an even and an odd number of mutations.
    sigma_e
        The standard deviation of each genotype's own further draw.
    noise
        The standard deviation of measurement noise.
    """

    def __init__(
        self,
        *,
        mu_a: float = 1.0,
        sigma_a: float = 0.0,
        mu_e: float = 1.0,
        sigma_e: float = 0.0,
        noise: float = 0.0,
    ) -> None:
        parts = [AdditiveComponent(mu_a, sigma_a), EggboxComponent(mu_e, sigma_e)]
        super().__init__(parts, noise=noise)


_KINDS = RMF, NK, IMF, EMF, Additive, HoC, Ising, Eggbox, Pairwise, Spectral
MODELS: dict[str, Model] = {model.name: model for model in (kind() for kind in _KINDS)}
DEFAULT_MODELS = ("rmf", "nk", "imf", "emf")  # the paper's, which are compared unless others are

# What statistics take off a landscape before they look at its epistasis.
(MAIN_EFFECTS,) = Additive().components
# The patterns whose coefficients summarise a user's simulator. Saved tables depend on this list.
PROBES = (MAIN_EFFECTS, *Ising().components, *Eggbox().components)


def as_model(model: str | Model) -> Model:
    """A model as it is, or by its name ("rmf", "additive+nk") with default parameters."""
    if isinstance(model, Model):
        return model
    names = [name.strip() for name in model.lower().split("+")] if isinstance(model, str) else []
    if not names or not all(name in MODELS for name in names):
        raise LandfitError(
            f"Unknown model {model!r}. Give one of {', '.join(MODELS)}, a sum such as "
            "additive+nk, or in Python a model such as NK(k=2)."
        )
    return reduce(add, (MODELS[name] for name in names))


def model_label(name: str) -> str:
    stem = name.rstrip("'")  # a comparison adds primes to a name that is taken
    try:
        return as_model(stem).label + name[len(stem) :]
    except LandfitError:  # a user's simulator
        return name


def combine(components: Iterable[Component], noise: float) -> Model:
    """The sum of these components, as an instance of its own class where it has one."""
    model = Model(components, noise=noise)
    return MODELS.get(model.name, model).of(model.components, noise)


def from_dict(saved: Mapping[str, Any]) -> Model:
    kinds = {part.name: type(part) for model in MODELS.values() for part in model.components}
    try:
        if saved["format"] != FORMAT:
            raise LandfitError(
                f"This model was saved in format {saved['format']!r}, and this landfit reads "
                f"format {FORMAT}. Upgrade landfit."
            )
        parts = [
            kinds[part["name"]](**{key: part[key] for key in part if key != "name"})
            for part in saved["components"]
        ]
        return combine(parts, saved["noise"])
    except (KeyError, TypeError) as error:
        raise LandfitError(f"This is not a saved sum of landfit's components: {error}.") from error
