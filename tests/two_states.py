"""Messy systems with a planted coupling, for the canonical, contact and difference analyses."""

import numpy as np
from nmi_systems import BACKBONE, chain, coordinates, molecule, system, with_coordinates

TRICLINIC = [44, 46, 48, 70, 80, 65]
LIGAND = {"C1": (6, 5, 0), "C2": (7.4, 5, 0), "H1": (6, 4, 0)}

# The residues, the selection, two planted residues and their labels.
MESSY = {
    "chains with the same numbers": (
        chain(12, chain="A", names=BACKBONE)
        + chain(12, chain="B", names=BACKBONE, origin=(0, 8, 0)),
        None,
        (2, 20),
        {"A:ALA3", "B:ALA9"},
    ),
    "repeated numbers without chains": (
        chain(12) + chain(12, origin=(0, 9, 0)),
        None,
        (2, 20),
        {"1:ALA3", "2:ALA9"},
    ),
    "ligand": (
        chain(20, chain="A", names=BACKBONE) + molecule("LIG", 3, LIGAND, "L"),
        "protein or resname LIG",
        (15, 20),
        {"A:ALA16", "L:LIG3"},
    ),
}


def joined(*universes):
    """The frames of several copies of one system, one after the other."""
    return with_coordinates(universes[0], np.concatenate([coordinates(u) for u in universes]))


def coupled_later(residues, planted, lengths=(200, 300)):
    """A Universe whose `planted` residues are coupled in the second part only, and its states."""
    universe = joined(system(residues, lengths[0]), system(residues, lengths[1], planted, seed=1))
    return universe, {"off": range(lengths[0]), "on": range(lengths[0], sum(lengths))}
