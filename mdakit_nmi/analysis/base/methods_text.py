"""Sentences of the methods paragraph that several analyses share."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ...common.references import KRASKOV, NAGEL, THEILER, THEOBALD, cite
from ...structure.geometry.superposition import LOCAL_RADIUS

_NODES = {
    "atoms": "the positions of the selected atoms",
    "centers": "the centres of the residues' heavy atoms",
    "sidechains": "the centres of the side chains (the C-alpha atom for glycine)",
    "groups": "the centres of named groups of atoms",
}
_ANCHORS = {"CA": "C-alpha atom", "C4'": "C4' atom", "C4*": "C4' atom", "BB": "backbone bead"}


def nodes_sentence(results: Mapping[str, Any]) -> str:
    """What was analysed, and how it was superposed."""
    parameters = results["parameters"]
    frames = f"{parameters['n_frames']:,} frames"
    if "nodes" not in parameters:
        return f"The variables were columns of a table with {frames}."
    if parameters["nodes"] == "dihedrals":
        joined = ", taken jointly per residue," if parameters["per_residue"] else ""
        angles = ", ".join(parameters["angles"])
        return f"The variables were the dihedral angles {angles}{joined} in {frames}."
    align, mean = parameters["align"], "the iterated mean structure, turned onto its principal axes"
    if align is False:
        fit = "The frames were not superposed."
    elif align == "local":
        fit = f"Each was taken after a fit on the polymer nodes within {LOCAL_RADIUS:g} Å of it."
    elif align == "weighted":
        fit = (
            f"The frames were superposed by their polymer nodes onto {mean}. Each node was "
            f"weighted by the inverse of its variance {cite(THEOBALD)}, with the lower quartile of "
            "the variances as a floor and a cubic fall beyond four times that floor."
        )
    else:
        atoms = "their polymer nodes" if align is True else f'"{align}"'
        fit = f"The frames were superposed by {atoms} onto {mean}."
    kind = parameters["nodes"]
    nodes = _NODES.get(kind) or _residues(results)
    if kind == "backbone+sidechains":
        nodes += ", and the side-chain angles chi1 and chi2 (or the glycosidic angle) as one node,"
    elif kind == "residues+dihedrals":
        joined = ", joined for each backbone and each side chain" * parameters["per_residue"]
        nodes += f", and the dihedral angles {', '.join(parameters['angles'])}{joined},"
    if kind == "backbone+sidechains":
        fit += " A residue's position was paired only with the side chains that it touched."
    return f"The variables were {nodes} in {frames}. {fit}"


def _residues(results: Mapping[str, Any]) -> str:
    """Only those kinds of position that this system has."""
    atoms, nodes = results.get("structure"), results.get("nodes")
    if atoms is None or nodes is None or "molecule" not in atoms:
        return "one position per residue"
    owners, firsts = np.unique(atoms["resindex"], return_index=True)
    _, molecule, sizes = np.unique(atoms["molecule"][firsts], False, True, True)
    chained, left = owners[sizes[molecule] > 1], np.unique(nodes["resindex"])
    counts: dict[str, int] = {}
    for name, words in _ANCHORS.items():  # outside a chain, CA is calcium and C4' is in a ligand
        own = np.isin(left, np.intersect1d(chained, atoms["resindex"][atoms["name"] == name]))
        counts[words], left = counts.get(words, 0) + own.sum(), left[~own]
    found = [f"{count:,} {words}{'s' * int(count > 1)}" for words, count in counts.items() if count]
    if len(left):
        labels = nodes["label"][np.isin(nodes["resindex"], left)]
        named = " and ".join(labels) if len(left) < 3 else f"{len(left):,} residues"
        found.append(f"the centre{'s' * (len(left) > 1)} of {named}")
    return f"the positions of {' and '.join(found)}"


def estimator_sentence(parameters: Mapping[str, Any]) -> str:
    """The settings of the NMI estimator."""
    window = parameters["theiler"]
    return (
        f"Mutual information was estimated from k = {parameters['k']} nearest neighbours "
        + cite(KRASKOV)
        + f", with a Theiler window of {window} frame{'s' * (window > 1)} {cite(THEILER)}"
        * bool(window)
        + f'. The normalized mutual information (NMI) used the "{parameters["normalization"]}" '
        f'normalization and the "{parameters["invariant_measure"]}" invariant measure '
        f"{cite(NAGEL)}."
    )
