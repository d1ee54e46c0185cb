"""What users are told where a likelihood is not exact."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

from landfit.data.design import Design
from landfit.engine.likelihood import Likelihood
from landfit.engine.posterior import Modes
from landfit.engine.processes import learns_spectrum
from landfit.engine.state import State
from landfit.engine.terms import Terms
from landfit.models import Model

_PLAUSIBLE = 2  # log likelihood below the best, within which an order is in the 95% interval
_NOTHING = 1e-6  # a variance that truncation leaves out by rounding alone


@dataclass(frozen=True)
class Approximation:
    name: str | None  # None if every likelihood is exact
    notes: tuple[str, ...]
    warnings: tuple[str, ...]
    underrated: tuple[str, ...]  # the labels of models whose truncation may cost them likelihood

    @classmethod
    def of(cls, likelihoods: Iterable[Likelihood]) -> "Approximation":
        found: list[_Remark] = []
        for likelihood in likelihoods:
            terms, label = likelihood.terms, likelihood.terms.model.label
            found += _of_covariance(label, terms.design, is_gaussian(terms), likelihood.truncation)
            if likelihood.truncation:
                losses = [(own.maximum, own.remainders.sum()) for own in likelihood.solved]
                found += _of_losses(label, likelihood.truncation, losses)
            if likelihood.is_frozen:
                note = (
                    f"The likelihood of {label} uses a frozen basis: it reads every genotype with "
                    "its own error, is exact at the best fit, and is approximate around it."
                )
                found.append(_Remark("frozen basis", note))
            if len(likelihood.indices) < len(terms.orders):
                note = (
                    f"The likelihood of {label} had fallen too far by {terms.order} = "
                    f"{terms.orders[likelihood.indices[-1]]} for higher values to be tried."
                )
                found.append(_Remark("", note))
        return cls._gathered(found)

    @classmethod
    def of_posteriors(cls, posteriors: Iterable[Modes]) -> "Approximation":
        found: list[_Remark] = []
        for modes in posteriors:
            best, model, design = modes.states[0], modes.model, modes.sample.design
            gaussian = learns_spectrum(model) or is_gaussian(Terms(model, design))
            truncation = best.hypothesis.process.truncation
            found += _of_covariance(model.label, design, gaussian, truncation)
            if truncation:
                losses = zip(modes.log_weights, map(_left_out, modes.states), strict=True)
                found += _of_losses(model.label, truncation, list(losses))
            if not best.hypothesis.kind.is_gaussian:
                note = (
                    "Behind the assay, the likelihood is approximated by expectation propagation."
                )
                found.append(_Remark("expectation propagation", note))
            if not best.is_exact:
                note = (
                    f"The likelihood of {model.label} reads every genotype, but is estimated by "
                    "simulation, with a small random error."
                )
                found.append(_Remark("stochastic", note))
        return cls._gathered(found)

    def warnings_beside(self, winner: Model) -> tuple[str, ...]:
        """For a comparison. A model that wins in spite of its truncation lost nothing by it."""
        return self.warnings + tuple(
            f"{label} may have lost only because its likelihood is truncated, which counts "
            "interactions among many loci as scatter. On fewer genotypes it is exact."
            for label in self.underrated
            if label != winner.label
        )

    @classmethod
    def _gathered(cls, remarks: list["_Remark"]) -> "Approximation":
        names, notes, warnings, underrated = (
            tuple(dict.fromkeys(filter(None, (remark[part] for remark in remarks))))
            for part in range(4)
        )
        return cls(", ".join(names) or None, notes, warnings, underrated)


class _Remark(NamedTuple):
    name: str
    note: str
    warning: str = ""
    underrated: str = ""


def _of_covariance(
    label: str, design: Design, gaussian: bool, order: int | None
) -> Iterator[_Remark]:
    if not gaussian:
        yield _Remark(
            "Gaussian",
            f"The likelihood of {label} with random neighbourhoods is a Gaussian approximation.",
        )
    if order:
        note = (
            f"The likelihood of {label} is truncated at order {order}: it reads all "
            f"{design.n_observed:,} genotypes, but counts interactions between more than {order} "
            f"{'locus' if order == 1 else 'loci'} as independent scatter."
        )
        warning = (
            f"There are too many pairs of alleles to model each, so the likelihood of {label} sees "
            "interactions only as scatter. Its estimates and its probability say nothing of how "
            "the loci interact; the fit test does look at that."
        )
        yield _Remark(f"truncated at order {order}", note, warning * (order == 1))


def _of_losses(label: str, order: int, losses: list[tuple[float, float]]) -> Iterator[_Remark]:
    """`losses` pairs the support for each version of the model with the variance that it loses."""
    best = max(support for support, _ in losses)
    if order > 1 and any(own > best - _PLAUSIBLE and lost > _NOTHING for own, lost in losses):
        note = f"{label} may have such interactions here, so its likelihood may be far too low."
        yield _Remark("", note, underrated=label)


def harmful_truncation(modes: Modes) -> int | None:
    """The order beyond which the model may have interactions that were counted as scatter."""
    is_underrated = bool(Approximation.of_posteriors([modes]).underrated)
    return modes.states[0].hypothesis.process.truncation if is_underrated else None


def _left_out(state: State) -> float:
    """The variance of the kernels that counts as scatter."""
    return float(state.hypothesis.process.scatter(state.hypothesis.split(state.x)[0])[1][:-1].sum())


def is_gaussian(terms: Terms) -> bool:
    return all(terms.at(order).is_gaussian for order in terms.orders)
