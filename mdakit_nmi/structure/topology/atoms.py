"""What a topology says of its atoms, and what the trajectory shows of their bonds."""

import copy
import re
from collections.abc import Callable, Sized
from contextlib import suppress
from functools import cached_property
from itertools import chain
from typing import NamedTuple

import numpy as np
from MDAnalysis import Universe
from MDAnalysis.coordinates.timestep import Timestep
from MDAnalysis.lib.distances import calc_bonds

from ..frames import READ_ERRORS, even_sample, first_frame, reading
from ..geometry.box import usable_box
from ..geometry.close_pairs import close_pairs

_VIRTUAL_ANYWHERE = re.compile(r"LP.*|EP.*|MW\d?|DM\d+|DUM?\d*")
_VIRTUAL_IN_KNOWN = re.compile(r"M.*|OM")  # in a ligand these may be metals and oxygens
_LIGHTEST_ATOM = 0.9  # u
_LIGHTEST_BEAD = 17.0  # u
_SAMPLED_FRAMES = 12


class Snapshot(NamedTuple):
    """The positions of one frame, with its box if that is a real one."""

    positions: np.ndarray
    box: np.ndarray | None

    def lengths(self, first: np.ndarray, second: np.ndarray) -> np.ndarray:
        """Distances by the shortest image: infinite for an atom of -1, NaN without coordinates."""
        lengths, both = np.full(len(first), np.inf), (first >= 0) & (second >= 0)
        if both.any():
            ends = self.positions[first[both]], self.positions[second[both]]
            lengths[both] = calc_bonds(*ends, box=self.box)
        return lengths

    def close_pairs(self, atoms: np.ndarray, cutoff: float) -> np.ndarray:
        """The (pairs, 2) of `atoms` that are within `cutoff` by the shortest image."""
        atoms = atoms[np.isfinite(self.positions[atoms]).all(axis=1)]
        return atoms[close_pairs(self.positions[atoms], cutoff, self.box)]


class Words:
    """A column of text in which each distinct word is examined once, however often it occurs."""

    codes: np.ndarray

    def __init__(self, group: Sized, attribute: str, default: str = "") -> None:
        values = getattr(group, attribute, None)
        if values is None:
            self.words, self.codes = [default], np.zeros(len(group), dtype=np.intp)
            return
        values = values.tolist()
        places = {word: place for place, word in enumerate(dict.fromkeys(values))}
        self.words = [str(word).strip() for word in places]
        self.codes = np.fromiter(map(places.__getitem__, values), int, len(values))

    def at(self, rows: np.ndarray) -> "Words":
        """These entries."""
        some = copy.copy(self)
        some.codes = self.codes[rows]
        return some

    def text(self) -> np.ndarray:
        """The column as an array of strings."""
        return np.array(self.words, dtype=str)[self.codes]

    def where(self, test: Callable[[str], object]) -> np.ndarray:
        """Whether each entry passes `test`."""
        return np.array([bool(test(word)) for word in self.words], dtype=bool)[self.codes]

    def among(self, *words: str) -> np.ndarray:
        """Whether each entry is one of `words`."""
        return self.where(frozenset(words).__contains__)


class Atoms:
    """The atoms of a Universe, before they are grouped into residues.

    Attributes
    ----------
    names, elements : Words
    first : Snapshot
        The first frame; NaN where the Universe has no coordinates.
    """

    def __init__(self, universe: Universe, least_volume: float) -> None:
        self.universe, self._least_volume = universe, least_volume
        self.names = Words(universe.atoms, "names", "X")
        self.names.words = [name.replace("*", "'") for name in self.names.words]
        self.elements = Words(universe.atoms, "elements")
        self.first = Snapshot(np.full((len(universe.atoms), 3), np.nan, dtype=np.float32), None)
        if hasattr(universe, "trajectory"):
            with reading(universe) as trajectory:
                self.first = self._snapshot(first_frame(trajectory))

    def lengths_in_run(self, first: np.ndarray, second: np.ndarray) -> np.ndarray:
        """(frames, pairs) distances in a few frames, which tell a bond from a passing accident."""
        lengths = [self.first.lengths(first, second)]
        if len(first) and hasattr(self.universe, "trajectory"):
            # A damaged frame is reported later, if it is analysed at all.
            with reading(self.universe) as trajectory, suppress(*READ_ERRORS):
                for frame in even_sample(np.arange(len(trajectory)), _SAMPLED_FRAMES)[1:].tolist():
                    if (timestep := trajectory[frame]).has_positions:
                        lengths.append(self._snapshot(timestep).lengths(first, second))
        return np.array(lengths)

    def _snapshot(self, timestep: Timestep) -> Snapshot:
        box = None if timestep.dimensions is None else timestep.dimensions.copy()
        return Snapshot(timestep.positions.copy(), usable_box(box, self._least_volume))

    @cached_property
    def bonds(self) -> np.ndarray:
        """The (bonds, 2) that the topology lists, which may be all, some or none."""
        # Universe.bonds builds an object per bond, which takes a minute for a million of them.
        listed = getattr(getattr(self.universe._topology, "bonds", None), "values", ())
        return np.fromiter(chain.from_iterable(listed), int, 2 * len(listed)).reshape(-1, 2)

    def hydrogens(self, resindices: np.ndarray, known: np.ndarray) -> np.ndarray:
        """Hydrogen and deuterium. In `known` residues the names outrank the elements."""
        known = known[resindices]
        alone = (np.bincount(resindices) == 1)[resindices]  # HG is mercury there
        by_name = self.names.where(lambda name: _stem(name).startswith("H")) & ~alone
        by_name |= known & self.names.where(lambda name: _stem(name).startswith("D"))
        return np.where(known | self.elements.among(""), by_name, self.elements.among("H", "D"))

    def virtual_sites(self, resindices: np.ndarray, known: np.ndarray) -> np.ndarray:
        """Lone pairs, Drude particles, the M sites of water, dummy masses and Gō sites."""
        names, vocabulary = self.names, set(self.names.words)

        def in_residue_with(atoms: np.ndarray) -> np.ndarray:
            return (np.bincount(resindices[atoms], minlength=len(known)) > 0)[resindices]

        no_element = self.elements.among("")
        virtual = names.where(lambda name: _VIRTUAL_ANYWHERE.fullmatch(_stem(name)))
        virtual |= known[resindices] & names.where(_VIRTUAL_IN_KNOWN.fullmatch)
        virtual |= no_element & names.where(
            lambda name: re.match("D[CNOSPF]", name) and name[1:] in vocabulary
        )
        virtual |= names.among("CA") & in_residue_with(names.among("BB"))
        atoms = self.universe.atoms
        # A file with charges has real masses, whereas a guessed mass is 0 for any unknown name.
        if hasattr(atoms, "charges") and hasattr(atoms, "masses"):
            masses = atoms.masses
            atomistic = in_residue_with((masses > _LIGHTEST_ATOM) & (masses < _LIGHTEST_BEAD))
            # GROMACS also takes the mass from real hydrogens and ring atoms that it constructs.
            unnamed = no_element & ~names.where(lambda name: re.match("[HCNOSPF]", _stem(name)))
            virtual |= atomistic & (masses < _LIGHTEST_ATOM) & (unnamed | (masses > 0))
        return virtual & in_residue_with(~virtual)


def _stem(name: str) -> str:
    return name.lstrip("0123456789")
