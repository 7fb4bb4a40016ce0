"""Residues and mutations as labs write them: 123, A123, A:ALA123, A123G, p.Ala123Gly."""

import re
from typing import NamedTuple

from Bio.Data.PDBData import protein_letters_3to1_extended

from ...structure.topology.names import letter, parent_name

_AMINO_ACIDS = "ACDEFGHIKLMNPQRSTVWY"
_NAME = re.compile(
    r"(?:(?P<chain>[\w.]+)[:/_ ](?!\d+[_ ]))??(?:p\.)?\(?(?P<wild>[A-Z]{1,4})?[-_ ]?"
    r"(?P<number>(?<![A-Z])-\d+|\d+)(?:\.0+)?[-_> ]*(?P<rest>[A-Z]{0,4})\)?",
    re.IGNORECASE,
)
_NEGATIVE = re.compile(r"(?:.*:)?(?:[A-Z]{3})?-\d+[A-Z]?")  # as in the label A:GLY-1
_NO_SUBSTITUTION = re.compile(
    r"(?:_?wt|wild.?type|reference|control|_sy|p\.\(?=\)?)$|(?:.*\d.*)?(?:del|ins|dup|fs|ext|ter"
    r"|stop|[*=?])|.*\d[-_~]$",
    re.IGNORECASE,
)
_SEVERAL = re.compile(r"[A-Z]\d+[A-Z*]+[-:;,/+_| ]+(?:p\.)?[A-Z]+\d+[A-Z*]", re.IGNORECASE)


class Name(NamedTuple):
    """A residue or one of its mutations. What was not said is ``""``."""

    number: int
    icode: str = ""
    chain: str = ""
    wild: str = ""  # one letter
    mutant: str = ""


def amino_acid(text: str) -> str:
    """The letter of ``A``, ``Ala`` or ``HIE``; ``""`` if it is no amino acid."""
    text = text.upper()
    if len(text) == 1:
        return text if text in _AMINO_ACIDS else ""
    return letter(text, False) if parent_name(text) in protein_letters_3to1_extended else ""


def is_other_variant(text: str) -> bool:
    """Whether it is the wild type, a stop, a deletion or several mutations at once."""
    return bool(_NO_SUBSTITUTION.match(text) or _SEVERAL.search(text))


def parse_name(text: str) -> Name | None:
    """None if `text` names neither one residue nor one substitution."""
    if not (found := _NAME.fullmatch(text)):
        return None
    chain, wild, rest = (found[part] or "" for part in ("chain", "wild", "rest"))
    if not wild and amino_acid(chain) and ":" not in text:  # "Ala 123"
        chain, wild = "", chain
    if len(chain) > 4 and ":p." in text:  # NP_000305.3:p.Ala123Gly
        chain = ""
    number = -abs(int(found["number"])) if _NEGATIVE.fullmatch(text) else int(found["number"])
    # A mutant is written as its wild type is, so the A of GLY184A is an insertion code.
    size = min(len(wild), 3)
    icode, mutant = (rest[:-size], rest[-size:]) if 0 < size <= len(rest) else (rest, "")
    if len(icode) > 1 or any(name and not amino_acid(name) for name in (wild, mutant)):
        return None
    return Name(number, icode.upper(), chain, amino_acid(wild), amino_acid(mutant))
