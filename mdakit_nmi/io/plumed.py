"""Order parameters as PLUMED input."""

import re
from collections.abc import Sequence

from ..common.errors import InputError, listing

_PREFIXES = {"distances": "d", "contacts": "c", "dihedrals": "t"}
_LABEL = re.compile(r"[A-Za-z_@][\w.@-]*", re.ASCII)
_ELEMENT = re.compile(r"(.+?)\.(\d+(?:\.\d+)?)")


def plumed_input(labels: Sequence[str], kind: str, atoms: Sequence[Sequence[Sequence[int]]]) -> str:
    """Define and print features. `atoms` holds each one's groups of zero-based atom indices."""
    lines = [
        "# Order parameters selected by AMINO. PLUMED gives them in nm and radians.",
        "# Atoms are counted from 1 in the analysed topology, which must list them in the order",
        "# of the simulated system.",
    ]
    arguments = []
    for label, groups in zip(labels, atoms, strict=True):
        numbers = [",".join(str(index + 1) for index in group) for group in groups]
        name = _PREFIXES[kind] + "_".join(str(index + 1) for index in _naming_atoms(kind, groups))
        if kind == "contacts":
            action = f"DISTANCES GROUPA={numbers[0]} GROUPB={numbers[1]} LOWEST"
        else:
            action = f"{'TORSION' if kind == 'dihedrals' else 'DISTANCE'} ATOMS={numbers[0]}"
        arguments.append(name + ".lowest" * (kind == "contacts"))
        lines += ["", f"# {_comment(label)}", f"{name}: {action}"]
    return "\n".join([*lines, "", _print_line(arguments)])


def plumed_print(labels: Sequence[str]) -> str:
    """Print columns of a COLVAR file, whose definitions only its own PLUMED input holds."""
    if foreign := [repr(label) for label in labels if not _LABEL.fullmatch(label)]:
        raise InputError(f"{listing(foreign)} cannot be PLUMED labels. Rename these columns.")
    note = "# Order parameters selected by AMINO. Copy their definitions from your PLUMED input."
    lines, arguments = [note], []
    for label in labels:
        if element := _ELEMENT.fullmatch(label):  # PRINT takes only a whole vector or matrix
            label = "amino_" + re.sub(r"\W", "_", label)
            lines.append(f"{label}: SELECT_COMPONENTS ARG={element[1]} COMPONENTS={element[2]}")
        arguments.append(label)
    return "\n".join([*lines, _print_line(arguments)])


def _naming_atoms(kind: str, groups: Sequence[Sequence[int]]) -> Sequence[int]:
    return [group[0] for group in groups] if kind == "contacts" else groups[0]


def _comment(label: str) -> str:
    """Names from a topology must not be able to end the comment."""
    return re.sub(r"[^\w:#'+ -]", "_", label, flags=re.ASCII)


def _print_line(arguments: Sequence[str]) -> str:
    return f"PRINT ARG={','.join(arguments)} STRIDE=500 FILE=COLVAR_AMINO\n"
