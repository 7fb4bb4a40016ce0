"""From what the user passed to the atoms that are analysed."""

import re
from collections import Counter
from typing import TypeAlias

import numpy as np
from MDAnalysis import AtomGroup, Universe
from MDAnalysis.exceptions import SelectionError

from ...common.errors import InputError, listing, warn
from ...common.selections import select_atoms
from .renumbered import renumbered_view
from .residues import Residues

Selection: TypeAlias = str | AtomGroup


def universe_of(atoms: Universe | AtomGroup) -> Universe:
    """The Universe behind the first argument of an analysis."""
    if not isinstance(atoms, Universe | AtomGroup):
        raise TypeError(
            f"atoms must be a Universe or an AtomGroup, not {type(atoms).__name__}. "
            "Open files with MDAnalysis.Universe(topology, trajectory)."
        )
    return atoms.universe


def described(selection: Selection | None) -> str | None:
    """A selection as text, for the parameters that a result keeps."""
    if selection is None or isinstance(selection, str):
        return selection
    return f"{len(selection.atoms)} atoms"


def selected_atoms(
    residues: Residues, atoms: Universe | AtomGroup, select: Selection | None, *, caps: bool = False
) -> np.ndarray:
    """Sorted atom indices for ``(atoms, select)``.

    A Universe alone means its amino acids and nucleotides, with their `caps` on request.
    """
    residues.report()
    if select is None and isinstance(atoms, Universe):
        return _default_atoms(residues, residues.polymer | (residues.cap & caps))
    chosen = resolve(residues, atoms.atoms if select is None else select, "select", atoms.atoms)
    resindices = np.unique(residues.resindices[chosen])
    if isinstance(select, str) and re.search(r"\bprotein\b", select):
        _warn_of_modified(residues, resindices)
    waters = residues.water[resindices].sum()
    if waters and select is None:
        warn(f"The atoms include {waters} water molecules. Pass the Universe to leave them out.")
    return chosen


def resolve(
    residues: Residues, selection: Selection, option: str, within: AtomGroup | None = None
) -> np.ndarray:
    """Sorted, non-empty atom indices of an AtomGroup or a selection string given as `option`.

    In a string, ``resid`` and ``chain`` mean what the labels show.
    """
    universe = residues.universe
    if isinstance(selection, str):
        seen = renumbered_view(residues, selection).atoms
        known = (own[residues.resindices] for own in (residues.chains, residues.polymer))
        try:
            group = select_atoms(
                seen if within is None else seen[within.indices], selection, *known
            )
        except (SelectionError, AttributeError, ValueError, IndexError) as error:
            raise InputError(
                f"`{option}={selection!r}` is not a valid selection for this topology: {error}"
            ) from None
        named = f"`{option}={selection!r}`"
    elif getattr(selection, "universe", None) is universe:
        group, named = selection.atoms, f"The AtomGroup for {option}"
        if within is not None:
            group = group & within
    else:
        raise InputError(f"{option} must be a selection string or atoms of the analysed Universe.")
    if not len(group):
        raise InputError(
            f"{named} is empty: it matches no atoms. The topology has residues named "
            f"{listing(list(dict.fromkeys(residues.resnames.tolist())), 30)}."
        )
    return residues.one_location(group.indices)


def without_virtual_sites(residues: Residues, atoms: np.ndarray) -> np.ndarray:
    """The real atoms among `atoms`, unless the user asked for virtual sites alone."""
    virtual = residues.virtual[atoms]
    if virtual.all() or not virtual.any():
        return atoms
    names = list(dict.fromkeys(residues.names[atoms[virtual]].tolist()))
    warn(f"Left out, as they are no atoms: {virtual.sum()} virtual sites named {listing(names)}.")
    return atoms[~virtual]


def _default_atoms(residues: Residues, kept: np.ndarray) -> np.ndarray:
    left_out = [
        f"{count} {name}" for name, count in Counter(residues.resnames[~kept].tolist()).items()
    ]
    if not kept.any():
        raise InputError(
            f"The topology has no amino acids or nucleotides, only {listing(left_out, 10)}. "
            "Name the atoms to analyse with `select=`."
        )
    if left_out:
        warn(
            f"The default selection of amino acids and nucleotides left out "
            f"{listing(left_out, 20)}. To add a ligand, use "
            '`select="group polymer or resname ..."`.'
        )
    return residues.atoms_of(np.flatnonzero(kept))


def _warn_of_modified(residues: Residues, chosen: np.ndarray) -> None:
    modified = residues.amino_acid.copy()
    modified[residues.resindices[residues.universe.select_atoms("protein").indices]] = False
    beside = np.isin(np.arange(len(residues)), [chosen - 1, chosen + 1])
    missed = np.setdiff1d(np.flatnonzero(modified & beside), chosen)
    if len(missed):
        warn(
            f'MDAnalysis\'s "protein" leaves out {listing([residues.labels[r] for r in missed])}. '
            'Write "group polymer" in its place to include modified residues.'
        )
