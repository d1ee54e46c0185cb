"""Where walks start and how they step, checked against the landscape."""

from dataclasses import dataclass
from typing import Any

from landfit.data.design import Array
from landfit.data.landscape import Landscape, check_landscape
from landfit.data.reading import extent, option
from landfit.errors import LandfitError, check_choice, check_count
from landfit.measures.neighbours import n_neighbours
from landfit.measures.walks.names import start_row
from landfit.measures.walks.paths import Path, likeliest_paths, path_probabilities, traffic
from landfit.measures.walks.rules import RULES, Rule
from landfit.measures.walks.sweep import Flow, sweep
from landfit.models.grid import MAX_LISTED, is_listable

MAX_GENOTYPES = 2**24
MAX_MUTATIONS = 2**31  # genotypes × the neighbours of each


@dataclass(frozen=True, eq=False)
class Setting:
    """What the walks on a landscape and on all its draws share."""

    land: Landscape
    shape: Array
    start: int  # a row of the complete design
    rule_name: str
    n_paths: int

    @property
    def rule(self) -> Rule:
        return RULES[self.rule_name]

    def sweep(self, values: Array, *, from_everywhere: bool = False) -> Flow:
        return sweep(self.shape, values, None if from_everywhere else self.start, self.rule)

    def traffic(self, values: Array, flow: Flow) -> Any:
        return traffic(self.shape, values, flow.visits, self.rule)

    def likeliest_paths(self, batch: Array) -> tuple[list[Path], float]:
        return likeliest_paths(self.shape, batch, self.start, self.rule, self.n_paths)

    def path_probabilities(self, batch: Array, paths: list[Path]) -> Array:
        return path_probabilities(self.shape, batch, paths, self.rule)


def check_walks(land: Landscape, start: Any, rule: str, paths: int, *, reconstructed: bool) -> None:
    """Refuse what cannot be walked, before a reconstruction is fitted for it."""
    if reconstructed and not (land.is_complete or is_listable(land.design.shape)):
        raise LandfitError(
            f"This space is too large to walk: the landscape has {extent(land.design)}. A "
            f"reconstruction lists about {MAX_LISTED:,} at most. Choose fewer loci with land.sub."
        )
    check_arguments(land, rule, paths)
    start_row(land, start)


def check_arguments(land: Landscape, rule: str, paths: int) -> None:
    """Refuse an unknown rule, one that ranks do not allow, and a space that is too large."""
    check_landscape(land)
    check_choice("rule", rule, RULES)
    check_count("paths", paths)
    size, degree = land.design.n_possible, n_neighbours(land.design)
    if size > MAX_GENOTYPES or size * degree > MAX_MUTATIONS:
        raise LandfitError(
            f"This space is too large to walk: the landscape has {extent(land.design)}, each with "
            f"{degree:,} neighbours. The limit is {MAX_GENOTYPES:,} genotypes, measured or "
            f"not, and {MAX_MUTATIONS:,} for genotypes × neighbours. Choose fewer loci with "
            "land.sub."
        )
    if land.ranks_only and RULES[rule].needs_sizes:
        raise LandfitError(
            f"The rule {rule} needs the size of each gain in fitness, which ranks do not give. "
            f"Choose uniform or greedy, with {option('rule', 'NAME')}."
        )
