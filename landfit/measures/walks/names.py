"""The names of genotypes and mutations in a landscape's whole space, measured or not."""

import re
from typing import Any

import numpy as np

from landfit.data.design import Array
from landfit.data.genotypes import strings
from landfit.data.genotypes.sites import WILD_TYPE, conventional_reference
from landfit.data.landscape import Landscape
from landfit.data.reading import option, quoted
from landfit.errors import LandfitError


def genotype_names(land: Landscape, rows: Any) -> Array:
    """The names of rows of the complete design."""
    codes = np.unravel_index(np.asarray(rows, np.intp), land.design.shape)
    return strings.labels(land.alleles, np.transpose(codes))


def mutation_name(land: Landscape, source: int, target: int) -> str:
    """The step between two neighbouring rows: "G238S", "G238S reverted" or "V39 V>A"."""
    codes = np.transpose(np.unravel_index([source, target], land.design.shape))
    locus = int(np.argmax(codes[0] != codes[1]))
    name, alleles, (old, new) = land.loci[locus], land.alleles[locus], codes[:, locus]
    is_switch = conventional_reference(alleles) == alleles[0] or _is_substitution(name, alleles)
    if len(alleles) == 2 and is_switch:
        return name if new else f"{name} reverted"
    return f"{name} {alleles[old]}>{alleles[new]}"


def start_row(land: Landscape, start: Any) -> int:
    """The row in the complete design of a genotype, or with None of the wild type."""
    codes = _from_alleles(land, start) or _from_mutations(land, start)  # WT may be two residues
    if start is None or (not codes and isinstance(start, str) and WILD_TYPE.fullmatch(start)):
        if not land.reading.wildtype_is_known:
            raise LandfitError(
                "The wild type is not known, so say where the walks begin: "
                f"{option('start', 'GENOTYPE')}, spelled like {quoted([land.wildtype])}."
            )
        return 0
    if codes is None:
        raise LandfitError(
            f"The start {quoted([start])} is not in the landscape. Give one of its alleles for "
            f"each of its {land.n_loci} loci, as text like {quoted([land.wildtype])} or as a list."
        )
    return int(np.ravel_multi_index(codes, land.design.shape))


def _is_substitution(name: str, alleles: tuple[str, ...]) -> bool:
    return bool(re.fullmatch(rf".*{re.escape(alleles[0])}-?\d+{re.escape(alleles[1])}", name))


def _from_alleles(land: Landscape, genotype: Any) -> list[int] | None:
    for alleles in strings.possible_alleles(genotype):
        pairs = list(zip(alleles, land.alleles, strict=False))
        if len(alleles) == land.n_loci and all(allele in known for allele, known in pairs):
            return [known.index(allele) for allele, known in pairs]
    return None


def _from_mutations(land: Landscape, genotype: Any) -> list[int] | None:
    """From the reference by mutations such as "A42G:E104K"."""
    if not isinstance(genotype, str):
        return None
    known = {}
    for locus, (name, alleles) in enumerate(zip(land.loci, land.alleles, strict=True)):
        if len(alleles) == 2:
            known[name] = locus, 1
        elif re.search(r"\d$", name) and alleles[0] in name:  # such as V39
            known |= {name + new: (locus, code) for code, new in enumerate(alleles) if code}
    # A locus may have a separator in its own name, as gyrA:S83L does.
    names = "|".join(map(re.escape, sorted(known, key=len, reverse=True)))
    words = re.findall(rf"(?:{names})(?=[\s:;,+]|$)|[^\s:;,+]+", genotype) if known else []
    if not words or not known.keys() >= set(words):
        return None
    changes = dict(known[word] for word in words)
    if len(changes) < len(words):
        return None
    return [changes.get(locus, 0) for locus in range(land.n_loci)]
