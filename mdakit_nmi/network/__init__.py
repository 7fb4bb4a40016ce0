"""Graphs of residues and the paths through them."""

from .endpoints import find_nodes
from .pathways import Path, Paths, paths, removal_effects

__all__ = ["Path", "Paths", "find_nodes", "paths", "removal_effects"]
