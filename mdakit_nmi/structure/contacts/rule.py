"""When two residues count as touching, at the resolution that the model has."""

from dataclasses import dataclass
from numbers import Real
from typing import NamedTuple

import numpy as np

from ...common.errors import InputError
from ..topology.residues import Residues
from .resolution import LEVELS, TRACE, resolutions

LASTING_OCCUPANCY = 0.75
DISTANT = 12.0  # Å between two nodes, from which their coupling counts as long-range


def check_cutoff(name: str, value: object) -> None:
    """Refuse what is no distance."""
    if isinstance(value, bool) or not isinstance(value, Real) or not 0 < float(value) < np.inf:
        raise InputError(f"{name} must be a positive distance in Å, not {value!r}.")


def check_occupancy(name: str, value: object) -> None:
    """Refuse what is no share of the frames."""
    if isinstance(value, bool) or not isinstance(value, Real) or not 0 <= float(value) <= 1:
        raise InputError(
            f"{name} must be a share of the frames from 0 to 1, such as 0.75, not {value!r}."
        )


@dataclass(frozen=True)
class ContactRule:
    """The user's ``contact_cutoff`` and ``contact_occupancy``. None takes the model's default."""

    cutoff: float | None = None
    occupancy: float | None = None

    def __post_init__(self) -> None:
        if self.cutoff is not None:
            check_cutoff("contact_cutoff", self.cutoff)
        if self.occupancy is not None:
            check_occupancy("contact_occupancy", self.occupancy)

    @property
    def parameters(self) -> dict[str, float]:
        """What the user set, for ``results.parameters``."""
        given = {"contact_cutoff": self.cutoff, "contact_occupancy": self.occupancy}
        return {name: float(value) for name, value in given.items() if value is not None}

    @property
    def least_occupancy(self) -> float:
        """The share of the frames in which an edge of the graph must be a contact."""
        return LASTING_OCCUPANCY if self.occupancy is None else float(self.occupancy)


class ContactAtoms(NamedTuple):
    """The atoms by which residues touch. Two do so within the mean of their `cutoffs`."""

    atoms: np.ndarray
    cutoffs: np.ndarray  # Å, by resindex
    text: str  # such as "heavy atoms within 4.5 Å"
    baseless: np.ndarray  # nucleotides whose base pairs no cutoff can find


def contact_atoms(
    residues: Residues, atoms: np.ndarray, cutoff: float | None = None
) -> ContactAtoms:
    """Which of `atoms` make contacts, and how close. A `cutoff` holds for all residues."""
    heavy = atoms[residues.heavy[atoms]]
    owners, present = residues.resindices[heavy], np.unique(residues.resindices[atoms])
    levels = resolutions(residues, atoms)
    anchored = np.isin(residues.anchors, heavy) & (levels == TRACE)
    used = heavy[~anchored[owners] | (residues.anchors[owners] == heavy)]
    cutoffs = np.array([level.cutoff if cutoff is None else float(cutoff) for level in LEVELS])
    found = np.unique(levels[present]).tolist()
    text = ", or ".join(f"{LEVELS[level].atoms} within {cutoffs[level]} Å" for level in found)
    if len(set(cutoffs[found])) > 1:
        text += " (the mean between unlike residues),"
    baseless = present[residues.nucleotide[present] & (levels[present] == TRACE)]
    return ContactAtoms(used, cutoffs[levels], text, baseless)


def describe_contact_rule(
    residues: Residues, resindices: np.ndarray, rule: ContactRule | None = None
) -> str:
    """One sentence on when these residues are joined in the graph."""
    rule = rule or ContactRule()
    used = contact_atoms(residues, residues.atoms_of(resindices), rule.cutoff)
    return (
        f"Two residues touch if they have {used.text} in at least "
        f"{rule.least_occupancy * 100:g}% of the frames"
        f"{'; without bases, no base pairs are found' if len(used.baseless) else ''}."
    )
