"""Graphs of residues and the paths through them."""
