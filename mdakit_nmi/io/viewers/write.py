"""Draw a graph, its paths and its communities in PyMOL, VMD and ChimeraX."""

import pathlib
from collections.abc import Mapping, Sequence

import networkx as nx
import numpy as np

from ...common.files import PathLike, writable_folder, write_text
from ...network import Path
from . import scripts as viewer_scripts
from .backdrop import Structure
from .scene import build_scene


def write_viewers(
    graph: nx.Graph,
    folder: PathLike,
    *,
    structure: Structure | None = None,
    paths: Sequence[Path] | None = None,
    communities: Mapping[str, int] | None = None,
    scores: Mapping[str, float] | None = None,
    max_edges: int = 500,
) -> list[pathlib.Path]:
    """Write a structure, and a script each for PyMOL, VMD and ChimeraX that draws a graph on it.

    Parameters
    ----------
    graph : networkx.Graph or DiGraph
        The graph to draw, from ``to_networkx()``. The edges of a directed one become arrows.
    folder : str or path
        The folder to write to, which is created if needed. Its files can be moved together.
    structure : dict, optional
        The atoms to draw on; pass ``results.structure``. Without it there is one atom per node.
    paths : sequence of Path, optional
        Routes from :func:`~mdakit_nmi.network.paths`. They are drawn thicker where more of them
        pass. The best is darker, and its residues are named.
    communities : dict, optional
        A community number for each label, drawn as a coloured sphere.
    scores : dict, optional
        A number for each label, which colours the residues from yellow to red. If some are
        negative, the colours run from blue through grey at zero to red. Without scores, the
        communities colour the residues.
    max_edges : int
        Only this many of the strongest edges are drawn.

    Returns
    -------
    list of pathlib.Path
        ``network.pdb`` and the scripts for PyMOL, VMD and ChimeraX.

    Examples
    --------
    >>> from mdakit_nmi import io, network
    >>> results = NMIAnalysis(universe, "resid 1:30").run().results
    >>> graph = results.to_networkx()
    >>> routes = network.paths(graph, 3, 25)
    >>> files = io.write_viewers(graph, "scene", structure=results.structure, paths=routes)
    >>> [file.name for file in files]
    ['network.pdb', 'network_pymol.py', 'network_vmd.tcl', 'network_chimerax.py']
    """
    backdrop, scene = build_scene(graph, structure, paths, communities, scores, max_edges)
    positions = np.array([atom.position for atom in backdrop.atoms])
    texts = {
        viewer_scripts.PDB_NAME: backdrop.pdb_text(),
        "network_pymol.py": viewer_scripts.pymol_script(scene),
        "network_vmd.tcl": viewer_scripts.vmd_script(scene, positions),
        "network_chimerax.py": viewer_scripts.chimerax_script(scene),
    }
    target = writable_folder(folder)
    for name, text in texts.items():
        write_text(target / name, text)
    return [target / name for name in texts]
