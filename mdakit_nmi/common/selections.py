"""MDAnalysis selections in which a chain has the name that the labels show."""

import re
from typing import Any

import numpy as np


def select_atoms(atoms: Any, text: str, chains: np.ndarray, polymer: np.ndarray) -> Any:
    """Select from an AtomGroup. `chains` and `polymer` have an entry per atom of its Universe.

    ``chain A B`` means the labels' names. So does ``chainID``, for names that the file lacks.
    ``group polymer`` means all amino acids and nucleotides, modified ones included.
    """
    every = atoms.universe.atoms
    groups = {"polymer": every[polymer]}
    shown = sorted(set(chains.tolist()) - {""}, key=len, reverse=True) if "chain" in text else []

    def as_group(match: re.Match[str]) -> str:
        names = re.findall(name, match[2])
        if match[1] and set(names) <= set(getattr(every, "chainIDs", ())):
            return match[0]
        groups[key := f"chain{len(groups)}"] = every[np.isin(chains, names)]
        return f"group {key}"

    if shown:
        name = rf"(?:{'|'.join(map(re.escape, shown))})(?![^\s)])"
        text = re.sub(rf"\bchain(ID)?((?:\s+{name})+)", as_group, text)
    if unknown := re.search(r"\bchain\s+([^\s)]+)", text):
        raise ValueError(
            f"there is no chain {unknown[1]}, only {', '.join(shown) or 'unnamed ones'}"
        )
    return atoms.select_atoms(text, **groups)
