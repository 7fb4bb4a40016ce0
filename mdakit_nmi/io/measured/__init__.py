"""Measured effects of mutations: how labs name them, their tables, and their residues."""
