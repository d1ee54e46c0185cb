"""The models beside the general one: how they predict, and how they fit behind its curve."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

import numpy as np

from landfit._util.seeds import child_seed
from landfit.engine.assays import AssayKind
from landfit.engine.posterior import Draw, Modes
from landfit.engine.processes import needs_features, processes
from landfit.engine.sample import Sample
from landfit.engine.search import modes_behind
from landfit.engine.stacking import Stack
from landfit.errors import LandfitError
from landfit.inference.assays import FITTED
from landfit.inference.checks.goodness import posterior_test
from landfit.inference.comparison import compare_posteriors
from landfit.inference.reconstruction import Reconstruction
from landfit.inference.results import Comparison, GoodnessOfFit
from landfit.models import Model
from landfit.simulation import Workers

_FEW = 256  # genotypes; with more, one of them hardly moves the parameters
_DRAWS = 20
_SIMULATIONS, _FEWEST = 399, 199  # for a fit test; they are dearer behind a curve
_MANY = 4000  # genotypes
_COPIES = 4


@dataclass(frozen=True, eq=False)
class Rivals:
    """Fits models behind the reconstruction's kind of assay, which saves a search for each."""

    kind: AssayKind
    shape: dict[str, float]  # where each model's own curve starts from
    by_features: bool
    seed: int

    @classmethod
    def of(cls, rec: Reconstruction, models: Mapping[str, Model], *, curved: bool) -> "Rivals":
        sample: Sample = rec.posterior.sample
        by_features = needs_features(models.values(), sample.design)
        if not curved:
            return cls(AssayKind(sample), {}, by_features, rec.seed)
        kinds = [draw.hypothesis.kind for draw in rec.posterior.draws]
        kind = max(kinds, key=kinds.count)
        own = [d.hypothesis.split(d.x)[1] for d in rec.posterior.draws if d.hypothesis.kind is kind]
        shape = dict(zip(kind.prior, np.median(own, axis=0).tolist(), strict=True))
        return cls(kind, shape, by_features, rec.seed)

    def _rng(self, model: Model, purpose: str) -> np.random.Generator:
        return np.random.default_rng(child_seed(self.seed, f"{model.name} {purpose}"))

    def sees_only_scatter(self, model: Model) -> bool:
        """Whether even its pairs are too many to model. It would then be RMF by another name."""
        return processes(model, self.kind.sample, by_features=self.by_features)[0].truncation == 1

    def fit(self, model: Model) -> Modes:
        sample = self.kind.sample
        orders = processes(model, sample, by_features=self.by_features)
        kind = replace(self.kind, may_add_noise=orders[0].has_scatter)
        states = modes_behind(orders, kind, self.shape, self._rng(model, "fit"))
        return Modes.among(model, sample, states, len(orders))

    def held_out_r2(self, modes: Modes) -> float:
        """Of each genotype predicted from all the others, as for the reconstruction."""
        draws = [Draw.of(modes.states[0])]
        if modes.sample.design.n_observed <= _FEW:
            draws = list(modes.draws(_DRAWS, self._rng(modes.model, "held out")))
        every = np.arange(len(draws))
        return Stack(draws, every, every).held_out_r2()


class _AtMode(Modes):
    """For so many genotypes that the parameters are all but fixed, and a chain is wasted."""

    def draws(self, most: int, rng: np.random.Generator, thinning: int = 1) -> Iterator[Draw]:
        return iter([Draw.of(self.states[0])] * min(most, _COPIES))


def judge(
    posteriors: dict[str, Modes], seed: int, workers: Workers
) -> tuple[Comparison | None, dict[str, GoodnessOfFit], dict[str, str]]:
    """The comparison, the fit tests, and the reason for each test that cannot be made."""
    tests, untested = {}, {}
    for name, modes in posteriors.items():
        try:
            size = _SIMULATIONS
            if modes.sample.design.n_observed > _MANY:
                size = _FEWEST
                modes = _AtMode.among(modes.model, modes.sample, modes.states, modes.n_orders)
            tests[name] = posterior_test(modes, FITTED, seed, workers, simulations=size)
        except LandfitError as error:
            untested[name] = str(error)
    if len(posteriors) < 2:
        return None, tests, untested
    return compare_posteriors(posteriors, FITTED, tests, untested, seed), tests, untested
