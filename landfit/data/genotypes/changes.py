"""One substitution, as it is written: A42G, Ala42Gly, 12A>G, gyrA:S83L, G82aD, SH31R."""

import re
from collections.abc import Sequence
from typing import NamedTuple

_NAMES = "Ala Arg Asn Asp Cys Gln Glu Gly His Ile Leu Lys Met Phe Pro Ser Thr Trp Tyr Val"
_LETTERS = dict(zip(_NAMES.upper().split(), "ARNDCQEGHILKMFPSTWYV", strict=True)) | {
    "SEC": "U", "TER": "*", "STOP": "*", "_": "*",
} | dict.fromkeys(["XAA", "X", "???", "UNK", "ASX", "GLX", "XLE"], "?")  # fmt: skip
RESIDUE = rf"(?:{'|'.join(name for name in _LETTERS if name.isalpha())}|[A-Z*])"
CODON = "[ACGTU]{3}"
_STOP_CODON = re.compile("[TU](AA|AG|GA)")
_NEW = rf"(?P<new>{RESIDUE}|\?\?\?|[?=_])"
_SUBSTITUTIONS = [
    re.compile(pattern, re.IGNORECASE)
    for pattern in (
        r"(?P<gene>.*?)(?P<at>[-*]?\d+(?:[-+]\d+)?)(?P<old>[ACGTU])>(?P<new>[ACGTUNX?])",
        rf"(?P<gene>|.*?\D)(?P<old>{RESIDUE})(?P<at>-?\d+){_NEW}",
        rf"(?P<gene>|.*:)(?P<old>{RESIDUE})?(?P<at>-?\d+){_NEW}",
        rf"(?P<gene>|.*:)(?P<old>{CODON})?(?P<at>\d+)(?P<new>{CODON})",
        # Antibodies number inserted positions 82a, 82b or 111.1, 111.2.
        rf"(?P<gene>[A-Z]?|.*[:_])(?P<old>{RESIDUE})(?P<at>\d+(?:[A-Z]|\.\d+)){_NEW}",
        r"(?P<gene>|.*:)(?P<old>)(?P<at>\d+(?-i:[a-z]))(?P<new>(?-i:[A-Z]))",
    )
]
_INDEL = re.compile(r".*\d.*(del|ins|dup|fs|ext|inv).*|.*\d[-Δ∆]|(del|ins|[Δ∆])[A-Z]?\d.*", re.I)
_YEAST_GENE = re.compile(r"Y[A-P][LR]\d{3}[WC]")  # YAL001C is not L to C in gene YA
_TWO_LETTERS = re.compile(r"([A-Z])([A-Z])(-?\d+[A-Za-z]?)[A-Z*]")


class Change(NamedTuple):
    """One substitution. `gene` and `old` are empty where they were not written."""

    gene: str
    at: str  # the position, as it was written
    old: str
    new: str

    @property
    def is_stop(self) -> bool:
        is_codon = self.at.isdecimal() and bool(_STOP_CODON.fullmatch(self.new))
        return is_codon or "*" in (self.old, self.new)

    @property
    def sort_key(self) -> tuple[str, str, list[int], str]:
        """For sorting: by gene or chain, and then along it."""
        chain = self.at[0] if self.at[0].isalpha() else ""
        return self.gene, chain, [int(n) for n in re.findall(r"-?\d+", self.at)], self.at


def is_indel(word: str) -> bool:
    """Whether the word is an insertion, a deletion or a frameshift."""
    return bool(_INDEL.fullmatch(word.rpartition(":")[2]))


def letter(residue: str) -> str:
    """One letter for a residue: "*" for a stop codon, and "?" if it is unknown."""
    return _LETTERS.get(residue.upper(), residue.upper())


def substitution(word: str) -> Change | None:
    """The substitution that the word spells, or None."""
    if len(word) > 100 or is_indel(word):
        return None
    # The shortest gene name wins, so that Ala11Gly is not gene Al and residue a.
    found = [match for pattern in _SUBSTITUTIONS if (match := pattern.fullmatch(word))]
    if not found:
        return None
    match = min(found, key=lambda match: len(match["gene"]))
    new = "?" if word.upper().endswith(">N") else letter(match["new"])
    return Change(match["gene"], match["at"], letter(match["old"] or ""), new)


def is_plain_change(word: str) -> bool:
    """A42G or gyrA:S83L, but not a gene whose name happens to end so, such as YAL001C."""
    change = substitution(word)
    if change is None:
        return word == "?" or (is_indel(word) and bool(re.match(r"(.*:)?[A-Z]?\d", word)))
    return len(change.gene) < 2 or not change.gene[-1].isalnum()


def substitutions(words: Sequence[str]) -> list[Change | None]:
    """Together, the words show whether SH31R is S to R in chain H, or H to R in chain S."""
    changes = [None if _YEAST_GENE.fullmatch(word) else substitution(word) for word in words]
    matches = [_TWO_LETTERS.fullmatch(word) for word in words]
    sites = {match.groups() for match in matches if match}

    def conflicts(chain: int) -> tuple[int, int]:
        """If that letter is the chain: positions with two wild types, then the number of chains."""
        positions = {(site[chain], site[2]) for site in sites}
        return len(sites) - len(positions), len({site[chain] for site in sites})

    if conflicts(1) >= conflicts(0):
        return changes
    return [
        Change("", match[2] + match[3], match[1], change.new) if match and change else change
        for match, change in zip(matches, changes, strict=True)
    ]
