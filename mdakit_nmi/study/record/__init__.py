"""The record of a study, ``run.toml``: what was asked of which files, and how to ask it again."""
