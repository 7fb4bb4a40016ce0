"""What both entropy analyses need: a temperature, masses that can be trusted, and units."""

from numbers import Real

import numpy as np
from MDAnalysis.guesser.tables import masses as ELEMENT_MASSES
from numpy.typing import ArrayLike
from scipy.constants import gas_constant as GAS_CONSTANT

from ...common.errors import InputError, listing, warn
from ...structure.topology.residues import Residues

__all__ = ["GAS_CONSTANT", "HENNIG", "checked_masses", "checked_temperature", "warn_if_not_eptm"]

HENNIG = "M. Hennig, Entropy-Preserving Transformation Method, diploma thesis, Göttingen (2007)."

_ELEMENTS = {symbol.upper(): mass for symbol, mass in ELEMENT_MASSES.items()}
_BEADS = ("BB", "BAS", "W")


def checked_temperature(temperature: object) -> float:
    """The temperature in K. It has no default, because a trajectory does not record it."""
    if temperature is None:
        raise InputError(
            "The temperature is missing, and a trajectory does not record it. Give that of the "
            "simulation in kelvin, as in `temperature=300`."
        )
    if isinstance(temperature, Real) and not isinstance(temperature, bool):
        kelvin = float(temperature)
        if 0 < kelvin < np.inf:
            return kelvin
    raise InputError(f"temperature must be a positive number of kelvin, not {temperature!r}.")


def warn_if_not_eptm(method: str, **given: bool) -> None:
    """Warn of each `given` option, if the method is not the one that uses it."""
    for name in (name for name in given if given[name] and method != "eptm"):
        warn(
            f'{name} has no effect with `method="{method}"`. Use `method="eptm"`, or leave it out.'
        )


def checked_masses(residues: Residues, atoms: np.ndarray, masses: ArrayLike | None) -> np.ndarray:
    """The mass of each of `atoms` in u: the user's `masses`, or else the topology's."""
    if masses is not None:
        try:
            given = np.broadcast_to(np.asarray(masses, dtype=np.float64), atoms.shape)
        except (TypeError, ValueError):
            raise InputError(
                f"masses must be one number, or one for each of the {len(atoms)} atoms."
            ) from None
        if not (np.isfinite(given).all() and given.min() >= 0 and given.any()):
            raise InputError("masses must be positive numbers in u, or 0 for virtual sites.")
        return given.copy()
    group = residues.universe.atoms[atoms]
    found = np.asarray(getattr(group, "masses", np.zeros(len(atoms))), dtype=np.float64)
    names = np.char.upper(residues.names[atoms])
    virtual = (found == 0) & found.any() & np.array([_is_virtual(name) for name in names])
    missing = ~(np.isfinite(found) & (found > 0)) & ~virtual
    remedy = "Use a topology with masses (TPR, PSF, PRMTOP), or give them in u with `masses=`."
    if missing.any():
        raise InputError(f"Masses are missing for atoms named {_named(names[missing])}. {remedy}")
    alone = ((residues.sizes == 1) & ~residues.polymer)[residues.resindices[atoms]]
    wrong = np.array([_misguessed(*atom) for atom in zip(names, found, alone, strict=True)])
    if wrong.any():
        raise InputError(
            f"The masses of atoms named {_named(names[wrong])} were guessed from their first "
            f"letter, and are wrong ({found[wrong][0]:g} u). {remedy}"
        )
    return found


def _is_virtual(name: str) -> bool:
    return name.startswith(("M", "LP", "EP", "OM")) and name not in _ELEMENTS


def _misguessed(name: str, mass: float, alone: bool) -> bool:
    """MDAnalysis takes calcium for carbon, krypton for potassium and a backbone bead for boron."""
    by_initial = abs(mass - _ELEMENTS.get(name[:1], np.inf)) < 1e-3
    return by_initial and (name in _BEADS or (alone and len(name) == 2 and name in _ELEMENTS))


def _named(names: np.ndarray) -> str:
    return listing(list(dict.fromkeys(names.tolist())))
